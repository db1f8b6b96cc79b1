//! What `jarvet cfg --analysis resources` shows: the open and closed resources at each block.

use super::aliases::Alias;
use super::code::Code;
use super::domain::Tables;
use super::typestate::{self, Outcome, State, Typestate};
use super::{acquisitions, closed};
use crate::dataflow::Flow;
use crate::dataflow::classic::Listing;
use crate::ir::{BlockId, Cfg, Edge, LiftError, Value};
use crate::link::Graph;
use crate::program::Method;
use std::cell::RefCell;
use std::collections::BTreeSet;

/// For each block, the phrases at its start and at its end.
type Phrases = RefCell<Vec<[BTreeSet<String>; 2]>>;

pub fn listing<'p>(graph: &'p Graph<'p>, method: Method<'p>) -> Result<Listing, LiftError> {
    let tables = Tables::new(graph);
    let summaries = tables.solve_for([method].into_iter(), &|env, it| {
        drop(env.with_code(it, list))
    });
    tables.env(summaries.lookup()).with_code(method, list)
}

fn list(code: &Code) -> Listing {
    let cfg = code.cfg;
    let phrases = &Phrases::new(vec![Default::default(); cfg.block_count()]);
    let record = |rules: &dyn Typestate, register| {
        let recorder = Recorder {
            rules,
            cfg,
            register,
            phrases,
        };
        if let (Some(start), state) = rules.start() {
            recorder.record_end(start, state);
        }
        typestate::explore(&recorder, &code.registers, |_, _, _| ());
    };
    for acquisition in acquisitions::all(code) {
        record(&acquisition.rules, Some(acquisition.register));
    }
    for closed in closed::closings(code) {
        record(&closed, None);
    }
    let mut listing = Listing::new(cfg);
    for (block, phrases) in listing.blocks.iter_mut().zip(phrases.take()) {
        block.states = Some(phrases.map(|it| format!("{{{}}}", Vec::from_iter(it).join(", "))));
    }
    listing
}

struct Recorder<'a, 'p> {
    rules: &'a dyn Typestate,
    cfg: &'a Cfg<'p>,
    /// Where an open resource was acquired; `None` for a closed one.
    register: Option<Value>,
    phrases: &'a Phrases,
}

impl Recorder<'_, '_> {
    fn record(&self, block: BlockId, side: usize, offset: u16, state: &State) {
        let holders = state.aliases.iter().filter(|&(_, it)| it != Alias::Parent);
        let name = |(it, _): (Value, _)| {
            (self.cfg.variable_name(it, offset)).map_or(it.to_string(), str::to_owned)
        };
        let mut names: Vec<String> = holders.map(name).collect();
        names.dedup();
        let names = Some(names.join("/")).filter(|it| !it.is_empty());
        let names = names.as_deref().unwrap_or("no register");
        self.phrases.borrow_mut()[block.index()][side].insert(match self.register {
            Some(register) => format!("{register} open in {names}"),
            None => format!("{names} closed"),
        });
    }

    fn record_end(&self, inst: Value, state: &State) {
        let block = self.cfg.block_of(inst);
        if self.cfg.last_inst(block) == Some(inst) {
            self.record(block, 1, self.cfg[inst].offset, state);
        }
    }
}

impl Typestate for Recorder<'_, '_> {
    fn start(&self) -> (Option<Value>, &State) {
        self.rules.start()
    }

    fn step(&self, inst: Value, state: &mut State) -> Outcome {
        let outcome = self.rules.step(inst, state);
        if !outcome.ends() {
            self.record_end(inst, state);
        }
        outcome
    }

    fn edge(&self, edge: &Edge, state: &mut State) -> Flow {
        let flow = self.rules.edge(edge, state);
        if flow == Flow::Continues {
            self.record(edge.to, 0, self.cfg.block_offset(edge.to), state);
        }
        flow
    }
}
