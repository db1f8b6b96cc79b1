//! Inherited methods as one class sees them, and how the generic types of its own declarations conflict.

use foldhash::HashMap;

use super::model::{MethodContract, Nullness};
use super::outline::Level;
use super::qualified::{Form, Parts, Subtyping, Type};
use super::sites::Conflict;
use super::store::Contracts;
use super::typed::{NullType, instantiate, is_open};
use super::typing::{System, Term};
use crate::program::{Class, ClassId, Method};

/// A place in a method's declaration.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Position {
    Result,
    /// Counted from 1.
    Parameter(usize),
    /// The bound of one of its type variables, counted from 1.
    Bound(usize),
}

/// Sees inherited methods with the type arguments that one class gives its supertypes.
pub struct Heir<'p> {
    contracts: &'p Contracts<'p>,
    pub class: &'p Class,
    system: Option<System<'p>>,
    arguments: HashMap<ClassId, Parts<Nullness>>,
}

impl<'p> Heir<'p> {
    pub fn new(contracts: &'p Contracts<'p>, class: &'p Class) -> Self {
        Self {
            contracts,
            class,
            system: None,
            arguments: HashMap::default(),
        }
    }

    fn system(&mut self) -> &System<'p> {
        self.system
            .get_or_insert_with(|| System::new(self.contracts, self.class, None))
    }

    fn arguments_for(&mut self, parent: &'p Class) -> Parts<Nullness> {
        if let Some(known) = self.arguments.get(&parent.id) {
            return known.clone();
        }
        let own = (
            self.class.id,
            &self.contracts.class_types(self.class).own_arguments,
        );
        let arguments = self.system().arguments_as(own, parent).unwrap_or_default();
        self.arguments.insert(parent.id, arguments.clone());
        arguments
    }

    /// The nullness of a method that the class declares or inherits. The method's own variables are unknown.
    pub fn contract(&mut self, method: Method<'p>) -> MethodContract {
        let contracts = self.contracts;
        let (declared, outline) = (contracts.declared(method), contracts.outline(method));
        let mut substituted =
            |nullness, level: Option<&Level>, parameter: Option<usize>| match level {
                Some(Level::OuterVariable) if is_open(nullness) => {
                    let types = contracts.method_types(method);
                    let ty = parameter.map_or_else(
                        || types.promised_result(),
                        |it| types.parameters.get(it).cloned().unwrap_or_default(),
                    );
                    let ty = instantiate(&ty, &self.arguments_for(method.class));
                    self.system().nullness(Term::of(&ty))
                }
                Some(Level::OwnVariable) if is_open(nullness) => Nullness::Unspecified,
                _ => nullness,
            };
        let mut contract = MethodContract {
            result: substituted(declared.result, Some(&outline.result), None),
            provenance: declared.provenance,
            ..MethodContract::UNSPECIFIED
        };
        for index in 0..method.parameters().count() {
            let nullness = substituted(
                declared.argument(index + 1),
                outline.parameters.get(index),
                Some(index),
            );
            contract.declare_argument(index + 1, nullness);
        }
        contract
    }

    /// Whether the method's generic types are worth comparing with those of the methods that it overrides.
    pub fn has_generic_types(&self, method: Method<'p>) -> bool {
        self.contracts.uses_annotated_types(self.class) && self.contracts.outline(method).is_typed
    }

    /// Where the type arguments, elements or bounds of an override do not fit those of `parent`.
    pub fn conflicts(
        &mut self,
        method: Method<'p>,
        parent: Method<'p>,
    ) -> Vec<(Position, Conflict)> {
        let contracts = self.contracts;
        // The JDK's generic types bind an override only under `--strict`.
        if parent.class.is_platform()
            && !contracts.is_strict
            && !contracts.has_user_stub(parent.class)
        {
            return Vec::new();
        }
        let mut arguments = self.arguments_for(parent.class).to_vec();
        let says_nullable = |ty: &NullType| ty.any(&|part| part.qualifier == Nullness::Nullable);
        let is_annotated = contracts.own(method).annotates_parts
            || contracts.own(parent).annotates_parts
            || arguments.iter().any(says_nullable);
        if !(is_annotated || contracts.is_strict) || !contracts.outline(parent).is_typed {
            return Vec::new();
        }
        let (own, promised) = (
            contracts.method_types(method),
            contracts.method_types(parent),
        );
        let first = contracts.variables.in_scope(self.class).len();
        arguments.resize(
            contracts.variables.in_scope(parent.class).len(),
            NullType::default(),
        );
        if own.variables.len() == promised.variables.len() {
            let variable = |index| Type::new(Nullness::Parametric, Form::Variable(first + index));
            arguments.extend((0..own.variables.len()).map(variable));
        }
        let mut system = System::new(contracts, self.class, Some(method));
        let mut conflicts = Vec::new();
        for (index, (ours, theirs)) in own.variables.iter().zip(&promised.variables).enumerate() {
            let admits_null = |bound: &NullType| {
                matches!(
                    system.nullness(Term::of(&instantiate(bound, &arguments))),
                    Nullness::Nullable | Nullness::Parametric
                )
            };
            if ours.nullness == Nullness::NonNull
                && theirs.nullness == Nullness::Nullable
                && theirs.bounds.iter().all(admits_null)
                && !parent.class.is_platform()
            {
                conflicts.push((
                    Position::Bound(index + 1),
                    Conflict::Bound {
                        variable: own.names[index].to_string(),
                    },
                ));
            }
        }
        // Contracts cannot tell two variables apart, so those are compared here at the outermost level too.
        let mut compare = |value: &NullType, slot: &NullType| {
            system.compare(value, slot, value.variable().and(slot.variable()).is_some())
        };
        let result = compare(
            &own.result,
            &instantiate(&promised.promised_result(), &arguments),
        );
        let is_promised =
            is_open(contracts.declared(parent).result) || own.result.variable().is_none();
        conflicts.extend(
            result
                .filter(|_| is_promised)
                .map(|it| (Position::Result, it)),
        );
        for (index, (taken, passed)) in own.parameters.iter().zip(&promised.parameters).enumerate()
        {
            let conflict = compare(&instantiate(passed, &arguments), taken);
            let is_demanded = !parent.class.is_platform() || passed.qualifier != Nullness::Nullable;
            conflicts.extend(
                conflict
                    .filter(|_| is_demanded)
                    .map(|it| (Position::Parameter(index + 1), it)),
            );
        }
        conflicts
    }

    /// The variables that exclude null, but get a nullable argument in the method's declaration.
    pub fn exceeded_bounds(&self, method: Method<'p>) -> Vec<String> {
        let contracts = self.contracts;
        if !(contracts.own(method).annotates_parts || contracts.is_strict) {
            return Vec::new();
        }
        let (system, types) = (
            System::new(contracts, self.class, Some(method)),
            contracts.method_types(method),
        );
        let mut found = Vec::new();
        for ty in types.parameters.iter().chain([&types.result]) {
            self.find_exceeded_bounds(&system, ty, &mut found);
        }
        found
    }

    /// The same for the class's supertypes.
    pub fn bounds_exceeded_by_supertypes(&self) -> Vec<String> {
        let mut found = Vec::new();
        if self.contracts.declares_annotated_types(self.class) {
            let system = System::new(self.contracts, self.class, None);
            for supertype in self.contracts.class_types(self.class).supertypes.iter() {
                self.find_exceeded_bounds(&system, supertype, &mut found);
            }
        }
        found
    }

    fn find_exceeded_bounds(&self, system: &System, ty: &NullType, found: &mut Vec<String>) {
        let contracts = self.contracts;
        for (index, part) in ty.parts().iter().enumerate() {
            self.find_exceeded_bounds(system, part, found);
            let admits_null = !part.is_wildcard()
                && matches!(
                    system.nullness(Term::of(part)),
                    Nullness::Nullable | Nullness::Parametric
                );
            if let (true, Form::Class(class, _)) = (admits_null, &ty.form)
                && let Some(class) = contracts.program.get(*class).filter(|it| !it.is_platform())
                && (contracts.class_types(class).variables.get(index))
                    .is_some_and(|it| it.nullness == Nullness::NonNull)
            {
                found.push(contracts.variables.in_scope(class)[index].to_string());
            }
        }
    }
}
