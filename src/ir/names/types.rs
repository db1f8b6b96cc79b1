//! The type that the source is likely to give a register, for naming it. No analysis relies on it.

use crate::classfile::{Constant, descriptor};
use crate::ir::{Arithmetic, ArrayType, Cfg, EdgeKind, Element, Kind, Op, Value};

const OBJECT: &str = "Ljava/lang/Object;";
/// How many instructions are looked at for one answer.
const MOST_STEPS: usize = 32;

impl Cfg<'_> {
    /// A field descriptor.
    pub(crate) fn likely_type(&self, value: Value) -> String {
        let known = self.evident_type(value);
        known.unwrap_or_else(|| usual_type(self[value].kind).to_owned())
    }

    pub(crate) fn is_boolean(&self, value: Value) -> bool {
        self[value].kind == Kind::Int && self.evident_type(value).is_none_or(|it| it == "Z")
    }

    /// `None` for what fits several types: `null`, `0`, `1`, and merges of those.
    pub(super) fn evident_type(&self, value: Value) -> Option<String> {
        let mut steps = MOST_STEPS;
        self.type_within(value, &mut steps)
    }

    fn type_within(&self, value: Value, steps: &mut usize) -> Option<String> {
        *steps = steps.checked_sub(1)?;
        let (inst, operands) = (&self[value], self.operands(value));
        let named = |index| self.class().class_name(index).map(descriptor_of);
        let member = self.member(value).unwrap_or_default();
        Some(match inst.op {
            Op::Null | Op::Undefined => return None,
            Op::Number(0 | 1) if inst.kind == Kind::Int => return None,
            Op::Parameter(_) if self.this() == Some(value) => descriptor_of(self.class().name()),
            Op::Parameter(number) => {
                let position = usize::from(number) - usize::from(self.this().is_some());
                self.method.parameters().nth(position)?.to_owned()
            }
            Op::Phi { .. } | Op::Read { .. } | Op::Store { .. } | Op::Cast(0) => {
                // Merges come last, since those of a loop lead back here.
                let mut operands = operands.to_vec();
                operands.sort_by_key(|&it| matches!(self[it].op, Op::Phi { .. }));
                operands
                    .into_iter()
                    .find_map(|it| self.type_within(it, steps))?
            }
            Op::Binary(Arithmetic::And | Arithmetic::Or | Arithmetic::Xor) => {
                let mut types = operands.iter().map(|&it| self.type_within(it, steps));
                let is_logical = types.any(|it| it.as_deref() == Some("Z"));
                if is_logical {
                    "Z"
                } else {
                    usual_type(inst.kind)
                }
                .to_owned()
            }
            Op::Caught => {
                let mut edges = self.predecessors(self.block_of(value));
                match edges.next()?.kind {
                    EdgeKind::Exception(class) if class != 0 => named(class)?,
                    _ => descriptor_of("java/lang/Throwable"),
                }
            }
            Op::Constant(index) => match self.class().constant(index)? {
                Constant::String(_) => descriptor_of("java/lang/String"),
                Constant::Class(_) => descriptor_of("java/lang/Class"),
                _ => usual_type(inst.kind).to_owned(),
            },
            Op::Convert {
                narrow: Some(Element::Char),
                ..
            } => "C".to_owned(),
            Op::New(class) | Op::Cast(class) | Op::NewArray(ArrayType::Multi(class)) => {
                named(class)?
            }
            Op::NewArray(ArrayType::Of(class)) => format!("[{}", named(class)?),
            Op::NewArray(ArrayType::Primitive(element)) => format!("[{}", char::from(element)),
            Op::ArrayLoad(_) => {
                let array = self.type_within(operands[0], steps)?;
                array.strip_prefix('[')?.to_owned()
            }
            Op::GetField(_) | Op::GetStatic(_) => member.descriptor.to_owned(),
            Op::Invoke(..) => descriptor::result(member.descriptor).to_owned(),
            Op::Lambda(site) | Op::Concat(site) | Op::Dynamic(site) => {
                descriptor::result(self.class().dynamic_ref(site)?.descriptor).to_owned()
            }
            Op::InstanceOf(_) => "Z".to_owned(),
            _ => usual_type(inst.kind).to_owned(),
        })
    }
}

pub(super) fn usual_type(kind: Kind) -> &'static str {
    match kind {
        Kind::Int => "I",
        Kind::Long => "J",
        Kind::Float => "F",
        Kind::Double => "D",
        Kind::Reference | Kind::Void => OBJECT,
    }
}

/// The pool names an array class by its descriptor already.
fn descriptor_of(class: &str) -> String {
    if class.starts_with('[') {
        class.to_owned()
    } else {
        format!("L{class};")
    }
}
