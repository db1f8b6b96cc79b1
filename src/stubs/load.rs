//! Finds and reads the files behind a `--stubs` path.

use std::path::{Path, PathBuf};
use std::{fs, io};

use rayon::prelude::*;

use super::error::{Skipped, StubError};
use super::{Format, Source, astub, eclipse, intellij};
use crate::input;
use crate::support::encoding;

/// A file, with the errors of the entries that were left out of it.
type Parsed = Result<(Source, Vec<StubError>), StubError>;

/// A bad part of a set costs that part. An error stops the run if it leaves nothing, or lies in an
/// `.astub` file that was named alone, which its user can mend.
pub fn sources(path: &Path, skipped: &mut Vec<Skipped>) -> Result<Vec<Source>, StubError> {
    let name = path.display().to_string();
    let mut is_mendable = false;
    let files: Vec<Parsed> = if path.is_dir() {
        let files = stub_files_under(path).map_err(|cause| unreadable(&name, cause))?;
        files.par_iter().map(|file| read(file)).collect()
    } else if has_extension(&name, "jar") || has_extension(&name, "zip") {
        let files =
            input::archive_files(path, is_stub_file).map_err(|cause| unreadable(&name, cause))?;
        (files.par_iter())
            .map(|(entry, bytes)| parse(format!("{name}!/{entry}"), bytes))
            .collect()
    } else {
        is_mendable = format_of(&name) == Format::Astub;
        vec![read(path)]
    };
    if files.is_empty() {
        return Err(unreadable(
            &name,
            "holds no .astub, .eea or annotations.xml file",
        ));
    }
    let (mut sources, start) = (Vec::new(), skipped.len());
    for file in files {
        match file {
            Ok((source, errors)) => {
                sources.push(source);
                skipped.extend(errors.into_iter().map(Skipped::Entry));
            }
            Err(error) => skipped.push(Skipped::File(error)),
        }
    }
    match skipped.get(start) {
        Some(Skipped::Entry(error) | Skipped::File(error))
            if is_mendable || sources.iter().all(Source::says_nothing) =>
        {
            Err(error.clone())
        }
        _ => Ok(sources),
    }
}

fn unreadable(file: &str, cause: impl ToString) -> StubError {
    StubError::Unreadable {
        file: file.to_owned(),
        cause: cause.to_string(),
    }
}

fn has_extension(name: &str, extension: &str) -> bool {
    Path::new(name)
        .extension()
        .is_some_and(|found| found.eq_ignore_ascii_case(extension))
}

fn is_stub_file(name: &str) -> bool {
    let file = name.rsplit(['/', '\\']).next().unwrap_or(name);
    // macOS leaves binary `._` twins in archives.
    !file.starts_with("._")
        && (has_extension(file, "astub") || has_extension(file, "eea") || file == "annotations.xml")
}

fn read(path: &Path) -> Parsed {
    let name = path.display().to_string();
    let bytes = fs::read(path).map_err(|cause| unreadable(&name, cause))?;
    parse(name, &bytes)
}

fn format_of(name: &str) -> Format {
    if has_extension(name, "eea") {
        Format::Eclipse
    } else if has_extension(name, "xml") {
        Format::IntelliJ
    } else {
        Format::Astub
    }
}

fn parse(name: String, bytes: &[u8]) -> Parsed {
    let text = encoding::decode(bytes).map_err(|cause| unreadable(&name, cause))?;
    let (format, mut errors) = (format_of(&name), Vec::new());
    let file = match format {
        Format::Eclipse => eclipse::parse(&text, &mut errors),
        Format::IntelliJ => intellij::parse(&text, &mut errors),
        Format::Astub | Format::BuiltIn => astub::parse(&text, &mut errors),
    };
    let in_file = |error| StubError::Syntax {
        file: name.clone(),
        error,
    };
    // A later error may only follow from the first.
    let file = file.map_err(|last| in_file(errors.first().cloned().unwrap_or(last)))?;
    let errors = errors.into_iter().map(in_file).collect();
    Ok((Source::new(name, format, file), errors))
}

/// In sorted order, since the order of reading decides precedence.
pub fn stub_files_under(root: &Path) -> io::Result<Vec<PathBuf>> {
    let (mut files, mut directories) = (Vec::new(), vec![root.to_owned()]);
    while let Some(directory) = directories.pop() {
        for entry in fs::read_dir(directory)? {
            let entry = entry?;
            if entry.file_type()?.is_dir() {
                directories.push(entry.path());
            } else if is_stub_file(&entry.file_name().to_string_lossy()) {
                files.push(entry.path());
            }
        }
    }
    files.sort();
    Ok(files)
}
