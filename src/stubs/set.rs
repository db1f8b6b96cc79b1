//! The user's stubs and the built-in ones, in their order of precedence.

use std::path::PathBuf;

use foldhash::HashMap;
use smallvec::SmallVec;

use super::error::{Skipped, StubError};
use super::{Annotation, ClassEntry, Source, builtin, load};

/// Every stub of a run. The default has the built-in ones alone.
#[derive(Debug, Default)]
pub struct Stubs {
    /// In the order of reading.
    user: Vec<Source>,
    /// Indexes into `user`, by the internal names of the classes and packages that they describe.
    user_index: HashMap<Box<str>, SmallVec<[usize; 2]>>,
    skipped: Vec<Skipped>,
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
