//! Answers that are computed on demand, to a bounded depth, and remembered.
//!
//! An answer depends only on its question and on the depth that is left, so the order in which
//! threads ask makes no difference. Recursion in the input ends when the depth runs out.

use foldhash::HashMap;
use smallvec::SmallVec;
use std::cell::Cell;
use std::hash::Hash;
use std::sync::{PoisonError, RwLock};

/// How many questions may be nested.
const DEEPEST: u8 = 8;

/// What is left of the nesting, for one computation.
pub struct Depth {
    left: u8,
    /// The deepest nesting that the computation asked for; above `left` if it was cut short.
    needed: Cell<u8>,
}

impl Depth {
    pub fn full() -> Self {
        Self::with(DEEPEST)
    }

    fn with(left: u8) -> Self {
        Self {
            left,
            needed: Cell::new(0),
        }
    }

    fn need(&self, depth: u8) {
        self.needed.set(self.needed.get().max(depth));
    }
}

struct Answer<V> {
    value: V,
    left: u8,
    needed: u8,
}

impl<V> Answer<V> {
    fn holds_at(&self, left: u8) -> bool {
        self.left == left || self.needed <= self.left.min(left)
    }
}

pub struct Memo<K, V>(RwLock<HashMap<K, SmallVec<[Answer<V>; 1]>>>);

impl<K, V> Default for Memo<K, V> {
    fn default() -> Self {
        Self(RwLock::default())
    }
}

impl<K: Eq + Hash, V: Copy> Memo<K, V> {
    /// `None` if no depth is left.
    pub fn get(&self, key: K, depth: &Depth, compute: impl FnOnce(&Depth) -> V) -> Option<V> {
        let Some(inner) = depth.left.checked_sub(1).map(Depth::with) else {
            depth.need(1);
            return None;
        };
        let answers = self.0.read().unwrap_or_else(PoisonError::into_inner);
        let mut known = answers.get(&key).into_iter().flatten();
        if let Some(answer) = known.find(|answer| answer.holds_at(depth.left)) {
            depth.need(answer.needed);
            return Some(answer.value);
        }
        drop(answers);
        let answer = Answer {
            value: compute(&inner),
            left: depth.left,
            needed: inner.needed.get() + 1,
        };
        depth.need(answer.needed);
        let value = answer.value;
        let mut answers = self.0.write().unwrap_or_else(PoisonError::into_inner);
        answers.entry(key).or_default().push(answer);
        Some(value)
    }
}

#[cfg(test)]
mod tests {
    use super::{DEEPEST, Depth, Memo};

    /// How far a chain of `length` links can be followed.
    fn reach(memo: &Memo<u8, u8>, length: u8, depth: &Depth) -> u8 {
        let follow = |depth: &Depth| match length {
            0 => 1,
            _ => 1 + reach(memo, length - 1, depth),
        };
        memo.get(length, depth, follow).unwrap_or(0)
    }

    #[test]
    fn earlier_questions_do_not_change_an_answer() {
        let mut random = fastrand::Rng::with_seed(6);
        let memo = Memo::default();
        for _ in 0..200 {
            let length = random.u8(..3 * DEEPEST);
            let expected = DEEPEST.min(length + 1);
            assert_eq!(reach(&memo, length, &Depth::full()), expected);
        }
    }
}
