//! GitLab's Code Quality report.

use std::io::{self, Write};

use serde_json::json;

use super::escape::Printable;
use super::json::{Layout, Streamed, encode};
use super::names::{self, Place};
use super::{Report, SourceLines};
use crate::rules::Severity;

pub fn write(report: &Report, sources: &SourceLines, out: &mut dyn Write) -> io::Result<()> {
    let issues = report.with_unique_fingerprints().map(|(finding, fingerprint)| {
        let place = Place::of(finding);
        json!({
            "description": Printable(&names::message_with_owner(finding)).to_string(),
            "check_name": finding.rule,
            "fingerprint": fingerprint,
            "severity": severity(finding.severity),
            "location": {"path": sources.path(place), "lines": {"begin": place.line_or_first()}},
        })
    });
    encode(&Streamed::new(issues), Layout::for_file(1), out)
}

fn severity(severity: Severity) -> &'static str {
    match severity {
        Severity::Error => "critical",
        Severity::Warning => "major",
        Severity::Note => "info",
    }
}
