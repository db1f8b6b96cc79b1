//! Declared pre- and postconditions: `@RequiresNonNull` and `@KeyFor` at calls, and
//! `@EnsuresNonNull` and its like at returns.

use super::messages::{Complaint, callee_text};
use crate::analyses::nullness::infer::knowledge::Call;
use crate::analyses::nullness::infer::view::View;
use crate::contracts::{Postcondition, Provenance};
use crate::ir::{Op, Value};
use crate::rules::Rule;
use crate::witness::{Path, Term, TraceStep};

/// Whether a declared condition has to hold at an instruction.
pub(super) fn apply_at(view: &View, inst: Value, call: Option<&Call>) -> bool {
    match view.cfg[inst].op {
        Op::Invoke(..) => call.and_then(Call::conditions).is_some_and(|conditions| {
            !conditions.requires.is_empty() || !conditions.keys.is_empty()
        }),
        Op::Return(_) => {
            view.contract.provenance == Provenance::Declared
                && view
                    .contract
                    .conditions
                    .as_ref()
                    .is_some_and(|conditions| !conditions.ensures.is_empty())
        }
        _ => false,
    }
}

/// The first condition at an instruction that the path can break.
pub(super) fn breach<'p>(
    view: &View<'_, 'p>,
    path: &mut Path<'_, 'p>,
    inst: Value,
) -> Option<(Complaint, Vec<TraceStep>)> {
    let complaint = |subject: &str, message: String| Complaint {
        rule: Rule::NullContract,
        message,
        subject: subject.to_owned(),
    };
    let arguments = path.arguments(inst);
    if let Some(conditions) = view.call(inst).and_then(|call| call.conditions()) {
        let callee = callee_text(view.cfg, inst);
        let of_fields = conditions.requires.iter().find_map(|required| {
            let term = path.evaluate(required, inst, &arguments)?;
            Some((
                complaint(
                    &required.text,
                    format!(
                        "`{callee}` requires `{}` to be non-null, but it can be null",
                        required.text
                    ),
                ),
                null_trace(path, term)?,
            ))
        });
        return of_fields.or_else(|| {
            conditions.keys.iter().find_map(|(argument, map)| {
                let (&key, map_term) = arguments
                    .get(usize::from(*argument))
                    .zip(path.evaluate(map, inst, &arguments))?;
                Some((
                    complaint(
                        &map.text,
                        format!(
                            "`{callee}` requires a key of `{}`, but nothing shows that this is one",
                            map.text
                        ),
                    ),
                    absence_trace(path, map_term, key)?,
                ))
            })
        });
    }
    let (parameters, method) = (path.parameters(), view.cfg.method.name());
    let conditions = view
        .contract
        .conditions
        .as_ref()
        .filter(|_| matches!(view.cfg[inst].op, Op::Return(_)))?;
    conditions.ensures.iter().find_map(|Postcondition { when, subject, key_for }| {
        let look = |path: &mut Path<'_, 'p>| {
            let term = path.evaluate(subject, inst, &parameters)?;
            match key_for {
                Some(map) => path.evaluate(map, inst, &parameters).and_then(|map| absence_trace(path, map, term)),
                None => null_trace(path, term),
            }
        };
        let trace = match when.zip(arguments.first()) {
            Some((outcome, &result)) => path.supposing(result, outcome, look).flatten(),
            None => look(path),
        }?;
        let occasion = when.map_or("returns".into(), |outcome| format!("returns {outcome}"));
        let promise = key_for.as_ref().map_or("non-null".into(), |map| format!("a key of `{}`", map.text));
        Some((complaint(&subject.text, format!("`{method}()` promises that `{}` is {promise} when it {occasion}, but it need not be", subject.text)), trace))
    })
}

fn null_trace(path: &mut Path, term: Term) -> Option<Vec<TraceStep>> {
    path.may_be_null(term).then(|| path.trace_of(term))
}

/// Bytecode keeps little of `@KeyFor`, so only a key known to be absent is a breach.
fn absence_trace(path: &mut Path, map: Term, key: Term) -> Option<Vec<TraceStep>> {
    let has_key = path.has_key(map, key);
    (path.truth(has_key) == Some(false)
        || path.knowledge.settings.strict && path.truth(has_key).is_none())
    .then(|| path.branches_since(0))
}
