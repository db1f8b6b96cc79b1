//! The ways in which the JVM refuses to link a class or a use of one.

use crate::classfile::MemberRef;
use crate::program::{Class, Field, Member, Method};

#[derive(Clone, Copy)]
pub enum Fault<'p> {
    MissingClass(&'p str),
    /// The class that was to have it, and the member.
    MissingMember(&'p Class, MemberRef<'p>),
    /// A class is used as an interface, or an interface as a class.
    WrongKind(&'p Class),
    /// The type of a lambda is no interface.
    LambdaOfClass(&'p Class),
    InaccessibleClass(&'p Class),
    AbstractClass(&'p Class),
    NotThrowable(&'p Class),
    /// A static member is used on an object, or an instance member without one.
    WrongBinding(Member<'p>),
    InaccessibleMember(Member<'p>),
    /// A subclass uses a protected member as it may only on objects of its own class. Whether it
    /// does takes the receiver's type to tell.
    ProtectedMember(Member<'p>),
    FinalField(Field<'p>),
    /// It is called through `super`.
    AbstractMethod(Method<'p>),
    /// An object of the class receives a call of the interface, which the class does not implement.
    NotImplemented(&'p Class, &'p Class),
    FinalClass(&'p Class),
    SealedClass(&'p Class),
    /// The supertype that leads back to the class.
    Circular(&'p Class),
    FinalMethod(Method<'p>),
    Unimplemented(Method<'p>),
    ConflictingDefaults(Method<'p>, Method<'p>),
    /// The method that is selected but not public, and the interface's.
    InaccessibleImplementation(Method<'p>, Method<'p>),
}

impl<'p> Fault<'p> {
    /// The class that is not as its user expects.
    pub fn culprit(self) -> Option<&'p Class> {
        match self {
            Fault::MissingClass(_) => None,
            Fault::MissingMember(class, _)
            | Fault::WrongKind(class)
            | Fault::LambdaOfClass(class)
            | Fault::InaccessibleClass(class)
            | Fault::AbstractClass(class)
            | Fault::NotThrowable(class)
            | Fault::NotImplemented(class, _)
            | Fault::FinalClass(class)
            | Fault::SealedClass(class)
            | Fault::Circular(class) => Some(class),
            _ => self.member().map(Member::class),
        }
    }

    /// The member that is there, but not as its user expects.
    pub fn member(self) -> Option<Member<'p>> {
        match self {
            Fault::WrongBinding(member)
            | Fault::InaccessibleMember(member)
            | Fault::ProtectedMember(member) => Some(member),
            Fault::FinalField(field) => Some(Member::Field(field)),
            Fault::AbstractMethod(method)
            | Fault::FinalMethod(method)
            | Fault::Unimplemented(method)
            | Fault::ConflictingDefaults(method, _)
            | Fault::InaccessibleImplementation(method, _) => Some(Member::Method(method)),
            _ => None,
        }
    }

    /// The class of the error that the JVM throws, in `java.lang`.
    pub fn error(self) -> &'static str {
        match self {
            Fault::MissingClass(_) => "NoClassDefFoundError",
            Fault::MissingMember(_, it) if it.descriptor.starts_with('(') => "NoSuchMethodError",
            Fault::MissingMember(..) => "NoSuchFieldError",
            Fault::InaccessibleClass(_)
            | Fault::InaccessibleMember(_)
            | Fault::InaccessibleImplementation(..)
            | Fault::FinalField(_) => "IllegalAccessError",
            Fault::LambdaOfClass(_) => "BootstrapMethodError",
            Fault::ProtectedMember(_) | Fault::NotThrowable(_) => "VerifyError",
            Fault::AbstractClass(_) => "InstantiationError",
            Fault::AbstractMethod(_) | Fault::Unimplemented(_) => "AbstractMethodError",
            Fault::Circular(_) => "ClassCircularityError",
            Fault::WrongKind(_)
            | Fault::WrongBinding(_)
            | Fault::NotImplemented(..)
            | Fault::FinalClass(_)
            | Fault::SealedClass(_)
            | Fault::FinalMethod(_)
            | Fault::ConflictingDefaults(..) => "IncompatibleClassChangeError",
        }
    }
}
