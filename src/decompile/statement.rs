//! A statement of the flat list.

use super::code::{Condition, Expression};
use crate::ir::{Value, Variable};

pub struct Statement {
    /// The offset of its first instruction.
    pub start: u16,
    /// It takes in all the offsets after the previous statement, up to this one.
    pub end: u16,
    pub kind: Kind,
}

/// A jump names the offset that it leads to.
pub enum Kind {
    Plain(String),
    Assign(Assignment),
    /// A variable, and the whole text: `i++`.
    Increment(String, String),
    Return(Option<String>),
    Throw(String),
    Goto(u16),
    If(Test),
    /// The selector, and each label with its target.
    Switch(String, Vec<(String, u16)>),
    /// Starts the handler at this offset, and names its exception.
    Catch(u16, String),
    /// Where a `finally` block throws its exception again, or returns as a subroutine.
    EndOfFinally,
    Lock(String),
    /// Only while the list grows: gives a value of a `?:`, and goes on to where its arms meet.
    Arm(Arm),
}

impl Kind {
    pub fn targets(&self) -> Vec<u16> {
        match self {
            Kind::Goto(target) => vec![*target],
            Kind::If(test) => vec![test.target],
            Kind::Switch(_, cases) => cases.iter().map(|it| it.1).collect(),
            _ => Vec::new(),
        }
    }

    pub fn falls_through(&self) -> bool {
        use Kind::{EndOfFinally, Goto, Return, Switch, Throw};
        !matches!(
            self,
            Goto(_) | Return(_) | Throw(_) | Switch(..) | EndOfFinally
        )
    }
}

pub struct Assignment {
    pub variable: Variable,
    pub declares: bool,
    pub value: String,
}

#[derive(Clone)]
pub struct Test {
    pub condition: Condition,
    pub target: u16,
    /// Where control goes if the condition fails.
    pub next: u16,
}

#[derive(Clone)]
pub struct Arm {
    pub phi: Value,
    /// How many of the phi's operands the value stands for.
    pub operands: usize,
    pub value: Expression,
    pub target: u16,
}
