//! How likely a leak is to be worth fixing: the points of the way it happens, less those of each doubt.

use super::summary::{Doubts, Failure};
use crate::analyses::Context;
use crate::rules::Rule;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Fault {
    NeverReleased,
    NotOnEveryPath,
    OnThrow(Failure),
    /// A field that may still hold an open resource is assigned another.
    Overwrites,
}

#[rustfmt::skip]
const FAULTS: [(Fault, i32, &str); 6] = [
    (Fault::NeverReleased, 85, "no path releases it"),
    (Fault::NotOnEveryPath, 70, "some paths release it, and this one does not"),
    (Fault::Overwrites, 60, "a second call loses what the first has opened"),
    (Fault::OnThrow(Failure::Ordinary), 60, "ordinary input can cause the exception"),
    (Fault::OnThrow(Failure::Possible), 30, "a callee can throw an unchecked exception"),
    (Fault::OnThrow(Failure::Rare), 35, "it takes a rare failure, such as a full disk"),
];

#[rustfmt::skip]
const DOUBTS: [(Doubts, i32, &str); 16] = [
    (Doubts::UNKNOWN_CODE, -45, "it is passed to code that is not known"),
    (Doubts::TAKEN_SOMETIMES, -45, "a callee closes or keeps it on some paths"),
    (Doubts::HOLDER_MAY_RELEASE, -45, "the object that holds it may release it"),
    (Doubts::GUARDED, -40, "the path tests a state that may tell whether it is open"),
    (Doubts::CHILD_RETURNED, -40, "the caller can reach it through the result"),
    (Doubts::SHARED, -45, "it may be an object that others hold too"),
    (Doubts::OWNER_UNKNOWN, -50, "nothing says that the caller has to release it"),
    (Doubts::OWNED_IF_CLOSED, -10, "it is taken to be owned because the method closes it"),
    (Doubts::OWNED_BY_NAME, -10, "it is taken to be owned because of the callee's name"),
    (Doubts::NOTHING_OPENED, -30, "only the code of `close()` suggests that it holds anything"),
    (Doubts::FREED_EVENTUALLY, -25, "it is freed in the end, with its parent or by the collector"),
    (Doubts::CALLED_ONCE, -30, "the method may run only once for each object"),
    (Doubts::PROCESS_ENDS, -20, "the program is about to end"),
    (Doubts::HARMLESS_ON_THROW, -25, "it is a bundled file, or holds only memory or idle threads"),
    (Doubts::SAME_FIX, -15, "an earlier finding in this method calls for the same `try` block"),
    (Doubts::UNCONFIRMED, -40, "the search for a feasible path ran out of time"),
];

/// In place of the fault's row, for `resource-leak-on-throw`.
pub const NOTE: (i32, &str) = (60, "a declared exception loses it");
/// From here up a finding has medium confidence.
pub const MEDIUM: i32 = 50;
/// Below this a leak is not worth a finding.
pub const LEAST: i32 = 10;

pub fn reasons(fault: Fault, doubts: Doubts) -> impl Iterator<Item = (i32, &'static str)> {
    let of_fault = FAULTS.iter().filter(move |row| row.0 == fault);
    let of_doubts = DOUBTS.iter().filter(move |row| doubts.contains(row.0));
    (of_fault.map(|row| (row.1, row.2))).chain(of_doubts.map(|row| (row.1, row.2)))
}

pub fn points(fault: Fault, doubts: Doubts) -> i32 {
    reasons(fault, doubts).map(|(points, _)| points).sum()
}

/// Whether this run shows a `resource-leak` with so many points.
pub fn is_reported(cx: &Context, points: i32) -> bool {
    let least = if cx.wants_low_confidence {
        LEAST
    } else {
        MEDIUM
    };
    points >= least && cx.rules.contains(Rule::ResourceLeak)
}

#[cfg(test)]
mod tests {
    use super::{DOUBTS, Doubts};

    #[test]
    fn every_doubt_has_a_row() {
        assert_eq!(Doubts::from_iter(DOUBTS.map(|row| row.0)), Doubts::all());
    }
}
