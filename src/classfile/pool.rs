//! The constant pool: a table of offsets, and accessors that check each entry's tag.

use super::{ClassError, ClassFile, Reader};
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
struct Entry {
    /// 0 for the slots that hold no entry.
    tag: u8,
    is_ascii: bool,
    /// Of a text, in bytes.
    length: u16,
    /// The entry's content if it fits, and otherwise its offset.
    word: u32,
}

impl Entry {
    #[inline]
    fn halves(self) -> [u16; 2] {
        [(self.word >> 16) as u16, self.word as u16]
    }
}

pub(super) struct Pool {
    entries: Box<[Entry]>,
    decoded: OnceLock<Box<[(u16, String)]>>,
    bootstraps: OnceLock<Box<[u32]>>,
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
    fn entry(&self, index: u16) -> Entry {
        self.entries
            .get(usize::from(index))
            .copied()
            .unwrap_or_default()
    }

    /// The two indexes of an entry, if it has one of these tags. A single index is the second.
    #[inline]
    fn indexes(&self, index: u16, tags: RangeInclusive<u8>) -> Option<[u16; 2]> {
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

/// A field or method as an instruction names it.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct MemberRef<'a> {
    pub class: &'a str,
    pub name: &'a str,
    pub descriptor: &'a str,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct MethodHandle {
    /// The JVM's `reference_kind`.
    pub kind: u8,
    /// The pool index of the field or method.
    pub member: u16,
}

impl MethodHandle {
    pub const INVOKE_VIRTUAL: u8 = 5;
    pub const INVOKE_STATIC: u8 = 6;

    pub const NEW_INVOKE_SPECIAL: u8 = 8;
    pub const INVOKE_INTERFACE: u8 = 9;
}

/// An `invokedynamic` call site or a dynamic constant.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct DynamicRef<'a> {
    pub bootstrap: u16,
    pub name: &'a str,
    pub descriptor: &'a str,
}

/// What `ldc` can load.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Constant<'a> {
    Int(i32),
    Float(f32),
    Long(i64),
    Double(f64),
    String(&'a str),
    Class(&'a str),
    MethodType(&'a str),
    MethodHandle(MethodHandle),
    Dynamic(DynamicRef<'a>),
}

impl ClassFile {
    /// One more than the last index.
    pub fn pool_len(&self) -> u16 {
        self.pool.entries.len() as u16
    }

    /// Whether some text of the pool may contain the pattern. Far quicker than a walk over the pool.
    pub fn may_mention(&self, pattern: &memchr::memmem::Finder) -> bool {
        pattern
            .find(&self.bytes[..self.interfaces as usize])
            .is_some()
    }

    #[inline]
    pub fn tag(&self, index: u16) -> Option<u8> {
        Some(self.pool.entry(index).tag).filter(|&tag| tag != 0)
    }

    #[inline]
    pub fn utf8(&self, index: u16) -> Option<&str> {
        let entry = self.pool.entry(index);
        if !entry.is_ascii {
            return if entry.tag == tag::UTF8 {
                self.decoded_text(index)
            } else {
                None
            };
        }
        let range = entry.word as usize..entry.word as usize + usize::from(entry.length);
        // SAFETY: `Pool::index` read this range of these same bytes and found it to be ASCII, and
        // the bytes never change.
        Some(unsafe { std::str::from_utf8_unchecked(self.bytes.get_unchecked(range)) })
    }

    #[cold]
    fn decoded_text(&self, index: u16) -> Option<&str> {
        let decoded = self.pool.decoded.get_or_init(|| {
            (1..self.pool_len())
                .filter(|&index| !self.pool.entry(index).is_ascii)
                .filter_map(|index| Some((index, decode(self.pool.raw_text(&self.bytes, index)?))))
                .collect()
        });
        let position = decoded.binary_search_by_key(&index, |entry| entry.0).ok()?;
        Some(&decoded[position].1)
    }

    /// An internal name, or a descriptor for an array class.
    #[inline]
    pub fn class_name(&self, index: u16) -> Option<&str> {
        self.utf8(self.pool.indexes(index, tag::CLASS..=tag::CLASS)?[1])
    }

    pub fn package_name(&self, index: u16) -> Option<&str> {
        self.utf8(self.pool.indexes(index, tag::PACKAGE..=tag::PACKAGE)?[1])
    }

    #[inline]
    pub fn name_and_type(&self, index: u16) -> Option<(&str, &str)> {
        let [name, descriptor] = self
            .pool
            .indexes(index, tag::NAME_AND_TYPE..=tag::NAME_AND_TYPE)?;
        Some((self.utf8(name)?, self.utf8(descriptor)?))
    }

    /// The indexes of the class, and of the name and type, in a field or method reference.
    #[inline]
    pub fn member_ref_parts(&self, index: u16) -> Option<[u16; 2]> {
        self.pool.indexes(index, tag::FIELD..=tag::INTERFACE_METHOD)
    }

    #[inline]
    pub fn member_ref(&self, index: u16) -> Option<MemberRef<'_>> {
        let [class, name_and_type] = self.member_ref_parts(index)?;
        let (name, descriptor) = self.name_and_type(name_and_type)?;
        Some(MemberRef {
            class: self.class_name(class)?,
            name,
            descriptor,
        })
    }

    pub fn dynamic_ref(&self, index: u16) -> Option<DynamicRef<'_>> {
        let [bootstrap, name_and_type] = self
            .pool
            .indexes(index, tag::DYNAMIC..=tag::INVOKE_DYNAMIC)?;
        let (name, descriptor) = self.name_and_type(name_and_type)?;
        Some(DynamicRef {
            bootstrap,
            name,
            descriptor,
        })
    }

    pub fn constant(&self, index: u16) -> Option<Constant<'_>> {
        let entry = self.pool.entry(index);
        let ([first, second], wide) = (entry.halves(), || self.reader_at(entry.word).array());
        Some(match entry.tag {
            tag::INTEGER => Constant::Int(entry.word as i32),
            tag::FLOAT => Constant::Float(f32::from_bits(entry.word)),
            tag::LONG => Constant::Long(i64::from_be_bytes(wide()?)),
            tag::DOUBLE => Constant::Double(f64::from_be_bytes(wide()?)),
            tag::STRING => Constant::String(self.utf8(second)?),
            tag::CLASS => Constant::Class(self.utf8(second)?),
            tag::METHOD_TYPE => Constant::MethodType(self.utf8(second)?),
            tag::METHOD_HANDLE => Constant::MethodHandle(MethodHandle {
                kind: first as u8,
                member: second,
            }),
            tag::DYNAMIC => Constant::Dynamic(self.dynamic_ref(index)?),
            _ => return None,
        })
    }

    /// A bootstrap method, and the pool indexes of its arguments.
    pub fn bootstrap(
        &self,
        number: u16,
    ) -> Option<(MemberRef<'_>, impl Iterator<Item = u16> + Clone)> {
        let offsets = self
            .pool
            .bootstraps
            .get_or_init(|| self.index_bootstraps().unwrap_or_default());
        let mut reader = self.reader_at(*offsets.get(usize::from(number))?);
        let Constant::MethodHandle(handle) = self.constant(reader.u16()?)? else {
            return None;
        };
        Some((self.member_ref(handle.member)?, reader.u16_list()?))
    }

    fn index_bootstraps(&self) -> Option<Box<[u32]>> {
        let table = self.attributes().get("BootstrapMethods")?;
        let start = table.as_ptr().addr() - self.bytes.as_ptr().addr();
        let mut reader = Reader::new(table);
        let mut offsets = Vec::new();
        for _ in 0..reader.u16()? {
            offsets.push((start + reader.position()) as u32);
            reader.u16()?;
            reader.u16_list().map(drop)?;
        }
        Some(offsets.into())
    }
}

/// Decodes the JVM's modified UTF-8. Malformed bytes and lone surrogates become U+FFFD.
fn decode(mut raw: &[u8]) -> String {
    let low = |byte: u8| u16::from(byte & 0x3F);
    let mut units = Vec::with_capacity(raw.len());
    loop {
        let (unit, length) = match *raw {
            [] => return String::from_utf16_lossy(&units),
            [a @ 0..=0x7F, ..] => (a.into(), 1),
            [a @ 0xC0..=0xDF, b @ 0x80..=0xBF, ..] => (low(a) << 6 | low(b), 2),
            [a @ 0xE0..=0xEF, b @ 0x80..=0xBF, c @ 0x80..=0xBF, ..] => {
                (u16::from(a) << 12 | low(b) << 6 | low(c), 3)
            }
            _ => (0xFFFD, 1),
        };
        units.push(unit);
        raw = &raw[length..];
    }
}

#[cfg(test)]
mod tests {
    use super::decode;

    #[test]
    fn decodes_modified_utf8() {
        assert_eq!(decode(b"a\xC0\x80\xC3\xA9"), "a\0é");
        assert_eq!(decode(b"\xED\xA0\xBD\xED\xB8\x80"), "😀");
        assert_eq!(decode(b"\xED\xA0\xBDx\xFF"), "\u{FFFD}x\u{FFFD}");
    }
}
