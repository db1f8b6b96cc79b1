//! Decodes the entries of the constant pool on request.

use super::pool::tag;
use super::{ClassFile, Reader};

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
