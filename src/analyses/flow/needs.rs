//! What each instruction needs of its operands (JVMS 4.10.1.9).

use crate::classfile::descriptor;
use crate::dataflow::classic::Type;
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
            Kind::Reference if descriptor != "Ljava/lang/Object;" => {
                Self::subtype(Type::parse(descriptor))
            }
            kind => Self::Kind(kind),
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

/// Whether pool indexes alone show that `object` has the class that a member reference names.
#[inline]
fn is_owner(cfg: &Cfg, object: Value, member: u16) -> bool {
    let class = match cfg[object].op {
        Op::New(class) | Op::Cast(class) => class,
        _ if Some(object) == cfg.this() => cfg.class().this_class,
        _ => return false,
    };
    (cfg.class().member_ref_parts(member)).is_some_and(|[owner, _]| owner == class)
}

/// Shows `visit` the need of each operand. Where lifting has found every kind to be right, it
/// spares itself the names that only a primitive or null would be compared with.
#[inline]
pub fn for_each_need<'p>(cfg: &Cfg<'p>, inst: Value, mut visit: impl FnMut(Value, Need<'p>)) {
    let all = cfg.operands(inst);
    let has_class = |&operand: &Value| {
        cfg.is_irregular || (cfg[operand].kind == Kind::Reference && cfg[operand].op != Op::Null)
    };
    let Some(last) = all.iter().rposition(has_class) else {
        return;
    };
    let mut operands = all.iter();
    let mut need = |need: Need<'p>| {
        if let Some(&operand) = operands.next() {
            visit(operand, need);
        }
    };
    let member = || cfg.member(inst).unwrap_or_default();
    let owner = |index: u16| {
        if is_owner(cfg, all[0], index) {
            return Need::Kind(Kind::Reference);
        }
        let owner = cfg.class().member_ref_parts(index);
        Need::subtype(owner.and_then(|[owner, _]| Type::named(cfg.class().class_name(owner)?)))
    };
    match cfg[inst].op {
        Op::Invoke(dispatch, index) => {
            match dispatch {
                Dispatch::Static => {}
                // `this` always fits a call that is not virtual; a constructor's is checked apart.
                Dispatch::Special if Some(all[0]) == cfg.this() => {
                    need(Need::Kind(Kind::Reference))
                }
                Dispatch::Special if member().name != "<init>" => {
                    need(Need::Subtype(Type::class(cfg.class().name())))
                }
                _ => need(owner(index)),
            }
            let arguments = last + 1 - usize::from(dispatch.has_receiver());
            if arguments > 0 {
                let parameters = descriptor::parameters(member().descriptor);
                parameters.take(arguments).for_each(|it| need(Need::of(it)));
            }
        }
        Op::Lambda(site) | Op::Concat(site) | Op::TypeSwitch(site) | Op::Dynamic(site) => {
            let site = cfg.class().dynamic_ref(site).unwrap_or_default();
            descriptor::parameters(site.descriptor).for_each(|it| need(Need::of(it)));
        }
        Op::GetField(index) | Op::PutField(index) => {
            need(owner(index));
            if last > 0 {
                need(Need::of(member().descriptor));
            }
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
