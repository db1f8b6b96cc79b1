//! The built-in JDK model: class files without code, in a form that costs nothing to open.
//!
//! Layout, in big-endian 32-bit words: the number of classes; a hash table of `BUCKETS` class
//! numbers plus one; for each class the offsets of its name, its deflated bytes and their end, and
//! its inflated size; then the names and the bytes.

mod outline;

pub use outline::{FACTS_ATTRIBUTE, api_classes, exported_packages, outline};

use crate::classfile::Reader;

const BUCKETS: usize = 1 << 14;
const ROW_WORDS: usize = 4;

#[derive(Clone, Copy)]
pub(super) struct Model(&'static [u8]);

impl Model {
    pub(super) const EMPTY: Self = Self(&[]);

    pub(super) fn built_in() -> Self {
        Self(include_bytes!("../../../jdk-stubs/model.bin"))
    }

    fn word(self, number: usize) -> Option<usize> {
        Reader::at(self.0, 4 * number)
            .u32()
            .map(|word| word as usize)
    }

    fn cell(self, class: usize, column: usize) -> Option<usize> {
        self.word(1 + BUCKETS + ROW_WORDS * class + column)
    }

    pub(super) fn len(self) -> usize {
        self.word(0).unwrap_or(0)
    }

    pub(super) fn find(self, name: &str) -> Option<usize> {
        probes(name)
            .map_while(|bucket| self.word(1 + bucket)?.checked_sub(1))
            .find(|&class| {
                let range = self.cell(class, 0).zip(self.cell(class, 1));
                range.and_then(|(start, end)| self.0.get(start..end)) == Some(name.as_bytes())
            })
    }

    pub(super) fn name(self, class: usize) -> Option<&'static str> {
        str::from_utf8(self.0.get(self.cell(class, 0)?..self.cell(class, 1)?)?).ok()
    }

    pub(super) fn read(self, class: usize) -> Option<Box<[u8]>> {
        let deflated = self.0.get(self.cell(class, 1)?..self.cell(class, 2)?)?;
        let mut bytes = vec![0; self.cell(class, 3)?];
        libdeflater::Decompressor::new()
            .deflate_decompress(deflated, &mut bytes)
            .ok()?;
        Some(bytes.into())
    }
}

/// The buckets to try. The hash is stored with the model, so it cannot come from a crate whose
/// output may change.
fn probes(name: &str) -> impl Iterator<Item = usize> {
    let mix =
        |hash: u64, word: u64| (hash.rotate_left(23) ^ word).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    let (words, rest) = name.as_bytes().as_chunks();
    let hash = words.iter().copied().map(u64::from_be_bytes).fold(0, mix);
    let hash = if rest.is_empty() {
        hash
    } else {
        mix(
            hash,
            rest.iter()
                .fold(0, |word, &byte| word << 8 | u64::from(byte)),
        )
    };
    (0..BUCKETS).map(move |step| ((hash >> 40) as usize + step) % BUCKETS)
}

/// Packs named class files in the layout that `Model` reads.
pub fn pack(classes: &[(&str, Vec<u8>)]) -> Result<Vec<u8>, String> {
    if classes.len() > BUCKETS / 2 {
        return Err(format!(
            "a model holds at most {} classes, not {}",
            BUCKETS / 2,
            classes.len()
        ));
    }
    let mut words = vec![0; 1 + BUCKETS];
    words[0] = classes.len();
    let data_start = 4 * (words.len() + ROW_WORDS * classes.len());
    let mut data = Vec::new();
    let mut compressor = libdeflater::Compressor::new(libdeflater::CompressionLvl::best());
    for (number, (name, bytes)) in classes.iter().enumerate() {
        if let Some(bucket) = probes(name).find(|bucket| words[1 + bucket] == 0) {
            words[1 + bucket] = number + 1;
        }
        let mut deflated = vec![0; compressor.deflate_compress_bound(bytes.len())];
        let size = compressor
            .deflate_compress(bytes, &mut deflated)
            .map_err(|error| error.to_string())?;
        let start = data_start + data.len();
        words.extend([
            start,
            start + name.len(),
            start + name.len() + size,
            bytes.len(),
        ]);
        data.extend(name.as_bytes().iter().chain(&deflated[..size]));
    }
    Ok(words
        .into_iter()
        .flat_map(|word| (word as u32).to_be_bytes())
        .chain(data)
        .collect())
}
