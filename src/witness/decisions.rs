//! The choices that a path makes, and which of them a null or a place depends on.

use super::assumptions::{Causes, Decision, DecisionKind, Fork, Origin};
use super::facts::Term;
use super::path::{Happening, Path};
use crate::ir::{BlockId, Cfg, Edge, Value};
use crate::link::Body;
use smallvec::SmallVec;

impl Path<'_, '_> {
    /// Records that a path has taken an edge of `inst`, whose operands are `terms`. `granted` is
    /// the reference, if any, that the edge finds to be null in line with the evidence.
    pub(super) fn decide(
        &mut self,
        cfg: &Cfg,
        inst: Value,
        edge: &Edge,
        fork: Fork,
        terms: &[Term],
        granted: Option<Term>,
    ) {
        let narrowed: SmallVec<[Term; 4]> = terms
            .iter()
            .copied()
            .chain(self.facts.narrowed.drain(..))
            .collect();
        let known = || {
            terms
                .iter()
                .chain(&granted)
                .fold(0, |causes, &term| causes | self.facts.symbol(term).causes)
        };
        let (kind, origin) = match fork {
            Fork::Forced if edge.is_exceptional() || known() == 0 => return,
            Fork::Forced => (DecisionKind::Implied, Origin::FIXED),
            _ if granted.is_some() => (DecisionKind::Implied, Origin::FIXED),
            // That another reference is not null says little about this one.
            Fork::Guard(_) if self.facts.symbol(terms[0]).is_reference => return,
            Fork::Guard(origin) => (DecisionKind::Guard, origin),
            Fork::Undeclared => (DecisionKind::UndeclaredException, Origin::INPUT_STATE),
            Fork::Open(origin) if edge.is_exceptional() => (DecisionKind::Exception, origin),
            Fork::Open(origin) if self.current().body.ends_loop(edge) => {
                (DecisionKind::LoopExit, origin)
            }
            Fork::Open(origin) if matches!(terms, &[only] if self.facts.symbol(only).is_reference && self.truth(only) == Some(true)) => {
                (DecisionKind::Presence, origin)
            }
            Fork::Open(origin) => (DecisionKind::Branch, origin),
        };
        let causes = self.push_decision(kind, origin, edge.from, known());
        if kind != DecisionKind::Implied || granted.is_some() && fork != Fork::Forced {
            self.record(inst, Happening::Took(edge.kind));
        }
        if kind == DecisionKind::Guard {
            return;
        }
        self.controlling = Some(self.decisions.len() as u32 - 1);
        if kind != DecisionKind::Implied && !edge.is_exceptional() {
            for term in narrowed {
                if !self.facts.symbol(term).is_reference || self.truth(term) == Some(false) {
                    self.facts.update(term, |symbol| symbol.causes |= causes);
                }
            }
        }
        if kind == DecisionKind::LoopExit {
            // A null at the loop's head survives only because the loop ends here.
            let moves = self
                .current()
                .body
                .loop_head(edge.from)
                .and_then(|head| cfg.predecessors(head).next())
                .into_iter()
                .flat_map(|edge| cfg.phi_moves(edge));
            moves.for_each(|(phi, _)| self.carry(self.term(phi)));
        }
    }

    /// Notes that a callee that is not entered has to choose to pass a null on.
    pub(super) fn decide_unseen(&mut self, inst: Value, origin: Origin, result: Term) {
        let causes = self.push_decision(DecisionKind::Branch, origin, self.cfg().block_of(inst), 0);
        self.facts.update(result, |symbol| symbol.causes |= causes);
    }

    fn push_decision(
        &mut self,
        kind: DecisionKind,
        origin: Origin,
        fork: BlockId,
        implied_by: Causes,
    ) -> Causes {
        let used = self.decisions.last().map_or(0, |last| last.bits_used);
        let is_repeat = |earlier: &&Decision| {
            (earlier.kind, earlier.frame, earlier.fork) == (kind, self.frame, fork)
        };
        let (causes, bits_used) = match kind {
            DecisionKind::Implied => (implied_by, used),
            _ => self.decisions.iter().rev().find(is_repeat).map_or(
                (1 << used, (used + 1).min(Causes::BITS as u8 - 1)),
                |earlier| (earlier.causes, used),
            ),
        };
        let (depth, frame, event, outer) = (
            self.depth(),
            self.frame,
            self.events.len() as u32,
            self.controlling,
        );
        self.decisions.push(Decision {
            kind,
            origin,
            depth,
            frame,
            fork,
            event,
            outer,
            causes,
            bits_used,
        });
        causes
    }

    /// Notes that a null gets further only because of the decisions now in force.
    pub(super) fn carry(&mut self, term: Term) {
        if self.controlling.is_some() && self.facts.is_suspect(term) {
            let causes = self.controlling_causes();
            self.facts.update(term, |symbol| symbol.causes |= causes);
        }
    }

    /// A flag's constant value, as a symbol that remembers the decisions that chose it.
    pub(super) fn chosen_constant(&mut self, term: Term) -> Term {
        let Some(value) = self
            .facts
            .value(term)
            .filter(|_| term.is_constant() && self.controlling.is_some())
        else {
            return term;
        };
        let (flag, causes) = (
            self.facts.fresh(value, value, Origin::FIXED, self.depth()),
            self.controlling_causes(),
        );
        self.facts.update(flag, |symbol| symbol.causes = causes);
        flag
    }

    /// The decisions on which reaching the current point depends, from the innermost.
    pub(super) fn controlling_decisions(&self) -> impl Iterator<Item = &Decision> {
        let at = |number: Option<u32>| self.decisions.get(number? as usize);
        std::iter::successors(at(self.controlling), move |decision| at(decision.outer))
    }

    pub(super) fn controlling_causes(&self) -> Causes {
        self.controlling_decisions()
            .fold(0, |causes, decision| causes | decision.causes)
    }

    /// Ends the influence of the current frame's decisions, for as long as `has_ended` says so.
    pub(super) fn leave_decisions(&mut self, has_ended: impl Fn(&Body, BlockId) -> bool) {
        while let Some(decision) = self
            .controlling
            .map(|number| self.decisions[number as usize])
            && decision.frame == self.frame
            && has_ended(&self.current().body, decision.fork)
        {
            self.controlling = decision.outer;
        }
    }

    /// The open choices in a set. A branch counts once, however often a loop comes back to it.
    pub(super) fn decisions_in(&self, causes: Causes) -> Vec<Decision> {
        let is_listed = |decision: &&Decision| {
            decision.kind != DecisionKind::Implied && decision.causes & causes != 0
        };
        let mut listed: Vec<Decision> = self.decisions.iter().filter(is_listed).copied().collect();
        let branch = |decision: &Decision| {
            (
                self.frames[decision.frame as usize].body.cfg.method.id(),
                decision.fork,
            )
        };
        listed.sort_by_key(|decision| (branch(decision), decision.kind != DecisionKind::LoopExit));
        listed.dedup_by_key(|decision| branch(decision));
        listed
    }

    /// Whether every open choice so far is one that the caller or the environment can make.
    pub fn is_steerable(&self) -> bool {
        self.decisions.iter().all(|decision| {
            decision.kind == DecisionKind::Implied || decision.origin == Origin::INPUT
        })
    }
}
