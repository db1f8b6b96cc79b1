//! Finds where a cluster was given away, or where a reference got its modifier.

use super::clusters::{Action, Fault, Plan, Subject, Verdict, Violation};
use super::names;
use super::types::Kind;
use crate::analyses::Step;
use crate::dataflow::aliasing::Variable;
use crate::ir::{BlockId, Op, Value};
use foldhash::HashSet;
use std::collections::VecDeque;

/// The cause, if the instruction does not tell the whole story, and then the fault itself.
pub fn steps(plan: &Plan, verdict: &Verdict, violation: Violation) -> Vec<Step> {
    let inst = violation.inst;
    let given_away = |variable| {
        let (at, step) = nearest_loss(plan, verdict, violation, variable)?;
        Some((at, names::loss(plan, at, step)))
    };
    let (cause, fault) = match violation.fault {
        Fault::Unusable(variable) => (given_away(variable), "it is read here"),
        Fault::FieldLeftUnusable(index) => (
            given_away(plan.layout.fields[index].variable),
            "control leaves here before the field is assigned again",
        ),
        _ => match names::operand(plan, inst, plan.steps(inst)[violation.step].subject) {
            Some(operand) => (source(plan, operand), "it is used here"),
            None => (None, "this can change objects that existed before the call"),
        },
    };
    let steps = cause.into_iter().chain([(inst, fault.to_owned())]);
    (steps.map(|(at, message)| Step::at(plan.typing.cfg, at, message))).collect()
}

/// Where a reference got its modifier, past the copies that kept it.
fn source(plan: &Plan, mut value: Value) -> Option<(Value, String)> {
    let (typing, cfg) = (plan.typing, plan.typing.cfg);
    while matches!(
        cfg[value].op,
        Op::Read { .. } | Op::Store { .. } | Op::Cast(_)
    ) && typing.written(value).is_none()
    {
        value = cfg.operands(value)[0];
    }
    let modifier = match typing[value].kind {
        Kind::Ownerless | Kind::This | Kind::Fresh => return None,
        Kind::Any | Kind::Undecided if matches!(cfg[value].op, Op::Phi { .. }) => {
            return Some((
                value,
                "paths meet here, and different modifiers join to any".to_owned(),
            ));
        }
        Kind::Any | Kind::Undecided => "any",
        Kind::Peer => "peer",
        Kind::Borrowed => "borrowed",
        Kind::Rep(_) => "rep",
    };
    let name = match cfg[value].op {
        Op::Store { .. } => names::target(plan, value, Subject::Instruction),
        _ => cfg.describe(value, cfg[value].offset),
    };
    Some((value, format!("{name} is {modifier}")))
}

/// Searches backward from the violation, following the variable through the moves that fed it.
fn nearest_loss(
    plan: &Plan,
    verdict: &Verdict,
    violation: Violation,
    variable: Variable,
) -> Option<(Value, usize)> {
    let cfg = plan.typing.cfg;
    let loss_at = |inst: Value, variable: Variable, before_step: usize| {
        let mut losses = verdict
            .losses
            .range((inst, variable, 0)..(inst, variable, before_step));
        losses.next().map(|&(.., step)| (inst, step))
    };
    if let Some(loss) = loss_at(violation.inst, variable, violation.step) {
        return Some(loss);
    }
    let mut seen: HashSet<(BlockId, Variable)> = HashSet::default();
    let mut queue =
        VecDeque::from([(cfg.block_of(violation.inst), Some(violation.inst), variable)]);
    'paths: while let Some((block, end, variable)) = queue.pop_front() {
        for inst in cfg
            .block_insts(block)
            .rev()
            .filter(|&it| end.is_none_or(|end| it < end))
        {
            if verdict.always_rejects(inst) {
                continue;
            } else if is_assigned(plan, inst, variable) {
                continue 'paths;
            } else if let Some(loss) = loss_at(inst, variable, usize::MAX) {
                return Some(loss);
            }
        }
        for edge in cfg.predecessors(block) {
            let moves = plan
                .variables
                .crossing(edge)
                .into_iter()
                .flat_map(|it| &it.moves);
            let source = moves.rev().try_fold(
                variable,
                |held, &(to, from)| if to == held { from } else { Some(held) },
            );
            if let Some(source) = source.filter(|&source| seen.insert((edge.from, source))) {
                queue.push_back((edge.from, None, source));
            }
        }
    }
    None
}

fn is_assigned(plan: &Plan, inst: Value, variable: Variable) -> bool {
    let stores_it = |action| matches!(action, Action::StoreField(index, _) if plan.layout.fields[index].variable == variable);
    let is_phi = matches!(plan.typing.cfg[inst].op, Op::Phi { .. });
    (plan.variables.defined_by(inst) == Some(variable) && !is_phi)
        || plan.steps(inst).iter().any(|it| stores_it(it.action))
}
