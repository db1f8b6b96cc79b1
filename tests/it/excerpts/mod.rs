//! The Java-like statements that stand in for a missing source, and the words around them.

use std::fs;
use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::support::{Javac, maven, project, run, scratch};

const ORDERS: &str = r#"import java.util.*;

public class Orders {
    // A parameter has this name too.
    private String label;

    private String find(int id) {
        if (id < 0) {
            return null;
        }
        return "order " + id;
    }

    private int measure(String text) {
        return text.length();
    }

    public int size(List<String> log, int id) {
        log.add("a");
        log.add("b");
        String order = find(id);
        log.add("c");
        log.add("d");
        for (String entry : log) {
            System.out.println(entry);
            System.out.println(entry);
        }
        log.add("e");
        log.add("f");
        log.add("g");
        log.add("h");
        if (log.size() > 9) {
            return 2 * order.length();
        }
        log.add("i");
        log.add("j");
        return 0;
    }

    int relabel(String label) {
        this.label = null;
        return label.length() + this.label.length();
    }

    Runnable later(int id) {
        return () -> peek(id).trim();
    }

    Runnable anonymous(final int id) {
        return new Runnable() {
            public void run() {
                measure(last(id));
            }
        };
    }

    private String peek(int id) {
        return id > 0 ? "next" : null;
    }

    private String last(int id) {
        return id > 0 ? "last" : null;
    }
}
"#;

fn orders(options: &[&str]) -> PathBuf {
    let javac = Javac::jdk17().options(options);
    javac.sources(&[("Orders.java", ORDERS)])
}

fn every_finding(classes: &Path) -> String {
    run(&[&"check", &classes, &"--confidence=low"]).stdout
}

fn rebuilt(classes: &Path, method: &str) -> String {
    let run = run(&[&"cfg", &classes, &"--format=java", &"--method", &method]);
    assert_eq!(run.status, 0, "{run:?}");
    run.stdout
}

/// Without indentation, line numbers and `throws` clauses.
fn bare(code: &str) -> String {
    let lines = code.lines().map(|it| {
        it.split_once(" | ")
            .filter(|it| it.0.len() == 5)
            .map_or(it, |it| it.1)
    });
    let lines: Vec<_> = lines.map(str::trim).collect();
    lines
        .join("\n")
        .replace(" throws IOException", "")
        .replace("Shapes.Size", "Size")
}

/// The first made-up name, register or offset in a text.
pub fn jargon(text: &str) -> Option<&str> {
    let marks = [
        "access$",
        "this$",
        "val$",
        "lambda$",
        "phi(",
        "to offset ",
        "at offset ",
        ", offset ",
    ];
    text.lines().find(|line| {
        let is_numbered = |mark: &str| {
            let mut rests = line
                .match_indices(mark)
                .map(|(at, _)| &line[at + mark.len()..]);
            rests.any(|rest| rest.starts_with(|c: char| c.is_ascii_digit()))
        };
        marks.iter().any(|it| line.contains(it))
            || is_numbered(" local ")
            || line.trim_start().starts_with('@')
    })
}

#[test]
fn plain_java_comes_back_as_it_was_written() {
    let source = fs::read_to_string(project("tests/it/excerpts/Shapes.java")).unwrap();
    for javac in [Javac::jdk17().options(&["--release", "8"]), Javac::jdk25()] {
        let classes = javac.sources(&[("Shapes.java", &source)]);
        for method in [
            "conditions",
            "loops",
            "handlers",
            "switches",
            "Inner.nested",
        ] {
            let code = bare(&rebuilt(&classes, &format!("Shapes.{method}")));
            assert!(
                code.lines().count() > 3 && bare(&source).contains(&code),
                "{code}"
            );
        }
    }
}

#[test]
fn a_finding_shows_where_null_arises_and_where_it_fails() {
    let text = every_finding(&orders(&[]));
    let expected = r#"
   | public int size(List log, int id) {
   |     ...
21 |     String order = find(id);
   |     ...
32 |     if (log.size() > 9) {
33 |         return 2 * order.length();
   |                    ^^^^^^^^^^^^^^
   |     }
   |     ...
   | }
"#;
    let callee = r#"
   | private String find(int id) {
 8 |     if (id < 0) {
 9 |         return null;
   |     }
11 |     return "order " + id;
   | }
"#;
    assert!(text.contains(expected) && text.contains(callee), "{text}");
}

#[test]
fn without_debug_tables_names_come_from_types_and_steps_are_numbered() {
    let text = every_finding(&orders(&["-g:none"]));
    for expected in [
        "--> Orders.class\n",
        "public int size(List list, int number) {",
        "String string = find(number);",
        ") |         return null;",
    ] {
        assert!(text.contains(expected), "{expected} in {text}");
    }
    assert_eq!(jargon(&text), None);
}

#[test]
fn messages_use_the_names_of_the_source() {
    let classes = orders(&["--release", "8"]);
    let text = every_finding(&classes);
    assert_eq!(jargon(&text), None);
    for expected in [
        "`this.label` is null when `length()`",
        "`last(…)` can be null when it is passed as argument 1 of `measure(",
        "in a lambda in Orders.later",
        "measure(last(id));",
    ] {
        assert!(text.contains(expected), "{expected} in {text}");
    }
}

#[test]
fn a_saved_report_keeps_its_instructions_and_gives_the_same_text() {
    let (classes, directory) = (orders(&[]), scratch());
    let saved = directory.path().join("saved.json");
    run(&[&"check", &classes, &"-o", &saved]);
    let report: Value = serde_json::from_slice(&fs::read(&saved).unwrap()).unwrap();
    let code = report["findings"][0]["code"].as_array().unwrap();
    assert!(
        code.iter()
            .all(|it| it["text"].as_str().unwrap().starts_with('v'))
    );
    assert_eq!(
        run(&[&"merge", &saved]).stdout,
        run(&[&"check", &classes]).stdout
    );
}

#[test]
fn a_method_can_be_named_as_reports_name_it() {
    let classes = orders(&[]);
    for (name, header) in [
        ("Orders.size(List, int)", "public int size("),
        (
            "in Orders.size(java.util.List,int) (app.jar)",
            "public int size(",
        ),
        ("Orders.find(Orders.java:9)", "private String find("),
        ("Orders#find(I)", "private String find("),
        ("Orders$1.run", "public void run("),
        ("new Orders()", "public Orders("),
        ("Orders.<init>(Orders.java:3)", "public Orders("),
        ("a lambda in Orders.later", "() ->"),
    ] {
        let code = bare(&rebuilt(&classes, name));
        assert!(
            code.starts_with(header) && !code.contains("\n\n"),
            "{name}: {code}"
        );
    }
}

#[test]
fn a_cleared_field_is_named_as_the_caller_knows_it() {
    let source = "class Feed {
        StringBuilder buffer = new StringBuilder();
        void close() { buffer = null; }
        int size() { return buffer.length(); }
        static int drain(Feed feed) { feed.close(); return feed.size(); }
        static void finish(java.io.Reader reader) throws Exception {
            String line = null;
            try { reader.read(); line = \"\"; } finally { line.trim(); }
        }
    }";
    let classes = Javac::jdk17().sources(&[("Feed.java", source)]);
    let text = every_finding(&classes);
    for expected in [
        "`feed.buffer` can be null when `size()`",
        "`line` can be null",
    ] {
        assert!(text.contains(expected), "{expected} in {text}");
    }
}

/// Of old javac, new javac and Kotlin, with and without the names of variables.
#[test]
fn on_real_jars_each_finding_has_a_path_and_code_and_no_jargon() {
    for name in ["junit", "commons-compress", "netty-common", "okhttp"] {
        let (jar, directory) = (maven::jar("corpus", name), scratch());
        let saved = directory.path().join("saved.json");
        let also_json = format!("--report=json={}", saved.display());
        let text = run(&[
            &"check",
            &jar,
            &"--select=all",
            &"--confidence=low",
            &also_json,
        ])
        .stdout;
        assert_eq!(jargon(&text), None, "{name}");
        let report: Value = serde_json::from_slice(&fs::read(&saved).unwrap()).unwrap();
        let findings = report["findings"].as_array().unwrap();
        assert!(findings.len() > 5, "{name}");
        for finding in findings {
            let lines = finding["excerpts"][0]["lines"].as_array().into_iter();
            let has_fault = lines.flatten().any(|it| it["fault"].is_array());
            let has_no_code = finding["code"].is_null();
            assert!(
                finding["trace"][0].is_object() && (has_fault || has_no_code),
                "{finding}"
            );
        }
    }
}

#[test]
fn a_short_method_that_decides_the_path_is_shown() {
    let source = "public class Shelf {
        java.util.List<String> items;
        public int count() { return items.size() + 1; }
        public String at(int index) { return index < items.size() ? items.get(index) : null; }
        public int width(int index) { return index < count() ? at(index).length() : 0; }
    }";
    let text = every_finding(&Javac::jdk17().sources(&[("Shelf.java", source)]));
    assert!(text.contains("return items.size() + 1;"), "{text}");
}

#[test]
fn a_lambda_is_shown_as_written_with_the_method_that_it_implements() {
    let source = "import org.jspecify.annotations.*;
    @NullMarked public class Calls {
        interface Reply { String to(@Nullable String question); }
        static Reply reply(int limit) { return question -> question.length() > limit ? null : \"\"; }
    }";
    let javac = Javac::jdk17().classpath(&crate::support::java::annotations());
    let text = every_finding(&javac.sources(&[("Calls.java", source)]));
    for wanted in [
        "| (String question) -> {",
        "`question` is declared nullable by `Calls$Reply.to()`, which the lambda implements",
        "a lambda for `Calls$Reply.to()`, whose result is declared non-null by `@NullMarked`",
    ] {
        assert!(text.contains(wanted), "{wanted}\n{text}");
    }
}

#[test]
fn a_private_method_is_shown_with_its_callers() {
    let source = "class Tags {
        private int depth(java.io.File file) { return file.getParentFile().getName().length(); }
        int of(java.io.File file) { return file.isAbsolute() ? depth(file) : 0; }
    }";
    let text = every_finding(&Javac::jdk17().sources(&[("Tags.java", source)]));
    let caller = "::: called by Tags.of
   | int of(File file) {
 3 |     return file.isAbsolute() ? depth(file) : 0;
";
    assert!(text.contains(caller), "{text}");
}
