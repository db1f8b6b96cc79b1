//! A set of small numbers that needs no allocation for the size of most methods.

use smallvec::SmallVec;

/// Sets that are compared or combined must have the same capacity.
#[derive(Debug, Default, PartialEq, Eq, Hash)]
pub struct BitSet {
    words: SmallVec<[u64; 2]>,
}

impl Clone for BitSet {
    #[inline]
    fn clone(&self) -> Self {
        Self {
            words: SmallVec::from_slice(&self.words),
        }
    }
}

impl BitSet {
    /// An empty set that can hold the numbers below `capacity`.
    #[inline]
    pub fn new(capacity: usize) -> Self {
        Self {
            words: SmallVec::from_elem(0, capacity.div_ceil(64)),
        }
    }

    #[inline]
    pub fn contains(&self, number: usize) -> bool {
        self.words
            .get(number / 64)
            .is_some_and(|word| word >> (number % 64) & 1 != 0)
    }

    /// Returns whether the number is new.
    ///
    /// # Panics
    /// If the number is beyond the capacity.
    #[inline]
    pub fn insert(&mut self, number: usize) -> bool {
        let (word, bit) = (&mut self.words[number / 64], 1 << (number % 64));
        let is_new = *word & bit == 0;
        *word |= bit;
        is_new
    }

    #[inline]
    pub fn remove(&mut self, number: usize) {
        if let Some(word) = self.words.get_mut(number / 64) {
            *word &= !(1 << (number % 64));
        }
    }

    pub fn is_empty(&self) -> bool {
        self.words.iter().all(|&word| word == 0)
    }

    /// In ascending order.
    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = usize> {
        ones(&self.words)
    }

    /// Returns whether the set changed.
    #[inline]
    pub fn union_with(&mut self, other: &Self) -> bool {
        self.combine(other, |ours, theirs| ours | theirs)
    }

    /// Returns whether the set changed.
    #[inline]
    pub fn intersect_with(&mut self, other: &Self) -> bool {
        self.combine(other, |ours, theirs| ours & theirs)
    }

    /// Returns whether the set changed.
    #[inline]
    pub fn subtract(&mut self, other: &Self) -> bool {
        self.combine(other, |ours, theirs| ours & !theirs)
    }

    #[inline]
    fn combine(&mut self, other: &Self, operation: impl Fn(u64, u64) -> u64) -> bool {
        let mut difference = 0;
        for (ours, &theirs) in self.words.iter_mut().zip(&other.words) {
            let combined = operation(*ours, theirs);
            difference |= combined ^ *ours;
            *ours = combined;
        }
        difference != 0
    }
}

/// The positions of the set bits, in ascending order.
#[inline]
pub fn ones(words: &[u64]) -> impl Iterator<Item = usize> {
    let (mut word, mut next) = (0_u64, 0);
    std::iter::from_fn(move || {
        while word == 0 {
            word = *words.get(next)?;
            next += 1;
        }
        let position = (next - 1) * 64 + word.trailing_zeros() as usize;
        word &= word - 1;
        Some(position)
    })
}
