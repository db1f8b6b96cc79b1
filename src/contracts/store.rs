//! The tables that hold what has been worked out for each class, and which stubs speak of it.

use std::sync::{Arc, LazyLock, OnceLock};

use memchr::memmem::Finder;

use super::declaration::{ClassDeclaration, MethodDeclaration};
use super::families::Vocabulary;
use super::model::{FieldContract, MethodContract};
use super::outline::Outline;
use super::qualified::TypeVariables;
use super::reading::Context;
use super::scope::Scope;
use super::sites::Callbacks;
use super::typed::{ClassTypes, MethodTypes, NullType};
use super::{decode, matching};
use crate::classfile::Attributes;
use crate::program::{Class, ClassTable, Field, Method, MethodId, Program};
use crate::stubs::{ClassStub, Format, MethodStub, Stubs};

pub(super) static UNSPECIFIED_METHOD: MethodContract = MethodContract::UNSPECIFIED;

/// How the names of the attributes that hold annotations end.
static ANNOTATIONS: LazyLock<Finder> = LazyLock::new(|| Finder::new("Annotations"));

static TYPE_ANNOTATIONS: LazyLock<Finder> = LazyLock::new(|| Finder::new("TypeAnnotations"));

pub struct Contracts<'p> {
    pub(super) program: &'p Program,
    pub(super) stubs: &'p Stubs,
    ignore_annotations: bool,
    pub(super) is_strict: bool,
    pub(super) vocabulary: Vocabulary<'p>,
    pub variables: TypeVariables<'p>,
    classes: ClassTable<Box<Facts>>,
}

/// What is kept for one class. A cell is filled only from those above it, in any class, so no cycle in the
/// input can make one wait for itself.
#[derive(Default)]
pub(super) struct Facts {
    /// Weakest first.
    pub(super) entries: Vec<(Format, Arc<ClassStub>)>,
    /// By method index, then weakest first.
    pub(super) method_stubs: Vec<(u16, StubIndex)>,
    /// Inherited methods that a stub lists in this class.
    pub(super) restated: Vec<(MethodId, StubIndex)>,
    /// Whether the class file may hold annotations that are to be read.
    pub(super) may_have_annotations: bool,
    pub(super) may_have_type_annotations: bool,
    pub(super) declaration: OnceLock<ClassDeclaration>,
    /// What a `package-info` or `module-info` sets.
    pub(super) defaults: OnceLock<Scope>,
    pub(super) declarations: OnceLock<Box<[OnceLock<Box<Scoped>>]>>,
    pub(super) outlines: OnceLock<Box<[OnceLock<Outline>]>>,
    pub(super) context: OnceLock<Context>,
    pub(super) fields: OnceLock<Box<[FieldContract]>>,
    /// Empty if no method has an annotation, a stub or a default.
    pub(super) own: OnceLock<Box<[OnceLock<Own>]>>,
    pub(super) declares_conditions: OnceLock<bool>,
    pub(super) is_bound_by_parents: OnceLock<bool>,
    /// Empty if no method can inherit anything.
    pub(super) inherited: OnceLock<SparseContracts>,
    pub(super) declares_annotated_types: OnceLock<bool>,
    pub(super) inherits_annotated_types: OnceLock<bool>,
    pub(super) uses_annotated_types: OnceLock<bool>,
    pub(super) gives_null_to_callbacks: OnceLock<bool>,
    pub(super) class_types: OnceLock<Box<ClassTypes>>,
    pub(super) method_types: OnceLock<Box<[OnceLock<Box<MethodTypes>>]>>,
    pub(super) field_types: OnceLock<Box<[OnceLock<NullType>]>>,
    pub(super) is_never_cleared: OnceLock<Box<[OnceLock<bool>]>>,
    /// Filled from that of the enclosing class, too.
    pub(super) callbacks: OnceLock<Box<Callbacks>>,
    pub(super) absent: OnceLock<SparseContracts>,
}

/// A method's declaration, with the defaults that its own annotations set.
#[derive(Clone)]
pub(super) struct Scoped {
    pub(super) declaration: MethodDeclaration,
    pub(super) scope: Scope,
}

/// What a method's annotations, stubs and scope say.
pub(super) struct Own {
    pub(super) contract: MethodContract,
    /// Whether its annotations or stubs speak of a type argument, an array element or a bound.
    pub(super) annotates_parts: bool,
    /// The defaults that its own annotations set.
    pub(super) scope: Scope,
}

/// A cell for each method or pool entry, of which few have a contract.
pub(super) type SparseContracts = Box<[OnceLock<Option<Box<MethodContract>>>]>;

/// An entry of [`Facts`], and a method in it.
pub(super) type StubIndex = (usize, usize);

impl Facts {
    pub(super) fn stub(&self, (entry, method): StubIndex) -> (Format, &MethodStub) {
        let (format, class) = &self.entries[entry];
        (*format, &class.methods[method])
    }
}

pub(super) fn empty_cells<T>(count: usize) -> Box<[OnceLock<T>]> {
    (0..count).map(|_| OnceLock::new()).collect()
}

impl<'p> Contracts<'p> {
    /// With `ignore_annotations`, the checked classes count as unannotated; stubs still apply.
    pub fn new(program: &'p Program, stubs: &'p Stubs, ignore_annotations: bool) -> Self {
        Self {
            program,
            stubs,
            ignore_annotations,
            is_strict: false,
            vocabulary: Vocabulary::new(program),
            variables: TypeVariables::new(program),
            classes: ClassTable::new(program),
        }
    }

    /// Strict contracts take the JDK's generic types at their word, and new arrays as full of nulls.
    pub fn strict(self, is_strict: bool) -> Self {
        Self { is_strict, ..self }
    }

    pub fn program(&self) -> &'p Program {
        self.program
    }

    #[inline]
    pub(super) fn facts(&self, class: &'p Class) -> &Facts {
        self.classes.get_or_init(class.id, || {
            let mut entries: Vec<_> = self
                .stubs
                .class(class.name())
                .map(|entry| (entry.source.format, entry.class.clone()))
                .collect();
            entries.reverse();
            let (mut method_stubs, mut restated) = (Vec::new(), Vec::new());
            for (entry, (format, owner)) in entries.iter().enumerate() {
                let methods = matching::MethodsByName::of(class);
                for (index, stub) in owner.methods.iter().enumerate() {
                    match methods.find(self.program, owner, stub) {
                        Some(method) => method_stubs.push((method.index, (entry, index))),
                        None if *format == Format::BuiltIn => {}
                        None => restated.extend(
                            matching::find_inherited(self.program, class, owner, stub)
                                .map(|method| (method.id(), (entry, index))),
                        ),
                    }
                }
            }
            method_stubs.sort_by_key(|&(index, ..)| index);
            let may_have_annotations =
                self.reads_annotations(class) && class.may_mention(&ANNOTATIONS);
            Box::new(Facts {
                may_have_annotations,
                may_have_type_annotations: may_have_annotations
                    && class.may_mention(&TYPE_ANNOTATIONS),
                entries,
                method_stubs,
                restated,
                ..Facts::default()
            })
        })
    }

    pub(super) fn reads_annotations(&self, class: &Class) -> bool {
        !(self.ignore_annotations && class.is_checked())
    }

    pub(super) fn has_annotations(&self, class: &'p Class, attributes: Attributes) -> bool {
        self.facts(class).may_have_annotations && decode::has_annotations(attributes)
    }

    pub(super) fn is_class_annotated(&self, class: &'p Class) -> bool {
        !self.facts(class).entries.is_empty() || self.has_annotations(class, class.attributes())
    }

    pub(super) fn is_annotated(&self, method: Method<'p>) -> bool {
        self.stubs_of(method).next().is_some()
            || self.has_annotations(method.class, method.attributes())
    }

    pub(super) fn is_field_annotated(&self, field: Field<'p>) -> bool {
        let mut stubs = self
            .facts(field.class)
            .entries
            .iter()
            .flat_map(|(_, class)| &class.fields);
        stubs.any(|stub| *stub.name == *field.name())
            || self.has_annotations(field.class, field.attributes())
    }

    /// Whether one of the user's stub files speaks of the class.
    pub fn has_user_stub(&self, class: &'p Class) -> bool {
        let is_users = |(format, _): &(Format, _)| *format != Format::BuiltIn;
        !self.stubs.user_sources().is_empty() && self.facts(class).entries.iter().any(is_users)
    }

    /// The class's methods that stubs speak of, each with its entry, the strongest first.
    pub fn stubbed_methods(
        &self,
        class: &'p Class,
    ) -> impl Iterator<Item = (Method<'p>, &MethodStub)> {
        let facts = self.facts(class);
        let stubs = facts.method_stubs.iter().rev();
        stubs.map(move |&(index, stub)| (Method { class, index }, facts.stub(stub).1))
    }

    pub(super) fn stubs_of(
        &self,
        method: Method<'p>,
    ) -> impl Iterator<Item = (Format, &MethodStub)> {
        let facts = self.facts(method.class);
        let all = &facts.method_stubs;
        let rest = &all[all.partition_point(|&(index, ..)| index < method.index)..];
        rest.iter()
            .take_while(move |&&(index, _)| index == method.index)
            .map(|&(_, stub)| facts.stub(stub))
    }
}
