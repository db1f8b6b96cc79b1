//! Preconditions, postconditions and purity. A condition that cannot be resolved is dropped.

use std::ops::Range;

use super::clauses;
use super::declaration::MethodDeclaration;
use super::model::{
    Clause, Condition, Conditions, Effect, Expression, Postcondition, Purity, Step,
};
use crate::classfile::{access, descriptor};
use crate::program::{Class, Program};
use crate::stubs::{Annotation, TypeKind, Value, internal_name};

/// The method that a condition belongs to.
pub(super) struct Subject<'a> {
    pub(super) program: &'a Program,
    /// `None` if only stubs describe it.
    pub(super) class: Option<&'a Class>,
    pub(super) declaration: &'a MethodDeclaration,
    pub(super) descriptor: &'a str,
    pub(super) has_receiver: bool,
}

pub(super) fn purity(annotations: &[Annotation]) -> Purity {
    let has = |name| {
        annotations
            .iter()
            .any(|annotation| annotation.simple_name() == name)
    };
    let of = |annotation: &Annotation| match annotation.simple_name() {
        "Pure" => Purity::Pure,
        "SideEffectFree" if has("Deterministic") => Purity::Pure,
        "SideEffectFree" => Purity::SideEffectFree,
        "Contract" if annotation.boolean("pure") == Some(true) => {
            match annotation.string("value") {
                Some(clauses) if clauses.contains("new") => Purity::SideEffectFree,
                _ => Purity::Pure,
            }
        }
        _ => Purity::Unknown,
    };
    annotations.iter().map(of).max().unwrap_or_default()
}

impl<'a> Subject<'a> {
    pub(super) fn conditions(&self) -> Option<Box<Conditions>> {
        let mut conditions = Conditions::default();
        for annotation in self
            .declaration
            .result
            .annotations
            .iter()
            .flat_map(Annotation::repeated)
        {
            self.add(annotation, &mut conditions);
        }
        for (parameter, argument) in self.declaration.parameters[self.declaration.written.clone()]
            .iter()
            .zip(self.arguments())
        {
            let maps = parameter
                .find("KeyFor")
                .into_iter()
                .flat_map(|annotation| annotation.strings("value"));
            conditions
                .keys
                .extend(maps.filter_map(|map| Some((argument, self.expression(map)?))));
        }
        (conditions != Conditions::default()).then(|| Box::new(conditions))
    }

    /// The argument numbers of the parameters in the source.
    fn arguments(&self) -> Range<u8> {
        let number =
            |index: usize| u8::try_from(index + usize::from(self.has_receiver)).unwrap_or(u8::MAX);
        number(self.declaration.written.start)..number(self.declaration.written.end)
    }

    fn add(&self, annotation: &Annotation, conditions: &mut Conditions) {
        // The Checker Framework calls the element `expression` where NullAway calls it `value`.
        let subjects = || {
            annotation
                .strings("value")
                .chain(annotation.strings("expression"))
                .filter_map(|text| self.expression(text))
        };
        let name = annotation.simple_name();
        let when = name
            .ends_with("If")
            .then(|| annotation.boolean("result").unwrap_or(true));
        match name {
            "Contract" => {
                let text = annotation.string("value").unwrap_or_default();
                conditions.clauses.extend(clauses::parse(
                    text,
                    self.arguments(),
                    self.has_receiver,
                ));
            }
            "TerminatesExecution" => conditions.clauses.push(Clause {
                conditions: Vec::new(),
                effect: Effect::Fails,
            }),
            "AssertMethod" => conditions.clauses.extend(self.assertion(annotation)),
            "RequiresNonNull" => conditions.requires.extend(subjects()),
            "EnsuresNonNull" | "EnsuresNonNullIf" => {
                conditions
                    .ensures
                    .extend(subjects().map(|subject| Postcondition {
                        when,
                        subject,
                        key_for: None,
                    }));
            }
            "EnsuresKeyFor" | "EnsuresKeyForIf" => {
                for map in annotation
                    .strings("map")
                    .filter_map(|text| self.expression(text))
                {
                    conditions
                        .ensures
                        .extend(subjects().map(|subject| Postcondition {
                            when,
                            subject,
                            key_for: Some(map.clone()),
                        }));
                }
            }
            _ => {}
        }
    }

    fn assertion(&self, annotation: &Annotation) -> Option<Clause> {
        let index = match annotation.value("parameter") {
            Some(Value::Int(number)) => usize::try_from(*number).ok()?.checked_sub(1)?,
            _ => 0,
        };
        let failing = if annotation.boolean("isAssertFalse") == Some(true) {
            Condition::True
        } else {
            Condition::False
        };
        Some(Clause {
            conditions: vec![(self.arguments().nth(index)?, failing)],
            effect: Effect::Fails,
        })
    }

    fn expression(&self, text: &str) -> Option<Expression> {
        let parts: Vec<&str> = text.split('.').map(str::trim).collect();
        let (argument, mut class, rest) = self.root(&parts)?;
        let mut expression = Expression {
            argument,
            steps: Vec::new(),
            text: text.trim().to_owned(),
        };
        for part in rest {
            let (step, is_static, result) = self.step(class?, part)?;
            if is_static {
                (expression.argument, expression.steps) = (None, Vec::new());
            } else if expression.argument.is_none() && expression.steps.is_empty() {
                return None;
            }
            expression.steps.push(step);
            class = self.class_of(result);
        }
        (expression.argument.is_some() || !expression.steps.is_empty()).then_some(expression)
    }

    /// The argument that an expression starts from, the class that its first step looks in, and its steps.
    fn root<'t>(
        &self,
        parts: &'t [&'t str],
    ) -> Option<(Option<u8>, Option<&'a Class>, &'t [&'t str])> {
        let (first, rest) = parts.split_first()?;
        let receiver = self.has_receiver.then_some(0);
        if let Some(number) = first.strip_prefix('#') {
            let index = number.parse::<usize>().ok()?.checked_sub(1)?;
            let erased = descriptor::parameters(self.descriptor)
                .nth(self.declaration.written.start + index.min(255))?;
            let declared = &self
                .declaration
                .parameters
                .get(self.declaration.written.start + index)?
                .ty;
            let is_reference = !matches!(declared.kind, TypeKind::Primitive(_));
            return is_reference.then_some((
                Some(self.arguments().nth(index)?),
                self.class_of(erased),
                rest,
            ));
        }
        match *first {
            "this" => Some((Some(receiver?), self.class, rest)),
            "super" => Some((Some(receiver?), self.program.superclass(self.class?), rest)),
            _ if self.step(self.class?, first).is_some() => Some((receiver, self.class, parts)),
            _ => (1..parts.len()).rev().find_map(|length| {
                Some((
                    None,
                    Some(self.class_named(&parts[..length].join("."))?),
                    &parts[length..],
                ))
            }),
        }
    }

    /// A class by its full name, or as the subject's class and the classes around it can name it.
    fn class_named(&self, written: &str) -> Option<&'a Class> {
        let (own, name) = (self.class?.name(), internal_name(written));
        let nested = own
            .match_indices('$')
            .map(|(end, _)| &own[..end])
            .chain([own])
            .map(|outer| format!("{outer}${name}"));
        let others = [
            format!("{}/{name}", self.class?.package()),
            format!("java/lang/{name}"),
            name.clone(),
        ];
        nested
            .rev()
            .chain(others)
            .find_map(|candidate| self.program.find_class(&candidate))
    }

    fn class_of(&self, descriptor: &str) -> Option<&'a Class> {
        self.program.find_class(descriptor::class_of(descriptor)?)
    }

    /// A field or getter, whether it is static, and the descriptor of its value.
    fn step(&self, class: &'a Class, part: &str) -> Option<(Step, bool, &'a str)> {
        let mut owners = self.program.supertypes(class);
        let Some(name) = part.strip_suffix("()") else {
            let field =
                owners.find_map(|owner| owner.fields().find(|field| field.name() == part))?;
            return Some((
                Step::Field(field.id()),
                field.is_static(),
                field.descriptor(),
            ));
        };
        let getter = owners.flat_map(Class::methods).find(|method| {
            method.name() == name
                && method.descriptor().starts_with("()")
                && !method.has(access::BRIDGE)
        })?;
        Some((
            Step::Getter(getter.id()),
            getter.is_static(),
            descriptor::result(getter.descriptor()),
        ))
    }
}
