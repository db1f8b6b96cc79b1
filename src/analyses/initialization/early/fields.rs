//! Reads and writes of the subject's fields, and of a field that holds the subject.

use super::feasibility;
use super::invocation::Invocation;
use super::state::{EarlyRead, Known, State};
use crate::analyses::initialization::is_initializer;
use crate::classfile::access;
use crate::ir::{Op, Value};
use crate::program::Field;

impl<'p> Invocation<'_, 'p> {
    /// The subject's field that an instruction reads or writes, and its number.
    fn watched(&self, inst: Value, state: &State) -> Option<(Field<'p>, u32)> {
        let subject = &self.execution.subject;
        let index = match self.cfg[inst].op {
            Op::GetStatic(index) | Op::PutStatic(index) if subject.is_static => index,
            Op::GetField(index) | Op::PutField(index)
                if self.known(self.cfg.operands(inst)[0], state) == Some(Known::Subject) =>
            {
                index
            }
            _ => return None,
        };
        let field = self
            .execution
            .program
            .resolve_field(self.cfg.class(), index)?;
        Some((field, subject.number_of(field)?))
    }

    pub fn read(&self, inst: Value, state: &State) -> Option<Known> {
        let Some((field, number)) = self.watched(inst, state) else {
            return self.read_holder(inst, state);
        };
        let heap = &state.0;
        let is_certain = heap.unset.contains(number as usize);
        let is_unexpected = heap.unexpected.contains(number as usize);
        let may_be_unset = is_certain || (is_unexpected && self.trusts_gap(number as usize));
        if !may_be_unset {
            return heap
                .value(number)
                .filter(|_| !heap.has_escaped || field.has(access::FINAL));
        }
        if heap.has_escaped && self.execution.subject.is_reassignable(number, field) {
            return None;
        }
        let (method, offset) = (self.cfg.method.id(), self.cfg[inst].offset);
        Some(match is_unexpected {
            true => Known::Early(EarlyRead {
                field: number,
                method,
                offset,
                is_certain,
            }),
            false => Known::Number(0),
        })
    }

    fn read_holder(&self, inst: Value, state: &State) -> Option<Known> {
        let (Op::GetField(index), &[object]) = (self.cfg[inst].op, self.cfg.operands(inst)) else {
            return None;
        };
        let Known::Object(_, Some(holder)) = self.known(object, state)? else {
            return None;
        };
        let field = self
            .execution
            .program
            .resolve_field(self.cfg.class(), index)?;
        (field.id() == holder).then_some(Known::Subject)
    }

    pub fn write(&self, inst: Value, state: &mut State) {
        let (cfg, operands) = (self.cfg, self.cfg.operands(inst));
        let stored = operands
            .last()
            .and_then(|&stored| self.known(stored, state));
        if let Some((_, number)) = self.watched(inst, state) {
            state.0.assign(number, stored);
        } else if let (Op::PutField(index), Some(Known::Subject)) = (cfg[inst].op, stored)
            && let Some(Known::Object(class, None)) = self.known(operands[0], state)
            && let Some(field) = self.execution.program.resolve_field(cfg.class(), index)
        {
            let holder = Known::Object(class, Some(field.id()));
            return state.1.set(cfg.uncast(operands[0]), Some(holder));
        }
        state.0.has_escaped |= stored.is_some_and(|it| it.leads_to_subject(false));
    }

    /// Whether a field that only some paths have assigned can be relied on to be unassigned.
    fn trusts_gap(&self, field: usize) -> bool {
        self.heap.unset.contains(field)
            && is_initializer(self.cfg.method)
            && feasibility::has_independent_paths(self.cfg)
    }
}
