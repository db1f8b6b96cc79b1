//! Resource ownership: who must close what, inferred across methods and checked on each path.
//!
//! Only methods that may acquire or close a resource are lifted, factories before their callers.
//! What a callee does with an argument is worked out when a resource is first passed to it.

mod acquire;
mod classes;
mod closed;
mod declared;
mod fields;
mod leaks;
mod listing;
mod memo;
mod open;
mod pass;
mod paths;
mod query;
mod scan;
mod track;
mod usage;

pub use pass::check;
pub use query::{ArgumentOwnership, ResultOwnership};

use crate::contracts::Contracts;
use crate::program::{ClassTable, FieldId, MethodId, Program};
use acquire::Product;
use memo::Memo;
use track::Fates;

/// What is known of the program's resources. Everything is worked out when first asked for.
pub struct Resources<'p> {
    program: &'p Program,
    contracts: &'p Contracts<'p>,
    declared: ClassTable<declared::DeclaredMethods>,
    signatures: ClassTable<scan::Signatures>,
    duties: ClassTable<declared::Duty>,
    closings: ClassTable<classes::Closing>,
    usages: Memo<(MethodId, usize, usage::Flags), Option<Fates>>,
    closed_fields: Memo<FieldId, bool>,
    abandoned_fields: Memo<FieldId, bool>,
    products: Memo<MethodId, Option<Product>>,
    sharers: Memo<MethodId, bool>,
    closers: Memo<MethodId, bool>,
    closed_results: Memo<MethodId, bool>,
}

impl<'p> Resources<'p> {
    pub fn new(program: &'p Program, contracts: &'p Contracts<'p>) -> Self {
        Self {
            program,
            contracts,
            declared: ClassTable::new(program),
            signatures: ClassTable::new(program),
            duties: ClassTable::new(program),
            closings: ClassTable::new(program),
            usages: Memo::default(),
            closed_fields: Memo::default(),
            abandoned_fields: Memo::default(),
            products: Memo::default(),
            sharers: Memo::default(),
            closers: Memo::default(),
            closed_results: Memo::default(),
        }
    }
}
