//! The outermost level of a member's types, read from the text of its signature without building a tree.
//! Most methods need no more than this.

use std::ops::Range;

use smallvec::SmallVec;

use super::declaration::written_parameters;
use crate::program::{Method, Program};

/// What a type is at its outermost level.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Level {
    /// A primitive, or a class without type arguments.
    Plain,
    /// An array, or a class with type arguments.
    Compound,
    /// A type variable of a class or an enclosing method.
    OuterVariable,
    /// A type variable of the method itself.
    OwnVariable,
}

impl Level {
    pub(super) fn is_variable(self) -> bool {
        matches!(self, Self::OuterVariable | Self::OwnVariable)
    }
}

/// What is kept of a [`Sketch`].
pub(super) struct Outline {
    /// One for each parameter of the descriptor, or none if all types are plain. Those that the compiler
    /// added are plain.
    pub(super) parameters: Box<[Level]>,
    pub(super) result: Level,
    /// Whether the method has a generic signature, or an array of objects among its types.
    pub(super) is_typed: bool,
    pub(super) has_type_parameters: bool,
}

impl Outline {
    pub(super) fn of(program: &Program, method: Method) -> Self {
        let signature = method.attributes().text("Signature");
        if signature.is_none() && !method.descriptor().contains('[') {
            return Self {
                parameters: Box::default(),
                result: Level::Plain,
                is_typed: false,
                has_type_parameters: false,
            };
        }
        let sketch = Sketch::with_signature(program, method, signature);
        let level = |(index, ty): (usize, &&str)| match sketch.written.contains(&index) {
            true => sketch.level(ty),
            false => Level::Plain,
        };
        Self {
            parameters: sketch.parameters.iter().enumerate().map(level).collect(),
            result: sketch.level(sketch.result),
            has_type_parameters: !sketch.type_parameters.is_empty(),
            is_typed: signature.is_some() || has_object_array(method.descriptor()),
        }
    }
}

fn has_object_array(descriptor: &str) -> bool {
    let bytes = descriptor.as_bytes();
    memchr::memchr_iter(b'[', bytes).any(|at| matches!(bytes.get(at + 1), Some(b'L' | b'[')))
}

/// A method's types as text, chosen as for its `MethodDeclaration`.
#[derive(Default)]
pub(super) struct Sketch<'p> {
    type_parameters: SmallVec<[&'p str; 4]>,
    pub(super) parameters: SmallVec<[&'p str; 8]>,
    pub(super) result: &'p str,
    pub(super) written: Range<usize>,
}

impl<'p> Sketch<'p> {
    pub(super) fn of(program: &Program, method: Method<'p>) -> Self {
        Self::with_signature(program, method, method.attributes().text("Signature"))
    }

    fn with_signature(program: &Program, method: Method<'p>, signature: Option<&'p str>) -> Self {
        let erased = || Self::split(method.descriptor()).unwrap_or_default();
        let generic = signature.and_then(Self::split);
        if !method.is_constructor() {
            return generic
                .filter(|it| it.parameters.len() == method.parameters().count())
                .unwrap_or_else(erased);
        }
        let mut sketch = erased();
        let count = sketch.parameters.len();
        let length = generic.as_ref().map(|it| it.parameters.len());
        let shorter = length.filter(|&length| length < count);
        sketch.written = written_parameters(program, method, count, shorter).unwrap_or(0..0);
        if let Some(generic) = generic {
            let aligned = if length == Some(count) {
                0..count
            } else {
                sketch.written.clone()
            };
            if length == Some(aligned.len()) {
                sketch.parameters[aligned].copy_from_slice(&generic.parameters);
            }
            sketch.type_parameters = generic.type_parameters;
        }
        sketch
    }

    pub(super) fn level(&self, ty: &str) -> Level {
        match variable_name(ty) {
            Some(name) if self.type_parameters.contains(&name) => Level::OwnVariable,
            Some(_) => Level::OuterVariable,
            None if ty.starts_with('[') || ty.contains('<') => Level::Compound,
            None => Level::Plain,
        }
    }

    fn split(mut text: &'p str) -> Option<Self> {
        let mut sketch = Self::default();
        if let Some(mut rest) = text.strip_prefix('<') {
            while !rest.starts_with('>') {
                let name;
                (name, rest) = rest.split_at(rest.bytes().position(|byte| byte == b':')?);
                sketch.type_parameters.push(name);
                while let Some(bound) = rest.strip_prefix(':') {
                    rest = bound;
                    if !rest.starts_with(':') {
                        take_type(&mut rest)?;
                    }
                }
            }
            text = &rest[1..];
        }
        text = text.strip_prefix('(')?;
        while !text.starts_with(')') {
            sketch.parameters.push(take_type(&mut text)?);
        }
        sketch.result = take_type(&mut &text[1..])?;
        sketch.written = 0..sketch.parameters.len();
        Some(sketch)
    }
}

fn take_type<'t>(text: &mut &'t str) -> Option<&'t str> {
    let bytes = text.as_bytes();
    let element = bytes.iter().position(|&byte| byte != b'[')?;
    let mut end = element + 1;
    if matches!(bytes[element], b'L' | b'T') {
        let mut depth = 0_usize;
        loop {
            end += memchr::memchr3(b';', b'<', b'>', &bytes[end..])? + 1;
            match bytes[end - 1] {
                b'<' => depth += 1,
                b'>' => depth = depth.checked_sub(1)?,
                _ if depth == 0 => break,
                _ => {}
            }
        }
    }
    let ty;
    (ty, *text) = text.split_at_checked(end)?;
    Some(ty)
}

pub(super) fn variable_name(ty: &str) -> Option<&str> {
    ty.strip_prefix('T')?.strip_suffix(';')
}

#[cfg(test)]
mod tests {
    use super::{Level, Sketch};

    const METHOD: &str =
        "<T::La/B<TT;>;U:TT;>(La/Outer<TT;>.Inner;La/B<*+[I>;TU;TE;J)[TT;^Ljava/io/IOException;";

    #[test]
    fn finds_the_outermost_level_of_each_type() {
        use Level::{Compound, OuterVariable, OwnVariable, Plain};
        let sketch = Sketch::split(METHOD).unwrap();
        let types = sketch.parameters.iter().chain([&sketch.result]);
        let levels: Vec<_> = types.map(|ty| sketch.level(ty)).collect();
        assert_eq!(
            levels,
            [
                Compound,
                Compound,
                OwnVariable,
                OuterVariable,
                Plain,
                Compound
            ]
        );
    }

    #[test]
    fn refuses_malformed_signatures() {
        let complete = METHOD.find('^').unwrap();
        assert!((0..complete).all(|end| Sketch::split(&METHOD[..end]).is_none()));
        assert!(Sketch::split("(é)V").is_none());
        assert!(Sketch::split("(La>;)V").is_none());
    }
}
