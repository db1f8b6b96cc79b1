//! Numbers the class files of a run, and reads them on demand.

use std::borrow::Cow;
use std::path::{Path, PathBuf};

use super::artifact::{Artifact, InputOptions, Problem};
use super::container::Container;
use super::listing::Entry;
use super::open::Opened;
use super::resources::Resources;
use super::{limits, search_order};

/// Every class entry of a run, numbered in class path order: checked artifacts (each sorted by
/// class name), then the class path, then the JDK.
pub struct Sources {
    artifacts: Vec<Artifact>,
    containers: Vec<Container>,
    /// For each artifact, the number after its last entry.
    ends: Vec<usize>,
    problems: Vec<Problem>,
    warnings: Vec<String>,
}

impl Sources {
    /// Opens everything in parallel. What cannot be read is listed in [`Self::problems`].
    pub fn open(
        inputs: &[PathBuf],
        classpath: &[PathBuf],
        jdk: Option<&Path>,
        options: &InputOptions,
    ) -> Sources {
        Self::number(search_order::open_all(inputs, classpath, jdk, options))
    }

    fn number(opened: Opened) -> Sources {
        let mut parts = opened.parts;
        parts.sort_by_key(|(artifact, _)| artifact.role);
        let (artifacts, containers): (Vec<_>, Vec<Container>) = parts.into_iter().unzip();
        let ends = containers
            .iter()
            .scan(0, |end, container| {
                *end += container.entries.len();
                Some(*end)
            })
            .collect();
        Sources {
            artifacts,
            containers,
            ends,
            problems: opened.problems,
            warnings: opened.warnings,
        }
    }

    pub fn artifacts(&self) -> &[Artifact] {
        &self.artifacts
    }

    pub fn problems(&self) -> &[Problem] {
        &self.problems
    }

    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The number of class entries.
    pub fn len(&self) -> usize {
        self.ends.last().copied().unwrap_or(0)
    }

    /// The index in [`Self::artifacts`] of the artifact that holds `entry`.
    pub fn artifact_of(&self, entry: usize) -> usize {
        self.ends.partition_point(|&end| end <= entry)
    }

    /// The entry's path within its artifact, for messages.
    pub fn entry_path(&self, entry: usize) -> Cow<'_, str> {
        let (container, entry) = self.locate(entry);
        Cow::Borrowed(container.path(entry))
    }

    /// The internal name that the entry's path implies, such as `a/b/C`. The class file may
    /// declare another.
    pub fn class_name(&self, entry: usize) -> &str {
        let (container, entry) = self.locate(entry);
        container.class_name(entry)
    }

    /// The bytes of a class file. Nothing is cached.
    pub fn read(&self, entry: usize) -> Result<Box<[u8]>, String> {
        let (container, entry) = self.locate(entry);
        container
            .read(entry, limits::ENTRY_BYTES)
            .map(Vec::into_boxed_slice)
    }

    /// The `wanted` files beside the classes of an artifact.
    pub fn resources(&self, artifact: usize, wanted: impl Fn(&str) -> bool) -> Option<Resources> {
        match self.containers[artifact].zip() {
            Some(archive) => Resources::in_zip(archive.clone(), wanted),
            None => Some(&self.artifacts[artifact].path)
                .filter(|path| path.is_dir())
                .and_then(|path| Resources::at(path, wanted)),
        }
    }

    fn locate(&self, entry: usize) -> (&Container, &Entry) {
        let artifact = self.artifact_of(entry);
        let container = &self.containers[artifact];
        let start = self.ends[artifact] - container.entries.len();
        (container, &container.entries[entry - start])
    }
}
