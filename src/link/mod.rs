//! The linked program: what each call runs and can throw, what each field access touches, and the
//! lifted bodies. Each answer is worked out once, when it is first asked for, and every analysis
//! reads that answer. Nothing above this module looks at bytecode.

mod arguments;
mod body;
mod callbacks;
mod callee;
pub mod code;
mod collections;
mod fields;
mod graph;
mod placeholder;
mod reflection;
mod roles;
mod scan;
mod store;
mod tested;
mod throws;

pub use body::Body;
pub use callee::{Call, Callee};
pub use collections::CollectionCall;
pub use fields::FieldInfo;
pub use graph::{Graph, Links};
pub use roles::{Role, Roles};
pub use scan::{Usage, Use};
pub use throws::Throwing;
