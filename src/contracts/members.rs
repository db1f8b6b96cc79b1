//! From a method's merged declaration to its own contract.

use super::arguments::bit;
use super::conditions::{self, Subject};
use super::declaration::{MethodDeclaration, has_outer_instance};
use super::enclosing::scope_of;
use super::model::{MethodContract, Nullness, Provenance};
use super::outline::{Level, Sketch};
use super::reading::{Context, Reading};
use super::scope::{Implied, Place, Scope};
use super::store::{Contracts, Own, empty_cells};
use crate::classfile::access;
use crate::program::{Class, Method};
use crate::stubs::{AnnotatedType, Annotation, Format, TypeKind};

static UNSPECIFIED_OWN: Own = Own {
    contract: MethodContract::UNSPECIFIED,
    annotates_parts: false,
    scope: Scope::EMPTY,
};

/// The parameters whose type is the method's own variable that it returns; `None` if another mentions it.
fn deciding_parameters(declaration: &MethodDeclaration) -> Option<u64> {
    fn mentions(ty: &AnnotatedType, variable: &TypeKind) -> bool {
        ty.kind == *variable || ty.parts().iter().any(|part| mentions(part, variable))
    }
    let variable @ TypeKind::Variable(name) = &declaration.result.ty.kind else {
        return None;
    };
    declaration
        .type_parameters
        .iter()
        .find(|parameter| parameter.name == *name)?;
    let mut mentioning = declaration
        .parameters
        .iter()
        .enumerate()
        .filter(|(_, parameter)| mentions(&parameter.ty, variable));
    mentioning.try_fold(0, |set, (index, parameter)| {
        (parameter.ty.kind == *variable && parameter.ty.annotations.is_empty())
            .then(|| set | bit(index))
    })
}

/// What is known of a method besides its declaration.
#[derive(Clone, Copy)]
pub(super) struct Shape<'a> {
    pub(super) class: Option<&'a Class>,
    pub(super) name: &'a str,
    pub(super) descriptor: &'a str,
    pub(super) has_receiver: bool,
    pub(super) is_varargs: bool,
}

impl<'a> From<Method<'a>> for Shape<'a> {
    fn from(method: Method<'a>) -> Self {
        Self {
            class: Some(method.class),
            name: method.name(),
            descriptor: method.descriptor(),
            has_receiver: !method.is_static(),
            is_varargs: method.has(access::VARARGS),
        }
    }
}

impl Shape<'_> {
    /// `equals` accepts null whatever the scope, and a record's has no place for an annotation.
    pub(super) fn is_equals(&self) -> bool {
        self.name == "equals" && self.descriptor == "(Ljava/lang/Object;)Z"
    }

    /// A suspended Kotlin function is entered again with nulls for its arguments, and the annotations of one
    /// with a mangled name describe a value class, not the value inside it.
    fn is_misdescribed_by_kotlin(&self, context: &Context) -> bool {
        context.is_kotlin
            && (self
                .descriptor
                .ends_with("/Continuation;)Ljava/lang/Object;")
                || self.name.contains('-'))
    }
}

impl<'p> Contracts<'p> {
    pub(super) fn own(&self, method: Method<'p>) -> &Own {
        let (class, facts) = (method.class, self.facts(method.class));
        let cells = facts.own.get_or_init(|| {
            let is_silent = facts.method_stubs.is_empty()
                && !(self.is_strict && class.is_checked())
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
        let plain = (!self.is_annotated(method)).then(|| self.read_unannotated(context, method));
        let mut own = match plain.flatten() {
            Some(contract) => Own {
                contract,
                annotates_parts: false,
                scope: Scope::EMPTY,
            },
            None => {
                let formats = self.stubs_of(method).map(|(format, _)| format);
                let provenance = provenance(context, formats);
                let scoped = self.scoped_once(method);
                // Its own code will need its generic types, so the declaration is parsed once for both.
                if method.class.is_checked()
                    && context.scope.at(Place::TypeArgument) == Implied::Marked
                    && self.outline(method).is_typed
                {
                    self.method_types_from(method, Some(&scoped));
                }
                let (reading, declaration) =
                    (self.method_reading(method, &scoped), &scoped.declaration);
                Own {
                    contract: self.read_method(reading, method.into(), declaration, provenance),
                    annotates_parts: declaration.annotates_parts(),
                    scope: scoped.scope,
                }
            }
        };
        if self.is_strict && has_outer_instance(self.program, method) {
            own.contract.declare_argument(1, Nullness::NonNull);
        }
        own
    }

    /// The contract of a method with no annotation or stub; `None` if it depends on the bounds of its
    /// own type parameters.
    fn read_unannotated(&self, context: &Context, method: Method<'p>) -> Option<MethodContract> {
        let mut contract = MethodContract::UNSPECIFIED;
        if context.scope.implies_nothing() {
            return Some(contract);
        }
        let shape = Shape::from(method);
        if shape.is_equals() || shape.is_misdescribed_by_kotlin(context) {
            return Some(contract);
        }
        let sketch = Sketch::of(self.program, method);
        let mut reading = Reading::new(&self.vocabulary, context, &[], &[]);
        reading.scope = scope_of(method, reading.scope);
        let implied = |ty: &str, place| {
            (sketch.level(ty) != Level::OwnVariable).then(|| reading.implied_text(ty, place))
        };
        for index in sketch.written.clone() {
            let is_varargs = shape.is_varargs && index + 1 == sketch.parameters.len();
            match implied(sketch.parameters[index], Place::Parameter)? {
                Nullness::Nullable if is_varargs => {}
                nullness => {
                    contract.declare_argument(index + usize::from(shape.has_receiver), nullness)
                }
            }
        }
        contract.result = implied(sketch.result, Place::Result)?;
        Some(contract)
    }

    pub(super) fn read_method(
        &self,
        reading: Reading,
        shape: Shape,
        declaration: &MethodDeclaration,
        provenance: Provenance,
    ) -> MethodContract {
        let MethodDeclaration {
            result, parameters, ..
        } = declaration;
        let mut contract = MethodContract {
            provenance,
            ..MethodContract::UNSPECIFIED
        };
        if shape.is_misdescribed_by_kotlin(reading.context) {
            return contract;
        }
        for index in declaration.written.clone() {
            let parameter = &parameters[index];
            let nullness = match reading.value(parameter, Place::Parameter) {
                _ if shape.is_equals() => reading.written(parameter).unwrap_or_default(),
                // Authors put a declaration annotation on varargs to mean the array, or its elements.
                Nullness::Nullable if shape.is_varargs && index + 1 == parameters.len() => reading
                    .explicit(&parameter.ty.annotations)
                    .unwrap_or_default(),
                nullness => nullness,
            };
            contract.declare_argument(index + usize::from(shape.has_receiver), nullness);
        }
        contract.result = match reading.value(result, Place::Result) {
            Nullness::Monotonic => Nullness::Nullable,
            Nullness::Poly if contract.poly_arguments == 0 => Nullness::Unspecified,
            nullness => nullness,
        };
        if contract.result == Nullness::Parametric {
            contract.deciding_arguments =
                deciding_parameters(declaration).unwrap_or(0) << u32::from(shape.has_receiver);
        }
        contract.purity =
            conditions::purity(&result.annotations).max(conditions::purity(&result.ty.annotations));
        if !result.annotations.is_empty()
            || parameters.iter().any(|parameter| parameter.has("KeyFor"))
        {
            let Shape {
                class,
                descriptor,
                has_receiver,
                ..
            } = shape;
            contract.conditions = Subject {
                program: self.program,
                class,
                declaration,
                descriptor,
                has_receiver,
            }
            .conditions();
        }
        contract
    }

    /// What an annotation says about null; `None` if that is not its subject.
    pub fn nullness_of(&self, annotation: &Annotation) -> Option<Nullness> {
        self.vocabulary.nullness(annotation)
    }
}

pub(super) fn provenance(context: &Context, formats: impl Iterator<Item = Format>) -> Provenance {
    let mut formats = formats.peekable();
    let is_built_in = formats.peek().is_some() && formats.all(|format| format == Format::BuiltIn);
    if is_built_in && context.scope.implies_nothing() {
        Provenance::BuiltIn
    } else {
        Provenance::Declared
    }
}
