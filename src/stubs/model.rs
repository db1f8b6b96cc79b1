//! What a stub file says, whatever its format.

use serde::{Deserialize, Serialize};

use super::{AnnotatedType, Annotation, TypeParameter};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct StubFile {
    /// Internal package names with their annotations.
    pub packages: Vec<(Box<str>, Vec<Annotation>)>,
    pub classes: Vec<ClassStub>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct ClassStub {
    /// The internal name.
    pub name: Box<str>,
    pub line: u32,
    pub annotations: Vec<Annotation>,
    pub type_parameters: Vec<TypeParameter>,
    pub supertypes: Vec<AnnotatedType>,
    pub fields: Vec<FieldStub>,
    pub methods: Vec<MethodStub>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct FieldStub {
    pub name: Box<str>,
    pub line: u32,
    pub value: Annotated,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct MethodStub {
    /// `<init>` for a constructor.
    pub name: Box<str>,
    pub line: u32,
    pub type_parameters: Vec<TypeParameter>,
    /// The method's declaration annotations and its return type.
    pub result: Annotated,
    pub receiver: Vec<Annotation>,
    /// As in source code, without the parameters that compilers add.
    pub parameters: Vec<Annotated>,
}

/// A field, a parameter or a method's result: declaration annotations and an annotated type.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Annotated {
    pub annotations: Vec<Annotation>,
    pub ty: AnnotatedType,
}

impl From<AnnotatedType> for Annotated {
    fn from(ty: AnnotatedType) -> Self {
        Self {
            annotations: Vec::new(),
            ty,
        }
    }
}

impl Annotated {
    /// The annotations on the value itself: those of its declaration and of its outermost type.
    pub fn all(&self) -> impl Iterator<Item = &Annotation> {
        self.annotations.iter().chain(&self.ty.annotations)
    }

    /// The first of [`Self::all`] with this simple name.
    pub fn find(&self, simple_name: &str) -> Option<&Annotation> {
        self.all()
            .find(|annotation| annotation.simple_name() == simple_name)
    }

    pub fn has(&self, simple_name: &str) -> bool {
        self.find(simple_name).is_some()
    }

    /// Whether an annotation of the declaration, or anywhere in its type, satisfies `test`.
    pub fn any_annotation(&self, test: &impl Fn(&Annotation) -> bool) -> bool {
        self.annotations.iter().any(test) || self.ty.any_annotation(test)
    }
}
