//! The files in `tests/released`, which the first release wrote, must go on working.

use std::fs;
use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::support::cases::Suite;
use crate::support::java::annotations;
use crate::support::zip::Zip;
use crate::support::{Javac, Run, jarvet, project, scratch, write};

/// With the demo, what `baseline.json` accepts.
const SUITES: [&str; 6] = [
    "init",
    "null-calls",
    "null-contracts",
    "null-local",
    "ownership",
    "resources",
];

fn released(name: &str) -> PathBuf {
    project("tests/released").join(name)
}

fn read(file: &Path) -> Value {
    serde_json::from_slice(&fs::read(file).unwrap()).unwrap()
}

fn list<'a>(document: &'a Value, key: &str) -> &'a [Value] {
    document[key].as_array().unwrap()
}

/// Runs jarvet in the fixtures' folder. It must have nothing to complain of.
fn json(arguments: &[&str]) -> Value {
    let run = Run::of(
        jarvet()
            .current_dir(released(""))
            .args(arguments)
            .arg("--format=json"),
    );
    assert!(run.status < 2 && !run.stderr.contains("warning"), "{run:?}");
    run.json()
}

#[test]
fn no_finding_that_the_baseline_accepted_comes_back() {
    let jars = scratch();
    fs::copy(project("jars/demo.jar"), jars.path().join("demo.jar")).unwrap();
    for name in SUITES {
        let classes = Suite::compile(name, Javac::jdk17()).classes;
        write(
            jars.path(),
            &format!("{name}.jar"),
            Zip::of("", &classes).bytes(),
        );
    }
    let audit = |options: &[&str]| {
        let mut command = jarvet();
        command
            .arg("audit")
            .arg(jars.path())
            .arg("-cp")
            .arg(annotations());
        command
            .args(["--format=json", "--confidence=low"])
            .args(options);
        Run::of(command.current_dir(jars.path())).json::<Value>()
    };
    let file = jars.path().join("baseline.json");
    fs::copy(released("baseline.json"), &file).unwrap();
    let (baseline, all, new) = (
        read(&file),
        audit(&[]),
        audit(&["--baseline=baseline.json"]),
    );

    // A finding has come back if an entry for its method and rule has lost its match.
    let is_matched = |entry: &Value| {
        (list(&all, "findings").iter()).any(|it| it["fingerprint"] == entry["fingerprint"])
    };
    let entries = list(&baseline, "accepted");
    let (matched, unmatched): (Vec<_>, Vec<_>) = entries.iter().partition(|it| is_matched(it));
    for finding in list(&new, "findings") {
        let method = finding.get("host_method").unwrap_or(&finding["method"]);
        let family = |it: &Value| {
            it["rule"]
                .as_str()
                .unwrap()
                .split('-')
                .next()
                .map(str::to_owned)
        };
        let former = unmatched.iter().find(|entry| {
            entry["class"] == finding["class"]
                && entry["method"] == *method
                && family(entry) == family(finding)
        });
        assert_eq!(former, None, "came back as {finding}");
    }
    assert!(
        matched.len() > 250,
        "{} of {}",
        matched.len(),
        entries.len()
    );

    audit(&["--baseline=baseline.json", "--prune-baseline"]);
    let pruned = read(&file);
    for entry in matched {
        let mut kept = list(&pruned, "accepted").iter();
        assert!(
            kept.any(|it| it["fingerprint"] == entry["fingerprint"]),
            "{entry}"
        );
    }
}

#[test]
fn the_configuration_opens_whole() {
    let report = json(&[
        "check",
        "../../jars/demo.jar",
        "--config=configuration.toml",
    ]);
    let expected = read(&released("configured.json"));
    assert_eq!(
        report["stats"]["suppressed"],
        expected["stats"]["suppressed"]
    );
    assert_eq!(report["stats"]["classes"], expected["stats"]["classes"]);
    for old in list(&expected, "findings") {
        let is_same = |it: &Value| {
            ["fingerprint", "severity"]
                .iter()
                .all(|key| it[key] == old[key])
        };
        assert!(list(&report, "findings").iter().any(is_same), "{old}");
    }
}

#[test]
fn the_inferred_stubs_open_whole() {
    let source =
        "class Client { int run(com.acme.Users users) { return users.find(1).hashCode(); } }";
    let demo = project("jars/demo.jar");
    let client = Javac::jdk17()
        .classpath(&demo)
        .sources(&[("Client.java", source)]);
    let client = client.to_str().unwrap();
    let findings = |stubs: &[&str]| {
        let mut command = jarvet();
        command
            .current_dir(released(""))
            .args(["check", client, "--format=json"]);
        let run = Run::of(command.args(stubs));
        assert!(run.status < 2, "{run:?}");
        run.report().summary()
    };
    json(&["check", "../../jars/demo.jar", "--stubs=demo.astub"]);
    let mut with_stubs = findings(&["--stubs=cases.astub", "--stubs=demo.astub"]);
    with_stubs.retain(|it| !findings(&[]).contains(it));
    assert_eq!(with_stubs, ["Client.run null-dereference"]);
}

/// Whether `new` has all that `old` has, at any depth.
fn includes(new: &Value, old: &Value) -> bool {
    match (new, old) {
        (_, Value::Object(old)) => old.iter().all(|(key, it)| includes(&new[key], it)),
        (Value::Array(new), Value::Array(old)) => {
            new.len() == old.len() && new.iter().zip(old).all(|(new, old)| includes(new, old))
        }
        _ => new == old,
    }
}

#[test]
fn the_report_opens_whole() {
    let (old, new) = (
        read(&released("report.json")),
        json(&["merge", "report.json"]),
    );
    assert!(!list(&old, "findings").is_empty());
    assert!(includes(&new, &old), "{new:#}");
}
