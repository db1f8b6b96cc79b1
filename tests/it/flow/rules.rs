//! Each rule on sources whose `// expect:` marks name it, and on real code that keeps the rules.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use super::rewrite;
use crate::support::cases::marks;
use crate::support::java::annotations;
use crate::support::{Javac, Jdk, cached, check, files, maven, project, scratch, write};

const DEFAULT_RULES: &str = "init,flow";
const ALL_RULES: &str = "init,flow,init-escape,flow-unreachable,flow-dead-store";

/// Unlike the scoring of the shared suites, this compares whole rule names and includes notes.
#[track_caller]
fn assert_marks(folder: &str, classes: &Path, rules: &str) {
    let mut expected = BTreeSet::new();
    for (file, text) in files(&project(folder)) {
        for (line, text) in (1..).zip(String::from_utf8(text).unwrap().lines()) {
            let rule = text.split_once("// expect: ").map(|(_, rule)| rule);
            expected.extend(rule.map(|rule| format!("{file}:{line} {rule}")));
        }
    }
    let report = check(&[&classes, &"--select", &rules]);
    let reported: BTreeSet<String> = (report.findings.iter())
        .map(|it| it.place_and_rule())
        .collect();
    let (missed, false_alarms) = (&expected - &reported, &reported - &expected);
    assert!(!expected.is_empty());
    assert!(
        missed.is_empty() && false_alarms.is_empty(),
        "missed {missed:#?}, false {false_alarms:#?}"
    );
}

#[track_caller]
fn assert_source_marks(folder: &str, javac: Javac, rules: &str) {
    assert_marks(
        folder,
        &javac.classpath(&annotations()).folder(&project(folder)),
        rules,
    );
}

#[test]
fn casts_exceptions_and_notes() {
    assert_source_marks("tests/cases/flow-rules", Javac::jdk17(), ALL_RULES);
}

#[test]
fn early_reads_and_non_null_fields() {
    assert_source_marks("tests/cases/init-rules", Javac::jdk17(), DEFAULT_RULES);
}

#[test]
fn a_doubt_lowers_an_early_read_and_does_not_drop_it() {
    let sources = project("tests/cases/init-rules");
    let classes = Javac::jdk17().classpath(&annotations()).folder(&sources);
    let report = check(&[&classes, &"--select=init-read", &"--confidence=low"]);
    let reported: Vec<String> = report
        .findings
        .iter()
        .map(|it| it.place_and_rule())
        .collect();
    let doubtful = marks(&sources, "low");
    assert!(!doubtful.is_empty());
    for (file, line, rule) in doubtful {
        assert!(
            reported.contains(&format!("{file}:{line} {rule}")),
            "{file}:{line}"
        );
    }
}

#[test]
fn early_reads_through_accessors() {
    let javac = Javac::jdk17().options(&["-source", "8", "-target", "8"]);
    assert_source_marks("tests/cases/init-rules", javac, DEFAULT_RULES);
}

#[test]
fn escapes() {
    assert_source_marks("tests/cases/init-escapes", Javac::jdk17(), ALL_RULES);
}

#[test]
fn patterns_and_statements_before_super() {
    assert_source_marks("tests/flow/modern", Javac::jdk25(), ALL_RULES);
}

#[test]
fn faults_that_javac_would_refuse() {
    let folder = "tests/flow/woven";
    let classes = Javac::jdk17().folder(&project(folder));
    let key = (&classes, files(&project("tests/flow/tools")));
    let woven = cached(key, |woven| _ = rewrite("Weave", &classes, woven));
    assert_marks(folder, &woven, "init,flow,flow-unreachable");
}

#[test]
fn a_changed_dependency_is_reported_and_a_missing_one_is_not() {
    let app = "class App { Base open(Store store) { store.save(); return store; } }";
    let old = "class Base {} class Store extends Base { void save() {} }";
    let new = "class Base {} class Store { void save() throws java.io.IOException {} }";
    let built = Javac::jdk17().sources(&[("App.java", app), ("Store.java", old)]);
    let upgraded = Javac::jdk17().sources(&[("Store.java", new)]);
    let directory = scratch();
    let app = write(
        directory.path(),
        "App.class",
        fs::read(built.join("App.class")).unwrap(),
    );

    let expected = ["App.open flow-checked-exception", "App.open flow-type"];
    assert_eq!(check(&[&app, &"-cp", &upgraded]).summary(), expected);
    assert_eq!(check(&[&app, &"-cp", &built]).findings, []);
    assert_eq!(check(&[&app]).findings, []);
}

#[test]
fn compilers_output_keeps_the_compilers_rules() {
    let rules = "init-local,init-final,flow-type,flow-checked-exception,flow-capture";
    let libraries = [
        "junit",
        "kotlin-stdlib",
        "scala-library",
        "clojure",
        "groovy",
        "ecj",
    ];
    let libraries = libraries.map(|name| maven::jar("corpus", name));
    for input in libraries
        .into_iter()
        .chain([Jdk::V17.home().join("jmods/java.base.jmod")])
    {
        assert_eq!(check(&[&input, &"--select", &rules]).findings, []);
    }
}
