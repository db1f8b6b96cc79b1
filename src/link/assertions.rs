//! Assertions that take several calls: `assertThat(x).isNotNull()` and `assertThat(x, notNullValue())`.

use super::callee::Callee;
use super::graph::Links;
use super::roles::Role;
use crate::ir::{Cfg, Value};

impl<'p> Links<'p> {
    /// The value that is not null if the call of `callee` at `inst` returns.
    #[inline]
    pub fn asserted_non_null(self, cfg: &Cfg, inst: Value, callee: &Callee) -> Option<Value> {
        let roles = &callee.roles;
        if roles.is_empty() {
            return None;
        }
        let operands = cfg.operands(inst);
        if let Some(matcher) = roles.operands(Role::Expectation, operands).next() {
            let subject = roles.operands(Role::Subject, operands).next();
            return subject.filter(|_| self.rejects_null(cfg, matcher));
        }
        let &assertion = operands.first().filter(|_| roles.has(Role::RejectsNull))?;
        let (start, maker) = self.first_call(cfg, assertion)?;
        (maker.roles.operands(Role::Subject, cfg.operands(start))).next()
    }

    fn rejects_null(self, cfg: &Cfg, matcher: Value) -> bool {
        let Some((made, maker)) = self.first_call(cfg, matcher) else {
            return false;
        };
        match cfg.operands(made) {
            &[inner] if maker.roles.has(Role::Negates) => (self.first_call(cfg, inner))
                .is_some_and(|(_, inner)| inner.roles.has(Role::MatchesOnlyNull)),
            _ => maker.roles.has(Role::RejectsNull),
        }
    }

    /// The call that made the value, behind those that only pass it on.
    fn first_call(self, cfg: &Cfg, mut value: Value) -> Option<(Value, &'p Callee<'p>)> {
        loop {
            value = cfg.uncast(value);
            let callee = self.invoked(cfg, value)?;
            if !callee.roles.has(Role::PassesOn) {
                return Some((value, callee));
            }
            value = *cfg.operands(value).first()?;
        }
    }
}
