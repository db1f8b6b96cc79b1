//! The ownership types of one method's registers, and of the places that they flow into.
//!
//! Types say what kind of owner a reference has. Which cluster it is in depends on the path, and
//! is left to `clusters`.

mod call;
mod inference;
mod platform;
mod viewpoint;
mod written;

pub use call::Effect;
pub use inference::{Signature, Typing};
pub use viewpoint::{Viewpoint, arguments_as};
pub use written::Annotations;

use super::modifier::Cluster;
use crate::ir::Value;
use crate::program::ClassId;
use std::rc::Rc;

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

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Type {
    pub owner: Owner,
    pub variance: Variance,
    pub shape: Shape,
}

impl Type {
    pub fn of(owner: Owner) -> Self {
        Self {
            owner,
            ..Self::default()
        }
    }

    /// An element or type argument that nothing declares.
    pub fn open() -> Self {
        Self {
            variance: Variance::Open,
            ..Self::of(Owner::Host)
        }
    }
}

/// A class with its type arguments, or an array with its element type.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Shape {
    pub class: Option<ClassId>,
    /// Those that are missing are `Type::open`.
    pub parts: Rc<[Type]>,
}

impl Shape {
    /// Substitution can double a type at each step; past this many nodes its parts are forgotten.
    const MOST_NODES: usize = 64;

    pub fn new(class: Option<ClassId>, parts: impl IntoIterator<Item = Type>) -> Self {
        let shape = Self {
            class,
            parts: parts.into_iter().collect(),
        };
        match shape.size() > Self::MOST_NODES {
            true => Self {
                class,
                ..Self::default()
            },
            false => shape,
        }
    }

    fn size(&self) -> usize {
        1 + self
            .parts
            .iter()
            .map(|part| part.shape.size())
            .sum::<usize>()
    }

    pub fn part(&self, index: usize) -> Type {
        self.parts.get(index).cloned().unwrap_or_else(Type::open)
    }

    /// Whether some part, at any depth, satisfies `test`.
    pub fn find_owner<T>(&self, test: &impl Fn(Owner) -> Option<T>) -> Option<T> {
        self.parts
            .iter()
            .find_map(|part| test(part.owner).or_else(|| part.shape.find_owner(test)))
    }

    /// Parts that differ are lost.
    fn join(&self, other: &Self) -> Self {
        if self.parts.is_empty() && !other.parts.is_empty() {
            return other.clone();
        }
        let parts = self.parts.iter().enumerate().map(|(index, ours)| {
            let theirs = other.part(index);
            match ours.owner == theirs.owner || theirs.variance == Variance::Open {
                true => ours.clone(),
                false => Type::of(Owner::Lost),
            }
        });
        Self::new(self.class, parts)
    }
}

/// What a register refers to.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Kind {
    /// Null, an immutable value, a number, or something from a missing class.
    #[default]
    Ownerless,
    This,
    Peer,
    Any,
    Borrowed,
    /// An object in a cluster: the named one that it was taken from, if that is known.
    Rep(Option<Cluster>),
    /// An object in a cluster that a `new` started, which may yet become peer.
    Fresh,
    /// A peer on some paths and fresh on others: any, unless the fresh one has become peer.
    Undecided,
}

impl Kind {
    /// Whether the path decides its cluster.
    pub fn is_tracked(self) -> bool {
        matches!(
            self,
            Self::Rep(None | Some(Cluster::Of(_))) | Self::Fresh | Self::Undecided
        )
    }

    /// The owner of its peers, where that can be named.
    pub fn peers(self) -> Owner {
        match self {
            Self::Ownerless => Owner::None,
            Self::This | Self::Peer => Owner::Peer,
            Self::Any => Owner::Any,
            Self::Borrowed | Self::Rep(_) | Self::Fresh | Self::Undecided => Owner::Host,
        }
    }

    fn join(self, other: Self) -> Self {
        use Kind::*;
        match (self, other) {
            _ if self == other => self,
            (Ownerless, kind) | (kind, Ownerless) => kind,
            (This | Peer, This | Peer) => Peer,
            (Rep(_) | Fresh, Rep(_) | Fresh) => Rep(None),
            (This | Peer | Fresh | Undecided, This | Peer | Fresh | Undecided) => Undecided,
            _ => Any,
        }
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Origin {
    #[default]
    Existing,
    /// Made by this instruction or handed over as free, so a pure method may modify it.
    New(Value),
    /// Returned by a pure JDK method, as an iterator or a stream is.
    View,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Reference {
    pub kind: Kind,
    pub shape: Shape,
    pub origin: Origin,
    /// If it is tracked: the register whose cluster it shares for as long as both live.
    pub root: Option<Value>,
}

impl Reference {
    /// A reference that `value` defines, with no tie to an earlier register.
    fn new(kind: Kind, shape: Shape, value: Value) -> Self {
        Self {
            kind,
            shape,
            origin: Origin::Existing,
            root: kind.is_tracked().then_some(value),
        }
    }

    /// What `value` gets when it reads a place of type `ty` through `host`.
    pub fn read(ty: Type, host: &Self, value: Value) -> Self {
        let kind = match ty.owner {
            Owner::None => return Self::default(),
            Owner::Host if host.kind != Kind::This => {
                return Self {
                    shape: ty.shape,
                    origin: Origin::Existing,
                    ..host.clone()
                };
            }
            Owner::Peer | Owner::Host => Kind::Peer,
            Owner::Any | Owner::Lost => Kind::Any,
            Owner::Borrowed => Kind::Borrowed,
            Owner::Named(cluster) => Kind::Rep(Some(cluster)),
            Owner::Free => return Self::made(Kind::Rep(None), ty.shape, value),
        };
        Self::new(kind, ty.shape, value)
    }

    fn made(kind: Kind, shape: Shape, value: Value) -> Self {
        Self {
            origin: Origin::New(value),
            ..Self::new(kind, shape, value)
        }
    }

    fn peer() -> Self {
        Self {
            kind: Kind::Peer,
            ..Self::default()
        }
    }

    /// The type of `phi` if it can be either.
    fn join(&self, other: &Self, phi: Value) -> Self {
        let origin = match (self.origin, other.origin) {
            (origin, _) if other.kind == Kind::Ownerless => origin,
            (_, origin) if self.kind == Kind::Ownerless => origin,
            (ours, theirs) if ours == theirs => ours,
            (Origin::New(_), Origin::New(_)) => Origin::New(phi),
            _ => Origin::Existing,
        };
        let shape = match self.kind {
            Kind::Ownerless => other.shape.clone(),
            _ => self.shape.join(&other.shape),
        };
        Self {
            origin,
            ..Self::new(self.kind.join(other.kind), shape, phi)
        }
    }
}
