//! Calls into the JDK. It has no ownership annotations, so where its stubs give none, the types of
//! a method's signature say what it does with an argument.

use super::call::{Call, Effect, Parameter};
use super::inference::Typing;
use super::reference::{Kind, Origin, Reference};
use super::universe::{Owner, Shape, Type};
use super::viewpoint::{Viewpoint, arguments_as};
use crate::analyses::ownership::modifier::{Position, Scope, is_ownerless};
use crate::contracts::MethodDeclaration;
use crate::ir::{self, Value};
use crate::link::{Role, Roles};
use crate::program::Method;
use crate::stubs::{Annotated, AnnotatedType, TypeKind};

impl<'p> Typing<'_, 'p> {
    pub(super) fn platform_call(
        &self,
        call: Value,
        callee: Method<'p>,
        roles: &Roles,
        receiver: Option<&Reference>,
        arguments: &[Value],
    ) -> Call {
        if let Some(receiver) = receiver {
            let owner = self.cfg.member(call).unwrap_or_default().class;
            if receiver.kind == Kind::Ownerless {
                return Call::default();
            } else if owner.starts_with('[') && callee.name() == "clone" {
                return Call {
                    result: clone_of_array(receiver, owner, self, call),
                    ..Call::default()
                };
            }
        }
        let declaration = self.contracts.declaration(callee);
        // It only moves a cursor of the caller's own along what it reads.
        let only_advances = receiver.is_some_and(|it| it.origin == Origin::View)
            && (roles.has(Role::Cursor)
                || self.links.graph.inherits_role(callee.class, Role::Cursor));
        let is_pure = self.is_pure(callee)
            || is_ownerless(self.contracts, callee.class.name())
            || roles.has(Role::CopiesOut)
            || only_advances;
        let host = receiver
            .cloned()
            .unwrap_or_else(|| self.source(declaration, arguments));
        let scope = Scope::of_method(self.contracts, callee);
        let inferred = |variable: &str| {
            (self.inferred(variable, declaration, arguments, receiver.is_none()))
                .unwrap_or_default()
        };
        let viewpoint =
            Viewpoint::new(scope, &host).with_variables(&declaration.type_parameters, inferred);
        let parameter = |(declared, &argument): (&Annotated, &Value)| {
            if matches!(
                scope.modifier(declared.all(), Position::Parameter),
                Ok(Some(_))
            ) {
                return viewpoint.member(declared, Position::Parameter).into();
            }
            match usage(callee, is_pure, declaration, &declared.ty) {
                Usage::Keeps => viewpoint.member(declared, Position::Parameter).into(),
                Usage::Shares => Type::from(host.kind.peers()).into(),
                Usage::Borrows => viewpoint.member_as(&declared.ty, Owner::Borrowed).into(),
                Usage::Reads => Type::from(Owner::Any).into(),
                Usage::Copies => Parameter {
                    ty: Type::from(Owner::Any),
                    elements: self.copied(&viewpoint, &declared.ty, argument),
                },
            }
        };
        let parameters: Vec<_> = declaration
            .parameters
            .iter()
            .zip(arguments)
            .map(parameter)
            .collect();
        let result = viewpoint.member(&declaration.result, Position::Result);
        let mut result = match result.owner() {
            Owner::Free => copy(result.form, &host, call),
            _ if host.kind == Kind::Ownerless => Reference::default(),
            _ => Reference::read(result, &host, call),
        };
        if is_pure && result.origin == Origin::Existing && !is_variable(&declaration.result.ty) {
            result.origin = Origin::View;
        }
        let is_borrowed = |it: &Parameter| it.ty.owner() == Owner::Borrowed;
        let effect = if is_pure || callee.is_constructor() {
            Effect::Pure
        } else if receiver.is_none()
            && callee.result_kind() == ir::Kind::Void
            && !parameters.iter().any(is_borrowed)
        {
            // Its only purpose can be to change static state.
            Effect::Peers
        } else {
            Effect::Receiver
        };
        Call {
            host: if receiver.is_some() || is_pure {
                host
            } else {
                Reference::peer()
            },
            parameters,
            result,
            returns_rep: false,
            effect,
        }
    }

    /// What a static method's result is a peer of: its generic arguments, as in `requireNonNull`.
    fn source(&self, declaration: &MethodDeclaration, arguments: &[Value]) -> Reference {
        let generic = declaration.parameters.iter().zip(arguments);
        let generic = generic.filter(|(it, _)| mentions_variable(&it.ty) && !is_callback(&it.ty));
        let owned = generic.map(|(_, &argument)| &self[argument]);
        let mut owned = owned.filter(|it| it.kind != Kind::Ownerless);
        let Some(first) = owned.next() else {
            return Reference::default();
        };
        let kind = owned.fold(first.kind, |kind, other| kind.join(other.kind));
        match kind {
            Kind::This | Kind::Peer | Kind::Undecided if first.kind != kind => Reference::peer(),
            Kind::This => Reference::peer(),
            Kind::Any => Reference {
                kind,
                ..Reference::default()
            },
            _ => Reference {
                kind: first.kind,
                root: first.root,
                ..Reference::default()
            },
        }
    }

    /// A method's type argument, from the first argument that shows it.
    fn inferred(
        &self,
        variable: &str,
        declaration: &MethodDeclaration,
        arguments: &[Value],
        is_static: bool,
    ) -> Option<Type> {
        let is_it = |ty: &AnnotatedType| variable_of(ty) == Some(variable);
        let mut pairs = declaration.parameters.iter().zip(arguments);
        pairs.find_map(|(parameter, &argument)| {
            let given = &self[argument];
            if given.kind == Kind::Ownerless || is_callback(&parameter.ty) {
                None
            } else if is_it(&parameter.ty) {
                is_static.then(|| given.shape.clone().owned_by(Owner::Host))
            } else {
                let index = parameter.ty.parts().iter().position(is_it)?;
                Some(self.part_as(given, &parameter.ty, index))
            }
        })
    }

    /// The element or type argument that `given` has when it is used as a `declared`.
    fn part_as(&self, given: &Reference, declared: &AnnotatedType, index: usize) -> Type {
        let class = match &declared.kind {
            TypeKind::Class { name, .. } => self.contracts.program().find_class(name),
            _ => None,
        };
        let Some(class) = class else {
            return given.shape.part(index);
        };
        let mut arguments = arguments_as(self.contracts, &given.shape, class).into_iter();
        arguments.nth(index).unwrap_or_else(Type::open)
    }

    /// The elements of `argument`, a map's being its values, and the place that they are copied to.
    fn copied(
        &self,
        viewpoint: &Viewpoint,
        declared: &AnnotatedType,
        argument: Value,
    ) -> Option<(Reference, Type)> {
        let index = declared.parts().len().checked_sub(1)?;
        let given = &self[argument];
        let element = Reference::read(self.part_as(given, declared, index), given, argument);
        let wanted = declared.parts()[index].parts().first()?.clone().into();
        Some((element, viewpoint.member(&wanted, Position::Parameter)))
    }
}

/// What a JDK method does with an unannotated argument.
enum Usage {
    Reads,
    /// Reads it, and keeps its elements.
    Copies,
    /// May modify or call it, until it returns.
    Borrows,
    /// Makes it reachable from the result.
    Shares,
    Keeps,
}

fn usage(
    callee: Method,
    is_pure: bool,
    declaration: &MethodDeclaration,
    ty: &AnnotatedType,
) -> Usage {
    let class = match &ty.element().0.kind {
        TypeKind::Class { name, .. } => &**name,
        _ => "",
    };
    let is_array = ty.component().is_some();
    let is_source =
        matches!(ty.arguments().last(), Some(it) if matches!(it.kind, TypeKind::Extends(_)));
    let is_own = |name: &str| {
        declaration
            .type_parameters
            .iter()
            .any(|it| *it.name == *name)
    };
    if matches!(class, "java/lang/Object" | "java/lang/CharSequence") {
        Usage::Reads
    } else if is_callback(ty) {
        if callee.is_constructor() {
            Usage::Keeps
        } else {
            Usage::Borrows
        }
    } else if callee.is_static() {
        let has_result = mentions_variable(&declaration.result.ty);
        if is_pure && has_result && mentions_variable(ty) {
            Usage::Shares
        } else if is_pure || is_variable(ty) {
            Usage::Reads
        } else {
            Usage::Borrows
        }
    } else if is_pure && !callee.is_constructor() {
        Usage::Reads
    } else if is_source || matches!(ty.arguments(), [it] if it.kind == TypeKind::Wildcard) {
        Usage::Copies
    } else if (is_array && !callee.is_constructor()) || variable_of(ty).is_some_and(is_own) {
        Usage::Borrows
    } else {
        Usage::Keeps
    }
}

/// A shallow copy is fresh, unless its elements keep it with the original.
fn copy(shape: Shape, original: &Reference, call: Value) -> Reference {
    let shares_elements = (shape.known_parts().iter()).any(|it| it.owner() == Owner::Host);
    let mut copy = if shares_elements {
        Reference::read(shape.owned_by(Owner::Host), original, call)
    } else {
        Reference::new(Kind::Fresh, shape, call)
    };
    copy.origin = Origin::New(Some(call));
    copy
}

fn clone_of_array(array: &Reference, descriptor: &str, typing: &Typing, call: Value) -> Reference {
    let shape = match array.shape.known_parts() {
        [] => Shape::array_of(typing.element_of(&descriptor[1..])),
        _ => array.shape.clone(),
    };
    copy(shape, array, call)
}

fn variable_of(ty: &AnnotatedType) -> Option<&str> {
    match &ty.kind {
        TypeKind::Variable(name) => Some(name),
        TypeKind::Extends(bound) | TypeKind::Super(bound) => variable_of(bound),
        _ => None,
    }
}

fn is_variable(ty: &AnnotatedType) -> bool {
    variable_of(ty).is_some()
}

fn mentions_variable(ty: &AnnotatedType) -> bool {
    is_variable(ty) || ty.parts().iter().any(mentions_variable)
}

fn is_callback(ty: &AnnotatedType) -> bool {
    matches!(&ty.kind, TypeKind::Class { name, .. }
        if name.starts_with("java/util/function/") || **name == *"java/util/Comparator")
}
