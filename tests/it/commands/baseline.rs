//! Baselines, and the fingerprints that they rest on.

use std::collections::BTreeSet;

use super::{PRICE, Workspace};
use crate::support::cases::Suite;
use crate::support::java::annotations;
use crate::support::{Javac, check};

const BEFORE: &str = r#"
import java.util.function.*;
class Old {
    int plain(boolean on) {
        String text = on ? "a" : null;
        return text.length();
    }
    IntSupplier lambda(boolean on) {
        return () -> { String text = on ? "a" : null; return text.length(); };
    }
    Object anonymous(boolean on) {
        return new Object() {
            public int hashCode() { String text = on ? "a" : null; return text.length(); }
        };
    }
    Object local(boolean on) {
        class Helper {
            Helper() { String text = on ? "a" : null; text.length(); }
        }
        return new Helper();
    }
}"#;

/// Moves every line and offset, and renumbers the lambda and both inner classes.
fn rearranged() -> String {
    let first = "class Old {
        Runnable added = () -> {};
        Object other() { class Helper {} return new Helper() {}; }";
    BEFORE
        .replace("class Old {", first)
        .replace("String text =", "Thread.yield();\nString renamed =")
        .replace("text.", "renamed.")
}

fn accepted() -> Workspace {
    let workspace = Workspace::empty();
    workspace.jar(
        "old-1.0.jar",
        &Javac::jdk17().sources(&[("Old.java", BEFORE)]),
    );
    let run = workspace.run("check old-1.0.jar --write-baseline accepted.json");
    assert_eq!(run.status, 0, "{run:?}");
    assert!(run.stderr.contains("now accepts 4 findings"), "{run:?}");
    workspace
}

#[test]
fn fingerprints_survive_edits_other_compilers_and_a_new_jar_name() {
    let workspace = accepted();
    for javac in [
        Javac::jdk17(),
        Javac::jdk17().options(&["-g:none", "--release", "8"]),
        Javac::jdk25(),
    ] {
        workspace.jar("old-2.0.jar", &javac.sources(&[("Old.java", rearranged())]));
        let report = workspace.json("check old-2.0.jar --baseline accepted.json");
        assert_eq!(report["findings"], serde_json::json!([]));
        assert_eq!(report["stats"]["baselined"], 4);
        assert_eq!(report["stats"]["stale_baseline_entries"], 0);
    }
}

#[test]
fn no_check_puts_the_names_of_locals_into_a_fingerprint() {
    for suite in [
        "null-local",
        "null-calls",
        "null-contracts",
        "init",
        "resources",
        "ownership",
    ] {
        let fingerprints = |javac: Javac| {
            let classes = Suite::compile(suite, javac).classes;
            let findings = check(&[&classes, &"-cp", &annotations()])
                .findings
                .into_iter();
            findings
                .map(|it| (it.fingerprint, it.class, it.line))
                .collect::<BTreeSet<_>>()
        };
        let with_locals = fingerprints(Javac::jdk17());
        let without = fingerprints(Javac::jdk17().options(&["-g:source,lines"]));
        assert!(!with_locals.is_empty());
        assert_eq!(&with_locals ^ &without, BTreeSet::new(), "{suite}");
    }
}

#[test]
fn a_second_identical_fault_is_new() {
    let workspace = accepted();
    let twice = BEFORE.replace(
        "        return text.length();\n",
        "text.length();\nString more = Math.random() < 0.5 ? \"b\" : null;\nreturn more.length();\n",
    );
    workspace.jar(
        "old-1.0.jar",
        &Javac::jdk17().sources(&[("Old.java", twice)]),
    );
    let findings = workspace.findings("check old-1.0.jar --baseline accepted.json");
    assert_eq!(findings, ["Old.plain null-dereference"]);
}

#[test]
fn the_file_is_sorted_with_a_finding_on_each_line() {
    let workspace = Workspace::sample();
    workspace.run("check app.jar --write-baseline accepted.json");
    let text = workspace.read("accepted.json");
    let entries: Vec<_> = text
        .lines()
        .filter(|it| it.contains("fingerprint"))
        .collect();
    assert_eq!(entries.len(), 3);
    assert!(entries.is_sorted());
    workspace.run("check app.jar --write-baseline accepted.json --threads 1");
    assert_eq!(workspace.read("accepted.json"), text);
}

#[test]
fn stale_entries_are_counted_and_pruned_without_accepting_more() {
    let workspace = accepted();
    // The next version has lost its only class, and gained others.
    workspace.jar("old-2.0.jar", &super::sample_classes());
    let command = "check old-2.0.jar --baseline accepted.json";
    let stale = |options: &str| {
        let report = workspace.json(&format!("{command} {options}"));
        report["stats"]["stale_baseline_entries"].clone()
    };
    assert_eq!(stale(""), 4);
    // Nothing is known about what was not looked for.
    assert_eq!(stale("--select null-late-check"), 0);
    assert_eq!(stale("--include com.acme"), 0);

    let findings = workspace.findings(&format!("{command} --prune-baseline"));
    assert!(findings.contains(&PRICE.to_owned()));
    assert!(!workspace.read("accepted.json").contains("fingerprint"));
}

#[test]
fn a_damaged_or_newer_baseline_is_refused_and_left_untouched() {
    let workspace = accepted();
    let good = workspace.read("accepted.json");
    for (text, cause) in [
        (good[..good.len() / 2].to_owned(), "damaged"),
        (good.replace("accepted", "findings"), "damaged"),
        (
            good.replace("\"schema\": 1", "\"schema\": 2"),
            "a newer jarvet",
        ),
    ] {
        workspace.write("accepted.json", &text);
        for option in [
            "--baseline",
            "--write-baseline",
            "--prune-baseline --baseline",
        ] {
            workspace.assert_refused(&format!("check old-1.0.jar {option} accepted.json"), cause);
            assert_eq!(workspace.read("accepted.json"), text);
        }
    }
    workspace.assert_refused(
        "check old-1.0.jar --baseline absent.json",
        "no such baseline",
    );
}

#[test]
fn an_incomplete_run_changes_no_baseline() {
    let workspace = accepted();
    let before = workspace.read("accepted.json");
    workspace.jar("app.jar", &super::sample_classes());
    workspace.write("old-1.0.jar", "cut short");
    for option in ["--write-baseline", "--prune-baseline --baseline"] {
        let command = format!("check app.jar old-1.0.jar {option} accepted.json");
        workspace.assert_refused(&command, "the baseline was not written");
        assert_eq!(workspace.read("accepted.json"), before);
    }
}
