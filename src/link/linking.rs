//! Whether the JVM would link a use of a class or a member (JVMS 5.4.3, 5.4.4, and the linking
//! exceptions of each instruction). What depends on a missing class or on the model has no fault.

use super::fault::Fault;
use super::references::{Access, Reference, references};
use crate::classfile::{Constant, MemberRef, Reader, access, descriptor, tag};
use crate::ir::{Dispatch, Lambda};
use crate::program::{Class, Member, Method, Program};

/// Links the references of one class.
#[derive(Clone, Copy)]
pub struct Linker<'p> {
    pub program: &'p Program,
    pub user: &'p Class,
    /// If so, a class that nothing supplies is a fault.
    pub is_classpath_complete: bool,
}

impl<'p> Linker<'p> {
    /// Each use that fails. An entry that links is tried once for each way in which it is used.
    pub fn faulty_uses(self) -> Vec<(Method<'p>, Reference, Fault<'p>)> {
        let mut linked: Vec<Option<Access>> = vec![None; self.user.pool_len().into()];
        let mut faults = Vec::new();
        for method in self.user.methods() {
            references(method).for_each(|reference| {
                let Some(known) = linked.get_mut(usize::from(reference.index)) else {
                    return;
                };
                if *known == Some(reference.access) {
                    return;
                }
                let before = faults.len();
                self.link(reference, &mut |it, fault| faults.push((method, it, fault)));
                if faults.len() == before {
                    *known = Some(reference.access);
                }
            });
        }
        faults
    }

    fn link(self, reference: Reference, fail: &mut dyn FnMut(Reference, Fault<'p>)) {
        let Reference { index, access, .. } = reference;
        let fault = match access {
            Access::Field { .. } | Access::Invoke(_) => self.member_use(index, access).err(),
            Access::New | Access::Type | Access::Catch => self.class_use(index, access).err(),
            Access::Constant => match self.user.tag(index) {
                Some(tag::CLASS) => self.class_use(index, access).err(),
                Some(tag::METHOD_HANDLE | tag::DYNAMIC) => None,
                _ => return,
            },
            Access::CallSite => self.lambda(index).err(),
        };
        if let Some(fault) = fault {
            fail(reference, fault);
        } else if matches!(access, Access::Constant | Access::CallSite) {
            for inner in reference.through_handles(self.user) {
                self.link(inner, fail);
            }
        }
    }

    /// JVMS 5.4.3.1. `None` for a class of which nothing can be said.
    pub(super) fn class_at(self, index: u16) -> Result<Option<&'p Class>, Fault<'p>> {
        if index == self.user.this_class {
            return Ok(Some(self.user));
        }
        match self.program.link_class(self.user, index) {
            Some(id) if self.program.is_in_model(id) => Ok(None),
            Some(id) => self.accessible(self.program.get(id)),
            None => {
                let name = self.user.class_name(index).unwrap_or_default();
                if name.starts_with('[') {
                    let element = descriptor::class_of(name.trim_start_matches('['));
                    element.map(|it| self.class_named(it)).transpose()?;
                    return Ok(None);
                }
                self.missing(name)
            }
        }
    }

    fn class_named(self, name: &'p str) -> Result<Option<&'p Class>, Fault<'p>> {
        match self.program.lookup(name) {
            Some(id) if self.program.is_in_model(id) => Ok(None),
            Some(id) => self.accessible(self.program.get(id)),
            None => self.missing(name),
        }
    }

    fn missing(self, name: &'p str) -> Result<Option<&'p Class>, Fault<'p>> {
        if self.is_classpath_complete && !name.is_empty() && !self.program.may_be_in_jdk(name) {
            return Err(Fault::MissingClass(name));
        }
        Ok(None)
    }

    fn accessible(self, class: Option<&'p Class>) -> Result<Option<&'p Class>, Fault<'p>> {
        match class {
            Some(class) if !self.can_name(class) => Err(Fault::InaccessibleClass(class)),
            _ => Ok(class),
        }
    }

    fn can_name(self, class: &Class) -> bool {
        class.has(access::PUBLIC) || class.package() == self.user.package()
    }

    fn class_use(self, index: u16, access: Access) -> Result<(), Fault<'p>> {
        (self.class_at(index)?).map_or(Ok(()), |class| self.use_of_class(class, access))
    }

    fn use_of_class(self, class: &'p Class, access: Access) -> Result<(), Fault<'p>> {
        let program = self.program;
        match access {
            Access::New if class.has(access::ABSTRACT | access::INTERFACE) => {
                Err(Fault::AbstractClass(class))
            }
            Access::Catch
                if program.knows_all_superclasses(class)
                    && !program.inherits(class, "java/lang/Throwable") =>
            {
                Err(Fault::NotThrowable(class))
            }
            _ => Ok(()),
        }
    }

    fn member_use(self, index: u16, access: Access) -> Result<(), Fault<'p>> {
        let (program, user) = (self.program, self.user);
        let Some([owner, _]) = user.member_ref_parts(index) else {
            return Ok(());
        };
        // A fault of a constructor's class is that of the `new`, or of the subclass.
        let is_constructor = || user.member_ref(index).is_some_and(|it| it.name == "<init>");
        let owner = match self.class_at(owner) {
            Ok(Some(owner)) => owner,
            Err(fault) if !is_constructor() => return Err(fault),
            _ => return Ok(()),
        };
        if !self.is_of_expected_kind(owner, index) {
            return if is_constructor() {
                Ok(())
            } else {
                Err(Fault::WrongKind(owner))
            };
        }
        let member = match access {
            Access::Field { .. } => program.resolve_field(user, index).map(Member::Field),
            _ => program.resolve_method(user, index).map(Member::Method),
        };
        match (member, user.member_ref(index)) {
            (Some(member), _) => self.use_of_member(owner, member, access),
            (None, Some(wanted)) if self.is_certainly_absent(owner, wanted) => {
                Err(Fault::MissingMember(owner, wanted))
            }
            (None, _) => Ok(()),
        }
    }

    fn is_of_expected_kind(self, owner: &Class, index: u16) -> bool {
        match self.user.tag(index) {
            Some(tag::METHOD) => !owner.is_interface(),
            Some(tag::INTERFACE_METHOD) => owner.is_interface(),
            _ => true,
        }
    }

    fn is_certainly_absent(self, owner: &'p Class, wanted: MemberRef) -> bool {
        let program = self.program;
        program.find_member(owner, wanted).is_none()
            && (wanted.name == "<init>"
                || (program.knows_all_supertypes(owner)
                    && !program.may_inherit_from_jdk(self.user, owner, wanted)))
    }

    fn use_of_member(
        self,
        owner: &'p Class,
        member: Member<'p>,
        access: Access,
    ) -> Result<(), Fault<'p>> {
        let declarer = member.class();
        if declarer.is_modelled() {
            return Ok(());
        }
        let is_foreign = declarer.id != self.user.id;
        if is_foreign && !member.has(access::PUBLIC) {
            self.access_to(owner, member, access)?;
        }
        let is_used_as_static = matches!(
            access,
            Access::Invoke(Dispatch::Static)
                | Access::Field {
                    is_static: true,
                    ..
                }
        );
        match (member, access) {
            _ if is_used_as_static != member.has(access::STATIC) => {
                Err(Fault::WrongBinding(member))
            }
            (Member::Field(field), Access::Field { is_write: true, .. })
                if is_foreign && field.has(access::FINAL) =>
            {
                Err(Fault::FinalField(field))
            }
            (Member::Method(method), Access::Invoke(Dispatch::Special))
                if method.has(access::ABSTRACT) && self.selects_for_super(owner, method) =>
            {
                Err(Fault::AbstractMethod(method))
            }
            _ => Ok(()),
        }
    }

    /// A call through `super` starts its search at the direct superclass, whichever it names.
    fn selects_for_super(self, owner: &'p Class, method: Method<'p>) -> bool {
        let program = self.program;
        let start = if owner.is_interface() {
            Some(owner)
        } else {
            program.superclass(self.user)
        };
        start.is_some_and(|start| {
            program.knows_all_supertypes(start)
                && program.find_method(start, method.selector()) == Some(method)
        })
    }

    /// JVMS 5.4.4, for a member of another class that is not public.
    fn access_to(
        self,
        owner: &'p Class,
        member: Member<'p>,
        access: Access,
    ) -> Result<(), Fault<'p>> {
        let (program, user, declarer) = (self.program, self.user, member.class());
        let refusal = Err(Fault::InaccessibleMember(member));
        if member.has(access::PRIVATE) {
            let hosts = self.nest_host(user).zip(self.nest_host(declarer));
            return match hosts {
                Some((one, other)) if one.id != other.id => refusal,
                _ => Ok(()),
            };
        }
        if declarer.package() == user.package() {
            return Ok(());
        }
        let may_extend = |class, parent| program.is_subtype(class, parent) != Some(false);
        if !member.has(access::PROTECTED) || user.is_interface() || !may_extend(user, declarer) {
            return refusal;
        }
        if member.has(access::STATIC) || may_extend(owner, user) {
            return Ok(());
        }
        if !may_extend(user, owner) {
            return refusal;
        }
        let is_on_this = access == Access::Invoke(Dispatch::Special)
            && !(member.as_method().is_some_and(Method::is_constructor) && self.creates(owner));
        if is_on_this {
            Ok(())
        } else {
            Err(Fault::ProtectedMember(member))
        }
    }

    fn creates(self, class: &Class) -> bool {
        self.user.methods().flat_map(references).any(|it| {
            it.access == Access::New
                && self.program.link_class(self.user, it.index) == Some(class.id)
        })
    }

    /// `None` if the host is missing.
    fn nest_host(self, class: &'p Class) -> Option<&'p Class> {
        const FIRST_WITH_NESTS: u16 = 55;
        let attribute = class.attributes().get("NestHost");
        let Some(attribute) = attribute.filter(|_| class.major_version >= FIRST_WITH_NESTS) else {
            return Some(class);
        };
        let host = (self.program).resolve_class(class, Reader::new(attribute).u16()?)?;
        let mut members = host.attributes().indexes("NestMembers");
        let is_listed = members.any(|index| host.class_name(index) == Some(class.name()));
        Some(if is_listed { host } else { class })
    }

    /// A lambda is a class that implements its interface with one method, and bridges to it.
    fn lambda(self, index: u16) -> Result<(), Fault<'p>> {
        let Some(implemented) = Lambda::at(self.user, index).map(|it| it.interface_method) else {
            return Ok(());
        };
        let Some(interface) = self.class_named(implemented.class)? else {
            return Ok(());
        };
        if !interface.is_interface() {
            return Err(Fault::LambdaOfClass(interface));
        }
        if interface.is_sealed() {
            return Err(Fault::SealedClass(interface));
        }
        let is_implemented = |method: &Method| {
            let site = self.user.dynamic_ref(index).unwrap_or_default();
            let bootstrap = self.user.bootstrap(site.bootstrap).into_iter();
            let mut arguments = bootstrap.flat_map(|(_, arguments)| arguments);
            let own_type = Some(Constant::MethodType(method.descriptor()));
            method.name() == implemented.name
                && arguments.any(|argument| self.user.constant(argument) == own_type)
        };
        let mut methods = self.program.abstract_methods(interface);
        match methods.find(|method| !is_implemented(method)) {
            Some(method) => Err(Fault::Unimplemented(method)),
            None => Ok(()),
        }
    }

    /// Whether the fault would be gone if `copy` came before the class of its name. `reference`
    /// is `None` for a fault of the user's declaration.
    pub fn is_mended_by(
        self,
        fault: Fault<'p>,
        reference: Option<Reference>,
        copy: &'p Class,
    ) -> bool {
        let member_in_copy = |wanted| self.program.find_member(copy, wanted);
        let declared = |method: Method| copy.declared_method(method.selector());
        let links = |wanted| {
            member_in_copy(wanted)
                .zip(reference)
                .is_some_and(|(member, reference)| {
                    let outcome = self.use_of_member(copy, member, reference.access);
                    matches!(outcome, Ok(()) | Err(Fault::ProtectedMember(_)))
                })
        };
        match fault {
            Fault::MissingMember(_, wanted) => links(wanted),
            Fault::WrongBinding(member) | Fault::InaccessibleMember(member) => {
                links(member.reference())
            }
            Fault::FinalField(field) => links(Member::Field(field).reference()),
            Fault::AbstractMethod(method) => links(Member::Method(method).reference()),
            Fault::ProtectedMember(member) => {
                member_in_copy(member.reference()).is_some_and(|it| it.has(access::PUBLIC))
            }
            Fault::WrongKind(class) | Fault::LambdaOfClass(class) => {
                copy.is_interface() != class.is_interface()
            }
            Fault::InaccessibleClass(_) => self.can_name(copy),
            Fault::AbstractClass(_) => self.use_of_class(copy, Access::New).is_ok(),
            Fault::NotThrowable(_) => self.use_of_class(copy, Access::Catch).is_ok(),
            Fault::NotImplemented(_, interface) => self.program.inherits(copy, interface.name()),
            Fault::FinalClass(_) => !copy.has(access::FINAL),
            Fault::SealedClass(_) => !copy.is_sealed(),
            Fault::Circular(_) => !self.program.inherits(copy, self.user.name()),
            Fault::FinalMethod(method) => declared(method).is_none_or(|it| !it.has(access::FINAL)),
            Fault::Unimplemented(method) => {
                declared(method).is_none_or(|it| !it.has(access::ABSTRACT))
            }
            Fault::ConflictingDefaults(method, _) => declared(method).is_none(),
            Fault::InaccessibleImplementation(method, _) => {
                declared(method).is_some_and(|it| it.has(access::PUBLIC))
            }
            Fault::MissingClass(_) => false,
        }
    }
}
