//! Names an input in a baseline: alike on every machine, from any directory, and in every version.

use std::path::{Component, Path, PathBuf};
use std::{fs, iter, path};

use regex_lite::Regex;

use crate::engine::CheckedInput;
use crate::input::is_wanted_archive;

pub struct InputNames {
    /// The directory of the baseline.
    base: PathBuf,
    version: Regex,
}

impl InputNames {
    pub fn for_baseline(file: &Path) -> InputNames {
        InputNames {
            base: real_directory_of(file),
            version: Regex::new(r"-(\d+(?:\.\d+)+(?:-SNAPSHOT)?)").expect("a valid expression"),
        }
    }

    /// As in `core/target/classes`, or `target/app-*.war!/WEB-INF/lib/x-*.jar`.
    pub fn of(&self, input: &CheckedInput) -> String {
        let Some(path) = &input.path else {
            return self.without_versions(&input.name);
        };
        // A link to an input counts where it lies, since its target may change with each build.
        let real = match path.file_name() {
            Some(name) => real_directory_of(path).join(name),
            None => real(path),
        };
        let inner = input.name.find("!/").map_or("", |at| &input.name[at..]);
        self.without_versions(&(relative(&real, &self.base) + inner))
    }

    pub fn without_versions(&self, name: &str) -> String {
        let mut parts: Vec<String> = name.split('/').map(str::to_owned).collect();
        for index in 0..parts.len() {
            let file = parts[index].clone();
            let versions = self.version.captures_iter(&file);
            let last = versions.last().and_then(|it| it.get(1));
            if let Some(version) = last.filter(|_| is_wanted_archive(file.trim_end_matches('!'))) {
                parts[index].replace_range(version.range(), "*");
                // A Maven repository has a folder for each version.
                if index > 0 && file[version.start()..].starts_with(&parts[index - 1]) {
                    parts[index - 1] = "*".to_owned();
                }
            }
        }
        parts.join("/")
    }
}

fn real(path: &Path) -> PathBuf {
    (fs::canonicalize(path).or_else(|_| path::absolute(path))).unwrap_or_else(|_| path.to_owned())
}

fn real_directory_of(file: &Path) -> PathBuf {
    let parent = file.parent().filter(|it| !it.as_os_str().is_empty());
    real(parent.unwrap_or(Path::new(".")))
}

/// With forward slashes. It stays absolute if the two share nothing but the root.
fn relative(path: &Path, base: &Path) -> String {
    let pairs = path.components().zip(base.components());
    let shared: Vec<_> = pairs.take_while(|(a, b)| a == b).collect();
    if !shared.iter().any(|it| matches!(it.0, Component::Normal(_))) {
        return path.to_string_lossy().replace('\\', "/");
    }
    let up = iter::repeat_n("..".into(), base.components().count() - shared.len());
    let down = (path.components().skip(shared.len())).map(|it| it.as_os_str().to_string_lossy());
    let parts: Vec<_> = up.chain(down).collect();
    if parts.is_empty() {
        return ".".to_owned();
    }
    parts.join("/")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_versions_of_archives_are_left_out() {
        let names = InputNames::for_baseline(Path::new("baseline.json"));
        for (name, expected) in [
            ("target/app-1.2-SNAPSHOT.jar", "target/app-*.jar"),
            ("app-1.2-tests.jar", "app-*-tests.jar"),
            ("module-2.jar", "module-2.jar"),
            ("log4j-1.2-api-2.17.1.jar", "log4j-1.2-api-*.jar"),
            (
                "guava/33.6.0-jre/guava-33.6.0-jre.jar",
                "guava/*/guava-*-jre.jar",
            ),
            (
                "a-1.0.war!/WEB-INF/lib/x-2.0.jar",
                "a-*.war!/WEB-INF/lib/x-*.jar",
            ),
            ("target/scala-2.13/classes", "target/scala-2.13/classes"),
        ] {
            assert_eq!(names.without_versions(name), expected);
        }
    }

    #[test]
    fn paths_are_relative_where_they_are_near() {
        for (path, expected) in [
            ("/src/app/ci/a.jar", "a.jar"),
            ("/src/app/core/classes", "../core/classes"),
            ("/opt/a.jar", "/opt/a.jar"),
        ] {
            assert_eq!(
                relative(Path::new(path), Path::new("/src/app/ci")),
                expected
            );
        }
    }
}
