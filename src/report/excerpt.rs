//! The code shown with a finding: its source lines, or else the lifted code.

use serde::Serialize;

use super::SourceLines;
use super::names::Place;
use crate::finding::Finding;

#[derive(Serialize)]
pub struct Row {
    /// A line number, or `@` and a bytecode offset.
    pub label: String,
    pub text: String,
    pub is_fault: bool,
}

pub fn rows(finding: &Finding, sources: &SourceLines) -> Vec<Row> {
    let source_row = |(line, text): (u32, String)| Row {
        label: line.to_string(),
        text,
        is_fault: Some(line) == finding.line,
    };
    match sources.excerpt(Place::of(finding)) {
        Some(lines) => lines.into_iter().map(source_row).collect(),
        None => {
            // Parameters and phis borrow the offset of a real instruction, and come before it.
            let fault = finding
                .code
                .iter()
                .rposition(|it| it.offset == finding.offset);
            (finding.code.iter().enumerate())
                .map(|(index, code)| Row {
                    label: format!("@{}", code.offset),
                    text: code.text.clone(),
                    is_fault: Some(index) == fault,
                })
                .collect()
        }
    }
}
