//! The entry points of the targets in `fuzz/`. Each must return, whatever the bytes.

use std::fs;
use std::path::PathBuf;
use std::sync::LazyLock;

use crate::input::{InputOptions, Sources};

/// Opens `bytes` as an archive or JDK image, and reads every class in it.
pub fn archive(bytes: &[u8]) {
    let names = ["input.jar", "input.ear", "input.aar"];
    let inputs = [on_disk(names[bytes.len() % names.len()], bytes)];
    let options = InputOptions {
        release: (bytes.len() % 2 == 0).then_some(11),
        check_libraries: bytes.len() % 5 == 0,
    };
    let sources = Sources::open(&inputs, &[], None, &options);
    for entry in 0..sources.len() {
        assert!(
            sources
                .entry_path(entry)
                .contains(sources.class_name(entry))
        );
        let _ = sources.read(entry);
    }
}

fn on_disk(name: &str, bytes: &[u8]) -> PathBuf {
    static DIRECTORY: LazyLock<tempfile::TempDir> = LazyLock::new(|| {
        // On one thread, coverage is repeatable and no time goes to waking workers.
        let pool = rayon::ThreadPoolBuilder::new().num_threads(1);
        let _ = pool.use_current_thread().build_global();
        tempfile::tempdir().unwrap()
    });
    let path = DIRECTORY.path().join(name);
    fs::write(&path, bytes).unwrap();
    path
}
