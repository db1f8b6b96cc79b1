//! A panic in any phase costs one method, class or archive. Only a debug build can be made to panic.
#![cfg(debug_assertions)]

use std::path::Path;

use crate::support::java::annotations;
use crate::support::zip::Zip;
use crate::support::{Javac, Report, jarvet, scratch, write};

/// It has a fault for each analysis to look into.
const VICTIM: &str = r#"
import jarvet.qual.*;
class Victim {
    @interface Trusted {}
    @interface Untrusted {}
    String early = name();
    String late = "late".trim();
    @Rep StringBuilder owned = new StringBuilder();
    String name() { return late.trim(); }
    int dereference() { String text = null; return text.length(); }
    int leak(String path) throws Exception { return new java.io.FileReader(path).read(); }
    void modify(@Any StringBuilder other) { other.append(1); }
    @Trusted String trust(@Untrusted String text) { return text; }
    void link() { Changed.gone(); }
}"#;
const BYSTANDER: &str = "class Bystander { int run() { String s = null; return s.length(); } }";
const CONFIGURATION: &str =
    "[[qualifiers]]\norder = ['Trusted <: Untrusted']\ndefault = 'Untrusted'";

fn write_jars(root: &Path) {
    let old = "class Changed { static void gone() {} }";
    let old = Javac::jdk17().sources(&[("Changed.java", old)]);
    let javac = Javac::jdk17().classpath(&annotations()).classpath(&old);
    let victim = Zip::of("", &javac.sources(&[("Victim.java", VICTIM)]));
    let changed = Javac::jdk17().sources(&[("Changed.java", "class Changed {}")]);
    let bystander = Javac::jdk17().sources(&[("Bystander.java", BYSTANDER)]);
    write(root, "victim.jar", victim.folder("", &changed).bytes());
    write(root, "bystander.jar", Zip::of("", &bystander).bytes());
    write(root, "jarvet.toml", CONFIGURATION);
}

/// The report of a run with that value of `JARVET_PANIC`, which must not have been lost.
#[track_caller]
fn report_despite(root: &Path, command: &str, panic: &str) -> Report {
    let mut jarvet = jarvet();
    jarvet
        .current_dir(root)
        .env("JARVET_PANIC", panic)
        .env("RUST_BACKTRACE", "0");
    jarvet.args([
        command,
        "victim.jar",
        "bystander.jar",
        "--format=json",
        "-cp",
    ]);
    let output = jarvet.arg(annotations()).output().unwrap();
    let stderr = String::from_utf8_lossy(&output.stderr);
    assert!(stderr.contains("injected"), "{panic} was not reached");
    assert_eq!(output.status.code(), Some(2), "{panic}: {stderr}");
    let report: Report = serde_json::from_slice(&output.stdout).expect(&stderr);
    assert!(
        report.findings.iter().any(|it| it.class == "Bystander"),
        "{panic}"
    );
    assert!(!report.skipped.is_empty(), "{panic}");
    for part in &report.skipped {
        assert!(
            part.reason.contains("an internal error"),
            "{panic}: {part:?}"
        );
    }
    report
}

#[test]
fn in_a_class_or_method() {
    let root = scratch();
    write_jars(root.path());
    for folder in [
        "program",
        "link/graph.rs",
        "link/body.rs",
        "analyses/nullness/infer",
        "analyses/nullness/mod.rs",
        "analyses/initialization",
        "analyses/resources",
        "analyses/ownership",
        "analyses/qualifiers",
        "analyses/linkage",
        "engine/locate",
    ] {
        for part in report_despite(root.path(), "check", &format!("{folder}:Victim")).skipped {
            assert_eq!(
                part.entry.as_deref(),
                Some("Victim.class"),
                "{folder}: {part:?}"
            );
        }
    }
}

#[test]
fn in_an_archive() {
    let root = scratch();
    write_jars(root.path());
    for (command, folder) in [("check", "input"), ("audit", "input"), ("audit", "audit")] {
        let skipped = report_despite(root.path(), command, &format!("{folder}:victim.jar")).skipped;
        let lost: Vec<_> = skipped
            .iter()
            .map(|it| (&*it.artifact, it.entry.as_deref()))
            .collect();
        assert_eq!(lost, [("victim.jar", None)], "{command} {folder}");
    }
}

#[test]
fn in_the_work_of_one_analysis_on_the_whole_program() {
    let root = scratch();
    write_jars(root.path());
    let report = report_despite(root.path(), "check", "analyses:resources");
    assert!(report.findings.iter().all(|it| it.rule != "resource-leak"));
    assert!(
        report
            .skipped
            .iter()
            .all(|it| it.reason.contains("resources"))
    );
}
