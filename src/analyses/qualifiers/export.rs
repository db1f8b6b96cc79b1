//! The qualifiers of methods' signatures, for `jarvet infer`.

use super::declared::{Declared, Signature, System};
use super::hierarchy::Hierarchy;
use super::inference::Inference;
use super::state::{Token, Variable};
use super::summary::Node;
use crate::analyses::Findings;
use crate::classfile::descriptor::Kind;
use crate::link::Graph;
use crate::program::Method;

pub struct InferredQualifiers<'a> {
    graph: &'a Graph<'a>,
    inferences: Vec<Inference<'a>>,
}

/// One annotation of a signature.
pub struct Qualified<'a> {
    /// `None` for the result; otherwise the receiver is 0.
    pub argument: Option<usize>,
    /// The annotation's internal name.
    pub annotation: &'a str,
}

impl<'a> InferredQualifiers<'a> {
    pub fn new(graph: &'a Graph<'a>, hierarchies: &'a [Hierarchy], findings: &Findings) -> Self {
        let solve = |hierarchy| Inference::solve(graph, hierarchy, findings);
        let inferences = hierarchies.iter().map(solve).collect();
        Self { graph, inferences }
    }

    /// What is declared, and what is inferred of an undeclared result.
    pub fn of(&self, method: Method<'a>) -> Vec<Qualified<'_>> {
        let mut found = Vec::new();
        for Inference { system, summaries } in &self.inferences {
            let signature = Signature::of(self.graph.contracts, method);
            let first = usize::from(!method.is_static());
            let numbers = (first..).take(method.parameters().count());
            let mut slots: Vec<_> = numbers
                .filter_map(|number| Some((Some(number), system.argument(&signature, number)?)))
                .collect();
            match system.results(&signature).next() {
                Some(declared) => slots.push((None, declared)),
                None if method.has_code() && method.result_kind() != Kind::Void => {
                    let summary = summaries.get(Node::Method(method.id())).into_iter();
                    let reasons = summary.flat_map(|it| it.reasons(Variable::Result(method.id())));
                    slots.extend(inferred(system, reasons.map(|it| it.mark.token), first));
                }
                None => {}
            }
            found.extend(slots.into_iter().filter_map(|(argument, slot)| {
                Some(Qualified {
                    argument,
                    annotation: system.name(slot)?,
                })
            }));
        }
        found
    }
}

/// Nothing for a result that depends both on arguments and on something else.
fn inferred(
    system: &System,
    tokens: impl Iterator<Item = Token>,
    first_parameter: usize,
) -> Vec<(Option<usize>, Declared)> {
    let (mut qualifiers, mut arguments) = (Vec::new(), Vec::new());
    for token in tokens {
        match token {
            Token::Qualifier(qualifier) => qualifiers.push(qualifier),
            Token::Argument(number) => arguments.push(usize::from(number)),
        }
    }
    if arguments.is_empty() {
        let least = system.hierarchy.least_above(qualifiers.into_iter());
        return least
            .map(|qualifier| (None, Declared::Is(qualifier)))
            .into_iter()
            .collect();
    }
    let is_polymorphic =
        qualifiers.is_empty() && arguments.iter().all(|&number| number >= first_parameter);
    let slots = arguments
        .into_iter()
        .map(Some)
        .chain([None])
        .filter(|_| is_polymorphic);
    slots.map(|slot| (slot, Declared::Polymorphic)).collect()
}
