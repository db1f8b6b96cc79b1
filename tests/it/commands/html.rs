//! The HTML report in a real browser.

use std::env;
use std::process::Command;

use serde_json::{Value, json};

use super::{Workspace, hostile_finding, numbered_finding};
use crate::support::succeed;

/// Uses the page as a reader would, and leaves what it saw in the title.
const READER: &str = r##"<script>
const all = (selector) => [...document.querySelectorAll(selector)];
const seen = {};
function look(step) {
  seen[step] = [all(".finding").length, all("#matches")[0].textContent];
}
function choose(name, value) {
  const control = all(`[name=${name}]`)[0];
  control.value = value;
  control.dispatchEvent(new Event("input", {bubbles: true}));
}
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
seen.trace = all(".finding[open] li").map((it) => it.textContent);
document.head.innerHTML = "<title></title>";
document.body.remove();
document.title = JSON.stringify(seen).replaceAll("<", "(").replaceAll(">", ")");
</script></body>"##;

#[test]
fn ten_thousand_findings_can_be_paged_filtered_searched_and_opened() {
    let mut findings: Vec<_> = (0..10_000).map(numbered_finding).collect();
    findings[0] = hostile_finding();
    let workspace = Workspace::with_report(&findings);
    let page = workspace.run("merge report.json --format html").stdout;
    assert!(!page.contains("http:") && !page.contains("https:"));
    workspace.write("page.html", page.replace("</body>", READER));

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
    let seen: Value = serde_json::from_str(title.unwrap()).unwrap();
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
    assert_eq!(seen, expected);
}
