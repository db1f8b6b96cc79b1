//! Exit statuses, the choice of rules and classes, and the configuration.

use std::fs;

use super::{PRICE, STOCK, TOTAL, Workspace, sample_classes};
use crate::support::project;

const DEAD_STORE: &str = "com.acme.Shop.label flow-dead-store";

#[test]
fn the_status_follows_the_lowest_failing_severity() {
    let workspace = Workspace::sample();
    for (options, status) in [
        ("", 1),
        ("--fail-on never", 0),
        ("--fail-on error", 1),
        ("--fail-on error --select null-late-check", 0),
        ("--select null-late-check", 1),
        ("--select flow-dead-store", 0),
        ("--select flow-dead-store --fail-on note", 1),
    ] {
        let run = workspace.run(&format!("check app.jar {options}"));
        assert_eq!(run.status, status, "{options}: {run:?}");
    }
}

#[test]
fn an_incomplete_run_reports_the_rest_and_cannot_pass_unasked() {
    let workspace = Workspace::sample();
    workspace.write("bad.jar", "<html>404</html>");
    let run = workspace.run("check app.jar bad.jar --fail-on never");
    assert_eq!(run.status, 2);
    assert!(run.stderr.starts_with("skipped: bad.jar: "), "{run:?}");
    assert_eq!(run.stderr.lines().count(), 1);
    assert!(run.stdout.contains("1 error and 2 warnings in 2 classes"));
    assert!(run.stdout.contains("this report is incomplete"));

    let allowed = workspace.run("check app.jar bad.jar --fail-on never --allow-incomplete");
    assert_eq!((allowed.status, allowed.stderr), (0, run.stderr));
    assert_eq!(workspace.run("check bad.jar --allow-incomplete").status, 2);
}

#[test]
fn rules_and_classes_are_chosen_by_name() {
    let workspace = Workspace::sample();
    for (options, expected) in [
        ("", &[PRICE, STOCK, TOTAL][..]),
        ("--select flow", &[]),
        ("--select flow-dead-store", &[DEAD_STORE]),
        (
            "--select default,flow-dead-store --ignore null-dereference",
            &[DEAD_STORE, TOTAL],
        ),
        ("--select all --ignore null", &[DEAD_STORE]),
        ("--include com.acme.pay", &[TOTAL]),
        ("--include com.acme --exclude *.Till", &[PRICE, STOCK]),
    ] {
        let findings = workspace.findings(&format!("check app.jar {options}"));
        assert_eq!(findings, expected, "{options}");
    }
}

#[test]
fn a_choice_that_would_check_nothing_is_refused() {
    let workspace = Workspace::sample();
    workspace.assert_refused(
        "check app.jar --select null-deref",
        "did you mean `null-dereference`?",
    );
    workspace.assert_refused("check app.jar --select api", "would check nothing");
    workspace.assert_refused("check app.jar --ignore all", "would check nothing");
    workspace.assert_refused("check app.jar --include com.acne", "no class is left");
    workspace.assert_refused(
        "diff app.jar app.jar --include com.acne",
        "no class is left",
    );
    workspace.assert_refused("check app.jar --threads 0", "--threads");
    workspace.assert_refused("check", "<INPUT>");
}

#[test]
fn the_configuration_sets_defaults_that_options_override() {
    let workspace = Workspace::sample();
    workspace.write(
        "jarvet.toml",
        "fail-on = 'error'
         ignore = ['null-late-check']
         [severity]
         null-dereference = 'note'
         flow-dead-store = 'warning'",
    );
    let run = workspace.run("check app.jar --format json");
    assert_eq!(run.status, 0);
    assert_eq!(run.report().summary(), [DEAD_STORE, PRICE, STOCK]);
    assert_eq!(run.report().findings[0].severity, "note");
    assert_eq!(workspace.run("check app.jar --fail-on warning").status, 1);
    assert_eq!(
        workspace.findings("check app.jar --select null-late-check"),
        [TOTAL]
    );
}

#[test]
fn paths_in_a_configuration_are_relative_to_it() {
    let workspace = Workspace::sample();
    workspace.jar("ci/lib/dependency.jar", &sample_classes());
    workspace.run("check app.jar --write-baseline ci/accepted.json");
    workspace.write(
        "ci/gate.toml",
        "\u{FEFF}baseline = 'accepted.json'\r\nclasspath = ['lib/*']\r\n",
    );
    let run = workspace.run("check app.jar --config ci/gate.toml");
    assert_eq!(run.status, 0, "{run:?}");
}

#[test]
fn a_faulty_configuration_stops_the_run() {
    let workspace = Workspace::sample();
    workspace.assert_refused("check app.jar --config absent.toml", "absent.toml");
    workspace.write("jarvet.toml", "\nselct = ['null']");
    let message = "jarvet.toml:2:1: unknown key `selct`; did you mean `select`?";
    workspace.assert_refused("check app.jar", message);
}

#[test]
fn the_class_path_is_spelt_as_for_java() {
    let workspace = Workspace::sample();
    for flag in ["-cp", "-classpath", "--class-path", "--classpath"] {
        workspace.assert_refused(
            &format!("check app.jar {flag} absent.jar"),
            "skipped: absent.jar",
        );
    }
}

#[test]
fn completions_know_the_commands_and_the_rules() {
    let workspace = Workspace::empty();
    for shell in ["bash", "zsh", "fish"] {
        let script = workspace.run(&format!("completions {shell}")).stdout;
        for word in ["audit", "write-baseline", "null-dereference"] {
            assert!(script.contains(word), "{shell} lacks {word}");
        }
    }
}

#[test]
fn the_manual_has_every_option_and_a_valid_configuration() {
    let page = |name: &str| fs::read_to_string(project("docs").join(name)).unwrap();
    let workspace = Workspace::sample();
    let (help, commands) = (workspace.run("check -h").stdout, page("commands.md"));
    let words = help.split(|c: char| !c.is_ascii_lowercase() && c != '-');
    for option in words.filter(|it| it.starts_with("--")) {
        assert!(commands.contains(option), "docs/commands.md lacks {option}");
    }

    let configuration = page("configuration.md");
    let example = configuration.split("```").nth(1).unwrap();
    workspace.write("jarvet.toml", example.strip_prefix("toml").unwrap());
    workspace.write("lib/README", "");
    assert_eq!(workspace.findings("check app.jar"), [PRICE, STOCK, TOTAL]);
}
