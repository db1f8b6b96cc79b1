//! Confirms what the typestate analysis nominates, on a path that contradicts no branch. One search
//! serves all the candidates of a method, as each search has to start at its entry.

use super::code::Code;

use super::summary::Effects;
use super::typestate::{Outcome, State, Typestate};

use crate::analyses::{Context, Step};
use crate::dataflow::Flow;
use crate::ir::{Cfg, Edge, Value};
use crate::support::bits::BitSet;
use crate::witness::{self, Ending, Goal, Knowledge, Path};
use smallvec::SmallVec;
use std::hash::{Hash, Hasher};

/// How many resources one path follows at a time.
const MOST_FOLLOWED: usize = 16;
/// How many candidates get a search of their own if the common one leaves them open.
const MOST_RETRIES: usize = 4;
const MOST_NOTES: usize = 4;

#[derive(Clone, Copy)]
pub struct Searcher<'a, 'p> {
    pub cx: &'a Context<'p>,
    pub knowledge: Knowledge<'a, 'p>,
}

type Grade<'a> = Box<dyn Fn(Value, &Outcome) -> Option<i32> + 'a>;

pub struct Candidate<'a> {
    pub rules: &'a dyn Typestate,
    /// How good a finding an outcome makes, if it makes one.
    pub grade: Grade<'a>,
    /// The search is content with this.
    pub best_grade: i32,
}

pub struct Witness {
    pub at: Value,
    pub outcome: Outcome,
    pub state: State,
    /// The branches taken since the start.
    pub decisions: Vec<Step>,
    /// The first few places that lend or store the resource.
    pub notes: Vec<(Value, Outcome)>,
}

pub enum Verdict {
    Feasible(Witness),
    Infeasible,
    /// The search ran out of its budget.
    Undecided,
}

impl<'p> Searcher<'_, 'p> {
    pub fn count_exhausted(self, code: &Code) {
        if !code.env.is_incomplete.get() {
            self.cx.findings.count_exhausted_search();
        }
    }

    pub fn confirm(self, code: &Code<'_, 'p>, candidates: &[Candidate]) -> Vec<Verdict> {
        if candidates.is_empty() || code.env.is_incomplete.get() {
            return Vec::new();
        }
        let mut verdicts = self.search(code.cfg, candidates);
        let undecided = (verdicts.iter_mut().zip(candidates.chunks(1)))
            .filter(|(verdict, _)| matches!(verdict, Verdict::Undecided) && candidates.len() > 1);
        for (verdict, alone) in undecided.take(MOST_RETRIES) {
            *verdict = self.search(code.cfg, alone).remove(0);
        }
        if verdicts.iter().any(|it| matches!(it, Verdict::Undecided)) {
            self.count_exhausted(code);
        }
        verdicts
    }

    fn search(self, cfg: &Cfg<'p>, candidates: &[Candidate]) -> Vec<Verdict> {
        let Ok(body) = self.cx.graph.body(cfg.method) else {
            return candidates.iter().map(|_| Verdict::Undecided).collect();
        };
        let starts = candidates.iter().enumerate();
        let mut starts: Vec<_> = starts
            .filter_map(|(number, it)| Some((it.rules.start().0?, number)))
            .collect();
        starts.sort_unstable();
        let mut goal = Walk {
            cfg,
            candidates,
            before_start: body.blocks_leading_to(starts.iter().map(|&(start, _)| start)),
            starts,
            best: candidates.iter().map(|_| None).collect(),
            unsettled: candidates.len(),
            passed_over: BitSet::new(candidates.len()),
        };
        let ending = witness::follow(self.knowledge, &body, &mut goal, Mark::default());
        let verdict = |(number, best): (usize, Option<(i32, Witness)>)| match best {
            Some((_, witness)) => Verdict::Feasible(witness),
            None if ending == Ending::OutOfBudget || goal.passed_over.contains(number) => {
                Verdict::Undecided
            }
            None => Verdict::Infeasible,
        };
        goal.best.into_iter().enumerate().map(verdict).collect()
    }
}

#[derive(Clone)]
struct Followed {
    candidate: usize,
    state: State,
    /// Where on the path it started.
    since: usize,
    notes: SmallVec<[(Value, Outcome); 1]>,
}

#[derive(Clone, Default)]
struct Mark {
    followed: Vec<Followed>,
    /// As they were before the instruction that ends the block, which is what an exception carries.
    before_last: Vec<Followed>,
}

impl Hash for Mark {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        for it in &self.followed {
            (it.candidate, &it.state).hash(hasher);
        }
    }
}

struct Walk<'a, 'p> {
    cfg: &'a Cfg<'p>,
    candidates: &'a [Candidate<'a>],
    /// Each candidate's number after its start, sorted.
    starts: Vec<(Value, usize)>,
    before_start: BitSet,
    best: Vec<Option<(i32, Witness)>>,
    unsettled: usize,
    passed_over: BitSet,
}

impl Walk<'_, '_> {
    fn is_settled(&self, number: usize) -> bool {
        (self.best[number].as_ref()).is_some_and(|it| it.0 >= self.candidates[number].best_grade)
    }

    /// Returns whether the resource is still to be followed.
    fn advance(&mut self, path: &Path, followed: &mut Followed, inst: Value) -> bool {
        let number = followed.candidate;
        if self.is_settled(number) {
            return false;
        }
        let candidate = &self.candidates[number];
        let outcome = candidate.rules.step(inst, &mut followed.state);
        if let Some(grade) = (candidate.grade)(inst, &outcome)
            && self.best[number].as_ref().is_none_or(|it| it.0 < grade)
        {
            let mut decisions: Vec<Step> = Vec::new();
            for step in path
                .branches_since(followed.since)
                .into_iter()
                .map(Step::from)
            {
                if !decisions.contains(&step) {
                    decisions.push(step);
                }
            }
            let witness = Witness {
                at: inst,
                outcome,
                state: followed.state.clone(),
                decisions,
                notes: followed.notes.to_vec(),
            };
            self.best[number] = Some((grade, witness));
            self.unsettled -= usize::from(self.is_settled(number));
        }
        let is_lent = outcome.effects.contains(Effects::LENT) && followed.notes.len() < MOST_NOTES;
        if (is_lent || outcome.field.is_some()) && followed.notes.iter().all(|it| it.0 != inst) {
            followed.notes.push((inst, outcome));
        }
        !outcome.ends()
    }
}

impl<'p> Goal<'p> for Walk<'_, 'p> {
    type Mark = Mark;

    fn at_inst(
        &mut self,
        path: &mut Path<'_, 'p>,
        mark: &mut Mark,
        inst: Value,
    ) -> witness::Verdict {
        let cfg = self.cfg;
        if !cfg[inst].throws.is_empty() {
            let block = cfg.block_of(inst);
            if cfg.last_inst(block) == Some(inst)
                && cfg.successors(block).iter().any(Edge::is_exceptional)
            {
                mark.before_last.clone_from(&mark.followed);
            }
        }
        mark.followed.retain_mut(|it| self.advance(path, it, inst));
        let first = self.starts.partition_point(|&(start, _)| start < inst);
        for &(_, number) in self.starts[first..].iter().take_while(|it| it.0 == inst) {
            if self.is_settled(number) || mark.followed.iter().any(|it| it.candidate == number) {
                continue;
            }
            if mark.followed.len() == MOST_FOLLOWED {
                self.passed_over.insert(number);
                continue;
            }
            mark.followed.push(Followed {
                candidate: number,
                state: self.candidates[number].rules.start().1.clone(),
                since: path.position(),
                notes: SmallVec::new(),
            });
        }
        if self.unsettled == 0 {
            return witness::Verdict::Finish;
        }
        witness::Verdict::Continue
    }

    fn at_edge(&mut self, _: &mut Path<'_, 'p>, mark: &mut Mark, edge: &Edge) -> witness::Verdict {
        let before_last = std::mem::take(&mut mark.before_last);
        if edge.is_exceptional() {
            mark.followed = before_last;
        }
        mark.followed.retain_mut(|it| {
            !self.is_settled(it.candidate)
                && self.candidates[it.candidate]
                    .rules
                    .edge(edge, &mut it.state)
                    == Flow::Continues
        });
        if mark.followed.is_empty() && !self.before_start.contains(edge.to.index()) {
            return witness::Verdict::Abandon;
        }
        witness::Verdict::Continue
    }
}
