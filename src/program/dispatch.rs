//! Which methods a virtual call can run.

use super::{Class, Method, Program, Selector};
use crate::classfile::access;
use crate::classfile::bytecode::{self, opcode};
use smallvec::SmallVec;

/// A type with more known subtypes than this is treated as having unknown ones only.
const MOST_SUBTYPES: usize = 48;

#[derive(Debug, Default)]
pub struct Targets<'p> {
    /// The known implementations.
    pub methods: SmallVec<[Method<'p>; 2]>,
    /// Whether there can be no others.
    pub is_closed: bool,
}

impl<'p> Method<'p> {
    /// Whether the flags allow an override.
    #[inline]
    pub fn is_overridable(self) -> bool {
        !self.has(access::PRIVATE | access::STATIC | access::FINAL)
            && !self.class.has(access::FINAL)
            && !self.is_constructor()
    }

    fn is_package_private(self) -> bool {
        !self.has(access::PUBLIC | access::PROTECTED | access::PRIVATE)
    }
}

impl Program {
    /// Whether a method of `subclass` with the same name and descriptor overrides `method`
    /// (JVMS 5.4.5). A package-private method is overridden from another package only through a
    /// class of its own package, between the two, that made it public or protected.
    pub fn can_override(&self, subclass: &Class, method: Method) -> bool {
        if method.has(access::PRIVATE | access::STATIC) {
            return false;
        }
        let package = method.class.package();
        if !method.is_package_private() || subclass.package() == package {
            return true;
        }
        let selector = method.selector();
        self.superclasses(self.class(subclass.id))
            .skip(1)
            .take_while(|between| between.id != method.class.id)
            .filter(|between| between.package() == package)
            .filter_map(|between| between.declared_method(selector))
            .any(|it| it.has(access::PUBLIC | access::PROTECTED) && !it.is_static())
    }

    /// What a virtual call of `resolved` runs on an object of exactly this class (JVMS 5.4.6).
    pub fn select<'p>(&'p self, receiver: &'p Class, resolved: Method<'p>) -> Option<Method<'p>> {
        if receiver.id == resolved.class.id || !resolved.is_overridable() {
            return Some(resolved);
        }
        let selector = resolved.selector();
        let in_classes = self.superclasses(receiver).find_map(|class| {
            let method = class.declared_method(selector)?;
            (!method.has(access::PRIVATE | access::STATIC) && self.can_override(class, resolved))
                .then_some(method)
        });
        if in_classes.is_some() || !self.knows_all_supertypes(receiver) {
            return in_classes;
        }
        self.most_specific_interface_method(receiver, selector)
    }

    /// The methods of supertypes that `method` overrides or implements, nearest classes first.
    pub fn overridden<'p>(&'p self, method: Method<'p>) -> impl Iterator<Item = Method<'p>> {
        let can_override =
            !method.has(access::PRIVATE | access::STATIC) && !method.is_constructor();
        let selector: Option<Selector> = can_override.then(|| method.selector());
        selector.into_iter().flat_map(move |selector| {
            let parents = self.supertypes(method.class).skip(1);
            parents.filter_map(move |parent| {
                parent
                    .declared_method(selector)
                    .filter(|&found| self.can_override(method.class, found))
            })
        })
    }

    /// `overridden`, and then the methods that `method` overrides through its class's bridges.
    pub fn overridden_in_source<'p>(
        &'p self,
        method: Method<'p>,
    ) -> impl Iterator<Item = Method<'p>> {
        let calls_it = move |bridge: &Method| {
            let instructions = bridge
                .code()
                .into_iter()
                .flat_map(|code| bytecode::instructions(code.bytes));
            let mut calls = instructions.filter(|it| {
                (opcode::INVOKEVIRTUAL..=opcode::INVOKEINTERFACE).contains(&it.opcode())
            });
            calls.any(|call| self.resolve_method(method.class, call.index()) == Some(method))
        };
        let namesakes = method
            .class
            .methods()
            .filter(move |it| it.has(access::BRIDGE) && it.name() == method.name());
        let own = std::iter::once(method).chain(namesakes.filter(calls_it));
        own.flat_map(|it| self.overridden(it))
            .filter(|parent| !parent.has(access::BRIDGE))
    }

    /// The methods that a new subtype of `class` must implement, but for the model's. None if a missing
    /// supertype could implement them.
    pub fn abstract_methods<'p>(&'p self, class: &'p Class) -> impl Iterator<Item = Method<'p>> {
        let is_known = self.knows_all_supertypes(class);
        let parents = self.supertypes(class);
        (parents.filter(move |parent| is_known && !parent.is_modelled()))
            .flat_map(Class::methods)
            .filter(|method| method.has(access::ABSTRACT))
            .filter(move |&method| {
                let selector = method.selector();
                // An interface may declare a method of `Object` again.
                let mut superclasses = self.superclasses(class).skip(1);
                let is_of_object = class.is_interface()
                    && superclasses.any(|object| {
                        let own = object.declared_method(selector);
                        own.is_some_and(|it| it.has(access::PUBLIC))
                    });
                !is_of_object && self.find_method(class, selector) == Some(method)
            })
    }

    /// What a virtual call of `resolved` can run on a receiver whose static type is `receiver`.
    pub fn targets<'p>(&'p self, receiver: &'p Class, resolved: Method<'p>) -> Targets<'p> {
        if !resolved.is_overridable() {
            return Targets {
                methods: smallvec::smallvec![resolved],
                is_closed: true,
            };
        }
        let mut targets = Targets {
            methods: SmallVec::new(),
            is_closed: true,
        };
        let mut types: SmallVec<[&Class; 8]> = smallvec::smallvec![receiver];
        let mut next = 0;
        while let Some(&class) = types.get(next) {
            next += 1;
            let selected = self.select(class, resolved);
            match selected {
                Some(method) if method.has(access::ABSTRACT) => {}
                Some(method) if targets.methods.contains(&method) => {}
                Some(method) => targets.methods.push(method),
                None => targets.is_closed = false,
            }
            if class.has(access::FINAL) || selected.is_some_and(|method| method.has(access::FINAL))
            {
                continue;
            }
            let permitted = class.attributes().indexes("PermittedSubclasses");
            let permitted: SmallVec<[_; 4]> = permitted
                .map(|index| self.resolve_class(class, index))
                .collect();
            let stays_in_package = selected.is_some_and(Method::is_package_private);
            targets.is_closed &= match permitted.is_empty() {
                true => {
                    class.is_checked() && (stays_in_package || is_closed_to_other_packages(class))
                }
                false => permitted.iter().all(Option::is_some),
            };
            for subtype in self
                .direct_subtypes(class)
                .chain(permitted.into_iter().flatten())
            {
                if types.len() > MOST_SUBTYPES {
                    return Targets::default();
                }
                if types.iter().all(|known| known.id != subtype.id) {
                    types.push(subtype);
                }
            }
        }
        targets
    }
}

/// A package is taken to be checked whole. Interfaces stay open, to lambdas and proxies.
fn is_closed_to_other_packages(class: &Class) -> bool {
    let is_extensible =
        |method: Method| method.has(access::PUBLIC | access::PROTECTED) && method.is_constructor();
    !class.is_interface() && (!class.has(access::PUBLIC) || !class.methods().any(is_extensible))
}
