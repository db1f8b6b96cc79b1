//! Java tokens. Every operator character is a token of its own, so `>>` closes two argument lists.

use crate::stubs::error::SyntaxError;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// An identifier or a keyword.
    Word,
    Number,
    /// A string or a text block, with its quotes.
    Text,
    Character,
    /// A quote whose partner is not on its line.
    Unclosed,
    Symbol,
    End,
}

#[derive(Clone, Copy, Debug)]
pub struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    pub offset: usize,
    pub line: u32,
}

/// The tokens of `source`; the last one is always [`Kind::End`].
pub fn tokenize(source: &str) -> Result<Vec<Token<'_>>, SyntaxError> {
    let bytes = source.as_bytes();
    let mut tokens = Vec::with_capacity(bytes.len() / 6);
    let (mut offset, mut line) = (0, 1);
    while offset < bytes.len() {
        let rest = &bytes[offset..];
        let unclosed = |what| SyntaxError::at(source, offset, format!("this {what} never ends"));
        let (kind, length) = match rest {
            [first, ..] if first.is_ascii_whitespace() || *first == 0x1A => {
                line += u32::from(*first == b'\n');
                offset += 1;
                continue;
            }
            [b'/', b'/', ..] => (None, memchr::memchr(b'\n', rest).unwrap_or(rest.len())),
            [b'/', b'*', body @ ..] => (
                None,
                memchr::memmem::find(body, b"*/").ok_or_else(|| unclosed("comment"))? + 4,
            ),
            [b'"', b'"', b'"', ..] => (
                Some(Kind::Text),
                quoted(rest, b"\"\"\"").ok_or_else(|| unclosed("text block"))?,
            ),
            [quote @ (b'"' | b'\''), ..] => match quoted(rest, &[*quote]) {
                Some(length) if *quote == b'"' => (Some(Kind::Text), length),
                Some(length) => (Some(Kind::Character), length),
                None => (Some(Kind::Unclosed), 1),
            },
            [b'.', b'.', b'.', ..] => (Some(Kind::Symbol), 3),
            [b'0'..=b'9', ..] => {
                let in_number = |byte: &&u8| byte.is_ascii_alphanumeric() || b"_.".contains(byte);
                (
                    Some(Kind::Number),
                    rest.iter().take_while(in_number).count(),
                )
            }
            _ => match word_length(&source[offset..]) {
                0 => {
                    let symbol = source[offset..].chars().next().unwrap_or(' ');
                    // Text pasted from a web page has no-break spaces; joined files have inner marks.
                    let is_blank = symbol.is_whitespace() || symbol == '\u{feff}';
                    ((!is_blank).then_some(Kind::Symbol), symbol.len_utf8())
                }
                length => (Some(Kind::Word), length),
            },
        };
        let text = &source[offset..offset + length];
        if let Some(kind) = kind {
            tokens.push(Token {
                kind,
                text,
                offset,
                line,
            });
        }
        if matches!(kind, None | Some(Kind::Text)) {
            line += memchr::memchr_iter(b'\n', text.as_bytes()).count() as u32;
        }
        offset += length;
    }
    tokens.push(Token {
        kind: Kind::End,
        text: "",
        offset: source.len(),
        line,
    });
    Ok(tokens)
}

/// Whether the character can be part of an identifier.
pub fn is_word_character(c: char) -> bool {
    c.is_ascii_alphanumeric()
        || c == '_'
        || c == '$'
        || !(c.is_ascii() || c.is_whitespace() || c.is_control() || c == '\u{feff}')
}

fn word_length(text: &str) -> usize {
    let letters = text.bytes().take_while(u8::is_ascii_alphabetic).count();
    let rest = &text[letters..];
    letters + rest.find(|c| !is_word_character(c)).unwrap_or(rest.len())
}

/// The length of the literal that `bytes` starts with, both delimiters included.
fn quoted(bytes: &[u8], delimiter: &[u8]) -> Option<usize> {
    let mut index = delimiter.len();
    loop {
        match *bytes.get(index)? {
            b'\\' => index += 2,
            b'\n' if delimiter.len() == 1 => return None,
            _ if bytes[index..].starts_with(delimiter) => return Some(index + delimiter.len()),
            _ => index += 1,
        }
    }
}

/// The value of a [`Kind::Text`] token.
pub fn unquote(literal: &str) -> String {
    let body = match literal
        .strip_prefix("\"\"\"")
        .and_then(|rest| rest.strip_suffix("\"\"\""))
    {
        Some(block) => block.trim(),
        None => &literal[1..literal.len() - 1],
    };
    let mut value = String::with_capacity(body.len());
    let mut characters = body.chars();
    while let Some(c) = characters.next() {
        if c != '\\' {
            value.push(c);
            continue;
        }
        value.extend(match characters.next() {
            Some('n') => Some('\n'),
            Some('r') => Some('\r'),
            Some('t') => Some('\t'),
            Some('s') => Some(' '),
            Some('\n') => None,
            Some('u') => {
                let digits: String = characters.by_ref().take(4).collect();
                u32::from_str_radix(&digits, 16)
                    .ok()
                    .and_then(char::from_u32)
            }
            other => other,
        });
    }
    value
}
