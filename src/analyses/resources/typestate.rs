//! Follows one resource through a method.
//!
//! This is reachability in the exploded graph of Reps, Horwitz and Sagiv, whose nodes are a block
//! and a state. States are not merged where paths meet, so "closed through `a` here, through `b`
//! there" loses nothing, and only the blocks in which the resource is alive are visited. The path
//! search applies the same steps.

use super::aliases::AliasSet;
use super::registers::Registers;
use super::summary::{Doubts, Effects, Thrown};
use crate::dataflow::Flow;
use crate::ir::{BlockId, Edge, Value};
use crate::program::FieldId;
use foldhash::HashMap;
use smallvec::SmallVec;

/// How many different states may reach one block before the analysis gives up.
const MOST_STATES: usize = 192;

#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub struct State {
    pub aliases: AliasSet,
    pub doubts: Doubts,
    /// The exception that has been thrown since the start, if any.
    pub thrown: Option<Thrown>,
}

/// One way to lose a resource.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Leak {
    pub doubts: Doubts,
    pub thrown: Option<Thrown>,
    /// The exception leaves the method. If not, a handler has swallowed it.
    pub escapes: bool,
}

/// What one instruction does with a resource.
#[derive(Debug, Clone, Copy, Default)]
pub struct Outcome {
    pub effects: Effects,
    pub leak: Option<Leak>,
    /// The field that the instruction, or its callee, stores it in.
    pub field: Option<FieldId>,
}

impl Outcome {
    pub fn of(effects: Effects) -> Self {
        Self {
            effects,
            ..Self::default()
        }
    }

    pub fn lost(state: &State) -> Self {
        Self {
            effects: Effects::LEFT_OPEN,
            leak: Some(Leak {
                doubts: state.doubts,
                thrown: state.thrown,
                escapes: false,
            }),
            field: None,
        }
    }

    pub fn ends(&self) -> bool {
        !self.effects.endings().is_empty()
    }
}

pub trait Typestate {
    /// The instruction after which the resource is followed, or `None` for the method's entry.
    fn start(&self) -> (Option<Value>, &State);

    fn step(&self, inst: Value, state: &mut State) -> Outcome;

    /// An exception edge is given the state from before the instruction that throws.
    fn edge(&self, edge: &Edge, state: &mut State) -> Flow;
}

/// Shows `visit` each instruction that the resource reaches, with each state after it. Returns
/// `None` if there are too many states or steps.
pub fn explore(
    rules: &(impl Typestate + ?Sized),
    registers: &Registers,
    mut visit: impl FnMut(Value, &State, Outcome),
) -> Option<()> {
    let cfg = registers.cfg;
    let (start, state) = rules.start();
    let block = start.map_or(BlockId::ENTRY, |start| cfg.block_of(start));
    let done = start.map_or(0, |start| start.index() + 1 - cfg.block_span(block).start);
    let mut pending = vec![(block, done, state.clone())];
    let mut seen: HashMap<BlockId, SmallVec<[State; 1]>> = HashMap::default();
    'paths: while let Some((block, done, mut state)) = pending.pop() {
        let mut follow = |edge: &Edge, mut state: State| {
            if rules.edge(edge, &mut state) == Flow::Stops {
                return Some(());
            }
            if cfg.predecessors(edge.to).len() > 1 || edge.goes_back() {
                let known = seen.entry(edge.to).or_default();
                if known.contains(&state) {
                    return Some(());
                }
                known.push(state.clone());
                if known.len() > MOST_STATES {
                    return None;
                }
            }
            pending.push((edge.to, 0, state));
            Some(())
        };
        let edges = cfg.successors(block);
        let (thrown, normal) = edges.split_at(edges.partition_point(Edge::is_exceptional));
        let last = cfg.last_inst(block);
        for inst in cfg.block_insts(block).skip(done) {
            if Some(inst) == last {
                for edge in thrown {
                    follow(edge, state.clone())?;
                }
            }
            registers
                .steps_left
                .set(registers.steps_left.get().checked_sub(1)?);
            let outcome = rules.step(inst, &mut state);
            visit(inst, &state, outcome);
            if outcome.ends() {
                continue 'paths;
            }
        }
        for edge in normal {
            follow(edge, state.clone())?;
        }
    }
    Some(())
}

/// All that can become of a resource in one method.
#[derive(Debug, Default)]
pub struct Endings {
    /// On the paths without an exception.
    pub effects: Effects,
    pub effects_after_throw: Effects,
    /// Each kind once, with the first place that has it.
    pub leaks: Vec<(Value, Leak)>,
    /// The doubts of the paths that return it.
    pub doubts_if_returned: Doubts,
    pub stores: Vec<(Value, FieldId)>,
}

impl Endings {
    pub fn of(rules: &impl Typestate, registers: &Registers) -> Option<Self> {
        let mut endings = Self::default();
        explore(rules, registers, |inst, state, outcome| {
            match state.thrown {
                Some(_) => endings.effects_after_throw |= outcome.effects,
                None => endings.effects |= outcome.effects,
            }
            if outcome.effects.intersects(Effects::ANY_RETURNED) {
                endings.doubts_if_returned |= state.doubts - Doubts::GUARDED;
            }
            if let Some(leak) = outcome.leak
                && endings.leaks.iter().all(|&(_, known)| known != leak)
            {
                endings.leaks.push((inst, leak));
            }
            if let Some(field) = outcome.field
                && !endings.stores.contains(&(inst, field))
            {
                endings.stores.push((inst, field));
            }
        })?;
        Some(endings)
    }

    pub fn all_effects(&self) -> Effects {
        self.effects | self.effects_after_throw
    }

    /// A test of the resource's state excuses a path only if another path closes it.
    pub fn doubts_of(&self, leak: &Leak) -> Doubts {
        let is_excused = leak.thrown.is_none() && self.effects.intersects(Effects::ANY_CLOSED);
        leak.doubts - Doubts::GUARDED.only_if(!is_excused)
    }
}
