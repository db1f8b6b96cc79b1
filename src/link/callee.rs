//! What a call runs. Virtual calls go by class hierarchy analysis (Dean, Grove and Chambers).

use super::collections::CollectionCall;
use super::roles::{Role, Roles};
use crate::classfile::access;
use crate::contracts::{Contracts, MethodContract, Nullness, Provenance};
use crate::program::{Class, Method};

/// A method as call sites name it.
pub struct Callee<'p> {
    /// The class that the call names, which may only inherit the method.
    pub owner: Option<&'p Class>,
    /// The declaration that the name resolves to.
    pub method: Option<Method<'p>>,
    pub contract: &'p MethodContract,
    pub roles: Roles<'p>,
    pub collection: Option<CollectionCall>,
    /// Its name says that it reads state, so two calls in a row are meant to agree.
    pub looks_like_getter: bool,
    /// The known implementations of a virtual call.
    pub targets: Box<[Method<'p>]>,
    /// Whether a virtual call can run no others.
    pub is_closed: bool,
    /// Whether the type lists its subtypes, so that its users have to reckon with each of them.
    pub is_sealed: bool,
}

impl<'p> Callee<'p> {
    fn named(contract: &'p MethodContract, name: &str, roles: Roles<'p>) -> Self {
        Self {
            owner: None,
            method: None,
            contract,
            collection: CollectionCall::of(&roles),
            looks_like_getter: is_named_like_getter(name) && !roles.has(Role::Advances),
            roles,
            targets: Box::default(),
            is_closed: false,
            is_sealed: false,
        }
    }

    /// Whether a built-in stub marks the result `@Nullable` or `@RarelyNull`. What was only inferred
    /// from a library's code is in its summary instead.
    pub fn is_documented_nullable(&self) -> bool {
        self.contract.provenance == Provenance::BuiltIn
            && matches!(
                self.contract.result,
                Nullness::Nullable | Nullness::RarelyNull
            )
    }

    /// A pool entry of `class` that resolves to nothing.
    pub(super) fn missing(
        contracts: &'p Contracts<'p>,
        class: &'p Class,
        index: u16,
        is_static: bool,
    ) -> Self {
        let wanted = class.member_ref(index).unwrap_or_default();
        let contract = contracts.absent_method(class, index, is_static);
        let mut callee = Self::named(contract, wanted.name, Roles::of_absent(contracts, wanted));
        callee.owner = contracts.program().resolve_owner(class, index);
        callee
    }

    pub(super) fn resolved(
        contracts: &'p Contracts<'p>,
        owner: &'p Class,
        method: Method<'p>,
        roles: Roles<'p>,
    ) -> Self {
        let program = contracts.program();
        let mut callee = Self::named(contracts.method(method.id()), method.name(), roles);
        (callee.owner, callee.method) = (Some(owner), Some(method));
        callee.is_closed = !method.is_overridable() || owner.has(access::FINAL);
        // The few implementations in sight say nothing about a JDK type, or about `Object`'s methods.
        let is_of_object = method.class.super_class == 0;
        let is_declaration = is_of_object || (owner.is_platform() && method.has(access::ABSTRACT));
        if callee.is_closed || (owner.is_platform() && !owner.is_checked() && !is_declaration) {
            callee.targets = Box::new([method]);
        } else if !is_declaration {
            let targets = program.targets(owner, method);
            (callee.targets, callee.is_closed) = (targets.methods[..].into(), targets.is_closed);
            callee.is_sealed =
                callee.is_closed && owner.attributes().get("PermittedSubclasses").is_some();
        }
        callee
    }
}

/// The JavaBeans convention, unless the name's second word speaks of moving on.
fn is_named_like_getter(name: &str) -> bool {
    let mut rests = ["get", "is", "has"]
        .iter()
        .filter_map(|it| name.strip_prefix(it));
    rests.any(|rest| {
        rest.starts_with(char::is_uppercase)
            && !["And", "Next", "More"]
                .iter()
                .any(|it| rest.starts_with(it))
    })
}

/// One call, or the call that a lambda will make.
#[derive(Clone, Copy)]
pub struct Call<'p> {
    pub callee: &'p Callee<'p>,
    pub contract: &'p MethodContract,
    /// The one method that runs, if the instruction or the receiver's class decides it.
    chosen: Option<Method<'p>>,
    /// Whether nothing can run but `targets`. If not, their code is evidence but no proof.
    pub is_exact: bool,
}

impl<'p> Call<'p> {
    #[inline]
    pub fn new(callee: &'p Callee<'p>, is_virtual: bool) -> Self {
        let is_direct =
            !is_virtual || (callee.is_closed && callee.targets[..] == *callee.method.as_slice());
        Self {
            callee,
            contract: callee.contract,
            chosen: callee.method.filter(|_| is_direct),
            is_exact: !is_virtual || callee.is_closed,
        }
    }

    /// The known methods that it can run.
    #[inline]
    pub fn targets(&self) -> &[Method<'p>] {
        match &self.chosen {
            Some(chosen) => std::slice::from_ref(chosen),
            None => &self.callee.targets,
        }
    }

    /// Whether the receiver's class could tell more.
    #[inline]
    pub fn can_be_narrowed(&self) -> bool {
        self.chosen.is_none() && self.callee.method.is_some()
    }

    /// The same call on an object of exactly this class.
    pub fn on(mut self, contracts: &'p Contracts<'p>, receiver: &'p Class) -> Self {
        let program = contracts.program();
        let resolved = (self.callee.method).filter(|it| {
            self.can_be_narrowed() && program.is_subtype(receiver, it.class) == Some(true)
        });
        let Some(selected) = resolved.and_then(|method| program.select(receiver, method)) else {
            return self;
        };
        (self.chosen, self.is_exact) = (Some(selected), true);
        let contract = contracts.method(selected.id());
        let is_documented = contract.provenance == Provenance::BuiltIn
            && self.contract.provenance != Provenance::Declared;
        if is_documented || self.contract.is_empty() {
            self.contract = contract;
        }
        self
    }
}
