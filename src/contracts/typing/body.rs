//! The state of the inference: what a method shares with its lambdas, and what each body has of its own.

use std::cell::OnceCell;
use std::collections::VecDeque;
use std::rc::Rc;

use super::draft::{ClassDraft, Draft, LambdaDraft};
use super::guards::Guards;
use super::relation::System;
use super::variables::Identity;
use crate::contracts::access::AccessPath;
use crate::contracts::decode::TypeAnnotation;
use crate::contracts::families;
use crate::contracts::model::Nullness;
use crate::contracts::store::Contracts;
use crate::contracts::typed::NullType;
use crate::ir::{Cfg, Op, Value};
use crate::program::Method;

/// A method together with its lambdas.
pub(super) struct Unit<'p> {
    pub(super) host: Method<'p>,
    pub(super) is_marked: bool,
    pub(super) system: System<'p>,
    pub(super) lambdas: Vec<LambdaDraft<'p>>,
    pub(super) classes: Vec<ClassDraft>,
    /// The lambda bodies that are being walked, outermost first.
    pub(super) entered: Vec<Method<'p>>,
}

impl<'p> Unit<'p> {
    pub(super) fn new(contracts: &'p Contracts<'p>, host: Method<'p>) -> Self {
        let is_marked = contracts.is_null_marked(host);
        let mut system = System::new(contracts, host.class, Some(host));
        system.proves = contracts.is_strict && is_marked;
        Self {
            host,
            is_marked,
            system,
            lambdas: Vec::new(),
            classes: Vec::new(),
            entered: Vec::new(),
        }
    }
}

/// What a body is given from outside, in place of a declaration.
#[derive(Default)]
pub(super) struct Given {
    /// By argument number.
    pub(super) parameters: Vec<NullType>,
    pub(super) result: Option<NullType>,
    /// What is non-null throughout.
    pub(super) settled: Vec<AccessPath>,
    /// Where each captured value comes from.
    pub(super) origins: Vec<Identity>,
}

pub(super) struct Typing<'t, 'p> {
    pub(super) unit: &'t mut Unit<'p>,
    pub(super) contracts: &'p Contracts<'p>,
    pub(super) cfg: &'t Cfg<'p>,
    pub(super) given: Given,
    pub(super) draft: Draft,
    /// By register; empty until one is asked for.
    pub(super) types: Vec<Option<NullType>>,
    pub(super) depth: usize,
    /// The nullness annotations inside the code.
    pub(super) written: Vec<(TypeAnnotation, Nullness)>,
    /// The lambdas and method references whose insides are yet to be typed, with their interfaces.
    pub(super) pending: VecDeque<(Value, NullType)>,
    /// The phis at the heads of loops, whose later operands are yet to be checked.
    pub(super) loop_phis: Vec<Value>,
    /// The arrays that are kept in a variable with other elements than their own, with its type.
    pub(super) widened: Vec<(Value, NullType)>,
    /// The look-ups whose key comes from the map's own key set.
    pub(super) present_keys: Vec<Value>,
    /// For each register, the first instruction that may test it.
    pub(super) first_tests: OnceCell<Vec<Option<Value>>>,
    guards: OnceCell<Rc<Guards>>,
}

impl<'t, 'p> Typing<'t, 'p> {
    pub(super) fn of_host(unit: &'t mut Unit<'p>, cfg: &'t Cfg<'p>) -> Self {
        let mut given = Given::default();
        if let Some(captures) = unit.system.captures.filter(|_| !cfg.method.is_static()) {
            given.settled.clone_from(&captures.settled);
            if cfg.method.is_constructor() {
                given.parameters.clone_from(&captures.arguments);
            }
        }
        Self::new(unit, cfg, given)
    }

    pub(super) fn new(unit: &'t mut Unit<'p>, cfg: &'t Cfg<'p>, given: Given) -> Self {
        let contracts = unit.system.contracts;
        let annotations = contracts.code_annotations(cfg.method);
        let has_defaults =
            (annotations.iter()).any(|it| families::is_checker_default(&it.annotation));
        let written = annotations.into_iter().filter_map(|it| {
            let nullness = contracts.vocabulary.nullness(&it.annotation)?;
            (nullness == Nullness::Nullable || (nullness == Nullness::NonNull && !has_defaults))
                .then_some((it, nullness))
        });
        Self {
            unit,
            contracts,
            cfg,
            given,
            draft: Draft::default(),
            types: Vec::new(),
            depth: 0,
            written: written.collect(),
            pending: VecDeque::new(),
            loop_phis: Vec::new(),
            widened: Vec::new(),
            present_keys: Vec::new(),
            first_tests: OnceCell::new(),
            guards: OnceCell::new(),
        }
    }

    pub(super) fn guards(&self) -> Rc<Guards> {
        let analyze = || Rc::new(Guards::of(self.contracts, self.cfg, &self.given.settled));
        Rc::clone(self.guards.get_or_init(analyze))
    }

    /// The method that a call resolves to, by the one resolution that the call graph uses too.
    pub(super) fn callee(&self, call: Value) -> Option<Method<'p>> {
        let Op::Invoke(dispatch, index) = self.cfg[call].op else {
            return None;
        };
        let method = self
            .contracts
            .program
            .resolve_method(self.cfg.class(), index)?;
        (method.is_static() != dispatch.has_receiver()).then_some(method)
    }

    /// Whether the value is ever stored in a local variable.
    pub(super) fn is_kept(&self, value: Value) -> bool {
        let mut later = self.cfg.insts().skip(value.index());
        later.any(|(store, inst)| {
            matches!(inst.op, Op::Store { .. }) && self.cfg.operands(store) == [value]
        })
    }
}
