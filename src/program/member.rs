//! A field or a method, where either will do, and how Java spells it.

use super::{Class, Field, Method, Program, Selector};
use crate::classfile::{MemberRef, access, descriptor};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Member<'p> {
    Field(Field<'p>),
    Method(Method<'p>),
}

impl<'p> Member<'p> {
    pub fn class(self) -> &'p Class {
        match self {
            Member::Field(field) => field.class,
            Member::Method(method) => method.class,
        }
    }

    /// Whether any of the `access` flags is set.
    pub fn has(self, flags: u16) -> bool {
        match self {
            Member::Field(field) => field.has(flags),
            Member::Method(method) => method.has(flags),
        }
    }

    pub fn as_method(self) -> Option<Method<'p>> {
        match self {
            Member::Field(_) => None,
            Member::Method(method) => Some(method),
        }
    }

    pub fn reference(self) -> MemberRef<'p> {
        let (name, descriptor) = match self {
            Member::Field(field) => (field.name(), field.descriptor()),
            Member::Method(method) => (method.name(), method.descriptor()),
        };
        MemberRef {
            class: self.class().name(),
            name,
            descriptor,
        }
    }

    pub fn visibility(self) -> &'static str {
        if self.has(access::PUBLIC) {
            "public"
        } else if self.has(access::PROTECTED) {
            "protected"
        } else if self.has(access::PRIVATE) {
            "private"
        } else {
            "package-private"
        }
    }

    /// As [`spell`].
    pub fn spelling(self) -> String {
        spell(self.reference())
    }

    /// `public static int Prices.of(String)`.
    pub fn declaration(self) -> String {
        let modifiers = [
            (access::STATIC, "static "),
            (access::FINAL, "final "),
            (access::ABSTRACT, "abstract "),
        ];
        let modifiers = modifiers.iter().filter(|it| self.has(it.0));
        let modifiers: String = modifiers.map(|it| it.1).collect();
        let spelling = self.spelling_with_type();
        let declared = spelling.strip_prefix("new ").unwrap_or(&spelling);
        format!("{} {modifiers}{declared}", self.visibility())
    }

    /// As [`spell_with_type`].
    pub fn spelling_with_type(self) -> String {
        spell_with_type(self.reference())
    }
}

impl Class {
    /// The method that starts on the class's first line of code.
    pub fn first_method(&self) -> Option<Method<'_>> {
        let first_line = |method: &Method| method.code().and_then(|code| code.line_at(0));
        self.methods()
            .min_by_key(|it| first_line(it).unwrap_or(u32::MAX))
    }

    pub fn members(&self) -> impl Iterator<Item = Member<'_>> {
        (self.fields().map(Member::Field)).chain(self.methods().map(Member::Method))
    }

    /// The members that share the name and the kind of `wanted`, but not its descriptor.
    pub fn namesakes<'a>(&'a self, wanted: MemberRef<'a>) -> impl Iterator<Item = Member<'a>> {
        self.members().filter(move |member| {
            let own = member.reference();
            own.name == wanted.name
                && own.descriptor != wanted.descriptor
                && is_method(own) == is_method(wanted)
                && !member.has(access::SYNTHETIC)
        })
    }
}

impl Program {
    /// Resolves a name and a descriptor in `class`, whichever class the reference names.
    pub fn find_member<'p>(&'p self, class: &'p Class, wanted: MemberRef) -> Option<Member<'p>> {
        let (name, descriptor) = (wanted.name, wanted.descriptor);
        if is_method(wanted) {
            (self.find_method(class, Selector::new(name, descriptor))).map(Member::Method)
        } else {
            self.find_field(class, name, descriptor).map(Member::Field)
        }
    }
}

fn is_method(member: MemberRef) -> bool {
    member.descriptor.starts_with('(')
}

/// `Yaml.load(String)`, `new Yaml(int[])` or `Yaml.name`.
pub fn spell(member: MemberRef) -> String {
    let (class, name) = (descriptor::simple_name(member.class), member.name);
    if !is_method(member) {
        return format!("{class}.{name}");
    }
    let parameters = descriptor::parameters(member.descriptor).map(simple_type);
    let parameters = parameters.collect::<Vec<_>>().join(", ");
    match name {
        "<init>" => format!("new {class}({parameters})"),
        _ => format!("{class}.{name}({parameters})"),
    }
}

/// With the type in front, which the JVM matches too: `Object Yaml.load(String)`.
pub fn spell_with_type(member: MemberRef) -> String {
    let own_type = match member.name {
        "<init>" => return spell(member),
        _ if is_method(member) => descriptor::result(member.descriptor),
        _ => member.descriptor,
    };
    format!("{} {}", simple_type(own_type), spell(member))
}

fn simple_type(descriptor: &str) -> String {
    let name = descriptor::source_name(descriptor);
    name.rsplit('.').next().unwrap_or_default().to_owned()
}
