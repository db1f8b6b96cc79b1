//! Gives tracked registers as few variables as their lifetimes allow, by greedy colouring in
//! dominance order, which is optimal for SSA form (Hack, Grund and Goos, 2006).
//!
//! A variable that no live register holds is alone in its cluster, so that paths which differ only
//! in dead registers give one partition.

use super::actions::{ANY, BORROWED, PEER, THIS_CLUSTER};
use super::layout::Layout;
use crate::analyses::ownership::types::{Kind, Reference, Typing};
use crate::dataflow::aliasing::Variable;
use crate::dataflow::{Analysis, Boundary, Direction, Flow, May, Solution, solve};
use crate::ir::{BlockId, Cfg, Edge, LiftError, Op, Value};
use crate::support::bits::BitSet;
use foldhash::HashMap;
use smallvec::SmallVec;

const MOST_VARIABLES: usize = 20_000;

/// What taking an edge does to the variables, in this order.
#[derive(Default)]
pub struct Crossing {
    /// The first joins the cluster of the second, or without one starts a cluster of its own.
    pub moves: Vec<(Variable, Option<Variable>)>,
    /// Phis that are any unless they are peers.
    pub undecided: Vec<Variable>,
    pub dead: Vec<Variable>,
}

pub struct Variables {
    /// By register; only roots have one.
    of_root: Vec<Option<Variable>>,
    /// For each variable from `Layout::first_local` on, whether it serves fresh registers.
    is_fresh: Vec<bool>,
    first_local: Variable,
    dead_after: Vec<SmallVec<[Variable; 2]>>,
    /// Edges that do nothing are left out.
    crossings: HashMap<EdgeKey, Crossing>,
}

/// Edges with one key supply the same registers.
type EdgeKey = (BlockId, BlockId, bool);

fn key(edge: &Edge) -> EdgeKey {
    (edge.from, edge.to, edge.is_exceptional())
}

impl Variables {
    pub fn allocate(typing: &Typing, layout: &Layout) -> Result<Self, LiftError> {
        let cfg = typing.cfg;
        let liveness = Liveness::of(typing);
        let live = solve(&liveness, cfg)?;
        let mut variables = Self {
            of_root: vec![None; cfg.value_count()],
            // The first local only holds a value while phis swap theirs.
            is_fresh: vec![false],
            first_local: layout.first_local(),
            dead_after: vec![SmallVec::new(); cfg.value_count()],
            crossings: HashMap::default(),
        };
        for block in cfg.blocks() {
            variables.number_block(&liveness, &live, block)?;
        }
        for block in cfg.blocks() {
            variables.plan_edges(&liveness, &live, block);
        }
        Ok(variables)
    }

    pub fn count(&self) -> usize {
        usize::from(self.first_local) + self.is_fresh.len()
    }

    pub fn locals(&self) -> std::ops::Range<Variable> {
        self.first_local..self.count() as Variable
    }

    pub fn is_fresh(&self, variable: Variable) -> bool {
        let local = variable.checked_sub(self.first_local);
        local.is_some_and(|local| self.is_fresh[usize::from(local)])
    }

    /// The variable or marker of a reference; `None` if it has no owner.
    pub fn of(&self, reference: &Reference) -> Option<Variable> {
        match reference.kind {
            Kind::Ownerless => None,
            Kind::This | Kind::Peer => Some(PEER),
            Kind::Any => Some(ANY),
            Kind::Borrowed => Some(BORROWED),
            kind if kind.is_tracked() => self.defined_by(reference.root?),
            _ => Some(THIS_CLUSTER),
        }
    }

    pub fn defined_by(&self, inst: Value) -> Option<Variable> {
        self.of_root[inst.index()]
    }

    pub fn dead_after(&self, inst: Value) -> &[Variable] {
        &self.dead_after[inst.index()]
    }

    pub fn crossing(&self, edge: &Edge) -> Option<&Crossing> {
        self.crossings.get(&key(edge))
    }

    /// The variables of the registers that are live at a block's start and have one by now.
    fn held(&self, liveness: &Liveness, live: &Solution<Liveness>, block: BlockId) -> BitSet {
        let mut held = BitSet::new(self.count() + liveness.typing.cfg.block_insts(block).len());
        let roots = live
            .at_start(block)
            .into_iter()
            .flat_map(|May(roots)| roots.iter());
        for variable in roots.filter_map(|root| self.defined_by(liveness.roots[root])) {
            held.insert(variable.into());
        }
        held
    }

    /// Blocks come after those that dominate them, so every register live here has its variable.
    fn number_block(
        &mut self,
        liveness: &Liveness,
        live: &Solution<Liveness>,
        block: BlockId,
    ) -> Result<(), LiftError> {
        let (typing, cfg) = (liveness.typing, liveness.typing.cfg);
        let mut last_uses: HashMap<Value, SmallVec<[Value; 2]>> = HashMap::default();
        live.replay_block(block, |inst, May(after)| {
            let touched = liveness.used(inst).chain(liveness.number_of(inst));
            let dying = touched.filter(|&root| !after.contains(root));
            dying.for_each(|root| {
                last_uses
                    .entry(inst)
                    .or_default()
                    .push(liveness.roots[root])
            });
        });
        let mut held = self.held(liveness, live, block);
        for inst in cfg.block_insts(block) {
            let is_dead_phi =
                matches!(cfg[inst].op, Op::Phi { .. }) && last_uses.contains_key(&inst);
            if liveness.number_of(inst).is_some() && !is_dead_phi {
                let variable = self.free_variable(&held, typing[inst].kind == Kind::Fresh)?;
                held.insert(variable.into());
                self.of_root[inst.index()] = Some(variable);
            }
            let dying = last_uses.get(&inst).into_iter().flatten();
            let dead: SmallVec<[Variable; 2]> =
                dying.filter_map(|&root| self.defined_by(root)).collect();
            dead.iter()
                .for_each(|&variable| held.remove(variable.into()));
            self.dead_after[inst.index()] = dead;
        }
        Ok(())
    }

    fn free_variable(&mut self, held: &BitSet, is_fresh: bool) -> Result<Variable, LiftError> {
        let is_free = |&it: &Variable| !held.contains(it.into()) && self.is_fresh(it) == is_fresh;
        if let Some(variable) = self.locals().skip(1).find(is_free) {
            return Ok(variable);
        }
        self.is_fresh.push(is_fresh);
        (self.count() <= MOST_VARIABLES)
            .then(|| self.locals().end - 1)
            .ok_or(LiftError::TooComplex)
    }

    fn plan_edges(&mut self, liveness: &Liveness, live: &Solution<Liveness>, block: BlockId) {
        let (typing, cfg) = (liveness.typing, liveness.typing.cfg);
        let mut held = self.held(liveness, live, block);
        for inst in cfg.block_insts(block) {
            if let Some(defined) = self.defined_by(inst) {
                held.insert(defined.into());
            }
            // An exception edge leaves before the last instruction's operands die.
            if cfg.last_inst(block) != Some(inst) {
                self.dead_after(inst)
                    .iter()
                    .for_each(|&dead| held.remove(dead.into()));
            }
        }
        for edge in cfg.successors(block) {
            let mut crossing = Crossing::default();
            let mut moves = Vec::new();
            for (phi, source) in cfg.phi_moves(edge) {
                let Some(target) = self.defined_by(phi) else {
                    continue;
                };
                let mut source = self.of(&typing[source]);
                if typing[phi].kind == Kind::Undecided {
                    crossing.undecided.push(target);
                    source = source.or(Some(PEER));
                }
                moves.extend((source != Some(target)).then_some((target, source)));
            }
            crossing.moves = in_sequence(moves, self.first_local);
            let kept = self.held(liveness, live, edge.to);
            let dead = held.iter().filter(|&variable| !kept.contains(variable));
            crossing.dead = dead.map(|variable| variable as Variable).collect();
            if crossing.moves.len() + crossing.undecided.len() + crossing.dead.len() > 0 {
                self.crossings.insert(key(edge), crossing);
            }
        }
    }
}

/// Orders moves that happen at once so that none overwrites the source of a later one.
fn in_sequence(
    moves: Vec<(Variable, Option<Variable>)>,
    spare: Variable,
) -> Vec<(Variable, Option<Variable>)> {
    let mut readers: HashMap<Variable, usize> = HashMap::default();
    moves
        .iter()
        .filter_map(|&(_, source)| source)
        .for_each(|it| *readers.entry(it).or_default() += 1);
    let mut pending: HashMap<Variable, Option<Variable>> = moves.iter().copied().collect();
    let mut sequence = Vec::with_capacity(moves.len());
    for &(first, _) in &moves {
        let mut next = Some(first);
        while let Some(target) = next.filter(|it| readers.get(it).is_none_or(|&count| count == 0)) {
            let Some(source) = pending.remove(&target) else {
                break;
            };
            sequence.push((target, source));
            next = source.inspect(|&source| *readers.entry(source).or_default() -= 1);
        }
    }
    // Only cycles are left.
    for &(first, _) in &moves {
        if pending.contains_key(&first) {
            sequence.push((spare, Some(first)));
            let mut target = first;
            while let Some(Some(source)) = pending.remove(&target) {
                sequence.push((target, Some(if source == first { spare } else { source })));
                target = source;
            }
            sequence.push((spare, None));
        }
    }
    sequence
}

/// Which roots some later instruction still uses, through any register that shares their cluster.
struct Liveness<'a, 'p> {
    typing: &'a Typing<'a, 'p>,
    /// Sorted. A root's number is its position here.
    roots: Vec<Value>,
}

impl<'a, 'p> Liveness<'a, 'p> {
    fn of(typing: &'a Typing<'a, 'p>) -> Self {
        let values = typing.cfg.insts().map(|(value, _)| value);
        let roots = values
            .filter(|&value| typing[value].root == Some(value))
            .collect();
        Self { typing, roots }
    }

    fn number_of(&self, root: Value) -> Option<usize> {
        self.roots.binary_search(&root).ok()
    }

    fn root_of(&self, value: Value) -> Option<usize> {
        self.number_of(self.typing[value].root?)
    }

    /// A phi uses its operands on the edges.
    fn used(&self, inst: Value) -> impl Iterator<Item = usize> {
        let cfg = self.typing.cfg;
        let operands = if let Op::Phi { .. } = cfg[inst].op {
            &[]
        } else {
            cfg.operands(inst)
        };
        operands.iter().filter_map(|&operand| self.root_of(operand))
    }
}

impl Analysis for Liveness<'_, '_> {
    type State = May;

    const DIRECTION: Direction = Direction::Backward;

    fn boundary(&self, _: &Cfg, _: Boundary) -> May {
        May(BitSet::new(self.roots.len()))
    }

    fn transfer(&self, cfg: &Cfg, inst: Value, May(live): &mut May) -> Flow {
        if let Some(root) = self.number_of(inst)
            && !matches!(cfg[inst].op, Op::Phi { .. })
        {
            live.remove(root);
        }
        self.used(inst).for_each(|root| _ = live.insert(root));
        Flow::Continues
    }

    fn edge(&self, cfg: &Cfg, edge: &Edge, May(live): &mut May) -> Flow {
        let taken = cfg
            .phi_moves(edge)
            .filter_map(|(phi, source)| Some((self.number_of(phi)?, source)));
        let taken: Vec<_> = taken.filter(|&(phi, _)| live.contains(phi)).collect();
        taken.iter().for_each(|&(phi, _)| live.remove(phi));
        let sources = taken.iter().filter_map(|&(_, source)| self.root_of(source));
        let thrower = cfg.last_inst(edge.from).filter(|_| edge.is_exceptional());
        // An instruction that never completes still uses its operands.
        let operands = thrower.into_iter().flat_map(|inst| self.used(inst));
        sources
            .chain(operands)
            .for_each(|root| _ = live.insert(root));
        Flow::Continues
    }
}

#[cfg(test)]
mod tests {
    use super::{Variable, in_sequence};

    #[test]
    fn moves_in_sequence_act_as_if_at_once() {
        const SPARE: Variable = 6;
        for seed in 0..2000 {
            let mut random = fastrand::Rng::with_seed(seed);
            let sources = (0..SPARE)
                .map(|target| (target, Some(random.u16(..=SPARE)).filter(|&it| it < SPARE)));
            let moves: Vec<_> = sources
                .filter(|&(target, source)| source != Some(target))
                .collect();
            let mut held: Vec<Option<Variable>> = (0..SPARE).map(Some).chain([None]).collect();
            let mut expected = held.clone();
            moves
                .iter()
                .for_each(|&(target, source)| expected[usize::from(target)] = source);
            for (target, source) in in_sequence(moves, SPARE) {
                held[usize::from(target)] = source.and_then(|it| held[usize::from(it)]);
            }
            assert_eq!(held, expected, "seed {seed}");
        }
    }
}
