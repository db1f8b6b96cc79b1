//! One path in progress: its frames, registers, decisions and the events along it.

use super::assumptions::{Decision, Origin};
use super::facts::{Checkpoint, Facts, Shape, Term, UNBOUNDED};
use crate::analyses::nullness::infer::Knowledge;
use crate::analyses::nullness::infer::transfer::{Feasible, Source};
use crate::analyses::nullness::infer::view::View;
use crate::ir::{Cfg, EdgeKind, Kind, Value};
use crate::link::Body;
use crate::program::FieldId;
use std::sync::Arc;

pub(super) struct Frame<'p> {
    pub body: Arc<Body<'p>>,
    first_register: usize,
    /// The calling frame, and the call or lambda in it.
    pub caller: Option<(u32, Value)>,
    pub depth: u8,
    /// How many events there were when it was entered.
    pub first_event: u32,
    /// What sets it apart from other frames of the same method.
    pub context: u64,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Happening {
    Source(Source),
    /// A branch that could have gone another way, or an exception.
    Took(EdgeKind),
    Returned(Term),
    Stored(Term),
    /// A call of the searched method that was not entered.
    Passed,
}

#[derive(Debug, Clone, Copy)]
pub struct Event {
    pub(super) frame: u32,
    pub inst: Value,
    pub happening: Happening,
}

#[derive(Clone, Copy)]
pub(super) struct Bookmark {
    facts: Checkpoint,
    lengths: [u32; 5],
    frame: u32,
    controlling: Option<u32>,
}

pub struct Path<'a, 'p> {
    pub knowledge: Knowledge<'a, 'p>,
    pub(super) facts: Facts,
    pub(super) frames: Vec<Frame<'p>>,
    pub(super) frame: u32,
    registers: Vec<Term>,
    overwritten: Vec<(u32, Term)>,
    pub(super) events: Vec<Event>,
    pub(super) decisions: Vec<Decision>,
    /// The innermost decision on which reaching the current point depends.
    pub(super) controlling: Option<u32>,
    /// A field that is suspected wherever the path first reads it.
    pub watched: Option<FieldId>,
}

impl<'a, 'p> Path<'a, 'p> {
    pub(super) fn new(knowledge: Knowledge<'a, 'p>, root: Arc<Body<'p>>) -> Self {
        let registers = vec![Term::ZERO; root.cfg.value_count()];
        let frames = vec![Frame {
            body: root,
            first_register: 0,
            caller: None,
            depth: 0,
            first_event: 0,
            context: 0,
        }];
        Self {
            knowledge,
            facts: Facts::new(),
            frames,
            frame: 0,
            registers,
            overwritten: Vec::with_capacity(256),
            events: Vec::with_capacity(32),
            decisions: Vec::new(),
            controlling: None,
            watched: None,
        }
    }

    pub(super) fn bookmark(&self) -> Bookmark {
        let lengths = [
            self.frames.len(),
            self.registers.len(),
            self.overwritten.len(),
            self.events.len(),
            self.decisions.len(),
        ];
        Bookmark {
            facts: self.facts.checkpoint(),
            lengths: lengths.map(|length| length as u32),
            frame: self.frame,
            controlling: self.controlling,
        }
    }

    pub(super) fn restore(&mut self, bookmark: Bookmark) {
        let [frames, registers, overwritten, events, decisions] =
            bookmark.lengths.map(|length| length as usize);
        self.facts.restore(bookmark.facts);
        for (register, old) in self.overwritten.drain(overwritten..).rev() {
            self.registers[register as usize] = old;
        }
        self.frames.truncate(frames);
        self.registers.truncate(registers);
        self.events.truncate(events);
        self.decisions.truncate(decisions);
        (self.frame, self.controlling) = (bookmark.frame, bookmark.controlling);
    }

    pub(super) fn current(&self) -> &Frame<'p> {
        &self.frames[self.frame as usize]
    }

    pub fn cfg(&self) -> &Cfg<'p> {
        &self.current().body.cfg
    }

    /// The method that the path is in, with what is known of all that it uses.
    pub fn view(&self) -> View<'_, 'p> {
        let body = &self.current().body;
        View::new(self.knowledge, &body.cfg, &body.sites)
    }

    /// How many calls deep the path is.
    pub fn depth(&self) -> u8 {
        self.current().depth
    }

    /// The frames from the current one out to the root.
    pub(super) fn stack(&self, innermost: u32) -> impl Iterator<Item = &Frame<'p>> {
        std::iter::successors(self.frames.get(innermost as usize), |frame| {
            self.frames.get(frame.caller?.0 as usize)
        })
    }

    /// Of the frames around `innermost`, the one that the searched method itself has called.
    pub(super) fn outermost_callee(&self, innermost: u32) -> Option<&Frame<'p>> {
        self.stack(innermost).find(|frame| frame.depth == 1)
    }

    pub(super) fn push_frame(&mut self, body: Arc<Body<'p>>, call: Value, context: u64) {
        let first_register = self.registers.len();
        self.registers
            .resize(first_register + body.cfg.value_count(), Term::ZERO);
        let (caller, depth) = (Some((self.frame, call)), self.depth() + 1);
        self.frames.push(Frame {
            body,
            first_register,
            caller,
            depth,
            first_event: self.events.len() as u32,
            context,
        });
        self.frame = self.frames.len() as u32 - 1;
    }

    /// The run-time value in a register of the current frame. A cast keeps it.
    #[inline]
    pub fn term(&self, register: Value) -> Term {
        self.term_in(self.frame, register)
    }

    #[inline]
    pub(super) fn term_in(&self, frame: u32, register: Value) -> Term {
        self.registers[self.frames[frame as usize].first_register + register.index()]
    }

    #[inline]
    pub(super) fn assign(&mut self, register: Value, term: Term) {
        let number = self.current().first_register + register.index();
        self.overwritten.push((
            number as u32,
            std::mem::replace(&mut self.registers[number], term),
        ));
    }

    /// `Some(true)` for an object or a number other than zero, `Some(false)` for null or zero.
    pub fn truth(&self, term: Term) -> Option<bool> {
        self.facts.truth(term)
    }

    /// Whether the path has assigned a reference register, and not ruled out that it is null.
    pub fn holds_possible_null(&self, register: Value) -> bool {
        let symbol = self.facts.symbol(self.term(register));
        symbol.is_reference && symbol.low == 0
    }

    pub fn assume(&mut self, term: Term, truth: bool) -> Feasible {
        self.facts.assume(term, truth)
    }

    /// Runs `look` with an assumption made, if it is feasible, and then takes it back.
    pub fn supposing<T>(
        &mut self,
        term: Term,
        truth: bool,
        look: impl FnOnce(&mut Self) -> T,
    ) -> Option<T> {
        let bookmark = self.bookmark();
        let seen = self.assume(term, truth).is_ok().then(|| look(self));
        self.restore(bookmark);
        seen
    }

    /// Whether there is evidence that it is null, and the path allows it to be.
    pub fn may_be_null(&mut self, term: Term) -> bool {
        self.facts.is_suspect(term) && self.facts.allows(|facts| facts.assume(term, false))
    }

    /// A value of a type, given by its kind or, more exactly, by its descriptor.
    pub(super) fn unknown(&mut self, kind: Kind, descriptor: &str, origin: Origin) -> Term {
        let (low, high) = match (kind, descriptor) {
            (Kind::Reference, _) => {
                return self
                    .facts
                    .fresh_reference(None, Shape::Opaque, origin, self.depth());
            }
            (_, "Z") => (0, 1),
            (Kind::Int, _) => (i32::MIN.into(), i32::MAX.into()),
            _ => (-UNBOUNDED, UNBOUNDED),
        };
        self.facts.fresh(low, high, origin, self.depth())
    }

    pub(super) fn object(&mut self, shape: Shape, origin: Origin) -> Term {
        self.facts
            .fresh_reference(Some(true), shape, origin, self.depth())
    }

    /// A null with evidence.
    pub(super) fn null(&mut self, inst: Value, source: Source) -> Term {
        let null =
            self.facts
                .fresh_reference(Some(false), Shape::Opaque, Origin::FIXED, self.depth());
        self.suspect(null, inst, source);
        null
    }

    pub(super) fn origin_of(&self, terms: impl IntoIterator<Item = Term>) -> Origin {
        terms
            .into_iter()
            .map(|term| self.facts.symbol(term).origin)
            .collect()
    }

    pub(super) fn record(&mut self, inst: Value, happening: Happening) -> u32 {
        self.events.push(Event {
            frame: self.frame,
            inst,
            happening,
        });
        self.events.len() as u32 - 1
    }

    /// Records evidence that a value is null, unless it has some or cannot be.
    pub fn suspect(&mut self, term: Term, inst: Value, source: Source) {
        let symbol = self.facts.symbol(term);
        if symbol.source.is_none() && symbol.low == 0 {
            let (event, causes) = (
                self.record(inst, Happening::Source(source)),
                self.controlling_causes(),
            );
            self.facts.update(term, |symbol| {
                (symbol.source, symbol.causes) = (Some(event), symbol.causes | causes)
            });
        }
    }
}
