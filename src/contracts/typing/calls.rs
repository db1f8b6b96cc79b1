//! Calls: the callee's type variables are instantiated, and the arguments flow into its parameters.

use smallvec::SmallVec;

use super::body::Typing;
use super::flows::Outermost;
use super::relation::Reason;
use super::variables::Term;
use crate::classfile::{MemberRef, access};
use crate::contracts::decode::Target;
use crate::contracts::model::Nullness;
use crate::contracts::outline::Level;
use crate::contracts::qualified::Type;
use crate::contracts::sites::{Conflict, Mismatch};
use crate::contracts::typed::{Behavior, NullType, TypeVariable, instantiate, is_open};
use crate::ir::{Op, Value};
use crate::program::{Class, Method};

pub(super) type Arguments = SmallVec<[NullType; 4]>;

impl<'p> Typing<'_, 'p> {
    pub(super) fn visit_call(&mut self, call: Value) {
        let (Op::Invoke(_, index), Some(callee)) = (self.cfg[call].op, self.callee(call)) else {
            return;
        };
        let restated = self.contracts.restated_result(self.cfg.class(), index);
        self.draft
            .tables
            .results
            .extend(restated.map(|nullness| (call, nullness)));
        if self.contracts.outline(callee).is_typed {
            self.type_of(call);
        }
        if callee.is_constructor() {
            self.visit_constructor_call(call, callee);
        } else if self.contracts.is_strict && callee.is_static() && callee.class.is_platform() {
            self.visit_array_helper(call, callee);
        }
    }

    /// `None` if the callee is not generic and has no array among its types.
    pub(super) fn call_type(&mut self, call: Value) -> Option<NullType> {
        let (cfg, contracts) = (self.cfg, self.contracts);
        let operands = cfg.operands(call);
        let is_clone = |member: MemberRef| member.class.starts_with('[') && member.name == "clone";
        if operands.len() == 1 && cfg.member(call).is_some_and(is_clone) {
            return Some(self.type_at(operands[0], call));
        }
        let (Op::Invoke(_, index), callee) = (cfg[call].op, self.callee(call)?) else {
            return None;
        };
        let outline = contracts.outline(callee);
        let first = usize::from(!callee.is_static());
        if !outline.is_typed
            || callee.has(access::SYNTHETIC)
            || first + outline.parameters.len() != operands.len()
        {
            return None;
        }
        let (types, contract) = (contracts.method_types(callee), contracts.declared(callee));
        let has_receiver_arguments =
            first == 1 && !contracts.variables.in_scope(callee.class).is_empty();
        let receiver = has_receiver_arguments.then(|| self.known_type(operands[0]));
        let owner = contracts.program.resolve_owner(cfg.class(), index)?;
        let arguments = self.type_arguments(call, callee, receiver.as_ref().zip(Some(owner)));
        for (index, (&level, parameter)) in
            outline.parameters.iter().zip(&types.parameters).enumerate()
        {
            if level != Level::Plain {
                let outermost =
                    self.outermost_of_argument(call, callee, first + index, level, parameter);
                self.flow(
                    call,
                    first + index,
                    &instantiate(parameter, &arguments),
                    outermost,
                );
            }
        }
        self.note_varargs(call, callee);
        if outline.result == Level::Plain {
            return None;
        }
        let result = instantiate(&types.result, &arguments);
        if outline.result.is_variable() && contract.deciding_arguments == 0 {
            let is_present = types.behavior == Some(Behavior::FindsByKey)
                && self.unit.system.has_guards
                && self.is_key_present(call);
            let only_adds_null =
                !is_present && matches!(contract.result, Nullness::RarelyNull | Nullness::Poly);
            if only_adds_null || is_present || is_open(contract.result) {
                self.note_read(call, &result, only_adds_null);
            }
        }
        Some(match types.behavior {
            Some(Behavior::ReturnsElements) => self.elements_in_array(callee, &arguments, result),
            Some(Behavior::GivesKeys) if contracts.is_strict && first == 1 => {
                self.key_set(call, result)
            }
            _ if self.filters(callee, types.behavior) => self.filtered(call, result),
            _ => result,
        })
    }

    fn outermost_of_argument(
        &self,
        call: Value,
        callee: Method<'p>,
        operand: usize,
        level: Level,
        parameter: &NullType,
    ) -> Outermost {
        let contract = self.contracts.declared(callee);
        let decides_result = contract.deciding_arguments >> operand.min(63) & 1 != 0;
        if !level.is_variable() || decides_result || !is_open(contract.argument(operand)) {
            return Outermost::Declared;
        }
        let is_annotated = parameter.qualifier != Nullness::Unspecified;
        let is_held_to_type = if !callee.class.is_platform() || self.contracts.is_strict {
            is_annotated
        } else if level == Level::OwnVariable {
            self.unit.is_marked
        } else {
            // Code checked against an unannotated JDK freely puts nullable values in its collections.
            // Only a plain null is sure to be against the author's own type.
            let value = self.cfg.uncast(self.cfg.operands(call)[operand]);
            let receiver = self.types[self.cfg.operands(call)[0].index()].as_ref();
            let is_declared = receiver.is_some_and(|it| {
                !it.any(&|part| self.unit.system.variables.is_inferred(part.variable()))
            });
            is_annotated && self.cfg[value].op == Op::Null && (is_declared || self.unit.is_marked)
        };
        if is_held_to_type {
            Outermost::Open
        } else {
            Outermost::Lenient
        }
    }

    /// The arguments for the variables of the callee's class, which the receiver gives, and then for its own.
    pub(super) fn type_arguments(
        &mut self,
        inst: Value,
        callee: Method<'p>,
        receiver: Option<(&NullType, &'p Class)>,
    ) -> Arguments {
        let types = self.contracts.method_types(callee);
        let mut arguments = Arguments::new();
        if let Some((receiver, owner)) = receiver {
            arguments.extend(
                self.receiver_arguments(receiver, owner, callee.class)
                    .iter()
                    .cloned(),
            );
        }
        if types.variables.is_empty() {
            return arguments;
        }
        arguments.resize(
            self.contracts.variables.in_scope(callee.class).len(),
            NullType::default(),
        );
        let (first, offset) = (arguments.len(), self.cfg[inst].offset);
        for (variable, index) in types.variables.iter().zip(0..=u8::MAX) {
            let inferred = variable
                .is_worth_inferring
                .then(|| self.unit.system.variables.add_open());
            arguments.push(self.annotated(inferred.unwrap_or_default(), |it| {
                *it == Target::CallTypeArgument { offset, index }
            }));
        }
        self.keep_within_bounds(inst, &types.variables, &types.names, &arguments, first);
        arguments
    }

    /// The variables' arguments start at `first`.
    pub(super) fn keep_within_bounds(
        &mut self,
        inst: Value,
        variables: &[TypeVariable],
        names: &[Box<str>],
        arguments: &[NullType],
        first: usize,
    ) {
        for ((variable, name), argument) in variables.iter().zip(names).zip(&arguments[first..]) {
            if variable.nullness == Nullness::NonNull && argument.qualifier == Nullness::Nullable {
                let conflict = Conflict::Bound {
                    variable: name.to_string(),
                };
                self.draft.tables.mismatches.push(Mismatch {
                    inst,
                    value: inst,
                    conflict,
                });
                continue;
            }
            for bound in variable
                .bounds
                .iter()
                .filter(|_| argument.variable().is_some())
            {
                let is_telling = bound.variable().is_some() || !bound.parts().is_empty();
                if is_telling || (self.unit.system.proves && bound.qualifier == Nullness::NonNull) {
                    self.flow_bound(inst, argument, &instantiate(bound, arguments));
                }
            }
        }
    }

    /// The array that `toArray` gives holds the receiver's elements, whatever its own type variable says.
    fn elements_in_array(
        &mut self,
        callee: Method<'p>,
        arguments: &[NullType],
        result: NullType,
    ) -> NullType {
        let count = self.contracts.variables.in_scope(callee.class).len();
        let element = count
            .checked_sub(1)
            .and_then(|last| arguments.get(last))
            .cloned()
            .unwrap_or_default();
        match result.component().filter(|_| arguments.len() > count) {
            Some(component) => {
                self.unit.system.relate(&element, component, Reason::Hint);
                result
            }
            None if self.contracts.is_strict => Type::array(result.qualifier, element),
            None => result,
        }
    }

    /// The stores that fill a varargs array are reported at the call.
    fn note_varargs(&mut self, call: Value, callee: Method) {
        let cfg = self.cfg;
        let last = cfg
            .operands(call)
            .last()
            .filter(|_| callee.has(access::VARARGS));
        let Some(&array) =
            last.filter(|&&it| matches!(cfg[it].op, Op::NewArray(_)) && !self.is_kept(it))
        else {
            return;
        };
        let between = (array.index()..call.index()).map(Value::from_index);
        let stores = between
            .filter(|&it| matches!(cfg[it].op, Op::ArrayStore(_)) && cfg.operands(it)[0] == array);
        self.draft
            .tables
            .varargs_calls
            .extend(stores.map(|store| (store, call)));
    }

    /// An inferred argument stays below a bound, at the outermost level too.
    fn flow_bound(&mut self, inst: Value, argument: &NullType, bound: &NullType) {
        let system = &mut self.unit.system;
        let start = system.constraints.len();
        system.constrain(Term::of(argument), system.as_slot(bound), Reason::Part);
        system.relate_parts(argument, bound, Reason::Part);
        self.note_flow(inst, inst, argument, bound, start);
    }
}
