//! Definite assignment across calls: which of a class's fields a method assigns on some path, and
//! on every path that returns.
//!
//! A cycle of calls starts from "never returns", the bottom of the lattice, and assignments only
//! accumulate along a path, so iteration ends at what every finite chain of calls does.

use super::assignment::FieldAssignment;
use crate::analyses::Context;
use crate::contracts::Step;
use crate::dataflow::classic::{Refinements, TypeTest};
use crate::dataflow::{Analysis, Boundary, Flow, Lattice, May, Must, run};
use crate::ir::{Cfg, Edge, EdgeKind, LiftError, Op, Value};
use crate::link::{Call, Role, code};
use crate::program::{Class, MethodId};
use crate::summaries::{Domain, Lookup, Summaries};
use crate::support::bits::BitSet;

pub type State = (May, Must);
/// `None` for a method that never returns.
type Summary = Option<State>;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Helper {
    pub method: MethodId,
    /// The parameter that holds the object; `None` for the static fields.
    pub object: Option<Value>,
}

/// The summaries for the fields of one class.
pub struct Helpers<'p> {
    domain: HelperDomain<'p>,
    summaries: Summaries<Helper, Summary>,
}

impl<'p> Helpers<'p> {
    pub fn new(cx: &Context<'p>, class: &'p Class) -> Self {
        Self {
            domain: HelperDomain { cx: *cx, class },
            summaries: Summaries::default(),
        }
    }

    /// `None` if it never returns.
    pub fn assigned_by(&mut self, helper: Helper) -> Option<&State> {
        self.summaries.solve(&self.domain, [helper]);
        self.summaries.get(helper)?.as_ref()
    }

    /// The analysis of a method of the class, with all that it calls solved.
    pub fn analysis(&mut self, cfg: &Cfg<'p>) -> WithHelpers<'_> {
        self.assigned_by(Helper {
            method: cfg.method.id(),
            object: cfg.this(),
        });
        WithHelpers {
            direct: FieldAssignment::new(self.domain.cx.graph, cfg),
            helpers: self.summaries.lookup(),
        }
    }
}

struct HelperDomain<'p> {
    cx: Context<'p>,
    class: &'p Class,
}

impl Domain for HelperDomain<'_> {
    type Key = Helper;
    type Summary = Summary;

    fn unknown(&self, _: Helper) -> Summary {
        let nothing = BitSet::new(self.class.fields.len());
        Some((May(nothing.clone()), Must(nothing)))
    }

    fn start_of_cycle(&self, _: Helper, _: usize) -> Summary {
        None
    }

    fn evaluate(
        &self,
        key: Helper,
        helpers: Lookup<Helper, Summary>,
    ) -> Result<Summary, LiftError> {
        let (graph, method) = (self.cx.graph, self.cx.program.method(key.method));
        if !graph.has_body(method) {
            return Ok(self.unknown(key));
        }
        let direct = FieldAssignment {
            links: graph.links(method.class),
            class: self.class,
            object: key.object,
        };
        let cfg = &graph.body(method)?.cfg;
        let mut at_exit: Summary = None;
        run(&WithHelpers { direct, helpers }, cfg, |inst, state| {
            if let Op::Return(_) = cfg[inst].op {
                at_exit.get_or_insert_with(|| state.clone()).join(state);
            }
        })?;
        Ok(at_exit)
    }

    fn on_failure(&self, key: Helper, cause: LiftError) {
        self.cx.skip_if_checked(key.method, cause);
    }
}

/// Adds to definite assignment what helper methods, postconditions and null tests show.
pub struct WithHelpers<'a> {
    direct: FieldAssignment<'a>,
    helpers: Lookup<'a, Helper, Summary>,
}

impl<'a> WithHelpers<'a> {
    fn call(&self, cfg: &Cfg, inst: Value, mut call: Call<'a>, state: &mut State) -> Flow {
        let (May(some), Must(all)) = state;
        let (graph, class) = (self.direct.links.graph, self.direct.class);
        let mut arguments = cfg.operands(inst).iter();
        let position = arguments.position(|&it| Some(cfg.uncast(it)) == self.direct.object);
        if position == Some(0) {
            call = call.on(graph.contracts, class);
        }
        let callee = match (call.targets(), call.callee.method) {
            (&[only], _) if call.is_exact => only,
            (_, Some(declared)) => declared,
            _ => return Flow::Continues,
        };
        let conditions = &graph.contracts.method(callee.id()).conditions;
        for promise in conditions.iter().flat_map(|it| &it.ensures) {
            if let [Step::Field(field)] = promise.subject.steps[..]
                && promise.subject.argument.map(usize::from) == position
                && promise.when.is_none()
                && field.class == class.id
            {
                all.insert(field.index.into());
            }
        }
        let only_throws = call.is_exact && graph.has_body(callee) && !code::has_return(callee);
        if only_throws || call.callee.roles.has(Role::NeverReturns) {
            return Flow::Stops;
        }
        let is_own_static = self.direct.object.is_none() && callee.class.id == class.id;
        let helper = (position.is_some() || is_own_static).then(|| Helper {
            method: callee.id(),
            object: position.map(Value::from_index),
        });
        match helper.and_then(|helper| self.helpers.get(helper)) {
            Some(Some((May(on_some), Must(on_all)))) => {
                some.union_with(on_some);
                all.union_with(on_all);
                Flow::Continues
            }
            Some(None) => Flow::Stops,
            None => Flow::Continues,
        }
    }
}

impl Analysis for WithHelpers<'_> {
    type State = State;

    fn boundary(&self, cfg: &Cfg, boundary: Boundary) -> State {
        self.direct.boundary(cfg, boundary)
    }

    fn transfer(&self, cfg: &Cfg, inst: Value, state: &mut State) -> Flow {
        if matches!(cfg[inst].op, Op::Invoke(..))
            && !self.direct.delegates(cfg, inst)
            && let Some(call) = self.direct.links.call(cfg, inst)
        {
            return self.call(cfg, inst, call, state);
        }
        self.direct.transfer(cfg, inst, state)
    }

    /// A field that is found not to be null has been assigned.
    fn edge(&self, cfg: &Cfg, edge: &Edge, (_, Must(all)): &mut State) -> Flow {
        if let EdgeKind::Branch(outcome) = edge.kind
            && let Some(other) =
                (cfg.successors(edge.from).iter()).find(|it| it.kind == EdgeKind::Branch(!outcome))
            && let Some((tested, TypeTest::Null)) = Refinements::test_on(cfg, other)
            && let Some(field) = self.direct.accessed(cfg, tested)
        {
            all.insert(field.index.into());
        }
        Flow::Continues
    }
}
