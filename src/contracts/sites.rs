//! What generic types add to the contracts at one method's instructions.

use std::sync::Arc;

use super::access::AccessPath;
use super::model::{MethodContract, Nullness};
use super::typed::NullType;
use crate::ir::Value;
use crate::program::ClassId;

/// Each answer is `None` where the member's own contract is all that is known.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Sites(Option<Arc<Tables>>);

#[derive(Debug, Default, PartialEq)]
pub(super) struct Tables {
    pub(super) results: Vec<(Value, Nullness)>,
    pub(super) operands: Vec<((Value, usize), Nullness)>,
    pub(super) varargs_calls: Vec<(Value, Value)>,
    pub(super) references: Vec<(Value, Reference)>,
    pub(super) mismatches: Vec<Mismatch>,
    pub(super) trusts_platform: bool,
}

/// The two sides of a method reference, each with its type arguments.
#[derive(Clone, Debug, PartialEq)]
pub struct Reference {
    /// What the interface's method passes, and what it needs of the result.
    pub promised: MethodContract,
    /// What the method referred to needs, and what it returns.
    pub target: MethodContract,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Mismatch {
    pub inst: Value,
    /// What flows there. For a method reference or a type argument, it is `inst` itself.
    pub value: Value,
    pub conflict: Conflict,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Conflict {
    /// Two types, as Java source, differ in the nullness of a type argument or of the elements.
    Parts {
        is_array: bool,
        given: String,
        wanted: String,
    },
    /// A nullable argument for the type variable of this name, whose bound excludes null.
    Bound { variable: String },
    /// A nullable value in a local variable that is declared non-null.
    NonNullLocal,
}

pub(super) fn find<K: Ord + Copy, V>(sorted: &[(K, V)], key: K) -> Option<&V> {
    let position = sorted.binary_search_by_key(&key, |&(key, _)| key).ok()?;
    Some(&sorted[position].1)
}

/// Of two entries for one key, the earlier stays.
fn sort<K: Ord + Copy, V>(entries: &mut Vec<(K, V)>) {
    entries.sort_by_key(|&(key, _)| key);
    entries.dedup_by_key(|&mut (key, _)| key);
}

impl Sites {
    pub(super) fn new(mut tables: Tables) -> Self {
        sort(&mut tables.results);
        sort(&mut tables.operands);
        sort(&mut tables.varargs_calls);
        sort(&mut tables.references);
        Self((tables != Tables::default()).then(|| Arc::new(tables)))
    }

    /// A call's result, a field read or an array element read.
    #[inline]
    pub fn result(&self, inst: Value) -> Option<Nullness> {
        find(&self.0.as_ref()?.results, inst).copied()
    }

    /// The slot that an operand flows into: an argument, a field, an array element, the method's result
    /// or a lambda's captured value. `Parametric` takes the values of a type variable, but not null as such.
    #[inline]
    pub fn operand(&self, inst: Value, operand: usize) -> Option<Nullness> {
        find(&self.0.as_ref()?.operands, (inst, operand)).copied()
    }

    /// For a store into a varargs array: the call that receives the array, where it is reported.
    pub fn varargs_call(&self, store: Value) -> Option<Value> {
        find(&self.0.as_ref()?.varargs_calls, store).copied()
    }

    /// Under `--strict`, marked code may rely on the JDK to return null only where it is known to.
    #[inline]
    pub fn trusts_platform(&self) -> bool {
        self.0.as_ref().is_some_and(|tables| tables.trusts_platform)
    }

    pub fn reference(&self, inst: Value) -> Option<&Reference> {
        find(&self.0.as_ref()?.references, inst)
    }

    pub fn mismatches(&self) -> &[Mismatch] {
        self.0.as_ref().map_or(&[], |tables| &tables.mismatches)
    }
}

/// What is inferred for the methods of one class that make lambdas or local classes, and for what they make.
/// The first two are by method index.
#[derive(Default)]
pub(super) struct Callbacks {
    pub(super) sites: Vec<(u16, Sites)>,
    pub(super) lambdas: Vec<(u16, MethodContract)>,
    pub(super) captures: Vec<(ClassId, Captures)>,
}

/// What a local or anonymous class takes from the place where it is created.
#[derive(Clone, Default, PartialEq)]
pub(super) struct Captures {
    /// For an anonymous class: the types of its constructor's arguments, the new object first.
    pub(super) arguments: Vec<NullType>,
    pub(super) constructor: MethodContract,
    /// The captured variables, by field index.
    pub(super) fields: Vec<(u16, NullType)>,
    /// For an anonymous class: its generic supertype, with the arguments that a diamond leaves out.
    pub(super) supertype: Option<NullType>,
    /// What was non-null there and stays so, from `this`.
    pub(super) settled: Vec<AccessPath>,
}
