//! What the code itself shows about methods and fields, solved callees first.

mod domain;
mod guards;
mod initializers;
pub mod modelled;
pub mod nullness;
mod summarize;
mod summary;
pub mod view;

pub use domain::Visitor;
pub use summary::{Arguments, FieldFact, Place, Returns, Summary, Traits};
pub use view::{Knowledge, Node, Settings};

use crate::link::Graph;
use crate::program::{Class, Field, Method, MethodId};
use crate::summaries::Summaries;
use domain::NullnessDomain;
use foldhash::HashSet;

/// The summaries of the checked methods, and of the classpath methods near them.
pub struct Inference<'p> {
    graph: &'p Graph<'p>,
    settings: Settings,
    summaries: Summaries<Node, Summary>,
    called: HashSet<MethodId>,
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
        let mut summaries = Summaries::default();
        summaries.solve(
            &domain,
            methods.map(|it| Node::Method(it.id())).chain(initializers),
        );
        let callers = summaries
            .iter()
            .map(|(node, _)| node)
            .filter(|it| !matches!(it, Node::Initializers { .. }));
        let called = callers
            .flat_map(|caller| {
                summaries
                    .dependencies(caller)
                    .filter(move |&it| it != caller)
            })
            .filter_map(Node::method)
            .collect();
        Self {
            graph,
            settings,
            summaries,
            called,
        }
    }

    pub fn knowledge(&self) -> Knowledge<'_, 'p> {
        let mut knowledge = Knowledge::new(self.graph, self.settings, self.summaries.lookup());
        knowledge.called = Some(&self.called);
        knowledge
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
