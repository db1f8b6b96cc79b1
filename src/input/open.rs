//! Turns the paths that the user gave into artifacts, descending into nested archives.

use std::collections::HashSet;
use std::fs;
use std::mem;
use std::path::{Path, PathBuf};

use rayon::prelude::*;

use super::container::{Container, Entry};
use super::layout::{self, Format, Layout, Nested, Versions};
use super::manifest::{self, Manifest};
use super::region::Region;
use super::{Artifact, InputOptions, Problem, Role, directory, jimage, limits, zip};

pub const NO_CLASSES: &str = "no classes found";
const CLASS_MAGIC: &[u8] = b"\xCA\xFE\xBA\xBE";
/// Where a JDK keeps its classes, on macOS and before Java 9 too.
const JDK_CLASSES: [&str; 5] = [
    "lib/modules",
    "Contents/Home/lib/modules",
    "jmods",
    "jre/lib/rt.jar",
    "lib/rt.jar",
];

#[derive(Default)]
pub struct Opened {
    pub parts: Vec<(Artifact, Container)>,
    pub problems: Vec<Problem>,
    /// The files that manifests add to the class path.
    referenced: Vec<PathBuf>,
}

impl Opened {
    fn failed(artifact: &str, reason: String) -> Opened {
        let mut opened = Opened::default();
        opened.problem(artifact, None, reason);
        opened
    }

    fn problem(&mut self, artifact: &str, entry: Option<String>, reason: String) {
        self.problems.push(Problem {
            artifact: artifact.to_owned(),
            entry,
            reason,
        });
    }

    fn add(&mut self, artifact: Artifact, container: Container) {
        if !container.entries.is_empty() {
            self.parts.push((artifact, container));
        }
    }

    fn merge(mut self, mut other: Opened) -> Opened {
        self.parts.append(&mut other.parts);
        self.problems.append(&mut other.problems);
        self.referenced.append(&mut other.referenced);
        self
    }
}

pub fn all(
    inputs: &[PathBuf],
    classpath: &[PathBuf],
    jdk: Option<&Path>,
    options: &InputOptions,
) -> Opened {
    let opener = Opener { options };
    let mut seen = HashSet::new();
    let mut is_new = |path: &Path| seen.insert(fs::canonicalize(path).unwrap_or(path.to_owned()));
    // Maven puts dependencies of type `pom` on class paths.
    let classpath = classpath
        .iter()
        .filter(|path| !layout::has_extension(&path.to_string_lossy(), "pom"));
    let given: Vec<_> = (inputs.iter().map(|path| (path.clone(), Role::Checked)))
        .chain(classpath.map(|path| (path.clone(), Role::Classpath)))
        .filter(|(path, _)| is_new(path))
        .collect();
    let mut opened = opener.paths(&given);

    // As on the JVM, what a manifest names is optional.
    while !opened.referenced.is_empty() {
        let referenced: Vec<_> = mem::take(&mut opened.referenced)
            .into_iter()
            .filter(|path| path.is_file() && is_new(path))
            .map(|path| (path, Role::Classpath))
            .collect();
        let mut more = opener.paths(&referenced);
        more.problems.clear();
        opened = opened.merge(more);
    }
    match jdk {
        Some(home) => opened.merge(opener.jdk(home)),
        None => opened,
    }
}

/// Where an archive lies among others.
#[derive(Copy, Clone)]
struct Nesting {
    /// 1 for a file on disk, 0 for a directory.
    depth: usize,
    /// How much it may inflate to.
    allowance: u64,
}

impl Nesting {
    fn outermost(region: &Region) -> Nesting {
        Nesting {
            depth: 1,
            allowance: limits::allowance(region.len()),
        }
    }
}

struct Opener<'a> {
    options: &'a InputOptions,
}

impl Opener<'_> {
    fn paths(&self, paths: &[(PathBuf, Role)]) -> Opened {
        let each = |(path, role): &(PathBuf, Role)| {
            let artifact = artifact_at(path, *role);
            let mut opened = self.path(&artifact);
            let checked = opened.parts.iter().any(|(it, _)| it.role == Role::Checked);
            if *role == Role::Checked && !checked && opened.problems.is_empty() {
                let mut reason = NO_CLASSES.to_owned();
                if !opened.parts.is_empty() {
                    reason += " outside its libraries; --check-libraries checks those";
                }
                opened.problem(&artifact.name, None, reason);
            }
            opened
        };
        paths
            .par_iter()
            .map(each)
            .reduce(Opened::default, Opened::merge)
    }

    fn jdk(&self, home: &Path) -> Opened {
        let mut candidates = JDK_CLASSES.iter().map(|it| home.join(it));
        match candidates.find(|it| it.exists()) {
            Some(classes) => self.path(&artifact_at(&classes, Role::Jdk)),
            None => Opened::failed(
                &home.to_string_lossy(),
                "not a JDK: it has no lib/modules, jmods or rt.jar".into(),
            ),
        }
    }

    fn path(&self, artifact: &Artifact) -> Opened {
        if artifact.path.is_dir() {
            return self.directory(artifact);
        }
        match Region::open(&artifact.path) {
            Ok(region) => self
                .file(artifact, &region)
                .unwrap_or_else(|reason| Opened::failed(&artifact.name, reason)),
            // The name alone would not show a mistyped folder.
            Err(reason) => Opened::failed(&artifact.path.to_string_lossy(), reason),
        }
    }

    fn directory(&self, artifact: &Artifact) -> Opened {
        let image = artifact.path.join(JDK_CLASSES[0]);
        if image.is_file() && artifact.path.join("release").is_file() {
            return self.path(&artifact_at(&image, artifact.role));
        }
        let (container, unreadable) = directory::list(&artifact.path, layout::matters);
        let nesting = Nesting {
            depth: 0,
            allowance: 0,
        };
        let mut opened = self.contents(artifact, &container, Format::Plain, nesting);
        for (path, reason) in unreadable {
            opened.problem(&artifact.name, (!path.is_empty()).then_some(path), reason);
        }
        opened
    }

    fn file(&self, artifact: &Artifact, region: &Region) -> Result<Opened, String> {
        let head = region.read_up_to(0, 4)?;
        if head == CLASS_MAGIC || layout::has_extension(&artifact.name, "class") {
            let mut opened = Opened::default();
            let container = directory::single(&artifact.path, &artifact.name);
            opened.add(artifact.clone(), container);
            Ok(opened)
        } else if head == jimage::MAGIC {
            image(artifact, region)
        } else {
            self.archive(artifact, region, Nesting::outermost(region))
        }
    }

    fn archive(
        &self,
        artifact: &Artifact,
        region: &Region,
        mut nesting: Nesting,
    ) -> Result<Opened, String> {
        let format = Format::of(&artifact.name, &region.read_up_to(0, 2)?);
        let container = zip::list(region.clone(), layout::matters)?;
        nesting.allowance = container.charge(nesting.allowance)?;
        Ok(self.contents(artifact, &container, format, nesting))
    }

    fn contents(
        &self,
        artifact: &Artifact,
        container: &Container,
        format: Format,
        nesting: Nesting,
    ) -> Opened {
        let manifest = read_manifest(container);
        let versions = Versions {
            release: self.options.release,
            // A build's output folder has no manifest yet.
            multi_release: manifest.multi_release || container.is_directory(),
        };
        let checked = artifact.role == Role::Checked;
        let mut layout = Layout::of(container, format, versions, checked);

        let mut opened = Opened::default();
        if nesting.depth == 1 {
            opened.referenced = manifest.class_path(&artifact.path);
        }
        opened.add(artifact.clone(), container.with(layout.classes));
        let launcher = self.inner(artifact, layout::LAUNCHER, Nested::Library);
        opened.add(launcher, container.with(layout.launcher));

        if artifact.role == Role::Classpath {
            // As with `java`, a folder or a plain jar on the class path gives only its classes.
            let folder = container.is_directory();
            layout
                .archives
                .retain(|&(_, kind)| !folder && kind != Nested::Resource);
        }
        opened.merge(self.nested_archives(artifact, container, &layout.archives, nesting))
    }

    fn nested_archives(
        &self,
        outer: &Artifact,
        container: &Container,
        archives: &[(Entry, Nested)],
        nesting: Nesting,
    ) -> Opened {
        // Each gets a share of the allowance by its size, so that threads cannot change the result.
        let weight = |entry: &Entry| u128::from(entry.extent.compressed) + 1;
        let total: u128 = archives.iter().map(|(entry, _)| weight(entry)).sum();
        let each = |(entry, kind): &(Entry, Nested)| {
            let mut artifact = self.inner(outer, container.path(entry), *kind);
            let mut opened = if let Some(file) = container.file(entry) {
                artifact = artifact_at(file, artifact.role);
                self.path(&artifact)
            } else {
                let nesting = Nesting {
                    depth: nesting.depth + 1,
                    allowance: (u128::from(nesting.allowance) * weight(entry) / total) as u64,
                };
                self.nested_archive(&artifact, container, entry, nesting)
                    .unwrap_or_else(|reason| Opened::failed(&artifact.name, reason))
            };
            if *kind == Nested::Resource && artifact.role != Role::Checked {
                opened.problems.clear();
            }
            opened
        };
        archives
            .par_iter()
            .map(each)
            .reduce(Opened::default, Opened::merge)
    }

    fn nested_archive(
        &self,
        artifact: &Artifact,
        container: &Container,
        entry: &Entry,
        nesting: Nesting,
    ) -> Result<Opened, String> {
        if nesting.depth > limits::ARCHIVE_DEPTH {
            let limit = limits::ARCHIVE_DEPTH;
            return Err(format!("archives are nested more than {limit} deep"));
        }
        let region = container.region(entry)?;
        let opened = self.archive(artifact, &region, nesting)?;
        // Most libraries are never read again.
        if artifact.role != Role::Checked {
            region.release();
        }
        Ok(opened)
    }

    fn inner(&self, outer: &Artifact, path: &str, kind: Nested) -> Artifact {
        let inherits = kind == Nested::Module || self.options.check_libraries;
        Artifact {
            name: format!("{}!/{}", outer.name, path.trim_end_matches('/')),
            path: outer.path.clone(),
            role: outer.role.max(if inherits {
                Role::Checked
            } else {
                Role::Classpath
            }),
        }
    }
}

/// Each module of a JDK image is an artifact, as its jmod would be.
fn image(artifact: &Artifact, region: &Region) -> Result<Opened, String> {
    let mut opened = Opened::default();
    let mut allowance = limits::allowance(region.len());
    for (module, container) in jimage::modules(region)? {
        allowance = container.charge(allowance)?;
        let mut entries = container.entries.clone();
        if artifact.role == Role::Checked {
            entries.sort_by_key(|entry| container.class_name(entry));
        }
        let name = format!("{}!/{module}", artifact.name);
        let module = Artifact {
            name,
            ..artifact.clone()
        };
        opened.add(module, container.with(entries));
    }
    Ok(opened)
}

/// A file goes by its name, so that reports do not depend on where it lies; a directory as typed.
fn artifact_at(path: &Path, role: Role) -> Artifact {
    let name = path.file_name().filter(|_| !path.is_dir());
    Artifact {
        name: name
            .unwrap_or(path.as_os_str())
            .to_string_lossy()
            .into_owned(),
        path: path.to_owned(),
        role,
    }
}

/// An unreadable manifest counts as none: the classes are what is checked.
fn read_manifest(container: &Container) -> Manifest {
    let is_manifest = |entry: &&Entry| container.path(entry).eq_ignore_ascii_case(manifest::PATH);
    (container.entries.iter().find(is_manifest))
        .and_then(|entry| container.read(entry, limits::ENTRY_BYTES).ok())
        .map_or_else(Manifest::default, |bytes| Manifest::parse(&bytes))
}
