//! Runs the jarvet binary and reads its JSON report.

use std::ffi::OsStr;
use std::process::Command;

use serde::Deserialize;

/// Arguments of mixed types: `&[&"--strict", &path]`.
type Arguments<'a> = &'a [&'a dyn AsRef<OsStr>];

/// The binary, in a directory that has no `jarvet.toml`.
pub fn jarvet() -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_jarvet"));
    command.current_dir(env!("CARGO_TARGET_TMPDIR"));
    command
}

/// The binary, with at most 1 GiB of data and 256 open files where a shell can set such limits.
pub fn capped_jarvet() -> Command {
    if !cfg!(unix) {
        return jarvet();
    }
    let mut shell = Command::new("sh");
    let script = r#"ulimit -d 1048576; ulimit -n 256; exec "$0" "$@""#;
    shell.args(["-c", script, env!("CARGO_BIN_EXE_jarvet")]);
    shell.current_dir(env!("CARGO_TARGET_TMPDIR"));
    shell
}

pub fn run(arguments: Arguments) -> Run {
    Run::of(jarvet().args(arguments))
}

/// Runs `jarvet check --format json` on input that must be analyzed in full.
pub fn check(arguments: Arguments) -> Report {
    let run = Run::of(jarvet().args(["check", "--format", "json"]).args(arguments));
    assert!(run.status < 2, "exit {}: {}", run.status, run.stderr);
    run.report()
}

#[derive(Debug)]
pub struct Run {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Run {
    /// Fails the test if the process is killed or panics.
    pub fn of(command: &mut Command) -> Run {
        let output = command.output().unwrap();
        let stderr = String::from_utf8_lossy(&output.stderr).into_owned();
        let status = output
            .status
            .code()
            .filter(|_| !stderr.contains("panicked"));
        Run {
            status: status.unwrap_or_else(|| panic!("{command:?}: {}\n{stderr}", output.status)),
            stdout: String::from_utf8(output.stdout).unwrap(),
            stderr,
        }
    }

    pub fn json<T: for<'a> Deserialize<'a>>(&self) -> T {
        serde_json::from_str(&self.stdout).unwrap_or_else(|error| panic!("{error}: {self:?}"))
    }

    pub fn report(&self) -> Report {
        self.json()
    }
}

#[derive(Debug, Deserialize, PartialEq)]
pub struct Report {
    pub findings: Vec<Finding>,
    pub skipped: Vec<Skipped>,
    pub stats: Stats,
}

impl Report {
    /// Each finding as `a.b.Class.method rule`, sorted.
    pub fn summary(&self) -> Vec<String> {
        let line = |it: &Finding| format!("{}.{} {}", it.class, it.method, it.rule);
        let mut lines: Vec<_> = self.findings.iter().map(line).collect();
        lines.sort();
        lines
    }
}

#[derive(Debug, Deserialize, PartialEq)]
pub struct Finding {
    pub rule: String,
    pub severity: String,
    pub confidence: String,
    pub message: String,
    pub artifact: String,
    pub class: String,
    pub method: String,
    pub descriptor: String,
    pub offset: Option<u32>,
    pub source_file: Option<String>,
    pub line: Option<u32>,
    pub fingerprint: String,
    pub trace: Vec<Step>,
}

impl Finding {
    /// As in `Greeter.java:12 null-dereference`.
    pub fn place_and_rule(&self) -> String {
        let file = self.source_file.as_deref().unwrap().rsplit('/').next();
        format!("{}:{} {}", file.unwrap(), self.line.unwrap(), self.rule)
    }
}

#[derive(Debug, Deserialize, PartialEq)]
pub struct Step {
    pub class: String,
    pub method: String,
    pub line: Option<u32>,
    pub message: String,
}

#[derive(Debug, Deserialize, PartialEq)]
pub struct Skipped {
    pub artifact: String,
    pub entry: Option<String>,
    pub reason: String,
}

#[derive(Debug, Deserialize, PartialEq)]
pub struct Stats {
    pub classes: usize,
    pub methods: usize,
    pub missing_classes: usize,
}
