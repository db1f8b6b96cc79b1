//! What annotations and stubs promise about nullness, in one vocabulary for every family.
//!
//! Arguments are numbered as a call passes them: the receiver, if there is one, is 0.

use crate::program::{FieldId, MethodId};

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Nullness {
    #[default]
    Unspecified,
    NonNull,
    Nullable,
    /// Null is possible, but callers usually rule it out by an invariant, as with `Map.get`.
    RarelyNull,
    /// A type variable whose bound admits null. Its own method may neither dereference such a value
    /// nor put null in such a slot; a caller learns more from `Sites`, or knows nothing.
    Parametric,
    /// A result that is null only if one of the `Poly` arguments is.
    Poly,
    /// A field that starts as null and is never set to null.
    Monotonic,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Purity {
    #[default]
    Unknown,
    SideEffectFree,
    /// Also gives the same result for the same arguments.
    Pure,
}

/// What a clause asks of one argument.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Condition {
    Null,
    NonNull,
    True,
    False,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Effect {
    Null,
    NonNull,
    True,
    False,
    Fails,
    /// The result is that argument.
    Argument(u8),
}

/// One clause of a `@Contract`: if every condition holds, so does the effect.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Clause {
    pub conditions: Vec<(u8, Condition)>,
    pub effect: Effect,
}

/// What a pre- or postcondition speaks of: `#1`, `text`, `this.a.b`, `Type.FIELD`, `getText()`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Expression {
    /// `None` where the first step is static.
    pub argument: Option<u8>,
    pub steps: Vec<Step>,
    /// As written, for messages.
    pub text: String,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Step {
    Field(FieldId),
    /// A call with no arguments.
    Getter(MethodId),
}

/// A postcondition that holds after a normal return, or only after one with the given result.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Postcondition {
    pub when: Option<bool>,
    pub subject: Expression,
    /// `None`: the subject is non-null. Otherwise it is a key of this map.
    pub key_for: Option<Expression>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Provenance {
    /// Annotations, or a stub from the user. The method's body must keep the promise.
    #[default]
    Declared,
    /// A built-in stub, which is trusted and not verified.
    BuiltIn,
    /// The interface method that a lambda body implements; a breach is `null-override`.
    Lambda,
}

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct MethodContract {
    pub result: Nullness,
    /// Bit `n` speaks of argument `n`; arguments past the 64th are unspecified.
    pub non_null_arguments: u64,
    pub nullable_arguments: u64,
    pub parametric_arguments: u64,
    pub poly_arguments: u64,
    /// For a `Parametric` result: the arguments that alone decide its type variable, as in `<T> T same(T t)`.
    pub deciding_arguments: u64,
    pub purity: Purity,
    pub provenance: Provenance,
    pub conditions: Option<Box<Conditions>>,
}

/// The rare parts of a contract.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Conditions {
    pub clauses: Vec<Clause>,
    pub requires: Vec<Expression>,
    pub ensures: Vec<Postcondition>,
    /// `@KeyFor` on an argument: it is a key of that map.
    pub keys: Vec<(u8, Expression)>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct FieldContract {
    pub nullness: Nullness,
    /// A framework assigns it after construction.
    pub is_injected: bool,
    pub provenance: Provenance,
}
