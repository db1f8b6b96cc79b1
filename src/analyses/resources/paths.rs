//! Confirms what the dataflow nominates, on a path that contradicts no branch.

use super::track::{Follower, Outcome, Track};
use crate::analyses::nullness::infer::Knowledge;
use crate::analyses::{Context, Step};
use crate::dataflow::Flow;
use crate::ir::{BlockId, Cfg, Edge, Value};
use crate::support::bits::BitSet;
use crate::witness::{self, Ending, Goal, Path, Verdict};
use std::hash::{Hash, Hasher};

#[derive(Clone, Copy)]
pub struct Paths<'a, 'p> {
    pub cx: &'a Context<'p>,
    pub knowledge: Knowledge<'a, 'p>,
}

pub struct Found {
    /// The instruction at which the path is accepted, and the track that reaches it.
    pub at: Value,
    pub track: Track,
    /// The branches taken since the track started.
    pub decisions: Vec<Step>,
}

impl<'p> Paths<'_, 'p> {
    /// A feasible path through `start`, on which the track comes to something that is accepted.
    pub fn find(
        self,
        cfg: &Cfg<'p>,
        follower: &impl Follower,
        start: Value,
        accept: impl Fn(Value, &Track, Outcome) -> bool,
    ) -> Option<Found> {
        let body = self.cx.graph.body(cfg.method).ok()?;
        let mut goal = Walk {
            follower,
            accept,
            before_start: leading_to(cfg, cfg.block_of(start)),
            found: None,
        };
        let ending = witness::follow(self.knowledge, &body, &mut goal, Mark::default());
        if ending == Ending::OutOfBudget {
            self.cx.findings.count_exhausted_search();
        }
        goal.found
    }
}

/// The blocks from which `target` can be reached.
fn leading_to(cfg: &Cfg, target: BlockId) -> BitSet {
    let mut blocks = BitSet::new(cfg.block_count());
    let mut pending = vec![target];
    while let Some(block) = pending.pop() {
        if blocks.insert(block.index()) {
            pending.extend(cfg.predecessors(block).map(|edge| edge.from));
        }
    }
    blocks
}

#[derive(Clone, Default)]
struct Mark {
    track: Option<Track>,
    /// The track before the latest instruction, which is what an exception carries.
    earlier: Option<Track>,
    /// Where on the path the track started.
    since: usize,
}

impl Hash for Mark {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.track.hash(hasher);
    }
}

struct Walk<'a, F, A> {
    follower: &'a F,
    accept: A,
    before_start: BitSet,
    found: Option<Found>,
}

impl<'p, F: Follower, A: Fn(Value, &Track, Outcome) -> bool> Goal<'p> for Walk<'_, F, A> {
    type Mark = Mark;

    fn at_inst(&mut self, path: &mut Path<'_, 'p>, mark: &mut Mark, inst: Value) -> Verdict {
        mark.earlier.clone_from(&mark.track);
        let (Some(track), Some(earlier)) = (&mut mark.track, &mark.earlier) else {
            (mark.track, mark.since) = (self.follower.start(inst), path.position());
            return Verdict::Continue;
        };
        let outcome = self.follower.step(inst, track);
        if (self.accept)(inst, earlier, outcome) {
            let mut decisions: Vec<Step> = Vec::new();
            for step in path.branches_since(mark.since).into_iter().map(Step::from) {
                if !decisions.contains(&step) {
                    decisions.push(step);
                }
            }
            self.found = Some(Found {
                at: inst,
                track: earlier.clone(),
                decisions,
            });
            return Verdict::Finish;
        }
        if outcome.ends() {
            Verdict::Abandon
        } else {
            Verdict::Continue
        }
    }

    fn at_edge(&mut self, _: &mut Path<'_, 'p>, mark: &mut Mark, edge: &Edge) -> Verdict {
        if edge.is_exceptional() {
            mark.track = mark.earlier.take();
        }
        let continues = match &mut mark.track {
            Some(track) => self.follower.edge(edge, track) == Flow::Continues,
            None => self.before_start.contains(edge.to.index()),
        };
        if continues {
            Verdict::Continue
        } else {
            Verdict::Abandon
        }
    }
}
