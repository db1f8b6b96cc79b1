//! What is being initialized: a new object of one class, or a class's static fields.

use crate::analyses::initialization::{is_constant, is_initializer};
use crate::classfile::bytecode::opcode::*;
use crate::classfile::{access, tag};
use crate::program::{Class, ClassId, Field, Method, Program};
use crate::support::bits::BitSet;
use foldhash::HashMap;
use smallvec::SmallVec;
use std::cell::RefCell;

/// How many static initializers may lie between the subject's and one that names it.
const LONGEST_DETOUR: u8 = 2;

pub struct Subject<'p> {
    program: &'p Program,
    pub class: &'p Class,
    pub is_static: bool,
    /// The classes whose fields are watched. Those are numbered class after class.
    owners: SmallVec<[&'p Class; 4]>,
    pub unset: BitSet,
    naming: RefCell<HashMap<ClassId, bool>>,
    leading_back: RefCell<HashMap<(ClassId, u8), bool>>,
    reassignable: RefCell<HashMap<u32, bool>>,
}

impl<'p> Subject<'p> {
    pub fn new(program: &'p Program, class: &'p Class, is_static: bool) -> Self {
        // The fields of a class whose constructors cannot be followed would seem unassigned.
        let has_code = |class: &&Class| class.methods().any(Method::has_code);
        let chain = program.superclasses(class).take_while(has_code);
        let owners: SmallVec<_> = chain.take(if is_static { 1 } else { usize::MAX }).collect();
        let fields = owners.iter().flat_map(|owner: &&Class| owner.fields());
        let mut unset = BitSet::new(owners.iter().map(|owner| owner.fields.len()).sum());
        for (number, field) in fields.enumerate() {
            if field.is_static() == is_static && !is_constant(field) {
                unset.insert(number);
            }
        }
        let (naming, leading_back, reassignable) = Default::default();
        Self {
            program,
            class,
            is_static,
            owners,
            unset,
            naming,
            leading_back,
            reassignable,
        }
    }

    pub fn has_fields(&self) -> bool {
        !self.unset.is_empty()
    }

    pub fn number_of(&self, field: Field) -> Option<u32> {
        let position = self.owners.iter().position(|it| it.id == field.class.id)?;
        let before: usize = self.owners[..position]
            .iter()
            .map(|it| it.fields.len())
            .sum();
        Some(before as u32 + u32::from(field.index))
    }

    pub fn field(&self, number: u32) -> Option<Field<'p>> {
        let mut fields = self.owners.iter().flat_map(|owner| owner.fields());
        fields.nth(number as usize)
    }

    /// Whether code that is not followed could assign the field: some method does, or else no
    /// initializer does, which leaves reflection and native code.
    pub fn is_reassignable(&self, number: u32, field: Field<'p>) -> bool {
        let search = || {
            let host = field.class.attributes().get("NestHost");
            let host = host.and_then(|it| Some(u16::from_be_bytes(it.try_into().ok()?)));
            let host = host.and_then(|it| self.program.resolve_class(field.class, it));
            let host = host.unwrap_or(field.class);
            let nest = host.attributes().indexes("NestMembers");
            let nest = nest.filter_map(|member| self.program.resolve_class(host, member));
            let classes = self.owners.iter().copied().chain([host]).chain(nest);
            let mut writers = (classes.flat_map(Class::methods))
                .filter(|&method| self.stores(method, field))
                .peekable();
            writers.peek().is_none()
                || writers.any(|writer| {
                    let is_own = self.is_owner(writer.class);
                    !(is_initializer(writer) && writer.is_static() == self.is_static && is_own)
                })
        };
        !field.has(access::FINAL)
            && *self
                .reassignable
                .borrow_mut()
                .entry(number)
                .or_insert_with(search)
    }

    fn is_owner(&self, class: &Class) -> bool {
        self.owners.iter().any(|owner| owner.id == class.id)
    }

    fn stores(&self, method: Method, field: Field) -> bool {
        method.instructions().any(|instruction| {
            matches!(instruction.opcode(), PUTFIELD | PUTSTATIC)
                && self
                    .program
                    .resolve_field(method.class, instruction.index())
                    == Some(field)
        })
    }

    /// Whether a class's code can touch the subject's static fields, or its objects' methods can.
    pub fn is_named_by(&self, other: &Class) -> bool {
        let is_related =
            || names(other, self.class) || self.program.inherits(other, self.class.name());
        other.id == self.class.id
            || (other.is_checked()
                && *self
                    .naming
                    .borrow_mut()
                    .entry(other.id)
                    .or_insert_with(is_related))
    }

    /// Whether a class's static initializer can come back to the subject.
    pub fn is_reached_from(&self, initializer: Method) -> bool {
        self.leads_back(initializer, LONGEST_DETOUR)
    }

    fn leads_back(&self, initializer: Method, detour: u8) -> bool {
        let (class, key) = (initializer.class, (initializer.class.id, detour));
        if let Some(&known) = self.leading_back.borrow().get(&key) {
            return known;
        }
        let mut touched = initializer
            .instructions()
            .filter_map(|it| match it.opcode() {
                GETSTATIC | INVOKESTATIC | INVOKESPECIAL => {
                    self.program.resolve_owner(class, it.index())
                }
                _ => None,
            });
        let leads_on = |next: &Class| {
            let next_initializer = || next.methods().find(|it| it.is_class_initializer());
            next.is_checked()
                && next.id != class.id
                && (self.is_named_by(next)
                    || (detour > 1
                        && next_initializer().is_some_and(|it| self.leads_back(it, detour - 1))))
        };
        let answer = self.is_named_by(class) || touched.any(leads_on);
        self.leading_back.borrow_mut().insert(key, answer);
        answer
    }
}

/// Whether the constant pool of `class` refers to `other`.
fn names(class: &Class, other: &Class) -> bool {
    let mut classes = (1..class.pool_len()).filter(|&it| class.tag(it) == Some(tag::CLASS));
    let name = Some(other.name());
    classes.any(|index| class.class_name(index) == name)
}
