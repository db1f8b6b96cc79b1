//! Runs the tools of a JDK, and compiles Java.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use super::{Jdk, cached, files, project, scratch, succeed, write};

/// Short-lived JVMs use half the CPU with these.
const QUICK_START: [&str; 3] = [
    "-XX:TieredStopAtLevel=1",
    "-XX:+UseSerialGC",
    "-Xshare:auto",
];

impl Jdk {
    /// A program of the JDK, such as `java`, `javac` or `jar`.
    pub fn tool(self, name: &str) -> Command {
        if self != Jdk::V17 {
            super::refuse_in_quick_tier("a second JDK");
        }
        let mut command = Command::new(self.home().join("bin").join(name));
        let prefix = if name == "java" { "" } else { "-J" };
        command.args(QUICK_START.map(|option| format!("{prefix}{option}")));
        command
    }
}

/// A javac run, by default with `-g`. Its output directory is cached, and so is read-only.
#[derive(Clone, Hash)]
pub struct Javac {
    jdk: Jdk,
    options: Vec<String>,
    classpath: Vec<PathBuf>,
}

impl Javac {
    pub fn new(jdk: Jdk) -> Javac {
        Javac {
            jdk,
            options: Vec::new(),
            classpath: Vec::new(),
        }
    }

    pub fn jdk17() -> Javac {
        Javac::new(Jdk::V17)
    }

    pub fn jdk25() -> Javac {
        Javac::new(Jdk::V25)
    }

    pub fn options(mut self, options: &[&str]) -> Javac {
        self.options.extend(options.iter().map(|&it| it.to_owned()));
        self
    }

    /// Adds a jar or the output of another run. The cache goes by its path, not its content.
    pub fn classpath(mut self, entry: &Path) -> Javac {
        self.classpath.push(entry.to_owned());
        self
    }

    /// Compiles each `(path, text)`, and gives the directory of the classes.
    pub fn sources(&self, sources: &[(impl AsRef<str>, impl AsRef<str>)]) -> PathBuf {
        let sources = sources.iter().map(|(a, b)| (a.as_ref(), b.as_ref()));
        let sources: Vec<(&str, &str)> = sources.collect();
        cached((self, self.jdk.home(), &sources), |classes| {
            let directory = scratch();
            let mut javac = self.jdk.tool("javac");
            javac.args(["-nowarn", "-encoding", "UTF-8"]);
            for (default, overridden_by) in [("-g", "-g"), ("-proc:none", "-proc")] {
                if !self.options.iter().any(|it| it.starts_with(overridden_by)) {
                    javac.arg(default);
                }
            }
            javac.args(&self.options).arg("-d").arg(classes);
            if !self.classpath.is_empty() {
                javac.arg("-cp").arg(join_paths(&self.classpath));
            }
            for (name, text) in &sources {
                javac.arg(write(directory.path(), name, text));
            }
            succeed(&mut javac);
        })
    }

    /// Compiles the `.java` files under a directory.
    pub fn folder(&self, directory: &Path) -> PathBuf {
        let sources = files(directory).into_iter();
        let sources: Vec<_> = sources
            .filter(|(name, _)| name.ends_with(".java"))
            .map(|(name, text)| (name, String::from_utf8(text).unwrap()))
            .collect();
        self.sources(&sources)
    }
}

pub fn join_paths(paths: &[impl AsRef<Path>]) -> OsString {
    env::join_paths(paths.iter().map(AsRef::as_ref)).unwrap()
}

/// The classes of the annotations that `tests/cases/support/annotations.txt` lists.
pub fn annotations() -> PathBuf {
    let table = fs::read_to_string(project("tests/cases/support/annotations.txt")).unwrap();
    let rows = table.lines();
    let rows = rows.filter(|row| !row.is_empty() && !row.starts_with('#'));
    let sources: Vec<_> = rows.map(annotation_source).collect();
    Javac::jdk17().sources(&sources)
}

fn annotation_source(row: &str) -> (String, String) {
    let mut columns = row.splitn(4, ' ');
    let [name, retention, targets, members] = [(); 4].map(|()| columns.next().unwrap_or(""));
    let (package, simple) = name.rsplit_once('.').unwrap();
    let targets = targets.replace(',', ", ElementType.");
    let text = format!(
        "package {package}; import java.lang.annotation.*;
         @Retention(RetentionPolicy.{retention}) @Target({{ElementType.{targets}}})
         public @interface {simple} {{ {members} }}"
    );
    (format!("{package}/{simple}.java"), text)
}
