//! What the code says of its own types: annotations on locals, casts, `new` and type arguments.

use super::body::Typing;
use super::variables::Resolved;
use crate::contracts::decode::{self, PathStep, Target, TypeAnnotation};
use crate::contracts::model::Nullness;
use crate::contracts::qualified::{Form, Type};
use crate::contracts::typed::NullType;
use crate::ir::{Kind, Op, Value};
use crate::stubs::signature::Signature;

impl Typing<'_, '_> {
    /// The type with the annotations that the code has for one place.
    pub(super) fn annotated(&self, ty: NullType, is_place: impl Fn(&Target) -> bool) -> NullType {
        let own = self.written.iter().filter(|(it, _)| is_place(&it.target));
        own.fold(ty, |ty, (it, nullness)| {
            with_nullness(&ty, &it.path, *nullness)
        })
    }

    /// A cast that only changes type arguments leaves no instruction, but its annotations remain.
    pub(super) fn has_erased_cast(&self, value: Value, user: Value) -> bool {
        let cfg = self.cfg;
        let is_between = |offset: u16| {
            let mut earlier = (value.index()..user.index()).rev().map(Value::from_index);
            let last_statement = earlier
                .find(|&it| cfg[it].kind == Kind::Void)
                .unwrap_or(value);
            cfg[last_statement].offset < offset && offset <= cfg[user].offset
        };
        (self.written.iter())
            .any(|(it, _)| matches!(it.target, Target::Cast(offset) if is_between(offset)))
    }

    pub(super) fn visit_local_store(&mut self, store: Value, slot: u16) {
        let (cfg, value) = (self.cfg, self.cfg.operands(store)[0]);
        let is_made_here = match cfg[value].op {
            Op::Lambda(_) => self.unit.is_marked,
            Op::New(_) => self.unit.system.proves,
            _ => false,
        };
        if self.written.is_empty() && !is_made_here {
            return;
        }
        let is_own =
            |target: &Target| target.is_local_stored_at(cfg.method, slot, cfg[store].offset);
        let own: Vec<_> = self
            .written
            .iter()
            .filter(|(it, _)| is_own(&it.target))
            .cloned()
            .collect();
        if own
            .iter()
            .any(|(it, nullness)| it.is_outermost() && *nullness == Nullness::NonNull)
        {
            let leaves = self.leaves(value, store, true);
            self.draft.non_null_locals.push((store, value, leaves));
        }
        let annotates_parts = own.iter().any(|(it, _)| !it.is_outermost());
        if !(annotates_parts || is_made_here) {
            return;
        }
        let actual = self.type_of(value);
        let declared = match self.debugged_type(store, slot, &own) {
            Some(declared) if annotates_parts || self.cannot_be_var(value, &actual, &declared) => {
                declared
            }
            None if annotates_parts => self.annotated(self.skeleton(value, &actual, &own), is_own),
            _ => return,
        };
        self.flow_parts(store, value, &declared);
        if annotates_parts && self.adopts_local_type(store, value, &actual) {
            self.set_type(value, declared);
        } else if declared.component().is_some() && !self.contracts.is_strict {
            self.widened.push((value, declared));
        }
    }

    /// The variable's type as the debug tables give it.
    fn debugged_type(
        &self,
        store: Value,
        slot: u16,
        annotations: &[(TypeAnnotation, Nullness)],
    ) -> Option<NullType> {
        let method = self.cfg.method;
        let signature = method
            .code()?
            .local_signature(slot, decode::end_of(method, self.cfg[store].offset)?)?;
        let mut ty = Signature::new(signature).ty()?;
        for (annotation, _) in annotations {
            annotation.clone().attach(&mut ty);
        }
        Some(self.contracts.local_type(self.unit.host, &ty))
    }

    /// The type of a `var` is recorded without the annotations that the compiler has inferred.
    fn cannot_be_var(&self, value: Value, actual: &NullType, declared: &NullType) -> bool {
        let is_other_class = matches!((&actual.form, &declared.form), (Form::Class(one, _), Form::Class(other, _)) if one != other);
        is_other_class || matches!(self.cfg[value].op, Op::Lambda(_))
    }

    /// Without debug tables the variable is taken to have the value's own Java type.
    fn skeleton(
        &self,
        value: Value,
        actual: &NullType,
        annotations: &[(TypeAnnotation, Nullness)],
    ) -> NullType {
        let variables = &self.unit.system.variables;
        let is_array =
            (annotations.iter()).any(|(it, _)| it.path.first() == Some(&PathStep::Component));
        let form = match variables.resolve(&actual.form) {
            Resolved::Known(form @ Form::Array(_)) => form.clone(),
            _ if is_array => Form::Array(NullType::default().into()),
            Resolved::Known(Form::Class(class, arguments))
                if arguments.is_empty() && self.cfg[value].op != Op::Null =>
            {
                let count = (self.contracts.program.get(*class))
                    .map_or(0, |it| self.contracts.variables.in_scope(it).len());
                Form::Class(*class, (0..count).map(|_| NullType::default()).collect())
            }
            Resolved::Known(form) => form.clone(),
            Resolved::Open(_) => Form::Unknown,
        };
        Type::new(Nullness::Unspecified, form)
    }

    /// Whether the register is better described by the variable that holds it than by where it came from.
    fn adopts_local_type(&self, store: Value, value: Value, actual: &NullType) -> bool {
        let says =
            |test: &dyn Fn(&NullType) -> bool| actual.parts().iter().any(|part| part.any(&test));
        match self.cfg[value].op {
            // It is still read through its own name, with its own type.
            Op::Parameter(_) => false,
            Op::NewArray(_) => true,
            _ if self.has_erased_cast(value, store) => true,
            // A store through the variable must not put null into an array that excludes it.
            _ if self.contracts.is_strict
                && actual
                    .component()
                    .is_some_and(|it| it.qualifier != Nullness::Unspecified) =>
            {
                false
            }
            _ => !says(&|part| part.qualifier == Nullness::Nullable),
        }
    }
}

fn with_nullness(ty: &NullType, path: &[PathStep], nullness: Nullness) -> NullType {
    let Some((&step, rest)) = path.split_first() else {
        return Type::new(nullness, ty.form.clone());
    };
    let position = match (step, &ty.form) {
        (PathStep::Inner, _) => return with_nullness(ty, rest, nullness),
        (PathStep::Argument(index), Form::Class(..)) => usize::from(index),
        (PathStep::Component, Form::Array(_))
        | (PathStep::WildcardBound, Form::Extends(_) | Form::Super(_)) => 0,
        _ => return ty.clone(),
    };
    let mut positions = 0..;
    let form = ty.map_parts(|part| match positions.next() {
        Some(own) if own == position => with_nullness(part, rest, nullness),
        _ => part.clone(),
    });
    Type::new(ty.qualifier, form)
}
