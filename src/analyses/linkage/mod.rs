//! The `link-` rules: uses and subclasses that the JVM refuses, because a class is not the one that
//! they were compiled against.

mod guards;
mod messages;
mod receivers;

use rayon::prelude::*;

use super::{Context, Declaration, DeclarationDefect, Defect};
use crate::classfile::{Language, access};
use crate::ir::{self, Cfg};
use crate::link::{Fault, Linker, Reference};
use crate::program::{Class, Method};
use crate::rules::{Confidence, Rule, Score};
use guards::{Callers, Guard};

const RULES: [Rule; 2] = [Rule::LinkMissing, Rule::LinkIncompatible];

pub fn check(cx: &Context) {
    if !cx.rules.contains_any(&RULES) {
        return;
    }
    let callers = Callers::new(cx.graph);
    cx.program.par_checked_classes().for_each(|class| {
        let checked = ir::contain_panic(|| {
            check_class(cx, &callers, class);
            Ok(())
        });
        if let Err(cause) = checked {
            for method in class.methods().filter(|it| it.has_code()) {
                cx.findings.skip(method.id(), cause);
            }
        }
    });
}

/// The one fault that takes a lifted method to find.
pub fn check_method<'p>(cx: &Context<'p>, cfg: &Cfg<'p>) {
    if !cx.rules.contains(Rule::LinkIncompatible) {
        return;
    }
    for (reference, fault) in receivers::unimplemented_interfaces(cx.program, cfg) {
        let guard = || guards::within(cx.graph, cfg.method, reference.offset);
        report_use(cx, cfg.method, reference, fault, guard);
    }
}

fn linker<'p>(cx: &Context<'p>, user: &'p Class) -> Linker<'p> {
    Linker {
        program: cx.program,
        user,
        is_classpath_complete: cx.is_classpath_complete,
    }
}

fn check_class<'p>(cx: &Context<'p>, callers: &Callers<'p>, class: &'p Class) {
    let linker = linker(cx, class);
    for fault in linker.faults_of_declaration() {
        if !depends_on_displaced_class(cx, class, fault) {
            let guard = || callers.guard_of_class(class);
            cx.findings.report_declaration(DeclarationDefect {
                declaration: Declaration::Class(class.id),
                rule: rule_of(fault),
                subject: messages::subject(fault),
                cause: Some(messages::subject(fault)),
                message: messages::of_declaration(linker, fault),
                trace: messages::trace(linker, fault, None),
                ranking: ranking(cx, class, None, fault, guard),
            });
        }
    }
    for (method, reference, fault) in linker.faulty_uses() {
        if is_real(cx, method, reference, fault) {
            let guard = || callers.guard_of_use(method, reference.offset);
            report_use(cx, method, reference, fault, guard);
        }
    }
}

fn is_real(cx: &Context, method: Method, reference: Reference, fault: Fault) -> bool {
    let Ok(body) = cx.graph.body(method) else {
        return !matches!(fault, Fault::ProtectedMember(_));
    };
    let cfg = &body.cfg;
    let is_dead = (cfg.unreachable.iter()).any(|range| range.contains(&reference.offset));
    match fault {
        _ if is_dead => false,
        Fault::ProtectedMember(_) => receivers::is_foreign(cx.program, cfg, reference.offset),
        _ => true,
    }
}

fn report_use<'p>(
    cx: &Context<'p>,
    method: Method<'p>,
    reference: Reference,
    fault: Fault<'p>,
    guard: impl FnOnce() -> Option<Guard>,
) {
    if depends_on_displaced_class(cx, method.class, fault) {
        return;
    }
    let linker = linker(cx, method.class);
    let subject = messages::subject(fault);
    let message = messages::of_use(linker, fault, reference);
    let defect = Defect::new(
        method.id(),
        reference.offset,
        rule_of(fault),
        &subject,
        message,
    );
    let mut defect = defect
        .after(messages::trace(linker, fault, Some((method, reference))))
        .ranked(ranking(cx, method.class, Some(method), fault, guard));
    defect.cause = Some(subject);
    cx.findings.report(defect);
}

/// A library's copy of a JDK class never loads, so it neither fails nor makes others fail.
fn depends_on_displaced_class(cx: &Context, user: &Class, fault: Fault) -> bool {
    let program = cx.program;
    let searched = fault
        .culprit()
        .into_iter()
        .flat_map(|it| program.supertypes(it));
    searched
        .chain([user])
        .any(|class| program.is_displaced_by_jdk(class))
}

fn rule_of(fault: Fault) -> Rule {
    match fault {
        Fault::MissingClass(_) | Fault::MissingMember(..) => Rule::LinkMissing,
        _ => Rule::LinkIncompatible,
    }
}

fn ranking(
    cx: &Context,
    user: &Class,
    site: Option<Method>,
    fault: Fault,
    guard: impl FnOnce() -> Option<Guard>,
) -> Vec<(i32, &'static str)> {
    let mut reasons = vec![(95, "the JVM refuses to link it")];
    if let Fault::Unimplemented(method)
    | Fault::ConflictingDefaults(method, _)
    | Fault::InaccessibleImplementation(method, _) = fault
    {
        reasons.push((-30, "it fails only when that method is called"));
        if method.class.is_platform() && !user.is_platform() {
            reasons.push((-30, "the JDK adds such methods, and older callers use none"));
        }
        if user.origin().language == Language::Clojure || user.is_shrunk() {
            reasons.push((-30, "its compiler or shrinker leaves out unused methods"));
        }
        if method.has(access::SYNTHETIC) {
            reasons.push((-30, "no source code can call that method"));
        }
    }
    // No change of the class path explains these: compilers write them where nothing will call.
    let is_left_by_compiler = match fault {
        Fault::MissingMember(owner, wanted) => owner.id == user.id && wanted.name == "<init>",
        Fault::AbstractMethod(_) => {
            user.has(access::ABSTRACT) && site.is_some_and(|it| it.has(access::BRIDGE))
        }
        _ => false,
    };
    if is_left_by_compiler {
        reasons.push((
            -60,
            "the compiler wrote it so, in code that is not meant to run",
        ));
    }
    // The search for a guard reads every class, and could only lower the rank further.
    let score = Score::from_points(reasons.iter().map(|it| it.0).sum());
    if cx.wants_low_confidence || score.confidence() > Confidence::Low {
        reasons.extend(guard().map(|guard| (-60, guard.reason())));
    }
    reasons
}
