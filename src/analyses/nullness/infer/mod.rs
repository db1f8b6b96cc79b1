//! What the code itself shows about methods and fields, solved callees first.

mod domain;
pub mod flow;
mod guards;
mod initializers;
pub mod knowledge;
pub mod modelled;
mod origins;
mod places;
mod subject;
mod summarize;
mod summary;
#[cfg(test)]
pub mod tests;
pub mod transfer;
pub mod view;

pub use domain::Visitor;
pub use knowledge::{Knowledge, Node, Settings};
pub use subject::{Observation, Subject, UntestedUse};
pub use summary::{Arguments, FieldFact, Place, Returns, Summary, Traits};
pub use transfer::Source;

use crate::link::Graph;
use crate::program::{Class, Field, Method, MethodId};
use crate::summaries::Summaries;
use domain::NullnessDomain;
use summary::Solved;

/// The summaries of the checked methods, and of the classpath methods near them.
pub struct Inference<'p> {
    graph: &'p Graph<'p>,
    settings: Settings,
    summaries: Summaries<Node, Solved>,
}

impl<'p> Inference<'p> {
    pub fn solve(graph: &'p Graph<'p>, settings: Settings, visitor: &dyn Visitor) -> Self {
        let domain = NullnessDomain {
            graph,
            settings,
            visitor,
        };
        let classes = graph.program.checked_classes();
        let methods = classes
            .clone()
            .flat_map(Class::methods)
            .filter(|it| it.has_code());
        let initializers = classes.flat_map(|class| {
            [false, true].map(|is_static| Node::Initializers {
                class: class.id,
                is_static,
            })
        });
        // The checked methods come first, as `observations` relies on.
        let mut summaries = Summaries::default();
        summaries.solve(
            &domain,
            methods.map(|it| Node::Method(it.id())).chain(initializers),
        );
        Self {
            graph,
            settings,
            summaries,
        }
    }

    pub fn knowledge(&self) -> Knowledge<'_, 'p> {
        Knowledge::new(self.graph, self.settings, self.summaries.lookup())
    }

    /// What each checked method does with the values that it shares with others.
    pub fn observations(&self) -> impl Iterator<Item = (MethodId, &[(Subject, Observation)])> {
        let methods = self
            .summaries
            .iter()
            .map_while(|(node, solved)| Some((node.method()?, solved)));
        methods.map(|(method, solved)| (method, &solved.observations[..]))
    }

    pub fn dependencies(&self, node: Node) -> impl Iterator<Item = Node> {
        self.summaries.dependencies(node)
    }

    /// Whether the subject is a field to which the method gives its first value.
    pub fn is_initializer_of(&self, method: MethodId, subject: Subject) -> bool {
        let method = self.graph.program.method(method);
        matches!(subject, Subject::Field(field) if self.graph.field(field).is_initialized_by(method))
    }

    /// Of the method's own code; an override may behave otherwise.
    pub fn summary(&self, method: Method) -> &Summary {
        self.knowledge().summary(Node::Method(method.id()))
    }

    /// Whether a field holds an object from the end of its initializers on.
    pub fn is_always_non_null(&self, field: Field) -> bool {
        self.knowledge()
            .initial_object(self.graph.field(field.id()))
            .is_some()
    }
}
