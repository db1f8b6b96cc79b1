//! What the tests share: running jarvet, compiling Java, fetching jars and scoring cases.
//!
//! ```ignore
//! let classes = Javac::jdk17().sources(&[("A.java", "class A { ... }")]);
//! let report = check(&[&classes]);
//! assert_eq!(report.summary(), ["A.m null-dereference"]);
//! ```

pub mod cases;
pub mod class;
pub mod java;
mod jdk;
pub mod maven;
mod run;
pub mod zip;

use std::fs::{self, File};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::process::Command;

pub use java::Javac;
pub use jdk::Jdk;
pub use run::{Finding, Report, Run, capped_jarvet, check, jarvet, run};

/// A path in the repository.
pub fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// Keeps `tests/run --quick` to what it promises, on machines that have more.
fn refuse_in_quick_tier(tool: &str) {
    let is_quick = std::env::var_os("JARVET_QUICK_TESTS").is_some();
    assert!(
        !is_quick,
        "this test needs {tool}: take it out of the quick ones in tests/run"
    );
}

/// An empty directory that is removed when dropped.
pub fn scratch() -> tempfile::TempDir {
    tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap()
}

/// Writes a file, with its directories, and gives its path.
pub fn write(directory: &Path, name: &str, content: impl AsRef<[u8]>) -> PathBuf {
    let path = directory.join(name);
    fs::create_dir_all(path.parent().unwrap()).unwrap();
    fs::write(&path, content).unwrap();
    path
}

/// The relative path and content of each file under `root`, sorted.
pub fn files(root: &Path) -> Vec<(String, Vec<u8>)> {
    let mut found = Vec::new();
    let mut pending = vec![root.to_owned()];
    while let Some(path) = pending.pop() {
        if path.is_dir() {
            pending.extend(fs::read_dir(path).unwrap().map(|it| it.unwrap().path()));
        } else {
            let name = path.strip_prefix(root).unwrap().to_string_lossy();
            found.push((name.replace('\\', "/"), fs::read(&path).unwrap()));
        }
    }
    found.sort();
    found
}

/// The directory that `build` fills, kept under `target/` for as long as `key` stays the same.
/// It is shared between tests, so treat it as read-only.
pub fn cached(key: impl Hash, build: impl FnOnce(&Path)) -> PathBuf {
    let mut hasher = DefaultHasher::new();
    key.hash(&mut hasher);
    let cache = Path::new(env!("CARGO_TARGET_TMPDIR")).join("cache");
    let directory = cache.join(format!("{:016x}", hasher.finish()));
    fs::create_dir_all(&cache).unwrap();
    let lock = File::create(directory.with_extension("lock")).unwrap();
    lock.lock().unwrap();
    if !directory.exists() {
        let partial = scratch();
        build(partial.path());
        fs::rename(partial.keep(), &directory).unwrap();
    }
    directory
}

/// Runs a tool that must succeed, and gives its standard output.
pub fn succeed(command: &mut Command) -> String {
    let output = command
        .output()
        .unwrap_or_else(|error| panic!("cannot run {command:?}: {error}"));
    let stdout = String::from_utf8_lossy(&output.stdout).into_owned();
    let stderr = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success(), "{command:?}\n{stdout}{stderr}");
    stdout
}
