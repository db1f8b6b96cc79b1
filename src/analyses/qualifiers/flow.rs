//! How qualifiers move through one method.

use smallvec::SmallVec;

use super::Inference;
use super::declared::{Declared, Signature};
use super::state::{Cause, Mark, Marks, State, Token, Variable};
use crate::analyses::qualifiers::hierarchy::Qualifier;
use crate::classfile::{MethodHandle, access, descriptor};
use crate::contracts::Purity;
use crate::dataflow::{Analysis, Boundary, Flow};
use crate::ir::{Cfg, Edge, Kind, Op, Value};
use crate::program::{Field, Method};

/// Library objects that keep what they are given.
const CONTAINERS: [&str; 5] = [
    "java/lang/Appendable",
    "java/util/Collection",
    "java/util/Map",
    "java/util/StringJoiner",
    "java/io/ByteArrayOutputStream",
];

/// What a call, or the making of a lambda, passes its operands to.
#[derive(Default)]
pub(super) struct Callee<'a> {
    pub(super) signature: Signature<'a>,
    /// The methods of the inputs that can run. With none, it is a library's method.
    pub(super) bodies: SmallVec<[(Method<'a>, Signature<'a>); 1]>,
    /// A library's constructor, or a method that adds to a container.
    pub(super) fills_receiver: bool,
    returns_receiver: bool,
}

pub(super) struct Qualifiers<'a> {
    pub(super) inference: &'a Inference<'a>,
    pub(super) own: Signature<'a>,
    /// Sorted by instruction.
    callees: Vec<(Value, Callee<'a>)>,
}

impl<'a> Qualifiers<'a> {
    pub(super) fn new(inference: &'a Inference<'a>, cfg: &Cfg<'a>) -> Self {
        let callees = cfg
            .insts()
            .filter_map(|(inst, _)| Some((inst, Self::resolve(inference, cfg, inst)?)))
            .collect();
        Self {
            inference,
            own: Signature::of(inference.contracts, cfg.method),
            callees,
        }
    }

    fn resolve(inference: &Inference<'a>, cfg: &Cfg<'a>, inst: Value) -> Option<Callee<'a>> {
        let (contracts, program) = (inference.contracts, inference.contracts.program());
        let (index, has_receiver, is_virtual) = match cfg[inst].op {
            Op::Invoke(dispatch, index) => (index, dispatch.has_receiver(), dispatch.is_virtual()),
            Op::Lambda(_) => {
                let MethodHandle { kind, member } = cfg.lambda(inst)?.implementation;
                (kind != MethodHandle::NEW_INVOKE_SPECIAL).then_some((
                    member,
                    kind != MethodHandle::INVOKE_STATIC,
                    false,
                ))?
            }
            _ => return None,
        };
        let member = cfg.class().member_ref(index)?;
        let (Some(owner), Some(method)) = (
            program.resolve_owner(cfg.class(), index),
            program.resolve_method(cfg.class(), index),
        ) else {
            let signature = Signature::of_absent(contracts, member, has_receiver);
            return Some(Callee {
                signature,
                fills_receiver: member.name == "<init>",
                ..Callee::default()
            });
        };
        let targets = if is_virtual && method.class.is_checked() {
            program.targets(owner, method).methods
        } else {
            smallvec::smallvec![method]
        };
        let bodies = targets
            .into_iter()
            .filter(|target| target.class.is_checked() && target.has_code());
        let is_container = has_receiver
            && !method.class.is_checked()
            && CONTAINERS.iter().any(|it| program.inherits(owner, it));
        let changes_it = is_container && contracts.method(method.id()).purity == Purity::Unknown;
        Some(Callee {
            signature: Signature::of(contracts, method),
            bodies: bodies
                .map(|body| (body, Signature::of(contracts, body)))
                .collect(),
            fills_receiver: changes_it || (method.is_constructor() && !method.class.is_checked()),
            returns_receiver: changes_it
                && descriptor::class_of(descriptor::result(member.descriptor))
                    == Some(member.class),
        })
    }

    pub(super) fn callee(&self, inst: Value) -> Option<&Callee<'a>> {
        self.callees
            .binary_search_by_key(&inst, |&(own, _)| own)
            .ok()
            .map(|index| &self.callees[index].1)
    }

    pub(super) fn field(&self, cfg: &Cfg<'a>, inst: Value) -> Option<Field<'a>> {
        let index = cfg[inst].op.field_index()?;
        self.inference
            .contracts
            .program()
            .resolve_field(cfg.class(), index)
    }

    /// The first register that holds the same object, looking through casts and a builder's chain.
    pub(super) fn root(&self, cfg: &Cfg, mut value: Value) -> Value {
        loop {
            value = cfg.uncast(value);
            match self
                .callee(value)
                .filter(|callee| callee.returns_receiver)
                .and(cfg.operands(value).first())
            {
                Some(&receiver) => value = receiver,
                None => return value,
            }
        }
    }

    pub(super) fn marks(&self, cfg: &Cfg, state: &State, value: Value) -> Marks {
        state.of(self.root(cfg, value)).collect()
    }

    fn of_operands(&self, cfg: &Cfg, state: &State, operands: &[Value]) -> Marks {
        operands
            .iter()
            .flat_map(|&operand| self.marks(cfg, state, operand))
            .collect()
    }

    /// `None` for a qualifier that fits everywhere, which need not be followed.
    fn mark(
        &self,
        system: usize,
        qualifier: Qualifier,
        cause: Cause,
        origin: Value,
    ) -> Option<Mark> {
        let is_harmless = self.inference.systems[system]
            .hierarchy
            .fits_everywhere(qualifier);
        (!is_harmless).then_some(Mark {
            system,
            token: Token::Qualifier(qualifier),
            cause,
            origin,
        })
    }

    fn default_mark(&self, system: usize, origin: Value) -> Option<Mark> {
        self.mark(
            system,
            self.inference.systems[system].hierarchy.default,
            Cause::Default,
            origin,
        )
    }

    fn literal_marks(&self, origin: Value) -> impl Iterator<Item = Mark> {
        let systems = self.inference.systems.iter().enumerate();
        systems.filter_map(move |(system, it)| {
            self.mark(system, it.hierarchy.literals, Cause::Literal, origin)
        })
    }

    fn parameter(&self, cfg: &Cfg, system: usize, parameter: Value) -> Marks {
        let number = u8::try_from(parameter.index()).unwrap_or(u8::MAX);
        if let Some(Declared::Is(qualifier)) =
            self.inference.systems[system].argument(&self.own, number.into())
        {
            return self
                .mark(system, qualifier, Cause::Declared, parameter)
                .into_iter()
                .collect();
        }
        let cause = Cause::Inferred(Variable::Argument(cfg.method.id(), number));
        smallvec::smallvec![Mark {
            system,
            token: Token::Argument(number),
            cause,
            origin: parameter
        }]
    }

    /// The qualifiers that a mark stands for: an argument has those that any caller passes.
    pub(super) fn concrete(&self, cfg: &Cfg, mark: Mark) -> Marks {
        let (Token::Argument(_), Cause::Inferred(variable)) = (mark.token, mark.cause) else {
            return smallvec::smallvec![mark];
        };
        let passed = self
            .inference
            .tokens(variable, mark.system)
            .map(|token| Mark { token, ..mark });
        let has_unseen_callers = !cfg.method.has(access::SYNTHETIC)
            && cfg.method.has(access::PUBLIC | access::PROTECTED);
        passed
            .chain(
                self.default_mark(mark.system, mark.origin)
                    .filter(|_| has_unseen_callers),
            )
            .collect()
    }

    fn read_field(&self, system: usize, field: Option<Field>, inst: Value) -> Marks {
        match field.map(|field| {
            (
                field,
                self.inference.systems[system].field(self.inference.contracts, field),
            )
        }) {
            Some((_, Some(qualifier))) => self
                .mark(system, qualifier, Cause::Declared, inst)
                .into_iter()
                .collect(),
            Some((field, None)) if field.class.is_checked() => {
                let variable = Variable::Field(field.id());
                let tokens = self.inference.tokens(variable, system);
                tokens
                    .map(|token| Mark {
                        system,
                        token,
                        cause: Cause::Inferred(variable),
                        origin: inst,
                    })
                    .collect()
            }
            _ => self.default_mark(system, inst).into_iter().collect(),
        }
    }

    /// The marks of a call's result, or of the object that it constructs.
    fn result(
        &self,
        cfg: &Cfg,
        state: &State,
        system: usize,
        inst: Value,
        callee: &Callee,
    ) -> Marks {
        let (rules, operands) = (&self.inference.systems[system], cfg.operands(inst));
        let of_argument = |number: usize| {
            let marks = operands
                .get(number)
                .into_iter()
                .flat_map(|&operand| self.marks(cfg, state, operand));
            marks.filter(move |mark| mark.system == system)
        };
        let name = cfg.member(inst).map_or("", |member| member.name);
        match rules.results(&callee.signature).next() {
            Some(Declared::Is(qualifier)) => self
                .mark(system, qualifier, Cause::Declared, inst)
                .into_iter()
                .collect(),
            Some(Declared::Polymorphic) => (0..operands.len())
                .filter(|&number| {
                    rules.argument(&callee.signature, number) == Some(Declared::Polymorphic)
                })
                .flat_map(of_argument)
                .collect(),
            None if callee.bodies.is_empty() => {
                // A length or a comparison carries nothing of its arguments; an unboxed number does.
                let carries = matches!(cfg[inst].kind, Kind::Reference | Kind::Void)
                    || (name.ends_with("Value") && operands.len() == 1);
                let arguments = (0..operands.len())
                    .filter(|_| carries)
                    .flat_map(of_argument);
                let is_blank = name == "<init>" && self.is_container(cfg, inst);
                arguments
                    .chain(self.default_mark(system, inst).filter(|_| !is_blank))
                    .collect()
            }
            None if name == "<init>" => self.default_mark(system, inst).into_iter().collect(),
            None => {
                let mut marks = Marks::new();
                for variable in callee
                    .bodies
                    .iter()
                    .map(|(body, _)| Variable::Result(body.id()))
                {
                    for token in self.inference.tokens(variable, system) {
                        match token {
                            Token::Argument(number) => marks.extend(of_argument(number.into())),
                            _ => marks.push(Mark {
                                system,
                                token,
                                cause: Cause::Inferred(variable),
                                origin: inst,
                            }),
                        }
                    }
                }
                marks
            }
        }
    }

    fn is_container(&self, cfg: &Cfg, call: Value) -> bool {
        let program = self.inference.contracts.program();
        let class = cfg
            .member(call)
            .and_then(|member| program.find_class(member.class));
        class.is_some_and(|class| {
            CONTAINERS
                .iter()
                .any(|container| program.inherits(class, container))
        })
    }

    fn for_each_system(&self, marks: impl FnMut(usize) -> Marks) -> Marks {
        (0..self.inference.systems.len()).flat_map(marks).collect()
    }

    fn call(&self, cfg: &Cfg, inst: Value, callee: &Callee, state: &mut State) {
        let result = self.for_each_system(|system| self.result(cfg, state, system, inst, callee));
        match cfg.operands(inst).split_first() {
            Some((&object, _))
                if cfg
                    .member(inst)
                    .is_some_and(|member| member.name == "<init>") =>
            {
                if cfg.this() != Some(object) {
                    state.set(object, result);
                }
                return;
            }
            Some((&receiver, arguments)) if callee.fills_receiver => {
                state.add(
                    self.root(cfg, receiver),
                    self.of_operands(cfg, state, arguments),
                );
            }
            _ => {}
        }
        state.set(inst, result);
    }
}

impl Analysis for Qualifiers<'_> {
    type State = State;

    fn boundary(&self, _: &Cfg, _: Boundary) -> State {
        State::default()
    }

    fn transfer(&self, cfg: &Cfg, inst: Value, state: &mut State) -> Flow {
        let operands = cfg.operands(inst);
        let program = self.inference.contracts.program();
        let marks = match cfg[inst].op {
            Op::Parameter(_) => self.for_each_system(|system| self.parameter(cfg, system, inst)),
            Op::Number(_) | Op::Constant(_) => self.literal_marks(inst).collect(),
            Op::Concat(_) => self
                .of_operands(cfg, state, operands)
                .into_iter()
                .chain(self.literal_marks(inst))
                .collect(),
            Op::Negate | Op::Convert { .. } | Op::Binary(_) => {
                self.of_operands(cfg, state, operands)
            }
            Op::ArrayLoad(_) => self.marks(cfg, state, operands[0]),
            Op::New(_) | Op::NewArray(_) => Marks::new(),
            Op::Caught | Op::ArrayLength | Op::Dynamic(_) | Op::DynamicConstant(_) => {
                self.for_each_system(|system| self.default_mark(system, inst).into_iter().collect())
            }
            Op::GetField(index) | Op::GetStatic(index) => {
                let field = program.resolve_field(cfg.class(), index);
                let place = (operands.first().copied(), field.map(Field::id));
                match state
                    .stored
                    .iter()
                    .find(|&&(object, field, _)| (object, Some(field)) == place)
                {
                    Some(&(.., value)) => self.marks(cfg, state, value),
                    None => self.for_each_system(|system| self.read_field(system, field, inst)),
                }
            }
            Op::PutField(index) | Op::PutStatic(index) => {
                if let (Some(field), Some((&value, object))) = (
                    program.resolve_field(cfg.class(), index),
                    operands.split_last(),
                ) {
                    state.stored.retain(|&(_, other, _)| other != field.id());
                    state
                        .stored
                        .push((object.first().copied(), field.id(), value));
                }
                return Flow::Continues;
            }
            Op::ArrayStore(_) => {
                state.add(
                    self.root(cfg, operands[0]),
                    self.marks(cfg, state, operands[2]),
                );
                return Flow::Continues;
            }
            Op::Invoke(..) => {
                if let Some(callee) = self.callee(inst) {
                    self.call(cfg, inst, callee, state);
                }
                state.stored.clear();
                return Flow::Continues;
            }
            _ => return Flow::Continues,
        };
        state.set(inst, marks);
        Flow::Continues
    }

    fn edge(&self, cfg: &Cfg, edge: &Edge, state: &mut State) -> Flow {
        let moves: SmallVec<[_; 4]> = cfg
            .phi_moves(edge)
            .map(|(phi, value)| (phi, self.marks(cfg, state, value)))
            .collect();
        moves
            .into_iter()
            .for_each(|(phi, marks)| state.set(phi, marks));
        if edge.is_exceptional() {
            state.stored.clear();
        }
        Flow::Continues
    }
}
