//! Each format, as its reader will see it.

use std::collections::HashSet;
use std::path::Path;

use serde_json::{Value, json};

use super::{HOSTILE, Workspace, hostile_finding, numbered_finding, sample_classes};
use crate::support::java::join_paths;
use crate::support::zip::Zip;
use crate::support::{Jdk, files, maven, project, succeed};

const FORMATS: [&str; 7] = [
    "text",
    "concise",
    "json",
    "sarif",
    "html",
    "gitlab",
    "checkstyle",
];

/// Findings of each awkward kind: hostile, without debug information, and in two versions of a jar.
fn awkward() -> Workspace {
    let mut stripped = numbered_finding(1);
    stripped["line"] = Value::Null;
    stripped["source_file"] = Value::Null;
    stripped["trace"] = json!([]);
    let mut twin = numbered_finding(2);
    twin["artifact"] = "lib9.jar".into();
    twin["source_file"] = "/../a/B.java".into();
    twin["line"] = 0.into();
    Workspace::with_report(&[hostile_finding(), stripped, numbered_finding(2), twin])
}

#[track_caller]
fn assert_inert(text: &str) {
    let active = |c: char| (c.is_control() && c != '\n') || c == '\u{202e}';
    assert!(!text.contains(active), "{text:?}");
}

#[test]
fn text_reads_like_a_compiler() {
    let mut finding = numbered_finding(11);
    finding["descriptor"] = "(I[Ljava/lang/String;)V".into();
    finding["code"] =
        json!([{"offset": 0, "text": "v2 = call v1.trim()"}, {"offset": 4, "text": "return v2"}]);
    let workspace = Workspace::with_report(&[finding]);
    let expected = "\
warning[resource-leak]: `value11` can be null
  --> a/B.java:12
      in a.B.run(int, String[]) (lib1.jar)
@0 | v2 = call v1.trim()
   | ^^^^^^^^^^^^^^^^^^^
@4 | return v2
   = 1. C.find(C.java:3): null is returned here

1 warning in 1 class (1 method).
";
    assert_eq!(workspace.run("merge report.json").stdout, expected);
    let coloured = workspace.run("merge report.json --color always").stdout;
    assert!(coloured.contains("\u{1b}[33m"));
    assert_eq!(
        anstream::adapter::strip_str(&coloured).to_string(),
        expected
    );
}

#[test]
fn hostile_names_stay_text_in_every_format() {
    let workspace = awkward();
    for format in FORMATS {
        assert_inert(
            &workspace
                .run(&format!("merge report.json --format {format}"))
                .stdout,
        );
    }
    let text = workspace.run("merge report.json").stdout;
    assert!(text.contains(r"\u001b[31m\u009b\u202e\u000a{0}"), "{text}");
    assert_eq!(
        workspace.json("merge report.json")["findings"][0]["class"],
        HOSTILE
    );
}

#[test]
fn hostile_names_in_a_real_jar_stay_text() {
    let (_, mut class) = files(&sample_classes()).remove(0);
    for (old, new) in [("price", "\u{1b}[2J&"), ("Shop.java", "<b>\"\u{7}</b>")] {
        let at = class
            .windows(old.len())
            .position(|it| it == old.as_bytes())
            .unwrap();
        class.splice(at..at + old.len(), new.bytes());
    }
    let jar = Zip::default()
        .stored("com/acme/Shop.class", class)
        .stored("\u{1b}[2J.class", "junk");
    let workspace = Workspace::empty();
    workspace.write("\u{1b}<i>.jar", jar.bytes());
    for format in FORMATS {
        let run = workspace.run(&format!("audit . --format {format}"));
        let names_methods = format != "concise";
        assert_eq!(run.stdout.contains(r"\u001b[2J&"), names_methods, "{run:?}");
        assert_inert(&run.stdout);
        assert_inert(&run.stderr);
    }
}

#[test]
fn sarif_fits_its_schema_and_what_github_requires() {
    let (awkward, sample) = (awkward(), Workspace::sample());
    sample.write("src/com/acme/Shop.java", super::SHOP);
    awkward.run("merge report.json --format sarif -o out.sarif");
    sample.run("check app.jar absent.jar --source-root src --format sarif -o out.sarif");
    let paths = [&awkward, &sample].map(|it| it.path().join("out.sarif"));
    validate_sarif(&paths);

    let [log, incomplete]: [Value; 2] =
        [&awkward, &sample].map(|it| serde_json::from_str(&it.read("out.sarif")).unwrap());
    assert_eq!(
        incomplete["runs"][0]["invocations"][0]["executionSuccessful"],
        false
    );
    let run = &log["runs"][0];
    let mut hashes = HashSet::new();
    for result in run["results"].as_array().unwrap() {
        let rule = &run["tool"]["driver"]["rules"][result["ruleIndex"].as_u64().unwrap() as usize];
        assert_eq!(rule["id"], result["ruleId"]);
        assert!(
            rule["help"]["markdown"]
                .as_str()
                .unwrap()
                .contains("Mended")
        );
        let location = &result["locations"][0]["physicalLocation"];
        let uri = location["artifactLocation"]["uri"].as_str().unwrap();
        assert!(
            !uri.starts_with(['/', '.']) && !uri.contains([':', ' ']),
            "{uri}"
        );
        assert!(location["region"]["startLine"].as_u64() > Some(0));
        hashes.insert(
            result["partialFingerprints"]["primaryLocationLineHash"]
                .as_str()
                .unwrap(),
        );
    }
    assert_eq!(hashes.len(), 4);
    let hostile = &run["results"][0];
    assert!(
        hostile["message"]["text"]
            .as_str()
            .unwrap()
            .ends_with(r"{{0}}\[a\](b)")
    );
    let flow = &hostile["codeFlows"][0]["threadFlows"][0]["locations"];
    assert_eq!(flow.as_array().unwrap().len(), 2);
}

fn validate_sarif(logs: &[impl AsRef<Path>]) {
    let mut java = Jdk::V17.tool("java");
    java.arg("-cp").arg(join_paths(&maven::set("sarif")));
    java.arg(project("tests/it/commands/ValidateSarif.java"));
    let verdicts = succeed(java.args(logs.iter().map(AsRef::as_ref)));
    assert_eq!(verdicts, "valid\n".repeat(logs.len()));
}

#[test]
fn sarif_keeps_the_most_severe_results_within_the_limit_and_says_so() {
    let findings: Vec<_> = (0..25_010).map(numbered_finding).collect();
    let run = Workspace::with_report(&findings).run("merge report.json --format sarif");
    assert_eq!(run.stdout.matches("\"ruleId\"").count(), 25_000);
    assert_eq!(
        run.stdout
            .matches(r#""level": "error", "locations""#)
            .count(),
        2_501
    );
    assert!(run.stdout.contains("25000 most severe of 25010"));
    assert!(run.stderr.contains("only the most severe 25,000 findings"));
}

#[test]
fn gitlab_gets_a_line_a_relative_path_and_a_unique_fingerprint() {
    let issues: Vec<Value> = awkward().run("merge report.json --format gitlab").json();
    let fingerprints: HashSet<_> = issues.iter().map(|it| &it["fingerprint"]).collect();
    assert_eq!(fingerprints.len(), 4);
    let locations: Vec<_> = issues[1..]
        .iter()
        .map(|it| it["location"].clone())
        .collect();
    let location = |path, line| json!({"path": path, "lines": {"begin": line}});
    assert_eq!(
        locations,
        [
            location("a/B.class", 1),
            location("a/B.java", 3),
            location("a/B.java", 1)
        ]
    );
    assert_eq!(issues[1]["check_name"], "null-dereference");
    assert_eq!(issues[1]["severity"], "major");
    assert_eq!(
        issues[1]["description"],
        "`value1` can be null, in a.B.run() (lib1.jar)"
    );
}

#[test]
fn checkstyle_is_well_formed_and_grouped_by_file() {
    let xml = awkward()
        .run("merge report.json --format checkstyle")
        .stdout;
    let document = roxmltree::Document::parse(&xml).unwrap();
    let elements = |name| {
        document
            .descendants()
            .filter(move |it| it.has_tag_name(name))
    };
    assert_eq!(
        (elements("file").count(), elements("error").count()),
        (3, 4)
    );
    let hostile = elements("error").next().unwrap();
    assert!(
        hostile
            .attribute("message")
            .unwrap()
            .starts_with("</script><img src=x")
    );
    assert_eq!(hostile.attribute("source"), Some("jarvet.null-dereference"));
}
