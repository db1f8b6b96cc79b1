//! Generic types with their variables substituted: what a member's type comes to for one receiver.

use std::rc::Rc;

use foldhash::HashMap;
use smallvec::SmallVec;

use super::members::is_platform;
use super::outline::Level;
use super::scope::{Implied, Place, Reading};
use super::{Contracts, MethodContract, Nullness};
use crate::program::{Class, ClassId, Method};
use crate::stubs::{Annotated, AnnotatedType, TypeKind, TypeParameter};

/// Substitution can double a type at each step; past this many nodes its parts are forgotten.
const MAX_SIZE: usize = 64;

#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Type {
    /// What a value taken from a place of this type can be.
    pub(super) read: Nullness,
    /// What such a place accepts. Only a wildcard makes the two differ.
    pub(super) write: Nullness,
    pub(super) form: Form,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(super) enum Form {
    #[default]
    Unknown,
    /// With no class, the arguments are those of whichever class a call names as its receiver's.
    Class(Option<ClassId>, Rc<[Type]>),
    Array(Rc<Type>),
}

impl Type {
    pub(super) fn new(nullness: Nullness, form: Form) -> Self {
        let ty = Self {
            read: nullness,
            write: nullness,
            form,
        };
        if ty.size() > MAX_SIZE {
            Self {
                form: Form::Unknown,
                ..ty
            }
        } else {
            ty
        }
    }

    pub(super) fn parts(&self) -> &[Type] {
        match &self.form {
            Form::Unknown => &[],
            Form::Class(_, arguments) => arguments,
            Form::Array(component) => std::slice::from_ref(component),
        }
    }

    pub(super) fn component(&self) -> Option<&Type> {
        match &self.form {
            Form::Array(component) => Some(component),
            _ => None,
        }
    }

    fn size(&self) -> usize {
        1 + self.parts().iter().map(Self::size).sum::<usize>()
    }

    pub(super) fn has_nullable_part(&self) -> bool {
        self.parts()
            .iter()
            .any(|part| part.read == Nullness::Nullable || part.has_nullable_part())
    }
}

/// Type arguments by the names of their parameters; a later one hides an earlier one.
pub(super) type Bindings<'a> = SmallVec<[(&'a str, Type); 2]>;

pub(super) fn bind<'a>(parameters: &'a [TypeParameter], arguments: &[Type]) -> Bindings<'a> {
    let argument = |index| arguments.get(index).cloned().unwrap_or_default();
    parameters
        .iter()
        .enumerate()
        .map(|(index, parameter)| (&*parameter.name, argument(index)))
        .collect()
}

/// Resolves the types of one declaration.
pub(super) struct Resolver<'a, 'p> {
    pub(super) contracts: &'a Contracts<'p>,
    pub(super) reading: Reading<'a>,
    /// `None` inside the declaration itself, where its variables stand for themselves.
    pub(super) bindings: Option<Bindings<'a>>,
    /// Whether an unannotated variable is exactly its argument even though no scope says so.
    pub(super) is_transparent: bool,
}

impl Resolver<'_, '_> {
    pub(super) fn value(&self, value: &Annotated, place: Place) -> Type {
        let explicit = self.reading.explicit(value.all());
        match (&value.ty.kind, self.reading.explicit(&value.annotations)) {
            // An annotation for both declarations and types lands on the elements too, and leaves them unclear.
            (TypeKind::Array(_), Some(_)) => Type::new(explicit.unwrap_or_default(), Form::Unknown),
            _ => self.resolve(&value.ty, explicit, place),
        }
    }

    pub(super) fn ty(&self, ty: &AnnotatedType, place: Place) -> Type {
        self.resolve(ty, self.reading.explicit(&ty.annotations), place)
    }

    fn resolve(&self, ty: &AnnotatedType, explicit: Option<Nullness>, place: Place) -> Type {
        let form = match &ty.kind {
            TypeKind::Variable(name) => return self.variable(ty, name, explicit, place),
            TypeKind::Extends(bound) => {
                let bound = self.ty(bound, place);
                return Type {
                    read: explicit.unwrap_or(bound.read),
                    write: Nullness::Unspecified,
                    ..bound
                };
            }
            TypeKind::Super(bound) => {
                return Type {
                    read: Nullness::Unspecified,
                    ..self.ty(bound, place)
                };
            }
            TypeKind::Wildcard | TypeKind::Primitive(_) => {
                return Type::new(explicit.unwrap_or_default(), Form::Unknown);
            }
            TypeKind::Array(component) => Form::Array(Rc::new(self.ty(component, Place::Element))),
            TypeKind::Class { arguments, .. } if arguments.is_empty() => Form::Unknown,
            TypeKind::Class {
                name, arguments, ..
            } => match self.contracts.program.find_class(name) {
                Some(class) => Form::Class(Some(class.id), self.arguments(class, arguments)),
                None => Form::Unknown,
            },
        };
        Type::new(
            explicit.unwrap_or_else(|| self.reading.implied(ty, place)),
            form,
        )
    }

    fn arguments(&self, class: &Class, arguments: &[AnnotatedType]) -> Rc<[Type]> {
        let resolved = arguments.iter().enumerate().map(|(index, argument)| {
            let mut ty = self.ty(argument, Place::TypeArgument);
            let has_no_upper_bound =
                matches!(argument.kind, TypeKind::Wildcard | TypeKind::Super(_));
            if has_no_upper_bound
                && self.reading.scope.at(Place::Bound) == Implied::Marked
                && ty.read == Nullness::Unspecified
            {
                ty.read = self.contracts.parameter_bound(class.id, index);
            }
            ty
        });
        resolved.collect()
    }

    fn variable(
        &self,
        ty: &AnnotatedType,
        name: &str,
        explicit: Option<Nullness>,
        place: Place,
    ) -> Type {
        let implied = self.reading.implied(ty, place);
        let Some(bindings) = &self.bindings else {
            return Type::new(explicit.unwrap_or(implied), Form::Unknown);
        };
        let argument = bindings
            .iter()
            .rfind(|(bound, _)| *bound == name)
            .map(|(_, ty)| ty.clone())
            .unwrap_or_default();
        let is_exact = self.is_transparent || self.reading.scope.at(place) == Implied::Marked;
        let substituted = |nullness| match (explicit, nullness) {
            (Some(Nullness::RarelyNull), Nullness::Nullable) => nullness,
            (Some(explicit), _) => explicit,
            (None, _) if implied == Nullness::NonNull => implied,
            (None, Nullness::Nullable) => nullness,
            (None, _) if is_exact => nullness,
            (None, _) => Nullness::Unspecified,
        };
        Type {
            read: substituted(argument.read),
            write: substituted(argument.write),
            form: argument.form,
        }
    }
}

impl<'p> Contracts<'p> {
    pub(super) fn class_reading(&self, class: &'p Class) -> Reading<'_> {
        Reading::new(&self.vocabulary, self.context(class), &[], &[])
    }

    fn parameter_bound(&self, class: ClassId, index: usize) -> Nullness {
        let class = self.program.class(class);
        let parameter = self.class_declaration(class).type_parameters.get(index);
        parameter.map_or(Nullness::Unspecified, |parameter| {
            self.class_reading(class).bound(&parameter.name)
        })
    }

    /// The type of `this` in the class.
    pub(super) fn own_type(&self, class: &'p Class) -> Type {
        let reading = self.class_reading(class);
        let arguments = self
            .class_declaration(class)
            .type_parameters
            .iter()
            .map(|parameter| {
                let nullness = match reading.bound(&parameter.name) {
                    Nullness::Nullable => Nullness::Parametric,
                    bound => bound,
                };
                Type::new(nullness, Form::Unknown)
            });
        Type::new(
            Nullness::NonNull,
            Form::Class(Some(class.id), arguments.collect()),
        )
    }

    /// The arguments that `class<arguments>` passes up to its supertype `wanted`.
    pub(super) fn arguments_as(
        &self,
        mut class: &'p Class,
        mut arguments: Rc<[Type]>,
        wanted: &Class,
    ) -> Option<Rc<[Type]>> {
        for _ in 0..self.program.supertypes(class).count() {
            if class.id == wanted.id {
                return Some(arguments);
            }
            let declaration = self.class_declaration(class);
            let (parent, written) = declaration.supertypes.iter().find_map(|supertype| {
                let TypeKind::Class { name, .. } = &supertype.kind else {
                    return None;
                };
                let parent = self.program.find_class(name)?;
                (self.program.is_subtype(parent, wanted) == Some(true))
                    .then_some((parent, supertype))
            })?;
            let mut reading = self.class_reading(class);
            // The arguments that a diamond infers are written without their annotations.
            if class
                .nesting()
                .is_some_and(|nesting| nesting.simple_name.is_none())
            {
                reading.scope = Default::default();
            }
            let bindings = Some(bind(&declaration.type_parameters, &arguments));
            let resolver = Resolver {
                contracts: self,
                reading,
                bindings,
                is_transparent: is_platform(class),
            };
            (class, arguments) = (parent, resolver.arguments(parent, written.arguments()));
        }
        None
    }

    /// Binds the type parameters of `declaring` for a receiver that an instruction names as an `owner`.
    pub(super) fn receiver_bindings(
        &self,
        receiver: &Type,
        owner: &'p Class,
        declaring: &'p Class,
    ) -> Bindings<'_> {
        let parameters = &self.class_declaration(declaring).type_parameters;
        if parameters.is_empty() {
            return Bindings::new();
        }
        let (class, arguments) = match &receiver.form {
            Form::Class(None, arguments) => (owner, arguments.clone()),
            Form::Class(Some(class), arguments)
                if self.program.is_subtype(self.program.class(*class), owner) == Some(true) =>
            {
                (self.program.class(*class), arguments.clone())
            }
            _ if owner.id == declaring.id => return bind(parameters, &[]),
            _ => (owner, Rc::default()),
        };
        bind(
            parameters,
            &self
                .arguments_as(class, arguments, declaring)
                .unwrap_or_default(),
        )
    }

    /// Resolves a method's types for a receiver. The method's own type parameters stay unknown.
    pub(super) fn method_resolver(
        &self,
        method: Method<'p>,
        receiver: &Type,
        owner: &'p Class,
    ) -> Resolver<'_, 'p> {
        let mut bindings = if method.is_static() {
            Bindings::new()
        } else {
            self.receiver_bindings(receiver, owner, method.class)
        };
        let reading = self.reading(method);
        let own = reading.parameters.iter();
        bindings.extend(own.map(|parameter| (&*parameter.name, Type::default())));
        Resolver {
            contracts: self,
            reading,
            bindings: Some(bindings),
            is_transparent: false,
        }
    }

    /// The contract that an implementation of `method` has to keep when it is used as an `implemented`.
    pub(super) fn as_implemented(
        &self,
        method: Method<'p>,
        mut implemented: impl FnMut() -> Type,
        owner: &'p Class,
    ) -> MethodContract {
        let (declared, outline) = (self.declared(method), self.outline(method));
        let mut resolver = None;

        let mut substituted = |nullness, level: Level, parameter: Option<usize>| {
            if !(level.is_variable()
                && matches!(nullness, Nullness::Unspecified | Nullness::Parametric))
            {
                return Type::new(nullness, Form::Unknown);
            }
            let declaration = self.declaration(method);
            let resolver =
                resolver.get_or_insert_with(|| self.method_resolver(method, &implemented(), owner));
            match parameter.map(|index| declaration.parameters.get(index)) {
                None => resolver.value(&declaration.result, Place::Result),
                Some(Some(parameter)) => resolver.value(parameter, Place::Parameter),
                Some(None) => Type::default(),
            }
        };
        let result = substituted(declared.result, outline.result, None).read;
        let mut contract = MethodContract {
            result,
            provenance: declared.provenance,
            ..MethodContract::UNSPECIFIED
        };
        for index in 0..method.parameters().count() {
            let level = outline
                .parameters
                .get(index)
                .copied()
                .unwrap_or(Level::Plain);
            let ty = substituted(declared.argument(index + 1), level, Some(index));
            contract.declare_argument(index + 1, ty.write);
        }
        contract
    }
}

/// Sees inherited methods with the type arguments that one class gives its supertypes.
pub struct Heir<'a, 'p> {
    contracts: &'a Contracts<'p>,
    pub class: &'p Class,
    supertypes: HashMap<ClassId, Type>,
}

impl<'a, 'p> Heir<'a, 'p> {
    pub fn new(contracts: &'a Contracts<'p>, class: &'p Class) -> Self {
        Self {
            contracts,
            class,
            supertypes: HashMap::default(),
        }
    }

    /// The nullness of a method that the class declares or inherits.
    pub fn contract(&mut self, method: Method<'p>) -> MethodContract {
        let (contracts, class, parent) = (self.contracts, self.class, method.class);
        let read = || {
            let own = contracts.own_type(class).parts().into();
            let arguments = contracts
                .arguments_as(class, own, parent)
                .unwrap_or_default();
            Type {
                form: Form::Class(Some(parent.id), arguments),
                ..Type::default()
            }
        };
        let supertype = || {
            self.supertypes
                .entry(parent.id)
                .or_insert_with(read)
                .clone()
        };
        contracts.as_implemented(method, supertype, parent)
    }
}
