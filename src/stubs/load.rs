//! Finds and reads the files behind a `--stubs` path.

use std::path::{Path, PathBuf};
use std::{fs, io};

use super::{Format, Source, StubError, astub, eclipse, intellij};
use crate::input;
use crate::support::encoding;

pub fn sources(path: &Path) -> Result<Vec<Source>, StubError> {
    let name = path.display().to_string();
    let sources: Result<Vec<_>, _> = if path.is_dir() {
        let files = stub_files_under(path).map_err(|cause| unreadable(&name, cause))?;
        files.iter().map(|file| read(file)).collect()
    } else if has_extension(&name, "jar") || has_extension(&name, "zip") {
        let files =
            input::archive_files(path, is_stub_file).map_err(|cause| unreadable(&name, cause))?;
        files
            .iter()
            .map(|(entry, bytes)| parse(format!("{name}!/{entry}"), bytes))
            .collect()
    } else {
        read(path).map(|source| vec![source])
    };
    match sources? {
        none if none.is_empty() => Err(unreadable(
            &name,
            "holds no .astub, .eea or annotations.xml file",
        )),
        sources => Ok(sources),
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

fn read(path: &Path) -> Result<Source, StubError> {
    let name = path.display().to_string();
    let bytes = fs::read(path).map_err(|cause| unreadable(&name, cause))?;
    parse(name, &bytes)
}

fn parse(name: String, bytes: &[u8]) -> Result<Source, StubError> {
    let text = encoding::decode(bytes).map_err(|cause| unreadable(&name, cause))?;
    let (format, file) = if has_extension(&name, "eea") {
        (Format::Eclipse, eclipse::parse(&text))
    } else if has_extension(&name, "xml") {
        (Format::IntelliJ, intellij::parse(&text))
    } else {
        (Format::Astub, astub::parse(&text))
    };
    match file {
        Ok(file) => Ok(Source::new(name, format, file)),
        Err(error) => Err(StubError::Syntax { file: name, error }),
    }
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
