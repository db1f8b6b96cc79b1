//! The qualifiers that annotations and stubs put on slots. A container and its elements are one slot.

use std::borrow::Cow;

use smallvec::SmallVec;

use crate::analyses::qualifiers::hierarchy::{Hierarchy, Qualifier};
use crate::classfile::MemberRef;
use crate::contracts::{Contracts, MethodDeclaration};
use crate::program::{Field, Method};
use crate::stubs::{Annotated, Annotation, internal_name};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Declared {
    Is(Qualifier),
    Polymorphic,
}

/// A method's declarations: its own, then those of the methods that it overrides.
#[derive(Default)]
pub(super) struct Signature<'a> {
    declarations: SmallVec<[Cow<'a, MethodDeclaration>; 1]>,
    has_receiver: bool,
}

impl<'a> Signature<'a> {
    pub(super) fn of(contracts: &'a Contracts<'a>, method: Method<'a>) -> Self {
        let related =
            std::iter::once(method).chain(contracts.program().overridden_in_source(method));
        let declarations = related
            .filter_map(|method| contracts.annotated(method))
            .map(Cow::Borrowed)
            .collect();
        Self {
            declarations,
            has_receiver: !method.is_static(),
        }
    }

    pub(super) fn of_absent(contracts: &Contracts, member: MemberRef, has_receiver: bool) -> Self {
        Self {
            declarations: contracts
                .absent_declaration(member)
                .map(Cow::Owned)
                .into_iter()
                .collect(),
            has_receiver,
        }
    }
}

/// One hierarchy, with its annotations' names as class files spell them.
pub(super) struct System<'a> {
    pub(super) hierarchy: &'a Hierarchy,
    names: Vec<(String, Declared)>,
}

impl<'a> System<'a> {
    pub(super) fn new(hierarchy: &'a Hierarchy) -> Self {
        let qualifiers = hierarchy
            .all()
            .map(|qualifier| (hierarchy.name(qualifier), Declared::Is(qualifier)));
        let polymorphic = hierarchy
            .polymorphic
            .as_deref()
            .map(|name| (name, Declared::Polymorphic));
        let names = qualifiers
            .chain(polymorphic)
            .map(|(name, declared)| (internal_name(name), declared))
            .collect();
        Self { hierarchy, names }
    }

    pub(super) fn name(&self, declared: Declared) -> Option<&str> {
        self.names
            .iter()
            .find(|&&(_, own)| own == declared)
            .map(|(name, _)| name.as_str())
    }

    pub(super) fn read(&self, annotation: &Annotation) -> Option<Declared> {
        let is_meant = |name: &str| annotation.is(name) || annotation.simple_name() == name;
        self.names
            .iter()
            .find(|(name, _)| is_meant(name))
            .map(|&(_, declared)| declared)
    }

    fn value(&self, value: &Annotated) -> Option<Declared> {
        let mut parts: SmallVec<[_; 4]> = value.ty.parts().iter().collect();
        let mut found = value.all().find_map(|annotation| self.read(annotation));
        while let (None, Some(part)) = (found, parts.pop()) {
            found = part
                .annotations
                .iter()
                .find_map(|annotation| self.read(annotation));
            parts.extend(part.parts());
        }
        found
    }

    pub(super) fn field(&self, contracts: &Contracts, field: Field) -> Option<Qualifier> {
        match self.value(&contracts.annotated_field(field)?)? {
            Declared::Is(qualifier) => Some(qualifier),
            Declared::Polymorphic => None,
        }
    }

    /// What the method and each one above it promise of the result.
    pub(super) fn results(&self, signature: &Signature) -> impl Iterator<Item = Declared> {
        signature
            .declarations
            .iter()
            .filter_map(|declaration| self.value(&declaration.result))
    }

    /// Arguments are numbered as a call passes them, receiver first.
    pub(super) fn argument(&self, signature: &Signature, number: usize) -> Option<Declared> {
        signature.declarations.iter().find_map(|declaration| {
            match number.checked_sub(signature.has_receiver.into()) {
                Some(index) => self.value(declaration.parameters.get(index)?),
                None => declaration
                    .receiver
                    .iter()
                    .find_map(|annotation| self.read(annotation)),
            }
        })
    }
}
