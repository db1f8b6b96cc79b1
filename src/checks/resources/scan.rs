//! Finds the methods that are worth lifting, from constant pools and descriptors.

use super::Resources;
use super::declared::Promise;
use crate::classfile::bytecode::{self, opcode};
use crate::classfile::{MemberRef, descriptor, tag};
use crate::input::Role;
use crate::program::{Class, Method, MethodId};
use smallvec::SmallVec;

/// A method that may acquire or close a resource.
pub struct Relevant {
    pub method: MethodId,
    /// The methods that it may acquire one from.
    pub factories: SmallVec<[MethodId; 2]>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Interest {
    MayAcquire,
    MayClose,
}

/// The opcode and pool index of each instruction that names a field or a method.
pub fn members(method: Method<'_>) -> impl Iterator<Item = (u8, u16)> {
    let code = method.code().map_or(&[][..], |code| code.bytes);
    bytecode::instructions(code)
        .filter(|it| (opcode::GETSTATIC..=opcode::INVOKEINTERFACE).contains(&it.opcode()))
        .map(|it| (it.opcode(), it.index()))
}

pub fn calls(method: Method<'_>) -> impl Iterator<Item = (u8, u16)> {
    members(method).filter(|&(opcode, _)| opcode >= opcode::INVOKEVIRTUAL)
}

fn is_named_for_closing(member: MemberRef) -> bool {
    member.name.starts_with("close")
}

impl<'p> Resources<'p> {
    /// In the order of the class's methods.
    pub(super) fn relevant_methods(&self, class: &'p Class) -> Vec<Relevant> {
        let interesting: SmallVec<[(u16, Interest); 16]> = (1..class.pool_len())
            .filter(|&index| matches!(class.tag(index), Some(tag::METHOD | tag::INTERFACE_METHOD)))
            .filter_map(|index| Some((index, self.interest(class, index)?)))
            .collect();
        let relevant = |method: Method<'p>| {
            let mut factories = SmallVec::new();
            let mut is_relevant = self.owned_parameters(method).next().is_some();
            for (_, index) in (!interesting.is_empty())
                .then(|| calls(method))
                .into_iter()
                .flatten()
            {
                let Ok(at) = interesting.binary_search_by_key(&index, |&(index, _)| index) else {
                    continue;
                };
                is_relevant = true;
                if interesting[at].1 == Interest::MayAcquire {
                    let callee = self.program.resolve_method(class, index);
                    factories.extend(callee.map(Method::id));
                }
            }
            is_relevant.then_some(Relevant {
                method: method.id(),
                factories,
            })
        };
        let methods = class.methods().filter(|method| method.has_code());
        methods.filter_map(relevant).collect()
    }

    fn interest(&self, class: &'p Class, index: u16) -> Option<Interest> {
        let member = class.member_ref(index)?;
        let callee = || self.program.resolve_method(class, index);
        let makes_closeable = match member.name {
            "<init>" => {
                self.duty(self.program.resolve_owner(class, index)?)
                    .is_closeable
            }
            _ => self
                .closeable(descriptor::result(member.descriptor))
                .is_some(),
        };
        let may_hand_out = |callee: Method<'p>| {
            let declared = self.declared(callee).hands_out;
            declared.unwrap_or(callee.class.role != Role::Jdk)
        };
        if makes_closeable && callee().is_some_and(may_hand_out) {
            return Some(Interest::MayAcquire);
        }
        let may_close = |callee: Method<'p>| {
            let mut promises = self.declared(callee).arguments.iter();
            let mut called = calls(callee).filter_map(|(_, index)| callee.class.member_ref(index));
            promises.any(|&(_, promise)| promise == Promise::Closes)
                || called.any(is_named_for_closing)
        };
        let closes = is_named_for_closing(member)
            || (self.takes_closeable(member.descriptor) && callee().is_some_and(may_close));
        closes.then_some(Interest::MayClose)
    }

    fn takes_closeable(&self, descriptor: &str) -> bool {
        descriptor::parameters(descriptor).any(|parameter| self.closeable(parameter).is_some())
    }

    /// The positions of the parameters that the method is declared to close or take over.
    pub(super) fn owned_parameters(&self, method: Method<'p>) -> impl Iterator<Item = usize> {
        let first = usize::from(!method.is_static());
        let declared = self
            .takes_closeable(method.descriptor())
            .then(|| self.declared(method));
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
