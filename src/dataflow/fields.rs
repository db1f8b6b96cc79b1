//! The fields that a method may write: the effects that every analysis of access paths goes by.

use crate::program::FieldId;
use std::sync::Arc;

/// A larger set is widened to all fields.
const MOST_FIELDS: usize = 48;

/// An exact set of fields, or all of them. A caller that adds none shares its callee's set.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub enum FieldSet {
    #[default]
    Empty,
    /// Sorted.
    Some(Arc<[FieldId]>),
    All,
}

impl FieldSet {
    pub fn is_empty(&self) -> bool {
        *self == Self::Empty
    }

    /// Whether it may hold the field.
    #[inline]
    pub fn contains(&self, field: FieldId) -> bool {
        *self == Self::All || self.names(field)
    }

    /// Whether it is known to hold the field, and not only too large to tell.
    #[inline]
    pub fn names(&self, field: FieldId) -> bool {
        matches!(self, Self::Some(fields) if fields.binary_search(&field).is_ok())
    }

    pub fn insert(&mut self, field: FieldId) {
        if !self.contains(field) {
            self.add(&Self::Some(Arc::new([field])));
        }
    }

    pub fn add(&mut self, other: &Self) {
        match (&*self, other) {
            (Self::All, _) | (_, Self::Empty) => {}
            (Self::Empty, _) | (_, Self::All) => *self = other.clone(),
            (Self::Some(ours), Self::Some(theirs)) => {
                let mut added = theirs.iter().filter(|&&it| !self.names(it)).peekable();
                if added.peek().is_none() {
                    return;
                }
                let mut union: Vec<FieldId> = ours.iter().chain(added).copied().collect();
                *self = if union.len() > MOST_FIELDS {
                    Self::All
                } else {
                    union.sort();
                    Self::Some(union.into())
                };
            }
        }
    }
}
