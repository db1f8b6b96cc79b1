//! Qualifier inference (Foster, Fähndrich and Aiken, 1999) as a domain of the summary scheduler.
//!
//! Each unannotated slot is a variable with the join of what flows into it. Tokens are only ever
//! added and are finite in number, so iteration from nothing ends at the least solution.

use super::declared::System;
use super::flow::bodies_of;
use super::hierarchy::Hierarchy;
use super::slots;
use super::state::{Reason, Variable};
use super::summary::{Node, Summary};
use crate::analyses::Findings;
use crate::ir::{self, Kind, LiftError};
use crate::link::{Graph, Use};
use crate::program::{Class, FieldId, Method, MethodId};
use crate::summaries::{Domain, Lookup, Summaries};
use foldhash::HashMap;

/// The solution for one hierarchy.
pub(super) struct Inference<'a> {
    pub(super) system: System<'a>,
    pub(super) summaries: Summaries<Node, Summary>,
}

impl<'a> Inference<'a> {
    pub(super) fn solve(
        graph: &'a Graph<'a>,
        hierarchy: &'a Hierarchy,
        findings: &Findings,
    ) -> Self {
        let system = System::new(hierarchy);
        let mut domain = Constraints {
            graph,
            system: &system,
            findings,
            users: HashMap::default(),
        };
        let methods = graph.program.checked_classes().flat_map(Class::methods);
        let methods = methods.filter(|method| method.has_code());
        for method in methods.clone() {
            let used = ir::contain_panic(|| Ok(members_used(graph, method)));
            for member in used.unwrap_or_default() {
                domain.users.entry(member).or_default().push(method.id());
            }
        }
        let mut summaries = Summaries::default();
        summaries.solve(&domain, methods.map(|it| Node::Method(it.id())));
        for (node, _) in summaries.iter().filter(|(_, it)| it.is_unknown) {
            domain.on_failure(node, LiftError::TooComplex);
        }
        Self { system, summaries }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Member {
    Method(MethodId),
    Field(FieldId),
}

/// The methods of the inputs that a method can call, and the fields that it accesses.
fn members_used(graph: &Graph, method: Method) -> Vec<Member> {
    let (links, mut members) = (graph.links(method.class), Vec::new());
    for &used in graph.uses(method) {
        if let Use::Read(index) | Use::Write(index) = used {
            members.extend(links.field(index).field.map(|it| Member::Field(it.id())));
        } else if let Some(call) = links.call_of_use(used) {
            members.extend(bodies_of(&call).map(|it| Member::Method(it.id())));
        }
    }
    members.sort_unstable();
    members.dedup();
    members
}

struct Constraints<'a> {
    graph: &'a Graph<'a>,
    system: &'a System<'a>,
    findings: &'a Findings,
    users: HashMap<Member, Vec<MethodId>>,
}

impl Constraints<'_> {
    /// The methods that can raise a variable. One that reads a field can fill what the field holds.
    fn writers<'v>(&'v self, variable: &'v Variable) -> &'v [MethodId] {
        let member = match variable {
            Variable::Result(method) => return std::slice::from_ref(method),
            Variable::Argument(method, _) => Member::Method(*method),
            Variable::Field(field) => Member::Field(*field),
        };
        self.users.get(&member).map_or(&[], Vec::as_slice)
    }

    fn variables_read(&self, method: Method) -> impl Iterator<Item = Variable> {
        let count = method.parameters().count() + usize::from(!method.is_static());
        let (id, program) = (method.id(), self.graph.program);
        let arguments = (0..=u8::MAX).take(count);
        let used = members_used(self.graph, method).into_iter();
        let used = used.filter_map(|member| match member {
            Member::Method(callee) if program.method(callee).result_kind() == Kind::Void => None,
            Member::Method(callee) => Some(Variable::Result(callee)),
            Member::Field(field) => Some(Variable::Field(field)),
        });
        used.chain(arguments.map(move |number| Variable::Argument(id, number)))
    }
}

impl Domain for Constraints<'_> {
    type Key = Node;
    type Summary = Summary;

    fn unknown(&self, _: Node) -> Summary {
        Summary {
            is_unknown: true,
            ..Summary::default()
        }
    }

    fn start_of_cycle(&self, _: Node, _: usize) -> Summary {
        Summary::default()
    }

    fn foresee(&self, node: Node, _: usize) -> Vec<Node> {
        match node {
            Node::Method(id) => (self
                .variables_read(self.graph.program.method(id))
                .map(Node::Variable))
            .collect(),
            Node::Variable(it) => {
                Vec::from_iter(self.writers(&it).iter().copied().map(Node::Method))
            }
        }
    }

    fn evaluate(&self, node: Node, others: Lookup<Node, Summary>) -> Result<Summary, LiftError> {
        let variable = match node {
            Node::Method(method) => {
                let cfg = &ir::lift(self.graph.program.method(method))?;
                return slots::summarize(self.graph, self.system, others, cfg);
            }
            Node::Variable(variable) => variable,
        };
        let writers = self.writers(&variable).iter();
        let writers = writers.filter_map(|&method| others.get(Node::Method(method)));
        let reasons = writers.flat_map(|it| it.reasons(variable));
        let summary = Summary {
            raised: reasons.map(|reason| (variable, reason)).collect(),
            ..Summary::default()
        };
        Ok(summary.sorted())
    }

    /// A nearer reason for a known token changes no answer.
    fn affects_readers(&self, old: &Summary, new: &Summary, _: usize) -> bool {
        let token = |&(variable, reason): &(Variable, Reason)| (variable, reason.mark.token);
        old.raised
            .iter()
            .map(token)
            .ne(new.raised.iter().map(token))
    }

    fn on_failure(&self, node: Node, cause: LiftError) {
        match node {
            Node::Method(method) => self.findings.skip(method, cause),
            Node::Variable(it) => self
                .writers(&it)
                .iter()
                .for_each(|&it| self.findings.skip(it, cause)),
        }
    }
}
