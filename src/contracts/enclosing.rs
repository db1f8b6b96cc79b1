//! The declarations around a class, and the defaults and type variables that they give it.

use smallvec::SmallVec;

use super::reading::{Context, Reading};
use super::scope::{Implied, Place, Scope};
use super::store::{Contracts, Scoped};
use crate::input::Role;
use crate::program::{Class, Field, Method, Selector};
use crate::stubs::Annotation;

/// Only a cycle of `InnerClasses` entries gets this far.
const MAX_ENCLOSING: usize = 64;

#[derive(Clone, Copy)]
pub(super) enum Enclosing<'p> {
    Class(&'p Class),
    Method(Method<'p>),
}

impl<'p> Contracts<'p> {
    pub(super) fn context(&self, class: &'p Class) -> &Context {
        self.facts(class)
            .context
            .get_or_init(|| self.read_context(class))
    }

    pub fn is_null_marked(&self, method: Method<'p>) -> bool {
        let own = self.is_annotated(method).then(|| self.own(method).scope);
        let scope = own
            .unwrap_or_default()
            .within(self.context(method.class).scope);
        scope.at(Place::Element) == Implied::Marked
    }

    /// For the class's supertypes and the bounds of its variables.
    pub(super) fn class_reading(&self, class: &'p Class) -> Reading<'_> {
        Reading::new(&self.vocabulary, self.context(class), &[], &[])
    }

    pub(super) fn field_reading(
        &self,
        field: Field<'p>,
        annotations: &[Annotation],
    ) -> Reading<'_> {
        let mut reading = Reading::new(
            &self.vocabulary,
            self.context(field.class),
            annotations,
            &[],
        );
        if !field.is_static() && is_record(field.class) {
            reading.scope = reading.scope.for_components(Place::Field);
        }
        reading
    }

    pub(super) fn method_reading<'a>(
        &'a self,
        method: Method<'p>,
        scoped: &'a Scoped,
    ) -> Reading<'a> {
        let context = self.context(method.class);
        Reading {
            scope: scope_of(method, scoped.scope.within(context.scope)),
            ..Reading::new(
                &self.vocabulary,
                context,
                &[],
                &scoped.declaration.type_parameters,
            )
        }
    }

    /// The class and the classes and methods around it, innermost first; `None` if one is missing.
    pub(super) fn enclosing(&self, class: &'p Class) -> Option<SmallVec<[Enclosing<'p>; 4]>> {
        let mut chain = smallvec::smallvec![Enclosing::Class(class)];
        self.walk_outward(class, &mut chain).then_some(chain)
    }

    /// Goes outward through methods and classes to the package and the module. Parent packages do not count.
    fn read_context(&self, class: &'p Class) -> Context {
        let mut context = Context::default();
        let mut chain: SmallVec<[_; 4]> = smallvec::smallvec![Enclosing::Class(class)];
        // The JDK sets no defaults, and its outer classes are not worth reading to learn that.
        if (class.role != Role::Jdk || !self.stubs.user_sources().is_empty())
            && self.walk_outward(class, &mut chain)
        {
            context.scope = self.package_scope(class);
        }
        let is_annotated = |enclosing: &Enclosing| match *enclosing {
            Enclosing::Class(class) => self.is_class_annotated(class),
            Enclosing::Method(method) => self.is_annotated(method),
        };
        if context.scope.implies_nothing() && !chain.iter().any(is_annotated) {
            return context;
        }
        for enclosing in chain.into_iter().rev() {
            match enclosing {
                Enclosing::Class(class) => {
                    let declaration = self.class_declaration(class);
                    context.enter(
                        &self.vocabulary,
                        &declaration.annotations,
                        &declaration.type_parameters,
                    );
                }
                Enclosing::Method(method) => {
                    let declaration = &self.scoped_once(method).declaration;
                    context.enter(
                        &self.vocabulary,
                        &declaration.result.annotations,
                        &declaration.type_parameters,
                    );
                }
            }
        }
        context
    }

    /// Returns whether a top-level class was reached: a missing one could have undone an outer default.
    fn walk_outward(&self, mut class: &'p Class, chain: &mut SmallVec<[Enclosing<'p>; 4]>) -> bool {
        while chain.len() < MAX_ENCLOSING {
            let Some(nesting) = class.nesting() else {
                return true;
            };
            let enclosing = nesting
                .outer
                .map(|outer| (outer, None))
                .or_else(|| class.enclosing_method());
            let Some((outer, method)) =
                enclosing.and_then(|(name, method)| Some((self.program.find_class(name)?, method)))
            else {
                return false;
            };
            let method = method.and_then(|(name, descriptor)| {
                outer.declared_method(Selector::new(name, descriptor))
            });
            chain.extend(method.map(Enclosing::Method));
            chain.push(Enclosing::Class(outer));
            class = outer;
        }
        false
    }

    fn package_scope(&self, class: &'p Class) -> Scope {
        let package_info = self
            .program
            .find_class(&[class.package(), "/package-info"].concat());
        // Generated code is often compiled apart and without debug tables, and knows nothing of the mark.
        let compiled_together =
            |holder: &&Class| class.source_file().is_some() || holder.source_file().is_none();
        let declared = package_info
            .into_iter()
            .chain(self.program.module_of(class))
            .filter(compiled_together);
        declared.fold(
            self.stubbed_package_scope(class.package()),
            |scope, holder| {
                let read = || {
                    self.vocabulary
                        .scope(&self.class_declaration(holder).annotations)
                };
                scope.within(*self.facts(holder).defaults.get_or_init(read))
            },
        )
    }

    pub(super) fn stubbed_package_scope(&self, package: &str) -> Scope {
        let annotations = self.stubs.package(package).map(std::slice::from_ref);
        annotations.fold(Scope::default(), |scope, annotation| {
            scope.within(self.vocabulary.scope(annotation))
        })
    }
}

pub(super) fn is_record(class: &Class) -> bool {
    class.super_name() == Some("java/lang/Record")
}

/// A record's accessors and canonical constructor take the default for its components.
pub(super) fn scope_of(method: Method, scope: Scope) -> Scope {
    if scope.at(Place::Component) == Implied::Unspecified || !is_record(method.class) {
        return scope;
    }
    let mut components = method.class.fields().filter(|field| !field.is_static());
    if method.is_constructor()
        && components
            .clone()
            .map(Field::descriptor)
            .eq(method.parameters())
    {
        scope.for_components(Place::Parameter)
    } else if method.parameters().next().is_none()
        && components.any(|it| it.name() == method.name())
    {
        scope.for_components(Place::Result)
    } else {
        scope
    }
}
