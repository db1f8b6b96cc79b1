//! What type arguments and array element types add to the contracts at one method's instructions.

use super::lambdas::Functional;
use super::members::is_platform;
use super::outline::Level;
use super::scope::{Implied, Place};
use super::types::{Form, Type};
use super::typing::Typing;
use super::{Contracts, MethodContract, Nullness};
use crate::classfile::{Attributes, access};
use crate::ir::{Cfg, Element, Kind, Op, Value};
use crate::program::{Class, Method};
use crate::stubs::Format;

/// Each answer is `None` where the member's own contract is all that is known.
#[derive(Debug, Default)]
pub struct Sites {
    results: Vec<(Value, Nullness)>,
    operands: Vec<((Value, usize), Nullness)>,
    varargs_calls: Vec<(Value, Value)>,
    functionals: Vec<(Value, MethodContract)>,
    mismatches: Vec<Mismatch>,
}

/// An operand with nullable elements or type arguments flows where they must be non-null.
#[derive(Clone, Copy, Debug)]
pub struct Mismatch {
    pub inst: Value,
    pub operand: usize,
    pub is_array: bool,
}

fn find<K: Ord + Copy, V>(sorted: &[(K, V)], key: K) -> Option<&V> {
    sorted
        .binary_search_by_key(&key, |&(key, _)| key)
        .ok()
        .map(|index| &sorted[index].1)
}

impl Sites {
    /// Returns at once for a class that neither declares nor uses annotated types.
    pub fn of<'p>(contracts: &Contracts<'p>, cfg: &Cfg<'p>) -> Self {
        if cfg.is_irregular || !contracts.uses_annotated_types(cfg.class()) {
            return Self::default();
        }
        let mut builder = Builder {
            typing: Typing::new(contracts, cfg),
            sites: Self::default(),
            fresh_arrays: Vec::new(),
        };
        cfg.insts().for_each(|(inst, _)| builder.visit(inst));
        builder.finish()
    }

    /// A call's result, a field read or an array element read.
    pub fn result(&self, inst: Value) -> Option<Nullness> {
        find(&self.results, inst).copied()
    }

    /// The slot that an operand flows into: an argument, a stored field value or array element.
    pub fn operand(&self, inst: Value, operand: usize) -> Option<Nullness> {
        find(&self.operands, (inst, operand)).copied()
    }

    /// For a store into a varargs array: the call that receives the array, where it is reported.
    pub fn varargs_call(&self, store: Value) -> Option<Value> {
        find(&self.varargs_calls, store).copied()
    }

    /// The contract that a lambda or method reference has to keep, where the type that it becomes is known.
    pub fn functional(&self, lambda: Value) -> Option<&MethodContract> {
        find(&self.functionals, lambda)
    }

    /// Whether a value is a null, or has a type like `@Nullable T`. Any other value reaches a slot of type `T`
    /// as a `T`, or through an unchecked cast that erasure has removed.
    pub fn is_nullable_variable(&self, contracts: &Contracts, cfg: &Cfg, value: Value) -> bool {
        let program = contracts.program;
        let is_variable = |attributes: Attributes| {
            attributes.text("Signature").is_some_and(|text| {
                text.rsplit(')')
                    .next()
                    .is_some_and(|ty| ty.starts_with('T'))
            })
        };
        let is_nullable = |value, declared| {
            matches!(
                self.result(value).unwrap_or(declared),
                Nullness::Nullable | Nullness::RarelyNull | Nullness::Monotonic
            )
        };
        let is_it = |value: Value| match cfg[value].op {
            Op::Null => true,
            Op::Parameter(number) => {
                let parameter = usize::from(number).checked_sub(cfg.this().is_some().into());
                let declared = || contracts.outline(cfg.method).parameters.get(parameter?);
                is_nullable(
                    value,
                    contracts.method(cfg.method.id()).argument(number.into()),
                ) && declared().is_some_and(|it| it.is_variable())
            }
            Op::GetField(index) => {
                (program.resolve_field(cfg.class(), index)).is_some_and(|field| {
                    is_nullable(value, contracts.field(field.id()).nullness)
                        && is_variable(field.attributes())
                })
            }
            Op::Invoke(_, index) => {
                (program.resolve_method(cfg.class(), index)).is_some_and(|method| {
                    is_nullable(value, contracts.method(method.id()).result)
                        && is_variable(method.attributes())
                })
            }
            _ => false,
        };
        match cfg[cfg.uncast(value)].op {
            Op::Phi { .. } => cfg
                .operands(cfg.uncast(value))
                .iter()
                .any(|&operand| is_it(cfg.uncast(operand))),
            _ => is_it(cfg.uncast(value)),
        }
    }

    pub fn mismatches(&self) -> &[Mismatch] {
        &self.mismatches
    }
}

struct Builder<'a, 'p> {
    typing: Typing<'a, 'p>,
    sites: Sites,
    /// New arrays with the element nullness of the slot that they go to, and the call if they are varargs.
    fresh_arrays: Vec<(Value, (Nullness, Option<Value>))>,
}

fn is_definite(nullness: Nullness) -> bool {
    matches!(
        nullness,
        Nullness::NonNull | Nullness::Nullable | Nullness::Parametric
    )
}

fn is_open(nullness: Nullness) -> bool {
    matches!(nullness, Nullness::Unspecified | Nullness::Parametric)
}

impl<'p> Builder<'_, 'p> {
    fn visit(&mut self, inst: Value) {
        let (cfg, contracts) = (self.typing.cfg, self.typing.contracts);
        match cfg[inst].op {
            Op::ArrayLoad(Element::Reference) => self.read(inst),
            Op::ArrayStore(Element::Reference) => {
                let array = cfg.operands(inst)[0];
                let ty = self
                    .typing
                    .local_type(array)
                    .cloned()
                    .unwrap_or_else(|| self.typing.type_of(array));
                if let Some(element) = ty.component() {
                    self.flow(inst, 2, element, true);
                }
            }
            Op::GetField(index) if cfg[inst].kind == Kind::Reference => {
                let field = contracts.program.resolve_field(cfg.class(), index);
                if field.is_some_and(|field| is_open(contracts.field(field.id()).nullness)) {
                    self.read(inst);
                }
            }
            Op::PutField(_) | Op::PutStatic(_) => self.store(inst),
            Op::Invoke(_, index) => self.call(inst, index),
            Op::Return(Kind::Reference)
                if contracts.outline(cfg.method).result == Level::Compound
                    && self.needs_slot(cfg.operands(inst)[0]) =>
            {
                self.flow(inst, 0, &self.typing.own_result(), false);
            }
            Op::Lambda(_) => {
                if let Some(local) = self.typing.local_type(inst).cloned() {
                    self.expect_functional(inst, &local);
                }
            }
            _ => {}
        }
    }

    fn read(&mut self, inst: Value) {
        let nullness = self.typing.type_of(inst).read;
        self.sites
            .results
            .extend(is_definite(nullness).then_some((inst, nullness)));
    }

    /// Whether the parts of the type that a value flows into matter.
    fn needs_slot(&mut self, value: Value) -> bool {
        matches!(self.typing.cfg[value].op, Op::Lambda(_) | Op::NewArray(_))
            || self.typing.has_nullable_part(value)
    }

    fn store(&mut self, store: Value) {
        let Some((field, _)) = self.typing.typed_field(store) else {
            return;
        };
        let operands = self.typing.cfg.operands(store);
        let operand = operands.len() - 1;
        let adds_nullness = is_open(self.typing.contracts.field(field.id()).nullness);
        if (adds_nullness || self.needs_slot(operands[operand]))
            && let Some(slot) = self.typing.field(store)
        {
            self.flow(store, operand, &slot, adds_nullness);
        }
    }

    fn call(&mut self, call: Value, index: u16) {
        let (cfg, contracts) = (self.typing.cfg, self.typing.contracts);
        let restated = contracts.restated_result(cfg.class(), index);
        self.sites
            .results
            .extend(restated.map(|nullness| (call, nullness)));
        let Some(callee) = self.typing.callee(call) else {
            return;
        };
        let (outline, contract) = (contracts.outline(callee), contracts.declared(callee));
        if restated.is_none() && outline.result.is_variable() {
            let is_rare = contract.result == Nullness::RarelyNull;
            if is_open(contract.result)
                || (is_rare && self.typing.type_of(call).read == Nullness::Nullable)
            {
                self.read(call);
            }
        }
        let mut resolver = None;
        for (index, &level) in outline.parameters.iter().enumerate() {
            // Nothing is known of the arguments for the callee's own variables.
            if matches!(level, Level::Plain | Level::OwnVariable) {
                continue;
            }
            let operand = index + usize::from(!callee.is_static());
            let is_variable = level == Level::OuterVariable;
            let adds_nullness = is_variable && is_open(contract.argument(operand));
            if !(adds_nullness || self.needs_slot(cfg.operands(call)[operand])) {
                continue;
            }
            if resolver.is_none() {
                resolver = self.typing.resolver(call, callee);
            }
            let parameter = contracts.declaration(callee).parameters.get(index);
            let Some((resolver, parameter)) = resolver.as_mut().zip(parameter) else {
                return;
            };
            resolver.is_transparent = is_variable && contracts.is_marked_above(callee);
            let slot = resolver.value(parameter, Place::Parameter);
            // Code checked against an unannotated JDK freely puts nullable values in its collections, which
            // hold them without complaint. Only a plain null is sure to be against the author's own type.
            let is_lenient = is_platform(callee.class)
                && slot.write != Nullness::Nullable
                && cfg[cfg.uncast(cfg.operands(call)[operand])].op != Op::Null;
            self.flow(call, operand, &slot, adds_nullness && !is_lenient);
        }
    }

    /// Records what follows from an operand's flowing into a slot of this type.
    fn flow(&mut self, inst: Value, operand: usize, slot: &Type, adds_nullness: bool) {
        let cfg = self.typing.cfg;
        if adds_nullness && is_definite(slot.write) {
            self.sites.operands.push(((inst, operand), slot.write));
        }
        let value = cfg.operands(inst)[operand];
        match (cfg[value].op, slot.component()) {
            _ if slot.form == Form::Unknown => {}
            (Op::Lambda(_), _) => self.expect_functional(value, slot),
            (Op::NewArray(_), Some(element))
                if self.typing.type_of(value).form == Form::Unknown =>
            {
                let is_last = operand + 1 == cfg.operands(inst).len();
                let is_varargs = is_last
                    && self
                        .typing
                        .callee(inst)
                        .is_some_and(|callee| callee.has(access::VARARGS));
                self.fresh_arrays
                    .push((value, (element.write, is_varargs.then_some(inst))));
            }
            _ if !self.typing.has_nullable_part(value) => {}
            _ => {
                let actual = self.typing.type_of(value);
                if self.typing.contracts.loses_nulls(&actual, slot) {
                    self.sites.mismatches.push(Mismatch {
                        inst,
                        operand,
                        is_array: slot.component().is_some(),
                    });
                }
            }
        }
    }

    fn expect_functional(&mut self, lambda: Value, slot: &Type) {
        let (cfg, contracts) = (self.typing.cfg, self.typing.contracts);
        let Op::Lambda(index) = cfg[lambda].op else {
            return;
        };
        if let Some(functional) = Functional::at(contracts.program, cfg.class(), index) {
            let contract = contracts.as_implemented(
                functional.implemented,
                || slot.clone(),
                functional.interface,
            );
            self.sites.functionals.push((lambda, contract));
        }
    }

    fn finish(mut self) -> Sites {
        let cfg = self.typing.cfg;
        if !self.fresh_arrays.is_empty() {
            // An array that is kept in a local has that local's type, which is erased.
            let stores = cfg
                .insts()
                .filter(|(_, inst)| matches!(inst.op, Op::Store { .. }));
            let mut kept: Vec<Value> = stores.map(|(store, _)| cfg.operands(store)[0]).collect();
            kept.sort();
            self.fresh_arrays.retain(|(array, (element, _))| {
                is_definite(*element) && kept.binary_search(array).is_err()
            });
            self.fresh_arrays.sort_by_key(|&(array, _)| array);
            for (store, _) in cfg
                .insts()
                .filter(|(_, inst)| inst.op == Op::ArrayStore(Element::Reference))
            {
                if let Some(&(element, call)) = find(&self.fresh_arrays, cfg.operands(store)[0]) {
                    self.sites.operands.push(((store, 2), element));
                    self.sites
                        .varargs_calls
                        .extend(call.map(|call| (store, call)));
                }
            }
            self.sites.operands.sort_by_key(|&(key, _)| key);
        }
        self.sites.functionals.sort_by_key(|&(lambda, _)| lambda);
        self.sites
            .functionals
            .dedup_by_key(|&mut (lambda, _)| lambda);
        self.sites
    }
}

fn has_type_annotations(mut attributes: Attributes) -> bool {
    attributes.any(|(name, _)| name.ends_with("TypeAnnotations"))
}

impl<'p> Contracts<'p> {
    /// Whether the class, or one whose members it uses, says anything about type arguments or elements.
    pub(super) fn uses_annotated_types(&self, class: &'p Class) -> bool {
        *self.facts(class).uses_annotated_types.get_or_init(|| {
            let mut is_seen = vec![false; class.pool_len().into()];
            let members = (1..class.pool_len()).filter(|&index| {
                let owner = class
                    .member_ref_parts(index)
                    .and_then(|[owner, _]| is_seen.get_mut(usize::from(owner)));
                owner.is_some_and(|is_seen| !std::mem::replace(is_seen, true))
            });
            let owners = members.filter_map(|index| self.program.resolve_owner(class, index));
            let in_code = |method: Method| {
                method
                    .code()
                    .is_some_and(|code| has_type_annotations(code.attributes()))
            };
            std::iter::once(class)
                .chain(owners)
                .any(|owner| self.inherits_annotated_types(owner))
                || (self.facts(class).may_have_type_annotations && class.methods().any(in_code))
        })
    }

    fn is_plain_platform(&self, class: &Class) -> bool {
        is_platform(class) && self.stubs.user_sources().is_empty()
    }

    fn inherits_annotated_types(&self, class: &'p Class) -> bool {
        if self.is_plain_platform(class) {
            return false;
        }
        *self.facts(class).inherits_annotated_types.get_or_init(|| {
            self.program
                .supertypes(class)
                .any(|parent| self.declares_annotated_types(parent))
        })
    }

    fn declares_annotated_types(&self, class: &'p Class) -> bool {
        if self.is_plain_platform(class) {
            return false;
        }
        let facts = self.facts(class);
        *facts.declares_annotated_types.get_or_init(|| {
            let members = class
                .fields
                .iter()
                .chain(&class.methods)
                .map(|member| class.member_attributes(member));
            let is_marked = |method: Method<'p>| {
                self.is_annotated(method)
                    && self
                        .reading_of(self.context(class), &self.scoped_once(method))
                        .scope
                        .at(Place::Result)
                        == Implied::Marked
            };
            let is_annotated = || {
                self.context(class).scope.at(Place::TypeArgument) != Implied::Unspecified
                    || (facts.may_have_type_annotations
                        && members
                            .chain([class.attributes()])
                            .any(has_type_annotations))
                    || (facts.may_have_annotations && class.methods().any(is_marked))
            };
            facts
                .entries
                .iter()
                .any(|&(format, _)| format != Format::BuiltIn)
                || (!is_platform(class) && is_annotated())
        })
    }

    /// Whether a JDK method takes its arguments' nullness from a marked method that it overrides.
    fn is_marked_above(&self, method: Method<'p>) -> bool {
        is_platform(method.class)
            && self
                .program
                .overridden(method)
                .any(|parent| self.reading(parent).scope.at(Place::Parameter) == Implied::Marked)
    }

    /// A stub may restate an inherited method in a subclass, for receivers of that class.
    fn restated_result(&self, from: &'p Class, index: u16) -> Option<Nullness> {
        self.stubs.user_sources().first()?;
        let resolved = self.program.resolve_method(from, index)?;
        let below = self
            .program
            .supertypes(self.program.resolve_owner(from, index)?)
            .take_while(|class| class.id != resolved.class.id);
        let (_, stub) = below.map(|class| self.facts(class)).find_map(|facts| {
            facts
                .restated
                .iter()
                .rfind(|(method, _)| *method == resolved.id())
                .map(|&(_, stub)| facts.stub(stub))
        })?;
        stub.result
            .all()
            .find_map(|annotation| self.vocabulary.nullness(annotation))
    }

    fn loses_nulls(&self, actual: &Type, slot: &Type) -> bool {
        let converted;
        let parts = match (&actual.form, &slot.form) {
            _ if !actual.has_nullable_part() => return false,
            (Form::Array(_), Form::Array(_)) => actual.parts(),
            (Form::Class(Some(class), arguments), Form::Class(Some(wanted), _)) => {
                converted = self.arguments_as(
                    self.program.class(*class),
                    arguments.clone(),
                    self.program.class(*wanted),
                );
                converted.as_deref().unwrap_or_default()
            }
            _ => return false,
        };
        parts.iter().zip(slot.parts()).any(|(part, wanted)| {
            (part.read == Nullness::Nullable
                && part.write != Nullness::Unspecified
                && wanted.read == Nullness::NonNull)
                || self.loses_nulls(part, wanted)
        })
    }
}
