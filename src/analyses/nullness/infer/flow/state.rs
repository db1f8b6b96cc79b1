//! The nullness lattice. Every bit says what *may* be so, which makes the join a bitwise or.

use crate::contracts::Nullness;
use crate::dataflow::Lattice;
use crate::ir::Value;
use smallvec::SmallVec;

bitflags::bitflags! {
    /// What a register may hold. For a number, null is zero; so `false` and null are handled alike.
    #[derive(Debug, Clone, Copy, PartialEq, Eq)]
    pub struct Maybe: u8 {
        const NULL = 1;
        const NON_NULL = 1 << 1;
        /// There is evidence of null: a constant, a test, a declaration, a callee that returns it.
        const SUSPECT = 1 << 2;
        /// It comes from a call that returns null only where an invariant fails.
        const RARE = 1 << 3;
        /// Its type is a variable that may stand for a nullable type.
        const PARAMETRIC = 1 << 4;
        /// Some path has not dereferenced it.
        const UNDEREFERENCED = 1 << 5;
        /// Some path has put it in no slot that rejects null.
        const UNREQUIRED = 1 << 6;
        /// It is an array or collection made here, and a value with evidence of null has gone into it.
        const HOLDS_NULL = 1 << 7;
    }
}

impl Maybe {
    pub const UNUSED: Self = Self::UNDEREFERENCED.union(Self::UNREQUIRED);
    pub const EVIDENCE: Self = Self::SUSPECT.union(Self::RARE).union(Self::PARAMETRIC);
    pub const OBJECT: Self = Self::NON_NULL.union(Self::UNUSED);
    pub const ZERO: Self = Self::NULL.union(Self::UNUSED);
    pub const UNKNOWN: Self = Self::OBJECT.union(Self::NULL);

    /// `None` where nothing is declared.
    #[inline]
    pub fn declared(nullness: Nullness) -> Option<Self> {
        Some(match nullness {
            Nullness::Unspecified | Nullness::Poly => return None,
            Nullness::NonNull => Self::OBJECT,
            Nullness::Nullable | Nullness::Monotonic => Self::UNKNOWN | Self::SUSPECT,
            Nullness::RarelyNull => Self::UNKNOWN | Self::RARE,
            Nullness::Parametric => Self::UNKNOWN | Self::PARAMETRIC,
        })
    }

    /// `Some(true)` if it is certainly an object or non-zero, `Some(false)` if certainly not.
    #[inline]
    pub fn truth(self) -> Option<bool> {
        (self.contains(Self::NULL) != self.contains(Self::NON_NULL))
            .then(|| self.contains(Self::NON_NULL))
    }

    /// Takes over the evidence, or the lack of it, from an earlier value that is likely the same.
    /// That one is `RARE` until it has been seen to be an object.
    #[inline]
    pub fn in_light_of(self, earlier: Self) -> Self {
        match earlier {
            _ if !self.contains(Self::NULL) => self,
            _ if earlier.contains(Self::SUSPECT) => self | Self::SUSPECT,
            _ if !earlier.contains(Self::RARE) => self - Self::EVIDENCE,
            _ => self,
        }
    }

    /// Evidence counts only against what can be null.
    #[inline]
    pub fn with_evidence(self, evidence: Self) -> Self {
        if self.contains(Self::NULL) {
            self | evidence
        } else {
            self
        }
    }

    /// What remains if it is known to be non-null, or to be null.
    #[inline]
    pub fn narrowed(self, truth: bool) -> Self {
        if truth {
            self - Self::NULL - Self::EVIDENCE
        } else {
            self - Self::NON_NULL
        }
    }
}

/// What is known of one access path.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct PathState {
    pub maybe: Maybe,
    /// It may have been assigned since the method began.
    pub is_changed: bool,
    /// It may hold a null that this method or a callee put there.
    pub is_cleared: bool,
    /// A register that certainly holds the same value.
    pub register: Option<Value>,
}

#[derive(Debug, PartialEq, Eq)]
pub struct State {
    pub registers: SmallVec<[Maybe; 48]>,
    pub paths: SmallVec<[PathState; 4]>,
}

impl Clone for State {
    #[inline]
    fn clone(&self) -> Self {
        Self {
            registers: SmallVec::from_slice(&self.registers),
            paths: SmallVec::from_slice(&self.paths),
        }
    }
}

impl State {
    /// Changes a register, and the paths that hold the same value.
    #[inline]
    pub(super) fn update(&mut self, register: Value, change: impl Fn(Maybe) -> Maybe) {
        let known = &mut self.registers[register.index()];
        let changed = change(*known);
        if changed == *known {
            return;
        }
        *known = changed;
        for path in self
            .paths
            .iter_mut()
            .filter(|path| path.register == Some(register))
        {
            path.maybe = change(path.maybe);
            path.is_cleared &= path.maybe.contains(Maybe::SUSPECT);
        }
    }
}

impl Lattice for State {
    #[inline]
    fn join(&mut self, other: &Self) -> bool {
        let mut gained = 0;
        for (ours, theirs) in self.registers.iter_mut().zip(&other.registers[..]) {
            gained |= theirs.bits() & !ours.bits();
            *ours |= *theirs;
        }
        let mut changed = gained != 0;
        for (ours, theirs) in self.paths.iter_mut().zip(&other.paths[..]) {
            let joined = PathState {
                maybe: ours.maybe | theirs.maybe,
                is_changed: ours.is_changed | theirs.is_changed,
                is_cleared: ours.is_cleared | theirs.is_cleared,
                register: ours.register.filter(|_| ours.register == theirs.register),
            };
            changed |= joined != *ours;
            *ours = joined;
        }
        changed
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn random_state(random: &mut fastrand::Rng) -> State {
        let registers = (0..70)
            .map(|_| Maybe::from_bits_truncate(random.u8(..)))
            .collect();
        let path = |_| PathState {
            maybe: Maybe::from_bits_truncate(random.u8(..)),
            is_changed: random.bool(),
            is_cleared: random.bool(),
            register: random.bool().then(|| Value::from_index(random.usize(..2))),
        };
        State {
            registers,
            paths: (0..3).map(path).collect(),
        }
    }

    fn joined(left: &State, right: &State) -> State {
        let mut result = left.clone();
        let changed = result.join(right);
        assert_eq!(changed, result != *left);
        result
    }

    #[test]
    fn join_obeys_the_lattice_laws() {
        let mut random = fastrand::Rng::with_seed(7);
        for _ in 0..500 {
            let [a, b, c] = std::array::from_fn(|_| random_state(&mut random));
            assert_eq!(joined(&a, &a), a);
            assert_eq!(joined(&a, &b), joined(&b, &a));
            assert_eq!(joined(&joined(&a, &b), &c), joined(&a, &joined(&b, &c)));
        }
    }
}
