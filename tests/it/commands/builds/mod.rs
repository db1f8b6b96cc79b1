//! Real Maven and Gradle builds that jarvet gates.

mod exec;
mod gradle;
mod maven;
mod release;

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::{Mutex, MutexGuard, Once, PoisonError};
use std::{env, fs};

use serde_json::Value;

use super::Workspace;
use crate::support::{self, Jdk, Run, files, project, succeed};

const VERSION: &str = env!("CARGO_PKG_VERSION");
const QUICK_START: &str = "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC";

/// The two faults in `tests/builds/shop`. The second is a null from another module.
const FORM: &str = "order forms/src/main/java/shop/forms/Form.java:6";
const GREETER: &str = "app/src/main/java/shop/app/Greeter.java:8";

/// A Git repository with the project in `directory`.
fn copy_of(directory: &str) -> Workspace {
    let workspace = Workspace::empty();
    workspace.write(".git/HEAD", "");
    let is_output = |folder: &str| ["target", "build", ".gradle"].contains(&folder);
    for (name, content) in files(&project(directory)) {
        if !name.split('/').any(is_output) {
            workspace.write(&name, content);
        }
    }
    workspace
}

/// Gradle runs offline, so the dependencies come from a repository on disk.
fn gradle_offline(workspace: &Workspace) {
    for (set, group, artifact, version) in [
        ("corpus", "org.apache.commons", "commons-lang3", "3.20.0"),
        ("lombok", "org.projectlombok", "lombok", "1.18.42"),
    ] {
        let name = format!("{artifact}-{version}");
        let folder = group.replace('.', "/");
        let stem = format!("repository/{folder}/{artifact}/{version}/{name}");
        let jar = fs::read(support::maven::jar(set, &name)).unwrap();
        workspace.write(&format!("{stem}.jar"), jar);
        workspace.write(
            &format!("{stem}.pom"),
            format!(
                "<project><modelVersion>4.0.0</modelVersion><groupId>{group}</groupId>
                 <artifactId>{artifact}</artifactId><version>{version}</version></project>"
            ),
        );
    }
    workspace.write(
        "home/init.gradle",
        "allprojects { p -> p.repositories { maven { url = p.rootProject.uri('repository') } } }",
    );
}

/// The tests' own local Maven repository, so that nothing is installed in the user's.
fn local_repository() -> PathBuf {
    Path::new(env!("CARGO_TARGET_TMPDIR")).join("maven-repository")
}

/// Installs the jarvet under test, once. The guard makes tests take turns, because Maven does not
/// lock its local repository.
fn installed() -> MutexGuard<'static, ()> {
    static TURN: Mutex<()> = Mutex::new(());
    static INSTALL: Once = Once::new();
    let turn = TURN.lock().unwrap_or_else(PoisonError::into_inner);
    INSTALL.call_once(|| {
        succeed(script("jars/install").env("JARVET_BINARY", env!("CARGO_BIN_EXE_jarvet")));
    });
    turn
}

/// A tool that uses the tests' local repository, and has no jarvet on its `PATH`.
fn tool(program: impl AsRef<OsStr>) -> Command {
    let path = env::var_os("PATH").unwrap();
    let binary = format!("jarvet{}", env::consts::EXE_SUFFIX);
    let folders = env::split_paths(&path).filter(|it| !it.join(&binary).exists());
    let mut command = Command::new(program);
    command
        .env("PATH", env::join_paths(folders).unwrap())
        .env("JAVA_HOME", Jdk::V17.home())
        .env("MAVEN_OPTS", QUICK_START)
        .env("GRADLE_OPTS", QUICK_START)
        .env("JDK_JAVA_OPTIONS", repository_property());
    command
}

/// Quoted as `JDK_JAVA_OPTIONS` wants it. Unlike `MAVEN_OPTS`, that can hold a path with a space.
fn repository_property() -> String {
    format!("'-Dmaven.repo.local={}'", local_repository().display())
}

fn script(path: &str) -> Command {
    let mut bash = tool("bash");
    bash.arg(project(path));
    bash
}

/// What a build printed, on either stream.
#[derive(Debug)]
struct Build {
    passed: bool,
    log: String,
    /// The project's directory, as findings spell it.
    root: String,
}

impl Build {
    fn of(command: &mut Command, workspace: &Workspace, arguments: &str) -> Build {
        let run = Run::of(command.args(arguments.split_whitespace()));
        let build = Build {
            passed: run.status == 0,
            log: (run.stdout + &run.stderr).replace('\\', "/"),
            root: workspace.path().display().to_string().replace('\\', "/"),
        };
        assert!(!build.log.contains("\tat "), "a stack trace: {}", build.log);
        build
    }

    /// The place of each finding that is shown with an absolute path, sorted.
    fn places(&self) -> Vec<&str> {
        let shown = self.log.lines().filter_map(|it| it.split_once("--> "));
        let mut places: Vec<_> = shown
            .map(|(_, place)| match place.strip_prefix(&self.root) {
                Some(relative) => relative.trim_start_matches('/'),
                None => panic!("not absolute: {place}"),
            })
            .collect();
        places.sort_unstable();
        places
    }

    #[track_caller]
    fn passes(self) -> Build {
        assert!(self.passed, "{}", self.log);
        self
    }

    #[track_caller]
    fn fails(self) -> Build {
        assert!(!self.passed, "{}", self.log);
        self
    }

    #[track_caller]
    fn shows(self, places: &[&str]) -> Build {
        assert_eq!(self.places(), places, "{}", self.log);
        self
    }

    #[track_caller]
    fn says(self, text: &str) -> Build {
        assert!(self.log.contains(text), "no `{text}` in {}", self.log);
        self
    }
}

fn edit(workspace: &Workspace, name: &str, old: &str, new: &str) {
    let text = workspace.read(name);
    assert!(text.contains(old), "no `{old}` in {name}");
    workspace.write(name, text.replace(old, new));
}

/// Adds a fault above the accepted one, whose line moves. Returns its place.
fn add_fault(workspace: &Workspace) -> &'static str {
    edit(
        workspace,
        "app/src/main/java/shop/app/Greeter.java",
        "class Greeter {",
        "class Greeter {\npublic int width(String name) { return Names.clean(name).length(); }",
    );
    "app/src/main/java/shop/app/Greeter.java:7"
}

fn mend_form(workspace: &Workspace) {
    let (file, _) = FORM.split_once(':').unwrap();
    edit(workspace, file, ": null", ": \"\"");
}

/// The class of each entry in a baseline.
fn accepted(workspace: &Workspace, baseline: &str) -> Vec<String> {
    let baseline: Value = serde_json::from_str(&workspace.read(baseline)).unwrap();
    let entries = baseline["accepted"].as_array().unwrap().iter();
    entries
        .map(|it| it["class"].as_str().unwrap().to_owned())
        .collect()
}

/// The place of each finding in a GitLab report, sorted.
fn reported(workspace: &Workspace, report: &str) -> Vec<String> {
    let findings: Vec<Value> = serde_json::from_str(&workspace.read(report)).unwrap();
    let mut places: Vec<_> = (findings.iter().map(|it| &it["location"]))
        .map(|it| format!("{}:{}", it["path"].as_str().unwrap(), it["lines"]["begin"]))
        .collect();
    places.sort();
    places
}

/// Checks the audit of `app`, whose files are in `directory`. Lombok is not shipped with it.
fn assert_audited_as_an_application(workspace: &Workspace, directory: &str) {
    let report = workspace.read(&format!("{directory}/audit.json"));
    let report: Value = serde_json::from_str(&report).unwrap();
    let archives = report["artifacts"].as_array().unwrap();
    assert_eq!(archives.len(), 1, "{archives:?}");
    assert!(archives[0].to_string().contains("commons-lang3"));

    let arguments = workspace.read(&format!("{directory}/audit.args"));
    let arguments = arguments.replace('\\', "/");
    assert!(arguments.contains("--reached-only"), "{arguments}");
    for module in ["/app/", "/core/", "/model/"] {
        let is_application = |it: &str| it.starts_with("--app=") && it.contains(module);
        assert!(arguments.lines().any(is_application), "{arguments}");
    }
}
