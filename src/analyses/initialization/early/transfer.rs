//! Summarizes one invocation by a forward dataflow analysis.
//!
//! Facts are only lost at a join and the sets of fields are finite, so the solver ends.

use super::calls::{Arguments, Callee, Callees, Caller};
use super::guards::{Dependences, GuardKind, OpenEdge};
use super::statics::StaticAccesses;
use super::subject::Numbering;
use super::summary::{Exit, ExposedUse, Heap, Invocation, Summary};
use super::terms::{Closure, Condition, Doubts, Object, Read, Term};
use super::uses::{self, Use};
use crate::analyses::Context;
use crate::classfile::{MethodHandle, access};
use crate::dataflow::{Agreed, Analysis, Boundary, Flow, Lattice, solve};
use crate::ir::{BlockId, Cfg, Comparison, Edge, EdgeKind, Kind, LiftError, Op, Value};
use crate::link::Usage;
use crate::program::{Field, FieldId};
use crate::summaries::{Domain, Lookup};

/// The heap is copied at each branch, so only so many fields' values are kept.
const MOST_VALUES: usize = 48;

/// The registers are never casts.
type State = (Heap, Agreed<Value, Term>);
/// Where the exposed uses go, once the solution is known.
type Exposed<'a> = Option<&'a mut Vec<ExposedUse>>;

pub struct EarlyReads<'a, 'p> {
    pub cx: &'a Context<'p>,
    pub statics: &'a StaticAccesses<'p>,
}

impl Domain for EarlyReads<'_, '_> {
    type Key = Invocation;
    type Summary = Summary;

    fn unknown(&self, key: Invocation) -> Summary {
        let mut heap = Heap::untouched(Numbering::new(self.cx.program, key.subject).count);
        heap.has_escaped = true;
        let result = Term::Unknown;
        Summary {
            exit: Some(Exit { heap, result }),
            exposed: Vec::new(),
        }
    }

    /// Every summary that is derived from safe ones is safe, so the cycle can stop at any point.
    fn start_of_cycle(&self, key: Invocation, _: usize) -> Summary {
        self.unknown(key)
    }

    fn affects_readers(&self, old: &Summary, new: &Summary, _: usize) -> bool {
        let written = |it: &Summary| it.exit.as_ref().map(|exit| exit.heap.written.clone());
        let fields = |it: &Summary| {
            it.exposed
                .chunk_by(|a, b| a.read.field == b.read.field)
                .count()
        };
        written(old) != written(new) || fields(old) < fields(new)
    }

    fn evaluate(
        &self,
        invocation: Invocation,
        summaries: Lookup<Invocation, Summary>,
    ) -> Result<Summary, LiftError> {
        let (graph, method) = (self.cx.graph, self.cx.program.method(invocation.method));
        let cfg = &graph.body(method)?.cfg;
        if cfg.is_irregular {
            return Ok(self.unknown(invocation));
        }
        let caller = Caller {
            invocation,
            cfg,
            links: graph.links(method.class),
            statics: self.statics,
        };
        let numbering = Numbering::new(self.cx.program, invocation.subject);
        Transfer {
            caller,
            numbering,
            summaries,
        }
        .summarize()
    }

    fn on_failure(&self, key: Invocation, cause: LiftError) {
        self.cx.skip_if_checked(key.method, cause);
    }
}

struct Transfer<'a> {
    caller: Caller<'a>,
    numbering: Numbering,
    summaries: Lookup<'a, Invocation, Summary>,
}

impl<'a> Transfer<'a> {
    fn summarize(&self) -> Result<Summary, LiftError> {
        let cfg = self.caller.cfg;
        let solution = (cfg.block_count() > 1)
            .then(|| solve(self, cfg))
            .transpose()?;
        let (mut exit, mut open, mut of_blocks) = (None, Vec::new(), Vec::new());
        for block in cfg.blocks() {
            let mut exposed = Vec::new();
            let start = match block {
                BlockId::ENTRY => Some(self.enter(Some(&mut exposed))),
                _ => solution.as_ref().and_then(|it| it.at_start(block).cloned()),
            };
            let Some(mut state) = start else { continue };
            let mut insts = cfg.block_insts(block);
            let ends = insts
                .all(|inst| self.execute(inst, &mut state, Some(&mut exposed)) == Flow::Continues);
            let edges = cfg
                .successors(block)
                .iter()
                .filter(|edge| ends || edge.is_exceptional());
            open.extend(
                edges
                    .map(|edge| self.open_edge(edge, &state))
                    .filter(|it| self.is_open(it, &state)),
            );
            if let Some(last) = cfg
                .last_inst(block)
                .filter(|&it| ends && matches!(cfg[it].op, Op::Return(_)))
            {
                self.leave(last, state, &mut exit);
            }
            of_blocks.extend((!exposed.is_empty()).then_some((block, exposed)));
        }
        let (dependences, mut all) = (Dependences::new(cfg, open), Vec::new());
        for (block, exposed) in of_blocks {
            let guards = dependences.guards_of(block);
            all.extend(
                exposed
                    .into_iter()
                    .filter_map(|it| it.behind(guards.iter().copied())),
            );
        }
        let exposed = ExposedUse::keep_best(all);
        Ok(Summary { exit, exposed })
    }

    fn enter(&self, exposed: Exposed) -> State {
        let mut state = (Heap::untouched(self.numbering.count), Agreed::default());
        for (position, object) in self.caller.invocation.objects.into_iter().flatten() {
            state.1.set(
                Value::from_index(position.into()),
                Some(Term::Object(object)),
            );
        }
        self.run(&self.caller.callees_on_entry(), 0, &mut state.0, exposed);
        state
    }

    fn leave(&self, inst: Value, state: State, exit: &mut Option<Exit>) {
        let cfg = self.caller.cfg;
        let made = cfg.this().filter(|_| cfg.method.is_constructor());
        let returned = made.or(cfg.operands(inst).first().copied());
        let result = returned.map_or(Term::Unknown, |it| self.term(it, &state));
        let Some(exit) = exit else {
            return *exit = Some(Exit {
                heap: state.0,
                result,
            });
        };
        exit.heap.join(&state.0);
        if exit.result != result {
            exit.result = Term::Unknown;
        }
    }

    #[inline]
    fn term(&self, value: Value, (_, registers): &State) -> Term {
        let cfg = self.caller.cfg;
        let value = cfg.uncast(value);
        let fixed = match (cfg[value].op, cfg[value].kind) {
            (Op::Null, _) => return Term::Number(0),
            (Op::Number(number), _) => return Term::Number(number.into()),
            (Op::Parameter(number), _) => Term::Parameter(number as u8),
            (Op::NewArray(_), _) => match cfg[cfg.operands(value)[0]].op {
                Op::Number(length) => Term::Array(length.into()),
                _ => Term::NonNull,
            },
            (Op::New(index), _) => match self
                .caller
                .links
                .graph
                .program
                .resolve_class(cfg.class(), index)
            {
                Some(class) if !class.is_modelled() => {
                    Term::Object(Object::Instance(class.id, None))
                }
                _ => Term::NonNull,
            },
            (Op::Constant(_) | Op::Concat(_) | Op::Lambda(_), Kind::Reference) => Term::NonNull,
            _ => Term::Unknown,
        };
        registers.get(value).unwrap_or(fixed)
    }

    fn execute(&self, inst: Value, state: &mut State, mut exposed: Exposed) -> Flow {
        let (cfg, op) = (self.caller.cfg, self.caller.cfg[inst].op);
        if matches!(
            op,
            Op::Parameter(_)
                | Op::Number(_)
                | Op::Constant(_)
                | Op::Null
                | Op::Phi { .. }
                | Op::Store { .. }
                | Op::Cast(_)
        ) {
            return Flow::Continues;
        }
        let operands: Arguments = cfg
            .operands(inst)
            .iter()
            .map(|&it| self.term(it, state))
            .collect();
        self.use_operands(inst, &operands, &mut state.0, exposed.as_deref_mut());
        let callees = self.caller.callees(inst, &operands);
        let Some(returned) = self.run(&callees, cfg[inst].offset, &mut state.0, exposed) else {
            return Flow::Stops;
        };
        let result = match op {
            Op::GetField(_) | Op::GetStatic(_) => self.load(inst, &operands, &state.0),
            Op::PutField(_) | Op::PutStatic(_) | Op::ArrayStore(_) => {
                self.store(inst, &operands, state);
                return Flow::Continues;
            }
            Op::Invoke(..) if callees.has_result && cfg[inst].kind == Kind::Void => {
                if let Term::Object(made @ Object::Instance(_, Some(_))) = returned {
                    state
                        .1
                        .set(cfg.uncast(cfg.operands(inst)[0]), Some(Term::Object(made)));
                }
                return Flow::Continues;
            }
            Op::Invoke(..) if callees.has_result && returned != Term::Unknown => returned,
            Op::Lambda(_) => self.closure(inst, &operands, &mut state.0),
            Op::ArrayLength => operands[0].length(),
            Op::New(_) | Op::NewArray(_) | Op::Concat(_) => Term::Unknown,
            _ if cfg[inst].kind == Kind::Void => return Flow::Continues,
            _ => Term::derived_from(operands),
        };
        state.1.set(inst, result.known());
        Flow::Continues
    }

    fn use_operands(&self, inst: Value, operands: &[Term], heap: &mut Heap, mut exposed: Exposed) {
        let Caller { cfg, links, .. } = self.caller;
        for (position, &operand) in operands.iter().enumerate() {
            if let Term::Field(
                read @ Read {
                    is_expected: false, ..
                },
            ) = operand
                && let Some(usage) = Use::of(links, cfg, inst, position)
            {
                if let Some(exposed) = &mut exposed {
                    exposed.push(ExposedUse {
                        read,
                        usage,
                        site: (cfg.method.id(), cfg[inst].offset),
                        calls: Vec::new(),
                        guards: Vec::new(),
                        doubts: Doubts::empty(),
                    });
                }
                if usage.always_fails() {
                    heap.settled.insert(self.number(read.field));
                }
            }
        }
    }

    /// Applies the callees' summaries. The result is the last one's; `None` if one never returns.
    fn run(
        &self,
        callees: &Callees,
        offset: u16,
        heap: &mut Heap,
        mut exposed: Exposed,
    ) -> Option<Term> {
        let (mut result, site) = (Term::Unknown, (self.caller.cfg.method.id(), offset));
        for callee in &callees.followed {
            let Some(summary) = self.summaries.get(callee.invocation) else {
                continue;
            };
            let substitute = |term| self.substitute(term, callee, offset, heap);
            if let Some(exposed) = &mut exposed {
                for inner in &summary.exposed {
                    if let Term::Field(
                        read @ Read {
                            is_expected: false, ..
                        },
                    ) = substitute(Term::Field(inner.read))
                        && let Some(mut outer) = inner.substituted(read, substitute)
                    {
                        outer.calls.push((site, callee.invocation.method));
                        outer.doubts |= callee.doubts;
                        exposed.push(outer);
                    }
                }
            }
            match &summary.exit {
                Some(exit) if callee.doubts.is_empty() => {
                    (result, *heap) = (
                        substitute(exit.result),
                        self.after(heap, &exit.heap, substitute),
                    );
                }
                Some(exit) => heap.allow_for(&self.after(heap, &exit.heap, substitute)),
                None if callee.doubts.is_empty() => return None,
                None => {}
            }
        }
        if callees.escapes {
            self.escape(heap);
        }
        Some(result)
    }

    /// Which paths of a callee assign a field means nothing to its caller, so all are taken to.
    fn after(&self, before: &Heap, effect: &Heap, substitute: impl Fn(Term) -> Term) -> Heap {
        let mut heap = before.clone();
        heap.values
            .retain(|field, _| !effect.written.contains(self.number(field)));
        heap.written.union_with(&effect.written);
        heap.settled.union_with(&effect.written);
        heap.settled.union_with(&effect.settled);
        if effect.has_escaped {
            self.escape(&mut heap);
        }
        for (field, value) in effect.values.iter() {
            remember(&mut heap, field, substitute(value));
        }
        heap
    }

    /// A term of the callee's, in the caller's terms.
    fn substitute(&self, term: Term, callee: &Callee, offset: u16, heap: &Heap) -> Term {
        let argument = |number: u8| {
            (callee.arguments.get(usize::from(number))).map_or(Term::Unknown, |&it| it)
        };
        match term {
            Term::Parameter(number) => argument(number),
            Term::LengthOf(number) => argument(number).length(),
            Term::DerivedFrom(number) => Term::derived_from([argument(number)]),
            Term::Field(mut read) => {
                // The source has the read where the compiler put the call of its accessor.
                let reader = self.caller.links.graph.program.method(read.site.0);
                if reader.has(access::SYNTHETIC) && reader.name().starts_with("access$") {
                    read.site = (self.caller.cfg.method.id(), offset);
                }
                self.read(read, heap)
            }
            other => other,
        }
    }

    fn field(&self, field: FieldId) -> Field<'a> {
        self.caller.links.graph.program.field(field)
    }

    fn number(&self, watched: FieldId) -> usize {
        self.numbering.of(self.field(watched)).unwrap_or_default()
    }

    /// The subject's field that an instruction reads or writes.
    fn watched(&self, inst: Value, operands: &[Term]) -> Option<Field<'a>> {
        let is_subjects = match self.caller.cfg[inst].op {
            Op::GetStatic(_) | Op::PutStatic(_) => self.caller.invocation.subject.is_static,
            _ => operands[0] == Term::Object(Object::Subject),
        };
        let field = is_subjects
            .then(|| self.caller.links.field_at(self.caller.cfg, inst))??
            .field;
        field.filter(|&field| self.numbering.of(field).is_some())
    }

    fn load(&self, inst: Value, operands: &[Term], heap: &Heap) -> Term {
        let Caller { cfg, links, .. } = self.caller;
        let accessed = || Some(links.field_at(cfg, inst)?.field?.id());
        match (self.watched(inst, operands), operands) {
            (Some(field), _) => {
                let read = Read {
                    field: field.id(),
                    site: (cfg.method.id(), cfg[inst].offset),
                    is_expected: false,
                    doubts: Doubts::empty(),
                };
                self.read(read, heap)
            }
            (_, &[Term::Object(Object::Instance(_, holder @ Some(_)))]) if holder == accessed() => {
                Term::Object(Object::Subject)
            }
            _ => Term::derived_from(operands.iter().copied()),
        }
    }

    fn read(&self, mut read: Read, heap: &Heap) -> Term {
        let number = self.number(read.field);
        let (is_written, is_settled) =
            (heap.written.contains(number), heap.settled.contains(number));
        if is_written && is_settled {
            return heap.values.get(read.field).unwrap_or(Term::Unknown);
        }
        read.is_expected |= is_settled;
        if is_written {
            read.doubts |= Doubts::ASSIGNED_ON_SOME_PATH;
            if !has_independent_paths(self.caller.cfg) {
                read.doubts |= Doubts::PATHS_CORRELATED;
            }
        }
        if heap.has_escaped && self.is_reassignable(read.field) {
            read.doubts |= Doubts::ASSIGNED_OUT_OF_SIGHT;
        }
        Term::Field(read)
    }

    /// Some method assigns it, or else no initializer does, which leaves reflection and native code.
    fn is_reassignable(&self, field: FieldId) -> bool {
        let usage = || self.caller.links.graph.field(field).usage;
        !self.field(field).has(access::FINAL)
            && (usage().contains(Usage::WRITTEN_LATE) || !usage().contains(Usage::WRITTEN))
    }

    fn escape(&self, heap: &mut Heap) {
        heap.has_escaped = true;
        heap.values.retain(|field, _| !self.is_reassignable(field));
    }

    fn store(&self, inst: Value, operands: &[Term], (heap, registers): &mut State) {
        let Caller { cfg, links, .. } = self.caller;
        match *operands {
            [
                Term::Object(Object::Instance(class, None)),
                Term::Object(Object::Subject),
            ] => {
                let holder = links
                    .field_at(cfg, inst)
                    .and_then(|it| it.field)
                    .map(Field::id);
                let object = Term::Object(Object::Instance(class, holder));
                registers.set(cfg.uncast(cfg.operands(inst)[0]), Some(object));
            }
            [.., stored] if stored.holds_subject() => self.escape(heap),
            _ => {}
        }
        if let (Some(field), Some(&stored)) = (self.watched(inst, operands), operands.last()) {
            heap.written.insert(self.number(field.id()));
            heap.settled.insert(self.number(field.id()));
            remember(heap, field.id(), stored);
        }
    }

    fn closure(&self, inst: Value, captured: &[Term], heap: &mut Heap) -> Term {
        let Caller { cfg, links, .. } = self.caller;
        let subject_at = captured
            .iter()
            .position(|&it| it == Term::Object(Object::Subject));
        let body = links.call(cfg, inst).and_then(|call| call.callee.method);
        if captured.iter().filter(|it| it.holds_subject()).count()
            > usize::from(subject_at.and(body).is_some())
        {
            self.escape(heap);
        }
        let (Some(body), Some(lambda)) = (body, cfg.lambda(inst)) else {
            return Term::NonNull;
        };
        Term::Object(Object::Lambda(Closure {
            body: body.id(),
            is_virtual: matches!(
                lambda.implementation.kind,
                MethodHandle::INVOKE_VIRTUAL | MethodHandle::INVOKE_INTERFACE
            ),
            captured: captured.len() as u8,
            subject_at: subject_at.map(|position| position as u8),
        }))
    }

    /// What taking an edge requires. `term` gives the values of the test's operands.
    fn condition(&self, edge: &Edge, term: impl Fn(Value) -> Term) -> Condition {
        let cfg = self.caller.cfg;
        let Some(jump) = cfg.last_inst(edge.from) else {
            return Condition::UNKNOWN;
        };
        let comparison = match (cfg[jump].op, edge.kind) {
            (Op::Branch(comparison, _), EdgeKind::Branch(true)) => comparison,
            (Op::Branch(comparison, _), EdgeKind::Branch(false)) => comparison.negated(),
            (Op::Switch, EdgeKind::Case(key)) => {
                return Condition(
                    term(cfg.operands(jump)[0]),
                    Comparison::Equal,
                    Term::Number(key.into()),
                );
            }
            _ => return Condition::UNKNOWN,
        };
        let (first, is_unary) = (cfg.operands(jump)[0], cfg.operands(jump).len() == 1);
        let test = if is_unary && matches!(cfg[first].op, Op::Compare(_)) {
            first
        } else {
            jump
        };
        let right = cfg
            .operands(test)
            .get(1)
            .map_or(Term::Number(0), |&it| term(it));
        Condition(term(cfg.operands(test)[0]), comparison, right)
    }

    fn is_open(&self, open: &OpenEdge, state: &State) -> bool {
        self.condition(open.edge, |it| self.term(it, state)).holds() != Some(false)
            && self.caller.links.can_take(self.caller.cfg, open.edge)
    }

    fn open_edge(&self, edge: &'a Edge, state: &State) -> OpenEdge<'a> {
        let cfg = self.caller.cfg;
        let is_loop = cfg.predecessors(edge.from).any(Edge::goes_back);
        let mut entries = cfg
            .predecessors(edge.from)
            .filter(|it| is_loop && !it.goes_back());
        let sole_entry = entries.next().filter(|_| entries.next().is_none());
        let in_first_round = |value: Value| {
            let mut moves = sole_entry
                .into_iter()
                .flat_map(|entry| cfg.phi_moves(entry));
            self.term(
                moves.find(|it| it.0 == value).map_or(value, |it| it.1),
                state,
            )
        };
        let condition = self.condition(edge, in_first_round);
        let tested = cfg
            .last_inst(edge.from)
            .map_or(&[][..], |jump| cfg.operands(jump));
        let kind = match *tested {
            _ if is_loop => GuardKind::Loop,
            _ if cfg.parameters().len() == 0 && self.caller.invocation.subject.is_static => {
                GuardKind::Environment
            }
            [only] if cfg[only].kind == Kind::Reference && condition.1 == Comparison::Equal => {
                GuardKind::Null
            }
            [only] if !matches!(cfg[only].op, Op::Compare(_)) => GuardKind::Choice,
            _ if cfg.method.is_constructor() => GuardKind::Choice,
            _ => GuardKind::Comparison,
        };
        OpenEdge {
            edge,
            condition,
            kind,
        }
    }
}

fn remember(heap: &mut Heap, field: FieldId, value: Term) {
    let has_room = heap.values.iter().len() < MOST_VALUES;
    heap.values.set(
        field,
        value
            .known()
            .filter(|it| has_room && !matches!(it, Term::Field(_))),
    );
}

/// Whether a field that some path through this method assigns can be taken to be left unassigned
/// by the others. Loops run, switches are exhaustive, and an empty `catch` is never entered.
fn has_independent_paths(cfg: &Cfg) -> bool {
    let is_empty_handler = |block: BlockId| {
        let mut ops = cfg.block_insts(block).map(|inst| cfg[inst].op);
        ops.all(|op| matches!(op, Op::Phi { .. } | Op::Caught | Op::Store { .. }))
    };
    let is_doubtful = |edge: &Edge| {
        edge.kind == EdgeKind::Default || (edge.is_exceptional() && is_empty_handler(edge.to))
    };
    cfg.method.is_initializer() && !cfg.has_loops && !cfg.edges().iter().any(is_doubtful)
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
        let holds = self.condition(edge, |it| self.term(it, state)).holds();
        if holds == Some(false) || !self.caller.links.can_take(cfg, edge) {
            return Flow::Stops;
        }
        let last = cfg.last_inst(edge.from);
        // A call that threw may have done any part of its work.
        if let Some(call) =
            last.filter(|&it| edge.is_exceptional() && matches!(cfg[it].op, Op::Invoke(..)))
        {
            let mut after = state.clone();
            self.execute(call, &mut after, None);
            state.0.allow_for(&after.0);
        }
        // Code that tests a field for its default value expects that value, here and from here on.
        if let Some(tested) = last.and_then(|jump| uses::tested_for_default(cfg, jump))
            && let Term::Field(read) = self.term(tested, state)
        {
            state.0.settled.insert(self.number(read.field));
            state.1.set(
                tested,
                Some(Term::Field(Read {
                    is_expected: true,
                    ..read
                })),
            );
        }
        let moves = cfg
            .phi_moves(edge)
            .map(|(phi, value)| (phi, self.term(value, state)));
        for (phi, term) in moves.collect::<Vec<_>>() {
            state.1.set(phi, term.known());
        }
        Flow::Continues
    }
}
