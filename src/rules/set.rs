//! A set of rules in one machine word.

use super::{Rule, Severity};

/// A set of rules. The default holds every rule that is not a note.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct RuleSet(u64);

impl RuleSet {
    pub const EMPTY: RuleSet = RuleSet(0);
    pub const ALL: RuleSet = RuleSet((1 << Rule::ALL.len()) - 1);
    /// The rules of `jarvet diff`.
    pub const API: RuleSet = RuleSet::of(&[
        Rule::ApiRemoved,
        Rule::ApiIncompatible,
        Rule::ApiNullness,
        Rule::ApiThrows,
        Rule::ApiOwnership,
    ]);

    pub const fn of(rules: &[Rule]) -> RuleSet {
        let mut bits = 0;
        let mut index = 0;
        while index < rules.len() {
            bits |= 1 << rules[index] as u32;
            index += 1;
        }
        RuleSet(bits)
    }

    pub fn contains(self, rule: Rule) -> bool {
        self.0 & (1 << rule as u32) != 0
    }

    pub fn contains_any(self, rules: &[Rule]) -> bool {
        self.0 & RuleSet::of(rules).0 != 0
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    #[must_use]
    pub fn union(self, other: RuleSet) -> RuleSet {
        RuleSet(self.0 | other.0)
    }

    #[must_use]
    pub fn intersection(self, other: RuleSet) -> RuleSet {
        RuleSet(self.0 & other.0)
    }

    #[must_use]
    pub fn without(self, other: RuleSet) -> RuleSet {
        RuleSet(self.0 & !other.0)
    }

    pub fn iter(self) -> impl Iterator<Item = Rule> {
        let rules = Rule::ALL.iter().copied();
        rules.filter(move |&rule| self.contains(rule))
    }
}

impl Default for RuleSet {
    fn default() -> RuleSet {
        RuleSet::ALL
            .iter()
            .filter(|rule| rule.default_severity() > Severity::Note)
            .collect()
    }
}

impl FromIterator<Rule> for RuleSet {
    fn from_iter<I: IntoIterator<Item = Rule>>(rules: I) -> RuleSet {
        rules
            .into_iter()
            .fold(RuleSet::EMPTY, |set, rule| set.union(RuleSet::of(&[rule])))
    }
}

impl FromIterator<RuleSet> for RuleSet {
    fn from_iter<I: IntoIterator<Item = RuleSet>>(sets: I) -> RuleSet {
        sets.into_iter().fold(RuleSet::EMPTY, RuleSet::union)
    }
}
