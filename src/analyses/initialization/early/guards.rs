//! The tests that decide whether control gets to a block: its control dependences (Ferrante,
//! Ottenstein and Warren, 1987). Loops are taken to end, and checks that throw to pass.

use super::terms::{Condition, Doubts, Term};
use crate::ir::{BlockId, Cfg, Comparison, Edge, EdgeKind, Kind, Op, Value};
use crate::support::bits::BitSet;

#[derive(Clone, Copy, PartialEq)]
pub struct Guard {
    pub condition: Condition,
    kind: GuardKind,
    /// Every path passes the test, so a false condition rules the block out.
    pub dominates: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum GuardKind {
    /// The condition is that of the loop's first round.
    Loop,
    Handler,
    /// In a static method with no parameters, so what it tests comes from the environment.
    Environment,
    /// A test of a flag or an object, or any test in a constructor.
    Choice,
    /// A test that finds a reference null.
    Null,
    /// In a method that others share, which may provide for cases that no constructor brings about.
    Comparison,
}

impl Guard {
    pub fn substituted(self, substitute: impl Fn(Term) -> Term) -> Self {
        let Condition(left, comparison, right) = self.condition;
        let condition = Condition(substitute(left), comparison, substitute(right));
        Self { condition, ..self }
    }

    pub fn doubt_if_unknown(self) -> Doubts {
        match self.kind {
            GuardKind::Loop => Doubts::LOOP,
            GuardKind::Handler => Doubts::HANDLER,
            GuardKind::Environment => Doubts::ENVIRONMENT,
            GuardKind::Choice | GuardKind::Null | GuardKind::Comparison => Doubts::UNKNOWN_TEST,
        }
    }

    /// If it is up to the constructor's caller.
    pub fn doubt_if_chosen(self) -> Doubts {
        match self.kind {
            GuardKind::Choice => Doubts::ARGUMENT,
            GuardKind::Null => Doubts::NULL_ARGUMENT,
            _ => self.doubt_if_unknown(),
        }
    }
}

/// An edge that control can take, with what that takes.
pub struct OpenEdge<'a> {
    edge: &'a Edge,
    condition: Condition,
    kind: GuardKind,
}

/// What taking an edge requires. `term` gives the values of the test's operands.
pub fn condition(cfg: &Cfg, edge: &Edge, term: impl Fn(Value) -> Term) -> Condition {
    let Some(jump) = cfg.last_inst(edge.from) else {
        return Condition::UNKNOWN;
    };
    let (comparison, constant) = match (cfg[jump].op, edge.kind) {
        (Op::Branch(comparison, _), EdgeKind::Branch(true)) => (comparison, 0),
        (Op::Branch(comparison, _), EdgeKind::Branch(false)) => (comparison.negated(), 0),
        (Op::Switch, EdgeKind::Case(key)) => (Comparison::Equal, key.into()),
        _ => return Condition::UNKNOWN,
    };
    let operands = match *cfg.operands(jump) {
        [only] if constant == 0 && matches!(cfg[only].op, Op::Compare(_)) => cfg.operands(only),
        _ => cfg.operands(jump),
    };
    let right = operands
        .get(1)
        .map_or(Term::Number(constant), |&it| term(it));
    Condition(term(operands[0]), comparison, right)
}

impl<'a> OpenEdge<'a> {
    pub fn new(cfg: &Cfg, edge: &'a Edge, is_static: bool, term: impl Fn(Value) -> Term) -> Self {
        let arrivals = cfg.predecessors(edge.from);
        let is_loop = arrivals.clone().any(Edge::goes_back);
        let mut entries = arrivals.filter(|it| is_loop && !it.goes_back());
        let sole_entry = entries.next().filter(|_| entries.next().is_none());
        let in_first_round = |value: Value| {
            let mut moves = sole_entry.into_iter().flat_map(|it| cfg.phi_moves(it));
            term(moves.find(|it| it.0 == value).map_or(value, |it| it.1))
        };
        let condition = condition(cfg, edge, in_first_round);
        let finds_null =
            |it: Value| cfg[it].kind == Kind::Reference && condition.1 == Comparison::Equal;
        let kind = match cfg.last_inst(edge.from).map(|jump| cfg.operands(jump)) {
            _ if is_loop => GuardKind::Loop,
            _ if is_static && cfg.parameters().len() == 0 => GuardKind::Environment,
            Some(&[only]) if finds_null(only) => GuardKind::Null,
            Some(&[only]) if !matches!(cfg[only].op, Op::Compare(_)) => GuardKind::Choice,
            _ if cfg.method.is_constructor() => GuardKind::Choice,
            _ => GuardKind::Comparison,
        };
        Self {
            edge,
            condition,
            kind,
        }
    }
}

pub struct Dependences<'a> {
    /// In the order of their blocks.
    open: Vec<OpenEdge<'a>>,
    /// The blocks from which not every path throws.
    goes_on: BitSet,
    block_count: usize,
}

impl<'a> Dependences<'a> {
    pub fn new(cfg: &Cfg, open: Vec<OpenEdge<'a>>) -> Self {
        let mut goes_on = BitSet::new(cfg.block_count());
        let returns = |&block: &BlockId| {
            (cfg.last_inst(block)).is_some_and(|it| matches!(cfg[it].op, Op::Return(_)))
        };
        let loops = open
            .iter()
            .filter(|it| it.edge.goes_back())
            .map(|it| it.edge.to);
        for block in cfg.blocks().filter(returns).chain(loops) {
            goes_on.insert(block.index());
        }
        add_ancestors(&open, &mut goes_on, |edge| !edge.is_exceptional());
        Self {
            open,
            goes_on,
            block_count: cfg.block_count(),
        }
    }

    pub fn guards_of(&self, site: BlockId) -> Vec<Guard> {
        let enclosing = self.loops_around(site);
        let is_followed = |edge: &Edge| !edge.goes_back() || !enclosing.contains(&edge.to);
        let mut leads_there = BitSet::new(self.block_count);
        leads_there.insert(site.index());
        add_ancestors(&self.open, &mut leads_there, is_followed);
        let leads =
            |it: &OpenEdge| is_followed(it.edge) && leads_there.contains(it.edge.to.index());

        let mut guards = Vec::new();
        // Blocks are in reverse postorder, so one dominates the site unless an edge jumps over it.
        let mut furthest = BlockId::ENTRY;
        for edges in self
            .open
            .chunk_by(|one, other| one.edge.from == other.edge.from)
        {
            let block = edges[0].edge.from;
            if block == site || !leads_there.contains(block.index()) {
                continue;
            }
            let normal = edges.iter().filter(|it| !it.edge.is_exceptional());
            let turns_aside =
                (normal.clone()).any(|it| !leads(it) && self.goes_on.contains(it.edge.to.index()));
            let mut onward = normal.filter(|it| leads(it));
            let test = match (onward.next(), onward.next()) {
                (None, _) => Some((Condition::UNKNOWN, GuardKind::Handler)),
                (Some(only), None) => turns_aside.then_some((only.condition, only.kind)),
                (Some(first), Some(_)) => turns_aside.then_some((Condition::UNKNOWN, first.kind)),
            };
            guards.extend(test.map(|(condition, kind)| Guard {
                condition,
                kind,
                dominates: furthest <= block && block < site,
            }));
            furthest =
                (edges.iter().filter(|it| leads(it))).fold(furthest, |all, it| all.max(it.edge.to));
        }
        guards
    }

    /// The heads of the loops that a block lies in.
    fn loops_around(&self, block: BlockId) -> Vec<BlockId> {
        let (mut later, mut heads) = (BitSet::new(self.block_count), Vec::new());
        later.insert(block.index());
        for OpenEdge { edge, .. } in &self.open {
            if !later.contains(edge.from.index()) {
                continue;
            } else if edge.goes_back() {
                heads.push(edge.to);
            } else {
                later.insert(edge.to.index());
            }
        }
        heads
    }
}

fn add_ancestors(open: &[OpenEdge], blocks: &mut BitSet, is_followed: impl Fn(&Edge) -> bool) {
    let mut has_grown = true;
    while std::mem::take(&mut has_grown) {
        for OpenEdge { edge, .. } in open.iter().rev() {
            if blocks.contains(edge.to.index()) && is_followed(edge) {
                has_grown |= blocks.insert(edge.from.index());
            }
        }
    }
}
