//! Visits each instruction of a body once, in the order of the code.

use super::body::Typing;
use super::draft::{Draft, Read};
use super::flows::Outermost;
use super::variables::Term;
use crate::classfile::access;
use crate::contracts::access::AccessPath;
use crate::contracts::model::Nullness;
use crate::contracts::outline::Level;
use crate::contracts::typed::{NullType, is_open};
use crate::ir::{Element, Kind, Op, Value};
use crate::program::Method;

impl Typing<'_, '_> {
    pub(super) fn walk(mut self) -> Draft {
        let may_be_refined = !self.given.settled.is_empty() || self.unit.system.has_guards;
        for (inst, data) in self.cfg.insts() {
            if may_be_refined && data.kind == Kind::Reference && self.is_refined(inst) {
                self.draft.tables.results.push((inst, Nullness::NonNull));
            }
            if self.contracts.is_strict
                && data.kind == Kind::Reference
                && self.is_surely_assigned(inst)
            {
                self.draft.tables.results.push((inst, Nullness::NonNull));
            }
            match data.op {
                Op::Invoke(..) => self.visit_call(inst),
                Op::GetField(_) if data.kind == Kind::Reference => self.visit_field_read(inst),
                Op::PutField(_) | Op::PutStatic(_) => self.visit_field_store(inst),
                Op::ArrayLoad(Element::Reference) => self.visit_element_read(inst),
                Op::ArrayStore(Element::Reference) => self.visit_element_store(inst),
                Op::Return(Kind::Reference) => self.visit_return(inst),
                Op::Store {
                    slot,
                    kind: Kind::Reference,
                } => self.visit_local_store(inst, slot),
                Op::Lambda(_) => _ = self.type_of(inst),
                _ => {}
            }
        }
        while !(self.pending.is_empty() && self.loop_phis.is_empty()) {
            self.close_loops();
            self.type_pending_functions();
        }
        self.draft
    }

    /// Tells the nullness analysis what the value is, once that is solved.
    pub(super) fn note_read(&mut self, inst: Value, ty: &NullType, only_adds_null: bool) {
        let term = Term::of(ty);
        if term == Term::plain(Nullness::Unspecified) {
            return;
        }
        self.note_use(inst, term);
        self.draft.reads.push(Read {
            inst,
            term,
            only_adds_null,
        });
    }

    /// A value that is used untested needs a proof that its type excludes null, if it does.
    pub(super) fn note_use(&mut self, value: Value, term: Term) {
        if self.unit.system.proves && term.variable.is_some() && !self.is_ever_tested(value) {
            self.unit.system.variables.mark_read(term);
        }
    }

    /// Whether it reads one of the JDK's constants, or a non-null field that this initializer is done with.
    fn is_surely_assigned(&self, read: Value) -> bool {
        let (cfg, contracts) = (self.cfg, self.contracts);
        let Some(field) = self.field(read) else {
            return false;
        };
        let declared = contracts.field(field.id()).nullness;
        if field.class.is_platform() && field.is_static() && field.has(access::FINAL) {
            return self.unit.is_marked && declared == Nullness::Unspecified;
        }
        if declared != Nullness::NonNull
            || !cfg.method.is_initializer()
            || field.class.id != cfg.class().id
        {
            return false;
        }
        let object = cfg.operands(read).first().map(|&it| cfg.uncast(it));
        let is_other = object
            .is_some_and(|it| cfg.this() != Some(it) && !matches!(cfg[it].op, Op::Phi { .. }));
        let delegates = |(call, _): (Value, _)| {
            let is_own = |it: Method| it.is_constructor() && it.class.id == field.class.id;
            self.callee(call).is_some_and(is_own)
                && cfg.operands(call).first().copied() == cfg.this()
        };
        is_other
            || cfg.insts().take(read.index()).any(delegates)
            || (self.guards().before(contracts, cfg, read)).contains(&AccessPath::of(
                contracts.program,
                cfg,
                read,
            ))
    }

    fn visit_field_read(&mut self, read: Value) {
        let Some(field) = self.field(read) else {
            return;
        };
        let can_tell =
            field.has(access::SYNTHETIC) || field.attributes().get("Signature").is_some();
        if is_open(self.contracts.field(field.id()).nullness) && can_tell {
            let ty = self.type_of(read);
            if !field.has(access::SYNTHETIC) || self.captured_type(field).is_some() {
                self.note_read(read, &ty, false);
            }
        }
    }

    fn visit_field_store(&mut self, store: Value) {
        let operand = self.cfg.operands(store).len() - 1;
        if self.cfg[self.cfg.operands(store)[operand]].kind != Kind::Reference {
            return;
        }
        let Some((field, slot)) = self
            .field(store)
            .and_then(|field| Some((field, self.declared_field_type(store, field)?)))
        else {
            return;
        };
        let declared = self.contracts.field(field.id()).nullness;
        self.flow(store, operand, &slot, Outermost::of(declared));
    }

    fn visit_return(&mut self, exit: Value) {
        let (method, contracts) = (self.cfg.method, self.contracts);
        if let Some(slot) = self.given.result.clone() {
            let outermost = if slot.variable().is_some() {
                self.outermost_of_inferred()
            } else {
                Outermost::Declared
            };
            return self.flow(exit, 0, &slot, outermost);
        }
        if contracts.outline(method).result != Level::Plain && !method.has(access::SYNTHETIC) {
            let outermost = match contracts.declared(method).result {
                Nullness::Parametric => Outermost::Open,
                _ => Outermost::Declared,
            };
            self.flow(exit, 0, &contracts.method_types(method).result, outermost);
        }
    }
}
