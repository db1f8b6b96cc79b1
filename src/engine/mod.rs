//! Runs the phases in order, from inputs to findings.

mod api;
mod application;
mod coverage;
mod inspect;
mod locate;
mod model;
mod request;

pub use crate::support::progress::Progress;
pub use api::{ApiFormat, diff, infer};
pub use application::{Part, check_application};
pub use coverage::{CheckedInput, ClassKey, Coverage};
pub use inspect::{AnalysisName, inspect, rebuild};
pub use locate::nth_fingerprint;
pub use model::build_model;
pub use request::{Outcome, Request};

use crate::analyses::nullness::infer::Inference;
use crate::analyses::{self, Context, Findings};
use crate::contracts::Contracts;
use crate::finding::{Skipped, Stats};
use crate::input::{InputOptions, Problem, Role, Sources};
use crate::link::Graph;
use crate::program::{Class, MethodId, Program};
use crate::rules::Confidence;
use crate::stubs::Stubs;
use crate::support::panics;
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
    check_then(request, |_, _| {})
}

/// `finish` sees the outcome while the program is still there.
fn check_then(
    request: &Request,
    finish: impl FnOnce(&Program, &mut Outcome),
) -> Result<Outcome, String> {
    let mut stopwatch = Stopwatch::start();
    let stubs = Stubs::load(&request.stubs).map_err(|error| error.to_string())?;
    let program = load(request);
    let contracts =
        Contracts::new(&program, &stubs, request.ignore_annotations).strict(request.strict);
    stopwatch.lap("read classes");

    let graph = Graph::build(&contracts);
    stopwatch.lap("link calls");

    let findings = Findings::default();
    for &(class, cause) in &graph.unscanned {
        for method in program.class(class).methods().filter(|it| it.has_code()) {
            findings.skip(method.id(), cause);
        }
    }
    let cx = Context {
        program: &program,
        contracts: &contracts,
        graph: &graph,
        rules: request.rules,
        strict: request.strict,
        is_classpath_complete: request.complete_classpath,
        is_audit: request.is_audit,
        wants_low_confidence: request.confidence == Confidence::Low,
        findings: &findings,
        progress: &request.progress,
    };
    let methods = program.checked_classes().flat_map(Class::methods);
    request.progress.add_work(
        methods
            .filter(|&method| analyses::counts_as_progress(method))
            .count(),
    );
    let inference = Inference::solve(&graph, request.settings(), &cx);
    stopwatch.lap("lift, infer and check");
    // Side by side, so that one's serial stretches are filled with the others' work.
    rayon::scope(|scope| {
        scope.spawn(|_| findings.run("null", || analyses::nullness::check(&cx, &inference)));
        scope.spawn(|_| {
            program
                .par_checked_classes()
                .for_each(|class| analyses::check_class(&cx, class))
        });
        scope.spawn(|_| findings.run("initialization", || analyses::check_initializers(&cx)));
        scope.spawn(|_| findings.run("linking", || analyses::linkage::check(&cx)));
        scope.spawn(|_| {
            findings.run("qualifiers", || {
                analyses::qualifiers::check(&cx, &request.qualifiers)
            })
        });
        findings.run("resources", || {
            analyses::resources::check(&cx, inference.knowledge())
        });
    });
    stopwatch.lap("search paths, check classes and resources");

    let mut outcome = conclude(&program, request, findings);
    outcome
        .warnings
        .extend(contracts.unmatched_stubs(request.shares_stubs));
    stopwatch.lap("locate");
    outcome.timings = stopwatch.laps;
    finish(&program, &mut outcome);
    if request.ends_process {
        mem::forget(inference);
        mem::forget(graph);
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
    if request.confidence > Confidence::Low {
        (collected.defects).retain(|it| it.score.confidence() > Confidence::Low);
    }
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
    let artifacts = program.sources().artifacts().iter();
    let of_analyses = artifacts
        .filter(|it| it.role == Role::Checked)
        .flat_map(|artifact| {
            collected.failed_analyses.iter().map(|analysis| Problem {
                artifact: artifact.name.clone(),
                entry: None,
                reason: format!("the analysis of {analysis}: {}", panics::INTERNAL_ERROR),
            })
        });
    let problems = program
        .problems()
        .into_iter()
        .chain(of_methods)
        .chain(of_analyses);
    let skipped = problems.map(Skipped::from).collect();
    let mut outcome = Outcome {
        skipped,
        stats,
        missing,
        warnings: program.sources().warnings().to_vec(),
        ..Outcome::default()
    };
    locate::locate(
        program,
        &collected.defects,
        &collected.of_declarations,
        &mut outcome,
    );
    request.coverage.record(program, outcome.skipped.is_empty());
    outcome
}

impl From<Problem> for Skipped {
    fn from(problem: Problem) -> Skipped {
        Skipped {
            artifact: problem.artifact,
            entry: problem.entry,
            reason: problem.reason,
        }
    }
}
