//! Runs the phases in order, from inputs to findings.

mod api;
mod inspect;
mod locate;
mod model;
mod request;

pub use crate::progress::Progress;
pub use api::{ApiFormat, diff, infer};
pub use inspect::{AnalysisName, inspect};
pub use model::build_model;
pub use request::{Outcome, Request};

use crate::checks::{self, Context, Findings};
use crate::contracts::Contracts;
use crate::finding::{Skipped, Stats};
use crate::infer::Inference;
use crate::infer::graph::Graph;
use crate::input::{InputOptions, Problem, Sources};
use crate::program::{Class, MethodId, Program};
use crate::stubs::Stubs;
use rayon::prelude::*;
use std::mem;
use std::time::{Duration, Instant};

/// Times each phase from the end of the one before.
struct Stopwatch {
    last: Instant,
    laps: Vec<(&'static str, Duration)>,
}

impl Stopwatch {
    fn start() -> Self {
        Self {
            last: Instant::now(),
            laps: Vec::new(),
        }
    }

    fn lap(&mut self, phase: &'static str) {
        let now = Instant::now();
        self.laps
            .push((phase, now - mem::replace(&mut self.last, now)));
    }
}

pub fn load(request: &Request) -> Program {
    let options = InputOptions {
        release: request.release,
        check_libraries: request.check_libraries,
    };
    Program::load(Sources::open(
        &request.inputs,
        &request.classpath,
        request.jdk.as_deref(),
        &options,
    ))
}

/// Analyzes the inputs as one program. An error is a fault in the request, such as a bad stub.
pub fn check(request: &Request) -> Result<Outcome, String> {
    let mut stopwatch = Stopwatch::start();
    let stubs = Stubs::load(&request.stubs).map_err(|error| error.to_string())?;
    let program = load(request);
    let contracts = Contracts::new(&program, &stubs, request.ignore_annotations);
    stopwatch.lap("read classes");

    let findings = Findings::default();
    let cx = Context {
        program: &program,
        contracts: &contracts,
        rules: request.rules,
        strict: request.strict,

        findings: &findings,
        progress: &request.progress,
    };
    let methods = program.checked_classes().flat_map(Class::methods);
    request.progress.add_work(
        methods
            .filter(|&method| checks::counts_as_progress(method))
            .count(),
    );
    let graph = Graph::build(&contracts);
    stopwatch.lap("link calls");
    let inference = Inference::solve(graph, request.settings(), &cx);
    stopwatch.lap("lift, infer and check");
    // Side by side, so that one's serial stretches are filled with the others' work.
    rayon::scope(|scope| {
        scope.spawn(|_| checks::nullness::check(&cx, &inference));
        scope.spawn(|_| {
            program
                .par_checked_classes()
                .for_each(|class| checks::check_class(&cx, class))
        });
        scope.spawn(|_| checks::qualifiers::check(&cx, &request.qualifiers));
        checks::resources::check(&cx, &inference);
    });
    stopwatch.lap("search paths, check classes and resources");

    let mut outcome = conclude(&program, request, findings);
    outcome
        .warnings
        .extend(contracts.unmatched_stubs(request.shares_stubs));
    stopwatch.lap("locate");
    outcome.timings = stopwatch.laps;
    if request.ends_process {
        mem::forget(inference);
        mem::forget(contracts);
        mem::forget((program, stubs));
    }
    Ok(outcome)
}

fn conclude(program: &Program, request: &Request, findings: Findings) -> Outcome {
    let mut collected = findings.into_sorted();
    let filter = &request.filter;
    let admits = |class: &Class| filter.is_empty() || filter.admits(&class.dotted_name());
    let admits_method = |method: MethodId| admits(program.class(method.class));
    (collected.defects).retain(|it| request.rules.contains(it.rule) && admits_method(it.method));
    collected.skipped.retain(|it| admits_method(it.0));
    let classes = program.checked_classes().filter(|class| admits(class));
    let missing: Vec<String> = program
        .missing_classes()
        .into_iter()
        .map(|name| name.replace('/', "."))
        .collect();
    let with_code = classes
        .clone()
        .flat_map(|class| class.methods())
        .filter(|method| method.has_code());
    let stats = Stats {
        classes: classes.count(),
        methods: with_code.count() - collected.skipped.len(),
        missing_classes: missing.len(),
        duplicate_classes: program.shadowed_classes().len(),
        exhausted_searches: collected.exhausted_searches,
        ..Stats::default()
    };
    let of_methods = collected.skipped.iter().map(|&(id, cause)| {
        let method = program.method(id);
        program.problem(
            id.class,
            format!("method {}{}: {cause}", method.name(), method.descriptor()),
        )
    });
    let problems = program.problems().into_iter().chain(of_methods);
    let skipped = problems
        .map(
            |Problem {
                 artifact,
                 entry,
                 reason,
             }| Skipped {
                artifact,
                entry,
                reason,
            },
        )
        .collect();
    let mut outcome = Outcome {
        skipped,
        stats,
        missing,
        ..Outcome::default()
    };
    locate::locate(program, &collected.defects, &mut outcome);
    outcome
}
