//! Flow typing. A register is assigned once, so its type is that of the instructions that can
//! define it; only what `instanceof` adds varies from point to point.

mod reference;
mod refine;
#[cfg(test)]
mod tests;

pub use reference::Type;
pub use refine::{Refinements, TypeTest, VariableTypes};

use crate::classfile::{Constant, descriptor};
use crate::ir::{ArrayType, Cfg, EdgeKind, Element, Kind, Op, Value};
use crate::program::Program;
use smallvec::SmallVec;

/// The most phi operands that one question follows; past it, the type is unknown.
const MOST_STEPS: usize = 4096;

/// The type of a reference register: the union of the types of its definitions. Keeping the union
/// loses no interface and needs no class to be present. The empty union is the type of null.
#[derive(Debug, Clone)]
pub struct FlowType<'p> {
    /// Each type, with an instruction that gives it.
    members: SmallVec<[(Type<'p>, Value); 2]>,
    is_complete: bool,
}

impl<'p> FlowType<'p> {
    #[inline]
    pub fn of(cfg: &Cfg<'p>, value: Value) -> Self {
        let mut union = Self {
            members: SmallVec::new(),
            is_complete: true,
        };
        match Type::defined_by(cfg, value) {
            Some(only) => union.members.push((only, value)),
            None => union.gather(cfg, value),
        }
        union
    }

    /// Walks back through phis and array loads, counting the dimensions that the loads remove.
    fn gather(&mut self, cfg: &Cfg<'p>, start: Value) {
        let mut seen: SmallVec<[(Value, u8); 8]> = SmallVec::new();
        let mut pending: SmallVec<[(Value, u8); 8]> = smallvec::smallvec![(start, 0)];
        for _ in 0..MOST_STEPS {
            let Some((value, loads)) = pending.pop() else {
                return;
            };
            let operands = cfg.operands(value);
            match cfg[value].op {
                Op::Null => {}
                Op::Phi { .. } if seen.contains(&(value, loads)) => {}
                Op::Phi { .. } if pending.len() + operands.len() <= MOST_STEPS => {
                    seen.push((value, loads));
                    pending.extend(operands.iter().map(|&operand| (operand, loads)));
                }
                Op::ArrayLoad(Element::Reference) if loads < u8::MAX => {
                    pending.push((operands[0], loads + 1));
                }
                Op::Caught => {
                    for edge in cfg.predecessors(cfg.block_of(value)) {
                        self.add(Type::caught(cfg, edge.kind), loads, value, start);
                    }
                }
                _ => self.add(Type::defined_by(cfg, value), loads, value, start),
            }
        }
        self.is_complete = false;
    }

    fn add(&mut self, outer: Option<Type<'p>>, loads: u8, definition: Value, start: Value) {
        let definition = if loads == 0 { definition } else { start };
        match outer.and_then(|outer| outer.component(loads)) {
            None => self.is_complete = false,
            Some(new) if self.members.last() == Some(&(new, definition)) => {}
            Some(new) => self.members.push((new, definition)),
        }
    }

    pub fn members(&self) -> &[(Type<'p>, Value)] {
        &self.members
    }

    /// Whether the members are all that the register can hold.
    pub fn is_complete(&self) -> bool {
        self.is_complete
    }

    /// Whether every member is a subtype of `parent`; `None` where a missing class could decide it.
    pub fn fits(&self, program: &Program, parent: Type) -> Option<bool> {
        let mut is_certain = self.is_complete;
        for (member, _) in &self.members {
            match member.is_subtype(program, parent) {
                Some(false) => return Some(false),
                answer => is_certain &= answer.is_some(),
            }
        }
        is_certain.then_some(true)
    }

    /// The nearest supertypes that the members share; none for null.
    pub fn join(&self, program: &'p Program) -> Vec<Type<'p>> {
        let Some((first, _)) = self.members.first().filter(|_| self.is_complete) else {
            return Vec::from_iter((!self.is_complete).then_some(Type::OBJECT));
        };
        let mut shared = first.supertypes(program);
        shared.retain(|&parent| self.fits(program, parent) == Some(true));
        Type::most_specific(program, &shared)
    }
}

impl<'p> Type<'p> {
    /// The type that an instruction gives its result, whatever its operands are.
    #[inline]
    fn defined_by(cfg: &Cfg<'p>, value: Value) -> Option<Self> {
        let (class, inst) = (cfg.class(), &cfg[value]);
        if inst.kind != Kind::Reference {
            return None;
        }
        let member_descriptor = |index: u16| {
            let [_, name_and_type] = class.member_ref_parts(index)?;
            Some(class.name_and_type(name_and_type)?.1)
        };
        match inst.op {
            Op::Parameter(number) => match number.checked_sub(cfg.this().is_some().into()) {
                Some(position) => Self::parse(cfg.method.parameters().nth(position.into())?),
                None => Some(Self::class(class.name())),
            },
            Op::GetField(index) | Op::GetStatic(index) => Self::parse(member_descriptor(index)?),
            Op::Invoke(_, index) => Self::parse(descriptor::result(member_descriptor(index)?)),
            Op::New(index) | Op::Cast(index) | Op::NewArray(ArrayType::Multi(index)) => {
                Self::named(class.class_name(index)?)
            }
            Op::NewArray(ArrayType::Of(index)) => Self::named(class.class_name(index)?)?.array(),
            Op::NewArray(ArrayType::Primitive(letter)) => Self::primitive_array(letter),
            Op::Lambda(index) | Op::Concat(index) | Op::Dynamic(index) => {
                Self::parse(descriptor::result(class.dynamic_ref(index)?.descriptor))
            }
            Op::Constant(index) | Op::DynamicConstant(index) => match class.constant(index)? {
                Constant::String(_) => Some(Self::class("java/lang/String")),
                Constant::Class(_) => Some(Self::class("java/lang/Class")),
                Constant::MethodType(_) => Some(Self::class("java/lang/invoke/MethodType")),
                Constant::MethodHandle(_) => Some(Self::class("java/lang/invoke/MethodHandle")),
                Constant::Dynamic(constant) => Self::parse(constant.descriptor),
                _ => None,
            },
            _ => None,
        }
    }

    fn caught(cfg: &Cfg<'p>, edge: EdgeKind) -> Option<Self> {
        match edge {
            EdgeKind::Exception(0) => Some(Self::THROWABLE),
            EdgeKind::Exception(index) => Self::named(cfg.class().class_name(index)?),
            _ => None,
        }
    }
}
