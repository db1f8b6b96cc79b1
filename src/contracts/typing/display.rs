//! Solved types, as Java source and in terms that hold outside the method.

use super::relation::System;
use super::variables::{Nullability, Resolved, Term};
use crate::classfile::descriptor;
use crate::contracts::model::Nullness;
use crate::contracts::qualified::{Form, Type};
use crate::contracts::typed::NullType;

const MOST_LEVELS: usize = 4;

impl System<'_> {
    /// The type without inference variables or captured wildcards, and without declared variables
    /// past the first `in_scope`.
    pub(super) fn export(&self, ty: &NullType, in_scope: usize) -> NullType {
        self.export_within(ty, in_scope, MOST_LEVELS)
    }

    fn export_within(&self, ty: &NullType, in_scope: usize, levels: usize) -> NullType {
        if ty.is_wildcard() {
            return Type::new(
                ty.qualifier,
                ty.map_parts(|bound| self.export_within(bound, in_scope, levels)),
            );
        }
        let variables = &self.variables;
        if let Nullability::Variable(variable) = variables.nullability(Term::of(ty))
            && let Some(declared) = variables.declared_ancestor(variable)
        {
            let named = (declared < in_scope)
                .then(|| Type::new(Nullness::Parametric, Form::Variable(declared)));
            return named.unwrap_or_default();
        }
        let can_be_named = |form: &Form<Nullness>| match *form {
            Form::Variable(variable) => variable < in_scope.min(variables.declared_count()),
            ref other => *other != Form::Unknown,
        };
        let form = variables
            .find_form(&ty.form, &can_be_named)
            .filter(|_| levels > 0);
        let mut exported = Type::new(variables.nullness(Term::of(ty)), form.unwrap_or_default());
        exported.form = exported.map_parts(|part| match exported.form {
            Form::Array(_) => self.export_within(part, in_scope, levels - 1),
            _ => self.export_part(part, in_scope, levels - 1),
        });
        exported
    }

    /// As a type argument, a captured wildcard becomes a wildcard again.
    fn export_part(&self, part: &NullType, in_scope: usize, levels: usize) -> NullType {
        let export = |ty| self.export_within(ty, in_scope, levels).into();
        let captured = match self.variables.resolve(&part.form) {
            Resolved::Known(&Form::Variable(variable)) => self.variables.captured(variable),
            _ => None,
        };
        match captured.map(|it| &it.lower) {
            Some(Some(lower)) => Type::new(Nullness::Nullable, Form::Super(export(lower))),
            Some(None) => Type::new(Nullness::Unspecified, Form::Extends(export(part))),
            None => self.export_within(part, in_scope, levels),
        }
    }

    /// Whether the value itself can be null is left out.
    pub(super) fn display(&self, ty: &NullType) -> String {
        let mut exported = self.export(ty, usize::MAX);
        if !exported.parts().is_empty() {
            exported.qualifier = Nullness::Unspecified;
        }
        self.source_text(&exported)
    }

    fn source_text(&self, ty: &NullType) -> String {
        let program = self.contracts.program;
        let mark = if ty.qualifier == Nullness::Nullable {
            "@Nullable "
        } else {
            ""
        };
        match &ty.form {
            Form::Unknown => format!("{mark}Object"),
            Form::Variable(variable) => {
                let mut names = self
                    .contracts
                    .variables
                    .in_scope(self.class)
                    .iter()
                    .chain(self.names);
                format!(
                    "{mark}{}",
                    names.nth(*variable).map_or("Object", |name| name)
                )
            }
            Form::Array(component) if mark.is_empty() => {
                format!("{}[]", self.source_text(component))
            }
            Form::Array(component) => format!("{} {mark}[]", self.source_text(component)),
            Form::Extends(bound)
                if bound.form == Form::Unknown && bound.qualifier != Nullness::NonNull =>
            {
                "?".to_owned()
            }
            Form::Extends(bound) => format!("? extends {}", self.source_text(bound)),
            Form::Super(bound) => format!("? super {}", self.source_text(bound)),
            Form::Class(class, arguments) => {
                let name = program
                    .get(*class)
                    .map_or("Object", |it| descriptor::simple_name(it.name()))
                    .replace('$', ".");
                let arguments: Vec<_> = arguments.iter().map(|it| self.source_text(it)).collect();
                match arguments.join(", ") {
                    none if none.is_empty() => format!("{mark}{name}"),
                    arguments => format!("{mark}{name}<{arguments}>"),
                }
            }
        }
    }
}
