//! Compiles the stubs under `jdk-stubs/`, so that jarvet never parses their text. `src/stubs/builtin.rs`
//! reads the result.

use std::collections::BTreeMap;
use std::error::Error;
use std::path::{Path, PathBuf};
use std::{env, fs, io};

/// The parser that also reads the user's stubs.
#[path = "src/stubs"]
#[allow(dead_code, reason = "the library uses the rest")]
mod stubs {
    mod annotation;
    pub mod astub;
    mod error;
    mod model;

    pub use annotation::*;
    pub use model::*;
}

const STUBS: &str = "jdk-stubs";

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed={STUBS}");
    let mut classes: BTreeMap<Box<str>, Vec<stubs::ClassStub>> = BTreeMap::new();
    for path in stub_files(Path::new(STUBS))? {
        let mut errors = Vec::new();
        match stubs::astub::parse(&fs::read_to_string(&path)?, &mut errors) {
            Ok(file) => {
                for class in file.classes {
                    classes.entry(class.name.clone()).or_default().push(class);
                }
            }
            Err(error) => errors.push(error),
        }
        for error in errors {
            println!("cargo::error={}:{error}", path.display());
        }
    }

    let (mut names, mut entries, mut rows) = (String::new(), Vec::new(), Vec::new());
    for (name, of_class) in &classes {
        let (name_start, entries_start) = (names.len(), entries.len());
        names.push_str(name);
        entries = postcard::to_extend(of_class, entries)?;
        rows.push([name_start, names.len(), entries_start]);
    }
    let out = PathBuf::from(env::var("OUT_DIR")?);
    fs::write(out.join("stub-names.txt"), names)?;
    fs::write(out.join("stub-entries.bin"), entries)?;
    fs::write(out.join("stub-rows.rs"), format!("&{rows:?}"))?;
    Ok(())
}

/// In name order, so that every build gives the same bytes.
fn stub_files(directory: &Path) -> io::Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for entry in fs::read_dir(directory)? {
        let path = entry?.path();
        if path.is_dir() {
            files.extend(stub_files(&path)?);
        } else if path.extension().is_some_and(|it| it == "astub") {
            files.push(path);
        }
    }
    files.sort();
    Ok(files)
}
