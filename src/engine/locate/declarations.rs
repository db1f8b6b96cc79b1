//! Locates the defects of a class or a field, which lie in no method.

use std::collections::BTreeSet;

use super::lines::{line, source_file};
use super::scope::Scopes;
use super::suppression;
use super::wording::trace_step;
use crate::analyses::{Declaration, DeclarationDefect, Defect};
use crate::engine::Outcome;
use crate::finding::{Finding, RankReason, Reach};
use crate::input::Role;
use crate::program::{Class, Member};
use crate::rules::Score;
use crate::support::digest::digest;
use crate::support::panics;

pub fn locate(
    scopes: &Scopes,
    defects: &[DeclarationDefect],
    outcome: &mut Outcome,
    warnings: &mut BTreeSet<String>,
) {
    let mut new_warnings = Vec::new();
    for defect in defects {
        match panics::contain(|| finding(scopes, defect, &mut new_warnings)) {
            Ok(Some(finding)) => outcome.findings.push(finding),
            Ok(None) => outcome.stats.suppressed += 1,
            Err(cause) => {
                let class = match defect.declaration {
                    Declaration::Class(class) => class,
                    Declaration::Field(field) => field.class,
                };
                outcome
                    .skipped
                    .push(scopes.program.problem(class, cause).into());
            }
        }
    }
    warnings.extend(new_warnings);
    // A later step looks for the sources beside these archives.
    let artifacts = scopes.program.sources().artifacts().iter();
    for artifact in artifacts.filter(|it| !defects.is_empty() && it.role == Role::Checked) {
        if !artifact.name.contains("!/") {
            let path = outcome.artifact_paths.entry(artifact.name.clone());
            path.or_insert_with(|| artifact.path.clone());
        }
    }
}

/// `None` if an annotation hides it.
fn finding(
    scopes: &Scopes,
    defect: &DeclarationDefect,
    warnings: &mut Vec<String>,
) -> Option<Finding> {
    let program = scopes.program;
    let (class, field) = match defect.declaration {
        Declaration::Class(class) => (program.class(class), None),
        Declaration::Field(field) => (program.class(field.class), Some(program.field(field))),
    };
    if is_suppressed(scopes, class, defect, warnings) {
        return None;
    }
    let field = field
        .map(|it| Member::Field(it).reference())
        .unwrap_or_default();
    let score = Score::from_points(defect.ranking.iter().map(|it| it.0).sum());
    let reason = |&(points, reason): &(i32, &str)| RankReason {
        points,
        reason: reason.to_owned(),
    };
    Some(Finding {
        rule: defect.rule,
        severity: defect.rule.default_severity(),
        confidence: score.confidence(),
        score,
        ranking: defect.ranking.iter().map(reason).collect(),
        cause: defect.cause.clone().unwrap_or_default(),
        message: defect.message.clone(),
        artifact: program.supplier_of(class).to_owned(),
        class: class.dotted_name(),
        method: field.name.to_owned(),
        descriptor: field.descriptor.to_owned(),
        host_method: None,
        offset: 0,
        source_file: source_file(class),
        path: None,
        line: class.first_method().and_then(|method| line(method, 0)),
        fingerprint: digest([
            defect.rule.name(),
            &defect.subject,
            class.name(),
            field.name,
        ]),
        trace: defect
            .trace
            .iter()
            .map(|it| trace_step(program, it))
            .collect(),
        reached_from: Reach::Unknown,
        code: Vec::new(),
        excerpts: Vec::new(),
        only_declared: false,
        fingerprint_as_note: None,
    })
}

/// The annotations around the class's first line count.
fn is_suppressed(
    scopes: &Scopes,
    class: &Class,
    defect: &DeclarationDefect,
    warnings: &mut Vec<String>,
) -> bool {
    class.first_method().is_some_and(|method| {
        let there = Defect::new(method.id(), 0, defect.rule, &defect.subject, String::new());
        suppression::covers(scopes, &there, warnings)
    })
}
