//! One page that needs no other file. The findings are data in it, which a script shows as text.

use std::collections::{BTreeMap, HashSet};
use std::io::{self, Write};

use serde::Serialize;
use serde_json::{Value, json};

use super::excerpt::{self, Listing, Row};
use super::json::{Layout, Streamed, encode};
use super::names::{self, Place};
use super::{ArtifactSummary, Report, SourceLines, causes, ranking, summary};
use crate::finding::{Finding, Reach, TraceStep};
use crate::rules::Rule;

const PAGE: &str = include_str!("html/page.html");
const STYLE: &str = include_str!("html/page.css");
const SCRIPT: &str = include_str!("html/page.js");

#[derive(Serialize)]
struct Data<'a, F> {
    headline: String,
    remarks: Vec<String>,
    skipped: Vec<String>,
    rules: BTreeMap<Rule, &'static str>,
    artifacts: &'a [ArtifactSummary],
    /// The findings of each cause.
    groups: F,
}

pub fn write(report: &Report, sources: &SourceLines, out: &mut dyn Write) -> io::Result<()> {
    let rows = report.row_names();
    let entries = |group: Vec<&Finding>| -> Value {
        let findings = group.into_iter();
        findings.map(|it| entry(it, &rows, sources)).collect()
    };
    let data = Data {
        headline: summary::headline(report),
        remarks: summary::remarks(report),
        skipped: report.skipped.iter().map(names::skipped).collect(),
        rules: (report.findings.iter())
            .map(|it| (it.rule, it.rule.description()))
            .collect(),
        artifacts: &report.artifacts,
        groups: Streamed::new(causes::groups(&report.findings).into_iter().map(entries)),
    };
    let page = PAGE
        .replace("/* page.css */", STYLE)
        .replace("/* page.js */", SCRIPT);
    let (before, after) = page
        .split_once("/* data */")
        .expect("the page has a slot for data");
    out.write_all(before.as_bytes())?;
    encode(&data, Layout::for_html(), out)?;
    out.write_all(after.as_bytes())
}

fn entry(finding: &Finding, rows: &HashSet<&str>, sources: &SourceLines) -> Value {
    let step = |step: &TraceStep| {
        let place = Place::of_step(finding, step);
        let source = sources.line(place).map(str::trim_start);
        json!({"message": step.message, "frame": place.frame(), "source": source})
    };
    let reach = match finding.reached_from {
        Reach::Unknown => "",
        Reach::Unreached => "not reached",
        Reach::Reached(_) => "reached",
    };
    let listings = excerpt::listings(finding, sources);
    json!({
        "rule": finding.rule,
        "severity": finding.severity,
        "confidence": finding.confidence,
        "score": finding.score,
        "reasons": Value::from_iter(finding.ranking.iter().map(names::reason)),
        "message": finding.message,
        "artifact": finding.artifact,
        "archive": ranking::row_of(rows, &finding.artifact),
        "member": names::member(finding),
        "position": sources.position(Place::of(finding)),
        "fingerprint": finding.fingerprint,
        "listings": Value::from_iter(listings.iter().map(listing)),
        "trace": Value::from_iter(finding.trace.iter().map(step)),
        "reach": reach,
        "chain": Value::from_iter(finding.reached_from.chain().iter().map(step)),
    })
}

fn listing(listing: &Listing) -> Value {
    let row = |row: &Row| {
        let role = match row {
            Row { fault: Some(_), .. } => "fault",
            _ if row.is_on_path => "step",
            _ => "",
        };
        json!({"label": row.label, "parts": row.parts(), "role": role})
    };
    json!({
        "title": listing.title,
        "isSource": listing.is_source,
        "rows": Value::from_iter(listing.rows.iter().map(row)),
    })
}
