//! Puts a link fault into words.

use crate::analyses::Step;
use crate::classfile::{access, descriptor};
use crate::link::{Access, Fault, Linker, Reference};
use crate::program::{Class, Member, Method, spell_with_type};

const MOST_NAMESAKES: usize = 3;

/// What is missing or has changed: `a.b.C`, or `a.b.C.m(I)V`.
pub fn subject(fault: Fault) -> String {
    let member = match (fault, fault.member()) {
        (Fault::MissingClass(name), _) => return name.replace('/', "."),
        (Fault::MissingMember(_, wanted), _) => wanted,
        (_, Some(member)) => member.reference(),
        (_, None) => return fault.culprit().map(Class::dotted_name).unwrap_or_default(),
    };
    let class = member.class.replace('/', ".");
    let separator = if member.descriptor.starts_with('(') {
        ""
    } else {
        ":"
    };
    format!("{class}.{}{separator}{}", member.name, member.descriptor)
}

pub fn of_declaration<'p>(linker: Linker<'p>, fault: Fault<'p>) -> String {
    let user = format!("`{}`", simple_name(linker.user));
    sentence(linker, fault, &user, None)
}

pub fn of_use<'p>(linker: Linker<'p>, fault: Fault<'p>, reference: Reference) -> String {
    sentence(linker, fault, "this lambda", Some(reference))
}

/// `subtype` is what extends or implements, for the faults of inheritance.
fn sentence<'p>(
    linker: Linker<'p>,
    fault: Fault<'p>,
    subtype: &str,
    reference: Option<Reference>,
) -> String {
    let supplier = (fault.culprit()).map_or("", |class| linker.program.supplier_of(class));
    let class = fault.culprit().map_or("", simple_name);
    let member = fault.member().map(Member::spelling).unwrap_or_default();
    let what = match fault {
        Fault::MissingClass(_) => format!("`{}` is not on the class path", subject(fault)),
        Fault::MissingMember(_, wanted) => {
            format!("`{}` is not in {supplier}", spell_with_type(wanted))
        }
        Fault::WrongKind(it) if it.is_interface() => {
            format!("`{class}` is used as a class, but is an interface in {supplier}")
        }
        Fault::WrongKind(_) | Fault::LambdaOfClass(_) => {
            format!("`{class}` is used as an interface, but is a class in {supplier}")
        }
        Fault::InaccessibleClass(_) => format!("`{class}` is not public in {supplier}"),
        Fault::AbstractClass(it) => {
            let kind = if it.is_interface() {
                "an interface"
            } else {
                "abstract"
            };
            format!("`{class}` is instantiated, but is {kind} in {supplier}")
        }
        Fault::NotThrowable(_) => {
            format!("`{class}` is caught, but is no `Throwable` in {supplier}")
        }
        Fault::WrongBinding(it) if it.has(access::STATIC) => {
            format!("`{member}` is used on an object, but is static in {supplier}")
        }
        Fault::WrongBinding(_) => {
            format!("`{member}` is used without an object, but is not static in {supplier}")
        }
        Fault::InaccessibleMember(it) | Fault::ProtectedMember(it) => {
            format!("`{member}` is {} in {supplier}", it.visibility())
        }
        Fault::FinalField(_) => format!("`{member}` is assigned, but is final in {supplier}"),
        Fault::AbstractMethod(_) => {
            format!("`{member}` is called through `super`, but is abstract in {supplier}")
        }
        Fault::NotImplemented(_, interface) => {
            let interface = simple_name(interface);
            format!("`{class}` does not implement `{interface}` in {supplier}")
        }
        Fault::FinalClass(_) => {
            format!("{subtype} extends `{class}`, which is final in {supplier}")
        }
        Fault::SealedClass(_) => {
            format!("`{class}` is sealed in {supplier}, and does not permit {subtype}")
        }
        Fault::Circular(_) => {
            format!("{subtype} extends `{class}`, which in {supplier} extends {subtype}")
        }
        Fault::FinalMethod(_) => {
            format!("{subtype} overrides `{member}`, which is final in {supplier}")
        }
        Fault::Unimplemented(_) => {
            format!("{subtype} does not implement `{member}`, which is abstract in {supplier}")
        }
        Fault::ConflictingDefaults(_, other) => {
            let other = Member::Method(other).spelling();
            format!("{subtype} inherits both `{other}` and, from {supplier}, `{member}`")
        }
        Fault::InaccessibleImplementation(_, declared) => {
            let declared = Member::Method(declared).spelling();
            format!("{subtype} implements `{declared}` with `{member}`, which is not public")
        }
    };
    let mut text = format!("{what}: the JVM throws `{}`", fault.error());
    if let Some(copy) = copy_that_links(linker, fault, reference) {
        let (name, supplier) = (simple_name(copy), linker.program.supplier_of(copy));
        text +=
            &format!("; the `{name}` of {supplier} would link, but comes later on the class path");
    }
    text
}

fn copy_that_links<'p>(
    linker: Linker<'p>,
    fault: Fault<'p>,
    reference: Option<Reference>,
) -> Option<&'p Class> {
    let program = linker.program;
    // A member may have been lost by a supertype of the class that is named.
    let depth = match fault {
        Fault::MissingMember(_, wanted) if wanted.name != "<init>" => usize::MAX,
        _ => 1,
    };
    (program.supertypes(fault.culprit()?).take(depth))
        .flat_map(|class| program.copies_of(class))
        .find(|copy| linker.is_mended_by(fault, reference, copy))
}

/// What the class has in place of what is expected, and then the use.
pub fn trace<'p>(
    linker: Linker<'p>,
    fault: Fault<'p>,
    used: Option<(Method, Reference)>,
) -> Vec<Step> {
    let program = linker.program;
    let declared = |member: Member, verb: &str| {
        let supplier = program.supplier_of(member.class());
        format!("{supplier} {verb} `{}`", member.declaration())
    };
    let step = |method: Method, offset, message| Step {
        method: method.id(),
        offset,
        message,
    };
    // A step lies in a method, so what is said of a field or a class is said at the use.
    let user = used.map(|(method, reference)| (method, reference.offset));
    let user = user.or_else(|| Some((linker.user.first_method()?, 0)));
    let about = |member: Member, verb: &str| {
        let (method, offset) = member.as_method().map(|it| (it, 0)).or(user)?;
        Some(step(method, offset, declared(member, verb)))
    };
    let mut steps = Vec::new();
    if let Fault::MissingMember(owner, wanted) = fault {
        let namesakes = owner.namesakes(wanted).take(MOST_NAMESAKES);
        steps.extend(namesakes.filter_map(|it| about(it, "does have")));
    }
    steps.extend(fault.member().and_then(|it| about(it, "declares")));
    if let Some((method, offset)) = user {
        let expected = used.and_then(|(_, reference)| expectation(linker.user, reference));
        let expected = expected.unwrap_or_else(|| match fault.culprit() {
            Some(class) => format!("another `{}`", class.dotted_name()),
            None => format!("`{}`", subject(fault)),
        });
        let supplier = program.supplier_of(linker.user);
        steps.push(step(
            method,
            offset,
            format!("{supplier} was compiled against {expected}"),
        ));
    }
    steps
}

/// The member as the instruction names it.
fn expectation(user: &Class, reference: Reference) -> Option<String> {
    let binding = match reference.access {
        Access::Invoke(dispatch) if !dispatch.has_receiver() => "static ",
        Access::Field {
            is_static: true, ..
        } => "static ",
        _ => "",
    };
    let wanted = user.member_ref(reference.index)?;
    let owner = wanted.class.replace('/', ".");
    Some(format!(
        "a `{owner}` with {binding}`{}`",
        spell_with_type(wanted)
    ))
}

fn simple_name(class: &Class) -> &str {
    descriptor::simple_name(class.name())
}
