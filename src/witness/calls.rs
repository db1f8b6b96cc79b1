//! A call that the search does not enter: its contract and its summary stand in for it.

use super::assumptions::Origin;
use super::facts::method_digest;
use super::facts::{Key, Shape, Term};
use super::path::{Happening, Path};
use crate::analyses::nullness::infer::knowledge::Call;
use crate::analyses::nullness::infer::transfer::{
    self, CallState, Certainty, Feasible, Source, Written,
};
use crate::analyses::nullness::infer::view::View;
use crate::analyses::nullness::infer::{FieldFact, Place, Traits};
use crate::classfile::descriptor;
use crate::contracts::{Nullness, Postcondition};
use crate::ir::{Dispatch, Kind, Op, Value};
use crate::link::Role;
use crate::program::FieldId;
use smallvec::SmallVec;

pub(super) type Arguments = SmallVec<[Term; 6]>;

impl<'a, 'p> Path<'a, 'p> {
    pub fn arguments(&self, inst: Value) -> Arguments {
        self.cfg()
            .operands(inst)
            .iter()
            .map(|&operand| self.term(operand))
            .collect()
    }

    /// The values that the searched method was called with.
    pub fn parameters(&self) -> Arguments {
        self.frames[0]
            .body
            .cfg
            .parameters()
            .map(|parameter| self.term_in(0, parameter))
            .collect()
    }

    pub(super) fn assume_preconditions(&mut self) -> Feasible {
        let Some(conditions) = &self
            .knowledge
            .graph
            .contracts
            .method(self.cfg().method.id())
            .conditions
        else {
            return Ok(());
        };
        let (parameters, start) = (self.parameters(), Value::from_index(0));
        for required in &conditions.requires {
            self.evaluate(required, start, &parameters)
                .map_or(Ok(()), |term| self.assume(term, true))?;
        }
        for (argument, map) in &conditions.keys {
            if let (Some(&key), Some(map)) = (
                parameters.get(usize::from(*argument)),
                self.evaluate(map, start, &parameters),
            ) {
                self.facts.set(Key::Contains(map, key), Term::constant(1));
            }
        }
        Ok(())
    }

    /// Uses what the path knows of the receiver's class.
    pub(super) fn narrow_call<'c>(&self, inst: Value, mut call: Call<'c, 'p>) -> Call<'c, 'p>
    where
        'a: 'c,
    {
        if let Op::Invoke(dispatch, _) = self.cfg()[inst].op
            && dispatch.is_virtual()
            && call.can_be_narrowed()
            && let Shape::Instance(class) = self
                .facts
                .symbol(self.term(self.cfg().operands(inst)[0]))
                .shape
        {
            self.knowledge
                .select(&mut call, self.knowledge.graph.program.class(class));
        }
        call
    }

    /// `is_wanted` says whether it matters if the result is null.
    pub(super) fn apply_call(
        &mut self,
        view: &View<'_, 'p>,
        inst: Value,
        call: &Call<'_, 'p>,
        is_wanted: bool,
    ) -> Feasible {
        let arguments = self.arguments(inst);
        if self.depth() == 0 {
            self.record(inst, Happening::Passed);
        }
        let mut at_call = AtCall {
            path: self,
            view,
            inst,
            call,
            arguments: &arguments,
            is_wanted,
            is_answered: false,
        };
        let result = transfer::apply_call(&mut at_call, view, inst, call)?;
        if view.declared_result(inst, call) != Nullness::NonNull {
            self.apply_declared(result, inst, Nullness::Unspecified, Source::Unproven);
        }
        // An object that a call has set up depends on what went into it.
        if let [receiver, given @ ..] = &arguments[..]
            && let origin = self.origin_of(given.iter().copied())
            && matches!(self.facts.symbol(*receiver).shape, Shape::Instance(_))
            && !self.facts.symbol(*receiver).origin.contains(origin)
        {
            self.facts
                .update(*receiver, |symbol| symbol.origin |= origin);
        }
        if let Some(kind) = call.callee.collection {
            self.update_collection(inst, kind, &arguments, result);
        }
        self.apply_related_answers(view, inst, call, &arguments, result)?;
        self.assign(inst, result);
        self.apply_postconditions(inst, call, result)
    }

    /// An earlier `isArray()` settles `getComponentType()`, as the latter's stub says.
    fn apply_related_answers(
        &mut self,
        view: &View,
        inst: Value,
        call: &Call,
        arguments: &[Term],
        result: Term,
    ) -> Feasible {
        for question in call.callee.roles.values(Role::NonNullIf) {
            if let Some(member) = view.cfg.member(inst)
                && let Some(Key::Call(_, arguments)) = Self::call_key(view, inst, call, arguments)
                && let key = Key::Call(method_digest("", question, member.descriptor), arguments)
                && let Some(answer) = self.facts.get(key)
            {
                self.facts.imply((answer, true), (result, true))?;
            }
        }
        Ok(())
    }

    /// Under which a call's result is kept for an equal call. Overrides share it; overloads do not.
    pub(super) fn call_key(
        view: &View,
        inst: Value,
        call: &Call,
        arguments: &[Term],
    ) -> Option<Key> {
        if arguments.len() > 3 || view.cfg[inst].kind == Kind::Void || !call.is_repeatable() {
            return None;
        }
        let padded =
            std::array::from_fn(|position| arguments.get(position).copied().unwrap_or(Term::ZERO));
        let member = view.cfg.member(inst)?;
        let is_static = matches!(view.cfg[inst].op, Op::Invoke(Dispatch::Static, _));
        let class = if is_static { member.class } else { "" };
        Some(Key::Call(
            method_digest(class, member.name, member.descriptor),
            padded,
        ))
    }

    fn object_at(arguments: &[Term], place: Place) -> Option<Term> {
        place.argument.map_or(Some(Term::ZERO), |argument| {
            arguments.get(usize::from(argument)).copied()
        })
    }

    /// Whether the field at a callee's place may be null, with evidence.
    pub(super) fn is_suspect_at(&self, arguments: &[Term], place: Place) -> bool {
        let known = Self::object_at(arguments, place)
            .and_then(|object| self.facts.get(Key::Field(object, place.field)));
        known.map_or(self.watched == Some(place.field), |term| {
            self.facts.is_suspect(term)
        })
    }

    pub(super) fn apply_postconditions(
        &mut self,
        inst: Value,
        call: &Call<'_, 'p>,
        result: Term,
    ) -> Feasible {
        let Some(conditions) = call.conditions() else {
            return Ok(());
        };
        let arguments = self.arguments(inst);
        for Postcondition {
            when,
            subject,
            key_for,
        } in &conditions.ensures
        {
            // A field that was null before the call has another value now.
            let is_stale = |path: &Self, term: Term| {
                path.truth(term) == Some(false) && !subject.steps.is_empty() && when.is_none()
            };
            if let Some(old) = self
                .evaluate(subject, inst, &arguments)
                .filter(|&term| is_stale(self, term))
            {
                self.facts.forget(|_, key, known| {
                    known == old && matches!(key, Key::Field(..) | Key::Call(..))
                });
            }
            let Some(subject) = self.evaluate(subject, inst, &arguments) else {
                continue;
            };
            let promised = match key_for {
                Some(map) => self
                    .evaluate(map, inst, &arguments)
                    .map(|map| self.has_key(map, subject)),
                None => Some(subject),
            };
            match (promised, when) {
                (Some(promised), Some(outcome)) => {
                    self.facts.imply((result, *outcome), (promised, true))?
                }
                (Some(promised), None) => self.assume(promised, true)?,
                (None, _) => {}
            }
        }
        Ok(())
    }
}

struct AtCall<'s, 'v, 'a, 'p> {
    path: &'s mut Path<'a, 'p>,
    view: &'s View<'v, 'p>,
    inst: Value,
    call: &'s Call<'v, 'p>,
    arguments: &'s [Term],
    is_wanted: bool,
    /// The path's own model of a collection or a box has given the result.
    is_answered: bool,
}

impl AtCall<'_, '_, '_, '_> {
    /// An override might behave otherwise than the code in sight, but only strict mode goes by that.
    fn believes(&self, certainty: Certainty) -> bool {
        certainty == Certainty::Proven || !self.path.knowledge.settings.strict
    }

    /// What decides the result.
    fn origin(&self) -> Origin {
        let Self {
            path,
            call,
            arguments,
            ..
        } = self;
        let is_library = call.callee.method.is_some_and(|it| it.class.is_platform());
        let is_static = call.callee.method.is_some_and(|it| it.is_static());
        let of_all = path.origin_of(arguments.iter().copied());
        let may_vary = || {
            call.effects().contains(Traits::IMPURE) || call.contract.result == Nullness::Nullable
        };
        match arguments.split_first() {
            // The clock, the file system and the like.
            _ if is_library && is_static && may_vary() => Origin::INPUT,
            _ if is_library => of_all,
            Some((&receiver, rest)) if !is_static => {
                path.origin_within(receiver) | path.origin_of(rest.iter().copied())
            }
            _ if call.summary.has(Traits::IMPURE) => of_all | Origin::STATE,
            _ => of_all,
        }
    }
}

impl CallState for AtCall<'_, '_, '_, '_> {
    type Value = Term;
    type Location = (Term, FieldId);

    fn argument(&self, number: usize) -> Option<Term> {
        self.arguments.get(number).copied()
    }

    fn register(&self, register: Value) -> Term {
        self.path.term(register)
    }

    fn locate(&self, place: Place) -> Option<Self::Location> {
        Some((Path::object_at(self.arguments, place)?, place.field))
    }

    fn read(&mut self, (object, field): Self::Location) -> Term {
        self.path.load_place(self.inst, object, field)
    }

    fn write(
        &mut self,
        (object, field): Self::Location,
        written: Written<Term>,
        certainty: Certainty,
    ) {
        let key = Key::Field(object, field);
        let is_object =
            (self.path.facts.get(key)).is_some_and(|it| self.path.truth(it) == Some(true));
        match written {
            Written::Object if self.believes(certainty) && !is_object => {
                let value = self.path.object(Shape::Opaque, Origin::STATE);
                self.path.facts.set(key, value);
            }
            Written::Value(value) if self.believes(certainty) => {
                self.path.store(key, self.inst, object, value)
            }
            Written::MaybeNull => self.path.facts.unset(key),
            _ => {}
        }
    }

    fn complete(&mut self, result: Term) {
        let Self {
            view,
            inst,
            call,
            arguments,
            ..
        } = *self;
        if self.is_answered
            && !call
                .callee
                .collection
                .is_some_and(|it| it.changes_contents())
        {
            return;
        }
        self.path.forget_written(arguments, Some(call));
        let settings = self.path.knowledge.settings;
        let may_differ =
            settings.concurrent || (settings.strict && call.effects().contains(Traits::IMPURE));
        if let Some(key) = Path::call_key(view, inst, call, arguments).filter(|_| !may_differ) {
            self.path.facts.set(key, result);
        }
    }

    fn known_result(&mut self) -> Feasible<Option<Term>> {
        let Self {
            view,
            inst,
            call,
            arguments,
            ..
        } = *self;
        // That a collection has an entry is no proof where its elements are nullable.
        let holds_nulls =
            view.knowledge.settings.strict && view.sites.result(inst) == Some(Nullness::Nullable);
        let answer = match call.callee.collection {
            Some(_) if holds_nulls => None,
            Some(kind) => self.path.query_collection(inst, kind, arguments)?,
            None => self.path.convert_box(view.cfg, inst, arguments),
        };
        self.is_answered = answer.is_some();
        if answer.is_some() || view.cfg[inst].kind == Kind::Void {
            return Ok(answer.or(Some(Term::ZERO)));
        }
        let declared = view.declared_result(inst, call);
        if (call.is_exact || self.believes(Certainty::Likely)) && declared != Nullness::NonNull {
            let mut facts = call.summary.fields().iter();
            let returned = facts.find(|(_, fact)| *fact == FieldFact::Returned);
            if let Some(location) = returned.and_then(|&(place, _)| self.locate(place)) {
                let field = self.read(location);
                (self.path).apply_declared(
                    field,
                    inst,
                    declared,
                    transfer::declared_source(view, inst, call),
                );
                return Ok(Some(field));
            }
            if let Some(argument) = call
                .summary
                .same_as
                .filter(|_| declared != Nullness::RarelyNull)
            {
                return Ok(self.argument(argument.into()));
            }
        }
        Ok(Path::call_key(view, inst, call, arguments).and_then(|key| self.path.facts.get(key)))
    }

    fn new_result(&mut self) -> Term {
        let (cfg, origin) = (self.view.cfg, self.origin());
        let result_type = cfg
            .member(self.inst)
            .map_or("", |it| descriptor::result(it.descriptor));
        self.path.unknown(cfg[self.inst].kind, result_type, origin)
    }

    fn truth(&self, term: Term) -> Option<bool> {
        self.path.truth(term)
    }

    fn assume(&mut self, term: Term, truth: bool, certainty: Certainty) -> Feasible {
        if self.believes(certainty) {
            self.path.assume(term, truth)?;
        }
        Ok(())
    }

    fn imply(
        &mut self,
        premise: (Term, bool),
        consequence: (Term, bool),
        certainty: Certainty,
    ) -> Feasible {
        if self.believes(certainty) {
            self.path.facts.imply(premise, consequence)?;
        }
        Ok(())
    }

    fn is_suspect(&self, term: Term) -> bool {
        self.path.facts.is_suspect(term)
    }

    fn suspect(&mut self, term: Term, source: Source) {
        // The search never enters a lookup. That it can find nothing is its contract, and no guess.
        let is_lookup = self.call.callee.collection.is_some_and(|it| it.is_lookup());
        if source == Source::Inferred && is_lookup && self.path.depth() > 0 {
            self.path.suspect(term, self.inst, Source::Documented);
        } else if source != Source::Inferred || self.is_wanted {
            self.path.suspect(term, self.inst, source);
        }
    }

    fn mark_rarely_null(&mut self, _: Term) {}

    fn pass_evidence(&mut self, argument: Term, result: Term) {
        if !self.is_suspect(argument) || self.path.facts.symbol(result).source.is_some() {
            return;
        }
        let (from, origin) = (*self.path.facts.symbol(argument), self.origin());
        self.path.facts.update(result, |symbol| {
            (symbol.source, symbol.causes) = (from.source, from.causes)
        });
        self.path.record(self.inst, Happening::Returned(result));
        if !self.call.has_clauses() {
            self.path.decide_unseen(self.inst, origin, result);
        }
    }

    fn drop_evidence(&mut self, term: Term) {
        self.path.facts.update(term, |symbol| symbol.source = None);
    }
}
