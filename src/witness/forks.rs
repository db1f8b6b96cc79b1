//! Where a path can go more than one way: branches, switches and exceptions.

use super::assumptions::{Fork, Origin};
use super::facts::{Facts, Key, Shape, Term, UNBOUNDED};
use super::path::Path;
use super::{Ending, Goal, Move, Search};
use crate::analyses::nullness::infer::Traits;
use crate::analyses::nullness::infer::knowledge::Call;
use crate::analyses::nullness::infer::transfer::{Feasible, Infeasible, Source};
use crate::analyses::nullness::infer::view::View;
use crate::classfile::access;
use crate::ir::{Arithmetic, BlockId, Cfg, Comparison, Edge, EdgeKind, Kind, Op, Tags, Value};
use crate::link::Throwing;
use crate::options::Assertions;
use smallvec::SmallVec;
use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::Arc;

/// How often a block is entered in one kind of state.
const MOST_VISITS: u8 = 2;
const MOST_LOOP_VISITS: u8 = 4;
const MOST_STRICT_VISITS: u8 = 32;
/// How many of the registers before a block can tell its states apart.
const MOST_TELLING: usize = 256;

impl<'p, G: Goal<'p>> Search<'_, '_, 'p, G> {
    fn is_wanted(&self, edge: &Edge) -> bool {
        self.path.depth() > 0 || self.goal.wants(edge.to)
    }

    /// Follows one feasible edge of a branch or switch, and postpones the others.
    pub(super) fn fork(
        &mut self,
        view: &View<'_, 'p>,
        block: BlockId,
        inst: Value,
    ) -> Feasible<Move<'p>> {
        let (cfg, body) = (view.cfg, Arc::clone(&self.path.current().body));
        let terms: SmallVec<[Term; 2]> = cfg
            .operands(inst)
            .iter()
            .map(|&operand| self.path.term(operand))
            .collect();
        let mut open: SmallVec<[Edge; 2]> = SmallVec::new();
        for edge in cfg.successors(block) {
            let repeats_target = open
                .iter()
                .rev()
                .take(2)
                .filter(|other| other.to == edge.to)
                .count()
                == 2;
            if repeats_target
                || !(self.path.facts).allows(|facts| assume_edge(facts, cfg, inst, &terms, edge))
            {
                continue;
            }
            if self.path.would_take(view, inst, edge) {
                open.push(*edge);
            } else {
                self.ending = self.ending.max(Ending::Pruned);
            }
        }
        self.spend(open.len())?;
        let origin = self.path.origin_of(terms);
        let mut chosen = None;
        for edge in &open {
            let has_alternative = || {
                open.iter().any(|other| {
                    other.to != edge.to && (body.can_return(other.to) || !body.can_return(edge.to))
                })
            };
            if self.is_wanted(edge) {
                let fork = if open.iter().all(|other| other.to == edge.to) {
                    Fork::Forced
                } else if has_alternative() {
                    Fork::Open(origin)
                } else {
                    Fork::Guard(origin)
                };
                if let Some(earlier) = chosen.replace(Move::Take(*edge, fork)) {
                    self.postpone(earlier);
                }
            }
        }
        chosen.ok_or(Infeasible)
    }

    /// Only calls and `throw` are taken to throw.
    pub(super) fn postpone_exceptions(
        &mut self,
        view: &View<'_, 'p>,
        block: BlockId,
        inst: Value,
        call: Option<&Call<'_, 'p>>,
    ) {
        let (cfg, program) = (view.cfg, self.path.knowledge.graph.program);
        let is_strict = self.path.knowledge.settings.strict;
        for edge in cfg.successors(block) {
            let EdgeKind::Exception(catch_type) = edge.kind else {
                break;
            };
            let caught = cfg
                .class()
                .class_name(catch_type)
                .unwrap_or("java/lang/Throwable");
            let is_a =
                |class: &str, parent: &str| program.is_subtype_by_name(class, parent) == Some(true);
            let origin = match (cfg[inst].op, call) {
                (Op::Throw, _) => match self
                    .path
                    .facts
                    .symbol(self.path.term(cfg.operands(inst)[0]))
                    .shape
                {
                    Shape::Instance(class) if is_a(program.class(class).name(), caught) => {
                        return if self.is_wanted(edge) {
                            self.postpone(Move::Take(*edge, Fork::Forced))
                        };
                    }
                    Shape::Instance(_) => continue,
                    _ => Origin::INPUT,
                },
                _ if is_strict => Origin::INPUT,
                (Op::Invoke(..), Some(call))
                    if call.effects().contains(Traits::MAY_THROW)
                        || call
                            .callee
                            .method
                            .is_some_and(|method| method.has(access::NATIVE)) =>
                {
                    let is_environmental = |caught: &str| {
                        is_a(caught, "java/io/IOException") || is_a(caught, "java/sql/SQLException")
                    };
                    let is_general =
                        matches!(caught, "java/lang/Throwable" | "java/lang/Exception");
                    let has_fixed_arguments = || {
                        call.callee.method.is_some_and(|it| it.class.is_platform())
                            && self.path.origin_of(self.path.arguments(inst)) == Origin::FIXED
                    };
                    match view.links.can_throw(cfg, inst, call, caught) {
                        Throwing::Declared if is_general || is_environmental(caught) => {
                            Origin::INPUT
                        }
                        Throwing::Declared => self.path.origin_of(self.path.arguments(inst)),
                        Throwing::Unknown => Origin::STATE,
                        Throwing::Unchecked
                            if !is_a("java/lang/RuntimeException", caught)
                                || has_fixed_arguments() =>
                        {
                            self.postpone(Move::Take(*edge, Fork::Undeclared));
                            continue;
                        }
                        Throwing::Unchecked => Origin::INPUT_STATE,
                        Throwing::Never => continue,
                    }
                }
                // The JVM's own exceptions are not followed, so the handler has not been ruled out.
                _ => {
                    self.ending = self.ending.max(Ending::Pruned);
                    continue;
                }
            };
            if self.is_wanted(edge) {
                self.postpone(Move::Take(*edge, Fork::Open(origin)));
            }
        }
    }

    pub(super) fn take_edge(&mut self, edge: &Edge, fork: Fork) -> Feasible<Move<'p>> {
        if !self.is_wanted(edge) {
            return Err(Infeasible);
        }
        let body = Arc::clone(&self.path.current().body);
        let cfg = &body.cfg;
        if let Some(last) = cfg
            .last_inst(edge.from)
            .filter(|_| edge.kind != EdgeKind::Next)
        {
            self.path.pass(
                &View::new(self.path.knowledge, cfg, &body.sites),
                last,
                edge,
                fork,
            )?;
        }
        if self.path.depth() == 0 {
            let verdict = self.goal.at_edge(&mut self.path, &mut self.mark, edge);
            self.obey(verdict)?;
        }
        self.path.assign_phis(cfg, edge);
        self.path
            .leave_decisions(|body, fork| body.rejoins_at(fork, edge.to));
        if cfg.predecessors(edge.to).len() > 1 {
            self.count_visit(cfg, edge.to)?;
        }
        Ok(Move::Run(edge.to, 0))
    }

    fn count_visit(&mut self, cfg: &Cfg, block: BlockId) -> Feasible {
        let most = if cfg.predecessors(block).any(Edge::goes_back) {
            MOST_LOOP_VISITS
        } else if self.path.knowledge.settings.strict {
            MOST_STRICT_VISITS
        } else {
            MOST_VISITS
        };
        self.count(self.state_key(block), most)
    }

    /// The returns of a callee meet in its caller, as the edges into a block do.
    pub(super) fn count_return(&mut self, context: u64, result: Term) -> Feasible {
        let path = &self.path;
        if path.knowledge.settings.strict {
            return Ok(());
        }
        let suspects = path.facts.suspect_cells().count();
        let outcome = (
            context,
            path.facts.is_suspect(result),
            path.truth(result),
            path.facts.value(result),
            suspects,
            1_u8,
        );
        self.count(
            foldhash::fast::FixedState::default().hash_one(outcome),
            MOST_VISITS,
        )
    }

    fn count(&mut self, state: u64, most: u8) -> Feasible {
        let visits = self.visits.entry(state).or_default();
        if *visits >= most {
            self.ending = self.ending.max(Ending::Pruned);
            return Err(Infeasible);
        }
        *visits += 1;
        Ok(())
    }

    /// A digest of what can make this visit to a block end differently from another.
    pub(super) fn state_key(&self, block: BlockId) -> u64 {
        let (path, frame) = (&self.path, self.path.current());
        let mut hasher = foldhash::fast::FixedState::default().build_hasher();
        (frame.context, block, &self.mark).hash(&mut hasher);
        // Each item ends in a mark, since this hasher cannot tell a last zero from nothing.
        let mut insts = frame.body.cfg.block_insts(block);
        let first = insts.next().unwrap_or(Value::from_index(0));
        let last = insts.next_back().unwrap_or(first);
        let telling = frame.body.telling_registers();
        let earlier = telling.partition_point(|&(register, _)| register <= last);
        let latest = &telling[earlier.saturating_sub(MOST_TELLING)..earlier];
        for &(register, _) in latest.iter().filter(|&&(_, last_use)| last_use >= first) {
            let term = path.term(register);
            let inst = &frame.body.cfg[register];
            let is_assigned = register < first || matches!(inst.op, Op::Phi { .. });
            match inst.kind {
                Kind::Reference if is_assigned && path.facts.is_suspect(term) => {
                    (register, 1_u8).hash(&mut hasher)
                }
                Kind::Int if is_assigned => (path.truth(term), 2_u8).hash(&mut hasher),
                _ => {}
            }
        }
        for key in path.facts.suspect_cells() {
            if let Key::Field(_, field) = key {
                (field, 3_u8).hash(&mut hasher);
            }
        }
        hasher.finish()
    }
}

fn assume_edge(facts: &mut Facts, cfg: &Cfg, inst: Value, terms: &[Term], edge: &Edge) -> Feasible {
    let (left, right) = (terms[0], terms.get(1).copied().unwrap_or(Term::ZERO));
    match (cfg[inst].op, edge.kind) {
        (Op::Branch(comparison, kind), EdgeKind::Branch(outcome)) => {
            let comparison = if outcome {
                comparison
            } else {
                comparison.negated()
            };
            match kind {
                Kind::Reference => {
                    facts.compare_references(left, comparison == Comparison::Equal, right)
                }
                _ => facts.compare(left, comparison, right),
            }
        }
        (_, EdgeKind::Case(key)) => facts.compare(left, Comparison::Equal, Term::constant(key)),
        _ => {
            const MOST_EXCLUDED: usize = 256;
            cfg.successors(edge.from)
                .iter()
                .take(MOST_EXCLUDED)
                .try_for_each(|other| match other.kind {
                    EdgeKind::Case(key) => {
                        facts.compare(left, Comparison::NotEqual, Term::constant(key))
                    }
                    _ => Ok(()),
                })
        }
    }
}

impl<'p> Path<'_, 'p> {
    /// Rules out edges that are feasible on paper, but that nothing suggests are ever taken.
    fn would_take(&self, view: &View<'_, 'p>, inst: Value, edge: &Edge) -> bool {
        let (cfg, settings) = (view.cfg, self.knowledge.settings);
        match (cfg[inst].op, edge.kind, cfg.operands(inst)) {
            (_, EdgeKind::Branch(skips), _) if cfg[inst].tags.contains(Tags::ASSERTION_SWITCH) => {
                match settings.assertions {
                    Assertions::Disabled => skips,
                    Assertions::Either if settings.strict => true,
                    // What the author asserts is taken to be true.
                    Assertions::Enabled | Assertions::Either => !skips,
                }
            }
            _ if settings.strict => true,
            // A callee's care about null is no sign that this caller passes it.
            (Op::Branch(comparison, Kind::Reference), EdgeKind::Branch(outcome), &[tested])
                if self.depth() > 0 && (comparison == Comparison::Equal) == outcome =>
            {
                let symbol = self.facts.symbol(self.term(tested));
                symbol.depth > 0 || symbol.source.is_some() || symbol.high == 0
            }
            (Op::Branch(_, Kind::Reference), _, [_, _]) => !self.rules_out_last_constant(cfg, edge),
            (_, EdgeKind::Default, &[selector]) => {
                !self.covers_enum(cfg, selector, cfg.successors(edge.from), edge)
            }
            _ => true,
        }
    }

    /// Makes the assumptions of an edge that `inst` chooses, and records the choice.
    fn pass(&mut self, view: &View<'_, 'p>, inst: Value, edge: &Edge, fork: Fork) -> Feasible {
        let cfg = view.cfg;
        let terms: SmallVec<[Term; 2]> = cfg
            .operands(inst)
            .iter()
            .map(|&operand| self.term(operand))
            .collect();
        let mut granted = None;
        if edge.is_exceptional() {
            if let Op::Invoke(..) = cfg[inst].op {
                self.forget_written(&terms, view.call(inst).as_ref());
            }
        } else {
            self.facts.narrowed.clear();
            assume_edge(&mut self.facts, cfg, inst, &terms, edge)?;
            let narrowed = self.facts.narrowed.iter().copied();
            let nulls: SmallVec<[Term; 2]> = narrowed
                .filter(|&term| self.truth(term) == Some(false))
                .collect();
            for term in nulls {
                if self.depth() == 0
                    && view.is_deliberate_test(inst)
                    && self.is_tested_reference(term, &terms, cfg[inst].op)
                {
                    self.suspect(term, inst, Source::Test);
                }
                granted = granted.or(Some(term).filter(|&term| self.facts.is_suspect(term)));
            }
        }
        self.decide(cfg, inst, edge, fork, &terms, granted);
        Ok(())
    }

    /// Whether a term that a branch has made zero is a reference that the branch was about: its
    /// operand, or the subject of a predicate such as `isNull(x)`.
    fn is_tested_reference(&self, term: Term, operands: &[Term], branch: Op) -> bool {
        match branch {
            Op::Branch(_, Kind::Reference) => operands.contains(&term),
            _ => self.facts.symbol(term).is_reference,
        }
    }

    fn assign_phis(&mut self, cfg: &Cfg, edge: &Edge) {
        let rounds = edge.goes_back().then(|| {
            let key = Key::Rounds(self.frame, edge.to);
            let rounds = self
                .facts
                .get(key)
                .and_then(|rounds| rounds.plus(1))
                .unwrap_or(Term::constant(1));
            self.facts.set(key, rounds);
            rounds
        });
        let is_late_round = rounds.is_some_and(|rounds| rounds != Term::constant(1));
        let moves: SmallVec<[_; 8]> = cfg
            .phi_moves(edge)
            .map(|(phi, value)| (phi, value, self.term(value)))
            .collect();
        for (phi, value, mut term) in moves {
            self.carry(term);
            if matches!(cfg[value].op, Op::Number(_))
                && !cfg.predecessors(edge.to).any(Edge::goes_back)
            {
                term = self.chosen_constant(term);
            }
            // A counter skips ahead, so that a loop with a constant bound can end.
            if let (true, Op::Binary(Arithmetic::Add | Arithmetic::Subtract), Some(now)) =
                (is_late_round, cfg[value].op, self.facts.value(term))
            {
                let rises = self
                    .facts
                    .value(self.term(phi))
                    .is_none_or(|before| before <= now);
                let (low, high) = if rises {
                    (now, UNBOUNDED)
                } else {
                    (-UNBOUNDED, now)
                };
                term = self.facts.fresh(low, high, Origin::INPUT, self.depth());
            }
            self.assign(phi, term);
        }
    }

    /// An `assert` does not make null likely, but within its message the value is null for certain.
    pub(super) fn suspect_if_asserted(&mut self, term: Term, inst: Value) {
        if self.cfg()[inst].tags.contains(Tags::ASSERTION) {
            self.suspect(term, inst, Source::Test);
        }
    }
}
