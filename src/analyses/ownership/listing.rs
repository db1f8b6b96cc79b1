//! The alias matrix in words, for `jarvet cfg --analysis ownership`.

use super::clusters::{Clusters, PEER, THIS_CLUSTER, UNUSABLE};
use crate::dataflow::aliasing::{AliasMatrix, Case, Truth, Variable};
use crate::dataflow::classic::Describe;
use crate::ir::Cfg;

impl Describe for Clusters<'_, AliasMatrix> {
    /// `a = b` for two that share a cluster, and `a ?= b` for two that may.
    fn describe(&self, cfg: &Cfg, offset: u16, state: &AliasMatrix) -> Vec<String> {
        let layout = self.plan.layout;
        let markers = [
            (UNUSABLE, "unusable"),
            (PEER, "peer"),
            (THIS_CLUSTER, "this-cluster"),
        ];
        let mut named: Vec<(Variable, String)> =
            markers.map(|(it, name)| (it, name.to_owned())).into();
        named.extend(
            layout
                .transferable_markers()
                .map(|it| (it, layout.describe_cluster(it).replace('`', ""))),
        );
        let first_holder = named.len();
        named.extend(
            layout
                .fields
                .iter()
                .map(|it| (it.variable, format!("this.{}", it.field.name()))),
        );
        for local in self.plan.variables.locals() {
            let holders = cfg
                .insts()
                .filter(|&(value, _)| self.plan.variables.defined_by(value) == Some(local));
            let latest = holders.min_by_key(|(_, inst)| offset.wrapping_sub(inst.offset));
            named.extend(latest.map(|(value, _)| (local, value.to_string())));
        }
        let mut facts = Vec::new();
        for (index, (x, name)) in named.iter().enumerate().skip(first_holder) {
            let earlier = named[..index]
                .iter()
                .map(|(y, other)| (state.same(*x, *y), other));
            match earlier.clone().find(|&(truth, _)| truth == Truth::Always) {
                Some((_, other)) => facts.push(format!("{name} = {other}")),
                None => {
                    let possible = earlier.filter(|&(truth, _)| truth == Truth::Sometimes);
                    facts.extend(possible.map(|(_, other)| format!("{name} ?= {other}")));
                }
            }
        }
        facts
    }
}
