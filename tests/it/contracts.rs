//! Annotations in class files, and the qualifiers that a user defines.

use std::path::Path;
use std::process::Command;

use crate::support::cases::{Score, Suite};
use crate::support::class::{Class, Code, numbers};
use crate::support::java::annotations;
use crate::support::*;

#[test]
fn generics_scopes_and_families_under_both_compilers() {
    for javac in [
        Javac::jdk17(),
        Javac::jdk25(),
        Javac::jdk25().options(&["-g:source,lines"]),
    ] {
        Suite::compile("null-declarations", javac)
            .score()
            .assert_perfect();
    }
}

#[test]
fn no_generated_program_passes_strict_and_then_throws() {
    let mut script = Command::new(if cfg!(windows) { "python" } else { "python3" });
    script.arg(project("bench/strict-soundness"));
    script
        .args(["--programs", "120", "--jdk"])
        .arg(Jdk::V17.home());
    let table = succeed(script.env("JARVET", env!("CARGO_BIN_EXE_jarvet")));
    assert!(table.contains("| Pass and throw | 0 |"), "{table}");
    assert!(
        !table.contains("| Throw a NullPointerException | 0 |"),
        "{table}"
    );
    assert!(
        table.contains("| Have no fault and draw a finding | 0 |"),
        "{table}"
    );
}

#[test]
fn a_broken_declaration_says_where_it_is_made_and_counts_little_in_an_audit() {
    let classes = Javac::jdk17().classpath(&annotations()).sources(&[
        ("a/package-info.java", "@org.jspecify.annotations.NullMarked package a;"),
        ("a/A.java", "package a; public class A { String name; String title() { return null; } }"),
        ("b/B.java", "package b; public class B { @javax.annotation.Nonnull String own() { return null; } String stubbed() { return null; } }"),
    ]);
    let directory = scratch();
    let stub = "import org.jspecify.annotations.NonNull;\npackage b;\nclass B {\n@NonNull String stubbed();\n}";
    let stub = write(directory.path(), "b.astub", stub);
    let report = check(&[&classes, &"--stubs", &stub]);
    let origins = [
        "by `@NullMarked` on the package `a`, but is unassigned",
        "by `@NullMarked` on the package `a`",
        "by `@Nonnull` on `B.own()`",
        "b.astub`, line 4",
    ];
    assert_eq!(
        report.findings.len(),
        origins.len(),
        "{:#?}",
        report.summary()
    );
    for origin in origins {
        let mut traced = report.findings.iter().filter(|it| !it.trace.is_empty());
        assert!(
            traced.any(|it| it.message.contains(origin)),
            "{origin}: {:#?}",
            report.findings
        );
    }

    let jar = write(
        directory.path(),
        "loose.jar",
        zip::Zip::of("", &classes).bytes(),
    );
    let audit = |confidence| {
        run(&[&"audit", &jar, &"--format=json", &confidence])
            .report()
            .findings
            .len()
    };
    assert_eq!(
        (audit("--confidence=medium"), audit("--confidence=low")),
        (0, 3)
    );
}

#[test]
fn a_module_is_a_scope_and_a_package_can_undo_it() {
    let source =
        |package| format!("package {package}; class A {{ String name() {{ return null; }} }}");
    let mark = |name| format!("package marks; public @interface {name} {{}}");
    let classes = Javac::jdk17().sources(&[
        ("module-info.java", "@marks.NullMarked module m {}".to_owned()),
        ("marks/NullMarked.java", mark("NullMarked")),
        ("marks/NullUnmarked.java", mark("NullUnmarked")),
        ("inside/A.java", source("inside")),
        ("legacy/package-info.java", "@marks.NullUnmarked package legacy;".to_owned()),
        ("legacy/A.java", source("legacy")),
        ("inside/Both.java", "package inside; @marks.NullMarked @marks.NullUnmarked class Both { String name() { return null; } }".to_owned()),
        ("inside/Made.java", "package inside; @interface Generated {} @Generated class Made { String name() { return null; } }".to_owned()),
    ]);
    assert_eq!(
        check(&[&classes]).summary(),
        ["inside.A.name null-return", "inside.Both.name null-return"]
    );
    assert!(
        check(&[&classes, &"--ignore-annotations"])
            .findings
            .is_empty()
    );
}

#[test]
fn bad_annotation_data_costs_that_annotation_only() {
    const RETURN_TARGET: u8 = 0x14;
    let mut class = Class::new("Damaged", "java/lang/Object");
    let (non_null, nullable) = (class.text("La/NonNull;"), class.text("La/Nullable;"));
    let on_result = |path: &[u8], name| [&[RETURN_TARGET], path, &numbers(&[name, 0])].concat();
    let good = on_result(&[0], non_null);
    let deep_value = [
        on_result(&[0], nullable)[..4].to_vec(),
        numbers(&[1, nullable]),
        [b'[', 0, 1].repeat(20_000),
    ]
    .concat();
    let tables = [
        (
            "wildcardStep",
            [on_result(&[1, 2, 0], nullable), good.clone()],
        ),
        (
            "noSuchParameter",
            [
                [&[0x16, 9, 0], &numbers(&[nullable, 0])[..]].concat(),
                good.clone(),
            ],
        ),
        ("badIndex", [on_result(&[0], 9999), good.clone()]),
        ("truncated", [good.clone(), vec![RETURN_TARGET]]),
        ("deep", [good, deep_value]),
    ];
    let mut returns_null = Code::default();
    returns_null.op(1, &[]).op(176, &[]);
    for (name, table) in &tables {
        let attribute = class.attribute(
            "RuntimeVisibleTypeAnnotations",
            &[numbers(&[2]), table.concat()].concat(),
        );
        let signature = numbers(&[class.text("()La<La<")]);
        let signature = class.attribute("Signature", &signature);
        class.method(
            name,
            "()Ljava/lang/String;",
            &returns_null,
            &[attribute, signature],
        );
    }
    let directory = scratch();
    let report = check(&[&write(directory.path(), "Damaged.class", class.bytes())]);
    assert_eq!(
        report
            .findings
            .iter()
            .filter(|it| it.rule == "null-return")
            .count(),
        tables.len()
    );
}

#[test]
fn libraries_checked_by_their_authors_draw_few_findings() {
    let jar = |name| maven::jar("corpus", name);
    for name in ["spring-core", "spring-beans", "caffeine"] {
        let report = check(&[
            &jar(name),
            &"--classpath",
            &jar("spring-core"),
            &"--select",
            &"null",
        ]);
        assert!(
            report.findings.len() * 1000 <= 3 * report.stats.methods,
            "{name}: {:#?}",
            report.summary()
        );
    }
}

fn score_with_its_configuration(sources: &Path) -> Report {
    let classes = Javac::jdk17().classpath(&annotations()).folder(sources);
    let check_on = |threads| {
        check(&[
            &classes,
            &"--config",
            &sources.join("jarvet.toml"),
            &"--threads",
            &threads,
        ])
    };
    let report = check_on("2");
    Score::of(sources, &report).assert_perfect();
    assert_eq!(report, check_on("1"));
    report
}

#[test]
fn two_qualifier_hierarchies_run_together() {
    score_with_its_configuration(&project("tests/cases/qualifiers"));
}

#[test]
fn the_taint_example_traces_from_source_to_sink() {
    let report = score_with_its_configuration(&project("examples/taint"));
    let methods: Vec<_> = report.findings[0]
        .trace
        .iter()
        .map(|step| step.method.as_str())
        .collect();
    assert_eq!(methods, ["ask", "ask", "injectable", "injectable"]);
}

#[test]
fn infer_writes_the_qualifiers_of_results() {
    let sources = project("tests/cases/qualifiers");
    let classes = Javac::jdk17().classpath(&annotations()).folder(&sources);
    let stub = run(&[
        &"infer",
        &classes,
        &"--config",
        &sources.join("jarvet.toml"),
    ])
    .stdout;
    let line = |method: &str| {
        stub.lines()
            .find(|line| line.contains(method))
            .unwrap_or_else(|| panic!("{stub}"))
    };
    assert!(line(" relay(").contains("@Tainted "), "{stub}");
    assert_eq!(line(" echo(").matches("@PolyTainted ").count(), 2, "{stub}");
    assert!(line(" execute(").contains("(@Untainted String"), "{stub}");
}
