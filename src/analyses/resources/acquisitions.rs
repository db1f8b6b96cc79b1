//! Where a method comes to own a resource.

use super::aliases::{Alias, AliasSet};
use super::calls;
use super::code::{Code, Env, Invocation, is_jdk};
use super::declared::Promise;
use super::obligation::{Open, Subject};
use super::summary::{CallResult, Doubts, Effects, Key, Obligation, Provenance, Site};
use super::typestate::{Endings, Outcome, State, Typestate};
use crate::classfile::descriptor;
use crate::ir::{Op, Value};
use crate::link::{Role, Use};
use crate::program::{Class, ClassId, Method, MethodId};
use smallvec::{SmallVec, smallvec};

/// How many of the calls that open a resource inside one object are followed.
const MOST_OPENING_CALLS: usize = 4;

/// A resource that a method owns.
pub struct Acquisition<'a, 'p> {
    /// The call or the parameter that a finding is named after.
    pub at: Value,
    /// Where a finding points.
    pub register: Value,
    pub source: Option<Site>,
    pub rules: Open<'a, 'p>,
    /// `None` where the method is too complex to follow.
    pub endings: Option<Endings>,
}

impl<'a, 'p> Acquisition<'a, 'p> {
    /// The resource is in `name` once `start` completes.
    fn new(code: &'a Code<'a, 'p>, start: Value, name: Value, obligation: Obligation) -> Self {
        let mut aliases = AliasSet::of(name);
        let parent = obligation
            .parent
            .and_then(|it| code.operand(start, it.into()));
        for ancestor in parent.into_iter().flat_map(|it| ancestors(code, it)) {
            aliases.add(ancestor, Alias::Parent);
        }
        let invocation = code.invocation(start);
        if invocation.is_some_and(|it| it.has(Role::Retains)) {
            aliases.add(start, Alias::Must);
        }
        let is_repeatable = invocation.is_some_and(|it| it.has(Role::SameEachTime));
        let rules = Open {
            code,
            subject: Subject::Owned(is_repeatable.then_some(code.cfg[start].op)),
            start: Some(start),
            state: State {
                aliases,
                doubts: obligation.doubts,
                thrown: None,
            },
        };
        Self {
            at: start,
            register: code.registers.made_by(start),
            source: obligation.source,
            endings: Endings::of(&rules, &code.registers).or_else(|| never_released(&rules, name)),
            rules,
        }
    }

    pub fn has_effect(&self, effects: Effects) -> bool {
        (self.endings.as_ref()).is_some_and(|it| it.all_effects().intersects(effects))
    }
}

/// Where the paths are too many to follow, the uses alone can show that none of them releases.
fn never_released(rules: &Open, name: Value) -> Option<Endings> {
    let (registers, mut state) = (&rules.code.registers, rules.state.clone());
    let mut last = rules.start?;
    for user in registers.users(name).filter(|&it| Some(it) > rules.start) {
        let is_passed_on = matches!(registers.cfg[user].op, Op::Phi { .. });
        if is_passed_on || rules.step(user, &mut state).ends() || state != rules.state {
            return None;
        }
        last = user;
    }
    let is_alone = state.aliases.iter().count() == 1 && registers.can_return_from(last);
    Some(Endings {
        effects: Effects::LEFT_OPEN,
        leaks: vec![(last, Outcome::lost(&state).leak.filter(|_| is_alone)?)],
        ..Endings::default()
    })
}

/// What a call returns or constructs, by its declaration or its summary.
pub fn result_of<'p>(env: &Env<'_, 'p>, invocation: &Invocation<'p>) -> CallResult {
    if env.signature(invocation).makes.is_none() && !invocation.has(Role::Opens) {
        return CallResult::default();
    }
    let declared = env.declared(invocation);
    if let Some(hands_out) = declared
        .hands_out
        .or(invocation.has(Role::Opens).then_some(true))
    {
        let obligation = Obligation {
            source: None,
            parent: declared.is_closed_with_receiver.then_some(0),
            doubts: Doubts::FREED_EVENTUALLY.only_if(invocation.has(Role::FreedEventually)),
        };
        return CallResult {
            obligation: hands_out.then_some(obligation),
            is_closed: false,
        };
    }
    match summary_key(env, invocation, Key::Result, Key::VirtualResult) {
        Some(key) => env.result(key),
        None => CallResult::default(),
    }
}

pub fn provenance_of<'p>(env: &Env<'_, 'p>, invocation: &Invocation<'p>) -> Provenance {
    let is_stubbed = |it| env.types.protocol(it).is_stubbed;
    match env.declared(invocation).hands_out {
        // Where stubs describe a type, they name all that hands one over.
        None if env.signature(invocation).makes.is_some_and(is_stubbed) => Provenance::Shared,
        Some(true) => Provenance::Fresh,
        Some(false) => Provenance::Shared,
        None => match summary_key(env, invocation, Key::Provenance, Key::VirtualProvenance) {
            Some(key) => env.provenance(key),
            None if invocation.method().is_some_and(|it| is_jdk(it.class)) => Provenance::Fresh,
            None => Provenance::Unknown,
        },
    }
}

fn summary_key<'p>(
    env: &Env<'_, 'p>,
    invocation: &Invocation<'p>,
    direct: fn(MethodId) -> Key,
    by_receiver: fn(ClassId, MethodId) -> Key,
) -> Option<Key> {
    let (method, owner) = invocation.method().zip(invocation.call.callee.owner)?;
    match *invocation.call.targets() {
        _ if env.types.protocol(owner).is_stubbed && !method.is_constructor() => None,
        [only] if invocation.call.is_exact => env.has_body(only).then(|| direct(only.id())),
        _ => (!is_jdk(owner)).then(|| by_receiver(owner.id, method.id())),
    }
}

/// Whether each new object of the class needs closing even if no constructor opens anything.
fn obligation_of_class<'p>(env: &Env<'_, 'p>, class: &'p Class) -> Option<Obligation> {
    if env.types.protocol(class).must_call == Some(true) {
        return Some(Obligation::default());
    }
    let close = env.types.close_method(class)?;
    (env.has_body(close) && env.class(class).releases).then(|| Obligation {
        source: Some((close.id(), 0)),
        parent: None,
        doubts: Doubts::NOTHING_OPENED,
    })
}

/// Whether a call on an object of the class gives the object something to close.
fn opens_receiver<'p>(env: &Env<'_, 'p>, invocation: &Invocation<'p>, class: &'p Class) -> bool {
    let Some(callee) = env.own_method(invocation, class) else {
        return false;
    };
    env.declarations.of(callee).reopens_receiver
        || env.holds(Key::OpensField(callee.id(), class.id))
}

pub fn opens_field<'p>(env: &Env<'_, 'p>, method: Method<'p>, class: &'p Class) -> bool {
    let mut written = env.written_fields(method).filter(|it| !it.is_static());
    let assigns = written.any(|it| env.types.resource(it.descriptor()).is_some());
    let mut opens = false;
    for invocation in env.calls(method) {
        let obligation = assigns
            .then(|| result_of(env, &invocation).obligation)
            .flatten();
        opens |= obligation.is_some_and(|it| it.doubts.is_empty() && it.parent.is_none());
        // Following only the helpers that return nothing keeps this cheap.
        let is_procedure = invocation.member().descriptor.ends_with('V');
        opens |= is_procedure && opens_receiver(env, &invocation, class);
    }
    opens
}

/// Whether `all` could find anything. Nothing is lifted.
pub fn may_acquire<'p>(env: &Env<'_, 'p>, method: Method<'p>) -> bool {
    let mut created: SmallVec<[&Class; 2]> = SmallVec::new();
    if method.is_constructor() && env.types.is_resource(method.class) {
        created.push(method.class);
    }
    let mut acquires = owned_parameters(env, method).next().is_some();
    for invocation in env.calls(method) {
        acquires |=
            invocation.has(Role::Retains) || result_of(env, &invocation).obligation.is_some();
        let constructor = invocation.method().filter(|it| it.is_constructor());
        match constructor.and_then(|it| env.types.signature(it).makes) {
            Some(class) if !is_jdk(class) => {
                acquires |= obligation_of_class(env, class).is_some();
                created.push(class);
            }
            _ => {
                acquires |= created
                    .iter()
                    .any(|it| opens_receiver(env, &invocation, it))
            }
        }
    }
    let lambdas = env
        .graph
        .uses(method)
        .iter()
        .filter_map(|&used| match used {
            Use::Lambda(_) => {
                env.graph
                    .links(method.class)
                    .call_of_use(used)?
                    .callee
                    .method
            }
            _ => None,
        });
    lambdas.fold(acquires, |acquires, body| {
        acquires | obligation_of_lambda(env, body).is_some()
    })
}

/// The parameters that the method is declared to close or take over, by position.
pub fn owned_parameters<'p>(env: &Env<'_, 'p>, method: Method<'p>) -> impl Iterator<Item = usize> {
    let may_be_resource =
        |parameter| parameter == "Ljava/lang/Object;" || env.types.resource(parameter).is_some();
    let positions = (usize::from(!method.is_static())..).zip(method.parameters());
    positions.filter_map(move |(position, parameter)| {
        let promise =
            may_be_resource(parameter).then(|| env.declarations.of(method).promise(position));
        matches!(promise?, Some(Promise::Closes | Promise::Takes)).then_some(position)
    })
}

/// What the method opens or is declared to take over, and what becomes of each.
pub fn all<'a, 'p>(code: &'a Code<'a, 'p>) -> Vec<Acquisition<'a, 'p>> {
    let (cfg, env) = (code.cfg, code.env);
    let mut all = Vec::new();
    for position in owned_parameters(env, cfg.method) {
        let parameter = Value::from_index(position);
        if let Some(start) = known_as_resource(code, parameter) {
            let mut owned = Acquisition::new(code, start, parameter, Obligation::default());
            (owned.at, owned.register) = (parameter, parameter);
            all.push(owned);
        }
    }
    let mut repeatable: Vec<(Op, Option<Value>)> = Vec::new();
    for (call, invocation) in code.invocations() {
        if invocation.has(Role::SameEachTime) {
            let asked = (
                cfg[call].op,
                code.operand(call, 0)
                    .filter(|&it| cfg[it].op.field_index().is_none()),
            );
            if repeatable.contains(&asked) {
                continue;
            }
            repeatable.push(asked);
        }
        let name = code.registers.made_by(call);
        if invocation.has(Role::Retains) {
            all.extend(retained(code, call));
        } else if let Some(obligation) = obligation_of(code, call, &invocation) {
            all.push(Acquisition::new(code, call, name, obligation));
        }
        if name != call {
            all.extend(opened_later(code, call, name));
        }
    }
    all
}

/// An `Object` is known to be a resource from its first cast to one.
fn known_as_resource(code: &Code, parameter: Value) -> Option<Value> {
    let (cfg, env) = (code.cfg, code.env);
    let index = parameter.index().checked_sub(cfg.this().iter().count())?;
    if env
        .types
        .resource(cfg.method.parameters().nth(index)?)
        .is_some()
    {
        return Some(parameter);
    }
    cfg.insts().find_map(|(cast, inst)| match inst.op {
        Op::Cast(class) if code.registers.name(cast) == parameter => {
            let class = env.program.resolve_class(cfg.class(), class)?;
            env.types.is_resource(class).then_some(cast)
        }
        _ => None,
    })
}

fn obligation_of<'p>(
    code: &Code<'_, 'p>,
    call: Value,
    invocation: &Invocation<'p>,
) -> Option<Obligation> {
    let env = code.env;
    if let Some(obligation) = result_of(env, invocation).obligation {
        // What an object gets from itself stays its own affair.
        let is_own_child =
            code.is_on_this(call) && env.declared(invocation).is_closed_with_receiver;
        return Some(obligation).filter(|_| !is_own_child);
    }
    if !invocation.dispatch.has_receiver() {
        return relayed_from_lambda(code, call, invocation);
    }
    let class = code.exact_class(code.registers.made_by(call))?;
    let obligation = env
        .types
        .is_resource(class)
        .then(|| obligation_of_class(env, class))??;
    // A wrapper needs closing only if what it wraps does.
    let wraps = (1..code.cfg.operands(call).len()).any(|position| {
        calls::operand_type(code, call, position).is_some()
            && !calls::shallow_usage(code, call, position)
                .unwrap_or_else(|| calls::plain_usage(code, call, position))
                .always(Effects::LEFT_OPEN)
    });
    Some(obligation).filter(|_| !wraps)
}

/// A static, generic helper that is given a factory, as for retrying, returns what that makes.
fn relayed_from_lambda(code: &Code, call: Value, invocation: &Invocation) -> Option<Obligation> {
    let cfg = code.cfg;
    let lambdas = (cfg.operands(call).iter()).filter(|&&it| matches!(cfg[it].op, Op::Lambda(_)));
    let mut bodies = lambdas.filter_map(|&it| code.links.call(cfg, it)?.callee.method);
    let obligation = bodies.find_map(|body| obligation_of_lambda(code.env, body))?;
    let is_generic = descriptor::result(invocation.member().descriptor) == "Ljava/lang/Object;";
    Some(obligation).filter(|it| is_generic && it.parent.is_none())
}

fn obligation_of_lambda<'p>(env: &Env<'_, 'p>, body: Method<'p>) -> Option<Obligation> {
    env.types.signature(body).makes?;
    match env.declarations.of(body).hands_out {
        Some(hands_out) => hands_out.then(Obligation::default),
        None => env
            .has_body(body)
            .then(|| env.result(Key::Result(body.id())).obligation)?,
    }
}

/// The calls that open something inside an object that `constructor` has made.
fn opened_later<'a, 'p>(
    code: &'a Code<'a, 'p>,
    constructor: Value,
    object: Value,
) -> Vec<Acquisition<'a, 'p>> {
    let (cfg, env) = (code.cfg, code.env);
    let is_this = cfg.this() == Some(object);
    let class = code.exact_class(object).or(is_this.then(|| cfg.class()));
    let Some(class) = class.filter(|it| !is_jdk(it) && env.types.is_resource(it)) else {
        return Vec::new();
    };
    let opens = |&call: &Value| {
        code.operand(call, 0) == Some(object)
            && code
                .invocation(call)
                .is_some_and(|it| opens_receiver(env, &it, class))
            && (env.types.protocol(class).must_call.is_some()
                || env.usage_by_close(class).may_close())
    };
    // Whoever has been given the object by then may close it.
    let is_own =
        |&user: &Value| code.invocation(user).is_some() && code.operand(user, 0) == Some(object);
    let is_harmless = |user: &Value| {
        is_own(user)
            || matches!(
                cfg[*user].op,
                Op::GetField(_) | Op::Branch(..) | Op::Phi { .. }
            )
            || (matches!(cfg[*user].op, Op::PutField(_)) && code.operand(*user, 0) == Some(object))
    };
    let calls = code
        .registers
        .users(object)
        .take_while(is_harmless)
        .filter(opens);
    let acquire = |call| {
        let mut acquisition = Acquisition::new(code, call, object, Obligation::default());
        if !is_this {
            (acquisition.at, acquisition.register) = (constructor, object);
        }
        acquisition
    };
    calls.take(MOST_OPENING_CALLS).map(acquire).collect()
}

/// One more reference to a counted object. If others hold the object, it may be taken for them.
fn retained<'a, 'p>(code: &'a Code<'a, 'p>, call: Value) -> Option<Acquisition<'a, 'p>> {
    let (cfg, name) = (code.cfg, code.operand(call, 0)?);
    let mut earlier = code.registers.users(name).take_while(|&user| user < call);
    let is_shared = cfg.this() == Some(name)
        || !matches!(cfg[name].op, Op::Parameter(_))
        || earlier.any(|user| {
            (1..cfg.operands(user).len()).any(|it| code.operand(user, it) == Some(name))
        });
    let obligation = Obligation {
        doubts: Doubts::SHARED.only_if(is_shared),
        ..Obligation::default()
    };
    let own_roles = &code.env.graph.callee(cfg.class().id, cfg.method.id()).roles;
    (!own_roles.has(Role::Retains)).then(|| Acquisition::new(code, call, name, obligation))
}

/// Whether closing a call's result would suggest that the caller owns it.
pub fn may_be_believed<'p>(env: &Env<'_, 'p>, invocation: &Invocation<'p>) -> bool {
    let signature = env.signature(invocation);
    let is_opaque = invocation.method().is_none_or(|it| !it.has_code());
    signature
        .makes
        .is_some_and(|it| is_opaque || env.types.is_common(it))
        && !signature.takes_closeable
        && invocation.name() != "<init>"
}

/// Whether a call's result is of a type that is usually owned, and wraps no argument.
pub fn may_be_owned<'p>(env: &Env<'_, 'p>, invocation: &Invocation<'p>) -> bool {
    may_be_believed(env, invocation)
        && (env.signature(invocation).makes)
            .is_some_and(|it| env.types.protocol(it).is_usually_owned)
        && provenance_of(env, invocation) == Provenance::Unknown
}

/// The results of unknown code that the method closes on some path, and so believes to be its own
/// (Engler and others); with `is_generous`, also those that it never closes.
pub fn believed<'a, 'p>(
    code: &'a Code<'a, 'p>,
    known: &[Acquisition],
    closed: &[Value],
    is_generous: bool,
) -> Vec<Acquisition<'a, 'p>> {
    let env = code.env;
    if !code.invocations().any(|(_, it)| may_be_believed(env, &it)) {
        return Vec::new();
    }
    let wrapped = |name| {
        code.maker(name)
            .map(|it| calls::wrapped_operands(code, it))
            .unwrap_or_default()
    };
    let mut closed: Vec<Value> = closed
        .iter()
        .flat_map(|&it| code.registers.sources(it, wrapped))
        .collect();
    closed.sort_unstable();
    let mut known: Vec<Value> = known.iter().map(|it| it.register).collect();
    known.sort_unstable();
    let believe = |(call, invocation): (Value, Invocation<'p>)| {
        if known.binary_search(&call).is_ok() || !may_be_believed(env, &invocation) {
            return None;
        }
        let doubts = if closed.binary_search(&call).is_ok() {
            let is_unknown = provenance_of(env, &invocation) == Provenance::Unknown;
            is_unknown.then_some(Doubts::OWNED_IF_CLOSED)?
        } else {
            (is_generous && may_be_owned(env, &invocation)).then_some(Doubts::OWNER_UNKNOWN)?
        };
        let obligation = Obligation {
            source: None,
            parent: calls::operand_type(code, call, 0).map(|_| 0),
            doubts,
        };
        Some(Acquisition::new(code, call, call, obligation))
    };
    code.invocations().filter_map(believe).collect()
}

/// `parent`, and the objects that it is read from or is closed with.
fn ancestors(code: &Code, parent: Value) -> SmallVec<[Value; 8]> {
    code.registers.sources(parent, |value| {
        let is_child = |it| code.env.declared(&it).is_closed_with_receiver;
        let is_part = matches!(code.cfg[value].op, Op::GetField(_));
        match code.operand(value, 0) {
            Some(whole) if is_part || code.invocation(value).is_some_and(is_child) => {
                smallvec![whole]
            }
            _ => SmallVec::new(),
        }
    })
}
