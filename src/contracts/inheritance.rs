//! What an override takes from the contracts of the methods above it.

use super::arguments::bit;
use super::model::{MethodContract, Nullness, Provenance, Purity};
use super::scope::{Implied, Place};
use super::store::{Contracts, empty_cells};
use crate::classfile::access;
use crate::program::{Class, Method};
use crate::stubs::Annotated;

impl<'p> Contracts<'p> {
    /// The method's own contract with what it inherits.
    pub(super) fn declared(&self, method: Method<'p>) -> &MethodContract {
        let class = method.class;
        let count = || {
            if self.may_inherit(class) {
                class.methods.len()
            } else {
                0
            }
        };
        let cell = self
            .facts(class)
            .inherited
            .get_or_init(|| empty_cells(count()))
            .get(usize::from(method.index));
        let inherited = cell.and_then(|cell| {
            cell.get_or_init(|| self.inherit(method).map(Box::new))
                .as_deref()
        });
        inherited.unwrap_or_else(|| &self.own(method).contract)
    }

    /// Whether a method of this class can take anything from the methods that it overrides.
    fn may_inherit(&self, class: &'p Class) -> bool {
        class.is_platform()
            || class.has(access::ABSTRACT | access::INTERFACE)
            || self.is_bound_by_parents(class)
    }

    /// Whether even the class's methods with code can take something from those that they override.
    fn is_bound_by_parents(&self, class: &'p Class) -> bool {
        let declares_conditions = |parent: &'p Class| {
            *self.facts(parent).declares_conditions.get_or_init(|| {
                let facts = self.facts(parent);
                let mut annotated = parent.methods().filter(|&method| self.is_annotated(method));
                (facts.may_have_annotations || !facts.method_stubs.is_empty())
                    && annotated.any(|method| self.own(method).contract.is_binding_on_overrides())
            })
        };
        *self.facts(class).is_bound_by_parents.get_or_init(|| {
            self.context(class).scope.at(Place::Parameter) == Implied::NonNull
                || self
                    .program
                    .supertypes(class)
                    .skip(1)
                    .any(|parent| !parent.is_platform() && declares_conditions(parent))
        })
    }

    /// `None` if the method inherits nothing.
    ///
    /// Conditions and purity bind every override. Nullness passes only to methods whose code says nothing
    /// itself: the JDK's, and abstract ones.
    fn inherit(&self, method: Method<'p>) -> Option<MethodContract> {
        let takes_nullness = method.has(access::ABSTRACT) || method.class.is_platform();
        if !takes_nullness
            && !self.is_bound_by_parents(method.class)
            && self.stubs.user_sources().is_empty()
            && !self.is_annotated(method)
        {
            return None;
        }
        let own = &self.own(method).contract;
        let mut contract = own.clone();
        for parent in self
            .program
            .overridden(method)
            .map(|parent| &self.own(parent).contract)
        {
            if contract.is_empty() && takes_nullness {
                contract.provenance = parent.provenance;
            }
            if takes_nullness || parent.is_binding_on_overrides() {
                contract.purity = contract.purity.max(parent.purity);
                contract.conditions = contract.conditions.or_else(|| parent.conditions.clone());
            }
            if takes_nullness {
                contract.fill_from(parent);
            }
            let defaulted = contract.non_null_arguments & parent.nullable_arguments;
            if defaulted != 0 && parent.provenance == Provenance::Declared {
                let yielded = defaulted & self.arguments_that_yield(method);
                contract.non_null_arguments &= !yielded;
                contract.nullable_arguments |= yielded;
            }
        }
        (contract != *own).then_some(contract)
    }

    /// A JSR-305 default for parameters gives way to the overridden method's annotations.
    fn arguments_that_yield(&self, method: Method<'p>) -> u64 {
        let scoped = self.scoped_once(method);
        let reading = self.method_reading(method, &scoped);
        let is_defaulted = |parameter: &Annotated| {
            reading.scope.at(Place::Parameter) == Implied::NonNull
                && reading.written(parameter).is_none()
        };
        let parameters = scoped.declaration.parameters.iter().enumerate();
        parameters
            .filter(|(_, parameter)| is_defaulted(parameter))
            .fold(0, |set, (index, _)| set | bit(index + 1))
    }
}

impl MethodContract {
    fn is_binding_on_overrides(&self) -> bool {
        self.provenance == Provenance::Declared
            && (self.conditions.is_some() || self.purity != Purity::Unknown)
    }

    /// Takes the parent's word wherever this contract is silent. Its type variables are not ours.
    fn fill_from(&mut self, parent: &Self) {
        let open = !self.specified_arguments();
        self.non_null_arguments |= parent.non_null_arguments & open;
        self.nullable_arguments |= parent.nullable_arguments & open;
        self.poly_arguments |= parent.poly_arguments & open;
        let fits = match parent.result {
            Nullness::Parametric => false,
            Nullness::Poly => self.poly_arguments != 0,
            _ => true,
        };
        if self.result == Nullness::Unspecified && fits {
            self.result = parent.result;
        }
    }
}
