//! The domain that the scheduler solves, and the check that starts from it.

use super::code::Env;
use super::declared::Declarations;
use super::obligation::Open;
use super::search::Searcher;
use super::summary::{CallResult, ClassSummary, FieldRelease, Key, Provenance, Summary, Usage};
use super::types::Types;
use super::{acquisitions, classes, closed, closers, fields, filter, leaks, owners, results};
use crate::analyses::{Context, Defect};
use crate::ir::{self, LiftError};
use crate::link::{Graph, Role};
use crate::program::{Class, Method};
use crate::rules::Rule;
use crate::summaries::{Domain, Lookup, Summaries};
use crate::witness::Knowledge;
use rayon::prelude::*;
use std::cell::Cell;

const LEAK_RULES: [Rule; 2] = [Rule::ResourceLeak, Rule::ResourceLeakOnThrow];

/// Reports leaks and uses after closing in every checked class.
pub fn check<'p>(cx: &Context<'p>, knowledge: Knowledge<'_, 'p>) {
    if !cx.rules.contains_any(&LEAK_RULES) && !cx.rules.contains(Rule::ResourceClosed) {
        return;
    }
    let tables = Tables::new(cx.graph);
    let domain = ResourceDomain {
        tables: &tables,
        purpose: Purpose::Check(Searcher { cx, knowledge }),
    };
    let mut summaries = Summaries::default();
    let roots_of = |class: &'p Class| {
        let roots = ir::contain_panic(|| Ok(roots(&tables.env(summaries.lookup()), class)));
        roots.unwrap_or_else(|cause| {
            domain.on_failure(Key::Owner(class.id), cause);
            Vec::new()
        })
    };
    let mut roots: Vec<(&str, Vec<Key>)> = (cx.program.par_checked_classes())
        .map(|it| (it.name(), roots_of(it)))
        .collect();
    // Cycles are iterated in the order of their keys, which must not be that of the archive.
    roots.sort_unstable_by_key(|&(name, _)| name);
    summaries.solve(&domain, roots.into_iter().flat_map(|(_, keys)| keys));
    for (_, summary) in summaries.iter() {
        if let Summary::Defects(defects) = summary {
            for defect in defects {
                cx.findings.report(defect.clone());
            }
        }
    }
}

fn roots<'p>(env: &Env<'_, 'p>, class: &'p Class) -> Vec<Key> {
    let methods = class
        .methods()
        .filter(|&it| it.has_code() && filter::touches_resources(env, it));
    let has_fields = owners::resource_fields(env, class).next().is_some();
    (methods.map(|it| Key::Method(it.id())))
        .chain(has_fields.then_some(Key::Owner(class.id)))
        .collect()
}

/// What is known without any summary.
pub struct Tables<'p> {
    graph: &'p Graph<'p>,
    pub types: Types<'p>,
    declarations: Declarations<'p>,
}

impl<'p> Tables<'p> {
    pub fn new(graph: &'p Graph<'p>) -> Self {
        Self {
            graph,
            types: Types::new(graph.contracts),
            declarations: Declarations::new(graph.contracts),
        }
    }

    /// The summaries that `question` reads when it is put about each of the methods.
    pub fn solve_for(
        &self,
        methods: impl Iterator<Item = Method<'p>>,
        question: Question<'_, 'p>,
    ) -> Summaries<Key, Summary> {
        let domain = ResourceDomain {
            tables: self,
            purpose: Purpose::Ask(question),
        };
        let mut summaries = Summaries::default();
        summaries.solve(&domain, methods.map(|it| Key::Method(it.id())));
        summaries
    }

    pub fn env<'a>(&'a self, others: Lookup<'a, Key, Summary>) -> Env<'a, 'p> {
        Env {
            graph: self.graph,
            program: self.graph.program,
            types: &self.types,
            declarations: &self.declarations,
            others,
            is_incomplete: Cell::new(false),
        }
    }
}

struct ResourceDomain<'a, 'p> {
    tables: &'a Tables<'p>,
    purpose: Purpose<'a, 'p>,
}

type Question<'a, 'p> = &'a (dyn Fn(&Env<'_, 'p>, Method<'p>) + Sync);

/// What the root keys stand for.
#[derive(Clone, Copy)]
enum Purpose<'a, 'p> {
    Check(Searcher<'a, 'p>),
    Ask(Question<'a, 'p>),
}

impl Domain for ResourceDomain<'_, '_> {
    type Key = Key;
    type Summary = Summary;

    fn unknown(&self, key: Key) -> Summary {
        match self.start_of_cycle(key, 1) {
            Summary::Usage(_) => Summary::Usage(Usage::unknown()),
            Summary::Field(_) => Summary::Field(FieldRelease::Elsewhere),
            Summary::Provenance(_) => Summary::Provenance(Provenance::Shared),
            nothing => nothing,
        }
    }

    fn start_of_cycle(&self, key: Key, _: usize) -> Summary {
        match key {
            Key::Argument(..) | Key::FieldUse(..) => Summary::Usage(Usage::default()),
            Key::Field(_) => Summary::Field(FieldRelease::Never),
            Key::Result(_) | Key::VirtualResult(..) => Summary::Result(CallResult::default()),
            Key::Provenance(_) | Key::VirtualProvenance(..) => {
                Summary::Provenance(Provenance::Fresh)
            }
            Key::Class(_) => Summary::Class(ClassSummary::default()),
            Key::MayClose(..) | Key::OpensField(..) | Key::Releases(..) => Summary::Answer(false),
            Key::Method(_) | Key::Owner(_) => Summary::Defects(Vec::new()),
        }
    }

    fn evaluate(&self, key: Key, others: Lookup<Key, Summary>) -> Result<Summary, LiftError> {
        let env = &self.tables.env(others);
        let (method, class) = (|id| env.program.method(id), |id| env.program.class(id));
        Ok(match key {
            Key::Argument(id, position, constants) => {
                Summary::Usage(env.with_code(method(id), |code| {
                    let parameter = code.cfg.parameters().nth(position.into());
                    parameter.map_or(Usage::unknown(), |it| {
                        Open::of_argument(code, it, constants).usage()
                    })
                })?)
            }
            Key::FieldUse(id, field) => {
                Summary::Usage(fields::usage(env, method(id), env.program.field(field))?)
            }
            Key::Field(field) => Summary::Field(fields::release(env, env.program.field(field))),
            Key::Result(id) => Summary::Result(results::result(env, method(id))?),
            Key::VirtualResult(owner, id) => {
                Summary::Result(results::virtual_result(env, class(owner), method(id)))
            }
            Key::Provenance(id) => Summary::Provenance(results::provenance(env, method(id))?),
            Key::VirtualProvenance(owner, id) => {
                Summary::Provenance(results::virtual_provenance(env, class(owner), method(id)))
            }
            Key::Class(id) => Summary::Class(classes::summarize(env, class(id))?),
            Key::MayClose(id, wanted) => {
                Summary::Answer(closers::may_close_argument(env, method(id), class(wanted)))
            }
            Key::OpensField(id, owner) => {
                Summary::Answer(acquisitions::opens_field(env, method(id), class(owner)))
            }
            Key::Releases(id, owner) => {
                Summary::Answer(classes::releases(env, method(id), class(owner)))
            }
            Key::Method(id) => Summary::Defects(match self.purpose {
                Purpose::Check(searcher) => check_method(searcher, env, method(id))?,
                Purpose::Ask(question) => {
                    question(env, method(id));
                    Vec::new()
                }
            }),
            Key::Owner(id) => Summary::Defects(match self.purpose {
                Purpose::Check(searcher) => owners::check_class(searcher.cx, env, class(id)),
                Purpose::Ask(_) => Vec::new(),
            }),
        })
    }

    /// The method whose code could not be followed is listed as skipped, if it is a checked one.
    fn on_failure(&self, key: Key, cause: LiftError) {
        let Purpose::Check(Searcher { cx, .. }) = self.purpose else {
            return;
        };
        let (findings, program) = (cx.findings, cx.program);
        match key {
            Key::Method(method)
            | Key::Argument(method, ..)
            | Key::FieldUse(method, _)
            | Key::Result(method)
                if program.class(method.class).is_checked() =>
            {
                findings.skip(method, cause)
            }
            Key::Owner(class) => {
                for method in program.class(class).methods().filter(|it| it.has_code()) {
                    findings.skip(method.id(), cause);
                }
            }
            _ => {}
        }
    }
}

fn check_method<'p>(
    searcher: Searcher<'_, 'p>,
    env: &Env<'_, 'p>,
    method: Method<'p>,
) -> Result<Vec<Defect>, LiftError> {
    let cx = searcher.cx;
    let may_leak = cx.rules.contains_any(&LEAK_RULES)
        && (acquisitions::may_acquire(env, method)
            | filter::may_believe(env, method, cx.wants_low_confidence)
            | env.calls(method).any(|it| it.has(Role::Locks)));
    let may_use_closed =
        cx.rules.contains(Rule::ResourceClosed) && filter::may_use_closed(env, method);
    if env.is_incomplete.get() || !(may_leak || may_use_closed) {
        return Ok(Vec::new());
    }
    env.with_code(method, |code| {
        let mut defects = Vec::new();
        if may_leak && !code.cfg.is_generated {
            defects.extend(leaks::check(code, searcher));
        }
        if may_use_closed {
            defects.extend(closed::check(code, searcher));
        }
        defects
    })
}
