//! Iterates keys that depend on each other until none of their summaries changes.

use super::domain::{Domain, Table, Unsettled};
use rayon::prelude::*;

/// A summary that has changed this often is widened to `Domain::unknown`, so the iteration ends even
/// if the domain is not monotone.
const MOST_CHANGES: u8 = 24;
/// Members are evaluated side by side in batches of this fraction of the cycle, or of `LARGEST_BATCH`.
const BATCHES: usize = 16;
const LARGEST_BATCH: usize = 64;

type Results<D> = Vec<(u32, Result<<D as Domain>::Summary, Vec<<D as Domain>::Key>>)>;

/// The summary of each member, or else the unsolved keys that some of them asked for.
pub(super) fn solve<D: Domain>(
    domain: &D,
    table: &Table<D::Key, D::Summary>,
    members: &[u32],
) -> Results<D> {
    let length = members.len();
    let key = |position: usize| table.keys[members[position] as usize];
    let reads: Vec<Vec<usize>> = (members.iter())
        .map(|&member| {
            let all = table.dependencies[member as usize].iter();
            all.filter_map(|it| members.binary_search(it).ok())
                .collect()
        })
        .collect();
    let mut readers = vec![Vec::new(); length];
    for (reader, read) in reads.iter().enumerate() {
        for &position in read {
            readers[position].push(reader);
        }
    }
    let mut summaries: Vec<_> = (0..length)
        .map(|it| domain.start_of_cycle(key(it), length))
        .collect();
    let (mut is_stale, mut changes) = (vec![true; length], vec![0; length]);
    let order = postorder(&reads);
    let batch_size = (length / BATCHES).clamp(1, LARGEST_BATCH);
    let mut is_first = true;
    while is_stale.contains(&true) {
        let mut needs = Vec::new();
        let mut remaining = order.iter().copied().peekable();
        while remaining.peek().is_some() {
            let stale = remaining
                .by_ref()
                .filter(|&it| std::mem::take(&mut is_stale[it]));
            let batch: Vec<usize> = stale.take(batch_size).collect();
            let cycle = Unsettled {
                members,
                summaries: &summaries,
            };
            let evaluate =
                |&it: &usize| table.evaluate(domain, members[it], Some(&cycle), is_first);
            let results: Vec<_> = batch.par_iter().with_max_len(2).map(evaluate).collect();
            for (&position, result) in batch.iter().zip(results) {
                let mut summary = match result {
                    Ok(summary) => summary,
                    Err(needed) => {
                        needs.push((members[position], Err(needed)));
                        continue;
                    }
                };
                if domain.affects_readers(&summaries[position], &summary, length) {
                    changes[position] += 1;
                    if changes[position] == MOST_CHANGES {
                        summary = domain.unknown(key(position));
                    }
                    is_stale[position] &= changes[position] < MOST_CHANGES;
                    for &reader in &readers[position] {
                        is_stale[reader] = changes[reader] < MOST_CHANGES;
                    }
                }
                summaries[position] = summary;
            }
        }
        if !needs.is_empty() {
            return needs;
        }
        is_first = false;
    }
    members
        .iter()
        .copied()
        .zip(summaries.into_iter().map(Ok))
        .collect()
}

/// Depth-first postorder from the first member, which puts most keys after those that they read.
fn postorder(reads: &[Vec<usize>]) -> Vec<usize> {
    let mut order = Vec::with_capacity(reads.len());
    let mut is_seen = vec![false; reads.len()];
    is_seen[0] = true;
    let mut stack = vec![(0, reads[0].iter())];
    while let Some((position, rest)) = stack.last_mut() {
        match rest.find(|&&next| !is_seen[next]) {
            Some(&next) => {
                is_seen[next] = true;
                stack.push((next, reads[next].iter()));
            }
            None => {
                order.push(*position);
                stack.pop();
            }
        }
    }
    order
}
