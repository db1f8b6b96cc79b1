//! Changes a baseline by what one run found, and leaves the rest of it as it is.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use super::baseline::{Baseline, Entry};
use super::view::View;
use crate::finding::Finding;
use crate::report::count;
use crate::rules::Confidence;

/// What to do to a baseline file after the run.
#[derive(Debug)]
pub enum BaselineUpdate {
    /// Accept every finding.
    Write(PathBuf),
    /// Drop the stale entries.
    Prune(PathBuf),
}

impl BaselineUpdate {
    pub fn path(&self) -> &Path {
        let (BaselineUpdate::Write(path) | BaselineUpdate::Prune(path)) = self;
        path
    }

    /// Changes the file, and says what it then holds.
    pub(super) fn apply(&self, view: &View, findings: &[Finding]) -> Result<String, String> {
        let mut unseen = 0;
        let baseline = Baseline::update(self.path(), |baseline| {
            unseen = match self {
                BaselineUpdate::Write(_) => accept(baseline, view, findings),
                BaselineUpdate::Prune(_) => prune(baseline, view, findings),
            };
        })?;
        let accepted = count(baseline.entries.len(), "finding");
        let mut note = format!("{} now accepts {accepted}", self.path().display());
        if unseen > 0 {
            let kept = count(unseen, "finding");
            note += &format!(", with {kept} that this run could not have seen");
        }
        Ok(note)
    }
}

/// Gives the number of entries that were kept only because they are out of view, as `prune` does.
fn accept(baseline: &mut Baseline, view: &View, findings: &[Finding]) -> usize {
    let fresh: Vec<Entry> = findings.iter().map(|it| view.entry_for(it)).collect();
    let mut renewed = HashSet::new();
    for entry in &fresh {
        renewed.insert((&*entry.fingerprint, entry.origin.input.as_deref()));
        renewed.insert((&*entry.fingerprint, None));
    }
    baseline.entries.retain(|it| {
        !view.covers(it) && !renewed.contains(&(&*it.fingerprint, it.origin.input.as_deref()))
    });
    let unseen = baseline.entries.len();
    baseline.entries.extend(fresh);
    unseen
}

fn prune(baseline: &mut Baseline, view: &View, findings: &[Finding]) -> usize {
    let matches = baseline.accepting(findings).into_iter().zip(findings);
    let live: HashMap<String, Confidence> = matches
        .filter_map(|(entry, finding)| Some((entry?.to_owned(), finding.confidence)))
        .collect();
    let mut unseen = 0;
    baseline.entries.retain_mut(|entry| {
        if let Some(&confidence) = live.get(&entry.fingerprint) {
            entry.origin.low_confidence = confidence == Confidence::Low;
            return true;
        }
        let is_unseen = !view.covers(entry);
        unseen += usize::from(is_unseen);
        is_unseen
    });
    unseen
}
