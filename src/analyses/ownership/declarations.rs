//! The rules on declarations: annotations stand where they mean something, and overrides keep them.

use super::modifier::{Misplaced, Position, Scope};
use super::types::{Kind, Owner, Reference, Shape, Signature, Type, Variance, Viewpoint};
use crate::analyses::{Context, Defect, Step};
use crate::classfile::access;
use crate::classfile::bytecode::{self, opcode};
use crate::contracts::{Functional, is_platform};
use crate::program::{Class, Field, Method};
use crate::rules::Rule;
use crate::stubs::{Annotated, AnnotatedType};

pub fn check(cx: &Context, class: &Class) {
    let class = cx.program.class(class.id);
    class.fields().for_each(|field| check_field(cx, field));
    for method in class.methods().filter(|it| !it.has(access::SYNTHETIC)) {
        check_placement(cx, method);
        check_override(cx, method);
    }
}

pub fn report(
    cx: &Context,
    method: Method,
    offset: u16,
    subject: &str,
    message: String,
    trace: Vec<Step>,
) {
    cx.findings
        .report(Defect::new(method.id(), offset, Rule::OwnAssign, subject, message).after(trace));
}

fn misplaced(scope: Scope, member: &Annotated, position: Position) -> Option<Misplaced> {
    fn in_parts(scope: Scope, ty: &AnnotatedType) -> Option<Misplaced> {
        let own = |part: &AnnotatedType| scope.modifier(&part.annotations, Position::Part).err();
        ty.parts()
            .iter()
            .find_map(|part| own(part).or_else(|| in_parts(scope, part)))
    }
    scope
        .modifier(member.all(), position)
        .err()
        .or_else(|| in_parts(scope, &member.ty))
}

/// A field has no line, so it is reported at its first store, or else at the first method.
fn check_field<'p>(cx: &Context<'p>, field: Field<'p>) {
    let Some(declaration) = cx.contracts.annotated_field(field) else {
        return;
    };
    let scope = Scope::of_field(cx.contracts, field);
    let Some(Misplaced(cause)) = misplaced(scope, &declaration, Position::Field(field.id())) else {
        return;
    };
    let store_in = |method: Method<'p>| {
        let mut instructions = bytecode::instructions(method.code()?.bytes);
        let store = instructions.find(|it| {
            matches!(it.opcode(), opcode::PUTFIELD | opcode::PUTSTATIC)
                && cx.program.resolve_field(field.class, it.index()) == Some(field)
        });
        Some((method, store?.offset))
    };
    let mut methods = field.class.methods();
    if let Some((method, offset)) = methods
        .clone()
        .find_map(store_in)
        .or_else(|| Some((methods.next()?, 0)))
    {
        let message = format!("on field `{}`, {cause}", field.name());
        report(cx, method, offset, field.name(), message, Vec::new());
    }
}

fn check_placement<'p>(cx: &Context<'p>, method: Method<'p>) {
    let Some(declaration) = cx.contracts.annotated(method) else {
        return;
    };
    let scope = Scope::of_method(cx.contracts, method);
    let parameters = declaration.parameters.iter().zip(1..);
    let parameters =
        parameters.map(|(it, number)| (it, Position::Parameter, format!("parameter {number}")));
    let result = (
        &declaration.result,
        Position::Result,
        "the result".to_owned(),
    );
    for (member, position, place) in parameters.chain([result]) {
        if let Some(Misplaced(cause)) = misplaced(scope, member, position) {
            report(
                cx,
                method,
                0,
                &place,
                format!("on {place}, {cause}"),
                Vec::new(),
            );
        }
    }
}

fn check_override<'p>(cx: &Context<'p>, method: Method<'p>) {
    let this = Reference {
        kind: Kind::This,
        shape: Shape::new(Some(method.class.id), []),
        ..Reference::default()
    };
    let own = Signature::declared(cx.contracts, method);
    for parent in cx.program.overridden_in_source(method) {
        let viewpoint = Viewpoint::new(Scope::of_method(cx.contracts, parent), &this);
        let inherited = Signature::seen(cx.contracts, parent, &viewpoint);
        if let Some(difference) = difference(&own, &inherited, is_platform(parent.class)) {
            let name = format!(
                "{}.{}()",
                crate::stubs::simple_name(parent.class.name()),
                parent.name()
            );
            let message = format!("the override does not keep {difference} of `{name}`");
            let declared = Step {
                method: parent.id(),
                offset: 0,
                message: format!("`{name}` is declared here"),
            };
            return report(cx, method, 0, &difference, message, vec![declared]);
        }
    }
}

/// A method reference stands in for an override of its interface's method.
pub fn check_reference<'p>(
    cx: &Context<'p>,
    functional: &Functional<'p>,
    host: Method,
    offset: u16,
) {
    let Functional {
        implemented,
        target,
        ..
    } = *functional;
    if is_platform(implemented.class) || is_platform(target.class) || target.is_constructor() {
        return;
    }
    let mut inherited = Signature::declared(cx.contracts, implemented);
    let mut own = Signature::declared(cx.contracts, target);
    // An unbound receiver is a parameter, which a pure method only reads.
    if inherited.parameters.len() > own.parameters.len() {
        own.parameters.insert(
            0,
            Type::of(if own.is_pure {
                Owner::Any
            } else {
                Owner::Borrowed
            }),
        );
    }
    for (own, inherited) in own.parameters.iter().zip(&mut inherited.parameters) {
        if own.owner == Owner::Any
            || (own.owner == Owner::Borrowed && inherited.owner != Owner::Any)
        {
            *inherited = Type::default();
        }
    }
    if inherited.result.owner == Owner::Any || own.result.owner == Owner::Free {
        inherited.result = Type::default();
    }
    if let Some(difference) = difference(&own, &inherited, false) {
        let message = format!(
            "`{}()` does not keep {difference} of `{}()`",
            target.name(),
            implemented.name()
        );
        report(cx, host, offset, target.name(), message, Vec::new());
    }
}

/// The JDK's declarations are unannotated for want of anything better, so an override of one may
/// ask less of a parameter or promise a free result.
fn difference(own: &Signature, inherited: &Signature, is_platform: bool) -> Option<String> {
    let differs = |own: &Type, inherited: &Type, allowed: &[Owner]| {
        let is_excused = is_platform && allowed.contains(&own.owner);
        !is_excused && !is_same(own, inherited)
    };
    let mut parameters = own.parameters.iter().zip(&inherited.parameters);
    let lenient = [Owner::Peer, Owner::Any, Owner::Borrowed];
    if let Some(index) = parameters.position(|(own, inherited)| differs(own, inherited, &lenient)) {
        Some(format!("the modifier of parameter {}", index + 1))
    } else if differs(&own.result, &inherited.result, &[Owner::Peer, Owner::Free]) {
        Some("the modifier of the result".to_owned())
    } else {
        (inherited.is_pure && !own.is_pure && !is_platform).then(|| "the `@Pure`".to_owned())
    }
}

fn is_same(ours: &Type, theirs: &Type) -> bool {
    let is_open = |it: &Type| it.owner == Owner::None;
    let mut parts = ours.shape.parts.iter().zip(theirs.shape.parts.iter());
    let is_same_part = |(ours, theirs): (&Type, &Type)| {
        ours.variance == Variance::Open
            || theirs.variance == Variance::Open
            || is_same(ours, theirs)
    };
    let is_comparable = ours.shape.class == theirs.shape.class;
    is_open(ours)
        || is_open(theirs)
        || (ours.owner == theirs.owner && (!is_comparable || parts.all(is_same_part)))
}
