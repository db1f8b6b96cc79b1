//! Nullness as a system of qualifiers, and the generic types of classes and methods in it.
//!
//! The qualifiers are JSpecify's nullness operators: `Nullable` is `UNION_NULL`, `NonNull` is
//! `MINUS_NULL`, and `Parametric`, on a type variable, is `NO_CHANGE`.

use super::model::Nullness;
use super::qualified::{Parts, Qualifier, Type};

pub(super) type NullType = Type<Nullness>;

impl Qualifier for Nullness {
    /// Unlike JSpecify, an unannotated use keeps the null that the argument spells out.
    fn applied_to(self, argument: Self) -> Self {
        match (self, argument) {
            (Self::Parametric, _) | (Self::Unspecified, Self::Nullable) => argument,
            _ => self,
        }
    }
}

/// The declaration of a type variable.
#[derive(Clone, Debug, Default)]
pub(super) struct TypeVariable {
    pub(super) bounds: Parts<Nullness>,
    /// Whether its argument is `NonNull`, may be `Nullable`, or is `Unspecified`.
    pub(super) nullness: Nullness,
    /// For a method's variable: whether a call can learn anything by inferring it.
    pub(super) is_worth_inferring: bool,
}

pub(super) struct ClassTypes {
    /// All that are in scope.
    pub(super) variables: Box<[TypeVariable]>,
    /// Each variable as its own argument.
    pub(super) own_arguments: Parts<Nullness>,
    pub(super) supertypes: Parts<Nullness>,
}

pub(super) struct MethodTypes {
    /// The method's own, which are numbered after its class's.
    pub(super) variables: Box<[TypeVariable]>,
    pub(super) names: Box<[Box<str>]>,
    /// One for each parameter of the descriptor.
    pub(super) parameters: Box<[NullType]>,
    pub(super) result: NullType,
    /// Whether implementations are held to the type argument in `result`. Without `--strict`, those
    /// of the JDK's methods are not, unless a stub marks the method.
    pub(super) binds_result: bool,
    pub(super) behavior: Option<Behavior>,
}

/// What a method does with elements that its Java types do not show. Each is written in a stub as an
/// annotation of the same name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Behavior {
    /// Its result holds only the elements that its last argument, a predicate, accepts.
    Filters,
    /// It returns the receiver's elements in an array.
    ReturnsElements,
    /// It copies its first argument into an array whose end its last argument gives, with nulls to spare.
    PadsWithNull,
    /// It assigns every element of its first argument, from its last.
    FillsArray,
    /// It copies elements from its first argument into its third.
    CopiesElements,
    /// It returns the keys of its receiver.
    GivesKeys,
    /// It returns the value for a key, and null only if the receiver has none.
    FindsByKey,
}

impl Behavior {
    pub(super) fn named(name: &str) -> Option<Self> {
        Some(match name {
            "Filters" => Self::Filters,
            "ReturnsElements" => Self::ReturnsElements,
            "PadsWithNull" => Self::PadsWithNull,
            "FillsArray" => Self::FillsArray,
            "CopiesElements" => Self::CopiesElements,
            "GivesKeys" => Self::GivesKeys,
            "FindsByKey" => Self::FindsByKey,
            _ => return None,
        })
    }
}

impl MethodTypes {
    /// The result that an implementation has to deliver.
    pub(super) fn promised_result(&self) -> NullType {
        match self.result.qualifier {
            Nullness::Parametric if !self.binds_result => {
                Type::new(Nullness::Unspecified, self.result.form.clone())
            }
            _ => self.result.clone(),
        }
    }
}

/// Substitution that shares the declared type where it changes nothing, as it seldom does for `this`.
pub(super) fn instantiate(declared: &NullType, arguments: &[NullType]) -> NullType {
    let changes = |ty: &NullType| {
        ty.variable().is_some_and(|variable| {
            arguments.get(variable).is_none_or(|argument| {
                argument.variable() != Some(variable)
                    || ty.qualifier.applied_to(argument.qualifier) != ty.qualifier
            })
        })
    };
    if declared.any(&changes) {
        declared.substitute(arguments)
    } else {
        declared.clone()
    }
}

/// Whether a member's contract leaves its nullness to a type argument.
pub(super) fn is_open(declared: Nullness) -> bool {
    matches!(declared, Nullness::Unspecified | Nullness::Parametric)
}
