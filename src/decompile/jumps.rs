//! The list of statements as it grows. It folds the jumps that come from `&&`, `||`, `?:` and
//! `assert` back into expressions, each time that the end of the list shows one.

use std::collections::BTreeMap;

use super::code::Expression;
use super::statement::{Kind, Statement, Test};
use crate::ir::{Cfg, Value};

#[derive(Default)]
pub struct Sequence {
    pub statements: Vec<Statement>,
    /// How many jumps that are not folded lead to each offset.
    entries: BTreeMap<u16, usize>,
}

impl Sequence {
    /// Must be called for every jump before any statement is pushed, as some lead backward.
    pub fn expect_entry(&mut self, offset: u16) {
        *self.entries.entry(offset).or_default() += 1;
    }

    pub fn push(&mut self, statement: Statement) {
        self.statements.push(statement);
        while self.join_tests() || self.join_arms() || self.join_returns() || self.join_assertion()
        {
        }
    }

    /// The value of a phi of the stack, if all of its operands have become one expression.
    pub fn take_choice(&mut self, phi: Value, operands: usize) -> Option<(u16, Expression)> {
        let is_whole = |it: &mut Statement| matches!(&it.kind, Kind::Arm(arm) if arm.phi == phi && arm.operands == operands);
        let statement = self.statements.pop_if(is_whole)?;
        let Kind::Arm(arm) = statement.kind else {
            return None;
        };
        self.entries.remove(&arm.target);
        Some((statement.start, arm.value))
    }

    /// The jumps into the statement that is `back` places from the last.
    fn entries_into(&self, back: usize) -> usize {
        let index = self.statements.len() - 1 - back;
        let (before, end) = (self.statements[index - 1].end, self.statements[index].end);
        let entries = self.entries.range(before.min(end)..=end);
        let entries = entries.filter(|&(&offset, _)| offset > before);
        entries.map(|(_, number)| number).sum()
    }

    fn forget_entry(&mut self, offset: u16) {
        if let Some(number) = self.entries.get_mut(&offset) {
            *number = number.saturating_sub(1);
        }
    }

    /// Makes one statement of the last `number`.
    fn replace_last(&mut self, number: usize, kind: Kind) -> bool {
        let first = self.statements.len() - number;
        let start = self.statements[first].start;
        let end = self.statements[first + number - 1].end;
        self.statements.truncate(first);
        self.statements.push(Statement { start, end, kind });
        true
    }

    fn last_kinds<const N: usize>(&self) -> Option<[&Kind; N]> {
        Some(
            self.statements
                .last_chunk::<N>()?
                .each_ref()
                .map(|it| &it.kind),
        )
    }

    fn join_tests(&mut self) -> bool {
        let Some([Kind::If(first), Kind::If(second)]) = self.last_kinds() else {
            return false;
        };
        let mut joined = second.clone();
        joined.condition = match first.target {
            _ if self.entries_into(0) > 0 => return false,
            target if target == second.target => first.condition.or(&second.condition),
            target if target == second.next => {
                let stays = first.condition.or(&second.condition.clone().negated());
                stays.negated()
            }
            _ => return false,
        };
        self.forget_entry(first.target);
        self.replace_last(2, Kind::If(joined))
    }

    fn join_arms(&mut self) -> bool {
        let Some([Kind::If(test), Kind::Arm(one), Kind::Arm(other)]) = self.last_kinds() else {
            return false;
        };
        if one.phi != other.phi || !self.is_choice(test) {
            return false;
        }
        let mut joined = other.clone();
        let condition = test.condition.clone().negated();
        joined.value = Expression::conditional(&condition, &one.value, &other.value);
        joined.operands += one.operands;
        self.forget_entry(test.target);
        self.replace_last(3, Kind::Arm(joined))
    }

    /// ecj and old versions of javac return from each outcome of a test.
    fn join_returns(&mut self) -> bool {
        let Some(
            [
                Kind::If(test),
                Kind::Return(Some(one)),
                Kind::Return(Some(other)),
            ],
        ) = self.last_kinds()
        else {
            return false;
        };
        let value = match (&**one, &**other) {
            _ if !self.is_choice(test) => return false,
            ("true", "false") => test.condition.fails.text.clone(),
            ("false", "true") => test.condition.holds.text.clone(),
            _ => return false,
        };
        self.forget_entry(test.target);
        self.replace_last(3, Kind::Return(Some(value)))
    }

    /// Whether the test is the only way into the last two statements, and chooses between them.
    fn is_choice(&self, test: &Test) -> bool {
        let [.., one, other] = &self.statements[..] else {
            return false;
        };
        let leads_to_other = one.end < test.target && test.target <= other.end;
        leads_to_other && self.entries_into(1) == 0 && self.entries_into(0) == 1
    }

    fn join_assertion(&mut self) -> bool {
        let Some([Kind::If(test), Kind::Throw(_)]) = self.last_kinds() else {
            return false;
        };
        let rest = test
            .condition
            .holds
            .text
            .strip_prefix("$assertionsDisabled");
        let Some(rest) = rest.filter(|_| self.entries_into(0) == 0) else {
            return false;
        };
        let asserted = rest.strip_prefix(" || ").unwrap_or("false");
        let (kind, target) = (Kind::Plain(format!("assert {asserted}")), test.target);
        self.replace_last(2, kind);
        // Where the statement ends a block, the test jumps on to what follows that block.
        let end = self.statements[self.statements.len() - 1].end;
        let kind = Kind::Goto(target);
        self.statements.push(Statement {
            start: end,
            end,
            kind,
        });
        true
    }
}

/// Of the copies of a `finally` block, only the handler's is shown. A copy that ends by jumping
/// elsewhere leaves that jump.
pub fn without_copies(cfg: &Cfg, statements: Vec<Statement>) -> Vec<Statement> {
    let mut kept = Vec::new();
    let mut way_out = None;
    let is_copied = |it: &Statement| {
        cfg.finally_copies
            .iter()
            .any(|(copy, _)| copy.contains(&it.end))
    };
    let mut statements = statements.into_iter().peekable();
    while let Some(mut statement) = statements.next() {
        if !is_copied(&statement) {
            kept.push(statement);
            continue;
        }
        way_out = way_out.max(statement.kind.targets().into_iter().max());
        let ends_copy = !statements.peek().is_some_and(is_copied);
        let target = way_out
            .take_if(|_| ends_copy)
            .filter(|&it| it > statement.end);
        if let Some(target) = target.filter(|_| !statement.kind.falls_through()) {
            statement.kind = Kind::Goto(target);
            kept.push(statement);
        }
    }
    kept
}
