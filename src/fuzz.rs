//! The entry points of the targets in `fuzz/`. Each must return, whatever the bytes.

use std::fs;
use std::path::PathBuf;
use std::sync::LazyLock;

use crate::engine::{self, Request};
use crate::input::{InputOptions, Sources};
use crate::ir;
use crate::rules::RuleSet;
use crate::stubs::Stubs;

/// Reads `bytes` as a class, verifies the CFG of each method that lifts, and runs every check.
pub fn class(bytes: &[u8]) {
    let request = Request {
        inputs: vec![on_disk("Input.class", bytes)],
        rules: RuleSet::ALL,
        strict: bytes.len() % 4 == 0,
        ..Request::default()
    };
    let program = engine::load(&request);
    for method in program.checked_classes().flat_map(|class| class.methods()) {
        if let Ok(cfg) = ir::lift_with_reads(method) {
            assert_eq!(ir::verify::verify(&cfg), Ok(()));
        }
    }
    engine::check(&request).unwrap();
}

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

/// Parses `bytes` in the stub format that they most look like.
pub fn stubs(bytes: &[u8]) {
    let name = match bytes {
        [b'<', ..] => "annotations.xml",
        [b'c', ..] => "input.eea",
        _ => "input.astub",
    };
    if let Err(error) = Stubs::load(&[on_disk(name, bytes)]) {
        assert!(error.to_string().contains(name));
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
