//! What a call does with a resource that it is given: declared, inferred, or assumed.

use super::closers;
use super::code::{Code, Env, Invocation, is_jdk};
use super::declared::{Declared, Promise};
use super::summary::{Constants, Doubts, Effects, OnThrow, Usage};
use crate::classfile::descriptor;
use crate::ir::{Kind, Op, Value};
use crate::link::{Call, CollectionCall, Role};
use crate::program::{Class, Method};
use smallvec::{SmallVec, smallvec};

/// A call with more implementations than this counts as a call of unknown code.
const MOST_TARGETS: usize = 12;

/// What a call or a lambda does with its operand at `position`, in a method that was itself called
/// with `constants`.
pub fn usage(code: &Code, constants: Constants, inst: Value, position: usize) -> Usage {
    let Some(site) = code.site(inst) else {
        return usage_by_lambda(code, inst, position);
    };
    let key = (position, constants);
    let known = site
        .usages
        .borrow()
        .iter()
        .find_map(|it| (it.0 == key).then_some(it.1));
    known.unwrap_or_else(|| {
        let usage = usage_at(code, constants, inst, site.invocation, position);
        site.usages.borrow_mut().push((key, usage));
        usage
    })
}

/// What is assumed of a call where reading its code is not worth the cost. That is so for most
/// calls that are given one of the program's own closeable objects at second hand: such an object,
/// a session or a database, may reach the whole program. `None` if the code is to be read.
pub fn shallow_usage(code: &Code, inst: Value, position: usize) -> Option<Usage> {
    let (env, invocation) = (code.env, code.invocation(inst)?);
    let callee = invocation.method().filter(|it| !is_jdk(it.class))?;
    let class = operand_type(code, inst, position).filter(|it| !env.types.is_common(it))?;
    let is_receiver = position < invocation.first_parameter();
    let is_read = env.declarations.of(callee).promise(position).is_some()
        || match (is_receiver, callee.is_constructor()) {
            (true, _) => {
                code.is_on_this(inst) || callee.descriptor() == "()V" || env.is_closing(&invocation)
            }
            (false, true) => code.is_on_this(inst) || env.types.is_closeable(callee.class),
            (false, false) => closers::may_close_type(env, &invocation, Some(class)),
        };
    let may_share = env.types.signature(callee).makes.is_some();
    (!is_read).then(|| Usage {
        doubts: Doubts::UNKNOWN_CODE.only_if(!is_receiver),
        ..Usage::assumed(Effects::LEFT_OPEN | Effects::MAYBE_RETURNED.only_if(may_share))
    })
}

fn usage_at<'p>(
    code: &Code<'_, 'p>,
    constants: Constants,
    inst: Value,
    invocation: Invocation<'p>,
    position: usize,
) -> Usage {
    let env = code.env;
    let is_receiver = position < invocation.first_parameter();
    if is_receiver && env.is_closing(&invocation) {
        let is_plain = code.cfg.operands(inst).len() == 1;
        return Usage::assumed(if is_plain {
            Effects::CLOSED
        } else {
            Effects::MAYBE_CLOSED
        });
    }
    let declared = env.declared(&invocation);
    let Some(callee) = invocation.method() else {
        return promised(&declared, position, false, Usage::unknown);
    };
    if !is_receiver && invocation.call.callee.collection.is_some_and(inserts) {
        let stays = code
            .operand(inst, 0)
            .is_some_and(|it| is_local_container(code, it));
        return Usage::assumed(
            Effects::LEFT_OPEN.only_if(stays) | Effects::ESCAPES.only_if(!stays),
        );
    }
    let passed = passed_constants(code, constants, inst, &invocation);
    let mut usage = usage_by_call(env, invocation.call, callee, position, passed);
    let owner = invocation.call.callee.owner;
    if is_receiver {
        // An object that shows itself to a helper on some paths has not changed hands.
        if usage
            .effects
            .intersects(Effects::LEFT_OPEN | Effects::ANY_RETURNED)
        {
            usage.effects -= Effects::ESCAPES;
        }
        if owner.is_some_and(|it| env.types.protocol(it).must_call == Some(false)) {
            usage.effects -= Effects::USED;
        }
    } else if callee.is_constructor() {
        usage = usage_by_construction(code, inst, callee, usage);
    }
    usage
}

/// `usage`, in a method about whose own arguments nothing is known.
pub fn plain_usage(code: &Code, inst: Value, position: usize) -> Usage {
    usage(code, Constants::default(), inst, position)
}

/// The operands that a call's result, or the object that it constructs, wraps.
pub fn wrapped_operands(code: &Code, call: Value) -> SmallVec<[Value; 2]> {
    let wraps = |&position: &usize| {
        code.operand(call, position) != Some(code.registers.made_by(call))
            && operand_type(code, call, position).is_some()
            && (shallow_usage(code, call, position)
                .unwrap_or_else(|| plain_usage(code, call, position))
                .effects)
                .intersects(Effects::RETURNED | Effects::MAYBE_RETURNED)
    };
    let positions = (0..code.cfg.operands(call).len()).filter(wraps);
    positions.filter_map(|it| code.operand(call, it)).collect()
}

/// The type of an operand as the call names it, if that is a resource.
pub fn operand_type<'p>(code: &Code<'_, 'p>, call: Value, position: usize) -> Option<&'p Class> {
    let (types, invocation) = (code.env.types, code.invocation(call)?);
    match position.checked_sub(invocation.first_parameter()) {
        Some(index) => {
            types.resource(descriptor::parameters(invocation.member().descriptor).nth(index)?)
        }
        None => (invocation.call.callee.owner).filter(|it| types.is_resource(it)),
    }
}

pub fn constant_of(code: &Code, constants: Constants, register: Value) -> Option<bool> {
    match code.cfg[register].op {
        Op::Number(number) => Some(number != 0),
        Op::Parameter(position) => constants.get(position),
        _ => None,
    }
}

fn passed_constants(code: &Code, own: Constants, call: Value, callee: &Invocation) -> Constants {
    let mut passed = Constants::default();
    let parameters = descriptor::parameters(callee.member().descriptor);
    for (position, parameter) in (callee.first_parameter()..).zip(parameters) {
        let operand = code
            .cfg
            .operands(call)
            .get(position)
            .filter(|_| parameter == "Z");
        if let Some(value) = operand.and_then(|&it| constant_of(code, own, it)) {
            passed.insert(position, value);
        }
    }
    passed
}

fn usage_by_call<'p>(
    env: &Env<'_, 'p>,
    call: Call<'p>,
    callee: Method<'p>,
    position: usize,
    constants: Constants,
) -> Usage {
    let usage_in = |method| usage_in(env, method, position, constants);
    let is_declared = env.declarations.of(callee).promise(position).is_some();
    match call.targets() {
        _ if is_declared => usage_in(callee),
        [] if !env.has_body(callee) => usage_in(callee),
        [] => assumed(env, callee, position),
        targets if targets.len() > MOST_TARGETS => assumed(env, callee, position),
        targets => (targets.iter().copied().map(usage_in)).fold(Usage::default(), Usage::join),
    }
}

/// What one method does with its argument at `position`.
pub fn usage_in<'p>(
    env: &Env<'_, 'p>,
    method: Method<'p>,
    position: usize,
    constants: Constants,
) -> Usage {
    let is_receiver = position == 0 && !method.is_static();
    let inferred = || {
        if env.has_body(method) && !(is_receiver && env.types.protocol(method.class).is_stubbed) {
            env.argument(method, position, constants)
        } else {
            assumed(env, method, position)
        }
    };
    let declared = env.declarations.of(method);
    let mut usage = promised(declared, position, method.is_constructor(), inferred);
    if is_receiver && declared.requires_open {
        usage.effects |= Effects::USED;
    }
    if is_receiver && declared.is_closed_with_receiver && result_leads_back(env, method) {
        usage.effects |= Effects::CHILD_RETURNED;
    }
    usage
}

fn promised(
    declared: &Declared,
    position: usize,
    is_constructor: bool,
    inferred: impl Fn() -> Usage,
) -> Usage {
    let while_using =
        |effects: Effects| Usage::assumed(effects | inferred().effects & Effects::USED);
    match declared.promise(position) {
        None => inferred(),
        Some(Promise::Closes) => Usage::assumed(Effects::CLOSED),
        Some(Promise::Shares) => while_using(Effects::RETURNED),
        Some(Promise::Borrows) => while_using(Effects::LEFT_OPEN),
        Some(Promise::Takes) => match inferred() {
            wraps if is_constructor && wraps.always(Effects::RETURNED) => Usage {
                on_throw: OnThrow::Released,
                ..wraps
            },
            closes if closes.always(Effects::CLOSED) => Usage::assumed(closes.effects),
            _ => Usage::assumed(Effects::ESCAPES),
        },
    }
}

/// With no code and no annotation: a closeable that is made from a resource wraps it, and a
/// receiver is borrowed. What the JDK takes as an `Object` it stores. All else is unknown.
fn assumed<'p>(env: &Env<'_, 'p>, method: Method<'p>, position: usize) -> Usage {
    let protocol = env.types.protocol(method.class);
    let declared = env.declarations.of(method);
    let may_share = declared.hands_out.is_none()
        && !declared.is_closed_with_receiver
        && (env.types.closeable(descriptor::result(method.descriptor()))).is_some();
    if let Some(index) = position.checked_sub(usize::from(!method.is_static())) {
        let is_object = method.parameters().nth(index) == Some("Ljava/lang/Object;");
        return match (is_jdk(method.class), method.is_constructor()) {
            (_, true) if protocol.is_closeable => Usage::assumed(Effects::RETURNED),
            (true, _) if is_object => Usage::assumed(Effects::ESCAPES),
            (true, _) if may_share => Usage::assumed(Effects::MAYBE_RETURNED),
            _ if may_share => Usage::unknown().join(Usage::assumed(Effects::MAYBE_RETURNED)),
            _ => Usage::unknown(),
        };
    }
    // An object's own code may close it behind an interface, or in a method such as `stop()`.
    let may_close = !protocol.is_closeable || method.descriptor() == "()V";
    if may_close && !is_jdk(method.class) && !protocol.is_stubbed {
        return Usage::unknown();
    }
    let means_closed =
        |name| (env.program.find_class(name)).is_some_and(|it| env.types.protocol(it).means_closed);
    let roles = &env.graph.callee(method.class.id, method.id()).roles;
    let refuses = is_jdk(method.class)
        && !method.is_constructor()
        && !roles.has(Role::WorksWhenClosed)
        && method.declared_exceptions().any(means_closed);
    let mut usage = Usage::assumed(
        Effects::LEFT_OPEN
            | Effects::MAYBE_RETURNED.only_if(may_share)
            | Effects::USED.only_if(refuses),
    );
    if roles.has(Role::ClosesOnFailure) {
        usage.on_throw = OnThrow::Released;
    }
    usage
}

/// A constructor may store an argument, but the class of the whole object decides what `close()` does.
fn usage_by_construction(code: &Code, call: Value, callee: Method, mut usage: Usage) -> Usage {
    let env = code.env;
    let Some(class) = code.operand(call, 0).and_then(|it| code.exact_class(it)) else {
        // A subclass can reach what it passes to the JDK's constructor through a protected field.
        let is_kept = is_jdk(callee.class) && usage.always(Effects::LEFT_OPEN);
        usage.doubts |= Doubts::HOLDER_MAY_RELEASE.only_if(is_kept);
        return usage;
    };
    if !usage.effects.intersects(Effects::ANY_RETURNED) || is_jdk(class) {
        return usage;
    }
    if !env.types.is_closeable(class) {
        usage.doubts |= Doubts::HOLDER_MAY_RELEASE;
        return usage;
    }
    let by_close = env.usage_by_close(class);
    let closes_anywhere = || {
        let mut calls = class.methods().flat_map(|method| env.calls(method));
        calls.any(|it| env.is_closing(&it))
    };
    if usage.always(Effects::RETURNED) && by_close.always(Effects::LEFT_OPEN) && !closes_anywhere()
    {
        usage.effects = (usage.effects - Effects::ANY_RETURNED) | Effects::LEFT_OPEN;
    } else if !Effects::ANY_CLOSED.contains(by_close.effects.endings()) {
        usage.effects |= Effects::MAYBE_RETURNED;
    }
    usage
}

/// A lambda that only uses what it captures leaves the duty where it was.
fn usage_by_lambda(code: &Code, lambda: Value, position: usize) -> Usage {
    let env = code.env;
    let call = code.links.call(code.cfg, lambda);
    let borrows = call.is_some_and(|call| {
        call.callee.method.is_some_and(|body| {
            let release_methods = &env.types.protocol(body.class).release_methods;
            let usage = || usage_by_call(env, call, body, position, Constants::default());
            body.name() != "close"
                && !release_methods.contains(&body.name())
                && Some(usage()).is_some_and(|it| {
                    it.always(Effects::LEFT_OPEN)
                        && !it.effects_after_throw.intersects(Effects::TAKEN)
                })
        })
    });
    Usage::assumed(Effects::LEFT_OPEN.only_if(borrows) | Effects::ESCAPES.only_if(!borrows))
}

/// Whether the result of a method has a getter for its receiver, such as `getStatement()`.
fn result_leads_back<'p>(env: &Env<'_, 'p>, method: Method<'p>) -> bool {
    let result_of = |it: Method<'p>| {
        env.types
            .signature(it)
            .makes
            .filter(|_| !it.is_constructor())
    };
    let types = (result_of(method).into_iter()).flat_map(|it| env.program.supertypes(it));
    let mut results = types.flat_map(Class::methods).filter_map(result_of);
    results.any(|parent| env.program.is_subtype(method.class, parent) == Some(true))
}

fn inserts(call: CollectionCall) -> bool {
    matches!(
        call,
        CollectionCall::Add | CollectionCall::Put | CollectionCall::SetAt
    )
}

/// Whether a collection is created here, and neither it nor any element is closed or handed on.
fn is_local_container(code: &Code, container: Value) -> bool {
    const MOST_DERIVED: usize = 16;
    let mut derived: SmallVec<[Value; 4]> = smallvec![container];
    for next in 0..MOST_DERIVED {
        let Some(&name) = derived.get(next) else {
            return code.exact_class(container).is_some_and(is_jdk);
        };
        for user in code.registers.users(name) {
            let invocation = code.invocation(user);
            let is_receiver_only = !(1..code.cfg.operands(user).len())
                .any(|position| code.operand(user, position) == Some(name));
            match invocation.map(|it| it.call.callee.collection) {
                None if matches!(code.cfg[user].op, Op::Branch(..)) => {}
                Some(Some(_)) if is_receiver_only => derived.push(user),
                Some(None)
                    if is_receiver_only
                        && operand_type(code, user, 0).is_some()
                        && plain_usage(code, user, 0).always(Effects::LEFT_OPEN) => {}
                _ => return false,
            }
        }
        // Sizes and answers lead to no element.
        derived.retain(|it| code.cfg[*it].kind == Kind::Reference);
    }
    false
}
