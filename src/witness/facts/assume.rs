//! Assumptions, and what follows from them. It is incomplete: it may miss a contradiction.

use super::{
    Facts, Feasible, Implication, Infeasible, Key, Origin, Shape, Symbol, Term, UNBOUNDED,
};
use crate::ir::{Arithmetic, Comparison};

/// How far one assumption is followed through implications and operators.
const DEEPEST_CONSEQUENCE: u8 = 6;

impl Facts {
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
        if let (Shape::Scaled(factor, by), Some(depth)) = (symbol.shape, depth.checked_sub(1)) {
            let shift = i64::from(factor.offset);
            self.narrow(
                factor.symbol,
                -(-low).div_euclid(by) - shift,
                high.div_euclid(by) - shift,
                depth,
            )?;
        }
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
