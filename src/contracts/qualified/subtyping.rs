//! Subtyping of qualified types: that of JLS 4.10 and 4.5.1, with a test of qualifiers at each level.
//!
//! The code has compiled, so its Java types fit. Where they seem not to, erasure has removed a cast,
//! and the parts that cannot be compared are left alone.

use super::types::{Form, Parts, Qualifier, Type};
use crate::program::{Class, ClassId, Program};

/// Bounds such as `E extends Enum<E>` can be unfolded for ever.
const MOST_LEVELS: usize = 6;

/// Why two parts are compared.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Variance {
    /// The first flows into the second.
    Subtype,
    /// They are type arguments that have to be the same, and are compared in both directions.
    Same,
}

/// The arguments that `class<arguments>` passes up to `wanted`; `None` if that is no supertype.
/// `supertypes` gives the direct supertypes of a class, in terms of its own variables.
pub fn arguments_as<'p, Q: Qualifier>(
    program: &'p Program,
    supertypes: impl Fn(&'p Class) -> Parts<Q>,
    (class, arguments): (ClassId, &Parts<Q>),
    wanted: &Class,
) -> Option<Parts<Q>> {
    if class == wanted.id {
        return Some(arguments.clone());
    }
    let is_below = |class: &&Class| program.is_subtype(class, wanted) == Some(true);
    let (mut class, mut arguments) = (program.get(class).filter(is_below)?, arguments.clone());
    for _ in 0..program.supertypes(class).count() {
        let direct = supertypes(class);
        let (parent, written) = direct.iter().find_map(|supertype| match supertype.form {
            Form::Class(parent, _) => Some((program.get(parent).filter(is_below)?, supertype)),
            _ => None,
        })?;
        let written = written.parts().iter();
        (class, arguments) = (
            parent,
            written.map(|it| it.substitute(&arguments)).collect(),
        );
        if class.id == wanted.id {
            return Some(arguments);
        }
    }
    None
}

/// A system of qualifiers. Every comparison is made, even after one has failed, so a system can
/// collect constraints in `fits` as well as test them.
pub trait Subtyping<'p, Q: Qualifier> {
    fn program(&self) -> &'p Program;

    /// The direct supertypes of a class, in terms of its own variables.
    fn supertypes(&self, class: &'p Class) -> Parts<Q>;

    /// Compares two types at their outermost level. Neither is a wildcard.
    fn fits(&mut self, value: &Type<Q>, slot: &Type<Q>, variance: Variance) -> bool;

    /// The forms whose parts are to be compared, where either type is a variable.
    fn unfold(&mut self, _value: &Type<Q>, _slot: &Type<Q>) -> Option<(Form<Q>, Form<Q>)> {
        None
    }

    /// Capture conversion (JLS 5.1.10). Without it, a wildcard goes by its own bound alone.
    fn capture(&mut self, _class: ClassId, arguments: &Parts<Q>) -> Parts<Q> {
        arguments.clone()
    }

    /// Whether the bound of a class's variable leaves its arguments no choice of qualifier.
    fn is_fixed_by_bound(&self, _class: &'p Class, _variable: usize) -> bool {
        false
    }

    fn is_subtype(&mut self, value: &Type<Q>, slot: &Type<Q>) -> bool {
        compare(self, value, slot, Variance::Subtype, MOST_LEVELS)
    }

    /// Subtyping of type arguments and elements, whatever the outermost qualifiers are.
    fn parts_fit(&mut self, value: &Type<Q>, slot: &Type<Q>) -> bool {
        compare_parts(self, value, slot, MOST_LEVELS)
    }

    /// See [`arguments_as`].
    fn arguments_as(&self, class: (ClassId, &Parts<Q>), wanted: &Class) -> Option<Parts<Q>> {
        arguments_as(self.program(), |it| self.supertypes(it), class, wanted)
    }
}

fn compare<'p, Q: Qualifier>(
    system: &mut (impl Subtyping<'p, Q> + ?Sized),
    value: &Type<Q>,
    slot: &Type<Q>,
    variance: Variance,
    levels: usize,
) -> bool {
    system.fits(value, slot, variance) & compare_parts(system, value, slot, levels)
}

fn compare_parts<'p, Q: Qualifier>(
    system: &mut (impl Subtyping<'p, Q> + ?Sized),
    value: &Type<Q>,
    slot: &Type<Q>,
    levels: usize,
) -> bool {
    if levels == 0 || value.form == slot.form {
        return true;
    }
    let unfolded;
    let forms = if value.variable().or(slot.variable()).is_some() {
        unfolded = system.unfold(value, slot);
        unfolded.as_ref().map(|(value, slot)| (value, slot))
    } else {
        Some((&value.form, &slot.form))
    };
    match forms {
        Some((value, slot)) if value == slot => true,
        Some((Form::Array(given), Form::Array(wanted))) => {
            compare(system, given, wanted, Variance::Subtype, levels - 1)
        }
        Some((Form::Class(class, given), Form::Class(parent, wanted))) if !wanted.is_empty() => {
            let given = system.capture(*class, given);
            compare_classes(system, (*class, &given), (*parent, wanted), levels - 1)
        }
        _ => true,
    }
}

/// An inferred slot may have a class that is too specific. Then the supertypes in common count.
fn compare_classes<'p, Q: Qualifier>(
    system: &mut (impl Subtyping<'p, Q> + ?Sized),
    value: (ClassId, &Parts<Q>),
    slot: (ClassId, &Parts<Q>),
    levels: usize,
) -> bool {
    let program = system.program();
    let Some(class) = program.get(slot.0) else {
        return true;
    };
    let mut fits = true;
    for common in program.supertypes(class) {
        let Some(given) = system.arguments_as(value, common) else {
            continue;
        };
        let wanted = system.arguments_as(slot, common).unwrap_or_default();
        for (index, (given, wanted)) in given.iter().zip(wanted.iter()).enumerate() {
            if given == wanted {
                continue;
            }
            let is_fixed = system.is_fixed_by_bound(common, index);
            fits &= contains(system, wanted, given, is_fixed, levels);
        }
        if common.id == class.id {
            break;
        }
    }
    fits
}

/// Containment of type arguments (JLS 4.5.1).
fn contains<'p, Q: Qualifier>(
    system: &mut (impl Subtyping<'p, Q> + ?Sized),
    wanted: &Type<Q>,
    given: &Type<Q>,
    is_fixed: bool,
    levels: usize,
) -> bool {
    let mut below = |value: &Type<Q>, slot: &Type<Q>, variance| {
        let (value, slot) = (value.upper_bound(), slot.upper_bound());
        (is_fixed || system.fits(&value, &slot, variance))
            & compare_parts(system, &value, &slot, levels)
    };
    match (&wanted.form, &given.form) {
        (Form::Extends(upper), _) => below(given, upper, Variance::Subtype),
        (Form::Super(lower), Form::Super(other)) => below(lower, other, Variance::Subtype),
        (_, Form::Extends(_) | Form::Super(_)) => true,
        (Form::Super(lower), _) => below(lower, given, Variance::Subtype),
        _ => below(given, wanted, Variance::Same) & below(wanted, given, Variance::Same),
    }
}
