//! Reads zip archives the way the JVM does: by the central directory alone.
//!
//! Entry counts, checksums and the sizes in local headers are ignored, since the JVM runs jars in
//! which they are junk.

use memchr::memmem;

use super::listing::{Encoding, Extent, Listing};
use super::region::Region;
use super::{inflate, limits};

const LOCAL: &[u8] = b"PK\x03\x04";
const CENTRAL: &[u8] = b"PK\x01\x02";
const END: &[u8] = b"PK\x05\x06";
const END64: &[u8] = b"PK\x06\x06";
const LOCATOR64: &[u8] = b"PK\x06\x07";

const LOCAL_LEN: usize = 30;
const CENTRAL_LEN: usize = 46;
const END_LEN: usize = 22;
const END64_LEN: u64 = 56;
const LOCATOR64_LEN: u64 = 20;
/// Room for the name and extra fields of nearly every local header, to save a second read.
const HEADER_GUESS: u64 = 256;

const TRUNCATED: &str = "truncated: the zip's central directory is missing";
const CORRUPT: &str = "the zip's central directory is corrupt";

/// The little-endian number of `N` bytes at `at`, which the caller knows to be in bounds.
pub fn number<const N: usize>(bytes: &[u8], at: usize) -> u64 {
    let mut word = [0; 8];
    word[..N].copy_from_slice(&bytes[at..at + N]);
    u64::from_le_bytes(word)
}

struct Directory {
    start: u64,
    len: u64,
    /// The length of a prefix, such as a launch script, that the stated offsets leave out.
    base: u64,
}

/// Lists the entries whose paths are `wanted`.
pub fn list(archive: &Region, wanted: impl Fn(&str) -> bool) -> Result<Listing, String> {
    let directory = find_directory(archive)?;
    if directory.len > limits::DIRECTORY_BYTES {
        let what = "the zip's central directory";
        return Err(limits::too_large(what, limits::DIRECTORY_BYTES));
    }
    let records = archive.read(directory.start, directory.len)?;
    let mut listing = Listing::default();
    let mut rest = records.as_slice();
    while rest.len() >= CENTRAL_LEN {
        let name_end = CENTRAL_LEN + number::<2>(rest, 28) as usize;
        let extra_end = name_end + number::<2>(rest, 30) as usize;
        let end = extra_end + number::<2>(rest, 32) as usize;
        if !rest.starts_with(CENTRAL) || end > rest.len() {
            return Err(CORRUPT.into());
        }
        let name = &rest[CENTRAL_LEN..name_end];
        // The strict check is several times faster than the lossy one.
        let path = str::from_utf8(name).map_or_else(|_| String::from_utf8_lossy(name), Into::into);
        if wanted(&path) {
            let mut extent = extent(rest, &rest[name_end..extra_end]);
            extent.offset = extent.offset.saturating_add(directory.base);
            // The JVM loads a class from `A.class/`, so only an empty one is a directory.
            if !(path.ends_with('/') && extent.size == 0) {
                listing.push(&path, extent);
            }
        }
        rest = &rest[end..];
    }
    Ok(listing)
}

fn extent(record: &[u8], extra: &[u8]) -> Extent {
    let mut wide = zip64_fields(extra).chunks_exact(8);
    let mut field = |at| match number::<4>(record, at) {
        0xFFFF_FFFF => wide.next().map_or(0xFFFF_FFFF, |it| number::<8>(it, 0)),
        narrow => narrow,
    };
    // The order is that of the zip64 fields.
    let (size, compressed, offset) = (field(24), field(20), field(42));
    let encoding = match (record[8] & 1, number::<2>(record, 10)) {
        (1, _) => Encoding::Encrypted,
        (_, 0) => Encoding::Stored,
        (_, 8) => Encoding::Deflated,
        (_, method) => Encoding::Unsupported(method as u16),
    };
    Extent {
        offset,
        compressed,
        size,
        encoding,
    }
}

fn zip64_fields(mut extra: &[u8]) -> &[u8] {
    while extra.len() >= 4 {
        let end = extra.len().min(4 + number::<2>(extra, 2) as usize);
        if number::<2>(extra, 0) == 1 {
            return &extra[4..end];
        }
        extra = &extra[end..];
    }
    &[]
}

fn find_directory(archive: &Region) -> Result<Directory, String> {
    // Few archives have a comment, so the short look nearly always does.
    for reach in [END_LEN as u64, END_LEN as u64 + 0xFFFF] {
        let tail_start = archive.len().saturating_sub(reach);
        let tail = archive.read_up_to(tail_start, reach)?;
        for at in memmem::rfind_iter(&tail, END).filter(|at| at + END_LEN <= tail.len()) {
            let record = &tail[at..];
            let padded = record.len() != END_LEN + number::<2>(record, 20) as usize;
            let Some(directory) = directory_at(archive, tail_start + at as u64, record) else {
                continue;
            };
            if directory.len == 0 && padded {
                continue;
            }
            if is_inner_archive(archive, directory.base, padded)? {
                return Err(TRUNCATED.into());
            }
            return Ok(directory);
        }
    }
    Err(why_not_a_zip(&archive.read_up_to(0, 64 << 10)?).into())
}

/// The directory that the end record at `position` describes, if there is one.
fn directory_at(archive: &Region, position: u64, record: &[u8]) -> Option<Directory> {
    let narrow = (position, number::<4>(record, 12), number::<4>(record, 16));
    let (end, len, stated_start) = zip64_end(archive, position).unwrap_or(narrow);
    let start = end.checked_sub(len)?;
    let base = start.checked_sub(stated_start)?;
    (len == 0 || archive.read(start, 4).ok()? == CENTRAL).then_some(Directory { start, len, base })
}

/// The position of the zip64 end record, with the directory's length and start as it states them.
fn zip64_end(archive: &Region, end_position: u64) -> Option<(u64, u64, u64)> {
    let locator_position = end_position.checked_sub(LOCATOR64_LEN)?;
    let locator = archive.read(locator_position, LOCATOR64_LEN).ok()?;
    if !locator.starts_with(LOCATOR64) {
        return None;
    }
    // The stated position is wrong behind a launch script, so the usual one is tried first.
    let usual = locator_position.checked_sub(END64_LEN)?;
    [usual, number::<8>(&locator, 8)]
        .into_iter()
        .find_map(|position| {
            let record = archive.read(position, END64_LEN).ok()?;
            let (len, start) = (number::<8>(&record, 40), number::<8>(&record, 48));
            record.starts_with(END64).then_some((position, len, start))
        })
}

/// Whether the zip that starts at `base` is only an entry of an archive that has lost its end.
fn is_inner_archive(archive: &Region, base: u64, padded: bool) -> Result<bool, String> {
    if base == 0 {
        return Ok(false);
    }
    if padded && archive.read_up_to(0, 4)? == LOCAL {
        return Ok(true);
    }
    let reach = base.min(4096);
    let before = archive.read(base - reach, reach)?;
    Ok(memmem::rfind_iter(&before, LOCAL).any(|at| {
        // Deflate puts five bytes before data that it leaves as it is.
        let gap = header_len(&before[at..]).and_then(|len| (before.len() - at).checked_sub(len));
        matches!(gap, Some(0 | 5))
    }))
}

fn why_not_a_zip(head: &[u8]) -> &'static str {
    let text = head.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(head);
    if head.is_empty() {
        "the file is empty"
    } else if head.starts_with(b"\x1F\x8B") {
        "a gzip file, not a zip archive"
    } else if memmem::find(head, LOCAL).is_some() {
        TRUNCATED
    } else if text.trim_ascii_start().starts_with(b"<") {
        "an HTML or XML page, not a zip archive (a failed download?)"
    } else if text.starts_with(b"version https://git-lfs") {
        "a Git LFS pointer, not a zip archive (run `git lfs pull`)"
    } else {
        "neither a zip archive nor a class file"
    }
}

/// The length of the local header at the start of `bytes`.
fn header_len(bytes: &[u8]) -> Option<usize> {
    (bytes.len() >= LOCAL_LEN && bytes.starts_with(LOCAL))
        .then(|| LOCAL_LEN + (number::<2>(bytes, 26) + number::<2>(bytes, 28)) as usize)
}

const NO_HEADER: &str = "corrupt: no local header where the zip's directory points";

pub fn stored_region(archive: &Region, extent: Extent) -> Result<Region, String> {
    let header = archive.read(extent.offset, LOCAL_LEN as u64)?;
    let skip = header_len(&header).ok_or(NO_HEADER)?;
    archive.slice(extent.offset + skip as u64, extent.compressed)
}

pub fn read(archive: &Region, extent: Extent, limit: u64) -> Result<Vec<u8>, String> {
    match extent.encoding {
        Encoding::Encrypted => Err("the entry is encrypted".into()),
        Encoding::Unsupported(method) => Err(format!(
            "unsupported compression method {method}{}; the JVM reads only stored and deflated entries",
            match method {
                9 => " (Deflate64)",
                12 => " (bzip2)",
                14 => " (LZMA)",
                93 => " (Zstandard)",
                95 => " (XZ)",
                _ => "",
            }
        )),
        Encoding::Stored => {
            let data = stored_region(archive, extent)?;
            if data.len() > limit {
                return Err(limits::too_large("the size", limit));
            }
            data.read(0, data.len())
        }
        Encoding::Deflated => {
            // A deflate stream marks its own end, so reading too much does no harm.
            let compressed = extent.compressed.min(limit);
            let mut raw = archive.read_up_to(extent.offset, compressed + HEADER_GUESS)?;
            let skip = header_len(&raw).ok_or(NO_HEADER)?;
            if skip as u64 > HEADER_GUESS {
                raw = archive.read_up_to(extent.offset, compressed + skip as u64)?;
            }
            let data = raw.get(skip..).unwrap_or_default();
            let data = &data[..data.len().min(compressed as usize)];
            inflate::inflate(data, extent.size, limit).map_err(|reason| {
                if extent.compressed > limit {
                    limits::too_large("the size", limit)
                } else {
                    reason
                }
            })
        }
    }
}
