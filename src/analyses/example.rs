//! A whole analysis with summaries across methods, to copy: it finds calls that can sleep while a
//! monitor is held. `docs/writing-an-analysis.md` explains it.

use crate::contracts::Contracts;
use crate::dataflow::{Analysis, Boundary, Flow, Must, run};
use crate::input::{InputOptions, Sources};
use crate::ir::{Cfg, LiftError, Op, Value};
use crate::link::Graph;
use crate::program::{Class, MethodId, Program};
use crate::stubs::Stubs;
use crate::summaries::{Domain, Lookup, Summaries};
use crate::support::bits::BitSet;
use crate::support::testing::Jdk;
use std::process::Command;

/// Within a method: the objects whose monitors are held on every path.
struct HeldMonitors;

impl Analysis for HeldMonitors {
    type State = Must;

    fn boundary(&self, cfg: &Cfg, _: Boundary) -> Must {
        Must(BitSet::new(cfg.value_count()))
    }

    fn transfer(&self, cfg: &Cfg, inst: Value, Must(held): &mut Must) -> Flow {
        match (cfg[inst].op, cfg.operands(inst)) {
            (Op::Lock, [object]) => _ = held.insert(object.index()),
            (Op::Unlock, [object]) => held.remove(object.index()),
            _ => {}
        }
        Flow::Continues
    }
}

#[derive(Default, PartialEq)]
struct Summary {
    can_sleep: bool,
    sleeps_under_lock: bool,
}

/// Across methods. Both flags only ever turn true, so a cycle of calls settles.
struct Sleep<'p>(&'p Graph<'p>);

impl Domain for Sleep<'_> {
    type Key = MethodId;
    type Summary = Summary;

    fn unknown(&self, _: MethodId) -> Summary {
        Summary::default()
    }

    fn start_of_cycle(&self, _: MethodId, _: usize) -> Summary {
        Summary::default()
    }

    fn evaluate(
        &self,
        id: MethodId,
        callees: Lookup<MethodId, Summary>,
    ) -> Result<Summary, LiftError> {
        let (graph, method) = (self.0, self.0.program.method(id));
        let mut summary = Summary::default();
        if !graph.has_body(method) {
            summary.can_sleep = method.class.is_platform() && method.name() == "sleep";
            return Ok(summary);
        }
        let (cfg, links) = (&graph.body(method)?.cfg, graph.links(method.class));
        run(&HeldMonitors, cfg, |inst, Must(held)| {
            let is_call = matches!(cfg[inst].op, Op::Invoke(..));
            let call = links.call(cfg, inst).filter(|_| is_call);
            for target in call.iter().flat_map(|call| call.targets()) {
                if callees.get(target.id()).is_some_and(|it| it.can_sleep) {
                    summary.can_sleep = true;
                    summary.sleeps_under_lock |= !held.is_empty();
                }
            }
        })?;
        Ok(summary)
    }

    fn on_failure(&self, _: MethodId, cause: LiftError) {
        panic!("{cause}");
    }
}

const SOURCE: &str = "
    class Jobs {
        interface Pause { void pause() throws Exception; }
        static class Nap implements Pause {
            public void pause() throws Exception { Thread.sleep(1); }
        }
        void even(int n, Pause p) throws Exception { if (n > 0) odd(n - 1, p); }
        void odd(int n, Pause p) throws Exception { even(n - 1, p); p.pause(); }
        void quick() {}
        void inside(Pause p) throws Exception { synchronized (this) { even(2, p); } }
        void after(Pause p) throws Exception { synchronized (this) { quick(); } even(2, p); }
    }";

#[test]
fn finds_a_sleep_behind_recursion_and_an_interface() {
    let directory = tempfile::tempdir().unwrap();
    let source = directory.path().join("Jobs.java");
    std::fs::write(&source, SOURCE).unwrap();
    let mut javac = Command::new(Jdk::V17.home().join("bin/javac"));
    assert!(javac.arg(source).status().unwrap().success());

    let inputs = [directory.path().to_owned()];
    let program = Program::load(Sources::open(&inputs, &[], None, &InputOptions::default()));
    let stubs = Stubs::default();
    let contracts = Contracts::new(&program, &stubs, false);
    let graph = Graph::build(&contracts);
    let methods = program.checked_classes().flat_map(Class::methods);
    let mut summaries = Summaries::default();
    summaries.solve(&Sleep(&graph), methods.map(|method| method.id()));

    let faulty = summaries.iter().filter(|(_, it)| it.sleeps_under_lock);
    let names: Vec<_> = faulty.map(|(id, _)| program.method(id).name()).collect();
    assert_eq!(names, ["inside"]);
}
