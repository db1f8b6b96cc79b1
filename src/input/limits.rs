//! Bounds on hostile input, far above anything real. `docs/inputs.md` lists them.

const MIB: u64 = 1 << 20;

/// One class file, manifest or stub file, inflated.
pub const ENTRY_BYTES: u64 = 32 * MIB;
/// The central directory of a zip, or the index of a JDK image.
pub const DIRECTORY_BYTES: u64 = 128 * MIB;
/// Archives within archives: a jar in a war in an ear in a zip is 4.
pub const ARCHIVE_DEPTH: usize = 4;
/// The files looked at under a directory that a manifest names.
pub const SEARCHED_FILES: usize = 50_000;

/// One compressed archive inside another, inflated. A stored one is read in place.
pub fn nested_archive_bytes(compressed: u64) -> u64 {
    compressed.saturating_mul(2).max(256 * MIB)
}

/// How much a file of `size` bytes may inflate to in all, nested archives included.
pub fn allowance(size: u64) -> u64 {
    size.saturating_mul(20).saturating_add(256 * MIB)
}

pub fn too_large(what: &str, limit: u64) -> String {
    format!("{what} exceeds the limit of {} MiB", limit / MIB)
}
