//! The examples that call jarvet from the `PATH`, with no plug-in.

use std::path::Path;
use std::process::Command;
use std::{env, iter};

use super::{QUICK_START, Workspace, copy_of, gradle_offline};
use crate::support::{Jdk, Run};

const GREETER: &str = "src/main/java/com/acme/Greeter.java";

/// A build tool that finds the jarvet under test on its `PATH`.
fn tool(name: &str, workspace: &Workspace) -> Command {
    let bin = Path::new(env!("CARGO_BIN_EXE_jarvet")).parent().unwrap();
    let path = env::var_os("PATH").unwrap();
    let path = env::join_paths(iter::once(bin.to_owned()).chain(env::split_paths(&path)));
    let mut command = Command::new(name);
    command
        .current_dir(workspace.path())
        .env("PATH", path.unwrap());
    command.env("JAVA_HOME", Jdk::V17.home());
    command
}

/// Adopts jarvet as a team would. `build` takes the value of `jarvet.mode`, if any.
fn adopt(workspace: &Workspace, build: impl Fn(Option<&str>) -> Run) {
    let faulty = build(None);
    assert_ne!(faulty.status, 0);
    assert!(faulty.stdout.contains("[null-dereference]"), "{faulty:?}");
    assert!(
        faulty.stdout.contains(&format!("--> {GREETER}:9")),
        "{faulty:?}"
    );

    assert_eq!(build(Some("write-baseline")).status, 0);
    let baselined = build(None);
    assert_eq!(baselined.status, 0, "{baselined:?}");
    assert!(baselined.stdout.contains("1 finding in the baseline"));

    let original = workspace.read(GREETER);
    let new_fault = "class Greeter {\nint size() { return System.getenv(\"NAME\").length(); }";
    workspace.write(GREETER, original.replace("class Greeter {", new_fault));
    let regressed = build(None);
    assert_ne!(regressed.status, 0);
    assert!(regressed.stdout.contains("Greeter.size()"), "{regressed:?}");
    assert!(
        !regressed.stdout.contains("Greeter.greet("),
        "{regressed:?}"
    );

    workspace.write(GREETER, original.replace("trimToNull", "trimToEmpty"));
    let mended = build(None);
    assert_eq!(mended.status, 0, "{mended:?}");
    assert!(
        mended.stdout.contains("No findings in 1 class"),
        "{mended:?}"
    );
}

#[test]
fn maven_verify_is_gated() {
    let workspace = copy_of("examples/maven");
    adopt(&workspace, |mode| {
        let mut mvn = tool("mvn", &workspace);
        mvn.env("MAVEN_OPTS", QUICK_START)
            .args(["--batch-mode", "--quiet", "verify"]);
        Run::of(mvn.args(mode.map(|mode| format!("-Djarvet.mode={mode}"))))
    });
    assert!(workspace.read("target/jarvet.html").contains("No findings"));
}

#[test]
fn gradle_check_is_gated() {
    let workspace = copy_of("examples/gradle");
    gradle_offline(&workspace);
    adopt(&workspace, |mode| {
        let mut gradle = tool("gradle", &workspace);
        gradle
            .env("GRADLE_OPTS", QUICK_START)
            .env("GRADLE_USER_HOME", workspace.path().join("home"));
        gradle.args(["--offline", "--no-daemon", "--quiet", "check"]);
        Run::of(gradle.args(mode.map(|mode| format!("-Pjarvet.mode={mode}"))))
    });
    assert!(workspace.read("build/jarvet.html").contains("No findings"));
}
