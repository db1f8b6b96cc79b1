//! The values that an operand can be, each with its declared nullness.
//!
//! They suggest what an inference variable should be. A value that the method may have tested
//! suggests nothing.

use smallvec::SmallVec;

use super::body::Typing;
use super::draft::{JavaType, Leaf, Leaves};
use super::variables::Term;
use crate::contracts::model::{MethodContract, Nullness, Provenance};
use crate::contracts::typed::is_open;
use crate::ir::{Kind, Op, Tags, Value};

const MOST_LEAVES: usize = 32;
/// How many instructions before a read are searched for a test of the same member.
const LOOK_BACK: usize = 256;

impl Typing<'_, '_> {
    /// `is_sure` is worked out only if it is wanted.
    pub(super) fn leaves(&mut self, value: Value, at: Value, wants_certainty: bool) -> Leaves {
        let cfg = self.cfg;
        let mut leaves = Leaves::new();
        let mut found =
            SmallVec::<[(Value, bool); 4]>::from_slice(&[(cfg.uncast(value), wants_certainty)]);
        let mut next = 0;
        while let Some(&(value, is_sure)) = found.get(next) {
            next += 1;
            if next > MOST_LEAVES {
                leaves.push(Leaf {
                    is_sure: false,
                    ..Leaf::of(Term::plain(Nullness::Nullable))
                });
                break;
            }
            let (leaf, merged) = self.leaf(value);
            let is_non_null =
                merged == 0 && leaf.is_some_and(|it| it.term.nullness == Nullness::NonNull);
            let is_sure = is_sure && (is_non_null || !self.is_tested_before(value, at));
            leaves.extend(leaf.map(|leaf| Leaf {
                is_sure: is_sure && leaf.is_sure,
                ..leaf
            }));
            let operands = cfg.operands(value).iter().enumerate();
            for (_, &operand) in operands.filter(|&(number, _)| merged >> number.min(63) & 1 != 0) {
                if found.iter().all(|&(known, _)| known != cfg.uncast(operand)) {
                    found.push((cfg.uncast(operand), is_sure));
                }
            }
        }
        leaves
    }

    /// What a register is in itself, and the set of its operands whose nullness it takes on.
    fn leaf(&mut self, value: Value) -> (Option<Leaf>, u64) {
        let (cfg, contracts) = (self.cfg, self.contracts);
        let plain = |nullness| (Some(Leaf::of(Term::plain(nullness))), 0);
        let declared = match cfg[value].op {
            Op::Phi { .. } => return (None, u64::MAX),
            Op::Null => return plain(Nullness::Nullable),
            Op::New(_)
            | Op::NewArray(_)
            | Op::Constant(_)
            | Op::Lambda(_)
            | Op::Concat(_)
            | Op::Caught => return plain(Nullness::NonNull),
            _ if cfg.this() == Some(value) || self.is_refined(value) => {
                return plain(Nullness::NonNull);
            }
            Op::Parameter(number) if usize::from(number) >= self.given.parameters.len() => {
                contracts.declared(cfg.method).argument(number.into())
            }
            Op::GetField(_) | Op::GetStatic(_) => (self.field(value))
                .map_or(Nullness::Unspecified, |it| {
                    contracts.field(it.id()).nullness
                }),
            Op::Invoke(..) => match self.callee(value) {
                Some(callee) => return self.result_leaf(value, contracts.declared(callee)),
                None => Nullness::Unspecified,
            },
            Op::ArrayLoad(_) if self.can_be_unfilled(value) => Nullness::Nullable,
            _ => Nullness::Unspecified,
        };
        (Some(self.declared_leaf(value, declared)), 0)
    }

    fn result_leaf(&mut self, call: Value, contract: &MethodContract) -> (Option<Leaf>, u64) {
        if contract.deciding_arguments != 0 {
            return (None, contract.deciding_arguments);
        }
        let mut leaf = self.declared_leaf(call, contract.result);
        if self.present_keys.contains(&call) {
            return (Some(self.declared_leaf(call, Nullness::Unspecified)), 0);
        }
        // Its clauses may rule null out, and the JDK's nulls are weighed by the nullness analysis.
        let has_clauses = (contract.conditions.as_ref()).is_some_and(|it| !it.clauses.is_empty());
        let is_documented = contract.provenance == Provenance::BuiltIn && !self.contracts.is_strict;
        leaf.is_sure = is_open(contract.result) || !(has_clauses || is_documented);
        let merged = if contract.result == Nullness::Poly {
            contract.poly_arguments
        } else {
            0
        };
        (Some(leaf), merged)
    }

    fn declared_leaf(&mut self, value: Value, declared: Nullness) -> Leaf {
        if declared == Nullness::NonNull {
            return Leaf::of(Term::plain(declared));
        }
        let ty = self.type_of(value);
        Leaf {
            term: self.declared_term(declared, Term::of(&ty)),
            is_sure: true,
            java_type: ty.variable().map_or(JavaType::Other, JavaType::Variable),
        }
    }

    /// The nullness of a member's value, from its contract or else from its type.
    pub(super) fn declared_term(&self, declared: Nullness, of_type: Term) -> Term {
        match declared {
            Nullness::Unspecified | Nullness::Parametric => of_type,
            Nullness::Poly if of_type.variable.is_some() => of_type,
            Nullness::Poly | Nullness::NonNull => Term::plain(Nullness::NonNull),
            Nullness::RarelyNull if !self.contracts.is_strict => Term::plain(Nullness::Unspecified),
            Nullness::RarelyNull | Nullness::Nullable | Nullness::Monotonic => {
                Term::plain(Nullness::Nullable)
            }
        }
    }

    pub(super) fn is_ever_tested(&self, value: Value) -> bool {
        self.first_tests()[value.index()].is_some()
    }

    /// A field or getter also counts as tested if it was read and tested before, or may have been assigned.
    fn is_tested_before(&self, value: Value, at: Value) -> bool {
        let (cfg, first_tests) = (self.cfg, self.first_tests());
        let is_tested = |value: Value| first_tests[value.index()].is_some_and(|test| test < at);
        let op = cfg[value].op;
        let (is_member, receiver) = match op {
            Op::GetField(_) | Op::GetStatic(_) | Op::Invoke(..) | Op::ArrayLoad(_) => {
                (true, cfg.operands(value).first())
            }
            _ => (false, None),
        };
        let is_related = |other: Value| match cfg[other].op {
            same if same == op => is_tested(other),
            Op::PutField(index) | Op::PutStatic(index) => op.field_index() == Some(index),
            // As in `isOpen()` or `connect()` before a read of `socket`.
            Op::Invoke(..) if matches!(cfg[other].kind, Kind::Int | Kind::Void) => {
                receiver.is_some()
                    && cfg.operands(other).first() == receiver
                    && self.callee(other).is_some_and(|it| !it.is_constructor())
            }
            _ => false,
        };
        let has_preconditions = || self.contracts.declared(self.unit.host).conditions.is_some();
        let mut earlier = (0..value.index())
            .rev()
            .take(LOOK_BACK)
            .map(Value::from_index);
        is_tested(value) || (is_member && (has_preconditions() || earlier.any(is_related)))
    }

    fn first_tests(&self) -> &[Option<Value>] {
        self.first_tests.get_or_init(|| {
            let mut first_tests = vec![None; self.cfg.value_count()];
            for (inst, _) in self.cfg.insts().rev() {
                let tested = self.tested_operands(inst);
                let operands = self.cfg.operands(inst).iter().zip(0..u64::BITS);
                for (&operand, _) in operands.filter(|&(_, number)| tested >> number & 1 != 0) {
                    first_tests[self.cfg.uncast(operand).index()] = Some(inst);
                }
            }
            first_tests
        })
    }

    /// The set of the operands that an instruction may test for null, as `isEmpty(x)` or `check(x)` may.
    fn tested_operands(&self, inst: Value) -> u64 {
        let data = &self.cfg[inst];
        match data.op {
            Op::Branch(_, Kind::Reference) | Op::InstanceOf(_) | Op::TypeSwitch(_) => u64::MAX,
            Op::Invoke(dispatch, _) if !data.tags.contains(Tags::IMPLICIT_DEREFERENCE) => {
                let is_helper =
                    !dispatch.has_receiver() && matches!(data.kind, Kind::Int | Kind::Void);
                match self.callee(inst).map(|it| self.contracts.declared(it)) {
                    Some(contract) if contract.conditions.is_some() => {
                        u64::MAX << u32::from(dispatch.has_receiver())
                    }
                    Some(contract) if is_helper => {
                        !(contract.non_null_arguments | contract.parametric_arguments)
                    }
                    None if is_helper => u64::MAX,
                    _ => 0,
                }
            }
            _ => 0,
        }
    }
}
