//! Sees through the methods by which a nested class reaches a private member.

use crate::classfile::MemberRef;
use crate::ir::{self, Op, Written, written_method};
use crate::program::{Class, Program};

/// What an accessor does.
pub struct Accessor<'p> {
    pub member: MemberRef<'p>,
    pub action: Action,
    /// Whether its first argument is the object that has the member.
    pub has_receiver: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Action {
    Read,
    Assign,
    /// As `+=` and `++` do, with this operator.
    Update(&'static str),
    Call,
}

impl<'p> Accessor<'p> {
    /// The accessor at an index of a class's pool, if it is one.
    pub fn at(program: &'p Program, from: &Class, index: u16) -> Option<Accessor<'p>> {
        if written_method(from.member_ref(index)?.name) != Written::Accessor {
            return None;
        }
        let cfg = ir::lift(program.resolve_method(from, index)?).ok()?;
        let (access, inst) = cfg.insts().rfind(|&(it, _)| cfg.member(it).is_some())?;
        let operator = cfg.insts().find_map(|(_, inst)| match inst.op {
            Op::Binary(operator) => Some(operator.symbol()),
            _ => None,
        });
        let (action, has_receiver) = match inst.op {
            Op::Invoke(dispatch, _) => (Action::Call, dispatch.has_receiver()),
            Op::GetField(_) => (Action::Read, true),
            Op::GetStatic(_) => (Action::Read, false),
            op => (
                operator.map_or(Action::Assign, Action::Update),
                matches!(op, Op::PutField(_)),
            ),
        };
        Some(Accessor {
            member: cfg.member(access)?,
            action,
            has_receiver,
        })
    }

    pub fn is_call(&self) -> bool {
        self.action == Action::Call
    }
}
