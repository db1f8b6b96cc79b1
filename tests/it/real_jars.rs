//! Whole JDKs and released libraries.

use std::collections::BTreeSet;
use std::fmt::Write;
use std::path::Path;
use std::{env, fs};

use serde_json::Value;

use crate::support::class::{Class, Code};
use crate::support::zip::Zip;
use crate::support::{
    Jdk, Report, Run, cached, check, jarvet, maven, project, run, scratch, succeed, write,
};

/// The JDK that `jdk-stubs/model.bin` is made from. Any other build has other code.
const MODELLED_JDK: &str = "Temurin-25.0.3+9";

/// Analyzes `input` on one thread and on two; nothing may be skipped or differ.
fn analyze(input: &Path) -> Report {
    let [one, two] = ["1", "2"]
        .map(|threads| run(&[&"check", &"--format=json", &"--threads", &threads, &input]));
    assert!(one.status < 2, "{}", one.stderr);
    assert!(one.stdout == two.stdout, "{input:?} depends on the threads");
    let report = one.report();
    assert_eq!(report.skipped, []);
    report
}

#[test]
fn jdk_17_jmods() {
    let stats = analyze(&Jdk::V17.home().join("jmods")).stats;
    assert!(
        stats.classes > 26_000 && stats.methods > 190_000,
        "{stats:?}"
    );
}

#[test]
fn jdk_25_image() {
    let stats = analyze(&Jdk::V25.home().join("lib/modules")).stats;
    assert!(
        stats.classes > 26_000 && stats.methods > 190_000,
        "{stats:?}"
    );
}

/// Shows what a change has moved. `UPDATE_GOLDEN=1 tests/run real_jars::corpus` renews the file.
#[test]
fn corpus() {
    let mut snapshot = String::new();
    for jar in maven::set("corpus") {
        let report = analyze(&jar);
        assert!(report.stats.methods > 400, "{jar:?}");
        writeln!(snapshot, "# {}", jar.file_name().unwrap().display()).unwrap();
        for it in &report.findings {
            let class = it.class.rsplit('.').next().unwrap();
            let place = format!("{class}.{}:{}", it.method, it.line.unwrap_or(0));
            let fingerprint = &it.fingerprint[..6];
            writeln!(
                snapshot,
                "{place} {} {} {fingerprint}",
                it.rule, it.confidence
            )
            .unwrap();
        }
    }
    let file = project("tests/corpus-findings.txt");
    if env::var_os("UPDATE_GOLDEN").is_some() {
        fs::write(&file, &snapshot).unwrap();
    }
    let pinned = fs::read_to_string(file).unwrap();
    let [old, new] = [&pinned, &snapshot].map(|it| it.lines().collect::<BTreeSet<_>>());
    let lost = old.difference(&new).map(|it| format!("- {it}\n"));
    let gained = new.difference(&old).map(|it| format!("+ {it}\n"));
    assert!(
        pinned.lines().eq(snapshot.lines()),
        "{}If that is as it should be: UPDATE_GOLDEN=1 tests/run real_jars::corpus",
        String::from_iter(lost.chain(gained))
    );
}

#[test]
fn the_built_in_model_is_fresh() {
    let (home, directory) = (Jdk::V25.home(), scratch());
    let file = directory.path().join("model.bin");
    let made = run(&[&"model", &home, &"--output", &file]);
    assert_eq!(made.status, 0, "{made:?}");
    let [fresh, built_in] = [file, project("jdk-stubs/model.bin")].map(|it| fs::read(it).unwrap());
    let advice = "make jdk-stubs/model.bin again, as docs/architecture.md says";
    if fs::read_to_string(home.join("release"))
        .unwrap()
        .contains(MODELLED_JDK)
    {
        assert!(fresh == built_in, "{advice}");
    } else {
        let difference = fresh.len().abs_diff(built_in.len());
        assert!(difference < built_in.len() / 50, "{advice}");
    }
}

#[test]
fn neither_the_order_of_entries_nor_unrelated_classes_move_a_finding() {
    let jar = maven::jar("corpus", "commons-compress");
    let unpacked = cached(&jar, |directory| {
        succeed(
            Jdk::V17
                .tool("jar")
                .current_dir(directory)
                .arg("xf")
                .arg(&jar),
        );
    });
    let directory = scratch();
    let findings = |zip: &Zip| {
        let file = write(directory.path(), "library.jar", zip.bytes());
        let report: Value = run(&[&"check", &file, &"--format=json", &"--confidence=low"]).json();
        assert_eq!(report["skipped"], Value::Array(Vec::new()));
        report["findings"].as_array().unwrap().clone()
    };
    let mut zip = Zip::of("", &unpacked);
    let expected = findings(&zip);
    assert!(expected.len() > 10);

    // They come before the library's classes and between them, so that every number shifts.
    let mut random = fastrand::Rng::with_seed(1);
    for (package, count) in [
        ("a", 63),
        ("org/apache/commons/compress/archivers/sevenz", 38),
    ] {
        for number in 0..count {
            let name = format!("{package}/Unrelated{number}");
            let mut class = Class::new(&name, "java/lang/Object");
            let mut returns = Code::default();
            class.method("run", "()V", returns.op(0xB1, &[]), &[]);
            zip = zip.stored(name + ".class", class.bytes());
        }
        random.shuffle(&mut zip.entries);
        let found = findings(&zip);
        let moved = expected.iter().zip(&found).find(|(old, new)| old != new);
        assert_eq!((moved, found.len()), (None, expected.len()));
    }
}

#[test]
fn a_new_baseline_passes_at_every_confidence() {
    let (jar, directory) = (maven::jar("corpus", "commons-io"), scratch());
    let file = directory.path().join("baseline.json");
    assert_eq!(run(&[&"check", &jar, &"--write-baseline", &file]).status, 0);
    for level in ["low", "medium", "high"] {
        let arguments = [
            "check",
            "--format=json",
            "--confidence",
            level,
            "--baseline",
        ];
        let report: Value = Run::of(jarvet().args(arguments).args([&file, &jar])).json();
        assert_eq!(report["findings"], Value::Array(Vec::new()), "{level}");
        assert_eq!(report["stats"]["stale_baseline_entries"], 0, "{level}");
    }
}

#[test]
fn shipped_bugs_are_found_and_their_fixes_are_clean() {
    let table = fs::read_to_string(project("tests/real-bugs.tsv")).unwrap();
    let mut wrong = Vec::new();
    for row in table.lines().filter(|row| !row.starts_with('#')) {
        let columns: Vec<_> = row.split('\t').collect();
        let [coordinates, faulty, mended, class, method, _shape] = columns[..] else {
            panic!("{row}");
        };
        let (_, artifact) = coordinates.split_once(':').unwrap();
        for (version, expected) in [(faulty, true), (mended, false)] {
            let jar = maven::jar("real-bugs", &format!("{artifact}-{version}"));
            let prefix = format!("{class}.{method} null-");
            let found = check(&[&jar])
                .summary()
                .iter()
                .any(|it| it.starts_with(&prefix));
            if found != expected {
                wrong.push(format!("{artifact} {version} {method}: reported = {found}"));
            }
        }
    }
    assert!(wrong.is_empty(), "{wrong:#?}");
}
