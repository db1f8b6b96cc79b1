//! A range of bytes that any thread can read: part of a file, or of an inflated inner archive.
//!
//! Files are read by position, not mapped: mapped pages would stay resident, and a file that
//! shrinks during the run would kill the process.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

/// Files beyond this many are reopened for each read, to stay within the descriptor limit.
const KEPT_OPEN: usize = 128;
static OPEN_FILES: AtomicUsize = AtomicUsize::new(0);

type Producer = Box<dyn Fn() -> Result<Vec<u8>, String> + Send + Sync>;

#[derive(Clone)]
pub struct Region {
    backing: Arc<Backing>,
    start: u64,
    len: u64,
}

enum Backing {
    File(PathBuf, Option<CountedFile>),
    Memory(Producer, Mutex<Option<Arc<Vec<u8>>>>),
}

struct CountedFile(File);

impl CountedFile {
    fn keep(file: File) -> Option<CountedFile> {
        let counted = CountedFile(file);
        (OPEN_FILES.fetch_add(1, Ordering::Relaxed) < KEPT_OPEN).then_some(counted)
    }
}

impl Drop for CountedFile {
    fn drop(&mut self) {
        OPEN_FILES.fetch_sub(1, Ordering::Relaxed);
    }
}

impl Region {
    pub fn open(path: &Path) -> Result<Region, String> {
        // Asked first because opening a named pipe would block.
        let metadata = fs::metadata(path).map_err(describe)?;
        if !metadata.is_file() {
            return Err("not a regular file".into());
        }
        let file = CountedFile::keep(File::open(path).map_err(describe)?);
        Ok(Region {
            backing: Arc::new(Backing::File(path.to_owned(), file)),
            start: 0,
            len: metadata.len(),
        })
    }

    /// The bytes that `produce` gives. It is called again if they are needed after a release.
    pub fn produced(
        produce: impl Fn() -> Result<Vec<u8>, String> + Send + Sync + 'static,
    ) -> Result<Region, String> {
        let bytes = produce()?;
        Ok(Region {
            start: 0,
            len: bytes.len() as u64,
            backing: Arc::new(Backing::Memory(
                Box::new(produce),
                Mutex::new(Some(Arc::new(bytes))),
            )),
        })
    }

    pub fn len(&self) -> u64 {
        self.len
    }

    pub fn slice(&self, offset: u64, len: u64) -> Result<Region, String> {
        self.check(offset, len)?;
        Ok(Region {
            backing: Arc::clone(&self.backing),
            start: self.start + offset,
            len,
        })
    }

    /// Frees produced bytes until the next read, if this region is the whole of them.
    pub fn release(&self) {
        if let (Backing::Memory(_, cache), 0) = (&*self.backing, self.start) {
            *cache.lock().unwrap_or_else(PoisonError::into_inner) = None;
        }
    }

    /// Reads `len` bytes at `offset`, or as many of them as there are.
    pub fn read_up_to(&self, offset: u64, len: u64) -> Result<Vec<u8>, String> {
        self.read(offset, len.min(self.len.saturating_sub(offset)))
    }

    pub fn read(&self, offset: u64, len: u64) -> Result<Vec<u8>, String> {
        self.check(offset, len)?;
        let (at, len) = (self.start + offset, len as usize);
        match &*self.backing {
            Backing::File(path, kept) => {
                let mut bytes = vec![0; len];
                match kept {
                    Some(file) => read_exact_at(&file.0, &mut bytes, at),
                    None => File::open(path).and_then(|file| read_exact_at(&file, &mut bytes, at)),
                }
                .map_err(describe)?;
                Ok(bytes)
            }
            Backing::Memory(produce, cache) => {
                let mut cache = cache.lock().unwrap_or_else(PoisonError::into_inner);
                let bytes = match &*cache {
                    Some(bytes) => Arc::clone(bytes),
                    None => Arc::clone(cache.insert(Arc::new(produce()?))),
                };
                drop(cache);
                let part = bytes.get(at as usize..at as usize + len);
                Ok(part.ok_or("the file changed while it was read")?.to_vec())
            }
        }
    }

    fn check(&self, offset: u64, len: u64) -> Result<(), String> {
        match offset.checked_add(len) {
            Some(end) if end <= self.len => Ok(()),
            _ => Err("truncated: the data lies past the end of the file".into()),
        }
    }
}

/// The cause of an I/O error, without the operating system's error number.
pub fn describe(error: io::Error) -> String {
    match error.kind() {
        io::ErrorKind::NotFound => "no such file or directory".into(),
        io::ErrorKind::PermissionDenied => "permission denied".into(),
        _ => error.to_string(),
    }
}

#[cfg(unix)]
fn read_exact_at(file: &File, buffer: &mut [u8], offset: u64) -> io::Result<()> {
    std::os::unix::fs::FileExt::read_exact_at(file, buffer, offset)
}

#[cfg(windows)]
fn read_exact_at(file: &File, mut buffer: &mut [u8], mut offset: u64) -> io::Result<()> {
    while !buffer.is_empty() {
        let count = std::os::windows::fs::FileExt::seek_read(file, buffer, offset)?;
        if count == 0 {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        buffer = &mut buffer[count..];
        offset += count as u64;
    }
    Ok(())
}
