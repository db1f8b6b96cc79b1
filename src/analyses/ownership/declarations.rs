//! The rules on declarations: annotations stand where they mean something, and overrides keep them.

use super::modifier::{Misplaced, Position, Scope};
use super::types::{Kind, Owner, Reference, Shape, Signature, Type, Viewpoint};
use crate::analyses::{Context, Defect, Step};
use crate::classfile::access;
use crate::contracts::Functional;
use crate::link::code;
use crate::program::{Class, Field, Method};
use crate::rules::Rule;
use crate::stubs::{Annotated, AnnotatedType};

pub fn check<'p>(cx: &Context<'p>, class: &'p Class) {
    for field in class.fields() {
        check_field(cx, field);
    }
    for method in class.methods().filter(|it| !it.has(access::SYNTHETIC)) {
        check_placement(cx, method);
        check_override(cx, method);
    }
}

/// `broken` is the declaration that this one does not keep, if there is one.
pub fn report(
    cx: &Context,
    (method, offset): (Method, u16),
    subject: &str,
    message: String,
    broken: Option<Method>,
) {
    let step = match broken {
        Some(parent) => Step {
            method: parent.id(),
            offset: 0,
            message: format!("`{}` is declared here", qualified_name(parent)),
        },
        None => Step {
            method: method.id(),
            offset,
            message: "the annotation has no effect, so this is checked without it".to_owned(),
        },
    };
    let defect = Defect::new(method.id(), offset, Rule::OwnAssign, subject, message);
    cx.findings.report(defect.after([step]));
}

fn qualified_name(method: Method) -> String {
    format!(
        "{}.{}()",
        crate::stubs::simple_name(method.class.name()),
        method.name()
    )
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
    let links = cx.graph.links(field.class);
    let is_it = |index| links.field(index).field == Some(field);
    let store_in = |method| Some((method, code::first_store(method, is_it)?));
    let first_method = field.class.methods().next().map(|method| (method, 0));
    if let Some(place) = field.class.methods().find_map(store_in).or(first_method) {
        let message = format!("on field `{}`, {cause}", field.name());
        report(cx, place, field.name(), message, None);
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
            let message = format!("on {place}, {cause}");
            report(cx, (method, 0), &place, message, None);
        }
    }
}

fn check_override<'p>(cx: &Context<'p>, method: Method<'p>) {
    let this = Reference {
        kind: Kind::This,
        shape: Shape::raw(method.class.id),
        ..Reference::default()
    };
    let own = Signature::declared(cx.contracts, method);
    for parent in cx.program.overridden_in_source(method) {
        let viewpoint = Viewpoint::new(Scope::of_method(cx.contracts, parent), &this);
        let inherited = Signature::seen(cx.contracts, parent, viewpoint);
        if let Some(difference) = difference(&own, &inherited, parent.class.is_platform()) {
            let name = qualified_name(parent);
            let message = format!("the override does not keep {difference} of `{name}`");
            return report(cx, (method, 0), &difference, message, Some(parent));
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
    if implemented.class.is_platform() || target.class.is_platform() || target.is_constructor() {
        return;
    }
    let mut inherited = Signature::declared(cx.contracts, implemented);
    let mut own = Signature::declared(cx.contracts, target);
    // An unbound receiver is a parameter, which a pure method only reads.
    if inherited.parameters.len() > own.parameters.len() {
        let receiver = if own.is_pure {
            Owner::Any
        } else {
            Owner::Borrowed
        };
        own.parameters.insert(0, receiver.into());
    }
    for (own, inherited) in own.parameters.iter().zip(&mut inherited.parameters) {
        if own.owner() == Owner::Any
            || (own.owner() == Owner::Borrowed && inherited.owner() != Owner::Any)
        {
            *inherited = Type::default();
        }
    }
    if inherited.result.owner() == Owner::Any || own.result.owner() == Owner::Free {
        inherited.result = Type::default();
    }
    if let Some(difference) = difference(&own, &inherited, false) {
        let message = format!(
            "`{}()` does not keep {difference} of `{}()`",
            target.name(),
            implemented.name()
        );
        report(
            cx,
            (host, offset),
            target.name(),
            message,
            Some(implemented),
        );
    }
}

/// The JDK's declarations are unannotated for want of anything better, so an override of one may
/// ask less of a parameter or promise a free result.
fn difference(own: &Signature, inherited: &Signature, is_platform: bool) -> Option<String> {
    let differs = |own: &Type, inherited: &Type, allowed: &[Owner]| {
        let is_excused = is_platform && allowed.contains(&own.owner());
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
    let is_ownerless = |it: &Type| it.owner() == Owner::None;
    let mut parts = ours.parts().iter().zip(theirs.parts().iter());
    let is_same_part = |(ours, theirs): (&Type, &Type)| {
        ours.is_open() || theirs.is_open() || is_same(ours, theirs)
    };
    let is_comparable = ours.form.class_id() == theirs.form.class_id();
    is_ownerless(ours)
        || is_ownerless(theirs)
        || (ours.owner() == theirs.owner() && (!is_comparable || parts.all(is_same_part)))
}
