//! The scheduler on plain graphs, against a graph search.

use super::{Domain, Lookup, Summaries};
use crate::ir::LiftError;
use std::collections::BTreeSet;
use std::sync::Mutex;

/// The summary of a node is the set of marks that it reaches.
#[derive(Default)]
struct Reach {
    edges: Vec<Vec<usize>>,
    foresees: bool,
    /// Asks for one successor at a time, so that dependencies come to light late.
    stops_at_unsolved: bool,
    panics_at: Option<usize>,
    failed: Mutex<Vec<usize>>,
}

fn mark(node: usize) -> u16 {
    1 << (node % 16)
}

impl Domain for Reach {
    type Key = usize;
    type Summary = u16;

    fn unknown(&self, _: usize) -> u16 {
        u16::MAX
    }

    fn start_of_cycle(&self, _: usize, _: usize) -> u16 {
        0
    }

    fn foresee(&self, node: usize, _: usize) -> Vec<usize> {
        Vec::from_iter(self.edges[node].iter().copied().filter(|_| self.foresees))
    }

    fn evaluate(&self, node: usize, others: Lookup<usize, u16>) -> Result<u16, LiftError> {
        assert_ne!(self.panics_at, Some(node));
        let mut reached = mark(node);
        for &next in &self.edges[node] {
            match others.get(next) {
                Some(marks) => reached |= marks,
                None if self.stops_at_unsolved => break,
                None => {}
            }
        }
        Ok(reached)
    }

    fn on_failure(&self, node: usize, _: LiftError) {
        self.failed.lock().unwrap().push(node);
    }
}

fn reachable(edges: &[Vec<usize>], root: usize) -> BTreeSet<usize> {
    let (mut seen, mut pending) = (BTreeSet::new(), vec![root]);
    while let Some(node) = pending.pop() {
        if seen.insert(node) {
            pending.extend(&edges[node]);
        }
    }
    seen
}

fn solved<D: Domain<Key = usize>>(domain: &D, root: usize) -> Summaries<usize, D::Summary> {
    let mut summaries = Summaries::default();
    summaries.solve(domain, [root]);
    summaries
}

#[test]
fn solves_exactly_what_the_root_needs_to_the_least_fixpoint() {
    let mut random = fastrand::Rng::with_seed(14);
    for _ in 0..300 {
        let size = random.usize(1..120);
        let successors = |_| {
            (0..random.usize(..4))
                .map(|_| random.usize(..size))
                .collect()
        };
        let domain = Reach {
            edges: (0..size).map(successors).collect(),
            foresees: random.bool(),
            stops_at_unsolved: random.bool(),
            ..Reach::default()
        };
        let summaries = solved(&domain, 0);
        let needed = reachable(&domain.edges, 0);
        for node in 0..size {
            let marks = reachable(&domain.edges, node).into_iter().map(mark);
            let expected = marks
                .reduce(|a, b| a | b)
                .filter(|_| needed.contains(&node));
            assert_eq!(summaries.get(node).copied(), expected);
        }
    }
}

#[test]
fn a_fact_travels_all_the_way_round_a_large_cycle() {
    // Every node has mark 0, but for node 1; the others have no edges.
    const LENGTH: usize = 5_000;
    let mut edges = vec![Vec::new(); 16 * LENGTH];
    for node in 0..LENGTH {
        edges[16 * node] = vec![16 * ((node + 1) % LENGTH)];
    }
    edges[0].push(1);
    let summaries = solved(
        &Reach {
            edges,
            ..Reach::default()
        },
        0,
    );
    assert!((0..LENGTH).all(|node| summaries.get(16 * node) == Some(&0b11)));
}

#[test]
fn a_panic_costs_one_key() {
    let domain = Reach {
        edges: vec![vec![1, 2], vec![], vec![]],
        panics_at: Some(1),
        ..Reach::default()
    };
    let summaries = solved(&domain, 0);
    assert_eq!(*domain.failed.lock().unwrap(), [1]);
    assert_eq!(
        Vec::from_iter(summaries.iter()),
        [(0, &u16::MAX), (1, &u16::MAX), (2, &mark(2))]
    );
}

/// Its one key is the negation of itself.
struct Liar;

impl Domain for Liar {
    type Key = usize;
    type Summary = Option<bool>;

    fn unknown(&self, _: usize) -> Option<bool> {
        None
    }

    fn start_of_cycle(&self, _: usize, _: usize) -> Option<bool> {
        Some(true)
    }

    fn evaluate(
        &self,
        key: usize,
        others: Lookup<usize, Option<bool>>,
    ) -> Result<Option<bool>, LiftError> {
        Ok(Some(others.get(key) != Some(&Some(true))))
    }

    fn on_failure(&self, _: usize, _: LiftError) {}
}

#[test]
fn a_summary_that_never_settles_is_unknown() {
    assert_eq!(solved(&Liar, 0).get(0), Some(&None));
}
