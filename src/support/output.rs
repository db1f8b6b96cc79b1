//! Writes reports and baselines: whole, or not at all.

use std::env;
use std::fs::{self, File, Permissions};
use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use super::digest::digest;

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
        Some(file) => permissions_to_keep(&file)
            .and_then(|_| draft_beside(&file, |path| File::create_new(path)))
            .map(drop),
        None if path.is_dir() => Err(ErrorKind::IsADirectory.into()),
        None => Ok(()),
    };
    result.map_err(|error| failure(Some(path), &error))
}

/// Waits until no other jarvet is changing the file, and keeps them waiting until it is dropped.
pub fn lock(path: &Path) -> Result<File, String> {
    let locked = |file: File| file.lock().map(|()| file);
    // The file itself is about to be replaced, and a lock file beside it would be litter.
    let file = regular_file(path).unwrap_or_else(|| path.to_owned());
    let directory = directory_of(&file);
    (File::open(directory).and_then(locked))
        .or_else(|_| {
            // Windows and some network file systems cannot lock a directory.
            let name = digest([&*fs::canonicalize(directory)?.to_string_lossy()]);
            File::create(env::temp_dir().join(format!("jarvet-{name}.lock"))).and_then(locked)
        })
        .map_err(|error| failure(Some(path), &error))
}

/// `/dev/stdout` may lead to a log that others are writing to.
pub fn is_stream(path: &Path) -> bool {
    let streams = ["/dev/stdout", "/dev/stderr", "/dev/fd"];
    streams.iter().any(|stream| path.starts_with(stream))
}

/// The file that `path` names or links to; `None` for what must not be replaced, such as a pipe.
fn regular_file(path: &Path) -> Option<PathBuf> {
    match fs::canonicalize(path) {
        _ if is_stream(path) => None,
        Ok(real) => real.is_file().then_some(real),
        Err(_) => Some(path.to_owned()),
    }
}

fn replace(file: &Path, content: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let permissions = permissions_to_keep(file)?;
    let draft = match unnamed::create(directory_of(file)) {
        Some(unnamed) => {
            buffered(&unnamed, content)?;
            draft_beside(file, |path| unnamed::link(&unnamed, path))?
        }
        None => {
            let draft = draft_beside(file, |path| File::create_new(path))?;
            buffered(draft.as_file(), content)?;
            draft
        }
    };
    if let Some(permissions) = permissions {
        draft.as_file().set_permissions(permissions)?;
    }
    draft.persist(file)?;
    Ok(())
}

/// Those of the file that is there, if any. A rename would not respect a read-only one.
fn permissions_to_keep(file: &Path) -> io::Result<Option<Permissions>> {
    match fs::metadata(file).map(|old| old.permissions()) {
        Ok(permissions) if permissions.readonly() => Err(ErrorKind::PermissionDenied.into()),
        permissions => Ok(permissions.ok()),
    }
}

fn directory_of(file: &Path) -> &Path {
    let parent = file.parent().filter(|it| !it.as_os_str().is_empty());
    parent.unwrap_or(Path::new("."))
}

/// A hidden file that is deleted unless it is persisted.
fn draft_beside(
    file: &Path,
    make: impl FnMut(&Path) -> io::Result<File>,
) -> io::Result<NamedTempFile> {
    tempfile::Builder::new()
        .prefix(".jarvet-")
        .make_in(directory_of(file), make)
}

/// Files that get a name only when they are whole, so that even a killed run leaves nothing behind.
#[cfg(target_os = "linux")]
mod unnamed {
    use std::fs::File;
    use std::io;
    use std::os::fd::AsRawFd;
    use std::path::Path;

    use rustix::fs::{AtFlags, CWD, Mode, OFlags};

    const DESCRIPTORS: &str = "/proc/self/fd";

    /// `None` where the file system or the sandbox does not allow it.
    pub fn create(directory: &Path) -> Option<File> {
        let flags = OFlags::TMPFILE | OFlags::WRONLY | OFlags::CLOEXEC;
        let file = rustix::fs::open(directory, flags, Mode::from(0o666)).ok()?;
        Path::new(DESCRIPTORS).exists().then(|| file.into())
    }

    pub fn link(file: &File, path: &Path) -> io::Result<File> {
        let descriptor = format!("{DESCRIPTORS}/{}", file.as_raw_fd());
        rustix::fs::linkat(CWD, descriptor, CWD, path, AtFlags::SYMLINK_FOLLOW)?;
        file.try_clone()
    }
}

#[cfg(not(target_os = "linux"))]
mod unnamed {
    use super::{ErrorKind, File, Path, io};

    pub fn create(_directory: &Path) -> Option<File> {
        None
    }

    pub fn link(_file: &File, _path: &Path) -> io::Result<File> {
        Err(ErrorKind::Unsupported.into())
    }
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
