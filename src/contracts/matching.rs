//! Which member of a class a stub's entry means. Stubs may leave out packages, bounds and type
//! parameters, so a type can fit more or less closely, and the closest overload wins.

use super::declaration::{self, MethodDeclaration};
use crate::classfile::{access, descriptor};
use crate::program::{Class, Method, Program};
use crate::stubs::{AnnotatedType, ClassStub, MethodStub, TypeKind, package_of};

/// How closely a written type fits a real one.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Fit {
    /// A type variable whose bound the stub leaves out.
    AnyVariable = 1,
    SimpleName,
    /// A simple name that needs no import.
    ImplicitName,
    Exact,
}

pub(super) fn find_method<'p>(
    program: &Program,
    class: &'p Class,
    owner: &ClassStub,
    stub: &MethodStub,
) -> Option<Method<'p>> {
    closest(
        program,
        class
            .methods()
            .filter(|method| method.name() == &*stub.name),
        owner,
        stub,
    )
}

/// A class's methods sorted by name, for matching many entries.
pub(super) struct MethodsByName<'p>(Vec<(&'p str, Method<'p>)>);

impl<'p> MethodsByName<'p> {
    pub(super) fn of(class: &'p Class) -> Self {
        let mut methods: Vec<_> = class
            .methods()
            .map(|method| (method.name(), method))
            .collect();
        methods.sort_unstable_by_key(|&(name, _)| name);
        Self(methods)
    }

    pub(super) fn find(
        &self,
        program: &Program,
        owner: &ClassStub,
        stub: &MethodStub,
    ) -> Option<Method<'p>> {
        let rest = &self.0[self.0.partition_point(|&(name, _)| name < &*stub.name)..];
        closest(
            program,
            rest.iter()
                .take_while(|&&(name, _)| name == &*stub.name)
                .map(|&(_, method)| method),
            owner,
            stub,
        )
    }
}

fn closest<'p>(
    program: &Program,
    named: impl Iterator<Item = Method<'p>>,
    owner: &ClassStub,
    stub: &MethodStub,
) -> Option<Method<'p>> {
    let fits = named.filter_map(|method| {
        let fit = if method.is_constructor() && may_have_added_parameters(method.class) {
            constructor_fit(program, method, owner, stub)
        } else {
            method_fit(owner, stub, method.descriptor(), || {
                declaration::of_method(program, method, false)
            })
        };
        // A bridge repeats the parameters of the method that it stands for.
        Some((
            (
                fit?,
                !method.has(access::SYNTHETIC),
                std::cmp::Reverse(method.index),
            ),
            method,
        ))
    });
    fits.max_by_key(|&(rank, _)| rank).map(|(_, method)| method)
}

pub(super) fn find_inherited<'p>(
    program: &'p Program,
    class: &'p Class,
    owner: &ClassStub,
    stub: &MethodStub,
) -> Option<Method<'p>> {
    let mut parents = program
        .supertypes(class)
        .skip(1)
        .filter(|_| *stub.name != *"<init>");
    parents.find_map(|parent| find_method(program, parent, owner, stub))
}

/// A compiler adds none to the constructors of the JDK's top-level classes, which every run matches.
fn may_have_added_parameters(class: &Class) -> bool {
    !class.is_modelled() || class.has(access::ENUM) || class.name().contains('$')
}

fn constructor_fit(
    program: &Program,
    method: Method,
    owner: &ClassStub,
    stub: &MethodStub,
) -> Option<u32> {
    let declaration = declaration::of_method(program, method, false);
    let written = declaration.written.clone();
    let skipped = if stub.parameters.len() == written.len() {
        written
    } else {
        0..declaration.parameters.len()
    };
    let erased = method.parameters().skip(skipped.start).take(skipped.len());
    let is_whole = skipped == declaration.written;
    let fit = parameters_fit(owner, stub, erased, |index| {
        is_variable(&declaration, skipped.start + index)
    })?;
    Some(2 * fit + u32::from(is_whole))
}

/// `None` if the stub cannot mean a method with this descriptor. `generic` is asked only as a last resort.
pub(super) fn method_fit(
    owner: &ClassStub,
    stub: &MethodStub,
    descriptor: &str,
    generic: impl Fn() -> MethodDeclaration,
) -> Option<u32> {
    parameters_fit(owner, stub, descriptor::parameters(descriptor), |index| {
        is_variable(&generic(), index)
    })
}

fn is_variable(declaration: &MethodDeclaration, index: usize) -> bool {
    declaration
        .parameters
        .get(index)
        .is_some_and(|parameter| matches!(parameter.ty.element().0.kind, TypeKind::Variable(_)))
}

fn parameters_fit<'d>(
    owner: &ClassStub,
    stub: &MethodStub,
    erased: impl Iterator<Item = &'d str> + Clone,
    is_variable: impl Fn(usize) -> bool,
) -> Option<u32> {
    if erased.clone().count() != stub.parameters.len() {
        return None;
    }
    let fits = stub
        .parameters
        .iter()
        .zip(erased)
        .enumerate()
        .map(|(index, (written, erased))| {
            let (element, dimensions) = written.ty.element();
            let real = erased.trim_start_matches('[');
            if erased.len() - real.len() != dimensions {
                return None;
            }
            let could_be_variable = match &element.kind {
                TypeKind::Class { name, .. } => {
                    !name.contains('/') && !name.contains(char::is_lowercase)
                }
                kind => matches!(kind, TypeKind::Variable(_)),
            };
            let fit = element_fit(owner, stub, element, real);
            fit.or_else(|| (could_be_variable && is_variable(index)).then_some(Fit::AnyVariable))
                .map(|fit| fit as u32)
        });
    fits.sum()
}

fn element_fit(
    owner: &ClassStub,
    stub: &MethodStub,
    written: &AnnotatedType,
    real: &str,
) -> Option<Fit> {
    if let TypeKind::Primitive(code) = written.kind {
        return (real.as_bytes() == [code]).then_some(Fit::Exact);
    }
    name_fit(
        erasure(owner, stub, written),
        descriptor::class_of(real)?,
        package_of(&owner.name),
    )
}

/// The name of a class, or of a variable's first bound.
fn erasure<'s>(owner: &'s ClassStub, stub: &'s MethodStub, mut ty: &'s AnnotatedType) -> &'s str {
    let parameters = stub.type_parameters.iter().chain(&owner.type_parameters);
    // No chain of bounds is longer than the list of variables, unless it is a cycle.
    for _ in 0..=parameters.clone().count() {
        let bound = match &ty.kind {
            TypeKind::Class { name, .. } => return name,
            TypeKind::Variable(name) => {
                parameters.clone().find(|parameter| parameter.name == *name)
            }
            _ => None,
        };
        match bound.and_then(|parameter| parameter.bounds.first()) {
            Some(bound) => ty = bound,
            None => break,
        }
    }
    "java/lang/Object"
}

fn name_fit(written: &str, real: &str, package: &str) -> Option<Fit> {
    let start = real.len().checked_sub(written.len())?;
    let is_separator = |byte: u8| byte == b'/' || byte == b'$';
    let mut pairs = written.bytes().zip(real.bytes().skip(start));
    if !pairs.all(|(a, b)| a == b || (is_separator(a) && is_separator(b))) {
        return None;
    }
    match real.as_bytes()[..start].last() {
        None => Some(Fit::Exact),
        Some(&byte) if !is_separator(byte) => None,
        _ if [package, "java/lang"].contains(&package_of(real)) => Some(Fit::ImplicitName),
        _ => Some(Fit::SimpleName),
    }
}

/// Whether a class name in a stub can mean the class with this internal name.
pub(super) fn names_class(written: &str, real: &str) -> bool {
    name_fit(written, real, "").is_some()
}
