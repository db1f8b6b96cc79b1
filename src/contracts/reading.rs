//! The nullness of a written type: from its annotations, its scope and the bounds of its variables.

use smallvec::SmallVec;

use super::families::{self, Vocabulary};
use super::frameworks;
use super::model::Nullness;
use super::outline;
use super::scope::{Implied, Place, Scope};
use crate::stubs::{Annotated, AnnotatedType, Annotation, TypeKind, TypeParameter};

/// Only a cycle of bounds gets this far.
const MOST_BOUNDS: usize = 64;

/// Everything around a class's members that bears on their nullness.
#[derive(Debug, Default)]
pub(super) struct Context {
    pub(super) scope: Scope,
    /// Innermost last.
    variables: Vec<Variable>,
    pub(super) is_kotlin: bool,
}

#[derive(Debug)]
struct Variable {
    name: Box<str>,
    bound: Nullness,
    is_always_nullable: bool,
}

/// Reads the nullness of the types in one declaration.
#[derive(Clone, Copy)]
pub(super) struct Reading<'a> {
    pub(super) vocabulary: &'a Vocabulary<'a>,
    pub(super) context: &'a Context,
    pub(super) scope: Scope,
    /// The declaration's own type parameters.
    pub(super) parameters: &'a [TypeParameter],
}

impl<'a> Reading<'a> {
    /// For a member, or a nested class, with these annotations and type parameters.
    pub(super) fn new(
        vocabulary: &'a Vocabulary<'a>,
        context: &'a Context,
        annotations: &[Annotation],
        parameters: &'a [TypeParameter],
    ) -> Self {
        let scope = if annotations.is_empty() {
            context.scope
        } else {
            vocabulary.scope(annotations).within(context.scope)
        };
        Self {
            vocabulary,
            context,
            scope,
            parameters,
        }
    }

    pub(super) fn explicit<'n>(
        &self,
        annotations: impl IntoIterator<Item = &'n Annotation, IntoIter: Clone>,
    ) -> Option<Nullness> {
        let all = annotations.into_iter();
        let (annotation, nullness) =
            (all.clone()).find_map(|it| Some((it, self.vocabulary.nullness(it)?)))?;
        let mut others = all.filter(|&other| !std::ptr::eq(other, annotation));
        (!others.any(|other| families::cancels(other, annotation))).then_some(nullness)
    }

    /// What the annotations of a field, parameter or result say of the value itself. In
    /// `@NotNull String @Nullable []` the first is recorded for the declaration too, but is the elements'.
    pub(super) fn written(&self, value: &Annotated) -> Option<Nullness> {
        if value
            .annotations
            .iter()
            .any(|it| frameworks::binds_optional(it, &value.ty))
        {
            return Some(Nullness::Nullable);
        }
        let at_brackets = (value.ty.component()).and_then(|_| self.explicit(&value.ty.annotations));
        at_brackets.or_else(|| self.explicit(value.annotations.iter().chain(&value.ty.annotations)))
    }

    /// The nullness of a field, parameter or result.
    pub(super) fn value(&self, value: &Annotated, place: Place) -> Nullness {
        if !value.ty.is_reference() {
            return Nullness::Unspecified;
        }
        (self.written(value)).unwrap_or_else(|| self.implied(&value.ty, place))
    }

    /// The nullness of a type that has no annotation.
    pub(super) fn implied(&self, ty: &AnnotatedType, place: Place) -> Nullness {
        match &ty.kind {
            TypeKind::Primitive(_) => Nullness::Unspecified,
            TypeKind::Variable(name) => self.implied_variable(name, place),
            TypeKind::Class { name, .. } => self.implied_object(**name == *"java/lang/Void", place),
            _ => self.implied_object(false, place),
        }
    }

    /// [`Self::implied`] for a type as a signature writes it.
    pub(super) fn implied_text(&self, ty: &str, place: Place) -> Nullness {
        match outline::variable_name(ty) {
            Some(name) => self.implied_variable(name, place),
            None if ty.len() <= 1 => Nullness::Unspecified,
            None => self.implied_object(ty == "Ljava/lang/Void;", place),
        }
    }

    fn implied_object(&self, is_void: bool, place: Place) -> Nullness {
        match self.scope.at(place) {
            Implied::Unspecified => Nullness::Unspecified,
            Implied::Nullable => Nullness::Nullable,
            // Null is the only value of `Void`.
            _ if is_void => Nullness::Unspecified,
            _ => Nullness::NonNull,
        }
    }

    fn implied_variable(&self, name: &str, place: Place) -> Nullness {
        match self.scope.at(place) {
            _ if self.is_always_nullable(name) => Nullness::Nullable,
            Implied::Unspecified => Nullness::Unspecified,
            Implied::Nullable => Nullness::Nullable,
            implied => match self.bound(name) {
                Nullness::Nullable => Nullness::Parametric,
                Nullness::Unspecified if implied == Implied::Marked => Nullness::Unspecified,
                _ => Nullness::NonNull,
            },
        }
    }

    fn is_always_nullable(&self, variable: &str) -> bool {
        match self.parameters.iter().find(|it| *it.name == *variable) {
            Some(own) => own.annotations.iter().any(families::makes_uses_nullable),
            None => (self.context.variable(variable)).is_some_and(|it| it.is_always_nullable),
        }
    }

    /// The nullness of a bound that is a class and has no annotation.
    pub(super) fn implied_bound(&self, bound: &AnnotatedType) -> Nullness {
        let is_object = match &bound.kind {
            TypeKind::Class { name, .. } => **name == *"java/lang/Object",
            kind => *kind == TypeKind::Wildcard,
        };
        match self.scope.at(Place::Bound) {
            Implied::Marked => Nullness::NonNull,
            Implied::NonNull if !is_object => Nullness::NonNull,
            _ => Nullness::Unspecified,
        }
    }

    /// Whether the variable's argument is `NonNull`, may be `Nullable`, or is `Unspecified`.
    pub(super) fn bound(&self, variable: &str) -> Nullness {
        self.bound_within(variable, self.parameters.len().min(MOST_BOUNDS))
    }

    fn bound_within(&self, variable: &str, steps: usize) -> Nullness {
        let Some(parameter) = self
            .parameters
            .iter()
            .find(|parameter| *parameter.name == *variable)
        else {
            let outer = self.context.variable(variable);
            return outer.map_or(Nullness::Unspecified, |it| it.bound);
        };
        if let Some(own @ (Nullness::Nullable | Nullness::NonNull)) =
            self.explicit(&parameter.annotations)
        {
            return own;
        }
        let of_bound =
            |bound: &AnnotatedType| match (self.explicit(&bound.annotations), &bound.kind) {
                (Some(explicit), _) => explicit,
                // A variable can only be a parameter's sole bound.
                (None, TypeKind::Variable(next)) if steps > 0 && parameter.bounds.len() == 1 => {
                    self.bound_within(next, steps - 1)
                }
                (None, _) => self.implied_bound(bound),
            };
        let bounds: SmallVec<[Nullness; 2]> = match &parameter.bounds[..] {
            [] => smallvec::smallvec![of_bound(&TypeKind::Wildcard.into())],
            written => written.iter().map(of_bound).collect(),
        };
        if bounds.contains(&Nullness::NonNull) {
            Nullness::NonNull
        } else if bounds.iter().all(|&bound| bound == Nullness::Nullable) {
            Nullness::Nullable
        } else {
            Nullness::Unspecified
        }
    }
}

impl Context {
    fn variable(&self, name: &str) -> Option<&Variable> {
        self.variables.iter().rfind(|it| *it.name == *name)
    }

    /// Steps into a class or method.
    pub(super) fn enter(
        &mut self,
        vocabulary: &Vocabulary,
        annotations: &[Annotation],
        parameters: &[TypeParameter],
    ) {
        let reading = Reading::new(vocabulary, self, annotations, parameters);
        let variables: Vec<_> = parameters
            .iter()
            .map(|it| Variable {
                name: it.name.clone(),
                bound: reading.bound(&it.name),
                is_always_nullable: reading.is_always_nullable(&it.name),
            })
            .collect();
        self.scope = reading.scope;
        self.variables.extend(variables);
        self.is_kotlin |= annotations.iter().any(families::is_kotlin_metadata);
    }
}
