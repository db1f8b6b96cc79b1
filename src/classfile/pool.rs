//! The constant pool: a table of offsets, and accessors that check each entry's tag.

use super::{ClassError, Reader};
use std::ops::RangeInclusive;
use std::sync::OnceLock;

pub mod tag {
    pub const UTF8: u8 = 1;
    pub const INTEGER: u8 = 3;
    pub const FLOAT: u8 = 4;
    pub const LONG: u8 = 5;
    pub const DOUBLE: u8 = 6;
    pub const CLASS: u8 = 7;
    pub const STRING: u8 = 8;
    pub const FIELD: u8 = 9;
    pub const METHOD: u8 = 10;
    pub const INTERFACE_METHOD: u8 = 11;
    pub const NAME_AND_TYPE: u8 = 12;
    pub const METHOD_HANDLE: u8 = 15;
    pub const METHOD_TYPE: u8 = 16;
    pub const DYNAMIC: u8 = 17;
    pub const INVOKE_DYNAMIC: u8 = 18;
    pub const MODULE: u8 = 19;
    pub const PACKAGE: u8 = 20;
}

/// One entry, with what most lookups need, so that they touch the class's bytes only for text.
#[derive(Clone, Copy, Default)]
pub(super) struct Entry {
    /// 0 for the slots that hold no entry.
    pub tag: u8,
    pub is_ascii: bool,
    /// Of a text, in bytes.
    pub length: u16,
    /// The entry's content if it fits, and otherwise its offset.
    pub word: u32,
}

impl Entry {
    #[inline]
    pub fn halves(self) -> [u16; 2] {
        [(self.word >> 16) as u16, self.word as u16]
    }
}

pub(super) struct Pool {
    pub entries: Box<[Entry]>,
    pub decoded: OnceLock<Box<[(u16, String)]>>,
    pub bootstraps: OnceLock<Box<[u32]>>,
}

impl Pool {
    pub(super) fn index(reader: &mut Reader) -> Result<Self, ClassError> {
        const SMALLEST_ENTRY: usize = 3;
        let truncated = ClassError::Truncated("the constant pool");
        let count = usize::from(reader.u16().ok_or(truncated)?);
        if count > 1 + reader.remaining() / SMALLEST_ENTRY {
            return Err(truncated);
        }
        let mut entries = vec![Entry::default(); count];
        let mut index = 1;
        while index < count {
            let entry = &mut entries[index];
            entry.tag = reader.u8().ok_or(truncated)?;
            let word = match entry.tag {
                tag::UTF8 => {
                    entry.length = reader.u16().ok_or(truncated)?;
                    let start = reader.position() as u32;
                    entry.is_ascii = reader
                        .bytes(entry.length.into())
                        .ok_or(truncated)?
                        .is_ascii();
                    Some(start)
                }
                tag::CLASS | tag::STRING | tag::METHOD_TYPE | tag::MODULE | tag::PACKAGE => {
                    reader.u16().map(u32::from)
                }
                tag::METHOD_HANDLE => reader
                    .array()
                    .map(|[kind, high, low]| u32::from_be_bytes([0, kind, high, low])),
                tag::INTEGER
                | tag::FLOAT
                | tag::FIELD..=tag::NAME_AND_TYPE
                | tag::DYNAMIC
                | tag::INVOKE_DYNAMIC => reader.u32(),
                tag::LONG | tag::DOUBLE => {
                    index += 1;
                    let start = reader.position() as u32;
                    reader.bytes(8).map(|_| start)
                }
                unknown => return Err(ClassError::UnknownConstant(unknown)),
            };
            entry.word = word.ok_or(truncated)?;
            index += 1;
        }
        Ok(Self {
            entries: entries.into(),
            decoded: OnceLock::new(),
            bootstraps: OnceLock::new(),
        })
    }

    #[inline]
    pub fn entry(&self, index: u16) -> Entry {
        self.entries
            .get(usize::from(index))
            .copied()
            .unwrap_or_default()
    }

    /// The two indexes of an entry, if it has one of these tags. A single index is the second.
    #[inline]
    pub fn indexes(&self, index: u16, tags: RangeInclusive<u8>) -> Option<[u16; 2]> {
        let entry = self.entry(index);
        tags.contains(&entry.tag).then(|| entry.halves())
    }

    /// The index of the text that a class entry points to; 0 if it is no class entry.
    pub(super) fn name_index(&self, class: u16) -> u16 {
        self.indexes(class, tag::CLASS..=tag::CLASS)
            .map_or(0, |[_, name]| name)
    }

    #[inline]
    pub(super) fn raw_text<'a>(&self, bytes: &'a [u8], index: u16) -> Option<&'a [u8]> {
        let Entry {
            tag: tag::UTF8,
            length,
            word,
            ..
        } = self.entry(index)
        else {
            return None;
        };
        bytes.get(word as usize..word as usize + usize::from(length))
    }
}
