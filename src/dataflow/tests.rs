//! The lattices against their laws, and the solver against graph searches on real methods.

use super::*;
use crate::input::{InputOptions, Sources};
use crate::ir::{self, BlockId, Op};
use crate::program::Program;
use crate::support::bits::BitSet;
use crate::support::testing::Jdk;
use fastrand::Rng;
use std::fmt::Debug;

fn joined<L: Lattice>(one: &L, other: &L) -> L {
    let mut result = one.clone();
    result.join(other);
    result
}

fn check_laws<L: Lattice + PartialEq + Debug>(random: impl Fn(&mut Rng) -> L) {
    let mut rng = Rng::with_seed(5);
    for _ in 0..500 {
        let [a, b, c] = [(); 3].map(|()| random(&mut rng));
        let both = joined(&a, &b);
        assert_eq!(joined(&a, &a), a, "idempotent");
        assert_eq!(joined(&b, &a), both, "commutative");
        assert_eq!(
            joined(&both, &c),
            joined(&a, &joined(&b, &c)),
            "associative"
        );
        assert_eq!(a.clone().join(&b), both != a, "a change is reported");
        let mut widened = a.clone();
        assert_eq!(widened.widen(&b), widened != a, "a widening is reported");
        assert_eq!(joined(&widened, &both), widened, "widening covers the join");
    }
}

fn random_bits(rng: &mut Rng) -> BitSet {
    let mut bits = BitSet::new(200);
    for number in [0, 63, 64, 199].into_iter().filter(|_| rng.bool()) {
        bits.insert(number);
    }
    bits
}

fn random_flat(rng: &mut Rng) -> Flat<u8> {
    [Flat::Bottom, Flat::Exactly(1), Flat::Exactly(2), Flat::Top][rng.usize(..4)]
}

fn random_agreed(rng: &mut Rng) -> Agreed<u8, bool> {
    let mut map = Agreed::default();
    for _ in 0..6 {
        map.set(rng.u8(..3), Some(rng.bool()).filter(|_| rng.u8(..4) > 0));
    }
    map
}

#[test]
fn lattices_keep_the_laws() {
    check_laws(|rng| May(random_bits(rng)));
    check_laws(|rng| Must(random_bits(rng)));
    check_laws(random_flat);
    check_laws(random_agreed);
    check_laws(|rng| vec![random_flat(rng), random_flat(rng)]);
    check_laws(|rng| (random_agreed(rng), May(random_bits(rng))));
    check_laws(|rng| (vec![Steps(rng.u32(..4))], Steps(rng.u32(..4))));
}

/// Shows `test` methods with loops, switches, handlers and loops that never end.
fn for_each_cfg(mut test: impl FnMut(&Cfg)) {
    let base = [Jdk::V17.home().join("jmods/java.base.jmod")];
    let program = Program::load(Sources::open(&[], &base, None, &InputOptions::default()));
    let classes = [
        "java/io/BufferedReader",
        "java/lang/ref/Reference$ReferenceHandler",
        "java/util/Properties",
        "java/util/concurrent/ThreadPoolExecutor",
    ];
    let methods = classes.map(|name| program.find_class(name).unwrap().methods());
    let with_code = methods.into_iter().flatten().filter(|it| it.has_code());
    let cfgs: Vec<Cfg> = with_code.map(|method| ir::lift(method).unwrap()).collect();
    assert!(
        cfgs.iter()
            .any(|cfg| cfg.has_loops && cfg.edges().iter().any(Edge::is_exceptional))
    );
    cfgs.iter().for_each(&mut test);
}

/// The instructions that have completed on some path, or that are still to complete on one. Its
/// state differs at nearly every point, so a solver that errs anywhere shows it.
struct Completed<const IS_FORWARD: bool>;

impl<const IS_FORWARD: bool> Analysis for Completed<IS_FORWARD> {
    type State = May;

    const DIRECTION: Direction = if IS_FORWARD {
        Direction::Forward
    } else {
        Direction::Backward
    };

    fn boundary(&self, cfg: &Cfg, _: Boundary) -> May {
        May(BitSet::new(cfg.value_count()))
    }

    fn transfer(&self, _: &Cfg, inst: Value, May(completed): &mut May) -> Flow {
        completed.insert(inst.index());
        Flow::Continues
    }
}

/// The instructions that can start after `inst` has completed, found without the solver.
fn started_after(cfg: &Cfg, inst: Value) -> BitSet {
    let home = cfg.block_of(inst);
    let mut started = BitSet::new(cfg.value_count());
    (cfg.block_insts(home).filter(|&later| later > inst))
        .for_each(|it| _ = started.insert(it.index()));
    let can_leave = |edge: &&Edge| !edge.is_exceptional() || cfg.last_inst(home) != Some(inst);
    let mut pending: Vec<&Edge> = cfg.successors(home).iter().filter(can_leave).collect();
    let mut seen = BitSet::new(cfg.block_count());
    while let Some(edge) = pending.pop() {
        if seen.insert(edge.to.index()) {
            cfg.block_insts(edge.to)
                .for_each(|it| _ = started.insert(it.index()));
            pending.extend(cfg.successors(edge.to));
        }
    }
    started
}

#[test]
fn forward_states_match_a_search_and_handlers_see_the_state_before_the_throw() {
    for_each_cfg(|cfg| {
        let after: Vec<BitSet> = cfg.insts().map(|it| started_after(cfg, it.0)).collect();
        let mut visited = 0;
        let solution = solve(&Completed::<true>, cfg).unwrap();
        solution.replay(|inst, May(completed)| {
            let expected =
                (0..after.len()).filter(|&earlier| after[earlier].contains(inst.index()));
            assert!(completed.iter().eq(expected), "{:?} {inst}", cfg.method);
            visited += 1;
        });
        assert_eq!(visited, cfg.value_count());
    });
}

#[test]
fn backward_states_match_a_search_even_in_endless_loops() {
    for_each_cfg(|cfg| {
        let mut visited = 0;
        let solution = solve(&Completed::<false>, cfg).unwrap();
        solution.replay(|inst, May(to_come)| {
            // A `throw` that is caught is shown what its handlers see.
            if cfg[inst].op != Op::Throw {
                assert_eq!(
                    *to_come,
                    started_after(cfg, inst),
                    "{:?} {inst}",
                    cfg.method
                );
            }
            visited += 1;
        });
        assert_eq!(visited, cfg.value_count(), "{:?}", cfg.method);
    });
}

#[test]
fn every_way_to_ask_gives_the_same_states() {
    fn compare<A: Analysis<State = May>>(analysis: &A, cfg: &Cfg) {
        let solution = solve(analysis, cfg).unwrap();
        let (mut replayed, mut ran) = (Vec::new(), Vec::new());
        solution.replay(|inst, state| replayed.push((inst, state.clone())));
        run(analysis, cfg, |inst, state| ran.push((inst, state.clone()))).unwrap();
        assert_eq!(replayed, ran);
        for (inst, state) in replayed {
            assert_eq!(solution.at(inst), Some(state));
        }
    }
    for_each_cfg(|cfg| {
        compare(&Completed::<true>, cfg);
        compare(&Completed::<false>, cfg);
    });
}

/// Stops at every call, and at every edge that a branch takes when its test holds.
struct Blocked;

impl Analysis for Blocked {
    type State = Flat<()>;

    fn boundary(&self, _: &Cfg, _: Boundary) -> Flat<()> {
        Flat::Top
    }

    fn transfer(&self, cfg: &Cfg, inst: Value, _: &mut Flat<()>) -> Flow {
        if matches!(cfg[inst].op, Op::Invoke(..)) {
            Flow::Stops
        } else {
            Flow::Continues
        }
    }

    fn edge(&self, _: &Cfg, edge: &Edge, _: &mut Flat<()>) -> Flow {
        if edge.kind == ir::EdgeKind::Branch(true) {
            Flow::Stops
        } else {
            Flow::Continues
        }
    }
}

#[test]
fn a_stop_cuts_the_normal_path_but_not_the_exception_edge() {
    for_each_cfg(|cfg| {
        let is_open = |edge: &&Edge| {
            let mut calls = cfg
                .block_insts(edge.from)
                .filter(|&it| matches!(cfg[it].op, Op::Invoke(..)));
            edge.kind != ir::EdgeKind::Branch(true)
                && calls.all(|call| edge.is_exceptional() && cfg.last_inst(edge.from) == Some(call))
        };
        let (mut reached, mut pending) = (BitSet::new(cfg.block_count()), vec![BlockId::ENTRY]);
        while let Some(block) = pending.pop() {
            if reached.insert(block.index()) {
                pending.extend(cfg.successors(block).iter().filter(is_open).map(|it| it.to));
            }
        }
        let solution = solve(&Blocked, cfg).unwrap();
        for block in cfg.blocks() {
            assert_eq!(
                solution.at_start(block).is_some(),
                reached.contains(block.index())
            );
        }
    });
}

/// The most edges on a path, which a loop raises for ever.
#[derive(Debug, Clone, PartialEq)]
struct Steps(u32);

impl Lattice for Steps {
    fn join(&mut self, other: &Self) -> bool {
        let is_raised = other.0 > self.0;
        self.0 = self.0.max(other.0);
        is_raised
    }

    fn widen(&mut self, other: &Self) -> bool {
        other.0 > self.0 && self.join(&Self(u32::MAX))
    }
}

struct LongestPath<const IS_FORWARD: bool>;

impl<const IS_FORWARD: bool> Analysis for LongestPath<IS_FORWARD> {
    type State = Steps;

    const DIRECTION: Direction = Completed::<IS_FORWARD>::DIRECTION;

    fn boundary(&self, _: &Cfg, _: Boundary) -> Steps {
        Steps(0)
    }

    fn transfer(&self, _: &Cfg, _: Value, _: &mut Steps) -> Flow {
        Flow::Continues
    }

    fn edge(&self, _: &Cfg, _: &Edge, steps: &mut Steps) -> Flow {
        steps.0 = steps.0.saturating_add(1);
        Flow::Continues
    }
}

#[test]
fn widening_ends_every_loop_and_touches_nothing_else() {
    fn is_widened<A: Analysis<State = Steps>>(analysis: &A, cfg: &Cfg) -> bool {
        let solution = solve(analysis, cfg).unwrap();
        (cfg.blocks()).any(|block| solution.at_start(block) == Some(&Steps(u32::MAX)))
    }
    for_each_cfg(|cfg| {
        assert_eq!(is_widened(&LongestPath::<true>, cfg), cfg.has_loops);
        assert_eq!(is_widened(&LongestPath::<false>, cfg), cfg.has_loops);
    });
}
