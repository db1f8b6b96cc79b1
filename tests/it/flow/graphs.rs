//! `jarvet cfg` against the golden files in `tests/flow/graphs`. `UPDATE_GOLDEN=1` rewrites them.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use crate::support::java::join_paths;
use crate::support::{Javac, Jdk, Run, cached, jarvet, maven, project, scratch, succeed, write};

fn samples() -> PathBuf {
    Javac::jdk17().folder(&project("tests/flow/graphs"))
}

fn cfg(classes: &Path, arguments: &[&str]) -> Run {
    Run::of(
        jarvet()
            .arg("cfg")
            .arg(classes)
            .arg("--method")
            .args(arguments),
    )
}

#[track_caller]
fn assert_golden(name: &str, run: &Run) {
    assert_eq!(run.status, 0, "{}", run.stderr);
    let file = project("tests/flow/graphs").join(name);
    if env::var_os("UPDATE_GOLDEN").is_some() {
        fs::write(&file, &run.stdout).unwrap();
    }
    assert_eq!(run.stdout, fs::read_to_string(file).unwrap(), "{name}");
}

#[test]
fn subroutines_shuffles_and_wide_values() {
    let source = project("tests/flow/graphs/Shapes.j");
    let classes = cached(fs::read(&source).unwrap(), |classes| {
        let mut java = Jdk::V17.tool("java");
        java.arg("-cp").arg(join_paths(&maven::set("jasmin")));
        succeed(java.args(["jasmin.Main", "-d"]).args([classes, &source]));
    });
    assert_golden("shapes.txt", &cfg(&classes, &["Shapes"]));
}

#[test]
fn handlers_and_dynamic_calls() {
    for method in ["handlers", "dynamic"] {
        let run = cfg(&samples(), &[&format!("Samples#{method}")]);
        assert_golden(&format!("{method}.txt"), &run);
    }
}

#[test]
fn the_states_of_each_analysis() {
    for (analysis, method) in [
        ("constants", "Samples#numbers"),
        ("live", "Samples#numbers"),
        ("reaching", "Samples#numbers"),
        ("busy", "Samples#numbers"),
        ("types", "Samples#types"),
        ("assignment", "Samples#<init>"),
    ] {
        let run = cfg(&samples(), &[method, "--analysis", analysis]);
        assert_golden(&format!("{analysis}.txt"), &run);
    }
}

#[test]
fn dot_has_both_exits_labels_and_states() {
    let run = cfg(
        &samples(),
        &["Samples#handlers", "--analysis", "live", "--format", "dot"],
    );
    assert_golden("handlers.dot", &run);
    let picture = succeed(
        Command::new("dot")
            .arg("-Tsvg")
            .arg(project("tests/flow/graphs/handlers.dot")),
    );
    assert!(picture.contains("stroke-dasharray") && picture.contains("{text, stage}"));
}

#[test]
fn nullness_is_shown() {
    let run = cfg(&samples(), &["Samples#dynamic", "--analysis", "nullness"]);
    assert!(run.stdout.contains("v2: non-null"), "{run:?}");
}

#[test]
fn a_wrong_name_gets_a_hint() {
    for (method, hint) in [
        ("Sample#numbers", "did you mean `Samples`"),
        ("Samples#nubmers", "did you mean `numbers`"),
        ("Samples#numbers(J)V", "only `(int, int)`"),
    ] {
        let run = cfg(&samples(), &[method]);
        assert!(run.status == 2 && run.stderr.contains(hint), "{run:?}");
    }
}

/// `cargo test` builds the examples beside the binary.
#[test]
fn the_example_analysis_works_from_outside_the_crate() {
    let source = "class Poller {
        void poll(Object gate) throws Exception {
            synchronized (gate) { Thread.sleep(1); }
            Thread.sleep(2);
        }
    }";
    let classes = Javac::jdk17().sources(&[("Poller.java", source)]);
    let example = Path::new(env!("CARGO_BIN_EXE_jarvet")).with_file_name("examples/held_locks");
    let output = succeed(Command::new(&example).arg(classes));
    assert_eq!(
        output,
        "Poller#poll, line 3: sleeps while it holds `gate`\n"
    );

    let directory = scratch();
    let run = Run::of(Command::new(example).arg(write(directory.path(), "bad.jar", "no zip")));
    assert!(run.status == 1 && run.stderr.contains("bad.jar"), "{run:?}");
}
