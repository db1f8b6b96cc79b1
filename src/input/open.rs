//! Turns the paths that the user gave into artifacts, descending into nested archives.

use std::path::{Path, PathBuf};

use rayon::prelude::*;

use super::container::{Container, Store};
use super::directory::real;
use super::layout::{self, Format, Layout, Nested, Versions};
use super::listing::Entry;
use super::manifest::{self, Manifest};
use super::region::Region;
use super::{
    Artifact, InputOptions, Problem, Role, directory, file_names, jdk, jimage, limits, resources,
    spring_boot,
};
use crate::support::panics;

pub const NO_CLASSES: &str = "no classes found";
const CLASS_MAGIC: &[u8] = b"\xCA\xFE\xBA\xBE";

#[derive(Default)]
pub struct Opened {
    pub parts: Vec<(Artifact, Container)>,
    pub problems: Vec<Problem>,
    /// About what was passed over as `java` would, perhaps to the user's surprise.
    pub warnings: Vec<String>,
    /// What manifests add to the class path.
    pub referenced: Vec<PathBuf>,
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

    pub fn merge(mut self, mut other: Opened) -> Opened {
        self.parts.append(&mut other.parts);
        self.problems.append(&mut other.problems);
        self.warnings.append(&mut other.warnings);
        self.referenced.append(&mut other.referenced);
        self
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

#[derive(Clone, Copy)]
pub struct Opener<'a> {
    options: &'a InputOptions,
    /// `java` follows the symbolic links in the paths that it is given, but not in a manifest's.
    follows_links: bool,
}

impl<'a> Opener<'a> {
    pub fn of_given_paths(options: &'a InputOptions) -> Self {
        Opener {
            options,
            follows_links: true,
        }
    }

    /// An input, or an entry of the class path.
    pub fn given(&self, path: &Path, role: Role) -> Opened {
        let artifact = artifact_at(path, role);
        let mut opened = self.path(&artifact);
        if role != Role::Checked {
            return opened;
        }
        let name = &artifact.name;
        let parts = opened.parts.iter().map(|(part, _)| part);
        let libraries = (parts.clone())
            .filter(|it| it.role != Role::Checked && file_names::is_archive(&it.name))
            .count();
        if parts.clone().any(|it| it.role == Role::Checked) {
            if libraries > 0 {
                opened.warnings.push(format!(
                    "{name}: the libraries inside it ({libraries}) were not checked; \
                     --check-libraries checks them"
                ));
            }
        } else if opened.problems.is_empty() && !resources::is_bare_module(path) {
            let mut reason = NO_CLASSES.to_owned();
            if !opened.parts.is_empty() {
                reason += " outside its libraries; --check-libraries checks those";
            }
            opened.problem(name, None, reason);
        }
        opened
    }

    /// What a manifest's `Class-Path` names. As on the JVM, it is optional.
    pub fn referenced(&self, path: &Path) -> Opened {
        let artifact = artifact_at(path, Role::Classpath);
        if !path.is_dir() {
            let opener = Opener {
                follows_links: false,
                ..*self
            };
            return Opened {
                problems: Vec::new(),
                ..opener.path(&artifact)
            };
        }
        let mut opened = Opened::default();
        let (container, is_whole) = directory::packages(path);
        if !is_whole {
            opened.warnings.push(format!(
                "{}: a manifest's Class-Path names this directory, which is too large to search \
                 in full; give it with --classpath if it holds classes",
                path.display()
            ));
        }
        opened.add(artifact, container);
        opened
    }

    pub fn jdk(&self, home: &Path) -> Opened {
        match jdk::classes(home) {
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
            Ok(region) => panics::contain(|| self.file(artifact, &region))
                .flatten()
                .unwrap_or_else(|reason| Opened::failed(&artifact.name, reason)),
            // The name alone would not show a mistyped folder.
            Err(reason) => Opened::failed(&artifact.path.to_string_lossy(), reason),
        }
    }

    fn directory(&self, artifact: &Artifact) -> Opened {
        let image = artifact.path.join(jdk::IMAGE);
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
        if head == CLASS_MAGIC || file_names::has_extension(&artifact.name, "class") {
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
        panics::inject(|| &artifact.name);
        let format = Format::of(&artifact.name, &region.read_up_to(0, 2)?);
        let container = Container::of_zip(region.clone(), layout::matters)?;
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
            multi_release: manifest.multi_release && !container.is_directory(),
        };
        let checked = artifact.role == Role::Checked;
        let mut layout = Layout::of(container, format, versions, checked);
        spring_boot::order_libraries(container, &mut layout);

        let mut opened = Opened::default();
        opened
            .warnings
            .extend(surprise(artifact, container, &layout));
        if nesting.depth == 1 {
            opened.referenced = manifest.class_path(|| self.location(&artifact.path));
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

    /// Where the JVM takes a jar to be.
    fn location(&self, jar: &Path) -> PathBuf {
        if self.follows_links {
            real(jar)
        } else {
            jar.to_owned()
        }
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
                panics::contain(|| self.nested_archive(&artifact, container, entry, nesting))
                    .flatten()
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

/// What the user may think is read, and is not.
fn surprise(artifact: &Artifact, container: &Container, layout: &Layout) -> Option<String> {
    let name = &artifact.name;
    let holds_only_jars = layout.classes.is_empty() && !layout.archives.is_empty();
    if artifact.role == Role::Classpath && container.is_directory() && holds_only_jars {
        let wildcard = artifact.path.join("*");
        let wildcard = wildcard.display();
        return Some(format!(
            "{name}: a directory on the class path gives its classes, not its jars; \
             write '{wildcard}' for those"
        ));
    }
    (artifact.role == Role::Checked && layout.has_unread_versions).then(|| {
        format!(
            "{name}: META-INF/versions was not checked; the JVM reads it only in a jar whose \
             manifest says `Multi-Release: true`"
        )
    })
}

/// Each module of a JDK image is an artifact, as its jmod would be.
fn image(artifact: &Artifact, region: &Region) -> Result<Opened, String> {
    let mut opened = Opened::default();
    let mut allowance = limits::allowance(region.len());
    for (module, listing) in jimage::modules(region)? {
        let container = Container::new(listing, Store::Image(region.clone()));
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
