//! Method references, whose target has to keep the contract of the interface method.

use super::{Weakening, loses_null, short_name};
use crate::analyses::Context;
use crate::classfile::descriptor::Kind;
use crate::contracts::{Functional, MethodContract, Nullness, Sites};
use crate::ir::{Cfg, Op};

pub(super) fn check(cx: &Context, cfg: &Cfg, sites: &Sites) {
    for (value, inst) in cfg.insts() {
        let Op::Lambda(index) = inst.op else { continue };
        let Some(reference) =
            Functional::at(cx.program, cfg.class(), index).filter(|it| !it.is_lambda(cfg.class()))
        else {
            continue;
        };
        let instantiated = sites.functional(value);
        let promised =
            instantiated.unwrap_or_else(|| cx.contracts.method(reference.implemented.id()));
        for weakening in weakenings(
            &reference,
            promised,
            instantiated.is_some(),
            cx.contracts.method(reference.target.id()),
        ) {
            let target = short_name(reference.target);
            cx.findings.report(weakening.defect(
                cfg.method,
                inst.offset,
                &target,
                reference.implemented,
                "implements here",
            ));
        }
    }
}

/// Without `is_instantiated`, a type variable of the interface could stand for anything. One of the
/// target always could.
fn weakenings(
    reference: &Functional,
    promised: &MethodContract,
    is_instantiated: bool,
    own: &MethodContract,
) -> Vec<Weakening> {
    let known = |nullness, is_known: bool| {
        if nullness == Nullness::Parametric && !is_known {
            Nullness::Unspecified
        } else {
            nullness
        }
    };
    let Functional {
        implemented,
        target,
        bound,
        ..
    } = *reference;
    let result_slot = match implemented.result_kind() {
        Kind::Void => Nullness::Unspecified,
        Kind::Reference => known(promised.result, is_instantiated),
        _ => Nullness::NonNull,
    };
    let result = loses_null(known(own.result, false), result_slot).then_some(Weakening::Result);
    // A receiver is dereferenced, and a primitive is unboxed.
    let receiver = (!target.is_static()).then_some(true);
    let rejects_null = receiver.into_iter().chain(
        target
            .parameters()
            .map(|it| Kind::of(it) != Kind::Reference),
    );
    let slots = rejects_null.enumerate().map(|(number, rejects)| {
        if rejects {
            Nullness::NonNull
        } else {
            known(own.argument(number), false)
        }
    });
    let parameters = slots.skip(bound).zip(1..).filter(|&(slot, number)| {
        loses_null(known(promised.argument(number), is_instantiated), slot)
    });
    result
        .into_iter()
        .chain(parameters.map(|(_, number)| Weakening::Parameter(number)))
        .collect()
}
