//! The keys and summaries of the domain.

use super::aliases::Alias;
use crate::analyses::Defect;
use crate::ir::Value;
use crate::program::{ClassId, FieldId, MethodId};
use std::hash::{Hash, Hasher};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Key {
    /// The `Usage` of the argument at a position; the receiver, if there is one, is 0.
    Argument(MethodId, u8, Constants),
    /// The `Usage` of what a field holds when the method is entered.
    FieldUse(MethodId, FieldId),
    Field(FieldId),
    /// What the method returns, or a constructor makes.
    Result(MethodId),
    /// The same, over the methods that a virtual call on a receiver of this type can run.
    VirtualResult(ClassId, MethodId),
    Provenance(MethodId),
    VirtualProvenance(ClassId, MethodId),
    Class(ClassId),
    /// Whether the method can reach a `close()` on an argument of this type.
    MayClose(MethodId, ClassId),
    /// Whether the method opens a resource for a field of its receiver, which has this class.
    OpensField(MethodId, ClassId),
    /// Whether the method gives back something that is not closeable, such as a lock.
    Releases(MethodId, ClassId),
    /// The roots: the defects of a method, and those of the fields of a class.
    Method(MethodId),
    Owner(ClassId),
}

#[derive(Debug, PartialEq)]
pub enum Summary {
    Usage(Usage),
    Field(FieldRelease),
    Result(CallResult),
    Provenance(Provenance),
    Class(ClassSummary),
    Answer(bool),
    Defects(Vec<Defect>),
}

/// The `boolean` arguments of a call that are constants, by position: `copy(in, out, false)`.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Constants {
    known: u16,
    set: u16,
}

impl Constants {
    pub fn get(self, position: u16) -> Option<bool> {
        let bit = 1_u16.checked_shl(position.into())?;
        (self.known & bit != 0).then_some(self.set & bit != 0)
    }

    pub fn insert(&mut self, position: usize, value: bool) {
        let bit = 1_u16.checked_shl(position as u32).unwrap_or(0);
        self.known |= bit;
        self.set |= if value { bit } else { 0 };
    }
}

bitflags::bitflags! {
    /// What an instruction, or the paths of a method, do with a resource.
    #[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
    pub struct Effects: u16 {
        const CLOSED = 1;
        /// One of its may-aliases is closed.
        const MAYBE_CLOSED = 1 << 1;
        /// Another owner takes it.
        const ESCAPES = 1 << 2;
        /// The result, or the object under construction, is the same resource.
        const RETURNED = 1 << 3;
        const MAYBE_RETURNED = 1 << 4;
        const CHILD_RETURNED = 1 << 5;
        const LEFT_OPEN = 1 << 6;
        /// On the way, it is used in a manner that needs it open.
        const USED = 1 << 7;
        /// It is an argument of a call that leaves it open.
        const LENT = 1 << 8;
    }
}

impl Effects {
    pub const ANY_CLOSED: Self = Self::CLOSED.union(Self::MAYBE_CLOSED);
    pub const TAKEN: Self = Self::ANY_CLOSED.union(Self::ESCAPES);
    pub const ANY_RETURNED: Self = Self::RETURNED
        .union(Self::MAYBE_RETURNED)
        .union(Self::CHILD_RETURNED);

    /// Those that end a path.
    pub fn endings(self) -> Self {
        self - Self::USED - Self::LENT
    }

    pub fn only_if(self, condition: bool) -> Self {
        if condition { self } else { Self::empty() }
    }

    /// How a call's result stands to an argument with these effects.
    pub fn result_alias(self) -> Option<Alias> {
        match self & Self::ANY_RETURNED {
            _ if self.endings() == Self::RETURNED => Some(Alias::Must),
            Self::CHILD_RETURNED => Some(Alias::Child),
            returned => (!returned.is_empty()).then_some(Alias::May),
        }
    }
}

bitflags::bitflags! {
    /// Why a resource that seems to be lost may not be, or may not matter. `rank` words and weighs each.
    #[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
    pub struct Doubts: u16 {
        const UNKNOWN_CODE = 1;
        const TAKEN_SOMETIMES = 1 << 1;
        const HOLDER_MAY_RELEASE = 1 << 2;
        const GUARDED = 1 << 3;
        const CHILD_RETURNED = 1 << 4;
        const SHARED = 1 << 5;
        const OWNED_IF_CLOSED = 1 << 6;
        const OWNED_BY_NAME = 1 << 7;
        const OWNER_UNKNOWN = 1 << 8;
        const NOTHING_OPENED = 1 << 9;
        const FREED_EVENTUALLY = 1 << 10;
        const CALLED_ONCE = 1 << 11;
        const PROCESS_ENDS = 1 << 12;
        const UNCONFIRMED = 1 << 13;
        const HARMLESS_ON_THROW = 1 << 14;
        const SAME_FIX = 1 << 15;
    }
}

impl Doubts {
    /// Those about whether the resource is this code's to release at all.
    pub const OF_OWNERSHIP: Self = Self::SHARED
        .union(Self::OWNED_IF_CLOSED)
        .union(Self::OWNER_UNKNOWN);
    /// Those about how much an exception matters.
    pub const OF_FAILURE: Self = Self::PROCESS_ENDS
        .union(Self::HARMLESS_ON_THROW)
        .union(Self::SAME_FIX);
    /// Those about how much a leak matters.
    pub const OF_IMPORTANCE: Self = Self::NOTHING_OPENED.union(Self::FREED_EVENTUALLY);

    pub fn only_if(self, condition: bool) -> Self {
        if condition { self } else { Self::empty() }
    }
}

/// What it takes for an exception to be thrown, from the least likely.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Failure {
    /// A full disk, an interrupt or a broken invariant.
    Rare,
    /// An unchecked exception that some callee can throw.
    Possible,
    /// Ordinary input: a missing file, a bad header, a refused connection.
    Ordinary,
}

/// An exception. Where it arises is kept for the trace, and does not tell two apart.
#[derive(Debug, Clone, Copy, Eq)]
pub struct Thrown {
    pub failure: Failure,
    pub class: ClassId,
    pub at: Value,
}

impl PartialEq for Thrown {
    fn eq(&self, other: &Self) -> bool {
        (self.failure, self.class) == (other.failure, other.class)
    }
}

impl Hash for Thrown {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        (self.failure, self.class).hash(hasher);
    }
}

/// A method and an offset in it.
pub type Site = (MethodId, u16);

/// Whether a call that throws leaves a resource open, from the safest.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum OnThrow {
    #[default]
    Released,
    /// The likeliest such exception in the callee's code, with its class.
    Open(Failure, ClassId, Site),
    /// Any exception that the callee declares.
    OpenAsDeclared,
}

/// What a method does with a resource that it is given.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Usage {
    /// On the paths without an exception.
    pub effects: Effects,
    pub effects_after_throw: Effects,
    /// Those on the paths that leave it open.
    pub doubts: Doubts,
    /// A `return` that it reaches open, with no doubt.
    pub open_at: Option<Site>,
    pub on_throw: OnThrow,
    /// A field that it is stored in and that nothing releases.
    pub abandoned_in: Option<FieldId>,
}

impl Usage {
    /// For a callee whose code is not read.
    pub fn assumed(effects: Effects) -> Self {
        let is_taken = effects.intersects(Effects::TAKEN);
        Self {
            effects,
            on_throw: if is_taken {
                OnThrow::Released
            } else {
                OnThrow::OpenAsDeclared
            },
            ..Self::default()
        }
    }

    pub fn unknown() -> Self {
        Self {
            doubts: Doubts::UNKNOWN_CODE,
            ..Self::assumed(Effects::LEFT_OPEN)
        }
    }

    pub fn join(self, other: Self) -> Self {
        Self {
            effects: self.effects | other.effects,
            effects_after_throw: self.effects_after_throw | other.effects_after_throw,
            doubts: self.doubts | other.doubts,
            open_at: self.open_at.or(other.open_at),
            on_throw: self.on_throw.max(other.on_throw),
            abandoned_in: self.abandoned_in.or(other.abandoned_in),
        }
    }

    pub fn always(&self, effect: Effects) -> bool {
        self.effects.endings() == effect && self.doubts.is_empty()
    }

    pub fn may_close(&self) -> bool {
        self.effects.intersects(Effects::ANY_CLOSED)
            || self.doubts.contains(Doubts::TAKEN_SOMETIMES)
    }
}

/// What releases the resource in a field, from the least.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum FieldRelease {
    Never,
    /// Nothing in sight, but other code can get at it.
    OutOfSight,
    /// Some method other than `close()`, or an object that it is handed to.
    Elsewhere,
    ByClose,
}

/// The duty to release what a call gives.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Obligation {
    /// The innermost place that opens it, unless the callee is declared to.
    pub source: Option<Site>,
    /// The argument that closes it too.
    pub parent: Option<u8>,
    pub doubts: Doubts,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct CallResult {
    pub obligation: Option<Obligation>,
    /// It has been opened and closed, as what is returned from inside try-with-resources has.
    pub is_closed: bool,
}

/// Who else may hold a method's result, ordered so that the greater of two covers both.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Provenance {
    Fresh,
    /// It comes from code that is not known.
    Unknown,
    /// It is, or wraps, a parameter or the content of a field.
    Shared,
}

/// What the code of a closeable class shows about its objects.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct ClassSummary {
    /// `close()` gives back something that is not closeable, such as a lock or a place in a pool.
    pub releases: bool,
    /// A field that only `close()` changes, with the value that it then has.
    pub closed_flag: Option<(FieldId, bool)>,
}
