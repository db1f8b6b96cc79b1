//! The registers through which one resource can be reached.

use super::registers::Registers;
use crate::ir::{Edge, Op, Value};
use smallvec::SmallVec;

/// How a register stands to the resource, from the closest.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Alias {
    /// The resource, or a wrapper: closing one closes the other.
    Must,
    /// It may hold the resource, or be a part of it.
    May,
    /// The resource can be had from it but outlives it, as a statement does its result set.
    Child,
    /// Closing it closes the resource, as a statement does its result set.
    Parent,
}

/// Sorted. Each register is one that `Registers::name` gives.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub struct AliasSet(SmallVec<[(Value, Alias); 4]>);

impl AliasSet {
    pub fn of(name: Value) -> Self {
        Self(smallvec::smallvec![(name, Alias::Must)])
    }

    pub fn iter(&self) -> impl Iterator<Item = (Value, Alias)> {
        self.0.iter().copied()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn get(&self, name: Value) -> Option<Alias> {
        self.iter()
            .find_map(|(other, alias)| (other == name).then_some(alias))
    }

    pub fn add(&mut self, name: Value, alias: Alias) {
        match self.0.binary_search_by_key(&name, |&(name, _)| name) {
            Ok(at) => self.0[at].1 = self.0[at].1.min(alias),
            Err(at) => self.0.insert(at, (name, alias)),
        }
    }

    pub fn retain(&mut self, keep: impl Fn(Value) -> bool) {
        self.0.retain(|&mut (name, _)| keep(name));
    }

    /// A register that is assigned again, in a loop, no longer leads to the resource.
    pub fn reassign(&mut self, registers: &Registers, inst: Value) {
        if self.get(inst).is_some() && registers.is_assigned_by_itself(inst) {
            self.retain(|name| name != inst);
        }
    }

    /// Whether nothing has used any of the registers for a long while, and nothing will.
    pub fn is_forgotten(&self, registers: &Registers, inst: Value) -> bool {
        self.is_empty()
            || (matches!(registers.cfg[inst].op, Op::Invoke(..))
                && self
                    .iter()
                    .all(|(name, _)| registers.is_long_dead(name, inst)))
    }

    /// Assigns the edge's phis. Dead registers are dropped, so that paths meet in equal sets; one
    /// stays, to tell a resource that is idle from one that was overwritten.
    pub fn cross(
        &mut self,
        registers: &Registers,
        edge: &Edge,
        alias_of: impl Fn(&Self, Value) -> Option<Alias>,
    ) {
        let cfg = registers.cfg;
        let moves = cfg.phi_moves(edge);
        let moves: SmallVec<[_; 8]> = moves
            .map(|(phi, source)| (phi, alias_of(self, source)))
            .filter(|&(phi, alias)| alias.is_some() || self.get(phi).is_some())
            .collect();
        if self.0.len() > 2 && cfg.predecessors(edge.to).len() > 1 {
            let latest = self.0.last().copied();
            self.retain(|name| registers.is_live_out(name, edge.from));
            if self.is_empty() {
                self.0.extend(latest);
            }
        }
        for (phi, alias) in moves {
            self.retain(|name| name != phi);
            if let Some(alias) = alias {
                self.add(phi, alias);
            }
        }
    }
}
