//! Viewpoint adaptation: what a member's declared type comes to through one receiver.

use super::{Kind, Owner, Reference, Shape, Type, Variance};
use crate::analyses::ownership::immutable::is_ownerless;
use crate::analyses::ownership::modifier::{Misplaced, Modifier, Position, Scope};
use crate::contracts::Contracts;
use crate::program::{Class, Field};
use crate::stubs::{Annotated, AnnotatedType, TypeKind};

pub struct Viewpoint<'p> {
    scope: Scope<'p>,
    receiver: Kind,
    /// Type arguments by their parameters' names; a later one hides an earlier one. Here
    /// `Owner::Host` means the receiver's.
    bindings: Vec<(&'p str, Type)>,
}

impl<'p> Viewpoint<'p> {
    pub fn new(scope: Scope<'p>, receiver: &Reference) -> Self {
        let arguments = arguments_as(scope.contracts, &receiver.shape, scope.class);
        Self::with_arguments(scope, receiver.kind, &arguments)
    }

    /// From inside the class.
    pub fn own(scope: Scope<'p>) -> Self {
        Self::with_arguments(scope, Kind::This, &Shape::default())
    }

    fn with_arguments(scope: Scope<'p>, receiver: Kind, arguments: &Shape) -> Self {
        let parameters = &scope
            .contracts
            .class_declaration(scope.class)
            .type_parameters;
        let bindings = parameters.iter().enumerate();
        let bindings = bindings
            .map(|(index, it)| (&*it.name, arguments.part(index)))
            .collect();
        Self {
            scope,
            receiver,
            bindings,
        }
    }

    pub fn bind(&mut self, variable: &'p str, argument: Type) {
        self.bindings.push((variable, argument));
    }

    pub fn field(&self, field: Field<'p>) -> Type {
        let declaration = self.scope.contracts.field_declaration(field);
        self.member(&declaration, Position::Field(field.id()))
    }

    pub fn member(&self, member: &Annotated, position: Position) -> Type {
        let owner = self.scope.modifier(member.all(), position);
        let owner = owner.map(|modifier| modifier.map(|it| self.adapt(it)));
        self.resolve(&member.ty, owner, self.receiver.peers())
    }

    /// The type of a member whose own modifier is set aside for `owner`.
    pub fn member_as(&self, ty: &AnnotatedType, owner: Owner) -> Type {
        self.resolve(ty, Ok(Some(owner)), owner)
    }

    fn adapt(&self, modifier: Modifier) -> Owner {
        match modifier {
            Modifier::Peer => self.receiver.peers(),
            Modifier::Any => Owner::Any,
            Modifier::Rep(cluster) if self.receiver == Kind::This => Owner::Named(cluster),
            Modifier::Rep(_) => Owner::Lost,
            Modifier::Free => Owner::Free,
            Modifier::Borrowed => Owner::Borrowed,
        }
    }

    fn resolve(
        &self,
        ty: &AnnotatedType,
        written: Result<Option<Owner>, Misplaced>,
        default: Owner,
    ) -> Type {
        let Ok(written) = written else {
            return Type::default();
        };
        let program = self.scope.contracts.program();
        let owner = written.unwrap_or(default);
        let class = match &ty.kind {
            TypeKind::Primitive(_) => return Type::default(),
            TypeKind::Class { name, .. } if is_ownerless(program, name) => return Type::default(),
            TypeKind::Class { name, .. } => program.lookup(name),
            TypeKind::Array(_) => None,
            TypeKind::Variable(name) => return self.variable(name, written, default),
            TypeKind::Wildcard => {
                return Type {
                    owner,
                    ..Type::open()
                };
            }
            TypeKind::Extends(bound) | TypeKind::Super(bound) => {
                let written = self.part_owner(bound).map(|inner| inner.or(written));
                let bound = self.resolve(bound, written, default);
                let variance = match (&ty.kind, bound.variance) {
                    (TypeKind::Super(_), _) | (_, Variance::Open) => Variance::Open,
                    _ => Variance::Extends,
                };
                return Type { variance, ..bound };
            }
        };
        let parts = ty.parts().iter().map(|part| self.part(part, owner));
        Type {
            shape: Shape::new(class, parts),
            ..Type::of(owner)
        }
    }

    fn variable(&self, name: &str, written: Option<Owner>, default: Owner) -> Type {
        let Some((_, argument)) = self.bindings.iter().rfind(|(bound, _)| *bound == name) else {
            return Type::of(written.unwrap_or(default));
        };
        let owner = match (argument.owner, written) {
            (Owner::None, _) => Owner::None,
            (_, Some(written)) => written,
            (Owner::Host, _) => self.receiver.peers(),
            (owner, _) => owner,
        };
        Type {
            owner,
            ..argument.clone()
        }
    }

    /// A peer of a tracked receiver is `Host` only in a container that is such a peer too.
    fn part_owner(&self, part: &AnnotatedType) -> Result<Option<Owner>, Misplaced> {
        let modifier = self.scope.modifier(&part.annotations, Position::Part)?;
        Ok(modifier.map(|modifier| match (modifier, self.receiver) {
            (Modifier::Peer, Kind::Any) => Owner::Lost,
            _ => self.adapt(modifier),
        }))
    }

    /// An element or type argument. One that has its container's owner moves with it.
    fn part(&self, part: &AnnotatedType, container: Owner) -> Type {
        let mut ty = self.resolve(part, self.part_owner(part), Owner::Host);
        if ty.owner == container && matches!(container, Owner::Peer | Owner::Named(_)) {
            ty.owner = Owner::Host;
        }
        ty
    }
}

/// The type arguments that `shape` passes up to `wanted`. If that is no supertype, as after a
/// downcast, the arguments keep their positions.
pub fn arguments_as<'p>(contracts: &'p Contracts<'p>, shape: &Shape, wanted: &Class) -> Shape {
    let program = contracts.program();
    let mut shape = shape.clone();
    let longest_way = shape.class.and_then(|id| program.get(id));
    for _ in 0..longest_way.map_or(0, |class| program.supertypes(class).count()) {
        let class = shape.class.and_then(|id| program.get(id));
        let Some(class) = class.filter(|class| class.id != wanted.id) else {
            break;
        };
        let leads_there = |supertype: &&AnnotatedType| {
            matches!(&supertype.kind, TypeKind::Class { name, .. }
                if program.is_subtype_by_name(name, wanted.name()) == Some(true))
        };
        let supertypes = &contracts.class_declaration(class).supertypes;
        let Some(supertype) = supertypes.iter().find(leads_there) else {
            break;
        };
        let scope = Scope {
            contracts,
            class,
            is_static: false,
        };
        // Through a fresh receiver, `Host` keeps its meaning.
        let viewpoint = Viewpoint::with_arguments(scope, Kind::Fresh, &shape);
        shape = viewpoint.member_as(supertype, Owner::Host).shape;
    }
    shape
}

impl Type {
    /// Whether the elements and type arguments of `value` allow it into a place of this type.
    pub fn admits_parts<'p>(&self, contracts: &'p Contracts<'p>, value: &Reference) -> bool {
        let home = match (self.owner, value.kind) {
            (Owner::Peer | Owner::Named(_), _) => self.owner,
            (_, Kind::Rep(Some(cluster))) => Owner::Named(cluster),
            (_, kind) => kind.peers(),
        };
        self.admits(contracts, &value.shape, home)
    }

    /// `home` is what `Host` stands for.
    fn admits<'p>(&self, contracts: &'p Contracts<'p>, shape: &Shape, home: Owner) -> bool {
        if self.shape.parts.is_empty() {
            return true;
        }
        let class = self.shape.class.and_then(|id| contracts.program().get(id));
        let shape = class.map_or_else(|| shape.clone(), |it| arguments_as(contracts, shape, it));
        let placed = |owner| if owner == Owner::Host { home } else { owner };
        let is_read_only = self.owner == Owner::Any;
        self.shape
            .parts
            .iter()
            .zip(shape.parts.iter())
            .all(|(wanted, given)| {
                let is_open = |it: &Type| it.owner == Owner::None || it.variance == Variance::Open;
                let only_reads = match wanted.owner {
                    Owner::Any => is_read_only || wanted.variance == Variance::Extends,
                    Owner::Host | Owner::Lost => is_read_only,
                    _ => false,
                };
                let owner = placed(wanted.owner);
                let is_same = owner == placed(given.owner) && owner != Owner::Lost;
                let agrees = || is_same && wanted.admits(contracts, &given.shape, owner);
                is_open(wanted) || is_open(given) || only_reads || agrees()
            })
    }
}
