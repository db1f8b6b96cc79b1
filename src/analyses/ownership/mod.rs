//! Declared ownership: Universe types with uniqueness and transfer, as `docs/ownership.md` gives them.
//!
//! `types` finds each register's modifier, and `clusters` follows the clusters along every path.

mod clusters;
mod declarations;
mod exposure;
mod listing;
mod messages;
mod modifier;
mod names;
mod trace;
mod types;

use super::Context;
use crate::classfile::access;
use crate::contracts::{Contracts, Functional};
use crate::dataflow::classic::Listing;
use crate::ir::{self, LiftError, Op};
use crate::link::Graph;
use crate::program::{Class, Method, MethodId};
use crate::rules::Rule;
use crate::stubs::AnnotatedType;
use clusters::{Clusters, Layout, Plan};
use memchr::memmem::Finder;
use modifier::{Misplaced, Scope, is_ownership_annotation, is_unique};
use std::sync::LazyLock;
use types::{Annotations, Signature, Typing};

const RULES: [Rule; 4] = [
    Rule::OwnUnusable,
    Rule::OwnField,
    Rule::OwnModify,
    Rule::OwnAssign,
];

pub fn check_class<'p>(cx: &Context<'p>, class: &'p Class) {
    if uses_ownership(cx.contracts, class) {
        if cx.rules.contains_any(&RULES) {
            check_annotated(cx, class);
        }
    } else if cx.rules.contains(Rule::OwnExposure) {
        exposure::check(cx, class);
    }
}

fn check_annotated<'p>(cx: &Context<'p>, class: &'p Class) {
    declarations::check(cx, class);
    let (of_instances, of_statics) = (Layout::of(cx.contracts, class), Layout::default());
    let written = class
        .methods()
        .filter(|it| it.has_code() && !it.has(access::SYNTHETIC));
    let mut pending: Vec<_> = written
        .map(|it| (it, Signature::declared(cx.contracts, it)))
        .collect();
    let mut met_bodies = Vec::new();
    while let Some((method, signature)) = pending.pop() {
        let layout = if method.is_static() {
            &of_statics
        } else {
            &of_instances
        };
        let check = |plan: &Plan, annotations: &Annotations| {
            for (offset, Misplaced(cause)) in &annotations.misplaced {
                declarations::report(cx, (method, *offset), cause, cause.clone(), None);
            }
            for (body, signature) in lambda_bodies(cx, plan.typing) {
                if !met_bodies.contains(&body) {
                    met_bodies.push(body);
                    pending.push((cx.program.method(body), signature));
                }
            }
            check_method(cx, plan)
        };
        cx.guard(method, || {
            with_plan(cx.graph, method, &signature, layout, cx.strict, check)
        });
    }
}

/// A method's CFG with the alias matrix at each block.
pub fn listing<'p>(graph: &'p Graph<'p>, method: Method<'p>) -> Result<Listing, LiftError> {
    let contracts = graph.contracts;
    let layout = if method.is_static() {
        Layout::default()
    } else {
        Layout::of(contracts, method.class)
    };
    let signature = Signature::declared(contracts, method);
    with_plan(graph, method, &signature, &layout, false, |plan, _| {
        Listing::of(&Clusters::matrix(plan), plan.typing.cfg)
    })
}

/// Whether the class has an ownership annotation in its own declarations or code.
fn uses_ownership<'p>(contracts: &Contracts<'p>, class: &'p Class) -> bool {
    /// Both `jarvet/qual/` and the package of `@Unique` end so.
    static PACKAGE: LazyLock<Finder> = LazyLock::new(|| Finder::new("/qual/"));
    if !class.may_mention(&PACKAGE) && !contracts.has_user_stub(class) {
        return false;
    }
    let names_one = |index| {
        let text = class.utf8(index).unwrap_or_default();
        text.starts_with("Ljarvet/qual/") || text.ends_with("/aliasing/qual/Unique;")
    };
    if !(1..class.pool_len()).any(names_one) && !contracts.has_user_stub(class) {
        return false;
    }
    let in_field = |field| {
        contracts
            .annotated_field(field)
            .is_some_and(|it| it.any_annotation(&is_ownership_annotation))
    };
    let in_signature = |method| {
        contracts.annotated(method).is_some_and(|it| {
            let mut outermost = it
                .parameters
                .iter()
                .chain([&it.result])
                .flat_map(|it| it.all());
            it.any_annotation(&is_ownership_annotation) || outermost.any(is_unique)
        })
    };
    let in_code = |method| {
        contracts
            .code_annotations(method)
            .iter()
            .any(|it| is_ownership_annotation(&it.annotation))
    };
    let in_supertype = |ty: &AnnotatedType| ty.any_annotation(&is_ownership_annotation);
    class.fields().any(in_field)
        || class
            .methods()
            .any(|method| in_signature(method) || in_code(method))
        || contracts
            .class_declaration(class)
            .supertypes
            .iter()
            .any(in_supertype)
}

fn with_plan<'p, T>(
    graph: &'p Graph<'p>,
    method: Method<'p>,
    signature: &Signature,
    layout: &Layout<'p>,
    strict: bool,
    visit: impl FnOnce(&Plan, &Annotations) -> Result<T, LiftError>,
) -> Result<T, LiftError> {
    let annotations = Annotations::of(Scope::of_method(graph.contracts, method), method);
    let cfg = ir::lift_with_copies(method, &annotations.cast_offsets())?;
    let typing = Typing::of(graph.links(method.class), &cfg, signature, &annotations)?;
    visit(&Plan::new(&typing, layout, strict)?, &annotations)
}

fn check_method(cx: &Context, plan: &Plan) -> Result<(), LiftError> {
    let verdict = clusters::judge(plan)?;
    if verdict.is_approximate {
        cx.findings.count_exhausted_search();
    }
    for defect in messages::defects(plan, &verdict) {
        cx.findings.report(defect);
    }
    Ok(())
}

/// The bodies of the method's lambdas. Its method references are checked on the way.
fn lambda_bodies(cx: &Context, typing: &Typing) -> Vec<(MethodId, Signature)> {
    let (cfg, mut bodies) = (typing.cfg, Vec::new());
    for (value, inst) in cfg.insts() {
        let Op::Lambda(index) = inst.op else { continue };
        match Functional::at(typing.contracts.program(), cfg.class(), index) {
            Some(lambda) if lambda.is_lambda(cfg.class()) => {
                bodies.push((lambda.target.id(), typing.body_signature(value, &lambda)));
            }
            Some(reference) => {
                declarations::check_reference(cx, &reference, cfg.method, inst.offset)
            }
            None => {}
        }
    }
    bodies
}
