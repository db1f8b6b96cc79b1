//! Source excerpts, and paths relative to the repository.

use serde_json::Value;

use super::{SHOP, Workspace, numbered_finding};
use crate::support::zip::Zip;
use crate::support::{Run, jarvet};

const EXCERPT: &str = "\
 4 | int stock(boolean open) {
 5 |     String item = open ? \"tea\" : null;
 6 |     return item.length();
   |     ^^^^^^^^^^^^^^^^^^^^^
 7 | }
";

#[test]
fn a_source_root_or_any_directory_above_it_gives_excerpts() {
    let workspace = Workspace::sample();
    workspace.write(".git/HEAD", "");
    workspace.write(
        "shop/src/main/java/com/acme/Shop.java",
        SHOP.replace('\n', "\r\n"),
    );
    workspace.write("other/Shop.java", "package other;");
    for root in ["shop/src/main/java", "."] {
        let text = workspace
            .run(&format!("check app.jar --source-root {root}"))
            .stdout;
        assert!(
            text.contains("--> shop/src/main/java/com/acme/Shop.java:6\n"),
            "{text}"
        );
        assert!(text.contains(EXCERPT), "{text}");
    }

    workspace.run("check app.jar --source-root . --format json -o saved.json");
    let converted = workspace.run("merge saved.json --format checkstyle").stdout;
    assert!(converted.contains(r#"name="shop/src/main/java/com/acme/Shop.java""#));

    let mut in_module = jarvet();
    in_module.current_dir(workspace.path().join("shop"));
    in_module.args([
        "check",
        "../app.jar",
        "--source-root",
        "src",
        "--format",
        "gitlab",
    ]);
    let issues: Value = Run::of(&mut in_module).json();
    assert_eq!(
        issues[0]["location"]["path"],
        "shop/src/main/java/com/acme/Shop.java"
    );
}

#[test]
fn a_file_outside_the_directory_of_its_package_is_found() {
    let workspace = Workspace::sample();
    workspace.write("src/Shop.java", SHOP);
    assert!(
        workspace
            .run("check app.jar --source-root src")
            .stdout
            .contains(EXCERPT)
    );
}

#[test]
fn a_sources_jar_beside_the_input_gives_excerpts() {
    let workspace = Workspace::sample();
    workspace.write(
        "app-sources.jar",
        Zip::default().deflated("com/acme/Shop.java", SHOP).bytes(),
    );
    for command in ["check app.jar", "audit ."] {
        let text = workspace.run(command).stdout;
        assert!(text.contains(EXCERPT), "{text}");
    }
    workspace.write("app-sources.jar", "damaged");
    let run = workspace.run("check app.jar");
    assert_eq!(run.status, 1);
    assert!(
        run.stderr.starts_with("warning: app-sources.jar: "),
        "{run:?}"
    );
}

#[test]
fn a_class_file_cannot_pull_other_files_into_the_report() {
    let findings = ["../Secret.java", "secret.properties"].map(|name| {
        let mut finding = numbered_finding(0);
        finding["source_file"] = name.into();
        finding
    });
    let workspace = Workspace::with_report(&findings);
    workspace.write("Secret.java", "hidden");
    workspace.write("src/secret.properties", "hidden");
    let run = workspace.run("merge report.json --source-root src");
    assert!(run.stdout.contains("2 warnings") && !run.stdout.contains("hidden"));
}
