//! Which exceptions are followed, how likely each is, and where it is caught.

use super::code::{Code, Env, Invocation, is_jdk};
use super::summary::{Failure, Thrown};
use crate::classfile::descriptor;
use crate::ir::{Edge, Op, Value};
use crate::link::{Role, Throwing, Use};
use crate::program::{Class, Method};
use smallvec::SmallVec;

pub type Exceptions = SmallVec<[Thrown; 1]>;

/// What an instruction can throw, on a path that has already seen `earlier`.
pub fn thrown_by(code: &Code, inst: Value, earlier: Option<Thrown>) -> Exceptions {
    match code.cfg[inst].op {
        Op::Throw => thrown_explicitly(code, inst, earlier).into_iter().collect(),
        Op::Invoke(..) => {
            let of_call = || thrown_by_call(code, inst).unwrap_or_default();
            let all = code.site(inst).map(|it| it.exceptions.get_or_init(of_call));
            all.into_iter()
                .flatten()
                .map(|&it| after(earlier, it))
                .collect()
        }
        _ => Exceptions::new(),
    }
}

/// A path with two failures is as likely as the rarer of them, at best.
pub fn after(earlier: Option<Thrown>, mut thrown: Thrown) -> Thrown {
    thrown.failure = earlier.map_or(thrown.failure, |it| it.failure.min(thrown.failure));
    thrown
}

/// The likeliest of the exceptions that go along `edge`, or with no edge, leave the method.
pub fn arriving(code: &Code, inst: Value, all: &[Thrown], edge: Option<&Edge>) -> Option<Thrown> {
    let arrives = |thrown: &Thrown| {
        let mut caught_as = None;
        let class = code.env.program.class(thrown.class);
        let passes = code
            .links
            .visit_handlers(code.cfg, inst, class, |handler, class| {
                if edge.is_some_and(|it| it.to == handler) {
                    caught_as = caught_as.or(Some(class.id));
                }
            });
        let escapes = edge.is_none() && passes && code.cfg[inst].escapes;
        let class = caught_as.or(escapes.then_some(thrown.class))?;
        Some(Thrown { class, ..*thrown })
    };
    all.iter().filter_map(arrives).max_by_key(|it| it.failure)
}

fn thrown_explicitly(code: &Code, throw: Value, earlier: Option<Thrown>) -> Option<Thrown> {
    let (cfg, program) = (code.cfg, code.env.program);
    let exception = cfg.uncast(*cfg.operands(throw).first()?);
    let returned = || {
        let result = descriptor::result(code.invocation(exception)?.member().descriptor);
        program.find_class(descriptor::class_of(result)?)
    };
    let class = code.exact_class(exception).or_else(returned);
    if let Some(earlier) = earlier {
        return Some(Thrown {
            class: class.map_or(earlier.class, |it| it.id),
            ..earlier
        });
    }
    let class = class.or_else(|| program.find_class("java/lang/Exception"))?;
    Some(Thrown {
        failure: likelihood(code, class, Failure::Ordinary),
        class: class.id,
        at: throw,
    })
}

fn likelihood<'p>(code: &Code<'_, 'p>, class: &'p Class, at_most: Failure) -> Failure {
    if code.env.types.protocol(class).is_rare {
        Failure::Rare
    } else {
        at_most
    }
}

fn thrown_by_call(code: &Code, at: Value) -> Option<Exceptions> {
    let (env, invocation) = (code.env, code.invocation(at)?);
    let callee = invocation.method()?;
    let is_rare = rarely_fails(env, &invocation) || env.is_closing(&invocation);
    let at_most = if is_rare {
        Failure::Rare
    } else {
        Failure::Ordinary
    };
    let declared = callee.declared_exceptions().filter(|name| {
        (code.links).can_throw(code.cfg, at, &invocation.call, name) >= Throwing::Unknown
    });
    let find = |name| {
        (env.program.find_class(name)).or_else(|| env.program.find_class("java/lang/Exception"))
    };
    let thrown = |class, at_most| Thrown {
        failure: likelihood(code, class, at_most),
        class: class.id,
        at,
    };
    let declared = declared.filter_map(find).map(|it| thrown(it, at_most));
    let mut all: Exceptions = declared.collect();
    if all.is_empty() && !is_rare {
        let rejections = invocation.call.callee.roles.values(Role::RejectsInput);
        let last = code.cfg.operands(at).last();
        if last.is_some_and(|&it| !matches!(code.cfg[it].op, Op::Constant(_))) {
            all.extend(rejections.filter_map(find).map(|it| thrown(it, at_most)));
        }
        all.extend(unchecked_in(code, &invocation).map(|it| thrown(it, Failure::Possible)));
    }
    Some(all)
}

pub fn rarely_fails(env: &Env, invocation: &Invocation) -> bool {
    invocation.has(Role::RarelyFails) || invocation.method().is_some_and(|it| wraps_output(env, it))
}

/// Whether it makes one output stream or writer around another, and so can fail only as a write does.
/// The JDK's own have stubs that tell.
fn wraps_output(env: &Env, callee: Method) -> bool {
    let is_output = |class: &Class| env.program.inherits(class, "java/io/Flushable");
    let first = || {
        env.program
            .find_class(descriptor::class_of(callee.parameters().next()?)?)
    };
    callee.is_constructor()
        && !is_jdk(callee.class)
        && is_output(callee.class)
        && first().is_some_and(is_output)
}

/// An unchecked exception that the callee's own code creates.
fn unchecked_in<'p>(code: &Code<'_, 'p>, invocation: &Invocation<'p>) -> Option<&'p Class> {
    let (env, program) = (code.env, code.env.program);
    let is_read = |it: &Method| it.class.is_checked();
    let callee = invocation.call.targets().first().copied().filter(is_read)?;
    let created = env
        .graph
        .uses(callee)
        .iter()
        .filter_map(|used| match *used {
            Use::New(index) => program.resolve_class(callee.class, index),
            _ => None,
        });
    let mut unchecked = created.filter(|it| program.inherits(it, "java/lang/RuntimeException"));
    unchecked.find(|it| !env.types.protocol(it).is_rare)
}
