//! A hash that is the same on every platform and in every release, for values that users store.

/// Sixteen hex digits: the 64-bit FNV-1a hash of the parts, each followed by a byte that UTF-8 lacks.
pub fn digest<'a>(parts: impl IntoIterator<Item = &'a str>) -> String {
    let bytes = parts
        .into_iter()
        .flat_map(|part| part.bytes().chain([0xFF]));
    let hash = bytes.fold(0xCBF2_9CE4_8422_2325_u64, |hash, byte| {
        (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01B3)
    });
    format!("{hash:016x}")
}

#[cfg(test)]
mod tests {
    use super::digest;

    #[test]
    fn the_boundaries_of_parts_count() {
        assert_eq!(digest([]), "cbf29ce484222325");
        assert_ne!(digest(["ab", "c"]), digest(["a", "bc"]));
    }
}
