//! Finds the class files in archives, directories and JDK images, and reads them on demand.
//!
//! Opening reads only directories of names. A class is inflated when something asks for it.

mod classpath;
mod container;
mod directory;
mod inflate;
mod jdk;
mod jimage;
mod layout;
mod limits;
mod manifest;
mod maven;
mod open;
mod region;
mod resources;
mod search_order;
mod spring_boot;
mod wildcard;
mod zip;

use std::borrow::Cow;
use std::path::{Path, PathBuf};

pub use classpath::expand_classpath;
use container::Container;
pub use directory::files as directory_files;
pub use layout::{is_class_or_archive, is_wanted_archive};
pub use maven::{is_maven_properties, locate, sources_jar};
pub use open::NO_CLASSES;
use open::Opened;
use region::Region;
pub use resources::{Resources, holds_libraries};
pub use wildcard::expand_inputs;

#[derive(Clone, Debug, Default)]
pub struct InputOptions {
    /// The Java release whose view of a multi-release jar is read; else the JDK's, or the newest.
    pub release: Option<u32>,
    /// Also check the libraries nested in a fat jar or war.
    pub check_libraries: bool,
}

/// Why an artifact is in the program, in class path order.
#[derive(Copy, Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Role {
    Checked,
    Classpath,
    Jdk,
}

/// One archive, directory, class file or JDK module that holds classes.
#[derive(Clone, Debug)]
pub struct Artifact {
    /// For reports: `app.jar`, or `app.war!/WEB-INF/lib/x.jar`.
    pub name: String,
    /// The file or directory on disk; the outermost archive for a nested one.
    pub path: PathBuf,
    pub role: Role,
}

impl Artifact {
    pub fn is_jdk(&self) -> bool {
        self.role == Role::Jdk
    }
}

/// Something that could not be read, which makes the run incomplete.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Problem {
    pub artifact: String,
    pub entry: Option<String>,
    pub reason: String,
}

impl std::fmt::Display for Problem {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match &self.entry {
            Some(entry) => write!(f, "{}!/{entry}: {}", self.artifact, self.reason),
            None => write!(f, "{}: {}", self.artifact, self.reason),
        }
    }
}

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

    fn locate(&self, entry: usize) -> (&Container, &container::Entry) {
        let artifact = self.artifact_of(entry);
        let container = &self.containers[artifact];
        let start = self.ends[artifact] - container.entries.len();
        (container, &container.entries[entry - start])
    }
}

/// The path and content of each file in the zip archive at `path` whose path is `wanted`, sorted
/// by path. An error names the entry but not the archive.
pub fn archive_files(
    path: &Path,
    wanted: impl Fn(&str) -> bool,
) -> Result<Vec<(String, Vec<u8>)>, String> {
    let region = Region::open(path)?;
    let allowance = limits::allowance(region.len());
    let archive = zip::list(region, |name| !name.ends_with('/') && wanted(name))?;
    archive.charge(allowance)?;
    let mut files = archive
        .entries
        .iter()
        .map(|entry| {
            let name = archive.path(entry);
            match archive.read(entry, limits::ENTRY_BYTES) {
                Ok(bytes) => Ok((name.to_owned(), bytes)),
                Err(reason) => Err(format!("{name}: {reason}")),
            }
        })
        .collect::<Result<Vec<_>, _>>()?;
    files.sort();
    Ok(files)
}
