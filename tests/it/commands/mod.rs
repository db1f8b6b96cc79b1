//! What users touch: the commands, the gate, the reports and the builds that call them.

mod application;
mod audit;
mod baseline;
mod builds;
mod formats;
mod gate;
mod html;
mod output;
mod rules;
mod shared_baseline;
mod sources;
mod suppression;
mod typed;
mod views;

use std::fs;
use std::path::{Path, PathBuf};

use serde_json::{Value, json};
use tempfile::TempDir;

use crate::support::zip::Zip;
use crate::support::{Javac, Run, files, jarvet, scratch, write};

const SHOP: &str = "package com.acme;

public class Shop {
    int stock(boolean open) {
        String item = open ? \"tea\" : null;
        return item.length();
    }

    int price() {
        String tag = null;
        return tag.length();
    }

    String label(String name) {
        String trimmed = name.trim();
        return name;
    }
}
";

const TILL: &str = "package com.acme.pay;

public class Till {
    int total(String receipt) {
        int size = receipt.length();
        return receipt == null ? 0 : size;
    }
}
";

const SOURCES: [(&str, &str); 2] = [
    ("com/acme/Shop.java", SHOP),
    ("com/acme/pay/Till.java", TILL),
];

/// The default findings in the sample program: an error and two warnings.
const PRICE: &str = "com.acme.Shop.price null-dereference";
const STOCK: &str = "com.acme.Shop.stock null-dereference";
const TOTAL: &str = "com.acme.pay.Till.total null-late-check";

/// Ends every kind of quoting that a report has.
const HOSTILE: &str =
    "</script><img src=x onerror=document.title=1>\"'&]]>\u{1b}[31m\u{9b}\u{202e}\n{0}[a](b)";

fn sample_classes() -> PathBuf {
    Javac::jdk17().sources(&SOURCES)
}

/// A user's working directory.
struct Workspace(TempDir);

impl Workspace {
    fn empty() -> Workspace {
        Workspace(scratch())
    }

    /// With the sample program as `app.jar`.
    fn sample() -> Workspace {
        let workspace = Workspace::empty();
        workspace.jar("app.jar", &sample_classes());
        workspace
    }

    /// With these findings in `report.json`, for `jarvet merge` to convert.
    fn with_report(findings: &[Value]) -> Workspace {
        let report = json!({
            "schema": 1, "findings": findings, "skipped": [],
            "stats": {"classes": 1, "methods": 1}, "rules": ["null-dereference", "resource-leak"],
        });
        let workspace = Workspace::empty();
        workspace.write("report.json", report.to_string());
        workspace
    }

    fn path(&self) -> &Path {
        self.0.path()
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        write(self.path(), name, content);
    }

    fn jar(&self, name: &str, classes: &Path) {
        self.write(name, Zip::of("", classes).bytes());
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path().join(name)).unwrap()
    }

    fn file_names(&self) -> Vec<String> {
        files(self.path()).into_iter().map(|it| it.0).collect()
    }

    /// Runs jarvet with arguments that are separated by spaces.
    fn run(&self, arguments: &str) -> Run {
        Run::of(
            jarvet()
                .current_dir(self.path())
                .args(arguments.split_whitespace()),
        )
    }

    fn json(&self, arguments: &str) -> Value {
        self.run(&format!("{arguments} --format json")).json()
    }

    /// The findings of a command, as `class.method rule`.
    fn findings(&self, arguments: &str) -> Vec<String> {
        self.run(&format!("{arguments} --format json"))
            .report()
            .summary()
    }

    #[track_caller]
    fn assert_refused(&self, arguments: &str, cause: &str) {
        let run = self.run(arguments);
        assert_eq!(run.status, 2, "{arguments}: {run:?}");
        assert!(run.stderr.contains(cause), "{arguments}: {run:?}");
    }
}

/// A finding of a JSON report, told apart from others by its number.
fn numbered_finding(number: usize) -> Value {
    let is_leak = number % 4 == 3;
    json!({
        "rule": if is_leak { "resource-leak" } else { "null-dereference" },
        "severity": if number % 10 == 9 { "error" } else { "warning" },
        "message": format!("`value{number}` can be null"),
        "artifact": format!("lib{}.jar", number % 5),
        "class": "a.B", "method": "run", "descriptor": "()V", "offset": 0,
        "source_file": "a/B.java", "line": number + 1,
        "fingerprint": format!("{number:016x}"),
        "trace": [{
            "class": "a.C", "method": "find", "source_file": "a/C.java", "line": 3, "offset": 0,
            "message": "null is returned here",
        }],
    })
}

/// A finding in which every name is [`HOSTILE`].
fn hostile_finding() -> Value {
    let mut finding = numbered_finding(0);
    for key in ["message", "class", "method", "source_file"] {
        finding[key] = HOSTILE.into();
        finding["trace"][0][key] = HOSTILE.into();
    }
    finding["artifact"] = HOSTILE.into();
    finding["code"] = json!([{"offset": 0, "text": HOSTILE}]);
    finding
}
