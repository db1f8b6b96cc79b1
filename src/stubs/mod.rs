//! Annotations that are kept outside the classes they describe: the user's stub files and the
//! built-in ones. This module reads them; `contracts` matches them to classes and gives them meaning.

mod annotation;
mod astub;
mod builtin;
mod eclipse;
mod error;
mod intellij;
mod load;
mod model;
mod set;
pub mod signature;
mod source;

pub use annotation::{
    AnnotatedType, Annotation, PRIMITIVES, TypeKind, TypeParameter, Value, internal_name,
    package_of, simple_name,
};
pub use astub::is_identifier;
pub use model::{Annotated, ClassStub, FieldStub, MethodStub, StubFile};
pub use set::Stubs;
pub use source::{ClassEntry, Format, Source};
