//! Generic Universe types (Dietl, Drossopoulou and Müller, 2007) as an instance of the qualified type.

use crate::analyses::ownership::modifier::Cluster;
use crate::contracts::qualified::{self, Form, Qualifier};
use crate::dataflow::Lattice;
use crate::program::ClassId;
use std::sync::Arc;

/// The owner that a place asks for, as `this` sees it.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Owner {
    /// An immutable or unknown type: anything fits, and it fits anywhere.
    #[default]
    None,
    Peer,
    Any,
    Named(Cluster),
    Free,
    Borrowed,
    /// That of the receiver, or of the array or collection whose part this is.
    Host,
    /// Another object's rep: it reads as any, and nothing can be put there.
    Lost,
    /// No modifier is written. It is left only until a viewpoint has put in the default.
    Unwritten,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Variance {
    #[default]
    Exact,
    /// `? extends T`
    Extends,
    /// Not known or not constrained, so it matches any other.
    Open,
}

/// A wildcard is kept as its bound, with a variance.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Universe {
    pub owner: Owner,
    pub variance: Variance,
}

impl Qualifier for Universe {
    fn applied_to(self, argument: Self) -> Self {
        match (self.owner, argument.owner) {
            (Owner::Unwritten, _) | (_, Owner::None) => argument,
            (owner, _) => Self { owner, ..argument },
        }
    }
}

pub type Type = qualified::Type<Universe>;

/// A class with its type arguments, or an array with its element type.
pub type Shape = Form<Universe>;

impl From<Owner> for Type {
    fn from(owner: Owner) -> Self {
        Shape::Unknown.owned_by(owner)
    }
}

impl Type {
    /// An element or type argument that nothing declares.
    pub fn open() -> Self {
        Self::of(Universe {
            owner: Owner::Host,
            variance: Variance::Open,
        })
    }

    pub fn owner(&self) -> Owner {
        self.qualifier.owner
    }

    pub fn is_open(&self) -> bool {
        self.qualifier.variance == Variance::Open
    }

    /// The first answer that `test` gives for the owner of this type, or of a part at any depth.
    pub fn find_owner<T>(&self, test: &impl Fn(Owner) -> Option<T>) -> Option<T> {
        test(self.owner()).or_else(|| self.parts().iter().find_map(|it| it.find_owner(test)))
    }
}

impl Shape {
    pub fn raw(class: ClassId) -> Self {
        Self::Class(class, Default::default())
    }

    pub fn array_of(element: Type) -> Self {
        Self::Array(Arc::new(element))
    }

    pub fn owned_by(self, owner: Owner) -> Type {
        let variance = Variance::Exact;
        Type::new(Universe { owner, variance }, self)
    }

    pub fn class_id(&self) -> Option<ClassId> {
        match self {
            Self::Class(class, _) => Some(*class),
            _ => None,
        }
    }

    pub fn known_parts(&self) -> &[Type] {
        match self {
            Self::Class(_, arguments) => arguments,
            Self::Array(element) => std::slice::from_ref(element),
            _ => &[],
        }
    }

    pub fn part(&self, index: usize) -> Type {
        (self.known_parts().get(index).cloned()).unwrap_or_else(Type::open)
    }
}

/// Parts rise from none, through those of the first shape that has any, to `Owner::Lost`.
impl Lattice for Shape {
    fn join(&mut self, other: &Self) -> bool {
        let mut theirs = other.known_parts().iter();
        let join_part = |ours: &Type| match theirs.next() {
            Some(theirs) if theirs.owner() != ours.owner() && !theirs.is_open() => {
                Owner::Lost.into()
            }
            _ => ours.clone(),
        };
        let joined = if self.known_parts().is_empty() && !other.known_parts().is_empty() {
            other.clone()
        } else {
            self.clone().owned_by(Owner::None).map_parts(join_part)
        };
        std::mem::replace(self, joined) != *self
    }
}
