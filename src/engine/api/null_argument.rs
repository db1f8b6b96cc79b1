//! Proves that a method accepts null for a parameter, by constant propagation with that parameter
//! null: no live instruction may use it in a way that could fail, and some live path must return.
//! A test for null alone is no proof, since the method may go on to hand the value to other code.

use super::analyzed::Api;
use crate::analyses::nullness::infer::Returns;
use crate::contracts::{Condition, Effect, Nullness};
use crate::ir::{Cfg, Edge, Kind, Op, Value};
use crate::link::Call;
use crate::program::Method;
use crate::summaries::constraints::{Slot, constraints};

/// How many methods the null may be handed through.
const MOST_METHODS: usize = 16;

/// What becomes of the null in one method, with the bytecode offset that shows it best.
#[derive(Clone, Copy)]
pub enum Fate {
    Accepted(u16),
    Unproven(u16),
}

impl<'p> Api<'p> {
    pub(super) fn fate_of_null(&self, method: Method<'p>, argument: usize) -> Fate {
        let mut receivers = vec![(method, argument)];
        let fate = self.follow_null(method, argument, &mut receivers);
        let Fate::Accepted(offset) = fate else {
            return fate;
        };
        let mut next = 1;
        while let Some(&(callee, argument)) = receivers.get(next) {
            next += 1;
            let fate = self.follow_null(callee, argument, &mut receivers);
            if next > MOST_METHODS || matches!(fate, Fate::Unproven(_)) {
                return Fate::Unproven(offset);
            }
        }
        fate
    }

    /// Adds the methods that the null is handed to, which must accept it too, to `receivers`.
    fn follow_null(
        &self,
        method: Method<'p>,
        argument: usize,
        receivers: &mut Vec<(Method<'p>, usize)>,
    ) -> Fate {
        let body = self.graph.has_body(method).then(|| self.graph.body(method));
        let Some(Ok(body)) = body else {
            return Fate::Unproven(0);
        };
        let cfg = &body.cfg;
        let mut walk = Walk {
            api: self,
            cfg,
            may_be_it: vec![false; cfg.value_count()],
            numbers: vec![None; cfg.value_count()],
            live: vec![Vec::new(); cfg.block_count()],
            may_return_it: receivers[0] == (method, argument),
        };
        walk.run(argument, receivers)
    }
}

struct Walk<'a, 'p> {
    api: &'a Api<'p>,
    cfg: &'a Cfg<'p>,
    /// The registers that can hold the argument.
    may_be_it: Vec<bool>,
    /// The registers whose value is known. Null is 0.
    numbers: Vec<Option<i64>>,
    /// For each block, the edges into it that control can take.
    live: Vec<Vec<&'a Edge>>,
    /// What a caller does with a returned null is not followed.
    may_return_it: bool,
}

impl<'p> Walk<'_, 'p> {
    /// Blocks are in reverse postorder, so one sweep sees each forward edge before its target.
    fn run(&mut self, argument: usize, receivers: &mut Vec<(Method<'p>, usize)>) -> Fate {
        let cfg = self.cfg;
        let (mut test, mut exit, mut stop) = (None, None, 0);
        'blocks: for block in cfg.blocks() {
            if block.index() > 0 && self.live[block.index()].is_empty() {
                continue;
            }
            for inst in cfg.block_insts(block) {
                let offset = cfg[inst].offset;
                self.evaluate(inst, argument);
                if !self.is_harmless(inst, receivers) {
                    return Fate::Unproven(offset);
                }
                match cfg[inst].op {
                    Op::Branch(..) if self.uses_it(inst) => test = test.or(Some(offset)),
                    Op::Return(_) => exit = exit.or(Some(offset)),
                    Op::Throw => stop = offset,
                    Op::Invoke(..) if self.never_returns(inst) => {
                        stop = offset;
                        continue 'blocks;
                    }
                    _ => {}
                }
            }
            for edge in cfg.successors(block) {
                if cfg.is_taken(edge, |it| self.numbers[it.index()]) == Some(false) {
                    continue;
                }
                let is_new = |(phi, value): (Value, Value)| {
                    self.may_be_it[value.index()] && !self.may_be_it[phi.index()]
                };
                if edge.goes_back() && cfg.phi_moves(edge).any(is_new) {
                    return Fate::Unproven(cfg.block_offset(edge.to));
                }
                self.live[edge.to.index()].push(edge);
            }
        }
        exit.map_or(Fate::Unproven(stop), |exit| {
            Fate::Accepted(test.unwrap_or(exit))
        })
    }

    fn uses_it(&self, inst: Value) -> bool {
        (self.cfg.operands(inst).iter()).any(|it| self.may_be_it[it.index()])
    }

    fn evaluate(&mut self, inst: Value, argument: usize) {
        let cfg = self.cfg;
        let of = |value: Value| (self.may_be_it[value.index()], self.numbers[value.index()]);
        let first = || of(cfg.operands(inst)[0]);
        let (may_be_it, number) = match cfg[inst].op {
            Op::Parameter(number) if usize::from(number) == argument => (true, Some(0)),
            Op::Null => (false, Some(0)),
            Op::Number(number) => (false, Some(number.into())),
            Op::Cast(_) => first(),
            Op::InstanceOf(_) => (false, first().1),
            Op::Invoke(..) => (false, self.result_for_null(inst)),
            Op::Phi { .. } => {
                let block = cfg.block_of(inst);
                let moves = self.live[block.index()]
                    .iter()
                    .flat_map(|it| cfg.phi_moves(it));
                let sources: Vec<_> = moves.filter(|it| it.0 == inst).map(|it| of(it.1)).collect();
                let is_fixed = !cfg.predecessors(block).any(Edge::goes_back)
                    && sources.windows(2).all(|pair| pair[0].1 == pair[1].1);
                let number = sources.first().and_then(|it| it.1).filter(|_| is_fixed);
                (sources.iter().any(|it| it.0), number)
            }
            _ => (false, None),
        };
        (self.may_be_it[inst.index()], self.numbers[inst.index()]) = (may_be_it, number);
    }

    fn call(&self, inst: Value) -> Option<Call<'p>> {
        self.api.graph.links(self.cfg.class()).call(self.cfg, inst)
    }

    /// What a test such as `isEmpty(text)` says of null.
    fn result_for_null(&self, inst: Value) -> Option<i64> {
        let call = self.call(inst).filter(|_| self.uses_it(inst))?;
        let [target] = call.targets() else {
            return None;
        };
        let operands = self.cfg.operands(inst);
        let clauses = self.api.inference.summary(*target).clauses();
        clauses.iter().find_map(|clause| {
            let [(argument, Condition::Null)] = clause.conditions[..] else {
                return None;
            };
            let is_null = self.numbers[operands.get(usize::from(argument))?.index()] == Some(0);
            match clause.effect {
                Effect::True if is_null => Some(1),
                Effect::False if is_null => Some(0),
                _ => None,
            }
        })
    }

    fn never_returns(&self, inst: Value) -> bool {
        self.call(inst).is_some_and(|call| {
            let summary = |&target: &Method<'p>| self.api.inference.summary(target);
            let mut summaries = call.targets().iter().map(summary);
            call.is_exact
                && !call.targets().is_empty()
                && summaries.all(|it| it.returns == Returns::Never)
        })
    }

    fn is_harmless(&self, inst: Value, receivers: &mut Vec<(Method<'p>, usize)>) -> bool {
        let cfg = self.cfg;
        // As in `check(text != null)`.
        let is_decided = |&it: &Value| {
            matches!(cfg[it].op, Op::Phi { .. } | Op::InstanceOf(_))
                && self.numbers[it.index()].is_some()
        };
        match cfg[inst].op {
            Op::Dynamic(_) | Op::TypeSwitch(_) => return !self.uses_it(inst),
            Op::Invoke(..)
                if cfg[inst].kind == Kind::Void && cfg.operands(inst).iter().any(is_decided) =>
            {
                return false;
            }
            _ => {}
        }
        let mut uses = constraints(cfg, inst).filter(|it| self.may_be_it[it.value.index()]);
        uses.all(|constraint| match constraint.slot {
            Slot::Result => self.may_return_it,
            Slot::Argument => self.call(inst).is_some_and(|call| {
                if call.contract.argument(constraint.operand) == Nullness::Nullable {
                    return true;
                }
                for &target in call.targets() {
                    if !receivers.contains(&(target, constraint.operand)) {
                        receivers.push((target, constraint.operand));
                    }
                }
                !call.targets().is_empty()
            }),
            _ => false,
        })
    }
}
