//! Method references, whose target has to keep the contract of the interface method.

use super::weakening::{Implementation, loses_null};
use crate::analyses::Context;
use crate::classfile::descriptor::Kind;
use crate::contracts::{Functional, MethodContract, Nullness, Position, Reference, Sites};
use crate::ir::{Cfg, Op};

pub(super) fn check<'p>(cx: &Context<'p>, cfg: &Cfg<'p>, sites: &Sites) {
    for (value, inst) in cfg.insts() {
        let Op::Lambda(index) = inst.op else { continue };
        let functional = Functional::at(cx.program, cfg.class(), index);
        let Some(functional) = functional.filter(|it| !it.is_lambda(cfg.class())) else {
            continue;
        };
        let contracts = sites
            .reference(value)
            .cloned()
            .unwrap_or_else(|| declared(cx, &functional));
        let implementation = || Implementation {
            place: (cfg.method, inst.offset),
            method: functional.target,
            implemented: functional.implemented,
            relation: "implements here".to_owned(),
        };
        for position in weakenings(&functional, &contracts) {
            implementation().report_null(cx, position);
        }
        let is_unproven = contracts.target.result == Nullness::Unspecified
            && contracts.promised.result == Nullness::NonNull;
        if cx.strict
            && is_unproven
            && functional.target.result_kind() == Kind::Reference
            && !functional.target.class.is_platform()
        {
            let fault = "is not declared to return non-null";
            implementation().report(cx, Some(Position::Result), fault, fault, "promises that");
        }
    }
}

/// The two contracts where no type arguments are known, so that a type variable could stand for anything.
fn declared(cx: &Context, functional: &Functional) -> Reference {
    let without_variables = |contract: &MethodContract| MethodContract {
        result: Some(contract.result)
            .filter(|&it| it != Nullness::Parametric)
            .unwrap_or_default(),
        parametric_arguments: 0,
        ..contract.clone()
    };
    let promised = without_variables(cx.contracts.method(functional.implemented.id()));
    let mut target = without_variables(cx.contracts.method(functional.target.id()));
    let mut passed = (1..=functional.implemented.parameters().count()).zip(functional.bound..64);
    if let Some(sources) = target.sources_of_null()
        && !passed.any(|(own, taken)| {
            sources >> taken & 1 != 0 && promised.argument(own) == Nullness::Nullable
        })
    {
        target.result = Nullness::Unspecified;
    }
    Reference { promised, target }
}

fn weakenings(
    functional: &Functional,
    Reference { promised, target }: &Reference,
) -> Vec<Position> {
    let result_slot = match functional.implemented.result_kind() {
        Kind::Void => Nullness::Unspecified,
        Kind::Reference => promised.result,
        _ => Nullness::NonNull,
    };
    // That one variable fits another was settled when they were instantiated.
    let result = loses_null(target.result, result_slot).then_some(Position::Result);
    // A receiver is dereferenced, and a primitive is unboxed.
    let receiver = (!functional.target.is_static()).then_some(true);
    let primitives = (functional.target.parameters()).map(|it| Kind::of(it) != Kind::Reference);
    let slot = |(number, rejects_null)| {
        if rejects_null {
            Nullness::NonNull
        } else {
            target.argument(number)
        }
    };
    let slots = receiver.into_iter().chain(primitives).enumerate().map(slot);
    let parameters = (slots.skip(functional.bound).zip(1..))
        .filter(|&(slot, number)| loses_null(promised.argument(number), slot));
    result
        .into_iter()
        .chain(parameters.map(|(_, number)| Position::Parameter(number)))
        .collect()
}
