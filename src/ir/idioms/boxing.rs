//! The calls that compilers write to box and unbox a primitive value (JLS 5.1.7 and 5.1.8).

use crate::ir::{Cfg, Value};

const BOXES: [(&str, &str, &str); 8] = [
    ("Boolean", "booleanValue", "Z"),
    ("Byte", "byteValue", "B"),
    ("Character", "charValue", "C"),
    ("Short", "shortValue", "S"),
    ("Integer", "intValue", "I"),
    ("Long", "longValue", "J"),
    ("Float", "floatValue", "F"),
    ("Double", "doubleValue", "D"),
];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Boxing {
    Box,
    /// With the descriptor of the primitive type.
    Unbox(&'static str),
}

impl Cfg<'_> {
    pub(crate) fn boxing(&self, call: Value) -> Option<Boxing> {
        let member = self.member(call)?;
        let class = member.class.strip_prefix("java/lang/")?;
        let &(_, unbox, primitive) = BOXES.iter().find(|it| it.0 == class)?;
        if member.name == unbox {
            return Some(Boxing::Unbox(primitive));
        }
        (member.name == "valueOf" && member.descriptor.get(1..2) == Some(primitive))
            .then_some(Boxing::Box)
    }
}
