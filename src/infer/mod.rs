//! What the code itself shows about methods and fields, solved callees first.

pub mod schedule;
