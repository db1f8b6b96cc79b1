//! What the source calls a register, for messages. Debug tables are optional throughout.

mod types;
mod variables;
mod written;

pub use variables::{Names, Variable, Variables, name_for_type};
pub use written::{
    Written, is_outer_instance, written_class, written_method, written_type, written_variable,
};

use super::{Cfg, Dispatch, Op, Value};
use crate::classfile::bytecode::{self, Instruction, LocalAccess};
use crate::classfile::{Constant, LocalVariable, MemberRef, Reader, descriptor};

/// How many receivers and indexes of an expression are spelled out.
const DEEPEST_EXPRESSION: u8 = 3;
const LONGEST_CONSTANT: usize = 40;

impl<'p> Cfg<'p> {
    pub fn local_name(&self, slot: u16, offset: u16) -> Option<&'p str> {
        Some(self.method.code()?.local_at(slot, offset)?.name)
    }

    pub(crate) fn variables(&self) -> &Variables {
        self.variables.get_or_init(|| Box::new(Variables::of(self)))
    }

    /// Whether the method has a table of its variables' names.
    pub(crate) fn names_locals(&self) -> bool {
        let code = self.method.code();
        code.is_some_and(|code| code.local_variables().next().is_some())
    }

    /// The variable that the store at `offset` assigns. A scope starts only after its first store.
    pub fn stored_name(&self, slot: u16, offset: u16) -> Option<&'p str> {
        Some(self.stored_local(slot, offset)?.name)
    }

    pub(crate) fn stored_local(&self, slot: u16, offset: u16) -> Option<LocalVariable<'p>> {
        let code = self.method.code()?;
        let after = Instruction::at(code.bytes, offset.into())?.end();
        (code.local_at(slot, after.try_into().ok()?)).or_else(|| code.local_at(slot, offset))
    }

    /// The local that holds a parameter on entry.
    pub fn parameter_slot(&self, parameter: Value) -> u16 {
        let earlier = self.parameters().take_while(|&other| other != parameter);
        earlier.fold(0, |slot: u16, other| {
            slot.saturating_add(1 + u16::from(self[other].kind.is_wide()))
        })
    }

    pub fn parameter_name(&self, parameter: Value) -> Option<&'p str> {
        if self.this() == Some(parameter) {
            return Some("this");
        }
        self.local_name(self.parameter_slot(parameter), 0)
            .or_else(|| {
                let mut table = Reader::new(self.method.attributes().get("MethodParameters")?);
                let position = parameter.index() - usize::from(self.this().is_some());
                table.bytes(1 + 4 * position)?;
                self.class().utf8(table.u16()?)
            })
    }

    /// The variable that holds `value` at `offset`; of several, the one read last before there.
    pub(crate) fn variable_name(&self, value: Value, offset: u16) -> Option<&'p str> {
        let stores = self.insts().filter_map(|(store, inst)| match inst.op {
            Op::Store { slot, .. } if self.operands(store)[0] == value => {
                Some((slot, self.stored_name(slot, inst.offset)?))
            }
            _ => None,
        });
        let home = match self[value].op {
            Op::Parameter(_) => self
                .parameter_name(value)
                .map(|name| (self.parameter_slot(value), name)),
            Op::Phi { slot: Some(slot) } => self.local_name(slot, offset).map(|name| (slot, name)),
            _ => None,
        };
        let code = self.method.code()?.bytes;
        let last_read = |wanted: u16| {
            let earlier =
                bytecode::instructions(code).take_while(|instruction| instruction.offset <= offset);
            earlier.filter(|instruction| matches!(instruction.local(), Some((slot, LocalAccess::Load(_))) if slot == wanted)).last().map(|read| read.offset)
        };
        let in_scope = stores.filter(|&(slot, name)| self.local_name(slot, offset) == Some(name));
        home.into_iter()
            .chain(in_scope)
            .max_by_key(|&(slot, _)| last_read(slot))
            .map(|(_, name)| name)
    }

    /// Source-like text for `value` as it is used at `offset`: `user`, `order.lines`, `map.get(…)`.
    pub(crate) fn expression(&self, value: Value, offset: u16) -> Option<String> {
        self.spell(value, offset, DEEPEST_EXPRESSION)
    }

    /// A noun phrase for `value` as it is used at `offset`, with source text in backquotes.
    pub fn describe(&self, value: Value, offset: u16) -> String {
        let plain = self.uncast(value);
        match (self.expression(value, offset), self[plain].op) {
            (Some(text), Op::Parameter(number)) if self.parameter_name(plain).is_none() => {
                let position = number + u16::from(self.this().is_none());
                format!("`{text}` (parameter {position})")
            }
            (Some(text), _) => format!("`{text}`"),
            (None, Op::ArrayLoad(_)) => "an array element".into(),
            (None, _) => "the value".into(),
        }
    }

    /// The field that an instruction names: `this.name` if the method has a variable `name` too.
    pub(crate) fn field_text(&self, access: Value) -> String {
        let field = self.member(access).unwrap_or_default();
        let name = written_variable(field.name);
        let is_hidden = name == field.name && self.has_variable_named(name);
        match self[access].op {
            Op::GetStatic(_) | Op::PutStatic(_) if is_hidden => {
                format!("{}.{name}", written_class(field.class))
            }
            _ if is_hidden => match self.spell(self.operands(access)[0], self[access].offset, 1) {
                Some(owner) => format!("{owner}.{name}"),
                None => name.to_owned(),
            },
            _ => name.to_owned(),
        }
    }

    /// A chain of fields of `object`, such as `lines.first`, as it is written at `offset`.
    pub(crate) fn fields_text(
        &self,
        object: Value,
        fields: &[&str],
        offset: u16,
    ) -> Option<String> {
        let (owner, chain) = (self.expression(object, offset)?, fields.join("."));
        if owner == "this" && !self.has_variable_named(fields.first()?) {
            return Some(chain);
        }
        Some(format!("{owner}.{chain}"))
    }

    fn has_variable_named(&self, name: &str) -> bool {
        match self.method.code().filter(|_| self.names_locals()) {
            Some(code) => code.local_variables().any(|local| local.name == name),
            None => self.variables().has(name),
        }
    }

    /// The name that excerpts give to a variable that holds `value`, where the tables have none.
    fn invented_name(&self, value: Value) -> Option<String> {
        let slot = match self[value].op {
            Op::Parameter(_) => self.parameter_slot(value),
            Op::Phi { slot: Some(slot) } => slot,
            _ => self.insts().find_map(|(store, inst)| match inst.op {
                Op::Store { slot, .. } if self.operands(store)[0] == value => Some(slot),
                _ => None,
            })?,
        };
        Some(self.variables().holding(slot, value)?.name.clone())
    }

    fn spell(&self, value: Value, offset: u16, depth: u8) -> Option<String> {
        if let Some(name) = self.variable_name(value, offset) {
            return Some(written_variable(name).to_owned());
        }
        // A variable that starts as a constant is better known by any name than by that.
        if matches!(self[value].op, Op::Null | Op::Number(_)) && !self.names_locals() {
            return (self.invented_name(value)).or_else(|| self.spell_operation(value, offset, 0));
        }
        (self.spell_operation(value, offset, depth)).or_else(|| self.invented_name(value))
    }

    fn spell_operation(&self, value: Value, offset: u16, depth: u8) -> Option<String> {
        let (inst, operands) = (&self[value], self.operands(value));
        let part = |operand: Value| self.spell(operand, inst.offset, depth.checked_sub(1)?);
        let elided = |operand: Value| part(operand).unwrap_or_else(|| "…".into());
        let on = |receiver: Value, text: &str| match part(receiver) {
            Some(owner) if owner != "this" && !owner.ends_with(".this") => {
                format!("{owner}.{text}")
            }
            _ => text.to_owned(),
        };
        let member = self.member(value).unwrap_or_default();
        let of_class = |text: &str| {
            if member.class == self.class().name() {
                text.to_owned()
            } else {
                format!("{}.{text}", written_class(member.class))
            }
        };
        let call = |arguments: &[Value]| {
            let dots = if arguments.is_empty() { "" } else { "…" };
            format!("{}({dots})", member.name)
        };
        Some(match (inst.op, operands) {
            (Op::Null, _) => "null".into(),
            (Op::Number(number), _) => number.to_string(),
            (Op::Constant(index), _) => match self.class().constant(index)? {
                Constant::String(text) if text.len() > LONGEST_CONSTANT => "\"…\"".into(),
                _ => self.constant_text(index),
            },
            (Op::New(_), _) => format!("new {}(…)", written_type(&self.likely_type(value))),
            (Op::Cast(_) | Op::Convert { .. }, &[operand]) => {
                self.spell(operand, offset, depth.checked_sub(1)?)?
            }
            (Op::Read { slot, .. } | Op::Store { slot, .. }, &[held]) => {
                match self.local_name(slot, inst.offset) {
                    Some(name) => written_variable(name).to_owned(),
                    None => self.variables().holding(slot, held)?.name.clone(),
                }
            }
            (Op::ArrayLength, &[array]) => format!("{}.length", part(array)?),
            (Op::ArrayLoad(_), &[array, index]) => format!("{}[{}]", part(array)?, elided(index)),
            (Op::GetField(_), _) if is_outer_instance(member.name) => {
                format!("{}.this", written_type(member.descriptor))
            }
            (Op::GetField(_), &[object]) if Some(object) == self.this() => self.field_text(value),
            (Op::GetField(_), &[object]) => on(object, written_variable(member.name)),
            (Op::GetStatic(_), _) if member.class == self.class().name() => self.field_text(value),
            (Op::GetStatic(_), _) => of_class(member.name),
            // The member behind it is in another class, so the report fills that in.
            (Op::Invoke(Dispatch::Static, _), [receiver, ..]) if is_instance_accessor(member) => {
                on(*receiver, &call(operands))
            }
            (Op::Invoke(Dispatch::Static, _), arguments) => of_class(&call(arguments)),
            (Op::Invoke(..), [receiver, arguments @ ..]) => on(*receiver, &call(arguments)),
            (Op::InstanceOf(class), &[object]) => {
                let class = written_class(self.class().class_name(class)?);
                format!("{} instanceof {class}", elided(object))
            }
            (Op::Negate, &[operand]) => format!("-{}", part(operand)?),
            (Op::Binary(operator), &[left, right]) => {
                format!("({} {} {})", elided(left), operator.symbol(), elided(right))
            }
            (Op::Concat(_), _) => "(… + …)".into(),
            (Op::Phi { slot: None }, [_, _]) if self.invented_name(value).is_none() => {
                let edges = self.predecessors(self.block_of(value));
                let mut arms: Vec<_> = edges.zip(operands).collect();
                arms.sort_by_key(|(edge, _)| self.block_offset(edge.from));
                format!("(… ? {} : {})", elided(*arms[0].1), elided(*arms[1].1))
            }
            _ => return None,
        })
    }
}

fn is_instance_accessor(method: MemberRef) -> bool {
    let first = descriptor::parameters(method.descriptor).next();
    written_method(method.name) == Written::Accessor
        && first.and_then(descriptor::class_of) == Some(method.class)
}
