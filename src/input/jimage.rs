//! Reads `lib/modules`, the image that holds the classes of a JDK since Java 9.
//!
//! The file is a header, a hash table of two arrays, the resources' locations, their strings, and
//! then their bytes.

use std::collections::BTreeMap;

use super::listing::{Encoding, Extent, Listing};
use super::region::Region;
use super::zip::number;
use super::{inflate, limits};

pub const MAGIC: &[u8] = b"\xDA\xDA\xFE\xCA";
const HEADER_LEN: u64 = 28;
const COMPRESSED_MAGIC: &[u8] = b"\xFA\xFA\xFE\xCA";
const COMPRESSED_HEADER_LEN: usize = 29;
const CORRUPT: &str = "the index of the JDK image is corrupt";

/// The classes of each module, by module name.
pub fn modules(image: &Region) -> Result<Vec<(String, Listing)>, String> {
    let header = image.read(0, HEADER_LEN)?;
    let major = number::<2>(&header, 6);
    if major != 1 {
        return Err(format!("unsupported JDK image version {major}"));
    }
    let [slots, locations_len, strings_len] = [16, 20, 24].map(|at| number::<4>(&header, at));
    let index_len = slots * 8 + locations_len + strings_len;
    if index_len > limits::DIRECTORY_BYTES {
        return Err(limits::too_large("its index", limits::DIRECTORY_BYTES));
    }
    let index = image.read(HEADER_LEN, index_len)?;
    let (offsets, rest) = index[slots as usize * 4..].split_at(slots as usize * 4);
    let (locations, strings) = rest.split_at(locations_len as usize);

    let mut modules: BTreeMap<&[u8], Listing> = BTreeMap::new();
    let mut path = Vec::new();
    let mut path_bytes = 0;
    for slot in offsets.chunks_exact(4) {
        let location = locations.get(number::<4>(slot, 0) as usize..);
        let [_, module, parent, base, extension, offset, compressed, size] =
            location.and_then(attributes).ok_or(CORRUPT)?;
        let [module, parent, base, extension] =
            [module, parent, base, extension].map(|at| string(strings, at));
        let (module, parent, base) = (module?, parent?, base?);
        // `modules` and `packages` are the directories of the jrt file system.
        if extension? != b"class" || matches!(module, b"" | b"modules" | b"packages") {
            continue;
        }
        path.clear();
        path.extend_from_slice(parent);
        path.extend((!parent.is_empty()).then_some(b'/'));
        path.extend_from_slice(base);
        path.extend_from_slice(b".class");
        path_bytes += path.len() as u64;
        if path_bytes > limits::DIRECTORY_BYTES {
            return Err(limits::too_large("its index", limits::DIRECTORY_BYTES));
        }
        let (compressed, encoding) = match compressed {
            0 => (size, Encoding::Stored),
            _ => (compressed, Encoding::Deflated),
        };
        let extent = Extent {
            offset: offset.saturating_add(HEADER_LEN + index_len),
            compressed,
            size,
            encoding,
        };
        let listing = modules.entry(module).or_default();
        listing.push(&String::from_utf8_lossy(&path), extent);
    }
    let named = modules
        .into_iter()
        .map(|(name, listing)| (String::from_utf8_lossy(name).into_owned(), listing));
    Ok(named.collect())
}

/// A location's attributes by kind. Each is a byte of kind and length, then a big-endian value.
fn attributes(mut bytes: &[u8]) -> Option<[u64; 8]> {
    let mut values = [0; 8];
    // Later JDKs add kinds; a location names each at most once.
    for _ in 0..32 {
        let (&head, rest) = bytes.split_first()?;
        if head >> 3 == 0 {
            return Some(values);
        }
        let (value, rest) = rest.split_at_checked(usize::from(head & 7) + 1)?;
        if let Some(slot) = values.get_mut(usize::from(head >> 3)) {
            *slot = value.iter().fold(0, |sum, &it| sum << 8 | u64::from(it));
        }
        bytes = rest;
    }
    None
}

fn string(strings: &[u8], at: u64) -> Result<&[u8], &'static str> {
    let rest = strings.get(at as usize..).ok_or(CORRUPT)?;
    let end = memchr::memchr(0, &rest[..rest.len().min(4096)]).ok_or(CORRUPT)?;
    Ok(&rest[..end])
}

pub fn read(image: &Region, extent: Extent, limit: u64) -> Result<Vec<u8>, String> {
    if extent.compressed > limit {
        return Err(limits::too_large("the size", limit));
    }
    let raw = image.read(extent.offset, extent.compressed)?;
    if extent.encoding == Encoding::Stored {
        return Ok(raw);
    }
    // `jlink --compress zip` writes a zlib stream: two bytes, then deflate.
    match raw.get(COMPRESSED_HEADER_LEN..) {
        Some([0x78, _, data @ ..]) if raw.starts_with(COMPRESSED_MAGIC) => {
            inflate::inflate(data, extent.size, limit)
        }
        _ => Err("unsupported compression in a JDK image; only `zip` is read".into()),
    }
}
