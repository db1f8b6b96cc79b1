//! The table that ranks null findings. A finding's score is the sum of the rows that apply to it.
//!
//! `bench/fit` writes the points.

use crate::rules::{Confidence, Score};
use std::sync::LazyLock;

/// Where no path shows a null, the rows are evidence of one only from this many points on.
pub const LEAST_EVIDENCE: i32 = 36;

/// Set by `bench/fit`, to be shown every candidate, and also the rows that have no points.
pub static IS_FITTING: LazyLock<bool> =
    LazyLock::new(|| std::env::var_os("JARVET_FITTING").is_some());

macro_rules! signals {
    ($($name:ident $points:literal $reason:literal,)*) => {
        #[derive(Debug, Clone, Copy, PartialEq, Eq)]
        pub enum Signal {
            $($name,)*
        }

        const ROWS: &[(i32, &str)] = &[$(($points, $reason),)*];
    };
}

signals! {
    // The source of null. One of these applies.
    NullConstant 53 "the method itself makes the null",
    FoundNull 52 "the method tests the value for null, and goes on",
    DeclaredNullable 9 "the value is declared nullable",
    DocumentedNull 67 "the library's documentation says that this can be null",
    AbsentEntry 55 "the lookup is known to find nothing",
    NeverAssigned 47 "nothing assigns the field",
    DefaultValue 45 "a field of a new object has not been assigned",
    CalleeNull 51 "a method that is called can return null",
    LeftInField 52 "a method that is called leaves null in the field",
    Unproven 50 "nothing shows that the value is not null",
    TestedTooLate 52 "the method tests the value for null after it has used it",
    OptionalField 27 "the field can be null",
    RareResult 42 "the library's documentation says that this can be null, though it seldom is",
    Lookup 43 "a lookup gives null if it finds nothing",
    PassedOnNull 16 "a method that is called passes on a value that can be null",
    NullForNull 23 "a method that is called answers a null argument with null",
    NullImplementation 37 "one implementation of the method returns null",
    Unconfirmed 31 "the code shows a null, but the search ended before it found a path",
    TestedResult 31 "other callers expect null from this method",
    SiblingParameter 27 "another override of the method tests this parameter",
    NullableByContract 85 "the overridden method allows null for this parameter",

    // Promises. These are bounds: each adds or takes away what it takes to keep the sum within it.
    OwnPromise 60 "the code goes against its own annotation, which is always reported",
    NoFailingUse 75 "it breaks an annotation, and need not fail",
    OnlyDeclared 25 "it breaks an annotation, but nothing is seen to fail",

    // How the rest of the program treats the value.
    HalfTest 0 "at least as many methods test the value as use it untested",
    FewTest -15 "three times as many methods use the value untested as test it",
    HardlyAnyTest -41 "ten times as many methods use the value untested as test it",
    TestedInClass 4 "another method of this class tests the value",
    Cleared 6 "the field is set to null after construction",
    LeftUnset 4 "a constructor leaves the field unset",
    GivenNull 3 "the program stores or passes a null for it",

    // Who can get there.
    InnerMethod -3 "only its own package calls the method",
    AnyStateMethod 10 "the method overrides one of the JDK, and may be called in any state",
    CallersTest -22 "every caller tests or assigns the field first",
    NoCallerPassesNull -23 "no caller is seen to pass null",
    AlwaysNull 26 "the value is null whenever this line runs",
    NoDoubt 11 "nothing is needed but the right arguments or environment",

    // Doubts about the path. They only lower a score, so a search that cannot matter is skipped.
    NullNeedsMoreState -6 "it is null only if two conditions on state hold",
    NothingVaries -2 "the call always asks for the same thing, which may always be there",
    NeedsUnlikelyException -14 "the path needs an exception that the call does not declare",
    UseNeedsState -6 "the use is reached only in a certain state, which may rule out the null",
    UnseenSource -10 "the way of the null through a callee was not followed",
    AskedFirst -9 "the method first asks the same object a question",
    SeveralUnassigned -15 "nothing assigns most fields of the class, so a framework may fill them",
    PassesThrowingCall -15 "the path passes a call whose known code always throws",
    ShownToMissingCode -13 "the value has been through a predicate of a missing class",
    CalleeUsesAtTimes -14 "the callee uses the value only on some of its paths",
    LiteralArgument -13 "the null is written as an argument, and the callee chooses whether to use it",
    CalleeRejects -19 "the callee answers null with an exception of its own",
    Handled -46 "a handler catches the failure and carries on",
}

/// A set of rows.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Signals(u128);

impl Signals {
    pub fn add(&mut self, signal: Signal) {
        self.0 |= 1 << signal as u32;
    }

    pub fn add_if(&mut self, signal: Signal, applies: bool) {
        self.0 |= u128::from(applies) << signal as u32;
    }

    pub fn remove(&mut self, signal: Signal) {
        self.0 &= !(1 << signal as u32);
    }

    /// Leaves out how the rest of the program treats the value.
    pub fn remove_census(&mut self) {
        self.0 &= !((1 << Signal::InnerMethod as u32) - (1 << Signal::HalfTest as u32));
    }

    pub fn has(self, signal: Signal) -> bool {
        self.0 >> signal as u32 & 1 != 0
    }

    fn rows(self) -> impl Iterator<Item = (i32, &'static str)> {
        let bounds = [
            Signal::OwnPromise,
            Signal::NoFailingUse,
            Signal::OnlyDeclared,
        ];
        let mut rest = bounds
            .iter()
            .fold(self.0, |rest, &it| rest & !(1 << it as u32));
        let plain = std::iter::from_fn(move || {
            let row = ROWS.get(rest.trailing_zeros() as usize)?;
            rest &= rest - 1;
            Some(*row)
        });
        let mut sum: i32 = plain.clone().map(|(points, _)| points).sum();
        plain.chain(
            bounds
                .into_iter()
                .filter(move |&it| self.has(it))
                .map(move |bound| {
                    let (limit, reason) = ROWS[bound as usize];
                    let bounded = if bound == Signal::OwnPromise {
                        sum.max(limit)
                    } else {
                        sum.min(limit)
                    };
                    (bounded - std::mem::replace(&mut sum, bounded), reason)
                }),
        )
    }

    pub fn points(self) -> i32 {
        self.rows().map(|(points, _)| points).sum()
    }

    pub fn is_likely(self) -> bool {
        Score::from_points(self.points()).confidence() > Confidence::Low
    }

    pub fn is_evidence(self) -> bool {
        self.points() >= LEAST_EVIDENCE || *IS_FITTING
    }

    pub fn reasons(self) -> impl Iterator<Item = (i32, &'static str)> {
        self.rows()
            .filter(|&(points, _)| points != 0 || *IS_FITTING)
    }
}
