//! A lazy class-file reader: one pass records where things are, and the rest is decoded on request.

pub mod access;
mod attribute_table;
mod attributes;
pub mod bytecode;
mod code;
mod constants;
pub mod descriptor;
mod error;
mod language;
mod nesting;
#[cfg(test)]
mod oracles;
mod origin;
mod pool;
mod reader;

pub use attributes::Attributes;
pub use code::{Code, Handler, LocalVariable};

pub use constants::{Constant, MemberRef, MethodHandle};
pub use error::ClassError;
pub use language::Language;
pub use pool::tag;
pub use reader::Reader;

use attribute_table::{Present, Table};
use descriptor::Kind;
use pool::Pool;
use std::sync::OnceLock;

const MAGIC: u32 = 0xCAFE_BABE;
const OLDEST_VERSION: u16 = 45;

/// Where a field or method lies in its class file.
#[derive(Debug, Clone, Copy)]
pub struct Member {
    pub access: u16,
    name: u16,
    descriptor: u16,
    /// Of a field's value or a method's result.
    pub(crate) kind: Kind,
    /// `<init>` or `<clinit>`.
    pub(crate) is_initializer: bool,
    attributes: Table,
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
    attributes: Table,
    /// The pool index of the name, and the length of its package.
    name: (u16, u16),
    origin: OnceLock<language::Origin>,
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
        let (attributes, _) =
            Table::index(&mut reader, &pool).ok_or(ClassError::Truncated("the attributes"))?;
        let mut class = Self {
            name: (pool.name_index(this_class), 0),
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
        class.name.1 = class
            .name()
            .rfind('/')
            .and_then(|end| end.try_into().ok())
            .unwrap_or(0);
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

    /// The internal name, such as `java/util/Map$Entry`.
    #[inline]
    pub fn name(&self) -> &str {
        self.utf8(self.name.0).unwrap_or_default()
    }

    /// The package's internal name; empty for the unnamed package.
    pub fn package(&self) -> &str {
        self.name().get(..self.name.1.into()).unwrap_or_default()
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
        self.attributes.open(self)
    }

    pub fn member_attributes(&self, member: &Member) -> Attributes<'_> {
        member.attributes.open(self)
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
        let texts = pool
            .raw_text(bytes, name)
            .zip(pool.raw_text(bytes, descriptor));
        let (name_text, descriptor_text) = texts.ok_or(ClassError::BadReference(part))?;
        let (attributes, code) = Table::index(reader, pool).ok_or(truncated)?;
        // Before Java 5 an attribute did the flag's job.
        if attributes.present.contains(Present::SYNTHETIC) {
            access |= access::SYNTHETIC;
        }
        let is_initializer = matches!(name_text, b"<init>" | b"<clinit>");
        members.push(Member {
            access,
            name,
            descriptor,
            kind: Kind::at_end_of(descriptor_text),
            is_initializer,
            attributes,
            code,
        });
    }
    Ok(members.into())
}
