//! From a member's merged declaration to its contract, and what an override takes from the methods above it.

use super::conditions::{self, Subject};
use super::declaration::MethodDeclaration;
use super::outline::{Level, Sketch};
use super::scope::{Context, Implied, Place, Reading};
use super::{Contracts, FieldContract, MethodContract, Nullness, Provenance, Scoped, families};
use crate::classfile::access;
use crate::input::Role;
use crate::program::{Class, Method};
use crate::stubs::{Annotated, AnnotatedType, Annotation, TypeKind};

impl MethodContract {
    pub const UNSPECIFIED: Self = Self {
        result: Nullness::Unspecified,
        non_null_arguments: 0,
        nullable_arguments: 0,
        parametric_arguments: 0,
        poly_arguments: 0,
        deciding_arguments: 0,
        purity: super::Purity::Unknown,
        provenance: Provenance::Declared,
        conditions: None,
    };

    /// The nullness of one argument; the receiver, if there is one, is 0.
    pub fn argument(&self, number: usize) -> Nullness {
        let sets = [
            (self.non_null_arguments, Nullness::NonNull),
            (self.nullable_arguments, Nullness::Nullable),
            (self.parametric_arguments, Nullness::Parametric),
            (self.poly_arguments, Nullness::Poly),
        ];
        sets.into_iter()
            .find(|(set, _)| set & bit(number) != 0)
            .map_or(Nullness::Unspecified, |(_, nullness)| nullness)
    }

    /// Sets the nullness of an argument that was unspecified.
    pub fn declare_argument(&mut self, number: usize, nullness: Nullness) {
        match nullness {
            Nullness::NonNull => self.non_null_arguments |= bit(number),
            Nullness::Nullable | Nullness::RarelyNull | Nullness::Monotonic => {
                self.nullable_arguments |= bit(number)
            }
            Nullness::Parametric => self.parametric_arguments |= bit(number),
            Nullness::Poly => self.poly_arguments |= bit(number),
            Nullness::Unspecified => {}
        }
    }

    fn specified_arguments(&self) -> u64 {
        self.non_null_arguments
            | self.nullable_arguments
            | self.parametric_arguments
            | self.poly_arguments
    }

    /// Whether it says nothing at all.
    pub fn is_empty(&self) -> bool {
        self.result == Nullness::Unspecified
            && self.specified_arguments() == 0
            && self.purity == super::Purity::Unknown
            && self.conditions.is_none()
    }
}

fn bit(number: usize) -> u64 {
    if number < 64 { 1 << number } else { 0 }
}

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
    /// The contract of a method with no annotation or stub; `None` if it depends on the bounds of its
    /// own type parameters.
    pub(super) fn read_unannotated(
        &self,
        context: &Context,
        method: Method<'p>,
    ) -> Option<MethodContract> {
        let mut contract = MethodContract::UNSPECIFIED;
        if context.scope.implies_nothing() {
            return Some(contract);
        }
        let shape = Shape::from(method);
        if shape.is_equals() || shape.is_misdescribed_by_kotlin(context) {
            return Some(contract);
        }
        let sketch = Sketch::of(self.program, method);
        let reading = Reading::new(&self.vocabulary, context, &[], &[]);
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
                _ if shape.is_equals() => reading.explicit(parameter.all()).unwrap_or_default(),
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

    pub(super) fn read_field(
        &self,
        context: &Context,
        field: &Annotated,
        provenance: Provenance,
    ) -> FieldContract {
        let nullness = match Reading::new(&self.vocabulary, context, &field.annotations, &[])
            .value(field, Place::Field)
        {
            Nullness::Poly => Nullness::Unspecified,
            nullness => nullness,
        };
        FieldContract {
            nullness,
            is_injected: field.all().any(families::is_injector),
            provenance,
        }
    }

    /// Whether a method of this class can take anything from the methods that it overrides.
    pub(super) fn may_inherit(&self, class: &'p Class) -> bool {
        is_platform(class)
            || class.has(access::ABSTRACT | access::INTERFACE)
            || self.is_bound_by_parents(class)
    }

    /// Whether even the class's methods with code can take something from those that they override.
    fn is_bound_by_parents(&self, class: &'p Class) -> bool {
        let declares_conditions = |parent: &'p Class| {
            *self.facts(parent).declares_conditions.get_or_init(|| {
                let facts = self.facts(parent);
                let mut annotated = parent.methods().filter(|&method| self.is_annotated(method));
                (facts.may_have_annotations || !facts.method_stubs.is_empty())
                    && annotated.any(|method| self.own(method).contract.is_binding_on_overrides())
            })
        };
        *self.facts(class).is_bound_by_parents.get_or_init(|| {
            self.context(class).scope.at(Place::Parameter) == Implied::NonNull
                || self
                    .program
                    .supertypes(class)
                    .skip(1)
                    .any(|parent| !is_platform(parent) && declares_conditions(parent))
        })
    }

    /// `None` if the method inherits nothing.
    ///
    /// Conditions and purity bind every override. Nullness passes only to methods whose code says nothing
    /// itself: the JDK's, and abstract ones.
    pub(super) fn inherit(&self, method: Method<'p>) -> Option<MethodContract> {
        let takes_nullness = method.has(access::ABSTRACT) || is_platform(method.class);
        if !takes_nullness
            && !self.is_bound_by_parents(method.class)
            && self.stubs.user_sources().is_empty()
            && !self.is_annotated(method)
        {
            return None;
        }
        let own = &self.own(method).contract;
        let mut contract = own.clone();
        for parent in self
            .program
            .overridden(method)
            .map(|parent| &self.own(parent).contract)
        {
            if contract.is_empty() && takes_nullness {
                contract.provenance = parent.provenance;
            }
            if takes_nullness || parent.is_binding_on_overrides() {
                contract.purity = contract.purity.max(parent.purity);
                contract.conditions = contract.conditions.or_else(|| parent.conditions.clone());
            }
            if takes_nullness {
                contract.fill_from(parent);
            }
            let defaulted = contract.non_null_arguments & parent.nullable_arguments;
            if defaulted != 0 && parent.provenance == Provenance::Declared {
                let yielded = defaulted & self.arguments_that_yield(method);
                contract.non_null_arguments &= !yielded;
                contract.nullable_arguments |= yielded;
            }
        }
        (contract != *own).then_some(contract)
    }

    /// A JSR-305 default for parameters gives way to the overridden method's annotations.
    fn arguments_that_yield(&self, method: Method<'p>) -> u64 {
        let scoped = self.scoped_once(method);
        let reading = self.reading_of(self.context(method.class), &scoped);
        let is_defaulted = |parameter: &Annotated| {
            reading.scope.at(Place::Parameter) == Implied::NonNull
                && reading.explicit(parameter.all()).is_none()
        };
        let parameters = scoped.declaration.parameters.iter().enumerate();
        parameters
            .filter(|(_, parameter)| is_defaulted(parameter))
            .fold(0, |set, (index, _)| set | bit(index + 1))
    }

    /// What an annotation says about null; `None` if that is not its subject.
    pub fn nullness_of(&self, annotation: &Annotation) -> Option<Nullness> {
        self.vocabulary.nullness(annotation)
    }

    pub fn is_null_marked(&self, method: Method<'p>) -> bool {
        self.reading(method).scope.at(Place::Element) == Implied::Marked
    }

    pub(super) fn reading(&self, method: Method<'p>) -> Reading<'_> {
        self.reading_of(self.context(method.class), self.scoped(method))
    }

    pub(super) fn reading_of<'a>(
        &'a self,
        context: &'a Context,
        method: &'a Scoped,
    ) -> Reading<'a> {
        let parameters = &method.declaration.type_parameters;
        Reading {
            scope: method.scope.within(context.scope),
            ..Reading::new(&self.vocabulary, context, &[], parameters)
        }
    }
}

impl MethodContract {
    fn is_binding_on_overrides(&self) -> bool {
        self.provenance == Provenance::Declared
            && (self.conditions.is_some() || self.purity != super::Purity::Unknown)
    }

    /// Takes the parent's word wherever this contract is silent. Its type variables are not ours.
    fn fill_from(&mut self, parent: &Self) {
        let open = !self.specified_arguments();
        self.non_null_arguments |= parent.non_null_arguments & open;
        self.nullable_arguments |= parent.nullable_arguments & open;
        self.poly_arguments |= parent.poly_arguments & open;
        let fits = match parent.result {
            Nullness::Parametric => false,
            Nullness::Poly => self.poly_arguments != 0,
            _ => true,
        };
        if self.result == Nullness::Unspecified && fits {
            self.result = parent.result;
        }
    }
}

/// A class of the JDK, even when the JDK is what is being checked.
pub fn is_platform(class: &Class) -> bool {
    class.role == Role::Jdk || class.name().starts_with("java/")
}
