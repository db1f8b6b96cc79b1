//! The path search: looks for a path through a method, and into its callees, that contradicts no
//! branch on the way. It confirms or drops what the dataflow nominates, and the path is the trace.
//!
//! It is a depth-first symbolic execution. Paths that reach a block in much the same state are
//! followed only a few times, and one search has a budget of steps.

mod assumptions;
mod calls;
mod collections;
mod decisions;
mod exhaustive;
mod facts;
mod forks;
mod inlining;
mod memory;
mod path;
#[cfg(test)]
mod tests;
mod trace;
mod values;

pub use crate::analyses::nullness::infer::transfer::{Feasible, Infeasible};
pub use assumptions::{Decision, DecisionKind, Origin};
pub use facts::Term;
pub use path::Path;
pub use trace::{Evidence, TraceStep, display_name};

pub use crate::analyses::nullness::infer::Knowledge;
use crate::analyses::nullness::infer::knowledge::Call;
use crate::analyses::nullness::infer::view::{Demand, View};
use crate::ir::{BlockId, Edge, Op, Value};
use crate::link::Body;
use crate::program::{FieldId, Method};
use crate::summaries::constraints::Constraint;
use assumptions::Fork;
use foldhash::HashMap;
use path::Bookmark;
use smallvec::SmallVec;
use std::hash::Hash;
use std::sync::Arc;

/// The most instructions that one search executes, beyond a few for each of the method's own.
const BUDGET: usize = 3_000;
const BUDGET_FOR_EACH_INST: usize = 5;

/// What a goal wants done with the current path.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Verdict {
    Continue,
    /// Try other paths.
    Abandon,
    /// End the search.
    Finish,
}

/// A value with evidence of null is about to enter a slot that minds it.
pub struct Violation {
    /// In the path's current frame, which may be a callee's.
    pub constraint: Constraint,
    pub demand: Demand,
    pub term: Term,
    /// The instruction of the searched method that the path is at, or is inside.
    pub root_inst: Value,
}

/// What a search is for. Blocks, edges and instructions are those of the searched method.
pub trait Goal<'p> {
    /// The goal's own state along one path.
    type Mark: Clone + Hash;

    /// Whether the search goes into callees. If not, it uses their contracts and summaries.
    const ENTERS_CALLS: bool = false;

    /// May make assumptions about the parameters.
    fn start(&mut self, _path: &mut Path<'_, 'p>) -> Feasible {
        Ok(())
    }

    /// Whether anything of interest can be reached from the block.
    fn wants(&self, _block: BlockId) -> bool {
        true
    }

    /// Whether the goal cares if this call's result is null.
    fn wants_result(&self, _call: Value) -> bool {
        false
    }

    /// Whether the goal cares if a callee clears this field.
    fn wants_field(&self, _field: FieldId) -> bool {
        false
    }

    /// Whether the goal cares what this call does to its arguments, and when it throws.
    fn wants_effects(&self, _call: Value) -> bool {
        false
    }

    /// Whether the search should go into the code that makes new objects and fills them.
    fn follows_new_objects(&self) -> bool {
        false
    }

    /// After a call has returned, when its register has its term.
    fn after_call(&mut self, _path: &mut Path<'_, 'p>, _call: Value) {}

    /// Before an instruction runs, and before any exception that it throws. The registers of
    /// earlier instructions have their terms.
    fn at_inst(
        &mut self,
        _path: &mut Path<'_, 'p>,
        _mark: &mut Self::Mark,
        _inst: Value,
    ) -> Verdict {
        Verdict::Continue
    }

    /// On a feasible edge, before the phis of its target are assigned.
    fn at_edge(
        &mut self,
        _path: &mut Path<'_, 'p>,
        _mark: &mut Self::Mark,
        _edge: &Edge,
    ) -> Verdict {
        Verdict::Continue
    }

    fn at_violation(&mut self, _path: &mut Path<'_, 'p>, _violation: &Violation) -> Verdict {
        Verdict::Continue
    }
}

/// How a search ended, from the most thorough way.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Ending {
    /// Every path was followed to its end.
    Complete,
    /// Paths were left out that looked like earlier ones, or that nothing suggests are taken.
    Pruned,
    OutOfBudget,
    /// The goal said so.
    Finished,
}

/// Searches the paths of one method for a goal.
pub fn follow<'p, G: Goal<'p>>(
    knowledge: Knowledge<'_, 'p>,
    root: &Arc<Body<'p>>,
    goal: &mut G,
    mark: G::Mark,
) -> Ending {
    let budget = BUDGET + BUDGET_FOR_EACH_INST * root.cfg.value_count();
    let path = Path::new(knowledge, Arc::clone(root));
    Search {
        path,
        goal,
        mark,
        choices: Vec::new(),
        visits: HashMap::default(),
        budget,
        ending: Ending::Complete,
    }
    .run()
}

/// The next thing to do on a path.
enum Move<'p> {
    /// Run a block of the current frame from this many instructions in.
    Run(BlockId, usize),
    Take(Edge, Fork),
    Enter(CallEntry<'p>),
}

/// A callee to go into.
struct CallEntry<'p> {
    call: Value,
    callee: Method<'p>,
    /// Parameters beyond these are unknown.
    arguments: SmallVec<[Term; 6]>,
}

struct Choice<'p, M> {
    bookmark: Bookmark,
    mark: M,
    next: Move<'p>,
}

struct Search<'s, 'a, 'p, G: Goal<'p>> {
    path: Path<'a, 'p>,
    goal: &'s mut G,
    mark: G::Mark,
    choices: Vec<Choice<'p, G::Mark>>,
    /// How often each block has been entered in each kind of state.
    visits: HashMap<u64, u8>,
    budget: usize,
    ending: Ending,
}

impl<'p, G: Goal<'p>> Search<'_, '_, 'p, G> {
    fn run(mut self) -> Ending {
        self.path.declare_parameters();
        let mut next = self
            .path
            .assume_preconditions()
            .and_then(|()| self.goal.start(&mut self.path))
            .map(|()| Move::Run(BlockId::ENTRY, 0));
        while !matches!(self.ending, Ending::Finished | Ending::OutOfBudget) {
            let step = match next {
                Ok(step) => step,
                Err(Infeasible) => {
                    let Some(choice) = self.choices.pop() else {
                        break;
                    };
                    self.path.restore(choice.bookmark);
                    self.mark = choice.mark;
                    choice.next
                }
            };
            next = match step {
                Move::Run(block, skipped) => self.run_block(block, skipped),
                Move::Take(edge, fork) => self.take_edge(&edge, fork),
                Move::Enter(entry) => self.enter(entry),
            };
        }
        self.ending
    }

    /// Keeps a move for when the current path has ended.
    fn postpone(&mut self, next: Move<'p>) {
        self.choices.push(Choice {
            bookmark: self.path.bookmark(),
            mark: self.mark.clone(),
            next,
        });
    }

    fn obey(&mut self, verdict: Verdict) -> Feasible {
        if verdict == Verdict::Finish {
            self.ending = Ending::Finished;
        }
        if verdict == Verdict::Continue {
            Ok(())
        } else {
            Err(Infeasible)
        }
    }

    fn spend(&mut self, steps: usize) -> Feasible {
        self.budget = self.budget.checked_sub(steps).ok_or_else(|| {
            self.ending = Ending::OutOfBudget;
            Infeasible
        })?;
        Ok(())
    }

    fn run_block(&mut self, block: BlockId, skipped: usize) -> Feasible<Move<'p>> {
        let body = Arc::clone(&self.path.current().body);
        let (cfg, view) = (
            &body.cfg,
            View::new(self.path.knowledge, &body.cfg, &body.sites),
        );
        self.spend(1 + cfg.block_insts(block).len() - skipped)?;
        for inst in cfg.block_insts(block).skip(skipped) {
            if self.path.depth() == 0 {
                let verdict = self.goal.at_inst(&mut self.path, &mut self.mark, inst);
                self.obey(verdict)?;
            }
            if let Op::Parameter(_) | Op::Phi { .. } | Op::Store { .. } | Op::Read { .. } =
                cfg[inst].op
            {
                continue;
            }
            let call = view
                .call(inst)
                .map(|call| self.path.narrow_call(inst, call));
            self.check_constraints(&view, inst, call.as_ref())?;
            if cfg.last_inst(block) == Some(inst) {
                self.postpone_exceptions(&view, block, inst, call.as_ref());
            }
            match (cfg[inst].op, call) {
                (Op::Branch(..) | Op::Switch, _) => return self.fork(&view, block, inst),
                (Op::Return(_), _) => return self.leave(inst),
                (Op::Throw, _) => return Err(Infeasible),
                (Op::Invoke(..), Some(call)) => match self.plan_entry(&view, inst, &call)? {
                    Some(entry) => return Ok(Move::Enter(entry)),
                    None => {
                        let is_wanted = self.path.depth() > 0 || self.goal.wants_result(inst);
                        self.path.apply_call(&view, inst, &call, is_wanted)?;
                        self.tell_of_return(inst);
                    }
                },
                (_, call) => {
                    self.path.execute(&view, inst)?;
                    if let Some(call) = call {
                        self.postpone_lambda_body(&view, inst, &call);
                    }
                }
            }
        }
        cfg.successors(block)
            .last()
            .map(|&edge| Move::Take(edge, Fork::Forced))
            .ok_or(Infeasible)
    }

    fn tell_of_return(&mut self, call: Value) {
        if self.path.depth() == 0 {
            self.goal.after_call(&mut self.path, call);
        }
    }

    /// Shows the goal each null that would enter a slot, and goes on with what can succeed.
    fn check_constraints(
        &mut self,
        view: &View<'_, 'p>,
        inst: Value,
        call: Option<&Call<'_, 'p>>,
    ) -> Feasible {
        for constraint in crate::summaries::constraints::constraints(view.cfg, inst) {
            let term = self.path.term(constraint.value);
            if self.path.truth(term) == Some(true) {
                continue;
            }
            let demand = view.demand(&constraint, call);
            if matches!(demand, Demand::Nothing | Demand::Sometimes) {
                continue;
            }
            if self.path.depth() == 0 && self.path.truth(term) == Some(false) {
                self.path.suspect_if_asserted(term, inst);
            }
            if let Some(root_inst) = self.path.root_inst_blaming(inst, term)
                && self.path.may_be_null(term)
            {
                let verdict = self.goal.at_violation(
                    &mut self.path,
                    &Violation {
                        constraint,
                        demand,
                        term,
                        root_inst,
                    },
                );
                self.obey(verdict)?;
            }
            match demand {
                Demand::Parametric => {}
                // Nothing stops the JVM here, so the path goes on; the fault has had its finding.
                Demand::Declared if self.path.truth(term) == Some(false) => {
                    self.path.facts.update(term, |symbol| symbol.source = None)
                }
                _ => self.path.assume(term, true)?,
            }
        }
        Ok(())
    }
}
