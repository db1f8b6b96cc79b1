//! Changes a library in each way of `changes.txt`, and holds the link rules to what the JVM does.

use std::path::{Path, PathBuf};

use crate::support::java::join_paths;
use crate::support::{Finding, Javac, Jdk, check, run, succeed};

struct Change {
    title: &'static str,
    package: String,
    lines: Vec<&'static str>,
}

impl Change {
    fn all() -> Vec<Change> {
        let sections = include_str!("changes.txt").split("\n== ").skip(1);
        let change = |(number, section): (usize, &'static str)| Change {
            title: section.lines().next().unwrap(),
            package: format!("change{number}"),
            lines: section.lines().skip(1).collect(),
        };
        sections.enumerate().map(change).collect()
    }

    fn part(&self, key: &str) -> &'static str {
        let mut values = self.lines.iter().filter_map(|it| it.strip_prefix(key));
        values.next().unwrap_or_default().trim()
    }

    fn library(&self, release: &str) -> Vec<(String, String)> {
        let package = &self.package;
        let file = |declaration: &str| {
            let mut words = declaration.split([' ', '<', '(']);
            words.find(|it| ["class", "interface", "@interface", "enum", "record"].contains(it));
            let path = format!("{package}/{}.java", words.next().unwrap());
            (path, format!("package {package}.lib; {declaration}"))
        };
        self.part(release).split(" | ").map(file).collect()
    }

    fn client(&self) -> (String, String) {
        let (package, types, statements) = (&self.package, self.part("with"), self.part("use"));
        let text = format!(
            "package {package}.app; import {package}.lib.*; {types}
             public class Use implements Runnable {{ public void run() {{ {statements} }} }}"
        );
        (format!("{package}/Use.java"), text)
    }

    fn own<'a>(&self, findings: &'a [Finding]) -> Vec<&'a Finding> {
        let is_own = |it: &&Finding| it.class.split('.').next() == Some(&self.package);
        findings.iter().filter(is_own).collect()
    }
}

fn compile(changes: &[Change], release: &str) -> PathBuf {
    let sources: Vec<_> = changes.iter().flat_map(|it| it.library(release)).collect();
    Javac::jdk17().sources(&sources)
}

#[test]
fn the_link_rules_name_the_error_that_the_jvm_throws_and_no_other() {
    let changes = Change::all();
    let (old, new) = (compile(&changes, "old"), compile(&changes, "new"));
    let clients: Vec<_> = changes.iter().map(Change::client).collect();
    let clients = Javac::jdk17().classpath(&old).sources(&clients);
    let runner = Javac::jdk17().sources(&[("Run.java", include_str!("Run.java"))]);

    let mut java = Jdk::V25.tool("java");
    java.arg("-cp")
        .arg(join_paths(&[&runner, &clients, &new]))
        .arg("Run");
    let verdicts = succeed(java.args(changes.iter().map(|it| format!("{}.app.Use", it.package))));
    assert_eq!(verdicts.lines().count(), changes.len());
    let against = |library: &Path| {
        let rules = "--select=link,flow-type";
        check(&[&clients, &"-cp", &library, &"--complete-classpath", &rules]).findings
    };
    assert_eq!(against(&old), []);

    let findings = against(&new);
    let mut faults = Vec::new();
    for (change, verdict) in changes.iter().zip(verdicts.lines()) {
        let own = change.own(&findings);
        let agrees = |finding: &&Finding| match &*finding.rule {
            "flow-type" => verdict == "VerifyError",
            rule => {
                let is_missing = verdict.starts_with("NoSuch") || verdict.starts_with("NoClass");
                finding.message.contains(&format!("`{verdict}`"))
                    && (rule == "link-missing") == is_missing
            }
        };
        if own.is_empty() != (verdict == "ok") || !own.iter().all(agrees) {
            let messages: Vec<_> = own.iter().map(|it| &it.message).collect();
            faults.push(format!("{}: {verdict}, but {messages:?}", change.title));
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn diff_reports_the_changes_that_the_specification_calls_incompatible() {
    let changes = Change::all();
    let (old, new) = (compile(&changes, "old"), compile(&changes, "new"));
    let findings = run(&[
        &"diff",
        &old,
        &new,
        &"--format=json",
        &"--select=api-removed,api-incompatible",
    ])
    .report()
    .findings;
    let mut faults = Vec::new();
    for change in &changes {
        let (own, expected) = (change.own(&findings), change.part("diff"));
        let is_right = |it: &&Finding| it.rule == expected && it.trace.len() == 2;
        if own.is_empty() != expected.is_empty() || !own.iter().all(is_right) {
            let found: Vec<_> = own.iter().map(|it| (&it.rule, &it.message)).collect();
            faults.push(format!("{}: {found:?}", change.title));
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}
