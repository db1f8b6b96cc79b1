//! Each place where a method names a class, a member or a constant. Nothing is lifted.

use crate::classfile::bytecode::{self, opcode::*};
use crate::classfile::{Constant, MemberRef, MethodHandle, descriptor};
use crate::ir::Dispatch;
use crate::program::{Class, Method};

/// What an instruction does with its pool entry.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Access {
    Field {
        is_static: bool,
        is_write: bool,
    },
    Invoke(Dispatch),
    New,
    /// A cast, an `instanceof` or a new array.
    Type,
    Catch,
    Constant,
    CallSite,
}

#[derive(Debug, Clone, Copy)]
pub struct Reference {
    pub offset: u16,
    /// The pool index.
    pub index: u16,
    pub access: Access,
}

impl Access {
    #[inline]
    fn of_opcode(opcode: u8) -> Option<Access> {
        Some(match opcode {
            GETSTATIC..=PUTFIELD => Access::Field {
                is_static: opcode <= PUTSTATIC,
                is_write: matches!(opcode, PUTSTATIC | PUTFIELD),
            },
            INVOKEVIRTUAL => Access::Invoke(Dispatch::Virtual),
            INVOKESPECIAL => Access::Invoke(Dispatch::Special),
            INVOKESTATIC => Access::Invoke(Dispatch::Static),
            INVOKEINTERFACE => Access::Invoke(Dispatch::Interface),
            INVOKEDYNAMIC => Access::CallSite,
            NEW => Access::New,
            CHECKCAST | INSTANCEOF | ANEWARRAY | MULTIANEWARRAY => Access::Type,
            LDC | LDC_W => Access::Constant,
            _ => return None,
        })
    }

    /// The instruction that a method handle behaves as (JVMS table 5.4.3.5-A).
    fn of_handle(kind: u8) -> Access {
        match kind {
            ..MethodHandle::INVOKE_VIRTUAL => Access::Field {
                is_static: kind.is_multiple_of(2),
                is_write: kind > 2,
            },
            MethodHandle::INVOKE_VIRTUAL => Access::Invoke(Dispatch::Virtual),
            MethodHandle::INVOKE_STATIC => Access::Invoke(Dispatch::Static),
            MethodHandle::INVOKE_INTERFACE => Access::Invoke(Dispatch::Interface),
            _ => Access::Invoke(Dispatch::Special),
        }
    }
}

/// Those of the instructions in order, then those of the handlers.
#[inline]
pub fn references(method: Method<'_>) -> impl Iterator<Item = Reference> {
    let code = method.code();
    let instructions = bytecode::instructions(code.map_or(&[], |code| code.bytes));
    let of_instructions = instructions.filter_map(|instruction| {
        Some(Reference {
            access: Access::of_opcode(instruction.opcode())?,
            offset: instruction.offset,
            index: instruction.index(),
        })
    });
    let handlers = code.into_iter().flat_map(|code| code.handlers());
    let of_handlers = handlers
        .filter(|handler| handler.catch_type != 0)
        .map(|handler| Reference {
            offset: handler.target,
            index: handler.catch_type,
            access: Access::Catch,
        });
    of_instructions.chain(of_handlers)
}

impl Reference {
    /// What the method handles of a call site or a constant do, as instructions at this offset. A
    /// handle of a constructor gives the `new` and the call.
    pub fn through_handles(self, class: &Class) -> impl Iterator<Item = Reference> {
        let arguments = (class.dynamic_ref(self.index))
            .and_then(|site| class.bootstrap(site.bootstrap))
            .into_iter()
            .flat_map(|(_, arguments)| arguments);
        let handles =
            arguments
                .chain([self.index])
                .filter_map(|index| match class.constant(index)? {
                    Constant::MethodHandle(handle) => Some(handle),
                    _ => None,
                });
        let here = move |index, access| Reference {
            index,
            access,
            ..self
        };
        handles.flat_map(move |MethodHandle { kind, member }| {
            let new = (class.member_ref_parts(member))
                .filter(|_| kind == MethodHandle::NEW_INVOKE_SPECIAL)
                .map(|[owner, _]| here(owner, Access::New));
            new.into_iter()
                .chain([here(member, Access::of_handle(kind))])
        })
    }

    /// The reference itself, and then those of its method handles.
    pub fn with_handles(self, class: &Class) -> impl Iterator<Item = Reference> {
        let may_have_handles = matches!(self.access, Access::CallSite | Access::Constant);
        let of_handles = may_have_handles.then(|| self.through_handles(class));
        std::iter::once(self).chain(of_handles.into_iter().flatten())
    }
}

/// Whether it is a method of the JDK that finds a class or a member by name, or runs what it found.
pub fn is_reflective(method: MemberRef) -> bool {
    let Some(owner) = method.class.strip_prefix("java/lang/") else {
        return false;
    };
    let result = descriptor::result(method.descriptor).trim_start_matches('[');
    match descriptor::class_of(result).and_then(|it| it.strip_prefix("java/lang/")) {
        Some("reflect/Constructor" | "reflect/Method" | "reflect/Field") => true,
        Some("invoke/MethodHandle") => owner == "invoke/MethodHandles$Lookup",
        Some("Class") => method.descriptor.contains("Ljava/lang/String;"),
        Some("Object") => {
            matches!(
                owner,
                "reflect/Constructor" | "reflect/Method" | "reflect/Proxy"
            ) || (owner == "Class" && method.descriptor == "()Ljava/lang/Object;")
        }
        _ => false,
    }
}
