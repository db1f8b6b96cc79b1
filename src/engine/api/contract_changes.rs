//! The contracts that changed between two releases, in ways that break callers who still link. Only
//! a change from one definite answer to another counts.

use super::analyzed::Api;
use super::changes::{Change, Changes, Evidence};
use super::null_argument::Fate;
use super::surface;
use crate::analyses::nullness::infer::Returns;
use crate::analyses::resources::{ArgumentOwnership, ResultOwnership};
use crate::classfile::access;
use crate::contracts::Nullness;
use crate::ir::Op;
use crate::program::{Class, Member, Method};
use crate::rules::Rule;

/// `before` is an exported class of the old release.
pub fn compare<'p>(old: &Api<'p>, new: &Api<'p>, changes: &Changes, before: &'p Class) {
    let after = new.program.find_class(before.name());
    let Some(after) = after.filter(|it| it.is_checked() && surface::is_exported(new.program, it))
    else {
        return;
    };
    // A method may have moved between the class and a supertype.
    let moved =
        (before.methods().map(Method::selector)).filter(|&it| after.declared_method(it).is_none());
    for selector in after.methods().map(Method::selector).chain(moved) {
        let is_comparable = |method: &Method| {
            method.class.is_checked()
                && method.has(surface::VISIBLE)
                && !method.has(access::SYNTHETIC)
        };
        let was = old.program.find_method(before, selector);
        let is = new.program.find_method(after, selector);
        if let Some((was, is)) = was.filter(is_comparable).zip(is.filter(is_comparable))
            && was.is_static() == is.is_static()
        {
            let pair = Pair {
                old,
                new,
                was,
                is,
                changes,
            };
            pair.result();
            pair.parameters();
            pair.exceptions();
            pair.ownership();
        }
    }
}

/// What has changed: what the code does, or only what is said of it.
#[derive(Clone, Copy)]
enum Nature {
    Behaviour,
    Annotation,
    Declaration,
}

/// A bytecode offset, and what the release does there.
type Fact = (u16, String);

/// One method in both releases.
struct Pair<'a, 'p> {
    old: &'a Api<'p>,
    new: &'a Api<'p>,
    was: Method<'p>,
    is: Method<'p>,
    changes: &'a Changes<'a>,
}

impl<'p> Pair<'_, 'p> {
    fn report(&self, rule: Rule, change: String, nature: Nature, old: Fact, new: Fact) {
        let (remark, reason) = match nature {
            Nature::Behaviour => (" (a change of behaviour)", (85, "the code has changed")),
            Nature::Annotation => (
                " (a change of annotation only)",
                (
                    55,
                    "the annotation has changed, and the code shows no change",
                ),
            ),
            Nature::Declaration => ("", (65, "the declaration has changed")),
        };
        let evidence = |method, (offset, text)| Evidence {
            offset,
            ..Evidence::of_member(Member::Method(method), text)
        };
        self.changes.report(Change {
            rule,
            message: format!("`{}` {change}{remark}", Member::Method(self.is).spelling()),
            subject: change,
            ranking: vec![reason],
            old: evidence(self.was, old),
            new: Some(evidence(self.is, new)),
        });
    }

    fn result(&self) {
        let (old, new) = (self.old, self.new);
        let (was, is) = (old.contract(self.was).result, new.contract(self.is).result);
        let was_declared = old.contracts.method(self.was.id()).result;
        let is_declared = new.contracts.method(self.is.id()).result;
        let returns = new.inference.summary(self.is).returns;
        let is_nullable = is == Nullness::Nullable
            || (is == Nullness::RarelyNull && returns == Returns::Nullable);
        if was != Nullness::NonNull
            || !is_nullable
            || !is_definite(self.was, was_declared)
            || !is_definite(self.is, is_declared)
        {
            return;
        }
        let (now, new_fact) = match is_declared {
            Nullness::Nullable => ("is now declared nullable", "declares the result nullable"),
            _ => ("can now return null", "can return null"),
        };
        let (before, old_fact) = match was_declared {
            Nullness::NonNull => ("was declared non-null", "declares the result non-null"),
            _ => ("never returned null", "returns an object on every path"),
        };
        let (old_null, new_null) = (null_result(old, self.was), null_result(new, self.is));
        let (nature, new_fact) = match (old_null, new_null) {
            (None, Some(offset)) => (Nature::Behaviour, (offset, "can return null here".into())),
            _ => (Nature::Annotation, (0, new_fact.into())),
        };
        let change = format!("{now}; it {before}");
        self.report(
            Rule::ApiNullness,
            change,
            nature,
            (0, old_fact.into()),
            new_fact,
        );
    }

    fn parameters(&self) {
        let first = usize::from(!self.is.is_static());
        let is = self.new.contract(self.is);
        for (argument, number) in (first..).zip(1..=self.is.parameters().count()) {
            if is.argument(argument) == Nullness::NonNull {
                self.parameter(argument, number);
            }
        }
    }

    /// `argument` counts the receiver, and `number` counts from 1 as people do.
    fn parameter(&self, argument: usize, number: usize) {
        let (old, new) = (self.old, self.new);
        let was_declared = old.contracts.method(self.was.id()).argument(argument);
        let is_declared = new.contracts.method(self.is.id()).argument(argument);
        if !is_definite(self.is, is_declared) {
            return;
        }
        let rejects = |api: &Api<'p>, method: Method<'p>| {
            method.has_code() && api.inference.summary(method).requires.contains(argument)
        };
        let old_fact = match was_declared {
            Nullness::Unspecified if rejects(old, self.was) => return,
            Nullness::Nullable | Nullness::Poly => {
                (0, format!("declares parameter {number} nullable"))
            }
            Nullness::Unspecified => match old.fate_of_null(self.was, argument) {
                Fate::Accepted(offset) => (
                    offset,
                    format!("returns normally if parameter {number} is null"),
                ),
                Fate::Unproven(_) => return,
            },
            _ => return,
        };
        let (nature, new_fact) = match new.fate_of_null(self.is, argument) {
            Fate::Unproven(offset)
                if is_declared != Nullness::NonNull
                    || (rejects(new, self.is) && !rejects(old, self.was)) =>
            {
                (Nature::Behaviour, (offset, "fails on it here".to_owned()))
            }
            Fate::Accepted(_) if is_declared != Nullness::NonNull => return,
            _ => (Nature::Annotation, (0, "declares it non-null".to_owned())),
        };
        let now = match is_declared {
            Nullness::NonNull => "is now declared to reject",
            _ => "now rejects",
        };
        let change = format!("{now} null for parameter {number}; it accepted it");
        self.report(Rule::ApiNullness, change, nature, old_fact, new_fact);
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
                let name = exception.replace('/', ".");
                let change = format!("now throws the checked exception `{name}`");
                let [old, new] = [self.was, self.is].map(|it| (0, throws_clause(it)));
                self.report(Rule::ApiThrows, change, Nature::Declaration, old, new);
            }
        }
    }

    fn ownership(&self) {
        let was = self.old.resources.ownership(self.was);
        let is = self.new.resources.ownership(self.is);
        let report = |change: String, [old, new]: [String; 2]| {
            self.report(
                Rule::ApiOwnership,
                change,
                Nature::Declaration,
                (0, old),
                (0, new),
            );
        };
        if let Some((was, is)) = was.result.zip(is.result) {
            let are_owned = [was, is].map(|it| it == ResultOwnership::Owned);
            let facts = are_owned.map(|is_owned| {
                let closer = if is_owned {
                    "the caller"
                } else {
                    "the library"
                };
                format!("leaves the result for {closer} to close")
            });
            match are_owned {
                [false, true] => report(
                    "now gives a resource that the caller must close".into(),
                    facts,
                ),
                [true, false] => report(
                    "no longer gives a resource of the caller's own".into(),
                    facts,
                ),
                _ => {}
            }
        }
        for ((was, is), number) in was.parameters.into_iter().zip(is.parameters).zip(1..) {
            let Some((was, is)) = was.zip(is) else {
                continue;
            };
            let are_borrowed = [was, is].map(|it| it == ArgumentOwnership::Borrowed);
            let change = match are_borrowed {
                [false, true] => format!("now leaves parameter {number} for the caller to close"),
                [true, false] => format!("now takes over closing parameter {number}"),
                _ => continue,
            };
            let facts = are_borrowed.map(|is_borrowed| {
                let verb = if is_borrowed {
                    "only borrows"
                } else {
                    "closes or keeps"
                };
                format!("{verb} parameter {number}")
            });
            report(change, facts);
        }
    }
}

/// What the implementations in sight do is no promise of an abstract method.
fn is_definite(method: Method, declared: Nullness) -> bool {
    method.has_code() || declared != Nullness::Unspecified
}

/// The offset of a return that can give null, if the code shows one.
fn null_result<'p>(api: &Api<'p>, method: Method<'p>) -> Option<u16> {
    let body = api.graph.body(method).ok().filter(|_| method.has_code())?;
    let cfg = &body.cfg;
    let returns = cfg.insts().filter(|(_, it)| matches!(it.op, Op::Return(_)));
    let mut results = returns
        .filter_map(|(inst, it)| Some((cfg.uncast(*cfg.operands(inst).first()?), it.offset)));
    let is_null = |&(result, _): &_| match cfg[result].op {
        Op::Phi { .. } => cfg
            .operands(result)
            .iter()
            .any(|&it| cfg[it].op == Op::Null),
        op => op == Op::Null,
    };
    let is_inferred = api.inference.summary(method).returns >= Returns::RarelyNull;
    let shown = results.clone().find(is_null);
    shown
        .or_else(|| results.next_back().filter(|_| is_inferred))
        .map(|it| it.1)
}

fn throws_clause(method: Method) -> String {
    let names: Vec<_> = method
        .declared_exceptions()
        .map(|it| it.replace('/', "."))
        .collect();
    if names.is_empty() {
        return "declares no exception".to_owned();
    }
    format!("declares `throws {}`", names.join(", "))
}
