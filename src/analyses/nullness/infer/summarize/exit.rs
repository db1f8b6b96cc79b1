//! What the states at a method's returns say about its result, its parameters and fields.

use super::Observer;
use crate::analyses::nullness::infer::flow::{Maybe, State};
use crate::analyses::nullness::infer::places::{place_of, returns_of};
use crate::analyses::nullness::infer::view::Demand;
use crate::analyses::nullness::infer::{FieldFact, Returns, Traits};
use crate::classfile::access;
use crate::contracts::{Clause, Condition, Effect, Nullness};
use crate::dataflow::Flat;
use crate::ir::{Comparison, Edge, EdgeKind, Kind, Op, Value};
use crate::summaries::constraints::constraints;

impl Observer<'_, '_, '_, '_> {
    pub(super) fn read_result(&mut self) {
        let cfg = self.flow.view.cfg;
        self.summary.returns = Returns::Unknown;
        let is_object = |value: Value| cfg[value].kind == Kind::Reference;
        if cfg.method.result_kind() == Kind::Reference {
            self.summary.returns = returns_of(self.result);
            self.summary
                .traits
                .set(Traits::ALWAYS_NULL, self.result.truth() == Some(false));
        }
        if let Flat::Exactly(value) = self.returned {
            let asks_argument = self.flow.call(value).is_some_and(|call| {
                let is_parameter = |&it: &Value| {
                    matches!(cfg[cfg.uncast(it)].op, Op::Parameter(_)) && Some(it) != cfg.this()
                };
                let operands = cfg.operands(value);
                (!call.is_exact
                    && call.callee.collection.is_none()
                    && operands.first().is_some_and(is_parameter))
                    || (call.summary.has(Traits::ASKS_ARGUMENT)
                        && operands.iter().any(is_parameter))
            });
            let traits = &mut self.summary.traits;
            traits.set(Traits::RETURNS_NEW, self.flow.is_new_object(value));
            traits.set(Traits::ASKS_ARGUMENT, asks_argument && is_object(value));
        }
        match self.returned {
            Flat::Exactly(value)
                if is_object(value) && matches!(cfg[value].op, Op::Parameter(_)) =>
            {
                self.summary.same_as = value.index().try_into().ok()
            }
            Flat::Exactly(value)
                if self.summary.returns != Returns::NonNull
                    && self.entry_reads.contains(&value) =>
            {
                let place = self
                    .flow
                    .paths
                    .of(value)
                    .and_then(|path| place_of(self.flow, path));
                self.fields
                    .extend(place.map(|(place, _)| (place, FieldFact::Returned)));
            }
            _ => {}
        }
    }

    pub(super) fn read_parameters(&mut self, exit: &State, clauses: &mut Vec<Clause>) {
        let (view, cfg) = (self.flow.view, self.flow.view.cfg);
        let receivers = usize::from(cfg.this().is_some());

        for parameter in cfg.parameters().skip(receivers) {
            let (number, maybe) = (parameter.index(), exit.registers[parameter.index()]);
            if cfg[parameter].kind == Kind::Reference
                && view.declared_parameter(number) != Nullness::NonNull
            {
                if !maybe.contains(Maybe::NULL) {
                    self.summary.fails_on_null.insert(number);
                }
                if !maybe.contains(Maybe::NULL | Maybe::UNREQUIRED)
                    && (self.summary.may_require.contains(number)
                        || self.summary.tests.contains(number))
                    && !self.reports_null_as_an_outcome(parameter)
                {
                    self.summary.requires.insert(number);
                    self.summary.may_require.insert(number);
                }
                if !maybe.contains(Maybe::NULL)
                    && maybe.contains(Maybe::UNDEREFERENCED)
                    && self.is_rejected(parameter)
                {
                    self.summary.rejects.insert(number);
                }
                // Such as a helper that rethrows the exception that it is given, if it is given one.
                if let (Some(false), Ok(argument)) = (maybe.truth(), number.try_into()) {
                    clauses.push(Clause {
                        conditions: vec![(argument, Condition::NonNull)],
                        effect: Effect::Fails,
                    });
                }
            } else if let (Kind::Int, Some(truth), Ok(argument)) =
                (cfg[parameter].kind, maybe.truth(), number.try_into())
                && cfg.method.parameters().nth(number - receivers) == Some("Z")
            {
                clauses.push(Clause {
                    conditions: vec![(
                        argument,
                        if truth {
                            Condition::False
                        } else {
                            Condition::True
                        },
                    )],
                    effect: Effect::Fails,
                });
            }
        }
        let rejects_explicitly = self.summary.rejects;
        if !rejects_explicitly.is_empty()
            && !self.summary.has(Traits::IMPURE)
            && rejects_explicitly == self.summary.fails_on_null
        {
            let gives_nothing_new = self
                .summary
                .same_as
                .is_some_and(|argument| rejects_explicitly.contains(argument.into()))
                || cfg.method.result_kind() == Kind::Void;
            if gives_nothing_new
                && !cfg.method.is_constructor()
                && !cfg.method.has(access::SYNTHETIC)
            {
                self.summary.traits |= Traits::ONLY_CHECKS;
                clauses.extend(rejects_explicitly.iter().map(|argument| Clause {
                    conditions: vec![(argument as u8, Condition::Null)],
                    effect: Effect::Fails,
                }));
            }
        }
    }

    /// Whether the method answers null with an exception of its own, such as "file not found", as
    /// opposed to one that says that the caller has made a mistake.
    fn reports_null_as_an_outcome(&self, parameter: Value) -> bool {
        const MISTAKES: [&str; 3] = [
            "java/lang/NullPointerException",
            "java/lang/IllegalArgumentException",
            "java/lang/AssertionError",
        ];
        let (cfg, program) = (self.flow.view.cfg, self.flow.view.knowledge.graph.program);
        let test = || {
            cfg.blocks().find(|&block| {
                cfg.last_inst(block)
                    .and_then(|last| self.flow.tested_for_null(last))
                    == Some(parameter)
            })
        };
        let Some(block) = self
            .summary
            .tests
            .contains(parameter.index())
            .then(test)
            .flatten()
        else {
            return false;
        };
        let is_null_edge = |edge: &&Edge| matches!((cfg.last_inst(block).map(|last| cfg[last].op), edge.kind), (Some(Op::Branch(comparison, _)), EdgeKind::Branch(outcome)) if (comparison == Comparison::Equal) == outcome);
        let mut when_null = cfg
            .successors(block)
            .iter()
            .filter(is_null_edge)
            .flat_map(|edge| cfg.block_insts(edge.to));
        when_null
            .find_map(|inst| {
                if let Op::New(class) = cfg[inst].op {
                    program.resolve_class(cfg.class(), class)
                } else {
                    None
                }
            })
            .is_some_and(|thrown| {
                program.inherits(thrown, "java/lang/Throwable")
                    && !MISTAKES
                        .iter()
                        .any(|mistake| program.inherits(thrown, mistake))
            })
    }

    /// Whether the method tests the parameter itself, or first hands it to a callee that does.
    fn is_rejected(&self, parameter: Value) -> bool {
        let (view, cfg) = (self.flow.view, self.flow.view.cfg);
        let mut uses = cfg
            .insts()
            .flat_map(|(inst, _)| constraints(cfg, inst))
            .filter(|constraint| constraint.value == parameter);
        self.summary.tests.contains(parameter.index())
            || uses.find_map(|constraint| {
                let call = self.flow.call(constraint.inst);
                match view.demand(&constraint, call) {
                    Demand::Nothing | Demand::Sometimes => None,
                    demand => Some(
                        demand == Demand::Guard
                            || call.is_some_and(|call| {
                                call.summary.rejects.contains(constraint.operand)
                            }),
                    ),
                }
            }) == Some(true)
    }

    pub(super) fn read_paths(&mut self, exit: &State) {
        let cfg = self.flow.view.cfg;
        for (path, known) in exit.paths.iter().enumerate() {
            let is_ensured = !known.maybe.contains(Maybe::NULL)
                && self.flow.paths.list[path].initial.contains(Maybe::NULL);
            let Some((place, is_null_expected)) = (known.is_changed || is_ensured)
                .then(|| place_of(self.flow, path))
                .flatten()
            else {
                continue;
            };
            let assigned = known
                .register
                .filter(|&value| known.is_changed && matches!(cfg[value].op, Op::Parameter(_)));
            let fact = match assigned.and_then(|value| value.index().try_into().ok()) {
                // A constructor's null is only the field's first value.
                _ if known.is_cleared && !cfg.method.is_initializer() => FieldFact::Cleared,
                _ if is_ensured && is_null_expected => FieldFact::Ensured,
                Some(argument) if !is_ensured => FieldFact::Assigned(argument),
                _ => continue,
            };
            self.fields.push((place, fact));
        }
    }
}
