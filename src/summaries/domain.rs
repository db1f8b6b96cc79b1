//! What an analysis gives the scheduler, and how it reads the summaries of other keys.

use crate::ir::{self, LiftError};
use foldhash::HashMap;
use std::hash::Hash;
use std::sync::{Mutex, PoisonError};

/// An analysis across methods.
pub trait Domain: Sync {
    /// What a summary is about.
    type Key: Copy + Eq + Hash + Send + Sync;
    type Summary: PartialEq + Send + Sync;

    /// What is safe to assume of any key. It stands in if an evaluation fails or never settles.
    fn unknown(&self, key: Self::Key) -> Self::Summary;

    /// Where iteration starts in a cycle of so many keys; as a rule, the bottom of the lattice.
    fn start_of_cycle(&self, key: Self::Key, length: usize) -> Self::Summary;

    /// Must depend on nothing but the key and what it reads from `others`, as it may be repeated.
    /// After a `None` it should still ask for the other keys that it may need: the scheduler then
    /// solves them all before it tries again.
    fn evaluate(
        &self,
        key: Self::Key,
        others: Lookup<Self::Key, Self::Summary>,
    ) -> Result<Self::Summary, LiftError>;

    /// The keys that `evaluate` will ask for, if that is cheap to tell; it saves an evaluation.
    /// `distance` counts the dependencies that lead to `key` from the nearest root.
    fn foresee(&self, _key: Self::Key, _distance: usize) -> Vec<Self::Key> {
        Vec::new()
    }

    /// Whether a change in a cycle of so many keys can change the summaries that read it.
    fn affects_readers(&self, old: &Self::Summary, new: &Self::Summary, _length: usize) -> bool {
        old != new
    }

    /// Is told of an evaluation that failed or panicked, to list what was skipped.
    fn on_failure(&self, key: Self::Key, cause: LiftError);
}

/// The keys met so far, numbered in the order in which they were asked for.
pub(super) struct Table<K, S> {
    pub numbers: HashMap<K, u32>,
    pub keys: Vec<K>,
    /// For each key, the sorted numbers of those that it is known to read.
    pub dependencies: Vec<Vec<u32>>,
    /// Only final summaries.
    pub solved: Vec<Option<S>>,
}

/// The cycle being solved: its members' sorted numbers, and their summaries so far.
pub(super) struct Unsettled<'a, S> {
    pub members: &'a [u32],
    pub summaries: &'a [S],
}

/// One evaluation in progress.
struct Reader<'a, K, S> {
    dependencies: &'a [u32],
    cycle: Option<&'a Unsettled<'a, S>>,
    missing: Mutex<Vec<K>>,
    is_first: bool,
}

/// Reads summaries, during an evaluation or after the scheduler has finished.
pub struct Lookup<'a, K, S> {
    table: &'a Table<K, S>,
    reader: Option<&'a Reader<'a, K, S>>,
}

impl<K, S> Clone for Lookup<'_, K, S> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<K, S> Copy for Lookup<'_, K, S> {}

impl<'a, K: Copy + Eq + Hash, S> Lookup<'a, K, S> {
    /// `None` if the key is not solved. During an evaluation, that makes the scheduler discard the
    /// result, solve the key, and evaluate again.
    pub fn get(self, key: K) -> Option<&'a S> {
        let number = self.table.numbers.get(&key).copied();
        let solved = number.and_then(|number| self.table.solved[number as usize].as_ref());
        let found = solved.or_else(|| self.get_if_foreseen(key));
        if let (None, Some(reader)) = (found, self.reader) {
            let mut missing = reader
                .missing
                .lock()
                .unwrap_or_else(PoisonError::into_inner);
            missing.push(key);
        }
        found
    }

    /// Like `get`, but it asks for nothing new: during an evaluation, it is `None` for any key that
    /// the one being evaluated is not yet known to read.
    #[inline]
    pub fn get_if_foreseen(self, key: K) -> Option<&'a S> {
        let number = *self.table.numbers.get(&key)?;
        let solved = self.table.solved[number as usize].as_ref();
        let Some(reader) = self.reader else {
            return solved;
        };
        reader.dependencies.binary_search(&number).ok()?;
        solved.or_else(|| {
            let cycle = reader.cycle?;
            Some(&cycle.summaries[cycle.members.binary_search(&number).ok()?])
        })
    }

    /// False if this key has been evaluated with the same dependencies before.
    pub fn is_first_evaluation(self) -> bool {
        self.reader.is_some_and(|reader| reader.is_first)
    }
}

impl<K: Copy + Eq + Hash, S> Table<K, S> {
    pub fn lookup(&self) -> Lookup<'_, K, S> {
        Lookup {
            table: self,
            reader: None,
        }
    }

    /// The key's summary, or else the unsolved keys that it asked for. A panic stops here.
    pub fn evaluate<D: Domain<Key = K, Summary = S>>(
        &self,
        domain: &D,
        number: u32,
        cycle: Option<&Unsettled<S>>,
        is_first: bool,
    ) -> Result<S, Vec<K>> {
        let key = self.keys[number as usize];
        let reader = Reader {
            dependencies: &self.dependencies[number as usize],
            cycle,
            missing: Mutex::default(),
            is_first,
        };
        let others = Lookup {
            table: self,
            reader: Some(&reader),
        };
        let result = ir::contain_panic(|| domain.evaluate(key, others));
        let missing = (reader.missing.into_inner()).unwrap_or_else(PoisonError::into_inner);
        if !missing.is_empty() {
            return Err(missing);
        }
        Ok(result.unwrap_or_else(|cause| {
            domain.on_failure(key, cause);
            domain.unknown(key)
        }))
    }
}
