//! One page that needs no other file. The findings are data in it, which a script shows as text.

use std::collections::BTreeMap;
use std::io::{self, Write};

use serde::Serialize;
use serde_json::{Value, json};

use super::json::{Layout, Streamed, encode};
use super::names::{self, Place};
use super::{ArtifactSummary, Report, SourceLines, excerpt, summary};
use crate::finding::Finding;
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
    findings: F,
}

pub fn write(report: &Report, sources: &SourceLines, out: &mut dyn Write) -> io::Result<()> {
    let findings = report.findings.iter();
    let data = Data {
        headline: summary::headline(report),
        remarks: summary::remarks(report),
        skipped: report.skipped.iter().map(names::skipped).collect(),
        rules: findings
            .clone()
            .map(|it| (it.rule, it.rule.description()))
            .collect(),
        artifacts: &report.artifacts,
        findings: Streamed::new(findings.map(|finding| entry(finding, sources))),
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

fn entry(finding: &Finding, sources: &SourceLines) -> Value {
    let place = Place::of(finding);
    let trace: Vec<_> = (finding.trace.iter())
        .map(|step| {
            let place = Place::of_step(finding, step);
            let source = sources.line(place).map(str::trim_start);
            json!({"message": step.message, "frame": place.frame(), "source": source})
        })
        .collect();
    json!({
        "rule": finding.rule,
        "severity": finding.severity,
        "message": finding.message,
        "artifact": finding.artifact,
        "member": names::member(finding),
        "position": sources.position(place),
        "fingerprint": finding.fingerprint,
        "excerpt": excerpt::rows(finding, sources),
        "trace": trace,
    })
}
