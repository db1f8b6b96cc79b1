//! The qualifier of each part of a declared type.
//!
//! The JDK has no annotations. What it hands back as a `T` is taken to be a `T`. What it takes as a `T`
//! has to be one only under `--strict`, since its classes hold null without complaint.

use super::model::Nullness;
use super::qualified::{Part, Reader, Type, TypeVariables};
use super::reading::Reading;
use super::scope::{Implied, Place};
use super::typed::{NullType, TypeVariable};
use crate::program::Class;
use crate::stubs::{Annotated, AnnotatedType, TypeKind, TypeParameter};

#[derive(Clone, Copy)]
pub(super) struct Qualifying<'a> {
    pub(super) reading: Reading<'a>,
    pub(super) variables: &'a TypeVariables<'a>,
    pub(super) class: &'a Class,
    pub(super) is_platform: bool,
    pub(super) is_strict: bool,
}

impl Qualifying<'_> {
    /// A field, a parameter or a result.
    pub(super) fn value(&self, value: &Annotated, place: Place, is_varargs: bool) -> NullType {
        let is_taken = place == Place::Parameter;
        let qualifier = match self.reading.written(value) {
            _ if !value.ty.is_reference() => Nullness::Unspecified,
            // The contract says when such a result is null. At other times it is just a `T`.
            Some(Nullness::RarelyNull | Nullness::Poly) if !is_taken && is_variable(&value.ty) => {
                Nullness::Parametric
            }
            Some(Nullness::RarelyNull | Nullness::Poly | Nullness::Monotonic) => Nullness::Nullable,
            Some(written) => written,
            None => self.implied(&value.ty, place, is_taken),
        };
        if self.has_unclear_elements(value, is_varargs) {
            return Type::of(qualifier);
        }
        self.read(&value.ty, qualifier, is_taken)
    }

    /// An annotation for both declarations and types lands on an array's elements too, and one for
    /// declarations may mean the elements of variable arguments.
    fn has_unclear_elements(&self, value: &Annotated, is_varargs: bool) -> bool {
        let explicit = |annotations| self.reading.explicit(annotations);
        if value.ty.component().is_none() || explicit(&value.ty.annotations).is_some() {
            return false;
        }
        let on_elements = explicit(&value.ty.element().0.annotations);
        explicit(&value.annotations)
            .is_some_and(|declared| is_varargs != (on_elements == Some(declared)))
    }

    /// A supertype, or the type of a local variable.
    pub(super) fn outermost(&self, ty: &AnnotatedType) -> NullType {
        self.read(ty, Nullness::Unspecified, false)
    }

    /// `is_taken` says that the type is a parameter's.
    fn read(&self, ty: &AnnotatedType, qualifier: Nullness, is_taken: bool) -> NullType {
        let qualify = |ty: &AnnotatedType, part| self.part(ty, part, is_taken);
        Reader::new(self.variables, self.class, self.reading.parameters, qualify)
            .read(ty, qualifier)
    }

    fn part(&self, ty: &AnnotatedType, part: Part, is_taken: bool) -> Nullness {
        let place = if part == Part::Element {
            Place::Element
        } else {
            Place::TypeArgument
        };
        let implied = match self.reading.explicit(&ty.annotations) {
            Some(written @ (Nullness::NonNull | Nullness::Nullable)) => return written,
            Some(Nullness::RarelyNull) if self.is_strict => return Nullness::Nullable,
            Some(_) => return Nullness::Unspecified,
            None => self.implied(ty, place, is_taken),
        };
        let is_object = matches!(ty.kind, TypeKind::Class { .. } | TypeKind::Array(_));
        if implied != Nullness::Unspecified || !is_object {
            return implied;
        }
        let is_handed_over = !is_taken || part == Part::LowerBound;
        if self.is_platform && self.is_strict && is_handed_over && !can_be_anything(ty) {
            return Nullness::NonNull;
        }
        match (part, self.reading.scope.at(Place::Bound)) {
            (Part::UpperBound | Part::LowerBound, Implied::NonNull) => {
                self.reading.implied_bound(ty)
            }
            _ => Nullness::Unspecified,
        }
    }

    fn implied(&self, ty: &AnnotatedType, place: Place, is_taken: bool) -> Nullness {
        let is_marked = |place| self.reading.scope.at(place) == Implied::Marked;
        match (&ty.kind, self.reading.implied(ty, place)) {
            (TypeKind::Wildcard | TypeKind::Super(_), _)
                if is_marked(Place::Bound) || (self.is_platform && self.is_strict) =>
            {
                Nullness::Nullable
            }
            (TypeKind::Wildcard | TypeKind::Super(_) | TypeKind::Extends(_), _) => {
                Nullness::Unspecified
            }
            (TypeKind::Variable(_), Nullness::Unspecified) if is_marked(place) => {
                Nullness::Parametric
            }
            (TypeKind::Variable(name), Nullness::Unspecified)
                if self.is_platform && (self.is_strict || !is_taken) =>
            {
                match self.stated_bound(name) {
                    Nullness::NonNull => Nullness::NonNull,
                    _ => Nullness::Parametric,
                }
            }
            (_, implied) => implied,
        }
    }

    /// That a JDK method rejects nullable arguments for a variable counts only under `--strict`.
    fn stated_bound(&self, name: &str) -> Nullness {
        let is_methods = self.reading.parameters.iter().any(|it| *it.name == *name);
        let is_marked = self.reading.scope.at(Place::Bound) == Implied::Marked;
        match self.reading.bound(name) {
            Nullness::NonNull
                if self.is_platform && is_methods && !self.is_strict && !is_marked =>
            {
                Nullness::Unspecified
            }
            bound => bound,
        }
    }

    pub(super) fn variable(&self, parameter: &TypeParameter) -> TypeVariable {
        let stated = self.stated_bound(&parameter.name);
        let of_platform = |bound: &AnnotatedType| match bound.kind {
            TypeKind::Class { .. } if !can_be_anything(bound) => Nullness::NonNull,
            _ => Nullness::Nullable,
        };
        let is_assumed = stated == Nullness::Unspecified && self.is_platform && self.is_strict;
        let qualifier = |bound: &AnnotatedType| match self.reading.explicit(&bound.annotations) {
            _ if stated == Nullness::NonNull => stated,
            None if is_variable(bound) && (self.is_platform || stated == Nullness::Nullable) => {
                Nullness::Parametric
            }
            _ if is_assumed => of_platform(bound),
            _ => stated,
        };
        let bounds = parameter.bounds.iter();
        let nullness = match bounds
            .clone()
            .map(of_platform)
            .find(|&it| it == Nullness::NonNull)
        {
            _ if !is_assumed => stated,
            found => found.unwrap_or(Nullness::Nullable),
        };
        TypeVariable {
            bounds: bounds
                .map(|bound| self.read(bound, qualifier(bound), true))
                .collect(),
            nullness,
            is_worth_inferring: self.is_platform || nullness != Nullness::Unspecified,
        }
    }
}

fn is_variable(ty: &AnnotatedType) -> bool {
    matches!(ty.kind, TypeKind::Variable(_))
}

fn can_be_anything(ty: &AnnotatedType) -> bool {
    matches!(&ty.kind, TypeKind::Class { name, .. } if matches!(&**name, "java/lang/Object" | "java/lang/Void"))
}
