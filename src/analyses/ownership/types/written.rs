//! The modifiers inside a method's code: on locals, casts and `new`.

use super::universe::{Owner, Shape, Type, Variance};
use crate::analyses::ownership::modifier::{
    Misplaced, Modifier, Position, Scope, is_ownership_annotation,
};
use crate::contracts::{Contracts, PathStep, Target, TypeAnnotation};
use crate::link::code;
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
    pub fn apply<'p>(&self, contracts: &'p Contracts<'p>, shape: &Shape) -> Shape {
        let mut ty = shape.clone().owned_by(Owner::None);
        for (path, owner) in &self.parts {
            set_owner(contracts, &mut ty, path, *owner);
        }
        ty.form
    }
}

fn set_owner<'p>(contracts: &'p Contracts<'p>, ty: &mut Type, path: &[PathStep], owner: Owner) {
    let Some((step, rest)) = path.split_first() else {
        ty.qualifier.owner = owner;
        if ty.is_open() {
            ty.qualifier.variance = Variance::Exact;
        }
        return;
    };
    match *step {
        PathStep::Inner => set_owner(contracts, ty, rest, owner),
        PathStep::WildcardBound => {
            set_owner(contracts, ty, rest, owner);
            ty.qualifier.variance = Variance::Extends;
        }
        PathStep::Component => {
            let mut element = ty.form.part(0);
            set_owner(contracts, &mut element, rest, owner);
            ty.form = Shape::array_of(element);
        }
        PathStep::Argument(position) => {
            // Where the class is not known, its arguments go by their positions alone.
            let program = contracts.program();
            let class = ty.form.class_id().and_then(|id| program.get(id));
            let Some(class) = class.or_else(|| program.find_class("java/lang/Object")) else {
                return;
            };
            let own = contracts.class_declaration(class).type_parameters.len();
            let enclosing = contracts
                .variables
                .in_scope(class)
                .len()
                .saturating_sub(own);
            let index = enclosing + usize::from(position);
            let mut parts =
                Vec::from_iter((0..ty.parts().len().max(index + 1)).map(|it| ty.form.part(it)));
            set_owner(contracts, &mut parts[index], rest, owner);
            ty.form = Shape::Class(class.id, parts.into_iter().collect());
        }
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
        let mut all = scope.contracts.code_annotations(method);
        all.retain(|it| is_ownership_annotation(&it.annotation));
        let mut annotations = Self::default();
        while let Some(target) = all.first().map(|it| it.target.clone()) {
            let own: Vec<_> = all.extract_if(.., |it| it.target == target).collect();
            let (target, position, offset) = match target {
                Target::New(start) => {
                    // javac records an array creation where its expression starts.
                    let offset = code::allocation_from(method, start).unwrap_or(start);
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
        self.find(|target| target.is_local_stored_at(method, slot, offset))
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
