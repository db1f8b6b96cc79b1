//! Subtyping for nullness. It decides nothing at once, but records a constraint for each pair of parts.

use smallvec::SmallVec;

use super::variables::{Captured, MOST_BOUNDS, Resolved, Term, Variables};
use crate::contracts::model::Nullness;
use crate::contracts::qualified::{Form, Parts, Subtyping, Type, Variance};
use crate::contracts::sites::Captures;
use crate::contracts::store::Contracts;
use crate::contracts::typed::{NullType, instantiate};
use crate::program::{Class, ClassId, Method, Program};

/// `value <: slot`, for their nullness alone.
#[derive(Clone, Copy, Debug)]
pub(super) struct Constraint {
    pub(super) value: Term,
    pub(super) slot: Term,
    pub(super) reason: Reason,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Reason {
    /// Two parts of types. It has to hold.
    Part,
    /// It only helps to infer the slot.
    Hint,
    /// A value, whose nullness depends on the path.
    Value {
        /// No test can have ruled out the null that its type admits.
        is_sure: bool,
        /// The nullness analysis will hold the value to whatever the slot comes to.
        is_checked: bool,
    },
}

pub(in crate::contracts) struct System<'p> {
    pub(super) contracts: &'p Contracts<'p>,
    pub(super) class: &'p Class,
    /// The names of the method's own variables.
    pub(super) names: &'p [Box<str>],
    pub(super) variables: Variables<'p>,
    pub(super) constraints: Vec<Constraint>,
    /// Whether what is inferred has to be proved: under `--strict`, in marked code.
    pub(super) proves: bool,
    pub(super) has_guards: bool,
    /// What a local or anonymous class takes from the place where it is created.
    pub(super) captures: Option<&'p Captures>,
    own_supertypes: Option<Parts<Nullness>>,
    /// `None` while Java types are compared in place of nullness.
    reason: Option<Reason>,
}

impl<'p> System<'p> {
    /// For the inside of a class, or of one of its methods.
    pub(in crate::contracts) fn new(
        contracts: &'p Contracts<'p>,
        class: &'p Class,
        method: Option<Method<'p>>,
    ) -> Self {
        let generic = method.filter(|&it| contracts.outline(it).has_type_parameters);
        let own = generic.map(|method| contracts.method_types(method));
        let types = contracts.class_types(class);
        let captures = contracts.captures(class);
        let inferred = captures.and_then(|it| it.supertype.clone());
        Self {
            contracts,
            class,
            names: own.map_or(&[], |it| &it.names),
            variables: Variables::new(&types.variables, own.map_or(&[], |it| &it.variables)),
            constraints: Vec::new(),
            proves: false,
            has_guards: false,
            captures,
            own_supertypes: inferred.map(|it| {
                [it].into_iter()
                    .chain(types.supertypes.iter().cloned())
                    .collect()
            }),
            reason: None,
        }
    }

    pub(super) fn constrain(&mut self, value: Term, slot: Term, reason: Reason) {
        let says_nothing = match slot.nullness {
            Nullness::Nullable => true,
            Nullness::NonNull => value.nullness == Nullness::NonNull,
            _ if self.variables.is_inferred(slot.variable) => value == slot,
            Nullness::Parametric => value == slot || value.nullness == Nullness::NonNull,
            _ => true,
        };
        if !says_nothing {
            self.constraints.push(Constraint {
                value,
                slot,
                reason,
            });
        }
    }

    /// Records what it takes for the type arguments and elements of `value` to fit those of `slot`.
    pub(super) fn relate_parts(&mut self, value: &NullType, slot: &NullType, reason: Reason) {
        self.reason = Some(reason);
        self.note_source(value, slot);
        self.parts_fit(value, slot);
    }

    /// The same for the whole types.
    pub(super) fn relate(&mut self, value: &NullType, slot: &NullType, reason: Reason) {
        self.reason = Some(reason);
        self.is_subtype(value, slot);
    }

    /// Whether the Java types do not fit, so that the source must have had an unchecked cast here.
    pub(super) fn needs_cast(&mut self, value: &NullType, slot: &NullType) -> bool {
        self.reason = None;
        !self.parts_fit(value, slot)
    }

    /// A place of the type `? super T` takes what one of the type `T` does.
    pub(super) fn as_slot(&self, slot: &NullType) -> Term {
        let lower = slot
            .variable()
            .and_then(|it| self.variables.lower_bound(it));
        match lower.filter(|_| slot.qualifier != Nullness::Nullable) {
            Some(lower) => Term::of(&lower.with_applied(slot.qualifier)),
            None => Term::of(slot),
        }
    }

    /// The class and arguments under which a type is a `wanted`.
    pub(super) fn view(&self, ty: &NullType, wanted: &Class) -> Option<(ClassId, Parts<Nullness>)> {
        match self
            .variables
            .find_form(&ty.form, &|form| self.is_below(form, wanted))?
        {
            Form::Class(class, arguments) => Some((class, arguments)),
            _ => None,
        }
    }

    fn is_below(&self, form: &Form<Nullness>, wanted: &Class) -> bool {
        let program = self.contracts.program;
        match *form {
            Form::Class(class, _) if class == wanted.id => true,
            Form::Class(class, _) => program
                .get(class)
                .is_some_and(|it| program.is_subtype(it, wanted) == Some(true)),
            _ => false,
        }
    }

    pub(super) fn component(&self, array: &NullType) -> Option<NullType> {
        match self
            .variables
            .find_form(&array.form, &|form| matches!(form, Form::Array(_)))?
        {
            Form::Array(component) => Some((*component).clone()),
            _ => None,
        }
    }

    /// The class with an inference variable for each argument.
    pub(super) fn instance(&mut self, class: &Class) -> NullType {
        let count = self.contracts.variables.in_scope(class).len();
        let arguments = (0..count).map(|_| self.variables.add_open()).collect();
        Type::new(Nullness::NonNull, Form::Class(class.id, arguments))
    }

    /// What a filter has found holds for a variable only while all its values have come through that filter.
    fn note_source(&mut self, value: &NullType, slot: &NullType) {
        let guards = |ty| self.variables.chain(ty).find_map(|it| it.guards.clone());
        if self.has_guards
            && guards(slot).is_some_and(|wanted| guards(value) != Some(wanted))
            && let Some(inferred) = self.variables.inferred_mut(slot.variable())
        {
            inferred.is_mixed = true;
        }
    }

    fn give_form(&mut self, open: usize, form: &Form<Nullness>) {
        if *form != Form::Unknown
            && let Some(inferred) = self.variables.inferred_mut(Some(open))
        {
            inferred.form = Some(form.clone());
        }
    }

    /// The form that says which values a slot takes.
    fn slot_form<'t>(&'t self, slot: &'t NullType) -> &'t Form<Nullness> {
        let lower = slot
            .variable()
            .and_then(|it| self.variables.lower_bound(it));
        &lower.unwrap_or(slot).form
    }

    /// Whether the first can be a subtype of the second in Java.
    pub(super) fn is_java_subtype(
        &self,
        value: &Form<Nullness>,
        slot: &Form<Nullness>,
        steps: usize,
    ) -> bool {
        let (Resolved::Known(value), Resolved::Known(slot)) =
            (self.variables.resolve(value), self.variables.resolve(slot))
        else {
            return true;
        };
        let program = self.contracts.program;
        let lower = match *slot {
            Form::Variable(variable) => self.variables.lower_bound(variable),
            _ => None,
        };
        match (value, slot) {
            (Form::Unknown, _) | (_, Form::Unknown) => true,
            _ if value == slot || steps == 0 => true,
            _ if lower.is_some_and(|it| self.is_java_subtype(value, &it.form, steps - 1)) => true,
            (&Form::Variable(variable), _) => {
                (self.variables.upper_bounds(variable).iter()).any(|bound| {
                    bound.form != Form::Unknown
                        && self.is_java_subtype(&bound.form, slot, steps - 1)
                })
            }
            (&Form::Class(class, _), &Form::Class(parent, _)) => {
                (program.get(class).zip(program.get(parent)))
                    .is_none_or(|(class, parent)| program.is_subtype(class, parent) != Some(false))
            }
            (Form::Array(_), Form::Array(_) | Form::Class(..)) => true,
            _ => false,
        }
    }
}

impl<'p> Subtyping<'p, Nullness> for System<'p> {
    fn program(&self) -> &'p Program {
        self.contracts.program
    }

    fn supertypes(&self, class: &'p Class) -> Parts<Nullness> {
        let own = self
            .own_supertypes
            .as_ref()
            .filter(|_| class.id == self.class.id);
        own.unwrap_or_else(|| &self.contracts.class_types(class).supertypes)
            .clone()
    }

    fn fits(&mut self, value: &NullType, slot: &NullType, variance: Variance) -> bool {
        let Some(reason) = self.reason else {
            // The form of an inference variable is a guess, which is no proof of a cast.
            let is_guess = |ty: &NullType| self.variables.is_inferred(ty.variable());
            return (self.proves && (is_guess(value) || is_guess(slot)))
                || self.is_java_subtype(&value.form, &slot.form, MOST_BOUNDS);
        };
        let mut wanted = Term::of(slot);
        if variance == Variance::Subtype && value.variable() != slot.variable() {
            self.note_source(value, slot);
            wanted = self.as_slot(slot);
        }
        self.constrain(Term::of(value), wanted, reason);
        true
    }

    fn unfold(
        &mut self,
        value: &NullType,
        slot: &NullType,
    ) -> Option<(Form<Nullness>, Form<Nullness>)> {
        let slot_form = self.slot_form(slot).clone();
        match (
            self.variables.resolve(&value.form),
            self.variables.resolve(&slot_form),
        ) {
            (Resolved::Open(one), Resolved::Open(other)) if one == other => {}
            (_, Resolved::Open(open)) => self.give_form(open, &value.form),
            (Resolved::Open(open), Resolved::Known(form)) => {
                let is_object = |&class: &ClassId| {
                    self.program()
                        .get(class)
                        .is_some_and(|it| it.super_class == 0)
                };
                if !matches!(form, Form::Class(class, arguments) if arguments.is_empty() && is_object(class))
                {
                    self.give_form(open, &slot_form);
                }
            }
            (_, Resolved::Known(wanted @ Form::Array(_))) => {
                let given = self
                    .variables
                    .find_form(&value.form, &|form| matches!(form, Form::Array(_)));
                return Some((given?, wanted.clone()));
            }
            (Resolved::Known(given), Resolved::Known(wanted @ Form::Class(class, arguments)))
                if !arguments.is_empty() =>
            {
                let class = self.program().get(*class)?;
                let below = self
                    .variables
                    .find_form(given, &|form| self.is_below(form, class));
                return Some((below.unwrap_or_else(|| given.clone()), wanted.clone()));
            }
            _ => {}
        }
        None
    }

    fn capture(&mut self, class: ClassId, arguments: &Parts<Nullness>) -> Parts<Nullness> {
        let class = arguments
            .iter()
            .any(Type::is_wildcard)
            .then(|| self.program().get(class));
        let Some(class) = class.flatten() else {
            return arguments.clone();
        };
        let mut numbers = self.variables.next_number()..;
        let variable_for =
            |argument: &NullType| match argument.is_wildcard().then(|| numbers.next()).flatten() {
                Some(number) => Type::new(Nullness::Parametric, Form::Variable(number)),
                None => argument.clone(),
            };
        let captured: Parts<Nullness> = arguments.iter().map(variable_for).collect();
        let declared = &self.contracts.class_types(class).variables;
        for (index, wildcard) in arguments
            .iter()
            .enumerate()
            .filter(|(_, it)| it.is_wildcard())
        {
            let written = wildcard.upper_bound();
            let has_bound = written.form != Form::Unknown;
            let mut upper = SmallVec::from_iter([written]);
            for bound in declared
                .get(index)
                .into_iter()
                .flat_map(|it| it.bounds.iter())
            {
                let mut bound = instantiate(bound, &captured);
                // A bound that the wildcard spells out outweighs one that its class leaves unspecified.
                if has_bound && bound.qualifier == Nullness::Unspecified {
                    bound.qualifier = Nullness::Nullable;
                }
                upper.push(bound);
            }
            let lower = match &wildcard.form {
                Form::Super(lower) => Some((**lower).clone()),
                _ => None,
            };
            self.variables.add_captured(Captured { upper, lower });
        }
        captured
    }

    fn is_fixed_by_bound(&self, class: &'p Class, variable: usize) -> bool {
        let declared = self.contracts.class_types(class).variables.get(variable);
        self.reason.is_some() && declared.is_some_and(|it| it.nullness == Nullness::NonNull)
    }
}
