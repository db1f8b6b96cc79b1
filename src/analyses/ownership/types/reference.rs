//! The lattice of the types that a register can have.

use super::universe::{Owner, Shape, Type};
use crate::analyses::ownership::modifier::Cluster;
use crate::dataflow::Lattice;
use crate::ir::Value;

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

    /// `Ownerless` is the bottom and `Any` the top.
    pub(super) fn join(self, other: Self) -> Self {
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
    /// Made in this method or handed over as free, so a pure method may modify it. With the
    /// instruction, if that is the same on every path.
    New(Option<Value>),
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
    pub(super) fn new(kind: Kind, shape: Shape, value: Value) -> Self {
        Self {
            kind,
            shape,
            origin: Origin::Existing,
            root: kind.is_tracked().then_some(value),
        }
    }

    /// What `value` gets when it reads a place of type `ty` through `host`.
    pub fn read(ty: Type, host: &Self, value: Value) -> Self {
        let kind = match ty.owner() {
            Owner::None | Owner::Unwritten => return Self::default(),
            Owner::Host if host.kind != Kind::This => {
                return Self {
                    shape: ty.form,
                    origin: Origin::Existing,
                    ..host.clone()
                };
            }
            Owner::Peer | Owner::Host => Kind::Peer,
            Owner::Any | Owner::Lost => Kind::Any,
            Owner::Borrowed => Kind::Borrowed,
            Owner::Named(cluster) => Kind::Rep(Some(cluster)),
            Owner::Free => return Self::made(Kind::Rep(None), ty.form, value),
        };
        Self::new(kind, ty.form, value)
    }

    pub(super) fn made(kind: Kind, shape: Shape, value: Value) -> Self {
        Self {
            origin: Origin::New(Some(value)),
            ..Self::new(kind, shape, value)
        }
    }

    pub(super) fn peer() -> Self {
        Self {
            kind: Kind::Peer,
            ..Self::default()
        }
    }
}

/// The root is left alone: a phi is its own.
impl Lattice for Reference {
    fn join(&mut self, other: &Self) -> bool {
        if other.kind == Kind::Ownerless {
            return false;
        }
        if self.kind == Kind::Ownerless {
            self.clone_from(other);
            return true;
        }
        let before = (self.kind, self.origin);
        self.kind = self.kind.join(other.kind);
        self.origin = match (self.origin, other.origin) {
            (ours, theirs) if ours == theirs => ours,
            (Origin::New(_), Origin::New(_)) => Origin::New(None),
            _ => Origin::Existing,
        };
        self.shape.join(&other.shape) || before != (self.kind, self.origin)
    }
}
