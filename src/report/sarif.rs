//! SARIF 2.1.0, within what GitHub code scanning requires and accepts.

use std::cmp::Reverse;
use std::collections::HashMap;
use std::fs;
use std::io::{self, Write};
use std::path::Path;

use serde::Serialize;
use serde_json::{Value, json};

use super::escape::{Printable, Uri};
use super::json::{Layout, Streamed, encode};
use super::line_hash::line_hashes;
use super::names::{self, Place};
use super::{Report, SourceLines};
use crate::finding::{Finding, TraceStep};
use crate::rules::Rule;

const SCHEMA: &str = "https://json.schemastore.org/sarif-2.1.0.json";
/// GitHub refuses a file with more.
pub const MAX_RESULTS: usize = 25_000;
/// GitHub shows no more of a path.
const MAX_STEPS: usize = 1_000;

#[derive(Serialize)]
struct Log<R> {
    #[serde(rename = "$schema")]
    schema: &'static str,
    version: &'static str,
    runs: [Run<R>; 1],
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Run<R> {
    tool: Value,
    invocations: [Value; 1],
    column_kind: &'static str,
    results: R,
}

pub fn write(report: &Report, sources: &SourceLines, out: &mut dyn Write) -> io::Result<()> {
    let mut findings: Vec<_> = report.with_unique_fingerprints().collect();
    if findings.len() > MAX_RESULTS {
        findings.sort_by_key(|(finding, _)| Reverse((finding.severity, finding.score)));
        findings.truncate(MAX_RESULTS);
    }
    let rules: Vec<_> = Rule::ALL.iter().copied().map(describe).collect();
    let mut hashes = HashMap::new();
    let results = findings.iter().map(|(finding, fingerprint)| {
        let hash = line_hash(finding, fingerprint, sources, &mut hashes);
        result(finding, hash, sources)
    });
    let run = Run {
        tool: json!({"driver": {
            "name": "jarvet",
            "semanticVersion": env!("CARGO_PKG_VERSION"),
            "rules": rules,
        }}),
        invocations: [invocation(report)],
        column_kind: "unicodeCodePoints",
        results: Streamed::new(results),
    };
    let log = Log {
        schema: SCHEMA,
        version: "2.1.0",
        runs: [run],
    };
    encode(&log, Layout::for_file(4), out)
}

fn describe(rule: Rule) -> Value {
    json!({
        "id": rule,
        "name": format!("{rule:?}"),
        "shortDescription": {"text": rule.summary()},
        "fullDescription": {"text": rule.description()},
        "help": {"text": rule.description(), "markdown": rule.explanation()},
        "defaultConfiguration": {"level": rule.default_severity()},
        "properties": {"tags": ["correctness", rule.family()]},
    })
}

fn invocation(report: &Report) -> Value {
    let skipped = report
        .skipped
        .iter()
        .map(|part| format!("skipped {}", names::skipped(part)));
    let total = report.findings.len();
    let cut = (total > MAX_RESULTS)
        .then(|| format!("only the {MAX_RESULTS} most severe of {total} findings are listed"));
    let notifications: Vec<_> = (skipped.chain(cut))
        .map(|text| json!({"level": "error", "message": message(&text)}))
        .collect();
    json!({
        "executionSuccessful": report.is_complete(),
        "toolExecutionNotifications": notifications,
    })
}

/// The only fingerprint that GitHub reads. For a file in the repository it must be GitHub's own,
/// or be left to the upload action; for any other, GitHub has none.
fn line_hash<'s>(
    finding: &Finding,
    fingerprint: &str,
    sources: &'s SourceLines,
    by_file: &mut HashMap<&'s Path, Vec<String>>,
) -> Option<String> {
    let place = Place::of(finding);
    let Some(file) = sources.on_disk(place) else {
        return place.path.is_none().then(|| format!("{fingerprint}:1"));
    };
    let hashes = by_file.entry(file).or_insert_with(|| {
        let hashes = fs::read(file).map(|bytes| line_hashes(&String::from_utf8_lossy(&bytes)));
        hashes.unwrap_or_default()
    });
    hashes.get(place.line_or_first() as usize - 1).cloned()
}

fn result(finding: &Finding, line_hash: Option<String>, sources: &SourceLines) -> Value {
    let mut result = json!({
        "ruleId": finding.rule,
        "ruleIndex": finding.rule as usize,
        "level": finding.severity,
        "message": message(&finding.message),
        "locations": [location(Place::of(finding), sources)],
        "partialFingerprints": {"jarvet/v1": finding.fingerprint},
        "properties": {"artifact": finding.artifact, "offset": finding.offset},
    });
    if let Some(hash) = line_hash {
        result["partialFingerprints"]["primaryLocationLineHash"] = hash.into();
    }
    if finding.is_ranked() {
        result["rank"] = (finding.score.fraction() * 100.0).round().into();
        let properties = &mut result["properties"];
        properties["confidence"] = json!(finding.confidence);
        properties["score"] = json!(finding.score);
        properties["cause"] = json!(finding.cause);
        properties["ranking"] = finding.ranking.iter().map(names::reason).collect();
    }
    let chain = finding.reached_from.chain();
    if !finding.reached_from.is_unknown() {
        result["properties"]["reached"] = (!chain.is_empty()).into();
    }
    let flows = [
        ("The path to the fault", &finding.trace[..]),
        ("The calls from the application", chain),
    ];
    let flows: Vec<_> = (flows.into_iter().filter(|(_, steps)| !steps.is_empty()))
        .map(|(title, steps)| {
            let locations = path(finding, steps, sources);
            json!({"message": message(title), "threadFlows": [{"locations": locations}]})
        })
        .collect();
    if !flows.is_empty() {
        result["codeFlows"] = flows.into();
    }
    result
}

/// The steps, and then the fault itself.
fn path(finding: &Finding, steps: &[TraceStep], sources: &SourceLines) -> Vec<Value> {
    let steps = steps.iter().take(MAX_STEPS - 1);
    let steps = steps.map(|step| (Place::of_step(finding, step), &step.message));
    (steps.chain([(Place::of(finding), &finding.message)]))
        .map(|(place, text)| {
            let mut location = location(place, sources);
            location["message"] = message(text);
            json!({"location": location})
        })
        .collect()
}

/// Always a file and a line, since GitHub refuses the whole upload for one result without them.
fn location(place: Place, sources: &SourceLines) -> Value {
    let text = sources.line(place).unwrap_or_default();
    let mut region = json!({
        "startLine": place.line_or_first(),
        "endLine": place.line_or_first(),
        "startColumn": text.chars().take_while(|c| c.is_whitespace()).count() + 1,
        "endColumn": text.chars().count() + 1,
    });
    if !text.is_empty() {
        region["snippet"] = json!({"text": text.trim_start()});
    }
    json!({
        "physicalLocation": {
            "artifactLocation": {"uri": Uri(&sources.path(place)).to_string()},
            "region": region,
        },
        "logicalLocations": [{
            "fullyQualifiedName": format!("{}.{}", place.class, place.method),
            "kind": "member",
        }],
    })
}

/// Even plain SARIF text has markup: `{0}` is a placeholder and `[a](b)` is a link.
fn message(text: &str) -> Value {
    let mut text = Printable(text)
        .to_string()
        .replace('{', "{{")
        .replace('}', "}}");
    if text.contains("](") {
        text = text
            .replace('\\', r"\\")
            .replace('[', r"\[")
            .replace(']', r"\]");
    }
    json!({"text": text})
}
