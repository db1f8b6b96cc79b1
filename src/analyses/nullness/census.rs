//! How the whole program treats each field, result and parameter. A value that some methods test for
//! null and others use untested shows beliefs that disagree (Engler et al., "Bugs as deviant behavior").

use super::infer::{Inference, Node, Observation, Subject, Traits};
use crate::classfile::access;
use crate::link::{Usage, Use};
use crate::program::{Field, Method, MethodId};
use foldhash::HashMap;

/// How many levels of callers are looked at for a test.
const CALLER_DEPTH: u8 = 3;

/// An instruction: its method and its offset.
pub type Spot = (MethodId, u16);

#[derive(Default)]
pub struct Tally {
    /// The first test in each method that has one.
    pub tests: Vec<Spot>,
    /// How many other methods use it.
    pub untested: u32,
    /// A place where null is stored in it or passed for it, perhaps by way of other subjects.
    pub given_null: Option<Spot>,
    /// It takes the value of a field that a constructor leaves unset.
    pub is_given_unset: bool,
    /// It takes what code outside the program passes to this method.
    pub given_from_outside: Option<MethodId>,
    last_user: Option<MethodId>,
}

impl Tally {
    pub fn is_tested_by(&self, method: MethodId) -> bool {
        self.tests.iter().any(|test| test.0 == method)
    }

    pub fn is_given_null(&self) -> bool {
        self.given_null.is_some() || self.is_given_unset
    }
}

pub struct Census<'a, 'p> {
    pub inference: &'a Inference<'p>,
    tallies: HashMap<Subject, Tally>,
    no_tally: Tally,
    /// Each checked method that only its package can call, with each of its callers. Sorted.
    calls: Vec<(MethodId, MethodId)>,
}

impl<'a, 'p> Census<'a, 'p> {
    pub fn take(inference: &'a Inference<'p>) -> Self {
        let mut census = Self {
            inference,
            tallies: HashMap::default(),
            no_tally: Tally::default(),
            calls: Vec::new(),
        };
        let (flows, calls) = rayon::join(|| census.count(), || inner_calls(inference));
        census.calls = calls;
        census.propagate(flows);
        census
    }

    /// Gives the flows from one subject to another.
    fn count(&mut self) -> Vec<(Subject, Subject)> {
        let mut flows = Vec::new();
        for (method, observations) in self.inference.observations() {
            for &(subject, observation) in observations {
                let tally = self.tallies.entry(subject).or_default();
                let has_tested = tally.tests.last().is_some_and(|test| test.0 == method);
                match observation {
                    Observation::Tested(offset) if !has_tested => {
                        tally.tests.push((method, offset));
                        tally.untested -= u32::from(tally.last_user == Some(method));
                    }
                    Observation::Used(_) | Observation::UsedAtRisk if !has_tested => {
                        tally.untested +=
                            u32::from(tally.last_user.replace(method) != Some(method));
                    }
                    Observation::GivenNull(offset)
                        if !self.inference.is_initializer_of(method, subject) =>
                    {
                        tally.given_null.get_or_insert((method, offset));
                    }
                    Observation::GivenNull(_) => tally.is_given_unset = true,
                    Observation::Given(source) => flows.push((source, subject)),
                    _ => {}
                }
            }
        }
        flows
    }

    /// Carries nulls and outside values along the flows. Facts are only added, so the loop ends.
    fn propagate(&mut self, mut flows: Vec<(Subject, Subject)>) {
        flows.sort_unstable();
        flows.dedup();
        let program = self.inference.knowledge().graph.program;
        let mut pending: Vec<Subject> = flows.iter().map(|flow| flow.0).collect();
        pending.dedup();
        while let Some(source) = pending.pop() {
            let known = self.tally(source);
            let (null, mut is_unset, mut outside) = (
                known.given_null,
                known.is_given_unset,
                known.given_from_outside,
            );
            match source {
                Subject::Field(field) => is_unset |= self.is_left_unset(program.field(field)),
                Subject::Parameter(method, _) if is_visible(program.method(method)) => {
                    outside = Some(method)
                }
                _ => {}
            }
            let first = flows.partition_point(|flow| flow.0 < source);
            for &(_, target) in flows[first..].iter().take_while(|flow| flow.0 == source) {
                let tally = self.tallies.entry(target).or_default();
                let before = (
                    tally.given_null,
                    tally.is_given_unset,
                    tally.given_from_outside,
                );
                let after = (
                    before.0.or(null),
                    before.1 || is_unset,
                    before.2.or(outside),
                );
                (
                    tally.given_null,
                    tally.is_given_unset,
                    tally.given_from_outside,
                ) = after;
                pending.extend((after != before).then_some(target));
            }
        }
    }

    pub fn tally(&self, subject: Subject) -> &Tally {
        self.tallies.get(&subject).unwrap_or(&self.no_tally)
    }

    /// Whether the field is still null after some constructor, or after the class is initialized.
    pub fn is_left_unset(&self, field: Field) -> bool {
        let has_no_initializer = || !field.class.methods().any(Method::is_class_initializer);
        self.initializer_leaving_unset(field).is_some()
            || (field.is_static() && !field.has(access::FINAL) && has_no_initializer())
    }

    pub fn initializer_leaving_unset<'f>(&self, field: Field<'f>) -> Option<Method<'f>> {
        let graph = self.inference.knowledge().graph;
        if field.has(access::FINAL | access::SYNTHETIC) || field.class.is_modelled() {
            return None;
        }
        let (links, usage) = (graph.links(field.class), graph.field(field.id()).usage);
        let assigns = |initializer: Method| {
            let summary = self.inference.summary(initializer);
            let is_store = |used: &Use| matches!(*used, Use::Write(index) if links.field(index).field == Some(field));
            summary.has(Traits::DELEGATES)
                || summary.writes.names(field.id())
                || (usage.contains(Usage::WRITTEN_EARLY)
                    && graph.uses(initializer).iter().any(is_store))
        };
        (field.class.methods())
            .find(|&it| it.is_initializer() && it.is_static() == field.is_static() && !assigns(it))
    }

    fn callers(&self, method: MethodId) -> impl Iterator<Item = MethodId> {
        let first = self.calls.partition_point(|call| call.0 < method);
        let calls = self.calls[first..]
            .iter()
            .take_while(move |call| call.0 == method);
        calls.map(|call| call.1)
    }

    /// Whether callers out of sight choose the method's arguments, and when it runs.
    pub fn is_open(&self, method: Method) -> bool {
        let program = self.inference.knowledge().graph.program;
        is_visible(method)
            || method.has(access::SYNTHETIC)
            || self.callers(method.id()).next().is_none()
            || program.overridden(method).any(Method::is_exported)
    }

    /// Whether each way into the method leads through a caller that `is_careful`.
    pub fn do_all_callers(&self, method: Method, is_careful: &impl Fn(Method) -> bool) -> bool {
        self.do_callers_within(method, is_careful, CALLER_DEPTH)
    }

    fn do_callers_within(
        &self,
        method: Method,
        is_careful: &impl Fn(Method) -> bool,
        depth: u8,
    ) -> bool {
        let program = self.inference.knowledge().graph.program;
        let mut callers = self
            .callers(method.id())
            .map(|it| program.method(it))
            .peekable();
        depth > 0
            && callers.peek().is_some()
            && (method.has(access::SYNTHETIC) || !self.is_open(method))
            && callers.all(|it| is_careful(it) || self.do_callers_within(it, is_careful, depth - 1))
    }
}

/// Whether other packages can call it. A protected method needs a class that they can extend.
fn is_visible(method: Method) -> bool {
    let class = method.class;
    let is_extensible = || {
        !class.has(access::FINAL)
            && class
                .methods()
                .any(|it| it.is_constructor() && it.is_exported())
    };
    method.is_exported() && (method.has(access::PUBLIC) || is_extensible())
}

fn inner_calls(inference: &Inference) -> Vec<(MethodId, MethodId)> {
    let program = inference.knowledge().graph.program;
    let mut calls = Vec::new();
    for (caller, _) in inference.observations() {
        let mut add = |node: Node| {
            let callee = node.method().filter(|&it| it != caller);
            let is_inner = |&id: &MethodId| {
                let callee = program.method(id);
                callee.class.is_checked() && !(callee.has(access::PUBLIC) && callee.is_exported())
            };
            calls.extend(callee.filter(is_inner).map(|callee| (callee, caller)));
        };
        for node in inference.dependencies(Node::Method(caller)) {
            match node {
                Node::Dispatch(..) => inference.dependencies(node).for_each(&mut add),
                _ => add(node),
            }
        }
    }
    calls.sort_unstable();
    calls
}
