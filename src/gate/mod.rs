//! Decides which findings are reported, and whether they fail the build.

mod baseline;
mod suppression;

use std::collections::{BTreeMap, HashSet};
use std::path::PathBuf;

use serde::Deserialize;

pub use baseline::Baseline;
pub use suppression::Suppression;

use crate::finding::Finding;
use crate::options::ClassFilter;
use crate::report::Report;
use crate::rules::{Confidence, Rule, RuleSet, Severity};

/// The exit status.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Passed = 0,
    Failed = 1,
    /// Bad usage, or a part of the inputs was not analyzed.
    Untrusted = 2,
}

/// The lowest severity that fails the gate.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum FailOn {
    Error,
    #[default]
    Warning,
    Note,
    Never,
}

impl FailOn {
    fn fails(self, severity: Severity) -> bool {
        match self {
            FailOn::Error => severity >= Severity::Error,
            FailOn::Warning => severity >= Severity::Warning,
            FailOn::Note => true,
            FailOn::Never => false,
        }
    }
}

/// What to do to a baseline file after the run.
#[derive(Debug)]
pub enum BaselineUpdate {
    /// Accept every finding.
    Write(PathBuf),
    /// Drop the stale entries.
    Prune(PathBuf),
}

/// The user's policy.
#[derive(Debug)]
pub struct Gate {
    pub rules: RuleSet,
    pub confidence: Confidence,
    pub filter: ClassFilter,
    pub severities: BTreeMap<Rule, Severity>,
    pub suppressions: Vec<Suppression>,
    pub baseline: Baseline,
    pub update: Option<BaselineUpdate>,
    pub fail_on: FailOn,
    pub allow_incomplete: bool,
}

/// The gate's decision.
#[derive(Debug)]
pub struct Verdict {
    pub status: Status,
    /// The baseline to store, and where.
    pub new_baseline: Option<(PathBuf, Baseline)>,
}

impl Gate {
    /// Takes out of the report what the policy hides, counts that, and judges the rest.
    pub fn judge(mut self, report: &mut Report) -> Verdict {
        report.rules = self.rules.iter().collect();
        self.apply_configuration(report);
        let trusted = report.is_complete()
            || (self.allow_incomplete && (report.stats.classes > 0 || report.shard.is_some()));
        // A shard or a broken run has not seen every finding, so it cannot call an entry stale.
        let saw_all = trusted && report.shard.is_none();
        let stale = if saw_all {
            self.remove_stale_entries(&report.findings)
        } else {
            0
        };
        let mut accepts_all = false;
        let new_baseline = match self.update.take().filter(|_| trusted) {
            Some(BaselineUpdate::Write(path)) => {
                accepts_all = true;
                Some((path, Baseline::of(&report.findings)))
            }
            Some(BaselineUpdate::Prune(path)) => Some((path, self.baseline.clone())),
            None => {
                report.stats.stale_baseline_entries = stale;
                None
            }
        };
        self.apply_baseline(report);

        let failed = !accepts_all
            && report
                .findings
                .iter()
                .any(|it| self.fail_on.fails(it.severity));
        let status = match (trusted, failed) {
            (false, _) => Status::Untrusted,
            (true, true) => Status::Failed,
            (true, false) => Status::Passed,
        };
        Verdict {
            status,
            new_baseline,
        }
    }

    fn apply_configuration(&self, report: &mut Report) {
        let findings = &mut report.findings;
        findings.retain(|it| self.rules.contains(it.rule) && self.filter.admits(&it.class));
        findings.retain(|it| it.confidence >= self.confidence);
        let selected = findings.len();
        findings.retain(|finding| !self.suppressions.iter().any(|it| it.covers(finding)));
        report.stats.suppressed += selected - findings.len();
        for finding in findings {
            if let Some(&severity) = self.severities.get(&finding.rule) {
                finding.severity = severity;
            }
        }
    }

    /// Drops and counts the entries that this run would have found again if they were still there.
    fn remove_stale_entries(&mut self, findings: &[Finding]) -> usize {
        let found: HashSet<&str> = findings.iter().map(|it| &*it.fingerprint).collect();
        let before = self.baseline.entries.len();
        self.baseline.entries.retain(|entry| {
            let looked_for = self.rules.iter().any(|rule| rule.name() == entry.rule)
                && self.filter.admits(&entry.class);
            !looked_for || found.contains(&*entry.fingerprint)
        });
        before - self.baseline.entries.len()
    }

    fn apply_baseline(&self, report: &mut Report) {
        let entries = self.baseline.entries.iter();
        let accepted: HashSet<&str> = entries.map(|it| &*it.fingerprint).collect();
        let hidden: Vec<_> = (report.findings)
            .extract_if(.., |it| accepted.contains(&*it.fingerprint))
            .collect();
        report.stats.baselined += hidden.len();
        if let Some(shard) = &mut report.shard {
            shard.baselined = hidden;
        }
    }
}
