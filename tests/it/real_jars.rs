//! Whole JDKs and released libraries.

use std::fs;
use std::path::Path;

use crate::support::{Jdk, Report, check, maven, project, run};

/// Analyzes `input` on one thread and on two; nothing may be skipped or differ.
fn analyze(input: &Path) -> Report {
    let [one, two] = ["1", "2"]
        .map(|threads| run(&[&"check", &"--format=json", &"--threads", &threads, &input]));
    assert!(one.status < 2, "{}", one.stderr);
    assert!(one.stdout == two.stdout, "{input:?} depends on the threads");
    let report = one.report();
    assert_eq!(report.skipped, []);
    report
}

#[test]
fn jdk_17_jmods() {
    let stats = analyze(&Jdk::V17.home().join("jmods")).stats;
    assert!(
        stats.classes > 26_000 && stats.methods > 190_000,
        "{stats:?}"
    );
}

#[test]
fn jdk_25_image() {
    let stats = analyze(&Jdk::V25.home().join("lib/modules")).stats;
    assert!(
        stats.classes > 26_000 && stats.methods > 190_000,
        "{stats:?}"
    );
}

#[test]
fn corpus() {
    for jar in maven::set("corpus") {
        assert!(analyze(&jar).stats.methods > 400, "{jar:?}");
    }
}

#[test]
fn shipped_bugs_are_found_and_their_fixes_are_clean() {
    let table = fs::read_to_string(project("tests/real-bugs.tsv")).unwrap();
    let mut wrong = Vec::new();
    for row in table.lines().filter(|row| !row.starts_with('#')) {
        let columns: Vec<_> = row.split('\t').collect();
        let [coordinates, faulty, mended, class, method, _shape] = columns[..] else {
            panic!("{row}");
        };
        let (_, artifact) = coordinates.split_once(':').unwrap();
        for (version, expected) in [(faulty, true), (mended, false)] {
            let jar = maven::jar("real-bugs", &format!("{artifact}-{version}"));
            let prefix = format!("{class}.{method} null-");
            let found = check(&[&jar])
                .summary()
                .iter()
                .any(|it| it.starts_with(&prefix));
            if found != expected {
                wrong.push(format!("{artifact} {version} {method}: reported = {found}"));
            }
        }
    }
    assert!(wrong.is_empty(), "{wrong:#?}");
}
