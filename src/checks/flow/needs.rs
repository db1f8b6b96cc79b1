//! What each instruction needs of its operands (JVMS 4.10.1.9).

use crate::analyses::Type;
use crate::classfile::descriptor;
use crate::ir::{Arithmetic, Cfg, Dispatch, Element, Kind, Op, Value};
use std::fmt;

#[derive(Clone, Copy)]
pub enum Need<'p> {
    Kind(Kind),
    Subtype(Type<'p>),
    /// An array of that element, or of any.
    Array(Option<Element>),
}

impl<'p> Need<'p> {
    #[inline]
    fn of(descriptor: &'p str) -> Self {
        match Kind::of(descriptor) {
            Kind::Reference => Self::subtype(Type::parse(descriptor)),
            primitive => Self::Kind(primitive),
        }
    }

    #[inline]
    fn subtype(parent: Option<Type<'p>>) -> Self {
        let parent = parent.filter(|&parent| parent != Type::OBJECT);
        parent.map_or(Self::Kind(Kind::Reference), Self::Subtype)
    }

    pub fn kind(self) -> Kind {
        match self {
            Self::Kind(kind) => kind,
            Self::Subtype(_) | Self::Array(_) => Kind::Reference,
        }
    }
}

impl fmt::Display for Need<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Kind(Kind::Reference) => f.write_str("a reference"),
            Self::Kind(kind) => write!(f, "`{}`", format!("{kind:?}").to_lowercase()),
            Self::Subtype(parent) => write!(f, "`{parent}`"),
            Self::Array(None) => f.write_str("an array"),
            Self::Array(Some(Element::Reference)) => f.write_str("an array of references"),
            Self::Array(Some(element)) => {
                write!(f, "`{}[]`", format!("{element:?}").to_lowercase())
            }
        }
    }
}

/// Whether an array instruction for `element` accepts this type.
pub fn is_array_of(actual: Type, element: Option<Element>) -> bool {
    let held = match actual.primitive_element() {
        None => Element::Reference,
        Some("B" | "Z") => Element::Byte,
        Some("C") => Element::Char,
        Some("S") => Element::Short,
        Some("J") => Element::Long,
        Some("F") => Element::Float,
        Some("D") => Element::Double,
        Some(_) => Element::Int,
    };
    actual.is_array() && element.is_none_or(|element| element == held)
}

/// Shows `visit` the need of each operand. Where lifting has found every kind to be right, it
/// leaves out the instructions that need no more than that.
#[inline]
pub fn for_each_need<'p>(cfg: &Cfg<'p>, inst: Value, mut visit: impl FnMut(Value, Need<'p>)) {
    let mut operands = cfg.operands(inst).iter();
    let mut need = |need: Need<'p>| {
        if let Some(&operand) = operands.next() {
            visit(operand, need);
        }
    };
    let member = || cfg.member(inst).unwrap_or_default();
    match cfg[inst].op {
        Op::Invoke(dispatch, _) => {
            let callee = member();
            match dispatch {
                Dispatch::Static => {}
                Dispatch::Special if callee.name != "<init>" => {
                    need(Need::Subtype(Type::class(cfg.class().name())));
                }
                _ => need(Need::subtype(Type::named(callee.class))),
            }
            descriptor::parameters(callee.descriptor).for_each(|it| need(Need::of(it)));
        }
        Op::Lambda(site) | Op::Concat(site) | Op::TypeSwitch(site) | Op::Dynamic(site) => {
            let site = cfg.class().dynamic_ref(site).unwrap_or_default();
            descriptor::parameters(site.descriptor).for_each(|it| need(Need::of(it)));
        }
        Op::GetField(_) => need(Need::subtype(Type::named(member().class))),
        Op::PutField(_) => {
            let field = member();
            need(Need::subtype(Type::named(field.class)));
            need(Need::of(field.descriptor));
        }
        Op::PutStatic(_) => need(Need::of(member().descriptor)),
        Op::ArrayLength => need(Need::Array(None)),
        Op::ArrayLoad(element) | Op::ArrayStore(element) => {
            need(Need::Array(Some(element)));
            need(Need::Kind(Kind::Int));
            need(Need::Kind(element.kind()));
        }
        Op::Throw => need(Need::Subtype(Type::THROWABLE)),
        Op::Return(_) => need(Need::of(descriptor::result(cfg.method.descriptor()))),
        _ if !cfg.is_irregular => {}
        Op::Binary(
            Arithmetic::ShiftLeft | Arithmetic::ShiftRight | Arithmetic::ShiftRightUnsigned,
        ) => {
            need(Need::Kind(cfg[inst].kind));
            need(Need::Kind(Kind::Int));
        }
        op => {
            let kind = match op {
                Op::Negate | Op::Binary(_) => cfg[inst].kind,
                Op::Convert { from: kind, .. } | Op::Compare(kind) | Op::Branch(_, kind) => kind,
                Op::Store { kind, .. } | Op::Read { kind, .. } => kind,
                Op::NewArray(_) | Op::Switch => Kind::Int,
                Op::Cast(_) | Op::InstanceOf(_) | Op::Lock | Op::Unlock => Kind::Reference,
                _ => return,
            };
            (0..cfg.operands(inst).len()).for_each(|_| need(Need::Kind(kind)));
        }
    }
}
