//! The annotation attributes of a class file (JVMS 4.7.16 to 4.7.20).
//!
//! An annotation with a bad pool index is dropped alone. Bytes that cannot be stepped over cost the rest
//! of their attribute, and nothing else.

use crate::classfile::bytecode::Instruction;
use crate::classfile::{Attributes, ClassFile, Constant, Reader, descriptor};
use crate::program::Method;
use crate::stubs::{AnnotatedType, Annotation, TypeKind, Value};

const MAX_NESTING: usize = 32;

/// What a type annotation's path starts from.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Target {
    TypeParameter(u8),
    Bound {
        parameter: u8,
        bound: u8,
    },
    /// 0 is the superclass, and the interfaces follow.
    Supertype(u16),
    Field,
    Result,
    Receiver,
    /// Counted from the first parameter in the source.
    Parameter(u8),
    /// The start, length and slot of each of the variable's ranges.
    Local(Vec<[u16; 3]>),
    /// A `new` or an array creation, at this offset.
    New(u16),
    Cast(u16),
    /// An explicit type argument of the call at this offset.
    CallTypeArgument {
        offset: u16,
        index: u8,
    },
    Other,
}

impl Target {
    /// Whether it is the variable that the store at `offset` assigns. A range starts after its first store.
    pub fn is_local_stored_at(&self, method: Method, slot: u16, offset: u16) -> bool {
        let Self::Local(ranges) = self else {
            return false;
        };
        let Some(end) = end_of(method, offset) else {
            return false;
        };
        let covers = |start: usize, length: usize| (start..=start + length).contains(&end);
        ranges
            .iter()
            .any(|&[start, length, own]| own == slot && covers(start.into(), length.into()))
    }
}

/// The offset after an instruction.
pub(super) fn end_of(method: Method, offset: u16) -> Option<usize> {
    Some(Instruction::at(method.code()?.bytes, offset.into())?.end())
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PathStep {
    Component,
    /// From a class to an inner class of it.
    Inner,
    WildcardBound,
    Argument(u8),
}

#[derive(Clone, Debug)]
pub struct TypeAnnotation {
    pub target: Target,
    pub path: Vec<PathStep>,
    pub annotation: Annotation,
}

impl TypeAnnotation {
    /// Whether it is on the target's type itself, not on a part of it.
    pub fn is_outermost(&self) -> bool {
        self.path.iter().all(|&step| step == PathStep::Inner)
    }

    /// Adds the annotation to the part of `ty` that its path leads to, if `ty` has such a part.
    pub fn attach(self, ty: &mut AnnotatedType) {
        if let Some(part) = follow(ty, &self.path) {
            part.annotations.push(self.annotation);
        }
    }
}

fn follow<'t>(mut ty: &'t mut AnnotatedType, path: &[PathStep]) -> Option<&'t mut AnnotatedType> {
    let mut inner_steps = 0;
    for step in path {
        if *step == PathStep::Inner && matches!(ty.kind, TypeKind::Class { .. }) {
            inner_steps += 1;
            continue;
        }
        ty = match (*step, &mut ty.kind) {
            (
                PathStep::Argument(index),
                TypeKind::Class {
                    arguments,
                    enclosing,
                    ..
                },
            ) => {
                let level = enclosing.get_mut(inner_steps).unwrap_or(arguments);
                level.get_mut(usize::from(index))?
            }
            (PathStep::Component, TypeKind::Array(component)) => component,
            (PathStep::WildcardBound, TypeKind::Extends(bound) | TypeKind::Super(bound)) => bound,
            _ => return None,
        };
        inner_steps = 0;
    }
    Some(ty)
}

/// The annotations in one attribute table, visible or not.
#[derive(Default)]
pub struct Decoded {
    pub declaration: Vec<Annotation>,
    /// Up to two tables, each with a list for each parameter that its compiler counted.
    pub parameter_tables: Vec<Vec<Vec<Annotation>>>,
    pub types: Vec<TypeAnnotation>,
}

/// `Annotations`, `ParameterAnnotations` or `TypeAnnotations` for the attributes that hold those.
fn annotation_kind(attribute: &str) -> Option<&str> {
    let rest = attribute.strip_prefix("Runtime")?;
    rest.strip_prefix("Visible")
        .or_else(|| rest.strip_prefix("Invisible"))
}

pub fn has_annotations(attributes: Attributes) -> bool {
    attributes.has_annotations()
}

pub fn annotations(class: &ClassFile, attributes: Attributes) -> Decoded {
    let mut decoded = Decoded::default();
    for (name, content) in attributes {
        let mut decoder = Decoder {
            class,
            reader: Reader::new(content),
            is_sound: true,
        };
        match annotation_kind(name) {
            Some("Annotations") => _ = decoder.annotations(&mut decoded.declaration),
            Some("TypeAnnotations") => _ = decoder.type_annotations(&mut decoded.types),
            Some("ParameterAnnotations") => {
                let mut table = vec![Vec::new(); decoder.reader.u8().map_or(0, usize::from)];
                _ = table
                    .iter_mut()
                    .try_for_each(|parameter| decoder.annotations(parameter));
                decoded.parameter_tables.push(table);
            }
            _ => {}
        }
    }
    decoded
}

struct Decoder<'a> {
    class: &'a ClassFile,
    reader: Reader<'a>,
    /// Cleared when the annotation being read refers to a wrong pool entry.
    is_sound: bool,
}

impl<'a> Decoder<'a> {
    fn annotations(&mut self, found: &mut Vec<Annotation>) -> Option<()> {
        for _ in 0..self.reader.u16()? {
            self.is_sound = true;
            let annotation = self.annotation(0)?;
            found.extend(self.is_sound.then_some(annotation));
        }
        Some(())
    }

    fn type_annotations(&mut self, found: &mut Vec<TypeAnnotation>) -> Option<()> {
        for _ in 0..self.reader.u16()? {
            self.is_sound = true;
            let (target, path, annotation) = (self.target()?, self.path()?, self.annotation(0)?);
            found.extend(self.is_sound.then_some(TypeAnnotation {
                target,
                path,
                annotation,
            }));
        }
        Some(())
    }

    fn text(&mut self) -> Option<&'a str> {
        let text = self.class.utf8(self.reader.u16()?);
        self.is_sound &= text.is_some();
        Some(text.unwrap_or_default())
    }

    fn class_name(&mut self) -> Option<Box<str>> {
        let text = self.text()?;
        Some(descriptor::class_of(text).unwrap_or(text).into())
    }

    fn annotation(&mut self, nesting: usize) -> Option<Annotation> {
        let name = self.class_name()?;
        let values =
            (0..self.reader.u16()?).map(|_| Some((self.text()?.into(), self.value(nesting)?)));
        Some(Annotation {
            name,
            values: values.collect::<Option<_>>()?,
        })
    }

    fn value(&mut self, nesting: usize) -> Option<Value> {
        if nesting == MAX_NESTING {
            return None;
        }
        Some(match self.reader.u8()? {
            b's' => Value::Str(self.text()?.into()),
            b'c' => Value::Class(self.class_name()?),
            b'e' => Value::Enum(self.text().and(self.text())?.into()),
            b'@' => Value::Annotation(self.annotation(nesting + 1)?),
            b'[' => Value::Array(
                (0..self.reader.u16()?)
                    .map(|_| self.value(nesting + 1))
                    .collect::<Option<_>>()?,
            ),
            tag @ (b'B' | b'C' | b'D' | b'F' | b'I' | b'J' | b'S' | b'Z') => {
                match self.class.constant(self.reader.u16()?) {
                    Some(Constant::Int(number)) if tag == b'Z' => Value::Bool(number != 0),
                    Some(Constant::Int(number)) => Value::Int(number.into()),
                    Some(Constant::Long(number)) => Value::Int(number),
                    _ => Value::Other,
                }
            }
            _ => return None,
        })
    }

    fn target(&mut self) -> Option<Target> {
        let reader = &mut self.reader;
        Some(match reader.u8()? {
            0x00 | 0x01 => Target::TypeParameter(reader.u8()?),
            0x10 => Target::Supertype(reader.u16()?.wrapping_add(1)),
            0x11 | 0x12 => Target::Bound {
                parameter: reader.u8()?,
                bound: reader.u8()?,
            },
            0x13 => Target::Field,
            0x14 => Target::Result,
            0x15 => Target::Receiver,
            0x16 => Target::Parameter(reader.u8()?),
            0x40 | 0x41 => Target::Local(reader.table()?.collect()),
            0x44 => Target::New(reader.u16()?),
            0x47 => Target::Cast(reader.u16().zip(reader.u8())?.0),
            0x48 | 0x49 => Target::CallTypeArgument {
                offset: reader.u16()?,
                index: reader.u8()?,
            },
            0x17 | 0x42 | 0x43 | 0x45 | 0x46 => reader.bytes(2).map(|_| Target::Other)?,
            0x4A | 0x4B => reader.bytes(3).map(|_| Target::Other)?,
            _ => return None,
        })
    }

    fn path(&mut self) -> Option<Vec<PathStep>> {
        let mut path = Vec::new();
        for _ in 0..self.reader.u8()? {
            match self.reader.array()? {
                [0, _] => path.push(PathStep::Component),
                [1, _] => path.push(PathStep::Inner),
                [2, _] => path.push(PathStep::WildcardBound),
                [3, index] => path.push(PathStep::Argument(index)),
                _ => self.is_sound = false,
            }
        }
        Some(path)
    }
}
