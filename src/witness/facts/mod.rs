//! What one path has established: ranges of symbols, remembered expressions, and implications.
//!
//! References are numbers too: 0 for null and 1 for any object. Everything is appended or logged, so
//! that backtracking is a matter of cutting back to a `Checkpoint`.

mod assume;

use super::assumptions::{Causes, Origin};
use crate::analyses::nullness::infer::transfer::{Feasible, Infeasible};
use crate::ir::{Arithmetic, BlockId};
use crate::program::{ClassId, FieldId};
use std::hash::{BuildHasher, Hash};

pub(super) fn digest(name: impl Hash) -> u32 {
    foldhash::fast::FixedState::default().hash_one(name) as u32
}

/// Leaves out the result, which an override may narrow.
pub(super) fn method_digest(class: &str, name: &str, descriptor: &str) -> u32 {
    digest((class, name, descriptor.split(')').next()))
}

/// A run-time value: a symbol plus a constant. Equal terms are the same value.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Term {
    symbol: u32,
    offset: i32,
}

impl Term {
    pub const ZERO: Self = Self::constant(0);

    /// Symbol 0 is zero.
    pub const fn constant(offset: i32) -> Self {
        Self { symbol: 0, offset }
    }

    pub(super) fn is_constant(self) -> bool {
        self.symbol == 0
    }

    pub(super) fn plus(self, amount: i64) -> Option<Self> {
        Some(Self {
            offset: self.offset.checked_add(amount.try_into().ok()?)?,
            ..self
        })
    }
}

/// How a symbol was made, where that lets facts about it reach others.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Shape {
    Opaque,
    Compare(Term, Term),
    Bits(Arithmetic, Term, Term),
    /// A term times a positive constant.
    Scaled(Term, i64),
    /// An object of exactly this class.
    Instance(ClassId),
    /// A string literal.
    Text,
    /// An enum constant.
    Singleton(FieldId),
    /// The frame and instruction that made it.
    Lambda(u32, crate::ir::Value),
    /// A view or an iterator of a collection.
    ViewOf {
        collection: Term,
        has_keys: bool,
    },
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Symbol {
    pub low: i64,
    pub high: i64,
    pub is_non_zero: bool,
    pub is_reference: bool,
    pub origin: Origin,
    /// The depth of calls at which it was made.
    pub depth: u8,
    pub shape: Shape,
    /// The event that is the evidence of its being null.
    pub source: Option<u32>,
    /// The decisions that it took to bring this null here, or to narrow this number.
    pub causes: Causes,
}

/// An expression whose value is remembered.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Key {
    /// The object is `Term::ZERO` for a static field.
    Field(Term, FieldId),
    Element(Term, Term),
    Length(Term),
    /// A hash of a method's name, and the arguments.
    Call(u32, [Term; 3]),
    Binary(Arithmetic, Term, Term),
    IsZero(Term),
    Difference(u32, u32),
    /// Which enum constant an object is.
    Identity(Term),
    /// A hash of a literal, or of the name of something that cannot be resolved.
    Named(Term, u32),
    InstanceOf(Term, ClassId),
    /// The number in a box.
    Unboxed(Term),
    /// Set while each field of a new object that has no cell still has its default value.
    Untouched(Term),
    /// An element with evidence of null that a collection holds.
    Held(Term),
    Size(Term),
    Contains(Term, Term),
    /// How often a frame has gone round a loop.
    Rounds(u32, BlockId),
}

impl Key {
    /// Whether a store or a call can change its value.
    fn is_mutable(self) -> bool {
        match self {
            Self::Named(object, _) => object != Term::ZERO,
            Self::Field(..)
            | Self::Element(..)
            | Self::Call(..)
            | Self::Held(_)
            | Self::Size(_)
            | Self::Contains(..) => true,
            _ => false,
        }
    }
}

enum Change {
    Symbol(u32, Symbol),
    Cell(u32, Option<Term>),
}

/// If the first term has the first truth, the second has the second.
#[derive(Clone, Copy)]
struct Implication((Term, bool), (Term, bool));

#[derive(Clone, Copy)]
pub(super) struct Checkpoint([u32; 5]);

pub(super) struct Facts {
    symbols: Vec<Symbol>,
    cells: Vec<(Key, Option<Term>)>,
    /// A byte of each cell's hash, which is far quicker to search.
    digests: Vec<u8>,
    /// The numbers of the cells that say what is in memory, and so can be forgotten.
    mutable: Vec<u32>,
    exclusions: Vec<(u32, i64)>,
    implications: Vec<Implication>,
    changes: Vec<Change>,
    /// The symbols that the last assumptions have shown to be zero or null, or not to be.
    pub narrowed: Vec<Term>,
}

/// Far enough from the ends of `i64` that sums of bounds cannot overflow.
pub(super) const UNBOUNDED: i64 = 1 << 60;

impl Facts {
    pub fn new() -> Self {
        let mut facts = Self {
            symbols: Vec::with_capacity(128),
            cells: Vec::with_capacity(32),
            digests: Vec::with_capacity(32),
            mutable: Vec::with_capacity(32),
            exclusions: Vec::new(),
            implications: Vec::new(),
            changes: Vec::with_capacity(64),
            narrowed: Vec::new(),
        };
        facts.fresh(0, 0, Origin::FIXED, 0);
        facts
    }

    pub fn checkpoint(&self) -> Checkpoint {
        Checkpoint(
            [
                self.symbols.len(),
                self.cells.len(),
                self.exclusions.len(),
                self.implications.len(),
                self.changes.len(),
            ]
            .map(|length| length as u32),
        )
    }

    pub fn restore(&mut self, checkpoint: Checkpoint) {
        let [symbols, cells, exclusions, implications, changes] =
            checkpoint.0.map(|length| length as usize);
        for change in self.changes.drain(changes..).rev() {
            match change {
                Change::Symbol(number, old) => self.symbols[number as usize] = old,
                Change::Cell(number, old) => self.cells[number as usize].1 = old,
            }
        }
        self.symbols.truncate(symbols);
        self.cells.truncate(cells);
        self.digests.truncate(cells);
        while self.mutable.pop_if(|it| *it as usize >= cells).is_some() {}
        self.exclusions.truncate(exclusions);
        self.implications.truncate(implications);
        self.narrowed.clear();
    }

    pub fn fresh(&mut self, low: i64, high: i64, origin: Origin, depth: u8) -> Term {
        self.symbols.push(Symbol {
            low,
            high,
            is_non_zero: false,
            is_reference: false,
            origin,
            depth,
            shape: Shape::Opaque,
            source: None,
            causes: 0,
        });
        Term {
            symbol: self.symbols.len() as u32 - 1,
            offset: 0,
        }
    }

    /// `truth` says if it is known to be an object, or to be null.
    pub fn fresh_reference(
        &mut self,
        truth: Option<bool>,
        shape: Shape,
        origin: Origin,
        depth: u8,
    ) -> Term {
        let term = self.fresh(
            (truth == Some(true)).into(),
            (truth != Some(false)).into(),
            origin,
            depth,
        );
        let symbol = &mut self.symbols[term.symbol as usize];
        (symbol.is_reference, symbol.shape) = (true, shape);
        term
    }

    #[inline]
    pub fn symbol(&self, term: Term) -> &Symbol {
        &self.symbols[term.symbol as usize]
    }

    /// Constants share one symbol, which stays as it is.
    pub fn update(&mut self, term: Term, change: impl FnOnce(&mut Symbol)) {
        if term.symbol != 0 {
            self.changes
                .push(Change::Symbol(term.symbol, *self.symbol(term)));
            change(&mut self.symbols[term.symbol as usize]);
        }
    }

    #[inline]
    pub fn range(&self, term: Term) -> (i64, i64) {
        let symbol = self.symbol(term);
        (
            symbol.low + i64::from(term.offset),
            symbol.high + i64::from(term.offset),
        )
    }

    pub fn value(&self, term: Term) -> Option<i64> {
        let (low, high) = self.range(term);
        (low == high).then_some(low)
    }

    /// `Some(true)` for an object or a number other than zero.
    #[inline]
    pub fn truth(&self, term: Term) -> Option<bool> {
        match self.range(term) {
            (0, 0) => Some(false),
            (low, high)
                if low > 0 || high < 0 || (term.offset == 0 && self.symbol(term).is_non_zero) =>
            {
                Some(true)
            }
            _ => None,
        }
    }

    /// Whether it may be null, with evidence.
    #[inline]
    pub fn is_suspect(&self, term: Term) -> bool {
        let symbol = self.symbol(term);
        symbol.source.is_some() && symbol.low == 0
    }

    #[inline]
    fn find(&self, key: Key) -> Result<usize, u8> {
        let wanted = digest(key) as u8;
        let mut alike = memchr::memrchr_iter(wanted, &self.digests);
        alike.find(|&it| self.cells[it].0 == key).ok_or(wanted)
    }

    pub fn get(&self, key: Key) -> Option<Term> {
        self.cells[self.find(key).ok()?].1
    }

    pub fn set(&mut self, key: Key, value: Term) {
        self.replace(key, Some(value));
    }

    fn replace(&mut self, key: Key, value: Option<Term>) {
        match self.find(key) {
            Ok(number) => {
                let old = std::mem::replace(&mut self.cells[number].1, value);
                self.changes.push(Change::Cell(number as u32, old));
            }
            Err(digest) => {
                if key.is_mutable() {
                    self.mutable.push(self.cells.len() as u32);
                }
                self.cells.push((key, value));
                self.digests.push(digest);
            }
        }
    }

    /// Whether the expression has had a value on this path, even if that is forgotten.
    pub fn has_met(&self, key: Key) -> bool {
        self.find(key).is_ok()
    }

    /// Forgets one expression, which counts as met from now on.
    pub fn unset(&mut self, key: Key) {
        self.replace(key, None);
    }

    /// The remembered value of an expression, or else a new one.
    pub fn remember(&mut self, key: Key, make: impl FnOnce(&mut Self) -> Term) -> Term {
        self.get(key).unwrap_or_else(|| {
            let value = make(self);
            self.set(key, value);
            value
        })
    }

    pub fn cells(&self) -> impl Iterator<Item = (Key, Term)> {
        self.cells
            .iter()
            .filter_map(|&(key, value)| Some((key, value?)))
    }

    /// The places in memory that hold a value with evidence of null.
    pub fn suspect_cells(&self) -> impl Iterator<Item = Key> {
        self.mutable.iter().filter_map(|&number| {
            let (key, value) = &self.cells[number as usize];
            value.is_some_and(|it| self.is_suspect(it)).then_some(*key)
        })
    }

    /// Forgets the contents of those places in memory for which `is_lost` holds.
    pub fn forget(&mut self, is_lost: impl Fn(&Self, Key, Term) -> bool) {
        for position in 0..self.mutable.len() {
            let number = self.mutable[position];
            if let (key, Some(value)) = self.cells[number as usize]
                && is_lost(self, key, value)
            {
                let old = self.cells[number as usize].1.take();
                self.changes.push(Change::Cell(number, old));
            }
        }
    }
}
