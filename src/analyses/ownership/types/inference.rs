//! Gives each register of a method its ownership type.

use super::written::Written;
use super::{Annotations, Kind, Origin, Owner, Reference, Shape, Type, Variance, Viewpoint};
use crate::analyses::ownership::immutable::is_ownerless;
use crate::analyses::ownership::modifier::{Cluster, Modifier, Position, Scope, is_declared_pure};
use crate::classfile::descriptor;
use crate::contracts::{Contracts, Functional, Target, is_platform};
use crate::dataflow::{Analysis, Boundary, Flow, Lattice, solve};
use crate::ir::{self, ArrayType, Cfg, Edge, LiftError, Op, Value};
use crate::program::{Field, Method};
use foldhash::HashMap;
use std::cell::RefCell;
use std::ops::Index;

/// A method's types as its own body sees them.
pub struct Signature {
    /// Without the receiver.
    pub parameters: Vec<Type>,
    pub result: Type,
    pub is_pure: bool,
}

impl Signature {
    pub fn declared<'p>(contracts: &'p Contracts<'p>, method: Method<'p>) -> Self {
        let viewpoint = Viewpoint::own(Scope::of_method(contracts, method));
        Self::seen(contracts, method, &viewpoint)
    }

    pub fn seen<'p>(
        contracts: &'p Contracts<'p>,
        method: Method<'p>,
        viewpoint: &Viewpoint,
    ) -> Self {
        let declaration = contracts.declaration(method);
        let parameters = declaration.parameters.iter();
        Self {
            parameters: parameters
                .map(|it| viewpoint.member(it, Position::Parameter))
                .collect(),
            result: viewpoint.member(&declaration.result, Position::Result),
            is_pure: is_declared_pure(contracts, method),
        }
    }
}

pub struct Typing<'a, 'p> {
    pub contracts: &'p Contracts<'p>,
    pub cfg: &'a Cfg<'p>,
    pub signature: &'a Signature,
    annotations: &'a Annotations,
    references: Vec<Reference>,
    /// The parts that an unannotated `new` takes from the first place that it goes to.
    adopted: HashMap<Value, Shape>,
    /// How often a type has changed.
    revision: Revision,
}

impl Index<Value> for Typing<'_, '_> {
    type Output = Reference;

    fn index(&self, value: Value) -> &Reference {
        &self.references[value.index()]
    }
}

impl<'a, 'p> Typing<'a, 'p> {
    pub fn of(
        contracts: &'p Contracts<'p>,
        cfg: &'a Cfg<'p>,
        signature: &'a Signature,
        annotations: &'a Annotations,
    ) -> Result<Self, LiftError> {
        let typing = Self {
            contracts,
            cfg,
            signature,
            annotations,
            references: Vec::new(),
            adopted: HashMap::default(),
            revision: Revision(0),
        };
        let mut typing = typing.solved()?;
        typing.adopt();
        if typing.adopted.is_empty() {
            Ok(typing)
        } else {
            typing.solved()
        }
    }

    fn solved(mut self) -> Result<Self, LiftError> {
        let cfg = self.cfg;
        self.references = vec![Reference::default(); cfg.value_count()];
        let inference = Inference(RefCell::new(self));
        solve(&inference, cfg)?;
        Ok(inference.0.into_inner())
    }

    fn set(&mut self, value: Value, reference: Reference) {
        if self[value] != reference {
            self.references[value.index()] = reference;
            self.revision.0 += 1;
        }
    }

    fn derive(&self, value: Value) -> Reference {
        let (cfg, program) = (self.cfg, self.contracts.program());
        let operand = || &self[cfg.operands(value)[0]];
        match cfg[value].op {
            Op::Phi { .. } => self[value].clone(),
            Op::Parameter(number) => self.parameter(value, number.into()),
            Op::Caught => Reference::peer(),
            Op::New(class) | Op::Cast(class)
                if cfg
                    .class()
                    .class_name(class)
                    .is_some_and(|it| is_ownerless(program, it)) =>
            {
                Reference::default()
            }
            Op::New(class) => {
                let class = program.resolve_class(cfg.class(), class).map(|it| it.id);
                self.allocation(value, Shape::new(class, []))
            }
            Op::NewArray(array) => self.allocation(value, self.array_shape(array)),
            Op::Lambda(_) => self.allocation(value, Shape::default()),
            Op::ArrayLoad(_) => Reference::read(operand().shape.part(0), operand(), value),
            Op::GetField(_) => Reference::read(self.field_type(value), operand(), value),
            Op::GetStatic(_) => Reference::read(self.field_type(value), &Reference::peer(), value),
            Op::Invoke(..) => self.call(value).result,
            Op::Read { .. } | Op::Store { .. } | Op::Cast(_) => match self.written(value) {
                Some(written) => self.retyped(value, written),
                None => operand().clone(),
            },
            _ => Reference::default(),
        }
    }

    fn parameter(&self, value: Value, number: usize) -> Reference {
        let Some(index) = number.checked_sub(self.cfg.this().is_some().into()) else {
            let shape = Shape::new(Some(self.cfg.class().id), []);
            return Reference::new(Kind::This, shape, value);
        };
        let ty = self.signature.parameters.get(index).cloned();
        Reference::read(ty.unwrap_or_default(), &Reference::peer(), value)
    }

    fn allocation(&self, value: Value, shape: Shape) -> Reference {
        let written = self.annotations.on(&Target::New(self.cfg[value].offset));
        let kind = match written.and_then(|it| it.modifier) {
            Some(Modifier::Peer) => Kind::Peer,
            Some(Modifier::Rep(cluster)) => Kind::Rep(Some(cluster)),
            _ => Kind::Fresh,
        };
        let shape = match written.filter(|it| it.has_parts()) {
            Some(written) => written.apply(&shape),
            None => self.adopted.get(&value).cloned().unwrap_or(shape),
        };
        Reference::made(kind, shape, value)
    }

    fn array_shape(&self, array: ArrayType) -> Shape {
        let name = |index| self.cfg.class().class_name(index).unwrap_or_default();
        let element = match array {
            ArrayType::Primitive(_) => Type::default(),
            ArrayType::Of(class) if is_ownerless(self.contracts.program(), name(class)) => {
                Type::default()
            }
            ArrayType::Of(_) | ArrayType::Multi(_) => return Shape::default(),
        };
        Shape::new(None, [element])
    }

    /// The type of array elements that have this descriptor and no annotation.
    pub(super) fn element_of(&self, element: &str) -> Type {
        let is_owned = match descriptor::class_of(element) {
            Some(class) => !is_ownerless(self.contracts.program(), class),
            None => element.starts_with('['),
        };
        if is_owned {
            Type::open()
        } else {
            Type::default()
        }
    }

    /// The annotations on the local that an instruction assigns, or on a cast.
    pub fn written(&self, inst: Value) -> Option<&'a Written> {
        let offset = self.cfg[inst].offset;
        match self.cfg[inst].op {
            Op::Store { slot, .. } => self.annotations.on_local(self.cfg.method, slot, offset),
            Op::Cast(0) => self.annotations.on(&Target::Cast(offset)),
            _ => None,
        }
    }

    fn retyped(&self, value: Value, written: &Written) -> Reference {
        let source = self.cfg.operands(value)[0];
        let (given, is_cast) = (&self[source], self.cfg[value].op == Op::Cast(0));
        let shape = written.apply(&given.shape);
        let kind = match (written.modifier, given.kind) {
            (_, Kind::Ownerless) if self.cfg[source].op != Op::Null => return given.clone(),
            (Some(Modifier::Any), _) => Kind::Any,
            (Some(Modifier::Peer), _) => Kind::Peer,
            (Some(Modifier::Rep(cluster)), Kind::Any) if is_cast => Kind::Rep(Some(cluster)),
            (Some(Modifier::Rep(named @ Cluster::Of(_))), _) => Kind::Rep(Some(named)),
            (Some(Modifier::Rep(_)), Kind::Rep(_) | Kind::Ownerless) | (None, _) => {
                return Reference {
                    shape,
                    ..given.clone()
                };
            }
            (Some(_), _) => Kind::Rep(None),
        };
        Reference {
            origin: given.origin,
            ..Reference::new(kind, shape, value)
        }
    }

    pub fn field(&self, access: Value) -> Option<Field<'p>> {
        let index = self.cfg[access].op.field_index()?;
        self.contracts
            .program()
            .resolve_field(self.cfg.class(), index)
    }

    /// The type of the field that an instruction reads or writes, seen through its receiver.
    pub fn field_type(&self, access: Value) -> Type {
        let Some(field) = self.field(access) else {
            return Type::default();
        };
        let receiver = match self.cfg[access].op {
            Op::GetField(_) | Op::PutField(_) => &self[self.cfg.operands(access)[0]],
            _ => &Reference::peer(),
        };
        Viewpoint::new(Scope::of_field(self.contracts, field), receiver).field(field)
    }

    /// The declared places that an instruction puts its operands in.
    fn places(&self, inst: Value) -> Vec<(Value, Type)> {
        let operands = self.cfg.operands(inst);
        let types = match self.cfg[inst].op {
            Op::PutField(_) | Op::PutStatic(_) => vec![self.field_type(inst)],
            Op::Return(ir::Kind::Reference) => vec![self.signature.result.clone()],
            Op::ArrayStore(_) => vec![self[operands[0]].shape.part(0)],
            Op::Invoke(..) => self
                .call(inst)
                .parameters
                .into_iter()
                .map(|it| it.ty)
                .collect(),
            _ if self.written(inst).is_some() => {
                vec![Type {
                    shape: self[inst].shape.clone(),
                    ..Type::default()
                }]
            }
            _ => Vec::new(),
        };
        operands
            .iter()
            .copied()
            .rev()
            .zip(types.into_iter().rev())
            .collect()
    }

    fn adopt(&mut self) {
        let (cfg, program) = (self.cfg, self.contracts.program());
        let places: Vec<_> = cfg
            .insts()
            .flat_map(|(inst, _)| self.places(inst))
            .collect();
        for (operand, place) in places {
            let Reference {
                origin: Origin::New(made),
                shape,
                ..
            } = &self[operand]
            else {
                continue;
            };
            let is_generic = shape.class.is_none_or(|class| {
                !self
                    .contracts
                    .class_declaration(program.class(class))
                    .type_parameters
                    .is_empty()
            });
            if !is_generic || !shape.parts.is_empty() {
                continue;
            }
            let shape = match place.owner {
                // An array that is only ever read, such as one for variable arguments, holds anything.
                Owner::Any if operand == *made && matches!(cfg[operand].op, Op::NewArray(_)) => {
                    Shape::new(None, [Type::of(Owner::Any)])
                }
                Owner::Any => continue,
                _ if place.shape.parts.is_empty() => continue,
                _ => place.shape,
            };
            self.adopted.entry(*made).or_insert(shape);
        }
    }

    /// The types of a lambda's body: those of what it captures, then those of its interface's method.
    pub fn body_signature(&self, lambda: Value, functional: &Functional<'p>) -> Signature {
        let scope = Scope::of_method(self.contracts, functional.implemented);
        let object = Reference {
            shape: self[lambda].shape.clone(),
            ..Reference::peer()
        };
        let mut signature = Signature::seen(
            self.contracts,
            functional.implemented,
            &Viewpoint::new(scope, &object),
        );
        if is_platform(functional.implemented.class) {
            signature.is_pure = false;
            if object.shape.parts.is_empty() {
                signature.parameters.fill(Type::default());
            }
            if object.shape.parts.is_empty() || signature.result.variance == Variance::Open {
                signature.result = Type::default();
            }
        }
        let captured = self
            .cfg
            .operands(lambda)
            .iter()
            .skip((!functional.target.is_static()).into());
        let captured = captured.map(|&value| {
            let owner = match self[value].kind {
                Kind::Ownerless => Owner::None,
                Kind::Any | Kind::Borrowed => Owner::Any,
                _ => Owner::Peer,
            };
            Type {
                shape: self[value].shape.clone(),
                ..Type::of(owner)
            }
        });
        signature.parameters.splice(0..0, captured);
        let erased = signature
            .parameters
            .iter_mut()
            .zip(functional.target.parameters());
        for (parameter, _) in erased.filter(|(_, it)| self.element_of(it).owner == Owner::None) {
            *parameter = Type::default();
        }
        signature
    }
}

/// Registers are assigned once, so one table holds their types for every point. The state only
/// tells the solver that the table has changed since it last came by.
struct Inference<'a, 'p>(RefCell<Typing<'a, 'p>>);

#[derive(Clone, Copy)]
struct Revision(usize);

impl Lattice for Revision {
    fn join(&mut self, other: &Self) -> bool {
        let is_behind = self.0 < other.0;
        self.0 = self.0.max(other.0);
        is_behind
    }
}

impl Analysis for Inference<'_, '_> {
    type State = Revision;

    fn boundary(&self, _: &Cfg, _: Boundary) -> Revision {
        self.0.borrow().revision
    }

    fn transfer(&self, cfg: &Cfg, inst: Value, _: &mut Revision) -> Flow {
        if cfg[inst].kind == ir::Kind::Reference {
            let mut typing = self.0.borrow_mut();
            let reference = typing.derive(inst);
            typing.set(inst, reference);
        }
        Flow::Continues
    }

    fn edge(&self, cfg: &Cfg, edge: &Edge, state: &mut Revision) -> Flow {
        let mut typing = self.0.borrow_mut();
        for (phi, source) in cfg.phi_moves(edge) {
            let joined = typing[phi].join(&typing[source], phi);
            typing.set(phi, joined);
        }
        *state = typing.revision;
        Flow::Continues
    }
}
