//! The summaries as their readers see them, and each call with the summary of what it runs.

use super::summary::{Arguments, FieldFact, Returns, Solved, Summary, Traits};
use crate::contracts::{Clause, Condition, Conditions, Effect, Nullness, Provenance, Purity};
use crate::dataflow::FieldSet;
use crate::ir::Kind;
use crate::link::{self, CollectionCall, FieldInfo, Graph};
use crate::options::Assertions;
use crate::program::{Class, ClassId, Method, MethodId};
use crate::summaries::Lookup;
use std::ops::Deref;

/// A virtual call with more known implementations than this is a call of unknown code.
const MOST_ALTERNATIVES: usize = 8;

static UNKNOWN: Summary = Summary::UNKNOWN;

#[derive(Debug, Clone, Copy, Default)]
pub struct Settings {
    pub strict: bool,
    pub concurrent: bool,
    pub assertions: Assertions,
}

/// Something that has a summary.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Node {
    Method(MethodId),
    /// A virtual call with several implementations: the class that it names, and the declaration.
    Dispatch(ClassId, MethodId),
    /// The constructors of a class, or its class initializer, taken together.
    Initializers {
        class: ClassId,
        is_static: bool,
    },
}

impl Node {
    #[inline]
    pub(super) fn of_call(call: &link::Call) -> Option<Self> {
        match call.targets() {
            [only] => Some(Self::Method(only.id())),
            several if (2..=MOST_ALTERNATIVES).contains(&several.len()) => Some(Self::Dispatch(
                call.callee.owner?.id,
                call.callee.method?.id(),
            )),
            _ => None,
        }
    }

    /// What decides whether a field always holds an object, if anything can.
    #[inline]
    pub(super) fn of_initializers(info: &FieldInfo) -> Option<Self> {
        let can_be_settled = info.is_reference && info.is_stable && !info.is_constant;
        let field = info
            .field
            .filter(|it| can_be_settled && !it.class.is_modelled())?;
        Some(Self::Initializers {
            class: field.class.id,
            is_static: field.is_static(),
        })
    }

    pub fn method(self) -> Option<MethodId> {
        match self {
            Self::Method(method) => Some(method),
            _ => None,
        }
    }
}

/// The summaries, final or as far as they are solved.
#[derive(Clone, Copy)]
pub struct Knowledge<'a, 'p> {
    pub graph: &'p Graph<'p>,
    pub settings: Settings,
    summaries: Lookup<'a, Node, Solved>,
}

impl<'a, 'p> Knowledge<'a, 'p> {
    pub(super) fn new(
        graph: &'p Graph<'p>,
        settings: Settings,
        summaries: Lookup<'a, Node, Solved>,
    ) -> Self {
        Self {
            graph,
            settings,
            summaries,
        }
    }

    #[inline]
    pub fn summary(&self, node: Node) -> &'a Summary {
        self.summaries
            .get_if_foreseen(node)
            .map_or(&UNKNOWN, |it| &it.summary)
    }

    /// The call with the summary of what it runs, if that has been solved.
    #[inline]
    fn summarized(&self, link: link::Call<'p>) -> Option<Call<'a, 'p>> {
        let summary = &self
            .summaries
            .get_if_foreseen(Node::of_call(&link)?)?
            .summary;
        Some(Call { link, summary })
    }

    #[inline]
    pub(super) fn call(&self, link: link::Call<'p>) -> Call<'a, 'p> {
        let summary = &UNKNOWN;
        self.summarized(link).unwrap_or(Call { link, summary })
    }

    /// The implementations whose code a call's summary describes.
    pub fn bodies<'c>(
        &self,
        call: &'c Call<'_, 'p>,
    ) -> impl Iterator<Item = Method<'p>> + use<'a, 'c, 'p> {
        let (graph, is_summarized) = (self.graph, call.is_summarized());
        (call.link.targets().iter().copied()).filter(move |&it| is_summarized && graph.has_body(it))
    }

    /// The method whose code a call's summary describes, if there is just one.
    pub fn sole_body(&self, call: &Call<'_, 'p>) -> Option<Method<'p>> {
        self.bodies(call)
            .next()
            .filter(|_| call.targets().len() == 1)
    }

    /// `Some` if the field always holds an object, with that object's class if it is known.
    #[inline]
    pub fn initial_object(&self, info: &FieldInfo) -> Option<Option<&'p Class>> {
        if info.is_constant {
            return Some(None);
        }
        let facts = self.summary(Node::of_initializers(info)?).fields();
        let field = info.field?.id();
        match facts[facts
            .binary_search_by_key(&field, |(place, _)| place.field)
            .ok()?]
        .1
        {
            FieldFact::Initialized(class) => {
                Some(class.map(|class| self.graph.program.class(class)))
            }
            _ => None,
        }
    }

    /// Narrows a virtual call to what it runs on an object of exactly this class.
    pub fn select(&self, call: &mut Call<'a, 'p>, receiver: &'p Class) {
        let narrowed = call.link.on(self.graph.contracts, receiver);
        match self.summarized(narrowed) {
            Some(narrowed) => *call = narrowed,
            None => call.link.contract = narrowed.contract,
        }
    }
}

/// A call, with the summary of what it runs.
#[derive(Clone, Copy)]
pub struct Call<'a, 'p> {
    link: link::Call<'p>,
    pub summary: &'a Summary,
}

impl<'p> Deref for Call<'_, 'p> {
    type Target = link::Call<'p>;

    fn deref(&self) -> &Self::Target {
        &self.link
    }
}

impl<'a, 'p: 'a> Call<'a, 'p> {
    fn is_summarized(&self) -> bool {
        !std::ptr::eq(self.summary, &UNKNOWN)
    }

    #[inline]
    pub fn conditions(&self) -> Option<&'p Conditions> {
        self.contract.conditions.as_deref()
    }

    /// Whether only a built-in stub speaks for a method of a class, such as `toString`, that an
    /// application may override as it likes. The JDK's interfaces are trusted to be kept.
    #[inline]
    pub fn has_unenforced_contract(&self) -> bool {
        let is_open = |method: Method| !method.class.is_interface() && method.is_overridable();
        !self.is_exact
            && self.contract.provenance == Provenance::BuiltIn
            && self.callee.method.is_some_and(is_open)
    }

    #[inline]
    pub fn has_clauses(&self) -> bool {
        self.contract.conditions.is_some() || !self.summary.clauses().is_empty()
    }

    pub fn declared_clauses(&self) -> &'p [Clause] {
        self.conditions()
            .map_or(&[], |conditions| &conditions.clauses)
    }

    /// The clauses that are certain to hold.
    pub fn clauses(&self) -> impl Iterator<Item = &'a Clause> + Clone + use<'a, 'p> {
        let inferred = self.summary.clauses().iter();
        let is_exact = self.is_exact;
        (self.declared_clauses().iter()).chain(inferred.filter(move |_| is_exact))
    }

    #[inline]
    pub fn effects(&self) -> Traits {
        let inferred = if self.is_exact {
            self.summary.traits & Traits::EFFECTS
        } else {
            Traits::EFFECTS
        };
        match self.contract.purity {
            Purity::Unknown => inferred,
            Purity::SideEffectFree => (inferred & Traits::MAY_THROW) | Traits::MAY_VARY,
            Purity::Pure => inferred & Traits::MAY_THROW,
        }
    }

    /// Whether a second call with the same arguments is meant to give the same result.
    #[inline]
    pub fn is_repeatable(&self) -> bool {
        let is_declared_nullable = self.contract.result == Nullness::Nullable
            && self.contract.provenance == Provenance::Declared;
        let is_known_impure = matches!(self.summary.writes, FieldSet::Some(_));
        self.contract.purity == Purity::Pure
            || (self.contract.purity == Purity::SideEffectFree
                && self
                    .callee
                    .method
                    .is_some_and(|method| method.result_kind() == Kind::Int))
            || (self.contract.purity == Purity::Unknown && !self.summary.has(Traits::IMPURE))
            || self.callee.looks_like_getter
            || (is_declared_nullable && !is_known_impure)
    }

    /// The arguments whose being null can make the result null, and whether nothing else can.
    #[inline]
    pub fn null_sources(&self) -> (Arguments, bool) {
        match self.contract.result {
            Nullness::Poly => (Arguments(self.contract.poly_arguments as u32), true),
            Nullness::Parametric if self.contract.deciding_arguments != 0 => {
                (Arguments(self.contract.deciding_arguments as u32), true)
            }
            _ => (
                self.summary.null_sources,
                self.is_exact && self.summary.has(Traits::NULL_ONLY_FROM_ARGUMENTS),
            ),
        }
    }

    /// What the code of the callee shows about its result.
    #[inline]
    pub fn inferred_result(&self) -> Returns {
        match self.summary.returns {
            Returns::Never | Returns::NonNull if !self.is_exact => Returns::Unknown,
            // An overridable `return null` is there to be overridden.
            Returns::Nullable if !self.is_exact && self.summary.has(Traits::ALWAYS_NULL) => {
                Returns::Unknown
            }
            // `computeIfAbsent` and `merge` give null only if the caller's function does.
            Returns::RarelyNull if self.callee.collection == Some(CollectionCall::Put) => {
                Returns::Unknown
            }
            returns => returns,
        }
    }

    /// Whether it is a JDK method for which neither the stubs nor the model know a null result. One that
    /// returns an `Object` may hand back anything that it was given.
    pub(super) fn has_no_known_null(&self) -> bool {
        let is_specific = |method: Method| !method.descriptor().ends_with(")Ljava/lang/Object;");
        (self.callee.method).is_some_and(|it| it.class.is_platform() && is_specific(it))
            && self.summary.null_sources.is_empty()
            && !matches!(
                self.summary.returns,
                Returns::Nullable | Returns::RarelyNull
            )
    }

    pub(super) fn is_guard_of(&self, argument: usize) -> bool {
        let rejects = |clause: &Clause| {
            clause.effect == Effect::Fails
                && clause.conditions[..] == [(argument as u8, Condition::Null)]
        };
        self.conditions()
            .is_some_and(|conditions| conditions.clauses.iter().any(rejects))
            || (self.summary.has(Traits::ONLY_CHECKS)
                && self.summary.fails_on_null.contains(argument))
    }
}
