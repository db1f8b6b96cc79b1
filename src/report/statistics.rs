//! How many findings each rule has, in place of the findings.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::io::{self, Write};

use serde::Serialize;

use super::json::{Layout, encode};
use super::summary::grouped;
use super::{Palette, Report, table};
use crate::rules::{Confidence, Rule};

#[derive(Serialize)]
struct Row {
    rule: Rule,
    count: usize,
    high: usize,
    medium: usize,
    low: usize,
}

/// The rule with the most findings first.
fn rows(report: &Report) -> Vec<Row> {
    let mut by_rule: BTreeMap<Rule, Vec<Confidence>> = BTreeMap::new();
    for finding in &report.findings {
        let confidences = by_rule.entry(finding.rule).or_default();
        confidences.push(finding.confidence);
    }
    let mut rows = Vec::new();
    for (rule, confidences) in by_rule {
        let number_of = |wanted| confidences.iter().filter(|&&it| it == wanted).count();
        rows.push(Row {
            rule,
            count: confidences.len(),
            high: number_of(Confidence::High),
            medium: number_of(Confidence::Medium),
            low: number_of(Confidence::Low),
        });
    }
    rows.sort_by_key(|row| Reverse(row.count));
    rows
}

pub fn write_text(report: &Report, palette: Palette, out: &mut dyn Write) -> io::Result<()> {
    let cells = |row: Row| {
        let numbers = [row.count, row.high, row.medium, row.low].map(grouped);
        [&numbers[..], &[row.rule.to_string()]].concat()
    };
    let rows: Vec<_> = rows(report).into_iter().map(cells).collect();
    let headings = ["Findings", "High", "Medium", "Low", "Rule"];
    table::write(&headings, &rows, palette, out)
}

pub fn write_json(report: &Report, out: &mut dyn Write) -> io::Result<()> {
    encode(&rows(report), Layout::for_file(1), out)
}
