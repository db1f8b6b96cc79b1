//! Real inputs for unit tests, found the way that the integration tests find them.

use std::path::{Path, PathBuf};
use std::process::Command;

#[path = "../../tests/it/support/jdk.rs"]
mod jdk;

pub use jdk::Jdk;

/// The jars of `jars/pins/corpus.txt`.
pub fn corpus() -> Vec<PathBuf> {
    let fetch = Path::new(env!("CARGO_MANIFEST_DIR")).join("jars/fetch");
    let output = Command::new(fetch).arg("corpus").output().unwrap();
    assert!(output.status.success(), "{output:?}");
    let paths = String::from_utf8(output.stdout).unwrap();
    paths.lines().map(PathBuf::from).collect()
}

/// Compiles one class into a folder of its own.
pub fn compile(class: &str, source: &str) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join(format!("{class}.java"));
    std::fs::write(&file, source).unwrap();
    let output = Command::new(Jdk::V17.home().join("bin/javac"))
        .arg("-g")
        .arg(file)
        .output()
        .unwrap();
    assert!(output.status.success(), "{output:?}");
    folder
}
