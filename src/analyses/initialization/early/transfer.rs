//! The forward dataflow analysis of one invocation.
//!
//! A join only loses facts, and the sets of fields are finite, so the solver ends.

use super::calls::{Arguments, Callee, Callees, Caller};
use super::guards::condition;
use super::heap::{Fields, Heap};
use super::summary::{ExposedUse, Invocation, Summary};
use super::terms::{Closure, Doubts, Object, Read, SUBJECT, Term};
use super::uses::{self, Use};
use crate::classfile::{MethodHandle, access};
use crate::dataflow::{Agreed, Analysis, Boundary, Flow};
use crate::ir::{Cfg, Edge, Kind, Op, Value};
use crate::program::{Field, FieldId};
use crate::summaries::Lookup;

/// The registers are never casts.
pub type State = (Heap, Agreed<Value, Term>);
/// Where the exposed uses go, once the solution is known.
type Exposed<'a> = Option<&'a mut Vec<ExposedUse>>;

pub struct Transfer<'a> {
    pub caller: Caller<'a>,
    pub fields: Fields<'a>,
    pub summaries: Lookup<'a, Invocation, Summary>,
}

impl Transfer<'_> {
    pub fn enter(&self, exposed: Exposed) -> State {
        let (mut heap, mut registers) = (self.fields.untouched(), Agreed::default());
        for (position, object) in self.caller.invocation.objects.into_iter().flatten() {
            let parameter = Value::from_index(position.into());
            registers.set(parameter, Some(Term::Object(object)));
        }
        self.run(&self.caller.callees_on_entry(), 0, &mut heap, exposed);
        (heap, registers)
    }

    #[inline]
    pub fn term(&self, value: Value, (_, registers): &State) -> Term {
        let (cfg, program) = (self.caller.cfg, self.caller.links.graph.program);
        let value = cfg.uncast(value);
        registers.get(value).unwrap_or_else(|| match cfg[value].op {
            Op::Null => Term::Number(0),
            Op::Number(number) => Term::Number(number.into()),
            Op::Parameter(number) => Term::Parameter(number as u8),
            Op::NewArray(_) => match cfg[cfg.operands(value)[0]].op {
                Op::Number(length) => Term::Array(length.into()),
                _ => Term::NonNull,
            },
            Op::New(index) => match program.resolve_class(cfg.class(), index) {
                Some(made) if !made.is_modelled() => Term::Object(Object::Instance(made.id, None)),
                _ => Term::NonNull,
            },
            Op::Constant(_) | Op::Concat(_) if cfg[value].kind == Kind::Reference => Term::NonNull,
            _ => Term::Unknown,
        })
    }

    pub fn can_take(&self, edge: &Edge, state: &State) -> bool {
        let Caller { cfg, links, .. } = self.caller;
        condition(cfg, edge, |it| self.term(it, state)).holds() != Some(false)
            && links.can_take(cfg, edge)
    }

    pub fn execute(&self, inst: Value, state: &mut State, mut exposed: Exposed) -> Flow {
        let (cfg, op) = (self.caller.cfg, self.caller.cfg[inst].op);
        let is_move = matches!(op, Op::Phi { .. } | Op::Store { .. } | Op::Cast(_));
        if is_move || matches!(op, Op::Parameter(_) | Op::Number(_) | Op::Constant(_)) {
            return Flow::Continues;
        }
        let term = |&operand: &Value| self.term(operand, state);
        let operands: Arguments = cfg.operands(inst).iter().map(term).collect();
        let (heap, registers) = state;
        self.use_operands(inst, &operands, heap, exposed.as_deref_mut());
        let callees = self.caller.callees(inst, &operands);
        let Some(returned) = self.run(&callees, cfg[inst].offset, heap, exposed) else {
            return Flow::Stops;
        };
        let is_void = cfg[inst].kind == Kind::Void;
        let (defined, term) = match (op, returned.filter(|_| callees.has_result)) {
            (Op::GetField(_) | Op::GetStatic(_), _) => (inst, self.load(inst, &operands, heap)),
            (Op::PutField(_) | Op::PutStatic(_) | Op::ArrayStore(_), _) => {
                self.store(inst, &operands, state);
                return Flow::Continues;
            }
            // A constructor has stored the subject in the new object.
            (_, Some(made)) if is_void && made.holds_subject() => (cfg.operands(inst)[0], made),
            _ if is_void => return Flow::Continues,
            (_, Some(result)) => (inst, result),
            (Op::Lambda(_), _) => (inst, self.closure(inst, &operands, heap)),
            (Op::ArrayLength, _) => (inst, operands[0].length()),
            (Op::NewArray(_) | Op::Concat(_), _) => return Flow::Continues,
            _ => (inst, Term::derived_from(operands)),
        };
        registers.set(defined, term.known());
        Flow::Continues
    }

    fn use_operands(&self, inst: Value, operands: &[Term], heap: &mut Heap, mut exposed: Exposed) {
        let Caller { cfg, links, .. } = self.caller;
        for (position, operand) in operands.iter().enumerate() {
            if let Some(read) = operand.unexpected_read()
                && let Some(usage) = Use::of(links, cfg, inst, position)
            {
                if let Some(exposed) = &mut exposed {
                    let site = (cfg.method.id(), cfg[inst].offset);
                    exposed.push(ExposedUse::new(read, usage, site));
                }
                if usage.always_fails() {
                    self.fields.settle(heap, read.field);
                }
            }
        }
    }

    /// Applies the callees' summaries, and gives the last one's result if that is known. `None` if
    /// one never returns.
    fn run(
        &self,
        callees: &Callees,
        offset: u16,
        heap: &mut Heap,
        mut exposed: Exposed,
    ) -> Option<Option<Term>> {
        let (mut result, site) = (None, (self.caller.cfg.method.id(), offset));
        for callee in &callees.followed {
            let Some(summary) = self.summaries.get(callee.invocation) else {
                continue;
            };
            let substitute = |term| self.substitute(term, callee, offset, heap);
            let as_seen_here = |inner: &ExposedUse| {
                let read = substitute(Term::Field(inner.read)).unexpected_read()?;
                let mut outer = inner.substituted(read, substitute)?;
                outer.calls.push((site, callee.invocation.method));
                outer.doubts |= callee.doubts;
                Some(outer)
            };
            if let Some(exposed) = &mut exposed {
                exposed.extend(summary.exposed.iter().filter_map(as_seen_here));
            }
            let surely_runs = callee.doubts.is_empty();
            let Some(exit) = &summary.exit else {
                if surely_runs {
                    return None;
                }
                continue;
            };
            result = substitute(exit.result).known();
            let after = self.fields.after_call(heap, &exit.heap, substitute);
            if surely_runs {
                *heap = after;
            } else {
                heap.allow_for(&after);
            }
        }
        if callees.escapes {
            self.fields.escape(heap);
        }
        Some(result)
    }

    /// A term of the callee's, in the caller's terms.
    fn substitute(&self, term: Term, callee: &Callee, offset: u16, heap: &Heap) -> Term {
        let Caller { cfg, links, .. } = self.caller;
        let argument = |number: u8| {
            *callee
                .arguments
                .get(usize::from(number))
                .unwrap_or(&Term::Unknown)
        };
        match term {
            Term::Parameter(number) => argument(number),
            Term::LengthOf(number) => argument(number).length(),
            Term::DerivedFrom(number) => Term::derived_from([argument(number)]),
            Term::DerivedFromField(read) => Term::derived_from([self.fields.read(cfg, heap, read)]),
            Term::Field(mut read) => {
                // The source has the read where the compiler put the call of its accessor.
                let reader = links.graph.program.method(read.site.0);
                if reader.has(access::SYNTHETIC) && reader.name().starts_with("access$") {
                    read.site = (cfg.method.id(), offset);
                }
                self.fields.read(cfg, heap, read)
            }
            other => other,
        }
    }

    fn field_at(&self, inst: Value) -> Option<Field<'_>> {
        self.caller.links.field_at(self.caller.cfg, inst)?.field
    }

    /// The subject's field that an instruction reads or writes.
    fn watched(&self, inst: Value, operands: &[Term]) -> Option<FieldId> {
        let is_subjects = match self.caller.cfg[inst].op {
            Op::GetStatic(_) | Op::PutStatic(_) => self.caller.invocation.subject.is_static,
            _ => operands[0] == SUBJECT,
        };
        let field = is_subjects.then(|| self.field_at(inst))??;
        self.fields.contains(field).then(|| field.id())
    }

    fn load(&self, inst: Value, operands: &[Term], heap: &Heap) -> Term {
        let cfg = self.caller.cfg;
        if let Some(field) = self.watched(inst, operands) {
            let read = Read {
                field,
                site: (cfg.method.id(), cfg[inst].offset),
                is_expected: false,
                doubts: Doubts::empty(),
            };
            return self.fields.read(cfg, heap, read);
        }
        let is_read = |holder: FieldId| self.field_at(inst).is_some_and(|it| it.id() == holder);
        match *operands {
            [Term::Object(Object::Instance(_, Some(holder)))] if is_read(holder) => SUBJECT,
            _ => Term::derived_from(operands.iter().copied()),
        }
    }

    fn store(&self, inst: Value, operands: &[Term], (heap, registers): &mut State) {
        let cfg = self.caller.cfg;
        match *operands {
            [Term::Object(Object::Instance(class, None)), SUBJECT] => {
                let holder = Object::Instance(class, self.field_at(inst).map(Field::id));
                let object = cfg.uncast(cfg.operands(inst)[0]);
                registers.set(object, Some(Term::Object(holder)));
            }
            [.., stored] if stored.holds_subject() => self.fields.escape(heap),
            _ => {}
        }
        if let (Some(field), Some(&stored)) = (self.watched(inst, operands), operands.last()) {
            self.fields.write(heap, field, stored);
        }
    }

    fn closure(&self, inst: Value, captured: &[Term], heap: &mut Heap) -> Term {
        use MethodHandle as Handle;
        let Caller { cfg, links, .. } = self.caller;
        let body = links.call(cfg, inst).and_then(|call| call.callee.method);
        let subject_at = captured.iter().position(|&it| it == SUBJECT);
        let holders = captured.iter().filter(|it| it.holds_subject()).count();
        if holders > usize::from(subject_at.is_some() && body.is_some()) {
            self.fields.escape(heap);
        }
        let (Some(body), Some(lambda)) = (body, cfg.lambda(inst)) else {
            return Term::NonNull;
        };
        let kind = lambda.implementation.kind;
        Term::Object(Object::Lambda(Closure {
            body: body.id(),
            is_virtual: matches!(kind, Handle::INVOKE_VIRTUAL | Handle::INVOKE_INTERFACE),
            captured: captured.len() as u8,
            subject_at: subject_at.map(|position| position as u8),
        }))
    }
}

impl Analysis for Transfer<'_> {
    type State = State;

    fn boundary(&self, _: &Cfg, _: Boundary) -> State {
        self.enter(None)
    }

    fn transfer(&self, _: &Cfg, inst: Value, state: &mut State) -> Flow {
        self.execute(inst, state, None)
    }

    fn edge(&self, cfg: &Cfg, edge: &Edge, state: &mut State) -> Flow {
        if !self.can_take(edge, state) {
            return Flow::Stops;
        }
        let last = cfg.last_inst(edge.from);
        // A call that threw may have done any part of its work.
        if let Some(call) = last.filter(|_| edge.is_exceptional())
            && let Op::Invoke(..) = cfg[call].op
        {
            let mut after = state.clone();
            self.execute(call, &mut after, None);
            state.0.allow_for(&after.0);
        }
        // Code that tests a field for its default value expects that value, here and from here on.
        if let Some(tested) = last.and_then(|jump| uses::tested_for_default(cfg, jump))
            && let Term::Field(mut read) = self.term(tested, state)
        {
            read.is_expected = true;
            self.fields.settle(&mut state.0, read.field);
            state.1.set(tested, Some(Term::Field(read)));
        }
        let moves = cfg.phi_moves(edge);
        let moves = moves.map(|(phi, value)| (phi, self.term(value, state)));
        for (phi, term) in moves.collect::<Vec<_>>() {
            state.1.set(phi, term.known());
        }
        Flow::Continues
    }
}
