//! Which type variables are in scope in a class, and so what the number of each one is.

use crate::classfile::{Attributes, access};
use crate::program::{Class, ClassTable, Program, Selector};
use crate::stubs::signature::Signature;

/// Only a cycle of `InnerClasses` entries gets this far.
const MOST_ENCLOSING: usize = 64;

pub struct TypeVariables<'p> {
    pub(super) program: &'p Program,
    names: ClassTable<Box<[Box<str>]>>,
}

/// Whether it is declared inside a method or an initializer, with or without a name.
pub fn is_local(class: &Class) -> bool {
    class.nesting().is_some_and(|it| it.outer.is_none())
}

impl<'p> TypeVariables<'p> {
    pub fn new(program: &'p Program) -> Self {
        Self {
            program,
            names: ClassTable::new(program),
        }
    }

    /// Those of the classes and methods around an inner class, outermost first, and then its own.
    /// A method's own variables follow those of its class, even if it is static.
    pub fn in_scope(&self, class: &Class) -> &[Box<str>] {
        self.names.get_or_init(class.id, || {
            let mut names = Vec::new();
            let mut current = class;
            for _ in 0..MOST_ENCLOSING {
                names.splice(0..0, declared_names(current.attributes()));
                let Some((outer, method)) = self.enclosing(current) else {
                    break;
                };
                names.splice(0..0, method.into_iter().flat_map(declared_names));
                current = outer;
            }
            names.into()
        })
    }

    /// The class whose variables an inner class shares, and the method around a local one.
    fn enclosing(&self, class: &Class) -> Option<(&'p Class, Option<Attributes<'p>>)> {
        let nesting = class.nesting()?;
        if let Some(outer) = nesting.outer {
            let is_inner = nesting.access & access::STATIC == 0;
            return is_inner.then(|| Some((self.program.find_class(outer)?, None)))?;
        }
        let (outer, method) = class.enclosing_method()?;
        let outer = self.program.find_class(outer)?;
        let method = method.and_then(|it| outer.declared_method(Selector::new(it.0, it.1)));
        Some((outer, method.map(|method| method.attributes())))
    }
}

fn declared_names(attributes: Attributes) -> Vec<Box<str>> {
    let signature = attributes.text("Signature");
    let parameters = signature.and_then(|text| Signature::new(text).type_parameters());
    let parameters = parameters.into_iter().flatten();
    parameters.map(|parameter| parameter.name).collect()
}
