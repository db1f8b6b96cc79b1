//! Leaks through fields: one that is overwritten while open, or that `close()` can pass over.

use super::acquisitions::{self, Acquisition};
use super::code::{Code, Env};
use super::messages::{Resource, cause_of_field, step};
use super::obligation::Open;
use super::rank::{self, Fault};
use super::summary::{Doubts, Effects, FieldRelease, OnThrow, Site};
use super::typestate;
use crate::analyses::{Context, Defect, Step};
use crate::classfile::access;
use crate::ir::{Op, Value};
use crate::program::{Class, Field, Method};
use crate::rules::Rule;

/// How `close()` can end with a field still open, although some of its paths release the field.
struct Omission {
    fault: Fault,
    doubts: Doubts,
    /// Completes "which `close()` …".
    words: &'static str,
    step: Step,
}

fn omission<'p>(env: &Env<'_, 'p>, field: Field<'p>) -> Option<Omission> {
    let usage = Some(env.field_use_by_close(field)).filter(|it| it.may_close())?;
    let name = field.name();
    if let Some(site) = usage.open_at {
        return Some(Omission {
            fault: Fault::NotOnEveryPath,
            doubts: Doubts::empty(),
            words: "does not release on every path",
            step: step(site, format!("this is reached with `{name}` still open")),
        });
    }
    let OnThrow::Open(failure, _, site) = usage.on_throw else {
        return None;
    };
    Some(Omission {
        fault: Fault::OnThrow(failure),
        doubts: Doubts::empty(),
        words: "skips if an earlier call throws",
        step: step(site, format!("if this throws, `{name}` stays open")),
    })
}

/// The faults of the fields that a method's own resource is stored in.
pub fn check_stores<'p>(
    cx: &Context,
    code: &Code<'_, 'p>,
    acquisition: &Acquisition<'_, 'p>,
) -> Vec<Defect> {
    let (cfg, env) = (code.cfg, code.env);
    let resource = Resource::new(
        code,
        acquisition.at,
        acquisition.register,
        acquisition.source,
    );
    let mut defects = Vec::new();
    for &(store, field) in acquisition.endings.iter().flat_map(|it| &it.stores) {
        let field = env.program.field(field);
        if !matches!(cfg[store].op, Op::PutField(_)) || env.field(field) < FieldRelease::Elsewhere {
            continue;
        }
        let name = field.name();
        let mut report = |fault, doubts, words: String, last: Step, cause| {
            let doubts = doubts | acquisition.rules.state.doubts;
            if rank::is_reported(cx, rank::points(fault, doubts)) {
                let stored = Step::at(cfg, store, format!("it is stored in `{name}`"));
                let defect = resource
                    .defect(Rule::ResourceLeak, &words)
                    .after([stored, last]);
                defects.push(Defect {
                    cause,
                    ..defect.ranked(rank::reasons(fault, doubts))
                });
            }
        };
        if let Some(it) = omission(env, field).filter(|_| field.class.is_checked()) {
            let words = format!("is kept in `{name}`, which `close()` {}", it.words);
            report(
                it.fault,
                it.doubts,
                words,
                it.step,
                Some(cause_of_field(field)),
            );
        }
        if let Some(doubts) = overwrites(code, store, field) {
            let words = format!(
                "replaces what `{name}` holds, which is not {} first",
                resource.released()
            );
            let last = Step::at(cfg, store, format!("what `{name}` held before is lost"));
            report(Fault::Overwrites, doubts, words, last, None);
        }
    }
    defects
}

/// The doubts, if the field's old content can reach the store without being released.
fn overwrites<'p>(code: &Code<'_, 'p>, store: Value, field: Field<'p>) -> Option<Doubts> {
    let (env, method) = (code.env, code.cfg.method);
    if method.is_constructor() || !code.is_on_this(store) {
        return None;
    }
    let old = Open::of_field(code, field);
    let mut least: Option<Doubts> = None;
    typestate::explore(&old, &code.registers, |inst, state, _| {
        let is_wrapped = || {
            old.alias(&state.aliases, code.cfg.operands(store)[1])
                .is_some()
        };
        if inst == store && state.thrown.is_none() && !is_wrapped() {
            least = least
                .into_iter()
                .chain([state.doubts])
                .min_by_key(|it| it.bits());
        }
    })?;
    // A method that takes no argument, or that a framework or its own class calls, is as a rule one
    // step in a life cycle. If a constructor has opened the field already, once is too often.
    let is_reusable = method.parameters().next().is_some()
        && env.field(field) == FieldRelease::ByClose
        && env.program.overridden(method).next().is_none();
    let mut constructors = field.class.methods().filter(|it| it.is_constructor());
    let is_open_already = constructors.any(|it| opens_for(env, it, field));
    let is_likely =
        is_reusable || is_open_already || env.declarations.is_owning(field) == Some(true);
    let is_internal = method.has(access::PRIVATE | access::PROTECTED | access::SYNTHETIC);
    Some(least? | Doubts::CALLED_ONCE.only_if(!is_likely) | Doubts::GUARDED.only_if(is_internal))
}

fn opens_for<'p>(env: &Env<'_, 'p>, method: Method<'p>, field: Field<'p>) -> bool {
    let opens = |it| {
        acquisitions::result_of(env, &it)
            .obligation
            .is_some_and(|it| it.doubts.is_empty())
    };
    env.writes(method, field) && env.calls(method).any(opens)
}

/// The fields of a closeable class that could hold a resource.
pub fn resource_fields<'p>(env: &Env<'_, 'p>, class: &'p Class) -> impl Iterator<Item = Field<'p>> {
    class.fields().filter(move |it| {
        !it.has(access::STATIC | access::SYNTHETIC)
            && env.types.is_resource(class)
            && env.types.resource(it.descriptor()).is_some()
    })
}

/// The faults of fields whose content comes from outside, so that there is no opening to point at.
pub fn check_class<'p>(cx: &Context, env: &Env<'_, 'p>, class: &'p Class) -> Vec<Defect> {
    let mut defects = Vec::new();
    for field in resource_fields(env, class) {
        let is_owning = env.declarations.is_owning(field);
        let has_own_finding = |it: Method<'p>| {
            opens_for(env, it, field)
                || (env.writes(it, field)
                    && acquisitions::owned_parameters(env, it).next().is_some())
        };
        if is_owning == Some(false) || class.methods().any(has_own_finding) {
            continue;
        }
        let mut writers = class.methods().filter(|&it| env.writes(it, field));
        let Some(writer) = writers.next() else {
            continue;
        };
        let name = field.name();
        let close = env
            .types
            .close_method(class)
            .filter(|it| it.class.id == class.id && it.has_code());
        let start: Site = (close.unwrap_or(writer).id(), 0);
        let omission = match omission(env, field) {
            Some(mut it) => {
                // The condition may say whether the object owns what it was given.
                let is_conditional = it.fault == Fault::NotOnEveryPath && is_owning.is_none();
                it.doubts |= Doubts::GUARDED.only_if(is_conditional);
                it
            }
            None if is_forgotten(cx, env, field, is_owning.is_some()) => Omission {
                fault: Fault::NeverReleased,
                doubts: Doubts::OWNER_UNKNOWN.only_if(is_owning.is_none()),
                words: "does not release",
                step: step(start, format!("closing the object leaves `{name}` open")),
            },
            None => continue,
        };
        let is_own = env.program.method(omission.step.method).class.id == class.id;
        let is_new = (defects.iter()).all(|it: &Defect| {
            omission.fault == Fault::NeverReleased
                || (it.method, it.offset) != (omission.step.method, omission.step.offset)
        });
        if is_own && is_new && rank::is_reported(cx, rank::points(omission.fault, omission.doubts))
        {
            let message = format!(
                "`{name}` holds a resource, which `close()` {}",
                omission.words
            );
            let (method, offset) = (omission.step.method, omission.step.offset);
            let defect = Defect::new(method, offset, Rule::ResourceLeak, name, message)
                .after([
                    step(
                        (writer.id(), 0),
                        format!("`{name}` is assigned in this method"),
                    ),
                    omission.step,
                ])
                .ranked(rank::reasons(omission.fault, omission.doubts));
            defects.push(Defect {
                cause: Some(cause_of_field(field)),
                ..defect
            });
        }
    }
    defects
}

/// Whether `close()` leaves a field alone that is declared owning, or that its users would expect
/// it to release: a stream, or one field among others that it does release.
fn is_forgotten<'p>(cx: &Context, env: &Env<'_, 'p>, field: Field<'p>, is_declared: bool) -> bool {
    let class = field.class;
    let is_left = |it| {
        let usage = env.field_use_by_close(it);
        !usage.may_close() && !usage.effects.contains(Effects::ESCAPES)
    };
    let is_expected = || {
        (env.types.resource(field.descriptor()))
            .is_some_and(|it| env.types.protocol(it).is_usually_owned)
            || (field.has(access::FINAL) && !resource_fields(env, class).all(is_left))
    };
    // The JDK's `close()` may reach it through a constructor's argument.
    let wraps = class.methods().filter(|it| it.is_constructor()).any(|it| {
        env.calls(it).any(|it| {
            let callee = it.method().filter(|it| it.is_constructor());
            callee.is_some_and(|it| {
                env.program
                    .superclass(class)
                    .is_some_and(|parent| parent.id == it.class.id)
            }) && env.signature(&it).takes_closeable
        })
    });
    let close = env.types.close_method(class);
    let inherits_empty_close =
        close.is_some_and(|it| it.class.is_platform() && it.class.id != class.id);
    (is_declared
        || (cx.wants_low_confidence && !wraps && !class.has(access::ABSTRACT) && is_expected()))
        && is_left(field)
        && (inherits_empty_close || env.field(field) <= FieldRelease::OutOfSight)
}
