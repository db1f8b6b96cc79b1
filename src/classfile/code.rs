//! The `Code` attribute and its optional debug tables.

use super::{Attributes, ClassFile, Reader};

#[derive(Clone, Copy)]
pub struct Code<'a> {
    class: &'a ClassFile,

    pub bytes: &'a [u8],
    /// The exception table and the attributes after it.
    tables: &'a [u8],
}

/// A row of the exception table.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Handler {
    pub start: u16,
    pub end: u16,
    pub target: u16,
    /// The pool index of the class caught; 0 catches everything.
    pub catch_type: u16,
}

impl Handler {
    pub fn covers(&self, offset: u16) -> bool {
        (self.start..self.end).contains(&offset)
    }
}

#[derive(Debug, Clone, Copy)]
pub struct LocalVariable<'a> {
    pub start: u16,
    pub length: u16,
    pub name: &'a str,
    pub descriptor: &'a str,
    pub slot: u16,
}

impl<'a> LocalVariable<'a> {
    fn of(class: &'a ClassFile, [start, length, name, descriptor, slot]: [u16; 5]) -> Option<Self> {
        Some(Self {
            start,
            length,
            name: class.utf8(name)?,
            descriptor: class.utf8(descriptor).unwrap_or_default(),
            slot,
        })
    }
}

impl<'a> Code<'a> {
    pub(super) fn parse(class: &'a ClassFile, content: &'a [u8]) -> Option<Self> {
        let mut reader = Reader::new(content);
        let [_max_stack, _max_locals] = reader.u16s()?;
        let length = reader.u32()?;
        let bytes = reader.bytes(length as usize)?;
        let tables = &content[reader.position()..];
        reader.table::<4>().map(drop)?;
        Some(Self {
            class,
            bytes,
            tables,
        })
    }

    pub fn handlers(&self) -> impl Iterator<Item = Handler> + Clone + use<'a> {
        let rows = Reader::new(self.tables).table().into_iter().flatten();
        rows.map(|[start, end, target, catch_type]| Handler {
            start,
            end,
            target,
            catch_type,
        })
    }

    pub fn attributes(&self) -> Attributes<'a> {
        let mut reader = Reader::new(self.tables);
        let _handlers = reader.table::<4>();
        Attributes::new(self.class, reader)
    }

    /// The rows of every attribute called `name`; debug tables may be split.
    fn rows<const N: usize>(
        &self,
        name: &'static str,
    ) -> impl Iterator<Item = [u16; N]> + use<'a, N> {
        let tables = self
            .attributes()
            .filter(move |attribute| attribute.0 == name);
        tables
            .filter_map(|(_, content)| Reader::new(content).table())
            .flatten()
    }

    pub fn line_at(&self, offset: u16) -> Option<u32> {
        let earlier = self
            .rows("LineNumberTable")
            .filter(|&[start, _]| start <= offset);
        earlier
            .max_by_key(|&[start, _]| start)
            .map(|[_, line]| line.into())
    }

    pub fn has_line(&self, line: u16) -> bool {
        self.rows("LineNumberTable").any(|[_, it]| it == line)
    }

    pub fn local_variables(&self) -> impl Iterator<Item = LocalVariable<'a>> + use<'a> {
        let class = self.class;
        (self.rows("LocalVariableTable")).filter_map(move |row| LocalVariable::of(class, row))
    }

    /// The generic signature of the variable in `slot` whose scope includes `offset`, or ends there.
    pub fn local_signature(&self, slot: u16, offset: usize) -> Option<&'a str> {
        let mut rows = self.rows("LocalVariableTypeTable");
        let [.., signature, _] = rows.find(|&[start, length, _name, _signature, own]| {
            let into = offset.checked_sub(start.into());
            own == slot && into.is_some_and(|into| into <= length.into())
        })?;
        self.class.utf8(signature)
    }

    /// The source variable that occupies `slot` at `offset`.
    pub fn local_at(&self, slot: u16, offset: u16) -> Option<LocalVariable<'a>> {
        let rows = self.rows("LocalVariableTable");
        let mut rows = rows.filter(|&[start, length, _name, _descriptor, own]| {
            own == slot && offset.checked_sub(start).is_some_and(|into| into < length)
        });
        rows.find_map(|row| LocalVariable::of(self.class, row))
    }
}
