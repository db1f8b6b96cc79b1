//! The baseline file: the findings that a team has accepted.

use std::collections::HashSet;
use std::fs::File;
use std::io::{self, Write};
use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::engine::nth_fingerprint;
use crate::finding::Finding;
use crate::report::Printable;
use crate::rules::{Confidence, Rule};
use crate::support::encoding::read_text;
use crate::support::{conflict, output, stored};

/// Changes when an older jarvet would misread the file, as with a new recipe of fingerprints.
const SCHEMA: u32 = 1;

/// More identical notes than one method has.
const MOST_REPEATS: usize = 64;

#[derive(Clone, Debug, Default, Deserialize)]
pub struct Baseline {
    #[serde(rename = "accepted")]
    pub entries: Vec<Entry>,
}

/// The fingerprint alone accepts a finding. The fields are in sorting order.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Entry {
    pub class: String,
    method: String,
    /// Not a `Rule`, so that a newer release's rules do not spoil the file for an older one.
    pub rule: String,
    pub fingerprint: String,
    message: String,
    #[serde(flatten)]
    pub origin: Origin,
}

/// The run that made a finding. Only a run that sees as much can say that it is gone.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(default)]
pub struct Origin {
    /// The archive or directory, relative to the baseline. Older files do not say.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub input: Option<String>,
    /// What the run had that can bring findings about, such as `strict`.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub with: Vec<String>,
    /// How many classes the input lacked even with its dependencies.
    #[serde(skip_serializing_if = "is_default")]
    pub missing: usize,
    #[serde(skip_serializing_if = "is_default")]
    pub low_confidence: bool,
}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

impl Entry {
    pub fn of(finding: &Finding, origin: Origin) -> Entry {
        let method = finding.host_method.as_ref().unwrap_or(&finding.method);
        Entry {
            class: finding.class.clone(),
            method: method.clone(),
            rule: finding.rule.name().to_owned(),
            fingerprint: finding.fingerprint.clone(),
            message: finding.message.clone(),
            origin: Origin {
                low_confidence: finding.confidence == Confidence::Low,
                ..origin
            },
        }
    }
}

impl Baseline {
    /// For each finding, the fingerprint of the entry that accepts it.
    pub fn accepting(&self, findings: &[Finding]) -> Vec<Option<&str>> {
        let accepted: HashSet<&str> = self.entries.iter().map(|it| &*it.fingerprint).collect();
        let own = |finding: &Finding| accepted.get(&*finding.fingerprint).copied();
        let mut matches: Vec<_> = findings.iter().map(own).collect();

        // A leak that was accepted as a note stays accepted; each note accounts for one.
        let notes = (self.entries.iter()).filter(|it| it.rule == Rule::ResourceLeakOnThrow.name());
        let mut spare: HashSet<&str> = notes.map(|it| &*it.fingerprint).collect();
        for taken in matches.iter().flatten() {
            spare.remove(taken);
        }
        for (finding, matched) in findings.iter().zip(&mut matches) {
            if let (None, Some(as_note)) = (&matched, &finding.fingerprint_as_note)
                && !spare.is_empty()
            {
                let mut repeats = (1..=MOST_REPEATS).map(|nth| nth_fingerprint(as_note, nth));
                *matched = repeats.find_map(|it| spare.take(&*it));
            }
        }
        matches
    }

    pub fn read(path: &Path) -> Result<Baseline, String> {
        let text = read_existing(path)?;
        if let Some(line) = conflict::first_line(&text) {
            return Err(format!(
                "{}:{line}: the baseline has a merge conflict; run the same command with \
                 --prune-baseline, which keeps the entries of both sides that are still needed",
                path.display()
            ));
        }
        parse(&text, path)
    }

    /// As [`Self::read`], but a merge conflict gives the entries of both sides.
    pub fn read_both_sides(path: &Path) -> Result<Baseline, String> {
        let text = read_existing(path)?;
        let Some([ours, theirs]) = conflict::sides(&text) else {
            return parse(&text, path);
        };
        let mut entries = parse(&ours, path)?.entries;
        entries.extend(parse(&theirs, path)?.entries);
        entries.sort();
        Ok(Baseline { entries })
    }

    /// What a write to `path` would replace. It fails if that is something other than a baseline.
    pub fn read_to_replace(path: &Path) -> Result<Baseline, String> {
        let has_content = (path.metadata()).is_ok_and(|file| file.is_file() && file.len() > 0);
        if !has_content || output::is_stream(path) {
            return Ok(Baseline::default());
        }
        Baseline::read_both_sides(path).map_err(|error| format!("{error}; it was left as it is"))
    }

    /// Reads, changes and replaces the file, while any other jarvet that would do so waits.
    pub fn update(path: &Path, change: impl FnOnce(&mut Baseline)) -> Result<Baseline, String> {
        let _lock: File = output::lock(path)?;
        let mut baseline = Baseline::read_to_replace(path)?;
        change(&mut baseline);
        baseline.entries.sort();
        let mut seen = HashSet::new();
        (baseline.entries)
            .retain(|it| seen.insert((it.fingerprint.clone(), it.origin.input.clone())));
        output::write_to(Some(path), |out| baseline.format(out))?;
        Ok(baseline)
    }

    /// One entry a line, so that diffs and merges go by finding.
    fn format(&self, out: &mut dyn Write) -> io::Result<()> {
        write!(out, "{{\n  \"schema\": {SCHEMA},\n  \"accepted\": [")?;
        for (index, entry) in self.entries.iter().enumerate() {
            let separator = if index == 0 { "" } else { "," };
            // `Printable` escapes as JSON does, so a name cannot disguise a line from its reviewer.
            let line = serde_json::to_string(entry)?;
            write!(out, "{separator}\n    {}", Printable(&line))?;
        }
        writeln!(out, "\n  ]\n}}")
    }
}

fn read_existing(path: &Path) -> Result<String, String> {
    if !path.exists() {
        let name = path.display();
        return Err(format!(
            "{name}: no such baseline; `--write-baseline` makes one"
        ));
    }
    read_text(path)
}

fn parse(text: &str, path: &Path) -> Result<Baseline, String> {
    stored::parse(text, "baseline", SCHEMA).map_err(|cause| format!("{}: {cause}", path.display()))
}
