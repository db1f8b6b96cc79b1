//! Early reads as a domain of the summary scheduler.

use super::calls::Caller;
use super::guards::{Dependences, OpenEdge};
use super::heap::Fields;
use super::statics::StaticAccesses;
use super::summary::{Exit, ExposedUse, Invocation, Summary};
use super::terms::Term;
use super::transfer::{State, Transfer};
use crate::analyses::Context;
use crate::dataflow::{Flow, Lattice, solve};
use crate::ir::{BlockId, LiftError, Op, Value};
use crate::summaries::{Domain, Lookup};

pub struct EarlyReads<'a, 'p> {
    pub cx: &'a Context<'p>,
    pub statics: &'a StaticAccesses<'p>,
}

impl Domain for EarlyReads<'_, '_> {
    type Key = Invocation;
    type Summary = Summary;

    fn unknown(&self, key: Invocation) -> Summary {
        let fields = Fields::of(self.cx.graph, key.subject);
        let (mut heap, result) = (fields.untouched(), Term::Unknown);
        fields.escape(&mut heap);
        Summary {
            exit: Some(Exit { heap, result }),
            exposed: Vec::new(),
        }
    }

    /// Every summary that is derived from safe ones is safe, so a cycle can stop at any point. It
    /// goes on while there is news of another field.
    fn start_of_cycle(&self, key: Invocation, _: usize) -> Summary {
        self.unknown(key)
    }

    fn affects_readers(&self, old: &Summary, new: &Summary, _: usize) -> bool {
        let written = |it: &Summary| Some(it.exit.as_ref()?.heap.written.clone());
        let is_news = |it: &ExposedUse| {
            old.exposed
                .iter()
                .all(|known| known.read.field != it.read.field)
        };
        written(old) != written(new) || new.exposed.iter().any(is_news)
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
        summarize(&Transfer {
            caller: Caller {
                invocation,
                cfg,
                links: graph.links(method.class),
                statics: self.statics,
            },
            fields: Fields::of(graph, invocation.subject),
            summaries,
        })
    }

    fn on_failure(&self, key: Invocation, cause: LiftError) {
        self.cx.skip_if_checked(key.method, cause);
    }
}

/// Solves the method, and then walks each block once more for its uses and its way out.
fn summarize(transfer: &Transfer) -> Result<Summary, LiftError> {
    let (cfg, is_static) = (
        transfer.caller.cfg,
        transfer.caller.invocation.subject.is_static,
    );
    let solution = (cfg.block_count() > 1).then(|| solve(transfer, cfg));
    let solution = solution.transpose()?;
    let (mut exit, mut open, mut of_blocks) = (None, Vec::new(), Vec::new());
    for block in cfg.blocks() {
        let mut exposed = Vec::new();
        let start = match block {
            BlockId::ENTRY => Some(transfer.enter(Some(&mut exposed))),
            _ => solution.as_ref().and_then(|it| it.at_start(block).cloned()),
        };
        let Some(mut state) = start else { continue };
        let mut execute = |inst| transfer.execute(inst, &mut state, Some(&mut exposed));
        let completes = cfg
            .block_insts(block)
            .all(|it| execute(it) == Flow::Continues);
        for edge in cfg.successors(block) {
            if (completes || edge.is_exceptional()) && transfer.can_take(edge, &state) {
                open.push(OpenEdge::new(cfg, edge, is_static, |it| {
                    transfer.term(it, &state)
                }));
            }
        }
        if let Some(last) = cfg.last_inst(block)
            && matches!(cfg[last].op, Op::Return(_))
            && completes
        {
            add_exit(transfer, last, state, &mut exit);
        }
        of_blocks.extend((!exposed.is_empty()).then_some((block, exposed)));
    }
    let (dependences, mut all) = (Dependences::new(cfg, open), Vec::new());
    for (block, exposed) in of_blocks {
        let guards = dependences.guards_of(block);
        let guarded = |it: ExposedUse| it.behind(guards.iter().copied());
        all.extend(exposed.into_iter().filter_map(guarded));
    }
    let exposed = ExposedUse::keep_best(all);
    Ok(Summary { exit, exposed })
}

fn add_exit(transfer: &Transfer, inst: Value, state: State, exit: &mut Option<Exit>) {
    let cfg = transfer.caller.cfg;
    let made = cfg.this().filter(|_| cfg.method.is_constructor());
    let returned = made.or(cfg.operands(inst).first().copied());
    let result = returned.map_or(Term::Unknown, |it| transfer.term(it, &state));
    let (heap, _) = state;
    match exit {
        None => *exit = Some(Exit { heap, result }),
        Some(exit) => {
            exit.heap.join(&heap);
            if exit.result != result {
                exit.result = Term::Unknown;
            }
        }
    }
}
