//! Lambdas and method references: which interface method each one implements.

use super::model::{MethodContract, Nullness, Provenance};
use crate::classfile::{Constant, MethodHandle, access, descriptor, tag};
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

    /// The entry whose body this is, if the method is the body of a lambda.
    pub fn of_body(program: &'p Program, body: Method<'p>) -> Option<Self> {
        let class = body.class;
        let mut entries = (1..class.pool_len()).filter_map(|it| Self::at(program, class, it));
        body.has(access::SYNTHETIC)
            .then(|| entries.find(|it| it.target == body))?
    }

    /// The interface method, as a message names it.
    pub fn name(&self) -> String {
        let interface = descriptor::simple_name(self.interface.name());
        format!("`{interface}.{}()`", self.implemented.name())
    }

    /// Whether the target is a body that the compiler made for it.
    pub fn is_lambda(&self, class: &Class) -> bool {
        self.target.class.id == class.id
            && self.target.has(access::SYNTHETIC)
            && !self.target.has(access::BRIDGE)
    }
}

impl Functional<'_> {
    /// Renumbers the interface method's contract for the body, whose captured values come first.
    pub(super) fn body_contract(&self, implemented: &MethodContract) -> MethodContract {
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
