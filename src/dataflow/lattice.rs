//! States that can be joined, and parts to build them from.

use crate::support::bits::BitSet;

/// A join semilattice. "Not reached" is the solver's own bottom, so a state needs none.
pub trait Lattice: Clone {
    /// Moves up to the least state that covers both, and returns whether that is a change. It
    /// must be commutative, associative and idempotent.
    fn join(&mut self, other: &Self) -> bool;

    /// Takes the place of `join` at a loop head that keeps changing. A lattice with long
    /// ascending chains moves further than `join` would, so that the loop ends.
    fn widen(&mut self, other: &Self) -> bool {
        self.join(other)
    }
}

/// Facts that hold on some path.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct May(pub BitSet);

/// Facts that hold on every path.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Must(pub BitSet);

impl Lattice for May {
    fn join(&mut self, other: &Self) -> bool {
        self.0.union_with(&other.0)
    }
}

impl Lattice for Must {
    fn join(&mut self, other: &Self) -> bool {
        self.0.intersect_with(&other.0)
    }
}

/// One value, or none yet, or several.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Flat<T> {
    Bottom,
    Exactly(T),
    Top,
}

impl<T: Clone + PartialEq> Lattice for Flat<T> {
    fn join(&mut self, other: &Self) -> bool {
        *self = match (&*self, other) {
            (Self::Top, _) | (_, Self::Bottom) => return false,
            (ours, theirs) if ours == theirs => return false,
            (Self::Bottom, _) => other.clone(),
            _ => Self::Top,
        };
        true
    }
}

/// One lattice for each index; the vectors have the same length.
impl<L: Lattice> Lattice for Vec<L> {
    fn join(&mut self, other: &Self) -> bool {
        self.iter_mut()
            .zip(other)
            .fold(false, |changed, (ours, theirs)| ours.join(theirs) | changed)
    }

    fn widen(&mut self, other: &Self) -> bool {
        self.iter_mut()
            .zip(other)
            .fold(false, |changed, (ours, theirs)| {
                ours.widen(theirs) | changed
            })
    }
}

impl<A: Lattice, B: Lattice> Lattice for (A, B) {
    fn join(&mut self, other: &Self) -> bool {
        self.0.join(&other.0) | self.1.join(&other.1)
    }

    fn widen(&mut self, other: &Self) -> bool {
        self.0.widen(&other.0) | self.1.widen(&other.1)
    }
}

/// What every path agrees on: a key has no entry where paths differ, or where nothing is known.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Agreed<K, V>(Vec<(K, V)>);

impl<K, V> Default for Agreed<K, V> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<K: Copy + Ord, V: Copy> Agreed<K, V> {
    fn position(&self, key: K) -> Result<usize, usize> {
        self.0.binary_search_by_key(&key, |&(key, _)| key)
    }

    /// The value that `key` has on every path.
    pub fn get(&self, key: K) -> Option<V> {
        self.position(key).ok().map(|index| self.0[index].1)
    }

    /// Gives `key` a value, or with `None` forgets it.
    pub fn set(&mut self, key: K, value: Option<V>) {
        match (self.position(key), value) {
            (Ok(index), Some(value)) => self.0[index].1 = value,
            (Ok(index), None) => _ = self.0.remove(index),
            (Err(index), Some(value)) => self.0.insert(index, (key, value)),
            (Err(_), None) => {}
        }
    }

    /// Forgets the entries that `keep` refuses.
    pub fn retain(&mut self, mut keep: impl FnMut(K, V) -> bool) {
        self.0.retain(|&(key, value)| keep(key, value));
    }

    /// In the order of the keys.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (K, V)> {
        self.0.iter().copied()
    }
}

impl<K: Copy + Ord, V: Copy + PartialEq> Lattice for Agreed<K, V> {
    fn join(&mut self, other: &Self) -> bool {
        let before = self.0.len();
        let mut theirs = other.iter().peekable();
        self.retain(|key, value| {
            while theirs.next_if(|&(other, _)| other < key).is_some() {}
            theirs.peek() == Some(&(key, value))
        });

        self.0.len() != before
    }
}
