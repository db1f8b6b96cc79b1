//! Supertypes and subtypes. A missing class makes an answer unknown, never wrong.

use super::class::Ancestry;
use super::{Class, Program};

/// Far above real code; past it, the rest of a hierarchy is unknown.
const MOST_ANCESTORS: usize = 512;

impl Program {
    fn ancestry<'p>(&self, class: &'p Class) -> &'p Ancestry {
        class.ancestry.get_or_init(|| {
            let mut types = vec![class.id];
            let mut current = class;
            let chain_is_complete = loop {
                if current.super_class == 0 {
                    break true;
                }
                match self.resolve_class(current, current.super_class) {
                    Some(parent) if !types.contains(&parent.id) && types.len() < MOST_ANCESTORS => {
                        current = parent
                    }
                    _ => break false,
                }
                types.push(current.id);
            };
            let chain_length = types.len();
            let mut is_complete = chain_is_complete;
            let mut next = 0;
            while let Some(&id) = types.get(next) {
                let current = self.class(id);
                for index in current.interface_indexes() {
                    match self.resolve_class(current, index) {
                        Some(parent) if types.contains(&parent.id) => {}
                        Some(parent) if types.len() < MOST_ANCESTORS => types.push(parent.id),
                        _ => is_complete = false,
                    }
                }
                next += 1;
            }
            Ancestry {
                types: types.into(),
                chain_length,
                chain_is_complete,
                is_complete,
            }
        })
    }

    pub fn superclass(&self, class: &Class) -> Option<&Class> {
        self.resolve_class(class, class.super_class)
    }

    /// The class itself, then its known superclasses from the nearest.
    pub fn superclasses<'p>(&'p self, class: &'p Class) -> impl Iterator<Item = &'p Class> + Clone {
        let ancestry = self.ancestry(class);
        ancestry.types[..ancestry.chain_length]
            .iter()
            .map(|&id| self.class(id))
    }

    /// Every known interface that the class implements or extends.
    pub fn superinterfaces<'p>(
        &'p self,
        class: &'p Class,
    ) -> impl Iterator<Item = &'p Class> + Clone {
        let ancestry = self.ancestry(class);
        ancestry.types[ancestry.chain_length..]
            .iter()
            .map(|&id| self.class(id))
    }

    /// The class itself, its superclasses, then its interfaces.
    pub fn supertypes<'p>(&'p self, class: &'p Class) -> impl Iterator<Item = &'p Class> + Clone {
        self.ancestry(class).types.iter().map(|&id| self.class(id))
    }

    pub fn knows_all_superclasses(&self, class: &Class) -> bool {
        self.ancestry(class).chain_is_complete
    }

    pub fn knows_all_supertypes(&self, class: &Class) -> bool {
        self.ancestry(class).is_complete
    }

    /// `None` where a missing class could decide it.
    pub fn is_subtype(&self, class: &Class, parent: &Class) -> Option<bool> {
        let ancestry = self.ancestry(class);
        if ancestry.types.contains(&parent.id) {
            return Some(true);
        }
        let is_certain = if parent.is_interface() {
            ancestry.is_complete
        } else {
            ancestry.chain_is_complete
        };
        is_certain.then_some(false)
    }

    /// `is_subtype` by internal names.
    pub fn is_subtype_by_name(&self, class: &str, parent: &str) -> Option<bool> {
        if class == parent || parent == "java/lang/Object" {
            return Some(true);
        }
        self.is_subtype(self.find_class(class)?, self.find_class(parent)?)
    }

    /// Whether `class` is known to be the named class or a subtype of it.
    pub fn inherits(&self, class: &Class, parent: &str) -> bool {
        self.lookup(parent)
            .is_some_and(|parent| self.ancestry(class).types.contains(&parent))
    }

    /// The checked classes that name `class` as a supertype. `Object` lists none.
    pub fn direct_subtypes(
        &self,
        class: &Class,
    ) -> impl ExactSizeIterator<Item = &Class> + use<'_> {
        self.children
            .get(&class.id)
            .map_or(&[][..], Vec::as_slice)
            .iter()
            .map(|&id| self.class(id))
    }
}

impl Class {
    pub fn is_sealed(&self) -> bool {
        const FIRST_WITH_SEALING: u16 = 61;
        self.major_version >= FIRST_WITH_SEALING
            && self.attributes().get("PermittedSubclasses").is_some()
    }
}
