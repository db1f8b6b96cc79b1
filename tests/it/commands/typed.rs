//! Nothing that a user types is ignored in silence.

use super::{PRICE, STOCK, TOTAL, Workspace, sample_classes};

impl Workspace {
    #[track_caller]
    fn assert_warns(&self, arguments: &str, warning: &str) {
        let run = self.run(arguments);
        assert!(run.status < 2, "{arguments}: {run:?}");
        let mut warnings = run.stderr.lines().filter(|it| it.starts_with("warning: "));
        assert!(
            warnings.any(|it| it.contains(warning)),
            "{arguments}: {run:?}"
        );
    }
}

#[test]
fn arguments_come_from_a_file() {
    let workspace = Workspace::empty();
    workspace.jar("my build/app.jar", &sample_classes());
    workspace.jar("lib.jar", &sample_classes());
    workspace.write("libraries", "lib.jar");
    let lines =
        "\u{FEFF}check\r\nmy build/app.jar\r\n\r\n-cp\r\n@libraries\r\n--exclude=*.Till \r\n";
    workspace.write("all.args", lines);
    assert_eq!(workspace.findings("@all.args"), [PRICE, STOCK]);
    workspace.write("inputs.args", "my build/app.jar\n");
    assert_eq!(
        workspace.findings("check @inputs.args"),
        [PRICE, STOCK, TOTAL]
    );

    workspace.write("empty.args", "\n");
    workspace.assert_refused(
        "check lib.jar @empty.args",
        "empty.args: the argument file is empty",
    );
    workspace.write("java.args", "check\n-cp lib.jar\n");
    workspace.assert_refused("@java.args", "java.args:2: write one argument a line");
    workspace.assert_refused("@absent.args", "absent.args");
}

#[test]
fn a_filter_or_suppression_that_matches_nothing_is_named() {
    let workspace = Workspace::sample();
    for command in ["check", "audit"] {
        workspace.assert_warns(
            &format!("{command} app.jar --exclude Shop"),
            "the filter `Shop` matches no class; a name starts with its package",
        );
    }
    workspace.assert_warns("check app.jar --exclude **/generated/**", "not a path");
    workspace.assert_refused("check app.jar --include src/main/**", "not a path");

    let entry = "[[suppress]]\nclass = 'com.acme.Shop'\nmethod = 'price()'\nreason = 'unused'";
    workspace.write("jarvet.toml", entry);
    workspace.assert_warns(
        "check app.jar",
        "\"unused\" matches no finding; `method` takes a bare",
    );
    assert_eq!(workspace.run("check app.jar --select resource").stderr, "");
    workspace.write("jarvet.toml", entry.replace("()", ""));
    assert_eq!(workspace.run("check app.jar --exclude *.Till").stderr, "");
}

#[test]
fn one_module_of_a_build_need_not_match_the_configuration() {
    let workspace = Workspace::sample();
    workspace.write(
        "jarvet.toml",
        "exclude = ['org.other']\n[[suppress]]\nclass = 'org.other'\nreason = 'elsewhere'",
    );
    assert_eq!(workspace.run("check app.jar --partial").stderr, "");
    workspace.assert_warns(
        "check app.jar --partial --exclude **/Shop.java",
        "not a path",
    );
    for command in ["check", "audit"] {
        let run = workspace.run(&format!(
            "{command} app.jar --partial --exclude com -o report.txt"
        ));
        assert_eq!(run.status, 0, "{run:?}");
        assert!(workspace.read("report.txt").contains("0 classes"));
    }
}
