//! Library methods that give null or throw in ordinary use, but not for certain arguments. A role in
//! a stub says which arguments those are, and this file looks at where a call's arguments come from.

use super::callee::Callee;
use super::collections::CollectionCall;
use super::graph::Links;
use super::roles::{Role, Roles};
use crate::classfile::{Constant, access};
use crate::ir::{Cfg, Op, Value};

impl<'p> Links<'p> {
    /// Whether a call that declares a checked exception is specified not to throw it here.
    pub(super) fn is_sure_not_to_throw(self, cfg: &Cfg, call: Value, callee: &Callee<'p>) -> bool {
        let (program, contracts) = (self.graph.program, self.graph.contracts);
        let Some(method) = callee.method else {
            return false;
        };
        if method.class.super_class == 0 && method.name() == "clone" {
            return program.inherits(cfg.class(), "java/lang/Cloneable");
        }
        let Some(last) = cfg.operands(call).last().and_then(|&it| literal(cfg, it)) else {
            return false;
        };
        let excuses = |roles: &Roles| {
            (roles.values(Role::NotThrownFor)).any(|listed| listed.eq_ignore_ascii_case(last))
        };
        let is_excused = |thrown| {
            (program.find_class(thrown)).is_some_and(|it| excuses(&Roles::of_class(contracts, it)))
        };
        excuses(&callee.roles) || method.declared_exceptions().all(is_excused)
    }

    /// Whether a call that is documented to return null has arguments for which it hardly ever does.
    pub fn is_sure_to_succeed(self, cfg: &Cfg, call: Value) -> bool {
        let Some(Callee { roles, .. }) = self.invoked(cfg, call) else {
            return false;
        };
        let operands = cfg.operands(call);
        let (Some(&first), Some(&last)) = (operands.first(), operands.last()) else {
            return false;
        };
        if literal(cfg, last)
            .is_some_and(|key| roles.values(Role::NullUnlessKey).any(|it| it == key))
        {
            return true;
        }
        if (roles.values(Role::NonNullIf)).any(|question| is_called(cfg, question, operands)) {
            return true;
        }
        if roles.has(Role::Lookup) {
            let tests_key = |it: &Callee| it.collection == Some(CollectionCall::ContainsKey);
            return self.is_from_iteration(cfg, last) || self.is_asked(cfg, first, tests_key);
        }
        // A resource with a fixed name is shipped with the code.
        if roles.has(Role::ResourceLookup) {
            return !is_chosen_by_caller(cfg, last);
        }
        if roles.has(Role::EntryLookup) {
            return literal(cfg, last).is_none() && !is_chosen_by_caller(cfg, last);
        }
        if roles.has(Role::PathPart) {
            return !is_chosen_by_caller(cfg, first) && !self.is_path_of_parameter(cfg, first);
        }
        (roles.operands(Role::RecordsFailure, operands))
            .any(|record| self.is_asked(cfg, record, |it| it.roles.has(Role::ReadsFailure)))
    }

    pub(super) fn invoked(self, cfg: &Cfg, inst: Value) -> Option<&'p Callee<'p>> {
        let Op::Invoke(dispatch, index) = cfg[inst].op else {
            return None;
        };
        Some(self.callee(index, !dispatch.has_receiver()))
    }

    /// Whether an iterator gave the key, which is then most likely one of the table's own.
    fn is_from_iteration(self, cfg: &Cfg, key: Value) -> bool {
        let key = cfg.uncast(key);
        let source = match (self.invoked(cfg, key), cfg.operands(key)) {
            (Some(callee), &[source]) if callee.roles.has(Role::TextOf) => cfg.uncast(source),
            _ => key,
        };
        (self.invoked(cfg, source)).is_some_and(|it| it.collection == Some(CollectionCall::Next))
    }

    /// Whether the method calls one of the `questions` on the object.
    fn is_asked(self, cfg: &Cfg, object: Value, questions: impl Fn(&Callee) -> bool) -> bool {
        cfg.insts().any(|(call, _)| {
            cfg.operands(call)
                .first()
                .is_some_and(|&it| is_same(cfg, it, object))
                && self.invoked(cfg, call).is_some_and(&questions)
        })
    }

    /// A path made of a parameter alone has a parent only if the parameter names one.
    fn is_path_of_parameter(self, cfg: &Cfg, path: Value) -> bool {
        let is_empty_array = |&rest: &Value| {
            matches!(cfg[rest].op, Op::NewArray(_))
                && cfg[cfg.operands(rest)[0]].op == Op::Number(0)
        };
        let makes_path = |call: Value, given: &[Value]| {
            matches!(given, [name, rest @ ..] if is_parameter(cfg, *name) && rest.iter().all(is_empty_array))
                && (self.invoked(cfg, call)).is_some_and(|it| it.roles.has(Role::PathOf))
        };
        if !matches!(cfg[path].op, Op::New(_)) {
            return makes_path(path, cfg.operands(path));
        }
        cfg.insts().any(|(call, _)| {
            matches!(cfg.operands(call), [object, given @ ..] if *object == path && makes_path(call, given))
        })
    }
}

/// Whether the method calls one of this name with the same operands.
fn is_called(cfg: &Cfg, name: &str, operands: &[Value]) -> bool {
    cfg.insts().any(|(call, _)| {
        let own = cfg.operands(call);
        own.len() == operands.len()
            && own.iter().zip(operands).all(|(&a, &b)| is_same(cfg, a, b))
            && cfg.member(call).is_some_and(|it| it.name == name)
    })
}

/// One register, or two reads of one constant or field.
fn is_same(cfg: &Cfg, a: Value, b: Value) -> bool {
    let is_read = matches!(
        cfg[a].op,
        Op::Constant(_) | Op::GetField(_) | Op::GetStatic(_)
    );
    a == b || (is_read && cfg[a].op == cfg[b].op)
}

fn literal<'p>(cfg: &Cfg<'p>, value: Value) -> Option<&'p str> {
    let Op::Constant(index) = cfg[value].op else {
        return None;
    };
    let Constant::String(text) = cfg.class().constant(index)? else {
        return None;
    };
    Some(text)
}

fn is_parameter(cfg: &Cfg, value: Value) -> bool {
    matches!(cfg[cfg.uncast(value)].op, Op::Parameter(_)) && cfg.this() != Some(value)
}

/// A parameter that other classes supply, or a concatenation with one.
fn is_chosen_by_caller(cfg: &Cfg, value: Value) -> bool {
    let has_parameter = || cfg.operands(value).iter().any(|&it| is_parameter(cfg, it));
    !cfg.method.has(access::PRIVATE)
        && (is_parameter(cfg, value) || (matches!(cfg[value].op, Op::Concat(_)) && has_parameter()))
}
