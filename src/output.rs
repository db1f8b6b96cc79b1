//! Writes reports and baselines: whole, or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

const BUFFER_BYTES: usize = 64 * 1024;

/// Writes to the file, or to standard output if there is none.
pub fn write_to(
    path: Option<&Path>,
    content: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<(), String> {
    let result = match path {
        None => buffered(io::stdout().lock(), content),
        Some(path) => match regular_file(path) {
            Some(file) => replace(&file, content),
            None => (File::options().append(true).open(path))
                .and_then(|device| buffered(device, content)),
        },
    };
    match result {
        // The reader has seen enough, as `head` does.
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        result => result.map_err(|error| failure(path, &error)),
    }
}

/// Fails now if [`write_to`] would fail after a long run.
pub fn check_writable(path: &Path) -> Result<(), String> {
    let result = match regular_file(path) {
        Some(file) => draft_for(&file).map(drop),
        None if path.is_dir() => Err(ErrorKind::IsADirectory.into()),
        None => Ok(()),
    };
    result.map_err(|error| failure(Some(path), &error))
}

/// The file that `path` names or links to; `None` for what must not be replaced, such as a pipe.
fn regular_file(path: &Path) -> Option<PathBuf> {
    // `/dev/stdout` may lead to a log that others are writing to.
    let is_stream = ["/dev/stdout", "/dev/stderr", "/dev/fd"]
        .iter()
        .any(|stream| path.starts_with(stream));
    match fs::canonicalize(path) {
        _ if is_stream => None,
        Ok(real) => real.is_file().then_some(real),
        Err(_) => Some(path.to_owned()),
    }
}

fn replace(file: &Path, content: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let draft = draft_for(file)?;
    buffered(draft.as_file(), content)?;
    draft.persist(file)?;
    Ok(())
}

/// A hidden file beside `file`, with its permissions, that is deleted unless it is persisted.
fn draft_for(file: &Path) -> io::Result<NamedTempFile> {
    let permissions = fs::metadata(file).ok().map(|old| old.permissions());
    if permissions.as_ref().is_some_and(fs::Permissions::readonly) {
        return Err(ErrorKind::PermissionDenied.into());
    }
    let directory = file.parent().unwrap_or(file);
    let draft = tempfile::Builder::new()
        .prefix(".jarvet-")
        .make_in(directory, |path| File::create_new(path))?;
    if let Some(permissions) = permissions {
        draft.as_file().set_permissions(permissions)?;
    }
    Ok(draft)
}

fn buffered(
    sink: impl Write,
    content: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    let mut out = BufWriter::with_capacity(BUFFER_BYTES, sink);
    content(&mut out)?;
    out.flush()
}

fn failure(path: Option<&Path>, error: &io::Error) -> String {
    let name = path.map_or("standard output".into(), Path::to_string_lossy);
    match error.kind() {
        ErrorKind::NotFound => format!("cannot write {name}: its directory does not exist"),
        _ => format!("cannot write {name}: {error}"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_failed_write_leaves_the_old_file_and_nothing_else() {
        let directory = tempfile::tempdir().unwrap();
        let file = directory.path().join("report");
        fs::write(&file, "old").unwrap();
        let result = write_to(Some(&file), |out| {
            out.write_all(&[b'x'; 3 * BUFFER_BYTES])?;
            assert_eq!(fs::read_to_string(&file).unwrap(), "old");
            Err(ErrorKind::StorageFull.into())
        });
        assert!(result.unwrap_err().contains("no storage space"));
        assert_eq!(fs::read_to_string(&file).unwrap(), "old");
        assert_eq!(fs::read_dir(directory.path()).unwrap().count(), 1);
    }
}
