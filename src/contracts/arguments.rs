//! The arguments of a contract, which are kept as sets of their numbers.

use super::model::{Condition, Effect, MethodContract, Nullness, Provenance, Purity};

impl MethodContract {
    pub const UNSPECIFIED: Self = Self {
        result: Nullness::Unspecified,
        non_null_arguments: 0,
        nullable_arguments: 0,
        parametric_arguments: 0,
        poly_arguments: 0,
        deciding_arguments: 0,
        purity: Purity::Unknown,
        provenance: Provenance::Declared,
        conditions: None,
    };

    /// The nullness of one argument; the receiver, if there is one, is 0.
    pub fn argument(&self, number: usize) -> Nullness {
        let sets = [
            (self.non_null_arguments, Nullness::NonNull),
            (self.nullable_arguments, Nullness::Nullable),
            (self.parametric_arguments, Nullness::Parametric),
            (self.poly_arguments, Nullness::Poly),
        ];
        sets.into_iter()
            .find(|(set, _)| set & bit(number) != 0)
            .map_or(Nullness::Unspecified, |(_, nullness)| nullness)
    }

    /// Sets the nullness of an argument that was unspecified.
    pub fn declare_argument(&mut self, number: usize, nullness: Nullness) {
        match nullness {
            Nullness::NonNull => self.non_null_arguments |= bit(number),
            Nullness::Nullable | Nullness::RarelyNull | Nullness::Monotonic => {
                self.nullable_arguments |= bit(number)
            }
            Nullness::Parametric => self.parametric_arguments |= bit(number),
            Nullness::Poly => self.poly_arguments |= bit(number),
            Nullness::Unspecified => {}
        }
    }

    pub(super) fn replace_argument(&mut self, number: usize, nullness: Nullness) {
        self.non_null_arguments &= !bit(number);
        self.nullable_arguments &= !bit(number);
        self.parametric_arguments &= !bit(number);
        self.declare_argument(number, nullness);
    }

    pub(super) fn specified_arguments(&self) -> u64 {
        self.non_null_arguments
            | self.nullable_arguments
            | self.parametric_arguments
            | self.poly_arguments
    }

    /// The arguments that leave the result non-null if none of them is null, as in `!null -> !null`.
    pub fn sources_of_null(&self) -> Option<u64> {
        match self.result {
            Nullness::NonNull => return None,
            Nullness::Poly => return Some(self.poly_arguments),
            _ => {}
        }
        let mut clauses = self.conditions.iter().flat_map(|it| &it.clauses);
        clauses.find_map(|clause| {
            let is_non_null = |&(_, condition): &(u8, Condition)| condition == Condition::NonNull;
            let arguments = clause
                .conditions
                .iter()
                .map(|&(number, _)| bit(number.into()));
            (clause.effect == Effect::NonNull && clause.conditions.iter().all(is_non_null))
                .then(|| arguments.fold(0, |set, it| set | it))
        })
    }

    /// Whether it says nothing at all.
    pub fn is_empty(&self) -> bool {
        self.result == Nullness::Unspecified
            && self.specified_arguments() == 0
            && self.purity == Purity::Unknown
            && self.conditions.is_none()
    }
}

pub(super) fn bit(number: usize) -> u64 {
    if number < 64 { 1 << number } else { 0 }
}
