//! Arrays: their element types, and the nulls that a new one is full of.

use super::body::Typing;
use super::filling;
use super::flows::Outermost;
use super::relation::Reason;
use super::variables::Resolved;
use crate::contracts::decode::Target;
use crate::contracts::model::Nullness;
use crate::contracts::qualified::{Form, Parts, Type};
use crate::contracts::typed::{Behavior, NullType};
use crate::ir::{ArrayType, Kind, Op, Value};
use crate::program::Method;

impl<'p> Typing<'_, 'p> {
    pub(super) fn new_array(&mut self, new: Value, kind: ArrayType) -> Option<NullType> {
        let (cfg, lengths) = (self.cfg, self.cfg.operands(new));
        let variables = &mut self.unit.system.variables;
        let ty = match kind {
            ArrayType::Of(index) => {
                let class = self.contracts.program.resolve_class(cfg.class(), index);
                let element = match class
                    .filter(|it| self.contracts.variables.in_scope(it).is_empty())
                {
                    Some(plain) => variables.add_with_form(Form::Class(plain.id, Parts::default())),
                    None => variables.add_open(),
                };
                Type::array(Nullness::NonNull, element)
            }
            ArrayType::Multi(index) => {
                let name = cfg.class().class_name(index)?;
                let holds_objects = matches!(name.as_bytes().get(lengths.len()), Some(b'L' | b'['));
                let is_unfilled = holds_objects && self.unit.system.proves;
                let element = Type::of(if is_unfilled {
                    Nullness::Nullable
                } else {
                    Nullness::Unspecified
                });
                let row = |inner, _| {
                    Type::array(
                        if self.contracts.is_strict {
                            Nullness::NonNull
                        } else {
                            Nullness::Unspecified
                        },
                        inner,
                    )
                };
                lengths.iter().fold(element, row)
            }
            _ => return None,
        };
        // javac records the annotation where the expression starts, before the lengths.
        let start = lengths
            .first()
            .filter(|&&it| matches!(cfg[it].op, Op::Number(_)))
            .map(|&it| cfg[it].offset);
        Some(self.annotated(
            ty,
            |it| matches!(*it, Target::New(at) if at == cfg[new].offset || Some(at) == start),
        ))
    }

    /// The type of a value where an instruction uses it. Until it is filled, a new array has nullable elements.
    pub(super) fn type_at(&mut self, value: Value, user: Value) -> NullType {
        let ty = self.type_of(value);
        if !self.unit.system.proves || !self.is_unfilled_at(value, user) {
            return ty;
        }
        let element = self.unit.system.component(&ty).unwrap_or_default();
        Type::array(ty.qualifier, element.with_applied(Nullness::Nullable))
    }

    pub(super) fn element_type(&mut self, array: Value) -> Option<NullType> {
        let ty = self.known_type(array);
        let system = &mut self.unit.system;
        if let Resolved::Open(_) = system.variables.resolve(&ty.form) {
            let any = Type::array(Nullness::NonNull, system.variables.add_open());
            system.relate_parts(&any, &ty, Reason::Hint);
        }
        system.component(&ty)
    }

    fn behavior(&self, call: Value) -> Option<Behavior> {
        let callee = self
            .callee(call)
            .filter(|it| self.contracts.outline(*it).is_typed)?;
        self.contracts.method_types(callee).behavior
    }

    fn is_unfilled_at(&self, value: Value, user: Value) -> bool {
        let (cfg, array) = (self.cfg, self.cfg.uncast(value));
        let (copied, length) = match (cfg[array].op, cfg.operands(array)) {
            (Op::NewArray(ArrayType::Of(_)), &[length]) => (None, length),
            (Op::Invoke(..), operands) if self.behavior(array) == Some(Behavior::PadsWithNull) => {
                let length = operands.iter().rfind(|&&it| cfg[it].kind == Kind::Int);
                let Some((&original, &length)) = operands.first().zip(length) else {
                    return false;
                };
                (Some(original), length)
            }
            _ => return false,
        };
        let is_filler = |call: Value| match self.behavior(call) {
            Some(Behavior::FillsArray) => true,
            // As in `list.toArray(new String[list.size()])`.
            Some(Behavior::ReturnsElements) => {
                matches!((cfg[length].op, cfg.operands(length)), (Op::Invoke(..), &[counted]) if filling::is_same(cfg, counted, cfg.operands(call)[0]))
            }
            _ => false,
        };
        !filling::NewArray {
            cfg,
            array,
            length,
            copied,
        }
        .is_filled_at(user, is_filler)
    }

    /// Whether an element that is read may be a null that the array was made with.
    pub(super) fn can_be_unfilled(&self, read: Value) -> bool {
        let (cfg, operands) = (self.cfg, self.cfg.operands(read));
        if self.unit.system.proves {
            return self.is_unfilled_at(operands[0], read);
        }
        self.unit.is_marked
            && matches!(cfg[operands[0]].op, Op::NewArray(ArrayType::Of(_)))
            && filling::is_never_stored(cfg, operands[0], operands[1])
    }

    pub(super) fn visit_element_read(&mut self, read: Value) {
        let mut ty = self.type_of(read);
        if self.can_be_unfilled(read) {
            ty.qualifier = Nullness::Nullable;
        }
        self.note_read(read, &ty, false);
    }

    pub(super) fn visit_element_store(&mut self, store: Value) {
        let array = self.cfg.operands(store)[0];
        let widened = self
            .widened
            .iter()
            .find(|it| it.0 == array)
            .and_then(|it| it.1.component().cloned());
        let Some(mut slot) = widened.or_else(|| self.element_type(array)) else {
            return;
        };
        let is_new = matches!(self.cfg[array].op, Op::NewArray(_))
            && self.unit.system.variables.is_inferred(slot.variable());
        // A local may be cast to another element type later, which erasure hides.
        if is_new
            && !self.contracts.is_strict
            && slot.qualifier == Nullness::Parametric
            && self.is_kept(array)
        {
            slot.qualifier = Nullness::Unspecified;
        }
        self.flow(store, 2, &slot, self.outermost_of_inferred());
    }

    /// The JDK's methods that write into an array take it as an `Object` or an `Object[]`.
    pub(super) fn visit_array_helper(&mut self, call: Value, callee: Method<'p>) {
        let operands = self.cfg.operands(call);
        if self.cfg[call].kind != Kind::Void {
            return;
        }
        match (self.contracts.method_types(callee).behavior, operands) {
            (Some(Behavior::CopiesElements), &[source, _, target, ..]) => {
                let slot = self.type_at(target, call);
                self.flow_parts(call, source, &slot);
            }
            (Some(Behavior::FillsArray), &[array, _])
                if !self.contracts.outline(callee).has_type_parameters =>
            {
                let ty = self.type_of(array);
                if let Some(slot) = self.unit.system.component(&ty) {
                    self.flow(call, 1, &slot, Outermost::Open);
                }
            }
            _ => {}
        }
    }
}
