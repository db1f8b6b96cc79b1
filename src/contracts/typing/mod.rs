//! Infers the nullness of the type arguments that erasure has removed from a method, and checks its flows.
//!
//! Class files keep the generic types of members, but not of expressions. So each `new`, generic call
//! and lambda gets inference variables, as in JLS 18, and each flow of a value into a declared place
//! is reduced by subtyping to constraints on them. The least solution is then checked against every
//! constraint, so a poor guess can cost a false alarm but cannot hide a fault.
//!
//! Whether a value itself is null depends on the path. That is left to the nullness analysis, which
//! is told through [`Sites`] what each place needs.

mod arrays;
mod body;
mod calls;
mod classes;
mod display;
mod draft;
mod filling;
mod filters;
mod flows;
mod functions;
mod guards;
mod keys;
mod leaves;
mod locals;
mod registers;
mod relation;
mod settled;
mod solver;
mod variables;
mod walk;

pub(super) use relation::System;
pub(super) use variables::Term;

use super::sites::{Callbacks, Sites};
use super::store::Contracts;
use crate::ir::Cfg;
use body::{Typing, Unit};

/// The sites of a method. What is inferred for its lambdas and local classes is added to `callbacks`.
pub(super) fn infer<'p>(
    contracts: &'p Contracts<'p>,
    cfg: &Cfg<'p>,
    callbacks: &mut Callbacks,
) -> Sites {
    let mut unit = Unit::new(contracts, cfg.method);
    let own = Typing::of_host(&mut unit, cfg).walk();
    let Unit {
        mut system,
        lambdas,
        classes,
        ..
    } = unit;
    system.solve();
    for lambda in lambdas {
        callbacks
            .lambdas
            .push((lambda.body.index, system.lambda_contract(&lambda)));
        callbacks
            .sites
            .push((lambda.body.index, system.sites(lambda.draft)));
    }
    for class in classes {
        callbacks.captures.push((class.id, system.captures(class)));
    }
    system.sites(own)
}
