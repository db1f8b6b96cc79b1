//! The stubs inside the binary. A run uses few of their classes, so each is parsed when first asked for.
//!
//! To be found without parsing, a `package` and a top-level class with its annotations must each start a
//! line, and the imports must come first.

use std::sync::{LazyLock, OnceLock};

use foldhash::HashMap;

use super::{Format, Source, astub, package_of};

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
    "roles.astub",
    "ownership/modifiers.astub",
    "ownership/purity.astub",
    "results/base.astub",
    "results/desktop.astub",
    "results/security.astub",
    "results/services.astub",
    "results/tools.astub",
    "results/xml.astub",
    "libraries/assertj.astub",
    "libraries/clients.astub",
    "libraries/enterprise.astub",
    "libraries/json.astub",
    "libraries/servlet.astub",
    "libraries/spring-results.astub",
    "libraries/commons-lang.astub",
    "libraries/guava.astub",
    "libraries/junit.astub",
    "libraries/kotlin.astub",
    "libraries/spring.astub",
    "resources/io.astub",
    "resources/lang.astub",
    "resources/libraries.astub",
    "resources/nio.astub",
    "resources/other.astub",
    "resources/sql.astub",
    "resources/util.astub",
];

/// What one file says after one `package` line.
struct Section {
    file: &'static str,
    imports: &'static str,
    /// From the `package` line on.
    text: &'static str,
    classes: OnceLock<Vec<Piece>>,
}

/// A top-level class with the classes inside it.
struct Piece {
    outermost: &'static str,
    text: &'static str,
    parsed: OnceLock<Source>,
}

/// By internal package name.
static SECTIONS: LazyLock<HashMap<String, Vec<Section>>> = LazyLock::new(|| {
    let mut sections: HashMap<_, Vec<_>> = HashMap::default();
    for &(file, whole) in FILES {
        let starts: Vec<usize> = memchr::memmem::find_iter(whole.as_bytes(), "\npackage ")
            .map(|at| at + 1)
            .collect();
        for text in slices(whole, &starts) {
            let package = text["package ".len()..]
                .split(';')
                .next()
                .unwrap_or_default();
            let section = Section {
                file,
                imports: &whole[..starts[0]],
                text,
                classes: OnceLock::new(),
            };
            sections
                .entry(package.replace('.', "/"))
                .or_default()
                .push(section);
        }
    }
    sections
});

/// From each start to the next.
fn slices<'t>(text: &'t str, starts: &[usize]) -> impl Iterator<Item = &'t str> {
    let ends = starts.iter().skip(1).copied().chain([text.len()]);
    starts
        .iter()
        .zip(ends)
        .map(|(&start, end)| &text[start..end])
}

/// The outermost name of the class that the text starts to declare.
fn declared_class(text: &str) -> Option<&str> {
    let line = text
        .starts_with(|first: char| first == '@' || first.is_alphabetic())
        .then(|| text.lines().next())??;
    let mut words = line
        .split(' ')
        .skip_while(|word| !matches!(*word, "class" | "interface" | "enum"));
    words.nth(1)?.split(['.', '$', '<']).next()
}

impl Section {
    fn classes(&self) -> &[Piece] {
        self.classes.get_or_init(|| {
            let lines = memchr::memchr_iter(b'\n', self.text.as_bytes()).map(|at| at + 1);
            let starts: Vec<usize> = lines
                .filter(|&at| declared_class(&self.text[at..]).is_some())
                .collect();
            let piece = |text| {
                Some(Piece {
                    outermost: declared_class(text)?,
                    text,
                    parsed: OnceLock::new(),
                })
            };
            slices(self.text, &starts).filter_map(piece).collect()
        })
    }

    fn parse(&self, piece: &Piece) -> Source {
        let package = self.text.lines().next().unwrap_or_default();
        let parsed = astub::parse(&[self.imports, package, "\n", piece.text].concat());
        let file = parsed.unwrap_or_else(|error| {
            panic!(
                "{} in the built-in {}: {}",
                piece.outermost, self.file, error.message
            )
        });
        Source::new(self.file.to_owned(), Format::BuiltIn, file)
    }
}

pub fn has_package(package: &str) -> bool {
    SECTIONS.contains_key(package)
}

/// The built-in stubs that may describe the class with this internal name.
pub fn sources(class: &str) -> impl Iterator<Item = &'static Source> {
    let package = package_of(class);
    LazyLock::force(&SECTIONS)
        .get(package)
        .into_iter()
        .flatten()
        .flat_map(move |section| {
            let outermost = class[package.len()..]
                .trim_start_matches('/')
                .split('$')
                .next();
            let pieces = section
                .classes()
                .iter()
                .filter(move |piece| Some(piece.outermost) == outermost);
            pieces.map(|piece| piece.parsed.get_or_init(|| section.parse(piece)))
        })
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use super::FILES;
    use crate::stubs::{ClassStub, Stubs, astub, load};

    #[test]
    fn each_class_reads_alone_as_it_does_in_its_file() {
        let content = |class: &ClassStub| {
            let methods = class
                .methods
                .iter()
                .map(|it| (it.result.clone(), it.parameters.clone()));
            (
                class.annotations.clone(),
                class.fields.len(),
                methods.collect::<Vec<_>>(),
            )
        };
        let stubs = Stubs::default();
        for (name, text) in FILES {
            for class in astub::parse(text).unwrap().classes {
                let mut entries = stubs
                    .class(&class.name)
                    .filter(|entry| entry.source.name == *name);
                assert!(
                    entries.any(|entry| content(entry.class) == content(&class)),
                    "{name}: {}",
                    class.name
                );
            }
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
