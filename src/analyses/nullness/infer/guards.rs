//! Facts that hold under a condition, found by solving the method again with that condition given.

use super::flow::{Maybe, NullFlow, Premise};
use super::places::{place_of, returns_of};
use super::{Arguments, FieldFact, Place, Returns, Summary, Traits};
use crate::contracts::{Clause, Condition, Effect};
use crate::dataflow;
use crate::ir::{Kind, LiftError, Op, Value};
use smallvec::SmallVec;

/// Sizes in instructions. Helpers of these kinds are short, and each condition costs a solution.
const LARGEST_DEPENDENT: usize = 200;
const LARGEST_GUARD: usize = 80;
const LARGEST_PREDICATE: usize = 24;
const MOST_CONDITIONS: usize = 4;

pub(super) fn add_conditional_facts(
    flow: &mut NullFlow,
    summary: &mut Summary,
    clauses: &mut Vec<Clause>,
    fields: &mut Vec<(Place, FieldFact)>,
) -> Result<(), LiftError> {
    let cfg = flow.view.cfg;
    let size = cfg.value_count();
    match summary.returns {
        Returns::Never | Returns::NonNull => Ok(()),
        _ if size <= LARGEST_GUARD && cfg.method.descriptor().ends_with(")Z") => {
            add_guards(flow, summary.tests, clauses)?;
            if size <= LARGEST_PREDICATE && !summary.has(Traits::IMPURE) {
                add_predicates(flow, fields)
            } else {
                Ok(())
            }
        }
        _ if size <= LARGEST_DEPENDENT && cfg.method.result_kind() == Kind::Reference => {
            add_null_sources(flow, summary)
        }
        _ => Ok(()),
    }
}

/// What the method may return, given the premises; empty if it cannot return.
fn result_given(
    flow: &mut NullFlow,
    premises: impl IntoIterator<Item = Premise>,
) -> Result<Maybe, LiftError> {
    flow.premises = premises.into_iter().collect();
    let cfg = flow.view.cfg;
    let mut result = Maybe::empty();
    dataflow::run(&*flow, cfg, |inst, state| {
        if let (Op::Return(_), &[value]) = (cfg[inst].op, cfg.operands(inst)) {
            result |= flow.get(state, value);
        }
    })?;
    flow.premises.clear();
    Ok(result)
}

fn add_guards(
    flow: &mut NullFlow,
    tested: Arguments,
    clauses: &mut Vec<Clause>,
) -> Result<(), LiftError> {
    for argument in tested.iter().take(MOST_CONDITIONS) {
        for condition in [Condition::Null, Condition::NonNull] {
            let Some(result) =
                result_given(flow, [Premise::Argument(argument, condition.truth())])?.truth()
            else {
                break;
            };
            clauses.push(Clause {
                conditions: vec![(argument as u8, condition)],
                effect: if result { Effect::True } else { Effect::False },
            });
            if flow.view.cfg.value_count() > LARGEST_PREDICATE {
                break;
            }
        }
    }
    Ok(())
}

fn add_predicates(
    flow: &mut NullFlow,
    fields: &mut Vec<(Place, FieldFact)>,
) -> Result<(), LiftError> {
    for path in 0..flow.paths.list.len().min(MOST_CONDITIONS) {
        let Some((place, true)) = place_of(flow, path) else {
            continue;
        };
        for is_null in [true, false] {
            let Some(result) = result_given(flow, [Premise::Path(path, !is_null)])?.truth() else {
                break;
            };
            fields.push((place, FieldFact::Decides { is_null, result }));
        }
    }
    Ok(())
}

/// Finds the fewest arguments that, if they are not null, make the result as good as it gets.
fn add_null_sources(flow: &mut NullFlow, summary: &mut Summary) -> Result<(), LiftError> {
    let returned = returned_parameters(flow);
    let mut sources = Arguments(
        (returned.0 | summary.tests.0)
            & !summary.fails_on_null.0
            & !u32::from(flow.view.cfg.this().is_some()),
    );
    if sources.is_empty() {
        return Ok(());
    }
    let mut returns_given = |sources: Arguments| {
        result_given(
            flow,
            sources
                .iter()
                .map(|argument| Premise::Argument(argument, true)),
        )
        .map(returns_of)
    };
    let best = returns_given(sources)?.max(Returns::NonNull);
    if best >= summary.returns {
        summary.null_sources = Arguments(sources.0 & returned.0);
        return Ok(());
    }
    for argument in sources.iter().take(MOST_CONDITIONS) {
        let others = Arguments(sources.0 & !(1 << argument));
        if !others.is_empty()
            && returns_given(others)? <= best
            && (best == Returns::NonNull || !returned.contains(argument))
        {
            sources = others;
        }
    }
    summary.null_sources = sources;
    summary.returns = best.max(Returns::Unknown);
    summary
        .traits
        .set(Traits::NULL_ONLY_FROM_ARGUMENTS, best == Returns::NonNull);
    Ok(())
}

/// The parameters that can reach a `return`, through merges and through calls that pass null on.
fn returned_parameters(flow: &NullFlow) -> Arguments {
    let cfg = flow.view.cfg;
    let returns = cfg
        .blocks()
        .filter_map(|block| cfg.last_inst(block))
        .filter(|&last| matches!(cfg[last].op, Op::Return(_)));
    let mut values: SmallVec<[Value; 8]> = returns
        .flat_map(|inst| cfg.operands(inst))
        .copied()
        .collect();
    let (mut parameters, mut next) = (Arguments::default(), 0);
    while let Some(&value) = values.get(next) {
        next += 1;
        let operands = cfg.operands(value);
        let passed = match cfg[value].op {
            Op::Parameter(number) if cfg[value].kind == Kind::Reference => {
                parameters.insert(number.into());
                continue;
            }
            Op::Phi { .. } | Op::Cast(_) => Arguments(u32::MAX),
            Op::Invoke(..) => flow
                .call(value)
                .map(|call| call.null_sources().0)
                .unwrap_or_default(),
            _ => continue,
        };
        for (_, &operand) in operands
            .iter()
            .enumerate()
            .filter(|&(position, _)| passed.contains(position.min(31)))
        {
            if !values.contains(&operand) {
                values.push(operand);
            }
        }
    }
    parameters
}
