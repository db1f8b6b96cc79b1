//! New objects, and what local and anonymous classes take from the method that creates them.

use super::body::Typing;
use super::draft::ClassDraft;
use super::flows::Outermost;
use super::relation::Reason;
use super::variables::Term;
use crate::classfile::access;
use crate::contracts::declaration::has_outer_instance;
use crate::contracts::decode::Target;
use crate::contracts::enclosing::Enclosing;
use crate::contracts::fields::is_outer_instance;
use crate::contracts::model::Nullness;
use crate::contracts::qualified::{Form, Subtyping, Type, is_local};
use crate::contracts::typed::{NullType, instantiate};
use crate::ir::{self, Op, Value};
use crate::program::{Class, Field, Method};

fn is_anonymous(class: &Class) -> bool {
    class.nesting().is_some_and(|it| it.simple_name.is_none())
}

impl<'p> Typing<'_, 'p> {
    pub(super) fn new_object(&mut self, new: Value, class: &'p Class) -> NullType {
        let is_local = is_local(class);
        if is_local && is_anonymous(class) {
            return self
                .new_anonymous(class)
                .unwrap_or_else(|| self.own_type(class));
        }
        let names = self.contracts.variables.in_scope(class);
        if names.is_empty() {
            return Type::new(Nullness::NonNull, Form::Class(class.id, Default::default()));
        }
        let types = self.contracts.class_types(class);
        let first = names.len().saturating_sub(
            self.contracts
                .class_declaration(class)
                .type_parameters
                .len(),
        );
        let variables = &mut self.unit.system.variables;
        let around = types.own_arguments[..first].iter();
        let mut arguments: Vec<_> = around
            .map(|own| {
                if is_local {
                    own.clone()
                } else {
                    variables.add_open()
                }
            })
            .collect();
        let own = Form::Class(
            class.id,
            (first..names.len()).map(|_| variables.add_open()).collect(),
        );
        let offset = self.cfg[new].offset;
        let written = self.annotated(Type::new(Nullness::NonNull, own), |it| {
            *it == Target::New(offset)
        });
        arguments.extend_from_slice(written.parts());
        self.keep_within_bounds(
            new,
            &types.variables[first..],
            &names[first..],
            &arguments,
            first,
        );
        Type::new(
            Nullness::NonNull,
            Form::Class(class.id, arguments.into_iter().collect()),
        )
    }

    /// The object has the type of its generic supertype, whose unannotated arguments are inferred: those
    /// of a diamond look just like those that are written out.
    fn new_anonymous(&mut self, class: &'p Class) -> Option<NullType> {
        let types = self.contracts.class_types(class);
        let written = types.supertypes.iter().find(|it| !it.parts().is_empty())?;
        if !self.unit.is_marked
            || types.variables.len() > self.unit.system.variables.declared_count()
        {
            return None;
        }
        let supertype = Type::new(
            Nullness::NonNull,
            written.map_parts(|part| self.with_inferred_parts(part)),
        );
        for method in class
            .methods()
            .filter(|it| !it.has(access::SYNTHETIC | access::STATIC | access::PRIVATE))
        {
            for parent in self.contracts.program.overridden_in_source(method) {
                self.learn_from_override(&supertype, method, parent);
            }
        }
        Some(supertype)
    }

    fn with_inferred_parts(&mut self, written: &NullType) -> NullType {
        let form = written.map_parts(|part| self.with_inferred_parts(part));
        if written.qualifier != Nullness::Unspecified || written.is_wildcard() {
            return Type::new(written.qualifier, form);
        }
        self.unit.system.variables.add_with_form(form)
    }

    /// What an override returns raises the inferred arguments, as a lambda's result would.
    fn learn_from_override(
        &mut self,
        supertype: &NullType,
        method: Method<'p>,
        parent: Method<'p>,
    ) {
        let (contracts, system) = (self.contracts, &mut self.unit.system);
        let Form::Class(class, arguments) = &supertype.form else {
            return;
        };
        let (of_parent, own) = (contracts.outline(parent), contracts.outline(method));
        if !of_parent.is_typed || own.has_type_parameters {
            return;
        }
        let Some(arguments) = system.arguments_as((*class, arguments), parent.class) else {
            return;
        };
        let (promised, own) = (
            contracts.method_types(parent),
            contracts.method_types(method),
        );
        let slot = instantiate(&promised.promised_result(), &arguments);
        let is_checked = slot.qualifier == Nullness::Parametric;
        system.constrain(
            Term::of(&own.result),
            Term::of(&slot),
            Reason::Value {
                is_sure: true,
                is_checked,
            },
        );
        system.relate_parts(&own.result, &slot, Reason::Hint);
        for (passed, taken) in promised.parameters.iter().zip(&own.parameters) {
            system.relate(&instantiate(passed, &arguments), taken, Reason::Hint);
        }
    }

    pub(super) fn visit_constructor_call(&mut self, call: Value, constructor: Method<'p>) {
        let (class, object) = (constructor.class, self.cfg.operands(call)[0]);
        if !matches!(self.cfg[object].op, Op::New(_)) || !class.name().contains('$') {
            return;
        }
        if is_local(class) {
            if self
                .contracts
                .host_of(class)
                .is_some_and(|host| host.id == self.cfg.class().id)
            {
                self.note_captures(call, constructor);
            }
        } else if !self.contracts.variables.in_scope(class).is_empty()
            && has_outer_instance(self.contracts.program, constructor)
            && let Some(outer) = class
                .nesting()
                .and_then(|it| self.contracts.program.find_class(it.outer?))
        {
            let slot = instantiate(&self.own_type(outer), self.type_of(object).parts());
            self.flow(call, 1, &slot, Outermost::Declared);
        }
    }

    fn note_captures(&mut self, call: Value, constructor: Method<'p>) {
        let (class, operands) = (constructor.class, self.cfg.operands(call));
        let stored = self.stored_arguments(constructor);
        let object = self.type_of(operands[0]);
        let is_anonymous = is_anonymous(class);
        let is_captured = |number: usize| {
            stored
                .iter()
                .any(|&(field, it)| it == number && !is_outer_instance(field))
        };
        let mut arguments = vec![NullType::default(); operands.len()];
        for number in (1..operands.len()).filter(|&number| is_anonymous || is_captured(number)) {
            arguments[number] = self.captured_value(call, number);
            if self.unit.system.proves {
                self.unit
                    .system
                    .variables
                    .mark_read(Term::of(&arguments[number]));
            }
        }
        let fields = stored
            .iter()
            .filter(|&&(field, _)| !is_outer_instance(field));
        let own = self
            .contracts
            .class_declaration(class)
            .type_parameters
            .len();
        let draft = ClassDraft {
            id: class.id,
            in_scope: self
                .contracts
                .variables
                .in_scope(class)
                .len()
                .saturating_sub(own),
            fields: fields
                .filter_map(|&(field, number)| Some((field.index, arguments.get(number)?.clone())))
                .collect(),
            settled: self.settled_in_class(call, &stored),
            supertype: Some(object)
                .filter(|it| !matches!(it.form, Form::Class(own, _) if own == class.id)),
            arguments: if is_anonymous { arguments } else { Vec::new() },
        };
        self.unit.classes.push(draft);
    }

    /// The fields that the compiler added, each with the number of the argument that it is given.
    fn stored_arguments(&self, constructor: Method<'p>) -> Vec<(Field<'p>, usize)> {
        let has_captures = constructor
            .class
            .fields()
            .any(|it| it.has(access::SYNTHETIC));
        let Some(Ok(cfg)) = has_captures.then(|| ir::lift(constructor)) else {
            return Vec::new();
        };
        let stored = |(store, inst): (Value, &ir::Inst)| {
            let (Op::PutField(index), &[_, value]) = (inst.op, cfg.operands(store)) else {
                return None;
            };
            let field = self.contracts.program.resolve_field(cfg.class(), index)?;
            let is_own = field.has(access::SYNTHETIC) && field.class.id == cfg.class().id;
            (is_own && matches!(cfg[value].op, Op::Parameter(_))).then_some((field, value.index()))
        };
        cfg.insts().filter_map(stored).collect()
    }

    /// The type of a variable that the class, or a local class around it, has captured.
    pub(super) fn captured_type(&self, field: Field<'p>) -> Option<&'p NullType> {
        if !field.has(access::SYNTHETIC) || is_outer_instance(field) {
            return None;
        }
        let mut around = self.contracts.enclosing(self.cfg.class())?.into_iter();
        let is_around =
            around.any(|it| matches!(it, Enclosing::Class(class) if class.id == field.class.id));
        let captures = is_around.then(|| self.contracts.captures(field.class))??;
        let found = captures
            .fields
            .iter()
            .find(|&&(index, _)| index == field.index);
        found.map(|(_, ty)| ty)
    }
}
