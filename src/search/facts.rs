//! What one path has established: ranges of symbols, remembered expressions, and implications.
//!
//! References are numbers too: 0 for null and 1 for any object. Everything is appended or logged, so
//! that backtracking is a matter of cutting back to a `Checkpoint`.

use super::decisions::{Causes, Origin};
use super::values::digest;
use crate::ir::{Arithmetic, BlockId, Comparison};
use crate::program::{ClassId, FieldId};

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
    /// An object of exactly this class.
    Instance(ClassId),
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
    Difference(u32, u32),
    /// Which enum constant an object is.
    Identity(Term),
    /// A hash of a literal, or of the name of something that cannot be resolved.
    Named(Term, u32),
    InstanceOf(Term, ClassId),
    Size(Term),
    HasKey(Term, Term),
    /// How often a frame has gone round a loop.
    Rounds(u32, BlockId),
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
    /// A hash of each cell's key, which is far quicker to search.
    digests: Vec<u32>,
    exclusions: Vec<(u32, i64)>,
    implications: Vec<Implication>,
    changes: Vec<Change>,
    /// The symbols that the last assumptions have shown to be zero or null, or not to be.
    pub narrowed: Vec<Term>,
}

/// An assumption contradicts the path.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Infeasible;

pub type Feasible<T = ()> = Result<T, Infeasible>;

/// How far one assumption is followed through implications and operators.
const DEEPEST_CONSEQUENCE: u8 = 6;
/// Far enough from the ends of `i64` that sums of bounds cannot overflow.
pub(super) const UNBOUNDED: i64 = 1 << 60;

impl Facts {
    pub fn new() -> Self {
        let mut facts = Self {
            symbols: Vec::with_capacity(128),
            cells: Vec::with_capacity(32),
            digests: Vec::with_capacity(32),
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
    fn find(&self, key: Key) -> Result<usize, u32> {
        let wanted = digest(key);
        let is_key =
            |&number: &usize| self.digests[number] == wanted && self.cells[number].0 == key;
        (0..self.digests.len()).rfind(is_key).ok_or(wanted)
    }

    pub fn get(&self, key: Key) -> Option<Term> {
        self.cells[self.find(key).ok()?].1
    }

    pub fn set(&mut self, key: Key, value: Term) {
        match self.find(key) {
            Ok(number) => self.changes.push(Change::Cell(
                number as u32,
                self.cells[number].1.replace(value),
            )),
            Err(digest) => {
                self.cells.push((key, Some(value)));
                self.digests.push(digest);
            }
        }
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

    pub fn forget(&mut self, is_lost: impl Fn(&Self, Key, Term) -> bool) {
        for number in 0..self.cells.len() {
            if let (key, Some(value)) = self.cells[number]
                && is_lost(self, key, value)
            {
                self.changes
                    .push(Change::Cell(number as u32, self.cells[number].1.take()));
            }
        }
    }

    pub fn imply(&mut self, premise: (Term, bool), consequence: (Term, bool)) -> Feasible {
        match (self.truth(premise.0), self.truth(consequence.0)) {
            (Some(truth), _) if truth == premise.1 => self.assume(consequence.0, consequence.1),
            (_, Some(truth)) if truth != consequence.1 => self.assume(premise.0, !premise.1),
            (None, None) => {
                self.implications.push(Implication(premise, consequence));
                Ok(())
            }
            _ => Ok(()),
        }
    }

    pub fn assume(&mut self, term: Term, truth: bool) -> Feasible {
        self.compare(
            term,
            if truth {
                Comparison::NotEqual
            } else {
                Comparison::Equal
            },
            Term::ZERO,
        )
    }

    /// Whether an assumption could be made, without making it.
    pub fn allows(&mut self, assumption: impl FnOnce(&mut Self) -> Feasible) -> bool {
        let checkpoint = self.checkpoint();
        let is_feasible = assumption(self).is_ok();
        self.restore(checkpoint);
        is_feasible
    }

    /// Overflow is ignored: a path that needs it is not worth a finding.
    pub fn compare(&mut self, left: Term, comparison: Comparison, right: Term) -> Feasible {
        self.relate(left, comparison, right, DEEPEST_CONSEQUENCE)
    }

    fn relate(&mut self, left: Term, comparison: Comparison, right: Term, depth: u8) -> Feasible {
        let gap = i64::from(right.offset) - i64::from(left.offset);
        if left.symbol == right.symbol {
            return self.constrain(0, comparison, gap, depth);
        }
        if let Some(constant) = self.value(right) {
            return self.constrain(
                left.symbol,
                comparison,
                constant - i64::from(left.offset),
                depth,
            );
        }
        if self.value(left).is_some() || left.symbol > right.symbol {
            return self.relate(right, mirrored(comparison), left, depth);
        }
        let difference = self.remember(Key::Difference(left.symbol, right.symbol), |facts| {
            facts.fresh(-UNBOUNDED, UNBOUNDED, Origin::FIXED, 0)
        });
        self.constrain(difference.symbol, comparison, gap, depth)?;
        let (least, most) = self.range(difference);
        let (first, second) = (*self.symbol(left), *self.symbol(right));
        self.narrow(left.symbol, second.low + least, second.high + most, depth)?;
        self.narrow(right.symbol, first.low - most, first.high - least, depth)?;
        let are_flags = [first, second]
            .iter()
            .all(|symbol| (symbol.low, symbol.high) == (0, 1))
            && gap == 0;
        if are_flags && let Comparison::Equal | Comparison::NotEqual = comparison {
            let (left, right) = (Term { offset: 0, ..left }, Term { offset: 0, ..right });
            for truth in [true, false] {
                self.imply(
                    (left, truth),
                    (right, truth == (comparison == Comparison::Equal)),
                )?;
            }
        }
        Ok(())
    }

    fn constrain(
        &mut self,
        symbol: u32,
        comparison: Comparison,
        constant: i64,
        depth: u8,
    ) -> Feasible {
        let Symbol {
            low, high, shape, ..
        } = self.symbols[symbol as usize];
        if let (Shape::Compare(left, right), 0, Some(depth)) =
            (shape, constant, depth.checked_sub(1))
        {
            self.relate(left, comparison, right, depth)?;
        }
        match comparison {
            Comparison::Equal => self.narrow(symbol, constant, constant, depth),
            Comparison::Less => self.narrow(symbol, low, constant - 1, depth),
            Comparison::LessOrEqual => self.narrow(symbol, low, constant, depth),
            Comparison::Greater => self.narrow(symbol, constant + 1, high, depth),
            Comparison::GreaterOrEqual => self.narrow(symbol, constant, high, depth),
            Comparison::NotEqual if constant == low => self.narrow(symbol, low + 1, high, depth),
            Comparison::NotEqual if constant == high => self.narrow(symbol, low, high - 1, depth),
            Comparison::NotEqual if (low..high).contains(&constant) => {
                self.exclusions.push((symbol, constant));
                if constant == 0 {
                    self.update(Term { symbol, offset: 0 }, |symbol| {
                        symbol.is_non_zero = true
                    });
                    return self.follow_truth(symbol, depth);
                }
                Ok(())
            }
            Comparison::NotEqual => Ok(()),
        }
    }

    fn narrow(&mut self, number: u32, low: i64, high: i64, depth: u8) -> Feasible {
        let (term, symbol) = (
            Term {
                symbol: number,
                offset: 0,
            },
            self.symbols[number as usize],
        );
        let (mut low, mut high) = (low.max(symbol.low), high.min(symbol.high));
        if (low, high) == (symbol.low, symbol.high) {
            return Ok(());
        }
        while low <= high && self.exclusions.contains(&(number, low)) {
            low += 1;
        }
        while low <= high && self.exclusions.contains(&(number, high)) {
            high -= 1;
        }
        if low > high {
            return Err(Infeasible);
        }
        let was_open = self.truth(term).is_none();
        self.update(term, |symbol| (symbol.low, symbol.high) = (low, high));
        if was_open {
            self.follow_truth(number, depth)
        } else {
            Ok(())
        }
    }

    /// Draws the consequences of a symbol's being known to be zero, or not to be.
    fn follow_truth(&mut self, symbol: u32, depth: u8) -> Feasible {
        let term = Term { symbol, offset: 0 };
        let (Some(truth), Some(depth)) = (self.truth(term), depth.checked_sub(1)) else {
            return Ok(());
        };
        self.narrowed.push(term);
        let as_comparison = |truth: bool| {
            if truth {
                Comparison::NotEqual
            } else {
                Comparison::Equal
            }
        };
        match self.symbol(term).shape {
            Shape::Bits(Arithmetic::Xor, left, right) => {
                self.relate(left, as_comparison(truth), right, depth)?
            }
            Shape::Bits(operator, left, right) if (operator == Arithmetic::And) == truth => {
                [left, right].into_iter().try_for_each(|part| {
                    self.relate(part, as_comparison(truth), Term::ZERO, depth)
                })?;
            }
            Shape::Bits(_, left, right)
                if [left, right]
                    .iter()
                    .all(|&part| matches!(self.range(part), (0.., ..=1))) =>
            {
                self.imply((left, !truth), (right, truth))?;
            }
            _ => {}
        }
        for number in 0..self.implications.len() {
            let (other, other_truth) = match self.implications[number] {
                Implication(premise, consequence) if premise == (term, truth) => consequence,
                Implication(premise, consequence) if consequence == (term, !truth) => {
                    (premise.0, !premise.1)
                }
                _ => continue,
            };
            self.relate(other, as_comparison(other_truth), Term::ZERO, depth)?;
        }
        Ok(())
    }

    /// `left == right` or its negation, for references.
    pub fn compare_references(&mut self, left: Term, are_same: bool, right: Term) -> Feasible {
        let comparison = if are_same {
            Comparison::Equal
        } else {
            Comparison::NotEqual
        };
        if left == right {
            return if are_same { Ok(()) } else { Err(Infeasible) };
        }
        for (one, other) in [(left, right), (right, left)] {
            if self.truth(one) == Some(false) {
                return self.assume(other, !are_same);
            }
        }
        // The same: both objects or both null. Different: not both null.
        self.imply((left, are_same), (right, true))?;
        self.imply((right, are_same), (left, true))?;
        let [left, right] = [left, right].map(|object| match self.symbol(object).shape {
            Shape::Singleton(field) => Term::constant(
                (field.class.index() as i32).wrapping_mul(4099) ^ i32::from(field.index),
            ),
            _ => self.remember(Key::Identity(object), |facts| {
                facts.fresh(-UNBOUNDED, UNBOUNDED, Origin::FIXED, 0)
            }),
        });
        self.compare(left, comparison, right)
    }
}

fn mirrored(comparison: Comparison) -> Comparison {
    match comparison {
        Comparison::Less => Comparison::Greater,
        Comparison::Greater => Comparison::Less,
        Comparison::LessOrEqual => Comparison::GreaterOrEqual,
        Comparison::GreaterOrEqual => Comparison::LessOrEqual,
        symmetric => symmetric,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use Comparison::*;

    /// Whatever some assignment of small numbers satisfies must not be called infeasible.
    #[test]
    fn never_refutes_a_satisfiable_path() {
        let holds = |left: i64, comparison, right: i64| match comparison {
            Equal => left == right,
            NotEqual => left != right,
            Less => left < right,
            LessOrEqual => left <= right,
            Greater => left > right,
            GreaterOrEqual => left >= right,
        };
        let mut random = fastrand::Rng::with_seed(3);
        for _ in 0..2000 {
            let mut facts = Facts::new();
            let mut terms = vec![(Term::ZERO, 0)];
            for bound in [1, 1, 5, 5] {
                terms.push((
                    facts.fresh(0, bound, Origin::FIXED, 0),
                    random.i64(0..=bound),
                ));
            }
            for _ in 0..12 {
                let [(left, a), (right, b)] = [(); 2].map(|()| {
                    let ((term, value), shift) =
                        (terms[random.usize(..terms.len())], random.i64(-1..=1));
                    (term.plus(shift).unwrap(), value + shift)
                });
                let comparison = [Equal, Less, Greater][random.usize(..3)];
                let comparison = if holds(a, comparison, b) {
                    comparison
                } else {
                    comparison.negated()
                };
                assert_eq!(facts.compare(left, comparison, right), Ok(()));
            }
        }
    }

    #[test]
    fn refutes_a_repeated_comparison_and_forgets_it_on_backtracking() {
        let mut facts = Facts::new();
        let [count, limit] = [(); 2].map(|()| facts.fresh(-UNBOUNDED, UNBOUNDED, Origin::FIXED, 0));
        let before = facts.checkpoint();
        facts.compare(count, Greater, limit).unwrap();
        assert!(!facts.allows(|facts| facts.compare(limit, GreaterOrEqual, count)));
        facts.restore(before);
        assert!(facts.allows(|facts| facts.compare(limit, GreaterOrEqual, count)));
    }
}
