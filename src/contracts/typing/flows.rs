//! A value flows into a place: a parameter, a field, an element or the method's result.

use smallvec::SmallVec;

use super::body::Typing;
use super::draft::{Flow, Leaves, Write};
use super::relation::Reason;
use super::variables::{Resolved, Term};
use crate::contracts::model::Nullness;
use crate::contracts::qualified::Form;
use crate::contracts::typed::{NullType, is_open};
use crate::ir::{Kind, Op, Value};

/// An operand that merges more values than this goes by the join of their types.
const MOST_SOURCES: usize = 16;

/// What decides whether the value itself may be null there.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Outermost {
    /// The member's contract does.
    Declared,
    /// The type of the place does.
    Open,
    /// The place takes null without complaint, whatever its type.
    Lenient,
    /// The type of the place does, but the value says nothing of what that type is.
    Unmarked,
}

impl Outermost {
    pub(super) fn of(declared: Nullness) -> Self {
        if is_open(declared) {
            Self::Open
        } else {
            Self::Declared
        }
    }
}

impl Typing<'_, '_> {
    pub(super) fn flow(
        &mut self,
        inst: Value,
        operand: usize,
        slot: &NullType,
        outermost: Outermost,
    ) {
        let value = self.cfg.operands(inst)[operand];
        if self.cfg[value].kind != Kind::Reference {
            return;
        }
        self.flow_parts(inst, value, slot);
        let term = self.unit.system.as_slot(slot);
        let is_inferred = self.unit.system.variables.is_inferred(term.variable);
        let leaves = match (outermost, term.nullness) {
            (Outermost::Declared, _) => return,
            (Outermost::Open | Outermost::Unmarked, Nullness::NonNull)
            | (_, Nullness::Nullable) => Leaves::new(),
            (Outermost::Lenient, _) | (_, Nullness::Unspecified) if !is_inferred => return,
            _ => self.leaves(value, inst, is_inferred),
        };
        if let Some(write) = self.write(term, leaves, outermost) {
            self.draft.writes.push(((inst, operand), write));
        }
    }

    /// For a lambda's result or a new array's element. In unannotated code a null there is no declaration.
    pub(super) fn outermost_of_inferred(&self) -> Outermost {
        if self.unit.is_marked || self.contracts.is_strict {
            Outermost::Open
        } else {
            Outermost::Unmarked
        }
    }

    /// Lets the values raise the slot, if it is inferred. `None` if nothing is asked of them.
    pub(super) fn write(
        &mut self,
        slot: Term,
        leaves: Leaves,
        outermost: Outermost,
    ) -> Option<Write> {
        let is_checked = outermost != Outermost::Lenient && slot.nullness != Nullness::Unspecified;
        if self.unit.system.variables.is_inferred(slot.variable) {
            for leaf in &leaves {
                let is_sure = leaf.is_sure && outermost == Outermost::Open;
                self.unit.system.constrain(
                    leaf.term,
                    slot,
                    Reason::Value {
                        is_sure,
                        is_checked,
                    },
                );
            }
        }
        (is_checked || slot.nullness == Nullness::Nullable).then_some(Write { slot, leaves })
    }

    /// The type arguments or elements of each value that the operand can be have to fit the slot's.
    pub(super) fn flow_parts(&mut self, inst: Value, value: Value, slot: &NullType) {
        let has_parts = match slot.form {
            Form::Variable(variable) => variable >= self.unit.system.variables.declared_count(),
            _ => !slot.parts().is_empty(),
        };
        if !has_parts || self.has_erased_cast(value, inst) {
            return;
        }
        for source in self.sources(value) {
            let given = self.type_at(source, inst);
            self.flow_type(inst, source, &given, slot);
        }
    }

    pub(super) fn flow_type(
        &mut self,
        inst: Value,
        value: Value,
        given: &NullType,
        wanted: &NullType,
    ) {
        if given.form == wanted.form || given.form == Form::Unknown {
            return;
        }
        let system = &mut self.unit.system;
        let is_guess = !system.proves && system.variables.chain(wanted).any(|it| it.is_guessed);
        if let Resolved::Open(open) = system.variables.resolve(&wanted.form)
            && let Some(inferred) = system.variables.inferred_mut(Some(open))
        {
            inferred.is_guessed = true;
        }
        let start = system.constraints.len();
        system.relate_parts(
            given,
            wanted,
            if is_guess { Reason::Hint } else { Reason::Part },
        );
        if !is_guess {
            self.note_flow(inst, value, given, wanted, start);
        }
    }

    /// The constraints from `start` on are to be checked once they are solved.
    pub(super) fn note_flow(
        &mut self,
        inst: Value,
        value: Value,
        given: &NullType,
        wanted: &NullType,
        start: usize,
    ) {
        let constraints = start..self.unit.system.constraints.len();
        if !constraints.is_empty() {
            let (given, wanted) = (given.clone(), wanted.clone());
            self.draft.flows.push(Flow {
                inst,
                value,
                given,
                wanted,
                constraints,
            });
        }
    }

    /// The registers that merge into a value outside loops, as the arms of `a ? b : c` do.
    fn sources(&self, value: Value) -> SmallVec<[Value; 2]> {
        let (cfg, mut sources) = (self.cfg, SmallVec::<[Value; 2]>::from_slice(&[value]));
        let is_merge = |&it: &Value| matches!(cfg[it].op, Op::Phi { .. }) && !self.is_loop_phi(it);
        while let Some(position) = sources
            .iter()
            .position(is_merge)
            .filter(|_| sources.len() < MOST_SOURCES)
        {
            let phi = sources.remove(position);
            for &operand in cfg
                .operands(phi)
                .iter()
                .filter(|&&it| it != phi && cfg[it].op != Op::Null)
            {
                if !sources.contains(&operand) {
                    sources.push(operand);
                }
            }
        }
        sources
    }
}
