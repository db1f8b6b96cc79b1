//! The ownership types of one method's registers, and of the places that they flow into.
//!
//! Types say what kind of owner a reference has. Which cluster it is in depends on the path, and
//! is left to `clusters`.

mod call;
mod declared;
mod inference;
mod platform;
mod reference;
mod universe;
mod viewpoint;
mod written;

pub use call::Effect;
pub use inference::Typing;
pub use reference::{Kind, Origin, Reference};
pub use universe::{Owner, Shape, Type};
pub use viewpoint::{Signature, Viewpoint};
pub use written::Annotations;
