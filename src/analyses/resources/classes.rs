//! What the `close()` of one of the program's own classes shows about its objects.

use super::memo::Depth;
use super::track::Fates;
use super::usage::Flags;
use super::{Resources, scan};
use crate::classfile::{MemberRef, access, bytecode::opcode};
use crate::input::Role;
use crate::ir::{self, Cfg, Comparison, EdgeKind, Kind, Op, Value};
use crate::program::{Class, FieldId, Method, Selector};

/// How many methods are followed from one method of a class.
const MOST_REACHED: usize = 64;
/// How many blocks may lie between a test and the `throw` that it guards.
const MOST_GUARDED_BLOCKS: usize = 8;

#[derive(Debug, Default)]
pub struct Closing {
    /// It gives back something that is not closeable, such as a lock or a place in a pool.
    pub releases: bool,
    /// A field that only `close()` changes, with the value that it then has.
    pub flag: Option<(FieldId, bool)>,
    /// Some method other than a constructor opens a resource for a field.
    pub opens_later: bool,
}

impl<'p> Resources<'p> {
    pub(super) fn close_method(&self, class: &'p Class) -> Option<Method<'p>> {
        let required = self.duty(class).must_call.iter().flatten().next();
        let selector = Selector::new(required.map_or("close", |name| name), "()V");
        self.program.find_method(class, selector)
    }

    /// What `close()` does with the object and with the resources in its fields.
    pub(super) fn fates_on_close(&self, class: &'p Class, depth: &Depth) -> Fates {
        match self.close_method(class) {
            Some(close) if close.has_code() && close.class.role != Role::Jdk => {
                self.inferred_usage(close, 0, Flags::default(), depth)
            }
            _ => Fates::CLOSED,
        }
    }

    /// Whether the class shields what it wraps: neither `close()` nor any other method closes.
    pub(super) fn is_shield(&self, class: &'p Class, depth: &Depth) -> bool {
        let mut callees = class.methods().flat_map(|method| self.callees(method));
        self.fates_on_close(class, depth)
            .is_always(Fates::LEFT_OPEN)
            && !callees.any(|callee| callee.name() == "close")
    }

    pub(super) fn closing(&self, class: &'p Class) -> &Closing {
        self.closings.get_or_init(class.id, || {
            let close = self.close_method(class).and_then(|it| ir::lift(it).ok());
            close.map_or_else(Closing::default, |close| {
                let reached = self.reached_from(close.method, class).into_iter().flatten();
                let releases = |callee: Method<'p>| {
                    self.declared(callee).releases
                        || (callee.has(access::NATIVE) && callee.class.role != Role::Jdk)
                };
                Closing {
                    releases: gives_itself_back(&close)
                        || reached.flat_map(|it| self.callees(it)).any(releases),
                    flag: self.flag_set_by(&close),
                    opens_later: (self.program.superclasses(class).flat_map(Class::methods))
                        .any(|it| !it.is_constructor() && self.assigns_what_it_opens(it)),
                }
            })
        })
    }

    fn flag_set_by(&self, close: &Cfg<'p>) -> Option<(FieldId, bool)> {
        close.insts().find_map(|(store, inst)| {
            let (Op::PutField(_), &[object, value]) = (inst.op, close.operands(store)) else {
                return None;
            };
            let (Op::Number(number), Some(field)) = (close[value].op, self.field_at(close, store))
            else {
                return None;
            };
            let mut others = (field.class.methods())
                .filter(|&method| method != close.method && !method.is_constructor());
            let is_flag = close.this() == Some(object)
                && field.descriptor() == "Z"
                && !others.any(|method| self.accesses(method, opcode::PUTFIELD, field));
            is_flag.then_some((field.id(), number != 0))
        })
    }

    /// Whether a branch throws because an object is closed: `if (closed) throw …`.
    pub(super) fn is_refusal(&self, cfg: &Cfg<'p>, branch: Value) -> bool {
        let along = |block, kind| {
            let mut edges = cfg.successors(block).iter();
            edges.find(|edge| edge.kind == kind).map(|edge| edge.to)
        };
        let taken = self.taken_if_closed(cfg, branch);
        let first = taken.and_then(|taken| along(cfg.block_of(branch), taken));
        std::iter::successors(first, |&block| along(block, EdgeKind::Next))
            .take(MOST_GUARDED_BLOCKS)
            .filter_map(|block| cfg.last_inst(block))
            .any(|last| cfg[last].op == Op::Throw)
    }

    fn taken_if_closed(&self, cfg: &Cfg<'p>, branch: Value) -> Option<EdgeKind> {
        let (Op::Branch(comparison, Kind::Int), &[read]) = (cfg[branch].op, cfg.operands(branch))
        else {
            return None;
        };
        let field = self.field_at(cfg, read)?;
        let closing = (self.duty(field.class).is_closeable).then(|| self.closing(field.class))?;
        let (_, value) = closing.flag.filter(|&(flag, _)| flag == field.id())?;
        Some(EdgeKind::Branch(
            (comparison == Comparison::NotEqual) == value,
        ))
    }

    /// Whether a method, or one that it calls on its class, opens a resource for a field.
    pub(super) fn opens_for_field(&self, method: Method<'p>, class: &'p Class) -> bool {
        let mut reached = self.reached_from(method, class).into_iter().flatten();
        reached.any(|method| self.assigns_what_it_opens(method))
    }

    fn assigns_what_it_opens(&self, method: Method<'p>) -> bool {
        let assigns = |(opcode, index)| {
            let is_closeable = |field: MemberRef| self.closeable(field.descriptor).is_some();
            opcode == opcode::PUTFIELD && method.class.member_ref(index).is_some_and(is_closeable)
        };
        let opens = |callee| self.declared(callee).hands_out == Some(true);
        scan::members(method).any(assigns) && self.callees(method).any(opens)
    }

    /// Whether an object may need closing though no constructor opens anything.
    pub(super) fn may_need_closing(&self, class: &'p Class) -> bool {
        let closing = self.closing(class);
        closing.releases || closing.opens_later || self.duty(class).must_call.is_some()
    }

    pub(super) fn callees(&self, method: Method<'p>) -> impl Iterator<Item = Method<'p>> {
        let calls = scan::calls(method);
        calls.filter_map(move |(_, index)| self.program.resolve_method(method.class, index))
    }

    /// `start`, and the methods of `class` and its supertypes that it calls at any depth.
    pub(super) fn reached_from(
        &self,
        start: Method<'p>,
        class: &'p Class,
    ) -> Option<Vec<Method<'p>>> {
        let mut reached = vec![start];
        let mut next = 0;
        while let Some(&method) = reached.get(next) {
            next += 1;
            for (opcode, index) in scan::calls(method) {
                let callee = self.program.resolve_method(method.class, index);
                let own = callee.filter(|callee| {
                    callee.class.role != Role::Jdk
                        && self.program.is_subtype(class, callee.class) == Some(true)
                });
                let run = own.and_then(|callee| match opcode {
                    opcode::INVOKESPECIAL => Some(callee),
                    _ => self.program.select(class, callee),
                });
                reached.extend(run.filter(|callee| !reached.contains(callee)));
            }
            if reached.len() > MOST_REACHED {
                return None;
            }
        }
        Some(reached)
    }
}

/// Whether a `close()` passes its object to another in a field, as one on loan from a pool does.
fn gives_itself_back(close: &Cfg) -> bool {
    close
        .insts()
        .any(|(call, inst)| match (inst.op, close.operands(call)) {
            (Op::Invoke(dispatch, _), &[pool, object]) if dispatch.is_virtual() => {
                close.this() == Some(object) && matches!(close[pool].op, Op::GetField(_))
            }
            _ => false,
        })
}
