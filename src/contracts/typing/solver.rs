//! Solves the constraints on inference variables.
//!
//! First the limits that declared places set flow backward. Then nullness flows forward to the least
//! solution. A value never lifts a variable over its limit: that is for the nullness analysis to
//! report, on the path where the value is null. Both passes only move one way in a finite order.

use std::ops::Range;

use super::relation::{Constraint, Reason, System};
use super::variables::{Nullability, Term};
use crate::contracts::model::Nullness;
use crate::contracts::sites::Conflict;
use crate::contracts::typed::NullType;

/// Constraints are made in the order of the code, so a few rounds do. Stopping early is safe, since
/// the solution is checked.
const MOST_ROUNDS: usize = 16;

impl System<'_> {
    pub(super) fn solve(&mut self) {
        let constraints = std::mem::take(&mut self.constraints);
        for _ in 0..MOST_ROUNDS {
            let backward = constraints.iter().rev();
            if backward.filter(|it| self.limit(it)).count() == 0 {
                break;
            }
        }
        for _ in 0..MOST_ROUNDS {
            if constraints.iter().filter(|it| self.raise(it)).count() == 0 {
                break;
            }
        }
        self.constraints = constraints;
        if !self.proves {
            self.variables.unconstrained = Nullability::Unspecified;
        }
    }

    /// Passes the slot's ceiling on to the value, and returns whether that is a change.
    fn limit(
        &mut self,
        &Constraint {
            value,
            slot,
            reason,
        }: &Constraint,
    ) -> bool {
        if matches!(reason, Reason::Value { .. }) || value.nullness != Nullness::Parametric {
            return false;
        }
        let variables = &mut self.variables;
        let (ceiling, is_read) = match variables.inferred(slot.variable) {
            Some(inferred) if slot.nullness == Nullness::Parametric => {
                (inferred.ceiling, inferred.is_read)
            }
            _ => match variables.nullability(slot) {
                Nullability::Nullable | Nullability::Unspecified => (None, false),
                ceiling => (Some(ceiling), true),
            },
        };
        let is_news = is_read && variables.mark_read(value);
        let Some((new, inferred)) = ceiling
            .filter(|_| reason == Reason::Part)
            .zip(variables.inferred(value.variable))
        else {
            return is_news;
        };
        let lowest = match inferred.ceiling {
            Some(old) if variables.admits(new, old) => return is_news,
            Some(old) if !variables.admits(old, new) => Nullability::NonNull,
            _ => new,
        };
        if let Some(inferred) = variables.inferred_mut(value.variable) {
            inferred.ceiling = Some(lowest);
        }
        true
    }

    /// Lifts the slot to admit the value, and returns whether that is a change.
    fn raise(
        &mut self,
        &Constraint {
            value,
            slot,
            reason,
        }: &Constraint,
    ) -> bool {
        let variables = &self.variables;
        let Some(inferred) = variables
            .inferred(slot.variable)
            .filter(|_| slot.nullness != Nullness::NonNull)
        else {
            return false;
        };
        if value.nullness == Nullness::Parametric
            && variables
                .inferred(value.variable)
                .is_some_and(|it| it.solution.is_none())
        {
            return false;
        }
        let given = match (variables.nullability(value), reason) {
            (Nullability::NonNull, _) => Nullability::NonNull,
            (
                given,
                Reason::Value {
                    is_sure,
                    is_checked,
                },
            ) if !is_sure || given == Nullability::Unspecified => {
                let provable =
                    (is_checked && self.proves && inferred.is_read).then_some(Nullability::NonNull);
                inferred
                    .ceiling
                    .or(provable)
                    .unwrap_or(Nullability::Unspecified)
            }
            (
                given,
                Reason::Value {
                    is_checked: true, ..
                },
            ) => (inferred.ceiling.filter(|&it| !variables.admits(it, given))).unwrap_or(given),
            (Nullability::Unspecified, _) => inferred.ceiling.unwrap_or(Nullability::Unspecified),
            (given, _) => given,
        };
        let joined = Some(
            inferred
                .solution
                .map_or(given, |old| variables.join(old, given)),
        );
        (self.variables.inferred_mut(slot.variable))
            .is_some_and(|it| std::mem::replace(&mut it.solution, joined) != joined)
    }

    /// How two types conflict, if one of the constraints between them is broken.
    pub(super) fn conflict(
        &mut self,
        constraints: Range<usize>,
        value: &NullType,
        slot: &NullType,
    ) -> Option<Conflict> {
        let variables = &self.variables;
        let is_broken = |it: &Constraint| {
            let (value, slot) = (
                variables.nullability(it.value),
                variables.nullability(it.slot),
            );
            // An inferred type may have been cast, as in `(Comparator<T>) Ordering.natural()`.
            let is_inferred =
                variables.is_inferred(it.value.variable) || variables.is_inferred(it.slot.variable);
            let is_plain = (value, slot) == (Nullability::Nullable, Nullability::NonNull);
            !variables.admits(slot, value) && (self.contracts.is_strict || is_plain || !is_inferred)
        };
        if !self.constraints[constraints].iter().any(is_broken) || self.needs_cast(value, slot) {
            return None;
        }
        Some(Conflict::Parts {
            is_array: self.component(slot).is_some(),
            given: self.display(value),
            wanted: self.display(slot),
        })
    }

    /// Compares two declared types, of which neither has an inference variable.
    pub(in crate::contracts) fn compare(
        &mut self,
        value: &NullType,
        slot: &NullType,
        with_outermost: bool,
    ) -> Option<Conflict> {
        self.constraints.clear();
        if with_outermost {
            self.relate(value, slot, Reason::Part);
        } else {
            self.relate_parts(value, slot, Reason::Part);
        }
        self.conflict(0..self.constraints.len(), value, slot)
    }

    /// What the nullness analysis is told of a value of a type.
    pub(in crate::contracts) fn nullness(&self, term: Term) -> Nullness {
        self.variables.nullness(term)
    }
}
