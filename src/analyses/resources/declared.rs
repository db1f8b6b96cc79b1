//! What annotations and stubs say about resources. Annotations are matched by simple name.

use crate::classfile::MemberRef;
use crate::contracts::{Contracts, MethodDeclaration};
use crate::program::{ClassTable, Field, Method};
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
#[derive(Debug, Default, Clone)]
pub struct Declared {
    /// Whether the caller owns the result, or the object that a constructor makes.
    pub hands_out: Option<bool>,
    /// By position in the call: the receiver, if there is one, is 0.
    arguments: Vec<(usize, Promise)>,
    /// The method itself tells its callers not to close the result.
    pub lends_result: bool,
    /// After it, the receiver needs closing again.
    pub reopens_receiver: bool,
    pub is_closed_with_receiver: bool,
    pub requires_open: bool,
    /// It gives back something that is not closeable, such as a lock or a thread.
    pub releases: bool,
}

impl Declared {
    pub fn promise(&self, position: usize) -> Option<Promise> {
        let mut arguments = self.arguments.iter();
        arguments.find_map(|&(at, promise)| (at == position).then_some(promise))
    }

    pub fn closes_an_argument(&self) -> bool {
        (self.arguments.iter()).any(|&(_, promise)| promise == Promise::Closes)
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
            lends_result: result.has("NotOwning"),
            reopens_receiver: (result.all().flat_map(Annotation::repeated))
                .filter(|annotation| annotation.simple_name() == "CreatesMustCallFor")
                .any(|annotation| annotation.string("value").is_none_or(|it| it == "this")),
            is_closed_with_receiver: result.has("ClosedWithReceiver"),
            requires_open: result.has("RequiresOpen"),
            releases: result.has("Releases"),
        }
    }

    /// Fills in what an override leaves unsaid.
    fn inherit(&mut self, parent: Self) {
        self.hands_out = self.hands_out.or(parent.hands_out);
        self.reopens_receiver |= parent.reopens_receiver;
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

pub struct Declarations<'p> {
    contracts: &'p Contracts<'p>,
    methods: ClassTable<Box<[OnceLock<Declared>]>>,
}

impl<'p> Declarations<'p> {
    pub fn new(contracts: &'p Contracts<'p>) -> Self {
        Self {
            contracts,
            methods: ClassTable::new(contracts.program()),
        }
    }

    /// The method's own annotations, then those of the methods that it overrides.
    pub fn of(&self, method: Method<'p>) -> &Declared {
        let cells = || method.class.methods().map(|_| OnceLock::new()).collect();
        let cell = &self.methods.get_or_init(method.class.id, cells)[usize::from(method.index)];
        cell.get_or_init(|| {
            let read = |it: Method<'p>| {
                let declaration = self.contracts.annotated(it);
                declaration.map(|declaration| Declared::read(declaration, it.is_static()))
            };
            let mut declared = read(method).unwrap_or_default();
            for overridden in self.contracts.program().overridden(method) {
                let Some(mut inherited) = read(overridden) else {
                    continue;
                };
                // Unless the JDK sets the rule, an override's code shows best what it returns.
                if method.has_code() && !overridden.class.is_platform() {
                    inherited.hands_out = inherited.hands_out.filter(|&hands_out| !hands_out);
                }
                declared.inherit(inherited);
            }
            declared
        })
    }

    /// What stubs say of a method whose class is missing.
    pub fn of_absent(&self, callee: MemberRef, is_static: bool) -> Declared {
        let declaration = self.contracts.absent_declaration(callee);
        declaration.map_or_else(Declared::default, |it| Declared::read(&it, is_static))
    }

    pub fn is_owning(&self, field: Field<'p>) -> Option<bool> {
        self.contracts.annotated_field(field)?.all().find_map(owns)
    }
}
