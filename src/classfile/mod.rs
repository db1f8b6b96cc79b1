//! A lazy class-file reader: one pass records where things are, and the rest is decoded on request.

pub mod access;
pub mod bytecode;
mod code;
pub mod descriptor;
mod nesting;
#[cfg(test)]
mod oracles;
mod origin;
mod pool;
mod reader;

pub use code::{Code, Handler, LocalVariable};
pub use nesting::InnerClass;
pub use origin::Language;
pub use pool::{Constant, DynamicRef, MemberRef, MethodHandle, tag};
pub use reader::Reader;

use pool::Pool;
use std::fmt;
use std::sync::OnceLock;

const MAGIC: u32 = 0xCAFE_BABE;
const OLDEST_VERSION: u16 = 45;

/// Why bytes are not a class file.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ClassError {
    NotAClass,
    TooLarge,
    Version(u16),
    Truncated(&'static str),
    UnknownConstant(u8),
    BadReference(&'static str),
}

impl fmt::Display for ClassError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NotAClass => write!(f, "not a class file (it does not start with 0xCAFEBABE)"),
            Self::TooLarge => write!(f, "too large for a class file"),
            Self::Version(major) => write!(f, "class version {major} is older than any JVM's"),
            Self::Truncated(part) => write!(f, "truncated in {part}"),
            Self::UnknownConstant(tag) => write!(f, "unknown tag {tag} in the constant pool"),
            Self::BadReference(part) => write!(f, "bad constant pool index in {part}"),
        }
    }
}

/// Where a field or method lies in its class file.
#[derive(Debug, Clone, Copy)]
pub struct Member {
    pub access: u16,
    name: u16,
    descriptor: u16,
    attributes: u32,
    /// Offset of the `Code` attribute's length, or 0.
    code: u32,
}

impl Member {
    pub fn has_code(&self) -> bool {
        self.code != 0
    }
}

pub struct ClassFile {
    bytes: Box<[u8]>,
    pool: Pool,
    pub major_version: u16,
    pub access: u16,
    /// The pool index of this class.
    pub this_class: u16,
    /// The pool index of the superclass, or 0.
    pub super_class: u16,
    interfaces: u32,
    pub fields: Box<[Member]>,
    pub methods: Box<[Member]>,
    attributes: u32,
    origin: OnceLock<origin::Origin>,
}

impl ClassFile {
    pub fn parse(bytes: Box<[u8]>) -> Result<Self, ClassError> {
        if i32::try_from(bytes.len()).is_err() {
            return Err(ClassError::TooLarge);
        }
        let mut reader = Reader::new(&bytes);
        if reader.u32() != Some(MAGIC) {
            return Err(ClassError::NotAClass);
        }
        let in_header = ClassError::Truncated("the header");
        let major_version = reader.u32().ok_or(in_header)? as u16;
        if major_version < OLDEST_VERSION {
            return Err(ClassError::Version(major_version));
        }
        let pool = Pool::index(&mut reader)?;
        let [access, this_class, super_class] = reader.u16s().ok_or(in_header)?;
        let interfaces = reader.position() as u32;
        let in_interfaces = ClassError::Truncated("the interfaces");
        reader.u16_list().map(drop).ok_or(in_interfaces)?;
        let fields = index_members(&mut reader, &pool, "the fields")?;
        let methods = index_members(&mut reader, &pool, "the methods")?;
        let attributes = reader.position() as u32;
        skip_attributes(&mut reader, |_, _| ()).ok_or(ClassError::Truncated("the attributes"))?;
        let class = Self {
            bytes,
            pool,
            major_version,
            access,
            this_class,
            super_class,
            interfaces,
            fields,
            methods,
            attributes,
            origin: OnceLock::new(),
        };
        class.check_names()?;
        Ok(class)
    }

    fn check_names(&self) -> Result<(), ClassError> {
        if self.class_name(self.this_class).is_none() {
            return Err(ClassError::BadReference("the class's name"));
        }
        let superclass = (self.super_class != 0).then_some(self.super_class);
        let mut supertypes = superclass.into_iter().chain(self.interface_indexes());
        if supertypes.any(|index| self.class_name(index).is_none()) {
            return Err(ClassError::BadReference("the supertypes"));
        }
        Ok(())
    }

    pub fn size(&self) -> usize {
        self.bytes.len()
    }

    /// The internal name, such as `java/util/Map$Entry`.
    pub fn name(&self) -> &str {
        self.class_name(self.this_class).unwrap_or_default()
    }

    /// The package's internal name; empty for the unnamed package.
    pub fn package(&self) -> &str {
        self.name()
            .rsplit_once('/')
            .map_or("", |(package, _)| package)
    }

    pub fn super_name(&self) -> Option<&str> {
        self.class_name(self.super_class)
    }

    pub fn interface_indexes(&self) -> impl Iterator<Item = u16> {
        self.reader_at(self.interfaces)
            .u16_list()
            .into_iter()
            .flatten()
    }

    pub fn interface_names(&self) -> impl Iterator<Item = &str> {
        self.interface_indexes()
            .filter_map(|index| self.class_name(index))
    }

    pub fn member_name(&self, member: &Member) -> &str {
        self.utf8(member.name).unwrap_or_default()
    }

    pub fn member_descriptor(&self, member: &Member) -> &str {
        self.utf8(member.descriptor).unwrap_or_default()
    }

    pub fn attributes(&self) -> Attributes<'_> {
        Attributes::new(self, self.reader_at(self.attributes))
    }

    pub fn member_attributes(&self, member: &Member) -> Attributes<'_> {
        Attributes::new(self, self.reader_at(member.attributes))
    }

    /// `None` for a method with no `Code` attribute, or a truncated one.
    pub fn code(&self, method: &Member) -> Option<Code<'_>> {
        if !method.has_code() {
            return None;
        }
        let mut reader = self.reader_at(method.code);
        let length = reader.u32()?;
        Code::parse(self, reader.bytes(length as usize)?)
    }

    /// The name in the `SourceFile` attribute, which has no directory.
    pub fn source_file(&self) -> Option<&str> {
        self.attributes().text("SourceFile")
    }

    fn reader_at(&self, offset: u32) -> Reader<'_> {
        Reader::at(&self.bytes, offset as usize)
    }
}

fn index_members(
    reader: &mut Reader,
    pool: &Pool,
    part: &'static str,
) -> Result<Box<[Member]>, ClassError> {
    const SMALLEST_MEMBER: usize = 8;
    let truncated = ClassError::Truncated(part);
    let count = usize::from(reader.u16().ok_or(truncated)?);
    let mut members = Vec::with_capacity(count.min(reader.remaining() / SMALLEST_MEMBER));
    let bytes = reader.source();
    for _ in 0..count {
        let [mut access, name, descriptor] = reader.u16s().ok_or(truncated)?;
        if pool.raw_text(bytes, name).is_none() || pool.raw_text(bytes, descriptor).is_none() {
            return Err(ClassError::BadReference(part));
        }
        let attributes = reader.position() as u32;
        let mut code = 0;
        skip_attributes(reader, |name, offset| {
            match pool.raw_text(bytes, name) {
                Some(b"Code") if code == 0 => code = offset,
                // Before Java 5 this attribute did the flag's job.
                Some(b"Synthetic") => access |= access::SYNTHETIC,
                _ => {}
            }
        })
        .ok_or(truncated)?;
        members.push(Member {
            access,
            name,
            descriptor,
            attributes,
            code,
        });
    }
    Ok(members.into())
}

/// Steps over an attribute table, showing `visit` each name index and the offset of its length.
fn skip_attributes(reader: &mut Reader, mut visit: impl FnMut(u16, u32)) -> Option<()> {
    for _ in 0..reader.u16()? {
        let name = reader.u16()?;
        visit(name, reader.position() as u32);
        let length = reader.u32()?;
        reader.bytes(length as usize)?;
    }
    Some(())
}

/// The names and contents of an attribute table.
#[derive(Clone)]
pub struct Attributes<'a> {
    class: &'a ClassFile,
    reader: Reader<'a>,
    remaining: u16,
}

impl<'a> Attributes<'a> {
    pub fn new(class: &'a ClassFile, mut reader: Reader<'a>) -> Self {
        let remaining = reader.u16().unwrap_or(0);
        Self {
            class,
            reader,
            remaining,
        }
    }

    pub fn get(mut self, wanted: &str) -> Option<&'a [u8]> {
        self.find(|&(name, _)| name == wanted)
            .map(|(_, content)| content)
    }

    /// The text of an attribute that holds one pool index, such as `Signature`.
    pub fn text(self, wanted: &str) -> Option<&'a str> {
        let class = self.class;
        class.utf8(Reader::new(self.get(wanted)?).u16()?)
    }

    /// The pool indexes of an attribute that holds a list, such as `Exceptions`.
    pub fn indexes(self, wanted: &str) -> impl Iterator<Item = u16> + use<'a> {
        let list = self
            .get(wanted)
            .and_then(|content| Reader::new(content).u16_list());
        list.into_iter().flatten()
    }
}

impl<'a> Iterator for Attributes<'a> {
    type Item = (&'a str, &'a [u8]);

    fn next(&mut self) -> Option<Self::Item> {
        self.remaining = self.remaining.checked_sub(1)?;
        let name = self.reader.u16()?;
        let length = self.reader.u32()?;
        let content = self.reader.bytes(length as usize)?;
        Some((self.class.utf8(name).unwrap_or_default(), content))
    }
}
