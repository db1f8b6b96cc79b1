//! Class, field and method resolution as in JVMS 5.4.3, remembered for each pool entry.

use super::{Class, ClassId, Field, Method, Program, Selector};
use crate::classfile::{access, tag};
use smallvec::SmallVec;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

const UNTRIED: u64 = 0;
const UNRESOLVED: u64 = 1;
const RESOLVED: u64 = 2;

/// Racing threads compute the same answer, so a plain store will do.
#[inline]
fn linked(
    from: &Class,
    index: u16,
    resolve: impl FnOnce() -> Option<(ClassId, u16)>,
) -> Option<(ClassId, u16)> {
    let links = from.links.get_or_init(|| {
        (0..from.pool_len())
            .map(|_| AtomicU64::new(UNTRIED))
            .collect()
    });
    let link = links.get(usize::from(index))?;
    match link.load(Relaxed) {
        UNTRIED => {
            let found = resolve();
            let pack = |(class, member): (ClassId, u16)| {
                u64::from(class.0) << 32 | u64::from(member) << 16 | RESOLVED
            };
            link.store(found.map_or(UNRESOLVED, pack), Relaxed);
            found
        }
        UNRESOLVED => None,
        packed => Some((ClassId((packed >> 32) as u32), (packed >> 16) as u16)),
    }
}

impl Program {
    /// As `resolve_class`, but the class is not read.
    pub fn link_class(&self, from: &Class, index: u16) -> Option<ClassId> {
        if from.tag(index)? != tag::CLASS {
            return None;
        }
        linked(from, index, || {
            Some((self.lookup(from.class_name(index)?)?, 0))
        })
        .map(|(id, _)| id)
    }

    /// The class at a pool index of `from`; `None` if it is missing or an array class.
    pub fn resolve_class(&self, from: &Class, index: u16) -> Option<&Class> {
        self.get(self.link_class(from, index)?)
    }

    /// The class that the field or method reference at a pool index of `from` names.
    pub fn resolve_owner(&self, from: &Class, index: u16) -> Option<&Class> {
        let [owner, _] = from.member_ref_parts(index)?;
        let of_array = || {
            from.class_name(owner)?
                .starts_with('[')
                .then(|| self.find_class("java/lang/Object"))?
        };
        self.resolve_class(from, owner).or_else(of_array)
    }

    /// The declaration that the method reference at a pool index of `from` means.
    #[inline]
    pub fn resolve_method(&self, from: &Class, index: u16) -> Option<Method<'_>> {
        if !matches!(from.tag(index)?, tag::METHOD | tag::INTERFACE_METHOD) {
            return None;
        }
        let (class, index) = linked(from, index, || {
            let wanted = from.member_ref(index)?;
            let found = self.find_method(
                self.resolve_owner(from, index)?,
                Selector::new(wanted.name, wanted.descriptor),
            )?;
            Some((found.class.id, found.index))
        })?;
        Some(Method {
            class: self.class(class),
            index,
        })
    }

    /// The declaration that the field reference at a pool index of `from` means.
    #[inline]
    pub fn resolve_field(&self, from: &Class, index: u16) -> Option<Field<'_>> {
        if from.tag(index)? != tag::FIELD {
            return None;
        }
        let (class, index) = linked(from, index, || {
            let wanted = from.member_ref(index)?;
            let found = self.find_field(
                self.resolve_owner(from, index)?,
                wanted.name,
                wanted.descriptor,
            )?;
            Some((found.class.id, found.index))
        })?;
        Some(Field {
            class: self.class(class),
            index,
        })
    }

    /// Looks in each class and then in its interfaces, before its superclass.
    pub fn find_field<'p>(
        &'p self,
        class: &'p Class,
        name: &str,
        descriptor: &str,
    ) -> Option<Field<'p>> {
        class.declared_field(name, descriptor).or_else(|| {
            self.superclasses(class).find_map(|current| {
                let interfaces = current
                    .interface_indexes()
                    .filter_map(|index| self.resolve_class(current, index));
                let mut owners = std::iter::once(current).chain(interfaces.flat_map(|interface| {
                    std::iter::once(interface).chain(self.superinterfaces(interface))
                }));
                owners.find_map(|owner| owner.declared_field(name, descriptor))
            })
        })
    }

    /// Looks in the class and its superclasses, then in its interfaces.
    pub fn find_method<'p>(&'p self, class: &'p Class, selector: Selector) -> Option<Method<'p>> {
        if let Some(own) = class
            .declared_method(selector)
            .or_else(|| signature_polymorphic(class, selector.name))
        {
            return Some(own);
        }
        if selector.name == "<init>" {
            return None;
        }
        let inherited = self
            .superclasses(class)
            .skip(1)
            .find_map(|parent| parent.declared_method(selector));
        // An interface sees only the public methods of `Object`.
        let inherited =
            inherited.filter(|method| !class.is_interface() || method.has(access::PUBLIC));
        if inherited.is_some() || !self.knows_all_superclasses(class) {
            return inherited;
        }
        self.most_specific_interface_method(class, selector)
    }

    pub(super) fn most_specific_interface_method<'p>(
        &'p self,
        class: &'p Class,
        selector: Selector,
    ) -> Option<Method<'p>> {
        let methods = self.maximally_specific_methods(class, selector).into_iter();
        methods.min_by_key(|method| method.has(access::ABSTRACT))
    }

    /// The methods of superinterfaces that no other of them overrides (JVMS 5.4.3.3).
    pub fn maximally_specific_methods<'p>(
        &'p self,
        class: &'p Class,
        selector: Selector,
    ) -> SmallVec<[Method<'p>; 4]> {
        let candidates: SmallVec<[Method; 4]> = self
            .superinterfaces(class)
            .filter_map(|interface| interface.declared_method(selector))
            .filter(|method| !method.has(access::PRIVATE | access::STATIC))
            .collect();
        let is_overridden = |method: &Method| {
            candidates.iter().any(|other| {
                other != method && self.is_subtype(other.class, method.class) == Some(true)
            })
        };
        let methods = candidates.iter().copied();
        methods.filter(|method| !is_overridden(method)).collect()
    }
}

/// `MethodHandle.invoke` and its like accept any descriptor.
fn signature_polymorphic<'p>(class: &'p Class, name: &str) -> Option<Method<'p>> {
    if !matches!(
        class.name(),
        "java/lang/invoke/MethodHandle" | "java/lang/invoke/VarHandle"
    ) {
        return None;
    }
    class.methods().find(|method| {
        method.name() == name && method.has(access::NATIVE) && method.has(access::VARARGS)
    })
}
