//! The ways to look at one set of findings: in brief, counted, by cause, by score and by reach.

use serde_json::{Value, json};

use super::{SHOP, Workspace, numbered_finding};

/// A finding with a score and a cause. Its message names `valueN`.
pub fn ranked_finding(number: usize, score: f64, cause: &str) -> Value {
    let mut finding = numbered_finding(number);
    finding["artifact"] = "lib.jar".into();
    finding["score"] = score.into();
    finding["confidence"] = if score >= 0.8 { "high" } else { "medium" }.into();
    finding["cause"] = cause.into();
    finding
}

fn lines_of(report: &Value) -> Vec<u64> {
    let findings = report["findings"].as_array().unwrap().iter();
    findings.map(|it| it["line"].as_u64().unwrap()).collect()
}

#[test]
fn concise_has_one_line_a_finding_and_its_summary_apart() {
    let workspace = Workspace::sample();
    let run = workspace.run("check app.jar --format concise");
    let lines: Vec<_> = run.stdout.lines().collect();
    assert_eq!(lines.len(), 3, "{run:?}");
    assert!(lines[0].starts_with("com/acme/Shop.java:6: warning[null-dereference] `item` "));
    assert!(
        run.stderr
            .starts_with("1 error and 2 warnings in 2 classes")
    );
}

#[test]
fn quiet_leaves_the_findings_the_errors_and_the_status() {
    let workspace = Workspace::sample();
    let run = workspace.run("check app.jar --quiet --source-root absent");
    assert_eq!((run.status, run.stderr.as_str()), (1, ""));
    assert!(run.stdout.starts_with("warning[") && !run.stdout.contains("2 classes"));
    let clean = workspace.run("check app.jar -q --select resource");
    assert_eq!((clean.status, clean.stdout + &clean.stderr), (0, "".into()));
    workspace.assert_refused("check app.jar absent.jar -q", "skipped: absent.jar");
}

#[test]
fn statistics_count_each_rule_and_leave_other_reports_whole() {
    let findings = [(0, 0.9), (1, 0.6), (3, 0.6)].map(|(n, score)| ranked_finding(n, score, "a"));
    let workspace = Workspace::with_report(&findings);
    let run = workspace.run("merge report.json --statistics --report json=all.json");
    let table = "\
Findings  High  Medium  Low  Rule
       2     1       1    0  null-dereference
       1     0       1    0  resource-leak
";
    assert_eq!((run.status, run.stdout.as_str()), (1, table));
    assert_eq!(workspace.findings("merge all.json").len(), 3);
    assert_eq!(
        workspace.json("merge report.json --statistics")[1],
        json!({"rule": "resource-leak", "count": 1, "high": 0, "medium": 1, "low": 0})
    );
    workspace.assert_refused("merge report.json --statistics -o a.html", "--statistics");
}

#[test]
fn the_extension_chooses_the_format_unless_one_is_given() {
    let workspace = Workspace::with_report(&[numbered_finding(0)]);
    for (file, format) in [
        ("a.json", "json"),
        ("a.sarif", "sarif"),
        ("a.sarif.json", "sarif"),
        ("A.HTML", "html"),
        ("a.xml", "checkstyle"),
        ("a.log", "text"),
    ] {
        workspace.run(&format!("merge report.json -o {file}"));
        let expected = workspace.run(&format!("merge report.json --format {format}"));
        assert_eq!(workspace.read(file), expected.stdout, "{file}");
    }
    workspace.run("merge report.json --format gitlab -o a.json");
    assert!(workspace.read("a.json").starts_with('['));
}

#[test]
fn a_run_that_failed_does_not_say_no_findings() {
    let workspace = Workspace::sample();
    let nothing = workspace.run("check absent.jar").stdout;
    assert!(
        nothing.starts_with("Nothing could be checked."),
        "{nothing}"
    );
    let part = workspace.run("check app.jar absent.jar --select resource");
    assert!(part.stdout.starts_with("Incomplete, "), "{part:?}");
}

#[test]
fn a_cause_is_shown_once_by_its_likeliest_finding() {
    let mut findings = [(0, 0.5), (1, 0.85)].map(|(n, score)| ranked_finding(n, score, "find"));
    findings[1]["ranking"] = json!([
        {"points": 90, "reason": "other callers test it"},
        {"points": -5, "reason": "it takes two conditions"},
    ]);
    let workspace = Workspace::with_report(&findings);
    let expected = "\
warning[null-dereference]: `value1` can be null
  --> a/B.java:2
      in a.B.run() (lib.jar)
   = 1. C.find(C.java:3): null is returned here
   = confidence: high (0.85)
     +0.90 other callers test it
     -0.05 it takes two conditions
   = same cause: 1 more finding
  --> a/B.java:1
      warning[null-dereference]: `value0` can be null

2 warnings in 1 class (1 method).
  They have 1 cause.
";
    assert_eq!(workspace.run("merge report.json").stdout, expected);
}

#[test]
fn what_is_reached_comes_first_in_either_order() {
    let scores = [(0, 0.5), (1, 0.9), (2, 0.6), (4, 0.7)];
    let mut findings = scores.map(|(n, score)| ranked_finding(n, score, &n.to_string()));
    for finding in &mut findings {
        finding["reached_from"] = Value::Null;
    }
    findings[2]["reached_from"] = json!([{
        "class": "app.Main", "method": "lambda$main$0", "source_file": "app/Main.java",
        "line": 7, "offset": 0, "message": "it calls `run()`",
    }]);
    let workspace = Workspace::with_report(&findings);
    let order = |options| lines_of(&workspace.json(&format!("merge report.json {options}")));
    assert_eq!(order(""), [3, 1, 2, 5]);
    assert_eq!(order("--sort score"), [3, 2, 5, 1]);
    let text = workspace.run("merge report.json").stdout;
    let chain = "   = reached: from the application, by these calls
   = 1. a lambda in Main.main(Main.java:7): it calls `run()`\n";
    assert!(text.contains(chain), "{text}");
    assert!(text.ends_with("The application reaches 1 of them.\n"));
}

#[test]
fn archives_rank_by_the_scores_of_their_causes() {
    let mut findings = Vec::new();
    for number in 0..6 {
        let mut add = |artifact: &str, score, cause: &str, only_declared: bool| {
            let mut finding = ranked_finding(number, score, cause);
            finding["artifact"] = artifact.into();
            finding["only_declared"] = only_declared.into();
            findings.push(finding);
        };
        add("one-cause.jar", 0.9, "find", false);
        add("annotated.jar", 0.9, &number.to_string(), true);
        if number < 2 {
            add("two-bugs.war!/lib/a.jar", 0.6, &number.to_string(), false);
        }
    }
    let rows = ["annotated.jar", "one-cause.jar", "two-bugs.war"].map(|name| {
        json!({"artifact": name, "coordinates": null, "classes": 1, "methods": 9, "skipped": 0,
               "errors": 0, "warnings": 0, "notes": 0})
    });
    let workspace = Workspace::with_report(&findings);
    let mut report: Value = serde_json::from_str(&workspace.read("report.json")).unwrap();
    report["artifacts"] = json!(rows);
    workspace.write("report.json", report.to_string());
    let table = "\
Likely bugs  Causes  Declarations  Findings  Methods  Archive
        1.2       2             0         2        9  two-bugs.war
        0.9       1             0         6        9  one-cause.jar
        0.0       0             6         6        9  annotated.jar
";
    let text = workspace.run("merge report.json").stdout;
    assert!(text.contains(table), "{text}");
    let audit = workspace.json("merge report.json");
    assert_eq!(audit["findings"][13]["score"], 0.6);
}

#[test]
fn sarif_has_githubs_own_hash_of_a_line_or_leaves_it_to_github() {
    let workspace = Workspace::sample();
    workspace.write("src/com/acme/Shop.java", SHOP);
    let first_result = |command: &str| {
        let log: Value = workspace.run(&format!("{command} --format sarif")).json();
        log["runs"][0]["results"][0].clone()
    };
    let result = first_result("check app.jar --source-root src --report json=saved.json");
    let hash = &result["partialFingerprints"]["primaryLocationLineHash"];
    assert_eq!(hash, "244b8e59ffc0350e:1");
    let score = result["properties"]["score"].as_f64().unwrap();
    assert_eq!(result["rank"], (score * 100.0).round());
    let unread = first_result("merge saved.json");
    let keys = unread["partialFingerprints"].as_object().unwrap().keys();
    assert_eq!(Vec::from_iter(keys), ["jarvet/v1"]);
}
