//! Declared ownership and `own-exposure`. The shared suite's thresholds are in `cases.rs`.

use std::fs;
use std::path::{Path, PathBuf};

use crate::support::*;

/// The classes of the published annotations.
fn qual() -> PathBuf {
    Javac::jdk17().folder(&project("jars/qual/src/main/java"))
}

fn compile(sources: &[(&str, &str)]) -> PathBuf {
    Javac::jdk17().classpath(&qual()).sources(sources)
}

/// Each finding as `File.java:LINE rule`, sorted.
fn places(report: &Report) -> Vec<String> {
    let mut places: Vec<_> = report
        .findings
        .iter()
        .map(Finding::place_and_rule)
        .collect();
    places.sort();
    places
}

/// Unlike a suite's score, this tells the rules of a family apart and counts repeats.
fn assert_marked_exactly(folder: &str, javac: Javac, rules: &str) {
    let sources = project("tests/cases").join(folder);
    let mut marked = Vec::new();
    for (file, text) in files(&sources) {
        for (line, number) in String::from_utf8(text).unwrap().lines().zip(1..) {
            marked.extend(
                line.split_once("// expect: ")
                    .map(|(_, rule)| format!("{file}:{number} {rule}")),
            );
        }
    }
    marked.sort();
    assert!(!marked.is_empty());
    let classes = javac.classpath(&qual()).folder(&sources);
    let found = places(&check(&[&classes, &"--select", &rules]));
    let is_disputed = |it: &&String| found.contains(it) != marked.contains(it);
    let disputed: Vec<_> = found.iter().chain(&marked).filter(is_disputed).collect();
    assert!(found == marked, "missed, false or repeated: {disputed:?}");
}

#[test]
fn every_rule_holds_under_javac_17() {
    assert_marked_exactly("ownership-rules", Javac::jdk17(), "own");
}

#[test]
fn every_rule_holds_under_javac_25_without_local_names() {
    assert_marked_exactly(
        "ownership-rules",
        Javac::jdk25().options(&["-g:source,lines"]),
        "own",
    );
}

#[test]
fn exposure_is_noted_but_not_for_copies_or_immutable_values() {
    assert_marked_exactly("ownership-exposure", Javac::jdk17(), "own-exposure");
}

#[test]
fn the_manuals_examples_get_the_findings_that_their_comments_name() {
    let manual = fs::read_to_string(project("docs/ownership.md")).unwrap();
    let blocks = manual
        .split("```java\n")
        .skip(1)
        .map(|it| it.split("```").next().unwrap());
    let examples: Vec<_> = ["Factory.java", "Merge.java"]
        .into_iter()
        .zip(blocks)
        .collect();
    let report = check(&[&compile(&examples), &"--select", &"own"]);
    let mut expected = 0;
    for (file, text) in examples {
        for (line, number) in text.lines().zip(1..) {
            let Some((rule, message)) = line
                .split_once("// own-")
                .and_then(|it| it.1.split_once(": "))
            else {
                continue;
            };
            let is_here =
                |it: &&Finding| it.source_file.as_deref() == Some(file) && it.line == Some(number);
            let finding = report.findings.iter().find(is_here).expect(line);
            assert_eq!(finding.rule, format!("own-{rule}"));
            assert!(finding.message.starts_with(message), "{finding:?}");
            expected += 1;
        }
    }
    assert_eq!((report.findings.len(), expected), (4, 4));
}

/// The alias matrix doubts the last line of `couple`. Before it come many independent branches, so
/// that only minimized sets can clear it. Nothing can clear `many`, nor count its partitions.
fn solver_cases() -> PathBuf {
    let each = |line: &str| {
        (0..30)
            .map(|i| line.replace('#', &i.to_string()))
            .collect::<String>()
    };
    let branches = each("Node a# = make(), b# = make(); if (c) a#.next = b#; ");
    let uses = each("a#.value = b#.value; ");
    let source = format!(
        "import jarvet.qual.*;
        abstract class Node {{
            int value; Node next;
            abstract @Free Node make();
            abstract void take(@Free Node node);
            void always(@Free Node node) {{
                take(node);
                node.value = 1;
            }}
            void sometimes(@Free Node node, @Free Node other, boolean c) {{
                if (c) take(node);
                else take(other);
                Node last = c ? make() : node;
            }}
            void onEveryPath(@Free Node a, @Free Node b, boolean c) {{
                Node gone = c ? a : b, same = gone == a ? gone : gone.next;
                take(gone);
                same.value = 1;
            }}
            void couple(@Free Node a, @Free Node b, boolean c) {{
                {branches}
                Node x = make(), y = make();
                if (c) x.next = b; else y.next = a;
                x.next = y;
                take(a);
                {uses}
                take(b);
            }}
            void many(boolean c) {{
                {branches} {uses}
                take(a0);
                b0.value = 1;
            }}
            void lend(@Borrowed Node borrowed, @Free Node free) {{
                borrowed.next = free;
                borrowed.next = this;
            }}
        }}"
    );
    compile(&[("Node.java", &source)])
}

fn findings_in(classes: &Path, method: &str, option: &str) -> Vec<Finding> {
    let mut findings = check(&[&classes, &"--select", &"own", &option]).findings;
    findings.retain(|it| it.method == method);
    findings
}

#[test]
fn messages_say_is_or_may_be_and_trace_the_transfer() {
    let classes = solver_cases();
    for (method, message, lines) in [
        ("always", "`node` is unusable", [7, 8]),
        ("sometimes", "`node` may be unusable", [11, 13]),
        ("onEveryPath", "`same` is unusable", [17, 18]),
    ] {
        let findings = findings_in(&classes, method, "--threads=1");
        let [finding] = &findings[..] else {
            panic!("{findings:?}")
        };
        assert!(finding.message.starts_with(message), "{finding:?}");
        assert!(!finding.message.contains("budget"), "{finding:?}");
        let traced: Vec<_> = finding.trace.iter().map(|it| it.line.unwrap()).collect();
        assert_eq!(traced, lines);
        assert!(
            finding.trace[0]
                .message
                .ends_with("is given away to parameter 1 of `take()`")
        );
    }
}

#[test]
fn minimized_sets_clear_what_exact_sets_cannot_afford() {
    assert_eq!(findings_in(&solver_cases(), "couple", "--threads=1"), []);
}

#[test]
fn a_spent_budget_leaves_the_conservative_answer_and_says_so() {
    let findings = findings_in(&solver_cases(), "many", "--threads=1");
    let [finding] = &findings[..] else {
        panic!("{findings:?}")
    };
    assert!(
        finding.message.starts_with("`b0` may be unusable"),
        "{finding:?}"
    );
    assert!(
        finding
            .message
            .contains("the exact solver ran out of budget"),
        "{finding:?}"
    );
}

#[test]
fn strict_lets_only_a_transfer_into_a_borrowed_object() {
    assert_eq!(findings_in(&solver_cases(), "lend", "--threads=1"), []);
    let strict = findings_in(&solver_cases(), "lend", "--strict");
    let lines: Vec<_> = strict
        .iter()
        .map(|it| (it.line, it.rule.as_str()))
        .collect();
    assert_eq!(lines, [(Some(36), "own-assign")]);
}

#[test]
fn stubs_annotate_a_library_and_its_client() {
    let source = "class Job { int tries; int count() { return tries; } }
        interface Queue { void submit(Job job); Job peek(); }
        class Client {
            Job draft;
            int send(Queue queue, Job job) {
                queue.submit(job);
                queue.peek().tries = queue.peek().count();
                queue.submit(draft);
                return job.tries;
            }
        }";
    let stub = "import jarvet.qual.*;
        class Job { @Pure int count(); }
        interface Queue { void submit(@Free Job job); @Any Job peek(); }
        class Client { @Uniq Job draft; int send(Queue queue, @Free Job job); }";
    let (classes, directory) = (compile(&[("Client.java", source)]), scratch());
    let stubs = write(directory.path(), "queue.astub", stub);
    assert_eq!(check(&[&classes, &"--select", &"own"]).findings, []);
    let report = check(&[&classes, &"--select", &"own", &"--stubs", &stubs]);
    let expected = ["7 own-modify", "8 own-field", "9 own-unusable"];
    assert_eq!(
        places(&report),
        expected.map(|it| format!("Client.java:{it}"))
    );
}

#[test]
fn a_missing_class_draws_no_finding() {
    let library = compile(&[(
        "Lib.java",
        "class Lib { Object field; static Object use(Object it) { return it; } }",
    )]);
    let source = "class Client {
        @jarvet.qual.Rep Object rep;
        void call(Lib lib) { rep = Lib.use(rep); lib.field = rep; }
    }";
    let classes = Javac::jdk17()
        .classpath(&qual())
        .classpath(&library)
        .sources(&[("Client.java", source)]);
    assert_eq!(check(&[&classes, &"--select", &"own"]).findings, []);
    let report = check(&[&classes, &"--select", &"own", &"--classpath", &library]);
    assert_eq!(report.summary(), ["Client.call own-assign"; 3]);
}

#[test]
fn cfg_shows_the_clusters() {
    let listing = run(&[
        &"cfg",
        &solver_cases(),
        &"--method=Node#sometimes",
        &"--analysis=ownership",
    ]);
    assert_eq!(listing.status, 0, "{listing:?}");
    assert!(
        listing.stdout.contains("{v1 = unusable}"),
        "{}",
        listing.stdout
    );
    assert!(
        listing.stdout.contains("{v1 ?= unusable}"),
        "{}",
        listing.stdout
    );
}
