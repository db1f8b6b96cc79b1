//! Generic signatures and descriptors (JVMS 4.7.9.1), as class files and Eclipse's stubs write them.

use super::{AnnotatedType, Annotation, TypeKind, TypeParameter};

/// Counts array dimensions too, of which the JVM allows 255.
const MAX_NESTING: usize = 256;

pub struct ClassSignature {
    pub type_parameters: Vec<TypeParameter>,
    /// The superclass, then the interfaces.
    pub supertypes: Vec<AnnotatedType>,
}

pub struct MethodSignature {
    pub type_parameters: Vec<TypeParameter>,
    pub parameters: Vec<AnnotatedType>,
    pub result: AnnotatedType,
}

/// A cursor over one signature. Each method gives `None` for a malformed one.
pub struct Signature<'a> {
    text: &'a str,
    position: usize,
    nesting: usize,
    /// Whether a `0` or `1` after a type's first character says that it is nullable or non-null.
    has_nullness_digits: bool,
}

impl<'a> Signature<'a> {
    pub fn new(text: &'a str) -> Self {
        Self {
            text,
            position: 0,
            nesting: 0,
            has_nullness_digits: false,
        }
    }

    pub fn with_nullness_digits(text: &'a str) -> Self {
        Self {
            has_nullness_digits: true,
            ..Self::new(text)
        }
    }

    /// How far reading got, in bytes.
    pub fn position(&self) -> usize {
        self.position
    }

    pub fn class(&mut self) -> Option<ClassSignature> {
        let type_parameters = self.type_parameters()?;
        let mut supertypes = Vec::new();
        while self.peek().is_some() {
            supertypes.push(self.ty()?);
        }
        Some(ClassSignature {
            type_parameters,
            supertypes,
        })
    }

    pub fn method(&mut self) -> Option<MethodSignature> {
        let type_parameters = self.type_parameters()?;
        self.eat(b'(').then_some(())?;
        let parameters = self.types_until(b')')?;
        Some(MethodSignature {
            type_parameters,
            parameters,
            result: self.ty()?,
        })
    }

    pub fn ty(&mut self) -> Option<AnnotatedType> {
        if self.nesting == MAX_NESTING {
            return None;
        }
        let first = self.peek()?;
        if b"BCDFIJSZV".contains(&first) {
            self.position += 1;
            return Some(TypeKind::Primitive(first).into());
        }
        if !b"LT[*+-".contains(&first) {
            return None;
        }
        self.position += 1;
        let annotations = self.nullness_digit();
        self.nesting += 1;
        let kind = match first {
            b'L' => self.class_type()?,
            b'T' => TypeKind::Variable(self.name_before(b';')?.into()),
            b'[' => TypeKind::Array(Box::new(self.ty()?)),
            b'+' => TypeKind::Extends(Box::new(self.ty()?)),
            b'-' => TypeKind::Super(Box::new(self.ty()?)),
            _ => TypeKind::Wildcard,
        };
        self.nesting -= 1;
        Some(AnnotatedType { annotations, kind })
    }

    /// `<...>` after a class's name; empty if there is none.
    pub fn type_arguments(&mut self) -> Option<Vec<AnnotatedType>> {
        if self.eat(b'<') {
            self.types_until(b'>')
        } else {
            Some(Vec::new())
        }
    }

    /// A parameter whose bounds are all interfaces starts with a wildcard in place of the class bound,
    /// because type annotations count that place.
    pub fn type_parameters(&mut self) -> Option<Vec<TypeParameter>> {
        let mut parameters = Vec::new();
        if !self.eat(b'<') {
            return Some(parameters);
        }
        while !self.eat(b'>') {
            let annotations = self.nullness_digit();
            let name = self.name_before(b':')?.into();
            let mut bounds = vec![match self.peek()? {
                b':' => TypeKind::Wildcard.into(),
                _ => self.ty()?,
            }];
            while self.eat(b':') {
                bounds.push(self.ty()?);
            }
            parameters.push(TypeParameter {
                name,
                annotations,
                bounds,
            });
        }
        Some(parameters)
    }

    fn class_type(&mut self) -> Option<TypeKind> {
        let mut name = self.segment()?.to_owned();
        let mut enclosing = Vec::new();
        loop {
            let arguments = self.type_arguments()?;
            if !self.eat(b'.') {
                return self.eat(b';').then(|| TypeKind::Class {
                    name: name.into(),
                    arguments,
                    enclosing,
                });
            }
            enclosing.push(arguments);
            name.push('$');
            name.push_str(self.segment()?);
        }
    }

    fn types_until(&mut self, close: u8) -> Option<Vec<AnnotatedType>> {
        let mut types = Vec::new();
        while !self.eat(close) {
            types.push(self.ty()?);
        }
        Some(types)
    }

    fn nullness_digit(&mut self) -> Vec<Annotation> {
        let name = match self.peek() {
            Some(b'0') if self.has_nullness_digits => "org/eclipse/jdt/annotation/Nullable",
            Some(b'1') if self.has_nullness_digits => "org/eclipse/jdt/annotation/NonNull",
            _ => return Vec::new(),
        };
        self.position += 1;
        vec![Annotation::marker(name)]
    }

    fn segment(&mut self) -> Option<&'a str> {
        let rest = &self.text[self.position..];
        let length = memchr::memchr3(b';', b'<', b'.', rest.as_bytes())?;
        self.position += length;
        Some(&rest[..length])
    }

    fn name_before(&mut self, end: u8) -> Option<&'a str> {
        let rest = &self.text[self.position..];
        let length = rest.bytes().position(|byte| byte == end)?;
        self.position += length + 1;
        Some(&rest[..length])
    }

    fn peek(&self) -> Option<u8> {
        self.text.as_bytes().get(self.position).copied()
    }

    fn eat(&mut self, byte: u8) -> bool {
        let found = self.peek() == Some(byte);
        self.position += usize::from(found);
        found
    }
}

/// Removes the stand-ins for absent class bounds.
pub fn drop_absent_bounds(parameters: &mut [TypeParameter]) {
    for parameter in parameters {
        parameter
            .bounds
            .retain(|bound| bound.kind != TypeKind::Wildcard);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const METHOD: &str =
        "<T::La/B<TT;>;>(La/Outer<TT;>.Inner<*+[I-TT;>;J)[TT;^Ljava/io/IOException;";

    #[test]
    fn reads_a_generic_method() {
        let method = Signature::new(METHOD).method().unwrap();
        assert_eq!(method.type_parameters[0].bounds.len(), 2);
        let TypeKind::Class {
            name,
            arguments,
            enclosing,
        } = &method.parameters[0].kind
        else {
            panic!("a class")
        };
        assert_eq!(
            (&**name, arguments.len(), enclosing.len()),
            ("a/Outer$Inner", 3, 1)
        );
        assert_eq!(method.parameters[1].kind, TypeKind::Primitive(b'J'));
        assert_eq!(
            method.result.component().unwrap().kind,
            TypeKind::Variable("T".into())
        );
    }

    #[test]
    fn refuses_truncated_and_deep_signatures() {
        let complete = METHOD.find('^').unwrap();
        assert!((0..complete).all(|end| Signature::new(&METHOD[..end]).method().is_none()));
        assert!(Signature::new(&"La<".repeat(20_000)).ty().is_none());
        assert!(Signature::new("é").ty().is_none());
    }
}
