//! Gives each register of a method its ownership type, by sparse propagation over SSA form (Wegman
//! and Zadeck, 1991). A register is assigned once, so one table holds the types for every point.
//! Only a phi can close a cycle, and its type only rises in a lattice of finite height.

use super::reference::{Kind, Origin, Reference};
use super::universe::{Owner, Shape, Type};
use super::viewpoint::{Signature, Viewpoint};
use super::written::{Annotations, Written};
use crate::analyses::ownership::modifier::{Cluster, Modifier, Scope, is_ownerless};
use crate::classfile::descriptor;
use crate::contracts::{Contracts, Functional, Target};
use crate::dataflow::Lattice;
use crate::ir::{self, ArrayType, Cfg, LiftError, Op, Value};
use crate::link::Links;
use crate::program::Field;
use foldhash::HashMap;
use std::ops::Index;

/// The most instructions that the typing of one method may visit.
const MOST_STEPS: usize = 30_000_000;

pub struct Typing<'a, 'p> {
    pub contracts: &'p Contracts<'p>,
    pub links: Links<'p>,
    pub cfg: &'a Cfg<'p>,
    pub signature: &'a Signature,
    annotations: &'a Annotations,
    references: Vec<Reference>,
    /// The parts that an unannotated `new` takes from the first place that it goes to.
    adopted: HashMap<Value, Shape>,
}

impl Index<Value> for Typing<'_, '_> {
    type Output = Reference;

    fn index(&self, value: Value) -> &Reference {
        &self.references[value.index()]
    }
}

impl<'a, 'p> Typing<'a, 'p> {
    pub fn of(
        links: Links<'p>,
        cfg: &'a Cfg<'p>,
        signature: &'a Signature,
        annotations: &'a Annotations,
    ) -> Result<Self, LiftError> {
        let mut typing = Self {
            contracts: links.graph.contracts,
            links,
            cfg,
            signature,
            annotations,
            references: Vec::new(),
            adopted: HashMap::default(),
        };
        typing.solve()?;
        typing.adopt();
        if !typing.adopted.is_empty() {
            typing.solve()?;
        }
        Ok(typing)
    }

    fn solve(&mut self) -> Result<(), LiftError> {
        let cfg = self.cfg;
        self.references = vec![Reference::default(); cfg.value_count()];
        for _ in 0..MOST_STEPS / cfg.value_count().max(1) {
            let mut has_risen = false;
            for (value, inst) in cfg.insts() {
                if let Op::Phi { .. } = inst.op {
                    has_risen |= self.join_operands(value);
                } else if inst.kind == ir::Kind::Reference {
                    let derived = self.derive(value);
                    has_risen |= derived != self[value];
                    self.references[value.index()] = derived;
                }
            }
            if !has_risen || !cfg.has_loops {
                return Ok(());
            }
        }
        Err(LiftError::TooComplex)
    }

    fn join_operands(&mut self, phi: Value) -> bool {
        let (mut joined, mut has_risen) = (self[phi].clone(), false);
        for &operand in self.cfg.operands(phi) {
            has_risen |= joined.join(&self[operand]);
        }
        joined.root = joined.kind.is_tracked().then_some(phi);
        self.references[phi.index()] = joined;
        has_risen
    }

    fn derive(&self, value: Value) -> Reference {
        let (cfg, program) = (self.cfg, self.contracts.program());
        let operand = || &self[cfg.operands(value)[0]];
        match cfg[value].op {
            Op::Parameter(number) => self.parameter(value, number.into()),
            Op::Caught => Reference::peer(),
            Op::New(class) | Op::Cast(class)
                if cfg
                    .class()
                    .class_name(class)
                    .is_some_and(|it| is_ownerless(self.contracts, it)) =>
            {
                Reference::default()
            }
            Op::New(class) => {
                let class = program.resolve_class(cfg.class(), class);
                self.allocation(value, class.map_or(Shape::Unknown, |it| Shape::raw(it.id)))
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
            let shape = Shape::raw(self.cfg.class().id);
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
            Some(written) => written.apply(self.contracts, &shape),
            None => self.adopted.get(&value).cloned().unwrap_or(shape),
        };
        Reference::made(kind, shape, value)
    }

    fn array_shape(&self, array: ArrayType) -> Shape {
        let name = |index| self.cfg.class().class_name(index).unwrap_or_default();
        match array {
            ArrayType::Of(class) if !is_ownerless(self.contracts, name(class)) => Shape::Unknown,
            ArrayType::Multi(_) => Shape::Unknown,
            _ => Shape::array_of(Type::default()),
        }
    }

    /// The type of array elements that have this descriptor and no annotation.
    pub(super) fn element_of(&self, element: &str) -> Type {
        let is_owned = match descriptor::class_of(element) {
            Some(class) => !is_ownerless(self.contracts, class),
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
        let shape = written.apply(self.contracts, &given.shape);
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
        self.links.field_at(self.cfg, access)?.field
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
                vec![self[inst].shape.clone().owned_by(Owner::None)]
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
                origin: Origin::New(Some(made)),
                shape,
                ..
            } = &self[operand]
            else {
                continue;
            };
            let is_generic = shape.class_id().is_none_or(|class| {
                !self
                    .contracts
                    .class_declaration(program.class(class))
                    .type_parameters
                    .is_empty()
            });
            if !is_generic || !shape.known_parts().is_empty() {
                continue;
            }
            let shape = match place.owner() {
                // An array that is only ever read, such as one for variable arguments, holds anything.
                Owner::Any if operand == *made && matches!(cfg[operand].op, Op::NewArray(_)) => {
                    Shape::array_of(Owner::Any.into())
                }
                Owner::Any => continue,
                _ if place.parts().is_empty() => continue,
                _ => place.form,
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
            Viewpoint::new(scope, &object),
        );
        if functional.implemented.class.is_platform() {
            signature.is_pure = false;
            if object.shape.known_parts().is_empty() {
                signature.parameters.fill(Type::default());
            }
            if object.shape.known_parts().is_empty() || signature.result.is_open() {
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
            self[value].shape.clone().owned_by(owner)
        });
        signature.parameters.splice(0..0, captured);
        let erased = signature
            .parameters
            .iter_mut()
            .zip(functional.target.parameters());
        for (parameter, _) in erased.filter(|(_, it)| self.element_of(it).owner() == Owner::None) {
            *parameter = Type::default();
        }
        signature
    }
}
