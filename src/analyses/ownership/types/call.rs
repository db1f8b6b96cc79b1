//! What one call asks of its arguments, and what it gives back.

use super::{Owner, Reference, Type, Typing, Viewpoint};
use crate::analyses::ownership::modifier::{Position, Scope};
use crate::classfile::access;
use crate::contracts::{Purity, is_platform};
use crate::ir::{Op, Value};
use crate::program::Method;

/// What a call may modify, besides its borrowed arguments.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Effect {
    /// Nothing at all.
    #[default]
    Pure,
    /// Its receiver, if it has one: a JDK method, which knows no other object of the caller's.
    Receiver,
    /// Whatever has the same owner as its receiver.
    Peers,
}

/// The default asks nothing and gives an ownerless result, as for a method of a missing class.
#[derive(Debug, Default)]
pub struct Call {
    /// What `Owner::Host` refers to: the receiver, or for a static method the caller's peers.
    pub host: Reference,
    /// One for each argument after the receiver.
    pub parameters: Vec<Parameter>,
    pub result: Reference,
    /// Whether the result is in a named cluster, which the fields must then be back in.
    pub returns_rep: bool,
    pub effect: Effect,
}

#[derive(Debug, Default)]
pub struct Parameter {
    pub ty: Type,
    /// Where the callee puts the elements that it reads from the argument, as `addAll` does.
    pub elements: Option<(Reference, Type)>,
}

impl From<Type> for Parameter {
    fn from(ty: Type) -> Self {
        Self { ty, elements: None }
    }
}

impl<'p> Typing<'_, 'p> {
    pub fn call(&self, call: Value) -> Call {
        let (cfg, contracts) = (self.cfg, self.contracts);
        let Op::Invoke(dispatch, index) = cfg[call].op else {
            return Call::default();
        };
        let callee = contracts.program().resolve_method(cfg.class(), index);
        let callee = callee.filter(|it| it.is_static() != dispatch.has_receiver());
        let Some(callee) = callee.filter(|&it| !is_compilers(it)) else {
            return Call::default();
        };
        let (receiver, arguments) = cfg.operands(call).split_at(dispatch.has_receiver().into());
        let receiver = receiver.first().map(|&receiver| &self[receiver]);
        if is_platform(callee.class) {
            return self.platform_call(call, callee, receiver, arguments);
        }
        let host = receiver.cloned().unwrap_or_else(Reference::peer);
        let viewpoint = Viewpoint::new(Scope::of_method(contracts, callee), &host);
        let declaration = contracts.declaration(callee);
        let parameters = declaration
            .parameters
            .iter()
            .map(|it| viewpoint.member(it, Position::Parameter).into());
        let result = viewpoint.member(&declaration.result, Position::Result);
        Call {
            parameters: parameters.collect(),
            returns_rep: matches!(result.owner, Owner::Named(_)),
            result: Reference::read(result, &host, call),
            effect: if self.is_pure(callee) {
                Effect::Pure
            } else {
                Effect::Peers
            },
            host,
        }
    }

    pub fn is_pure(&self, method: Method<'p>) -> bool {
        self.contracts.method(method.id()).purity != Purity::Unknown
    }
}

/// Accessors, probes and an enum's own helpers have no source to annotate.
fn is_compilers(method: Method) -> bool {
    let is_enum_helper = || {
        method.class.has(access::ENUM)
            && method.is_static()
            && matches!(method.name(), "values" | "valueOf")
    };
    (method.has(access::SYNTHETIC) && !method.has(access::BRIDGE)) || is_enum_helper()
}
