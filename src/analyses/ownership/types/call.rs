//! What one call asks of its arguments, and what it gives back.

use super::reference::Reference;
use super::universe::Type;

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
