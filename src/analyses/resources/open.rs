//! Follows an open resource through a method, until it is closed, handed on or lost.

use super::Resources;
use super::memo::Depth;
use super::track::{Fates, Follower, Outcome, Registers, Tie, Track};
use super::usage::Flags;
use crate::classfile::{access, descriptor};
use crate::dataflow::Flow;
use crate::ir::{Cfg, Comparison, Edge, EdgeKind, Kind, Op, Value};
use crate::program::Field;

/// Where the tracks start.
pub enum Subject<'p> {
    /// An argument whose ownership is to be inferred.
    Argument(Value, Flags),
    /// Every read of a field.
    Field(Field<'p>),
    /// What the method owns once an instruction completes.
    Owned(Value, Track),
}

pub struct Open<'a, 'p> {
    pub resources: &'a Resources<'p>,
    pub registers: &'a Registers<'a, 'p>,
    pub depth: &'a Depth,
    pub subject: Subject<'p>,
}

impl Follower for Open<'_, '_> {
    fn start(&self, inst: Value) -> Option<Track> {
        match &self.subject {
            Subject::Argument(parameter, _) => (inst == *parameter).then(|| Track::of(inst)),
            Subject::Owned(at, track) => (inst == *at).then(|| track.clone()),
            Subject::Field(field) => {
                let is_read = matches!(self.cfg()[inst].op, Op::GetField(_))
                    && self.resources.field_at(self.cfg(), inst) == Some(*field);
                is_read.then(|| Track::of(self.registers.name(inst)))
            }
        }
    }

    fn step(&self, inst: Value, track: &mut Track) -> Outcome {
        if track.names().is_empty() {
            return Outcome {
                normally: Fates::LEFT_OPEN,
                on_throw: Fates::empty(),
            };
        }
        track.reassign(self.registers, inst);
        let cfg = self.cfg();
        let normally = self.apply(inst, track);
        let is_lost = cfg[inst].escapes
            && !normally.intersects(Fates::TAKEN)
            && self.resources.may_fail(cfg, inst);
        Outcome {
            normally,
            on_throw: only_if(is_lost, Fates::LEFT_OPEN),
        }
    }

    fn edge(&self, edge: &Edge, track: &mut Track) -> Flow {
        let cfg = self.cfg();
        if let (EdgeKind::Exception(_), Some(inst)) = (edge.kind, cfg.last_inst(edge.from)) {
            // A `close()` that throws has done what can be done.
            if !self.resources.may_fail(cfg, inst)
                || self
                    .apply(inst, &mut track.clone())
                    .intersects(Fates::TAKEN)
            {
                return Flow::Stops;
            }
            track.has_thrown = true;
        }
        if self.is_ruled_out(edge)
            || matches!(
                shown_by(self.registers, edge, track),
                Some(Shown::Absent | Shown::Closed)
            )
        {
            return Flow::Stops;
        }
        track.move_phis(self.registers, edge);
        Flow::Continues
    }
}

fn only_if(condition: bool, fates: Fates) -> Fates {
    if condition { fates } else { Fates::empty() }
}

impl<'a, 'p> Open<'a, 'p> {
    fn cfg(&self) -> &'a Cfg<'p> {
        self.registers.cfg
    }

    fn flags(&self) -> Flags {
        match self.subject {
            Subject::Argument(_, flags) => flags,
            _ => Flags::default(),
        }
    }

    /// Whether the caller's flags make a branch go the other way.
    fn is_ruled_out(&self, edge: &Edge) -> bool {
        let cfg = self.cfg();
        let Some(branch) = cfg.last_inst(edge.from) else {
            return false;
        };
        match (edge.kind, cfg[branch].op, cfg.operands(branch)) {
            (
                EdgeKind::Branch(outcome),
                Op::Branch(test @ (Comparison::Equal | Comparison::NotEqual), Kind::Int),
                &[flag],
            ) => self.flags().value(cfg, flag) == Some((test == Comparison::Equal) == outcome),
            _ => false,
        }
    }

    fn holds(&self, track: &Track, value: Value) -> Option<Tie> {
        track.holds(self.registers.name(value))
    }

    fn apply(&self, inst: Value, track: &mut Track) -> Fates {
        let cfg = self.cfg();
        match (cfg[inst].op, cfg.operands(inst)) {
            (Op::Invoke(..) | Op::Lambda(_), _) => self.call(inst, track),
            (Op::Return(_), operands) => {
                let constructed = cfg.this().filter(|_| cfg.method.is_constructor());
                let result = operands.first().copied().or(constructed);
                match result.and_then(|result| self.holds(track, result)) {
                    Some(Tie::Same) => Fates::RETURNED,
                    Some(Tie::Child) => Fates::CHILD_RETURNED,
                    Some(_) => Fates::LOOSELY_RETURNED,
                    None => Fates::LEFT_OPEN,
                }
            }
            (Op::GetField(_), &[object])
                if matches!(self.holds(track, object), Some(Tie::Same | Tie::Loose)) =>
            {
                let descriptor = cfg.member(inst).unwrap_or_default().descriptor;
                if self.resources.closeable(descriptor).is_some() {
                    track.add(self.registers.name(inst), Tie::Loose);
                }
                Fates::empty()
            }
            (Op::Branch(_, Kind::Int), &[test]) if matches!(cfg[test].op, Op::GetField(_)) => {
                let is_tracked = self.holds(track, cfg.operands(test)[0]) == Some(Tie::Same);
                only_if(
                    is_tracked && self.resources.is_refusal(cfg, inst),
                    Fates::USED,
                )
            }
            (Op::PutField(_), &[object, value]) => match self.holds(track, value) {
                Some(tie) => self.store(inst, self.registers.name(object), tie, track),
                None => Fates::empty(),
            },
            (Op::PutStatic(_) | Op::ArrayStore(_) | Op::Dynamic(_) | Op::Throw, operands) => {
                let mut operands = operands.iter();
                let escapes = operands.any(|&value| self.holds(track, value).is_some());
                only_if(escapes, Fates::KEPT)
            }
            _ => Fates::empty(),
        }
    }

    fn call(&self, call: Value, track: &mut Track) -> Fates {
        let mut fates = Fates::empty();
        let mut result_tie: Option<Tie> = None;
        for (position, &operand) in self.cfg().operands(call).iter().enumerate() {
            let name = self.registers.name(operand);
            let Some(tie) = track.tie(name) else {
                continue;
            };
            let usage =
                self.resources
                    .usage_under(self.flags(), self.cfg(), call, position, self.depth);
            let closes = usage.intersects(Fates::ANY_CLOSED);
            if tie == Tie::Parent {
                fates |= only_if(closes, Fates::PARTLY_CLOSED);
                continue;
            }
            fates |= match tie {
                Tie::Same if usage.is_always(Fates::CLOSED) => Fates::CLOSED,
                // Only an object that is built around a child is likely to look after its parent.
                Tie::Child => only_if(self.registers.made_by(call) != call, usage & Fates::KEPT),
                _ => only_if(closes, Fates::PARTLY_CLOSED) | (usage & Fates::KEPT),
            };
            if usage.contains(Fates::USED) && (tie == Tie::Same || self.is_owned_part(name)) {
                fates |= Fates::USED;
            }
            let shared = usage.tie().map(|shared| shared.max(tie));
            result_tie = result_tie.into_iter().chain(shared).min();
        }
        if let Some(tie) = result_tie {
            track.add(self.registers.made_by(call), tie);
        }
        fates
    }

    /// Whether the register is a field that stays closed once its object is.
    fn is_owned_part(&self, name: Value) -> bool {
        let field = self.resources.field_at(self.cfg(), name);
        field.is_some_and(|field| {
            field.has(access::FINAL) && self.resources.is_closed_by_owner(field, self.depth)
        })
    }

    /// Whether the field's class also holds what the resource was made from and is closed with.
    fn keeps_parent(&self, field: Field<'p>, acquired: Value) -> bool {
        let callee = self.resources.callee(self.cfg(), acquired);
        let of_parent = callee.filter(|&it| self.resources.declared(it).is_closed_with_receiver);
        of_parent.is_some_and(|callee| {
            let mut fields = field.class.fields();
            fields.any(|it| descriptor::class_of(it.descriptor()) == Some(callee.class.name()))
        })
    }

    /// Storing a resource hands it to the object, unless nothing ever releases that field.
    fn store(&self, inst: Value, object: Value, tie: Tie, track: &mut Track) -> Fates {
        let (cfg, resources) = (self.cfg(), self.resources);
        let field = resources.field_at(cfg, inst);
        let is_followed = |&field: &Field<'p>| match self.subject {
            Subject::Argument(..) => true,
            Subject::Field(_) => false,
            Subject::Owned(acquired, _) => !self.keeps_parent(field, acquired),
        };
        let Some(field) = field.filter(is_followed) else {
            return Fates::KEPT;
        };
        let is_wrapped = cfg.method.is_constructor()
            && cfg.this() == Some(object)
            && resources.duty(cfg.class()).is_closeable;
        let is_owned = matches!(self.subject, Subject::Owned(..));
        let is_dropped = match resources.is_declared_owning(field) {
            Some(false) => true,
            declared => {
                (is_owned || (is_wrapped && declared.is_none()))
                    && resources.is_never_released(field, self.depth)
            }
        };
        match (is_dropped, is_wrapped) {
            (true, _) => {}
            (false, true) => {
                let is_closed = resources.is_closed_by_owner(field, self.depth);
                track.add(object, if is_closed { tie } else { Tie::Loose });
            }
            (false, false) => return Fates::KEPT,
        }
        Fates::empty()
    }
}

/// What a branch can show of a resource.
pub enum Shown {
    /// The register holds null, or another object.
    Absent,
    Open,
    Closed,
}

pub fn shown_by(registers: &Registers, edge: &Edge, track: &Track) -> Option<Shown> {
    let cfg = registers.cfg;
    let branch = cfg.last_inst(edge.from)?;
    let (EdgeKind::Branch(outcome), Op::Branch(comparison, kind)) = (edge.kind, cfg[branch].op)
    else {
        return None;
    };
    let is_equal = (comparison == Comparison::Equal) == outcome;
    let holds = |value: Value| track.holds(registers.name(value)).is_some();
    let is_absent = match (kind, cfg.operands(branch)) {
        (Kind::Reference, &[value]) => is_equal && track.tie(registers.name(value)).is_some(),
        // What is equal to an object from elsewhere is no longer this method's alone.
        (Kind::Reference, &[left, right]) => is_equal && holds(left) != holds(right),
        (Kind::Int, &[test]) => match (cfg[test].op, cfg.operands(test)) {
            (Op::InstanceOf(class), &[value]) => {
                let name = cfg.class().class_name(class)?;
                let is_closeable = matches!(name, "java/io/Closeable" | "java/lang/AutoCloseable");
                is_equal && is_closeable && holds(value)
            }
            (Op::Invoke(..), &[value, ..]) if holds(value) => {
                return shown_by_query(cfg.member(test)?.name, !is_equal);
            }
            _ => false,
        },
        _ => false,
    };
    is_absent.then_some(Shown::Absent)
}

/// The names that the JDK gives to these questions, and that other code follows.
fn shown_by_query(name: &str, answer: bool) -> Option<Shown> {
    match (name, answer) {
        ("isNull", true) | ("nonNull", false) => Some(Shown::Absent),
        ("isClosed", false) | ("isOpen" | "isValid", true) => Some(Shown::Open),
        ("isClosed", true) | ("isOpen" | "isValid" | "isConnected", false) => Some(Shown::Closed),
        _ => None,
    }
}
