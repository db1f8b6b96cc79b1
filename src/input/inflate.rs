//! Inflates an entry without trusting its stated size.

use std::cell::RefCell;

use libdeflater::{DecompressionError, Decompressor};

use super::limits;

/// Deflate cannot expand data by more than this factor.
const MAX_RATIO: u64 = 1032;
/// Real classes stay under this factor, so a buffer of that size is safe to allocate unseen.
const ORDINARY_RATIO: u64 = 32;

thread_local! {
    static DECOMPRESSOR: RefCell<Decompressor> = RefCell::new(Decompressor::new());
}

/// The most that an entry can give, going by its stated sizes.
pub fn plausible_size(compressed: u64, stated: u64) -> u64 {
    stated.min(compressed.saturating_mul(MAX_RATIO))
}

/// Inflates a raw deflate stream. A wrong `stated` size is forgiven, as long as the data expands
/// no more than ordinary data does.
pub fn inflate(compressed: &[u8], stated: u64, limit: u64) -> Result<Vec<u8>, String> {
    let length = compressed.len() as u64;
    let ordinary = length * ORDINARY_RATIO + 1024;
    let ceiling = plausible_size(length, stated).max(ordinary).min(limit);
    let mut capacity = stated.min(ordinary).min(limit);
    loop {
        let mut bytes = vec![0; capacity as usize];
        match DECOMPRESSOR.with_borrow_mut(|it| it.deflate_decompress(compressed, &mut bytes)) {
            Ok(size) => {
                bytes.truncate(size);
                return Ok(bytes);
            }
            Err(DecompressionError::BadData) => return Err("corrupt compressed data".into()),
            Err(DecompressionError::InsufficientSpace) if capacity < ceiling => {
                capacity = (capacity * 4).max(1024).min(ceiling);
            }
            Err(DecompressionError::InsufficientSpace) if ceiling == limit => {
                return Err(limits::too_large("the inflated size", limit));
            }
            Err(DecompressionError::InsufficientSpace) => {
                return Err(format!("inflates far past its stated {stated} bytes"));
            }
        }
    }
}
