//! Third-party jars, pinned in `jars/pins` and fetched by `jars/fetch`.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::process::Command;
use std::sync::{Mutex, PoisonError};

use super::{project, succeed};

/// The jars that `jars/pins/NAME.txt` lists, in its order.
pub fn set(name: &str) -> Vec<PathBuf> {
    super::refuse_in_quick_tier("Maven");
    static FETCHED: Mutex<BTreeMap<String, Vec<PathBuf>>> = Mutex::new(BTreeMap::new());
    let mut fetched = FETCHED.lock().unwrap_or_else(PoisonError::into_inner);
    let jars = fetched.entry(name.to_owned()).or_insert_with(|| {
        let python = if cfg!(windows) { "python" } else { "python3" };
        let paths = succeed(Command::new(python).arg(project("jars/fetch")).arg(name));
        paths.lines().map(PathBuf::from).collect()
    });
    jars.clone()
}

/// A jar of a set, by its artifact with or without the version: `guava`, `jsoup-1.11.3`.
pub fn jar(set_name: &str, artifact: &str) -> PathBuf {
    let matches = |path: &PathBuf| {
        let stem = path.file_stem().unwrap().to_str().unwrap();
        let rest = stem.strip_prefix(artifact).map(str::as_bytes);
        matches!(rest, Some([] | [b'-', b'0'..=b'9', ..]))
    };
    let found = set(set_name).into_iter().find(matches);
    found.unwrap_or_else(|| panic!("jars/pins/{set_name}.txt has no {artifact}"))
}
