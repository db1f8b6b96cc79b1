//! Gathers the findings that one fix would mend, and orders them for a reader.

use std::cmp::Reverse;
use std::collections::HashMap;

use super::Report;
use crate::finding::{Finding, Reach};

/// The order of a report. In either, what the application reaches comes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Order {
    /// By artifact, file and line
    Place,
    /// The likeliest bug first
    Score,
}

impl Report {
    /// Findings that tie keep the order of their places.
    pub fn arrange(&mut self, order: Order) {
        match order {
            Order::Place => self.findings.sort_by_key(|it| Reverse(nearness(it))),
            Order::Score => self.findings.sort_by_key(|it| Reverse(urgency(it))),
        }
    }
}

fn nearness(finding: &Finding) -> u8 {
    match finding.reached_from {
        Reach::Reached(_) => 2,
        Reach::Unknown => 1,
        Reach::Unreached => 0,
    }
}

fn urgency(finding: &Finding) -> impl Ord + use<> {
    (nearness(finding), finding.score, finding.severity)
}

/// The findings of each cause in each artifact, led by the one to show in full. A group stands
/// where its first finding stood.
pub fn groups<'a>(findings: impl IntoIterator<Item = &'a Finding>) -> Vec<Vec<&'a Finding>> {
    let mut groups: Vec<Vec<&Finding>> = Vec::new();
    let mut positions = HashMap::new();
    for finding in findings {
        let key = (&finding.artifact, &finding.cause);
        match positions.get(&key).filter(|_| finding.is_ranked()) {
            Some(&position) => Vec::push(&mut groups[position], finding),
            None => {
                positions.insert(key, groups.len());
                groups.push(vec![finding]);
            }
        }
    }
    for group in &mut groups {
        let leader = (0..group.len()).min_by_key(|&index| Reverse(urgency(group[index])));
        group[..=leader.unwrap_or(0)].rotate_right(1);
    }
    groups
}
