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
pub mod signature;

use std::path::PathBuf;
use std::sync::Arc;

use foldhash::HashMap;
use smallvec::SmallVec;

use annotation::primitive;
pub use annotation::{
    AnnotatedType, Annotation, PRIMITIVES, TypeKind, TypeParameter, Value, internal_name,
    simple_name,
};
pub use astub::is_identifier;
pub use error::{Skipped, StubError};
pub use model::{Annotated, ClassStub, FieldStub, MethodStub, StubFile};

/// Every stub of a run. The default has the built-in ones alone.
#[derive(Debug, Default)]
pub struct Stubs {
    /// In the order of reading.
    user: Vec<Source>,
    /// Indexes into `user`, by the internal names of the classes and packages that they describe.
    user_index: HashMap<Box<str>, SmallVec<[usize; 2]>>,
    skipped: Vec<Skipped>,
}

/// One stub file.
#[derive(Debug)]
pub struct Source {
    pub name: String,
    pub format: Format,
    pub packages: Vec<(Box<str>, Vec<Annotation>)>,
    pub classes: Vec<Arc<ClassStub>>,
    /// Indexes into the file's classes, by name.
    by_name: HashMap<Box<str>, SmallVec<[usize; 2]>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    BuiltIn,
    Astub,
    Eclipse,
    IntelliJ,
}

/// What one file says about one class.
#[derive(Clone, Copy, Debug)]
pub struct ClassEntry<'a> {
    pub source: &'a Source,
    pub class: &'a Arc<ClassStub>,
}

impl Source {
    fn new(name: String, format: Format, file: StubFile) -> Self {
        let mut by_name: HashMap<_, SmallVec<_>> = HashMap::default();
        for (index, class) in file.classes.iter().enumerate() {
            by_name.entry(class.name.clone()).or_default().push(index);
        }
        Self {
            name,
            format,
            packages: file.packages,
            classes: file.classes.into_iter().map(Arc::new).collect(),
            by_name,
        }
    }

    /// Whether it has no member and no annotation.
    fn says_nothing(&self) -> bool {
        let is_bare = |class: &Arc<ClassStub>| {
            class.annotations.is_empty() && class.fields.is_empty() && class.methods.is_empty()
        };
        self.packages.is_empty() && self.classes.iter().all(is_bare)
    }

    fn class<'a>(&'a self, name: &str) -> impl Iterator<Item = ClassEntry<'a>> + use<'a> {
        let indexes = self.by_name.get(name).into_iter().flatten().rev();
        indexes.map(|&index| ClassEntry {
            source: self,
            class: &self.classes[index],
        })
    }
}

impl Stubs {
    /// Reads files, directories and jars. What is read later takes precedence.
    pub fn load(paths: &[PathBuf]) -> Result<Self, StubError> {
        let mut stubs = Self::default();
        for path in paths {
            for source in load::sources(path, &mut stubs.skipped)? {
                stubs.add(source);
            }
        }
        Ok(stubs)
    }

    fn add(&mut self, source: Source) {
        let packages = source.packages.iter().map(|(name, _)| name);
        for name in source.by_name.keys().chain(packages) {
            let sources = self.user_index.entry(name.clone()).or_default();
            if sources.last() != Some(&self.user.len()) {
                sources.push(self.user.len());
            }
        }
        self.user.push(source);
    }

    /// The user's files, in the order of reading.
    pub fn user_sources(&self) -> &[Source] {
        &self.user
    }

    /// What was left out of the user's sets of stubs.
    pub fn skipped(&self) -> &[Skipped] {
        &self.skipped
    }

    fn user_sources_of<'a>(&'a self, name: &str) -> impl Iterator<Item = &'a Source> + use<'a> {
        self.user_index
            .get(name)
            .into_iter()
            .flatten()
            .rev()
            .map(|&index| &self.user[index])
    }

    /// A quick test that [`Self::class`] finds something.
    pub fn may_describe(&self, class: &str) -> bool {
        self.user_index.contains_key(class) || builtin::has_class(class)
    }

    /// The entries for the class with this internal name, strongest first.
    pub fn class<'a>(&'a self, name: &str) -> impl Iterator<Item = ClassEntry<'a>> {
        self.user_sources_of(name)
            .flat_map(move |source| source.class(name))
            .chain(builtin::entries(name))
    }

    /// The annotations that the user's stubs put on a package, strongest first.
    pub fn package<'a>(&'a self, name: &str) -> impl Iterator<Item = &'a Annotation> {
        self.user_sources_of(name)
            .flat_map(|source| source.packages.iter().rev())
            .filter(move |(package, _)| **package == *name)
            .flat_map(|(_, annotations)| annotations)
    }
}

/// The internal name of a class's package.
pub fn package_of(class: &str) -> &str {
    &class[..memchr::memrchr(b'/', class.as_bytes()).unwrap_or(0)]
}
