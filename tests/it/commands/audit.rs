//! `audit`, its shards, and `merge`.

use serde_json::{Value, json};

use super::{SOURCES, Workspace, sample_classes};
use crate::support::Javac;
use crate::support::zip::Zip;

/// A repository with two versions of a library, a shaded jar, a war and jars without classes.
fn repository() -> Workspace {
    let workspace = Workspace::empty();
    let (all, till) = (sample_classes(), Javac::jdk17().sources(&SOURCES[1..]));
    let properties = |zip: Zip, group: &str, artifact: &str| {
        let text =
            format!("#Generated\r\nversion=3\r\ngroupId={group}\r\nartifactId={artifact}\r\n");
        zip.stored(
            format!("META-INF/maven/{group}/{artifact}/pom.properties"),
            text,
        )
    };
    let shaded = properties(
        properties(Zip::of("", &till), "a.b", "inside"),
        "x.y",
        "shaded",
    );
    let pom = "<project><parent><groupId>com.acme</groupId></parent></project>";
    workspace.jar("repo/shop/1/shop-1.jar", &till);
    workspace.jar("repo/shop/2/shop-2.jar", &all);
    workspace.write("repo/shop/2/shop-2.pom", pom);
    workspace.write(
        "repo/shop/2/shop-2-javadoc.jar",
        Zip::default().stored("index.html", "").bytes(),
    );
    workspace.write("repo/shaded-3.jar", shaded.bytes());
    workspace.write("repo/web.war", Zip::of("WEB-INF/classes/", &all).bytes());
    workspace
}

/// Writes `1.json` to `3.json`.
fn run_shards(workspace: &Workspace, options: &str) {
    for shard in 1..=3 {
        workspace.run(&format!(
            "audit repo --shard {shard}/3 --format json -o {shard}.json {options}"
        ));
    }
}

#[test]
fn archives_are_checked_apart_and_ranked() {
    let workspace = repository();
    let run = workspace.run("audit repo");
    assert_eq!((run.status, run.stderr.as_str()), (1, ""));
    let (_, table) = run.stdout.split_once("Likely bugs  ").unwrap();
    // The first column depends on the scores.
    let rows: Vec<_> = table.lines().skip(1).take(4).map(|it| &it[13..]).collect();
    let expected = [
        "     3         3        6  shop-2.jar (com.acme:shop:2)",
        "     3         3        6  web.war",
        "     1         1        2  shaded-3.jar (x.y:shaded:3)",
        "     1         1        2  shop/1/shop-1.jar",
    ];
    assert_eq!(rows, expected);
    assert!(table.ends_with("2 errors and 6 warnings in 4 archives (6 classes, 16 methods).\n"));
    assert_eq!(workspace.run("audit repo --threads 1").stdout, run.stdout);
}

#[test]
fn a_bad_archive_costs_only_itself() {
    let workspace = repository();
    workspace.write("repo/shop/3/shop-3.jar", "<html>");
    workspace.assert_refused("audit repo", "skipped: shop/3/shop-3.jar: ");
    assert_eq!(workspace.findings("audit repo").len(), 8);
    assert!(
        workspace
            .run("audit repo")
            .stdout
            .contains("shop/3/shop-3.jar (incomplete)")
    );
}

#[test]
fn a_stub_need_not_match_every_archive() {
    let workspace = repository();
    workspace.write(
        "shop.astub",
        "package com.acme; class Shop { int prize(); }",
    );
    let warnings = workspace.run("audit repo --stubs shop.astub").stderr;
    assert_eq!(warnings.lines().count(), 1, "{warnings}");
    assert!(warnings.contains("did you mean `price()`?"), "{warnings}");
}

#[test]
fn archives_of_one_name_are_told_apart() {
    let workspace = Workspace::sample();
    workspace.jar("b/app.jar", &sample_classes());
    let report = workspace.json("audit app.jar b b/app.jar");
    let names: Vec<&Value> = report["artifacts"]
        .as_array()
        .unwrap()
        .iter()
        .map(|it| &it["artifact"])
        .collect();
    assert_eq!(json!(names), json!(["app.jar", "b/app.jar"]));
}

#[test]
fn an_audit_of_nothing_does_not_pass() {
    let workspace = repository();
    workspace.write("empty/README", "");
    workspace.assert_refused("audit empty", "no archives found");
    workspace.assert_refused("audit absent", "skipped: absent");
    workspace.assert_refused("audit repo/shop/2/shop-2-javadoc.jar", "no classes found");
    workspace.assert_refused("audit repo --shard 0/3", "K from 1 to N");
    assert_eq!(workspace.run("audit repo --shard 9/9").status, 0);
}

#[test]
fn three_merged_shards_equal_the_whole() {
    let workspace = repository();
    workspace.write("repo/bad.jar", "junk");
    workspace.run("audit repo/shaded-3.jar --write-baseline accepted.json");
    for (of_shards, of_merge) in [
        ("--select all", ""),
        ("--baseline accepted.json", "--baseline accepted.json"),
    ] {
        run_shards(&workspace, of_shards);
        for format in ["text", "json", "sarif", "html", "gitlab", "checkstyle"] {
            let whole = workspace.run(&format!("audit repo --format {format} {of_shards}"));
            let merged = workspace.run(&format!(
                "merge 3.json 1.json 2.json --format {format} {of_merge}"
            ));
            assert_eq!((merged.status, merged.stdout), (whole.status, whole.stdout));
        }
    }
}

#[test]
fn shards_that_do_not_make_a_whole_are_refused() {
    let workspace = repository();
    run_shards(&workspace, "");
    workspace.assert_refused("merge 1.json 3.json", "skipped: shard 2/3");
    workspace.assert_refused("merge 1.json 2.json 3.json 2.json", "both shard 2/3");
    workspace.jar("repo/late.jar", &sample_classes());
    workspace.run("audit repo --shard 3/3 --format json -o 3.json");
    workspace.assert_refused("merge 1.json 2.json 3.json", "different audits");
    workspace.write("3.json", "{\"schema\": 1, \"findi");
    workspace.assert_refused("merge 1.json 2.json 3.json", "3.json: damaged");
}
