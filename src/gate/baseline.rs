//! The baseline file: the findings that a team has accepted.

use std::collections::HashSet;
use std::io::{self, Write};
use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::finding::Finding;
use crate::support::encoding::read_text;
use crate::support::output;
use crate::support::stored;

/// Changes when the layout or the recipe of fingerprints does.
const SCHEMA: u32 = 1;

#[derive(Clone, Debug, Default, Deserialize)]
pub struct Baseline {
    #[serde(rename = "accepted")]
    pub entries: Vec<Entry>,
}

/// Only the fingerprint is matched; the rest is for reviewers. The fields are in sorting order.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Entry {
    pub class: String,
    method: String,
    /// Not a `Rule`, so that a newer release's rules do not spoil the file for an older one.
    pub rule: String,
    pub fingerprint: String,
    message: String,
}

impl Baseline {
    pub fn of(findings: &[Finding]) -> Baseline {
        let mut seen = HashSet::new();
        let distinct = findings.iter().filter(|it| seen.insert(&it.fingerprint));
        let mut entries: Vec<_> = distinct.map(Entry::of).collect();
        entries.sort();
        Baseline { entries }
    }

    pub fn read(path: &Path) -> Result<Baseline, String> {
        let name = path.display();
        if !path.exists() {
            return Err(format!(
                "{name}: no such baseline; `--write-baseline` makes one"
            ));
        }
        stored::parse(&read_text(path)?, "baseline", SCHEMA)
            .map_err(|cause| format!("{name}: {cause}"))
    }

    /// Fails unless a baseline can be written there without destroying something else.
    pub fn check_replaceable(path: &Path) -> Result<(), String> {
        if path
            .metadata()
            .is_ok_and(|file| file.is_file() && file.len() > 0)
        {
            Baseline::read(path).map_err(|error| format!("{error}; it was left as it is"))?;
        }
        output::check_writable(path)
    }

    pub fn write(&self, path: &Path) -> Result<(), String> {
        output::write_to(Some(path), |out| self.format(out))
    }

    /// One entry a line, so that diffs and merges go by finding.
    fn format(&self, out: &mut dyn Write) -> io::Result<()> {
        write!(out, "{{\n  \"schema\": {SCHEMA},\n  \"accepted\": [")?;
        for (index, entry) in self.entries.iter().enumerate() {
            let separator = if index == 0 { "" } else { "," };
            write!(out, "{separator}\n    ")?;
            serde_json::to_writer(&mut *out, entry)?;
        }
        writeln!(out, "\n  ]\n}}")
    }
}

impl Entry {
    fn of(finding: &Finding) -> Entry {
        Entry {
            class: finding.class.clone(),
            method: finding
                .host_method
                .as_ref()
                .unwrap_or(&finding.method)
                .clone(),
            rule: finding.rule.name().to_owned(),
            fingerprint: finding.fingerprint.clone(),
            message: finding.message.clone(),
        }
    }
}
