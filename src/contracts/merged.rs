//! The declarations of classes and members, as their class files and stubs give them together.

use std::borrow::Cow;

use super::declaration::{self, ClassDeclaration, MethodDeclaration};
use super::decode::{self, TypeAnnotation};
use super::merge::Merger;
use super::outline::Outline;
use super::store::{Contracts, Scoped, empty_cells};
use crate::program::{Class, Field, Method};
use crate::stubs::Annotated;

impl<'p> Contracts<'p> {
    /// The class's annotations and generic supertypes, from its class file and stubs.
    pub fn class_declaration(&self, class: &'p Class) -> &ClassDeclaration {
        let facts = self.facts(class);
        facts.declaration.get_or_init(|| {
            let mut declaration = declaration::of_class(class, self.reads_annotations(class));
            facts.entries.iter().for_each(|(format, stub)| {
                Merger::class(&self.vocabulary, &mut declaration, *format, stub)
            });
            declaration
        })
    }

    /// The annotations of [`Self::class_declaration`], at little cost where there are none.
    pub fn class_annotations(&self, class: &'p Class) -> &[crate::stubs::Annotation] {
        match self.is_class_annotated(class) {
            true => &self.class_declaration(class).annotations,
            false => &[],
        }
    }

    /// The method's annotations and generic types, from its class file and stubs.
    pub fn declaration(&self, method: Method<'p>) -> &MethodDeclaration {
        &self.scoped(method).declaration
    }

    pub(super) fn scoped(&self, method: Method<'p>) -> &Scoped {
        let cells = self
            .facts(method.class)
            .declarations
            .get_or_init(|| empty_cells(method.class.methods.len()));
        cells[usize::from(method.index)].get_or_init(|| Box::new(self.read_declaration(method)))
    }

    /// [`Self::scoped`] for one use, which is no reason to keep a tree.
    pub(super) fn scoped_once(&self, method: Method<'p>) -> Cow<'_, Scoped> {
        let cells = self.facts(method.class).declarations.get();
        match cells.and_then(|cells| cells[usize::from(method.index)].get()) {
            Some(kept) => Cow::Borrowed(kept),
            None => Cow::Owned(self.read_declaration(method)),
        }
    }

    pub(super) fn outline(&self, method: Method<'p>) -> &Outline {
        let cells = self
            .facts(method.class)
            .outlines
            .get_or_init(|| empty_cells(method.class.methods.len()));
        cells[usize::from(method.index)].get_or_init(|| Outline::of(self.program, method))
    }

    /// [`Self::declaration`], or at little cost `None` where no annotation or stub speaks of the method.
    pub fn annotated(&self, method: Method<'p>) -> Option<&MethodDeclaration> {
        self.is_annotated(method).then(|| self.declaration(method))
    }

    /// The field's annotations and generic type, from its class file and stubs. Nothing is cached.
    pub fn field_declaration(&self, field: Field<'p>) -> Annotated {
        let mut declaration = declaration::of_field(field, self.reads_annotations(field.class));
        for (format, class) in &self.facts(field.class).entries {
            for stub in class
                .fields
                .iter()
                .filter(|stub| *stub.name == *field.name())
            {
                Merger::field(&self.vocabulary, &mut declaration, *format, stub);
            }
        }
        declaration
    }

    /// [`Self::field_declaration`], or at little cost `None` where no annotation or stub speaks of the field.
    pub fn annotated_field(&self, field: Field<'p>) -> Option<Annotated> {
        self.is_field_annotated(field)
            .then(|| self.field_declaration(field))
    }

    /// The type annotations on the method's locals, casts, `new` expressions and calls.
    pub fn code_annotations(&self, method: Method<'p>) -> Vec<TypeAnnotation> {
        let may_have = self.facts(method.class).may_have_type_annotations;
        let code = may_have.then(|| method.code()).flatten();
        code.map_or_else(Vec::new, |code| {
            decode::annotations(method.class, code.attributes()).types
        })
    }

    fn read_declaration(&self, method: Method<'p>) -> Scoped {
        let mut declaration =
            declaration::of_method(self.program, method, self.reads_annotations(method.class));
        for (format, stub) in self.stubs_of(method) {
            Merger::method(&self.vocabulary, &mut declaration, format, stub);
        }
        let scope = self.vocabulary.scope(&declaration.result.annotations);
        Scoped { declaration, scope }
    }
}
