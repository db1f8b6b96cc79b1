//! Scores jarvet on Java sources whose lines say what must be reported.
//! `tests/cases/README.md` describes the marks and a suite's other files.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use super::java::{annotations, join_paths};
use super::{Javac, Report, Run, cached, files, jarvet, project, write};

/// A file name, a line and a rule.
pub type Place = (String, u32, String);

/// A folder of cases, compiled.
pub struct Suite {
    pub sources: PathBuf,
    /// Without the proofs, which jarvet must not see.
    pub classes: PathBuf,
    pub classes_with_proofs: PathBuf,
    /// The annotations, and the suite's `library/` if it has one.
    pub classpath: Vec<PathBuf>,
}

impl Suite {
    /// Compiles the folder `tests/cases/NAME`.
    pub fn compile(name: &str, javac: Javac) -> Suite {
        let sources = project("tests/cases").join(name);
        let mut classpath = vec![annotations()];
        let mut javac = javac.classpath(&annotations());
        if sources.join("library").exists() {
            let library = javac.folder(&sources.join("library"));
            javac = javac.classpath(&library);
            classpath.push(library);
        }
        let cases: Vec<_> = (files(&sources).into_iter())
            .filter(|(name, _)| name.ends_with(".java") && !name.starts_with("library/"))
            .map(|(name, text)| (name, String::from_utf8(text).unwrap()))
            .collect();
        let classes_with_proofs = javac.sources(&cases);
        let classes = cached(("without proofs", &classes_with_proofs), |directory| {
            for (name, bytes) in files(&classes_with_proofs) {
                if !name.ends_with("Proof.class") && !name.contains("Proof$") {
                    write(directory, &name, bytes);
                }
            }
        });
        Suite {
            sources,
            classes,
            classes_with_proofs,
            classpath,
        }
    }

    /// Runs `jarvet check` with the suite's class path and `options`, and then these.
    pub fn check(&self, more_options: &[&str]) -> Report {
        let options = fs::read_to_string(self.sources.join("options")).unwrap_or_default();
        let mut command = jarvet();
        command.args(["check", "--format=json"]).arg(&self.classes);
        command.arg("--classpath").arg(join_paths(&self.classpath));
        let run = Run::of(command.args(options.split_whitespace()).args(more_options));
        assert!(run.status < 2, "exit {}: {}", run.status, run.stderr);
        run.report()
    }

    pub fn score(&self) -> Score {
        Score::of(&self.sources, &self.check(&[]))
    }
}

pub struct Score {
    pub expected: usize,
    /// Each as in `A.java:12 missed null-return` or `A.java:14 false null-return`.
    pub wrong: BTreeSet<String>,
    /// The same, as the file `known-wrong` lists them.
    known_wrong: BTreeSet<String>,
}

impl Score {
    /// Compares a report's errors and warnings with the marks in the files under `sources`.
    pub fn of(sources: &Path, report: &Report) -> Score {
        let findings = report.findings.iter().filter(|it| it.severity != "note");
        let reported: BTreeSet<Place> = findings
            .map(|it| {
                let file = it.source_file.as_deref().unwrap_or("?");
                place(file, it.line.unwrap_or(0), &it.rule)
            })
            .collect();
        let expected = marks(sources, "expect");
        let missed = &expected - &reported;
        let false_alarms = &(&reported - &expected) - &marks(sources, "allow");
        let mut wrong = BTreeSet::new();
        for (kind, places) in [("missed", missed), ("false", false_alarms)] {
            for (file, line, rule) in places {
                wrong.insert(format!("{file}:{line} {kind} {rule}"));
            }
        }
        let listed = fs::read_to_string(sources.join("known-wrong")).unwrap_or_default();
        let known_wrong = (listed.lines())
            .map(|line| line.split('#').next().unwrap().trim().to_owned())
            .filter(|line| !line.is_empty())
            .collect();
        Score {
            expected: expected.len(),
            wrong,
            known_wrong,
        }
    }

    /// The wrong answers must be exactly those that `known-wrong` lists.
    #[track_caller]
    pub fn assert_perfect(&self) {
        assert!(self.expected > 0, "no line is marked");
        let new = self.wrong.difference(&self.known_wrong).cloned();
        let mended = (self.known_wrong.difference(&self.wrong))
            .map(|it| format!("{it}: no longer so; take it out of known-wrong"));
        let surprises: Vec<String> = new.chain(mended).collect();
        assert!(surprises.is_empty(), "\n{}", surprises.join("\n"));
    }
}

/// The places marked `// KIND: rule, rule` in the files under `sources`.
pub fn marks(sources: &Path, kind: &str) -> BTreeSet<Place> {
    let label = format!("{kind}:");
    let mut places = BTreeSet::new();
    for (file, text) in files(sources) {
        for (number, line) in (1..).zip(String::from_utf8_lossy(&text).lines()) {
            let comments = line.split("//").skip(1);
            for rules in comments.filter_map(|it| it.trim_start().strip_prefix(&label)) {
                for rule in rules.split(',').map(str::trim) {
                    // Prose may follow the last rule.
                    let prose = rule.split_once(' ');
                    places.insert(place(&file, number, prose.map_or(rule, |it| it.0)));
                    if prose.is_some() {
                        break;
                    }
                }
            }
        }
    }
    places
}

fn place(path: &str, line: u32, rule: &str) -> Place {
    let file = path.rsplit('/').next().unwrap();
    (file.to_owned(), line, rule.to_owned())
}
