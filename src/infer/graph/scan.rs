//! A quick walk over bytecode for the members that each method uses. Nothing is lifted.

use crate::classfile::bytecode::{self, opcode::*};
use crate::classfile::{MethodHandle, access};
use crate::ir::{Kind, Lambda};
use crate::program::{Class, ClassId, FieldId, Method, MethodId, Program};
use smallvec::SmallVec;

bitflags::bitflags! {
    /// How the program uses a field, or one class a pool entry.
    #[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
    pub struct Usage: u8 {
        const SEEN = 1;
        const STATIC_CALL = 1 << 1;
        const VIRTUAL_CALL = 1 << 2;
        /// Given something other than null by an initializer of its class.
        const WRITTEN_EARLY = 1 << 3;
        /// Written outside the initializers of its class.
        const WRITTEN_LATE = 1 << 4;
        /// Compared with null, or set to null after construction.
        const NULL_EXPECTED = 1 << 5;
        const WRITTEN = 1 << 6;
    }
}

/// What a pool entry means, in a form that is the same from every class.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Reference {
    /// The class named, and the declaration found.
    Method(ClassId, MethodId),
    /// The class that holds the entry, and the entry's index.
    MissingMethod(ClassId, u16),
    Field(FieldId),
    MissingField(ClassId, u16),
}

#[derive(Clone, Copy)]
pub(super) enum Use {
    Direct(u16),
    Virtual(u16),
    Read(u16),
    /// What a virtual call runs on an object that the method creates.
    Selected(MethodId),
}

pub(super) struct Scan {
    pub references: Vec<(u16, Reference, Usage)>,
    pub uses: Vec<Use>,
    /// Where each method's uses end.
    pub ends: Vec<u32>,
}

/// How many of a method's allocations are considered as receivers.
const MOST_ALLOCATIONS: usize = 4;

pub(super) fn scan<'p>(
    program: &'p Program,
    class: &'p Class,
    methods: impl Iterator<Item = Method<'p>>,
) -> Scan {
    let mut usages = vec![Usage::empty(); class.pool_len().into()];
    let (mut uses, mut ends) = (Vec::new(), Vec::with_capacity(methods.size_hint().0));
    for method in methods {
        scan_method(program, method, &mut usages, &mut uses);
        ends.push(uses.len() as u32);
    }
    let used = usages
        .into_iter()
        .zip(0..=u16::MAX)
        .filter(|(usage, _)| !usage.is_empty());
    let references = used
        .map(|(usage, index)| (index, reference(program, class, index), usage))
        .collect();
    Scan {
        references,
        uses,
        ends,
    }
}

fn reference(program: &Program, class: &Class, index: u16) -> Reference {
    if class.tag(index) == Some(crate::classfile::tag::FIELD) {
        return program
            .resolve_field(class, index)
            .map_or(Reference::MissingField(class.id, index), |field| {
                Reference::Field(field.id())
            });
    }
    let Some(method) = program.resolve_method(class, index) else {
        return Reference::MissingMethod(class.id, index);
    };
    let owner = if method.is_static() {
        None
    } else {
        program.resolve_owner(class, index)
    };
    Reference::Method(owner.unwrap_or(method.class).id, method.id())
}

fn scan_method(program: &Program, method: Method, usages: &mut [Usage], uses: &mut Vec<Use>) {
    let (class, Some(code)) = (method.class, method.code()) else {
        return;
    };
    let mut mark = |index: u16, usage: Usage| {
        if let Some(known) = usages.get_mut(usize::from(index)) {
            *known |= usage | Usage::SEEN;
        }
    };
    let (first_use, is_initializer) = (uses.len(), method.is_initializer());
    let mut created: SmallVec<[&Class; MOST_ALLOCATIONS]> = SmallVec::new();
    let mut has_null_test = false;
    // The field whose value is on top of the stack, as far as loads and stores of locals keep it there.
    let (mut loaded, mut previous) = (None, NOP);
    for instruction in bytecode::instructions(code.bytes) {
        let (opcode, index) = (instruction.opcode(), instruction.index());
        let on_top = loaded.take();
        match opcode {
            GETFIELD | GETSTATIC => {
                mark(index, Usage::SEEN);
                uses.push(Use::Read(index));
                loaded = Some(index);
            }
            PUTFIELD | PUTSTATIC => {
                let is_own = is_initializer
                    && class
                        .member_ref_parts(index)
                        .is_some_and(|[owner, _]| owner == class.this_class);
                let is_late = !is_own || (opcode == PUTSTATIC) != method.is_static();
                let mut usage = Usage::WRITTEN;
                usage.set(Usage::WRITTEN_LATE, is_late);
                usage.set(Usage::WRITTEN_EARLY, !is_late && previous != ACONST_NULL);
                usage.set(Usage::NULL_EXPECTED, is_late && previous == ACONST_NULL);
                mark(index, usage);
            }
            IFNULL | IFNONNULL => {
                has_null_test = true;
                on_top
                    .into_iter()
                    .for_each(|field| mark(field, Usage::NULL_EXPECTED));
            }
            DUP | ASTORE | ALOAD | ILOAD_0..=ALOAD_3 | ISTORE_0..=ASTORE_3
                if on_top.is_some() && keeps_top(previous, opcode) =>
            {
                loaded = on_top
            }
            INVOKESTATIC | INVOKESPECIAL => {
                mark(
                    index,
                    if opcode == INVOKESTATIC {
                        Usage::STATIC_CALL
                    } else {
                        Usage::SEEN
                    },
                );
                uses.push(Use::Direct(index));
            }
            INVOKEVIRTUAL | INVOKEINTERFACE => {
                mark(index, Usage::VIRTUAL_CALL);
                uses.push(Use::Virtual(index));
                if !created.is_empty() {
                    uses.extend(selected(program, class, index, &created));
                }
            }
            INVOKEDYNAMIC => {
                if let Some(Lambda {
                    implementation: MethodHandle { kind, member },
                    ..
                }) = Lambda::at(class, index)
                {
                    let is_virtual = matches!(
                        kind,
                        MethodHandle::INVOKE_VIRTUAL | MethodHandle::INVOKE_INTERFACE
                    );
                    let mut usage = Usage::SEEN;
                    usage.set(Usage::STATIC_CALL, kind == MethodHandle::INVOKE_STATIC);
                    usage.set(Usage::VIRTUAL_CALL, is_virtual);
                    mark(member, usage);
                    uses.push(if is_virtual {
                        Use::Virtual(member)
                    } else {
                        Use::Direct(member)
                    });
                }
            }
            NEW if created.len() < MOST_ALLOCATIONS && class.is_checked() => {
                let allocated = program
                    .resolve_class(class, index)
                    .filter(|allocated| allocated.is_checked());
                created.extend(
                    allocated
                        .filter(|allocated| created.iter().all(|known| known.id != allocated.id)),
                );
            }
            _ => {}
        }
        previous = opcode;
    }
    // Fewer edges make smaller cycles, so a field's initializers count only where they can matter.
    if !has_null_test && !is_initializer && method.result_kind() != Kind::Reference {
        let mut kept = first_use;
        for position in first_use..uses.len() {
            let is_needed = match uses[position] {
                Use::Read(index) => program
                    .resolve_field(class, index)
                    .is_some_and(|field| field.class.id == class.id && field.has(access::FINAL)),
                _ => true,
            };
            uses[kept] = uses[position];
            kept += usize::from(is_needed);
        }
        uses.truncate(kept);
    }
}

/// `dup`, a store, or a load straight after a store.
fn keeps_top(previous: u8, opcode: u8) -> bool {
    let is_store = |opcode| matches!(opcode, ASTORE | ISTORE_0..=ASTORE_3);
    opcode == DUP || is_store(opcode) || is_store(previous)
}

fn selected<'a>(
    program: &'a Program,
    class: &Class,
    index: u16,
    created: &'a [&Class],
) -> impl Iterator<Item = Use> + use<'a> {
    let resolved = program
        .resolve_method(class, index)
        .filter(|method| method.is_overridable());
    let receivers = created.iter().filter_map(move |&receiver| {
        let resolved = resolved
            .filter(|resolved| program.is_subtype(receiver, resolved.class) == Some(true))?;
        program.select(receiver, resolved)
    });
    receivers
        .filter(|method| method.class.is_checked())
        .map(|method| Use::Selected(method.id()))
}
