//! Whether the class that holds a resource in a field ever releases it.

use super::memo::Depth;
use super::open::{Open, Subject};
use super::track::{Endings, Fates, Registers};
use super::{Resources, scan};
use crate::classfile::{access, bytecode::opcode, tag};
use crate::input::Role;
use crate::ir;
use crate::program::{Class, Field, Method};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Release {
    Closed,
    /// Its value is handed on, or code that is not known can reach it.
    Unknown,
    Never,
}

impl Release {
    pub fn is_closed(self) -> bool {
        self == Self::Closed
    }

    pub fn is_never(self) -> bool {
        self == Self::Never
    }
}

impl<'p> Resources<'p> {
    pub(super) fn release_of(&self, field: Field<'p>, depth: &Depth) -> Release {
        let infer = |depth: &Depth| self.infer_release(field, depth);
        let known = self.releases.get(field.id(), depth, infer);
        known.unwrap_or(Release::Unknown)
    }

    fn infer_release(&self, field: Field<'p>, depth: &Depth) -> Release {
        let class = field.class;
        if class.role == Role::Jdk {
            return Release::Unknown;
        }
        let closers = self.reached_by_close(class);
        let is_visible = field.has(access::PUBLIC | access::PROTECTED) && class.has(access::PUBLIC);
        let mut is_handed_on = !class.is_checked() || (is_visible && closers.is_none());
        // A subclass, a callback or a lambda may run as a part of closing.
        let may_be_closing = |method: Method<'p>| {
            closers.as_ref().is_none_or(|reached| {
                reached.contains(&method)
                    || method.class.id != class.id
                    || method.has(access::SYNTHETIC)
                    || self.program.overridden(method).next().is_some()
                    || self.accesses(method, opcode::PUTFIELD, field)
            })
        };
        for reader in self.readers(field, class) {
            let fates = self.fates_of_reads(field, reader, depth);
            if fates.intersects(Fates::ANY_CLOSED) && may_be_closing(reader) {
                return Release::Closed;
            }
            is_handed_on |= fates.contains(Fates::KEPT)
                || (fates.intersects(Fates::ANY_RETURNED) && may_be_closing(reader));
        }
        let stays_in_package = !field.has(access::PUBLIC | access::PROTECTED);
        let mut elsewhere = (self.program.checked_classes())
            .filter(|other| other.id != class.id)
            .filter(|other| !stays_in_package || other.package() == class.package())
            .flat_map(|other| self.readers(field, other));
        let releases = |reader| {
            let fates = self.fates_of_reads(field, reader, depth);
            fates.intersects(Fates::TAKEN | Fates::ANY_RETURNED)
        };
        match is_handed_on || elsewhere.any(releases) {
            true => Release::Unknown,
            false => Release::Never,
        }
    }

    /// The methods of the class that its `close()` runs, if that is the one way to close it.
    fn reached_by_close(&self, class: &'p Class) -> Option<Vec<Method<'p>>> {
        let is_whole = self.duty(class).is_closeable
            && !class.has(access::ABSTRACT)
            && self.program.direct_subtypes(class).len() == 0;
        let close = self.close_method(class).filter(|_| is_whole)?;
        self.reached_from(close, class)
    }

    fn readers(&self, field: Field<'p>, class: &'p Class) -> impl Iterator<Item = Method<'p>> {
        let names_field = (1..class.pool_len()).any(|index| {
            class.tag(index) == Some(tag::FIELD)
                && (class.member_ref(index)).is_some_and(|member| member.name == field.name())
        });
        let methods = class.methods();
        methods.filter(move |&method| names_field && self.accesses(method, opcode::GETFIELD, field))
    }

    pub(super) fn accesses(&self, method: Method<'p>, wanted: u8, field: Field<'p>) -> bool {
        scan::members(method).any(|(opcode, index)| {
            opcode == wanted && self.program.resolve_field(method.class, index) == Some(field)
        })
    }

    fn fates_of_reads(&self, field: Field<'p>, reader: Method<'p>, depth: &Depth) -> Fates {
        let endings = ir::lift(reader).ok().and_then(|cfg| {
            let open = Open {
                resources: self,
                registers: &Registers::of(&cfg),
                depth,
                subject: Subject::Field(field),
            };
            Endings::of(&open, &cfg)
        });
        endings.map_or(Fates::KEPT, Endings::all)
    }
}
