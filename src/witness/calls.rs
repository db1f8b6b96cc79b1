//! A call that the search does not enter: its contract and its summary stand in for it.

use super::decisions::Origin;
use super::facts::{Feasible, Infeasible, Key, Shape, Term};
use super::path::{Happening, Path, Source};
use super::values::digest;
use crate::analyses::nullness::infer::view::{Call, View};
use crate::analyses::nullness::infer::{FieldFact, Place, Returns, Traits};
use crate::classfile::descriptor;
use crate::contracts::{Effect, Nullness, Postcondition, Provenance};
use crate::ir::{Kind, Op, Value};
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

    pub(super) fn apply_call(
        &mut self,
        view: &View<'_, 'p>,
        inst: Value,
        call: &Call<'_, 'p>,
    ) -> Feasible {
        // An override might behave otherwise, but only strict mode goes by that.
        let is_trusted = call.is_exact || !self.knowledge.settings.strict;
        if call.summary.returns == Returns::Never && call.is_exact {
            return Err(Infeasible);
        }
        let arguments = self.arguments(inst);
        let known = call.callee.collection.map_or(Ok(None), |kind| {
            self.query_collection(inst, kind, &arguments)
        })?;
        let result = match known {
            Some(known) => known,
            None if view.cfg[inst].kind == Kind::Void => Term::ZERO,
            None => self.result_of(view, inst, call, &arguments, is_trusted),
        };
        let result = self.apply_clauses(inst, call, &arguments, result, is_trusted)?;
        let facts = call
            .summary
            .fields()
            .iter()
            .filter(|(_, fact)| is_trusted && fact.concerns_callers());
        facts.clone().try_for_each(|&(place, fact)| {
            self.apply_entry_fact(inst, &arguments, result, place, fact)
        })?;
        if known.is_none()
            || call
                .callee
                .collection
                .is_some_and(|kind| kind.changes_contents())
        {
            self.forget_written(&arguments, Some(call));
            self.remember_result(view, inst, call, &arguments, result);
        }
        facts.for_each(|&(place, fact)| self.apply_exit_fact(inst, &arguments, place, fact));
        // An object that a call has set up depends on what went into it.
        if let [receiver, given @ ..] = &arguments[..]
            && let origin = self.origin_of(given.iter().copied())
            && matches!(self.facts.symbol(*receiver).shape, Shape::Instance(_))
            && !self.facts.symbol(*receiver).origin.contains(origin)
        {
            self.facts
                .update(*receiver, |symbol| symbol.origin |= origin);
        }
        call.callee
            .collection
            .into_iter()
            .for_each(|kind| self.update_collection(kind, &arguments, result));
        self.assign(inst, result);
        self.apply_postconditions(inst, call, result)
    }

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
        Some(Key::Call(
            if call.callee.method.is_some_and(|method| method.is_static()) {
                digest((member.class, member.name))
            } else {
                digest(member.name)
            },
            padded,
        ))
    }

    fn remember_result(
        &mut self,
        view: &View,
        inst: Value,
        call: &Call,
        arguments: &[Term],
        result: Term,
    ) {
        let is_certain =
            !self.knowledge.settings.strict || !call.effects().contains(Traits::IMPURE);
        if let Some(key) = Self::call_key(view, inst, call, arguments)
            .filter(|_| is_certain && !self.knowledge.settings.concurrent)
        {
            self.facts.set(key, result);
        }
    }

    fn result_of(
        &mut self,
        view: &View<'_, 'p>,
        inst: Value,
        call: &Call<'_, 'p>,
        arguments: &[Term],
        is_trusted: bool,
    ) -> Term {
        let declared = view.declared_result(inst, call);
        let is_library = call
            .callee
            .method
            .is_some_and(|method| method.class.is_platform());
        let source = if call.contract.provenance == Provenance::BuiltIn
            && view.sites.result(inst).is_none()
        {
            Source::Documented
        } else {
            Source::Declared
        };
        let of_field = call.summary.fields().iter().find(|(_, fact)| {
            *fact == FieldFact::Returned && is_trusted && declared != Nullness::NonNull
        });
        if let Some(term) = of_field.and_then(|&(place, _)| self.load_at(inst, arguments, place)) {
            self.apply_declared(term, inst, declared, source);
            return term;
        }
        let passed_through = call
            .summary
            .same_as
            .filter(|_| is_trusted && !matches!(declared, Nullness::NonNull | Nullness::RarelyNull))
            .and_then(|argument| arguments.get(usize::from(argument)).copied());
        if let Some(known) =
            passed_through.or_else(|| self.facts.get(Self::call_key(view, inst, call, arguments)?))
        {
            return known;
        }
        let origin = match (
            arguments.split_first(),
            call.callee.method.is_some_and(|method| method.is_static()),
        ) {
            // The clock, the file system and the like.
            (_, true) | (None, _)
                if is_library
                    && (call.effects().contains(Traits::IMPURE)
                        || declared == Nullness::Nullable) =>
            {
                Origin::INPUT
            }
            _ if is_library => self.origin_of(arguments.iter().copied()),
            (Some((&receiver, rest)), false) => {
                self.origin_within(receiver) | self.origin_of(rest.iter().copied())
            }
            _ if call.summary.has(Traits::IMPURE) => {
                self.origin_of(arguments.iter().copied()) | Origin::STATE
            }
            _ => self.origin_of(arguments.iter().copied()),
        };
        let result_type = view
            .cfg
            .member(inst)
            .map_or("", |member| descriptor::result(member.descriptor));
        let result = self.unknown(view.cfg[inst].kind, result_type, origin);
        let (sources, are_all) = call.null_sources();
        let sources: Arguments = sources
            .iter()
            .filter_map(|argument| arguments.get(argument).copied())
            .collect();
        let is_proven = (is_trusted && call.summary.returns == Returns::NonNull)
            || (are_all && sources.iter().all(|&term| self.truth(term) == Some(true)));
        if matches!(declared, Nullness::Unspecified | Nullness::Poly) && is_proven {
            self.apply_declared(result, inst, Nullness::NonNull, source);
            return result;
        }
        if let Some(&null) = sources.iter().find(|&&term| {
            are_all && declared != Nullness::RarelyNull && self.facts.is_suspect(term)
        }) {
            self.pass_evidence(inst, null, result);
            self.decide_unseen(inst, origin, result);
            if let [only] = sources[..] {
                // Both terms are open, so this cannot contradict anything.
                let _ = self.facts.imply((only, true), (result, true));
            }
        }
        self.apply_declared(result, inst, declared, source);
        result
    }

    /// The result may be null because an argument may be.
    fn pass_evidence(&mut self, inst: Value, argument: Term, result: Term) {
        let from = *self.facts.symbol(argument);
        self.facts.update(result, |symbol| {
            (symbol.source, symbol.causes) = (from.source, from.causes)
        });
        self.record(inst, Happening::Returned(result));
    }

    fn apply_clauses(
        &mut self,
        inst: Value,
        call: &Call<'_, 'p>,
        arguments: &[Term],
        mut result: Term,
        is_trusted: bool,
    ) -> Feasible<Term> {
        for clause in call.clauses(is_trusted) {
            let Some(open) = clause.open_conditions(arguments, |term| self.truth(term)) else {
                continue;
            };
            let is_object = |term: Term| self.facts.symbol(term).is_reference;
            // Nothing suggests that these arguments are null, so nothing suggests that the result is.
            if clause.effect == Effect::NonNull
                && open
                    .iter()
                    .all(|&(term, truth)| truth && is_object(term) && !self.facts.is_suspect(term))
            {
                self.facts.update(result, |symbol| symbol.source = None);
            }
            if clause.effect == Effect::Null {
                let mut named = clause
                    .conditions
                    .iter()
                    .filter_map(|&(argument, _)| arguments.get(usize::from(argument)).copied());
                named
                    .find(|&term| self.facts.is_suspect(term))
                    .into_iter()
                    .for_each(|null| self.pass_evidence(inst, null, result));
            }
            match (clause.effect, clause.effect.truth(), &open[..]) {
                (Effect::Fails, _, []) => return Err(Infeasible),
                (Effect::Fails, _, &[(term, truth)]) => self.assume(term, !truth)?,
                (Effect::Argument(number), _, []) => {
                    result = arguments
                        .get(usize::from(number))
                        .copied()
                        .unwrap_or(result)
                }
                (_, Some(truth), []) => self.assume(result, truth)?,
                (_, Some(truth), &[condition]) => self.facts.imply(condition, (result, truth))?,
                _ => {}
            }
        }
        Ok(result)
    }

    fn object_at(arguments: &[Term], place: Place) -> Option<Term> {
        place.argument.map_or(Some(Term::ZERO), |argument| {
            arguments.get(usize::from(argument)).copied()
        })
    }

    fn load_at(&mut self, inst: Value, arguments: &[Term], place: Place) -> Option<Term> {
        self.load_place(inst, Self::object_at(arguments, place)?, place.field)
    }

    /// Whether the field at a callee's place may be null, with evidence.
    pub(super) fn is_suspect_at(&self, arguments: &[Term], place: Place) -> bool {
        let known = Self::object_at(arguments, place)
            .and_then(|object| self.facts.get(Key::Field(object, place.field)));
        known.is_some_and(|term| self.facts.is_suspect(term))
    }

    fn apply_entry_fact(
        &mut self,
        inst: Value,
        arguments: &[Term],
        result: Term,
        place: Place,
        fact: FieldFact,
    ) -> Feasible {
        match fact {
            FieldFact::Decides {
                is_null,
                result: outcome,
            } => self
                .load_at(inst, arguments, place)
                .map_or(Ok(()), |field| {
                    self.facts.imply((field, !is_null), (result, outcome))
                }),
            FieldFact::Required { always: true } => self
                .load_at(inst, arguments, place)
                .map_or(Ok(()), |field| self.assume(field, true)),
            _ => Ok(()),
        }
    }

    fn apply_exit_fact(&mut self, inst: Value, arguments: &[Term], place: Place, fact: FieldFact) {
        let Some(object) = Self::object_at(arguments, place) else {
            return;
        };
        let key = Key::Field(object, place.field);
        match fact {
            FieldFact::Ensured
                if self
                    .facts
                    .get(key)
                    .is_none_or(|known| self.truth(known) != Some(true)) =>
            {
                let value = self.object(Shape::Opaque, Origin::STATE);
                self.facts.set(key, value);
            }
            FieldFact::Assigned(argument) => arguments
                .get(usize::from(argument))
                .into_iter()
                .for_each(|&value| self.store(key, inst, object, value)),
            FieldFact::Cleared => self.facts.forget(|_, other, _| other == key),
            _ => {}
        }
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
