//! What a method does to the subject's fields, and which of their earlier values it uses.

use super::guards::Guard;
use super::subject::Subject;
use super::terms::{Doubts, Object, Read, Site, Term};
use super::uses::Use;
use crate::dataflow::{Agreed, Lattice};
use crate::program::{FieldId, Method, MethodId};
use crate::support::bits::BitSet;

/// More tests on the way to one use count as one whose outcome is unknown.
const MOST_GUARDS: usize = 8;
/// A summary keeps the gravest and surest uses of each field.
const MOST_USES_OF_A_FIELD: usize = 4;

/// What a summary is about. Other arguments stay symbolic, so callers share it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Invocation {
    pub method: MethodId,
    pub subject: Subject,
    /// The arguments that lead to the subject, by their positions.
    pub objects: [Option<(u8, Object)>; 2],
    /// How many other classes the calls have passed since they left the subject's own.
    pub detour: u8,
}

impl Invocation {
    pub fn of_root(method: Method) -> Self {
        Self {
            method: method.id(),
            subject: Subject::of(method),
            objects: [(!method.is_static()).then_some((0, Object::Subject)), None],
            detour: 0,
        }
    }
}

#[derive(PartialEq)]
pub struct Summary {
    /// `None` if it never returns.
    pub exit: Option<Exit>,
    pub exposed: Vec<ExposedUse>,
}

#[derive(PartialEq)]
pub struct Exit {
    pub heap: Heap,
    /// For a constructor, the new object.
    pub result: Term,
}

/// What has happened to the subject's fields since the method's entry.
#[derive(Debug, Clone, PartialEq)]
pub struct Heap {
    /// Assigned on some path.
    pub written: BitSet,
    /// On every path assigned, or tested for the default value.
    pub settled: BitSet,
    pub values: Agreed<FieldId, Term>,
    /// Code that is not followed may have assigned fields.
    pub has_escaped: bool,
}

impl Heap {
    pub fn untouched(fields: usize) -> Self {
        Self {
            written: BitSet::new(fields),
            settled: BitSet::new(fields),
            values: Agreed::default(),
            has_escaped: false,
        }
    }

    /// Allows for code that may or may not have run, and would have left the heap as `other`.
    pub fn allow_for(&mut self, other: &Self) {
        let mut newly_written = other.written.clone();
        newly_written.subtract(&self.written);
        self.join(other);
        self.settled.union_with(&newly_written);
    }
}

impl Lattice for Heap {
    fn join(&mut self, other: &Self) -> bool {
        let escapes_now = other.has_escaped && !self.has_escaped;
        self.has_escaped |= other.has_escaped;
        escapes_now
            | self.written.union_with(&other.written)
            | self.settled.intersect_with(&other.settled)
            | self.values.join(&other.values)
    }
}

/// A use of the value that a field had on entry.
#[derive(Clone, PartialEq)]
pub struct ExposedUse {
    pub read: Read,
    pub usage: Use,
    pub site: Site,
    /// The calls that lead to the use, innermost first, each with its callee.
    pub calls: Vec<(Site, MethodId)>,
    /// The tests on the way that a caller may decide.
    pub guards: Vec<Guard>,
    /// What the other tests leave open.
    pub doubts: Doubts,
}

impl ExposedUse {
    /// The use behind more tests; `None` if they rule it out.
    pub fn behind(mut self, guards: impl IntoIterator<Item = Guard>) -> Option<Self> {
        for guard in guards {
            let contradicts =
                |it: &Guard| it.dominates && it.condition.contradicts(guard.condition);
            let is_contradicted = self.guards.iter().any(contradicts);
            match guard.condition.holds().or(is_contradicted.then_some(false)) {
                Some(true) => {}
                Some(false) if guard.dominates => return None,
                Some(false) => self.doubts |= Doubts::UNKNOWN_TEST,
                None if guard.condition.is_symbolic() && self.guards.len() < MOST_GUARDS => {
                    self.guards.push(guard)
                }
                None => self.doubts |= guard.doubt_if_unknown(),
            }
        }
        Some(self)
    }

    /// The use as a caller sees it, whose terms `substitute` gives.
    pub fn substituted(&self, read: Read, substitute: impl Fn(Term) -> Term) -> Option<Self> {
        let unguarded = Self {
            read,
            calls: self.calls.clone(),
            guards: Vec::new(),
            ..*self
        };
        unguarded.behind(self.guards.iter().map(|it| it.substituted(&substitute)))
    }

    fn weight(&self) -> impl Ord + use<> {
        let doubts = self.doubts | self.read.doubts;
        let count = doubts.bits().count_ones() as usize + self.guards.len();
        (
            doubts.contains(Doubts::UNKNOWN_TEST),
            self.usage,
            count,
            self.calls.len(),
        )
    }

    /// Keeps one use for each read, and a few for each field.
    pub fn keep_best(mut all: Vec<Self>) -> Vec<Self> {
        all.sort_by_key(|it| (it.read.field, it.weight()));
        let mut kept: Vec<Self> = Vec::new();
        for exposed in all {
            let mut rivals = kept
                .iter()
                .rev()
                .take_while(|it| it.read.field == exposed.read.field);
            if rivals.clone().count() < MOST_USES_OF_A_FIELD
                && rivals.all(|it| it.read.site != exposed.read.site)
            {
                kept.push(exposed);
            }
        }
        kept
    }
}
