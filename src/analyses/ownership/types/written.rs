//! The modifiers inside a method's code: on locals, casts and `new`.

use super::{Owner, Shape, Type, Variance};
use crate::analyses::ownership::modifier::{
    Misplaced, Modifier, Position, Scope, is_ownership_annotation,
};
use crate::classfile::bytecode::{self, Instruction, opcode};
use crate::contracts::{PathStep, Target, TypeAnnotation};
use crate::program::Method;

/// As much of a type as its annotations reveal.
#[derive(Debug, Default)]
pub struct Written {
    pub modifier: Option<Modifier>,
    parts: Vec<(Vec<PathStep>, Owner)>,
}

impl Written {
    pub fn has_parts(&self) -> bool {
        !self.parts.is_empty()
    }

    /// `shape` with the written parts in place of its own.
    pub fn apply(&self, shape: &Shape) -> Shape {
        let ty = Type {
            shape: shape.clone(),
            ..Type::default()
        };
        self.parts
            .iter()
            .fold(ty, |ty, (path, owner)| with_owner(ty, path, *owner))
            .shape
    }
}

fn with_owner(ty: Type, path: &[PathStep], owner: Owner) -> Type {
    let Some((step, rest)) = path.split_first() else {
        let variance = if ty.variance == Variance::Open {
            Variance::Exact
        } else {
            ty.variance
        };
        return Type {
            owner,
            variance,
            ..ty
        };
    };
    let index = match *step {
        PathStep::Inner => return with_owner(ty, rest, owner),
        PathStep::WildcardBound => {
            return Type {
                variance: Variance::Extends,
                ..with_owner(ty, rest, owner)
            };
        }
        PathStep::Component => 0,
        PathStep::Argument(index) => usize::from(index),
    };
    let count = ty.shape.parts.len().max(index + 1);
    let mut parts: Vec<Type> = (0..count).map(|index| ty.shape.part(index)).collect();
    parts[index] = with_owner(ty.shape.part(index), rest, owner);
    Type {
        shape: Shape::new(ty.shape.class, parts),
        ..ty
    }
}

#[derive(Default)]
pub struct Annotations {
    written: Vec<(Target, Written)>,
    /// With their offsets.
    pub misplaced: Vec<(u16, Misplaced)>,
}

impl Annotations {
    pub fn of<'p>(scope: Scope<'p>, method: Method<'p>) -> Self {
        let code = method.code().map_or(&[][..], |code| code.bytes);
        let mut all = scope.contracts.code_annotations(method);
        all.retain(|it| is_ownership_annotation(&it.annotation));
        let mut annotations = Self::default();
        while let Some(target) = all.first().map(|it| it.target.clone()) {
            let own: Vec<_> = all.extract_if(.., |it| it.target == target).collect();
            let (target, position, offset) = match target {
                Target::New(start) => {
                    let offset = allocation_from(code, start);
                    (Target::New(offset), Position::New, offset)
                }
                Target::Cast(offset) => (target, Position::Cast, offset),
                Target::Local(ref ranges) => {
                    // The store is just before the variable's range.
                    let offset = ranges
                        .first()
                        .map_or(0, |[start, ..]| start.saturating_sub(1));
                    (target, Position::Local, offset)
                }
                _ => continue,
            };
            match read(scope, &own, position) {
                Ok(written) => annotations.written.push((target, written)),
                Err(misplaced) => annotations.misplaced.push((offset, misplaced)),
            }
        }
        annotations
    }

    /// Sorted.
    pub fn cast_offsets(&self) -> Vec<u16> {
        let offsets = self.written.iter().filter_map(|(target, _)| match *target {
            Target::Cast(offset) => Some(offset),
            _ => None,
        });
        let mut offsets: Vec<u16> = offsets.collect();
        offsets.sort_unstable();
        offsets
    }

    pub fn on(&self, wanted: &Target) -> Option<&Written> {
        self.find(|target| target == wanted)
    }

    /// On the local that the store at `offset` assigns.
    pub fn on_local(&self, method: Method, slot: u16, offset: u16) -> Option<&Written> {
        let covers = |&[start, length, own]: &[u16; 3]| {
            let store = method
                .code()
                .and_then(|code| Instruction::at(code.bytes, offset.into()));
            let range = usize::from(start)..usize::from(start) + usize::from(length.max(1));
            own == slot
                && (range.contains(&offset.into())
                    || store.is_some_and(|it| it.end() == range.start))
        };
        self.find(|target| matches!(target, Target::Local(ranges) if ranges.iter().any(covers)))
    }

    fn find(&self, test: impl Fn(&Target) -> bool) -> Option<&Written> {
        self.written
            .iter()
            .find(|(target, _)| test(target))
            .map(|(_, written)| written)
    }
}

fn read(scope: Scope, all: &[TypeAnnotation], position: Position) -> Result<Written, Misplaced> {
    let mut outermost = all
        .iter()
        .filter(|it| it.is_outermost())
        .map(|it| &it.annotation);
    let modifier = match position {
        // Nested casts share an offset, and the outer one is listed first.
        Position::Cast => scope.modifier(outermost.next(), position)?,
        _ => scope.modifier(outermost, position)?,
    };
    let mut parts = Vec::new();
    for part in all.iter().filter(|it| !it.is_outermost()) {
        let owner = match scope.modifier([&part.annotation], Position::Part)? {
            Some(Modifier::Any) => Owner::Any,
            Some(Modifier::Rep(cluster)) => Owner::Named(cluster),
            _ => Owner::Peer,
        };
        parts.push((part.path.clone(), owner));
    }
    Ok(Written { modifier, parts })
}

/// javac records an array creation where its expression starts, before the lengths.
fn allocation_from(code: &[u8], start: u16) -> u16 {
    let mut later = bytecode::instructions_from(code, start.into());
    let allocation = later.find(|it| match it.opcode() {
        opcode::NEW => it.offset == start,
        other => matches!(
            other,
            opcode::NEWARRAY | opcode::ANEWARRAY | opcode::MULTIANEWARRAY
        ),
    });
    allocation.map_or(start, |it| it.offset)
}
