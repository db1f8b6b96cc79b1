//! The text form of instructions.

use super::{Arithmetic, ArrayType, BlockId, Cfg, Dispatch, EdgeKind, Kind, Op, Value};
use crate::classfile::{Constant, descriptor};
use std::fmt;

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "v{}", self.0)
    }
}

impl fmt::Display for BlockId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "b{}", self.0)
    }
}

impl Arithmetic {
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Add => "+",
            Self::Subtract => "-",
            Self::Multiply => "*",
            Self::Divide => "/",
            Self::Remainder => "%",
            Self::ShiftLeft => "<<",
            Self::ShiftRight => ">>",
            Self::ShiftRightUnsigned => ">>>",
            Self::And => "&",
            Self::Or => "|",
            Self::Xor => "^",
        }
    }
}

fn list(values: &[Value]) -> String {
    values
        .iter()
        .map(Value::to_string)
        .collect::<Vec<_>>()
        .join(", ")
}

impl Cfg<'_> {
    /// One instruction as text, such as `v4 = v1.length()`.
    pub fn display(&self, value: Value) -> String {
        match self[value].kind {
            Kind::Void if self[value].op != Op::Undefined => self.operation_text(value),
            _ => format!("{value} = {}", self.operation_text(value)),
        }
    }

    /// What an edge is taken for; empty for the only way on.
    pub(crate) fn edge_label(&self, kind: EdgeKind) -> String {
        match kind {
            EdgeKind::Next => String::new(),
            EdgeKind::Branch(outcome) => outcome.to_string(),
            EdgeKind::Case(key) => format!("case {key}"),
            EdgeKind::Default => "default".into(),
            EdgeKind::Exception(0) => "catch any".into(),
            EdgeKind::Exception(class) => format!("catch {}", self.class_text(class)),
        }
    }

    /// A class of the pool by its simple name.
    pub(crate) fn class_text(&self, index: u16) -> String {
        type_text(self.class().class_name(index).unwrap_or("?"))
    }

    pub(crate) fn constant_text(&self, index: u16) -> String {
        match self.class().constant(index) {
            Some(Constant::Int(number)) => number.to_string(),
            Some(Constant::Long(number)) => format!("{number}L"),
            Some(Constant::Float(number)) => format!("{number:?}f"),
            Some(Constant::Double(number)) => format!("{number:?}"),
            Some(Constant::String(text)) => format!("{text:?}"),
            Some(Constant::Class(name)) => format!("{}.class", type_text(name)),
            Some(Constant::MethodType(descriptor)) => format!("method type {descriptor}"),
            Some(Constant::MethodHandle(handle)) => {
                format!("handle {}", self.handle_text(handle.member))
            }
            Some(Constant::Dynamic(constant)) => format!("dynamic constant {}", constant.name),
            None => "?".into(),
        }
    }

    fn handle_text(&self, index: u16) -> String {
        let member = self.class().member_ref(index).unwrap_or_default();
        format!("{}::{}", type_text(member.class), member.name)
    }

    fn local_text(&self, slot: u16, offset: u16, is_store: bool) -> String {
        let name = if is_store {
            self.stored_name(slot, offset)
        } else {
            self.local_name(slot, offset)
        };
        name.map_or_else(|| format!("local{slot}"), str::to_owned)
    }

    fn operation_text(&self, value: Value) -> String {
        let (inst, operands) = (&self[value], self.operands(value));
        let member = self.member(value).unwrap_or_default();
        let (owner, name) = (type_text(member.class), member.name);
        let all = list(operands);
        match (inst.op, operands) {
            (Op::Parameter(number), _) => match self.parameter_name(value) {
                Some("this") => "this".into(),
                Some(name) => format!("parameter {name}"),
                None => format!("parameter {number}"),
            },
            (Op::Undefined, _) => "undefined".into(),
            (Op::Phi { .. }, _) => format!("phi({all})"),
            (Op::Caught, _) => "caught exception".into(),
            (Op::ReturnAddress, _) => "return address".into(),
            (Op::Null, _) => "null".into(),
            (Op::Number(number), _) => match inst.kind {
                Kind::Long => format!("{number}L"),
                Kind::Float => format!("{number}.0f"),
                Kind::Double => format!("{number}.0"),
                _ => number.to_string(),
            },
            (Op::Constant(index) | Op::DynamicConstant(index), _) => self.constant_text(index),
            (Op::Negate, _) => format!("-{all}"),
            (
                Op::Convert {
                    narrow: Some(element),
                    ..
                },
                _,
            ) => format!("({element:?}) {all}").to_lowercase(),
            (Op::Convert { .. }, _) => format!("({:?}) {all}", inst.kind).to_lowercase(),
            (Op::Binary(operator), [left, right]) => {
                format!("{left} {} {right}", operator.symbol())
            }
            (Op::Compare(_), _) => format!("compare({all})"),
            (Op::New(class), _) => format!("new {}", self.class_text(class)),
            (Op::NewArray(ArrayType::Primitive(element)), _) => {
                format!(
                    "new {}[{all}]",
                    descriptor::source_name(&char::from(element).to_string())
                )
            }
            (Op::NewArray(ArrayType::Of(class)), _) => {
                format!("new {}[{all}]", self.class_text(class))
            }
            (Op::NewArray(ArrayType::Multi(class)), _) => {
                format!("new {}({all})", self.class_text(class))
            }
            (Op::ArrayLength, _) => format!("{all}.length"),
            (Op::ArrayLoad(_), [array, index]) => format!("{array}[{index}]"),
            (Op::ArrayStore(_), [array, index, stored]) => format!("{array}[{index}] = {stored}"),
            (Op::GetField(_), _) => format!("{all}.{name}"),
            (Op::PutField(_), [object, stored]) => format!("{object}.{name} = {stored}"),
            (Op::GetStatic(_), _) => format!("{owner}.{name}"),
            (Op::PutStatic(_), _) => format!("{owner}.{name} = {all}"),
            (Op::Invoke(Dispatch::Static, _), _) => format!("{owner}.{name}({all})"),
            (Op::Invoke(Dispatch::Special, _), [receiver, rest @ ..]) => {
                format!("{receiver}.{owner}::{name}({})", list(rest))
            }
            (Op::Invoke(..), [receiver, rest @ ..]) => format!("{receiver}.{name}({})", list(rest)),
            (Op::Lambda(_), _) => {
                let body = self
                    .lambda(value)
                    .map_or(0, |lambda| lambda.implementation.member);
                format!("lambda {}({all})", self.handle_text(body))
            }
            (Op::Concat(_), _) => format!("concat({all})"),
            (Op::TypeSwitch(_), _) => format!("type switch({all})"),
            (Op::Dynamic(index), _) => format!(
                "dynamic {}({all})",
                self.class().dynamic_ref(index).unwrap_or_default().name
            ),
            (Op::Cast(0), _) => format!("annotated {all}"),
            (Op::Cast(class), _) => format!("({}) {all}", self.class_text(class)),
            (Op::InstanceOf(class), _) => format!("{all} instanceof {}", self.class_text(class)),
            (Op::Lock, _) => format!("lock {all}"),
            (Op::Unlock, _) => format!("unlock {all}"),
            (Op::Store { slot, .. }, _) => {
                format!("{} := {all}", self.local_text(slot, inst.offset, true))
            }
            (Op::Read { slot, .. }, _) => {
                format!("read {} ({all})", self.local_text(slot, inst.offset, false))
            }
            (Op::Branch(comparison, _), [left, right]) => {
                format!("if {left} {} {right}", comparison.symbol())
            }
            (Op::Branch(comparison, Kind::Reference), _) => {
                format!("if {all} {} null", comparison.symbol())
            }
            (Op::Branch(comparison, _), _) => format!("if {all} {} 0", comparison.symbol()),
            (Op::Switch, _) => format!("switch {all}"),
            (Op::Return(Kind::Void), _) => "return".into(),
            (Op::Return(_), _) => format!("return {all}"),
            (Op::Throw, _) => format!("throw {all}"),
            (op, _) => format!("{op:?}({all})"),
        }
    }
}

/// An internal name or array descriptor as a simple source name.
pub(super) fn type_text(name: &str) -> String {
    if !name.starts_with('[') {
        return descriptor::simple_name(name).to_owned();
    }
    let qualified = descriptor::source_name(name);
    qualified
        .rsplit_once('.')
        .map_or(&*qualified, |(_, simple)| simple)
        .to_owned()
}
