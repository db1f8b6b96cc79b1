//! One stub file, with its classes by name.

use std::sync::Arc;

use foldhash::HashMap;
use smallvec::SmallVec;

use super::{Annotation, ClassStub, StubFile};

/// One stub file.
#[derive(Debug)]
pub struct Source {
    pub name: String,
    pub format: Format,
    pub packages: Vec<(Box<str>, Vec<Annotation>)>,
    pub classes: Vec<Arc<ClassStub>>,
    /// Indexes into the file's classes, by name.
    pub(super) by_name: HashMap<Box<str>, SmallVec<[usize; 2]>>,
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
    pub(super) fn new(name: String, format: Format, file: StubFile) -> Self {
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
    pub(super) fn says_nothing(&self) -> bool {
        let is_bare = |class: &Arc<ClassStub>| {
            class.annotations.is_empty() && class.fields.is_empty() && class.methods.is_empty()
        };
        self.packages.is_empty() && self.classes.iter().all(is_bare)
    }

    pub(super) fn class<'a>(
        &'a self,
        name: &str,
    ) -> impl Iterator<Item = ClassEntry<'a>> + use<'a> {
        let indexes = self.by_name.get(name).into_iter().flatten().rev();
        indexes.map(|&index| ClassEntry {
            source: self,
            class: &self.classes[index],
        })
    }
}
