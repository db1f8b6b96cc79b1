//! What is being initialized: a new object of one class, or a class's static fields.

use crate::analyses::initialization::assignment::is_constant;
use crate::link::{Graph, code};
use crate::program::{Class, ClassId, Method, Program};

/// Far above real code. It ends the walk in a cycle of constructors, which only a tool can write.
const LONGEST_CHAIN: usize = 32;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Subject {
    pub class: ClassId,
    pub is_static: bool,
}

impl Subject {
    pub fn of(initializer: Method) -> Self {
        Self {
            class: initializer.class.id,
            is_static: initializer.is_static(),
        }
    }

    /// The classes whose fields are watched. Those of a class whose constructors cannot be followed
    /// would seem unassigned.
    pub fn owners(self, program: &Program) -> impl Iterator<Item = &Class> {
        let has_code =
            |class: &&Class| !class.is_modelled() && class.methods().any(Method::has_code);
        let chain = program.superclasses(program.class(self.class));
        chain
            .take_while(has_code)
            .take(if self.is_static { 1 } else { usize::MAX })
    }

    pub fn has_fields(self, program: &Program) -> bool {
        let mut fields = self.owners(program).flat_map(Class::fields);
        fields.any(|field| field.is_static() == self.is_static && !is_constant(field))
    }

    /// The static initializer that code of the class `user` starts with a first use of `used`
    /// (JVMS 5.5). Those of the user and the subject, and of their superclasses, have started.
    pub fn started_by<'p>(
        self,
        program: &'p Program,
        user: &Class,
        used: &'p Class,
    ) -> Option<Method<'p>> {
        let has_started = |class: &Class| {
            [user, program.class(self.class)].iter().any(|running| {
                running.id == class.id
                    || (!class.is_interface() && program.is_subtype(running, class) == Some(true))
            })
        };
        let waiting = |class: &&Class| class.is_checked() && !has_started(class);
        nearest_initializer(program.superclasses(used).take_while(waiting))
    }

    /// The static initializer of a superclass that runs before this one.
    pub fn started_before<'p>(
        self,
        program: &'p Program,
        initializer: Method<'p>,
    ) -> Option<Method<'p>> {
        let class = initializer.class;
        let parent = program
            .superclass(class)
            .filter(|_| initializer.is_class_initializer())?;
        // The subject's superclasses count as started everywhere but on this way up from it.
        if program.is_subtype(program.class(self.class), class) == Some(true) {
            nearest_initializer(
                program
                    .superclasses(parent)
                    .take_while(|it| it.is_checked()),
            )
        } else {
            self.started_by(program, program.class(self.class), parent)
        }
    }
}

fn nearest_initializer<'p>(classes: impl Iterator<Item = &'p Class>) -> Option<Method<'p>> {
    classes
        .flat_map(Class::methods)
        .find(|it| it.is_class_initializer())
}

/// Whether a constructor, and each that it calls in turn, only stores fields of an object of the
/// class `made`. Most do, and need not be lifted.
pub fn only_stores<'p>(graph: &'p Graph<'p>, mut constructor: Method<'p>, made: &'p Class) -> bool {
    for _ in 0..LONGEST_CHAIN {
        let Some(index) = code::next_constructor_if_only_stores(constructor) else {
            return false;
        };
        let callee = graph.links(constructor.class).callee(index, false);
        match callee.method {
            Some(next) if !next.is_constructor() => return false,
            Some(next) if next.class.super_class == 0 => return true,
            Some(next) if graph.has_body(next) => constructor = next,
            _ => return graph.called_by(callee, made).is_none(),
        }
    }
    false
}
