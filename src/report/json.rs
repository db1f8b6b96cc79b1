//! The JSON report, and the encoding that the other JSON formats share.

use std::cell::Cell;
use std::io::{self, Write};

use serde::Serialize;
use serde_json::ser::{Formatter, Serializer};

use super::Report;
use super::escape::is_unprintable;
use crate::support::stored;

const SCHEMA: u32 = 1;

#[derive(Serialize)]
struct Document<'a> {
    schema: u32,
    #[serde(flatten)]
    report: &'a Report,
}

pub fn write(report: &Report, out: &mut dyn Write) -> io::Result<()> {
    let schema = SCHEMA;
    encode(&Document { schema, report }, Layout::for_file(2), out)
}

/// Reads back what `--format json` wrote.
pub fn parse_json(text: &str) -> Result<Report, String> {
    stored::parse(text, "JSON report", SCHEMA)
}

pub fn encode(value: &impl Serialize, layout: Layout, out: &mut dyn Write) -> io::Result<()> {
    value.serialize(&mut Serializer::with_formatter(&mut *out, layout))?;
    writeln!(out)
}

/// An array whose items are made as they are written. It can be written once.
pub struct Streamed<I>(Cell<Option<I>>);

impl<I> Streamed<I> {
    pub fn new(items: I) -> Streamed<I> {
        Streamed(Cell::new(Some(items)))
    }
}

impl<I: Iterator<Item: Serialize>> Serialize for Streamed<I> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0.take().into_iter().flatten())
    }
}

/// Starts a line for each value down to a given depth, so that a finding is one line to `grep`
/// and `diff`. Also escapes the characters that JSON allows but terminals or browsers act on.
pub struct Layout {
    broken_depth: usize,
    in_html: bool,
    depth: usize,
    is_empty: bool,
}

impl Layout {
    pub fn for_file(broken_depth: usize) -> Layout {
        Layout {
            broken_depth,
            in_html: false,
            depth: 0,
            is_empty: true,
        }
    }

    /// For the inside of a `<script>` element, which any `<` might end.
    pub fn for_html() -> Layout {
        Layout {
            in_html: true,
            ..Layout::for_file(0)
        }
    }

    fn open<W: Write + ?Sized>(&mut self, out: &mut W, bracket: char) -> io::Result<()> {
        self.depth += 1;
        self.is_empty = true;
        write!(out, "{bracket}")
    }

    fn item<W: Write + ?Sized>(&mut self, out: &mut W, first: bool) -> io::Result<()> {
        self.is_empty = false;
        let comma = if first { "" } else { "," };
        match (self.depth <= self.broken_depth, first) {
            (true, _) => write!(out, "{comma}\n{:1$}", "", 2 * self.depth),
            (false, true) => Ok(()),
            (false, false) => out.write_all(b", "),
        }
    }

    fn close<W: Write + ?Sized>(&mut self, out: &mut W, bracket: char) -> io::Result<()> {
        self.depth -= 1;
        if self.depth < self.broken_depth && !self.is_empty {
            write!(out, "\n{:1$}", "", 2 * self.depth)?;
        }
        self.is_empty = false;
        write!(out, "{bracket}")
    }
}

impl Formatter for Layout {
    fn begin_array<W: Write + ?Sized>(&mut self, out: &mut W) -> io::Result<()> {
        self.open(out, '[')
    }

    fn begin_array_value<W: Write + ?Sized>(&mut self, out: &mut W, first: bool) -> io::Result<()> {
        self.item(out, first)
    }

    fn end_array<W: Write + ?Sized>(&mut self, out: &mut W) -> io::Result<()> {
        self.close(out, ']')
    }

    fn begin_object<W: Write + ?Sized>(&mut self, out: &mut W) -> io::Result<()> {
        self.open(out, '{')
    }

    fn begin_object_key<W: Write + ?Sized>(&mut self, out: &mut W, first: bool) -> io::Result<()> {
        self.item(out, first)
    }

    fn begin_object_value<W: Write + ?Sized>(&mut self, out: &mut W) -> io::Result<()> {
        out.write_all(b": ")
    }

    fn end_object<W: Write + ?Sized>(&mut self, out: &mut W) -> io::Result<()> {
        self.close(out, '}')
    }

    fn write_string_fragment<W: Write + ?Sized>(
        &mut self,
        out: &mut W,
        text: &str,
    ) -> io::Result<()> {
        let needs_escape = |c| is_unprintable(c) || (self.in_html && c == '<');
        let mut rest = text;
        while let Some((at, c)) = rest.char_indices().find(|&(_, c)| needs_escape(c)) {
            write!(out, "{}\\u{:04x}", &rest[..at], u32::from(c))?;
            rest = &rest[at + c.len_utf8()..];
        }
        out.write_all(rest.as_bytes())
    }
}
