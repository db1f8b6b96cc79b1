//! Finds the class files in archives, directories and JDK images, and reads them on demand.
//!
//! Opening reads only directories of names. A class is inflated when something asks for it.

mod artifact;
mod classpath;
mod container;
mod directory;
mod file_names;
mod inflate;
mod jdk;
mod jimage;
mod layout;
mod limits;
mod listing;
mod manifest;
mod maven;
mod open;
mod region;
mod resources;
mod search_order;
mod sources;
mod spring_boot;
mod wildcard;
mod zip;

use std::path::Path;

pub use artifact::{Artifact, InputOptions, Problem, Role};
pub use classpath::expand_classpath;
use container::Container;
pub use directory::files as directory_files;
pub use file_names::{is_class_or_archive, is_wanted_archive};
pub use maven::{is_maven_properties, locate, sources_jar};
pub use open::NO_CLASSES;
use region::Region;
pub use resources::{Resources, holds_libraries};
pub use sources::Sources;
pub use wildcard::expand_inputs;

/// The path and content of each file in the zip archive at `path` whose path is `wanted`, sorted
/// by path. An error names the entry but not the archive.
pub fn archive_files(
    path: &Path,
    wanted: impl Fn(&str) -> bool,
) -> Result<Vec<(String, Vec<u8>)>, String> {
    let region = Region::open(path)?;
    let allowance = limits::allowance(region.len());
    let archive = Container::of_zip(region, |name| !name.ends_with('/') && wanted(name))?;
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
