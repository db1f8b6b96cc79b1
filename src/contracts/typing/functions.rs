//! Lambdas and method references.
//!
//! Each is an object of its interface with inferred arguments. Its inside is typed later, when the place
//! that it flows into has given those arguments their forms.

use smallvec::smallvec;

use super::body::{Given, Typing};
use super::calls::Arguments;
use super::draft::{LambdaDraft, Leaf, Leaves, ReferenceDraft, Write};
use super::flows::Outermost;
use super::relation::Reason;
use super::variables::{Guard, Term};
use crate::classfile::access;
use crate::contracts::access::AccessPath;
use crate::contracts::functional::Functional;
use crate::contracts::model::{Nullness, Step};
use crate::contracts::outline::Level;
use crate::contracts::qualified::Type;
use crate::contracts::sites::Reference;
use crate::contracts::typed::{NullType, instantiate, is_open};
use crate::ir::{self, Kind, Op, Value};

/// Deeper lambdas are typed on their own.
const MOST_NESTED: usize = 12;

/// The types of the interface's method, for one object.
struct FunctionType {
    parameters: Vec<NullType>,
    /// `None` for a primitive or `void`.
    result: Option<NullType>,
}

impl<'p> Typing<'_, 'p> {
    pub(super) fn functional(&self, function: Value) -> Option<Functional<'p>> {
        let Op::Lambda(index) = self.cfg[function].op else {
            return None;
        };
        Functional::at(self.contracts.program, self.cfg.class(), index)
    }

    pub(super) fn new_function(&mut self, function: Value) -> Option<NullType> {
        let interface = self.functional(function)?.interface;
        let ty = self.unit.system.instance(interface);
        self.pending.push_back((function, ty.clone()));
        Some(ty)
    }

    pub(super) fn type_pending_functions(&mut self) {
        while let Some((function, ty)) = self.pending.pop_front() {
            let Some(functional) = self.functional(function) else {
                continue;
            };
            let function_type = self.function_type(&functional, &ty);
            if functional.is_lambda(self.cfg.class()) {
                self.type_lambda(function, &functional, function_type);
            } else {
                self.type_reference(function, &functional, function_type);
            }
        }
    }

    fn function_type(&mut self, functional: &Functional<'p>, ty: &NullType) -> FunctionType {
        let method = functional.implemented;
        let (types, contract) = (
            self.contracts.method_types(method),
            self.contracts.declared(method),
        );
        let arguments = self.receiver_arguments(ty, functional.interface, method.class);
        let with_contract = |declared: Nullness, ty: &NullType| {
            let mut ty = instantiate(ty, &arguments);
            match declared {
                Nullness::NonNull | Nullness::Nullable => ty.qualifier = declared,
                _ if !is_open(declared) => ty.qualifier = Nullness::Unspecified,
                _ => {}
            }
            ty
        };
        let parameters = types.parameters.iter().zip(1..);
        FunctionType {
            parameters: parameters
                .map(|(ty, number)| with_contract(contract.argument(number), ty))
                .collect(),
            result: (method.result_kind() == Kind::Reference)
                .then(|| with_contract(contract.result, &types.promised_result())),
        }
    }

    fn type_lambda(
        &mut self,
        lambda: Value,
        functional: &Functional<'p>,
        function_type: FunctionType,
    ) {
        let body = functional.target;
        let captured = self.cfg.operands(lambda);
        if self.unit.entered.contains(&body) || self.unit.entered.len() == MOST_NESTED {
            return;
        }
        let Some(cfg) = ir::lift(body).ok().filter(|it| !it.is_irregular) else {
            return;
        };
        if cfg.parameters().len() != captured.len() + function_type.parameters.len() {
            return;
        }
        let mut parameters: Vec<_> = (0..captured.len())
            .map(|operand| self.captured_value(lambda, operand))
            .collect();
        parameters.extend(function_type.parameters);
        let result = function_type
            .result
            .filter(|_| body.result_kind() == Kind::Reference);
        let given = Given {
            parameters: parameters.clone(),
            result: result.clone(),
            settled: self.settled_in_lambda(lambda, &cfg),
            origins: captured
                .iter()
                .filter(|_| self.contracts.is_strict)
                .map(|&it| self.identity(it))
                .collect(),
        };
        // Without `--strict`, a captured null is reported where it is captured.
        let first = if self.contracts.is_strict {
            usize::from(!body.is_static())
        } else {
            captured.len()
        };
        let terms = parameters.iter().map(Term::of).enumerate().skip(first);
        let terms: Vec<_> = terms
            .filter(|&(number, _)| cfg[Value::from_index(number)].kind == Kind::Reference)
            .collect();
        self.unit.entered.push(body);
        let mut inside = Typing::new(self.unit, &cfg, given);
        for &(number, term) in &terms {
            inside.note_use(Value::from_index(number), term);
        }
        let draft = inside.walk();
        self.unit.entered.pop();
        let result = result.map(|slot| self.unit.system.as_slot(&slot));
        self.unit.lambdas.push(LambdaDraft {
            body,
            draft,
            parameters: terms,
            result,
        });
    }

    /// The type that an operand has inside the lambda or the class that captures it.
    pub(super) fn captured_value(&mut self, inst: Value, operand: usize) -> NullType {
        let (cfg, program) = (self.cfg, self.contracts.program);
        let value = cfg.operands(inst)[operand];
        if cfg[value].kind != Kind::Reference {
            return NullType::default();
        }
        let form = self.type_at(value, inst).form;
        let mut leaves = self.leaves(value, inst, true);
        if leaves
            .iter()
            .all(|leaf| leaf.term.nullness == Nullness::NonNull)
        {
            return Type::new(Nullness::NonNull, form);
        }
        if self.contracts.is_strict {
            if self
                .guards()
                .before(self.contracts, cfg, inst)
                .contains(&AccessPath::of(program, cfg, value))
            {
                return Type::new(Nullness::NonNull, form);
            }
            // No test in sight has proved it, so a variable of a nullable type is still one.
            if let ([only], Op::Parameter(_) | Op::GetField(_) | Op::GetStatic(_)) =
                (&mut leaves[..], cfg[cfg.uncast(value)].op)
            {
                only.is_sure = true;
            }
        }
        let ty = self.unit.system.variables.add_with_form(form);
        let write = self.write(Term::of(&ty), leaves, Outermost::Open);
        self.draft.writes.extend(
            write
                .filter(|_| self.contracts.is_strict)
                .map(|it| ((inst, operand), it)),
        );
        ty
    }

    /// The interface's arguments flow into the target as those of a call would.
    fn type_reference(
        &mut self,
        inst: Value,
        functional: &Functional<'p>,
        function_type: FunctionType,
    ) {
        let (contracts, target) = (self.contracts, functional.target);
        let has_receiver = !target.is_static();
        let count = usize::from(has_receiver) + target.parameters().count();
        if target.has(access::SYNTHETIC)
            || count != functional.bound + function_type.parameters.len()
        {
            return;
        }
        let (types, contract) = (contracts.method_types(target), contracts.declared(target));
        let receiver = match self.cfg.operands(inst).first() {
            _ if target.is_constructor() => Some(self.unit.system.instance(target.class)),
            Some(&bound) => Some(self.type_of(bound)),
            None => function_type.parameters.first().cloned(),
        };
        let receiver = receiver.filter(|_| has_receiver);
        let arguments: Arguments =
            self.type_arguments(inst, target, receiver.as_ref().zip(Some(target.class)));
        let mut draft = ReferenceDraft {
            inst,
            declared: Reference {
                promised: contracts.declared(functional.implemented).clone(),
                target: contract.clone(),
            },
            arguments: Vec::new(),
            result: None,
        };
        for (index, passed) in function_type.parameters.iter().enumerate() {
            let number = functional.bound + index;
            let parameter = number
                .checked_sub(has_receiver.into())
                .and_then(|it| types.parameters.get(it));
            let slot = parameter
                .map(|it| instantiate(it, &arguments))
                .unwrap_or_default();
            self.flow_type(inst, inst, passed, &slot);
            let is_lenient = target.class.is_platform() && !contracts.is_strict;
            let outermost = if is_lenient {
                Outermost::Lenient
            } else {
                Outermost::Open
            };
            let slot = match contract.argument(number) {
                declared if is_open(declared) => self.unit.system.as_slot(&slot),
                Nullness::NonNull => Term::plain(Nullness::NonNull),
                _ => Term::plain(Nullness::Nullable),
            };
            self.unit.system.variables.mark_read(Term::of(passed));
            if slot.nullness == Nullness::NonNull && self.is_passed_beside_value(inst) {
                self.unit
                    .system
                    .constrain(Term::of(passed), slot, Reason::Part);
            }
            draft.arguments.push((
                index + 1,
                number,
                self.write_term(Term::of(passed), slot, outermost),
            ));
        }
        if let Some(slot) = &function_type.result {
            let result = match &receiver {
                Some(object) if target.is_constructor() => object.clone(),
                _ => instantiate(&types.result, &arguments),
            };
            self.flow_type(inst, inst, &result, slot);
            let given = self.reference_result(functional, &function_type, &result);
            let slot = self.unit.system.as_slot(slot);
            draft.result = Some(self.write_term(given, slot, self.outermost_of_inferred()));
        }
        self.draft.references.push(draft);
    }

    /// In `send(Post::stamp, parcel)` the reference decides the type argument, so a null is the parcel's fault.
    fn is_passed_beside_value(&self, reference: Value) -> bool {
        let mut users = self
            .cfg
            .insts()
            .skip(reference.index())
            .filter(|&(it, _)| self.cfg.operands(it).contains(&reference));
        let callee = users.next().and_then(|(user, _)| self.callee(user));
        callee.is_some_and(|it| {
            self.contracts
                .outline(it)
                .parameters
                .contains(&Level::OwnVariable)
        })
    }

    fn write_term(&mut self, given: Term, slot: Term, outermost: Outermost) -> Write {
        let leaves = Leaves::from_slice(&[Leaf::of(given)]);
        let unchecked = Write {
            slot: Term::plain(Nullness::Unspecified),
            leaves: leaves.clone(),
        };
        self.write(slot, leaves, outermost).unwrap_or(unchecked)
    }

    /// The nullness of what the target returns, for the arguments that the interface passes.
    fn reference_result(
        &mut self,
        functional: &Functional<'p>,
        function_type: &FunctionType,
        result: &NullType,
    ) -> Term {
        let target = functional.target;
        let contract = self.contracts.declared(target);
        let receiver = function_type
            .parameters
            .first()
            .filter(|_| functional.bound == 0 && !target.is_static());
        let is_guarded = receiver.is_some_and(|it| {
            self.is_guarded(it, &Guard::NonNull(smallvec![Step::Getter(target.id())]))
        });
        if target.is_constructor() || target.result_kind() != Kind::Reference || is_guarded {
            return Term::plain(Nullness::NonNull);
        }
        let Some(sources) = contract.sources_of_null() else {
            // The JDK's stubs list the methods that return null.
            let is_trusted = target.class.is_platform()
                && result.variable().is_none()
                && is_open(contract.result);
            return self.declared_term(
                if is_trusted {
                    Nullness::NonNull
                } else {
                    contract.result
                },
                Term::of(result),
            );
        };
        let joined = Term::of(&self.unit.system.variables.add_open());
        for (passed, number) in function_type.parameters.iter().zip(functional.bound..) {
            if sources >> number.min(63) & 1 != 0 {
                self.unit
                    .system
                    .constrain(Term::of(passed), joined, Reason::Hint);
            }
        }
        joined
    }
}
