//! The declared types of one method's registers, worked out on demand.
//!
//! Class files keep the generic types of members, but of locals, casts and `new` only the annotations.
//! So a type starts at a parameter, field or result and follows the value; anything else is unknown.

use std::borrow::Cow;
use std::cell::OnceCell;
use std::rc::Rc;

use foldhash::HashMap;

use super::decode::{PathStep, Target, TypeAnnotation};
use super::members::is_platform;
use super::outline::Level;
use super::scope::Place;
use super::types::{Bindings, Form, Resolver, Type};
use super::{Contracts, Nullness, Scoped};
use crate::classfile::{MemberRef, access, descriptor};
use crate::ir::{ArrayType, Cfg, Element, Op, Value};
use crate::program::{Class, Field, Method};
use crate::stubs::{Annotated, AnnotatedType, TypeKind};

/// How far back a type is traced in one go. Types are asked for in order and kept, so chains stay short.
const MAX_DEPTH: usize = 48;

pub(super) struct Typing<'a, 'p> {
    pub(super) contracts: &'a Contracts<'p>,
    pub(super) cfg: &'a Cfg<'p>,
    own: OnceCell<Cow<'a, Scoped>>,
    known: Vec<Option<Type>>,
    /// The nullness annotations inside the method's code.
    written: Vec<(TypeAnnotation, Nullness)>,
    locals: HashMap<Value, Type>,
    depth: usize,
}

impl<'a, 'p> Typing<'a, 'p> {
    pub(super) fn new(contracts: &'a Contracts<'p>, cfg: &'a Cfg<'p>) -> Self {
        let annotations = contracts.code_annotations(cfg.method).into_iter();
        let written = annotations.filter_map(|it| {
            contracts
                .vocabulary
                .nullness(&it.annotation)
                .map(|nullness| (it, nullness))
        });
        let mut typing = Self {
            contracts,
            cfg,
            own: OnceCell::new(),
            known: Vec::new(),
            written: written.collect(),
            locals: HashMap::default(),
            depth: 0,
        };
        typing.read_locals();
        typing
    }

    pub(super) fn type_of(&mut self, value: Value) -> Type {
        self.known.resize(self.cfg.value_count(), None);
        if let Some(known) = &self.known[value.index()] {
            return known.clone();
        }
        if self.depth == MAX_DEPTH {
            return Type::default();
        }
        self.known[value.index()] = Some(Type::default());
        self.depth += 1;
        let mut ty = self.derive(value);
        self.depth -= 1;
        // A parameter is still read through its own name, with its own type.
        let is_settled = ty.has_nullable_part() || matches!(self.cfg[value].op, Op::Parameter(_));
        if let Some(local) = self.local_type(value).filter(|_| !is_settled) {
            ty.form = local.form.clone();
        }
        self.known[value.index()] = Some(ty.clone());
        ty
    }

    fn derive(&mut self, value: Value) -> Type {
        let (cfg, offset) = (self.cfg, self.cfg[value].offset);
        match cfg[value].op {
            Op::Parameter(number) => self.parameter(number.into()),
            Op::Phi { .. } => self.join(value),
            Op::Cast(class) => self.cast(value, class),
            Op::New(index) => {
                let class = self
                    .contracts
                    .program
                    .resolve_class(cfg.class(), index)
                    .map(|class| class.id);
                match self
                    .written_type(|target| *target == Target::New(offset))
                    .form
                {
                    Form::Class(_, arguments) => {
                        Type::new(Nullness::NonNull, Form::Class(class, arguments))
                    }
                    _ => Type::default(),
                }
            }
            Op::NewArray(ArrayType::Of(_) | ArrayType::Multi(_)) => {
                // javac records the annotation where the expression starts, before the lengths.
                let start = cfg
                    .operands(value)
                    .first()
                    .map_or(offset, |&length| cfg[length].offset);
                let is_here = |at: u16| {
                    at == offset
                        || (at == start && matches!(cfg[cfg.operands(value)[0]].op, Op::Number(_)))
                };
                self.written_type(|target| matches!(*target, Target::New(at) if is_here(at)))
            }
            Op::ArrayLoad(Element::Reference) => self
                .type_of(cfg.operands(value)[0])
                .component()
                .cloned()
                .unwrap_or_default(),
            Op::GetField(_) | Op::GetStatic(_) => self
                .field(value)
                .or_else(|| self.enclosing_instance(value))
                .unwrap_or_default(),
            Op::Invoke(..) if self.clones_array(value) => self.type_of(cfg.operands(value)[0]),
            Op::Invoke(..) => self.result(value).unwrap_or_default(),
            _ => Type::default(),
        }
    }

    fn own(&self) -> &Scoped {
        self.own
            .get_or_init(|| self.contracts.scoped_once(self.cfg.method))
    }

    fn own_resolver(&self) -> Resolver<'_, 'p> {
        Resolver {
            contracts: self.contracts,
            reading: self
                .contracts
                .reading_of(self.contracts.context(self.cfg.class()), self.own()),
            bindings: None,
            is_transparent: false,
        }
    }

    fn parameter(&self, number: usize) -> Type {
        let method = self.cfg.method;
        let Some(index) = number.checked_sub(usize::from(!method.is_static())) else {
            return self.contracts.own_type(method.class);
        };
        let has_parts = match self.contracts.outline(method).parameters.get(index) {
            None | Some(Level::Plain) => false,
            Some(Level::OuterVariable) => {
                let variables = &self
                    .contracts
                    .class_declaration(method.class)
                    .type_parameters;
                variables
                    .iter()
                    .flat_map(|it| &it.bounds)
                    .any(|bound| !bound.parts().is_empty())
            }
            Some(Level::Compound | Level::OwnVariable) => true,
        };
        if !has_parts || method.has(access::SYNTHETIC) {
            return Type::default();
        }
        let (resolver, declaration) = (self.own_resolver(), &self.own().declaration);
        let Some(parameter) = declaration.parameters.get(index) else {
            return Type::default();
        };
        let mut ty = resolver.value(parameter, Place::Parameter);
        if let TypeKind::Variable(name) = &parameter.ty.kind {
            let in_scope = declaration.type_parameters.iter().chain(
                &self
                    .contracts
                    .class_declaration(method.class)
                    .type_parameters,
            );
            let bound = in_scope
                .filter(|it| it.name == *name)
                .find_map(|it| it.bounds.first());
            ty.form = bound
                .map(|bound| resolver.ty(bound, Place::Bound).form)
                .unwrap_or_default();
        }
        ty
    }

    /// The type of what the method returns.
    pub(super) fn own_result(&self) -> Type {
        match self.cfg.method.has(access::SYNTHETIC) {
            true => Type::default(),
            false => self
                .own_resolver()
                .value(&self.own().declaration.result, Place::Result),
        }
    }

    /// While a loop's later operands are typed, the phi has the type of its first.
    fn join(&mut self, phi: Value) -> Type {
        let cfg = self.cfg;
        let mut operands = cfg
            .operands(phi)
            .iter()
            .filter(|&&operand| cfg[operand].op != Op::Null);
        let form = operands
            .next()
            .map(|&first| self.type_of(first).form)
            .unwrap_or_default();
        let joined = Type {
            form,
            ..Type::default()
        };
        self.known[phi.index()] = Some(joined.clone());
        if operands.all(|&operand| self.type_of(operand).form == joined.form) {
            joined
        } else {
            Type::default()
        }
    }

    /// The casts that erasure inserts keep a type; one that the author wrote changes it.
    fn cast(&mut self, value: Value, index: u16) -> Type {
        let (cfg, program) = (self.cfg, self.contracts.program);
        let written = self.written_type(|target| *target == Target::Cast(cfg[value].offset));
        if written.form != Form::Unknown {
            return written;
        }
        let source = cfg.operands(value)[0];
        let ty = self.type_of(source);
        if ty == Type::default() {
            return ty;
        }
        let is_kept =
            match &ty.form {
                Form::Class(Some(class), _) => program
                    .resolve_class(cfg.class(), index)
                    .is_some_and(|target| {
                        program.is_subtype(program.class(*class), target) == Some(true)
                    }),
                _ if self.clones_array(source) => true,
                // Only a type variable's erasure calls for a cast.
                _ => match self.callee(source) {
                    Some(callee) => match self.contracts.outline(callee).result {
                        Level::Compound => {
                            let result = &self.contracts.declaration(callee).result;
                            matches!(result.ty.element().0.kind, TypeKind::Variable(_))
                        }
                        level => level.is_variable(),
                    },
                    None => cfg
                        .member(source)
                        .is_some_and(|member| member.descriptor == "Ljava/lang/Object;"),
                },
            };
        if is_kept { ty } else { Type::default() }
    }

    /// The field that an instruction reads or writes, with its pool index, if it is generic or an array.
    pub(super) fn typed_field(&self, access: Value) -> Option<(Field<'p>, u16)> {
        let index = self.cfg[access].op.field_index()?;
        let field = self
            .contracts
            .program
            .resolve_field(self.cfg.class(), index)?;
        let has_parts =
            is_reference_array(field.descriptor()) || field.attributes().get("Signature").is_some();
        (has_parts && !field.has(access::SYNTHETIC)).then_some((field, index))
    }

    /// The type of the [`Self::typed_field`].
    pub(super) fn field(&mut self, access: Value) -> Option<Type> {
        let (cfg, contracts) = (self.cfg, self.contracts);
        let (field, index) = self.typed_field(access)?;
        let bindings = match cfg.operands(access).first().filter(|_| !field.is_static()) {
            Some(&object) => {
                contracts.receiver_bindings(&self.type_of(object), self.owner(index)?, field.class)
            }
            None => Bindings::new(),
        };
        let resolver = Resolver {
            contracts,
            reading: contracts.class_reading(field.class),
            bindings: Some(bindings),
            is_transparent: false,
        };
        Some(resolver.value(&contracts.field_declaration(field), Place::Field))
    }

    /// The outer object of `this`, or of an object around it, has the type variables that are in scope.
    fn enclosing_instance(&self, mut read: Value) -> Option<Type> {
        let cfg = self.cfg;
        let outer = descriptor::class_of(cfg.member(read)?.descriptor)?;
        while cfg.this() != Some(read) {
            let is_outer = matches!(cfg[read].op, Op::GetField(_))
                && cfg.member(read)?.name.starts_with("this$");
            read = is_outer.then(|| cfg.operands(read)[0])?;
        }
        Some(
            self.contracts
                .own_type(self.contracts.program.find_class(outer)?),
        )
    }

    pub(super) fn clones_array(&self, call: Value) -> bool {
        let is_clone = |member: MemberRef| member.name == "clone" && member.class.starts_with('[');
        self.cfg.operands(call).len() == 1 && self.cfg.member(call).is_some_and(is_clone)
    }

    fn owner(&self, index: u16) -> Option<&'p Class> {
        self.contracts
            .program
            .resolve_owner(self.cfg.class(), index)
    }

    /// The method that a call resolves to, if its types are generic or include an array.
    pub(super) fn callee(&self, call: Value) -> Option<Method<'p>> {
        let Op::Invoke(dispatch, index) = self.cfg[call].op else {
            return None;
        };
        let method = self
            .contracts
            .program
            .resolve_method(self.cfg.class(), index)?;
        let outline = self.contracts.outline(method);
        let count = usize::from(dispatch.has_receiver()) + outline.parameters.len();
        let fits =
            method.is_static() != dispatch.has_receiver() && count == self.cfg.operands(call).len();
        (outline.is_typed && fits && !method.has(access::SYNTHETIC)).then_some(method)
    }

    pub(super) fn resolver(&mut self, call: Value, callee: Method<'p>) -> Option<Resolver<'a, 'p>> {
        let Op::Invoke(_, index) = self.cfg[call].op else {
            return None;
        };
        let is_generic = !callee.is_static()
            && !self
                .contracts
                .class_declaration(callee.class)
                .type_parameters
                .is_empty();
        let receiver = if is_generic {
            self.type_of(self.cfg.operands(call)[0])
        } else {
            Type::default()
        };
        Some(
            self.contracts
                .method_resolver(callee, &receiver, self.owner(index)?),
        )
    }

    fn result(&mut self, call: Value) -> Option<Type> {
        let callee = self.callee(call)?;
        match self.contracts.outline(callee).result {
            Level::Plain => return None,
            Level::OwnVariable if !self.may_learn_type_arguments(call, callee) => return None,
            _ => {}
        }
        let declaration = self.contracts.declaration(callee);
        let mut resolver = self.resolver(call, callee)?;
        resolver.is_transparent = is_platform(callee.class);
        for (parameter, index) in declaration.type_parameters.iter().zip(0..=u8::MAX) {
            let offset = self.cfg[call].offset;
            let mut argument =
                self.written_type(|target| *target == Target::CallTypeArgument { offset, index });
            if argument == Type::default()
                && resolver.reading.bound(&parameter.name) == Nullness::Nullable
            {
                argument = self.inferred_argument(call, &declaration.parameters, &parameter.name);
            }
            resolver
                .bindings
                .as_mut()?
                .push((&parameter.name, argument));
        }
        let mut ty = resolver.value(&declaration.result, Place::Result);
        // A filter's predicate often drops the nulls, which its result's type does not show.
        let filters = || {
            callee
                .parameters()
                .any(|it| descriptor::class_of(it).is_some_and(|name| name.ends_with("Predicate")))
        };
        if ty.has_nullable_part() && filters() {
            ty.form = Form::Unknown;
        }
        Some(ty)
    }

    /// Whether the code has nullness annotations inside it.
    pub(super) fn has_written_types(&self) -> bool {
        !self.written.is_empty()
    }

    /// A variable is nullable if an argument has a nullable type argument or element in its place. That it
    /// is non-null never follows, since the context can widen it.
    fn inferred_argument(&mut self, call: Value, parameters: &[Annotated], variable: &str) -> Type {
        let operands = self.cfg.operands(call);
        for (parameter, &operand) in parameters.iter().rev().zip(operands.iter().rev()) {
            let is_variable = |ty: &AnnotatedType| match &ty.kind {
                TypeKind::Extends(bound) => {
                    matches!(&bound.kind, TypeKind::Variable(name) if **name == *variable)
                        && bound.annotations.is_empty()
                }
                kind => {
                    matches!(kind, TypeKind::Variable(name) if **name == *variable)
                        && ty.annotations.is_empty()
                }
            };
            if is_variable(&parameter.ty) && self.cfg[self.cfg.uncast(operand)].op == Op::Null {
                return Type::new(Nullness::Nullable, Form::Unknown);
            }
            let Some(position) = parameter.ty.parts().iter().position(is_variable) else {
                continue;
            };
            let actual = self.type_of(operand);
            let parts: Option<Rc<[Type]>> = match (&parameter.ty.kind, &actual.form) {
                (TypeKind::Array(_), Form::Array(_)) => Some(actual.parts().into()),
                (TypeKind::Class { name, .. }, Form::Class(Some(class), arguments)) => {
                    let program = self.contracts.program;
                    program.find_class(name).and_then(|wanted| {
                        self.contracts.arguments_as(
                            program.class(*class),
                            arguments.clone(),
                            wanted,
                        )
                    })
                }
                _ => None,
            };
            if let Some(part) = parts
                .as_ref()
                .and_then(|parts| parts.get(position))
                .filter(|part| part.read == Nullness::Nullable)
            {
                return part.clone();
            }
        }
        Type::default()
    }

    /// The type of an annotated local that the value is stored in.
    pub(super) fn local_type(&self, value: Value) -> Option<&Type> {
        self.locals.get(&value)
    }

    fn read_locals(&mut self) {
        if !self
            .written
            .iter()
            .any(|(it, _)| matches!(it.target, Target::Local(_)) && !it.is_outermost())
        {
            return;
        }
        let cfg = self.cfg;
        for (store, inst) in cfg.insts() {
            let Op::Store { slot, .. } = inst.op else {
                continue;
            };
            let ty = self
                .written_type(|target| target.is_local_stored_at(cfg.method, slot, inst.offset));
            if ty.form != Form::Unknown {
                self.locals.entry(cfg.operands(store)[0]).or_insert(ty);
            }
        }
    }

    /// As much of a type as the paths of its annotations reveal.
    fn written_type(&self, is_target: impl Fn(&Target) -> bool) -> Type {
        let own = self
            .written
            .iter()
            .filter(|(annotation, _)| is_target(&annotation.target));
        own.fold(Type::default(), |ty, (annotation, nullness)| {
            with_nullness(&ty, &annotation.path, *nullness)
        })
    }
}

fn is_reference_array(descriptor: &str) -> bool {
    descriptor.starts_with("[L") || descriptor.starts_with("[[")
}

fn with_nullness(ty: &Type, path: &[PathStep], nullness: Nullness) -> Type {
    let form = match path.split_first() {
        None => return Type::new(nullness, ty.form.clone()),
        Some((PathStep::Inner, rest)) => return with_nullness(ty, rest, nullness),
        // Whether it is an upper or a lower bound is erased.
        Some((PathStep::WildcardBound, _)) => return ty.clone(),
        Some((PathStep::Component, rest)) => Form::Array(Rc::new(with_nullness(
            ty.component().unwrap_or(&Type::default()),
            rest,
            nullness,
        ))),
        Some((&PathStep::Argument(index), rest)) => {
            let (index, mut arguments) = (usize::from(index), ty.parts().to_vec());
            arguments.resize(arguments.len().max(index + 1), Type::default());
            arguments[index] = with_nullness(&arguments[index], rest, nullness);
            Form::Class(None, arguments.into())
        }
    };
    Type::new(ty.read, form)
}
