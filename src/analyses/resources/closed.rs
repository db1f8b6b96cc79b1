//! `resource-closed`: follows a resource from the call that closes it to a call that needs it open.

use super::Resources;
use super::acquire::{Acquirer, Acquisition};
use super::memo::Depth;
use super::open::{Shown, shown_by};
use super::paths::Paths;
use super::track::{self, Fates, Follower, Outcome, Registers, Tie, Track};
use crate::analyses::{Defect, Step};
use crate::classfile::{access, descriptor};
use crate::dataflow::Flow;
use crate::input::Role;
use crate::ir::{Cfg, Edge, EdgeKind, Op, Value};
use crate::program::Method;
use crate::rules::Rule;

pub struct Closed<'a, 'p> {
    resources: &'a Resources<'p>,
    registers: &'a Registers<'a, 'p>,
    depth: &'a Depth,
    /// The call that closes, and everything that it closes.
    close: Value,
    track: Track,
}

/// One follower for each call that is sure to close an operand, or to return what it has closed.
pub fn closings<'a, 'p>(
    resources: &'a Resources<'p>,
    registers: &'a Registers<'a, 'p>,
    depth: &'a Depth,
) -> impl Iterator<Item = Closed<'a, 'p>> {
    let cfg = registers.cfg;
    cfg.insts().filter_map(move |(close, _)| {
        let callee = resources.callee(cfg, close)?;
        let mut closed = Closed {
            resources,
            registers,
            depth,
            close,
            track: Track::default(),
        };
        if resources.may_close(callee, depth) {
            for (position, &operand) in cfg.operands(close).iter().enumerate() {
                if closed.closes(position) && closed.can_be_closed(operand) {
                    closed.track.add(registers.name(operand), Tie::Same);
                }
            }
        }
        if resources.returns_closed(callee, depth)
            && resources.targets(cfg, close, callee).len() == 1
        {
            closed.track.add(close, Tie::Same);
        }
        (!closed.track.names().is_empty()).then(|| closed.with_wrappers())
    })
}

impl<'p> Resources<'p> {
    /// Whether a method returns a resource that it has opened and closed, as it does from inside
    /// try-with-resources.
    pub(super) fn returns_closed(&self, method: Method<'p>, depth: &Depth) -> bool {
        let returns_closed = |acquirer: &Acquirer<'_, 'p>| {
            let (registers, acquisitions) = (acquirer.registers, acquirer.acquisitions());
            let cfg = registers.cfg;
            let mut is_returned = false;
            for closed in closings(self, registers, acquirer.depth) {
                track::follow(&closed, cfg, |inst, track, _| {
                    if let (Op::Return(_), &[result]) = (cfg[inst].op, cfg.operands(inst)) {
                        is_returned |= track.tie(registers.name(result)).is_some();
                    }
                });
            }
            is_returned
                && !acquisitions.is_empty()
                && acquisitions.iter().all(Acquisition::is_always_closed)
        };
        let infer = |depth: &Depth| {
            self.callees(method).any(|callee| callee.name() == "close")
                && self.examine(method, depth, returns_closed) == Some(true)
        };
        self.signature(method).makes_closeable
            && !method.is_constructor()
            && method.class.role != Role::Jdk
            && self.closed_results.get(method.id(), depth, infer) == Some(true)
    }
}

pub fn check<'p>(
    paths: Paths<'_, 'p>,
    resources: &Resources<'p>,
    registers: &Registers<'_, 'p>,
) -> Vec<Defect> {
    let (cfg, depth) = (registers.cfg, Depth::full());
    let mut defects: Vec<Defect> = Vec::new();
    for closed in closings(resources, registers, &depth) {
        let mut uses = Vec::new();
        let followed = track::follow(&closed, cfg, |inst, _, outcome| {
            if outcome.normally.contains(Fates::USED) && !uses.contains(&inst) {
                uses.push(inst);
            }
        });
        if followed.is_none() {
            paths.cx.findings.count_exhausted_search();
        }
        for at in uses {
            let is_new = defects.iter().all(|it| it.offset != cfg[at].offset);
            if is_new && !cfg.is_generated_at(at) && !is_only_closed(cfg, at) {
                defects.extend(closed.confirm(paths, at));
            }
        }
    }
    defects
}

/// Whether a call only fetches something to close it, as in `socket.getOutputStream().close()`.
fn is_only_closed(cfg: &Cfg, call: Value) -> bool {
    let first_user = cfg
        .insts()
        .find(|&(user, _)| cfg.operands(user).contains(&call));
    first_user.is_some_and(|(user, _)| cfg.member(user).is_some_and(|it| it.name == "close"))
}

impl<'a, 'p> Closed<'a, 'p> {
    fn cfg(&self) -> &'a Cfg<'p> {
        self.registers.cfg
    }

    fn usage(&self, call: Value, position: usize) -> Fates {
        self.resources.usage(self.cfg(), call, position, self.depth)
    }

    /// Whether the call's own types say that an operand is closeable.
    fn is_resource(&self, call: Value, position: usize) -> bool {
        let (cfg, resources) = (self.cfg(), self.resources);
        let has_receiver = matches!(cfg[call].op, Op::Invoke(it, _) if it.has_receiver());
        let mut parameters =
            descriptor::parameters(cfg.member(call).unwrap_or_default().descriptor);
        let class = match position.checked_sub(has_receiver.into()) {
            Some(index) => parameters.nth(index).and_then(|it| resources.closeable(it)),
            None => (resources.owner(cfg, call)).filter(|it| resources.duty(it).is_closeable),
        };
        class.is_some_and(|class| !resources.holds_nothing(class))
    }

    fn closes(&self, position: usize) -> bool {
        // Within an object, `super.close()` is one step of closing it.
        let operand = self
            .registers
            .name(self.cfg().operands(self.close)[position]);
        self.cfg().this() != Some(operand)
            && self.is_resource(self.close, position)
            && self.usage(self.close, position).is_always(Fates::CLOSED)
    }

    /// False of an object that is known to ignore `close()`.
    fn can_be_closed(&self, value: Value) -> bool {
        let resources = self.resources;
        resources
            .exact_class(self.cfg(), value)
            .is_none_or(|class| {
                let closes = resources
                    .fates_on_close(class, self.depth)
                    .intersects(Fates::ANY_CLOSED);
                !resources.holds_nothing(class)
                    && (closes || resources.closing(class).flag.is_some())
            })
    }

    /// Adds what wraps the closed objects, what they wrap, and what is closed with them.
    fn with_wrappers(mut self) -> Self {
        let (cfg, registers) = (self.cfg(), self.registers);
        let mut track = std::mem::take(&mut self.track);
        let calls = || {
            cfg.insts()
                .filter(|(_, inst)| matches!(inst.op, Op::Invoke(..)))
        };
        for (call, _) in calls().rev() {
            if call == self.close || track.tie(registers.made_by(call)).is_none() {
                continue;
            }
            for (position, &inner) in cfg.operands(call).iter().enumerate() {
                if registers.name(inner) != registers.made_by(call)
                    && self.is_resource(call, position)
                    && self.usage(call, position).tie() == Some(Tie::Same)
                    && self.can_be_closed(inner)
                {
                    track.add(registers.name(inner), Tie::Same);
                }
            }
        }
        calls().for_each(|(call, _)| self.spread(call, &mut track));
        Self { track, ..self }
    }

    /// The positions of a call's operands that are closed.
    fn closed_operands(&self, call: Value, track: &Track) -> impl Iterator<Item = usize> {
        let operands = self.cfg().operands(call).iter().enumerate();
        operands.filter_map(move |(position, &operand)| {
            track.tie(self.registers.name(operand)).map(|_| position)
        })
    }

    /// What is made from a closed resource is closed.
    fn spread(&self, call: Value, track: &mut Track) {
        let resources = self.resources;
        let callee = resources.callee(self.cfg(), call);
        let Some(callee) = callee.filter(|&callee| resources.signature(callee).makes_closeable)
        else {
            return;
        };
        let is_child = || resources.declared(callee).is_closed_with_receiver;
        let first = usize::from(callee.is_constructor());
        let is_closed = self
            .closed_operands(call, track)
            .filter(|&position| position >= first)
            .any(|position| {
                self.usage(call, position).tie() == Some(Tie::Same) || (position == 0 && is_child())
            });
        if is_closed {
            track.add(self.registers.made_by(call), Tie::Same);
        }
    }

    /// Whether a branch rests on what the closing call returned, which may tell that it closed.
    fn tests_result(&self, edge: &Edge) -> bool {
        const MOST_OPERANDS: usize = 32;
        let cfg = self.cfg();
        let branch = cfg
            .last_inst(edge.from)
            .filter(|_| matches!(edge.kind, EdgeKind::Branch(_)));
        let mut sources: Vec<Value> = branch.into_iter().collect();
        for next in 0..MOST_OPERANDS {
            match sources.get(next) {
                Some(&source) if source == self.close => return true,
                Some(&source) => sources.extend(cfg.operands(source).iter().take(MOST_OPERANDS)),
                None => break,
            }
        }
        false
    }

    fn used_operand(&self, call: Value, track: &Track) -> Option<Value> {
        let mut closed = self.closed_operands(call, track);
        let position = closed.find(|&position| self.usage(call, position).contains(Fates::USED))?;
        Some(self.cfg().operands(call)[position])
    }

    fn confirm(&self, paths: Paths<'_, 'p>, at: Value) -> Option<Defect> {
        let cfg = self.cfg();
        let is_use = |inst, _: &Track, outcome: Outcome| {
            inst == at && outcome.normally.contains(Fates::USED)
        };
        let found = paths.find(cfg, self, self.close, is_use)?;
        let used = self.used_operand(at, &found.track)?;
        let name = cfg.describe(used, cfg[at].offset);
        let (closer, user) = (cfg.member(self.close)?.name, cfg.member(at)?.name);
        let step = |inst: Value, message: String| Step {
            method: cfg.method.id(),
            offset: cfg[inst].offset,
            message,
        };
        let mut operands = cfg.operands(self.close).iter();
        let is_direct = operands.any(|&it| self.registers.name(it) == self.registers.name(used));
        let closing = match (closer, is_direct) {
            ("close", true) => format!("{name} is closed here"),
            ("close", false) => format!("this also closes {name}"),
            _ => format!("`{closer}()` closes {name}"),
        };
        let usage = match user {
            "<init>" => "a constructor reads or writes it".to_owned(),
            _ => format!("`{user}()` needs it open"),
        };
        let mut trace = vec![step(self.close, closing)];
        trace.extend(found.decisions);
        trace.push(step(at, usage.clone()));
        Some(
            Defect::new(
                cfg.method.id(),
                cfg[at].offset,
                Rule::ResourceClosed,
                user,
                format!("{name} is already closed, and {usage}"),
            )
            .after(trace),
        )
    }
}

impl Follower for Closed<'_, '_> {
    fn start(&self, inst: Value) -> Option<Track> {
        (inst == self.close).then(|| self.track.clone())
    }

    fn step(&self, inst: Value, track: &mut Track) -> Outcome {
        let (cfg, resources) = (self.cfg(), self.resources);
        let mut outcome = Outcome::default();
        track.reassign(self.registers, inst);
        if matches!(cfg[inst].op, Op::Invoke(..)) {
            if self.used_operand(inst, track).is_some() {
                // The use fails, so later ones are not reached.
                outcome.normally = Fates::CLOSED | Fates::USED;
                return outcome;
            }
            self.spread(inst, track);
            if resources
                .callee(cfg, inst)
                .is_none_or(|it| it.class.role != Role::Jdk)
            {
                // The callee may put an open resource in a field.
                track.retain(|name| {
                    !self.registers.is_field(name)
                        || resources
                            .field_at(cfg, name)
                            .is_some_and(|it| it.has(access::FINAL))
                });
            }
        }
        if track.names().is_empty() {
            outcome.normally = Fates::CLOSED;
        }
        outcome
    }

    fn edge(&self, edge: &Edge, track: &mut Track) -> Flow {
        let cfg = self.cfg();
        let thrower = cfg.last_inst(edge.from).filter(|_| edge.is_exceptional());
        if self.tests_result(edge)
            || thrower.is_some_and(|inst| !self.resources.may_fail(cfg, inst))
            || matches!(
                shown_by(self.registers, edge, track),
                Some(Shown::Absent | Shown::Open)
            )
        {
            return Flow::Stops;
        }
        track.move_phis(self.registers, edge);
        Flow::Continues
    }
}
