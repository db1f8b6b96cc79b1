//! Breaks long lines for a narrow terminal.

use std::ops::Range;

/// Below this, breaking lines does more harm than the terminal's own.
const NARROWEST: usize = 24;

/// The pieces of `text` that fill lines of `first` columns and then of `later`, as ranges of bytes.
/// It breaks at a space, or else before a dot or after a parenthesis; a longer word is left whole.
pub fn pieces(text: &str, first: usize, later: usize) -> Vec<Range<usize>> {
    let mut pieces = Vec::new();
    let (mut start, mut width) = (0, first.max(NARROWEST));
    while let Some(end) = break_in(&text[start..], width) {
        pieces.push(start..start + end);
        start = text.len() - text[start + end..].trim_start_matches(' ').len();
        width = later.max(NARROWEST);
    }
    pieces.push(start..text.len());
    pieces
}

fn break_in(text: &str, width: usize) -> Option<usize> {
    let (limit, _) = text.char_indices().nth(width)?;
    let bytes = text.as_bytes();
    let indent = text.len() - text.trim_start_matches(' ').len();
    let is_space = |&at: &usize| bytes[at] == b' ';
    let is_joint = |&at: &usize| bytes[at] == b'.' || (bytes[at - 1] == b'(' && bytes[at] != b')');
    let near_limit = (limit / 2).max(indent + 1)..=limit;
    (near_limit.clone().rfind(is_space))
        .or_else(|| near_limit.clone().rfind(is_joint))
        .or_else(|| (indent + 1..=limit).rfind(is_space))
        .or_else(|| (limit.max(indent + 1)..text.len()).find(is_space))
}

#[cfg(test)]
mod tests {
    use super::pieces;

    fn lines(text: &str) -> Vec<&str> {
        let ranges = pieces(text, 24, 24).into_iter();
        ranges.map(|range| &text[range]).collect()
    }

    #[test]
    fn lines_break_at_spaces_then_at_calls_and_never_in_a_word() {
        assert_eq!(
            lines("`näme` can be null when it is used"),
            ["`näme` can be null when", "it is used"]
        );
        assert_eq!(
            lines("    customer.getAddress().getStreet();"),
            ["    customer", ".getAddress()", ".getStreet();"]
        );
        let word = "é".repeat(30);
        assert_eq!(lines(&format!("{word} end")), [&*word, "end"]);
    }
}
