//! Attribute tables. Which of the common attributes a table has is noted when the class is read,
//! because most questions about one are answered by its absence.

use super::pool::Pool;
use super::{ClassFile, Reader};

bitflags::bitflags! {
    #[derive(Debug, Clone, Copy, PartialEq, Eq)]
    pub(super) struct Present: u8 {
        const CODE = 1;
        const SIGNATURE = 1 << 1;
        const EXCEPTIONS = 1 << 2;
        /// Any of the six kinds.
        const ANNOTATIONS = 1 << 3;
        const SYNTHETIC = 1 << 4;
        const PERMITTED_SUBCLASSES = 1 << 5;
        const ENCLOSING_METHOD = 1 << 6;
        const OTHER = 1 << 7;
    }
}

impl Present {
    #[inline]
    fn of(name: &[u8]) -> Self {
        match name {
            b"Code" => Self::CODE,
            b"Signature" => Self::SIGNATURE,
            b"Exceptions" => Self::EXCEPTIONS,
            b"Synthetic" => Self::SYNTHETIC,
            b"PermittedSubclasses" => Self::PERMITTED_SUBCLASSES,
            b"EnclosingMethod" => Self::ENCLOSING_METHOD,
            _ if name.starts_with(b"Runtime") && name.ends_with(b"Annotations") => {
                Self::ANNOTATIONS
            }
            _ => Self::OTHER,
        }
    }
}

/// Where an attribute table lies, and what it holds.
#[derive(Debug, Clone, Copy)]
pub(super) struct Table {
    offset: u32,
    pub present: Present,
}

impl Table {
    /// Steps over a table. Also gives the offset of its `Code` attribute's length, or 0.
    pub(super) fn index(reader: &mut Reader, pool: &Pool) -> Option<(Self, u32)> {
        let (mut table, mut code) = (
            Self {
                offset: reader.position() as u32,
                present: Present::empty(),
            },
            0,
        );
        for _ in 0..reader.u16()? {
            let kind = Present::of(
                pool.raw_text(reader.source(), reader.u16()?)
                    .unwrap_or_default(),
            );
            if kind == Present::CODE && code == 0 {
                code = reader.position() as u32;
            }
            table.present |= kind;
            let length = reader.u32()?;
            reader.bytes(length as usize)?;
        }
        Some((table, code))
    }

    #[inline]
    pub(super) fn open(self, class: &ClassFile) -> Attributes<'_> {
        Attributes {
            class,
            reader: class.reader_at(self.offset),
            remaining: None,
            present: self.present,
        }
    }
}

/// The names and contents of an attribute table.
#[derive(Clone)]
pub struct Attributes<'a> {
    class: &'a ClassFile,
    reader: Reader<'a>,
    /// `None` until the count has been read.
    remaining: Option<u16>,
    present: Present,
}

impl<'a> Attributes<'a> {
    pub(super) fn new(class: &'a ClassFile, reader: Reader<'a>) -> Self {
        Self {
            class,
            reader,
            remaining: None,
            present: Present::all(),
        }
    }

    #[inline]
    pub fn has_annotations(&self) -> bool {
        let is_annotations =
            |(name, _): (&str, _)| Present::of(name.as_bytes()) == Present::ANNOTATIONS;
        self.present.contains(Present::ANNOTATIONS)
            && (!self.present.is_all() || self.clone().any(is_annotations))
    }

    #[inline]
    pub fn get(mut self, wanted: &str) -> Option<&'a [u8]> {
        let may_have = self.present.contains(Present::of(wanted.as_bytes()));
        may_have
            .then(|| self.find(|&(name, _)| name == wanted))?
            .map(|(_, content)| content)
    }

    /// The text of an attribute that holds one pool index, such as `Signature`.
    #[inline]
    pub fn text(self, wanted: &str) -> Option<&'a str> {
        let class = self.class;
        class.utf8(Reader::new(self.get(wanted)?).u16()?)
    }

    /// The pool indexes of an attribute that holds a list, such as `Exceptions`.
    #[inline]
    pub fn indexes(self, wanted: &str) -> impl Iterator<Item = u16> + use<'a> {
        let list = self
            .get(wanted)
            .and_then(|content| Reader::new(content).u16_list());
        list.into_iter().flatten()
    }
}

impl<'a> Iterator for Attributes<'a> {
    type Item = (&'a str, &'a [u8]);

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        self.remaining = Some(
            self.remaining
                .or_else(|| self.reader.u16())?
                .checked_sub(1)?,
        );
        let name = self.reader.u16()?;
        let length = self.reader.u32()?;
        let content = self.reader.bytes(length as usize)?;
        Some((self.class.utf8(name).unwrap_or_default(), content))
    }
}
