//! One method together with what is known of everything it uses. The nullness dataflow and the
//! path search both read slots' qualifiers from here.

use super::knowledge::{Call, Knowledge};
use super::summary::Traits;
use crate::classfile::access;
use crate::contracts::{MethodContract, Nullness, Provenance, Sites};
use crate::ir::{Cfg, Kind, Op, Tags, Value};
use crate::link::{FieldInfo, Links};
use crate::program::{Class, Method};
use crate::summaries::constraints::{Constraint, Slot};

/// How much a slot minds null.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Demand {
    Nothing,
    /// The JVM throws.
    Dereference,
    Declared,
    /// A type variable's slot: it takes values of that type, but not null as such.
    Parametric,
    /// The callee's code fails on every path.
    Always,
    /// The callee's code fails on some path.
    Sometimes,
    /// The callee exists to stop on null.
    Guard,
}

pub struct View<'a, 'p> {
    pub cfg: &'a Cfg<'p>,
    pub knowledge: Knowledge<'a, 'p>,
    pub contract: &'p MethodContract,
    pub sites: &'a Sites,
    pub links: Links<'p>,
}

impl<'a, 'p> View<'a, 'p> {
    pub fn new(knowledge: Knowledge<'a, 'p>, cfg: &'a Cfg<'p>, sites: &'a Sites) -> Self {
        let graph = knowledge.graph;
        Self {
            cfg,
            knowledge,
            sites,
            contract: graph.contracts.method(cfg.method.id()),
            links: graph.links(cfg.class()),
        }
    }

    #[inline]
    pub fn field(&self, index: u16) -> &'a FieldInfo<'p> {
        self.links.field(index)
    }

    /// What an `Invoke` calls, or what a `Lambda` passes its captured values to.
    #[inline]
    pub fn call(&self, inst: Value) -> Option<Call<'a, 'p>> {
        let mut call = self.knowledge.call(self.links.call(self.cfg, inst)?);
        if call.can_be_narrowed()
            && let Op::Invoke(..) = self.cfg[inst].op
            && let Some(receiver) = self.exact_class(self.cfg.operands(inst)[0])
        {
            self.knowledge.select(&mut call, receiver);
        }
        Some(call)
    }

    /// The class of an object that this method creates, or that a field holds for good.
    #[inline]
    pub fn exact_class(&self, value: Value) -> Option<&'p Class> {
        match self.cfg[self.cfg.uncast(value)].op {
            Op::New(class) => self
                .knowledge
                .graph
                .program
                .resolve_class(self.cfg.class(), class),
            Op::GetField(index) | Op::GetStatic(index) => self.initial_object(self.field(index))?,
            _ => None,
        }
    }

    #[inline]
    pub fn initial_object(&self, info: &FieldInfo) -> Option<Option<&'p Class>> {
        self.knowledge
            .initial_object(info)
            .filter(|_| !info.is_initialized_by(self.cfg.method))
    }

    #[inline]
    pub fn declared_parameter(&self, argument: usize) -> Nullness {
        let contract = self.contract;
        match 1_u64.checked_shl(argument as u32).unwrap_or(0) {
            bit if contract.non_null_arguments & bit != 0 => Nullness::NonNull,
            bit if (contract.nullable_arguments | contract.poly_arguments) & bit != 0 => {
                // A stub that lets callers pass null is no promise by the code behind it.
                if contract.provenance == Provenance::BuiltIn {
                    Nullness::Unspecified
                } else {
                    Nullness::Nullable
                }
            }
            bit if contract.parametric_arguments & bit != 0 => Nullness::Parametric,
            _ => Nullness::Unspecified,
        }
    }

    /// What is declared of the value that a call, a field read or an array read gives.
    #[inline]
    pub fn declared_value(&self, inst: Value, of_member: Nullness) -> Nullness {
        self.sites
            .result(inst)
            .unwrap_or(if of_member == Nullness::Parametric {
                Nullness::Unspecified
            } else {
                of_member
            })
    }

    /// Until an initializer has assigned it, a field holds null whatever is declared.
    #[inline]
    pub fn may_be_unassigned(&self, read: Value, info: &FieldInfo) -> bool {
        info.is_initialized_by(self.cfg.method) && self.sites.result(read).is_none()
    }

    /// `declared_value` for a call.
    #[inline]
    pub fn declared_result(&self, inst: Value, call: &Call) -> Nullness {
        let is_documented = call.contract.result == Nullness::Nullable
            && call.contract.provenance == Provenance::BuiltIn;
        match self.declared_value(inst, call.contract.result) {
            Nullness::Nullable
                if is_documented && self.links.is_sure_to_succeed(self.cfg, inst) =>
            {
                Nullness::RarelyNull
            }
            Nullness::Unspecified if call.contract.deciding_arguments != 0 => Nullness::Poly,
            Nullness::Unspecified if self.sites.trusts_platform() && call.has_no_known_null() => {
                Nullness::NonNull
            }
            // The author vouches for a result of the caller's type, whatever the code behind it does.
            Nullness::Unspecified
                if call.contract.result == Nullness::Parametric
                    && call.contract.provenance == Provenance::Declared =>
            {
                Nullness::RarelyNull
            }
            declared => declared,
        }
    }

    /// `call` is `self.call(constraint.inst)`.
    #[inline]
    pub fn demand(&self, constraint: &Constraint, call: Option<&Call>) -> Demand {
        if constraint.slot == Slot::Object {
            return Demand::Dereference;
        }
        if self.cfg[constraint.value].kind != Kind::Reference {
            return Demand::Nothing;
        }
        let of_site = || self.sites.operand(constraint.inst, constraint.operand);
        let declared = match (constraint.slot, self.cfg[constraint.inst].op, call) {
            (Slot::Argument, _, Some(call)) => {
                return match self.argument_demand(of_site(), call, constraint.operand) {
                    Demand::Nothing if !call.is_exact && self.is_needed_by_lambda(constraint) => {
                        Demand::Sometimes
                    }
                    demand => demand,
                };
            }
            (Slot::Capture, _, Some(call))
                if call.callee.method.is_some_and(is_lambda_body)
                    && call.summary.may_require.contains(constraint.operand) =>
            {
                return Demand::Sometimes;
            }
            (Slot::Result, ..) if self.contract.provenance != Provenance::BuiltIn => {
                of_site().unwrap_or(self.contract.result)
            }
            (Slot::Field, Op::PutField(index) | Op::PutStatic(index), _) => {
                let info = self.field(index);
                of_site().unwrap_or(match info.contract.nullness {
                    Nullness::Monotonic if !info.is_initialized_by(self.cfg.method) => {
                        Nullness::NonNull
                    }
                    Nullness::NonNull => Nullness::NonNull,
                    _ => Nullness::Unspecified,
                })
            }
            (Slot::Element | Slot::Capture, ..) => of_site().unwrap_or_default(),
            _ => Nullness::Unspecified,
        };
        match declared {
            Nullness::NonNull => Demand::Declared,
            Nullness::Parametric => Demand::Parametric,
            _ => Demand::Nothing,
        }
    }

    /// Whether the receiver is a lambda made here, whose body uses the argument.
    #[inline]
    fn is_needed_by_lambda(&self, argument: &Constraint) -> bool {
        let receiver = self.cfg.uncast(self.cfg.operands(argument.inst)[0]);
        let body = matches!(self.cfg[receiver].op, Op::Lambda(_))
            .then(|| self.call(receiver))
            .flatten();
        body.is_some_and(|body| {
            argument.operand > 0
                && body
                    .summary
                    .may_require
                    .contains(self.cfg.operands(receiver).len() + argument.operand - 1)
        })
    }

    #[inline]
    fn argument_demand(&self, of_site: Option<Nullness>, call: &Call, argument: usize) -> Demand {
        let (contract, bit) = (
            call.contract,
            1_u64.checked_shl(argument as u32).unwrap_or(0),
        );
        let demand = match of_site {
            Some(Nullness::NonNull) => Demand::Declared,
            None if contract.non_null_arguments & bit != 0 => Demand::Declared,
            Some(Nullness::Parametric) => Demand::Parametric,
            Some(Nullness::Nullable) => Demand::Nothing,
            _ if (contract.nullable_arguments
                | contract.parametric_arguments
                | contract.poly_arguments)
                & bit
                != 0 =>
            {
                Demand::Nothing
            }
            _ if call.summary.requires.contains(argument) => Demand::Always,
            _ if call.summary.may_require.contains(argument) => Demand::Sometimes,
            _ => Demand::Nothing,
        };
        let may_be_guard = demand != Demand::Nothing
            || contract.conditions.is_some()
            || call.summary.has(Traits::ONLY_CHECKS);
        if may_be_guard && call.is_guard_of(argument) {
            Demand::Guard
        } else {
            demand
        }
    }

    /// Whether a null test here shows that the author expects null.
    #[inline]
    pub fn is_deliberate_test(&self, inst: Value) -> bool {
        !self.cfg.is_generated
            && !self.cfg[inst]
                .tags
                .intersects(Tags::GENERATED | Tags::ASSERTION)
    }
}

fn is_lambda_body(method: Method) -> bool {
    method.has(access::SYNTHETIC)
}
