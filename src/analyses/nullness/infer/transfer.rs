//! What a call does to nullness, written once. The dataflow and the path search both run these
//! steps, each on its own kind of state.

use super::knowledge::Call;
use super::summary::{FieldFact, Place, Returns};
use super::view::View;
use crate::contracts::{Clause, Condition, Effect, Nullness, Provenance};
use crate::ir::{Kind, Value};
use crate::link::Role;
use smallvec::SmallVec;

/// An assumption contradicts what is known.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Infeasible;

pub type Feasible<T = ()> = Result<T, Infeasible>;

/// Why a value is believed to be null on some runs.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Source {
    Constant,
    /// The method tests it, and goes on when it is null.
    Test,
    DeclaredParameter,
    /// A call, a field or an array element that is declared nullable.
    Declared,
    /// A library method that returns null in ordinary use.
    Documented,
    /// The summary of a callee says that it can return null.
    Inferred,
    /// Its type is a variable that may stand for a nullable type.
    Parametric,
    /// A lookup of a key known to be absent, or in a collection known to be empty.
    Absent,
    NeverAssigned,
    /// A field of a new object that nothing has assigned yet.
    Default,
    /// Nothing on the path shows a null, but other parts of the program reckon with one.
    Elsewhere,
    /// In strict mode: nothing shows that it is not null.
    Unproven,
}

/// Whether a fact about a call is certain, or holds only of the implementations in sight.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Certainty {
    Proven,
    Likely,
}

/// What a callee leaves in a field.
#[derive(Clone, Copy)]
pub enum Written<V> {
    Object,
    MaybeNull,
    Value(V),
}

/// The state at one call. Truth means non-null for a reference, and non-zero for a number.
pub trait CallState {
    type Value: Copy;
    type Location: Copy;

    fn argument(&self, number: usize) -> Option<Self::Value>;
    fn register(&self, register: Value) -> Self::Value;
    fn locate(&self, place: Place) -> Option<Self::Location>;
    fn read(&mut self, location: Self::Location) -> Self::Value;
    fn write(
        &mut self,
        location: Self::Location,
        written: Written<Self::Value>,
        certainty: Certainty,
    );
    /// Forgets what the callee may have overwritten, and keeps its result for an equal call.
    fn complete(&mut self, result: Self::Value);

    /// The result, if it is a value that the state already has.
    fn known_result(&mut self) -> Feasible<Option<Self::Value>>;
    /// A result of which nothing is known.
    fn new_result(&mut self) -> Self::Value;

    fn truth(&self, value: Self::Value) -> Option<bool>;
    fn assume(&mut self, value: Self::Value, truth: bool, certainty: Certainty) -> Feasible;
    /// A state that cannot hold an implication may drop it.
    fn imply(
        &mut self,
        premise: (Self::Value, bool),
        consequence: (Self::Value, bool),
        certainty: Certainty,
    ) -> Feasible;

    /// Whether there is evidence that it is null.
    fn is_suspect(&self, value: Self::Value) -> bool;
    fn suspect(&mut self, value: Self::Value, source: Source);
    /// The result is null only where an invariant fails.
    fn mark_rarely_null(&mut self, result: Self::Value);
    fn pass_evidence(&mut self, argument: Self::Value, result: Self::Value);
    fn drop_evidence(&mut self, value: Self::Value);
}

/// Applies a call that returns, by its contract and its summary. Gives its result.
#[inline]
pub fn apply_call<S: CallState>(
    state: &mut S,
    view: &View,
    inst: Value,
    call: &Call,
) -> Feasible<S::Value> {
    // A body proves something about a call only if it is the body that runs.
    let certainty = if call.is_exact {
        Certainty::Proven
    } else {
        Certainty::Likely
    };
    if call.is_exact && call.summary.returns == Returns::Never {
        return Err(Infeasible);
    }
    let mut result = match state.known_result()? {
        Some(known) => known,
        None if view.cfg[inst].kind == Kind::Reference => {
            new_object_result(state, view, inst, call)?
        }
        None => state.new_result(),
    };
    if call.has_clauses() {
        let of_contract = if call.callee.roles.has(Role::Relays) && !view.knowledge.settings.strict
        {
            Certainty::Likely
        } else {
            Certainty::Proven
        };
        for clause in call.declared_clauses() {
            result = apply_clause(state, clause, result, of_contract)?;
        }
        for clause in call.summary.clauses() {
            result = apply_clause(state, clause, result, certainty)?;
        }
    }
    if let Some(asserted) = view.links.asserted_non_null(view.cfg, inst, call.callee) {
        let asserted = state.register(asserted);
        state.assume(asserted, true, Certainty::Proven)?;
    }
    let facts: SmallVec<[_; 4]> = (call.summary.fields().iter())
        .filter(|(_, fact)| fact.concerns_callers())
        .filter_map(|&(place, fact)| Some((state.locate(place)?, fact)))
        .collect();
    for &(location, fact) in &facts {
        match fact {
            FieldFact::Decides {
                is_null,
                result: outcome,
            } => {
                let field = state.read(location);
                state.imply((field, !is_null), (result, outcome), certainty)?;
            }
            FieldFact::Required { always: true } => {
                let field = state.read(location);
                state.assume(field, true, Certainty::Likely)?;
            }
            _ => {}
        }
    }
    state.complete(result);
    for (location, fact) in facts {
        let written = match fact {
            FieldFact::Ensured => Some(Written::Object),
            FieldFact::Cleared => Some(Written::MaybeNull),
            FieldFact::Assigned(argument) => state.argument(argument.into()).map(Written::Value),
            _ => None,
        };
        if let Some(written) = written {
            state.write(location, written, certainty);
        }
    }
    Ok(result)
}

#[inline]
fn new_object_result<S: CallState>(
    state: &mut S,
    view: &View,
    inst: Value,
    call: &Call,
) -> Feasible<S::Value> {
    let result = state.new_result();
    match view.declared_result(inst, call) {
        // `--strict` holds code to what is declared, so there a stub's word is enough.
        Nullness::NonNull if call.has_unenforced_contract() && !view.knowledge.settings.strict => {}
        Nullness::NonNull => state.assume(result, true, Certainty::Proven)?,
        Nullness::Nullable | Nullness::Monotonic => {
            state.suspect(result, declared_source(view, inst, call))
        }
        Nullness::Parametric => state.suspect(result, Source::Parametric),
        Nullness::RarelyNull => state.mark_rarely_null(result),
        Nullness::Unspecified | Nullness::Poly => {
            let (sources, are_all) = call.null_sources();
            let sources: SmallVec<[_; 2]> =
                sources.iter().filter_map(|it| state.argument(it)).collect();
            match call.inferred_result() {
                _ if are_all && sources.iter().all(|&it| state.truth(it) == Some(true)) => {
                    state.assume(result, true, Certainty::Proven)?
                }
                _ if are_all => {
                    if let [only] = sources[..] {
                        state.imply((only, true), (result, true), Certainty::Proven)?;
                    }
                }
                Returns::Never | Returns::NonNull => {
                    state.assume(result, true, Certainty::Proven)?
                }
                Returns::RarelyNull => state.mark_rarely_null(result),
                Returns::Nullable => state.suspect(result, Source::Inferred),
                Returns::Unknown => {}
            }
            for argument in sources {
                state.pass_evidence(argument, result);
            }
        }
    }
    Ok(result)
}

/// Who says that a call's result is nullable.
pub fn declared_source(view: &View, inst: Value, call: &Call) -> Source {
    if call.contract.provenance == Provenance::BuiltIn && view.sites.result(inst).is_none() {
        Source::Documented
    } else {
        Source::Declared
    }
}

fn apply_clause<S: CallState>(
    state: &mut S,
    clause: &Clause,
    result: S::Value,
    certainty: Certainty,
) -> Feasible<S::Value> {
    let Some(open) = clause.open_conditions(|it| state.argument(it), |it| state.truth(it)) else {
        return Ok(result);
    };
    let asking_for = |asked: Condition| {
        let conditions = clause.conditions.iter().filter(move |it| it.1 == asked);
        SmallVec::<[_; 2]>::from_iter(conditions.filter_map(|it| state.argument(it.0.into())))
    };
    match clause.effect {
        // Nothing suggests that these arguments are null, so nothing suggests that the result is.
        Effect::NonNull => {
            let objects = asking_for(Condition::NonNull);
            let open_objects = objects.iter().filter(|&&it| state.truth(it).is_none());
            if open_objects.filter(|&&it| !state.is_suspect(it)).count() == open.len() {
                state.drop_evidence(result);
            }
        }
        Effect::Null
            if open
                .iter()
                .all(|&(it, truth)| !truth && state.is_suspect(it)) =>
        {
            for argument in asking_for(Condition::Null) {
                state.pass_evidence(argument, result);
            }
            if open.is_empty() {
                state.suspect(result, Source::Inferred);
            }
        }
        _ => {}
    }
    match (clause.effect, clause.effect.truth(), &open[..]) {
        (Effect::Fails, _, []) if certainty == Certainty::Proven => return Err(Infeasible),
        (Effect::Fails, _, []) => {
            if let [(argument, condition)] = clause.conditions[..]
                && let Some(argument) = state.argument(argument.into())
            {
                state.assume(argument, !condition.truth(), certainty)?;
            }
        }
        (Effect::Fails, _, &[(argument, truth)]) => state.assume(argument, !truth, certainty)?,
        (Effect::Argument(number), _, []) => {
            return Ok(state.argument(number.into()).unwrap_or(result));
        }
        (_, Some(truth), []) => state.assume(result, truth, certainty)?,
        (_, Some(truth), &[condition]) => state.imply(condition, (result, truth), certainty)?,
        _ => {}
    }
    Ok(result)
}

impl Condition {
    /// Whether it asks for an object or `true`, as opposed to null or `false`.
    pub fn truth(self) -> bool {
        matches!(self, Self::NonNull | Self::True)
    }
}

impl Effect {
    pub fn truth(self) -> Option<bool> {
        match self {
            Self::NonNull | Self::True => Some(true),
            Self::Null | Self::False => Some(false),
            Self::Fails | Self::Argument(_) => None,
        }
    }
}

impl Clause {
    /// The conditions not yet known to hold, as arguments with the truth asked of them; `None` if
    /// one is known to fail.
    pub fn open_conditions<V: Copy>(
        &self,
        argument: impl Fn(usize) -> Option<V>,
        truth: impl Fn(V) -> Option<bool>,
    ) -> Option<SmallVec<[(V, bool); 2]>> {
        let mut open = SmallVec::new();
        for &(number, condition) in &self.conditions {
            let argument = argument(number.into())?;
            match truth(argument) {
                None => open.push((argument, condition.truth())),
                Some(known) if known != condition.truth() => return None,
                Some(_) => {}
            }
        }
        Some(open)
    }
}
