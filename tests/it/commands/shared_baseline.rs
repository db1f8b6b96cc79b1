//! A baseline keeps whatever a run did not look at.

use std::path::PathBuf;
use std::thread;

use serde_json::{Value, json};

use super::{HOSTILE, Workspace, hostile_finding, numbered_finding};
use crate::support::{Javac, files};

const FAULT: &str = "int run() { String text = null; return text.length(); }";
/// Each is followed by the file's name.
const UPDATES: [&str; 2] = ["--write-baseline", "--prune-baseline --baseline"];

/// A class of that name with this body.
fn class(name: &str, body: &str) -> PathBuf {
    Javac::jdk17().sources(&[("A.java", format!("class {name} {{ {body} }}"))])
}

impl Workspace {
    fn folder(&self, name: &str, classes: &[&PathBuf]) {
        let _ = std::fs::remove_dir_all(self.path().join(name));
        for (file, bytes) in classes.iter().flat_map(|it| files(it)) {
            self.write(&format!("{name}/{file}"), bytes);
        }
    }

    /// That field of each entry of `accepted.json`.
    fn accepted(&self, field: &str) -> Vec<Value> {
        let baseline: Value = serde_json::from_str(&self.read("accepted.json")).unwrap();
        let entries = baseline["accepted"].as_array().unwrap();
        entries.iter().map(|it| it[field].clone()).collect()
    }

    /// After `wide` has written the baseline, nothing that `narrow` does may take from it.
    #[track_caller]
    fn assert_keeps(&self, wide: &str, narrow: &str) {
        self.write("accepted.json", "");
        self.run(&format!("{wide} --write-baseline accepted.json"));
        let before = self.accepted("fingerprint");
        assert!(self.findings(narrow).len() < before.len(), "{narrow}");
        let report = self.json(&format!("{narrow} --baseline accepted.json"));
        assert_eq!(report["stats"]["stale_baseline_entries"], 0, "{narrow}");
        for update in UPDATES {
            let run = self.run(&format!("{narrow} {update} accepted.json"));
            assert_eq!(run.status, 0, "{run:?}");
            assert_eq!(self.accepted("fingerprint"), before, "{narrow} {update}");
        }
    }
}

#[test]
fn other_rules_classes_confidences_and_inputs_stay() {
    let workspace = Workspace::sample();
    workspace.jar("other.jar", &class("Other", FAULT));
    for narrow in [
        "check app.jar other.jar --select null-late-check",
        "check app.jar other.jar --exclude *.Shop",
        "check app.jar other.jar --confidence high",
        "check app.jar",
        "check other.jar --classpath app.jar",
        "audit other.jar",
    ] {
        workspace.assert_keeps("check app.jar other.jar", narrow);
    }
}

#[test]
fn findings_that_need_a_dependency_or_a_setting_stay() {
    let library = class(
        "Library",
        "static String find(int id) { return id > 0 ? \"a\" : null; }",
    );
    let source = "class Client { int use(int id) { return Library.find(id).length(); } }";
    let client = Javac::jdk17()
        .classpath(&library)
        .sources(&[("Client.java", source)]);
    let workspace = Workspace::sample();
    workspace.jar("library.jar", &library);
    workspace.jar("client.jar", &client);
    let wide = "check client.jar -cp library.jar";
    workspace.assert_keeps(wide, "check client.jar");
    workspace.assert_keeps(wide, "check client.jar -cp app.jar");
    workspace.assert_keeps(wide, "check client.jar -cp absent.jar --allow-incomplete");
    workspace.assert_keeps("check client.jar library.jar", "check client.jar");

    let source = "int size(java.util.Map<String, String> map) { return map.get(\"\").length(); }";
    workspace.jar("map.jar", &class("Lookup", source));
    workspace.assert_keeps("check map.jar --strict", "check map.jar");
}

#[test]
fn a_module_drops_only_its_own_mended_and_deleted_classes() {
    let workspace = Workspace::empty();
    let [first, second, mended] =
        [("First", FAULT), ("Second", FAULT), ("First", "")].map(|(name, body)| class(name, body));
    let write = |module: &str| {
        workspace.run(&format!(
            "check {module} --partial --write-baseline accepted.json"
        ));
    };
    workspace.folder("a/classes", &[&first, &second]);
    workspace.folder("b/classes", &[&first]);
    write("a/classes");
    write("./b/classes/");
    assert_eq!(
        workspace.accepted("input"),
        ["a/classes", "b/classes", "a/classes"]
    );
    workspace.folder("a/classes", &[&mended]);
    write("a/classes");
    assert_eq!(workspace.accepted("input"), ["b/classes"]);

    // Otherwise a class of the same name is the next build of that class.
    workspace.run("check a/classes --write-baseline accepted.json");
    assert!(workspace.accepted("input").is_empty());
}

#[test]
fn modules_can_write_at_the_same_time() {
    let workspace = Workspace::empty();
    let classes = class("First", FAULT);
    thread::scope(|scope| {
        for module in 0..12 {
            workspace.folder(&format!("module{module}"), &[&classes]);
            let command = format!("check module{module} --partial --write-baseline accepted.json");
            let workspace = &workspace;
            scope.spawn(move || assert_eq!(workspace.run(&command).status, 0));
        }
    });
    assert_eq!(workspace.accepted("input").len(), 12);
    assert_eq!(workspace.file_names().len(), 13, "no litter");
}

#[test]
fn a_finding_of_low_confidence_stays_accepted_when_its_rank_rises() {
    let mut finding = numbered_finding(0);
    finding["confidence"] = "low".into();
    let workspace = Workspace::with_report(&[finding]);
    let written = workspace.findings("merge report.json --write-baseline accepted.json");
    assert_eq!(written, [""; 0]);
    assert_eq!(workspace.accepted("low_confidence"), [true]);

    let risen = Workspace::with_report(&[numbered_finding(0)]);
    risen.write("accepted.json", workspace.read("accepted.json"));
    assert_eq!(risen.run("merge report.json").status, 1);
    assert_eq!(
        risen
            .run("merge report.json --baseline accepted.json")
            .status,
        0
    );
}

#[test]
fn an_accepted_note_accounts_for_one_leak() {
    let workspace = Workspace::empty();
    let build = |endings: &[&str]| {
        let block = "{ var in = new java.io.FileInputStream(path); Thread.sleep(1); END }\n";
        let body: String = endings.iter().map(|it| block.replace("END", it)).collect();
        let method = format!("void read(String path) throws Exception {{ {body} }}");
        workspace.jar("app.jar", &class("Leaky", &method));
    };
    build(&["in.close();"]);
    let with_notes = "check app.jar --select resource,resource-leak-on-throw";
    workspace.run(&format!("{with_notes} --write-baseline accepted.json"));
    assert_eq!(workspace.accepted("rule"), ["resource-leak-on-throw"]);

    build(&[""]);
    let pruning = workspace.run(&format!(
        "{with_notes} --prune-baseline --baseline accepted.json"
    ));
    assert_eq!((pruning.status, workspace.accepted("rule").len()), (0, 1));
    build(&["", ""]);
    let findings = workspace.findings("check app.jar --baseline accepted.json");
    assert_eq!(findings, ["Leaky.read resource-leak"]);
}

#[test]
fn a_merge_conflict_is_explained_and_resolved() {
    let workspace = Workspace::sample();
    workspace.run("check app.jar --write-baseline accepted.json");
    let whole = workspace.read("accepted.json");
    let mut lines: Vec<_> = whole.lines().collect();
    lines.splice(5..5, [">>>>>>> topic"]);
    lines.splice(4..4, ["======="]);
    lines.splice(3..3, ["<<<<<<< HEAD"]);
    workspace.write("accepted.json", lines.join("\r\n"));
    let command = "check app.jar --baseline accepted.json";
    workspace.assert_refused(
        command,
        "accepted.json:4: the baseline has a merge conflict",
    );
    assert_eq!(
        workspace.run(&format!("{command} --prune-baseline")).status,
        0
    );
    assert_eq!(workspace.read("accepted.json"), whole);
}

#[test]
fn control_and_direction_characters_are_escaped() {
    let workspace = Workspace::with_report(&[hostile_finding()]);
    workspace.run("merge report.json --write-baseline accepted.json");
    let text = workspace.read("accepted.json");
    assert!(
        text.chars()
            .all(|it| it == '\n' || (' '..='~').contains(&it)),
        "{text}"
    );
    assert_eq!(workspace.accepted("class"), [json!(HOSTILE)]);
}
