//! What checks produce, before it is given lines and fingerprints.

use crate::finding::RankReason;
use crate::ir::{Cfg, LiftError, Value};
use crate::program::{ClassId, FieldId, MethodId};
use crate::rules::{Rule, Score, Severity};
use crate::support::panics;
use std::sync::{Mutex, MutexGuard, PoisonError};

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Defect {
    pub method: MethodId,
    pub offset: u16,
    pub rule: Rule,
    pub severity: Severity,
    pub message: String,
    /// What it is about, such as a member's name, in words that recompiling does not change: no
    /// offsets, lines or names of locals. It goes into the fingerprint.
    pub subject: String,
    /// From the cause to the fault, in the order of execution.
    pub trace: Vec<Step>,
    pub score: Score,
    pub ranking: Vec<RankReason>,
    /// Names what one fix would mend, such as the method that returns the null, if other defects
    /// can share it. Like `subject`, it survives recompilation.
    pub cause: Option<String>,
    /// It breaks a declaration, and no use of the value is known to fail.
    pub only_declared: bool,
}

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Step {
    pub method: MethodId,
    pub offset: u16,
    pub message: String,
}

/// A defect of a class or a field, which lies in no method. The fields mean what `Defect`'s do.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct DeclarationDefect {
    pub declaration: Declaration,
    pub rule: Rule,
    pub message: String,
    pub subject: String,
    pub trace: Vec<Step>,
    pub ranking: Vec<(i32, &'static str)>,
    pub cause: Option<String>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Declaration {
    Class(ClassId),
    Field(FieldId),
}

impl Defect {
    /// With the rule's usual severity, and no trace.
    pub fn new(method: MethodId, offset: u16, rule: Rule, subject: &str, message: String) -> Self {
        Self {
            method,
            offset,
            rule,
            severity: rule.default_severity(),
            message,
            subject: subject.to_owned(),
            trace: Vec::new(),
            score: match rule.default_severity() {
                Severity::Error => Score::HIGH,
                Severity::Warning | Severity::Note => Score::MEDIUM,
            },
            ranking: Vec::new(),
            cause: None,
            only_declared: false,
        }
    }

    pub fn at(cfg: &Cfg, inst: Value, rule: Rule, subject: &str, message: String) -> Self {
        Self::new(cfg.method.id(), cfg[inst].offset, rule, subject, message)
    }

    /// Scores it by the sum of the reasons' points.
    pub fn ranked(mut self, reasons: impl IntoIterator<Item = (i32, impl Into<String>)>) -> Self {
        let reason = |(points, reason): (i32, _)| RankReason {
            points,
            reason: Into::<String>::into(reason),
        };
        self.ranking = reasons.into_iter().map(reason).collect();
        self.score = Score::from_points(self.ranking.iter().map(|it| it.points).sum());
        self
    }

    /// Adds steps to the trace.
    pub fn after(mut self, steps: impl IntoIterator<Item = Step>) -> Self {
        self.trace.extend(steps);
        self
    }
}

impl Step {
    pub fn at(cfg: &Cfg, inst: Value, message: String) -> Self {
        Self {
            method: cfg.method.id(),
            offset: cfg[inst].offset,
            message,
        }
    }
}

#[derive(Default)]
pub struct Collected {
    pub defects: Vec<Defect>,
    pub of_declarations: Vec<DeclarationDefect>,
    pub skipped: Vec<(MethodId, LiftError)>,
    /// The analyses that stopped as a whole.
    pub failed_analyses: Vec<&'static str>,
    pub exhausted_searches: usize,
}

/// Collects from every thread. Defects are rare, so one lock is enough.
#[derive(Default)]
pub struct Findings(Mutex<Collected>);

impl Findings {
    fn lock(&self) -> MutexGuard<'_, Collected> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn report(&self, defect: Defect) {
        self.lock().defects.push(defect);
    }

    pub fn report_declaration(&self, defect: DeclarationDefect) {
        self.lock().of_declarations.push(defect);
    }

    /// Lists a method that could not be analyzed in full, which makes the run incomplete.
    pub fn skip(&self, method: MethodId, cause: LiftError) {
        self.lock().skipped.push((method, cause));
    }

    /// Runs an analysis. It contains a panic in one method or class; this is for the rest of it.
    pub fn run(&self, analysis: &'static str, work: impl FnOnce()) {
        let work = || {
            panics::inject(|| analysis);
            work();
        };
        if panics::contain(work).is_err() {
            self.lock().failed_analyses.push(analysis);
        }
    }

    pub fn count_exhausted_search(&self) {
        self.lock().exhausted_searches += 1;
    }

    /// Sorted, with each skipped method once.
    pub fn into_sorted(self) -> Collected {
        let mut collected = self.0.into_inner().unwrap_or_else(PoisonError::into_inner);
        collected.failed_analyses.sort();
        collected.of_declarations.sort();
        collected.of_declarations.dedup();
        collected.defects.sort();
        // One fault may be reached in several ways, as from each subclass's constructor.
        collected.defects.dedup_by(|one, other| {
            (one.method, one.offset, one.rule) == (other.method, other.offset, other.rule)
                && (&one.message, &one.subject) == (&other.message, &other.subject)
        });
        collected.skipped.sort_by_key(|&(method, _)| method);
        collected.skipped.dedup_by_key(|&mut (method, _)| method);
        collected
    }
}

impl From<crate::witness::TraceStep> for Step {
    fn from(step: crate::witness::TraceStep) -> Self {
        Self {
            method: step.method,
            offset: step.offset,
            message: step.message,
        }
    }
}
