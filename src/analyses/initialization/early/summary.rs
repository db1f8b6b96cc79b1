//! What a method does to the subject's fields, and which of their earlier values it uses.

use super::guards::Guard;
use super::heap::Heap;
use super::subject::Subject;
use super::terms::{Doubts, Object, Read, Site, Term};
use super::uses::Use;
use crate::program::{Method, MethodId};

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
    pub fn new(read: Read, usage: Use, site: Site) -> Self {
        Self {
            read,
            usage,
            site,
            calls: Vec::new(),
            guards: Vec::new(),
            doubts: Doubts::empty(),
        }
    }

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
