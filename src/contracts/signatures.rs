//! The generic types of classes and members with their nullness, each read once.

use super::enclosing::Enclosing;
use super::merge::Merger;
use super::model::Nullness;
use super::qualified::{Form, Type};
use super::qualifying::Qualifying;
use super::reading::Reading;
use super::scope::{Implied, Place, Scope};
use super::store::{Contracts, Scoped, empty_cells};
use super::typed::{Behavior, ClassTypes, MethodTypes, NullType, TypeVariable};
use crate::classfile::access;
use crate::program::{Class, Field, Method};
use crate::stubs::{AnnotatedType, Format};

impl<'p> Contracts<'p> {
    fn qualifying<'a>(&'a self, class: &'p Class, reading: Reading<'a>) -> Qualifying<'a> {
        Qualifying {
            reading,
            variables: &self.variables,
            class,
            is_platform: class.is_platform(),
            is_strict: self.is_strict,
        }
    }

    pub(super) fn class_types(&self, class: &'p Class) -> &ClassTypes {
        (self.facts(class).class_types).get_or_init(|| Box::new(self.read_class_types(class)))
    }

    fn read_class_types(&self, class: &'p Class) -> ClassTypes {
        let variables = self.variables_in_scope(class);
        let own_argument = |(number, variable): (usize, &TypeVariable)| match variable.nullness {
            Nullness::NonNull => Type::new(Nullness::NonNull, Form::Variable(number)),
            _ => Type::new(Nullness::Parametric, Form::Variable(number)),
        };
        let mut reading = self.class_reading(class);
        // The arguments that a diamond infers are written without their annotations.
        if class.nesting().is_some_and(|it| it.simple_name.is_none()) {
            reading.scope = Scope::EMPTY;
        }
        let qualifying = self.qualifying(class, reading);
        let supertypes = self.class_declaration(class).supertypes.iter();
        ClassTypes {
            own_arguments: variables.iter().enumerate().map(own_argument).collect(),
            supertypes: supertypes.map(|ty| qualifying.outermost(ty)).collect(),
            variables,
        }
    }

    fn variables_in_scope(&self, class: &'p Class) -> Box<[TypeVariable]> {
        let count = self.variables.in_scope(class).len();
        let mut variables = self.declared_variables(Enclosing::Class(class));
        if variables.len() < count {
            for enclosing in self.enclosing(class).into_iter().flatten().skip(1) {
                variables.splice(0..0, self.declared_variables(enclosing));
            }
        }
        // Those beyond a static class are not in scope, and those of a missing one are unknown.
        variables.reverse();
        variables.resize(count, TypeVariable::default());
        variables.into_iter().rev().collect()
    }

    fn declared_variables(&self, declaration: Enclosing<'p>) -> Vec<TypeVariable> {
        match declaration {
            Enclosing::Method(method) => self.method_types(method).variables.to_vec(),
            Enclosing::Class(class) => {
                let qualifying = self.qualifying(class, self.class_reading(class));
                let parameters = self.class_declaration(class).type_parameters.iter();
                parameters.map(|it| qualifying.variable(it)).collect()
            }
        }
    }

    pub(super) fn method_types(&self, method: Method<'p>) -> &MethodTypes {
        self.method_types_from(method, None)
    }

    /// `parsed` saves reading the declaration again.
    pub(super) fn method_types_from(
        &self,
        method: Method<'p>,
        parsed: Option<&Scoped>,
    ) -> &MethodTypes {
        let cells = (self.facts(method.class).method_types)
            .get_or_init(|| empty_cells(method.class.methods.len()));
        cells[usize::from(method.index)].get_or_init(|| {
            Box::new(match parsed {
                _ if method.class.is_platform() => {
                    self.read_method_types(method, &self.with_stubs_above(method))
                }
                Some(parsed) => self.read_method_types(method, parsed),
                None => self.read_method_types(method, &self.scoped_once(method)),
            })
        })
    }

    /// The JDK's stubs speak of an interface, and hold for each class that implements it.
    fn with_stubs_above(&self, method: Method<'p>) -> Scoped {
        let mut scoped = self.scoped_once(method).into_owned();
        for (_, stub) in (self.program.overridden(method)).flat_map(|parent| self.stubs_of(parent))
        {
            Merger::method(
                &self.vocabulary,
                &mut scoped.declaration,
                Format::BuiltIn,
                stub,
            );
        }
        scoped.scope = self
            .vocabulary
            .scope(&scoped.declaration.result.annotations);
        scoped
    }

    fn read_method_types(&self, method: Method<'p>, scoped: &Scoped) -> MethodTypes {
        let declaration = &scoped.declaration;
        let qualifying = self.qualifying(method.class, self.method_reading(method, scoped));
        let parameter = |(index, parameter)| {
            if !declaration.written.contains(&index) {
                return NullType::default();
            }
            let is_varargs =
                method.has(access::VARARGS) && index + 1 == declaration.parameters.len();
            qualifying.value(parameter, Place::Parameter, is_varargs)
        };
        let own = declaration.type_parameters.iter();
        let mut marks = declaration.result.all();
        let mut types = MethodTypes {
            variables: own.clone().map(|it| qualifying.variable(it)).collect(),
            names: own.map(|it| it.name.clone()).collect(),
            parameters: declaration
                .parameters
                .iter()
                .enumerate()
                .map(parameter)
                .collect(),
            result: qualifying.value(&declaration.result, Place::Result, false),
            binds_result: !qualifying.is_platform
                || self.is_strict
                || qualifying.reading.scope.at(Place::Result) == Implied::Marked,
            behavior: marks.find_map(|mark| Behavior::named(&mark.name)),
        };
        let first = self.variables.in_scope(method.class).len();
        for index in 0..types.variables.len() {
            types.variables[index].is_worth_inferring &=
                connects_types(&types, index, first + index);
        }
        types
    }

    pub(super) fn field_type(&self, field: Field<'p>) -> &NullType {
        let cells = (self.facts(field.class).field_types)
            .get_or_init(|| empty_cells(field.class.fields.len()));
        cells[usize::from(field.index)].get_or_init(|| {
            let declaration = self.field_declaration(field);
            let reading = self.field_reading(field, &declaration.annotations);
            (self.qualifying(field.class, reading)).value(&declaration, Place::Field, false)
        })
    }

    /// The type of a local variable of the method, or of a lambda in it.
    pub(super) fn local_type(&self, method: Method<'p>, ty: &AnnotatedType) -> NullType {
        let scoped = self.scoped(method);
        (self.qualifying(method.class, self.method_reading(method, scoped))).outermost(ty)
    }

    /// A stub may restate an inherited method in a subclass, for receivers of that class.
    pub(super) fn restated_result(&self, from: &'p Class, index: u16) -> Option<Nullness> {
        self.stubs.user_sources().first()?;
        let resolved = self.program.resolve_method(from, index)?;
        let below = self
            .program
            .supertypes(self.program.resolve_owner(from, index)?)
            .take_while(|class| class.id != resolved.class.id);
        let (_, stub) = below.map(|class| self.facts(class)).find_map(|facts| {
            facts
                .restated
                .iter()
                .rfind(|(method, _)| *method == resolved.id())
                .map(|&(_, stub)| facts.stub(stub))
        })?;
        stub.result
            .all()
            .find_map(|annotation| self.vocabulary.nullness(annotation))
    }
}

/// A variable that is only the whole type of some parameters, as in `<T> void log(T a, T b)`, does not.
fn connects_types(types: &MethodTypes, index: usize, number: usize) -> bool {
    let mentions = |ty: &NullType| ty.any(&|part| part.variable() == Some(number));
    let mut bounds = types.variables.iter().flat_map(|it| it.bounds.iter());
    let mut own_bounds = types.variables[index].bounds.iter();
    mentions(&types.result)
        || types.parameters.iter().flat_map(Type::parts).any(mentions)
        || bounds.any(mentions)
        || own_bounds.any(|bound| !bound.parts().is_empty() || bound.variable().is_some())
}
