//! Whether the class that holds a resource in a field ever releases it.

use super::memo::Depth;
use super::open::{Open, Subject};
use super::track::{Endings, Fates, Registers};
use super::{Resources, scan};
use crate::classfile::{access, bytecode::opcode, tag};

use crate::ir;
use crate::program::{Class, Field, Method};

impl<'p> Resources<'p> {
    /// Whether the field's own class closes what it holds.
    pub(super) fn is_closed_by_owner(&self, field: Field<'p>, depth: &Depth) -> bool {
        let infer = |depth: &Depth| {
            let closers = self.reached_by_close(field.class);
            self.readers(field, field.class).any(|reader| {
                self.callees(reader)
                    .any(|callee| self.may_close(callee, depth))
                    && self.may_run_on_close(reader, field, closers.as_deref())
                    && self
                        .fates_of_reads(field, reader, depth)
                        .intersects(Fates::ANY_CLOSED)
            })
        };
        self.closed_fields.get(field.id(), depth, infer) == Some(true)
    }

    /// Whether all the code that can read the field is known, and none of it closes the value or
    /// hands it on.
    pub(super) fn is_never_released(&self, field: Field<'p>, depth: &Depth) -> bool {
        let infer = |depth: &Depth| {
            !self.is_closed_by_owner(field, depth) && !self.may_be_released(field, depth)
        };
        field.class.is_checked()
            && self.abandoned_fields.get(field.id(), depth, infer) == Some(true)
    }

    fn may_be_released(&self, field: Field<'p>, depth: &Depth) -> bool {
        let class = field.class;
        let closers = self.reached_by_close(class);
        let leaves_package = field.has(access::PUBLIC | access::PROTECTED);
        if leaves_package && class.has(access::PUBLIC) && closers.is_none() {
            return true;
        }
        let neighbours = self.program.checked_classes_in(class.package());
        let strangers = leaves_package.then(|| self.program.checked_classes());
        let strangers =
            (strangers.into_iter().flatten()).filter(|it| it.package() != class.package());
        let mut readers = std::iter::once(class)
            .chain(neighbours.filter(|it| it.id != class.id))
            .chain(strangers)
            .flat_map(|it| self.readers(field, it));
        readers.any(|reader| {
            let fates = self.fates_of_reads(field, reader, depth);
            fates.contains(Fates::KEPT)
                || (fates.intersects(Fates::ANY_CLOSED | Fates::ANY_RETURNED)
                    && self.may_run_on_close(reader, field, closers.as_deref()))
        })
    }

    /// Besides what `close()` calls, that may be another class's code, a lambda or a callback. A
    /// method that also assigns the field may be closing what it has opened itself.
    fn may_run_on_close(
        &self,
        method: Method<'p>,
        field: Field<'p>,
        closers: Option<&[Method<'p>]>,
    ) -> bool {
        closers.is_none_or(|reached| reached.contains(&method))
            || method.class.id != field.class.id
            || method.has(access::SYNTHETIC)
            || self.program.overridden(method).next().is_some()
            || self.accesses(method, opcode::PUTFIELD, field)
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
