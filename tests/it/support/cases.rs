//! Scores jarvet on Java sources whose lines say what must be reported.
//! `tests/cases/README.md` describes the marks.

use std::collections::BTreeSet;
use std::fmt;
use std::path::{Path, PathBuf};

use super::java::annotations;
use super::{Javac, Report, cached, check, files, project, write};

/// A file name, a line and a rule family.
pub type Place = (String, u32, String);

/// A folder of cases, compiled.
pub struct Suite {
    pub sources: PathBuf,
    /// Without the proofs, which jarvet must not see.
    pub classes: PathBuf,
    pub classes_with_proofs: PathBuf,
}

impl Suite {
    /// Compiles the folder `tests/cases/NAME`.
    pub fn compile(name: &str, javac: Javac) -> Suite {
        let sources = project("tests/cases").join(name);
        let classes_with_proofs = javac.classpath(&annotations()).folder(&sources);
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
        }
    }

    /// Scores `jarvet check` with its defaults.
    pub fn score(&self) -> Score {
        let report = check(&[&self.classes, &"--classpath", &annotations()]);
        Score::of(&self.sources, &report)
    }
}

pub struct Score {
    pub expected: usize,
    pub missed: BTreeSet<Place>,
    pub false_alarms: BTreeSet<Place>,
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
        Score {
            expected: expected.len(),
            missed: &expected - &reported,
            false_alarms: &(&reported - &expected) - &marks(sources, "allow"),
        }
    }

    #[track_caller]
    pub fn assert_meets(&self, percent_found: usize, false_alarms: usize) {
        let found = self.expected - self.missed.len();
        assert!(self.expected > 0, "no line is marked");
        assert!(found * 100 >= self.expected * percent_found, "{self}");
        assert!(self.false_alarms.len() <= false_alarms, "{self}");
        println!("{self}");
    }

    #[track_caller]
    pub fn assert_perfect(&self) {
        self.assert_meets(100, 0);
    }
}

impl fmt::Display for Score {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        for (label, places) in [
            ("missed", &self.missed),
            ("false alarm", &self.false_alarms),
        ] {
            for (file, line, family) in places {
                writeln!(out, "{file}:{line}: {label} ({family})")?;
            }
        }
        let (expected, alarms) = (self.expected, self.false_alarms.len());
        let found = expected - self.missed.len();
        write!(out, "found {found}/{expected}, false alarms {alarms}")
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
                    places.insert(place(&file, number, rule));
                    // Prose may follow the last rule.
                    if rule.contains(' ') {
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
    let family = rule.split('-').next().unwrap();
    (file.to_owned(), line, family.to_owned())
}
