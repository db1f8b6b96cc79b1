//! Who must close a method's result and arguments, for `infer` and `diff`.

use super::calls;
use super::code::Env;
use super::domain::Tables;
use super::results;
use super::summary::{Constants, Doubts, Effects, Key, Provenance};
use crate::link::Graph;
use crate::program::{Class, Method, MethodId};
use foldhash::HashMap;

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Ownership {
    /// `None` where the result is not closeable, or nothing is known of it.
    pub result: Option<ResultOwnership>,
    /// One for each parameter of the descriptor, likewise.
    pub parameters: Vec<Option<ArgumentOwnership>>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ResultOwnership {
    /// The caller must close the result, or the object that a constructor makes.
    Owned,
    /// Someone else holds it too, and the caller need not close it.
    Borrowed,
    /// It is one resource with the arguments that are `Wrapped`.
    Wrapper,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ArgumentOwnership {
    /// The method closes it on every normal path.
    Closed,
    /// The method is declared to take it over.
    Taken,
    /// Closing the result closes it.
    Wrapped,
    /// The caller must still close it.
    Borrowed,
}

impl ResultOwnership {
    /// The internal name of the annotation that says so.
    pub fn annotation(self) -> &'static str {
        match self {
            Self::Owned => "org/checkerframework/checker/mustcall/qual/Owning",
            Self::Borrowed => "org/checkerframework/checker/mustcall/qual/NotOwning",
            Self::Wrapper => "org/checkerframework/checker/mustcall/qual/MustCallAlias",
        }
    }
}

impl ArgumentOwnership {
    /// The internal name of the annotation that says so.
    pub fn annotation(self) -> &'static str {
        match self {
            Self::Closed => "javax/annotation/WillClose",
            Self::Taken => ResultOwnership::Owned.annotation(),
            Self::Wrapped => ResultOwnership::Wrapper.annotation(),
            Self::Borrowed => "javax/annotation/WillNotClose",
        }
    }
}

/// The ownership of the checked methods that take or give a closeable.
pub struct Resources(HashMap<MethodId, Ownership>);

impl Resources {
    pub fn infer<'p>(graph: &'p Graph<'p>) -> Self {
        let tables = Tables::new(graph);
        let methods = graph.program.checked_classes().flat_map(Class::methods);
        let methods: Vec<Method> = methods
            .filter(|&method| {
                let signature = tables.types.signature(method);
                signature.takes_closeable || signature.makes.is_some()
            })
            .collect();
        let summaries =
            tables.solve_for(methods.iter().copied(), &|env, it| drop(ownership(env, it)));
        let env = tables.env(summaries.lookup());
        Self(
            methods
                .iter()
                .map(|&it| (it.id(), ownership(&env, it)))
                .collect(),
        )
    }

    /// What is declared or can be inferred of a method. What holds only on some paths is left out.
    pub fn ownership(&self, method: Method) -> Ownership {
        self.0
            .get(&method.id())
            .cloned()
            .unwrap_or_else(|| Ownership {
                result: None,
                parameters: vec![None; method.parameters().count()],
            })
    }
}

fn ownership<'p>(env: &Env<'_, 'p>, method: Method<'p>) -> Ownership {
    let parameters: Vec<_> = (usize::from(!method.is_static())..)
        .zip(method.parameters())
        .map(|(position, parameter)| {
            env.types.closeable(parameter)?;
            argument_ownership(env, method, position)
        })
        .collect();
    let is_closeable = env.types.signature(method).makes.is_some();
    let obligation = is_closeable
        .then(|| results::result_in(env, method).obligation)
        .flatten();
    let result = if obligation.is_some_and(|it| (it.doubts - Doubts::OF_IMPORTANCE).is_empty()) {
        Some(ResultOwnership::Owned)
    } else if parameters.contains(&Some(ArgumentOwnership::Wrapped)) {
        Some(ResultOwnership::Wrapper)
    } else {
        (is_closeable && lends_result(env, method)).then_some(ResultOwnership::Borrowed)
    };
    Ownership { result, parameters }
}

fn argument_ownership<'p>(
    env: &Env<'_, 'p>,
    method: Method<'p>,
    position: usize,
) -> Option<ArgumentOwnership> {
    let is_declared = env.declarations.of(method).promise(position).is_some();
    let usage = (is_declared || method.has_code())
        .then(|| calls::usage_in(env, method, position, Constants::default()))?;
    match usage.effects.endings() {
        _ if !usage.doubts.is_empty() => None,
        Effects::CLOSED => Some(ArgumentOwnership::Closed),
        Effects::RETURNED => Some(ArgumentOwnership::Wrapped),
        Effects::LEFT_OPEN => Some(ArgumentOwnership::Borrowed),
        Effects::ESCAPES if is_declared => Some(ArgumentOwnership::Taken),
        _ => None,
    }
}

/// Whether the result is declared to be lent, or is the receiver or a part of it.
fn lends_result<'p>(env: &Env<'_, 'p>, method: Method<'p>) -> bool {
    env.declarations.of(method).hands_out == Some(false)
        || (env.has_body(method)
            && !method.is_static()
            && !method.is_constructor()
            && env.provenance(Key::Provenance(method.id())) == Provenance::Shared
            && (calls::usage_in(env, method, 0, Constants::default()).effects)
                .intersects(Effects::ANY_RETURNED))
}
