//! From one typed instruction to the steps that the rules ask of it.

use super::actions::{ANY, Action, BORROWED, Fault, PEER, Place, Step, Subject};
use super::layout::Layout;
use super::variables::Variables;
use crate::analyses::ownership::modifier::{Cluster, Modifier};
use crate::analyses::ownership::types::{Effect, Kind, Origin, Owner, Reference, Type, Typing};
use crate::contracts::Functional;
use crate::dataflow::aliasing::Variable;
use crate::ir::{self, Op, Value};

pub struct Lowering<'a, 'p> {
    pub typing: &'a Typing<'a, 'p>,
    pub layout: &'a Layout<'p>,
    pub variables: &'a Variables,
    pub strict: bool,
    pub inst: Value,
    pub steps: &'a mut Vec<Step>,
}

impl<'a> Lowering<'a, '_> {
    pub fn run(mut self) {
        let (typing, inst) = (self.typing, self.inst);
        let op = typing.cfg[inst].op;
        if !matches!(op, Op::Phi { .. } | Op::Invoke(..)) {
            (0..typing.cfg.operands(inst).len()).for_each(|operand| self.read(operand));
        }
        match op {
            Op::Phi { .. } => return,
            Op::GetField(_) => {
                if let Some(index) = self.tracked_field() {
                    self.push(Action::ReadField(index), Subject::Instruction);
                }
            }
            Op::PutField(_) => self.store_field(),
            Op::PutStatic(_) => {
                self.modify_in_pure_method(PEER, Subject::Instruction);
                self.pass(0, &typing.field_type(inst), &Reference::default());
            }
            Op::ArrayStore(_) => {
                let (array, value) = (self.operand(0), self.operand(2));
                self.modify(0);
                if value.kind != Kind::Ownerless {
                    self.store(2, &array.shape.part(0), array);
                }
            }
            Op::Invoke(dispatch, _) => self.call(dispatch.has_receiver()),
            Op::Lambda(index) => self.lambda(index),
            Op::Store { .. } | Op::Cast(_) => return self.retype(),
            Op::Return(kind) => {
                if kind == ir::Kind::Reference {
                    self.pass(0, &typing.signature.result, &Reference::default());
                }
                self.restore_fields();
            }
            Op::Throw => self.throw(),
            _ => {}
        }
        self.define_in_named_cluster();
    }

    fn push(&mut self, action: Action, subject: Subject) {
        self.steps.push(Step { action, subject });
    }

    fn operand(&self, index: usize) -> &'a Reference {
        &self.typing[self.typing.cfg.operands(self.inst)[index]]
    }

    fn read(&mut self, operand: usize) {
        let reference = self.operand(operand);
        if let Some(variable) = self
            .variables
            .of(reference)
            .filter(|_| reference.kind.is_tracked())
        {
            self.push(Action::Read(variable), Subject::Operand(operand));
        }
    }

    /// The index of the field of `this` that the instruction names, if it is tracked.
    fn tracked_field(&self) -> Option<usize> {
        let field = self
            .typing
            .field(self.inst)
            .filter(|_| self.operand(0).kind == Kind::This)?;
        self.layout.index_of(field.id())
    }

    fn define_in_named_cluster(&mut self) {
        let defined = self.variables.defined_by(self.inst);
        let (Some(defined), Kind::Rep(Some(cluster))) = (defined, self.typing[self.inst].kind)
        else {
            return;
        };
        let is_field_read = matches!(self.typing.cfg[self.inst].op, Op::GetField(_));
        let field = is_field_read.then(|| self.tracked_field()).flatten();
        let field = field
            .map(|index| &self.layout.fields[index])
            .filter(|it| !it.is_indirect);
        let source = field.map_or_else(|| self.layout.marker(cluster), |it| it.variable);
        self.push(Action::Define(defined, source), Subject::Instruction);
    }

    fn restore_fields(&mut self) {
        if !self.layout.fields.is_empty() {
            self.push(Action::RestoreFields, Subject::Instruction);
        }
    }

    fn modify_in_pure_method(&mut self, variable: Variable, subject: Subject) {
        if self.typing.signature.is_pure {
            self.push(Action::ModifyInPureMethod(variable), subject);
        }
    }

    /// A change to the operand's own object alone.
    fn modify(&mut self, operand: usize) {
        let (target, subject) = (self.operand(operand), Subject::Operand(operand));
        let Some(variable) = self.variables.of(target) else {
            return;
        };
        self.push(Action::Modify(variable), subject);
        let is_under_construction =
            target.kind == Kind::This && self.typing.cfg.method.is_constructor();
        if !is_under_construction && !matches!(target.origin, Origin::New(_)) {
            self.modify_in_pure_method(variable, subject);
        }
    }

    fn store_field(&mut self) {
        let (object, ty) = (self.operand(0), self.typing.field_type(self.inst));
        self.modify(0);
        if ty.owner() == Owner::Lost {
            return self.push(
                Action::Reject(Fault::RepFieldOfAnother),
                Subject::Operand(0),
            );
        }
        let Some(index) = self.tracked_field() else {
            return self.store(1, &ty, object);
        };
        let stored = if self.layout.fields[index].is_indirect {
            self.store(1, &ty, object);
            None
        } else {
            self.check_parts(self.operand(1), &ty, Subject::Operand(1));
            self.variables.of(self.operand(1))
        };
        self.push(Action::StoreField(index, stored), Subject::Operand(1));
    }

    /// Unlike a call on a borrowed object, a store into one keeps the value.
    fn store(&mut self, operand: usize, ty: &Type, host: &Reference) {
        if ty.owner() == Owner::Host && self.operand(operand).kind == Kind::Borrowed {
            self.push(
                Action::Reject(Fault::BorrowedKept),
                Subject::Operand(operand),
            );
        }
        self.pass(operand, ty, host);
    }

    fn pass(&mut self, operand: usize, ty: &Type, host: &Reference) {
        let value = self.operand(operand);
        self.fit(
            value,
            self.variables.of(value),
            ty,
            host,
            Subject::Operand(operand),
        );
    }

    fn fit(
        &mut self,
        value: &Reference,
        variable: Option<Variable>,
        ty: &Type,
        host: &Reference,
        subject: Subject,
    ) {
        if ty.owner() == Owner::Lost {
            return self.push(Action::Reject(Fault::RepPlaceOfAnother), subject);
        }
        let Some(variable) = variable else { return };
        self.check_parts(value, ty, subject);
        let place = match (ty.owner(), self.variables.of(host)) {
            (Owner::None | Owner::Any | Owner::Lost | Owner::Unwritten, _)
            | (Owner::Host, None | Some(ANY)) => return,
            (Owner::Peer, _) | (Owner::Host, Some(PEER)) => Place::Peer,
            (Owner::Free, _) => Place::Free,
            // The borrowed object may keep what it is given, in a cluster that nobody here knows.
            (Owner::Host, Some(BORROWED)) if self.strict => match value.kind {
                Kind::Fresh | Kind::Rep(None | Some(Cluster::Of(_))) => Place::Free,
                _ => return self.push(Action::Reject(Fault::LeakIntoBorrowed), subject),
            },
            (Owner::Borrowed, _) | (Owner::Host, Some(BORROWED)) => Place::Borrowed,
            (Owner::Named(cluster), _) => Place::With(self.layout.marker(cluster)),
            (Owner::Host, Some(host)) => Place::With(host),
        };
        self.push(Action::Fit(variable, place), subject);
    }

    fn check_parts(&mut self, value: &Reference, ty: &Type, subject: Subject) {
        // Nothing fits through any, which says more than that the elements differ.
        let is_refused = value.kind == Kind::Any && ty.owner() != Owner::Any;
        if !is_refused && !ty.admits_parts(self.typing.contracts, value) {
            self.push(Action::Reject(Fault::PartsDiffer), subject);
        }
    }

    fn call(&mut self, has_receiver: bool) {
        let call = self.typing.call(self.inst);
        let first = usize::from(has_receiver);
        for operand in first..self.typing.cfg.operands(self.inst).len() {
            self.read(operand);
            let Some(parameter) = call.parameters.get(operand - first) else {
                continue;
            };
            self.pass(operand, &parameter.ty, &call.host);
            if parameter.ty.owner() == Owner::Borrowed && call.effect != Effect::Pure {
                self.modify(operand);
            }
            if let Some((element, place)) = &parameter.elements {
                let variable = match element.kind {
                    Kind::Rep(Some(cluster)) if element.root != self.operand(operand).root => {
                        Some(self.layout.marker(cluster))
                    }
                    _ => self.variables.of(element),
                };
                self.fit(
                    element,
                    variable,
                    place,
                    &call.host,
                    Subject::ElementOfOperand(operand),
                );
            }
        }
        if has_receiver {
            self.read(0);
        }
        let subject = if has_receiver {
            Subject::Operand(0)
        } else {
            Subject::Instruction
        };
        let receiver = self.variables.of(&call.host).unwrap_or(PEER);
        match call.effect {
            Effect::Pure if call.returns_rep => return self.restore_fields(),
            Effect::Pure => return,
            Effect::Receiver if has_receiver => self.modify(0),
            Effect::Receiver => {}
            Effect::Peers => {
                self.push(Action::Modify(receiver), subject);
                self.modify_in_pure_method(receiver, subject);
            }
        }
        if !self.layout.fields.is_empty() {
            self.push(Action::CallOn(receiver), subject);
        }
    }

    /// A lambda is a new object that holds what it captures as its peers, or else as any.
    fn lambda(&mut self, index: u16) {
        let (typing, cfg) = (self.typing, self.typing.cfg);
        let functional = Functional::at(typing.contracts.program(), cfg.class(), index);
        let called = functional
            .filter(|it| !it.is_lambda(cfg.class()))
            .map(|it| it.target);
        for operand in 0..cfg.operands(self.inst).len() {
            match (self.operand(operand).kind, called) {
                (Kind::Any, Some(method)) if !typing.is_pure(method) => self.modify(operand),
                (Kind::Any | Kind::Borrowed, _) => {}
                _ => self.pass(operand, &Type::from(Owner::Host), &typing[self.inst]),
            }
        }
    }

    /// An annotated cast, or a store to an annotated local.
    fn retype(&mut self) {
        let (typing, given) = (self.typing, self.operand(0));
        let Some(written) = typing.written(self.inst) else {
            return;
        };
        let (result, subject) = (&typing[self.inst], Subject::Operand(0));
        let is_cast = typing.cfg[self.inst].op == Op::Cast(0);
        if !is_cast && written.has_parts() {
            let owner = if result.kind == Kind::Any {
                Owner::Any
            } else {
                Owner::Host
            };
            self.check_parts(given, &result.shape.clone().owned_by(owner), subject);
        }
        let source = self
            .variables
            .of(given)
            .filter(|&it| !(is_cast && it == ANY));
        let place = match written.modifier {
            Some(Modifier::Peer) => Place::Peer,
            Some(Modifier::Rep(Cluster::This)) => Place::Rep,
            Some(Modifier::Rep(named)) => Place::With(self.layout.marker(named)),
            _ => return,
        };
        if let Some(source) = source {
            self.push(Action::Fit(source, place), subject);
        }
        match (self.variables.defined_by(self.inst), source, place) {
            (Some(defined), Some(source), Place::Rep) => {
                self.push(Action::Define(defined, source), subject)
            }
            _ => self.define_in_named_cluster(),
        }
    }

    /// Whoever catches an exception has it as a peer.
    fn throw(&mut self) {
        let (cfg, thrown) = (self.typing.cfg, self.operand(0));
        if thrown.kind != Kind::Any {
            self.pass(0, &Type::from(Owner::Peer), &Reference::default());
        }
        let (links, program) = (self.typing.links, self.typing.contracts.program());
        let class = thrown.shape.class_id().and_then(|id| program.get(id));
        let can_pass = |class| links.visit_handlers(cfg, self.inst, class, |_, _| ());
        if cfg[self.inst].escapes && class.is_none_or(can_pass) {
            self.restore_fields();
        }
    }
}
