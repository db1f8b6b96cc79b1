//! Defaults: what a scope makes of a type that has no annotation.

use super::model::Nullness;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Place {
    Result,
    Parameter,
    Field,
    TypeArgument,
    Element,
    /// The field, accessor and canonical parameter that a record declares as one.
    Component,
    /// `NonNull` here leaves out the bound `Object`.
    Bound,
}

/// What a scope makes of an unannotated type.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Implied {
    Unspecified,
    NonNull,
    Nullable,
    /// Non-null, except that a type variable is whatever its argument is.
    Marked,
}

impl From<Nullness> for Implied {
    fn from(nullness: Nullness) -> Self {
        match nullness {
            Nullness::NonNull => Self::NonNull,
            Nullness::Nullable => Self::Nullable,
            _ => Self::Unspecified,
        }
    }
}

/// A default for each [`Place`]; `None` leaves it to the scope outside.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Scope([Option<Implied>; Place::Bound as usize + 1]);

impl Scope {
    pub(super) const EMPTY: Self = Self([None; Place::Bound as usize + 1]);

    pub(super) fn everywhere(implied: Implied) -> Self {
        Self(Self::default().0.map(|_| Some(implied)))
    }

    pub(super) fn of(places: impl IntoIterator<Item = Place>, implied: Implied) -> Self {
        let mut scope = Self::default();
        places
            .into_iter()
            .for_each(|place| scope.0[place as usize] = Some(implied));
        scope
    }

    pub(super) fn within(self, outer: Self) -> Self {
        Self(std::array::from_fn(|place| {
            self.0[place].or(outer.0[place])
        }))
    }

    pub(super) fn at(self, place: Place) -> Implied {
        self.0[place as usize].unwrap_or(Implied::Unspecified)
    }

    /// The defaults for a member that stands for components of a record, at this place in it.
    pub(super) fn for_components(self, place: Place) -> Self {
        match self.at(Place::Component) {
            Implied::Unspecified => self,
            implied => Self::of([place], implied).within(self),
        }
    }

    pub(super) fn implies_nothing(self) -> bool {
        self.0
            .iter()
            .all(|implied| matches!(implied, None | Some(Implied::Unspecified)))
    }
}
