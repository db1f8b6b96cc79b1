//! The hash by which GitHub knows a line of source from one commit to the next. Its upload action
//! computes it too, and warns of each result that has another.

use std::collections::HashMap;
use std::iter;

/// How many UTF-16 units from a line's start are hashed, blanks aside.
const WINDOW: usize = 100;
const BASE: u64 = 37;
const END_OF_FILE: u16 = u16::MAX;
const NEWLINE: u16 = b'\n' as u16;

/// For each line: its hash, a colon, and how many lines so far have that hash.
pub fn line_hashes(source: &str) -> Vec<String> {
    let source = source.replace("\r\n", "\n").replace('\r', "\n");
    let source = source.replace([' ', '\t'], "");
    let units: Vec<u16> = source.encode_utf16().chain([END_OF_FILE]).collect();
    let starts = (0..units.len()).filter(|&at| at == 0 || units[at - 1] == NEWLINE);
    let mut seen: HashMap<u64, usize> = HashMap::new();
    let numbered_hash = |start: usize| {
        let window = units[start..].iter().chain(iter::repeat(&0)).take(WINDOW);
        let hash = window.fold(0u64, |hash, &unit| {
            hash.wrapping_mul(BASE).wrapping_add(unit.into())
        });
        let times = seen.entry(hash).or_default();
        *times += 1;
        format!("{hash:x}:{times}")
    };
    starts.map(numbered_hash).collect()
}

#[cfg(test)]
mod tests {
    use super::line_hashes;

    #[test]
    fn hashes_are_those_of_the_upload_action() {
        assert_eq!(line_hashes(""), ["c129715d7a2bc9a3:1"]);
        assert_eq!(line_hashes("a\nb")[0], line_hashes(" a\r\n\tb")[0]);
        let repeated = line_hashes(&"count += 1;\n".repeat(20));
        assert_eq!(repeated[0].replace(":1", ":2"), repeated[1]);
    }
}
