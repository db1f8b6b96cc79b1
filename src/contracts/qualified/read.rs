//! From a type as a class file writes it to a qualified type.

use std::sync::Arc;

use super::types::{Form, Parts, Qualifier, Type};
use super::variables::{TypeVariables, is_local};
use crate::program::{Class, ClassId};
use crate::stubs::{AnnotatedType, TypeKind, TypeParameter};

/// Where a type stands inside another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part {
    /// A type argument. For a wildcard, this asks for the qualifier of its implicit upper bound.
    Argument,
    Element,
    /// `T` in `? extends T`.
    UpperBound,
    /// `T` in `? super T`.
    LowerBound,
}

/// Reads the types of one class or member.
pub struct Reader<'a, F> {
    variables: &'a TypeVariables<'a>,
    of_class: &'a [Box<str>],
    of_method: &'a [TypeParameter],
    qualify: F,
}

impl<'a, Q: Qualifier, F: Fn(&AnnotatedType, Part) -> Q> Reader<'a, F> {
    /// `qualify` gives the qualifier of each part, from its annotations or by default.
    pub fn new(
        variables: &'a TypeVariables<'a>,
        class: &Class,
        of_method: &'a [TypeParameter],
        qualify: F,
    ) -> Self {
        Self {
            variables,
            of_class: variables.in_scope(class),
            of_method,
            qualify,
        }
    }

    /// The outermost qualifier is given, since declaration annotations bear on it too.
    pub fn read(&self, ty: &AnnotatedType, qualifier: Q) -> Type<Q> {
        let form = match &ty.kind {
            TypeKind::Primitive(_) => Form::Unknown,
            TypeKind::Variable(name) => self.number(name).map_or(Form::Unknown, Form::Variable),
            TypeKind::Array(component) => Form::Array(self.shared(component, Part::Element)),
            TypeKind::Wildcard => Form::Extends(Arc::new(Type::of(qualifier))),
            TypeKind::Extends(bound) => Form::Extends(self.shared(bound, Part::UpperBound)),
            TypeKind::Super(bound) => Form::Super(self.shared(bound, Part::LowerBound)),
            TypeKind::Class {
                name,
                arguments,
                enclosing,
            } => match self.variables.program.lookup(name) {
                Some(class) => {
                    Form::Class(class, self.arguments(class, name, enclosing, arguments))
                }
                None => Form::Unknown,
            },
        };
        Type::new(qualifier, form)
    }

    fn part(&self, ty: &AnnotatedType, part: Part) -> Type<Q> {
        self.read(ty, (self.qualify)(ty, part))
    }

    fn shared(&self, ty: &AnnotatedType, part: Part) -> Arc<Type<Q>> {
        Arc::new(self.part(ty, part))
    }

    fn number(&self, name: &str) -> Option<usize> {
        match self.of_method.iter().position(|it| *it.name == *name) {
            Some(index) => Some(self.of_class.len() + index),
            None => self.of_class.iter().rposition(|it| **it == *name),
        }
    }

    fn arguments(
        &self,
        class: ClassId,
        name: &str,
        enclosing: &[Vec<AnnotatedType>],
        own: &[AnnotatedType],
    ) -> Parts<Q> {
        let argument = |ty| self.part(ty, Part::Argument);
        if let Some(in_scope) = self.variables_of_local(class, name) {
            // A local class can be named only where the variables around it are in scope.
            let around = &in_scope[..in_scope.len().saturating_sub(own.len())];
            let variable = |name: &str| TypeKind::Variable(name.into()).into();
            let around = (around.iter()).map(|name| self.part(&variable(name), Part::Argument));
            return around.chain(own.iter().map(argument)).collect();
        }
        if enclosing.is_empty() {
            return own.iter().map(argument).collect();
        }
        enclosing
            .iter()
            .flatten()
            .chain(own)
            .map(argument)
            .collect()
    }

    /// Compilers number their local classes, so other classes need not be read to tell.
    fn variables_of_local(&self, class: ClassId, name: &str) -> Option<&[Box<str>]> {
        let after_dollar = name
            .as_bytes()
            .get(memchr::memrchr(b'$', name.as_bytes())? + 1)?;
        let class =
            (after_dollar.is_ascii_digit()).then(|| self.variables.program.get(class))??;
        is_local(class).then(|| self.variables.in_scope(class))
    }
}
