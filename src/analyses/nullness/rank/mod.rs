//! Scores a null finding. The search sees branches but not invariants, so a feasible path may still
//! never run. Nothing here drops a finding: each doubt is a row of the table, and lowers the score.

mod signals;
mod subject;
mod witness;

pub use signals::{IS_FITTING, LEAST_EVIDENCE, Signal, Signals};
pub use subject::{of_counts, of_subject, of_suspicion};
pub use witness::{of_late_test, of_source, of_witness};
