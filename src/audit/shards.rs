//! Splits an audit among machines, and joins their reports.

use std::collections::BTreeMap;
use std::str::FromStr;

use super::inventory::Inventory;
use super::result::require_classes;
use crate::finding::Skipped;
use crate::report::{Report, Shard};
use crate::support::digest::digest;

/// More than any CI matrix has, and few enough to list the missing ones.
const MAX_SHARDS: usize = 10_000;

/// One of several equal parts of an audit: `K/N`.
#[derive(Clone, Copy, Debug)]
pub struct Share {
    index: usize,
    count: usize,
}

impl Share {
    fn new(index: usize, count: usize) -> Option<Share> {
        ((1..=count).contains(&index) && count <= MAX_SHARDS).then_some(Share { index, count })
    }

    /// Leaves this share of the inventory, and returns the mark for its report.
    pub(super) fn take_from(self, inventory: &mut Inventory) -> Shard {
        inventory.archives.sort_by(|a, b| a.name.cmp(&b.name));
        let audit = digest(inventory.archives.iter().map(|it| it.name.as_str()));
        let mut turns = (1..=self.count).cycle();
        inventory
            .archives
            .retain(|_| turns.next() == Some(self.index));
        Shard {
            index: self.index,
            count: self.count,
            audit,
            baselined: Vec::new(),
        }
    }
}

impl FromStr for Share {
    type Err = String;

    fn from_str(text: &str) -> Result<Share, String> {
        text.split_once('/')
            .and_then(|(index, count)| Share::new(index.parse().ok()?, count.parse().ok()?))
            .ok_or_else(|| format!("expected K/N, with K from 1 to N and N at most {MAX_SHARDS}"))
    }
}

/// Joins named reports. A shard that is absent counts as skipped.
pub fn merge(parts: Vec<(String, Report)>) -> Result<Report, String> {
    let mut whole = Report::default();
    let mut shards = ShardSet::default();
    for (name, mut part) in parts {
        if let Some(mut shard) = part.shard.take() {
            part.findings.append(&mut shard.baselined);
            part.stats.baselined = 0;
            shards.add(name, shard)?;
        }
        whole.absorb(part);
    }
    whole.skipped.extend(shards.absent());
    whole.skipped.sort();
    whole.skipped.dedup();
    require_classes(&whole)?;
    Ok(whole)
}

/// The shards seen so far, by index, with the names of their reports.
#[derive(Default)]
struct ShardSet(BTreeMap<usize, (String, Shard)>);

impl ShardSet {
    fn add(&mut self, name: String, shard: Shard) -> Result<(), String> {
        let Shard { index, count, .. } = shard;
        if Share::new(index, count).is_none() {
            return Err(format!("{name}: there is no shard {index}/{count}"));
        }
        if let Some((other, first)) = self.0.values().next()
            && (first.count, &first.audit) != (count, &shard.audit)
        {
            return Err(format!(
                "{other} and {name} are shards of different audits: their archives or their numbers of shards differ"
            ));
        }
        match self.0.insert(index, (name.clone(), shard)) {
            Some((other, _)) => Err(format!("{other} and {name} are both shard {index}/{count}")),
            None => Ok(()),
        }
    }

    fn absent(&self) -> impl Iterator<Item = Skipped> {
        let count = self.0.values().next().map_or(0, |(_, shard)| shard.count);
        (1..=count)
            .filter(|index| !self.0.contains_key(index))
            .map(move |index| Skipped {
                artifact: format!("shard {index}/{count}"),
                entry: None,
                reason: "its report was not given".to_owned(),
            })
    }
}
