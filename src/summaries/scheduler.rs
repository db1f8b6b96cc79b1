//! Finds the keys that are needed, and solves them a wave at a time.

use super::domain::{Domain, Lookup, Table};
use super::{cycle, waves};
use crate::ir;
use rayon::prelude::*;
use std::hash::Hash;
use std::ops::Range;

/// The summaries of one domain.
pub struct Summaries<K, S>(Table<K, S>);

impl<K, S> Default for Summaries<K, S> {
    fn default() -> Self {
        Self(Table {
            numbers: Default::default(),
            keys: Vec::new(),
            dependencies: Vec::new(),
            solved: Vec::new(),
        })
    }
}

impl<K: Copy + Eq + Hash + Send + Sync, S: PartialEq + Send + Sync> Summaries<K, S> {
    /// Solves the roots and all that they need. What an earlier call has solved is kept.
    pub fn solve<D>(&mut self, domain: &D, roots: impl IntoIterator<Item = K>)
    where
        D: Domain<Key = K, Summary = S>,
    {
        let mut explored = self.0.keys.len();
        let mut open: Vec<u32> = Vec::new();
        for root in roots {
            self.number(root);
        }
        let mut distance = 0;
        // Each pass solves every open key, or else learns of a dependency that one of them has.
        loop {
            while explored < self.0.keys.len() {
                let fresh = explored as u32..self.0.keys.len() as u32;
                explored = self.0.keys.len();
                open.extend(fresh.clone());
                self.explore(domain, fresh, distance);
                distance += 1;
            }
            open.retain(|&number| !self.is_solved(number));
            if open.is_empty() {
                return;
            }
            for wave in waves::of(&open, &self.0.dependencies) {
                self.solve_wave(domain, wave);
            }
        }
    }

    /// `None` if no root needed the key.
    pub fn get(&self, key: K) -> Option<&S> {
        self.lookup().get_if_foreseen(key)
    }

    pub fn lookup(&self) -> Lookup<'_, K, S> {
        self.0.lookup()
    }

    /// Every solved key with its summary, in the same order on every run.
    pub fn iter(&self) -> impl Iterator<Item = (K, &S)> {
        let pairs = self.0.keys.iter().zip(&self.0.solved);
        pairs.filter_map(|(&key, summary)| Some((key, summary.as_ref()?)))
    }

    /// The keys whose summaries this one's was foreseen or found to need.
    pub fn dependencies(&self, key: K) -> impl Iterator<Item = K> {
        let number = self.0.numbers.get(&key);
        let numbers = number.map_or(&[][..], |&it| &self.0.dependencies[it as usize]);
        numbers.iter().map(|&number| self.0.keys[number as usize])
    }

    fn is_solved(&self, number: u32) -> bool {
        self.0.solved[number as usize].is_some()
    }

    fn number(&mut self, key: K) -> u32 {
        let table = &mut self.0;
        *table.numbers.entry(key).or_insert_with(|| {
            table.keys.push(key);
            table.dependencies.push(Vec::new());
            table.solved.push(None);
            table.keys.len() as u32 - 1
        })
    }

    fn add_dependencies(&mut self, reader: u32, keys: Vec<K>) {
        let mut numbers: Vec<u32> = keys.iter().map(|&key| self.number(key)).collect();
        numbers.extend(&self.0.dependencies[reader as usize]);
        numbers.sort_unstable();
        numbers.dedup();
        self.0.dependencies[reader as usize] = numbers;
    }

    /// Learns what new keys need. One that foresees nothing is evaluated at once, to find out.
    fn explore<D>(&mut self, domain: &D, fresh: Range<u32>, distance: usize)
    where
        D: Domain<Key = K, Summary = S>,
    {
        let table = &self.0;
        let explore = |number: u32| {
            let key = table.keys[number as usize];
            match ir::contain_panic(|| Ok(domain.foresee(key, distance))) {
                Ok(foreseen) if foreseen.is_empty() => table.evaluate(domain, number, None, true),
                Ok(foreseen) => Err(foreseen),
                Err(cause) => {
                    domain.on_failure(key, cause);
                    Ok(domain.unknown(key))
                }
            }
        };
        let numbers = fresh.clone().into_par_iter().with_max_len(32);
        let results: Vec<_> = numbers.map(explore).collect();
        self.record(fresh.zip(results));
    }

    fn solve_wave<D>(&mut self, domain: &D, mut wave: waves::Wave)
    where
        D: Domain<Key = K, Summary = S>,
    {
        // A key of an earlier wave is still open if it asked for something new.
        let is_ready = |members: &[u32]| {
            let mut needed = members
                .iter()
                .flat_map(|&it| &self.0.dependencies[it as usize]);
            needed.all(|&it| self.is_solved(it) || members.binary_search(&it).is_ok())
        };
        wave.single.retain(|&number| is_ready(&[number]));
        wave.cycles.retain(|members| is_ready(members));
        let table = &self.0;
        let evaluate = |&number: &u32| (number, table.evaluate(domain, number, None, true));
        let iterate = |members: &Vec<u32>| cycle::solve(domain, table, members);
        let (of_single, of_cycles): (Vec<_>, Vec<_>) = rayon::join(
            || {
                wave.single
                    .par_iter()
                    .with_max_len(32)
                    .map(evaluate)
                    .collect()
            },
            || {
                wave.cycles
                    .par_iter()
                    .with_max_len(1)
                    .map(iterate)
                    .collect()
            },
        );
        self.record(of_single.into_iter().chain(of_cycles.into_iter().flatten()));
    }

    fn record(&mut self, results: impl Iterator<Item = (u32, Result<S, Vec<K>>)>) {
        for (number, result) in results {
            match result {
                Ok(summary) => self.0.solved[number as usize] = Some(summary),
                Err(needed) => self.add_dependencies(number, needed),
            }
        }
    }
}
