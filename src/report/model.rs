//! Everything that a report says, in any format.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use crate::engine::Outcome;
use crate::finding::{Finding, Skipped, Stats};
use crate::rules::{Rule, Severity};
use crate::support::digest::digest;

#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Report {
    pub findings: Vec<Finding>,
    pub skipped: Vec<Skipped>,
    pub stats: Stats,
    /// The rules that were run.
    pub rules: BTreeSet<Rule>,
    /// The names of the missing classes. An audit only counts them.
    #[serde(default)]
    pub missing: Vec<String>,
    /// The archives of an audit, worst first.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub artifacts: Vec<ArtifactSummary>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub shard: Option<Shard>,
    /// Where each artifact lies on this machine, for finding its sources jar.
    #[serde(skip)]
    pub artifact_paths: BTreeMap<String, PathBuf>,
}

/// One row of an audit's ranking.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct ArtifactSummary {
    pub artifact: String,
    /// `group:artifact:version`.
    pub coordinates: Option<String>,
    pub classes: usize,
    pub methods: usize,
    pub skipped: usize,
    #[serde(flatten)]
    pub tally: Tally,
    #[serde(flatten)]
    pub bugs: Bugs,
}

/// What an archive is ranked by. Each cause counts once, and notes do not count.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Bugs {
    /// The sum of the best score of each of `causes`.
    pub likely_bugs: f64,
    pub causes: usize,
    /// Those of `causes` that the application reaches.
    pub reached: usize,
    /// Further causes that break a declaration, and fail nowhere.
    pub declarations: usize,
}

/// Numbers of findings.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Tally {
    pub errors: usize,
    pub warnings: usize,
    pub notes: usize,
}

impl Tally {
    pub fn of<'a>(findings: impl IntoIterator<Item = &'a Finding>) -> Tally {
        let mut tally = Tally::default();
        for finding in findings {
            match finding.severity {
                Severity::Error => tally.errors += 1,
                Severity::Warning => tally.warnings += 1,
                Severity::Note => tally.notes += 1,
            }
        }
        tally
    }

    pub fn total(self) -> usize {
        self.errors + self.warnings + self.notes
    }
}

/// Marks a report as one part of an audit.
#[derive(Debug, Serialize, Deserialize)]
pub struct Shard {
    /// From 1.
    pub index: usize,
    pub count: usize,
    /// A digest of the names of all the audit's archives, the same in each of its shards.
    pub audit: String,
    /// What the baseline hid. Merging puts it back, to judge the whole.
    pub baselined: Vec<Finding>,
}

impl From<Outcome> for Report {
    fn from(outcome: Outcome) -> Report {
        Report {
            findings: outcome.findings,
            skipped: outcome.skipped,
            stats: outcome.stats,
            missing: outcome.missing,
            artifact_paths: outcome.artifact_paths,
            ..Report::default()
        }
    }
}

impl Report {
    pub fn is_complete(&self) -> bool {
        self.skipped.is_empty()
    }

    /// Adds a report on other inputs.
    pub fn absorb(&mut self, other: Report) {
        self.findings.extend(other.findings);
        self.skipped.extend(other.skipped);
        self.stats += other.stats;
        self.rules.extend(other.rules);
        self.missing.extend(other.missing);
        self.artifacts.extend(other.artifacts);
        self.artifact_paths.extend(other.artifact_paths);
    }

    /// Puts everything in an order that does not depend on how the work was divided.
    pub fn sort(&mut self) {
        fn place(it: &Finding) -> impl Ord {
            let in_source = (&it.artifact, &it.source_file, it.line);
            let in_class = (&it.class, &it.method, &it.descriptor, it.offset);
            (in_source, in_class, it.rule, &it.fingerprint)
        }
        self.findings.sort_by(|a, b| place(a).cmp(&place(b)));
        self.skipped.sort();
        self.missing.sort();
        self.missing.dedup();
    }

    /// Each finding with a fingerprint that no other has. Two versions of a library share
    /// fingerprints, and GitHub and GitLab would fold those findings into one.
    pub(super) fn with_unique_fingerprints(&self) -> impl Iterator<Item = (&Finding, String)> {
        let mut seen: HashMap<&str, usize> = HashMap::new();
        self.findings.iter().map(move |finding| {
            let times = seen.entry(&finding.fingerprint).or_default();
            *times += 1;
            match *times {
                1 => (finding, finding.fingerprint.clone()),
                _ => (finding, digest([&*finding.fingerprint, &times.to_string()])),
            }
        })
    }
}
