//! The order in which Spring Boot's launcher searches the libraries of a fat jar or war.

use std::collections::HashMap;

use super::container::Container;
use super::layout::{BOOT_INDEXES, Layout};
use super::limits;
use super::listing::Entry;

/// By `classpath.idx`, after any that it lacks; else in the order of the archive.
pub fn order_libraries(container: &Container, layout: &mut Layout) {
    if layout.archives.len() < 2 {
        return;
    }
    let paths = || container.entries.iter().map(|it| container.path(it));
    let index = (container.entries.iter()).find(|it| BOOT_INDEXES.contains(&container.path(it)));
    let is_boot = index.is_some()
        || !layout.launcher.is_empty()
        || paths().any(|it| it.starts_with("BOOT-INF/"));
    if !is_boot {
        return;
    }
    let index = index.and_then(|it| container.read(it, limits::ENTRY_BYTES).ok());
    let index = String::from_utf8_lossy(index.as_deref().unwrap_or_default());
    // Each line is like `- "BOOT-INF/lib/a.jar"`; the first versions gave the file's name alone.
    let listed = index.lines().map(|line| line.trim_matches(['-', '"', ' ']));
    let listed: HashMap<&str, usize> = listed.zip(0..).collect();
    let stored: HashMap<&str, usize> = paths().zip(0..).collect();
    let position = |entry: &Entry| {
        let path = container.path(entry);
        let name = path.rsplit('/').next().unwrap_or(path);
        (listed.get(path).or(listed.get(name)), stored.get(path))
    };
    layout
        .archives
        .sort_by_cached_key(|(entry, _)| position(entry));
}
