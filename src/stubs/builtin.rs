//! The stubs inside the binary, which `build.rs` compiles from `jdk-stubs/`. A run uses few of their
//! classes, so each is decoded when first asked for.

use std::sync::{Arc, LazyLock, OnceLock};

use super::{ClassEntry, ClassStub, Format, Source, StubFile};

static NAMES: &str = include_str!(concat!(env!("OUT_DIR"), "/stub-names.txt"));
static ENTRIES: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/stub-entries.bin"));
/// For each class, in name order: where its name starts and ends, and where its entries start.
static ROWS: &[[u32; 3]] = include!(concat!(env!("OUT_DIR"), "/stub-rows.rs"));

type Entries = Box<[Arc<ClassStub>]>;

static DECODED: [OnceLock<Entries>; ROWS.len()] = [const { OnceLock::new() }; ROWS.len()];
static SOURCE: LazyLock<Source> =
    LazyLock::new(|| Source::new("built-in".to_owned(), Format::BuiltIn, StubFile::default()));

fn row_of(class: &str) -> Option<usize> {
    let name = |&[start, end, _]: &[u32; 3]| &NAMES.as_bytes()[start as usize..end as usize];
    ROWS.binary_search_by_key(&class.as_bytes(), name).ok()
}

fn decode(row: usize) -> Entries {
    let [.., start] = ROWS[row];
    let entries: Vec<ClassStub> =
        postcard::from_bytes(&ENTRIES[start as usize..]).expect("the build encoded these types");
    entries.into_iter().map(Arc::new).collect()
}

pub fn has_class(class: &str) -> bool {
    row_of(class).is_some()
}

/// The entries for the class with this internal name.
pub fn entries<'a>(class: &str) -> impl Iterator<Item = ClassEntry<'a>> + use<'a> {
    let decoded = row_of(class).map(|row| DECODED[row].get_or_init(|| decode(row)));
    decoded.into_iter().flatten().map(|class| ClassEntry {
        source: &SOURCE,
        class,
    })
}

#[cfg(test)]
mod tests {
    use std::fs;
    use std::path::Path;

    use crate::stubs::{astub, load};

    #[test]
    fn each_class_is_compiled_as_its_file_has_it() {
        let directory = Path::new(env!("CARGO_MANIFEST_DIR")).join("jdk-stubs");
        let paths = load::stub_files_under(&directory).unwrap();
        assert!(!paths.is_empty());
        for path in paths {
            let text = fs::read_to_string(&path).unwrap();
            for class in astub::parse(&text, &mut Vec::new()).unwrap().classes {
                let is_there = super::entries(&class.name).any(|it| **it.class == class);
                assert!(is_there, "{}: {}", path.display(), class.name);
            }
        }
    }
}
