//! Lists the files under a directory.

use std::collections::{HashSet, VecDeque};
use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use super::container::{Container, Store};
use super::listing::{Extent, Listing};
use super::region::describe;
use super::{file_names, limits};

/// The `wanted` files under `root`, and the path and cause of each directory that is unreadable.
///
/// Symbolic links are followed, but each directory is visited once, by its shortest path.
pub fn list(root: &Path, wanted: impl Fn(&str) -> bool) -> (Container, Vec<(String, String)>) {
    walk(root, wanted, |_, _| true)
}

/// The classes that the JVM can load from `root`, and whether those are all. A manifest may name
/// any directory, such as a user's home, so the search is bounded.
pub fn packages(root: &Path) -> (Container, bool) {
    let mut is_whole = true;
    let (container, _) = walk(root, file_names::is_class, |path, files_seen| {
        let is_package = !path.contains('.') && !path.starts_with("META-INF/");
        is_whole &= !is_package || files_seen < limits::SEARCHED_FILES;
        is_package && is_whole
    });
    (container, is_whole)
}

/// `enters` gets the path of each directory, and the number of files that were seen before it.
fn walk(
    root: &Path,
    wanted: impl Fn(&str) -> bool,
    mut enters: impl FnMut(&str, usize) -> bool,
) -> (Container, Vec<(String, String)>) {
    let mut files_seen = 0;
    let mut listing = Listing::default();
    let mut files = Vec::new();
    let mut unreadable = Vec::new();
    let mut visited = HashSet::new();
    let real_root = real(root);
    let mut pending = VecDeque::from([(real_root.clone(), String::new())]);
    while let Some((directory, prefix)) = pending.pop_front() {
        if !enters(&prefix, files_seen) || !visited.insert(directory.clone()) {
            continue;
        }
        let children = children(&directory).unwrap_or_else(|error| {
            unreadable.push((prefix.clone(), describe(error)));
            Vec::new()
        });
        files_seen += children.len();
        for (file, kind) in children {
            let name = file.file_name().unwrap_or_default().to_string_lossy();
            let path = format!("{prefix}{name}");
            if kind.is_dir() {
                pending.push_back((file, path + "/"));
            } else if kind.is_symlink() && file.is_dir() {
                // A link to above the root is a loop too, and would pull in the root's siblings.
                let target = fs::canonicalize(&file).ok();
                let target = target.filter(|it| !real_root.starts_with(it));
                pending.extend(target.map(|it| (it, path + "/")));
            } else if wanted(&path) {
                let offset = files.len() as u64;
                let extent = Extent {
                    offset,
                    ..Extent::default()
                };
                listing.push(&path, extent);
                files.push(file);
            }
        }
    }
    (
        Container::new(listing, Store::Files(files.into())),
        unreadable,
    )
}

/// As [`list`], but gives each file's path below `root`, shallowest first.
pub fn files(root: &Path, wanted: impl Fn(&str) -> bool) -> (Vec<String>, Vec<(String, String)>) {
    let (container, unreadable) = list(root, wanted);
    let paths = container
        .entries
        .iter()
        .map(|it| container.path(it).to_owned());
    (paths.collect(), unreadable)
}

/// A container of the one file.
pub fn single(file: &Path, name: &str) -> Container {
    let mut listing = Listing::default();
    listing.push(name, Extent::default());
    Container::new(listing, Store::Files([file.to_owned()].into()))
}

/// Sorted, with links last so that a directory goes by its own name.
fn children(directory: &Path) -> io::Result<Vec<(PathBuf, fs::FileType)>> {
    let mut children = fs::read_dir(directory)?
        .map(|child| child.and_then(|it| Ok((it.path(), it.file_type()?))))
        .collect::<io::Result<Vec<_>>>()?;
    children.sort_unstable_by(|(a, a_kind), (b, b_kind)| {
        (a_kind.is_symlink(), a.as_os_str()).cmp(&(b_kind.is_symlink(), b.as_os_str()))
    });
    Ok(children)
}

/// The path with its symbolic links resolved, if it exists.
pub fn real(path: &Path) -> PathBuf {
    fs::canonicalize(path).unwrap_or_else(|_| path.to_owned())
}
