//! Classes, fields and methods with their generic types and annotations, as a class file declares them.

use std::ops::Range;

use super::decode::{self, Decoded, Target, TypeAnnotation};
use crate::classfile::{access, descriptor};
use crate::program::{Class, Field, Method, Program, Selector};
use crate::stubs::signature::{MethodSignature, Signature, drop_absent_bounds};
use crate::stubs::{Annotated, AnnotatedType, Annotation, TypeKind, TypeParameter};

#[derive(Clone, Debug, Default)]
pub struct ClassDeclaration {
    pub annotations: Vec<Annotation>,
    pub type_parameters: Vec<TypeParameter>,
    /// The superclass, then the interfaces.
    pub supertypes: Vec<AnnotatedType>,
}

#[derive(Clone, Debug)]
pub struct MethodDeclaration {
    pub type_parameters: Vec<TypeParameter>,
    /// The method's declaration annotations, and its return type.
    pub result: Annotated,
    pub receiver: Vec<Annotation>,
    /// One for each parameter of the descriptor.
    pub parameters: Vec<Annotated>,
    /// Which of `parameters` the source has; the compiler added the others. Empty if that is unclear.
    pub written: Range<usize>,
}

impl MethodDeclaration {
    /// Whether an annotation anywhere in the declaration satisfies `test`.
    pub fn any_annotation(&self, test: &impl Fn(&Annotation) -> bool) -> bool {
        let in_type_parameter = |parameter: &TypeParameter| {
            parameter.annotations.iter().any(test)
                || parameter
                    .bounds
                    .iter()
                    .any(|bound| bound.any_annotation(test))
        };
        self.result.any_annotation(test)
            || self.receiver.iter().any(test)
            || self
                .parameters
                .iter()
                .any(|parameter| parameter.any_annotation(test))
            || self.type_parameters.iter().any(in_type_parameter)
    }

    /// Whether a type argument, an array element or a type variable has an annotation.
    pub(super) fn annotates_parts(&self) -> bool {
        let values = self.parameters.iter().chain([&self.result]);
        let bounds = self.type_parameters.iter().flat_map(|it| &it.bounds);
        let mut parts = values.flat_map(|it| it.ty.parts()).chain(bounds);
        parts.any(|part| part.any_annotation(&|_| true))
    }

    /// The declaration that a descriptor alone gives. A malformed one has no parameters and no result.
    pub(super) fn of_descriptor(descriptor: &str) -> Self {
        Self::of_signature(
            Signature::new(descriptor)
                .method()
                .unwrap_or_else(|| MethodSignature {
                    type_parameters: Vec::new(),
                    parameters: Vec::new(),
                    result: TypeKind::Primitive(b'V').into(),
                }),
        )
    }

    fn of_signature(signature: MethodSignature) -> Self {
        Self {
            written: 0..signature.parameters.len(),
            type_parameters: signature.type_parameters,
            result: signature.result.into(),
            receiver: Vec::new(),
            parameters: signature
                .parameters
                .into_iter()
                .map(Annotated::from)
                .collect(),
        }
    }
}

pub(super) fn of_class(class: &Class, with_annotations: bool) -> ClassDeclaration {
    let signature = class
        .attributes()
        .text("Signature")
        .and_then(|text| Signature::new(text).class());
    let (mut type_parameters, mut supertypes) = match signature {
        Some(signature) => (signature.type_parameters, signature.supertypes),
        None => {
            let names = class
                .super_name()
                .into_iter()
                .chain(class.interface_names());
            (Vec::new(), names.map(AnnotatedType::class).collect())
        }
    };
    let decoded = if with_annotations {
        decode::annotations(class, class.attributes())
    } else {
        Decoded::default()
    };
    for annotation in decoded.types {
        match annotation.target {
            Target::Supertype(index) => attach(annotation, supertypes.get_mut(usize::from(index))),
            _ => annotate_type_parameter(annotation, &mut type_parameters),
        }
    }
    drop_absent_bounds(&mut type_parameters);
    ClassDeclaration {
        annotations: decoded.declaration,
        type_parameters,
        supertypes,
    }
}

/// The type that a field descriptor gives; a malformed one gives `void`.
pub(super) fn of_field_descriptor(descriptor: &str) -> AnnotatedType {
    Signature::new(descriptor)
        .ty()
        .unwrap_or_else(|| TypeKind::Primitive(b'V').into())
}

pub(super) fn of_field(field: Field, with_annotations: bool) -> Annotated {
    let generic = field
        .attributes()
        .text("Signature")
        .and_then(|text| Signature::new(text).ty());
    let mut ty = generic.unwrap_or_else(|| of_field_descriptor(field.descriptor()));
    if !with_annotations {
        return ty.into();
    }
    let decoded = decode::annotations(field.class, field.attributes());
    for annotation in decoded
        .types
        .into_iter()
        .filter(|annotation| annotation.target == Target::Field)
    {
        annotation.attach(&mut ty);
    }
    Annotated {
        annotations: decoded.declaration,
        ty,
    }
}

pub(super) fn of_method(
    program: &Program,
    method: Method,
    with_annotations: bool,
) -> MethodDeclaration {
    let mut declaration = unannotated(program, method);
    if with_annotations {
        annotate(&mut declaration, method);
    }
    drop_absent_bounds(&mut declaration.type_parameters);
    declaration
}

fn unannotated(program: &Program, method: Method) -> MethodDeclaration {
    let signature = method
        .attributes()
        .text("Signature")
        .and_then(|text| Signature::new(text).method());
    if !method.is_constructor() {
        return match signature
            .filter(|signature| signature.parameters.len() == method.parameters().count())
        {
            Some(signature) => MethodDeclaration::of_signature(signature),
            None => MethodDeclaration::of_descriptor(method.descriptor()),
        };
    }
    let mut declaration = MethodDeclaration::of_descriptor(method.descriptor());
    let count = declaration.parameters.len();
    let in_signature = signature
        .as_ref()
        .map(|signature| signature.parameters.len())
        .filter(|&length| length < count);
    declaration.written = written_parameters(program, method, count, in_signature).unwrap_or(0..0);
    if let Some(signature) = signature {
        declaration.type_parameters = signature.type_parameters;
        for (parameter, ty) in aligned(&mut declaration, signature.parameters.len())
            .iter_mut()
            .zip(signature.parameters)
        {
            parameter.ty = ty;
        }
    }
    declaration
}

/// The parameters that a table of this length speaks of. Some tools count those that the compiler added.
pub(super) fn aligned(declaration: &mut MethodDeclaration, length: usize) -> &mut [Annotated] {
    match length {
        _ if length == declaration.parameters.len() => &mut declaration.parameters,
        _ if length == declaration.written.len() => {
            &mut declaration.parameters[declaration.written.clone()]
        }
        _ => &mut [],
    }
}

/// Compilers put an enum constant's name and ordinal, or the enclosing instance, before a constructor's
/// own parameters, and a local class's captured values after them.
pub(super) fn written_parameters(
    program: &Program,
    constructor: Method,
    count: usize,
    in_signature: Option<usize>,
) -> Option<Range<usize>> {
    let class = constructor.class;
    let nesting = class.nesting();
    let (before, after) = match nesting {
        Some(nesting) if nesting.simple_name.is_none() => return None,
        _ if class.has(access::ENUM) => (2, 0),
        Some(nesting) if nesting.access & access::STATIC != 0 => (0, 0),
        Some(nesting) if nesting.outer.is_some() => {
            // Scala's enclosing instance can have the type of the outer class's self type.
            let has_outer = starts_with(constructor, nesting.outer?)
                || in_signature.is_some_and(|length| length + 1 == count);
            (usize::from(has_outer), 0)
        }
        Some(_) => {
            let captures = class
                .fields()
                .filter(|field| field.has(access::SYNTHETIC) && !field.is_static());
            let captured = captures
                .filter(|field| !field.name().starts_with("this$"))
                .count();
            (
                usize::from(takes_enclosing_instance(program, constructor)?),
                captured,
            )
        }
        None => (0, 0),
    };
    let end = in_signature.map_or(count.checked_sub(after), |length| Some(before + length))?;
    (before <= end && end <= count).then_some(before..end)
}

/// Whether it is the constructor of an inner class, and takes the enclosing instance first.
pub(super) fn has_outer_instance(program: &Program, method: Method) -> bool {
    let nesting = method.is_constructor().then(|| method.class.nesting());
    match nesting.flatten() {
        Some(nesting) if nesting.access & access::STATIC == 0 => match nesting.outer {
            Some(outer) => starts_with(method, outer),
            None => takes_enclosing_instance(program, method) == Some(true),
        },
        _ => false,
    }
}

fn starts_with(method: Method, class: &str) -> bool {
    method.parameters().next().and_then(descriptor::class_of) == Some(class)
}

/// `None` where the class file does not show whether a local class lies in a static context.
fn takes_enclosing_instance(program: &Program, constructor: Method) -> Option<bool> {
    let (outer, method) = constructor.class.enclosing_method()?;
    if !starts_with(constructor, outer) {
        return Some(false);
    }
    if constructor
        .class
        .fields()
        .any(|field| field.has(access::SYNTHETIC) && field.name().starts_with("this$"))
    {
        return Some(true);
    }
    let (name, descriptor) = method?;
    Some(
        !program
            .find_class(outer)?
            .declared_method(Selector::new(name, descriptor))?
            .is_static(),
    )
}

fn annotate(declaration: &mut MethodDeclaration, method: Method) {
    let decoded = decode::annotations(method.class, method.attributes());
    declaration.result.annotations = decoded.declaration;
    for table in decoded.parameter_tables {
        for (parameter, annotations) in aligned(declaration, table.len()).iter_mut().zip(table) {
            parameter.annotations.extend(annotations);
        }
    }
    let mut has_field_targets = false;
    for annotation in decoded.types {
        match annotation.target {
            Target::Result => annotation.attach(&mut declaration.result.ty),
            Target::Receiver if annotation.is_outermost() => {
                declaration.receiver.push(annotation.annotation)
            }
            Target::Parameter(index) => {
                let written = &mut declaration.parameters[declaration.written.clone()];
                attach(
                    annotation,
                    written
                        .get_mut(usize::from(index))
                        .map(|parameter| &mut parameter.ty),
                );
            }
            Target::Field => has_field_targets = true,
            _ => annotate_type_parameter(annotation, &mut declaration.type_parameters),
        }
    }
    if has_field_targets && method.is_constructor() {
        take_component_types(declaration, method);
    }
}

/// javac marks the type annotations of a compact constructor's parameters as a field's, which loses
/// their index. The record's fields have the same types.
fn take_component_types(declaration: &mut MethodDeclaration, constructor: Method) {
    let components = || {
        constructor
            .class
            .fields()
            .filter(|field| !field.is_static())
    };
    if components()
        .map(Field::descriptor)
        .eq(constructor.parameters())
    {
        for (parameter, field) in declaration.parameters.iter_mut().zip(components()) {
            parameter.ty = of_field(field, true).ty;
        }
    }
}

fn attach(annotation: TypeAnnotation, ty: Option<&mut AnnotatedType>) {
    if let Some(ty) = ty {
        annotation.attach(ty);
    }
}

fn annotate_type_parameter(annotation: TypeAnnotation, parameters: &mut [TypeParameter]) {
    match annotation.target {
        Target::TypeParameter(index) => {
            if let Some(parameter) = parameters.get_mut(usize::from(index)) {
                parameter.annotations.push(annotation.annotation);
            }
        }
        Target::Bound { parameter, bound } => {
            let parameter = parameters.get_mut(usize::from(parameter));
            attach(
                annotation,
                parameter.and_then(|parameter| parameter.bounds.get_mut(usize::from(bound))),
            );
        }
        _ => {}
    }
}
