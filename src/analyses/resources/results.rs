//! Whether a method hands a resource to its caller, and who else may hold its result.

use super::acquisitions::{self, Acquisition};
use super::aliases::Alias;
use super::calls;
use super::closed;
use super::code::{Code, Env, is_jdk};
use super::summary::{CallResult, Doubts, Effects, Key, Obligation, Provenance};
use crate::classfile::descriptor;
use crate::ir::{Kind, LiftError, Op, Value};
use crate::program::{Class, Method};
use smallvec::SmallVec;

/// By convention, a method that starts so gives its caller a new object.
const FACTORY_PREFIXES: [&str; 3] = ["open", "new", "create"];

pub fn result<'p>(env: &Env<'_, 'p>, method: Method<'p>) -> Result<CallResult, LiftError> {
    if !acquisitions::may_acquire(env, method) || env.is_incomplete.get() {
        return Ok(CallResult::default());
    }
    env.with_code(method, |code| {
        let all = acquisitions::all(code);
        let is_always_closed = |it: &Acquisition| {
            (it.endings.as_ref())
                .is_some_and(|it| Effects::ANY_CLOSED.contains(it.effects.endings()))
        };
        CallResult {
            obligation: obligation(code, &all),
            is_closed: !all.is_empty()
                && all.iter().all(is_always_closed)
                && closed::is_returned(code),
        }
    })
}

fn obligation(code: &Code, all: &[Acquisition]) -> Option<Obligation> {
    let cfg = code.cfg;
    let returned = all.iter().filter(|it| {
        !matches!(cfg[it.at].op, Op::Parameter(_)) && it.has_effect(Effects::ANY_RETURNED)
    });
    let doubts =
        |it: &Acquisition| (it.endings.as_ref()).map_or(Doubts::all(), |it| it.doubts_if_returned);
    let surest = returned.min_by_key(|it| doubts(it).bits().count_ones())?;
    let is_kept = surest
        .endings
        .as_ref()
        .is_some_and(|it| !it.stores.is_empty());
    let is_shared =
        !cfg.method.is_constructor() && (is_kept || provenance_in(code, all) == Provenance::Shared);
    let mut aliases = surest.rules.state.aliases.iter();
    Some(Obligation {
        source: (surest.source).or(Some((cfg.method.id(), cfg[surest.register].offset))),
        parent: aliases.find_map(|(name, alias)| match (cfg[name].op, alias) {
            (Op::Parameter(position), Alias::Parent) => u8::try_from(position).ok(),
            _ => None,
        }),
        doubts: doubts(surest) | Doubts::SHARED.only_if(is_shared),
    })
}

pub fn provenance<'p>(env: &Env<'_, 'p>, method: Method<'p>) -> Result<Provenance, LiftError> {
    match env.result(Key::Result(method.id())).obligation {
        Some(it) if it.doubts.contains(Doubts::SHARED) => Ok(Provenance::Shared),
        Some(_) => Ok(Provenance::Fresh),
        None if env.is_incomplete.get() => Ok(Provenance::Fresh),
        None => env.with_code(method, |code| provenance_in(code, &[])),
    }
}

fn provenance_in(code: &Code, all: &[Acquisition]) -> Provenance {
    let (cfg, env) = (code.cfg, code.env);
    let acquired = |name: Value| all.iter().find(|it| it.register == name);
    let wrapped = |name: Value| match code.maker(name) {
        Some(call) if acquired(name).is_none() => calls::wrapped_operands(code, call),
        _ => SmallVec::new(),
    };
    let of_source = |name: Value| {
        if let Some(own) = acquired(name) {
            let is_kept = !own.has_effect(Effects::ANY_RETURNED);
            return if is_kept {
                Provenance::Shared
            } else {
                Provenance::Fresh
            };
        }
        let Some(invocation) = code.maker(name).and_then(|it| code.invocation(it)) else {
            return match cfg[name].op {
                Op::Parameter(_) | Op::GetField(_) | Op::ArrayLoad(_) => Provenance::Shared,
                _ => Provenance::Fresh,
            };
        };
        // A lookup in a collection or a cache gives an object that has to be cast.
        let is_lookup = descriptor::result(invocation.member().descriptor) == "Ljava/lang/Object;"
            && invocation.dispatch.has_receiver()
            && invocation.method().is_none_or(|it| is_jdk(it.class))
            && (invocation.call.callee.collection.is_some()
                || (code.operand(name, 0)).is_some_and(|it| cfg[it].op.field_index().is_some()));
        if is_lookup
            || acquisitions::result_of(env, &invocation)
                .obligation
                .is_some()
        {
            Provenance::Shared
        } else if code.exact_class(name).is_none() && wrapped(name).is_empty() {
            acquisitions::provenance_of(env, &invocation)
        } else {
            Provenance::Fresh
        }
    };
    let returns = cfg
        .insts()
        .filter(|(_, inst)| inst.op == Op::Return(Kind::Reference));
    let sources =
        returns.flat_map(|(inst, _)| code.registers.sources(cfg.operands(inst)[0], wrapped));
    // A method that only throws is there to be overridden.
    sources.map(of_source).max().unwrap_or(Provenance::Unknown)
}

/// The known methods that a virtual call can run.
fn implementations<'p>(env: &Env<'_, 'p>, owner: &'p Class, method: Method<'p>) -> Vec<Method<'p>> {
    let mut all = env.graph.callee(owner.id, method.id()).targets.to_vec();
    let opens = |it: &Method<'p>| result_in(env, *it).obligation.is_some();
    if !owner.is_checked() && (!method.has_code() || all.iter().any(opens)) {
        all.extend(env.graph.overrides_in_package(owner, method));
    }
    all
}

pub fn result_in<'p>(env: &Env<'_, 'p>, method: Method<'p>) -> CallResult {
    match env.declarations.of(method).hands_out {
        None if env.has_body(method) => env.result(Key::Result(method.id())),
        hands_out => CallResult {
            obligation: (hands_out == Some(true)).then(Obligation::default),
            is_closed: false,
        },
    }
}

pub fn virtual_result<'p>(env: &Env<'_, 'p>, owner: &'p Class, method: Method<'p>) -> CallResult {
    let all = implementations(env, owner, method);
    let results: Vec<CallResult> = all.iter().map(|&it| result_in(env, it)).collect();
    let obligations = results.iter().filter_map(|it| it.obligation);
    let surest = obligations.min_by_key(|it| it.doubts.bits().count_ones());
    let provenance = || env.provenance(Key::VirtualProvenance(owner.id, method.id()));
    let obligation =
        match surest {
            Some(mut obligation) => {
                let is_shared = all.len() > 1 && provenance() == Provenance::Shared;
                obligation.doubts |= Doubts::SHARED.only_if(is_shared);
                Some(obligation)
            }
            None => (is_named_like_factory(env, method) && provenance() == Provenance::Unknown)
                .then(|| Obligation {
                    source: None,
                    parent: env.types.is_resource(owner).then_some(0),
                    doubts: Doubts::OWNED_BY_NAME,
                }),
        };
    CallResult {
        obligation,
        is_closed: matches!(results[..], [only] if only.is_closed),
    }
}

fn is_named_like_factory<'p>(env: &Env<'_, 'p>, method: Method<'p>) -> bool {
    let signature = env.types.signature(method);
    !signature.takes_closeable
        && (signature.makes).is_some_and(|it| env.types.protocol(it).is_usually_owned)
        && FACTORY_PREFIXES
            .iter()
            .any(|it| method.name().starts_with(it))
}

pub fn virtual_provenance<'p>(
    env: &Env<'_, 'p>,
    owner: &'p Class,
    method: Method<'p>,
) -> Provenance {
    let of_method = |it: Method<'p>| match env.declarations.of(it).hands_out {
        Some(true) => Provenance::Fresh,
        Some(false) => Provenance::Shared,
        None if env.has_body(it) => env.provenance(Key::Provenance(it.id())),
        None => Provenance::Unknown,
    };
    let all = implementations(env, owner, method).into_iter();
    all.map(of_method).max().unwrap_or(Provenance::Unknown)
}
