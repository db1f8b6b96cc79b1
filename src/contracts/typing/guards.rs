//! What a method's own tests and assignments have shown to be non-null at each point.
//!
//! Callbacks and filters need this before the nullness analysis can run, so it goes by declarations
//! alone. It is one forward pass of a must-analysis that leaves out the edges back into loops, which is
//! exact for what cannot become null again.

use crate::contracts::access::AccessPath;
use crate::contracts::model::{Condition, Conditions, Effect, Nullness, Step};
use crate::contracts::store::Contracts;
use crate::ir::{Cfg, Comparison, Edge, EdgeKind, Kind, Op, Value};

const MOST_FACTS: usize = 64;
/// How many merges of truth values are looked through.
const MOST_PHIS: usize = 3;

pub(super) type Facts = Vec<AccessPath>;

#[derive(Default)]
pub(super) struct Guards {
    at_start: Vec<Facts>,
    /// For each block, in the order of its successors.
    on_edges: Vec<Vec<Facts>>,
}

/// `None` is a place that is never reached.
pub(super) fn common(all: impl Iterator<Item = Option<Facts>>) -> Option<Facts> {
    all.flatten().reduce(|mut common, facts| {
        common.retain(|fact| facts.contains(fact));
        common
    })
}

fn add(facts: &mut Facts, new: impl IntoIterator<Item = AccessPath>) {
    for fact in new {
        if facts.len() < MOST_FACTS && !facts.contains(&fact) {
            facts.push(fact);
        }
    }
}

fn conditions<'p>(
    contracts: &'p Contracts<'p>,
    cfg: &Cfg<'p>,
    call: Value,
) -> Option<&'p Conditions> {
    let Op::Invoke(dispatch, index) = cfg[call].op else {
        return None;
    };
    let contract = match contracts.program.resolve_method(cfg.class(), index) {
        Some(method) => contracts.declared(method),
        None => contracts.absent_method(cfg.class(), index, !dispatch.has_receiver()),
    };
    contract.conditions.as_deref()
}

/// What a parameter, field or result is declared to be, or `NonNull` for a new object.
pub(super) fn declared_nullness(contracts: &Contracts, cfg: &Cfg, value: Value) -> Nullness {
    let (program, value) = (contracts.program, cfg.uncast(value));
    let declared = match cfg[value].op {
        Op::Null => Some(Nullness::Nullable),
        Op::New(_)
        | Op::NewArray(_)
        | Op::Constant(_)
        | Op::Lambda(_)
        | Op::Concat(_)
        | Op::Caught => Some(Nullness::NonNull),
        _ if cfg.this() == Some(value) => Some(Nullness::NonNull),
        Op::Parameter(number) => Some(contracts.declared(cfg.method).argument(number.into())),
        Op::GetField(index) | Op::GetStatic(index) => {
            (program.resolve_field(cfg.class(), index)).map(|it| contracts.field(it.id()).nullness)
        }
        Op::Invoke(_, index) => {
            (program.resolve_method(cfg.class(), index)).map(|it| contracts.declared(it).result)
        }
        _ => None,
    };
    declared.unwrap_or_default()
}

/// Whether a value that is stored is non-null. Without `--strict`, one is that nothing speaks against.
pub(super) fn is_non_null(contracts: &Contracts, cfg: &Cfg, value: Value, facts: &Facts) -> bool {
    match declared_nullness(contracts, cfg, value) {
        Nullness::NonNull => true,
        Nullness::Unspecified
            if !contracts.is_strict && !matches!(cfg[cfg.uncast(value)].op, Op::Phi { .. }) =>
        {
            true
        }
        _ => facts.contains(&AccessPath::of(contracts.program, cfg, value)),
    }
}

impl Guards {
    pub(super) fn of(contracts: &Contracts, cfg: &Cfg, on_entry: &[AccessPath]) -> Self {
        let mut guards = Self::default();
        for block in cfg.blocks() {
            let arriving = cfg
                .predecessors(block)
                .map(|edge| guards.on_edge(cfg, edge).cloned());
            let at_start = common(arriving).unwrap_or_else(|| on_entry.to_vec());
            let mut facts = at_start.clone();
            for inst in cfg.block_insts(block) {
                guards.transfer(contracts, cfg, inst, &mut facts);
            }
            let along = |edge: &Edge| {
                if edge.is_exceptional() {
                    return common([Some(at_start.clone()), Some(facts.clone())].into_iter())
                        .unwrap_or_default();
                }
                let mut facts = facts.clone();
                add(
                    &mut facts,
                    guards
                        .shown_by_branch(contracts, cfg, edge)
                        .into_iter()
                        .flatten(),
                );
                facts
            };
            let on_edges = cfg.successors(block).iter().map(along).collect();
            guards.on_edges.push(on_edges);
            guards.at_start.push(at_start);
        }
        guards
    }

    fn on_edge(&self, cfg: &Cfg, edge: &Edge) -> Option<&Facts> {
        let position = (cfg.successors(edge.from).iter())
            .position(|it| it.to == edge.to && it.kind == edge.kind)?;
        self.on_edges
            .get(edge.from.index())
            .filter(|_| !edge.goes_back())?
            .get(position)
    }

    pub(super) fn before(&self, contracts: &Contracts, cfg: &Cfg, inst: Value) -> Facts {
        let block = cfg.block_of(inst);
        let mut facts = self.at_start[block.index()].clone();
        for earlier in cfg.block_insts(block).take_while(|&it| it < inst) {
            self.transfer(contracts, cfg, earlier, &mut facts);
        }
        facts
    }

    fn transfer(&self, contracts: &Contracts, cfg: &Cfg, inst: Value, facts: &mut Facts) {
        let (program, operands) = (contracts.program, cfg.operands(inst));
        if let (Op::PutField(_) | Op::PutStatic(_), Some(&stored)) = (cfg[inst].op, operands.last())
            && cfg[stored].kind == Kind::Reference
            && let Some(place) = AccessPath::assigned_by(program, cfg, inst)
        {
            // A null in a field that excludes it is reported where it is stored.
            let is_declared = matches!(place.steps.last(), Some(&Step::Field(it)) if contracts.field(it).nullness == Nullness::NonNull);
            let is_non_null = is_declared || is_non_null(contracts, cfg, stored, facts);
            let is_lost = |fact: &AccessPath| {
                let position = fact
                    .steps
                    .iter()
                    .position(|step| Some(step) == place.steps.last());
                position.is_some_and(|it| !is_non_null || it + 1 < fact.steps.len())
            };
            facts.retain(|fact| !is_lost(fact));
            add(facts, is_non_null.then_some(place));
        }
        let Some(conditions) = conditions(contracts, cfg, inst) else {
            return;
        };
        for clause in conditions
            .clauses
            .iter()
            .filter(|it| it.effect == Effect::Fails)
        {
            let &[(number, condition)] = &clause.conditions[..] else {
                continue;
            };
            let Some(&argument) = operands.get(usize::from(number)) else {
                continue;
            };
            match condition {
                Condition::Null => add(facts, [AccessPath::of(program, cfg, argument)]),
                Condition::NonNull => {}
                _ => add(
                    facts,
                    self.if_value_is(contracts, cfg, argument, condition == Condition::False)
                        .into_iter()
                        .flatten(),
                ),
            }
        }
        add(facts, ensured(contracts, cfg, inst, conditions, None));
    }

    fn shown_by_branch(&self, contracts: &Contracts, cfg: &Cfg, edge: &Edge) -> Option<Facts> {
        let branch = cfg.last_inst(edge.from)?;
        let (
            Op::Branch(comparison @ (Comparison::Equal | Comparison::NotEqual), kind),
            EdgeKind::Branch(outcome),
        ) = (cfg[branch].op, edge.kind)
        else {
            return None;
        };
        let differs = outcome == (comparison == Comparison::NotEqual);
        let tested = match *cfg.operands(branch) {
            [only] => only,
            [null, other] | [other, null] if cfg[null].op == Op::Null => other,
            _ => return None,
        };
        match kind {
            Kind::Reference => {
                differs.then(|| vec![AccessPath::of(contracts.program, cfg, tested)])
            }
            _ => self.if_value_is(contracts, cfg, tested, differs),
        }
    }

    /// What follows from a truth value; `None` if it cannot be that.
    pub(super) fn if_value_is(
        &self,
        contracts: &Contracts,
        cfg: &Cfg,
        value: Value,
        truth: bool,
    ) -> Option<Facts> {
        self.follows(contracts, cfg, value, truth, MOST_PHIS)
    }

    fn follows(
        &self,
        contracts: &Contracts,
        cfg: &Cfg,
        value: Value,
        truth: bool,
        phis: usize,
    ) -> Option<Facts> {
        let operands = cfg.operands(value);
        let path = |operand: Value| AccessPath::of(contracts.program, cfg, operand);
        match cfg[value].op {
            Op::Number(number) => ((number != 0) == truth).then(Facts::new),
            Op::InstanceOf(_) if truth => Some(vec![path(operands[0])]),
            Op::Phi { .. } if phis > 0 && operands.len() <= MOST_FACTS => {
                let edges = cfg.predecessors(cfg.block_of(value)).zip(operands);
                common(edges.map(|(edge, &operand)| {
                    let mut facts = self.follows(contracts, cfg, operand, truth, phis - 1)?;
                    add(
                        &mut facts,
                        self.on_edge(cfg, edge).into_iter().flatten().cloned(),
                    );
                    Some(facts)
                }))
            }
            _ => {
                let Some(conditions) = conditions(contracts, cfg, value) else {
                    return Some(Facts::new());
                };
                let arguments = conditions
                    .non_null_if(truth)
                    .filter_map(|number| operands.get(number));
                let mut facts = ensured(contracts, cfg, value, conditions, Some(truth));
                add(&mut facts, arguments.map(|&argument| path(argument)));
                Some(facts)
            }
        }
    }
}

fn ensured(
    contracts: &Contracts,
    cfg: &Cfg,
    call: Value,
    conditions: &Conditions,
    when: Option<bool>,
) -> Facts {
    let promises = conditions
        .ensures
        .iter()
        .filter(|it| it.when == when && it.key_for.is_none());
    promises
        .filter_map(|it| AccessPath::named_by(contracts.program, cfg, call, &it.subject))
        .collect()
}

impl Conditions {
    /// The arguments that a result shows to be non-null, as `null -> false` does for `true`.
    pub(super) fn non_null_if(&self, result: bool) -> impl Iterator<Item = usize> {
        let other = if result { Effect::False } else { Effect::True };
        self.clauses
            .iter()
            .filter_map(move |clause| match clause.conditions[..] {
                [(number, Condition::Null)] if clause.effect == other => Some(number.into()),
                _ => None,
            })
    }
}
