//! Viewpoint adaptation: what a member's declared type comes to through one receiver.

use super::reference::{Kind, Reference};
use super::universe::{Owner, Shape, Type, Universe, Variance};
use crate::analyses::ownership::modifier::{
    Modifier, Position, Scope, is_declared_pure, is_ownerless,
};
use crate::contracts::Contracts;
use crate::contracts::qualified::{self, Form, Parts, Reader};
use crate::program::{Class, ClassId, Field, Method};
use crate::stubs::{Annotated, AnnotatedType, Annotation, TypeKind, TypeParameter};

/// A method's types as its own body sees them.
pub struct Signature {
    /// Without the receiver.
    pub parameters: Vec<Type>,
    pub result: Type,
    pub is_pure: bool,
}

impl Signature {
    pub fn declared<'p>(contracts: &'p Contracts<'p>, method: Method<'p>) -> Self {
        let viewpoint = Viewpoint::own(Scope::of_method(contracts, method));
        Self::seen(contracts, method, viewpoint)
    }

    pub fn seen<'p>(
        contracts: &'p Contracts<'p>,
        method: Method<'p>,
        viewpoint: Viewpoint,
    ) -> Self {
        let declaration = contracts.declaration(method);
        let viewpoint =
            viewpoint.with_variables(&declaration.type_parameters, |_| Owner::Unwritten.into());
        let parameters = declaration.parameters.iter();
        Self {
            parameters: parameters
                .map(|it| viewpoint.member(it, Position::Parameter))
                .collect(),
            result: viewpoint.member(&declaration.result, Position::Result),
            is_pure: is_declared_pure(contracts, method),
        }
    }
}

pub struct Viewpoint<'p> {
    scope: Scope<'p>,
    receiver: Kind,
    of_method: &'p [TypeParameter],
    /// For the type variables of the class and then those of the method, as `this` sees them.
    arguments: Vec<Type>,
}

impl<'p> Viewpoint<'p> {
    pub fn new(scope: Scope<'p>, receiver: &Reference) -> Self {
        let arguments = arguments_as(scope.contracts, &receiver.shape, scope.class);
        Self::with_arguments(scope, receiver.kind, &arguments)
    }

    /// From inside the class.
    pub fn own(scope: Scope<'p>) -> Self {
        Self::with_arguments(scope, Kind::This, &[])
    }

    fn with_arguments(scope: Scope<'p>, receiver: Kind, arguments: &[Type]) -> Self {
        let arguments = padded(scope.contracts, scope.class.id, arguments);
        Self {
            scope,
            receiver,
            of_method: &[],
            arguments: arguments
                .iter()
                .map(|it| seen_through(receiver, it.clone()))
                .collect(),
        }
    }

    /// Adds a method's own type variables.
    pub fn with_variables(
        mut self,
        variables: &'p [TypeParameter],
        argument: impl Fn(&str) -> Type,
    ) -> Self {
        let arguments = variables.iter().map(|it| argument(&it.name));
        (self.arguments).extend(arguments.map(|it| seen_through(self.receiver, it)));
        self.of_method = variables;
        self
    }

    pub fn field(&self, field: Field<'p>) -> Type {
        let declaration = self.scope.contracts.field_declaration(field);
        self.member(&declaration, Position::Field(field.id()))
    }

    pub fn member(&self, member: &Annotated, position: Position) -> Type {
        self.member_as(&member.ty, self.written(member.all(), position))
    }

    /// The type of a member whose own modifier is set aside for `owner`.
    pub fn member_as(&self, ty: &AnnotatedType, owner: Owner) -> Type {
        let substituted = self.read(ty, owner).substitute(&self.arguments);
        with_defaults(&substituted, self.receiver.peers())
    }

    fn read(&self, ty: &AnnotatedType, owner: Owner) -> Type {
        let Scope {
            contracts, class, ..
        } = self.scope;
        let qualifier = |ty: &AnnotatedType, owner: Owner| {
            let variance = match &ty.kind {
                TypeKind::Primitive(_) => return Universe::default(),
                TypeKind::Class { name, .. } if is_ownerless(contracts, name) => {
                    return Universe::default();
                }
                TypeKind::Wildcard | TypeKind::Super(_) => Variance::Open,
                TypeKind::Extends(_) => Variance::Extends,
                _ => Variance::Exact,
            };
            Universe { owner, variance }
        };
        let of_part = |part: &AnnotatedType, _| {
            qualifier(part, self.written(&part.annotations, Position::Part))
        };
        Reader::new(&contracts.variables, class, self.of_method, of_part)
            .read(ty, qualifier(ty, owner))
    }

    /// A misplaced modifier has had its finding, and leaves the type without an owner.
    fn written<'a>(
        &self,
        annotations: impl IntoIterator<Item = &'a Annotation>,
        position: Position,
    ) -> Owner {
        let Ok(modifier) = self.scope.modifier(annotations, position) else {
            return Owner::None;
        };
        match (modifier, self.receiver) {
            (None, _) => Owner::Unwritten,
            (Some(Modifier::Peer), Kind::Any) if position == Position::Part => Owner::Lost,
            (Some(Modifier::Peer), receiver) => receiver.peers(),
            (Some(Modifier::Any), _) => Owner::Any,
            (Some(Modifier::Rep(cluster)), Kind::This) => Owner::Named(cluster),
            (Some(Modifier::Rep(_)), _) => Owner::Lost,
            (Some(Modifier::Free), _) => Owner::Free,
            (Some(Modifier::Borrowed), _) => Owner::Borrowed,
        }
    }
}

/// In a receiver's type argument, `Owner::Host` means the receiver's own owner.
fn seen_through(receiver: Kind, mut argument: Type) -> Type {
    if argument.owner() == Owner::Host {
        argument.qualifier.owner = receiver.peers();
    }
    argument
}

/// Puts in the owners that are not written. A part that has its container's owner moves with it.
fn with_defaults(ty: &Type, default: Owner) -> Type {
    let owner = match ty.owner() {
        Owner::Unwritten => default,
        written => written,
    };
    if owner == Owner::None {
        return Type::default();
    }
    if let Form::Extends(bound) | Form::Super(bound) = &ty.form {
        let mut bound = with_defaults(&bound.with_applied(ty.qualifier), default);
        if !bound.is_open() {
            bound.qualifier.variance = ty.qualifier.variance;
        }
        return bound;
    }
    let form = ty.map_parts(|part| {
        let mut part = with_defaults(part, Owner::Host);
        if part.owner() == owner && matches!(owner, Owner::Peer | Owner::Named(_)) {
            part.qualifier.owner = Owner::Host;
        }
        part
    });
    Type::new(
        Universe {
            owner,
            ..ty.qualifier
        },
        form,
    )
}

/// One argument for each of the class's type variables.
fn padded(contracts: &Contracts, class: ClassId, arguments: &[Type]) -> Parts<Universe> {
    let count =
        (contracts.program().get(class)).map_or(0, |it| contracts.variables.in_scope(it).len());
    let open = std::iter::repeat_with(Type::open);
    arguments.iter().cloned().chain(open).take(count).collect()
}

/// The type arguments that `shape` passes up to `wanted`. If that is no supertype, as after a
/// downcast, the arguments keep their positions.
pub fn arguments_as<'p>(contracts: &'p Contracts<'p>, shape: &Shape, wanted: &Class) -> Vec<Type> {
    let supertypes = |class: &'p Class| {
        let scope = Scope {
            contracts,
            class,
            is_static: false,
        };
        // Through a fresh receiver, `Host` keeps its meaning.
        let viewpoint = Viewpoint::with_arguments(scope, Kind::Fresh, &[]);
        let read = |supertype: &AnnotatedType| {
            let written = viewpoint.read(supertype, Owner::Host);
            let parent = written.form.class_id()?;
            Some(Type::new(
                written.qualifier,
                Form::Class(parent, padded(contracts, parent, written.parts())),
            ))
        };
        (contracts.class_declaration(class).supertypes.iter())
            .filter_map(read)
            .collect()
    };
    let passed = shape
        .class_id()
        .filter(|&it| it != wanted.id)
        .and_then(|class| {
            let own = padded(contracts, class, shape.known_parts());
            qualified::arguments_as(contracts.program(), supertypes, (class, &own), wanted)
        });
    let arguments = passed.as_deref().unwrap_or(shape.known_parts()).iter();
    arguments.map(|it| with_defaults(it, Owner::Host)).collect()
}

impl Type {
    /// Whether the elements and type arguments of `value` allow it into a place of this type.
    pub fn admits_parts<'p>(&self, contracts: &'p Contracts<'p>, value: &Reference) -> bool {
        let home = match (self.owner(), value.kind) {
            (owner @ (Owner::Peer | Owner::Named(_)), _) => owner,
            (_, Kind::Rep(Some(cluster))) => Owner::Named(cluster),
            (_, kind) => kind.peers(),
        };
        self.admits(contracts, &value.shape, home)
    }

    /// `home` is what `Host` stands for.
    fn admits<'p>(&self, contracts: &'p Contracts<'p>, shape: &Shape, home: Owner) -> bool {
        if self.parts().is_empty() {
            return true;
        }
        let given = match self
            .form
            .class_id()
            .and_then(|id| contracts.program().get(id))
        {
            Some(class) => arguments_as(contracts, shape, class),
            None => shape.known_parts().to_vec(),
        };
        let placed = |owner| if owner == Owner::Host { home } else { owner };
        let is_read_only = self.owner() == Owner::Any;
        self.parts().iter().zip(&given).all(|(wanted, given)| {
            let fits_all = |it: &Type| it.owner() == Owner::None || it.is_open();
            let only_reads = match wanted.owner() {
                Owner::Any => is_read_only || wanted.qualifier.variance == Variance::Extends,
                Owner::Host | Owner::Lost => is_read_only,
                _ => false,
            };
            let owner = placed(wanted.owner());
            let is_same = owner == placed(given.owner()) && owner != Owner::Lost;
            let agrees = || is_same && wanted.admits(contracts, &given.form, owner);
            fits_all(wanted) || fits_all(given) || only_reads || agrees()
        })
    }
}
