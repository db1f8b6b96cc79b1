//! The linked program: what each call runs and can throw, what each field access touches, and the
//! lifted bodies. Each answer is worked out once, when it is first asked for, and every analysis
//! reads that answer. Nothing above this module looks at bytecode.

mod arguments;
mod assertions;
mod body;
mod callbacks;
mod callee;
pub mod code;
mod collections;
mod fault;
mod fields;
mod graph;
mod inheritance;
mod lambda_makers;
mod linking;
mod overrides;
mod placeholder;
mod reach;
mod references;
mod reflection;
mod roles;
mod scan;
mod store;
mod throws;

pub use body::Body;
pub use callee::{Call, Callee};
pub use collections::CollectionCall;
pub use fault::Fault;
pub use fields::FieldInfo;
pub use graph::{Graph, Links};
pub use lambda_makers::{lambda_makers, may_be_lambda_body};
pub use linking::Linker;
pub use reach::{Cause, Configuration, Edge, Reachability};
pub use references::{Access, Reference, is_reflective, references};
pub use roles::{Role, Roles};
pub use scan::{Usage, Use};
pub use throws::Throwing;
