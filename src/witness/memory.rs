//! Fields and array elements along a path.
//!
//! Outside strict mode, what might have been overwritten is forgotten only if it is a null, or if
//! a summary names the field. Keeping a stale fact can only hide a path, never invent one.

use super::assumptions::Origin;
use super::facts::{Facts, Key, Shape, Symbol, Term};
use super::facts::{digest, method_digest};
use super::path::{Happening, Path};
use crate::analyses::nullness::infer::knowledge::Call;
use crate::analyses::nullness::infer::transfer::Source;
use crate::analyses::nullness::infer::view::View;
use crate::analyses::nullness::infer::{FieldFact, Node, Place, Traits};
use crate::classfile::access;
use crate::contracts::{Expression, Nullness, Step};
use crate::dataflow::FieldSet;
use crate::ir::{Kind, Value};
use crate::link::FieldInfo;

fn is_null_like(facts: &Facts, term: Term) -> bool {
    facts.symbol(term).is_reference && (facts.is_suspect(term) || facts.truth(term) == Some(false))
}

const LONGEST_ACCESS_PATH: u8 = 3;

impl<'p> Path<'_, 'p> {
    /// What is read from an object is chosen by whoever set that object up.
    pub(super) fn origin_within(&self, object: Term) -> Origin {
        match self.facts.symbol(object) {
            _ if object == Term::ZERO => Origin::STATE,
            // The path has made it, from these.
            Symbol {
                origin,
                shape: Shape::Instance(_),
                ..
            } if !origin.intersects(Origin::STATE | Origin::INPUT_STATE) => {
                *origin | Origin::INPUT_STATE
            }
            symbol => symbol.origin.inside(),
        }
    }

    fn field_key(view: &View, inst: Value, info: &FieldInfo, object: Term) -> Key {
        info.field.map_or_else(
            || {
                Key::Named(
                    object,
                    digest(
                        view.cfg
                            .member(inst)
                            .map(|member| (member.class, member.name)),
                    ),
                )
            },
            |field| Key::Field(object, field.id()),
        )
    }

    pub(super) fn read_field(
        &mut self,
        view: &View<'_, 'p>,
        inst: Value,
        index: u16,
        object: Term,
    ) -> Term {
        let info = view.field(index);
        let declared = match view.declared_value(inst, info.contract.nullness) {
            Nullness::NonNull if view.may_be_unassigned(inst, info) => Nullness::Unspecified,
            declared => declared,
        };
        self.load(
            Self::field_key(view, inst, info, object),
            info,
            inst,
            object,
            declared,
        )
    }

    /// A field of an object, or a static field if `object` is `Term::ZERO`.
    pub(super) fn load_place(
        &mut self,
        inst: Value,
        object: Term,
        field: crate::program::FieldId,
    ) -> Term {
        let info = self.knowledge.graph.field(field);
        let declared = Some(info.contract.nullness)
            .filter(|&nullness| nullness != Nullness::Parametric)
            .unwrap_or_default();
        self.load(Key::Field(object, field), info, inst, object, declared)
    }

    /// Whether a value has evidence of null, or holds one within so many fields.
    fn leads_to_suspect(&self, term: Term, links: u8) -> bool {
        self.facts.is_suspect(term)
            || (links > 0
                && self.facts.cells().any(|(key, held)| {
                    matches!(key, Key::Field(holder, _) if holder == term)
                        && self.leads_to_suspect(held, links - 1)
                }))
    }

    fn load(
        &mut self,
        key: Key,
        info: &FieldInfo<'p>,
        inst: Value,
        object: Term,
        declared: Nullness,
    ) -> Term {
        let is_shared = self.knowledge.settings.concurrent && !info.is_stable;
        if let Some(known) = self.facts.get(key).filter(|&known| {
            !is_shared
                || self.leads_to_suspect(known, LONGEST_ACCESS_PATH)
                || (declared == Nullness::Monotonic && self.truth(known) == Some(true))
        }) {
            return known;
        }
        let origin = self.origin_within(object);
        let initial = self
            .knowledge
            .initial_object(info)
            .filter(|_| !info.is_initialized_by(self.cfg().method));
        let is_default = self.is_untouched(object) && !self.facts.has_met(key);
        let term = match (info.field, initial) {
            (Some(field), _) if is_default && !field.class.is_platform() => {
                match Kind::of(field.descriptor()) {
                    Kind::Reference => self.null(inst, Source::Default),
                    Kind::Int | Kind::Long => Term::ZERO,
                    kind => self.unknown(kind, "", Origin::FIXED),
                }
            }
            (Some(field), _) if field.has(access::ENUM) => {
                self.object(Shape::Singleton(field.id()), Origin::FIXED)
            }
            (_, Some(class)) if declared != Nullness::Nullable => self.object(
                class.map_or(Shape::Opaque, |class| Shape::Instance(class.id)),
                origin,
            ),
            (field, _) => {
                let descriptor = field.map_or("", |field| field.descriptor());
                let term = self.unknown(
                    if info.is_reference {
                        Kind::Reference
                    } else {
                        Kind::of(descriptor)
                    },
                    descriptor,
                    origin,
                );
                if info.is_never_assigned && declared == Nullness::Unspecified {
                    self.suspect(term, inst, Source::NeverAssigned);
                }
                self.apply_declared(term, inst, declared, Source::Declared);
                if field.is_some_and(|it| Some(it.id()) == self.watched) {
                    self.suspect(term, inst, Source::Elsewhere);
                }
                term
            }
        };
        self.facts.set(key, term);
        term
    }

    pub(super) fn is_untouched(&self, object: Term) -> bool {
        matches!(self.facts.symbol(object).shape, Shape::Instance(_))
            && self.facts.get(Key::Untouched(object)).is_some()
    }

    /// From now on, code that the path does not see can assign the fields of the object.
    pub(super) fn let_escape(&mut self, object: Term) {
        if self.is_untouched(object) {
            self.facts.unset(Key::Untouched(object));
        }
    }

    /// What a call that is not entered may assign has no default value any more.
    fn touch_arguments(&mut self, arguments: &[Term], call: Option<&Call>, effects: Traits) {
        let is_constructor = call
            .and_then(|it| it.callee.method)
            .is_some_and(|it| it.is_constructor() && !it.class.is_platform());
        for (position, &object) in arguments.iter().enumerate() {
            match call.map(|it| &it.summary.writes) {
                _ if !self.is_untouched(object)
                    || !(is_constructor || effects.contains(Traits::IMPURE)) => {}
                Some(FieldSet::Some(fields))
                    if position == 0
                        && !is_constructor
                        && !effects.contains(Traits::RUNS_UNKNOWN_CODE) =>
                {
                    for &field in fields.iter() {
                        self.facts.unset(Key::Field(object, field));
                    }
                }
                _ => self.let_escape(object),
            }
        }
    }

    pub(super) fn write_field(
        &mut self,
        view: &View<'_, 'p>,
        inst: Value,
        index: u16,
        object: Term,
        value: Term,
    ) {
        let key = Self::field_key(view, inst, view.field(index), object);
        self.store(key, inst, object, value);
    }

    pub(super) fn store(&mut self, key: Key, inst: Value, object: Term, value: Term) {
        let is_strict = self.knowledge.settings.strict;
        let is_new = matches!(self.facts.symbol(object).shape, Shape::Instance(_))
            && !self
                .facts
                .symbol(object)
                .origin
                .intersects(Origin::STATE | Origin::INPUT_STATE);
        self.facts.forget(|facts, other, known| match (key, other) {
            (Key::Field(_, field), Key::Field(_, same)) => {
                field == same && !is_new && (is_strict || is_null_like(facts, known))
            }
            (_, Key::Call(_, [receiver, ..])) => {
                is_strict || (receiver == object && is_null_like(facts, known))
            }
            _ => false,
        });
        self.facts.set(key, value);
        self.let_escape(value);
        if self.facts.is_suspect(value) {
            self.carry(value);
            self.record(inst, Happening::Stored(value));
        }
    }

    pub(super) fn load_element(
        &mut self,
        view: &View<'_, 'p>,
        inst: Value,
        array: Term,
        index: Term,
    ) -> Term {
        let key = Key::Element(array, index);
        self.facts.get(key).unwrap_or_else(|| {
            let term = self.unknown(view.cfg[inst].kind, "", self.origin_of([array, index]));
            self.apply_declared(
                term,
                inst,
                view.sites.result(inst).unwrap_or_default(),
                Source::Declared,
            );
            self.facts.set(key, term);
            term
        })
    }

    pub(super) fn store_element(&mut self, array: Term, index: Term, value: Term) {
        let is_strict = self.knowledge.settings.strict;
        self.facts.forget(|facts, key, known| match key {
            Key::Element(_, other)
                if other != index && other.is_constant() && index.is_constant() =>
            {
                false
            }
            Key::Element(other, _) => is_strict || (other == array && is_null_like(facts, known)),
            _ => false,
        });
        self.facts.set(Key::Element(array, index), value);
        self.let_escape(value);
        self.carry(value);
    }

    /// Forgets what a call that is not entered may have changed.
    pub(super) fn forget_written(&mut self, arguments: &[Term], call: Option<&Call<'_, 'p>>) {
        let effects = call.map_or(Traits::EFFECTS, Call::effects);
        let method = call.and_then(|call| call.callee.method);
        self.touch_arguments(arguments, call, effects);
        if !effects.contains(Traits::IMPURE)
            && !method.is_some_and(|method| method.is_constructor())
        {
            return;
        }
        let (graph, is_strict) = (self.knowledge.graph, self.knowledge.settings.strict);
        let writes = call.map_or(&FieldSet::Empty, |call| &call.summary.writes);
        let is_library = method.is_some_and(|method| method.class.is_platform());
        let is_in_sight = call.is_some_and(|call| self.knowledge.sole_body(call).is_some())
            && !method.is_some_and(|method| method.is_constructor());
        let runs_lambda = arguments
            .iter()
            .any(|&argument| matches!(self.facts.symbol(argument).shape, Shape::Lambda(..)));
        self.facts.forget(|facts, key, known| match key {
            Key::Field(object, field) => {
                let is_settled = || {
                    let info = graph.field(field);
                    info.is_stable
                        || (info.contract.nullness == Nullness::Monotonic
                            && facts.truth(known) == Some(true))
                };
                let is_written = || writes.contains(field);
                let is_reachable = || {
                    let is_called_back = effects.contains(Traits::RUNS_UNKNOWN_CODE)
                        && arguments.iter().skip(1).any(|&argument| argument == object);
                    runs_lambda || is_called_back || (arguments.contains(&object) && !is_in_sight)
                };
                match (is_null_like(facts, known), facts.symbol(known).is_reference) {
                    (true, _) => is_reachable() || ((is_strict || is_written()) && !is_settled()),
                    // A constant would decide later branches with no trace of doubt.
                    (false, _)
                        if known.is_constant()
                            || matches!(facts.symbol(known).shape, Shape::Singleton(_)) =>
                    {
                        let is_handed = effects.contains(Traits::RUNS_UNKNOWN_CODE)
                            && arguments.contains(&object);
                        (is_strict || is_written() || is_handed || is_reachable()) && !is_settled()
                    }
                    (false, true) => is_strict && !is_settled(),
                    (false, false) => (is_strict || writes.names(field)) && !is_settled(),
                }
            }
            Key::Element(object, _) | Key::Held(object) | Key::Named(object, _)
                if object != Term::ZERO =>
            {
                is_strict
                    || (is_null_like(facts, known) && (!is_library || arguments.contains(&object)))
            }
            Key::Call(_, [object, ..]) => {
                is_strict
                    || if is_null_like(facts, known) {
                        !is_library || arguments.contains(&object)
                    } else {
                        is_library && arguments.first() == Some(&object)
                    }
            }
            Key::Size(object) | Key::Contains(object, _) => {
                is_strict
                    || if facts.truth(known) == Some(false) {
                        !is_library || runs_lambda || arguments.contains(&object)
                    } else {
                        matches!(key, Key::Size(_)) && arguments.first() == Some(&object)
                    }
            }
            _ => false,
        });
    }

    /// The value of a contract's expression, over the arguments of the call or of the method.
    pub fn evaluate(
        &mut self,
        expression: &Expression,
        inst: Value,
        arguments: &[Term],
    ) -> Option<Term> {
        let start = expression.argument.map_or(Some(Term::ZERO), |argument| {
            arguments.get(usize::from(argument)).copied()
        })?;
        expression
            .steps
            .iter()
            .try_fold(start, |object, &step| match step {
                Step::Field(field) => Some(self.load_place(inst, object, field)),
                Step::Getter(getter) => {
                    let graph = self.knowledge.graph;
                    let summary = self.knowledge.summary(Node::Method(getter));
                    if let Some(&(Place { field, argument }, _)) = summary
                        .fields()
                        .iter()
                        .find(|(_, fact)| *fact == FieldFact::Returned)
                    {
                        return Some(self.load_place(
                            inst,
                            argument.map_or(Term::ZERO, |_| object),
                            field,
                        ));
                    }
                    let method = graph.program.method(getter);
                    let key = Key::Call(
                        method_digest("", method.name(), method.descriptor()),
                        [object, Term::ZERO, Term::ZERO],
                    );
                    Some(self.facts.get(key).unwrap_or_else(|| {
                        let term =
                            self.unknown(method.result_kind(), "", self.origin_within(object));
                        self.apply_declared(
                            term,
                            inst,
                            graph.contracts.method(getter).result,
                            Source::Declared,
                        );
                        self.facts.set(key, term);
                        term
                    }))
                }
            })
    }

    /// Whether a map is known to have a key: a flag that is true if it has.
    pub fn has_key(&mut self, map: Term, key: Term) -> Term {
        let (origin, depth) = (self.origin_of([map, key]), self.depth());
        self.facts.remember(Key::Contains(map, key), |facts| {
            facts.fresh(0, 1, origin, depth)
        })
    }
}
