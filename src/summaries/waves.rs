//! Orders keys so that each comes after those that it reads.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

/// Keys that read only those of earlier waves, or of their own cycle. Each list is sorted.
#[derive(Default)]
pub(super) struct Wave {
    pub single: Vec<u32>,
    pub cycles: Vec<Vec<u32>>,
}

/// The waves of the `open` keys, which are sorted. All others count as solved.
pub(super) fn of(open: &[u32], dependencies: &[Vec<u32>]) -> Vec<Wave> {
    let mut graph = DiGraph::<(), ()>::with_capacity(open.len(), 0);
    let mut nodes = vec![None; dependencies.len()];
    for &number in open {
        nodes[number as usize] = Some(graph.add_node(()));
    }
    for (from, &number) in open.iter().enumerate() {
        for to in dependencies[number as usize]
            .iter()
            .filter_map(|&it| nodes[it as usize])
        {
            graph.add_edge(NodeIndex::new(from), to, ());
        }
    }
    // For each key, how many waves it takes to solve it.
    let mut depths = vec![0; open.len()];
    let mut waves: Vec<Wave> = Vec::new();
    // Kosaraju's algorithm needs no recursion, so a chain of any length is safe.
    for component in kosaraju_scc(&graph) {
        let needed = component.iter().flat_map(|&member| graph.neighbors(member));
        let level = needed.map(|it| depths[it.index()]).max().unwrap_or(0);
        for member in &component {
            depths[member.index()] = level + 1;
        }
        waves.resize_with(waves.len().max(level + 1), Wave::default);
        match component[..] {
            [only] if !graph.contains_edge(only, only) => {
                waves[level].single.push(open[only.index()])
            }
            _ => {
                let mut members: Vec<u32> = component.iter().map(|it| open[it.index()]).collect();
                members.sort_unstable();
                waves[level].cycles.push(members);
            }
        }
    }
    for wave in &mut waves {
        // Neighbouring keys tend to come from one class file.
        wave.single.sort_unstable();
    }
    waves
}
