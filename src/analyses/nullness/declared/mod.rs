//! `null-override`: an implementation may accept more and promise more than it has to, never less.
//!
//! A lambda's body is checked like any method, against the contract that it implements.

mod references;
mod type_arguments;

use smallvec::SmallVec;

use crate::analyses::{Context, Defect};
use crate::classfile::{access, descriptor};
use crate::contracts::{Heir, MethodContract, Nullness, Provenance, Sites};
use crate::ir::Cfg;
use crate::program::{Class, Method};
use crate::rules::Rule;

/// Where an implementation falls short.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Weakening {
    Result,
    /// Counted from 1.
    Parameter(usize),
}

impl Weakening {
    /// Completes "`A.m` ..., but `B.m` ...".
    fn phrases(self) -> (String, &'static str) {
        match self {
            Self::Result => ("can return null".to_owned(), "promises not to"),
            Self::Parameter(number) => {
                (format!("rejects null for parameter {number}"), "accepts it")
            }
        }
    }

    fn defect(
        self,
        method: Method,
        offset: u16,
        implementation: &str,
        implemented: Method,
        relation: &str,
    ) -> Defect {
        let ((fault, promise), parent) = (self.phrases(), short_name(implemented));
        Defect::new(
            method.id(),
            offset,
            Rule::NullOverride,
            &format!("{implementation} {fault}"),
            format!("`{implementation}` {fault}, but `{parent}`, which it {relation}, {promise}"),
        )
    }
}

/// Whether a value of the first nullness can be a null that a slot of the second does not allow.
fn loses_null(value: Nullness, slot: Nullness) -> bool {
    use Nullness::{NonNull, Nullable, Parametric};
    matches!(
        (value, slot),
        (Nullable, NonNull | Parametric) | (Parametric, NonNull)
    )
}

fn source_name(class: &Class) -> &str {
    let nested = class.nesting().and_then(|nesting| nesting.simple_name);
    nested.unwrap_or_else(|| descriptor::simple_name(class.name()))
}

fn short_name(method: Method) -> String {
    let class = source_name(method.class);
    if method.is_constructor() {
        format!("new {class}")
    } else {
        format!("{class}.{}", method.name())
    }
}

/// The checks of method references, and of the type arguments of what a method passes on.
pub fn check_method(cx: &Context, cfg: &Cfg, sites: &Sites) {
    if cx.rules.contains(Rule::NullOverride) {
        references::check(cx, cfg, sites);
    }
    type_arguments::check(cx, cfg, sites);
}

pub fn check_class(cx: &Context, class: &Class) {
    if !cx.rules.contains(Rule::NullOverride) {
        return;
    }
    let mut heir = Heir::new(cx.contracts, class);
    for method in class
        .methods()
        .filter(|method| !method.has(access::SYNTHETIC | access::PRIVATE | access::STATIC))
    {
        if can_weaken(cx.contracts.method(method.id())) {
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
    heir: &mut Heir<'_, 'p>,
    method: Method<'p>,
    parents: impl IntoIterator<Item = Method<'p>>,
) {
    let class = heir.class;
    let mut reported: SmallVec<[Weakening; 2]> = SmallVec::new();
    for parent in parents {
        let promised = heir.contract(parent);
        // In its own class, substitution can only make a method's contract say less.
        if class.id == method.class.id && keeps(cx.contracts.method(method.id()), &promised) {
            continue;
        }
        let own = heir.contract(method);
        let declared = cx.contracts.method(parent.id());
        // The JDK's stubs say what its own classes tolerate, which is more than its interfaces ask.
        let is_demanded = |number| {
            declared.provenance != Provenance::BuiltIn
                || declared.argument(number) != Nullness::Nullable
        };
        let parameters = (1..=method.parameters().count()).filter(|&number| {
            loses_null(promised.argument(number), own.argument(number)) && is_demanded(number)
        });
        let result = loses_null(own.result, promised.result).then_some(Weakening::Result);
        for weakening in result
            .into_iter()
            .chain(parameters.map(Weakening::Parameter))
        {
            if reported.contains(&weakening) {
                continue;
            }
            reported.push(weakening);
            let relation = match class.id == method.class.id {
                true if parent.has(access::ABSTRACT) => "implements".to_owned(),
                true => "overrides".to_owned(),
                false => format!("implements in `{}`", source_name(class)),
            };
            cx.findings
                .report(weakening.defect(method, 0, &short_name(method), parent, &relation));
        }
    }
}
