//! What stubs say that a library's method is for. A role is an annotation in a stub, on a method,
//! one of its parameters or a class. An override has the roles of the methods above it.

use crate::classfile::{MemberRef, access};
use crate::contracts::Contracts;
use crate::program::{Class, ClassTable, Method};
use crate::stubs::{Annotation, MethodStub};

macro_rules! roles {
    ($($(#[$doc:meta])* $role:ident,)*) => {
        /// Each is written in a stub as an annotation of the same name.
        #[derive(Debug, Clone, Copy, PartialEq, Eq)]
        pub enum Role {
            $($(#[$doc])* $role,)*
        }

        impl Role {
            fn named(name: &str) -> Option<Self> {
                match name {
                    $(stringify!($role) => Some(Self::$role),)*
                    _ => None,
                }
            }
        }
    };
}

roles! {
    /// Its value names a `CollectionCall`.
    Container,
    /// Named like a getter, but each call moves on to something new.
    Advances,

    /// Its result may come from an overridable method of an argument, which nothing holds to the contract.
    Relays,
    /// The result is null unless the last argument is one of the listed strings.
    NullUnlessKey,
    /// The names of getters with the same parameters. The result is not null if one of them has given
    /// true or an object for the same operands.
    NonNullIf,
    /// Looks its last argument up in a table whose keys can be listed or tested.
    Lookup,
    /// Looks for a resource on the class path by its last argument.
    ResourceLookup,
    /// Looks for an archive's entry by its last argument.
    EntryLookup,
    /// Gives the text of its first operand.
    TextOf,
    /// Makes a path of its argument, or of its receiver if it takes none.
    PathOf,
    /// Gives a part of a path that a bare name lacks.
    PathPart,
    /// On a parameter: a call that gives null records the failure in this object too.
    RecordsFailure,
    /// Reads what a `RecordsFailure` argument holds.
    ReadsFailure,

    /// On a method, or on the only exception that a method declares: it is not thrown when the last
    /// argument is one of the listed strings, in upper or lower case.
    NotThrownFor,
    /// The class of what it throws for a null argument, in place of a `NullPointerException`.
    ThrowsForNull,
    /// Its `throws` clause differs between releases of the JDK, and nothing says which will run the code.
    ThrowsByRelease,
    /// It ends the program.
    NeverReturns,
    /// It starts a thread that runs its receiver.
    StartsThread,

    /// On a method, or on a type for all its instance methods: it runs the functions that it is
    /// given before it returns, or as good as.
    CallsBack,
    /// Methods, each as a name and a descriptor, of which it calls the first that is overridden. A
    /// constructor calls it on the new object, and any other method on its last argument. On a class,
    /// it holds for the constructors that do not have the role themselves, in subclasses too.
    Calls,

    /// On a parameter: the value that an assertion is about.
    Subject,
    /// On a parameter: the matcher that the `Subject` must satisfy.
    Expectation,
    /// Fails if its receiver's subject is null, or makes a matcher that null does not satisfy.
    RejectsNull,
    /// Makes a matcher that null alone satisfies.
    MatchesOnlyNull,
    /// Gives an assertion or a matcher that stands for its first operand.
    PassesOn,
    /// Gives the opposite of the matcher in its argument.
    Negates,

    /// On a class: its objects cannot change, and so have no owner.
    Immutable,
    /// On a type: every object of it can be changed.
    Mutable,
    /// On a type: its objects hold elements, and some of them are read-only.
    MaybeMutable,
    /// On a type: its objects keep what they are given, and hand it out again.
    KeepsContents,
    /// Gives its first argument, or a writable view of it.
    ViewOf,
    /// On a method, or on a type for all its methods: it changes only its receiver's position.
    Cursor,
    /// It changes nothing but an array that it is given for its result.
    CopiesOut,

    /// On a class: the methods that release its objects, besides `close()`.
    ReleasedBy,
    /// On a class: whoever is given one by a factory must, as a rule, close it.
    UsuallyOwned,
    /// The caller must release the result, although its type does not show it.
    Opens,
    /// What it opens is freed in the end even if it is never released.
    FreedEventually,
    /// Each call on one receiver gives the same resource.
    SameEachTime,
    /// Takes one more reference to its first operand, which must be released.
    Retains,
    /// Takes its receiver as a lock; if it has a result, only when that is true.
    Locks,
    Unlocks,
    /// True if its first operand is `OPEN`, `CLOSED`, `CONNECTED`, `NULL` or `NON_NULL`.
    Tests,
    /// On a method or an exception: ordinary input does not make it fail, or cause it.
    RarelyFails,
    /// If it throws, it has closed its receiver.
    ClosesOnFailure,
    /// The unchecked exception that it throws for malformed input.
    RejectsInput,
    /// On an exception: a JDK method that declares it fails on a closed receiver.
    MeansClosed,
    /// The exception to `MeansClosed`.
    WorksWhenClosed,
}

impl Role {
    /// Another library's annotation of the same simple name is no role.
    fn of(annotation: &Annotation) -> Option<Self> {
        let name = &*annotation.name;
        Self::named(name.strip_prefix("jarvet/role/").unwrap_or(name))
    }
}

/// The roles of one method or class, the nearest declaration's first.
#[derive(Debug, Clone, Default)]
pub struct Roles<'p>(Vec<Stated<'p>>);

#[derive(Debug, Clone, Copy)]
struct Stated<'p> {
    role: Role,
    annotation: &'p Annotation,
    /// For a role on a parameter: how many parameters follow it.
    parameters_after: Option<u8>,
}

impl<'p> Roles<'p> {
    /// The roles on the class itself, without those of its supertypes.
    pub fn of_class(contracts: &'p Contracts<'p>, class: &'p Class) -> Self {
        let mut roles = Self::default();
        roles.add(contracts.class_annotations(class), None);
        roles
    }

    /// The roles of a method whose class is missing.
    pub(super) fn of_absent(contracts: &'p Contracts<'p>, wanted: MemberRef) -> Self {
        let mut roles = Self::default();
        for stub in contracts.absent_stubs(wanted) {
            roles.add_stub(stub);
        }
        roles
    }

    fn add_stub(&mut self, stub: &'p MethodStub) {
        self.add(stub.result.all(), None);
        for (after, parameter) in (0..=u8::MAX).zip(stub.parameters.iter().rev()) {
            self.add(parameter.all(), Some(after));
        }
    }

    fn add(
        &mut self,
        annotations: impl IntoIterator<Item = &'p Annotation>,
        parameters_after: Option<u8>,
    ) {
        let stated = annotations.into_iter().filter_map(|annotation| {
            Some(Stated {
                role: Role::of(annotation)?,
                annotation,
                parameters_after,
            })
        });
        self.0.extend(stated);
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    #[inline]
    pub fn has(&self, role: Role) -> bool {
        self.0.iter().any(|stated| stated.role == role)
    }

    /// The strings, constants or internal class names in the role's `value`.
    pub fn values(&self, role: Role) -> impl Iterator<Item = &'p str> + use<'p> {
        let nearest = self.0.iter().find(|stated| stated.role == role).copied();
        (nearest.into_iter()).flat_map(|stated| stated.annotation.strings("value"))
    }

    /// Those of a call's operands whose parameters have the role.
    pub fn operands<T: Copy>(&self, role: Role, operands: &[T]) -> impl Iterator<Item = T> {
        let marked = self.0.iter().filter(move |stated| stated.role == role);
        marked.filter_map(|stated| {
            let after = usize::from(stated.parameters_after?);
            operands.iter().rev().nth(after).copied()
        })
    }
}

/// For each class, the few methods that its own stubs give a role.
pub(super) struct RoleTable<'p> {
    contracts: &'p Contracts<'p>,
    declared: ClassTable<Box<[(Method<'p>, Roles<'p>)]>>,
}

impl<'p> RoleTable<'p> {
    pub fn new(contracts: &'p Contracts<'p>) -> Self {
        Self {
            contracts,
            declared: ClassTable::new(contracts.program()),
        }
    }

    /// The roles of `method` on a receiver of the type `owner`. That type may implement an interface
    /// with a method that it inherits from a class that does not.
    pub fn roles(&self, owner: &'p Class, method: Method<'p>) -> Roles<'p> {
        let program = self.contracts.program();
        let can_override =
            !method.has(access::STATIC | access::PRIVATE) && !method.is_constructor();
        let overrides = |above: Method<'p>| {
            can_override
                && above.name() == method.name()
                && !above.is_static()
                && (above.parameters().eq(method.parameters())
                    || program.overridden_in_source(method).any(|it| it == above))
        };
        let mut roles = Roles::default();
        for class in program.supertypes(owner) {
            for (above, stated) in self.declared_in(class) {
                if *above == method || overrides(*above) {
                    roles.0.extend(&stated.0);
                }
            }
        }
        roles
    }

    fn declared_in(&self, class: &'p Class) -> &[(Method<'p>, Roles<'p>)] {
        self.declared.get_or_init(class.id, || {
            let with_roles = |(method, stub)| {
                let mut roles = Roles::default();
                roles.add_stub(stub);
                (!roles.is_empty()).then_some((method, roles))
            };
            let stubbed = self.contracts.stubbed_methods(class);
            stubbed.filter_map(with_roles).collect()
        })
    }
}
