//! Calls of the methods whose declarations say what they do with their arguments.

use super::call::{Call, Effect};
use super::inference::Typing;
use super::reference::Reference;
use super::universe::Owner;
use super::viewpoint::{Signature, Viewpoint};
use crate::analyses::ownership::modifier::Scope;
use crate::classfile::access;
use crate::contracts::Purity;
use crate::ir::{Op, Value};
use crate::program::Method;

impl<'p> Typing<'_, 'p> {
    pub fn call(&self, call: Value) -> Call {
        let (cfg, contracts) = (self.cfg, self.contracts);
        let Op::Invoke(dispatch, index) = cfg[call].op else {
            return Call::default();
        };
        let linked = self.links.callee(index, !dispatch.has_receiver());
        let fits = |&it: &Method| it.is_static() != dispatch.has_receiver() && !is_compilers(it);
        let Some(callee) = linked.method.filter(fits) else {
            return Call::default();
        };
        let (receiver, arguments) = cfg.operands(call).split_at(dispatch.has_receiver().into());
        let receiver = receiver.first().map(|&receiver| &self[receiver]);
        if callee.class.is_platform() {
            return self.platform_call(call, callee, &linked.roles, receiver, arguments);
        }
        let host = receiver.cloned().unwrap_or_else(Reference::peer);
        let viewpoint = Viewpoint::new(Scope::of_method(contracts, callee), &host);
        let Signature {
            mut parameters,
            result,
            ..
        } = Signature::seen(contracts, callee, viewpoint);
        // The compiler passes the enclosing instance, which may own the inner object or be its peer.
        parameters[..contracts.declaration(callee).written.start].fill(Default::default());
        Call {
            parameters: parameters.into_iter().map(Into::into).collect(),
            returns_rep: matches!(result.owner(), Owner::Named(_)),
            result: Reference::read(result, &host, call),
            effect: if self.is_pure(callee) {
                Effect::Pure
            } else {
                Effect::Peers
            },
            host,
        }
    }

    pub fn is_pure(&self, method: Method<'p>) -> bool {
        self.contracts.method(method.id()).purity != Purity::Unknown
    }
}

/// Accessors, probes and an enum's own helpers have no source to annotate.
fn is_compilers(method: Method) -> bool {
    let is_enum_helper = || {
        method.class.has(access::ENUM)
            && method.is_static()
            && matches!(method.name(), "values" | "valueOf")
    };
    (method.has(access::SYNTHETIC) && !method.has(access::BRIDGE)) || is_enum_helper()
}
