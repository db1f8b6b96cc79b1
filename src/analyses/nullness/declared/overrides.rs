//! `null-override`: an override may accept more and promise more than it has to, never less.

use smallvec::SmallVec;

use super::weakening::{Implementation, loses_null, source_name};
use crate::analyses::Context;
use crate::classfile::access;
use crate::contracts::{
    Conflict, Expression, Heir, MethodContract, Nullness, Position, Provenance,
};
use crate::program::{Class, Method};

pub(super) fn check<'p>(cx: &Context<'p>, class: &'p Class) {
    let mut heir = Heir::new(cx.contracts, class);
    for method in class
        .methods()
        .filter(|method| !method.has(access::SYNTHETIC | access::PRIVATE | access::STATIC))
    {
        let contract = cx.contracts.method(method.id());
        if can_weaken(contract)
            || heir.has_generic_types(method)
            || !preconditions(contract).is_empty()
        {
            compare(
                cx,
                &mut heir,
                method,
                cx.program.overridden_in_source(method),
            );
        }
    }
    // A class can make an inherited method implement an interface that its author never saw.
    let Some(parent) = cx
        .program
        .superclass(class)
        .filter(|parent| parent.is_checked())
    else {
        return;
    };
    let interfaces = class
        .interface_indexes()
        .filter_map(|index| cx.program.resolve_class(class, index));
    for interface in
        interfaces.filter(|interface| cx.program.is_subtype(parent, interface) == Some(false))
    {
        for implemented in interface
            .methods()
            .filter(|method| !method.has(access::PRIVATE | access::STATIC))
        {
            let inherited = cx
                .program
                .select(class, implemented)
                .filter(|it| it.class.id != class.id && it.class.is_checked());
            if let Some(method) = inherited
                .filter(|it| !it.class.is_interface() && can_weaken(cx.contracts.method(it.id())))
            {
                compare(cx, &mut heir, method, [implemented]);
            }
        }
    }
}

fn can_weaken(contract: &MethodContract) -> bool {
    let says_enough = matches!(contract.result, Nullness::Nullable | Nullness::Parametric)
        || contract.non_null_arguments | contract.parametric_arguments != 0;
    says_enough && contract.provenance == Provenance::Declared
}

fn keeps(own: &MethodContract, promised: &MethodContract) -> bool {
    let rejected = own.non_null_arguments
        & (promised.nullable_arguments | promised.parametric_arguments)
        | own.parametric_arguments & promised.nullable_arguments;
    rejected == 0 && !loses_null(own.result, promised.result)
}

fn compare<'p>(
    cx: &Context<'p>,
    heir: &mut Heir<'p>,
    method: Method<'p>,
    parents: impl IntoIterator<Item = Method<'p>>,
) {
    let is_own = heir.class.id == method.class.id;
    let mut reported: SmallVec<[Position; 2]> = SmallVec::new();
    let mut is_new = |position: Position| {
        let is_new = !reported.contains(&position);
        reported.push(position);
        is_new
    };
    for parent in parents {
        let nulls = lost_nulls(cx, heir, method, parent);
        let conflicts = if is_own && heir.has_generic_types(method) {
            heir.conflicts(method, parent)
        } else {
            Vec::new()
        };
        let added = added_preconditions(
            cx.contracts.method(method.id()),
            cx.contracts.method(parent.id()),
        );
        if nulls.is_empty() && conflicts.is_empty() && added.is_empty() {
            continue;
        }
        let relation = match (is_own, parent.has(access::ABSTRACT)) {
            (true, true) => "implements".to_owned(),
            (true, false) => "overrides".to_owned(),
            (false, _) => format!("implements in `{}`", source_name(heir.class)),
        };
        let implementation = Implementation {
            place: (method, 0),
            method,
            implemented: parent,
            relation,
        };
        for position in nulls.into_iter().filter(|&it| is_new(it)) {
            implementation.report_null(cx, position);
        }
        for (position, conflict) in conflicts.into_iter().filter(|it| is_new(it.0)) {
            report_conflict(cx, &implementation, position, conflict);
        }
        for required in added {
            let fault = format!("requires `{}` to be non-null", required.text);
            implementation.report(cx, None, &fault, &fault, "can be called without that");
        }
    }
}

fn lost_nulls<'p>(
    cx: &Context<'p>,
    heir: &mut Heir<'p>,
    method: Method<'p>,
    parent: Method<'p>,
) -> Vec<Position> {
    let contract = cx.contracts.method(method.id());
    if !can_weaken(contract) {
        return Vec::new();
    }
    let promised = heir.contract(parent);
    // In its own class, substitution can only make a method's contract say less.
    if heir.class.id == method.class.id && keeps(contract, &promised) {
        return Vec::new();
    }
    let (own, declared) = (heir.contract(method), cx.contracts.method(parent.id()));
    // The JDK's stubs say what its own classes tolerate, which is more than its interfaces ask.
    let is_demanded = |number| {
        declared.provenance != Provenance::BuiltIn
            || declared.argument(number) != Nullness::Nullable
    };
    let parameters = (1..=method.parameters().count()).filter(|&number| {
        loses_null(promised.argument(number), own.argument(number)) && is_demanded(number)
    });
    let result = loses_null(own.result, promised.result).then_some(Position::Result);
    result
        .into_iter()
        .chain(parameters.map(Position::Parameter))
        .collect()
}

fn preconditions(contract: &MethodContract) -> &[Expression] {
    contract.conditions.as_ref().map_or(&[], |it| &it.requires)
}

fn added_preconditions<'c>(
    own: &'c MethodContract,
    parent: &MethodContract,
) -> Vec<&'c Expression> {
    let is_known = |added: &Expression| {
        preconditions(parent)
            .iter()
            .any(|it| (it.argument, &it.steps) == (added.argument, &added.steps))
    };
    preconditions(own)
        .iter()
        .filter(|it| !is_known(it))
        .collect()
}

fn report_conflict<'p>(
    cx: &Context<'p>,
    implementation: &Implementation<'p>,
    position: Position,
    conflict: Conflict,
) {
    let (subject, fault, promise) = match (position, conflict) {
        (Position::Parameter(number), Conflict::Parts { given, wanted, .. }) => (
            format!("changes the type of parameter {number}"),
            format!("takes `{wanted}` for parameter {number}"),
            format!("takes `{given}`"),
        ),
        (_, Conflict::Parts { given, wanted, .. }) => (
            "changes the type of the result".to_owned(),
            format!("returns `{given}`"),
            format!("promises `{wanted}`"),
        ),
        _ => return implementation.report_null(cx, position),
    };
    implementation.report(cx, None, &subject, &fault, &promise);
}
