//! Summaries as the built-in JDK model stores them.

use super::{Arguments, Returns, Summary, Traits};
use crate::classfile::Reader;
use crate::contracts::{Clause, Condition, Effect};
use crate::program::Method;
use crate::program::model::FACTS_ATTRIBUTE;

const RETURNS: [Returns; 4] = [
    Returns::Never,
    Returns::NonNull,
    Returns::Unknown,
    Returns::RarelyNull,
];
const CONDITIONS: [Condition; 4] = [
    Condition::Null,
    Condition::NonNull,
    Condition::True,
    Condition::False,
];
const EFFECTS: [Effect; 5] = [
    Effect::Null,
    Effect::NonNull,
    Effect::True,
    Effect::False,
    Effect::Fails,
];
const NO_ARGUMENT: u8 = u8::MAX;

impl Summary {
    /// What a caller outside the JDK may rely on. Which nulls are ordinary is for the curated
    /// stubs to say, and what happens only on some path differs between releases.
    pub(super) fn into_jdk_api(mut self) -> Self {
        self.returns = self.returns.min(Returns::RarelyNull);
        self.traits -= Traits::ALWAYS_NULL
            | Traits::PARTLY_NULLABLE
            | Traits::AT_RISK
            | Traits::DELEGATES
            | Traits::RETURNS_NEW
            | Traits::ASKS_ARGUMENT;
        self.needs.clear();
        if !self.has(Traits::NULL_ONLY_FROM_ARGUMENTS) {
            self.null_sources = Arguments::default();
        }
        (self.rejects, self.may_require, self.tests, self.writes) = Default::default();
        self.set_details(self.clauses().to_vec(), Vec::new());
        self
    }
}

fn code_of<T: PartialEq>(table: &[T], item: &T) -> Option<u8> {
    table
        .iter()
        .position(|known| known == item)
        .map(|position| position as u8)
}

pub fn encode(summary: &Summary) -> Vec<u8> {
    let summary = summary.clone().into_jdk_api();
    if summary == Summary::UNKNOWN {
        return Vec::new();
    }
    let mut bytes = vec![
        code_of(&RETURNS, &summary.returns).unwrap_or_default(),
        summary.same_as.unwrap_or(NO_ARGUMENT),
    ];
    bytes.extend(summary.traits.bits().to_be_bytes());
    bytes.extend(
        [
            summary.null_sources,
            summary.requires,
            summary.fails_on_null,
        ]
        .iter()
        .flat_map(|set| set.0.to_be_bytes()),
    );
    let clauses = summary.clauses().iter().filter_map(|clause| {
        let &[(argument, condition)] = &clause.conditions[..] else {
            return None;
        };
        Some([
            argument,
            code_of(&CONDITIONS, &condition)?,
            code_of(&EFFECTS, &clause.effect)?,
        ])
    });
    bytes.extend(clauses.flatten());
    bytes
}

pub(super) fn decode(method: Method) -> Option<Summary> {
    let mut reader = Reader::new(method.attributes().get(FACTS_ATTRIBUTE)?);
    let [returns, same_as] = reader.array()?;
    let mut summary = Summary::bare(
        *RETURNS.get(usize::from(returns))?,
        Traits::from_bits_truncate(reader.u16()?),
    );
    summary.same_as = (same_as != NO_ARGUMENT).then_some(same_as);
    for set in [
        &mut summary.null_sources,
        &mut summary.requires,
        &mut summary.fails_on_null,
    ] {
        *set = Arguments(reader.u32()?);
    }
    let mut clauses = Vec::new();
    while let Some([argument, condition, effect]) = reader.array() {
        clauses.push(Clause {
            conditions: vec![(argument, *CONDITIONS.get(usize::from(condition))?)],
            effect: *EFFECTS.get(usize::from(effect))?,
        });
    }
    summary.set_details(clauses, Vec::new());
    Some(summary)
}

/// The attribute's presence is the whole fact.
pub fn encode_field(is_non_null: bool) -> Vec<u8> {
    if is_non_null { vec![1] } else { Vec::new() }
}
