//! The state of the subject's fields, and what reads, writes and calls do to it.

use super::subject::Subject;
use super::terms::{Doubts, Read, Term};
use crate::analyses::initialization::assignment::is_constant;
use crate::classfile::access;
use crate::dataflow::{Agreed, Lattice};
use crate::ir::{BlockId, Cfg, Edge, EdgeKind, Op};
use crate::link::{Graph, Usage};
use crate::program::{Class, ClassId, Field, FieldId};
use crate::support::bits::BitSet;
use smallvec::SmallVec;

/// The heap is copied at each branch, so only so many fields' values are kept.
const MOST_VALUES: usize = 48;

/// What has happened to the subject's fields since the method's entry.
#[derive(Debug, Clone, PartialEq)]
pub struct Heap {
    /// Assigned on some path.
    pub written: BitSet,
    /// On every path assigned, or tested for the default value.
    settled: BitSet,
    values: Agreed<FieldId, Term>,
    /// Code that is not followed may have assigned fields.
    has_escaped: bool,
}

impl Heap {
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

/// The watched fields. They are numbered from the topmost class down, so a subclass keeps its
/// parent's numbers.
pub struct Fields<'p> {
    graph: &'p Graph<'p>,
    firsts: SmallVec<[(ClassId, usize); 4]>,
    count: usize,
}

impl<'p> Fields<'p> {
    pub fn of(graph: &'p Graph<'p>, subject: Subject) -> Self {
        let owners: SmallVec<[&Class; 4]> = subject.owners(graph.program).collect();
        let (mut firsts, mut count) = (SmallVec::new(), 0);
        for owner in owners.into_iter().rev() {
            firsts.push((owner.id, count));
            count += owner.fields.len();
        }
        Self {
            graph,
            firsts,
            count,
        }
    }

    pub fn contains(&self, field: Field) -> bool {
        self.firsts.iter().any(|it| it.0 == field.class.id) && !is_constant(field)
    }

    fn number(&self, field: FieldId) -> usize {
        let first = self.firsts.iter().find(|it| it.0 == field.class);
        first.map_or(0, |it| it.1) + usize::from(field.index)
    }

    pub fn untouched(&self) -> Heap {
        Heap {
            written: BitSet::new(self.count),
            settled: BitSet::new(self.count),
            values: Agreed::default(),
            has_escaped: false,
        }
    }

    /// What the read finds, in the method `cfg` or in one that it calls.
    pub fn read(&self, cfg: &Cfg, heap: &Heap, mut read: Read) -> Term {
        let number = self.number(read.field);
        let is_written = heap.written.contains(number);
        read.is_expected |= heap.settled.contains(number);
        if is_written && read.is_expected {
            return heap.values.get(read.field).unwrap_or(Term::Unknown);
        }
        if is_written {
            read.doubts |= Doubts::ASSIGNED_ON_SOME_PATH;
            if !has_independent_paths(cfg) {
                read.doubts |= Doubts::PATHS_CORRELATED;
            }
        }
        if heap.has_escaped && self.is_reassignable(read.field) {
            read.doubts |= Doubts::ASSIGNED_OUT_OF_SIGHT;
        }
        Term::Field(read)
    }

    pub fn write(&self, heap: &mut Heap, field: FieldId, value: Term) {
        heap.written.insert(self.number(field));
        self.settle(heap, field);
        let is_kept = heap.values.iter().len() < MOST_VALUES && !matches!(value, Term::Field(_));
        heap.values.set(field, value.known().filter(|_| is_kept));
    }

    /// From here on, a read of the field's default value is no news.
    pub fn settle(&self, heap: &mut Heap, field: FieldId) {
        heap.settled.insert(self.number(field));
    }

    pub fn escape(&self, heap: &mut Heap) {
        heap.has_escaped = true;
        heap.values.retain(|field, _| !self.is_reassignable(field));
    }

    /// Which paths of a callee assign a field means nothing to its caller, so all are taken to.
    pub fn after_call(
        &self,
        before: &Heap,
        effect: &Heap,
        substitute: impl Fn(Term) -> Term,
    ) -> Heap {
        let mut heap = before.clone();
        (heap.values).retain(|field, _| !effect.written.contains(self.number(field)));
        heap.written.union_with(&effect.written);
        heap.settled.union_with(&effect.written);
        heap.settled.union_with(&effect.settled);
        if effect.has_escaped {
            self.escape(&mut heap);
        }
        for (field, value) in effect.values.iter() {
            self.write(&mut heap, field, substitute(value));
        }
        heap
    }

    /// Some method assigns it, or else no initializer does, which leaves reflection and native code.
    fn is_reassignable(&self, field: FieldId) -> bool {
        let usage = || self.graph.field(field).usage;
        !self.graph.program.field(field).has(access::FINAL)
            && (usage().contains(Usage::WRITTEN_LATE) || !usage().contains(Usage::WRITTEN))
    }
}

/// Whether a field that some path through this method assigns can be taken to be left unassigned
/// by the others. Loops run, switches are exhaustive, and an empty `catch` is never entered.
fn has_independent_paths(cfg: &Cfg) -> bool {
    let is_empty_handler = |block: BlockId| {
        let mut ops = cfg.block_insts(block).map(|inst| cfg[inst].op);
        ops.all(|op| matches!(op, Op::Phi { .. } | Op::Caught | Op::Store { .. }))
    };
    let is_doubtful = |edge: &Edge| {
        edge.kind == EdgeKind::Default || (edge.is_exceptional() && is_empty_handler(edge.to))
    };
    cfg.method.is_initializer() && !cfg.has_loops && !cfg.edges().iter().any(is_doubtful)
}
