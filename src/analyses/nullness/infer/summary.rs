//! What is inferred of one method. Arguments are numbered as a call passes them, receiver first.

use super::subject::{Observation, Subject};
use crate::contracts::Clause;
use crate::dataflow::FieldSet;
use crate::ir::Value;
use crate::program::{ClassId, FieldId};
use smallvec::SmallVec;

/// Ordered so that the greater of two covers both.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Returns {
    /// It always throws, exits or loops.
    Never,
    NonNull,
    /// Also every primitive or `void` result.
    Unknown,
    /// It passes on a result that is null only where an invariant fails, such as `Map.get`'s.
    RarelyNull,
    /// The code shows a null that can be returned even if no argument is null.
    Nullable,
}

bitflags::bitflags! {
    #[derive(Debug, Clone, Copy, PartialEq, Eq)]
    pub struct Traits: u16 {
        /// It may change something that existed before the call.
        const IMPURE = 1;
        /// It may run code whose writes are not in `Summary::writes`.
        const RUNS_UNKNOWN_CODE = 1 << 1;
        const MAY_THROW = 1 << 2;
        /// A constructor that lets other code see its object.
        const LEAKS_THIS = 1 << 3;
        /// A constructor that calls another of its own class.
        const DELEGATES = 1 << 4;
        const ALWAYS_NULL = 1 << 5;
        /// Some implementations return null, and others do not.
        const PARTLY_NULLABLE = 1 << 6;
        /// It does nothing but reject bad arguments, so stopping in it is what its caller wants.
        const ONLY_CHECKS = 1 << 7;
        /// The result is null only if one of `Summary::null_sources` is.
        const NULL_ONLY_FROM_ARGUMENTS = 1 << 8;
        /// There is evidence against one of the constraints in its body.
        const AT_RISK = 1 << 9;
        /// Equal calls may give different results although it changes nothing, as when it reads files.
        const MAY_VARY = 1 << 10;
        /// It returns an object that it has just made.
        const RETURNS_NEW = 1 << 11;
        /// It returns what an overridable method of one of its arguments gives.
        const ASKS_ARGUMENT = 1 << 12;
    }
}

impl Traits {
    /// What a caller takes over from its callees.
    pub const EFFECTS: Self = Self::IMPURE
        .union(Self::RUNS_UNKNOWN_CODE)
        .union(Self::MAY_THROW)
        .union(Self::MAY_VARY);
}

/// A set of the first 32 arguments.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Arguments(pub u32);

impl Arguments {
    #[inline]
    pub fn contains(self, argument: usize) -> bool {
        argument < 32 && self.0 >> argument & 1 != 0
    }

    #[inline]
    pub fn insert(&mut self, argument: usize) {
        self.0 |= 1_u32.checked_shl(argument as u32).unwrap_or(0);
    }

    #[inline]
    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    #[inline]
    pub fn iter(self) -> impl Iterator<Item = usize> + Clone {
        (0..32 - self.0.leading_zeros() as usize).filter(move |&argument| self.contains(argument))
    }
}

/// A field of an argument, or a static field.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Place {
    pub field: FieldId,
    pub argument: Option<u8>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum FieldFact {
    /// Its value on entry is dereferenced untested, on every path or on some.
    Required { always: bool },
    /// It is non-null after a normal return.
    Ensured,
    /// It may be set to null and left so.
    Cleared,
    /// It is set to that argument.
    Assigned(u8),
    /// Its value on entry is the result.
    Returned,
    /// If it is null (or is not) on entry, the result is this.
    Decides { is_null: bool, result: bool },
    /// An initializer always gives it an object, perhaps of one known class, before others can see it.
    Initialized(Option<ClassId>),
    /// An initializer stores something else in it.
    NotInitialized,
}

impl FieldFact {
    /// The other facts are for the summary of the class's initializers.
    #[inline]
    pub fn concerns_callers(self) -> bool {
        !matches!(self, Self::Initialized(_) | Self::NotInitialized)
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Summary {
    pub returns: Returns,
    pub traits: Traits,
    /// The argument that it always returns.
    pub same_as: Option<u8>,
    /// Arguments whose being null can make the result null.
    pub null_sources: Arguments,
    /// Arguments that must not be null: every path uses them as objects or rejects null.
    pub requires: Arguments,
    /// Those of `requires` for which null is certain to throw.
    pub fails_on_null: Arguments,
    /// Those of `fails_on_null` that it tests, and answers with an exception of its choosing.
    pub rejects: Arguments,
    /// Arguments that some path uses as objects, untested.
    pub may_require: Arguments,
    /// Why: each of them with the first instruction that uses it so, and the operand that it is there.
    pub needs: SmallVec<[(u8, Value, u8); 2]>,
    /// Arguments that it tests for null.
    pub tests: Arguments,
    /// The fields that it may write, on objects that existed before the call.
    pub writes: FieldSet,
    pub(super) details: Option<Box<Details>>,
}

/// The parts that most summaries lack.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(super) struct Details {
    pub clauses: Vec<Clause>,
    /// Sorted.
    pub fields: Vec<(Place, FieldFact)>,
}

impl Summary {
    pub const UNKNOWN: Self = Self::bare(Returns::Unknown, Traits::EFFECTS);
    /// Where iteration through recursion starts.
    pub const OPTIMISTIC: Self = Self::bare(Returns::Never, Traits::empty());

    pub(super) const fn bare(returns: Returns, traits: Traits) -> Self {
        let none = Arguments(0);
        Self {
            returns,
            traits,
            same_as: None,
            null_sources: none,
            requires: none,
            fails_on_null: none,
            rejects: none,
            may_require: none,
            needs: SmallVec::new_const(),
            tests: none,
            writes: FieldSet::Empty,
            details: None,
        }
    }

    #[inline]
    pub fn has(&self, traits: Traits) -> bool {
        self.traits.intersects(traits)
    }

    /// Guards such as `null -> true` and `false -> fail`.
    #[inline]
    pub fn clauses(&self) -> &[Clause] {
        self.details
            .as_ref()
            .map_or(&[], |details| &details.clauses)
    }

    #[inline]
    pub fn fields(&self) -> &[(Place, FieldFact)] {
        self.details.as_ref().map_or(&[], |details| &details.fields)
    }

    pub(super) fn set_details(
        &mut self,
        clauses: Vec<Clause>,
        mut fields: Vec<(Place, FieldFact)>,
    ) {
        fields.sort_unstable();
        fields.dedup();
        self.details = (!clauses.is_empty() || !fields.is_empty())
            .then(|| Box::new(Details { clauses, fields }));
    }

    /// What holds of a call that may run any of these. One that always throws is taken for a
    /// placeholder. Null from only some of them is evidence only if `any_can_run`.
    pub(super) fn of_alternatives(alternatives: &[&Self], any_can_run: bool) -> Self {
        let mut returning = alternatives
            .iter()
            .filter(|summary| summary.returns != Returns::Never);
        let Some(mut joined) = returning
            .next()
            .or(alternatives.first())
            .map(|&first| first.clone())
        else {
            return Self::UNKNOWN;
        };
        let mut are_all_nullable = joined.returns == Returns::Nullable;
        for other in returning {
            are_all_nullable &= other.returns == Returns::Nullable;
            joined.join(other);
        }
        for summary in alternatives {
            joined.traits |= summary.traits & Traits::EFFECTS;
            joined.writes.add(&summary.writes);
        }
        if joined.returns == Returns::Nullable && !are_all_nullable && !any_can_run {
            joined.returns = Returns::Unknown;
            joined.traits |= Traits::PARTLY_NULLABLE;
        }
        joined
    }

    fn join(&mut self, other: &Self) {
        self.returns = self.returns.max(other.returns);
        self.traits &= other.traits;
        self.same_as = self.same_as.filter(|_| self.same_as == other.same_as);
        self.null_sources.0 |= other.null_sources.0;
        self.requires.0 &= other.requires.0;
        self.fails_on_null.0 &= other.fails_on_null.0;
        self.rejects.0 |= other.rejects.0;
        self.may_require.0 &= other.may_require.0;
        self.tests.0 |= other.tests.0;
        let clauses = self
            .clauses()
            .iter()
            .filter(|clause| other.clauses().contains(clause))
            .cloned()
            .collect();
        let fields = self
            .fields()
            .iter()
            .filter(|fact| other.fields().contains(fact))
            .copied()
            .collect();
        self.set_details(clauses, fields);
    }
}

/// What the scheduler keeps of a node.
#[derive(PartialEq)]
pub(super) struct Solved {
    pub summary: Summary,
    /// Only of a checked method.
    pub observations: Box<[(Subject, Observation)]>,
}

impl From<Summary> for Solved {
    fn from(summary: Summary) -> Self {
        Self {
            summary,
            observations: Box::default(),
        }
    }
}
