//! The words with which users choose rules.

use std::str::FromStr;

use serde::Deserialize;

use super::{Rule, RuleSet};
use crate::support::suggest::did_you_mean;

/// One word of `--select` or `--ignore`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(try_from = "String")]
pub enum Selector {
    /// Every rule, notes included.
    All,
    /// The rules that run when none is chosen.
    Default,
    /// The family of this rule.
    Family(Rule),
    Rule(Rule),
}

impl Selector {
    /// Every selector with its name.
    pub fn all() -> Vec<(&'static str, Selector)> {
        let mut all = vec![("all", Selector::All), ("default", Selector::Default)];
        for family in Rule::ALL.chunk_by(|a, b| a.family() == b.family()) {
            all.push((family[0].family(), Selector::Family(family[0])));
            all.extend(
                family
                    .iter()
                    .map(|&rule| (rule.name(), Selector::Rule(rule))),
            );
        }
        all
    }

    /// The rules that the word stands for, notes included.
    pub fn members(self) -> RuleSet {
        match self {
            Selector::All => RuleSet::ALL,
            Selector::Default => RuleSet::default(),
            Selector::Family(member) => {
                let rules = RuleSet::ALL.iter();
                rules
                    .filter(|rule| rule.family() == member.family())
                    .collect()
            }
            Selector::Rule(rule) => RuleSet::of(&[rule]),
        }
    }

    /// The rules that the word turns on. A family leaves out those that are not `usual`.
    pub fn enables(self, usual: RuleSet) -> RuleSet {
        match self {
            Selector::Default => usual,
            Selector::Family(_) => self.members().intersection(usual),
            Selector::All | Selector::Rule(_) => self.members(),
        }
    }
}

impl FromStr for Selector {
    type Err = String;

    fn from_str(word: &str) -> Result<Selector, String> {
        let word = word.trim();
        let all = Selector::all();
        match all.iter().find(|(name, _)| *name == word) {
            Some(&(_, selector)) => Ok(selector),
            None => Err(unknown_rule(word, all.iter().map(|&(name, _)| name))),
        }
    }
}

impl TryFrom<String> for Selector {
    type Error = String;

    fn try_from(word: String) -> Result<Selector, String> {
        word.parse()
    }
}

impl FromStr for Rule {
    type Err = String;

    fn from_str(name: &str) -> Result<Rule, String> {
        let mut rules = Rule::ALL.iter().copied();
        rules
            .find(|rule| rule.name() == name)
            .ok_or_else(|| unknown_rule(name, Rule::ALL.iter().map(|rule| rule.name())))
    }
}

impl<'de> Deserialize<'de> for Rule {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Rule, D::Error> {
        String::deserialize(deserializer)?
            .parse()
            .map_err(serde::de::Error::custom)
    }
}

fn unknown_rule<'a>(word: &str, known: impl Iterator<Item = &'a str>) -> String {
    let hint = match Rule::for_spotbugs_pattern(word) {
        Some(rule) => format!("; did you mean `{rule}`?"),
        None => did_you_mean(word, known),
    };
    if hint.is_empty() {
        return format!("unknown rule `{word}`; `jarvet explain` lists the rules");
    }
    format!("unknown rule `{word}`{hint}")
}
