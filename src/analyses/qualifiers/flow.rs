//! How qualifiers move through one method.

use super::declared::{Declared, Signature, System};
use super::hierarchy::Qualifier;
use super::state::{Cause, Mark, Marks, State, Token, Variable};
use super::summary::{Node, Summary, reasons};
use crate::classfile::{access, descriptor};
use crate::contracts::Purity;
use crate::dataflow::{Analysis, Boundary, Flow};
use crate::ir::{Cfg, Dispatch, Edge, Kind, Op, Value};
use crate::link::{Call, Graph, Links, Role};
use crate::program::{Field, Method};
use crate::summaries::Lookup;
use smallvec::SmallVec;

/// The methods of the inputs that a call can run. With none, it is a library's method.
pub(super) fn bodies_of<'a>(call: &Call<'a>) -> impl Iterator<Item = Method<'a>> {
    let is_of_inputs = call.callee.method.is_some_and(|it| it.class.is_checked());
    let targets = call.targets().iter().copied();
    targets.filter(move |it| is_of_inputs && it.class.is_checked() && it.has_code())
}

/// What a call, or the making of a lambda, passes its operands to.
pub(super) struct Callee<'a> {
    pub(super) signature: Signature<'a>,
    pub(super) bodies: SmallVec<[(Method<'a>, Signature<'a>); 1]>,
    is_constructor: bool,
    /// A library's object that keeps what it is given.
    is_container: bool,
    /// A library's constructor, or a method that adds to a container.
    pub(super) fills_receiver: bool,
    returns_receiver: bool,
}

impl<'a> Callee<'a> {
    fn at(links: Links<'a>, cfg: &Cfg<'a>, inst: Value) -> Option<Self> {
        let (call, contracts) = (links.call(cfg, inst)?, links.graph.contracts);
        let handle = || {
            cfg.class()
                .member_ref(cfg.lambda(inst)?.implementation.member)
        };
        let (member, method) = (cfg.member(inst).or_else(handle)?, call.callee.method);
        let has_receiver = method.map_or(
            !matches!(cfg[inst].op, Op::Invoke(Dispatch::Static, _)),
            |it| !it.is_static(),
        );
        let is_library = method.is_none_or(|it| !it.class.is_checked());
        let is_container = has_receiver
            && is_library
            && (call.callee.owner)
                .is_some_and(|it| links.graph.inherits_role(it, Role::KeepsContents));
        let changes_it = is_container && call.callee.contract.purity == Purity::Unknown;
        let is_constructor = member.name == "<init>";
        let result = descriptor::class_of(descriptor::result(member.descriptor));
        Some(Self {
            signature: match method {
                Some(method) => Signature::of(contracts, method),
                None => Signature::of_absent(contracts, member, has_receiver),
            },
            bodies: bodies_of(&call)
                .map(|it| (it, Signature::of(contracts, it)))
                .collect(),
            is_constructor,
            is_container,
            fills_receiver: changes_it || (is_constructor && is_library),
            returns_receiver: changes_it && result == Some(member.class),
        })
    }
}

pub(super) struct Qualifiers<'a> {
    pub(super) links: Links<'a>,
    pub(super) cfg: &'a Cfg<'a>,
    pub(super) system: &'a System<'a>,
    pub(super) own: Signature<'a>,
    variables: Lookup<'a, Node, Summary>,
    /// Sorted by instruction.
    callees: Vec<(Value, Callee<'a>)>,
}

impl<'a> Qualifiers<'a> {
    pub(super) fn new(
        graph: &'a Graph<'a>,
        system: &'a System<'a>,
        variables: Lookup<'a, Node, Summary>,
        cfg: &'a Cfg<'a>,
    ) -> Self {
        let links = graph.links(cfg.class());
        let callee = |(inst, _)| Some((inst, Callee::at(links, cfg, inst)?));
        Self {
            links,
            cfg,
            system,
            own: Signature::of(graph.contracts, cfg.method),
            variables,
            callees: cfg.insts().filter_map(callee).collect(),
        }
    }

    pub(super) fn callee(&self, inst: Value) -> Option<&Callee<'a>> {
        let index = self.callees.binary_search_by_key(&inst, |it| it.0).ok()?;
        Some(&self.callees[index].1)
    }

    pub(super) fn field(&self, inst: Value) -> Option<Field<'a>> {
        self.links.field_at(self.cfg, inst)?.field
    }

    /// The first register that holds the same object, looking through casts and a builder's chain.
    pub(super) fn root(&self, mut value: Value) -> Value {
        loop {
            value = self.cfg.uncast(value);
            let is_chained = self.callee(value).is_some_and(|it| it.returns_receiver);
            match self.cfg.operands(value) {
                &[receiver, ..] if is_chained => value = receiver,
                _ => return value,
            }
        }
    }

    pub(super) fn marks(&self, state: &State, values: &[Value]) -> Marks {
        let of_value = |&value: &Value| state.of(self.root(value));
        values.iter().flat_map(of_value).collect()
    }

    /// None for a qualifier that fits everywhere, which need not be followed.
    fn source(&self, qualifier: Qualifier, cause: Cause, origin: Value) -> Marks {
        let mark = Mark {
            token: Token::Qualifier(qualifier),
            distance: 0,
            cause,
            origin,
        };
        Marks::from_iter((!self.system.hierarchy.fits_everywhere(qualifier)).then_some(mark))
    }

    fn by_default(&self, origin: Value) -> Marks {
        self.source(self.system.hierarchy.default, Cause::Default, origin)
    }

    fn literal(&self, origin: Value) -> Marks {
        self.source(self.system.hierarchy.literals, Cause::Literal, origin)
    }

    fn inferred(&self, variable: Variable, origin: Value) -> impl Iterator<Item = Mark> {
        reasons(self.variables, variable).map(move |reason| Mark {
            token: reason.mark.token,
            distance: reason.mark.distance + 1,
            cause: Cause::Inferred(variable),
            origin,
        })
    }

    fn parameter(&self, parameter: Value) -> Marks {
        let number = u8::try_from(parameter.index()).unwrap_or(u8::MAX);
        if let Some(Declared::Is(qualifier)) = self.system.argument(&self.own, number.into()) {
            return self.source(qualifier, Cause::Declared, parameter);
        }
        Marks::from_iter([Mark {
            token: Token::Argument(number),
            distance: 0,
            cause: Cause::Inferred(Variable::Argument(self.cfg.method.id(), number)),
            origin: parameter,
        }])
    }

    /// The qualifiers that a mark stands for: an argument has those that any caller passes.
    pub(super) fn concrete(&self, mark: Mark) -> Marks {
        let (Token::Argument(_), Cause::Inferred(variable)) = (mark.token, mark.cause) else {
            return Marks::from_iter([mark]);
        };
        let mut marks: Marks = self.inferred(variable, mark.origin).collect();
        let method = self.cfg.method;
        if method.has(access::PUBLIC | access::PROTECTED) && !method.has(access::SYNTHETIC) {
            marks.extend(self.by_default(mark.origin));
        }
        marks
    }

    fn read_field(&self, inst: Value, state: &State) -> Marks {
        let Some(field) = self.field(inst) else {
            return self.by_default(inst);
        };
        let place = (self.cfg.operands(inst).first().copied(), field.id());
        if let Some(&(.., value)) = state.stored.iter().find(|it| (it.0, it.1) == place) {
            return self.marks(state, &[value]);
        }
        match self.system.field(self.links.graph.contracts, field) {
            Some(qualifier) => self.source(qualifier, Cause::Declared, inst),
            None if field.class.is_checked() => {
                self.inferred(Variable::Field(field.id()), inst).collect()
            }
            None => self.by_default(inst),
        }
    }

    /// The marks of a call's result, or of the object that it constructs.
    fn result(&self, state: &State, inst: Value, callee: &Callee) -> Marks {
        let (cfg, operands) = (self.cfg, self.cfg.operands(inst));
        let of_argument =
            |number: usize| self.marks(state, operands.get(number..=number).unwrap_or_default());
        let mut marks = Marks::new();
        match self.system.results(&callee.signature).next() {
            Some(Declared::Is(qualifier)) => marks = self.source(qualifier, Cause::Declared, inst),
            polymorphic @ Some(Declared::Polymorphic) => {
                let is_polymorphic =
                    |&it: &usize| self.system.argument(&callee.signature, it) == polymorphic;
                marks.extend(
                    (0..operands.len())
                        .filter(is_polymorphic)
                        .flat_map(of_argument),
                );
            }
            None if callee.bodies.is_empty() => {
                // A length or a comparison carries nothing of its arguments; an unboxed number does.
                let unboxes = operands.len() == 1
                    && cfg
                        .member(inst)
                        .is_some_and(|it| it.name.ends_with("Value"));
                if unboxes || matches!(cfg[inst].kind, Kind::Reference | Kind::Void) {
                    marks = self.marks(state, operands);
                }
                if !(callee.is_constructor && callee.is_container) {
                    marks.extend(self.by_default(inst));
                }
            }
            None if callee.is_constructor => marks = self.by_default(inst),
            None if cfg[inst].kind == Kind::Void => {}
            None => {
                let results = callee.bodies.iter().map(|it| Variable::Result(it.0.id()));
                for mark in results.flat_map(|variable| self.inferred(variable, inst)) {
                    match mark.token {
                        Token::Argument(number) => marks.extend(of_argument(number.into())),
                        Token::Qualifier(_) => marks.push(mark),
                    }
                }
            }
        }
        marks
    }

    fn call(&self, inst: Value, callee: &Callee, state: &mut State) {
        let result = self.result(state, inst, callee);
        match self.cfg.operands(inst).split_first() {
            Some((&object, _)) if callee.is_constructor && self.cfg.this() == Some(object) => {}
            Some((&object, _)) if callee.is_constructor => state.set(object, result),
            Some((&receiver, arguments)) if callee.fills_receiver => {
                state.add(self.root(receiver), self.marks(state, arguments));
                state.set(inst, result);
            }
            _ => state.set(inst, result),
        }
        state.stored.clear();
    }
}

impl Analysis for Qualifiers<'_> {
    type State = State;

    fn boundary(&self, _: &Cfg, _: Boundary) -> State {
        State::default()
    }

    fn transfer(&self, cfg: &Cfg, inst: Value, state: &mut State) -> Flow {
        match (cfg[inst].op, cfg.operands(inst)) {
            (Op::Parameter(_), _) => state.set(inst, self.parameter(inst)),
            (Op::Number(_) | Op::Constant(_), _) => state.set(inst, self.literal(inst)),
            (Op::Concat(_), operands) => {
                state.set(inst, self.marks(state, operands));
                state.add(inst, self.literal(inst));
            }
            (Op::Negate | Op::Convert { .. } | Op::Binary(_), operands) => {
                state.set(inst, self.marks(state, operands))
            }
            (Op::ArrayLoad(_), &[array, _]) => state.set(inst, self.marks(state, &[array])),
            (Op::ArrayStore(_), &[array, _, value]) => {
                state.add(self.root(array), self.marks(state, &[value]))
            }
            (Op::New(_) | Op::NewArray(_), _) => state.set(inst, Marks::new()),
            (Op::Caught | Op::ArrayLength | Op::Dynamic(_) | Op::DynamicConstant(_), _) => {
                state.set(inst, self.by_default(inst))
            }
            (Op::GetField(_) | Op::GetStatic(_), _) => {
                state.set(inst, self.read_field(inst, state))
            }
            (Op::PutField(_) | Op::PutStatic(_), [object @ .., value]) => {
                if let Some(field) = self.field(inst).map(Field::id) {
                    state.stored.retain(|&(_, other, _)| other != field);
                    state.stored.push((object.first().copied(), field, *value));
                }
            }
            (Op::Invoke(..), _) => {
                if let Some(callee) = self.callee(inst) {
                    self.call(inst, callee, state);
                }
            }
            _ => {}
        }
        Flow::Continues
    }

    fn edge(&self, cfg: &Cfg, edge: &Edge, state: &mut State) -> Flow {
        let moves = cfg.phi_moves(edge);
        let moves = moves.map(|(phi, value)| (phi, self.marks(state, &[value])));
        for (phi, marks) in moves.collect::<Vec<_>>() {
            state.set(phi, marks);
        }
        if edge.is_exceptional() {
            state.stored.clear();
        }
        Flow::Continues
    }
}
