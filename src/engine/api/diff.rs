//! The contracts that changed between two releases, in ways that break compiled callers. Only a change from
//! one definite answer to another counts.

use rayon::prelude::*;

use super::{Api, with_api};
use crate::analyses::nullness::infer::Returns;
use crate::analyses::resources::{ArgumentOwnership, ResultOwnership};
use crate::analyses::{Defect, Findings};
use crate::classfile::{access, descriptor};
use crate::contracts::Nullness;
use crate::engine::{Outcome, Request};
use crate::ir::{self, Op};
use crate::program::{Class, Method};
use crate::rules::Rule;
use crate::summaries::constraints::{Slot, constraints};

/// Findings point into the new release.
pub fn diff(old: &Request, new: &Request) -> Result<Outcome, String> {
    let (of_new, of_old) = with_api(old, |old, _| {
        with_api(new, |new, findings| {
            new.program
                .par_checked_classes()
                .for_each(|class| compare_class(old, new, class, findings));
        })
    })?;
    let ((), mut outcome) = of_new?;
    outcome.skipped.extend(of_old.skipped);
    Ok(outcome)
}

/// Whether code in other packages can name the class.
fn is_exported(api: &Api, class: &Class) -> bool {
    const MOST_ENCLOSING: usize = 16;
    let outer = |class: &&Class| api.program.find_class(class.nesting()?.outer?);
    let mut enclosing =
        std::iter::successors(api.program.get(class.id), outer).take(MOST_ENCLOSING);
    class.is_checked() && enclosing.all(|class| class.has(access::PUBLIC))
}

fn compare_class<'p>(old: &Api<'p>, new: &Api<'p>, class: &'p Class, findings: &Findings) {
    let Some(before) = old
        .program
        .find_class(class.name())
        .filter(|&before| is_exported(old, before) && is_exported(new, class))
    else {
        return;
    };
    // A method may have moved between the class and a supertype.
    let removed = before
        .methods()
        .map(Method::selector)
        .filter(|&it| class.declared_method(it).is_none());
    for selector in class.methods().map(Method::selector).chain(removed) {
        let is_comparable = |method: &Method| {
            method.class.is_checked()
                && method.has(access::PUBLIC | access::PROTECTED)
                && !method.has(access::SYNTHETIC)
        };
        let was = old
            .program
            .find_method(before, selector)
            .filter(is_comparable);
        let is = new
            .program
            .find_method(class, selector)
            .filter(is_comparable);
        if let Some((was, is)) = was
            .zip(is)
            .filter(|(was, is)| was.is_static() == is.is_static())
        {
            let change = Change {
                old,
                new,
                was,
                is,
                findings,
            };
            change.nullness();
            change.exceptions();
            change.ownership();
        }
    }
}

/// One method in both releases.
struct Change<'a, 'p> {
    old: &'a Api<'p>,
    new: &'a Api<'p>,
    was: Method<'p>,
    is: Method<'p>,
    findings: &'a Findings,
}

impl Change<'_, '_> {
    fn report(&self, rule: Rule, change: String) {
        let class = descriptor::simple_name(self.is.class.name());
        let name = if self.is.is_constructor() {
            format!("new {class}")
        } else {
            format!("{class}.{}", self.is.name())
        };
        self.findings.report(Defect::new(
            self.is.id(),
            0,
            rule,
            &change,
            format!("`{name}` {change}"),
        ));
    }

    fn nullness(&self) {
        let (was, is) = (self.old.contract(self.was), self.new.contract(self.is));
        let (was_declared, is_declared) = (
            self.old.contracts.method(self.was.id()),
            self.new.contracts.method(self.is.id()),
        );
        // What the implementations in sight do is no promise of an abstract method.
        let is_definite = |method: Method, declared: Nullness| {
            method.has_code() || declared != Nullness::Unspecified
        };
        let is_nullable = is.result == Nullness::Nullable
            || (is.result == Nullness::RarelyNull
                && self.new.inference.summary(self.is).returns == Returns::Nullable);
        if was.result == Nullness::NonNull
            && is_nullable
            && is_definite(self.was, was_declared.result)
            && is_definite(self.is, is_declared.result)
        {
            let now = if is_declared.result == Nullness::Nullable {
                "is now declared nullable"
            } else {
                "can now return null"
            };
            let before = if was_declared.result == Nullness::NonNull {
                "was declared non-null"
            } else {
                "never returned null"
            };
            self.report(Rule::ApiNullness, format!("{now}; it {before}"));
        }
        let first = usize::from(!self.is.is_static());
        for number in (first..)
            .take(self.is.parameters().count())
            .filter(|&number| is.argument(number) == Nullness::NonNull)
        {
            let accepted = match was.argument(number) {
                Nullness::Nullable => true,
                _ if was_declared.argument(number) == Nullness::Poly => true,
                Nullness::Poly | Nullness::Unspecified => {
                    self.old.tolerates_null(self.was, number) || self.ignored_null(number)
                }
                _ => false,
            };
            if accepted
                && is_definite(self.was, was_declared.argument(number))
                && is_definite(self.is, is_declared.argument(number))
            {
                let now = if is_declared.argument(number) == Nullness::NonNull {
                    "is now declared to reject"
                } else {
                    "now rejects"
                };
                self.report(
                    Rule::ApiNullness,
                    format!(
                        "{now} null for parameter {}; it accepted it",
                        number + 1 - first
                    ),
                );
            }
        }
    }

    /// Whether the old code did nothing with the argument that null could disturb.
    fn ignored_null(&self, number: usize) -> bool {
        let Some(Ok(cfg)) = self.was.has_code().then(|| ir::lift(self.was)) else {
            return false;
        };
        let is_it = |value| cfg[cfg.uncast(value)].op == Op::Parameter(number as u16);
        let is_harmless = |(inst, _)| match cfg[inst].op {
            Op::Phi { .. } | Op::Dynamic(_) => {
                !cfg.operands(inst).iter().any(|&operand| is_it(operand))
            }
            op => constraints(&cfg, inst)
                .filter(|it| is_it(it.value))
                .all(|constraint| match (constraint.slot, op) {
                    (Slot::Argument, Op::Invoke(dispatch, index)) => {
                        let callee =
                            self.old
                                .contracts
                                .callee(cfg.class(), index, !dispatch.has_receiver());
                        callee.argument(constraint.operand) == Nullness::Nullable
                    }
                    (slot, _) => slot == Slot::Result,
                }),
        };
        let returns = self.old.inference.summary(self.was).returns != Returns::Never;
        returns && cfg.insts().all(is_harmless)
    }

    fn exceptions(&self) {
        let program = self.new.program;
        let is_a = |class: &str, parent: &str| program.is_subtype_by_name(class, parent);
        for exception in self.is.declared_exceptions() {
            let mut allowed = ["java/lang/RuntimeException", "java/lang/Error"]
                .into_iter()
                .chain(self.was.declared_exceptions());
            // A parent that the new release no longer has cannot be above one of its classes.
            let is_complete = program
                .find_class(exception)
                .is_some_and(|class| program.knows_all_superclasses(class));
            if is_complete && allowed.all(|parent| is_a(exception, parent) != Some(true)) {
                self.report(
                    Rule::ApiThrows,
                    format!(
                        "now throws the checked exception `{}`",
                        exception.replace('/', ".")
                    ),
                );
            }
        }
    }

    fn ownership(&self) {
        let (was, is) = (
            self.old.resources.ownership(self.was),
            self.new.resources.ownership(self.is),
        );
        match was
            .result
            .zip(is.result)
            .map(|(was, is)| (was == ResultOwnership::Owned, is == ResultOwnership::Owned))
        {
            Some((false, true)) => self.report(
                Rule::ApiOwnership,
                "now gives a resource that the caller must close".to_owned(),
            ),
            Some((true, false)) => self.report(
                Rule::ApiOwnership,
                "no longer gives a resource of the caller's own".to_owned(),
            ),
            _ => {}
        }
        for ((was, is), number) in was.parameters.into_iter().zip(is.parameters).zip(1..) {
            let change = match was.zip(is).map(|(was, is)| {
                (
                    was == ArgumentOwnership::Borrowed,
                    is == ArgumentOwnership::Borrowed,
                )
            }) {
                Some((false, true)) => {
                    format!("now leaves parameter {number} for the caller to close")
                }
                Some((true, false)) => format!("now takes over closing parameter {number}"),
                _ => continue,
            };
            self.report(Rule::ApiOwnership, change);
        }
    }
}
