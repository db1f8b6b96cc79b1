//! What a walk has noted in terms of inference variables, and what that comes to once they are solved.

use std::ops::Range;

use smallvec::SmallVec;

use super::relation::System;
use super::variables::{MOST_BOUNDS, Nullability, Term};
use crate::contracts::access::AccessPath;
use crate::contracts::model::{MethodContract, Nullness, Provenance};
use crate::contracts::qualified::Form;
use crate::contracts::sites::{Captures, Conflict, Mismatch, Reference, Sites, Tables};
use crate::contracts::typed::NullType;
use crate::ir::Value;
use crate::program::{ClassId, Method};

/// One of the values that an operand can be.
#[derive(Clone, Copy, Debug)]
pub(super) struct Leaf {
    pub(super) term: Term,
    /// No test can have ruled out the null that its type admits.
    pub(super) is_sure: bool,
    pub(super) java_type: JavaType,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum JavaType {
    /// That of `null`, which fits everywhere.
    Any,
    Variable(usize),
    Other,
}

pub(super) type Leaves = SmallVec<[Leaf; 1]>;

impl Leaf {
    pub(super) fn of(term: Term) -> Self {
        Self {
            term,
            is_sure: true,
            java_type: JavaType::Any,
        }
    }
}

/// A value that a call, a field or an array gives.
pub(super) struct Read {
    pub(super) inst: Value,
    pub(super) term: Term,
    /// The contract says when the value is null. The type can only add that it can be at any time.
    pub(super) only_adds_null: bool,
}

/// Values on their way into a slot.
pub(super) struct Write {
    pub(super) slot: Term,
    pub(super) leaves: Leaves,
}

/// A value's type on its way into a slot's, with the constraints between their parts.
pub(super) struct Flow {
    pub(super) inst: Value,
    pub(super) value: Value,
    pub(super) given: NullType,
    pub(super) wanted: NullType,
    pub(super) constraints: Range<usize>,
}

/// A method reference. Each write has one leaf.
pub(super) struct ReferenceDraft {
    pub(super) inst: Value,
    /// The contracts without type arguments.
    pub(super) declared: Reference,
    /// The numbers of an argument in the interface's method and in the target.
    pub(super) arguments: Vec<(usize, usize, Write)>,
    pub(super) result: Option<Write>,
}

#[derive(Default)]
pub(super) struct Draft {
    /// What needs no solving.
    pub(super) tables: Tables,
    pub(super) reads: Vec<Read>,
    pub(super) writes: Vec<((Value, usize), Write)>,
    pub(super) flows: Vec<Flow>,
    pub(super) references: Vec<ReferenceDraft>,
    /// Stores into locals that are declared non-null, with the value stored.
    pub(super) non_null_locals: Vec<(Value, Value, Leaves)>,
}

pub(super) struct LambdaDraft<'p> {
    pub(super) body: Method<'p>,
    pub(super) draft: Draft,
    /// By argument number.
    pub(super) parameters: Vec<(usize, Term)>,
    pub(super) result: Option<Term>,
}

pub(super) struct ClassDraft {
    pub(super) id: ClassId,
    /// How many of the method's variables the class can name.
    pub(super) in_scope: usize,
    pub(super) arguments: Vec<NullType>,
    pub(super) fields: Vec<(u16, NullType)>,
    pub(super) supertype: Option<NullType>,
    pub(super) settled: Vec<AccessPath>,
}

impl System<'_> {
    pub(super) fn sites(&mut self, draft: Draft) -> Sites {
        let mut tables = draft.tables;
        tables.trusts_platform = self.proves;
        let results = draft
            .reads
            .iter()
            .filter_map(|read| Some((read.inst, self.result(read)?)));
        tables.results.extend(results);
        let operands = draft
            .writes
            .iter()
            .filter_map(|(place, write)| Some((*place, self.demand(write.slot, &write.leaves)?)));
        tables.operands.extend(operands);
        tables.references.extend(
            draft
                .references
                .iter()
                .map(|it| (it.inst, self.reference(it))),
        );
        for Flow {
            inst,
            value,
            given,
            wanted,
            constraints,
        } in draft.flows
        {
            let conflict = self.conflict(constraints, &given, &wanted);
            tables.mismatches.extend(conflict.map(|conflict| Mismatch {
                inst,
                value,
                conflict,
            }));
        }
        for (inst, value, leaves) in draft.non_null_locals {
            let can_be_null = |leaf: &Leaf| {
                leaf.is_sure
                    && matches!(
                        self.nullness(leaf.term),
                        Nullness::Nullable | Nullness::Parametric
                    )
            };
            if leaves.iter().any(can_be_null) {
                tables.mismatches.push(Mismatch {
                    inst,
                    value,
                    conflict: Conflict::NonNullLocal,
                });
            }
        }
        Sites::new(tables)
    }

    fn result(&self, read: &Read) -> Option<Nullness> {
        match self.nullness(read.term) {
            Nullness::Unspecified => None,
            nullness if !read.only_adds_null => Some(nullness),
            Nullness::Nullable => Some(Nullness::Nullable),
            Nullness::Parametric if self.proves => Some(Nullness::Nullable),
            _ => None,
        }
    }

    /// What the nullness analysis has to show of an operand. `Nullable` asks for nothing.
    fn demand(&self, slot: Term, leaves: &[Leaf]) -> Option<Nullness> {
        let inferred = (self.variables.inferred(slot.variable))
            .filter(|_| slot.nullness == Nullness::Parametric);
        if inferred.is_some_and(|it| it.ceiling.is_none() && !(self.proves && it.is_read)) {
            return None;
        }
        let variable = match self.variables.nullability(slot) {
            Nullability::Unspecified => return None,
            Nullability::Nullable => return inferred.is_none().then_some(Nullness::Nullable),
            Nullability::NonNull => return Some(Nullness::NonNull),
            Nullability::Variable(variable) => variable,
        };
        let has_any_java_type = self.variables.captured(variable).is_some()
            || inferred.is_some_and(|it| it.ceiling.is_none());
        let mut demand = Nullness::Nullable;
        for leaf in leaves
            .iter()
            .filter(|leaf| has_any_java_type || self.fits_without_cast(leaf, variable))
        {
            match self.variables.nullability(leaf.term) {
                Nullability::Unspecified => demand = Nullness::Parametric,
                given
                    if self
                        .variables
                        .admits(Nullability::Variable(variable), given) => {}
                Nullability::Variable(_) => return Some(Nullness::NonNull),
                _ => demand = Nullness::Parametric,
            }
        }
        Some(demand)
    }

    /// Any other value reaches a slot of type `T` through a cast `(T)`, which erasure has removed.
    fn fits_without_cast(&self, leaf: &Leaf, slot: usize) -> bool {
        match leaf.java_type {
            JavaType::Any => true,
            JavaType::Variable(variable) => self.is_java_subtype(
                &Form::Variable(variable),
                &Form::Variable(slot),
                MOST_BOUNDS,
            ),
            JavaType::Other => false,
        }
    }

    fn reference(&self, draft: &ReferenceDraft) -> Reference {
        let Reference {
            mut promised,
            mut target,
        } = draft.declared.clone();
        let given = |write: &Write| self.nullness(write.leaves[0].term);
        let wanted = |write: &Write| self.demand(write.slot, &write.leaves).unwrap_or_default();
        for (passed, taken, write) in &draft.arguments {
            promised.replace_argument(*passed, given(write));
            target.replace_argument(*taken, wanted(write));
        }
        if let Some(write) = &draft.result {
            (promised.result, target.result) = (wanted(write), given(write));
        }
        Reference { promised, target }
    }

    pub(super) fn lambda_contract(&self, lambda: &LambdaDraft) -> MethodContract {
        let null = [Leaf::of(Term::plain(Nullness::Nullable))];
        let mut contract = MethodContract {
            provenance: Provenance::Lambda,
            result: (lambda.result)
                .and_then(|slot| self.demand(slot, &null))
                .unwrap_or_default(),
            ..MethodContract::UNSPECIFIED
        };
        for &(number, term) in &lambda.parameters {
            contract.declare_argument(number, self.nullness(term));
        }
        contract
    }

    pub(super) fn captures(&self, class: ClassDraft) -> Captures {
        let export = |ty: &NullType| self.export(ty, class.in_scope);
        let mut constructor = MethodContract::UNSPECIFIED;
        for (number, argument) in class.arguments.iter().enumerate().skip(1) {
            constructor.declare_argument(number, self.nullness(Term::of(argument)));
        }
        Captures {
            arguments: class.arguments.iter().map(export).collect(),
            constructor,
            fields: class
                .fields
                .iter()
                .map(|(index, ty)| (*index, export(ty)))
                .collect(),
            supertype: class.supertype.as_ref().map(export),
            settled: class.settled,
        }
    }
}
