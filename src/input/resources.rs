//! The files of a program that are not classes, such as `META-INF/services/*`.

use std::path::Path;

use super::container::Container;
use super::region::Region;
use super::{directory, file_names, layout};

/// Configuration is small. A larger file is data.
const MOST_BYTES: u64 = 1 << 20;

/// Some files of one archive or directory, listed but not yet read.
pub struct Resources(Container);

impl Resources {
    /// Those of an archive or directory on disk, which need not hold classes.
    pub fn at(path: &Path, wanted: impl Fn(&str) -> bool) -> Option<Resources> {
        if path.is_dir() {
            return Some(Resources::sorted(directory::list(path, wanted).0));
        }
        Resources::in_zip(Region::open(path).ok()?, wanted)
    }

    pub(super) fn in_zip(archive: Region, wanted: impl Fn(&str) -> bool) -> Option<Resources> {
        let is_wanted = |name: &str| !name.ends_with('/') && wanted(name);
        Container::of_zip(archive, is_wanted)
            .ok()
            .map(Resources::sorted)
    }

    fn sorted(container: Container) -> Resources {
        let mut entries = container.entries.clone();
        entries.sort_by_key(|entry| container.path(entry));
        Resources(container.with(entries))
    }

    /// As a class loader names them: without `WEB-INF/classes/` and its like.
    pub fn paths(&self) -> impl Iterator<Item = &str> {
        (self.0.entries.iter()).map(|entry| layout::below_class_root(self.0.path(entry)))
    }

    /// The file at this position of [`Self::paths`]; empty if it cannot be read.
    pub fn text(&self, position: usize) -> String {
        let bytes = self.0.read(&self.0.entries[position], MOST_BYTES);
        String::from_utf8_lossy(&bytes.unwrap_or_default()).into_owned()
    }

    pub fn texts(&self) -> Vec<String> {
        (0..self.0.entries.len()).map(|it| self.text(it)).collect()
    }
}

/// Whether the archive is a fat jar or a war with libraries inside.
pub fn holds_libraries(archive: &Path) -> bool {
    let is_library = |path: &str| layout::is_library(path) && file_names::is_wanted_archive(path);
    Resources::at(archive, is_library).is_some_and(|it| it.paths().next().is_some())
}

/// Whether the archive's only class is a `module-info`, for any release. Such a jar stands for a
/// group of others, and is nobody's mistake.
pub(super) fn is_bare_module(archive: &Path) -> bool {
    Resources::at(archive, file_names::is_class_or_archive).is_some_and(|it| {
        let is_descriptor = |path: &str| path.rsplit('/').next() == Some("module-info.class");
        it.paths().next().is_some() && it.paths().all(is_descriptor)
    })
}
