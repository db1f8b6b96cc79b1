//! One resource on one path: the registers that lead to it, and the dataflow over sets of those.
//!
//! Tracks are kept apart where paths meet, so "closed through `a` here, through `b` there" loses
//! nothing. The dataflow and the path search apply the same steps.

use crate::dataflow::{self, Analysis, Boundary, Flow, Lattice};
use crate::ir::{Cfg, Edge, Op, Value};
use crate::support::bits::BitSet;
use smallvec::SmallVec;

/// How many different tracks may reach one block before the analysis gives up.
const MOST_TRACKS: usize = 96;

/// How a register stands to the resource, from the closest.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Tie {
    /// The resource, or a wrapper: closing one closes the other.
    Same,
    /// It may hold the resource, or be a part of it.
    Loose,
    /// The resource can be had from it but outlives it, as a statement does its result set.
    Child,
    /// Closing it closes the resource, as a statement does its result set.
    Parent,
}

bitflags::bitflags! {
    /// What becomes of a resource on the paths of a method.
    #[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
    pub struct Fates: u8 {
        const CLOSED = 1;
        /// Something that is loosely tied to it is closed.
        const PARTLY_CLOSED = 1 << 1;
        /// It is stored, or given to code that is not known.
        const KEPT = 1 << 2;
        /// The result, or the object under construction, is the same resource.
        const RETURNED = 1 << 3;
        const LOOSELY_RETURNED = 1 << 4;
        const LEFT_OPEN = 1 << 5;
        /// On the way, it is used in a manner that needs it open.
        const USED = 1 << 6;
        const CHILD_RETURNED = 1 << 7;
    }
}

impl Fates {
    pub const ANY_CLOSED: Self = Self::CLOSED.union(Self::PARTLY_CLOSED);
    pub const TAKEN: Self = Self::ANY_CLOSED.union(Self::KEPT);
    pub const ANY_RETURNED: Self = Self::RETURNED
        .union(Self::LOOSELY_RETURNED)
        .union(Self::CHILD_RETURNED);

    pub fn is_always(self, fate: Self) -> bool {
        self - Self::USED == fate
    }

    /// How a call's result stands to an argument with these fates.
    pub fn tie(self) -> Option<Tie> {
        match self & Self::ANY_RETURNED {
            _ if self.is_always(Self::RETURNED) => Some(Tie::Same),
            Self::CHILD_RETURNED => Some(Tie::Child),
            returned => (!returned.is_empty()).then_some(Tie::Loose),
        }
    }
}

#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub struct Track {
    /// Sorted. Each register is one that `Registers::name` gives.
    names: SmallVec<[(Value, Tie); 4]>,
    /// Whether an exception has been thrown since the track started.
    pub has_thrown: bool,
}

impl Track {
    pub fn of(name: Value) -> Self {
        let mut track = Self::default();
        track.add(name, Tie::Same);
        track
    }

    pub fn names(&self) -> &[(Value, Tie)] {
        &self.names
    }

    pub fn tie(&self, name: Value) -> Option<Tie> {
        let mut names = self.names.iter();
        names.find_map(|&(other, tie)| (other == name).then_some(tie))
    }

    /// The tie of a register through which the resource can be reached.
    pub fn holds(&self, name: Value) -> Option<Tie> {
        self.tie(name).filter(|&tie| tie != Tie::Parent)
    }

    pub fn add(&mut self, name: Value, tie: Tie) {
        match self.names.binary_search_by_key(&name, |&(name, _)| name) {
            Ok(at) => self.names[at].1 = self.names[at].1.min(tie),
            Err(at) => self.names.insert(at, (name, tie)),
        }
    }

    pub fn retain(&mut self, keep: impl Fn(Value) -> bool) {
        self.names.retain(|&mut (name, _)| keep(name));
    }

    /// A register that is assigned again, in a loop, no longer leads to the resource.
    pub fn reassign(&mut self, registers: &Registers, inst: Value) {
        if !matches!(registers.cfg[inst].op, Op::Phi { .. }) && !registers.is_field(inst) {
            self.retain(|name| name != inst);
        }
    }

    pub fn move_phis(&mut self, registers: &Registers, edge: &Edge) {
        let moves = registers.cfg.phi_moves(edge);
        let moves: SmallVec<[_; 8]> = moves
            .map(|(phi, source)| (phi, self.tie(registers.name(source))))
            .collect();
        for (phi, tie) in moves {
            self.retain(|name| name != phi);
            if let Some(tie) = tie {
                self.add(phi, tie);
            }
        }
    }
}

/// Gives one name to the registers that hold the same object: a value and its casts, and the reads
/// of a static field or a parameter's field that the method does not assign.
pub struct Registers<'a, 'p> {
    pub cfg: &'a Cfg<'p>,
    names: Vec<Value>,
    fields: BitSet,
}

impl<'a, 'p> Registers<'a, 'p> {
    pub fn of(cfg: &'a Cfg<'p>) -> Self {
        let assigned = cfg.insts().filter_map(|(_, inst)| match inst.op {
            Op::PutField(field) | Op::PutStatic(field) => Some(field),
            _ => None,
        });
        let assigned: foldhash::HashSet<u16> = assigned.collect();
        let mut first_reads = foldhash::HashMap::default();
        let mut fields = BitSet::new(cfg.value_count());
        let mut names: Vec<Value> = Vec::with_capacity(cfg.value_count());
        for (value, inst) in cfg.insts() {
            let object = cfg.operands(value).first().map(|&first| cfg.uncast(first));
            let is_fixed = object.is_none_or(|object| matches!(cfg[object].op, Op::Parameter(_)));
            names.push(match (inst.op, object) {
                (Op::Cast(_), Some(object)) => *names.get(object.index()).unwrap_or(&value),
                (Op::GetField(field) | Op::GetStatic(field), _)
                    if is_fixed && !assigned.contains(&field) =>
                {
                    fields.insert(value.index());
                    *first_reads.entry((object, field)).or_insert(value)
                }
                _ => value,
            });
        }
        Self { cfg, names, fields }
    }

    pub fn name(&self, value: Value) -> Value {
        self.names[value.index()]
    }

    /// Whether the register stands for every read of a field.
    pub fn is_field(&self, value: Value) -> bool {
        self.fields.contains(value.index())
    }

    /// The register that a call gives a value: its result, or the object that it constructs.
    pub fn made_by(&self, call: Value) -> Value {
        let is_constructor = self.cfg.member(call).is_some_and(|it| it.name == "<init>");
        match self.cfg.operands(call) {
            &[object, ..] if is_constructor => self.name(object),
            _ => call,
        }
    }
}

/// What one instruction does with a track.
#[derive(Debug, Clone, Copy, Default)]
pub struct Outcome {
    /// The track ends unless this is empty or `USED` alone.
    pub normally: Fates,
    /// What becomes of the resource if the instruction throws out of the method.
    pub on_throw: Fates,
}

impl Outcome {
    pub fn ends(self) -> bool {
        !(self.normally - Fates::USED).is_empty()
    }
}

/// The rules by which tracks start, change and end.
pub trait Follower {
    /// The track that starts when `inst` completes.
    fn start(&self, inst: Value) -> Option<Track>;

    fn step(&self, inst: Value, track: &mut Track) -> Outcome;

    fn edge(&self, edge: &Edge, track: &mut Track) -> Flow;
}

#[derive(Debug, Clone, Default)]
pub struct Tracks {
    pub live: SmallVec<[Track; 2]>,
    has_overflowed: bool,
}

impl Tracks {
    fn insert(&mut self, track: &Track) -> bool {
        if self.has_overflowed || self.live.contains(track) {
            return false;
        }
        self.live.push(track.clone());
        if self.live.len() > MOST_TRACKS {
            self.overflow();
        }
        true
    }

    fn overflow(&mut self) -> bool {
        self.live.clear();
        !std::mem::replace(&mut self.has_overflowed, true)
    }
}

impl Lattice for Tracks {
    fn join(&mut self, other: &Self) -> bool {
        if other.has_overflowed {
            return self.overflow();
        }
        let tracks = other.live.iter();
        tracks.fold(false, |changed, track| self.insert(track) | changed)
    }
}

/// A `Follower` as a client of the dataflow framework.
pub struct Following<'a, F>(pub &'a F);

impl<F: Follower> Analysis for Following<'_, F> {
    type State = Tracks;

    fn boundary(&self, _: &Cfg, _: Boundary) -> Tracks {
        Tracks::default()
    }

    fn transfer(&self, _: &Cfg, inst: Value, state: &mut Tracks) -> Flow {
        state.live.retain(|track| !self.0.step(inst, track).ends());
        if let Some(track) = self.0.start(inst) {
            state.insert(&track);
        }
        Flow::Continues
    }

    fn edge(&self, _: &Cfg, edge: &Edge, state: &mut Tracks) -> Flow {
        let continues = |track: &mut Track| self.0.edge(edge, track) == Flow::Continues;
        state.live.retain(continues);
        Flow::Continues
    }
}

/// Shows `visit` what each instruction does with each track that reaches it. Returns `None` if
/// the method has too many tracks to follow.
pub fn follow(
    follower: &impl Follower,
    cfg: &Cfg,
    mut visit: impl FnMut(Value, &Track, Outcome),
) -> Option<()> {
    let mut is_complete = true;
    let solved = dataflow::run(&Following(follower), cfg, |inst, state| {
        is_complete &= !state.has_overflowed;
        for track in &state.live {
            visit(inst, track, follower.step(inst, &mut track.clone()));
        }
    });
    solved.ok().filter(|()| is_complete)
}

/// The fates of a resource, apart by whether an exception was thrown on the way.
#[derive(Debug, Clone, Copy, Default)]
pub struct Endings {
    pub normal: Fates,
    pub thrown: Fates,
}

impl Endings {
    pub fn of(follower: &impl Follower, cfg: &Cfg) -> Option<Self> {
        let mut endings = Self::default();
        follow(follower, cfg, |_, track, outcome| {
            endings.thrown |= outcome.on_throw;
            match track.has_thrown {
                true => endings.thrown |= outcome.normally,
                false => endings.normal |= outcome.normally,
            }
        })?;
        Some(endings)
    }

    pub fn all(self) -> Fates {
        self.normal | self.thrown
    }
}
