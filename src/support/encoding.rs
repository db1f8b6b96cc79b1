//! Reads text files as editors and shells save them.

use std::fs;
use std::path::Path;

/// Reads a file as [`decode`] does, but refuses a legacy code page. The error names the file.
pub fn read_text(path: &Path) -> Result<String, String> {
    read(path, |bytes| decode_with(bytes, utf8))
}

/// Reads a file with [`decode`], for one whose comments may be in any code page.
pub fn read_commented_text(path: &Path) -> Result<String, String> {
    read(path, decode)
}

fn read(path: &Path, decode: Decoder) -> Result<String, String> {
    fs::read(path)
        .map_err(|error| error.to_string())
        .and_then(|bytes| decode(&bytes))
        .map_err(|cause| format!("{}: {cause}", path.display()))
}

/// Decodes UTF-8 or UTF-16, drops a byte-order mark, and turns every line ending into `\n`.
///
/// No file says which legacy code page it is in, so such characters become U+FFFD. That does no
/// harm in a comment, and matches nothing in a name.
pub fn decode(bytes: &[u8]) -> Result<String, String> {
    decode_with(bytes, |bytes| {
        Ok(String::from_utf8_lossy(bytes).into_owned())
    })
}

type Decoder = fn(&[u8]) -> Result<String, String>;

fn decode_with(bytes: &[u8], unmarked: Decoder) -> Result<String, String> {
    let text = match bytes {
        // Without a mark, UTF-16 shows in the zero byte of a leading ASCII character.
        [0xFF, 0xFE, ..] | [1..=0x7F, 0, ..] => utf16(bytes, u16::from_le_bytes)?,
        [0xFE, 0xFF, ..] | [0, 1..=0x7F, ..] => utf16(bytes, u16::from_be_bytes)?,
        _ => unmarked(bytes)?,
    };
    let text = text.trim_start_matches('\u{FEFF}');
    Ok(text.replace("\r\n", "\n").replace('\r', "\n"))
}

fn utf8(bytes: &[u8]) -> Result<String, String> {
    str::from_utf8(bytes).map(str::to_owned).map_err(|error| {
        let line = memchr::memchr_iter(b'\n', &bytes[..error.valid_up_to()]).count() + 1;
        format!("line {line} is not valid UTF-8; save the file as UTF-8")
    })
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, String> {
    let (pairs, rest) = bytes.as_chunks();
    char::decode_utf16(pairs.iter().copied().map(unit))
        .collect::<Result<String, _>>()
        .ok()
        .filter(|_| rest.is_empty())
        .ok_or_else(|| "not valid UTF-16; save the file as UTF-8".to_owned())
}

#[cfg(test)]
mod tests {
    use super::{decode, utf8};

    #[test]
    fn every_marked_encoding_gives_the_same_text() {
        for text in ["\u{FEFF}a\r\né\r", "a\né\n"] {
            let units = || text.encode_utf16();
            let little: Vec<u8> = units().flat_map(u16::to_le_bytes).collect();
            let big: Vec<u8> = units().flat_map(u16::to_be_bytes).collect();
            for bytes in [text.as_bytes(), &little, &big] {
                assert_eq!(decode(bytes).unwrap(), "a\né\n");
            }
        }
    }

    #[test]
    fn a_legacy_code_page_is_marked_or_refused_with_its_line() {
        assert_eq!(decode(b"caf\xE9\n").unwrap(), "caf\u{FFFD}\n");
        assert!(utf8(b"a\ncaf\xE9").unwrap_err().starts_with("line 2 "));
    }
}
