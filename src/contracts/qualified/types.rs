//! A Java type with a qualifier at each level, and substitution in it.

use std::ops::Deref;
use std::sync::Arc;

use crate::program::ClassId;

/// Substitution can double a type at each step; past this many nodes its parts are forgotten.
const MOST_NODES: usize = 64;

/// The default is the qualifier of a type that nothing is known of.
pub trait Qualifier: Copy + Default + PartialEq {
    /// The qualifier of a type variable that is written with `self`, once its argument is known.
    fn applied_to(self, argument: Self) -> Self;
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Type<Q> {
    pub qualifier: Q,
    pub form: Form<Q>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub enum Form<Q> {
    /// A primitive, a missing class, or a type that erasure has removed.
    #[default]
    Unknown,
    /// One argument for each variable in the class's scope, or none if it is raw. So those of
    /// `Outer<A>.Inner<B>` are `A` and `B`.
    Class(ClassId, Parts<Q>),
    Array(Arc<Type<Q>>),
    /// A position among the variables in scope, outermost first. A system may number its own
    /// variables, such as captured wildcards, after those.
    Variable(usize),
    /// `? extends T`. A plain `?` has an unknown bound, which carries the qualifier.
    Extends(Arc<Type<Q>>),
    /// `? super T`. The wildcard's own qualifier is that of its implicit upper bound.
    Super(Arc<Type<Q>>),
}

/// A shared list of types. An empty one costs no allocation.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Parts<Q>(Option<Arc<[Type<Q>]>>);

impl<Q> Deref for Parts<Q> {
    type Target = [Type<Q>];

    fn deref(&self) -> &[Type<Q>] {
        self.0.as_deref().unwrap_or_default()
    }
}

impl<Q> FromIterator<Type<Q>> for Parts<Q> {
    fn from_iter<I: IntoIterator<Item = Type<Q>>>(types: I) -> Self {
        let types = types.into_iter();
        let is_empty = types.size_hint().1 == Some(0);
        Self((!is_empty).then(|| types.collect()))
    }
}

impl<Q: Qualifier> Type<Q> {
    pub fn new(qualifier: Q, form: Form<Q>) -> Self {
        Self { qualifier, form }
    }

    /// A type of which only the qualifier is known.
    pub fn of(qualifier: Q) -> Self {
        Self::new(qualifier, Form::Unknown)
    }

    pub fn array(qualifier: Q, component: Self) -> Self {
        Self::new(qualifier, Form::Array(Arc::new(component)))
    }

    /// The types directly inside this one.
    pub fn parts(&self) -> &[Self] {
        match &self.form {
            Form::Unknown | Form::Variable(_) => &[],
            Form::Class(_, arguments) => arguments,
            Form::Array(part) | Form::Extends(part) | Form::Super(part) => {
                std::slice::from_ref(part)
            }
        }
    }

    pub fn component(&self) -> Option<&Self> {
        match &self.form {
            Form::Array(component) => Some(component),
            _ => None,
        }
    }

    pub fn variable(&self) -> Option<usize> {
        match self.form {
            Form::Variable(variable) => Some(variable),
            _ => None,
        }
    }

    pub fn is_wildcard(&self) -> bool {
        matches!(self.form, Form::Extends(_) | Form::Super(_))
    }

    /// What can be read from a place of this type.
    pub fn upper_bound(&self) -> Self {
        match &self.form {
            Form::Extends(bound) => bound.upper_bound(),
            Form::Super(_) => Self::of(self.qualifier),
            _ => self.clone(),
        }
    }

    /// Whether this type, or one at any depth inside it, satisfies `test`.
    pub fn any(&self, test: &impl Fn(&Self) -> bool) -> bool {
        test(self) || self.parts().iter().any(|part| part.any(test))
    }

    /// The same form around other parts.
    pub fn map_parts(&self, mut change: impl FnMut(&Self) -> Self) -> Form<Q> {
        match &self.form {
            Form::Unknown | Form::Variable(_) => self.form.clone(),
            Form::Class(class, parts) => Form::Class(*class, parts.iter().map(change).collect()),
            Form::Array(component) => Form::Array(Arc::new(change(component))),
            Form::Extends(bound) => Form::Extends(Arc::new(change(bound))),
            Form::Super(bound) => Form::Super(Arc::new(change(bound))),
        }
    }

    /// Replaces each variable by the argument at its position. A missing argument is unknown.
    pub fn substitute(&self, arguments: &[Self]) -> Self {
        self.adapt(arguments, &|written| written)
    }

    /// Substitution with viewpoint adaptation: `viewpoint` turns each qualifier of the declaration into
    /// what it means to whoever uses the member. The arguments are already in that user's terms.
    pub fn adapt(&self, arguments: &[Self], viewpoint: &impl Fn(Q) -> Q) -> Self {
        let adapted = self.replace_variables(arguments, viewpoint);
        if adapted.size() > MOST_NODES {
            return Self::of(adapted.qualifier);
        }
        adapted
    }

    fn replace_variables(&self, arguments: &[Self], viewpoint: &impl Fn(Q) -> Q) -> Self {
        let written = viewpoint(self.qualifier);
        let Form::Variable(variable) = self.form else {
            let form = self.map_parts(|part| part.replace_variables(arguments, viewpoint));
            return Self::new(written, form);
        };
        match arguments.get(variable) {
            Some(argument) => argument.with_applied(written),
            None => Self::of(written.applied_to(Q::default())),
        }
    }

    /// This argument where its variable is written with a qualifier.
    pub fn with_applied(&self, written: Q) -> Self {
        let form = if self.is_wildcard() {
            self.map_parts(|bound| bound.with_applied(written))
        } else {
            self.form.clone()
        };
        Self::new(written.applied_to(self.qualifier), form)
    }

    fn size(&self) -> usize {
        1 + self.parts().iter().map(Self::size).sum::<usize>()
    }
}
