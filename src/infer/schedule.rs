//! Solves one fact for each node of a dependency graph: dependencies first, in parallel, and to a
//! fixpoint through cycles.
//!
//! Components that do not depend on each other form a wave. A wave reads the facts of earlier
//! waves and is written back as a whole, so the result does not depend on the threads.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use rayon::prelude::*;
use std::ops::Index;

/// A larger cycle starts from what is safe and improves on it, which takes far fewer rounds.
const LARGEST_OPTIMISTIC_CYCLE: usize = 48;
/// How often a node of a small cycle may be evaluated before the cycle settles for safe facts.
const MOST_OPTIMISTIC_ROUNDS: usize = 12;
/// How often a node of a large cycle may be evaluated. Each round's facts are safe to keep.
const MOST_CAUTIOUS_ROUNDS: usize = 3;
/// How many nodes of a large cycle are evaluated side by side.
const BATCH: usize = 64;

pub trait Problem: Sync {
    type Fact: PartialEq + Send + Sync;

    /// What is true of any node.
    fn unknown(&self, node: usize) -> Self::Fact;

    /// The strongest fact, from which iteration through a cycle starts.
    fn optimistic(&self, node: usize) -> Self::Fact;

    /// May read the facts of the node's dependencies only. A node in a cycle is evaluated again
    /// when they change; `is_first` is true once for each node.
    fn evaluate(&self, node: usize, facts: &Facts<Self::Fact>, is_first: bool) -> Self::Fact;

    /// Whether a change is worth another evaluation of the dependents in a large cycle.
    fn is_notable_change(&self, _old: &Self::Fact, _new: &Self::Fact) -> bool {
        true
    }
}

/// The facts so far.
pub struct Facts<'a, F> {
    settled: &'a [F],
    /// The nodes of the small cycle being solved, and their facts.
    cycle: &'a [(usize, F)],
}

impl<'a, F> Facts<'a, F> {
    pub fn settled(settled: &'a [F]) -> Self {
        Self {
            settled,
            cycle: &[],
        }
    }

    #[inline]
    pub fn get(&self, node: usize) -> &'a F {
        self.cycle
            .iter()
            .find(|(member, _)| *member == node)
            .map_or_else(|| &self.settled[node], |(_, fact)| fact)
    }
}

impl<F> Clone for Facts<'_, F> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<F> Copy for Facts<'_, F> {}

/// For each node, the nodes whose facts it reads.
#[derive(Default)]
pub struct Dependencies {
    ends: Vec<u32>,
    targets: Vec<u32>,
}

impl Dependencies {
    /// Adds the next node.
    pub fn push(&mut self, dependencies: impl IntoIterator<Item = u32>) {
        self.targets.extend(dependencies);
        self.ends.push(self.targets.len() as u32);
    }

    pub fn len(&self) -> usize {
        self.ends.len()
    }

    /// The strongly connected components of the nodes that are not yet in a wave, dependencies
    /// first. Kosaraju's algorithm needs no recursion, so a chain of any depth is safe.
    fn components(&self, nodes: &[u32]) -> Vec<Vec<NodeIndex>> {
        let mut graph = DiGraph::<(), ()>::with_capacity(nodes.len(), 0);
        let mut position = vec![None; self.len()];
        for &node in nodes {
            position[node as usize] = Some(graph.add_node(()));
        }
        for (from, &node) in nodes.iter().enumerate() {
            for to in self[node as usize]
                .iter()
                .filter_map(|&target| position[target as usize])
            {
                graph.add_edge(NodeIndex::new(from), to, ());
            }
        }
        kosaraju_scc(&graph)
    }

    fn waves(&self) -> Vec<Wave> {
        let (leaves, inner): (Vec<u32>, Vec<u32>) =
            (0..self.len() as u32).partition(|&node| self[node as usize].is_empty());
        let mut levels = vec![0; self.len()];
        let mut waves = vec![Wave {
            single: leaves,
            cycles: Vec::new(),
        }];
        for component in self.components(&inner) {
            let members = component.iter().rev().map(|member| inner[member.index()]);
            let dependencies = members.clone().flat_map(|member| &self[member as usize]);
            let level = 1 + dependencies
                .map(|&target| levels[target as usize])
                .max()
                .unwrap_or(0);
            members
                .clone()
                .for_each(|member| levels[member as usize] = level);
            waves.resize_with(waves.len().max(level + 1), Wave::default);
            let first = inner[component[0].index()];
            match component.len() == 1 && !self[first as usize].contains(&first) {
                true => waves[level].single.push(first),
                false => waves[level]
                    .cycles
                    .push(members.map(|member| member as usize).collect()),
            }
        }
        waves
    }
}

impl Index<usize> for Dependencies {
    type Output = [u32];

    fn index(&self, node: usize) -> &[u32] {
        let start = node
            .checked_sub(1)
            .map_or(0, |previous| self.ends[previous]);
        &self.targets[start as usize..self.ends[node] as usize]
    }
}

#[derive(Default)]
struct Wave {
    single: Vec<u32>,
    cycles: Vec<Vec<usize>>,
}

pub fn solve<P: Problem>(problem: &P, dependencies: &Dependencies) -> Vec<P::Fact> {
    let (waves, mut facts) = rayon::join(
        || dependencies.waves(),
        || {
            (0..dependencies.len())
                .map(|node| problem.unknown(node))
                .collect::<Vec<_>>()
        },
    );
    for Wave { mut single, cycles } in waves {
        // Neighbouring nodes come from the same class file.
        single.sort_unstable();
        let (small, large): (Vec<_>, Vec<_>) = cycles
            .into_iter()
            .partition(|cycle| cycle.len() <= LARGEST_OPTIMISTIC_CYCLE);
        let evaluate = |&node: &u32| problem.evaluate(node as usize, &Facts::settled(&facts), true);
        let (of_single, of_cycles): (Vec<_>, Vec<_>) = rayon::join(
            || single.par_iter().with_max_len(32).map(evaluate).collect(),
            || {
                small
                    .par_iter()
                    .with_max_len(1)
                    .map(|cycle| solve_small_cycle(problem, dependencies, cycle, &facts))
                    .collect()
            },
        );
        for (node, fact) in single
            .iter()
            .map(|&node| node as usize)
            .zip(of_single)
            .chain(of_cycles.into_iter().flatten())
        {
            facts[node] = fact;
        }
        for cycle in large {
            solve_large_cycle(problem, dependencies, &cycle, &mut facts);
        }
    }
    facts
}

fn solve_small_cycle<P: Problem>(
    problem: &P,
    dependencies: &Dependencies,
    members: &[usize],
    settled: &[P::Fact],
) -> Vec<(usize, P::Fact)> {
    let mut cycle: Vec<_> = members
        .iter()
        .map(|&node| (node, problem.optimistic(node)))
        .collect();
    let mut is_stale = vec![true; members.len()];
    for round in 0..MOST_OPTIMISTIC_ROUNDS {
        for (position, &node) in members.iter().enumerate() {
            if !std::mem::take(&mut is_stale[position]) {
                continue;
            }
            let fact = problem.evaluate(
                node,
                &Facts {
                    settled,
                    cycle: &cycle,
                },
                round == 0,
            );
            if fact != cycle[position].1 {
                cycle[position].1 = fact;
                for (is_stale, &other) in is_stale.iter_mut().zip(members) {
                    *is_stale |= dependencies[other].contains(&(node as u32));
                }
            }
        }
        if !is_stale.contains(&true) {
            return cycle;
        }
    }
    members
        .iter()
        .map(|&node| {
            (
                node,
                problem.evaluate(node, &Facts::settled(settled), false),
            )
        })
        .collect()
}

fn solve_large_cycle<P: Problem>(
    problem: &P,
    dependencies: &Dependencies,
    members: &[usize],
    facts: &mut [P::Fact],
) {
    // Time is counted in batches; a node is stale if a dependency changed in its batch or later.
    let mut changed_at = foldhash::HashMap::<usize, usize>::default();
    let mut evaluated_at = vec![0; members.len()];
    let mut now = 0;
    for round in 0..MOST_CAUTIOUS_ROUNDS {
        let is_stale = |&position: &usize| {
            let mut changes = dependencies[members[position]]
                .iter()
                .filter_map(|&target| changed_at.get(&(target as usize)));
            round == 0 || changes.any(|&time| time >= evaluated_at[position])
        };
        let stale: Vec<usize> = (0..members.len()).filter(is_stale).collect();
        for batch in stale.chunks(BATCH) {
            now += 1;
            let evaluate = |&position: &usize| {
                problem.evaluate(members[position], &Facts::settled(facts), round == 0)
            };
            let results: Vec<_> = batch.par_iter().with_max_len(2).map(evaluate).collect();
            for (&position, fact) in batch.iter().zip(results) {
                let node = members[position];
                if problem.is_notable_change(&facts[node], &fact) {
                    changed_at.insert(node, now);
                }
                (facts[node], evaluated_at[position]) = (fact, now);
            }
        }
    }
}
