//! Verifies a method against its own `@Contract` clauses and `@PolyNull`.

use super::messages::Complaint;
use crate::analyses::Context;
use crate::analyses::nullness::infer::view::View;
use crate::analyses::nullness::infer::{Arguments, Traits};
use crate::contracts::{Clause, Condition, Effect, Nullness, Provenance};
use crate::ir::{Op, Value};
use crate::link::Body;
use crate::program::FieldId;
use crate::rules::Rule;
use crate::witness::{self, Ending, Feasible, Goal, Path, Verdict};
use std::sync::Arc;

struct Breach<'s, 'a, 'p> {
    cx: &'s Context<'p>,
    view: &'s View<'a, 'p>,
    clause: &'s Clause,
    rule: Rule,
    /// Which of the method's clauses it is.
    position: usize,
    /// The promise, in words.
    promise: String,
}

pub(super) fn verify<'p>(cx: &Context<'p>, view: &View<'_, 'p>, body: &Arc<Body<'p>>) {
    let contract = view.contract;
    if contract.provenance != Provenance::Declared {
        return;
    }
    let poly = (contract.result == Nullness::Poly).then(|| Clause {
        conditions: Arguments(contract.poly_arguments as u32)
            .iter()
            .map(|argument| (argument as u8, Condition::NonNull))
            .collect(),
        effect: Effect::NonNull,
    });
    let declared = contract
        .conditions
        .iter()
        .flat_map(|conditions| &conditions.clauses)
        .map(|clause| (clause, Rule::NullContract));
    for (position, (clause, rule)) in declared
        .chain(poly.iter().map(|clause| (clause, Rule::NullReturn)))
        .enumerate()
    {
        let mut goal = Breach {
            cx,
            view,
            clause,
            rule,
            position,
            promise: promise_text(view, clause),
        };
        if witness::follow(view.knowledge, body, &mut goal, false) == Ending::OutOfBudget {
            cx.findings.count_exhausted_search();
        }
    }
}

fn promise_text(view: &View, clause: &Clause) -> String {
    let name = |argument: u8| {
        view.cfg
            .parameters()
            .nth(argument.into())
            .map_or("an argument".into(), |parameter| {
                view.cfg.describe(parameter, 0)
            })
    };
    let effect = match clause.effect {
        Effect::Null => "to return null".into(),
        Effect::NonNull => "not to return null".into(),
        Effect::True => "to return true".into(),
        Effect::False => "to return false".into(),
        Effect::Fails => "to throw".into(),
        Effect::Argument(argument) => format!("to return {}", name(argument)),
    };
    let conditions = clause.conditions.iter().map(|&(argument, condition)| {
        let state = match condition {
            Condition::Null => "null",
            Condition::NonNull => "not null",
            Condition::True => "true",
            Condition::False => "false",
        };
        format!("{} is {state}", name(argument))
    });
    match conditions.collect::<Vec<_>>().join(" and ") {
        none if none.is_empty() => effect,
        conditions => format!("{effect} when {conditions}"),
    }
}

impl<'p> Goal<'p> for Breach<'_, '_, 'p> {
    /// Whether the path has called code that may be what throws.
    type Mark = bool;

    const ENTERS_CALLS: bool = true;

    fn start(&mut self, path: &mut Path<'_, 'p>) -> Feasible {
        let parameters = path.parameters();
        let mut conditions = self
            .clause
            .conditions
            .iter()
            .filter_map(|&(argument, condition)| {
                Some((*parameters.get(usize::from(argument))?, condition))
            });
        conditions.try_for_each(|(term, condition)| path.assume(term, condition.truth()))
    }

    fn wants_result(&self, _: Value) -> bool {
        true
    }

    fn wants_field(&self, _: FieldId) -> bool {
        true
    }

    fn at_inst(
        &mut self,
        path: &mut Path<'_, 'p>,
        may_have_thrown: &mut bool,
        inst: Value,
    ) -> Verdict {
        let cfg = self.view.cfg;
        if let Op::Invoke(..) = cfg[inst].op {
            *may_have_thrown |= self.clause.effect == Effect::Fails
                && self
                    .view
                    .call(inst)
                    .is_none_or(|call| call.effects().contains(Traits::MAY_THROW));
        }
        let Op::Return(_) = cfg[inst].op else {
            return Verdict::Continue;
        };
        let result = path.arguments(inst).first().copied();
        let is_broken = match (self.clause.effect, result) {
            (Effect::Fails, _) => !*may_have_thrown,
            (Effect::NonNull, Some(result)) => path.may_be_null(result),
            (Effect::Null | Effect::True | Effect::False, Some(result)) => path
                .truth(result)
                .is_some_and(|truth| Some(truth) != self.clause.effect.truth()),
            _ => false,
        };
        // A choice that an unseen callee makes may be one that it never would, given these arguments.
        if !is_broken || (self.clause.effect != Effect::NonNull && !path.is_steerable()) {
            return Verdict::Continue;
        }
        let trace = result
            .filter(|_| self.clause.effect == Effect::NonNull)
            .map_or_else(|| path.branches_since(0), |null| path.trace_of(null));
        let message = format!(
            "`{}()` promises {}, and breaks that promise here",
            cfg.method.name(),
            self.promise
        );
        let complaint = Complaint {
            rule: self.rule,
            message,
            subject: self.position.to_string(),
        };
        self.cx
            .findings
            .report(complaint.promised(self.cx, cfg, inst, trace));
        Verdict::Finish
    }
}
