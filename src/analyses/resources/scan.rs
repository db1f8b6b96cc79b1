//! Finds the methods that are worth lifting, from constant pools, descriptors and opcodes.

use super::Resources;
use super::declared::Promise;
use super::memo::Depth;
use crate::classfile::bytecode::opcode;
use crate::classfile::{descriptor, tag};
use crate::input::Role;
use crate::program::{Class, Method, MethodId};
use smallvec::{SmallVec, smallvec};
use std::sync::OnceLock;

/// A method that may acquire a resource, or use one after closing it.
pub struct Relevant {
    pub method: MethodId,
    /// If false, there is nothing to check unless one of `factories` hands out a resource.
    pub must_be_lifted: bool,
    pub factories: Factories,
}

type Factories = SmallVec<[MethodId; 2]>;

/// What a call may mean to its caller.
#[derive(Default)]
struct Interest {
    opens: bool,
    closes: bool,
    factories: Factories,
}

/// Where a method's descriptor has closeable types. A constructor makes an object of its class.
#[derive(Clone, Copy)]
pub(super) struct Signature {
    pub makes_closeable: bool,
    takes_closeable: bool,
}

pub(super) type Signatures = Box<[OnceLock<Signature>]>;

/// The opcode and pool index of each instruction that names a field or a method.
pub fn members(method: Method<'_>) -> impl Iterator<Item = (u8, u16)> {
    method
        .instructions()
        .filter(|it| (opcode::GETSTATIC..=opcode::INVOKEINTERFACE).contains(&it.opcode()))
        .map(|it| (it.opcode(), it.index()))
}

pub fn calls(method: Method<'_>) -> impl Iterator<Item = (u8, u16)> {
    members(method).filter(|&(opcode, _)| opcode >= opcode::INVOKEVIRTUAL)
}

fn has_loop(method: Method) -> bool {
    method
        .instructions()
        .any(|it| it.jump_target().is_some_and(|to| to <= it.offset.into()))
}

impl<'p> Resources<'p> {
    pub(super) fn signature(&self, method: Method<'p>) -> Signature {
        let class = method.class;
        let cells = || class.methods().map(|_| OnceLock::new()).collect();
        let is_closeable = |descriptor| self.closeable(descriptor).is_some();
        *self.signatures.get_or_init(class.id, cells)[usize::from(method.index)].get_or_init(|| {
            Signature {
                makes_closeable: match method.is_constructor() {
                    true => self.duty(class).is_closeable,
                    false => is_closeable(descriptor::result(method.descriptor())),
                },
                takes_closeable: method.parameters().any(is_closeable),
            }
        })
    }

    pub(super) fn relevant_methods(&self, class: &'p Class) -> Vec<Relevant> {
        let interests: Vec<(u16, Interest)> = (1..class.pool_len())
            .filter(|&index| matches!(class.tag(index), Some(tag::METHOD | tag::INTERFACE_METHOD)))
            .filter_map(|index| Some((index, self.interest(class, index)?)))
            .collect();
        let methods = class.methods().filter(|method| method.has_code());
        methods
            .filter_map(|method| self.relevance(method, &interests))
            .collect()
    }

    fn relevance(&self, method: Method<'p>, interests: &[(u16, Interest)]) -> Option<Relevant> {
        let mut must_be_lifted = self.owned_parameters(method).next().is_some();
        let (mut factories, mut has_closed) = (Factories::new(), false);
        let calls = (!interests.is_empty()).then(|| calls(method));
        for (_, index) in calls.into_iter().flatten() {
            let found = interests.binary_search_by_key(&index, |&(index, _)| index);
            let interest = found.ok().map(|at| &interests[at].1);
            let is_cleanup = || {
                let name = method.class.member_ref(index).unwrap_or_default().name;
                matches!(name, "close" | "addSuppressed")
            };
            must_be_lifted |= has_closed && !is_cleanup();
            if let Some(interest) = interest {
                must_be_lifted |= interest.opens;
                has_closed |= interest.closes;
                factories.extend_from_slice(&interest.factories);
            }
        }
        must_be_lifted |= has_closed && has_loop(method);
        factories.sort_unstable();
        factories.dedup();
        (must_be_lifted || !factories.is_empty()).then_some(Relevant {
            method: method.id(),
            must_be_lifted,
            factories,
        })
    }

    fn interest(&self, class: &'p Class, index: u16) -> Option<Interest> {
        let Some(callee) = self.program.resolve_method(class, index) else {
            return self
                .absent_hands_out(class.member_ref(index)?)
                .then(|| Interest {
                    opens: true,
                    ..Interest::default()
                });
        };
        let depth = &Depth::full();
        let mut interest = Interest {
            closes: self.may_close(callee, depth) || self.returns_closed(callee, depth),
            ..Interest::default()
        };
        if self.signature(callee).makes_closeable {
            match self.declared(callee).hands_out {
                Some(hands_out) => interest.opens = hands_out,
                None if callee.class.role == Role::Jdk => {}
                None if callee.is_constructor() => {
                    interest.opens = self.may_need_closing(callee.class);
                    interest.factories = smallvec![callee.id()];
                }
                None => {
                    let owner = self.program.resolve_owner(class, index)?;
                    let targets = self.program.targets(owner, callee).methods;
                    let own = callee.has_code().then_some(callee);
                    interest.factories = targets.into_iter().chain(own).map(Method::id).collect();
                }
            }
        }
        (interest.opens || interest.closes || !interest.factories.is_empty()).then_some(interest)
    }

    /// Whether a method is `close()`, is declared to close, or passes a closeable to one that may.
    pub(super) fn may_close(&self, method: Method<'p>, depth: &Depth) -> bool {
        if method.name() == "close" {
            return true;
        }
        if !self.signature(method).takes_closeable {
            let mut required = self.duty(method.class).must_call.iter().flatten();
            return required.any(|name| **name == *method.name());
        }
        let mut promises = self.declared(method).arguments.iter();
        let passes_on = |depth: &Depth| self.callees(method).any(|it| self.may_close(it, depth));
        promises.any(|&(_, promise)| promise == Promise::Closes)
            || (method.class.role != Role::Jdk
                && self.closers.get(method.id(), depth, passes_on) == Some(true))
    }

    /// The positions of the parameters that the method is declared to close or take over.
    pub(super) fn owned_parameters(&self, method: Method<'p>) -> impl Iterator<Item = usize> {
        let first = usize::from(!method.is_static());
        let declared = (self.signature(method).takes_closeable).then(|| self.declared(method));
        declared.into_iter().flat_map(move |declared| {
            (first..first + method.parameters().count()).filter(|&position| {
                matches!(
                    declared.promise(position),
                    Some(Promise::Closes | Promise::Takes)
                )
            })
        })
    }
}
