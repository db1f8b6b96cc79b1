//! The access paths of one method, such as `this.a.b`, `Type.FIELD` and `order.getLines()`, and
//! what stores and calls do to the facts about them.

use super::state::{Maybe, PathState, State};
use crate::analyses::nullness::infer::knowledge::Call;
use crate::analyses::nullness::infer::view::View;
use crate::analyses::nullness::infer::{FieldFact, Place, Traits};
use crate::contracts::Nullness;
use crate::dataflow::FieldSet;
use crate::ir::{Kind, Op, Value};
use crate::link::{Callee, FieldInfo, Usage};
use smallvec::SmallVec;

/// Later paths are not followed; their values are unknown.
const MOST_PATHS: usize = 48;

/// What a path starts from, or takes as an argument.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Base {
    Nothing,
    Register(Value),
    Path(u8),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Index {
    Constant(i32),
    Register(Value),
}

#[derive(Clone, Copy)]
pub enum Step<'a, 'p> {
    Field(&'a FieldInfo<'p>),
    /// A call that is meant to repeat its result. That is evidence, but proves nothing.
    Call(&'a Callee<'p>, Base),
    /// An array element, which also proves nothing.
    Element(Index),
}

impl PartialEq for Step<'_, '_> {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Field(ours), Self::Field(theirs)) => std::ptr::eq(*ours, *theirs),
            (Self::Call(ours, argument), Self::Call(theirs, other)) => {
                std::ptr::eq(*ours, *theirs) && argument == other
            }
            (Self::Element(ours), Self::Element(theirs)) => ours == theirs,
            _ => false,
        }
    }
}

pub struct AccessPath<'a, 'p> {
    pub base: Base,
    pub step: Step<'a, 'p>,
    /// What it may hold where nothing has been learned.
    pub initial: Maybe,
}

#[derive(Default)]
pub struct Paths<'a, 'p> {
    /// A path comes after its base.
    pub list: SmallVec<[AccessPath<'a, 'p>; 4]>,
    /// For each instruction, one more than the path that it reads or writes; may be cut short.
    of_inst: SmallVec<[u8; 48]>,
    /// Whether a call could change any of them.
    has_mutable: bool,
}

impl<'a, 'p> Paths<'a, 'p> {
    #[inline]
    pub fn of(&self, inst: Value) -> Option<usize> {
        usize::from(*self.of_inst.get(inst.index())?).checked_sub(1)
    }

    #[inline]
    fn base_of(&self, view: &View, value: Value) -> Base {
        let value = view.cfg.uncast(value);
        self.of(value)
            .map_or(Base::Register(value), |path| Base::Path(path as u8))
    }

    #[inline]
    fn find(&self, base: Base, step: Step) -> Option<usize> {
        self.list
            .iter()
            .position(|path| path.base == base && path.step == step)
    }

    fn intern(
        &mut self,
        base: Base,
        step: Step<'a, 'p>,
        initial: impl FnOnce() -> Maybe,
    ) -> Option<usize> {
        self.find(base, step).or_else(|| {
            (self.list.len() < MOST_PATHS).then(|| {
                self.has_mutable |= !matches!(step, Step::Field(info) if info.is_stable);
                self.list.push(AccessPath {
                    base,
                    step,
                    initial: initial(),
                });
                self.list.len() - 1
            })
        })
    }

    fn assign(&mut self, inst: Value, path: Option<usize>) {
        if let Some(path) = path {
            self.of_inst.resize(inst.index(), 0);
            self.of_inst.push(path as u8 + 1);
        }
    }

    /// Instructions are added in order.
    #[inline]
    pub fn add_field_access(&mut self, view: &View<'a, 'p>, inst: Value, index: u16) {
        let info = view.field(index);

        if !info.is_reference || info.field.is_none() || info.is_constant {
            return;
        }
        let base = match view.cfg[inst].op {
            Op::GetStatic(_) | Op::PutStatic(_)
                if info.is_stable && !info.usage.intersects(Usage::NULL_EXPECTED) =>
            {
                return;
            }
            Op::GetStatic(_) | Op::PutStatic(_) => Base::Nothing,
            _ => self.base_of(view, view.cfg.operands(inst)[0]),
        };
        let path = self.intern(base, Step::Field(info), || field_value(view, inst, info));
        self.has_mutable |= info.is_initialized_by(view.cfg.method);
        self.assign(inst, path);
    }

    pub fn add_element_access(&mut self, view: &View<'a, 'p>, inst: Value) {
        let &[array, index, ..] = view.cfg.operands(inst) else {
            return;
        };
        let index = if let Op::Number(number) = view.cfg[index].op {
            Index::Constant(number)
        } else {
            Index::Register(index)
        };
        let path = self.intern(self.base_of(view, array), Step::Element(index), || {
            Maybe::UNKNOWN | Maybe::RARE
        });
        self.assign(inst, path);
    }

    /// Adds the fields that the callee's summary speaks of, and the call itself if `is_repeated`.
    pub fn add_call(
        &mut self,
        view: &View<'a, 'p>,
        inst: Value,
        call: &Call<'a, 'p>,
        is_repeated: bool,
    ) {
        let mut result = None;
        for &(place, fact) in call.summary.fields() {
            let is_useful = match fact {
                // These matter only if the method has the path for another reason.
                FieldFact::Initialized(_) | FieldFact::NotInitialized | FieldFact::Assigned(_) => {
                    false
                }
                FieldFact::Ensured => view
                    .cfg
                    .this()
                    .is_some_and(|this| view.cfg.operands(inst).first() == Some(&this)),
                FieldFact::Returned => call.contract.result == Nullness::Unspecified,
                _ => true,
            };
            let Some((base, info)) = is_useful.then(|| self.locate(view, inst, place)).flatten()
            else {
                continue;
            };
            let path = self.intern(base, Step::Field(info), || field_value(view, inst, info));
            result = result.or(path.filter(|_| fact == FieldFact::Returned));
        }
        let operands = view.cfg.operands(inst);
        if result.is_none()
            && is_repeated
            && operands.len() <= 2
            && view.cfg[inst].kind == Kind::Reference
            && call.is_repeatable()
        {
            let base = |position: usize| match operands.get(position) {
                Some(&operand)
                    if !matches!(view.cfg[operand].op, Op::Number(_) | Op::Constant(_)) =>
                {
                    self.base_of(view, operand)
                }
                _ => Base::Nothing,
            };
            let has_constant = operands
                .iter()
                .any(|&operand| matches!(view.cfg[operand].op, Op::Number(_) | Op::Constant(_)));
            if !has_constant {
                result = self.intern(base(0), Step::Call(call.callee, base(1)), || {
                    Maybe::UNKNOWN | Maybe::RARE
                });
            }
        }
        self.assign(inst, result);
    }

    fn locate(
        &self,
        view: &View<'a, 'p>,
        call: Value,
        place: Place,
    ) -> Option<(Base, &'a FieldInfo<'p>)> {
        let base = match place.argument {
            Some(argument) => {
                self.base_of(view, *view.cfg.operands(call).get(usize::from(argument))?)
            }
            None => Base::Nothing,
        };
        Some((base, view.knowledge.graph.field(place.field)))
    }

    /// The path that a callee's place is at this call, if it can be relied on in this state.
    pub fn at_call(
        &self,
        view: &View<'a, 'p>,
        call: Value,
        place: Place,
        state: &State,
    ) -> Option<usize> {
        let (base, info) = self.locate(view, call, place)?;
        let object = place
            .argument
            .map(|argument| view.cfg.operands(call)[usize::from(argument)]);
        self.find(base, Step::Field(info))
            .filter(|_| object.is_none_or(|object| self.is_current(view, object, state)))
    }

    /// Whether a register that was read from a path still equals that path.
    #[inline]
    fn is_current(&self, view: &View, value: Value, state: &State) -> bool {
        let value = view.cfg.uncast(value);
        self.of(value)
            .is_none_or(|path| state.paths[path].register == Some(value))
    }

    /// The path of an instruction, if its operands are still what the path is built from.
    #[inline]
    pub fn current(&self, view: &View, inst: Value, state: &State) -> Option<usize> {
        let path = self.of(inst)?;
        let operands = view.cfg.operands(inst);
        let bases = match view.cfg[inst].op {
            Op::PutStatic(_) => &[],
            Op::PutField(_) | Op::ArrayStore(_) | Op::ArrayLoad(_) => &operands[..1],
            _ => operands,
        };
        bases
            .iter()
            .all(|&base| self.is_current(view, base, state))
            .then_some(path)
    }

    pub fn initial_states(&self) -> SmallVec<[PathState; 4]> {
        self.list
            .iter()
            .map(|path| PathState {
                maybe: path.initial,
                is_changed: false,
                is_cleared: false,
                register: None,
            })
            .collect()
    }

    /// Applies `overwrite` to each path, and at least as much to the paths built on it.
    #[inline]
    fn kill(&self, state: &mut State, strict: bool, overwrite: impl Fn(&AccessPath) -> Overwrite) {
        let mut done = [Overwrite::None; MOST_PATHS];
        for (number, (path, known)) in self.list.iter().zip(&mut state.paths[..]).enumerate() {
            let of_base = |base: Base| {
                if let Base::Path(base) = base {
                    done[usize::from(base)]
                } else {
                    Overwrite::None
                }
            };
            let of_argument = if let Step::Call(_, argument) = path.step {
                of_base(argument)
            } else {
                Overwrite::None
            };
            let overwrite = overwrite(path).max(of_base(path.base)).max(of_argument);
            done[number] = overwrite;
            let kept = match overwrite {
                Overwrite::None => continue,
                _ if strict => path.initial,
                Overwrite::Unlikely => known.maybe,
                Overwrite::Possible => known.maybe - (Maybe::EVIDENCE - path.initial),
                Overwrite::Likely => path.initial,
            };
            let is_likely = overwrite == Overwrite::Likely;
            *known = PathState {
                maybe: kept | (path.initial & (Maybe::NULL | Maybe::NON_NULL)),
                is_changed: known.is_changed || is_likely,
                is_cleared: known.is_cleared && overwrite == Overwrite::Unlikely,
                register: None,
            };
        }
    }

    /// A store to a field may be a store to any path that ends in it.
    #[inline]
    pub fn kill_field(&self, info: &FieldInfo, state: &mut State) {
        self.kill(state, false, |path| {
            if path.step == Step::Field(info) {
                Overwrite::Likely
            } else {
                Overwrite::None
            }
        });
    }

    pub fn kill_elements(&self, state: &mut State) {
        self.kill(state, false, |path| {
            if let Step::Element(_) = path.step {
                Overwrite::Possible
            } else {
                Overwrite::None
            }
        });
    }

    /// What a call may have written by the time that it returns or throws.
    #[inline]
    pub fn kill_written(&self, view: &View, inst: Value, call: Option<&Call>, state: &mut State) {
        if !self.has_mutable {
            return;
        }
        let effects = call.map_or(Traits::EFFECTS, Call::effects);
        let callee = call.and_then(|call| call.callee.method);
        let is_constructor = callee.is_some_and(|method| method.is_constructor());
        if !effects.contains(Traits::IMPURE) && !is_constructor {
            return;
        }
        let strict = view.knowledge.settings.strict;
        let writes = call.map_or(&FieldSet::Empty, |call| &call.summary.writes);
        let runs_unknown_code = effects.contains(Traits::RUNS_UNKNOWN_CODE);
        let mut handed: SmallVec<[Base; 6]> = SmallVec::new();
        if runs_unknown_code || is_constructor || !writes.is_empty() {
            let operands = view.cfg.operands(inst).iter();
            handed.extend(operands.map(|&operand| self.base_of(view, operand)));
        }
        let (handed, writes_all) = (&handed[..], matches!(writes, FieldSet::All));
        let is_in_sight = || call.is_some_and(|call| view.knowledge.sole_body(call).is_some());
        self.kill(state, strict, |path| {
            let Step::Field(info) = path.step else {
                return if handed.contains(&path.base) {
                    Overwrite::Possible
                } else {
                    Overwrite::Unlikely
                };
            };
            if info.is_stable && !info.is_initialized_by(view.cfg.method) {
                return Overwrite::None;
            }
            let is_named = !writes_all && info.field.is_some_and(|it| writes.names(it.id()));
            let is_written = writes_all || is_named;
            let is_handed = handed.contains(&path.base);
            if is_named && info.contract.nullness != Nullness::Monotonic {
                Overwrite::Likely
            } else if is_written && (is_handed || path.base == Base::Nothing) {
                Overwrite::Possible
            } else if is_handed && (is_constructor || (runs_unknown_code && !is_in_sight())) {
                // What the callee's known code does is all in `writes`.
                Overwrite::Possible
            } else if is_written || runs_unknown_code || (strict && !is_handed) {
                Overwrite::Unlikely
            } else {
                Overwrite::None
            }
        });
    }
}

/// How likely it is that a path was assigned. Any overwrite ends a proof; more also ends evidence.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Overwrite {
    None,
    Unlikely,
    Possible,
    Likely,
}

/// What a field may hold where nothing has been learned about it.
#[inline]
pub fn field_value(view: &View, inst: Value, info: &FieldInfo) -> Maybe {
    if !info.is_reference {
        return Maybe::UNKNOWN;
    }
    let is_read = matches!(view.cfg[inst].op, Op::GetField(_) | Op::GetStatic(_));
    let declared = match info.contract.nullness {
        nullness if is_read => view.declared_value(inst, nullness),
        Nullness::Parametric => Nullness::Unspecified,
        nullness => nullness,
    };
    match Maybe::declared(declared) {
        Some(Maybe::OBJECT) if view.may_be_unassigned(inst, info) => Maybe::UNKNOWN,
        Some(declared) => declared,
        None if view.initial_object(info).is_some() => Maybe::OBJECT,
        None if info.is_never_assigned => Maybe::UNKNOWN | Maybe::SUSPECT,
        None if info.may_be_unset() => Maybe::UNKNOWN | Maybe::RARE,
        None => Maybe::UNKNOWN,
    }
}
