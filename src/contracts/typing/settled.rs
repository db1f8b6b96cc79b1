//! The nullable fields that were found non-null before a callback was made, and still are when it runs.

use super::body::Typing;
use super::guards::{self, Facts, Guards};
use crate::classfile::access;
use crate::classfile::bytecode::opcode::{PUTFIELD, PUTSTATIC};
use crate::contracts::access::{AccessPath, Steps};
use crate::contracts::enclosing::is_record;
use crate::contracts::model::{Nullness, Step};
use crate::contracts::store::{Contracts, empty_cells};
use crate::ir::{self, Cfg, Op, Value};
use crate::program::{Class, Field, Method};

impl<'p> Typing<'_, 'p> {
    /// In terms of the body's parameters.
    pub(super) fn settled_in_lambda(&self, lambda: Value, body: &Cfg<'p>) -> Vec<AccessPath> {
        let program = self.contracts.program;
        let stores = body
            .insts()
            .filter(|(_, inst)| matches!(inst.op, Op::PutField(_) | Op::PutStatic(_)));
        let is_assigned = |step: &Step| {
            stores.clone().any(|(store, _)| {
                AccessPath::assigned_by(program, body, store)
                    .is_some_and(|it| it.steps.last() == Some(step))
            })
        };
        let mut facts = self.facts_before(lambda);
        facts.retain(|fact| {
            self.contracts.stays_non_null(&fact.steps)
                || (self.is_run_at_once(lambda) && !fact.steps.iter().any(is_assigned))
        });
        let captured = self.cfg.operands(lambda).iter().enumerate();
        let starts = captured.map(|(number, &value)| {
            (
                value,
                AccessPath {
                    root: Some(Value::from_index(number)),
                    steps: Steps::new(),
                },
            )
        });
        self.as_seen_from(&facts, starts)
    }

    /// In terms of `this`. Each captured field comes with the number of the argument that it holds.
    pub(super) fn settled_in_class(
        &self,
        call: Value,
        captured: &[(Field, usize)],
    ) -> Vec<AccessPath> {
        let mut facts = self.facts_before(call);
        facts.retain(|fact| self.contracts.stays_non_null(&fact.steps));
        let starts = captured.iter().filter_map(|&(field, number)| {
            let inside = AccessPath {
                root: Some(Value::from_index(0)),
                steps: Steps::from_slice(&[Step::Field(field.id())]),
            };
            Some((*self.cfg.operands(call).get(number)?, inside))
        });
        self.as_seen_from(&facts, starts)
    }

    fn facts_before(&self, inst: Value) -> Facts {
        let is_nullable_member = |(value, data): (Value, &ir::Inst)| match data.op {
            Op::Branch(..) | Op::InstanceOf(_) => self
                .cfg
                .operands(value)
                .iter()
                .any(|&it| self.reads_member(it)),
            Op::Invoke(..) => self
                .callee(value)
                .is_some_and(|it| self.contracts.declared(it).conditions.is_some()),
            Op::PutField(_) | Op::PutStatic(_) => self
                .field(value)
                .is_some_and(|it| self.contracts.field(it.id()).nullness != Nullness::NonNull),
            _ => false,
        };
        if self.given.settled.is_empty()
            && !self.cfg.insts().take(inst.index()).any(is_nullable_member)
        {
            return Facts::new();
        }
        let mut facts = self.guards().before(self.contracts, self.cfg, inst);
        facts.retain(|fact| !fact.steps.is_empty());
        facts
    }

    fn reads_member(&self, value: Value) -> bool {
        matches!(
            self.cfg[self.cfg.uncast(value)].op,
            Op::GetField(_) | Op::GetStatic(_) | Op::Invoke(..)
        )
    }

    /// Each start is a captured value, with what the callback calls it.
    fn as_seen_from(
        &self,
        facts: &Facts,
        starts: impl Iterator<Item = (Value, AccessPath)>,
    ) -> Vec<AccessPath> {
        let mut seen: Vec<_> = facts
            .iter()
            .filter(|it| it.root.is_none())
            .cloned()
            .collect();
        for (value, inside) in starts.filter(|_| !facts.is_empty()) {
            let outside = AccessPath::of(self.contracts.program, self.cfg, value);
            for steps in facts.iter().filter_map(|fact| fact.steps_from(&outside)) {
                let mut path = inside.clone();
                path.steps.extend_from_slice(steps);
                seen.push(path);
            }
        }
        seen
    }

    /// Whether the lambda goes straight to a method that runs it before it returns, as `forEach` does.
    /// What else runs in between could assign the field, so this is no proof.
    fn is_run_at_once(&self, lambda: Value) -> bool {
        let mut users = self
            .cfg
            .insts()
            .skip(lambda.index())
            .filter(|&(inst, _)| self.cfg.operands(inst).contains(&lambda));
        let callee = users.next().and_then(|(user, _)| self.callee(user));
        !self.contracts.is_strict
            && callee.is_some_and(|callee| self.contracts.has_stubbed_mark(callee, "CallsBack"))
    }
}

impl<'p> Contracts<'p> {
    /// Whether what these steps lead to can never be null again once it is not.
    fn stays_non_null(&self, steps: &[Step]) -> bool {
        let is_constant = |step: &Step| match *step {
            Step::Field(field) => self.program.field(field).has(access::FINAL),
            Step::Getter(getter) => {
                let getter = self.program.method(getter);
                is_record(getter.class)
                    && getter.class.fields().any(|it| it.name() == getter.name())
            }
        };
        let Some((last, before)) = steps.split_last() else {
            return false;
        };
        let is_monotonic = || match *last {
            Step::Field(field) => match self.field(field).nullness {
                Nullness::Monotonic => true,
                Nullness::Nullable => self.is_never_cleared(self.program.field(field)),
                _ => false,
            },
            Step::Getter(_) => false,
        };
        before.iter().all(is_constant) && (is_constant(last) || is_monotonic())
    }

    /// Whether a private field is given nothing but objects after construction.
    fn is_never_cleared(&self, field: Field<'p>) -> bool {
        let cells = (self.facts(field.class).is_never_cleared)
            .get_or_init(|| empty_cells(field.class.fields.len()));
        *cells[usize::from(field.index)].get_or_init(|| {
            let keeps_it = |mate: Option<&'p Class>| {
                mate.is_some_and(|mate| {
                    mate.methods()
                        .all(|method| self.stores_only_objects(method, field))
                })
            };
            field.has(access::PRIVATE) && self.nest(field.class).into_iter().all(keeps_it)
        })
    }

    /// The classes that can reach a class's private fields; `None` for one that is missing.
    fn nest(&self, class: &'p Class) -> Vec<Option<&'p Class>> {
        let host = class
            .attributes()
            .get("NestHost")
            .and_then(|it| Some(u16::from_be_bytes(*it.first_chunk()?)));
        let Some(host) = host.map_or(Some(class), |index| {
            self.program.resolve_class(class, index)
        }) else {
            return vec![None];
        };
        let members = host.attributes().indexes("NestMembers");
        members
            .map(|index| self.program.resolve_class(host, index))
            .chain([Some(host)])
            .collect()
    }

    fn stores_only_objects(&self, method: Method<'p>, field: Field<'p>) -> bool {
        let is_field = |index| {
            self.program
                .resolve_field(method.class, index)
                .is_some_and(|it| it.id() == field.id())
        };
        if !method
            .instructions()
            .any(|it| matches!(it.opcode(), PUTFIELD | PUTSTATIC) && is_field(it.index()))
        {
            return true;
        }
        let Some(cfg) = ir::lift(method).ok().filter(|it| !it.is_irregular) else {
            return false;
        };
        let guards = Guards::of(self, &cfg, &[]);
        cfg.insts().all(|(store, inst)| {
            let (Op::PutField(index) | Op::PutStatic(index), Some(&value)) =
                (inst.op, cfg.operands(store).last())
            else {
                return true;
            };
            // An accessor that the compiler wrote stores whatever its callers pass.
            let is_relayed = method.has(access::SYNTHETIC)
                && matches!(cfg[cfg.uncast(value)].op, Op::Parameter(_));
            let is_first_value = method.is_initializer()
                && method.class.id == field.class.id
                && cfg[value].op == Op::Null;
            !is_field(index)
                || is_first_value
                || (!is_relayed
                    && guards::is_non_null(self, &cfg, value, &guards.before(self, &cfg, store)))
        })
    }

    /// Whether a stub has an annotation of this name on the method or its class, or on a method above it.
    fn has_stubbed_mark(&self, method: Method<'p>, name: &str) -> bool {
        let mut related = std::iter::once(method).chain(self.program.overridden(method));
        related.any(|method| {
            let mut stubs = self.stubs_of(method);
            stubs.any(|(_, stub)| {
                stub.result.has(name) || stub.parameters.iter().any(|it| it.has(name))
            }) || self
                .class_annotations(method.class)
                .iter()
                .any(|it| it.is(name))
        })
    }
}
