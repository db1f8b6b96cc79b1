//! A library's contracts as its callers see them: what is declared, and else what its code shows.

mod analyzed;
mod binary;
mod changes;
mod contract_changes;
mod describe;
mod diff;
mod infer;
mod json;
mod null_argument;
mod stub;
mod surface;

pub use diff::diff;
pub use infer::{ApiFormat, infer};
