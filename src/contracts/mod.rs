//! What is declared about classes and their members: annotations and stubs, merged, and their meaning
//! for nullness. Everything is worked out when first asked for, and kept.

mod absent;
mod clauses;
mod conditions;
mod declaration;
mod decode;
mod families;
mod lambdas;
mod matching;
mod members;
mod merge;
mod misspelt;
mod model;
mod outline;
pub mod qualified;
mod scope;
mod shortcuts;
mod sites;
mod types;
mod typing;
mod unmatched;

use std::borrow::Cow;
use std::sync::{Arc, LazyLock, OnceLock};

use memchr::memmem::Finder;

pub use declaration::{ClassDeclaration, MethodDeclaration};
pub use decode::{PathStep, Target, TypeAnnotation, annotations as decode_annotations};
pub use families::is_injector;
pub use lambdas::Functional;
pub use members::is_platform;
pub use model::*;
pub use sites::{Mismatch, Sites};
pub use types::Heir;

use crate::classfile::{Attributes, access};
use crate::program::{Class, ClassTable, Field, FieldId, Method, MethodId, Program};
use crate::stubs::{Annotated, ClassStub, Format, MethodStub, Stubs};
use families::Vocabulary;
use merge::Merger;
use outline::Outline;
use scope::{Context, Place, Scope};

static UNSPECIFIED_METHOD: MethodContract = MethodContract::UNSPECIFIED;
static UNSPECIFIED_FIELD: FieldContract = FieldContract {
    nullness: Nullness::Unspecified,
    is_injected: false,
    provenance: Provenance::Declared,
};

/// How the names of the attributes that hold annotations end.
static ANNOTATIONS: LazyLock<Finder> = LazyLock::new(|| Finder::new("Annotations"));
static TYPE_ANNOTATIONS: LazyLock<Finder> = LazyLock::new(|| Finder::new("TypeAnnotations"));

pub struct Contracts<'p> {
    program: &'p Program,
    stubs: &'p Stubs,
    ignore_annotations: bool,
    vocabulary: Vocabulary<'p>,
    pub variables: qualified::TypeVariables<'p>,
    classes: ClassTable<Box<Facts>>,
}

/// What is kept for one class. A cell is filled only from those above it, in any class, so no cycle in the
/// input can make one wait for itself.
#[derive(Default)]
struct Facts {
    /// Weakest first.
    entries: Vec<(Format, Arc<ClassStub>)>,
    /// By method index, then weakest first.
    method_stubs: Vec<(u16, StubIndex)>,
    /// Inherited methods that a stub lists in this class.
    restated: Vec<(MethodId, StubIndex)>,
    /// Whether the class file may hold annotations that are to be read.
    may_have_annotations: bool,
    may_have_type_annotations: bool,
    declaration: OnceLock<ClassDeclaration>,
    /// What a `package-info` or `module-info` sets.
    defaults: OnceLock<Scope>,
    declarations: OnceLock<Box<[OnceLock<Box<Scoped>>]>>,
    outlines: OnceLock<Box<[OnceLock<Outline>]>>,
    context: OnceLock<Context>,
    fields: OnceLock<Box<[FieldContract]>>,
    /// Empty if no method has an annotation, a stub or a default.
    own: OnceLock<Box<[OnceLock<Own>]>>,
    declares_conditions: OnceLock<bool>,
    is_bound_by_parents: OnceLock<bool>,
    /// Empty if no method can inherit anything.
    inherited: OnceLock<SparseContracts>,
    declares_annotated_types: OnceLock<bool>,
    inherits_annotated_types: OnceLock<bool>,
    uses_annotated_types: OnceLock<bool>,
    lambdas: OnceLock<Vec<(u16, MethodContract)>>,
    absent: OnceLock<SparseContracts>,
}

/// A method's declaration, with the defaults that its own annotations set.
#[derive(Clone)]
struct Scoped {
    declaration: MethodDeclaration,
    scope: Scope,
}

/// What a method's annotations, stubs and scope say.
struct Own {
    contract: MethodContract,
    /// Whether its annotations or stubs can make a type argument or an array element nullable.
    annotates_parts: bool,
}

static UNSPECIFIED_OWN: Own = Own {
    contract: MethodContract::UNSPECIFIED,
    annotates_parts: false,
};

/// A cell for each method or pool entry, of which few have a contract.
type SparseContracts = Box<[OnceLock<Option<Box<MethodContract>>>]>;

/// An entry of [`Facts`], and a method in it.
type StubIndex = (usize, usize);

impl Facts {
    fn stub(&self, (entry, method): StubIndex) -> (Format, &MethodStub) {
        let (format, class) = &self.entries[entry];
        (*format, &class.methods[method])
    }
}

fn empty_cells<T>(count: usize) -> Box<[OnceLock<T>]> {
    (0..count).map(|_| OnceLock::new()).collect()
}

impl<'p> Contracts<'p> {
    /// With `ignore_annotations`, the checked classes count as unannotated; stubs still apply.
    pub fn new(program: &'p Program, stubs: &'p Stubs, ignore_annotations: bool) -> Self {
        Self {
            program,
            stubs,
            ignore_annotations,
            vocabulary: Vocabulary::new(program),
            variables: qualified::TypeVariables::new(program),
            classes: ClassTable::new(program),
        }
    }

    pub fn program(&self) -> &'p Program {
        self.program
    }

    pub fn method(&self, id: MethodId) -> &MethodContract {
        let method = self.program.method(id);
        if method.has(access::SYNTHETIC) && !method.has(access::BRIDGE) {
            let lambdas = self
                .facts(method.class)
                .lambdas
                .get_or_init(|| self.read_lambdas(method.class));
            let found = lambdas.binary_search_by_key(&id.index, |&(index, _)| index);
            return found.map_or(&UNSPECIFIED_METHOD, |position| &lambdas[position].1);
        }
        self.declared(method)
    }

    /// The contract of the method at a pool index of `from`, whether or not its class is there.
    pub fn callee(&self, from: &'p Class, index: u16, is_static: bool) -> &MethodContract {
        match self.program.resolve_method(from, index) {
            Some(method) => self.method(method.id()),
            None => self.absent_method(from, index, is_static),
        }
    }

    pub fn field(&self, id: FieldId) -> &FieldContract {
        let class = self.program.class(id.class);
        let fields = self
            .facts(class)
            .fields
            .get_or_init(|| self.read_fields(class));
        fields
            .get(usize::from(id.index))
            .unwrap_or(&UNSPECIFIED_FIELD)
    }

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

    fn scoped(&self, method: Method<'p>) -> &Scoped {
        let cells = self
            .facts(method.class)
            .declarations
            .get_or_init(|| empty_cells(method.class.methods.len()));
        cells[usize::from(method.index)].get_or_init(|| Box::new(self.read_declaration(method)))
    }

    /// [`Self::scoped`] for one use, which is no reason to keep a tree.
    fn scoped_once(&self, method: Method<'p>) -> Cow<'_, Scoped> {
        let cells = self.facts(method.class).declarations.get();
        match cells.and_then(|cells| cells[usize::from(method.index)].get()) {
            Some(kept) => Cow::Borrowed(kept),
            None => Cow::Owned(self.read_declaration(method)),
        }
    }

    fn outline(&self, method: Method<'p>) -> &Outline {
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

    /// Whether one of the user's stub files speaks of the class.
    pub fn has_user_stub(&self, class: &'p Class) -> bool {
        let is_users = |(format, _): &(Format, _)| *format != Format::BuiltIn;
        !self.stubs.user_sources().is_empty() && self.facts(class).entries.iter().any(is_users)
    }

    /// The type annotations on the method's locals, casts, `new` expressions and calls.
    pub fn code_annotations(&self, method: Method<'p>) -> Vec<TypeAnnotation> {
        let may_have = self.facts(method.class).may_have_type_annotations;
        let code = may_have.then(|| method.code()).flatten();
        code.map_or_else(Vec::new, |code| {
            decode::annotations(method.class, code.attributes()).types
        })
    }

    #[inline]
    fn facts(&self, class: &'p Class) -> &Facts {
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

    fn context(&self, class: &'p Class) -> &Context {
        self.facts(class)
            .context
            .get_or_init(|| self.read_context(class))
    }

    fn reads_annotations(&self, class: &Class) -> bool {
        !(self.ignore_annotations && class.is_checked())
    }

    fn has_annotations(&self, class: &'p Class, attributes: Attributes) -> bool {
        self.facts(class).may_have_annotations && decode::has_annotations(attributes)
    }

    fn is_class_annotated(&self, class: &'p Class) -> bool {
        !self.facts(class).entries.is_empty() || self.has_annotations(class, class.attributes())
    }

    fn is_annotated(&self, method: Method<'p>) -> bool {
        self.stubs_of(method).next().is_some()
            || self.has_annotations(method.class, method.attributes())
    }

    fn is_field_annotated(&self, field: Field<'p>) -> bool {
        let mut stubs = self
            .facts(field.class)
            .entries
            .iter()
            .flat_map(|(_, class)| &class.fields);
        stubs.any(|stub| *stub.name == *field.name())
            || self.has_annotations(field.class, field.attributes())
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

    fn stubs_of(&self, method: Method<'p>) -> impl Iterator<Item = (Format, &MethodStub)> {
        let facts = self.facts(method.class);
        let all = &facts.method_stubs;
        let rest = &all[all.partition_point(|&(index, ..)| index < method.index)..];
        rest.iter()
            .take_while(move |&&(index, _)| index == method.index)
            .map(|&(_, stub)| facts.stub(stub))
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

    /// The method's own contract with what it inherits.
    fn declared(&self, method: Method<'p>) -> &MethodContract {
        let class = method.class;
        let count = || {
            if self.may_inherit(class) {
                class.methods.len()
            } else {
                0
            }
        };
        let cell = self
            .facts(class)
            .inherited
            .get_or_init(|| empty_cells(count()))
            .get(usize::from(method.index));
        let inherited = cell.and_then(|cell| {
            cell.get_or_init(|| self.inherit(method).map(Box::new))
                .as_deref()
        });
        inherited.unwrap_or_else(|| &self.own(method).contract)
    }

    fn own(&self, method: Method<'p>) -> &Own {
        let (class, facts) = (method.class, self.facts(method.class));
        let cells = facts.own.get_or_init(|| {
            let is_silent = facts.method_stubs.is_empty()
                && self.context(class).scope.implies_nothing()
                && !(facts.may_have_annotations && class.methods().any(|it| self.is_annotated(it)));
            empty_cells(if is_silent { 0 } else { class.methods.len() })
        });
        match cells.get(usize::from(method.index)) {
            Some(cell) if !method.has(access::SYNTHETIC) => {
                cell.get_or_init(|| self.read_own(method))
            }
            _ => &UNSPECIFIED_OWN,
        }
    }

    fn read_own(&self, method: Method<'p>) -> Own {
        let context = self.context(method.class);
        if !self.is_annotated(method)
            && let Some(contract) = self.read_unannotated(context, method)
        {
            return Own {
                contract,
                annotates_parts: false,
            };
        }
        let provenance = provenance(context, self.stubs_of(method).map(|(format, _)| format));
        let scoped = self.scoped_once(method);
        let reading = self.reading_of(context, &scoped);
        Own {
            contract: self.read_method(reading, method.into(), &scoped.declaration, provenance),
            annotates_parts: scoped.scope.makes_parts_nullable()
                || scoped.declaration.annotates_parts(),
        }
    }

    /// Empty if nothing speaks of any field.
    fn read_fields(&self, class: &'p Class) -> Box<[FieldContract]> {
        let context = self.context(class);
        if context.scope.implies_nothing()
            && !class.fields().any(|field| self.is_field_annotated(field))
        {
            return Box::default();
        }
        let provenance = provenance(
            context,
            self.facts(class).entries.iter().map(|&(format, _)| format),
        );
        let read = |field: Field<'p>| match field.has(access::SYNTHETIC) {
            true => FieldContract::default(),
            false if !self.is_field_annotated(field) => FieldContract {
                nullness: self
                    .class_reading(class)
                    .implied_text(generic_type(field), Place::Field),
                is_injected: false,
                provenance,
            },
            false => self.read_field(context, &self.field_declaration(field), provenance),
        };
        class.fields().map(read).collect()
    }
}

fn generic_type(field: Field<'_>) -> &str {
    field
        .attributes()
        .text("Signature")
        .unwrap_or_else(|| field.descriptor())
}

fn provenance(context: &Context, formats: impl Iterator<Item = Format>) -> Provenance {
    let mut formats = formats.peekable();
    let is_built_in = formats.peek().is_some() && formats.all(|format| format == Format::BuiltIn);
    if is_built_in && context.scope.implies_nothing() {
        Provenance::BuiltIn
    } else {
        Provenance::Declared
    }
}
