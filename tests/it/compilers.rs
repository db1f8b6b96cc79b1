//! The output of other compilers and of bytecode rewriters. The sources in `tests/compilers` mark
//! their real faults; nothing that a compiler adds may be reported, not even as a note.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use crate::support::cases::Score;
use crate::support::java::join_paths;
use crate::support::{Javac, Jdk, Report, cached, check, files, maven, project, succeed};

/// The defaults, and the notes that generated code tends to draw.
const RULES: &str =
    "null,init,flow,resource,own,null-redundant-check,flow-dead-store,flow-unreachable";

fn sources(language: &str) -> PathBuf {
    project("tests/compilers").join(language)
}

/// Runs a tool that reads `input`, and gives the directory that it wrote. `{OUT}` in an argument
/// stands for that directory.
fn build(jars: &[PathBuf], input: &Path, arguments: &[&dyn AsRef<OsStr>]) -> PathBuf {
    let arguments: Vec<_> = arguments
        .iter()
        .map(|it| it.as_ref().to_str().unwrap())
        .collect();
    cached((jars, files(input), &arguments), |out| {
        let mut java = Jdk::V17.tool("java");
        java.current_dir(input).arg("-cp").arg(join_paths(jars));
        let out = out.to_str().unwrap();
        succeed(java.args(arguments.iter().map(|it| it.replace("{OUT}", out))));
    })
}

fn analyze(classes: &Path, libraries: &[PathBuf]) -> Report {
    let mut classpath = libraries.to_vec();
    classpath.push(crate::support::java::annotations());
    check(&[
        &classes,
        &"--select",
        &RULES,
        &"--classpath",
        &join_paths(&classpath),
    ])
}

#[track_caller]
fn assert_only_marked(language: &str, classes: &Path, libraries: &[PathBuf]) {
    let report = analyze(classes, libraries);
    let score = Score::of(&sources(language), &report);
    score.assert_perfect();
    assert_eq!(
        report.findings.len(),
        score.expected,
        "{:#?}",
        report.summary()
    );
}

fn java_program(options: &[&str]) -> PathBuf {
    Javac::jdk17().options(options).folder(&sources("java"))
}

#[test]
fn javac() {
    assert_only_marked("java", &java_program(&[]), &[]);
    assert_only_marked("java", &java_program(&["--release", "8"]), &[]);
    assert_only_marked("java", &Javac::jdk25().folder(&sources("java")), &[]);
}

#[test]
fn javac_without_debug_tables() {
    let bare = analyze(&java_program(&["-g:none"]), &[]);
    assert_eq!(bare.summary(), analyze(&java_program(&[]), &[]).summary());
    assert!(bare.findings.iter().all(|it| it.line.is_none()));
}

#[test]
fn patterns_and_records() {
    assert_only_marked("modern", &Javac::jdk25().folder(&sources("modern")), &[]);
}

#[test]
fn ecj() {
    let jars = [maven::jar("corpus", "ecj")];
    let main = "org.eclipse.jdt.internal.compiler.batch.Main";
    for level in ["-8", "-17"] {
        let classes = build(
            &jars,
            &sources("java"),
            &[&main, &level, &"-g", &"-d", &"{OUT}", &"."],
        );
        assert_only_marked("java", &classes, &[]);
    }
}

/// JaCoCo keeps its probes in a field for Java 8, and in a dynamic constant from Java 11.
#[test]
fn jacoco() {
    let main = "org.jacoco.cli.internal.Main";
    for plain in [java_program(&["--release", "8"]), java_program(&[])] {
        let arguments: [&dyn AsRef<OsStr>; _] = [&main, &"instrument", &".", &"--dest", &"{OUT}"];
        assert_only_marked(
            "java",
            &build(&maven::set("jacoco"), &plain, &arguments),
            &[],
        );
    }
}

#[test]
fn proguard() {
    let base = Jdk::V17.home().join("jmods/java.base.jmod");
    let configuration = format!(
        "-injars . -outjars '{{OUT}}/program.jar' -libraryjars '{}'(!**.jar;!module-info.class)
         -keep public class Program {{ public *; }} -keepattributes SourceFile,LineNumberTable",
        base.display()
    );
    let arguments: [&dyn AsRef<OsStr>; _] = [&"proguard.ProGuard", &configuration];
    let shrunk = build(&maven::set("proguard"), &java_program(&[]), &arguments);
    // Its optimizer leaves dead stores and drops `throws` clauses, so only the defaults apply.
    Score::of(&sources("java"), &check(&[&shrunk])).assert_perfect();
}

#[test]
fn lombok() {
    let jar = maven::jar("lombok", "lombok");
    let javac = Javac::jdk17().options(&["-processorpath", jar.to_str().unwrap()]);
    let classes = javac.classpath(&jar).folder(&sources("lombok"));
    assert_only_marked("lombok", &classes, &[]);
}

#[test]
fn kotlin() {
    let library = maven::jar("kotlinc", "kotlin-stdlib");
    let main = "org.jetbrains.kotlin.cli.jvm.K2JVMCompiler";
    let arguments: [&dyn AsRef<OsStr>; _] = [
        &main,
        &"-no-stdlib",
        &"-no-reflect",
        &"-cp",
        &library,
        &"-d",
        &"{OUT}",
        &"Program.kt",
    ];
    let classes = build(&maven::set("kotlinc"), &sources("kotlin"), &arguments);
    assert_only_marked("kotlin", &classes, &[]);
    assert_only_marked("kotlin", &classes, &[library]);
}

#[test]
fn scala() {
    let arguments: [&dyn AsRef<OsStr>; _] = [
        &"scala.tools.nsc.Main",
        &"-usejavacp",
        &"-d",
        &"{OUT}",
        &"Program.scala",
    ];
    let classes = build(&maven::set("scalac"), &sources("scala"), &arguments);
    assert_only_marked("scala", &classes, &[]);
    assert_only_marked("scala", &classes, &[maven::jar("scalac", "scala-library")]);
}

#[test]
fn groovy() {
    let jars = [maven::jar("corpus", "groovy")];
    let main = "org.codehaus.groovy.tools.FileSystemCompiler";
    let classes = build(
        &jars,
        &sources("groovy"),
        &[&main, &"-d", &"{OUT}", &"Program.groovy"],
    );
    assert_only_marked("groovy", &classes, &[]);
    assert_only_marked("groovy", &classes, &jars);
}

#[test]
fn clojure() {
    let mut jars = maven::set("clojure");
    jars.push(sources("clojure"));
    let arguments: [&dyn AsRef<OsStr>; _] = [
        &"-Dclojure.compile.path={OUT}",
        &"clojure.lang.Compile",
        &"program",
    ];
    let classes = build(&jars, &sources("clojure"), &arguments);
    assert_only_marked("clojure", &classes, &[]);
    assert_only_marked("clojure", &classes, &jars);
}
