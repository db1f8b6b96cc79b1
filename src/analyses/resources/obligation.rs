//! The typestate of an open resource: it ends when the resource is closed, handed on or lost.

use super::aliases::{Alias, AliasSet};
use super::branches::{Tested, tested};
use super::calls;
use super::classes;
use super::code::{Code, is_jdk};
use super::exceptions::{self, Exceptions};
use super::summary::{
    Constants, Doubts, Effects, Failure, FieldRelease, Key, OnThrow, Thrown, Usage,
};
use super::typestate::{Endings, Leak, Outcome, State, Typestate};
use crate::classfile::access;
use crate::dataflow::Flow;
use crate::ir::{Comparison, Edge, EdgeKind, Kind, Op, Value};
use crate::program::Field;

#[derive(Clone, Copy)]
pub enum Subject<'p> {
    /// A parameter, to infer what the method does with it.
    Argument(Constants),
    /// What a field holds when the method is entered. Each read of the field gives it.
    Field(Field<'p>),
    /// What the method must release. Each instruction with this operation, if any, gives it again.
    Owned(Option<Op>),
}

pub struct Open<'a, 'p> {
    pub code: &'a Code<'a, 'p>,
    pub subject: Subject<'p>,
    pub start: Option<Value>,
    pub state: State,
}

impl Typestate for Open<'_, '_> {
    fn start(&self) -> (Option<Value>, &State) {
        (self.start, &self.state)
    }

    fn step(&self, inst: Value, state: &mut State) -> Outcome {
        let (code, registers) = (self.code, &self.code.registers);
        let can_be_lost = matches!(self.subject, Subject::Argument(_) | Subject::Owned(None));
        if can_be_lost
            && state.aliases.is_forgotten(registers, inst)
            && (state.aliases.is_empty() || registers.can_return_from(inst))
        {
            return Outcome::lost(state);
        }
        state.aliases.reassign(registers, inst);
        let escaping = (code.cfg[inst].escapes).then(|| self.throw(inst, state, None));
        let mut outcome = self.apply(inst, state);
        outcome.leak = outcome.leak.or(escaping.flatten());
        outcome
    }

    fn edge(&self, edge: &Edge, state: &mut State) -> Flow {
        let code = self.code;
        let last = code.cfg.last_inst(edge.from);
        match (edge.kind, last) {
            (EdgeKind::Exception(_), Some(inst)) => match self.throw(inst, state, Some(edge)) {
                Some(leak) => (state.thrown, state.doubts) = (leak.thrown, leak.doubts),
                None => return Flow::Stops,
            },
            (EdgeKind::Branch(outcome), Some(branch)) => {
                let alias_of = |value| self.alias(&state.aliases, value);
                match tested(code, branch, outcome, alias_of) {
                    Some(Tested::Absent | Tested::Closed) => return Flow::Stops,
                    _ if self.is_ruled_out(branch, outcome) => return Flow::Stops,
                    Some(Tested::Unknown) => state.doubts |= Doubts::GUARDED,
                    Some(Tested::Present | Tested::Open) => {}
                    None => state.doubts |= Doubts::GUARDED.only_if(self.tests_owner(branch)),
                }
            }
            _ => {}
        }
        (state.aliases).cross(&code.registers, edge, |set, value| self.alias(set, value));
        Flow::Continues
    }
}

impl<'a, 'p> Open<'a, 'p> {
    pub fn of_argument(code: &'a Code<'a, 'p>, parameter: Value, constants: Constants) -> Self {
        Self {
            code,
            subject: Subject::Argument(constants),
            start: Some(parameter),
            state: State {
                aliases: AliasSet::of(parameter),
                ..State::default()
            },
        }
    }

    pub fn of_field(code: &'a Code<'a, 'p>, field: Field<'p>) -> Self {
        Self {
            code,
            subject: Subject::Field(field),
            start: None,
            state: State::default(),
        }
    }

    /// The summary of an argument or a field.
    pub fn usage(&self) -> Usage {
        let (cfg, env) = (self.code.cfg, self.code.env);
        let Some(endings) = Endings::of(self, &self.code.registers) else {
            return Usage::unknown();
        };
        let site = |inst: Value| (cfg.method.id(), cfg[inst].offset);
        let is_abandoned = endings.effects.endings() == Effects::LEFT_OPEN;
        let mut stored = endings
            .stores
            .iter()
            .map(|&(_, field)| field)
            .filter(|_| is_abandoned);
        let mut usage = Usage {
            effects: endings.effects - Effects::LENT,
            effects_after_throw: endings.effects_after_throw,
            abandoned_in: stored
                .find(|&it| env.field(env.program.field(it)) == FieldRelease::Never),
            ..Usage::default()
        };
        // A method that always throws has only the other kind of ending.
        if usage.effects.endings().is_empty() {
            usage.effects |= endings.effects_after_throw - Effects::LENT;
        }
        if usage.effects.contains(Effects::MAYBE_RETURNED) {
            usage.doubts |= endings.doubts_if_returned;
        }
        for (at, leak) in &endings.leaks {
            let doubts = endings.doubts_of(leak);
            let Some(thrown) = leak.thrown else {
                usage.doubts |= doubts;
                usage.open_at = usage.open_at.or(doubts.is_empty().then(|| site(*at)));
                continue;
            };
            if leak.escapes || matches!(self.subject, Subject::Field(_)) {
                // What a callee rejects by itself is often an argument that the caller never passes.
                let is_argument_check = cfg[thrown.at].op == Op::Throw
                    && (env.program).inherits(
                        env.program.class(thrown.class),
                        "java/lang/RuntimeException",
                    );
                let failure = if doubts.is_empty() && !is_argument_check {
                    thrown.failure
                } else if endings.effects_after_throw.intersects(Effects::ANY_CLOSED) {
                    Failure::Rare
                } else {
                    thrown.failure.min(Failure::Possible)
                };
                let open = OnThrow::Open(failure, thrown.class, site(thrown.at));
                usage.on_throw = usage.on_throw.max(open);
            }
        }
        usage
    }

    fn constants(&self) -> Constants {
        match self.subject {
            Subject::Argument(constants) => constants,
            _ => Constants::default(),
        }
    }

    fn usage_at(&self, call: Value, position: usize, alias: Alias) -> Usage {
        let is_first_hand = matches!(self.subject, Subject::Owned(_)) && alias == Alias::Must;
        let shallow = (!is_first_hand).then(|| calls::shallow_usage(self.code, call, position));
        (shallow.flatten())
            .unwrap_or_else(|| calls::usage(self.code, self.constants(), call, position))
    }

    pub fn alias(&self, aliases: &AliasSet, value: Value) -> Option<Alias> {
        let name = self.code.registers.name(value);
        let op = self.code.cfg[name].op;
        let is_given_again = match (self.subject, op) {
            (Subject::Field(field), Op::GetField(_)) => self.code.field_at(name) == Some(field),
            (Subject::Owned(again), _) => again == Some(op),
            _ => false,
        };
        is_given_again.then_some(Alias::Must).or(aliases.get(name))
    }

    /// The alias of a register through which the resource can be reached.
    fn holder(&self, state: &State, value: Value) -> Option<Alias> {
        let alias = self.alias(&state.aliases, value);
        alias.filter(|&alias| alias != Alias::Parent)
    }

    /// Whether the caller's constants make a branch go the other way.
    fn is_ruled_out(&self, branch: Value, outcome: bool) -> bool {
        let cfg = self.code.cfg;
        match (cfg[branch].op, cfg.operands(branch)) {
            (Op::Branch(test @ (Comparison::Equal | Comparison::NotEqual), Kind::Int), &[flag]) => {
                calls::constant_of(self.code, self.constants(), flag)
                    == Some((test == Comparison::Equal) == outcome)
            }
            _ => false,
        }
    }

    /// Whether a branch asks the object that holds the field about a state that may go with it.
    fn tests_owner(&self, branch: Value) -> bool {
        let (code, Subject::Field(field)) = (self.code, self.subject) else {
            return false;
        };
        let mut operands = code.cfg.operands(branch).iter();
        operands.any(|&operand| match code.cfg[operand].op {
            Op::Number(_) | Op::Null | Op::Parameter(_) => false,
            Op::GetField(_) if code.cfg[operand].kind != Kind::Reference => (code
                .field_at(operand))
            .is_none_or(|flag| classes::may_go_with(code.env, flag, field, code.cfg.method)),
            _ => true,
        })
    }

    /// The resource as it is when `inst` throws along `edge`, or with no edge, out of the method.
    fn throw(&self, inst: Value, state: &State, edge: Option<&Edge>) -> Option<Leak> {
        let code = self.code;
        if !matches!(code.cfg[inst].op, Op::Invoke(..) | Op::Throw) {
            return None;
        }
        let (mut on_throw, mut doubts) = (OnThrow::OpenAsDeclared, state.doubts);
        for (position, &operand) in code.cfg.operands(inst).iter().enumerate() {
            let Some(alias) = self.alias(&state.aliases, operand) else {
                continue;
            };
            if code.cfg[inst].op == Op::Throw {
                return None;
            }
            let usage = self.usage_at(inst, position, alias);
            if alias <= Alias::May || usage.effects.intersects(Effects::ANY_CLOSED) {
                on_throw = on_throw.min(usage.on_throw);
                let is_mixed = usage.effects.contains(Effects::LEFT_OPEN) && usage.may_close();
                doubts |=
                    usage.doubts & Doubts::UNKNOWN_CODE | Doubts::TAKEN_SOMETIMES.only_if(is_mixed);
            }
        }
        if let Some(usage) = self.usage_by_owner(inst) {
            on_throw = on_throw.min(usage.on_throw);
        }
        let mut all: Exceptions = match on_throw {
            OnThrow::Released => return None,
            OnThrow::Open(failure, class, _) => {
                let is_rare = exceptions::rarely_fails(code.env, &code.invocation(inst)?);
                let thrown = Thrown {
                    failure: if is_rare { Failure::Rare } else { failure },
                    class,
                    at: inst,
                };
                [exceptions::after(state.thrown, thrown)].into()
            }
            OnThrow::OpenAsDeclared => exceptions::thrown_by(code, inst, state.thrown),
        };
        // An owner that is being closed is expected to cope with a failure to close another field.
        if let (Subject::Field(_), OnThrow::OpenAsDeclared, None) =
            (self.subject, on_throw, state.thrown)
        {
            let closed = code.invocation(inst).filter(|it| code.env.is_closing(it));
            let is_stream = |it| code.env.types.protocol(it).is_usually_owned;
            let is_field = code
                .operand(inst, 0)
                .and_then(|it| code.field_at(it))
                .is_some();
            // Other objects declare an exception on closing mostly because `Closeable` does.
            if closed.is_some_and(|it| !is_field || !it.call.callee.owner.is_some_and(is_stream)) {
                return None;
            }
            for thrown in &mut all {
                thrown.failure = match closed {
                    Some(_) => Failure::Ordinary,
                    None => thrown.failure.min(Failure::Possible),
                };
            }
        }
        Some(Leak {
            thrown: Some(exceptions::arriving(code, inst, &all, edge)?),
            doubts,
            escapes: true,
        })
    }

    /// What a call on the object that holds the field does with the field.
    fn usage_by_owner(&self, call: Value) -> Option<Usage> {
        let (code, Subject::Field(field)) = (self.code, self.subject) else {
            return None;
        };
        let invocation = code.invocation(call).filter(|_| code.is_on_this(call))?;
        let callee = code.env.own_method(&invocation, field.class)?;
        Some(code.env.field_use(callee, field))
    }

    fn apply(&self, inst: Value, state: &mut State) -> Outcome {
        let (code, cfg) = (self.code, self.code.cfg);
        match (cfg[inst].op, cfg.operands(inst)) {
            (Op::Invoke(..) | Op::Lambda(_), _) => self.call(inst, state),
            (Op::Return(_), operands) => self.leave(operands.first().copied(), state),
            (Op::GetField(_), &[object]) => {
                if matches!(self.holder(state, object), Some(Alias::Must | Alias::May))
                    && let Some(field) = cfg.member(inst)
                    && code.env.types.closeable(field.descriptor).is_some()
                {
                    state.aliases.add(code.registers.name(inst), Alias::May);
                }
                Outcome::default()
            }
            (Op::Branch(_, Kind::Int), &[test]) if matches!(cfg[test].op, Op::GetField(_)) => {
                let is_own = self.holder(state, cfg.operands(test)[0]) == Some(Alias::Must);
                Outcome::of(Effects::USED.only_if(is_own && classes::is_refusal(code, inst)))
            }
            (Op::PutField(_), &[_, value]) => match self.holder(state, value) {
                Some(alias) if self.can_escape(alias) => self.store(inst, alias, state),
                _ => Outcome::default(),
            },
            (Op::PutStatic(_) | Op::ArrayStore(_) | Op::Dynamic(_) | Op::Throw, operands) => {
                let mut aliases = operands.iter().filter_map(|&it| self.holder(state, it));
                Outcome::of(Effects::ESCAPES.only_if(aliases.any(|it| self.can_escape(it))))
            }
            _ => Outcome::default(),
        }
    }

    /// What an object's own methods do with its parts does not change who must close the object.
    fn can_escape(&self, alias: Alias) -> bool {
        let is_receiver = matches!(self.subject, Subject::Argument(_))
            && self.start == self.code.cfg.this()
            && self.code.env.types.is_closeable(self.code.cfg.class());
        alias == Alias::Must || !is_receiver
    }

    fn leave(&self, result: Option<Value>, state: &State) -> Outcome {
        let (cfg, env) = (self.code.cfg, self.code.env);
        let constructed = cfg.this().filter(|_| cfg.method.is_constructor());
        let is_owned = matches!(self.subject, Subject::Owned(_));
        let alias = result
            .or(constructed)
            .and_then(|it| self.alias(&state.aliases, it));
        match alias {
            Some(_) if is_owned && env.declarations.of(cfg.method).lends_result => {
                Outcome::lost(state)
            }
            Some(Alias::Must) => Outcome::of(Effects::RETURNED),
            Some(Alias::May) => Outcome::of(Effects::MAYBE_RETURNED),
            Some(Alias::Child) => Outcome {
                leak: is_owned.then_some(Leak {
                    doubts: state.doubts | Doubts::CHILD_RETURNED,
                    thrown: state.thrown,
                    escapes: false,
                }),
                ..Outcome::of(Effects::CHILD_RETURNED)
            },
            // The caller can ask the parent for it again.
            Some(Alias::Parent) if matches!(self.subject, Subject::Owned(Some(_))) => {
                Outcome::of(Effects::ESCAPES)
            }
            Some(Alias::Parent) | None => Outcome::lost(state),
        }
    }

    fn call(&self, call: Value, state: &mut State) -> Outcome {
        let code = self.code;
        let mut outcome = Outcome::default();
        let mut result_alias: Option<Alias> = None;
        for (position, &operand) in code.cfg.operands(call).iter().enumerate() {
            let Some(alias) = self.alias(&state.aliases, operand) else {
                continue;
            };
            let usage = self.usage_at(call, position, alias);
            outcome.effects |= self.pass(call, position, alias, &usage, state);
            if alias != Alias::Parent {
                outcome.field = outcome.field.or(usage.abandoned_in);
                let shared = usage.effects.result_alias().map(|it| it.max(alias));
                result_alias = result_alias.into_iter().chain(shared).min();
            }
        }
        if let Some(usage) = self.usage_by_owner(call) {
            let taken = usage.effects & Effects::TAKEN;
            if usage.effects.endings() == taken {
                outcome.effects |= taken;
            } else {
                let is_unsure = !taken.is_empty() && usage.open_at.is_none();
                state.doubts |= usage.doubts | Doubts::TAKEN_SOMETIMES.only_if(is_unsure);
                let shared = usage.effects.result_alias();
                result_alias = result_alias.into_iter().chain(shared).min();
            }
        }
        if outcome.field.is_some() {
            state.doubts |= doubts_if_abandoned(state);
        }
        if let Some(alias) = result_alias {
            state.aliases.add(code.registers.made_by(call), alias);
            outcome.effects -= Effects::LENT;
        }
        outcome
    }

    /// The effects of passing one operand.
    fn pass(
        &self,
        call: Value,
        position: usize,
        alias: Alias,
        usage: &Usage,
        state: &mut State,
    ) -> Effects {
        let code = self.code;
        let is_receiver = (code.invocation(call)).is_some_and(|it| position < it.first_parameter());
        let mut taken = match alias {
            Alias::Parent => return Effects::MAYBE_CLOSED.only_if(usage.may_close()),
            // Only an object that is built around a child is likely to look after its parent.
            Alias::Child if code.registers.made_by(call) == call => return Effects::empty(),
            Alias::Child => usage.effects & Effects::ESCAPES,
            Alias::Must if usage.always(Effects::CLOSED) => Effects::CLOSED,
            Alias::Must | Alias::May => {
                Effects::MAYBE_CLOSED.only_if(usage.effects.intersects(Effects::ANY_CLOSED))
                    | usage.effects & Effects::ESCAPES
            }
        };
        if is_receiver && state.doubts.contains(Doubts::NOTHING_OPENED) && self.releases(call) {
            return Effects::MAYBE_CLOSED;
        }
        if self.can_escape(alias) {
            state.doubts |= usage.doubts;
        } else {
            taken -= Effects::ESCAPES;
        }
        if !taken.is_empty()
            && usage
                .effects
                .intersects(Effects::LEFT_OPEN | Effects::ANY_RETURNED)
        {
            // A callee that returns it on its other paths has passed the duty on either way.
            let is_left = usage.effects.contains(Effects::LEFT_OPEN);
            state.doubts |= Doubts::TAKEN_SOMETIMES.only_if(is_left);
            taken = Effects::empty();
        }
        let operand = code.operand(call, position);
        let is_used = usage.effects.contains(Effects::USED)
            && (alias == Alias::Must || operand.is_some_and(|it| self.is_closed_with_owner(it)));
        taken
            | Effects::USED.only_if(is_used)
            | Effects::LENT.only_if(!is_receiver && taken.is_empty())
    }

    /// Whether a call runs the code to which the object's `close()` leaves the releasing.
    fn releases(&self, call: Value) -> bool {
        let env = self.code.env;
        let invocation = self.code.invocation(call);
        let mut targets = invocation.iter().flat_map(|it| it.call.targets());
        targets.any(|&it| env.has_body(it) && env.holds(Key::Releases(it.id(), it.class.id)))
    }

    /// Whether the register is a field that stays closed once its object is.
    fn is_closed_with_owner(&self, name: Value) -> bool {
        let field = self.code.field_at(name);
        let field = field
            .filter(|it| matches!(self.subject, Subject::Argument(_)) && it.has(access::FINAL));
        field.is_some_and(|it| self.code.env.field_use_by_close(it).may_close())
    }

    /// Storing a resource hands it to the object, unless nothing ever releases that field. An
    /// object under construction has no other owner yet, so it becomes an alias.
    fn store(&self, inst: Value, alias: Alias, state: &mut State) -> Outcome {
        let (code, env) = (self.code, self.code.env);
        let Some(field) = code.field_at(inst) else {
            return Outcome::of(Effects::ESCAPES);
        };
        let stays = Outcome {
            field: Some(field.id()),
            ..Outcome::default()
        };
        let is_owned = matches!(self.subject, Subject::Owned(_));
        let class = env.types.closeable(field.descriptor());
        let is_of_own_type = class.is_some_and(|it| !env.types.is_common(it));
        let release = match (self.subject, env.declarations.is_owning(field)) {
            (Subject::Field(own), _) if own == field => return Outcome::default(),
            (_, Some(false)) => FieldRelease::Never,
            (_, Some(true)) if !is_owned => env.field(field).max(FieldRelease::Elsewhere),
            _ if is_jdk(field.class) => FieldRelease::Elsewhere,
            _ if !is_owned && is_of_own_type && !env.field_use_by_close(field).may_close() => {
                FieldRelease::Elsewhere
            }
            _ => env.field(field),
        };
        let is_constructed = code.cfg.method.is_constructor()
            && code.is_on_this(inst)
            && !matches!(self.subject, Subject::Field(_))
            && (class.is_some() || release == FieldRelease::ByClose);
        match release {
            FieldRelease::Never => state.doubts |= doubts_if_abandoned(state),
            FieldRelease::OutOfSight if is_owned || !is_constructed => {
                state.doubts |= Doubts::HOLDER_MAY_RELEASE;
            }
            FieldRelease::ByClose if is_constructed => {
                state.aliases.add(Value::from_index(0), alias)
            }
            _ if is_constructed => state.aliases.add(Value::from_index(0), Alias::May),
            _ => {
                return Outcome {
                    effects: Effects::ESCAPES,
                    ..stays
                };
            }
        }
        stays
    }
}

/// An object that keeps a resource for good may close its parent, or may know that it holds nothing.
fn doubts_if_abandoned(state: &State) -> Doubts {
    let has_parent = state.aliases.iter().any(|(_, it)| it == Alias::Parent);
    Doubts::HOLDER_MAY_RELEASE.only_if(has_parent || state.doubts.contains(Doubts::NOTHING_OPENED))
}
