//! The Gradle plug-in, on the Gradle of `tests/gradle` and with the configuration cache.

use std::sync::Once;

use super::{
    Build, FORM, GREETER, Workspace, accepted, add_fault, assert_audited_as_an_application,
    copy_of, edit, gradle_offline, installed, mend_form, reported, script,
};
use crate::support::succeed;

fn shop() -> Workspace {
    static FETCH_GRADLE: Once = Once::new();
    FETCH_GRADLE.call_once(|| {
        let _turn = installed();
        succeed(&mut script("tests/gradle/build"));
    });
    let shop = copy_of("tests/builds/shop");
    gradle_offline(&shop);
    shop
}

fn gradle(workspace: &Workspace, arguments: &str) -> Build {
    let mut gradle = script("tests/gradle/run");
    gradle
        .current_dir(workspace.path())
        .env("GRADLE_USER_HOME", workspace.path().join("home"))
        .args(["--offline", "--configuration-cache", "--warning-mode=fail"]);
    Build::of(&mut gradle, workspace, arguments)
}

#[test]
fn a_build_of_several_projects_fails_only_on_what_is_new() {
    let shop = shop();
    gradle(&shop, "check --parallel --continue -Pjarvet.reports=gitlab")
        .fails()
        .shows(&[GREETER, FORM])
        .says("`gradle jarvetBaseline`");
    assert_eq!(reported(&shop, "build/jarvet-gitlab.json"), [GREETER, FORM]);

    gradle(&shop, "jarvetBaseline check --parallel").passes();
    let both = ["shop.app.Greeter", "shop.forms.Form"];
    assert_eq!(accepted(&shop, "jarvet-baseline.json"), both);
    gradle(&shop, "check").passes().shows(&[]);

    let fault = add_fault(&shop);
    gradle(&shop, "check --continue")
        .fails()
        .shows(&[fault])
        .says("Reusing configuration cache")
        .says(":core:jarvetCheck UP-TO-DATE");

    mend_form(&shop);
    gradle(&shop, "jarvetBaseline --prune").passes();
    assert_eq!(accepted(&shop, "jarvet-baseline.json"), both[..1]);
}

#[test]
fn a_task_runs_again_when_a_file_that_the_configuration_names_changes() {
    let shop = shop();
    shop.write("jarvet.toml", "stubs = ['names.astub']");
    let stub = |annotation| {
        format!(
            "import org.jspecify.annotations.*; package shop.core;
             class Names {{ static {annotation} String clean(String input); }}"
        )
    };
    shop.write("names.astub", stub("@NonNull"));
    gradle(&shop, ":app:jarvetCheck").passes();
    shop.write("names.astub", stub("@Nullable"));
    gradle(&shop, ":app:jarvetCheck").fails().shows(&[GREETER]);
}

#[test]
fn a_task_overrides_the_block_and_an_audit_covers_the_libraries() {
    let shop = shop();
    let options = "
        jarvet { failOn = 'never'; select = ['null']; reports = ['json']; strict = true }
        jarvetAudit { strict = false; reachedOnly = true; select.add('resource') }";
    shop.write("app/build.gradle", shop.read("app/build.gradle") + options);
    gradle(&shop, ":app:jarvetAudit :app:jarvetCheck").passes();

    assert_audited_as_an_application(&shop, "app/build/jarvet/jarvetAudit");
    let arguments = |file| shop.read(&format!("app/build/jarvet/{file}"));
    assert!(arguments("jarvetCheck/check.args").contains("--strict"));
    assert!(!arguments("jarvetAudit/audit.args").contains("--strict"));
    assert!(arguments("jarvetAudit/audit.args").contains("--select=null"));
}

#[test]
fn a_project_without_the_binary_is_told_what_to_do() {
    let shop = shop();
    edit(&shop, "build.gradle", "mavenLocal(); mavenCentral()", "");
    gradle(&shop, ":core:jarvetCheck")
        .fails()
        .says("Run jars/install")
        .says("mavenLocal()");

    let own = env!("CARGO_BIN_EXE_jarvet").replace('\\', "/");
    shop.write("gradle.properties", format!("jarvet.executable={own}"));
    gradle(&shop, ":core:jarvetCheck")
        .passes()
        .says("No findings");
}
