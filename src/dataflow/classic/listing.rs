//! A method's CFG as plain text parts, with an analysis's state on each block.

use crate::dataflow::{Analysis, solve};
use crate::ir::{BlockId, Cfg, LiftError, Op};

/// An analysis whose states can be shown.
pub trait Describe: Analysis {
    /// One short phrase for each fact. `offset` says which variables are in scope.
    fn describe(&self, cfg: &Cfg, offset: u16, state: &Self::State) -> Vec<String>;
}

/// A method's CFG, ready to be printed or drawn.
#[derive(Debug)]
pub struct Listing {
    pub(crate) title: String,
    pub(crate) blocks: Vec<ListedBlock>,
}

#[derive(Debug)]
pub struct ListedBlock {
    pub id: BlockId,
    pub insts: Vec<ListedInst>,
    pub edges: Vec<ListedEdge>,
    /// The analysis's state where the block starts, and where it ends normally.
    pub states: Option<[String; 2]>,
}

#[derive(Debug)]
pub struct ListedInst {
    pub offset: u16,
    /// The source line, where it differs from that of the instruction before.
    pub line: Option<u32>,
    pub text: String,
}

#[derive(Debug)]
pub struct ListedEdge {
    pub to: Target,
    pub label: String,
    pub is_exceptional: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Target {
    Block(BlockId),
    Exit,
    ExceptionalExit,
}

impl Listing {
    /// The graph alone.
    pub fn new(cfg: &Cfg) -> Self {
        let method = cfg.method;
        let blocks = cfg.blocks().map(|id| ListedBlock {
            id,
            insts: insts_of(cfg, id),
            edges: edges_of(cfg, id),
            states: None,
        });
        Self {
            title: format!(
                "{}#{}{}",
                method.class.dotted_name(),
                method.name(),
                method.descriptor()
            ),
            blocks: blocks.collect(),
        }
    }

    /// The graph with the solution of an analysis.
    pub fn of<A: Describe>(analysis: &A, cfg: &Cfg) -> Result<Self, LiftError> {
        let solution = solve(analysis, cfg)?;
        let text = |offset: u16, state: Option<&A::State>| match state {
            Some(state) => format!("{{{}}}", analysis.describe(cfg, offset, state).join(", ")),
            None => "not reached".to_owned(),
        };
        let mut listing = Self::new(cfg);
        for block in &mut listing.blocks {
            let start = cfg.block_offset(block.id);
            let end = cfg
                .last_inst(block.id)
                .map_or(start, |last| cfg[last].offset);
            block.states = Some([
                text(start, solution.at_start(block.id)),
                text(end, solution.at_end(block.id).as_ref()),
            ]);
        }
        Ok(listing)
    }
}

fn insts_of(cfg: &Cfg, block: BlockId) -> Vec<ListedInst> {
    let (code, mut previous_line) = (cfg.method.code(), None);
    let listed = cfg.block_insts(block).map(|inst| {
        let offset = cfg[inst].offset;
        let line = code.and_then(|code| code.line_at(offset));
        ListedInst {
            offset,
            line: line.filter(|_| std::mem::replace(&mut previous_line, line) != line),
            text: cfg.display(inst),
        }
    });
    listed.collect()
}

/// Edges to one block, such as the cases of a switch, are merged.
fn edges_of(cfg: &Cfg, block: BlockId) -> Vec<ListedEdge> {
    let mut edges: Vec<ListedEdge> = Vec::new();
    let successors = cfg.successors(block).iter();
    let normal = successors.clone().filter(|edge| !edge.is_exceptional());
    for edge in normal.chain(successors.filter(|edge| edge.is_exceptional())) {
        let (to, label) = (Target::Block(edge.to), cfg.edge_label(edge.kind));
        match edges.iter_mut().find(|known| known.to == to) {
            Some(known) => known.label += &format!(", {label}"),
            None => edges.push(ListedEdge {
                to,
                label,
                is_exceptional: edge.is_exceptional(),
            }),
        }
    }
    let last = cfg.last_inst(block).map(|last| cfg[last].op);
    let exits = [
        (Target::Exit, matches!(last, Some(Op::Return(_)))),
        (
            Target::ExceptionalExit,
            cfg.block_insts(block).any(|inst| cfg[inst].escapes),
        ),
    ];
    for (to, _) in exits.into_iter().filter(|&(_, is_taken)| is_taken) {
        edges.push(ListedEdge {
            to,
            label: String::new(),
            is_exceptional: to == Target::ExceptionalExit,
        });
    }
    edges
}
