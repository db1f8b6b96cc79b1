//! What the paths in an archive mean: which classes are the application's, which version of each
//! is loaded, and which nested archives are libraries.

use std::cmp::Reverse;

use super::container::Container;
use super::file_names::{has_extension, is_archive, is_class, is_class_or_archive, is_litter};
use super::listing::Entry;
use super::manifest;

const CLASS_ROOTS: [&str; 3] = ["BOOT-INF/classes/", "WEB-INF/classes/", "APP-INF/classes/"];
const LIBRARY_ROOTS: [&str; 4] = [
    "BOOT-INF/lib/",
    "WEB-INF/lib/",
    "WEB-INF/lib-provided/",
    "APP-INF/lib/",
];
pub const BOOT_INDEXES: [&str; 2] = ["BOOT-INF/classpath.idx", "WEB-INF/classpath.idx"];
const JMOD_ROOT: &str = "classes/";
const VERSIONS: &str = "META-INF/versions/";
/// Spring Boot copies its launcher into every executable jar.
pub const LAUNCHER: &str = "org/springframework/boot/loader/";

/// Whether an entry is worth listing.
pub fn matters(path: &str) -> bool {
    let is_index = || path.eq_ignore_ascii_case(manifest::PATH) || BOOT_INDEXES.contains(&path);
    (is_class_or_archive(path) || is_index()) && !is_litter(path)
}

#[derive(Copy, Clone, PartialEq, Eq)]
pub enum Format {
    /// A jar, war or directory, whose paths say the rest.
    Plain,
    Ear,
    Aar,
    Jmod,
}

impl Format {
    pub fn of(name: &str, head: &[u8]) -> Format {
        if head.starts_with(b"JM") {
            Format::Jmod
        } else if has_extension(name, "ear") {
            Format::Ear
        } else if has_extension(name, "aar") {
            Format::Aar
        } else {
            Format::Plain
        }
    }
}

/// What a nested archive is to the one that holds it.
#[derive(Copy, Clone, PartialEq, Eq)]
pub enum Nested {
    /// Part of the application.
    Module,
    Library,
    /// In a place that no standard layout loads from: perhaps a library, perhaps test data.
    Resource,
}

pub struct Layout {
    /// One entry for each class name.
    pub classes: Vec<Entry>,
    pub launcher: Vec<Entry>,
    pub archives: Vec<(Entry, Nested)>,
    /// Whether it has classes under `META-INF/versions`, and is no multi-release jar.
    pub has_unread_versions: bool,
}

/// How to choose among the versions of a class.
#[derive(Copy, Clone)]
pub struct Versions {
    pub release: Option<u32>,
    /// Otherwise the JVM ignores `META-INF/versions`.
    pub multi_release: bool,
}

impl Versions {
    /// The length of the path's `META-INF/versions/N/` and its rank, where the highest wins;
    /// `None` if this release never loads it.
    fn rank(self, path: &str) -> Option<(usize, u32)> {
        let Some(rest) = path.strip_prefix(VERSIONS) else {
            return Some((0, 0));
        };
        let (digits, _) = rest.split_once('/')?;
        let version: u32 = digits.parse().ok()?;
        let release = self.release.unwrap_or(u32::MAX);
        // Java 8 knows no versions, but later ones read those from 8 on.
        let is_read = self.multi_release
            && release > 8
            && (8..=release).contains(&version)
            && !digits.starts_with(['0', '+']);
        is_read.then_some((VERSIONS.len() + digits.len() + 1, version))
    }
}

impl Layout {
    /// Classes come sorted by name if `sorted`; otherwise a name may repeat, and its first wins.
    pub fn of(container: &Container, format: Format, versions: Versions, sorted: bool) -> Layout {
        let roots: &[&str] = match format {
            Format::Jmod => &[JMOD_ROOT],
            _ => &CLASS_ROOTS,
        };
        let mut classes = Vec::with_capacity(container.entries.len());
        let mut archives = Vec::new();
        let mut rooted = false;
        let mut versioned = false;
        let mut has_unread_versions = false;
        // Of two entries with one path, the JVM loads the later.
        for entry in container.entries.iter().rev() {
            let path = container.path(entry);
            if !is_class(path) {
                archives.extend(is_archive(path).then_some(*entry));
                continue;
            }
            let root = roots.iter().find(|root| path.starts_with(**root));
            let root_len = root.map_or(0, |root| root.len());
            if let Some((version_len, rank)) = versions.rank(&path[root_len..]) {
                rooted |= root.is_some();
                versioned |= version_len > 0;
                let mut entry = *entry;
                entry.root_len = (root_len + version_len) as u16;
                classes.push((entry, rank));
            } else if !versions.multi_release && !path.ends_with("/module-info.class") {
                has_unread_versions = true;
            }
        }
        if sorted || versioned {
            classes.sort_by_key(|(entry, rank)| (container.class_name(entry), Reverse(*rank)));
            classes.dedup_by_key(|(entry, _)| container.class_name(entry));
        }
        let mut classes: Vec<Entry> = classes.into_iter().map(|(entry, _)| entry).collect();

        archives.sort_by_key(|entry| container.path(entry));
        archives.dedup_by_key(|entry| container.path(entry));
        let packaged = rooted || archives.iter().any(|it| is_library(container.path(it)));
        let is_launcher = |it: &mut Entry| packaged && container.path(it).starts_with(LAUNCHER);
        let launcher = classes.extract_if(.., is_launcher).collect();

        // A folder or a zip of jars is there for the sake of its jars.
        let collection = !packaged && (container.is_directory() || classes.is_empty());
        let archives = archives
            .into_iter()
            .filter_map(|it| Some((it, nested(container.path(&it), format, collection)?)))
            .collect();
        Layout {
            classes,
            launcher,
            archives,
            has_unread_versions,
        }
    }
}

pub fn below_class_root(path: &str) -> &str {
    let mut below = CLASS_ROOTS
        .iter()
        .filter_map(|root| path.strip_prefix(root));
    below.next().unwrap_or(path)
}

pub fn is_library(path: &str) -> bool {
    LIBRARY_ROOTS.iter().any(|root| path.starts_with(root))
}

fn nested(path: &str, format: Format, collection: bool) -> Option<Nested> {
    match format {
        Format::Jmod => None,
        Format::Aar if path == "classes.jar" => Some(Nested::Module),
        Format::Aar => path.starts_with("libs/").then_some(Nested::Library),
        _ if is_library(path) => Some(Nested::Library),
        Format::Ear if path.starts_with("lib/") => Some(Nested::Library),
        Format::Ear => Some(Nested::Module),
        Format::Plain if collection => Some(Nested::Module),
        Format::Plain => Some(Nested::Resource),
    }
}
