//! Defaults and type variables: what the declarations around a type make of it when it has no annotation.

use smallvec::SmallVec;

use super::families::{self, Vocabulary};
use super::{Contracts, Nullness, outline};
use crate::input::Role;
use crate::program::{Class, Method, Selector};
use crate::stubs::{Annotated, AnnotatedType, Annotation, TypeKind, TypeParameter};

/// Only a cycle of `InnerClasses` entries gets this far.
const MAX_ENCLOSING: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Place {
    Result,
    Parameter,
    Field,
    TypeArgument,
    Element,
    Bound,
}

/// What a scope makes of an unannotated type.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Implied {
    Unspecified,
    NonNull,
    Nullable,
    /// Non-null, except that a type variable is whatever its argument is.
    Marked,
}

impl From<Nullness> for Implied {
    fn from(nullness: Nullness) -> Self {
        match nullness {
            Nullness::NonNull => Self::NonNull,
            Nullness::Nullable => Self::Nullable,
            _ => Self::Unspecified,
        }
    }
}

/// A default for each [`Place`]; `None` leaves it to the scope outside.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Scope([Option<Implied>; Place::Bound as usize + 1]);

impl Scope {
    pub(super) fn everywhere(implied: Implied) -> Self {
        Self(Self::default().0.map(|_| Some(implied)))
    }

    pub(super) fn of(places: impl IntoIterator<Item = Place>, implied: Implied) -> Self {
        let mut scope = Self::default();
        places
            .into_iter()
            .for_each(|place| scope.0[place as usize] = Some(implied));
        scope
    }

    pub(super) fn within(self, outer: Self) -> Self {
        Self(std::array::from_fn(|place| {
            self.0[place].or(outer.0[place])
        }))
    }

    pub(super) fn at(self, place: Place) -> Implied {
        self.0[place as usize].unwrap_or(Implied::Unspecified)
    }

    pub(super) fn makes_parts_nullable(self) -> bool {
        [Place::TypeArgument, Place::Element]
            .into_iter()
            .any(|place| self.at(place) == Implied::Nullable)
    }

    pub(super) fn implies_nothing(self) -> bool {
        self.0
            .iter()
            .all(|implied| matches!(implied, None | Some(Implied::Unspecified)))
    }
}

/// Everything around a class's members that bears on their nullness.
#[derive(Debug, Default)]
pub(super) struct Context {
    pub(super) scope: Scope,
    /// The type variables in scope, innermost last, each with the nullness of its bound.
    variables: Vec<(Box<str>, Nullness)>,
    pub(super) is_kotlin: bool,
}

/// Reads the nullness of the types in one declaration.
#[derive(Clone, Copy)]
pub(super) struct Reading<'a> {
    pub(super) vocabulary: &'a Vocabulary<'a>,
    pub(super) context: &'a Context,
    pub(super) scope: Scope,
    /// The declaration's own type parameters.
    pub(super) parameters: &'a [TypeParameter],
}

impl<'a> Reading<'a> {
    /// For a member, or a nested class, with these annotations and type parameters.
    pub(super) fn new(
        vocabulary: &'a Vocabulary<'a>,
        context: &'a Context,
        annotations: &[Annotation],
        parameters: &'a [TypeParameter],
    ) -> Self {
        let scope = if annotations.is_empty() {
            context.scope
        } else {
            vocabulary.scope(annotations).within(context.scope)
        };
        Self {
            vocabulary,
            context,
            scope,
            parameters,
        }
    }

    pub(super) fn explicit<'n>(
        &self,
        annotations: impl IntoIterator<Item = &'n Annotation>,
    ) -> Option<Nullness> {
        annotations
            .into_iter()
            .find_map(|annotation| self.vocabulary.nullness(annotation))
    }

    /// The nullness of a field, parameter or result.
    pub(super) fn value(&self, value: &Annotated, place: Place) -> Nullness {
        match value.ty.is_reference() {
            true => self
                .explicit(value.all())
                .unwrap_or_else(|| self.implied(&value.ty, place)),
            false => Nullness::Unspecified,
        }
    }

    /// The nullness of a type that has no annotation.
    pub(super) fn implied(&self, ty: &AnnotatedType, place: Place) -> Nullness {
        match &ty.kind {
            TypeKind::Primitive(_) => Nullness::Unspecified,
            TypeKind::Variable(name) => self.implied_variable(name, place),
            TypeKind::Class { name, .. } => self.implied_object(**name == *"java/lang/Void", place),
            _ => self.implied_object(false, place),
        }
    }

    /// [`Self::implied`] for a type as a signature writes it.
    pub(super) fn implied_text(&self, ty: &str, place: Place) -> Nullness {
        match outline::variable_name(ty) {
            Some(name) => self.implied_variable(name, place),
            None if ty.len() <= 1 => Nullness::Unspecified,
            None => self.implied_object(ty == "Ljava/lang/Void;", place),
        }
    }

    fn implied_object(&self, is_void: bool, place: Place) -> Nullness {
        match self.scope.at(place) {
            Implied::Unspecified => Nullness::Unspecified,
            Implied::Nullable => Nullness::Nullable,
            // Null is the only value of `Void`.
            _ if is_void => Nullness::Unspecified,
            _ => Nullness::NonNull,
        }
    }

    fn implied_variable(&self, name: &str, place: Place) -> Nullness {
        match self.scope.at(place) {
            Implied::Unspecified => Nullness::Unspecified,
            Implied::Nullable => Nullness::Nullable,
            implied => match self.bound(name) {
                Nullness::Nullable => Nullness::Parametric,
                Nullness::Unspecified if implied == Implied::Marked => Nullness::Unspecified,
                _ => Nullness::NonNull,
            },
        }
    }

    /// Whether the variable's argument is `NonNull`, may be `Nullable`, or is `Unspecified`.
    pub(super) fn bound(&self, variable: &str) -> Nullness {
        self.bound_within(variable, self.parameters.len().min(MAX_ENCLOSING))
    }

    fn bound_within(&self, variable: &str, steps: usize) -> Nullness {
        let Some(parameter) = self
            .parameters
            .iter()
            .find(|parameter| *parameter.name == *variable)
        else {
            let outer = self
                .context
                .variables
                .iter()
                .rfind(|(name, _)| **name == *variable);
            return outer.map_or(Nullness::Unspecified, |&(_, bound)| bound);
        };
        if let Some(own @ (Nullness::Nullable | Nullness::NonNull)) =
            self.explicit(&parameter.annotations)
        {
            return own;
        }
        let of_bound =
            |bound: &AnnotatedType| match (self.explicit(&bound.annotations), &bound.kind) {
                (Some(explicit), _) => explicit,
                // A variable can only be a parameter's sole bound.
                (None, TypeKind::Variable(next)) if steps > 0 && parameter.bounds.len() == 1 => {
                    self.bound_within(next, steps - 1)
                }
                (None, _) if self.scope.at(Place::Bound) == Implied::Marked => Nullness::NonNull,
                (None, _) => Nullness::Unspecified,
            };
        let bounds: SmallVec<[Nullness; 2]> = match parameter.bounds.is_empty() {
            true => smallvec::smallvec![of_bound(&TypeKind::Wildcard.into())],
            false => parameter.bounds.iter().map(of_bound).collect(),
        };
        match bounds.contains(&Nullness::NonNull) {
            true => Nullness::NonNull,
            false if bounds.iter().all(|&bound| bound == Nullness::Nullable) => Nullness::Nullable,
            false => Nullness::Unspecified,
        }
    }
}

impl Context {
    /// Steps into a class or method.
    pub(super) fn enter(
        &mut self,
        vocabulary: &Vocabulary,
        annotations: &[Annotation],
        parameters: &[TypeParameter],
    ) {
        let reading = Reading::new(vocabulary, self, annotations, parameters);
        let variables: Vec<_> = parameters
            .iter()
            .map(|it| (it.name.clone(), reading.bound(&it.name)))
            .collect();
        self.scope = reading.scope;
        self.variables.extend(variables);
        self.is_kotlin |= annotations.iter().any(families::is_kotlin_metadata);
    }
}

enum Enclosing<'p> {
    Class(&'p Class),
    Method(Method<'p>),
}

impl<'p> Contracts<'p> {
    /// Goes outward through methods and classes to the package and the module. Parent packages do not count.
    pub(super) fn read_context(&self, class: &'p Class) -> Context {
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
