//! The code shown with a finding: its source lines, or else statements rebuilt from the bytecode.

use std::ops::Range;

use super::SourceLines;
use super::escape::Printable;
use super::names::Place;
use crate::finding::{Excerpt, ExcerptLine, Finding};

/// Some lines of one method.
pub struct Listing {
    /// Which method it is, unless it is the finding's own.
    pub title: Option<String>,
    pub is_source: bool,
    pub rows: Vec<Row>,
}

pub struct Row {
    /// A line number; in a class that has none, the number of a step in parentheses.
    pub label: String,
    pub text: String,
    /// The characters of `text` that fail.
    pub fault: Option<Range<usize>>,
    pub is_on_path: bool,
}

/// The finding's own method first, then the others on its path whose source is not at hand.
pub fn listings(finding: &Finding, sources: &SourceLines) -> Vec<Listing> {
    let mut listings = Vec::from_iter(source_listing(finding, sources));
    let has_own_source = !listings.is_empty();
    for (index, excerpt) in finding.excerpts.iter().enumerate() {
        let place = Place::of_excerpt(finding, excerpt);
        let is_own = index == 0 && excerpt.lines.iter().any(|it| it.fault.is_some());
        let is_in_own_file = has_own_source && excerpt.source_file == finding.source_file;
        if is_in_own_file || (!is_own && sources.line(place).is_some()) {
            continue;
        }
        let role = if excerpt.is_caller { "called by " } else { "" };
        listings.push(Listing {
            title: (!is_own).then(|| format!("{role}{}", place.frame())),
            is_source: false,
            rows: rebuilt_rows(excerpt),
        });
    }
    if listings.is_empty() && !finding.is_ranked() {
        listings.extend(lifted_listing(finding));
    }
    listings
}

fn source_listing(finding: &Finding, sources: &SourceLines) -> Option<Listing> {
    let row = |(line, text): (u32, String)| {
        let indent = text.len() - text.trim_start_matches(' ').len();
        Row {
            label: line.to_string(),
            fault: (Some(line) == finding.line).then(|| indent..text.chars().count()),
            is_on_path: false,
            text,
        }
    };
    let lines = sources.excerpt(Place::of(finding))?;
    Some(Listing {
        title: None,
        is_source: true,
        rows: lines.into_iter().map(row).collect(),
    })
}

fn rebuilt_rows(excerpt: &Excerpt) -> Vec<Row> {
    let row = |line: &ExcerptLine| Row {
        label: match (line.line, line.step) {
            (Some(number), _) => number.to_string(),
            (None, Some(step)) => format!("({step})"),
            (None, None) => String::new(),
        },
        text: line.text.clone(),
        fault: line.fault.map(|[start, end]| start..end),
        is_on_path: line.step.is_some(),
    };
    excerpt.lines.iter().map(row).collect()
}

/// A whole method, for `jarvet cfg`.
pub fn numbered_lines(method: &Excerpt) -> String {
    let rows = rebuilt_rows(method).into_iter();
    rows.map(|row| format!("{:>5} | {}\n", row.label, Printable(&row.text)))
        .collect()
}

/// The instructions are all the code that a report of the first release holds.
fn lifted_listing(finding: &Finding) -> Option<Listing> {
    // Parameters and phis borrow the offset of a real instruction, and come before it.
    let code = &finding.code;
    let fault = code.iter().rposition(|it| it.offset == finding.offset)?;
    let rows = code.iter().enumerate().map(|(index, line)| Row {
        label: format!("@{}", line.offset),
        text: line.text.clone(),
        fault: (index == fault).then(|| 0..line.text.chars().count()),
        is_on_path: false,
    });
    Some(Listing {
        title: None,
        is_source: false,
        rows: rows.collect(),
    })
}

impl Row {
    /// The text before the fault, of it, and after it.
    pub fn parts(&self) -> [&str; 3] {
        let Range { start, end } = self.fault.clone().unwrap_or_default();
        let byte_of = |position: usize| {
            let found = self.text.char_indices().nth(position);
            found.map_or(self.text.len(), |(at, _)| at)
        };
        let (start, end) = (byte_of(start), byte_of(end.max(start)));
        let text = &self.text;
        [&text[..start], &text[start..end], &text[end..]]
    }
}
