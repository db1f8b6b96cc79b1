//! Class path syntax, as the `java` launcher reads it.

use std::env;
use std::fs;
use std::path::{Path, PathBuf};

use super::file_names::has_extension;
use super::region::describe;
use crate::support::encoding;

/// Splits a class path at the platform's separator, and expands `lib/*` and `@argfile`.
/// `warn` is told of each of those that gives nothing.
pub fn expand_classpath(text: &str, warn: impl Fn(&str)) -> Result<Vec<PathBuf>, String> {
    let mut paths = Vec::new();
    for element in env::split_paths(text) {
        let elements = match element.to_str().and_then(|it| it.strip_prefix('@')) {
            Some(file) => {
                let words = arguments(&encoding::read_text(Path::new(file))?);
                if words.is_empty() {
                    warn(&format!("{file}: the class path in this file is empty"));
                }
                words.iter().flat_map(env::split_paths).collect()
            }
            None => vec![element],
        };
        for element in elements.iter().filter(|it| !it.as_os_str().is_empty()) {
            let expanded = expand_element(element)?;
            if expanded.is_empty() {
                warn(&format!(
                    "{}: no jar is in this directory",
                    element.display()
                ));
            }
            paths.extend(expanded);
        }
    }
    Ok(paths)
}

fn expand_element(element: &Path) -> Result<Vec<PathBuf>, String> {
    if element.file_name().is_none_or(|name| name != "*") {
        return Ok(vec![element.to_owned()]);
    }
    let directory = element.parent().filter(|it| !it.as_os_str().is_empty());
    let directory = directory.unwrap_or(Path::new("."));
    let mut jars = fs::read_dir(directory)
        .and_then(|files| {
            files
                .map(|file| Ok(file?.path()))
                .collect::<Result<Vec<_>, _>>()
        })
        .map_err(|error| format!("{}: {}", directory.display(), describe(error)))?;
    jars.retain(|file| has_extension(&file.to_string_lossy(), "jar"));
    jars.sort();
    Ok(jars)
}

/// The class paths in an argument file: words that may be quoted, with `#` comments. The option
/// itself may be there too, as it is in a file written for `java`.
fn arguments(content: &str) -> Vec<String> {
    // Maven and Gradle write paths unquoted, with any spaces in them left as they are.
    let lines = content
        .lines()
        .map(str::trim)
        .filter(|line| !line.is_empty());
    if lines
        .clone()
        .flat_map(env::split_paths)
        .all(|path| path.exists())
    {
        return lines.map(str::to_owned).collect();
    }
    let mut words = vec![String::new()];
    let mut quote = None;
    let mut chars = content.chars().peekable();
    while let Some(next) = chars.next() {
        let last = words.len() - 1;
        let word = &mut words[last];
        match (quote, next) {
            (None, '"' | '\'') => quote = Some(next),
            (None, '#') if word.is_empty() => while chars.next_if(|&it| it != '\n').is_some() {},
            (None, _) if next.is_whitespace() => words.push(String::new()),
            (Some(open), _) if next == open => quote = None,
            (Some(_), '\\') => match chars.next() {
                Some('\r' | '\n') => while chars.next_if(|it| it.is_whitespace()).is_some() {},
                escaped => word.extend(escaped),
            },
            _ => word.push(next),
        }
    }
    words
        .iter()
        .map(|word| word.strip_prefix("--class-path=").unwrap_or(word))
        .filter(|word| {
            !matches!(
                *word,
                "" | "-cp" | "-classpath" | "--class-path" | "--classpath"
            )
        })
        .map(str::to_owned)
        .collect()
}
