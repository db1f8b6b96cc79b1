//! Decides which findings are reported, and whether they fail the build.

mod baseline;
mod input_name;
mod suppression;
mod update;
mod view;

use std::collections::{BTreeMap, HashSet};
use std::mem;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::Deserialize;

pub use baseline::Baseline;
pub use suppression::Suppression;
pub use update::BaselineUpdate;

use crate::engine::{CheckedInput, Coverage, Request};
use crate::finding::Finding;
use crate::options::{ClassFilter, ClassPattern};
use crate::report::Report;
use crate::rules::{Confidence, Rule, RuleSet, Severity};
use view::{Search, View};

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

/// The user's policy.
#[derive(Debug, Default)]
pub struct Gate {
    pub rules: RuleSet,
    pub confidence: Confidence,
    pub filter: ClassFilter,
    pub severities: BTreeMap<Rule, Severity>,
    pub suppressions: Vec<Suppression>,
    pub baseline: Option<(PathBuf, Baseline)>,
    pub update: Option<BaselineUpdate>,
    pub fail_on: FailOn,
    pub allow_incomplete: bool,
    /// The inputs are a part of what the configuration is written for.
    pub is_partial: bool,
    /// A class of the same name in another input is another class, not a later build of this one.
    pub inputs_are_modules: bool,
    /// The rest is set by [`Self::direct`]. Without it the gate judges finished reports.
    pub coverage: Option<Arc<Coverage>>,
    pub settings: Vec<&'static str>,
    /// Whether to hide the findings that an audit's application does not reach.
    pub reached_only: bool,
}

/// The gate's decision.
#[derive(Debug)]
pub struct Verdict {
    pub status: Status,
    /// About the filters and suppressions that had no effect.
    pub warnings: Vec<String>,
    /// What became of the baseline, if it was to be changed.
    pub baseline: Option<Result<String, String>>,
}

fn is_reached(finding: &Finding) -> bool {
    finding.reached_from != crate::finding::Reach::Unreached
}

impl Gate {
    /// Tells the engine what to look for, and learns how it will look. The request is otherwise done.
    pub fn direct(&mut self, request: &mut Request) {
        // What is accepted at any confidence cannot come back when a change elsewhere raises it.
        request.confidence = match self.update {
            Some(_) => Confidence::Low,
            None => self.confidence,
        };
        request.rules = self.rules;
        request.is_partial = self.is_partial;
        request.shares_stubs |= self.is_partial;
        request.filter = self.filter.clone();
        let has_baseline = self.baseline.is_some() || self.update.is_some();
        let patterns = [&*self.filter.include, &*self.filter.exclude].concat();
        request.coverage = Arc::new(Coverage::new(has_baseline, patterns));
        self.coverage = Some(Arc::clone(&request.coverage));
        self.settings = view::settings_of(request);
    }

    fn view<'a>(&'a self, inputs: &'a [CheckedInput], baseline: &Path) -> View<'a> {
        let asked_for_all = self.update.is_some() && self.coverage.is_some();
        let search = Search {
            rules: self.rules,
            filter: &self.filter,
            settings: &self.settings,
            sees_low_confidence: asked_for_all || self.confidence == Confidence::Low,
            inputs_are_modules: self.inputs_are_modules,
        };
        View::new(search, inputs, baseline)
    }

    /// Takes out of the report what the policy hides, counts that, changes the baseline if that was
    /// asked for, and judges the rest.
    pub fn judge(self, report: &mut Report) -> Verdict {
        report.rules = self.rules.iter().collect();
        let trusted = report.is_complete()
            || (self.allow_incomplete && (report.stats.classes > 0 || report.shard.is_some()));
        let (inputs, unmatched) = match self.coverage.as_ref().map(|it| it.take()) {
            Some(seen) => (seen.inputs, seen.unmatched_patterns),
            None => (view::inputs_of(report), Vec::new()),
        };
        let warnings = self.idle_settings(report, &unmatched);
        self.apply_configuration(report);

        let baseline = self.update.as_ref().map(|update| {
            if !trusted {
                return Err("the baseline was not written, because the run is incomplete".into());
            }
            let view = self.view(&inputs, update.path());
            if self.reached_only && matches!(update, BaselineUpdate::Write(_)) {
                // What is not reached today must still fail the gate on the day that it is.
                let reached = report.findings.iter().filter(|it| is_reached(it));
                return update.apply(&view, &Vec::from_iter(reached.cloned()));
            }
            update.apply(&view, &report.findings)
        });
        // The merged report counts for all the shards.
        if trusted && self.update.is_none() && report.shard.is_none() {
            report.stats.stale_baseline_entries = self.count_stale(&inputs, &report.findings);
        }
        self.apply_baseline(report);
        if self.reached_only {
            report.findings.retain(is_reached);
        }

        let accepts_all = matches!(self.update, Some(BaselineUpdate::Write(_)));
        let fails = |finding: &Finding| !accepts_all && self.fail_on.fails(finding.severity);
        let status = if !trusted || matches!(baseline, Some(Err(_))) {
            Status::Untrusted
        } else if report.findings.iter().any(fails) {
            Status::Failed
        } else {
            Status::Passed
        };
        Verdict {
            status,
            warnings,
            baseline,
        }
    }

    /// Why no class is left, if the filter is the cause.
    pub fn idle_patterns(&self) -> Vec<String> {
        let seen = self.coverage.as_ref().map(|it| it.take());
        self.about_patterns(&seen.unwrap_or_default().unmatched_patterns, true)
    }

    fn idle_settings(&self, report: &Report, unmatched: &[ClassPattern]) -> Vec<String> {
        // One configuration also serves `diff`, `merge` and shards, which see only some of it.
        let is_check = self.coverage.is_some() && !self.rules.without(RuleSet::API).is_empty();
        let saw_all = is_check && report.is_complete() && report.shard.is_none();
        let mut warnings = self.about_patterns(unmatched, saw_all);
        if saw_all && !self.is_partial {
            let idle = (self.suppressions.iter())
                .filter(|it| it.is_for(self.rules))
                .filter(|it| !report.findings.iter().any(|finding| it.covers(finding)));
            warnings.extend(idle.map(Suppression::idle_warning));
        }
        warnings
    }

    fn about_patterns(&self, unmatched: &[ClassPattern], saw_all: bool) -> Vec<String> {
        (unmatched.iter())
            .filter(|it| (saw_all && !self.is_partial) || it.is_a_file_path())
            .map(|it| format!("the filter `{it}` matches no class{}", it.advice()))
            .collect()
    }

    /// Confidence is left to the end, since a baseline takes findings of any.
    fn apply_configuration(&self, report: &mut Report) {
        let findings = &mut report.findings;
        findings.retain(|it| self.rules.contains(it.rule) && self.filter.admits(&it.class));
        let is_suppressed = |it: &mut Finding| self.suppressions.iter().any(|by| by.covers(it));
        let suppressed = findings.extract_if(.., is_suppressed);
        report.stats.suppressed += suppressed
            .filter(|it| it.confidence >= self.confidence)
            .count();
        for finding in findings {
            if let Some(&severity) = self.severities.get(&finding.rule) {
                finding.severity = severity;
            }
        }
    }

    fn count_stale(&self, inputs: &[CheckedInput], findings: &[Finding]) -> usize {
        let Some((path, baseline)) = &self.baseline else {
            return 0;
        };
        let view = self.view(inputs, path);
        let live: HashSet<&str> = baseline.accepting(findings).into_iter().flatten().collect();
        let unmatched = (baseline.entries.iter()).filter(|it| !live.contains(&*it.fingerprint));
        unmatched.filter(|it| view.covers(it)).count()
    }

    fn apply_baseline(&self, report: &mut Report) {
        report
            .findings
            .retain(|it| it.confidence >= self.confidence);
        let Some((_, baseline)) = &self.baseline else {
            return;
        };
        let matches = baseline.accepting(&report.findings);
        for (finding, entry) in mem::take(&mut report.findings).into_iter().zip(matches) {
            if entry.is_none() {
                report.findings.push(finding);
                continue;
            }
            report.stats.baselined += 1;
            if let Some(shard) = &mut report.shard {
                shard.baselined.push(finding);
            }
        }
    }
}
