//! The type of each register, worked out when it is first asked for.

use smallvec::SmallVec;

use super::body::Typing;
use super::relation::Reason;
use super::variables::{Inferred, Resolved};
use crate::classfile::{access, descriptor};
use crate::contracts::decode::Target;
use crate::contracts::fields::is_outer_instance;
use crate::contracts::model::Nullness;
use crate::contracts::outline::Level;
use crate::contracts::qualified::{Form, Parts, Subtyping, Type, is_local};
use crate::contracts::typed::{NullType, instantiate};
use crate::ir::{Element, Op, Value};
use crate::program::{Class, Field};

/// How far back a type is traced in one go. Types are asked for in order and kept, so chains stay short.
const MOST_STEPS: usize = 48;

impl<'p> Typing<'_, 'p> {
    pub(super) fn type_of(&mut self, value: Value) -> NullType {
        if let Some(Some(known)) = self.types.get(value.index()) {
            return known.clone();
        }
        if self.depth == MOST_STEPS {
            return NullType::default();
        }
        self.set_type(value, NullType::default());
        self.depth += 1;
        let ty = self.derive(value).unwrap_or_default();
        self.depth -= 1;
        self.set_type(value, ty.clone());
        ty
    }

    pub(super) fn set_type(&mut self, value: Value, ty: NullType) {
        if self.types.is_empty() {
            self.types.resize(self.cfg.value_count(), None);
        }
        self.types[value.index()] = Some(ty);
    }

    fn derive(&mut self, value: Value) -> Option<NullType> {
        let (cfg, program) = (self.cfg, self.contracts.program);
        match cfg[value].op {
            Op::Parameter(number) => self.parameter_type(number.into()),
            Op::Phi { .. } => Some(self.phi_type(value)),
            Op::Cast(class) => self.cast_type(value, class),
            Op::New(class) => {
                Some(self.new_object(value, program.resolve_class(cfg.class(), class)?))
            }
            Op::NewArray(element) => self.new_array(value, element),
            Op::Lambda(_) => self.new_function(value),
            Op::ArrayLoad(Element::Reference) => self.element_type(cfg.operands(value)[0]),
            Op::GetField(_) | Op::GetStatic(_) => {
                let field = self.field(value)?;
                (self.captured_type(field).cloned())
                    .or_else(|| self.declared_field_type(value, field))
                    .or_else(|| self.outer_instance_type(value, field))
                    .or_else(|| self.erased_type(field.descriptor()))
            }
            Op::Invoke(..) => self
                .call_type(value)
                .or_else(|| self.erased_type(descriptor::result(cfg.member(value)?.descriptor))),
            _ => None,
        }
    }

    /// The type of a value whose parts are needed now. Its form may come from a lambda's body.
    pub(super) fn known_type(&mut self, value: Value) -> NullType {
        let ty = self.type_of(value);
        if matches!(
            self.unit.system.variables.resolve(&ty.form),
            Resolved::Open(_)
        ) {
            self.type_pending_functions();
        }
        ty
    }

    fn erased_type(&self, descriptor: &str) -> Option<NullType> {
        let class = self
            .contracts
            .program
            .lookup(descriptor::class_of(descriptor)?)?;
        Some(Type::new(
            Nullness::Unspecified,
            Form::Class(class, Parts::default()),
        ))
    }

    pub(super) fn own_type(&self, class: &'p Class) -> NullType {
        let arguments = self.contracts.class_types(class).own_arguments.clone();
        Type::new(Nullness::NonNull, Form::Class(class.id, arguments))
    }

    fn parameter_type(&self, number: usize) -> Option<NullType> {
        let method = self.cfg.method;
        let Some(index) = number.checked_sub(usize::from(!method.is_static())) else {
            return Some(self.own_type(method.class));
        };
        if let Some(given) = self.given.parameters.get(number) {
            return Some(given.clone());
        }
        let level = self.contracts.outline(method).parameters.get(index);
        if level.is_none_or(|&it| it == Level::Plain) || method.has(access::SYNTHETIC) {
            return self.erased_type(method.parameters().nth(index)?);
        }
        self.contracts
            .method_types(method)
            .parameters
            .get(index)
            .cloned()
    }

    pub(super) fn field(&self, access: Value) -> Option<Field<'p>> {
        (self.contracts.program).resolve_field(self.cfg.class(), self.cfg[access].op.field_index()?)
    }

    /// The type of a field that is generic or an array, for the object that the instruction names.
    pub(super) fn declared_field_type(
        &mut self,
        access: Value,
        field: Field<'p>,
    ) -> Option<NullType> {
        let is_typed = matches!(field.descriptor().as_bytes(), [b'[', b'L' | b'[', ..])
            || field.attributes().get("Signature").is_some();
        if !is_typed || field.has(access::SYNTHETIC) {
            return None;
        }
        let declared = self.contracts.field_type(field);
        if field.is_static() || !declared.any(&|part| part.variable().is_some()) {
            return Some(declared.clone());
        }
        let object = self.known_type(*self.cfg.operands(access).first()?);
        let owner = (self.contracts.program)
            .resolve_owner(self.cfg.class(), self.cfg[access].op.field_index()?)?;
        Some(instantiate(
            declared,
            &self.receiver_arguments(&object, owner, field.class),
        ))
    }

    /// An inner object's first type arguments are those of the object around it.
    fn outer_instance_type(&mut self, read: Value, field: Field<'p>) -> Option<NullType> {
        let name = descriptor::class_of(field.descriptor()).filter(|_| is_outer_instance(field))?;
        let outer = self.own_type(self.contracts.program.find_class(name)?);
        let inner = self.type_of(*self.cfg.operands(read).first()?);
        Some(instantiate(
            &outer,
            &self.receiver_arguments(&inner, field.class, field.class),
        ))
    }

    /// The arguments of `declaring`, for a receiver that an instruction names as an `owner`.
    pub(super) fn receiver_arguments(
        &mut self,
        receiver: &NullType,
        owner: &'p Class,
        declaring: &Class,
    ) -> Parts<Nullness> {
        if let Resolved::Open(_) = self.unit.system.variables.resolve(&receiver.form) {
            let instance = self.unit.system.instance(owner);
            self.unit
                .system
                .relate_parts(&instance, receiver, Reason::Hint);
        }
        let (class, arguments) = match self.unit.system.view(receiver, owner) {
            Some(view) => view,
            None if is_local(owner) => (
                owner.id,
                self.contracts.class_types(owner).own_arguments.clone(),
            ),
            None => (owner.id, Parts::default()),
        };
        let system = &mut self.unit.system;
        let captured = system.capture(class, &arguments);
        system
            .arguments_as((class, &captured), declaring)
            .unwrap_or_default()
    }

    /// A cast keeps what is known of a type. Where it narrows the class, the arguments carry over.
    fn cast_type(&mut self, cast: Value, index: u16) -> Option<NullType> {
        let source = self.known_type(self.cfg.operands(cast)[0]);
        let is_here = |target: &Target| *target == Target::Cast(self.cfg[cast].offset);
        let is_written = self
            .written
            .iter()
            .any(|(it, _)| is_here(&it.target) && !it.is_outermost());
        let Some(class) = self
            .contracts
            .program
            .resolve_class(self.cfg.class(), index)
        else {
            let unknown = Type::array(Nullness::Unspecified, NullType::default());
            return Some(if is_written {
                self.annotated(unknown, is_here)
            } else {
                source
            });
        };
        let system = &mut self.unit.system;
        let count = self.contracts.variables.in_scope(class).len();
        let unknown = Type::new(
            Nullness::Unspecified,
            Form::Class(
                class.id,
                vec![NullType::default(); count].into_iter().collect(),
            ),
        );
        if is_written {
            return Some(self.annotated(unknown, is_here));
        }
        let is_open = matches!(system.variables.resolve(&source.form), Resolved::Open(_));
        if is_open || system.view(&source, class).is_some() {
            return Some(source);
        }
        let wider = system.variables.find_form(
            &source.form,
            &|form| matches!(form, Form::Class(_, arguments) if !arguments.is_empty()),
        );
        let Some(Form::Class(parent, arguments)) = wider.filter(|_| count > 0) else {
            return Some(unknown);
        };
        let own = self.contracts.class_types(class).own_arguments.clone();
        let passed_up = system
            .arguments_as((class.id, &own), self.contracts.program.get(parent)?)
            .unwrap_or_default();
        let argument = |number| {
            let position = passed_up
                .iter()
                .position(|it| it.variable() == Some(number) && it.qualifier != Nullness::Nullable);
            position
                .and_then(|it| arguments.get(it))
                .cloned()
                .unwrap_or_default()
        };
        Some(Type::new(
            Nullness::Unspecified,
            Form::Class(class.id, (0..count).map(argument).collect()),
        ))
    }

    pub(super) fn is_loop_phi(&self, phi: Value) -> bool {
        self.cfg.operands(phi).iter().any(|&operand| operand > phi)
    }

    /// The least upper bound of the operands from before the phi. Later ones have to fit it.
    fn phi_type(&mut self, phi: Value) -> NullType {
        let cfg = self.cfg;
        let earlier = cfg
            .operands(phi)
            .iter()
            .filter(|&&it| it < phi && cfg[it].op != Op::Null);
        let earlier: SmallVec<[_; 2]> = earlier.map(|&it| (it, self.type_at(it, phi))).collect();
        if self.is_loop_phi(phi) {
            self.loop_phis.push(phi);
        }
        let mut known = earlier
            .iter()
            .map(|(_, ty)| ty)
            .filter(|ty| ty.form != Form::Unknown);
        let form = match known.next() {
            Some(first) if known.clone().all(|ty| ty.form == first.form) => return first.clone(),
            Some(first) => Some(known.fold(first.form.clone(), |joined, ty| {
                self.join(&joined, &ty.form)
            })),
            None if earlier.is_empty() => None,
            None => return NullType::default(),
        };
        let joined = self.unit.system.variables.add_inferred(Inferred {
            form,
            is_guessed: true,
            ..Inferred::default()
        });
        for (operand, ty) in &earlier {
            self.flow_type(phi, *operand, ty, &joined);
        }
        joined
    }

    /// Parts that differ become wildcards, whose bounds the operands then decide.
    fn join(&mut self, one: &Form<Nullness>, other: &Form<Nullness>) -> Form<Nullness> {
        let (system, program) = (&mut self.unit.system, self.contracts.program);
        let (one, other) = match (
            system.variables.resolve(one),
            system.variables.resolve(other),
        ) {
            (Resolved::Known(one), Resolved::Known(other)) => (one.clone(), other.clone()),
            (Resolved::Open(_), _) => return other.clone(),
            _ => return one.clone(),
        };
        let classes = [&one, &other].map(|form| {
            system
                .variables
                .find_form(form, &|it| matches!(it, Form::Class(..) | Form::Array(_)))
        });
        let (ours, theirs) = match &classes {
            _ if one == other => return one,
            [Some(Form::Array(_)), Some(Form::Array(_))] => {
                return Form::Array(system.variables.add_open().into());
            }
            [
                Some(Form::Class(one, ours)),
                Some(Form::Class(other, theirs)),
            ] => ((*one, ours), (*other, theirs)),
            _ => return Form::Unknown,
        };
        let mut candidates = program
            .get(ours.0)
            .into_iter()
            .flat_map(|class| program.supertypes(class));
        let common = candidates.find_map(|class| {
            let theirs = system
                .arguments_as(theirs, class)
                .filter(|it| !it.is_empty())?;
            Some((class.id, system.arguments_as(ours, class)?, theirs))
        });
        let Some((class, ours, theirs)) = common else {
            return Form::Unknown;
        };
        let variables = &mut system.variables;
        let argument = |(ours, theirs): (&NullType, &NullType)| {
            let is_inferred =
                |ty: &NullType| ty.any(&|part| variables.is_inferred(part.variable()));
            if ours == theirs || is_inferred(theirs) || matches!(ours.form, Form::Super(_)) {
                ours.clone()
            } else if is_inferred(ours) || matches!(theirs.form, Form::Super(_)) {
                theirs.clone()
            } else {
                Type::new(
                    Nullness::Unspecified,
                    Form::Extends(variables.add_open().into()),
                )
            }
        };
        Form::Class(
            class,
            ours.iter().zip(theirs.iter()).map(argument).collect(),
        )
    }

    pub(super) fn close_loops(&mut self) {
        while let Some(phi) = self.loop_phis.pop() {
            let wanted = self.type_of(phi);
            for &operand in self.cfg.operands(phi).iter().filter(|&&it| it > phi) {
                let given = self.type_at(operand, operand);
                self.flow_type(phi, operand, &given, &wanted);
            }
        }
    }
}
