//! The type variables of one method: those that are declared, captured wildcards, and inference variables.

use std::rc::Rc;

use smallvec::SmallVec;

use crate::contracts::access::{AccessPath, Steps};
use crate::contracts::model::Nullness;
use crate::contracts::qualified::{Form, Type};
use crate::contracts::typed::{NullType, TypeVariable};

/// Bounds can refer to each other in a circle.
pub(super) const MOST_BOUNDS: usize = 6;

/// The outermost level of a type.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::contracts) struct Term {
    pub(super) nullness: Nullness,
    pub(super) variable: Option<usize>,
}

impl Term {
    pub(in crate::contracts) fn of(ty: &NullType) -> Self {
        Self {
            nullness: ty.qualifier,
            variable: ty.variable(),
        }
    }

    pub(super) fn plain(nullness: Nullness) -> Self {
        Self {
            nullness,
            variable: None,
        }
    }
}

/// What a term comes to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Nullability {
    NonNull,
    Unspecified,
    /// Null if this declared or captured variable admits it.
    Variable(usize),
    Nullable,
}

/// An object: the way that it is read, and the index of the method whose register that starts from.
pub(super) type Identity = (Option<u16>, AccessPath);

/// What is known of each value of a type, beyond the type.
#[derive(Clone, PartialEq)]
pub(super) enum Guard {
    /// A filter has found these steps from it non-null.
    NonNull(Steps),
    KeyOf(Identity),
}

pub(super) struct Captured {
    pub(super) upper: SmallVec<[NullType; 2]>,
    pub(super) lower: Option<NullType>,
}

#[derive(Default)]
pub(super) struct Inferred {
    /// Taken from the first type that it meets. Another inference variable here shares its form.
    pub(super) form: Option<Form<Nullness>>,
    /// The form is that of one value among possibly several, so it may be too specific.
    pub(super) is_guessed: bool,
    pub(super) guards: Option<Rc<[Guard]>>,
    /// Values without those guards flow into it too.
    pub(super) is_mixed: bool,
    /// Some value of this type is used without a test.
    pub(super) is_read: bool,
    /// The most that the declared places allow into which it flows.
    pub(super) ceiling: Option<Nullability>,
    /// `None` while nothing flows into it.
    pub(super) solution: Option<Nullability>,
}

enum Fresh {
    Captured(Captured),
    Inferred(Inferred),
}

/// A form with its inference variables replaced, at the outermost level.
pub(super) enum Resolved<'t> {
    Known(&'t Form<Nullness>),
    /// This inference variable has met no form yet.
    Open(usize),
}

pub(super) struct Variables<'p> {
    of_class: &'p [TypeVariable],
    of_method: &'p [TypeVariable],
    fresh: Vec<Fresh>,
    /// What an inference variable is into which nothing flows.
    pub(super) unconstrained: Nullability,
}

impl<'p> Variables<'p> {
    pub(super) fn new(of_class: &'p [TypeVariable], of_method: &'p [TypeVariable]) -> Self {
        Self {
            of_class,
            of_method,
            fresh: Vec::new(),
            unconstrained: Nullability::NonNull,
        }
    }

    pub(super) fn declared_count(&self) -> usize {
        self.of_class.len() + self.of_method.len()
    }

    pub(super) fn next_number(&self) -> usize {
        self.declared_count() + self.fresh.len()
    }

    fn add(&mut self, variable: Fresh) -> NullType {
        let number = self.next_number();
        self.fresh.push(variable);
        Type::new(Nullness::Parametric, Form::Variable(number))
    }

    pub(super) fn add_captured(&mut self, captured: Captured) -> NullType {
        self.add(Fresh::Captured(captured))
    }

    pub(super) fn add_inferred(&mut self, inferred: Inferred) -> NullType {
        self.add(Fresh::Inferred(inferred))
    }

    pub(super) fn add_open(&mut self) -> NullType {
        self.add_inferred(Inferred::default())
    }

    /// An inference variable whose Java type is known.
    pub(super) fn add_with_form(&mut self, form: Form<Nullness>) -> NullType {
        self.add_inferred(Inferred {
            form: Some(form),
            ..Inferred::default()
        })
    }

    fn declared(&self, variable: usize) -> Option<&'p TypeVariable> {
        let of_method = || self.of_method.get(variable - self.of_class.len());
        self.of_class.get(variable).or_else(of_method)
    }

    fn fresh(&self, variable: usize) -> Option<&Fresh> {
        self.fresh.get(variable.checked_sub(self.declared_count())?)
    }

    pub(super) fn captured(&self, variable: usize) -> Option<&Captured> {
        match self.fresh(variable)? {
            Fresh::Captured(captured) => Some(captured),
            Fresh::Inferred(_) => None,
        }
    }

    pub(super) fn inferred(&self, variable: Option<usize>) -> Option<&Inferred> {
        match self.fresh(variable?)? {
            Fresh::Inferred(inferred) => Some(inferred),
            Fresh::Captured(_) => None,
        }
    }

    pub(super) fn inferred_mut(&mut self, variable: Option<usize>) -> Option<&mut Inferred> {
        let index = variable?.checked_sub(self.declared_count())?;
        match self.fresh.get_mut(index)? {
            Fresh::Inferred(inferred) => Some(inferred),
            Fresh::Captured(_) => None,
        }
    }

    pub(super) fn is_inferred(&self, variable: Option<usize>) -> bool {
        self.inferred(variable).is_some()
    }

    pub(super) fn upper_bounds(&self, variable: usize) -> &[NullType] {
        const MOST: usize = 4;
        let bounds: &[NullType] = match (self.declared(variable), self.captured(variable)) {
            (Some(declared), _) => &declared.bounds,
            (_, Some(captured)) => &captured.upper,
            _ => &[],
        };
        &bounds[..bounds.len().min(MOST)]
    }

    pub(super) fn lower_bound(&self, variable: usize) -> Option<&NullType> {
        self.captured(variable)?.lower.as_ref()
    }

    /// The inference variables that a type's form is reached through, from the type's own.
    pub(super) fn chain(&self, ty: &NullType) -> impl Iterator<Item = &Inferred> {
        std::iter::successors(self.inferred(ty.variable()), |inferred| {
            match inferred.form {
                Some(Form::Variable(next)) => self.inferred(Some(next)),
                _ => None,
            }
        })
    }

    /// A form is only ever given to an open variable, and never leads back to it, so this ends.
    pub(super) fn resolve<'t>(&'t self, mut form: &'t Form<Nullness>) -> Resolved<'t> {
        while let Form::Variable(variable) = *form
            && let Some(inferred) = self.inferred(Some(variable))
        {
            match &inferred.form {
                Some(next) => form = next,
                None => return Resolved::Open(variable),
            }
        }
        Resolved::Known(form)
    }

    /// The form, or that of the first of its upper bounds, that satisfies `test`.
    pub(super) fn find_form(
        &self,
        form: &Form<Nullness>,
        test: &impl Fn(&Form<Nullness>) -> bool,
    ) -> Option<Form<Nullness>> {
        self.find_form_within(form, test, MOST_BOUNDS)
    }

    fn find_form_within(
        &self,
        form: &Form<Nullness>,
        test: &impl Fn(&Form<Nullness>) -> bool,
        steps: usize,
    ) -> Option<Form<Nullness>> {
        match self.resolve(form) {
            Resolved::Known(form) if test(form) => Some(form.clone()),
            Resolved::Known(&Form::Variable(variable)) if steps > 0 => {
                let mut bounds = self.upper_bounds(variable).iter();
                bounds.find_map(|bound| self.find_form_within(&bound.form, test, steps - 1))
            }
            _ => None,
        }
    }

    pub(super) fn nullability(&self, term: Term) -> Nullability {
        self.nullability_within(term, MOST_BOUNDS)
    }

    fn nullability_within(&self, term: Term, steps: usize) -> Nullability {
        let solution =
            (self.inferred(term.variable)).map(|it| it.solution.unwrap_or(self.unconstrained));
        match (term.nullness, solution, term.variable) {
            (Nullness::NonNull, ..) => Nullability::NonNull,
            (Nullness::Nullable, ..) | (_, Some(Nullability::Nullable), _) => Nullability::Nullable,
            (Nullness::Parametric, Some(solution), _) => solution,
            (Nullness::Parametric, None, Some(variable)) if steps > 0 => {
                self.of_variable(variable, steps - 1)
            }
            _ => Nullability::Unspecified,
        }
    }

    /// A variable excludes null if one of its bounds does.
    fn of_variable(&self, variable: usize, steps: usize) -> Nullability {
        match self.declared(variable).map(|declared| declared.nullness) {
            Some(Nullness::NonNull) => return Nullability::NonNull,
            Some(Nullness::Nullable) => return Nullability::Variable(variable),
            Some(_) => return Nullability::Unspecified,
            None => {}
        }
        let mut found = Nullability::Variable(variable);
        for bound in self.upper_bounds(variable) {
            match self.nullability_within(Term::of(bound), steps) {
                Nullability::NonNull => return Nullability::NonNull,
                Nullability::Unspecified => found = Nullability::Unspecified,
                Nullability::Variable(_) | Nullability::Nullable => {}
            }
        }
        found
    }

    /// The variable that a variable's nullness comes from: `T`, for `S extends T` but not `S extends @Nullable T`.
    fn parent(&self, variable: usize) -> Option<usize> {
        (self.upper_bounds(variable).iter()).find_map(|bound| {
            match self.nullability(Term::of(bound)) {
                Nullability::Variable(parent) => Some(parent),
                _ => None,
            }
        })
    }

    fn ancestors(&self, variable: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(variable), |&it| self.parent(it)).take(MOST_BOUNDS)
    }

    /// JSpecify's nullness subtyping, in the version that takes unspecified nullness as it suits.
    pub(super) fn admits(&self, slot: Nullability, value: Nullability) -> bool {
        let lower = |slot: &Nullability| match *slot {
            Nullability::Variable(variable) => {
                Some(self.nullability(Term::of(self.lower_bound(variable)?)))
            }
            _ => None,
        };
        let mut slots = std::iter::successors(Some(slot), lower).take(MOST_BOUNDS);
        slots.any(|slot| match (value, slot) {
            (Nullability::NonNull | Nullability::Unspecified, _)
            | (_, Nullability::Nullable | Nullability::Unspecified) => true,
            (Nullability::Variable(value), Nullability::Variable(slot)) => {
                self.ancestors(value).any(|it| it == slot)
            }
            _ => false,
        })
    }

    pub(super) fn join(&self, one: Nullability, other: Nullability) -> Nullability {
        match (one, other) {
            (Nullability::NonNull, higher) | (higher, Nullability::NonNull) => higher,
            (Nullability::Unspecified, higher) | (higher, Nullability::Unspecified) => higher,
            (Nullability::Variable(variable), Nullability::Variable(_))
                if !self.admits(other, one) =>
            {
                let mut above = self.ancestors(variable).map(Nullability::Variable);
                above
                    .find(|&it| self.admits(it, other))
                    .unwrap_or(Nullability::Nullable)
            }
            (Nullability::Variable(_), Nullability::Variable(_)) => other,
            _ => Nullability::Nullable,
        }
    }

    /// What the nullness analysis is told of a value. A captured wildcard goes by its bound.
    pub(super) fn nullness(&self, term: Term) -> Nullness {
        match self.nullability(term) {
            Nullability::NonNull => Nullness::NonNull,
            Nullability::Unspecified => Nullness::Unspecified,
            Nullability::Variable(variable) if self.declared_ancestor(variable).is_some() => {
                Nullness::Parametric
            }
            Nullability::Variable(_) | Nullability::Nullable => Nullness::Nullable,
        }
    }

    pub(super) fn declared_ancestor(&self, variable: usize) -> Option<usize> {
        self.ancestors(variable)
            .find(|&it| it < self.declared_count())
    }

    /// Notes that the nullness of a type matters, and returns whether that is news.
    pub(super) fn mark_read(&mut self, term: Term) -> bool {
        self.mark_read_within(term, MOST_BOUNDS)
    }

    fn mark_read_within(&mut self, term: Term, steps: usize) -> bool {
        let Some(variable) = term
            .variable
            .filter(|_| term.nullness == Nullness::Parametric && steps > 0)
        else {
            return false;
        };
        if let Some(inferred) = self.inferred_mut(Some(variable)) {
            return !std::mem::replace(&mut inferred.is_read, true);
        }
        let bound = self
            .captured(variable)
            .and_then(|it| it.upper.first())
            .map(Term::of);
        bound.is_some_and(|bound| self.mark_read_within(bound, steps - 1))
    }
}
