//! Whether a call can throw what a handler catches.

use super::callee::Call;
use super::graph::Links;
use crate::ir::{Cfg, Value};

/// Why a call can throw an exception of some class, from the weakest reason.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Throwing {
    /// The class is a checked exception that the callee does not declare.
    Never,
    /// The class overlaps with `RuntimeException` or `Error`, which need no declaration.
    Unchecked,
    /// The callee or the class is missing.
    Unknown,
    /// The class overlaps with one in the callee's `throws` clause.
    Declared,
}

impl<'p> Links<'p> {
    /// Whether `call`, the call at `inst`, can throw something of the named class.
    pub fn can_throw(self, cfg: &Cfg, inst: Value, call: &Call<'p>, class: &str) -> Throwing {
        let program = self.graph.program;
        let Some(callee) = call.callee.method else {
            return Throwing::Unknown;
        };
        let overlap = |other: &str| match [(class, other), (other, class)]
            .map(|(sub, sup)| program.is_subtype_by_name(sub, sup))
        {
            [Some(true), _] | [_, Some(true)] => Some(true),
            [Some(false), Some(false)] => Some(false),
            _ => None,
        };
        let declared = callee
            .declared_exceptions()
            .map(|thrown| match overlap(thrown) {
                Some(true) if !self.is_sure_not_to_throw(cfg, inst, call.callee) => {
                    Throwing::Declared
                }
                Some(_) => Throwing::Never,
                None => Throwing::Unknown,
            });
        let undeclared =
            ["java/lang/RuntimeException", "java/lang/Error"].map(|root| match overlap(root) {
                Some(true) => Throwing::Unchecked,
                Some(false) => Throwing::Never,
                None => Throwing::Unknown,
            });
        declared.chain(undeclared).max().unwrap_or(Throwing::Never)
    }
}
