//! The stubs inside the binary. A file is parsed when a class of one of its packages is first asked for.

use std::sync::{LazyLock, OnceLock};

use foldhash::HashMap;
use smallvec::SmallVec;

use super::{Format, Source, astub};

macro_rules! files {
    ($($name:literal),* $(,)?) => {
        [$(($name, include_str!(concat!("../../jdk-stubs/", $name)))),*]
    };
}

const FILES: &[(&str, &str)] = &files![
    "java.lang.astub",
    "java.lang.reflect.astub",
    "java.util.astub",
    "java.util.concurrent.astub",
    "java.util.stream.astub",
    "java.util.function.astub",
    "java.util.subpackages.astub",
    "java.io.astub",
    "java.nio.astub",
    "java.net.astub",
    "java.sql.astub",
    "other.astub",
    "ownership/jdk.astub",
    "libraries/assertj.astub",
    "libraries/commons-lang.astub",
    "libraries/guava.astub",
    "libraries/junit.astub",
    "libraries/kotlin.astub",
    "libraries/spring.astub",
    "resources/io.astub",
    "resources/lang.astub",
    "resources/nio.astub",
    "resources/other.astub",
    "resources/sql.astub",
    "resources/util.astub",
];

static PARSED: [OnceLock<Source>; FILES.len()] = [const { OnceLock::new() }; FILES.len()];

/// Indexes into [`FILES`] by internal package name.
static BY_PACKAGE: LazyLock<HashMap<String, SmallVec<[usize; 2]>>> = LazyLock::new(|| {
    let mut index: HashMap<_, SmallVec<_>> = HashMap::default();
    for (file, (_, text)) in FILES.iter().enumerate() {
        for package in declared_packages(text) {
            let files = index.entry(package.replace('.', "/")).or_default();
            if files.last() != Some(&file) {
                files.push(file);
            }
        }
    }
    index
});

/// Finds the packages without parsing, which needs each `package` to start its line.
fn declared_packages(text: &str) -> impl Iterator<Item = &str> {
    const KEYWORD: &str = "package ";
    memchr::memmem::find_iter(text.as_bytes(), KEYWORD)
        .filter(|&start| start == 0 || text.as_bytes()[start - 1] == b'\n')
        .filter_map(|start| text[start + KEYWORD.len()..].split(';').next())
}

fn parsed(file: usize) -> &'static Source {
    PARSED[file].get_or_init(|| {
        let (name, text) = FILES[file];
        let file = astub::parse(text).unwrap_or_else(|error| panic!("built-in {name}: {error:?}"));
        Source::new(name.to_owned(), Format::BuiltIn, file)
    })
}

/// The built-in files that say something about a package.
pub fn sources(package: &str) -> impl Iterator<Item = &'static Source> + use<> {
    LazyLock::force(&BY_PACKAGE)
        .get(package)
        .into_iter()
        .flatten()
        .map(|&file| parsed(file))
}

#[cfg(test)]
pub fn all() -> impl Iterator<Item = &'static Source> {
    (0..FILES.len()).map(parsed)
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use super::FILES;
    use crate::stubs::{Stubs, load};

    #[test]
    fn every_class_is_found_through_its_package() {
        let stubs = Stubs::default();
        for class in super::all().flat_map(|source| &source.classes) {
            let found = stubs
                .class(&class.name)
                .any(|entry| std::ptr::eq(entry.class, class));
            assert!(found, "{}", class.name);
        }
    }

    #[test]
    fn every_file_is_listed() {
        let directory = Path::new(env!("CARGO_MANIFEST_DIR")).join("jdk-stubs");
        for path in load::stub_files_under(&directory).unwrap() {
            assert!(
                FILES.iter().any(|(name, _)| path.ends_with(name)),
                "{}",
                path.display()
            );
        }
    }
}
