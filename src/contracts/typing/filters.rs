//! What a filter's predicate has shown of the elements that pass it.

use super::body::Typing;
use super::guards::{self, Guards};
use super::relation::Reason;
use super::variables::{Guard, Inferred, Term};
use crate::classfile::descriptor;
use crate::contracts::access::{AccessPath, Steps};
use crate::contracts::model::Nullness;
use crate::contracts::outline::Level;
use crate::contracts::qualified::Type;
use crate::contracts::typed::{Behavior, NullType};
use crate::ir::{self, Kind, Op, Value};
use crate::program::Method;

impl<'p> Typing<'_, 'p> {
    /// Without `--strict`, any library's method is taken for a filter that is given a predicate.
    pub(super) fn filters(&self, callee: Method<'p>, behavior: Option<Behavior>) -> bool {
        let takes_predicate = || {
            let last = callee.parameters().last().and_then(descriptor::class_of);
            last.is_some_and(|name| name.ends_with("Predicate"))
        };
        behavior == Some(Behavior::Filters)
            || (!self.contracts.is_strict
                && self.contracts.outline(callee).result == Level::Compound
                && takes_predicate())
    }

    /// Each argument of the result becomes a variable that remembers what the predicate has tested.
    pub(super) fn filtered(&mut self, call: Value, result: NullType) -> NullType {
        let predicate = self
            .cfg
            .operands(call)
            .last()
            .filter(|_| result.parts().len() == 1);
        let tested = predicate
            .and_then(|&it| self.tested_by(self.cfg.uncast(it)))
            .unwrap_or_default();
        let is_strict = self.contracts.is_strict;
        let system = &mut self.unit.system;
        let form = result.map_parts(|element| {
            if element.is_wildcard()
                || (tested.is_empty() && (is_strict || element.qualifier == Nullness::NonNull))
            {
                return element.clone();
            }
            let guards = tested
                .iter()
                .any(|steps| !steps.is_empty())
                .then(|| tested.iter().cloned().map(Guard::NonNull).collect());
            system.has_guards |= guards.is_some();
            let passed = system.variables.add_inferred(Inferred {
                form: Some(element.form.clone()),
                guards,
                ..Inferred::default()
            });
            let (given, reason) = if tested.iter().any(Steps::is_empty) {
                (Term::plain(Nullness::NonNull), Reason::Hint)
            } else if is_strict {
                (Term::of(element), Reason::Hint)
            } else {
                // A predicate often drops the nulls in a way that cannot be seen.
                (
                    Term::of(element),
                    Reason::Value {
                        is_sure: false,
                        is_checked: false,
                    },
                )
            };
            system.constrain(given, Term::of(&passed), reason);
            passed
        });
        Type::new(result.qualifier, form)
    }

    /// The paths from its argument that are non-null whenever a lambda or method reference returns true.
    fn tested_by(&self, predicate: Value) -> Option<Vec<Steps>> {
        let (contracts, functional) = (self.contracts, self.functional(predicate)?);
        let (target, element) = (functional.target, functional.bound);
        let mut tested = Vec::new();
        if let Some(conditions) = &contracts.declared(target).conditions {
            tested.extend(
                conditions
                    .non_null_if(true)
                    .filter(|&it| it == element)
                    .map(|_| Steps::new()),
            );
            let promises = conditions
                .ensures
                .iter()
                .filter(|it| it.when == Some(true) && it.key_for.is_none());
            let about_element =
                promises.filter(|it| it.subject.argument.map(usize::from) == Some(element));
            tested.extend(about_element.map(|it| Steps::from_slice(&it.subject.steps)));
        }
        let is_what_runs = target.has_code() && !(contracts.is_strict && target.is_overridable());
        if let Some(cfg) = is_what_runs
            .then(|| ir::lift(target).ok())
            .flatten()
            .filter(|it| !it.is_irregular)
        {
            let guards = Guards::of(contracts, &cfg, &[]);
            let exits = cfg
                .insts()
                .filter(|(_, inst)| inst.op == Op::Return(Kind::Int));
            let when_true = guards::common(exits.map(|(exit, _)| {
                let shown = guards.if_value_is(contracts, &cfg, cfg.operands(exit)[0], true)?;
                Some([shown, guards.before(contracts, &cfg, exit)].concat())
            }));
            let of_element = when_true
                .into_iter()
                .flatten()
                .filter(|it| it.root.map(Value::index) == Some(element));
            tested.extend(of_element.map(|path| path.steps));
        }
        Some(tested)
    }

    pub(super) fn is_guarded(&self, ty: &NullType, guard: &Guard) -> bool {
        let chain = self
            .unit
            .system
            .variables
            .chain(ty)
            .take_while(|it| !it.is_mixed);
        chain
            .filter_map(|it| it.guards.as_deref())
            .any(|guards| guards.contains(guard))
    }

    /// Whether a field or getter was found non-null before this body could run.
    pub(super) fn is_refined(&mut self, read: Value) -> bool {
        let is_read = matches!(
            self.cfg[read].op,
            Op::GetField(_) | Op::GetStatic(_) | Op::Invoke(..)
        );
        if !is_read || (self.given.settled.is_empty() && !self.unit.system.has_guards) {
            return false;
        }
        let path = AccessPath::of(self.contracts.program, self.cfg, read);
        if self.given.settled.contains(&path) {
            return true;
        }
        let root = path
            .root
            .filter(|_| self.unit.system.has_guards && !path.steps.is_empty());
        root.is_some_and(|root| {
            let ty = self.type_of(root);
            self.is_guarded(&ty, &Guard::NonNull(path.steps))
        })
    }
}
