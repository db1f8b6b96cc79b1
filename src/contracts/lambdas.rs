//! Lambdas and method references: which interface method each one implements.

use foldhash::HashMap;

use super::{Contracts, MethodContract, Nullness, Provenance, Sites};
use crate::classfile::bytecode::opcode::INVOKEDYNAMIC;
use crate::classfile::{Constant, MethodHandle, access, bytecode, descriptor, tag};
use crate::ir::{self, Op};
use crate::program::{Class, Method, Program, Selector};

/// One `invokedynamic` entry that makes a functional object.
#[derive(Clone, Copy)]
pub struct Functional<'p> {
    /// The pool index of the entry.
    pub index: u16,
    pub interface: &'p Class,
    /// The interface's abstract method.
    pub implemented: Method<'p>,
    /// The lambda's body, or the method referred to.
    pub target: Method<'p>,
    /// How many of the target's arguments the call site supplies; a new object counts as one.
    pub bound: usize,
}

impl<'p> Functional<'p> {
    pub fn at(program: &'p Program, class: &'p Class, index: u16) -> Option<Self> {
        if class.tag(index)? != tag::INVOKE_DYNAMIC {
            return None;
        }
        let site = class.dynamic_ref(index)?;
        let (bootstrap, mut arguments) = class.bootstrap(site.bootstrap)?;
        if bootstrap.class != "java/lang/invoke/LambdaMetafactory" {
            return None;
        }
        let Constant::MethodType(erased) = class.constant(arguments.next()?)? else {
            return None;
        };
        let Constant::MethodHandle(handle) = class.constant(arguments.next()?)? else {
            return None;
        };
        let interface =
            program.find_class(descriptor::class_of(descriptor::result(site.descriptor))?)?;
        Some(Self {
            index,
            interface,
            implemented: program.find_method(interface, Selector::new(site.name, erased))?,
            target: program.resolve_method(class, handle.member)?,
            bound: descriptor::parameters(site.descriptor).count()
                + usize::from(handle.kind == MethodHandle::NEW_INVOKE_SPECIAL),
        })
    }

    /// Whether the target is a body that the compiler made for it.
    pub fn is_lambda(&self, class: &Class) -> bool {
        self.target.class.id == class.id
            && self.target.has(access::SYNTHETIC)
            && !self.target.has(access::BRIDGE)
    }
}

impl<'p> Contracts<'p> {
    /// The contracts of the class's lambda bodies, sorted by method index.
    pub(super) fn read_lambdas(&self, class: &'p Class) -> Vec<(u16, MethodContract)> {
        if class.attributes().get("BootstrapMethods").is_none() || self.context(class).is_kotlin {
            return Vec::new();
        }
        let instantiated = self.instantiated_functionals(class);
        let functionals =
            (1..class.pool_len()).filter_map(|index| Functional::at(self.program, class, index));
        let mut contracts: Vec<_> = functionals
            .filter(|functional| functional.is_lambda(class))
            .map(|lambda| {
                let known = instantiated.get(&lambda.index);
                (
                    lambda.target.index,
                    lambda
                        .body_contract(known.unwrap_or_else(|| self.declared(lambda.implemented))),
                )
            })
            .collect();
        contracts.sort_by_key(|&(index, _)| index);
        // A compiler may share one body among lambdas of different interfaces.
        let shared = contracts
            .chunk_by(|a, b| a.0 == b.0)
            .filter(|uses| uses.iter().all(|it| it.1 == uses[0].1));
        shared
            .map(|uses| uses[0].clone())
            .filter(|(_, contract)| !contract.is_empty())
            .collect()
    }

    /// By pool index, the interface's contract with the type arguments of the place where the lambda is made.
    fn instantiated_functionals(&self, class: &'p Class) -> HashMap<u16, MethodContract> {
        let mut contracts = HashMap::default();
        if !self.uses_annotated_types(class) {
            return contracts;
        }
        let makes_lambdas = |method: &Method| {
            method.code().is_some_and(|code| {
                let is_lambda = |index| {
                    Functional::at(self.program, class, index).is_some_and(|it| it.is_lambda(class))
                };
                code.bytes.contains(&INVOKEDYNAMIC)
                    && bytecode::instructions(code.bytes)
                        .any(|it| it.opcode() == INVOKEDYNAMIC && is_lambda(it.index()))
            })
        };
        for cfg in class
            .methods()
            .filter(makes_lambdas)
            .filter_map(|method| ir::lift(method).ok())
        {
            let sites = Sites::of(self, &cfg);
            for (value, inst) in cfg.insts() {
                if let (Op::Lambda(index), Some(contract)) = (inst.op, sites.functional(value)) {
                    contracts.insert(index, contract.clone());
                }
            }
        }
        contracts
    }
}

impl Functional<'_> {
    /// Renumbers the interface method's contract for the body, whose captured values come first.
    fn body_contract(&self, implemented: &MethodContract) -> MethodContract {
        let mut contract = MethodContract {
            provenance: Provenance::Lambda,
            ..MethodContract::UNSPECIFIED
        };
        let definite = |nullness| match nullness {
            Nullness::NonNull | Nullness::Nullable => nullness,
            _ => Nullness::Unspecified,
        };
        if self.target.result_kind() == descriptor::Kind::Reference {
            contract.result = definite(implemented.result);
        }
        for index in 0..self.implemented.parameters().count() {
            contract.declare_argument(
                self.bound + index,
                definite(implemented.argument(index + 1)),
            );
        }
        contract
    }
}
