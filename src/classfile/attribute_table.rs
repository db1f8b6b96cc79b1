//! Where an attribute table lies. Which of the common attributes it has is noted when the class is
//! read, because most questions about one are answered by its absence.

use super::Reader;
use super::pool::Pool;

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
    pub fn of(name: &[u8]) -> Self {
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
    pub offset: u32,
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
}
