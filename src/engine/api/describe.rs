//! One method's contract: its declaration, with the gaps filled from the summaries of the code that a call
//! of it can run.

use smallvec::SmallVec;

use super::analyzed::Api;
use crate::analyses::nullness::infer::{Arguments, FieldFact, Place, Returns, Summary, Traits};
use crate::classfile::access;
use crate::classfile::descriptor::Kind;
use crate::contracts::{
    Clause, Condition, Effect, Expression, MethodContract, Nullness, Postcondition, Purity, Step,
};
use crate::ir::{self, Cfg, Op};
use crate::program::{Field, Method};

/// The known implementations of a method.
struct Bodies<'a> {
    own: &'a Summary,
    summaries: SmallVec<[&'a Summary; 2]>,
    /// Whether there can be no others.
    is_closed: bool,
}

impl Bodies<'_> {
    /// One that always throws is a placeholder, and says nothing about the others.
    fn returning(&self) -> impl Iterator<Item = &Summary> + Clone {
        self.summaries
            .iter()
            .copied()
            .filter(|summary| summary.returns != Returns::Never)
    }

    /// Whether there is one that returns, and all that do pass the test.
    fn all(&self, test: impl Fn(&Summary) -> bool) -> bool {
        self.returning().next().is_some() && self.returning().all(test)
    }

    fn null_sources(&self) -> Arguments {
        Arguments(
            self.returning()
                .fold(0, |sources, summary| sources | summary.null_sources.0),
        )
    }

    fn result(&self) -> Nullness {
        // An overridable `return null` is there to be overridden.
        let is_evidence = |it: &Summary| {
            it.returns == Returns::Nullable && (self.is_closed || !it.has(Traits::ALWAYS_NULL))
        };
        if self.all(is_evidence) {
            Nullness::Nullable
        } else if self.all(|it| it.returns >= Returns::RarelyNull)
            || self.own.returns == Returns::RarelyNull
            || self.returning().any(|it| it.returns == Returns::Nullable)
        {
            Nullness::RarelyNull
        } else if self.all(|it| it.returns == Returns::NonNull) {
            Nullness::NonNull
        } else if self
            .all(|it| it.returns == Returns::NonNull || it.has(Traits::NULL_ONLY_FROM_ARGUMENTS))
        {
            Nullness::Poly
        } else {
            Nullness::Unspecified
        }
    }

    fn argument(&self, number: usize) -> Nullness {
        if self.all(|it| it.requires.contains(number)) {
            Nullness::NonNull
        } else if self.all(|it| {
            it.tests.contains(number)
                && !it.may_require.contains(number)
                && !it.requires.contains(number)
        }) {
            Nullness::Nullable
        } else {
            Nullness::Unspecified
        }
    }
}

impl<'p> Api<'p> {
    fn bodies(&self, method: Method<'p>) -> Bodies<'_> {
        let targets = self.program.targets(method.class, method);
        let mut summaries: SmallVec<_> = targets
            .methods
            .iter()
            .map(|&target| self.inference.summary(target))
            .collect();
        if summaries.is_empty() && method.has_code() {
            summaries.push(self.inference.summary(method));
        }
        Bodies {
            own: self.inference.summary(method),
            summaries,
            is_closed: targets.is_closed,
        }
    }

    pub(super) fn contract(&self, method: Method<'p>) -> MethodContract {
        let mut contract = self.contracts.method(method.id()).clone();
        let bodies = self.bodies(method);
        let numbered = method.parameters().zip(usize::from(!method.is_static())..);
        let open: SmallVec<[usize; 8]> = numbered
            .filter(|&(ty, number)| {
                Kind::of(ty) == Kind::Reference
                    && contract.argument(number) == Nullness::Unspecified
            })
            .map(|(_, number)| number)
            .collect();
        if contract.result == Nullness::Unspecified && method.result_kind() == Kind::Reference {
            contract.result = bodies.result();
            let sources = bodies.null_sources();
            if contract.result == Nullness::Poly {
                match !sources.is_empty() && sources.iter().all(|source| open.contains(&source)) {
                    true => contract.poly_arguments |= u64::from(sources.0),
                    false => contract.result = Nullness::Unspecified,
                }
            }
        }
        for number in open {
            if contract.argument(number) == Nullness::Unspecified {
                contract.declare_argument(number, bodies.argument(number));
            }
        }
        if let ([summary], true) = (&bodies.summaries[..], method.has_code()) {
            self.add_behaviour(&mut contract, method, summary, bodies.is_closed);
        }
        contract
    }

    pub(super) fn field_nullness(&self, field: Field<'p>) -> Nullness {
        let is_proven = || {
            Kind::of(field.descriptor()) == Kind::Reference
                && self.inference.is_always_non_null(field)
        };
        match self.contracts.field(field.id()).nullness {
            Nullness::Unspecified if is_proven() => Nullness::NonNull,
            declared => declared,
        }
    }

    /// Whether the method is meant to take null for an argument that it may return. That it passes the
    /// argument to a helper that tolerates null shows no such intent.
    pub(super) fn expects_null(&self, method: Method<'p>, number: usize) -> bool {
        let tests_it = |cfg: Cfg| {
            let is_it = |value| cfg[cfg.uncast(value)].op == Op::Parameter(number as u16);
            cfg.insts()
                .any(|(test, inst)| match (inst.op, cfg.operands(test)) {
                    (Op::Branch(_, Kind::Reference) | Op::InstanceOf(_), &[value]) => is_it(value),
                    _ => false,
                })
        };
        self.contracts.method(method.id()).argument(number) == Nullness::Poly
            || (self.tolerates_null(method, number)
                && method.has_code()
                && ir::lift(method).is_ok_and(tests_it))
    }

    fn tolerates_null(&self, method: Method<'p>, number: usize) -> bool {
        self.bodies(method).argument(number) == Nullness::Nullable
    }

    fn add_behaviour(
        &self,
        contract: &mut MethodContract,
        method: Method<'p>,
        summary: &Summary,
        is_closed: bool,
    ) {
        if contract.purity == Purity::Unknown
            && !summary.has(Traits::IMPURE)
            && !method.is_constructor()
            && summary.returns != Returns::Never
        {
            // A result that is never null is often a new object, and so not the same each time.
            let is_repeatable = method.result_kind() != Kind::Void
                && contract.result != Nullness::NonNull
                && !summary.has(Traits::MAY_VARY);
            contract.purity = if is_repeatable {
                Purity::Pure
            } else {
                Purity::SideEffectFree
            };
        }
        let mut conditions = contract.conditions.take().unwrap_or_default();
        if conditions.clauses.is_empty() {
            conditions.clauses = clauses(summary, is_closed);
        }
        if conditions.ensures.is_empty() && !method.is_constructor() {
            conditions.ensures = summary
                .fields()
                .iter()
                .flat_map(|&(place, fact)| self.postconditions(method, place, fact))
                .collect();
        }
        contract.conditions = (*conditions != Default::default()).then_some(conditions);
    }

    /// States a fact about a field of `this` in terms of the getters that callers can see.
    fn postconditions(
        &self,
        method: Method<'p>,
        place: Place,
        fact: FieldFact,
    ) -> Vec<Postcondition> {
        let when = match fact {
            _ if place.argument != Some(0) || method.is_static() => return Vec::new(),
            FieldFact::Ensured => None,
            FieldFact::Decides {
                is_null: true,
                result,
            } => Some(!result),
            _ => return Vec::new(),
        };
        let is_getter = |getter: &Method| {
            let summary = self.inference.summary(*getter);
            !getter.has(access::PRIVATE | access::STATIC | access::SYNTHETIC)
                && getter.descriptor().starts_with("()")
                && summary.returns != Returns::NonNull
                && summary.fields().contains(&(place, FieldFact::Returned))
        };
        let getters = method
            .class
            .methods()
            .filter(is_getter)
            .filter(|&getter| getter != method);
        let postcondition = |getter: Method| {
            let subject = Expression {
                argument: Some(0),
                steps: vec![Step::Getter(getter.id())],
                text: format!("{}()", getter.name()),
            };
            Postcondition {
                when,
                subject,
                key_for: None,
            }
        };
        getters.map(postcondition).collect()
    }
}

fn clauses(summary: &Summary, is_closed: bool) -> Vec<Clause> {
    if summary.returns == Returns::Never {
        return is_closed
            .then(|| Clause {
                conditions: Vec::new(),
                effect: Effect::Fails,
            })
            .into_iter()
            .collect();
    }
    // `null -> fail` marks a method whose job is to stop on null; any other has a non-null parameter.
    let rejects_null = |clause: &Clause| {
        clause.effect == Effect::Fails && matches!(clause.conditions[..], [(_, Condition::Null)])
    };
    let mut clauses: Vec<Clause> = summary
        .clauses()
        .iter()
        .filter(|clause| !rejects_null(clause))
        .cloned()
        .collect();
    let guarded = summary
        .fails_on_null
        .iter()
        .filter(|_| summary.has(Traits::ONLY_CHECKS));
    clauses.extend(guarded.map(|argument| Clause {
        conditions: vec![(argument as u8, Condition::Null)],
        effect: Effect::Fails,
    }));
    // The first clause that matches decides, and a longer one would hide a shorter.
    clauses.sort_by_key(|clause| (clause.effect != Effect::Fails, clause.conditions.len()));
    if clauses.iter().all(|clause| clause.effect == Effect::Fails) {
        clauses.extend(summary.same_as.map(|argument| Clause {
            conditions: Vec::new(),
            effect: Effect::Argument(argument),
        }));
    }
    clauses
}
