//! What checks produce, before it is given lines and fingerprints.

use crate::ir::LiftError;
use crate::program::MethodId;
use crate::rules::{Rule, Severity};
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
}

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Step {
    pub method: MethodId,
    pub offset: u16,
    pub message: String,
}

#[derive(Default)]
pub struct Collected {
    pub defects: Vec<Defect>,
    pub skipped: Vec<(MethodId, LiftError)>,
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

    /// Lists a method that could not be analyzed in full, which makes the run incomplete.
    pub fn skip(&self, method: MethodId, cause: LiftError) {
        self.lock().skipped.push((method, cause));
    }

    pub fn count_exhausted_search(&self) {
        self.lock().exhausted_searches += 1;
    }

    /// Sorted, with each skipped method once.
    pub fn into_sorted(self) -> Collected {
        let mut collected = self.0.into_inner().unwrap_or_else(PoisonError::into_inner);
        collected.defects.sort();
        collected.defects.dedup();
        collected.skipped.sort_by_key(|&(method, _)| method);
        collected.skipped.dedup_by_key(|&mut (method, _)| method);
        collected
    }
}

impl From<crate::search::TraceStep> for Step {
    fn from(step: crate::search::TraceStep) -> Self {
        Self {
            method: step.method,
            offset: step.offset,
            message: step.message,
        }
    }
}
