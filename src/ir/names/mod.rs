//! What the source calls a register, for messages. Debug tables are optional throughout.

mod written;

pub use written::{Written, written_method};

use super::display::type_text;
use super::{Cfg, Dispatch, Op, Value};
use crate::classfile::Reader;
use crate::classfile::bytecode::{self, Instruction, LocalAccess};

/// How many receivers and indexes of an expression are spelled out.
const DEEPEST_EXPRESSION: u8 = 3;

impl<'p> Cfg<'p> {
    pub fn local_name(&self, slot: u16, offset: u16) -> Option<&'p str> {
        Some(self.method.code()?.local_at(slot, offset)?.name)
    }

    /// Whether the method has a table of its variables' names.
    pub(crate) fn names_locals(&self) -> bool {
        let code = self.method.code();
        code.is_some_and(|code| code.local_variables().next().is_some())
    }

    /// The variable that the store at `offset` assigns. A scope starts only after its first store.
    pub fn stored_name(&self, slot: u16, offset: u16) -> Option<&'p str> {
        let after = Instruction::at(self.method.code()?.bytes, offset.into())?.end();
        self.local_name(slot, after.try_into().ok()?)
            .or_else(|| self.local_name(slot, offset))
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
        if let Some(text) = self.expression(value, offset) {
            return format!("`{text}`");
        }
        let value = self.uncast(value);
        let stored_in = self.insts().find_map(|(store, inst)| match inst.op {
            Op::Store { slot, .. } if self.uncast(self.operands(store)[0]) == value => Some(slot),
            _ => None,
        });
        match (self[value].op, stored_in) {
            (Op::Parameter(number), _) => {
                format!("parameter {}", number + u16::from(self.this().is_none()))
            }
            (Op::Phi { slot: Some(slot) } | Op::Read { slot, .. }, _) | (_, Some(slot)) => {
                format!("local {slot}")
            }
            (Op::ArrayLoad(_), _) => "an array element".into(),
            _ => "the value".into(),
        }
    }

    fn spell(&self, value: Value, offset: u16, depth: u8) -> Option<String> {
        if let Some(name) = self.variable_name(value, offset) {
            return Some(name.to_owned());
        }
        let (inst, operands) = (&self[value], self.operands(value));
        let part = |operand: Value| self.spell(operand, inst.offset, depth.checked_sub(1)?);
        let on = |receiver: Value, text: String| match part(receiver) {
            Some(owner) if owner != "this" => format!("{owner}.{text}"),
            _ => text,
        };
        let member = self.member(value).unwrap_or_default();
        let of_class = |text: String| match member.class == self.class().name() {
            true => text,
            false => format!("{}.{text}", type_text(member.class)),
        };
        let call = |arguments: &[Value]| {
            format!(
                "{}({})",
                member.name,
                if arguments.is_empty() { "" } else { "…" }
            )
        };
        Some(match (inst.op, operands) {
            (Op::Null, _) => "null".into(),
            (Op::Number(number), _) => number.to_string(),
            (Op::Constant(index), _) => {
                Some(self.constant_text(index)).filter(|text| text.len() <= 40)?
            }
            (Op::New(class), _) => format!("new {}(…)", self.class_text(class)),
            (Op::Cast(_), &[operand]) => self.spell(operand, offset, depth.checked_sub(1)?)?,
            (Op::Read { slot, .. }, &[held]) => match self[held].op {
                Op::Parameter(_) => self.parameter_name(held)?.to_owned(),
                _ => self.local_name(slot, inst.offset)?.to_owned(),
            },
            (Op::ArrayLength, &[array]) => format!("{}.length", part(array)?),
            (Op::ArrayLoad(_), &[array, index]) => format!(
                "{}[{}]",
                part(array)?,
                part(index).unwrap_or_else(|| "…".into())
            ),
            (Op::GetField(_), &[object]) => on(
                object,
                member
                    .name
                    .strip_prefix("val$")
                    .unwrap_or(member.name)
                    .to_owned(),
            ),
            (Op::GetStatic(_), _) => of_class(member.name.to_owned()),
            (Op::Invoke(Dispatch::Static, _), arguments) => of_class(call(arguments)),
            (Op::Invoke(..), [receiver, arguments @ ..]) => on(*receiver, call(arguments)),
            (Op::InstanceOf(class), &[object]) => {
                format!("{} instanceof {}", part(object)?, self.class_text(class))
            }
            (Op::Binary(operator), &[left, right]) => {
                format!("({} {} {})", part(left)?, operator.symbol(), part(right)?)
            }
            _ => return None,
        })
    }
}
