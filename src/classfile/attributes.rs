//! Reads the attributes of a class, a member or code.

use super::attribute_table::{Present, Table};
use super::{ClassFile, Reader};

impl Table {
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
