//! Expands wildcards in inputs, which Windows' shells and most build tools leave to the program.

use std::fs;
use std::path::{Component, Path, PathBuf};

use wildmatch::WildMatch;

use super::file_names::is_class_or_archive;

/// An input that exists, or that matches nothing, stays as it is.
pub fn expand_inputs(inputs: Vec<PathBuf>) -> Vec<PathBuf> {
    let expand = |input: PathBuf| {
        let found = if input.exists() {
            Vec::new()
        } else {
            matching(&input)
        };
        if found.is_empty() { vec![input] } else { found }
    };
    inputs.into_iter().flat_map(expand).collect()
}

fn matching(pattern: &Path) -> Vec<PathBuf> {
    let mut paths = vec![PathBuf::new()];
    for component in pattern.components() {
        let name = component.as_os_str().to_string_lossy();
        paths = if matches!(component, Component::Normal(_)) && name.contains(['*', '?']) {
            paths.iter().flat_map(|it| children(it, &name)).collect()
        } else {
            paths.iter().map(|it| it.join(component)).collect()
        };
    }
    paths.retain(|it| it.is_dir() || (it.is_file() && is_class_or_archive(&it.to_string_lossy())));
    paths.sort();
    paths
}

/// As in a shell, a wildcard passes over hidden files.
fn children(directory: &Path, pattern: &str) -> Vec<PathBuf> {
    let pattern = if cfg!(windows) {
        WildMatch::new_case_insensitive(pattern)
    } else {
        WildMatch::new(pattern)
    };
    let files = fs::read_dir(Path::new(".").join(directory))
        .into_iter()
        .flatten()
        .flatten();
    (files.map(|it| it.file_name()))
        .filter(|name| {
            let name = name.to_string_lossy();
            !name.starts_with('.') && pattern.matches(&name)
        })
        .map(|name| directory.join(name))
        .collect()
}
