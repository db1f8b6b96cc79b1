//! What a call does to a collection, a map or a text, as a stub's `@Container` says.

use super::roles::{Role, Roles};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum CollectionCall {
    /// A constructor of a map, queue, list or set that leaves it empty.
    CreateEmpty,
    Get,
    ContainsKey,
    /// After it, the key in argument 1 has a value.
    Put,
    /// Returns the key's value and takes it out.
    Remove,
    /// Leaves it empty.
    Clear,
    KeySet,
    IsEmpty,
    Size,
    /// Returns a queue's head, or null.
    Peek,
    Poll,
    /// Makes a collection non-empty.
    Add,
    /// Returns a list's element at the index in argument 1.
    GetAt,
    /// Replaces a list's element at the index in argument 1 by argument 2.
    SetAt,
    /// A view of a map's values or entries.
    Contents,
    Iterator,
    HasNext,
    Next,
}

impl CollectionCall {
    pub(super) fn of(roles: &Roles) -> Option<Self> {
        Some(match roles.values(Role::Container).next()? {
            "CREATE_EMPTY" => Self::CreateEmpty,
            "GET" => Self::Get,
            "CONTAINS_KEY" => Self::ContainsKey,
            "PUT" => Self::Put,
            "REMOVE" => Self::Remove,
            "CLEAR" => Self::Clear,
            "KEY_SET" => Self::KeySet,
            "IS_EMPTY" => Self::IsEmpty,
            "SIZE" => Self::Size,
            "PEEK" => Self::Peek,
            "POLL" => Self::Poll,
            "ADD" => Self::Add,
            "GET_AT" => Self::GetAt,
            "SET_AT" => Self::SetAt,
            "CONTENTS" => Self::Contents,
            "ITERATOR" => Self::Iterator,
            "HAS_NEXT" => Self::HasNext,
            "NEXT" => Self::Next,
            _ => return None,
        })
    }

    pub fn changes_contents(self) -> bool {
        matches!(
            self,
            Self::Put | Self::Remove | Self::Poll | Self::Add | Self::SetAt | Self::Clear
        )
    }

    /// Whether it gives null if it finds nothing.
    pub fn is_lookup(self) -> bool {
        matches!(self, Self::Get | Self::Remove | Self::Peek | Self::Poll)
    }

    pub fn gives_element(self) -> bool {
        self.is_lookup() || matches!(self, Self::GetAt | Self::Next)
    }

    pub fn stores_last_argument(self) -> bool {
        matches!(self, Self::Put | Self::Add | Self::SetAt)
    }

    /// Whether this call can show that `lookup` will find nothing.
    pub fn informs(self, lookup: Self) -> bool {
        match lookup {
            Self::Get | Self::Remove => {
                matches!(
                    self,
                    Self::CreateEmpty | Self::Clear | Self::ContainsKey | Self::Remove
                )
            }
            Self::Peek | Self::Poll => {
                matches!(
                    self,
                    Self::CreateEmpty | Self::Clear | Self::IsEmpty | Self::Size
                )
            }
            _ => false,
        }
    }
}
