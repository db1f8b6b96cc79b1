//! Going into a callee, where its summary says that the details matter, and coming back.

use super::assumptions::Origin;
use super::facts::{Key, Shape, Term};
use super::path::{Happening, Path};
use super::{CallEntry, Goal, Move, Search};
use crate::analyses::nullness::infer::knowledge::Call;
use crate::analyses::nullness::infer::transfer::{Feasible, Infeasible, Source};
use crate::analyses::nullness::infer::view::View;
use crate::analyses::nullness::infer::{FieldFact, Node, Returns, Traits};
use crate::contracts::Nullness;
use crate::input::Role;
use crate::ir::{BlockId, Kind, Op, Value};
use crate::link::Use;
use crate::program::Method;
use std::sync::Arc;

const DEEPEST_CALL: u8 = 6;
/// Sizes in bytes of code: the most that is entered at all, and what is entered without a reason.
const LARGEST_CALLEE: usize = 1_500;
const LARGEST_ACCESSOR: usize = 24;
const LARGEST_PREDICATE: usize = 48;
/// The most that is entered to see how an object is set up.
const LARGEST_BUILDER: usize = 200;

impl<'p, G: Goal<'p>> Search<'_, '_, 'p, G> {
    /// The callee to go into, if any. Other implementations that can run are postponed.
    pub(super) fn plan_entry(
        &mut self,
        view: &View<'_, 'p>,
        inst: Value,
        call: &Call<'_, 'p>,
    ) -> Feasible<Option<CallEntry<'p>>> {
        let is_proof = self.path.knowledge.settings.strict && !call.is_exact;
        if !G::ENTERS_CALLS
            || self.path.depth() >= DEEPEST_CALL
            || is_proof
            || call.callee.collection.is_some()
        {
            return Ok(None);
        }
        let arguments = self.path.arguments(inst);
        let is_result_wanted = view.cfg[inst].kind == Kind::Reference
            && view.declared_result(inst, call) == Nullness::Unspecified
            && (self.path.depth() > 0 || self.goal.wants_result(inst));
        if let Some(entry) = self.lambda_entry(view, inst, &arguments) {
            return Ok(Some(entry).filter(|entry| self.can_enter(entry.callee)));
        }
        let (knowledge, is_sealed) = (self.path.knowledge, call.callee.is_sealed);
        if call.targets().len() < 2 {
            let callee = knowledge.sole_body(call).filter(|&callee| {
                self.can_enter(callee)
                    && self.is_worth_entering(view, inst, call, callee, is_result_wanted)
            });
            return Ok(callee.map(|callee| CallEntry {
                call: inst,
                callee,
                arguments,
            }));
        }
        let gives_null = is_result_wanted && call.inferred_result() == Returns::Nullable;
        if !gives_null && !self.path.hands_over_null(call, &arguments) {
            return Ok(None);
        }
        let is_placeholder = |method: Method| {
            let summary = knowledge.summary(Node::Method(method.id()));
            summary.returns == Returns::Never || (!is_sealed && summary.has(Traits::ALWAYS_NULL))
        };
        let possible = knowledge.bodies(call).filter(|&it| !is_placeholder(it));
        let possible: Vec<_> = possible
            .filter(|&callee| self.can_enter(callee) && self.path.may_run(callee, arguments[0]))
            .collect();
        // Unless the type is sealed, all implementations agree, and one can speak for them.
        let mut chosen = None;
        for &callee in possible.iter().take(if is_sealed { usize::MAX } else { 1 }) {
            let entry = CallEntry {
                call: inst,
                callee,
                arguments: arguments.clone(),
            };
            if let Some(other) = chosen.replace(entry) {
                self.postpone(Move::Enter(other));
            }
        }
        Ok(chosen)
    }

    fn can_enter(&self, callee: Method<'p>) -> bool {
        let activations = self
            .path
            .stack(self.path.frame)
            .filter(|frame| frame.body.cfg.method == callee)
            .count();
        callee.class.role != Role::Jdk
            && activations < 2
            && callee
                .code()
                .is_some_and(|code| code.bytes.len() <= LARGEST_CALLEE)
    }

    fn is_worth_entering(
        &self,
        view: &View<'_, 'p>,
        inst: Value,
        call: &Call<'_, 'p>,
        callee: Method<'p>,
        is_result_wanted: bool,
    ) -> bool {
        let (summary, arguments) = (call.summary, self.path.arguments(inst));
        let is_declared = view.declared_result(inst, call) != Nullness::Unspecified
            || call.conditions().is_some();
        let is_nullable = call.inferred_result() == Returns::Nullable;
        let changes_nulls = summary
            .fields()
            .iter()
            .any(|&(place, fact)| fact == FieldFact::Cleared && self.goal.wants_field(place.field));
        let is_accessor = || {
            let is_modelled =
                summary.fields().iter().any(|(_, fact)| {
                    matches!(fact, FieldFact::Decides { .. } | FieldFact::Returned)
                }) || !summary.clauses().is_empty();
            let can_matter = view.cfg[inst].kind == Kind::Int
                || !summary.writes.is_empty()
                || callee.is_constructor();
            // A constant that an overridable method returns is there to be overridden.
            let is_hook = !call.is_exact
                && view.knowledge.graph.uses(callee).is_empty()
                && callee.parameters().next().is_none();
            can_matter
                && !is_hook
                && !is_modelled
                && !summary.has(Traits::RUNS_UNKNOWN_CODE)
                && callee
                    .code()
                    .is_some_and(|code| code.bytes.len() <= LARGEST_ACCESSOR)
        };
        let passes_null_on = || {
            summary.null_sources.iter().any(|argument| {
                arguments
                    .get(argument)
                    .is_some_and(|&term| self.path.facts.is_suspect(term))
            })
        };
        let is_recursive = || !summary.null_sources.is_empty() && self.path.depth() > 0;
        let sets_up_object = || {
            let fills_new_object = self.goal.follows_new_objects()
                && (summary.has(Traits::RETURNS_NEW)
                    || arguments.iter().any(|&it| self.path.is_untouched(it)));
            let outermost = self.path.root_inst(inst);
            (fills_new_object || self.goal.wants_effects(outermost))
                && callee
                    .code()
                    .is_some_and(|code| code.bytes.len() <= LARGEST_BUILDER)
        };
        if summary.returns == Returns::Never && !call.is_exact {
            return false;
        }
        // A summary relates a predicate to one field at a time.
        let relates_fields = || {
            let reads = view
                .knowledge
                .graph
                .uses(callee)
                .iter()
                .filter(|it| matches!(it, Use::Read(_)));
            callee.descriptor() == "()Z"
                && !summary.has(Traits::IMPURE)
                && reads.count() > 1
                && callee
                    .code()
                    .is_some_and(|code| code.bytes.len() <= LARGEST_PREDICATE)
        };
        sets_up_object()
            || (is_result_wanted
                && (is_nullable
                    || summary.has(Traits::ASKS_ARGUMENT)
                    || passes_null_on()
                    || is_recursive()))
            || (!is_declared && (changes_nulls || is_accessor() || relates_fields()))
            || (self.path.hands_over_null(call, &arguments)
                && (!is_declared
                    || view.cfg[inst].kind != Kind::Reference
                    || call.contract.result == Nullness::NonNull))
    }

    /// A call of the one abstract method of a lambda that this path made.
    fn lambda_entry(
        &self,
        view: &View<'_, 'p>,
        inst: Value,
        arguments: &[Term],
    ) -> Option<CallEntry<'p>> {
        let Op::Invoke(dispatch, _) = view.cfg[inst].op else {
            return None;
        };
        let Shape::Lambda(frame, made) = self
            .path
            .facts
            .symbol(*arguments.first().filter(|_| dispatch.is_virtual())?)
            .shape
        else {
            return None;
        };
        let body = &self.path.frames[frame as usize].body;
        let (lambda, member) = (body.cfg.lambda(made)?, view.cfg.member(inst)?);
        if (
            lambda.interface_method.name,
            lambda.interface_method.descriptor,
        ) != (member.name, member.descriptor)
        {
            return None;
        }
        let target = View::new(self.path.knowledge, &body.cfg, &body.sites).call(made)?;
        let callee = self.path.knowledge.sole_body(&target)?;
        let captured = body
            .cfg
            .operands(made)
            .iter()
            .map(|&operand| self.path.term_in(frame, operand));
        // Boxing between the interface and the body would confuse numbers with references.
        let is_alike = callee.result_kind() == view.cfg[inst].kind;
        is_alike.then(|| CallEntry {
            call: inst,
            callee,
            arguments: captured.chain(arguments[1..].iter().copied()).collect(),
        })
    }

    /// Looks at what a lambda would do with a null that it captures, whenever it is run.
    pub(super) fn postpone_lambda_body(
        &mut self,
        view: &View<'_, 'p>,
        inst: Value,
        call: &Call<'_, 'p>,
    ) {
        if !G::ENTERS_CALLS || self.path.depth() > 0 || !matches!(view.cfg[inst].op, Op::Lambda(_))
        {
            return;
        }
        let arguments = self.path.arguments(inst);
        let is_at_risk = call.summary.may_require.iter().any(|argument| {
            arguments
                .get(argument)
                .is_some_and(|&term| self.path.facts.is_suspect(term))
        });
        if let Some(callee) = self
            .path
            .knowledge
            .sole_body(call)
            .filter(|&callee| is_at_risk && self.can_enter(callee))
        {
            self.postpone(Move::Enter(CallEntry {
                call: inst,
                callee,
                arguments,
            }));
        }
    }

    pub(super) fn enter(&mut self, entry: CallEntry<'p>) -> Feasible<Move<'p>> {
        let body = (self.path.knowledge.graph.body(entry.callee)).map_err(|_| Infeasible)?;
        self.spend(body.cfg.value_count() / 8)?;
        // The key is of the block's start, so it lacks the nulls that the block has come by since.
        let (cfg, path) = (self.path.cfg(), &self.path);
        let block = cfg.block_of(entry.call);
        let new_nulls = (cfg.block_insts(block).take_while(|&it| it < entry.call))
            .filter(|&it| cfg[it].kind == Kind::Reference && path.facts.is_suspect(path.term(it)));
        let site = (entry.call, entry.callee.id(), new_nulls.count());
        let context = self.state_key(block) ^ u64::from(super::facts::digest(site));
        self.path.push_frame(Arc::clone(&body), entry.call, context);
        for parameter in body.cfg.parameters() {
            let kind = body.cfg[parameter].kind;
            let given = entry.arguments.get(parameter.index()).filter(|&&term| {
                self.path.facts.symbol(term).is_reference == (kind == Kind::Reference)
            });
            let term = given
                .copied()
                .unwrap_or_else(|| self.path.unknown(kind, "", Origin::INPUT_STATE));
            self.path.assign(parameter, term);
        }
        Ok(Move::Run(BlockId::ENTRY, 0))
    }

    pub(super) fn leave(&mut self, inst: Value) -> Feasible<Move<'p>> {
        let path = &mut self.path;
        let (caller, call) = path.current().caller.ok_or(Infeasible)?;
        let result = path
            .cfg()
            .operands(inst)
            .first()
            .map(|&value| path.term(value));
        let result = result.map_or(Term::ZERO, |result| path.chosen_constant(result));
        if path.facts.symbol(result).is_reference {
            let summary = path.knowledge.summary(Node::Method(path.cfg().method.id()));
            if summary.returns == Returns::Nullable
                && path.truth(result) == Some(false)
                && path.facts.symbol(result).depth > 0
            {
                path.suspect(result, inst, Source::Test);
            }
            if path.facts.is_suspect(result) {
                path.carry(result);
                path.record(inst, Happening::Returned(result));
            }
        }
        path.leave_decisions(|_, _| true);
        let context = path.current().context;
        path.frame = caller;
        let body = Arc::clone(&path.current().body);
        if let Op::Lambda(_) = body.cfg[call].op {
            return Err(Infeasible);
        }
        let result = path.settle_result(
            &View::new(path.knowledge, &body.cfg, &body.sites),
            call,
            result,
        )?;
        path.assign(call, result);
        self.tell_of_return(call);
        self.count_return(context, result)?;
        let block = body.cfg.block_of(call);
        Ok(Move::Run(
            block,
            body.cfg
                .block_insts(block)
                .take_while(|&earlier| earlier <= call)
                .count(),
        ))
    }
}

impl<'p> Path<'_, 'p> {
    /// Whether a null that the path carries can matter to the callee.
    fn hands_over_null(&self, call: &Call<'_, 'p>, arguments: &[Term]) -> bool {
        let summary = call.summary;
        let is_boolean = call.callee.method.is_some_and(|method| {
            method.descriptor().ends_with(")Z") || method.descriptor().ends_with(")V")
        });
        let inspected = summary.may_require.iter().chain(
            summary
                .tests
                .iter()
                .filter(|&argument| is_boolean || summary.null_sources.contains(argument)),
        );
        let callee = self.knowledge.sole_body(call);
        let is_read = |field| callee.is_some_and(|it| self.knowledge.graph.reads(it, field));
        let may_touch = |key: Key| match key {
            Key::Field(object, field) => {
                summary.writes.names(field)
                    || ((object == Term::ZERO || arguments.contains(&object)) && is_read(field))
            }
            Key::Element(container, _) | Key::Held(container) => arguments.contains(&container),
            _ => false,
        };
        inspected
            .filter_map(|argument| arguments.get(argument))
            .any(|&term| self.facts.is_suspect(term))
            || summary.fields().iter().any(|&(place, fact)| {
                matches!(fact, FieldFact::Required { .. }) && self.is_suspect_at(arguments, place)
            })
            || self.facts.suspect_cells().any(may_touch)
            || self
                .watched
                .is_some_and(|field| summary.writes.names(field) || is_read(field))
    }

    /// Whether the receiver's type tests so far leave room for an implementation.
    fn may_run(&self, implementation: Method<'p>, receiver: Term) -> bool {
        let program = self.knowledge.graph.program;
        self.facts.cells().all(|(key, answer)| match key {
            Key::InstanceOf(object, class) if object == receiver => {
                let (class, owner) = (program.class(class), implementation.class);
                match self.truth(answer) {
                    Some(true) => {
                        program.is_subtype(owner, class) != Some(false)
                            || program.is_subtype(class, owner) != Some(false)
                    }
                    Some(false) => program.is_subtype(owner, class) != Some(true),
                    None => true,
                }
            }
            _ => true,
        })
    }

    /// Back in the caller: a declared result is trusted, and a repeated call agrees with the first.
    fn settle_result(&mut self, view: &View<'_, 'p>, inst: Value, result: Term) -> Feasible<Term> {
        let Some(call) = view.call(inst) else {
            return Ok(result);
        };
        if view.cfg[inst].kind == Kind::Reference
            && view.declared_result(inst, &call) == Nullness::NonNull
        {
            self.assume(result, true)?;
        }
        let arguments = self.arguments(inst);
        if let Some(key) = Self::call_key(view, inst, &call, &arguments).filter(|_| {
            !call
                .summary
                .fields()
                .iter()
                .any(|&(_, fact)| fact == FieldFact::Cleared)
        }) {
            match self.facts.get(key).and_then(|earlier| self.truth(earlier)) {
                Some(true) if view.cfg[inst].kind == Kind::Reference => {
                    self.assume(result, true)?
                }
                _ => self.facts.set(key, result),
            }
        }
        self.apply_postconditions(inst, &call, result)?;
        Ok(result)
    }

    /// The instruction of the searched method that the path is inside, or else `inst`.
    fn root_inst(&self, inst: Value) -> Value {
        let caller = self.outermost_callee(self.frame).and_then(|it| it.caller);
        caller.map_or(inst, |(_, call)| call)
    }

    /// The instruction of the searched method to blame if `term` fails at `inst`: that one, or the
    /// call that the path is inside. A null that arose within that call is the callee's own affair.
    pub(super) fn root_inst_blaming(&self, inst: Value, term: Term) -> Option<Value> {
        let source = self.facts.symbol(term).source?;
        match self.outermost_callee(self.frame) {
            Some(outermost) => outermost
                .caller
                .map(|(_, call)| call)
                .filter(|_| source < outermost.first_event),
            None => Some(inst),
        }
    }
}
