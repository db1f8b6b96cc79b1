//! Annotations and annotated types, in one form for class files and every stub format.

use serde::{Deserialize, Serialize};

/// One annotation with the element values that were written out; defaults are not filled in.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Annotation {
    /// The internal name (`a/b/Outer$Inner`), or a bare simple name where a stub leaves the
    /// package open.
    pub name: Box<str>,
    pub values: Vec<(Box<str>, Value)>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Value {
    Bool(bool),
    Int(i64),
    Str(Box<str>),
    /// The constant's simple name.
    Enum(Box<str>),
    /// Named like [`Annotation::name`].
    Class(Box<str>),
    Annotation(Annotation),
    Array(Vec<Value>),
    /// A floating-point number, or an expression that only a compiler could evaluate.
    Other,
}

impl Annotation {
    pub fn marker(name: &str) -> Self {
        Self {
            name: name.into(),
            values: Vec::new(),
        }
    }

    pub fn simple_name(&self) -> &str {
        simple_name(&self.name)
    }

    /// Whether this is the annotation with that internal name. A bare name matches in any package.
    pub fn is(&self, name: &str) -> bool {
        *self.name == *name || *self.name == *simple_name(name)
    }

    pub fn value(&self, element: &str) -> Option<&Value> {
        self.values
            .iter()
            .find(|(name, _)| **name == *element)
            .map(|(_, value)| value)
    }

    /// The items of an array element; source code may write a single item without braces.
    pub fn items(&self, element: &str) -> &[Value] {
        match self.value(element) {
            Some(Value::Array(items)) => items,
            Some(single) => std::slice::from_ref(single),
            None => &[],
        }
    }

    /// The strings, enum constants or class names of an element.
    pub fn strings(&self, element: &str) -> impl Iterator<Item = &str> {
        self.items(element).iter().filter_map(|item| match item {
            Value::Str(text) | Value::Enum(text) | Value::Class(text) => Some(&**text),
            _ => None,
        })
    }

    pub fn string(&self, element: &str) -> Option<&str> {
        self.strings(element).next()
    }

    pub fn boolean(&self, element: &str) -> Option<bool> {
        match self.value(element)? {
            Value::Bool(value) => Some(*value),
            _ => None,
        }
    }

    /// This annotation, or the repeated annotations that it holds if it is their container.
    pub fn repeated(&self) -> impl Iterator<Item = &Annotation> {
        let items = self.items("value");
        let is_container = matches!(items.first(), Some(Value::Annotation(_)));
        let held = items.iter().filter_map(|item| match item {
            Value::Annotation(annotation) => Some(annotation),
            _ => None,
        });
        held.chain((!is_container).then_some(self))
    }
}

/// What follows the last `/` or `$`.
pub fn simple_name(name: &str) -> &str {
    let start = name.bytes().rposition(|byte| byte == b'/' || byte == b'$');
    &name[start.map_or(0, |index| index + 1)..]
}

/// The internal name of a class's package.
pub fn package_of(class: &str) -> &str {
    &class[..memchr::memrchr(b'/', class.as_bytes()).unwrap_or(0)]
}

/// Turns `a.b.Outer.Inner` into `a/b/Outer$Inner`, taking the first capitalized part as a class.
pub fn internal_name(source_name: &str) -> String {
    let mut name = String::with_capacity(source_name.len());
    let mut in_class = false;
    for part in source_name.split('.') {
        if !name.is_empty() {
            name.push(if in_class { '$' } else { '/' });
        }
        name.push_str(part);
        in_class |= part.starts_with(char::is_uppercase);
    }
    name
}

/// A generic type with its type-use annotations, strongest source first.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct AnnotatedType {
    pub annotations: Vec<Annotation>,
    pub kind: TypeKind,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum TypeKind {
    /// The descriptor character; `V` for void.
    Primitive(u8),
    /// An internal name; a stub may leave out the package.
    Class {
        name: Box<str>,
        arguments: Vec<AnnotatedType>,
        /// The type arguments of each enclosing class that a `Signature` spells out before this one.
        enclosing: Vec<Vec<AnnotatedType>>,
    },
    Variable(Box<str>),
    Array(Box<AnnotatedType>),
    /// `?`
    Wildcard,
    /// `? extends T`
    Extends(Box<AnnotatedType>),
    /// `? super T`
    Super(Box<AnnotatedType>),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct TypeParameter {
    pub name: Box<str>,
    pub annotations: Vec<Annotation>,
    pub bounds: Vec<AnnotatedType>,
}

impl From<TypeKind> for AnnotatedType {
    fn from(kind: TypeKind) -> Self {
        Self {
            annotations: Vec::new(),
            kind,
        }
    }
}

impl AnnotatedType {
    pub fn class(name: &str) -> Self {
        TypeKind::Class {
            name: name.into(),
            arguments: Vec::new(),
            enclosing: Vec::new(),
        }
        .into()
    }

    pub fn is_reference(&self) -> bool {
        !matches!(self.kind, TypeKind::Primitive(_))
    }

    /// The component type, if this is an array.
    pub fn component(&self) -> Option<&AnnotatedType> {
        match &self.kind {
            TypeKind::Array(component) => Some(component),
            _ => None,
        }
    }

    pub fn arguments(&self) -> &[AnnotatedType] {
        match &self.kind {
            TypeKind::Class { arguments, .. } => arguments,
            _ => &[],
        }
    }

    /// The type left when all array dimensions are removed, and their number.
    pub fn element(&self) -> (&AnnotatedType, usize) {
        let (mut element, mut dimensions) = (self, 0);
        while let Some(component) = element.component() {
            (element, dimensions) = (component, dimensions + 1);
        }
        (element, dimensions)
    }

    pub fn element_mut(&mut self) -> &mut AnnotatedType {
        match self.kind {
            TypeKind::Array(ref mut component) => component.element_mut(),
            _ => self,
        }
    }

    /// The types directly inside this one.
    pub fn parts(&self) -> &[AnnotatedType] {
        match &self.kind {
            TypeKind::Class { arguments, .. } => arguments,
            TypeKind::Array(part) | TypeKind::Extends(part) | TypeKind::Super(part) => {
                std::slice::from_ref(part)
            }
            _ => &[],
        }
    }

    pub fn parts_mut(&mut self) -> &mut [AnnotatedType] {
        match &mut self.kind {
            TypeKind::Class { arguments, .. } => arguments,
            TypeKind::Array(part) | TypeKind::Extends(part) | TypeKind::Super(part) => {
                std::slice::from_mut(part)
            }
            _ => &mut [],
        }
    }

    /// Whether an annotation anywhere in the type satisfies `test`.
    pub fn any_annotation(&self, test: &impl Fn(&Annotation) -> bool) -> bool {
        self.annotations.iter().any(test)
            || self.parts().iter().any(|part| part.any_annotation(test))
    }
}

/// Java's primitive types and `void`, with their descriptor characters.
pub const PRIMITIVES: [(&str, u8); 9] = [
    ("boolean", b'Z'),
    ("byte", b'B'),
    ("char", b'C'),
    ("short", b'S'),
    ("int", b'I'),
    ("long", b'J'),
    ("float", b'F'),
    ("double", b'D'),
    ("void", b'V'),
];

pub fn primitive(keyword: &str) -> Option<u8> {
    PRIMITIVES
        .iter()
        .find(|(name, _)| *name == keyword)
        .map(|&(_, code)| code)
}
