//! The constant pool: a table of offsets, and accessors that check each entry's tag.

use super::{ClassError, ClassFile, Reader};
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

/// Marks the offset of a text entry that has to be decoded.
const NOT_ASCII: u32 = 1 << 31;

pub(super) struct Pool {
    /// The offset of each entry's tag; 0 for the slots that hold no entry.
    offsets: Box<[u32]>,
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
        let mut offsets = vec![0; count];
        let mut index = 1;
        while index < count {
            offsets[index] = reader.position() as u32;
            let size = match reader.u8().ok_or(truncated)? {
                tag::UTF8 => {
                    let length = reader.u16().ok_or(truncated)?;
                    if !reader.bytes(length.into()).ok_or(truncated)?.is_ascii() {
                        offsets[index] |= NOT_ASCII;
                    }
                    0
                }
                tag::CLASS | tag::STRING | tag::METHOD_TYPE | tag::MODULE | tag::PACKAGE => 2,
                tag::METHOD_HANDLE => 3,
                tag::INTEGER | tag::FLOAT | tag::FIELD..=tag::NAME_AND_TYPE => 4,
                tag::DYNAMIC | tag::INVOKE_DYNAMIC => 4,
                tag::LONG | tag::DOUBLE => {
                    index += 1;
                    8
                }
                unknown => return Err(ClassError::UnknownConstant(unknown)),
            };
            reader.bytes(size).ok_or(truncated)?;
            index += 1;
        }
        Ok(Self {
            offsets: offsets.into(),
            decoded: OnceLock::new(),
            bootstraps: OnceLock::new(),
        })
    }

    /// An entry's tag, and a reader of what follows it.
    #[inline]
    fn entry<'a>(&self, bytes: &'a [u8], index: u16) -> Option<(u8, Reader<'a>)> {
        let offset = self.offsets.get(usize::from(index))? & !NOT_ASCII;
        let mut reader = Reader::at(bytes, offset as usize);
        // Offset 0 holds the magic number, which is no tag.
        Some((reader.u8()?, reader))
    }

    #[inline]
    pub(super) fn raw_text<'a>(&self, bytes: &'a [u8], index: u16) -> Option<&'a [u8]> {
        let (tag::UTF8, mut reader) = self.entry(bytes, index)? else {
            return None;
        };
        let length = reader.u16()?;
        reader.bytes(length.into())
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
    pub const INVOKE_SPECIAL: u8 = 7;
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
        self.pool.offsets.len() as u16
    }

    /// Whether some text of the pool may contain the pattern. Far quicker than a walk over the pool.
    pub fn may_mention(&self, pattern: &memchr::memmem::Finder) -> bool {
        pattern
            .find(&self.bytes[..self.interfaces as usize])
            .is_some()
    }

    #[inline]
    pub fn tag(&self, index: u16) -> Option<u8> {
        self.pool.entry(&self.bytes, index).map(|(tag, _)| tag)
    }

    #[inline]
    pub fn utf8(&self, index: u16) -> Option<&str> {
        let raw = self.pool.raw_text(&self.bytes, index)?;
        if self.pool.offsets[usize::from(index)] & NOT_ASCII != 0 {
            return self.decoded_text(index);
        }
        // SAFETY: `Pool::index` found these same bytes to be ASCII, and they never change.
        Some(unsafe { std::str::from_utf8_unchecked(raw) })
    }

    #[cold]
    fn decoded_text(&self, index: u16) -> Option<&str> {
        let decoded = self.pool.decoded.get_or_init(|| {
            (1..self.pool_len())
                .filter(|&index| self.pool.offsets[usize::from(index)] & NOT_ASCII != 0)
                .filter_map(|index| Some((index, decode(self.pool.raw_text(&self.bytes, index)?))))
                .collect()
        });
        let position = decoded.binary_search_by_key(&index, |entry| entry.0).ok()?;
        Some(&decoded[position].1)
    }

    /// An internal name, or a descriptor for an array class.
    #[inline]
    pub fn class_name(&self, index: u16) -> Option<&str> {
        let (tag::CLASS, mut reader) = self.pool.entry(&self.bytes, index)? else {
            return None;
        };
        self.utf8(reader.u16()?)
    }

    pub fn package_name(&self, index: u16) -> Option<&str> {
        let (tag::PACKAGE, mut reader) = self.pool.entry(&self.bytes, index)? else {
            return None;
        };
        self.utf8(reader.u16()?)
    }

    #[inline]
    pub fn name_and_type(&self, index: u16) -> Option<(&str, &str)> {
        let (tag::NAME_AND_TYPE, mut reader) = self.pool.entry(&self.bytes, index)? else {
            return None;
        };
        let [name, descriptor] = reader.u16s()?;
        Some((self.utf8(name)?, self.utf8(descriptor)?))
    }

    /// The indexes of the class, and of the name and type, in a field or method reference.
    #[inline]
    pub fn member_ref_parts(&self, index: u16) -> Option<[u16; 2]> {
        match self.pool.entry(&self.bytes, index)? {
            (tag::FIELD..=tag::INTERFACE_METHOD, mut reader) => reader.u16s(),
            _ => None,
        }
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
        let (tag::DYNAMIC | tag::INVOKE_DYNAMIC, mut reader) =
            self.pool.entry(&self.bytes, index)?
        else {
            return None;
        };
        let [bootstrap, name_and_type] = reader.u16s()?;
        let (name, descriptor) = self.name_and_type(name_and_type)?;
        Some(DynamicRef {
            bootstrap,
            name,
            descriptor,
        })
    }

    pub fn constant(&self, index: u16) -> Option<Constant<'_>> {
        let (tag, mut reader) = self.pool.entry(&self.bytes, index)?;
        Some(match tag {
            tag::INTEGER => Constant::Int(reader.i32()?),
            tag::FLOAT => Constant::Float(f32::from_be_bytes(reader.array()?)),
            tag::LONG => Constant::Long(i64::from_be_bytes(reader.array()?)),
            tag::DOUBLE => Constant::Double(f64::from_be_bytes(reader.array()?)),
            tag::STRING => Constant::String(self.utf8(reader.u16()?)?),
            tag::CLASS => Constant::Class(self.utf8(reader.u16()?)?),
            tag::METHOD_TYPE => Constant::MethodType(self.utf8(reader.u16()?)?),
            tag::METHOD_HANDLE => Constant::MethodHandle(MethodHandle {
                kind: reader.u8()?,
                member: reader.u16()?,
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
