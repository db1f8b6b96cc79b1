//! `type-mismatch`: the user's own qualifier hierarchies, on the same constraints as nullness.
//!
//! The qualifiers of unannotated parameters, results and fields are inferred. Each variable keeps
//! the reason for each of its qualifiers, and a trace follows those reasons back.

mod declared;
mod export;
mod flow;
pub mod hierarchy;
mod inference;
mod report;
mod slots;
mod state;
mod summary;

pub use export::InferredQualifiers;

use super::Context;
use crate::rules::Rule;
use hierarchy::Hierarchy;
use inference::Inference;

pub fn check(cx: &Context, hierarchies: &[Hierarchy]) {
    if !cx.rules.contains(Rule::TypeMismatch) {
        return;
    }
    for hierarchy in hierarchies {
        let inference = Inference::solve(cx.graph, hierarchy, cx.findings);
        for mismatch in inference
            .summaries
            .iter()
            .flat_map(|(_, it)| &it.mismatches)
        {
            let method = cx.program.method(mismatch.reason.method);
            cx.guard(method, || report::report(cx, &inference, *mismatch));
        }
    }
}
