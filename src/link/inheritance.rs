//! Whether the JVM would derive a class from its supertypes (JVMS 5.3.5), and select a method for
//! each call on its objects (JVMS 5.4.6).

use super::fault::Fault;
use super::linking::Linker;
use crate::classfile::access;
use crate::program::{Class, Method};

impl<'p> Linker<'p> {
    pub fn faults_of_declaration(self) -> Vec<Fault<'p>> {
        let superclass = (self.user.super_class != 0).then_some((self.user.super_class, false));
        let interfaces = self.user.interface_indexes().map(|index| (index, true));
        let parents = superclass.into_iter().chain(interfaces);
        let mut faults: Vec<_> = parents
            .filter_map(|(index, is_interface)| self.derive_from(index, is_interface).err())
            .collect();
        // A class that does not load has no methods to select.
        if faults.is_empty() && !self.user.is_interface() {
            faults.extend(self.overridden_final_methods().map(Fault::FinalMethod));
            if !self.user.has(access::ABSTRACT) {
                self.add_faults_of_selection(&mut faults);
            }
        }
        faults
    }

    fn derive_from(self, index: u16, as_interface: bool) -> Result<(), Fault<'p>> {
        let Some(parent) = self.class_at(index)? else {
            return Ok(());
        };
        let mut permitted = parent.attributes().indexes("PermittedSubclasses");
        if parent.is_interface() != as_interface {
            Err(Fault::WrongKind(parent))
        } else if parent.has(access::FINAL) {
            Err(Fault::FinalClass(parent))
        } else if parent.is_sealed()
            && !permitted.any(|index| parent.class_name(index) == Some(self.user.name()))
        {
            Err(Fault::SealedClass(parent))
        } else if self.program.is_subtype(parent, self.user) == Some(true) {
            Err(Fault::Circular(parent))
        } else {
            Ok(())
        }
    }

    fn overridden_final_methods(self) -> impl Iterator<Item = Method<'p>> {
        let Linker { program, user, .. } = self;
        let parents = program.superclasses(user).skip(1);
        (parents.filter(|parent| !parent.is_modelled()))
            .flat_map(Class::methods)
            .filter(|method| method.has(access::FINAL) && is_virtual(*method))
            .filter(move |&method| {
                user.declared_method(method.selector())
                    .is_some_and(is_virtual)
                    && program.can_override(user, method)
            })
    }

    fn add_faults_of_selection(self, faults: &mut Vec<Fault<'p>>) {
        let Linker { program, user, .. } = self;
        if !program.knows_all_supertypes(user) {
            return;
        }
        // What a concrete superclass inherits is judged there, if that class is checked.
        let judged = (program.superclasses(user).skip(1))
            .find(|parent| parent.is_checked() && !parent.has(access::ABSTRACT));
        let parents = program.supertypes(user).skip(1).filter(|parent| {
            parent.has(access::ABSTRACT | access::INTERFACE)
                && !parent.is_modelled()
                && judged.is_none_or(|judged| program.is_subtype(judged, parent) == Some(false))
        });
        for method in parents.flat_map(Class::methods) {
            let needs_selecting = method.has(access::ABSTRACT) || method.class.is_interface();
            if needs_selecting
                && is_virtual(method)
                && let Some(fault) = self.fault_of_selection(method)
                && faults.iter().all(|known| known.member() != fault.member())
            {
                faults.push(fault);
            }
        }
    }

    fn fault_of_selection(self, method: Method<'p>) -> Option<Fault<'p>> {
        let selected = self.program.select(self.user, method)?;
        if selected.class.is_modelled() {
            None
        } else if selected.has(access::ABSTRACT) {
            Some(Fault::Unimplemented(selected))
        } else if selected.class.is_interface() {
            let mut candidates = self
                .program
                .maximally_specific_methods(self.user, method.selector());
            // The newer of the two is likelier to be last, and modelled ones vary with the JDK.
            candidates.retain(|it| !it.has(access::ABSTRACT) && !it.class.is_modelled());
            match candidates[..] {
                [first, .., last] => Some(Fault::ConflictingDefaults(last, first)),
                _ => None,
            }
        } else if method.class.is_interface() && !selected.has(access::PUBLIC) {
            Some(Fault::InaccessibleImplementation(selected, method))
        } else {
            None
        }
    }
}

fn is_virtual(method: Method) -> bool {
    !method.has(access::PRIVATE | access::STATIC) && !method.is_initializer()
}
