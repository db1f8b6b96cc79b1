//! What annotations and stubs say about resources. Annotations are matched by simple name.

use super::Resources;
use crate::classfile::{MemberRef, descriptor};
use crate::contracts::MethodDeclaration;
use crate::input::Role;
use crate::program::{Class, Field, Method};
use crate::stubs::Annotation;
use std::sync::OnceLock;

/// What is promised of one argument.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Promise {
    Closes,
    /// The callee becomes the owner.
    Takes,
    Borrows,
    /// The argument and the result are one resource.
    Shares,
}

/// The resource annotations of one method.
#[derive(Debug, Default, PartialEq)]
pub struct Declared {
    /// Whether the caller owns the result, or the object that a constructor makes.
    pub hands_out: Option<bool>,
    /// By position in the call: the receiver, if there is one, is 0.
    pub arguments: Vec<(usize, Promise)>,
    pub is_closed_with_receiver: bool,
    pub requires_open: bool,
    /// It gives back something that is not closeable, such as a lock or a thread.
    pub releases: bool,
}

/// What has to be called on the objects of a class.
#[derive(Debug, Default)]
pub struct Duty {
    pub is_closeable: bool,
    /// The methods that `@MustCall` names: none for a type that holds nothing.
    pub must_call: Option<Vec<Box<str>>>,
}

pub(super) type DeclaredMethods = Box<[OnceLock<Declared>]>;

impl Declared {
    pub fn promise(&self, position: usize) -> Option<Promise> {
        let mut arguments = self.arguments.iter();
        arguments.find_map(|&(at, promise)| (at == position).then_some(promise))
    }

    fn read(declaration: &MethodDeclaration, is_static: bool) -> Self {
        let result = &declaration.result;
        let first = usize::from(!is_static);
        let of_receiver = declaration.receiver.iter().find_map(promise);
        let discharges = result
            .has("DischargesObligation")
            .then_some(Promise::Closes);
        let of_parameters = (first..).zip(&declaration.parameters);
        let ensured = result
            .all()
            .flat_map(Annotation::repeated)
            .filter(|annotation| annotation.simple_name() == "EnsuresCalledMethods")
            .filter(|annotation| annotation.strings("methods").any(|name| name == "close"))
            .flat_map(|annotation| annotation.strings("value"))
            .filter_map(|subject| match subject.strip_prefix('#') {
                Some(number) => number.parse::<usize>().ok()?.checked_sub(1 - first),
                None => (subject == "this").then_some(0),
            });
        let arguments = of_parameters
            .filter_map(|(at, parameter)| Some((at, parameter.all().find_map(promise)?)))
            .chain(of_receiver.or(discharges).map(|promise| (0, promise)))
            .chain(ensured.map(|at| (at, Promise::Closes)));
        Self {
            hands_out: result.all().find_map(owns),
            arguments: arguments.collect(),
            is_closed_with_receiver: result.has("ClosedWithReceiver"),
            requires_open: result.has("RequiresOpen"),
            releases: result.has("Releases"),
        }
    }

    /// Fills in what an override leaves unsaid.
    fn inherit(&mut self, parent: Self) {
        self.hands_out = self.hands_out.or(parent.hands_out);
        self.arguments.extend(parent.arguments);
        self.is_closed_with_receiver |= parent.is_closed_with_receiver;
        self.requires_open |= parent.requires_open;
        self.releases |= parent.releases;
    }
}

fn promise(annotation: &Annotation) -> Option<Promise> {
    Some(match annotation.simple_name() {
        "WillClose" => Promise::Closes,
        "Owning" => Promise::Takes,
        "WillNotClose" | "NotOwning" => Promise::Borrows,
        "MustCallAlias" | "WillCloseWhenClosed" => Promise::Shares,
        _ => return None,
    })
}

/// Whether a result or a field is declared to be owned.
fn owns(annotation: &Annotation) -> Option<bool> {
    match annotation.simple_name() {
        "Owning" | "CreatesObligation" | "MustBeClosed" => Some(true),
        "NotOwning" | "MustCallAlias" => Some(false),
        "MustCall" => annotation.items("value").is_empty().then_some(false),
        _ => None,
    }
}

impl<'p> Resources<'p> {
    /// The method's own annotations, then those of the methods that it overrides.
    pub(super) fn declared(&self, method: Method<'p>) -> &Declared {
        let class = method.class;
        let cells = || class.methods().map(|_| OnceLock::new()).collect();
        self.declared.get_or_init(class.id, cells)[usize::from(method.index)].get_or_init(|| {
            let mut declared = Declared::default();
            for source in std::iter::once(method).chain(self.program.overridden(method)) {
                if let Some(declaration) = self.contracts.annotated(source) {
                    let mut written = Declared::read(declaration, source.is_static());
                    // Unless the JDK sets the rule, an override's code shows best what it returns.
                    if source != method && method.has_code() && source.class.role != Role::Jdk {
                        written.hands_out = written.hands_out.filter(|&hands_out| !hands_out);
                    }
                    declared.inherit(written);
                }
            }
            declared
        })
    }

    /// What a stub promises of an argument, for a method whose class is missing.
    pub(super) fn absent_promise(
        &self,
        callee: MemberRef,
        is_static: bool,
        position: usize,
    ) -> Option<Promise> {
        Declared::read(&self.contracts.absent_declaration(callee)?, is_static).promise(position)
    }

    /// Whether a stub says that a method whose class is missing hands out a resource.
    pub(super) fn absent_hands_out(&self, callee: MemberRef) -> bool {
        let makes_closeable = self.closeable(descriptor::result(callee.descriptor));
        let declaration = makes_closeable.and_then(|_| self.contracts.absent_declaration(callee));
        declaration.is_some_and(|it| it.result.all().find_map(owns) == Some(true))
    }

    pub(super) fn is_declared_owning(&self, field: Field<'p>) -> Option<bool> {
        self.contracts.annotated_field(field)?.all().find_map(owns)
    }

    pub(super) fn duty(&self, class: &'p Class) -> &Duty {
        self.duties.get_or_init(class.id, || {
            let is_auto_closeable = self.program.inherits(class, "java/lang/AutoCloseable");
            // The JDK's other types have no duty, and asking would parse their stubs.
            let supertypes = self.program.supertypes(class);
            let must_call = supertypes
                .filter(|parent| is_auto_closeable || parent.role != Role::Jdk)
                .find_map(|parent| self.must_call(parent));
            Duty {
                is_closeable: is_auto_closeable
                    || must_call.as_ref().is_some_and(|names| !names.is_empty()),
                must_call,
            }
        })
    }

    fn must_call(&self, class: &'p Class) -> Option<Vec<Box<str>>> {
        let mut annotations = self.contracts.class_annotations(class).iter();
        annotations.find_map(|annotation| match annotation.simple_name() {
            "MustCall" | "InheritableMustCall" => {
                Some(annotation.strings("value").map(Box::from).collect())
            }
            "CleanupObligation" => Some(vec!["close".into()]),
            _ => None,
        })
    }

    /// Whether the class is declared to hold nothing, though it can be closed.
    pub(super) fn holds_nothing(&self, class: &'p Class) -> bool {
        let must_call = self.duty(class).must_call.as_ref();
        must_call.is_some_and(Vec::is_empty)
    }

    /// The class of a field descriptor, if it is closeable.
    pub(super) fn closeable(&self, descriptor: &str) -> Option<&'p Class> {
        let class = match descriptor::class_of(descriptor)? {
            "java/lang/Object" | "java/lang/String" => return None,
            name => self.program.find_class(name)?,
        };
        self.duty(class).is_closeable.then_some(class)
    }
}
