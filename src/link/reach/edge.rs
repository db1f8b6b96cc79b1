//! The edges by which the search reaches a method.

use crate::program::{Class, MethodId};

/// An instruction of a reached method.
pub type Site = (MethodId, u16);

/// Why a method is reached.
#[derive(Clone, Copy)]
pub struct Edge<'p> {
    /// `None` if no code leads to it: it is the application's own, or its configuration's.
    pub from: Option<Site>,
    pub cause: Cause<'p>,
}

#[derive(Clone, Copy)]
pub enum Cause<'p> {
    Application,
    Call,
    /// A lambda or a method reference is made.
    Handle,
    Initialization,
    /// An object of the class is made, and code out of sight can call the method.
    Callback(&'p Class),
    /// The class provides a service that is loaded.
    Service(&'p Class),
    /// The class is named, by code or else by that file, in a program that uses reflection.
    Reflection(&'p Class, Option<&'p str>),
}

/// The search does not go into the JDK, unless that is what is checked.
pub(super) fn is_opaque(class: &Class) -> bool {
    class.is_platform() && !class.is_checked()
}
