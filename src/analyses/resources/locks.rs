//! The typestate of a lock that a method has taken.

use super::aliases::{Alias, AliasSet};
use super::code::{Code, Env};
use super::exceptions;
use super::summary::{Doubts, Effects, Key};
use super::typestate::{Endings, Leak, Outcome, State, Typestate};
use crate::classfile::access;
use crate::dataflow::Flow;
use crate::ir::{Comparison, Edge, EdgeKind, Kind, Op, Value};
use crate::link::Role;
use crate::program::Method;

pub struct Locked<'a, 'p> {
    code: &'a Code<'a, 'p>,
    pub call: Value,
    /// The read or the call that gives the lock. Any like it is taken to give the same.
    source: Op,
    /// Its aliases are the lock and, for an attempt, the answer that tells whether it succeeded.
    state: State,
}

/// The locks that the method takes and is meant to give back itself.
pub fn all<'a, 'p>(code: &'a Code<'a, 'p>) -> Vec<(Locked<'a, 'p>, Option<Endings>)> {
    let (cfg, env) = (code.cfg, code.env);
    let unlocks = env.calls(cfg.method).any(|it| it.has(Role::Unlocks));
    let is_split =
        std::cell::LazyCell::new(|| cfg.class().methods().any(|it| unlocks_first(env, it)));
    let locked = |(call, _)| {
        let lock = code.operand(call, 0)?;
        let mut aliases = AliasSet::of(lock);
        aliases.add(call, Alias::Must);
        let mut rules = Locked {
            code,
            call,
            source: cfg[lock].op,
            state: State {
                aliases,
                ..State::default()
            },
        };
        let endings = Endings::of(&rules, &code.registers);
        if endings.as_ref().is_some_and(|it| it.leaks.is_empty()) {
            return None;
        }
        let is_unlocked = endings
            .as_ref()
            .is_some_and(|it| it.effects.contains(Effects::CLOSED));
        let is_private = code
            .field_at(lock)
            .is_some_and(|it| it.has(access::PRIVATE));
        // A constructor, or a method with a result, may make an object that stands for the lock.
        let stays_in_class = is_private
            && !cfg.method.is_constructor()
            && cfg.method.result_kind() != Kind::Reference;
        if !is_unlocked && (unlocks || *is_split || !stays_in_class) {
            return None;
        }
        // Another method may give back what this one takes.
        rules.state.doubts = Doubts::GUARDED.only_if(*is_split);
        let endings = Endings::of(&rules, &code.registers);
        Some((rules, endings))
    };
    let calls = code.invocations().filter(|(_, it)| it.has(Role::Locks));
    calls.filter_map(locked).collect()
}

/// Whether the method gives back a lock that its caller holds.
fn unlocks_first<'p>(env: &Env<'_, 'p>, method: Method<'p>) -> bool {
    let first = env
        .calls(method)
        .find(|it| it.has(Role::Locks) || it.has(Role::Unlocks));
    first.is_some_and(|it| it.has(Role::Unlocks))
}

impl Locked<'_, '_> {
    fn is_alias(&self, aliases: &AliasSet, value: Value) -> bool {
        let name = self.code.registers.name(value);
        let op = self.code.cfg[name].op;
        aliases.get(name).is_some() || (op == self.source && !matches!(op, Op::Phi { .. }))
    }

    fn effects(&self, inst: Value, aliases: &AliasSet) -> Effects {
        let (code, env, class) = (self.code, self.code.env, self.code.cfg.class());
        let mut operands = code.cfg.operands(inst).iter();
        let is_given = operands.any(|&it| self.is_alias(aliases, it));
        match (code.cfg[inst].op, code.invocation(inst)) {
            (Op::Return(_) | Op::Lambda(_) | Op::PutField(_), _) => {
                Effects::ESCAPES.only_if(is_given)
            }
            (_, Some(it)) if it.has(Role::Unlocks) => Effects::CLOSED.only_if(is_given),
            (_, Some(it)) => Effects::MAYBE_CLOSED.only_if(match env.own_method(&it, class) {
                Some(helper) => env.holds(Key::Releases(helper.id(), class.id)),
                None => is_given && it.method().is_none_or(|it| env.has_body(it)),
            }),
            _ => Effects::empty(),
        }
    }

    fn throw(&self, inst: Value, state: &State, edge: Option<&Edge>) -> Option<Leak> {
        let all = exceptions::thrown_by(self.code, inst, state.thrown);
        let thrown = exceptions::arriving(self.code, inst, &all, edge)?;
        self.effects(inst, &state.aliases)
            .is_empty()
            .then_some(Leak {
                doubts: state.doubts,
                thrown: Some(thrown),
                escapes: true,
            })
    }
}

impl Typestate for Locked<'_, '_> {
    fn start(&self) -> (Option<Value>, &State) {
        (Some(self.call), &self.state)
    }

    fn step(&self, inst: Value, state: &mut State) -> Outcome {
        let effects = self.effects(inst, &state.aliases);
        if effects.is_empty() && matches!(self.code.cfg[inst].op, Op::Return(_)) {
            return Outcome::lost(state);
        }
        Outcome {
            leak: self.throw(inst, state, None),
            ..Outcome::of(effects)
        }
    }

    fn edge(&self, edge: &Edge, state: &mut State) -> Flow {
        let cfg = self.code.cfg;
        let last = cfg.last_inst(edge.from);
        match (edge.kind, last.map(|it| (it, cfg[it].op, cfg.operands(it)))) {
            (EdgeKind::Exception(_), Some((inst, ..))) => match self.throw(inst, state, Some(edge))
            {
                Some(leak) => state.thrown = leak.thrown,
                None => return Flow::Stops,
            },
            (EdgeKind::Branch(outcome), Some((_, Op::Branch(test, kind), &[tested]))) => {
                // The attempt failed, or the lock itself says that it is not held.
                let asked = cfg.operands(tested).first().filter(|_| kind == Kind::Int);
                let is_about_lock = (asked.into_iter().chain([&tested]))
                    .any(|&it| self.is_alias(&state.aliases, it));
                if is_about_lock && (test == Comparison::Equal) == outcome {
                    return Flow::Stops;
                }
            }
            _ => {}
        }
        let alias_of = |set: &AliasSet, value| self.is_alias(set, value).then_some(Alias::Must);
        state.aliases.cross(&self.code.registers, edge, alias_of);
        Flow::Continues
    }
}
