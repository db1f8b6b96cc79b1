//! How a library whose code is out of sight calls back into the program, as its stubs say.

use super::callee::Callee;
use super::graph::Graph;
use super::roles::{Role, Roles};
use crate::program::{Class, Method, Selector};

impl<'p> Graph<'p> {
    /// Whether the class or one of its supertypes has the role.
    pub fn inherits_role(&self, class: &'p Class, role: Role) -> bool {
        let mut supertypes = self.program.supertypes(class);
        supertypes.any(|it| Roles::of_class(self.contracts, it).has(role))
    }

    /// Whether the callee runs the functions that it is given before it returns.
    pub fn calls_back(&self, callee: &Callee<'p>) -> bool {
        let is_by_type = |method: Method<'p>| {
            !method.is_static()
                && Roles::of_class(self.contracts, method.class).has(Role::CallsBack)
        };
        callee.roles.has(Role::CallsBack) || callee.method.is_some_and(is_by_type)
    }

    /// The method of `class` that the callee runs on the object that it constructs, or else on its
    /// last argument.
    pub fn called_by(&self, callee: &Callee<'p>, class: &'p Class) -> Option<Method<'p>> {
        let method = callee.method?;
        let of_classes = (self.program.superclasses(method.class))
            .filter(|_| method.is_constructor())
            .map(|above| Roles::of_class(self.contracts, above));
        let mut nearest_first = std::iter::once(callee.roles.clone()).chain(of_classes);
        let roles = nearest_first.find(|roles| roles.has(Role::Calls))?;
        roles.values(Role::Calls).find_map(|signature| {
            let (name, descriptor) = signature.split_at(signature.find('(')?);
            let found = (self.program).find_method(class, Selector::new(name, descriptor));
            found.filter(|&it| self.has_body(it))
        })
    }
}
