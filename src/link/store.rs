//! Keeps the callees, fields and bodies that threads add as they need them.

use super::body::{Bodies, Body};
use super::callee::Callee;
use super::fields::FieldInfo;
use super::roles::RoleTable;
use super::scan::Usage;
use crate::contracts::Contracts;
use crate::ir::LiftError;
use crate::program::{ClassId, FieldId, MethodId};
use foldhash::HashMap;
use std::hash::Hash;
use std::sync::{Arc, PoisonError, RwLock};

/// A table that can grow and holds references is invariant in their lifetime, and so would be every
/// type around it. Behind this trait it is not. Callees and fields go by numbers, which differ
/// between runs and so stay inside `link`.
pub(super) trait Store: Sync {
    fn add_callee(&self, owner: ClassId, method: MethodId) -> u32;
    /// For a pool entry of the class that resolves to nothing.
    fn add_missing_callee(&self, class: ClassId, index: u16, is_static: bool) -> u32;
    fn callee(&self, number: u32) -> &Callee<'_>;

    fn add_field(&self, field: FieldId, usage: &dyn Fn() -> Usage) -> u32;
    fn add_missing_field(&self, class: ClassId, index: u16) -> u32;
    fn field(&self, number: u32) -> &FieldInfo<'_>;

    fn body(&self, method: MethodId) -> Result<Arc<Body<'_>>, LiftError>;
}

pub(super) fn new<'p>(contracts: &'p Contracts<'p>) -> Box<dyn Store + 'p> {
    Box::new(Tables {
        contracts,
        roles: RoleTable::new(contracts),
        callees: Interned::new(),
        fields: Interned::new(),
        bodies: Bodies::default(),
    })
}

struct Tables<'p> {
    contracts: &'p Contracts<'p>,
    roles: RoleTable<'p>,
    callees: Interned<(ClassId, MethodId), Callee<'p>>,
    fields: Interned<FieldId, FieldInfo<'p>>,
    bodies: Bodies<'p>,
}

impl Store for Tables<'_> {
    fn add_callee(&self, owner: ClassId, method: MethodId) -> u32 {
        let program = self.contracts.program();
        self.callees.number((owner, method), || {
            let (owner, method) = (program.class(owner), program.method(method));
            Callee::resolved(
                self.contracts,
                owner,
                method,
                self.roles.roles(owner, method),
            )
        })
    }

    fn add_missing_callee(&self, class: ClassId, index: u16, is_static: bool) -> u32 {
        let class = self.contracts.program().class(class);
        (self.callees).add(Callee::missing(self.contracts, class, index, is_static))
    }

    fn callee(&self, number: u32) -> &Callee<'_> {
        &self.callees.values[number as usize]
    }

    fn add_field(&self, field: FieldId, usage: &dyn Fn() -> Usage) -> u32 {
        self.fields.number(field, || {
            FieldInfo::resolved(
                self.contracts,
                self.contracts.program().field(field),
                usage(),
            )
        })
    }

    fn add_missing_field(&self, class: ClassId, index: u16) -> u32 {
        let class = self.contracts.program().class(class);
        (self.fields).add(FieldInfo::missing(self.contracts, class, index))
    }

    fn field(&self, number: u32) -> &FieldInfo<'_> {
        &self.fields.values[number as usize]
    }

    fn body(&self, method: MethodId) -> Result<Arc<Body<'_>>, LiftError> {
        self.bodies
            .get(self.contracts, self.contracts.program().method(method))
    }
}

struct Interned<K, V> {
    numbers: RwLock<HashMap<K, u32>>,
    values: boxcar::Vec<V>,
}

impl<K: Eq + Hash, V> Interned<K, V> {
    fn new() -> Self {
        Self {
            numbers: RwLock::default(),
            values: boxcar::Vec::new(),
        }
    }

    fn number(&self, key: K, make: impl FnOnce() -> V) -> u32 {
        let numbers = self.numbers.read().unwrap_or_else(PoisonError::into_inner);
        if let Some(&number) = numbers.get(&key) {
            return number;
        }
        drop(numbers);
        let value = make();
        let mut numbers = self.numbers.write().unwrap_or_else(PoisonError::into_inner);
        *numbers.entry(key).or_insert_with(|| self.add(value))
    }

    fn add(&self, value: V) -> u32 {
        self.values.push(value) as u32
    }
}
