//! Where a contract is declared, in words for a message.

use super::enclosing::Enclosing;
use super::reading::Reading;
use super::scope::{Implied, Place};
use super::store::Contracts;
use crate::classfile::descriptor::simple_name;
use crate::program::{Class, Field, Method};
use crate::stubs::{Annotated, Annotation, ClassEntry, Format, MethodStub};

/// A place whose nullness is declared.
#[derive(Clone, Copy)]
pub enum Promise<'p> {
    Result(Method<'p>),
    /// The receiver, if there is one, is 0.
    Argument(Method<'p>, usize),
    Field(Field<'p>),
}

impl<'p> Contracts<'p> {
    /// Completes "declared non-null ...", as in "by `@NullMarked` on the package `com.acme`" or "in
    /// `stubs/acme.astub`, line 12". `None` if only a type argument or a lambda's interface says so.
    pub fn declared_where(&self, promise: Promise<'p>) -> Option<String> {
        let method = match promise {
            Promise::Field(field) => return self.field_origin(field),
            Promise::Result(method) | Promise::Argument(method, _) => method,
        };
        let number = match promise {
            Promise::Argument(_, number) => {
                Some(number.checked_sub(usize::from(!method.is_static()))?)
            }
            _ => None,
        };
        let mut related = std::iter::once(method).chain(self.program.overridden(method));
        related.find_map(|method| self.method_origin(method, number))
    }

    /// `parameter` is an index into the descriptor.
    fn method_origin(&self, method: Method<'p>, parameter: Option<usize>) -> Option<String> {
        let scoped = self.scoped_once(method);
        let declaration = &scoped.declaration;
        let (value, place) = match parameter {
            Some(index) => (declaration.parameters.get(index)?, Place::Parameter),
            None => (&declaration.result, Place::Result),
        };
        let name = format!("`{}.{}()`", simple_name(method.class.name()), method.name())
            .replace(".<init>", "");
        let Some(written) = self.deciding_annotation(self.method_reading(method, &scoped), value)
        else {
            let own = self.default_among(&declaration.result.annotations, place);
            return own
                .map(|mark| by(mark, &name))
                .or_else(|| self.default_origin(method.class, place));
        };
        let has_it = |stub: &MethodStub| {
            let from_end = parameter.map(|index| declaration.parameters.len() - 1 - index);
            let value = from_end.map_or(Some(&stub.result), |it| {
                stub.parameters.iter().rev().nth(it)
            });
            value.is_some_and(|value| value.all().any(|it| it == written))
        };
        let stub = self
            .stubs_of(method)
            .filter(|(_, stub)| has_it(stub))
            .last();
        let in_stub = stub.and_then(|(_, stub)| {
            let mut entries = self.stubs.class(method.class.name());
            let entry = entries
                .find(|entry| entry.class.methods.iter().any(|it| std::ptr::eq(it, stub)))?;
            Some(in_stub(entry, stub.line))
        });
        in_stub.or_else(|| {
            Some(by(
                written,
                &parameter.map_or(name.clone(), |_| format!("the parameter of {name}")),
            ))
        })
    }

    fn field_origin(&self, field: Field<'p>) -> Option<String> {
        let declaration = self.field_declaration(field);
        let reading = self.field_reading(field, &declaration.annotations);
        let Some(written) = self.deciding_annotation(reading, &declaration) else {
            return self.default_origin(field.class, Place::Field);
        };
        let stubbed = self.stubs.class(field.class.name()).find_map(|entry| {
            let mut stubs = entry.class.fields.iter();
            let stub = stubs
                .find(|it| *it.name == *field.name() && it.value.all().any(|it| it == written))?;
            Some(in_stub(entry, stub.line))
        });
        stubbed.or_else(|| Some(by(written, &format!("the field `{}`", field.name()))))
    }

    fn deciding_annotation<'a>(
        &self,
        reading: Reading,
        value: &'a Annotated,
    ) -> Option<&'a Annotation> {
        let written = reading.written(value)?;
        value
            .all()
            .find(|it| self.vocabulary.nullness(it) == Some(written))
    }

    fn default_among<'a>(
        &self,
        annotations: &'a [Annotation],
        place: Place,
    ) -> Option<&'a Annotation> {
        (annotations.iter()).find(|it| {
            self.vocabulary.scope(std::slice::from_ref(it)).at(place) != Implied::Unspecified
        })
    }

    /// The innermost declaration around a class's members that sets the default.
    fn default_origin(&self, class: &'p Class, place: Place) -> Option<String> {
        if self.context(class).scope.at(place) == Implied::Unspecified {
            return None;
        }
        let of_class = |holder: &'p Class, what: String| {
            let mark = self.default_among(&self.class_declaration(holder).annotations, place)?;
            let stubbed = self
                .stubs
                .class(holder.name())
                .find(|it| it.class.annotations.contains(mark));
            Some(stubbed.map_or_else(|| by(mark, &what), |entry| in_stub(entry, entry.class.line)))
        };
        let package = class.package().replace('/', ".");
        let chain = self
            .enclosing(class)
            .unwrap_or_else(|| smallvec::smallvec![Enclosing::Class(class)]);
        let around = chain.into_iter().find_map(|enclosing| match enclosing {
            Enclosing::Class(class) => {
                of_class(class, format!("the class `{}`", simple_name(class.name())))
            }
            Enclosing::Method(method) => {
                let mark =
                    self.default_among(&self.declaration(method).result.annotations, place)?;
                Some(by(mark, &format!("`{}()`", method.name())))
            }
        });
        let in_stubs = || {
            let mut sources = self.stubs.user_sources().iter().rev();
            let sets_it = |(name, marks): &(Box<str>, Vec<Annotation>)| {
                **name == *class.package() && self.default_among(marks, place).is_some()
            };
            let source = sources.find(|source| source.packages.iter().any(sets_it))?;
            Some(format!("for the package `{package}` in `{}`", source.name))
        };
        let package_info = || {
            self.program
                .find_class(&[class.package(), "/package-info"].concat())
        };
        (around.or_else(in_stubs))
            .or_else(|| of_class(package_info()?, format!("the package `{package}`")))
            .or_else(|| of_class(self.program.module_of(class)?, "its module".to_owned()))
    }
}

fn by(annotation: &Annotation, holder: &str) -> String {
    format!("by `@{}` on {holder}", annotation.simple_name())
}

fn in_stub(entry: ClassEntry, line: u32) -> String {
    match (entry.source.format, line) {
        (Format::BuiltIn, _) => "in jarvet's built-in stubs".to_owned(),
        (_, 0) => format!("in `{}`", entry.source.name),
        _ => format!("in `{}`, line {line}", entry.source.name),
    }
}
