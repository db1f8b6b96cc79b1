//! Ranks the archives of an audit by their likely bugs.

use std::collections::{HashMap, HashSet};
use std::io::{self, Write};

use super::escape::Printable;
use super::model::{Bugs, Tally};
use super::names::last_part;
use super::summary::grouped;
use super::{ArtifactSummary, Look, Palette, Report, causes, table};
use crate::finding::Finding;
use crate::rules::Severity;

impl Report {
    /// Counts the findings of each audited archive, and puts the worst archive first.
    pub fn rank(&mut self) {
        let mut by_row: HashMap<String, Vec<&Finding>> = HashMap::new();
        let rows = self.row_names();
        for finding in &self.findings {
            let row = row_of(&rows, &finding.artifact).to_owned();
            by_row.entry(row).or_default().push(finding);
        }
        for row in &mut self.artifacts {
            let findings = by_row.get(&row.artifact);
            row.tally = Tally::of(findings.into_iter().flatten().copied());
            row.bugs = Bugs::of(findings.map_or(&[], Vec::as_slice));
        }
        self.artifacts.sort_by(|a, b| {
            let weight = |it: &ArtifactSummary| (it.bugs.reached > 0, it.bugs.likely_bugs);
            let heavier_first = weight(b).partial_cmp(&weight(a));
            (heavier_first.expect("scores are numbers")).then_with(|| a.artifact.cmp(&b.artifact))
        });
    }

    pub(super) fn row_names(&self) -> HashSet<&str> {
        self.artifacts.iter().map(|it| &*it.artifact).collect()
    }

    /// Whether the findings say if an application reaches them.
    pub(super) fn knows_reach(&self) -> bool {
        let mut reaches = self.findings.iter().map(|it| &it.reached_from);
        reaches.any(|it| !it.is_unknown())
    }
}

/// The row that counts an artifact: its own, or that of the file on disk that holds it.
pub fn row_of<'a>(rows: &HashSet<&str>, artifact: &'a str) -> &'a str {
    match artifact.split_once("!/") {
        Some((file, _)) if rows.contains(file) && !rows.contains(artifact) => file,
        _ => artifact,
    }
}

impl Bugs {
    fn of(findings: &[&Finding]) -> Bugs {
        let mut bugs = Bugs::default();
        let counted = findings.iter().filter(|it| it.severity > Severity::Note);
        for group in causes::groups(counted.copied()) {
            let failing = group.iter().filter(|it| !it.only_declared);
            let Some(score) = failing.clone().map(|it| it.score).max() else {
                bugs.declarations += 1;
                continue;
            };
            // Rounded at each step, so that the order of the findings does not show in the sum.
            bugs.likely_bugs = ((bugs.likely_bugs + score.fraction()) * 100.0).round() / 100.0;
            bugs.causes += 1;
            let mut chains = failing.map(|it| it.reached_from.chain());
            bugs.reached += usize::from(chains.any(|it| !it.is_empty()));
        }
        bugs
    }
}

/// The table that ends an audit's text report.
pub fn write(report: &Report, look: Look, out: &mut dyn Write) -> io::Result<()> {
    let rows = &report.artifacts;
    if rows.is_empty() {
        return Ok(());
    }
    type Column = (&'static str, fn(&ArtifactSummary) -> String);
    let mut columns: Vec<Column> = vec![
        ("Likely bugs", |row| format!("{:.1}", row.bugs.likely_bugs)),
        ("Causes", |row| grouped(row.bugs.causes)),
    ];
    if report.knows_reach() {
        columns.push(("Reached", |row| grouped(row.bugs.reached)));
    }
    if rows.iter().any(|row| row.bugs.declarations > 0) {
        columns.push(("Declarations", |row| grouped(row.bugs.declarations)));
    }
    columns.push(("Findings", |row| grouped(row.tally.total())));
    columns.push(("Methods", |row| grouped(row.methods)));

    let headings: Vec<_> = columns.iter().map(|it| it.0).chain(["Archive"]).collect();
    let taken: usize = columns.iter().map(|it| it.0.len() + 2).sum();
    let (palette, room) = (look.palette, look.width.saturating_sub(taken));
    let cells = |row| {
        let numbers = columns.iter().map(|(_, cell)| cell(row));
        numbers.chain([title(row, palette, room)]).collect()
    };
    let rows: Vec<_> = rows.iter().map(cells).collect();
    table::write(&headings, &rows, palette, out)?;
    writeln!(out)
}

/// The coordinates are left out where they would not fit in `room` columns.
fn title(row: &ArtifactSummary, palette: Palette, room: usize) -> String {
    let file = last_part(&row.artifact, '/');
    let name = match &row.coordinates {
        Some(coordinates) if file.len() + coordinates.len() + " ()".len() > room => file.to_owned(),
        Some(coordinates) => format!("{file} ({coordinates})"),
        None => row.artifact.clone(),
    };
    let (name, error) = (Printable(&name), palette.error);
    match row.skipped {
        0 => name.to_string(),
        _ => format!("{name} {error}(incomplete){error:#}"),
    }
}
