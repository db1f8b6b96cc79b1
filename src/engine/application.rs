//! Checks an application's libraries as one program, and says which findings it reaches.

use std::collections::HashMap;
use std::mem;
use std::path::PathBuf;

use super::locate::trace_step;
use super::{Outcome, Request};
use crate::analyses::Step;
use crate::classfile::descriptor::simple_name;
use crate::finding::{Finding, Reach, Skipped, TraceStep};
use crate::input::{self, Artifact, Role};
use crate::ir;
use crate::link::{Cause, Configuration, Edge, Reachability};
use crate::program::{Class, Member, Method, MethodId, Program, Selector};

/// One archive or directory of the program, perhaps inside another.
pub struct Part {
    pub artifact: Artifact,
    pub is_application: bool,
    pub findings: Vec<Finding>,
    pub classes: usize,
    pub methods: usize,
    /// Each as `a.b.C#m(I)V`. `None` if the application has no class.
    pub reached: Option<Vec<String>>,
    /// How many of the reached methods use reflection.
    pub reflective: usize,
    /// The text of each `pom.properties` in it.
    pub maven_properties: Vec<String>,
}

/// `application` are those of the inputs whose own classes are the entry points. The outcome's
/// findings are handed out among the parts.
pub fn check_application(
    request: &Request,
    application: &[PathBuf],
) -> Result<(Outcome, Vec<Part>), String> {
    let mut parts = Vec::new();
    let outcome = super::check_then(request, |program, outcome| {
        parts = divide(program, request, application, outcome);
    })?;
    Ok((outcome, parts))
}

fn divide(
    program: &Program,
    request: &Request,
    application: &[PathBuf],
    outcome: &mut Outcome,
) -> Vec<Part> {
    let sources = program.sources();
    let artifacts = sources.artifacts().iter();
    let checked = artifacts.clone().take_while(|it| it.role == Role::Checked);
    let part = |(index, artifact): (usize, &Artifact)| Part {
        artifact: artifact.clone(),
        is_application: is_application(artifact, application),
        findings: Vec::new(),
        classes: 0,
        methods: 0,
        reached: None,
        reflective: 0,
        maven_properties: (sources.resources(index, input::is_maven_properties))
            .map_or_else(Vec::new, |it| it.texts()),
    };
    let mut parts: Vec<Part> = checked.enumerate().map(part).collect();
    let part_of = |class: &Class| class.artifact.filter(|_| class.is_checked());
    let own: Vec<&Class> = (program.checked_classes())
        .filter(|class| part_of(class).is_some_and(|it| parts[it].is_application))
        .collect();

    let without_classes: Vec<_> = (request.inputs.iter())
        .filter(|&path| artifacts.clone().all(|it| it.path != *path))
        .map(|path| (path, application.contains(path)))
        .collect();
    let is_own = |artifact: usize| parts.get(artifact).is_some_and(|it| it.is_application);
    let configuration = Configuration::of(program, is_own, &without_classes);
    let search = || ir::contain_panic(|| Ok(Reachability::of(program, &own, &configuration)));
    let reachability = (!own.is_empty())
        .then(search)
        .transpose()
        .unwrap_or_else(|cause| {
            outcome.skipped.push(Skipped {
                artifact: program.supplier_of(own[0]).to_owned(),
                entry: None,
                reason: format!("its calls could not be followed: {cause}"),
            });
            None
        });

    for part in &mut parts {
        part.reached = reachability.as_ref().map(|_| Vec::new());
    }
    for class in program.checked_classes() {
        if let Some(part) = part_of(class).filter(|_| request.filter.admits(&class.dotted_name())) {
            count(&mut parts[part], class, reachability.as_ref());
        }
    }
    let reflective = reachability.iter().flat_map(|it| &it.reflective);
    for part in reflective.filter_map(|it| part_of(program.class(it.class))) {
        parts[part].reflective += 1;
    }
    let by_name: HashMap<String, &Class> = (program.checked_classes())
        .map(|class| (class.dotted_name(), class))
        .collect();
    for mut finding in mem::take(&mut outcome.findings) {
        let class = by_name[&finding.class];
        if let Some(reachability) = &reachability {
            finding.reached_from = reach(program, reachability, class, &finding);
        }
        parts[class.artifact.unwrap_or_default()]
            .findings
            .push(finding);
    }
    parts
}

/// The classes of a fat jar are the application's, and the archives inside it are not.
fn is_application(artifact: &Artifact, application: &[PathBuf]) -> bool {
    let is_nested = artifact.name.contains("!/") && input::is_wanted_archive(&artifact.name);
    !is_nested
        && application
            .iter()
            .any(|path| artifact.path.starts_with(path))
}

fn count(part: &mut Part, class: &Class, reachability: Option<&Reachability>) {
    let methods = class.methods().filter(|method| method.has_code());
    part.classes += 1;
    part.methods += methods.clone().count();
    if let Some((reached, reachability)) = part.reached.as_mut().zip(reachability) {
        let class = class.dotted_name();
        let methods = methods.filter(|method| reachability.contains(method.id()));
        reached.extend(methods.map(|it| format!("{class}#{}{}", it.name(), it.descriptor())));
    }
}

/// A finding on a whole class is reached if any of its methods is.
fn reach(
    program: &Program,
    reachability: &Reachability,
    class: &Class,
    finding: &Finding,
) -> Reach {
    let own = class.declared_method(Selector::new(&finding.method, &finding.descriptor));
    let methods = class
        .methods()
        .filter(|&it| own.is_none_or(|own| own == it));
    let chains = methods.map(|method| reachability.chain(method.id()));
    let Some(chain) = chains.filter(|it| !it.is_empty()).min_by_key(Vec::len) else {
        return Reach::Unreached;
    };
    // The first link is the entry point, which needs a step only if it is all there is.
    let skipped = usize::from(chain.len() > 1 && matches!(chain[0].1.cause, Cause::Application));
    let steps = chain[skipped..]
        .iter()
        .map(|&(method, edge)| step(program, method, edge));
    Reach::Reached(steps.collect())
}

fn step(program: &Program, reached: MethodId, edge: Edge) -> TraceStep {
    let (method, offset) = edge.from.unwrap_or((reached, 0));
    let message = describe(program.method(reached), edge.cause);
    let step = Step {
        method,
        offset,
        message,
    };
    trace_step(program, &step)
}

fn describe(reached: Method, cause: Cause) -> String {
    let method = Member::Method(reached).spelling();
    let name = |class: &Class| simple_name(class.name()).to_owned();
    match cause {
        Cause::Application => "this is the application's own code".to_owned(),
        Cause::Call => format!("calls `{method}`"),
        Cause::Handle => format!("makes a lambda or a method reference that calls `{method}`"),
        Cause::Initialization => {
            format!("runs the static initializer of `{}`", name(reached.class))
        }
        Cause::Callback(class) => {
            let class = name(class);
            format!("makes a `{class}`, on which the JDK or a framework can call `{method}`")
        }
        Cause::Service(class) => {
            let class = name(class);
            format!("loads a service for which META-INF/services lists `{class}`")
        }
        Cause::Reflection(class, Some(file)) => {
            let class = name(class);
            format!("{file} names `{class}`, so reflection may call `{method}`")
        }
        Cause::Reflection(class, None) => {
            let class = name(class);
            format!("leads to `{class}`, and reflection may call `{method}`")
        }
    }
}
