//! Turns defects into findings: one for each fault in the source, with names, lines and a fingerprint.

mod code;
mod copies;
mod declarations;
mod excerpts;
mod fingerprint;
mod lines;
mod scope;
mod suppression;
mod wording;

use std::collections::BTreeSet;

use rayon::prelude::*;

use super::Outcome;
use crate::analyses::{DeclarationDefect, Defect, Step};
use crate::finding::{Finding, RankReason};
use crate::input::Artifact;
use crate::ir;
use crate::program::Program;
use crate::support::panics;
use excerpts::Excerpts;
pub use excerpts::whole_method;
pub use fingerprint::nth_fingerprint;
use lines::{line, source_file};
use scope::Scopes;
pub use wording::trace_step;

/// Fills in the outcome's findings from sorted defects.
pub fn locate(
    program: &Program,
    defects: &[Defect],
    of_declarations: &[DeclarationDefect],
    outcome: &mut Outcome,
) {
    let scopes = Scopes::new(program);
    let methods: Vec<_> = defects
        .par_chunk_by(|a, b| a.method == b.method)
        .map(|defects| {
            (
                defects[0].method,
                panics::contain(|| locate_in_method(&scopes, defects)),
            )
        })
        .collect();

    let mut warnings = BTreeSet::new();
    for (id, located) in methods {
        let method = match located {
            Ok(method) => method,
            Err(cause) => {
                let reason = format!("the findings in {}: {cause}", program.method(id).name());
                outcome
                    .skipped
                    .push(program.problem(id.class, reason).into());
                continue;
            }
        };
        outcome.stats.suppressed += method.suppressed;
        warnings.extend(method.warnings);
        if let Some(Artifact { name, path, .. }) = method.artifact
            // A nested archive's path is that of the one around it.
            && !name.contains("!/")
        {
            outcome.artifact_paths.insert(name.clone(), path.clone());
        }
        outcome.findings.extend(method.findings);
    }
    declarations::locate(&scopes, of_declarations, outcome, &mut warnings);
    outcome.warnings.extend(warnings);
    fingerprint::number_repeats(&mut outcome.findings);
    for finding in &mut outcome.findings {
        if finding.cause.is_empty() {
            finding.cause = finding.fingerprint.clone();
        }
    }
}

struct Located<'p> {
    artifact: Option<&'p Artifact>,
    findings: Vec<Finding>,
    suppressed: usize,
    warnings: Vec<String>,
}

fn locate_in_method<'p>(scopes: &Scopes<'p>, defects: &[Defect]) -> Located<'p> {
    let program = scopes.program;
    let method = program.method(defects[0].method);
    let artifact = (method.class.artifact).map(|index| &program.sources().artifacts()[index]);
    let cfg = method.has_code().then(|| ir::lift(method).ok()).flatten();

    let mut defects = copies::merge(defects, cfg.as_ref());
    let distinct = defects.len();
    let mut warnings = Vec::new();
    defects.retain(|defect| !suppression::covers(scopes, defect, &mut warnings));

    let host = scopes.host(method);
    let mut excerpts = Excerpts::new(program);
    let mut finding = |defect: &Defect, trace: &[&Step]| Finding {
        rule: defect.rule,
        severity: defect.severity,
        confidence: defect.score.confidence(),
        score: defect.score,
        ranking: (defect.ranking.iter())
            .map(|it| RankReason {
                reason: wording::words_of(program, defect, &it.reason),
                ..*it
            })
            .collect(),
        cause: defect.cause.clone().unwrap_or_default(),
        only_declared: defect.only_declared,
        message: wording::words_of(program, defect, &defect.message),
        artifact: artifact.map_or_else(String::new, |it| it.name.clone()),
        class: method.class.dotted_name(),
        method: method.name().to_owned(),
        descriptor: method.descriptor().to_owned(),
        host_method: (host.id() != method.id()).then(|| host.name().to_owned()),
        offset: defect.offset.into(),
        source_file: source_file(method.class),
        path: None,
        line: line(method, defect.offset),
        fingerprint: fingerprint::of(scopes, defect),
        fingerprint_as_note: fingerprint::as_note(scopes, defect),
        trace: trace.iter().map(|it| trace_step(program, it)).collect(),
        reached_from: Default::default(),
        code: (cfg.as_ref()).map_or_else(Vec::new, |cfg| code::excerpt(cfg, defect.offset)),
        excerpts: excerpts.of(defect, trace),
    };
    Located {
        artifact,
        findings: (defects.iter())
            .map(|it| finding(it, &wording::written_steps(program, &it.trace)))
            .collect(),
        suppressed: distinct - defects.len(),
        warnings,
    }
}
