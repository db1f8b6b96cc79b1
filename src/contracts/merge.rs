//! Lays stubs over and under what a class file declares.
//!
//! From the strongest: the user's stubs (the last read first), the class file, the built-in stubs. At
//! each place in a declaration the strongest nullness wins, and other annotations add up.

use super::declaration::{self, ClassDeclaration, MethodDeclaration};
use super::families::Vocabulary;
use super::matching;
use crate::stubs::{
    Annotated, AnnotatedType, Annotation, ClassStub, FieldStub, Format, MethodStub, TypeKind,
    TypeParameter,
};

/// One stub's entry on its way into a declaration. Entries are applied from the weakest.
pub(super) struct Merger<'v> {
    vocabulary: &'v Vocabulary<'v>,
    /// Whether the entry is stronger than what is there already.
    wins: bool,
    /// Whether it also wins where it is silent about nullness.
    replaces: bool,
}

impl<'v> Merger<'v> {
    /// A member in a user's `.astub` restates its nullness in full, as in the Checker Framework, unless
    /// its annotations show that it was written for another check.
    fn for_member(
        vocabulary: &'v Vocabulary,
        format: Format,
        any: impl Fn(&dyn Fn(&Annotation) -> bool) -> bool,
    ) -> Self {
        let replaces = format == Format::Astub
            && (!any(&|_| true) || any(&|it| vocabulary.nullness(it).is_some()));
        Self {
            vocabulary,
            wins: format != Format::BuiltIn,
            replaces,
        }
    }

    pub(super) fn class(
        vocabulary: &'v Vocabulary,
        target: &mut ClassDeclaration,
        format: Format,
        stub: &ClassStub,
    ) {
        let merger = Self {
            vocabulary,
            wins: format != Format::BuiltIn,
            replaces: false,
        };
        merger.annotations(&mut target.annotations, &stub.annotations);
        merger.type_parameters(&mut target.type_parameters, &stub.type_parameters);
        for written in &stub.supertypes {
            let same =
                target
                    .supertypes
                    .iter_mut()
                    .find(|real| match (&written.kind, &real.kind) {
                        (TypeKind::Class { name, .. }, TypeKind::Class { name: real, .. }) => {
                            matching::names_class(name, real)
                        }
                        _ => false,
                    });
            if let Some(real) = same {
                merger.ty(real, written);
            }
        }
    }

    pub(super) fn field(
        vocabulary: &'v Vocabulary,
        target: &mut Annotated,
        format: Format,
        stub: &FieldStub,
    ) {
        Self::for_member(vocabulary, format, |test| stub.value.any_annotation(&test))
            .value(target, &stub.value);
    }

    pub(super) fn method(
        vocabulary: &'v Vocabulary,
        target: &mut MethodDeclaration,
        format: Format,
        stub: &MethodStub,
    ) {
        let merger = Self::for_member(vocabulary, format, |test| {
            stub.parameters
                .iter()
                .chain([&stub.result])
                .any(|value| value.any_annotation(&test))
                || stub.receiver.iter().any(test)
        });
        merger.value(&mut target.result, &stub.result);
        merger.annotations(&mut target.receiver, &stub.receiver);
        merger.type_parameters(&mut target.type_parameters, &stub.type_parameters);
        for (real, written) in declaration::aligned(target, stub.parameters.len())
            .iter_mut()
            .zip(&stub.parameters)
        {
            merger.value(real, written);
        }
    }

    fn type_parameters(&self, target: &mut [TypeParameter], stub: &[TypeParameter]) {
        for (real, written) in target.iter_mut().zip(stub) {
            self.annotations(&mut real.annotations, &written.annotations);
            for (real, written) in real.bounds.iter_mut().zip(&written.bounds) {
                self.ty(real, written);
            }
        }
    }

    /// A value's declaration and its outermost type are one place.
    fn value(&self, target: &mut Annotated, stub: &Annotated) {
        let is_nullness = |annotation: &Annotation| self.vocabulary.nullness(annotation).is_some();
        if self.replaces || (self.wins && stub.all().any(is_nullness)) {
            // An annotation for both declarations and types has a twin on an array's elements.
            let Annotated { annotations, ty } = target;
            ty.element_mut()
                .annotations
                .retain(|twin| !(is_nullness(twin) && annotations.contains(twin)));
            annotations.retain(|annotation| !is_nullness(annotation));
            ty.annotations.retain(|annotation| !is_nullness(annotation));
        }
        let is_outranked = !self.wins && target.all().any(is_nullness);
        self.add(&mut target.annotations, &stub.annotations, is_outranked);
        self.add(
            &mut target.ty.annotations,
            &stub.ty.annotations,
            is_outranked,
        );
        self.parts(&mut target.ty, &stub.ty);
    }

    fn ty(&self, target: &mut AnnotatedType, stub: &AnnotatedType) {
        self.annotations(&mut target.annotations, &stub.annotations);
        self.parts(target, stub);
    }

    fn parts(&self, target: &mut AnnotatedType, stub: &AnnotatedType) {
        if std::mem::discriminant(&target.kind) == std::mem::discriminant(&stub.kind) {
            for (real, written) in target.parts_mut().iter_mut().zip(stub.parts()) {
                self.ty(real, written);
            }
        }
    }

    fn annotations(&self, target: &mut Vec<Annotation>, stub: &[Annotation]) {
        let is_nullness = |annotation: &Annotation| self.vocabulary.nullness(annotation).is_some();
        if self.replaces || (self.wins && stub.iter().any(is_nullness)) {
            target.retain(|annotation| !is_nullness(annotation));
        }
        self.add(target, stub, !self.wins && target.iter().any(is_nullness));
    }

    /// Keeps the list strongest first.
    fn add(&self, target: &mut Vec<Annotation>, stub: &[Annotation], without_nullness: bool) {
        let repeats = |a: &Annotation, b: &Annotation| a.simple_name() == b.simple_name();
        if self.wins {
            target.retain(|old| !stub.iter().any(|new| repeats(old, new)));
            target.splice(0..0, stub.iter().cloned());
            return;
        }
        let stronger = target.len();
        for new in stub {
            let is_shadowed = target[..stronger].iter().any(|old| repeats(old, new));
            if !(is_shadowed || (without_nullness && self.vocabulary.nullness(new).is_some())) {
                target.push(new.clone());
            }
        }
    }
}
