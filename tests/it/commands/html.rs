//! The HTML report in a real browser.

use std::env;
use std::process::Command;

use serde_json::{Value, json};

use super::views::ranked_finding;
use super::{Workspace, hostile_finding, numbered_finding};
use crate::support::succeed;

/// What a script needs to use the page as a reader would.
const HELPERS: &str = r##"
const all = (selector) => [...document.querySelectorAll(selector)];
const seen = {};
function look(step) {
  seen[step] = [all(".finding").length, all("#matches")[0].textContent];
}
function choose(name, value) {
  const control = all(`[name=${name}]`)[0];
  control.value = value;
  control.dispatchEvent(new Event("input", {bubbles: true}));
}"##;

/// The title is how what the script saw gets out of the browser.
const ANSWER: &str = r##"
document.head.innerHTML = "<title></title>";
document.body.remove();
document.title = JSON.stringify(seen).replaceAll("<", "(").replaceAll(">", ")");"##;

const PAGING: &str = r##"
look("start");
all(".finding summary")[0].click();
seen.hostile = all(".finding pre .fault")[0].lastChild.textContent.slice(0, 19);
seen.images = all("img").length;
all("#more")[0].click();
look("more");
all("#by-rule button").find((it) => it.textContent === "resource-leak").click();
look("rule");
choose("severity", "error");
look("severity");
choose("search", "VALUE9999 b.java");
look("search");
all(".finding summary")[0].click();
seen.trace = all(".finding[open] li").map((it) => it.textContent);"##;

const RANKING: &str = r##"
const places = () => all(".finding > summary code").map((it) => it.textContent).join(" ");
seen.start = places();
choose("order", "score");
seen.score = places();
all(".finding summary")[0].click();
seen.sections = all(".finding[open] h3").map((it) => it.textContent);
seen.others = all(".other code").map((it) => it.textContent);
choose("confidence", "high");
seen.high = places();
choose("confidence", "");
choose("reach", "not reached");
seen.unreached = places();"##;

/// What a script saw on the page of these findings.
fn browse(findings: &[Value], script: &str) -> Value {
    let workspace = Workspace::with_report(findings);
    let page = workspace.run("merge report.json --format html").stdout;
    assert!(!page.contains("http:") && !page.contains("https:"));
    let reader = format!("<script>{HELPERS}{script}{ANSWER}</script></body>");
    workspace.write("page.html", page.replace("</body>", &reader));

    let mut browser = Command::new(env::var_os("CHROMIUM").unwrap_or("chromium".into()));
    browser.current_dir(workspace.path());
    browser.args([
        "--headless",
        "--no-sandbox",
        "--disable-gpu",
        "--disable-background-networking",
    ]);
    browser.args(["--user-data-dir=profile", "--dump-dom"]);
    let dom = succeed(browser.arg(workspace.path().join("page.html")));
    let title = dom
        .split("<title>")
        .nth(1)
        .and_then(|it| it.split("</title>").next());
    serde_json::from_str(title.unwrap()).unwrap()
}

#[test]
fn ten_thousand_findings_can_be_paged_filtered_searched_and_opened() {
    let mut findings: Vec<_> = (0..10_000).map(numbered_finding).collect();
    findings[0] = hostile_finding();
    let expected = json!({
        "start": [200, "10,000 of 10,000"],
        "hostile": "(/script)(img src=x",
        "images": 0,
        "more": [400, "10,000 of 10,000"],
        "rule": [200, "2,500 of 10,000"],
        "severity": [200, "500 of 10,000"],
        "search": [1, "1 of 10,000"],
        "trace": ["C.find(C.java:3): null is returned here"],
    });
    assert_eq!(browse(&findings, PAGING), expected);
}

#[test]
fn causes_can_be_ordered_by_score_and_filtered_by_confidence_and_reach() {
    let findings = [(0, 0.5, "a"), (1, 0.9, "b"), (2, 0.6, "c"), (4, 0.7, "c")];
    let mut findings = findings.map(|(number, score, cause)| ranked_finding(number, score, cause));
    for finding in &mut findings {
        let is_reached = finding["cause"] == "c";
        finding["reached_from"] = json!(is_reached.then(|| finding["trace"].clone()));
    }
    let expected = json!({
        "start": "value4 value0 value1",
        "score": "value4 value1 value0",
        "sections": ["The path", "The calls from the application", "Other findings with this cause"],
        "others": ["value2"],
        "high": "value1",
        "unreached": "value1 value0",
    });
    assert_eq!(browse(&findings, RANKING), expected);
}
