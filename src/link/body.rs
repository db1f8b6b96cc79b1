//! A lifted method, with the facts about its shape that a search needs.

use crate::contracts::{Contracts, Sites};
use crate::dataflow::{self, Analysis, Boundary, Direction, Flow, Must};
use crate::ir::{self, BlockId, Cfg, Edge, EdgeKind, Kind, LiftError, Op, Value};
use crate::program::{Method, MethodId};
use crate::support::bits::BitSet;
use foldhash::HashMap;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

/// How many instructions each generation of a shard holds.
const GENERATION_SIZE: usize = 6_000;
const SHARDS: usize = 8;

pub struct Body<'p> {
    pub cfg: Cfg<'p>,
    pub sites: Sites,
    postdominators: OnceLock<Vec<BitSet>>,
    telling: OnceLock<Vec<(Value, Value)>>,
    earliest: OnceLock<Vec<usize>>,
}

/// The methods that were lifted lately. A body that is not asked for during two generations is dropped.
#[derive(Default)]
pub(super) struct Bodies<'p>([Mutex<Generations<'p>>; SHARDS]);

#[derive(Default)]
struct Generations<'p> {
    young: HashMap<MethodId, Arc<Body<'p>>>,
    old: HashMap<MethodId, Arc<Body<'p>>>,
    young_size: usize,
}

impl<'p> Bodies<'p> {
    pub fn get(
        &self,
        contracts: &'p Contracts<'p>,
        method: Method<'p>,
    ) -> Result<Arc<Body<'p>>, LiftError> {
        let id = method.id();
        let shard = &self.0[(id.class.index() + usize::from(id.index)) % SHARDS];
        let lock = || shard.lock().unwrap_or_else(PoisonError::into_inner);
        let mut generations = lock();
        if let Some(body) = generations.young.get(&id) {
            return Ok(Arc::clone(body));
        }
        let aged = generations.old.remove(&id);
        drop(generations);
        let body = match aged {
            Some(body) => body,
            None => Body::new(contracts, ir::lift(method)?),
        };
        let mut generations = lock();
        if generations.young_size > GENERATION_SIZE {
            generations.old = std::mem::take(&mut generations.young);
            generations.young_size = 0;
        }
        generations.young_size += body.cfg.value_count();
        generations.young.insert(id, Arc::clone(&body));
        Ok(body)
    }
}

impl<'p> Body<'p> {
    pub fn new(contracts: &'p Contracts<'p>, cfg: Cfg<'p>) -> Arc<Self> {
        Arc::new(Self {
            sites: Sites::of(contracts, &cfg),
            cfg,
            postdominators: OnceLock::new(),
            telling: OnceLock::new(),
            earliest: OnceLock::new(),
        })
    }

    fn later_blocks(&self, block: BlockId) -> Option<&BitSet> {
        let solve = || {
            let analysis = LaterBlocks::new(&self.cfg);
            let solution = dataflow::solve(&analysis, &self.cfg).ok()?;
            Some(
                self.cfg
                    .blocks()
                    .map(|block| {
                        solution
                            .at_start(block)
                            .map_or(&analysis.all, |state| &state.0)
                            .clone()
                    })
                    .collect(),
            )
        };
        self.postdominators
            .get_or_init(|| solve().unwrap_or_default())
            .get(block.index())
    }

    /// The blocks from which one of the instructions can be reached.
    pub fn blocks_leading_to(&self, targets: impl IntoIterator<Item = Value>) -> BitSet {
        let cfg = &self.cfg;
        let mut leading = BitSet::new(cfg.block_count());
        let mut pending: Vec<_> = targets.into_iter().map(|inst| cfg.block_of(inst)).collect();
        while let Some(block) = pending.pop() {
            if leading.insert(block.index()) {
                pending.extend(cfg.predecessors(block).map(|edge| edge.from));
            }
        }
        leading
    }

    /// The index of the first instruction that can still run once the block is entered.
    pub fn earliest_inst_from(&self, block: BlockId) -> usize {
        let cfg = &self.cfg;
        let solve = || {
            let mut earliest = vec![usize::MAX; cfg.block_count()];
            for target in cfg.blocks() {
                let mut pending = vec![target];
                while let Some(block) = pending.pop() {
                    if earliest[block.index()] == usize::MAX {
                        earliest[block.index()] = cfg.block_span(target).start;
                        pending.extend(cfg.predecessors(block).map(|edge| edge.from));
                    }
                }
            }
            earliest
        };
        if cfg.has_loops {
            self.earliest.get_or_init(solve)[block.index()]
        } else {
            cfg.block_span(block).start
        }
    }

    /// Whether every path from `fork` to a `return` passes `block`, so that the fork no longer matters.
    pub fn rejoins_at(&self, fork: BlockId, block: BlockId) -> bool {
        self.later_blocks(fork)
            .is_some_and(|later| later.contains(block.index()))
    }

    /// The head of the loop whose test is in this block, if it is at the top of one.
    pub fn loop_head(&self, test: BlockId) -> Option<BlockId> {
        const LONGEST_TEST: usize = 8;
        let sole_predecessor = |&block: &BlockId| {
            let mut edges = self.cfg.predecessors(block);
            edges
                .next()
                .filter(|edge| edges.next().is_none() && edge.kind == EdgeKind::Next)
                .map(|edge| edge.from)
        };
        let head = std::iter::successors(Some(test), sole_predecessor)
            .take(LONGEST_TEST)
            .last()?;
        self.cfg
            .predecessors(head)
            .any(Edge::goes_back)
            .then_some(head)
    }

    /// Whether an edge leaves the loop that its branch is the test of.
    pub fn ends_loop(&self, edge: &Edge) -> bool {
        let Some(head) = self
            .cfg
            .has_loops
            .then(|| self.loop_head(edge.from))
            .flatten()
        else {
            return false;
        };
        let (mut seen, mut pending) = (BitSet::new(self.cfg.block_count()), vec![edge.to]);

        while let Some(block) = pending.pop() {
            if block == head {
                return false;
            }
            if block > head && seen.insert(block.index()) {
                pending.extend(self.cfg.successors(block).iter().map(|next| next.to));
            }
        }
        true
    }

    pub fn can_return(&self, block: BlockId) -> bool {
        self.later_blocks(block)
            .is_none_or(|later| !later.contains(self.cfg.block_count()))
    }

    /// The registers that can make one path through a block differ from another, each with its
    /// last use: references and flags that outlive their block, and conditions tested again.
    pub fn telling_registers(&self) -> &[(Value, Value)] {
        self.telling.get_or_init(|| {
            let cfg = &self.cfg;
            let mut uses = vec![(Value::from_index(0), 0_u8); cfg.value_count()];
            for (user, inst) in cfg
                .insts()
                .filter(|(_, inst)| !matches!(inst.op, Op::Store { .. }))
            {
                for operand in cfg.operands(user) {
                    let (last, tests) = &mut uses[operand.index()];
                    // A phi above its operand uses it on the way round a loop.
                    *last = (*last).max(if user < *operand {
                        Value::from_index(cfg.value_count())
                    } else {
                        user
                    });
                    *tests = tests
                        .saturating_add(u8::from(matches!(inst.op, Op::Branch(..) | Op::Switch)));
                }
            }
            let of_block = |block: BlockId| {
                let (uses, end) = (&uses, cfg.last_inst(block));
                cfg.block_insts(block).filter_map(move |value| {
                    let ((last, tests), inst) = (uses[value.index()], &cfg[value]);
                    let is_phi = matches!(inst.op, Op::Phi { .. });
                    let is_flag = is_phi
                        && cfg
                            .operands(value)
                            .iter()
                            .all(|&part| matches!(cfg[part].op, Op::Number(_) | Op::Phi { .. }));
                    let matters = (inst.kind == Kind::Reference
                        && !matches!(inst.op, Op::New(_) | Op::Constant(_) | Op::Null))
                        || is_flag
                        || tests > 1;
                    (matters && (is_phi || Some(last) > end)).then_some((value, last))
                })
            };
            cfg.blocks().flat_map(of_block).collect()
        })
    }
}

/// The blocks on every path to a `return`. One bit more is set where there is no such path.
struct LaterBlocks {
    none: BitSet,
    all: BitSet,
}

impl LaterBlocks {
    fn new(cfg: &Cfg) -> Self {
        let none = BitSet::new(cfg.block_count() + 1);
        let mut all = none.clone();
        (0..=cfg.block_count()).for_each(|block| _ = all.insert(block));
        Self { none, all }
    }
}

impl Analysis for LaterBlocks {
    type State = Must;

    const DIRECTION: Direction = Direction::Backward;

    fn boundary(&self, _: &Cfg, boundary: Boundary) -> Must {
        Must(if boundary == Boundary::Exit {
            self.none.clone()
        } else {
            self.all.clone()
        })
    }

    fn transfer(&self, _: &Cfg, _: Value, _: &mut Must) -> Flow {
        Flow::Continues
    }

    fn edge(&self, _: &Cfg, edge: &Edge, state: &mut Must) -> Flow {
        state.0.insert(edge.to.index());
        if edge.is_exceptional() {
            Flow::Stops
        } else {
            Flow::Continues
        }
    }
}
