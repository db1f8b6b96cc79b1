//! A quick walk over bytecode for the members that each method uses. Nothing is lifted.

use crate::classfile::MethodHandle;
use crate::classfile::bytecode::opcode::*;
use crate::ir::{Dispatch, Lambda};
use crate::program::{Class, Method};

bitflags::bitflags! {
    /// How the program uses a field.
    #[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
    pub struct Usage: u8 {
        const WRITTEN = 1;
        /// Given something other than null by an initializer of its class.
        const WRITTEN_EARLY = 1 << 1;
        /// Written outside the initializers of its class.
        const WRITTEN_LATE = 1 << 2;
        /// Compared with null.
        const TESTED = 1 << 3;
        /// Set to null after construction.
        const CLEARED = 1 << 4;
        const NULL_EXPECTED = Self::TESTED.bits() | Self::CLEARED.bits();
    }
}

/// One instruction's use of a pool entry.
#[derive(Debug, Clone, Copy)]
pub enum Use {
    Call {
        dispatch: Dispatch,
        index: u16,
        /// The method returns the object that this call gives.
        is_returned: bool,
    },
    /// A lambda or method reference, with its implementation.
    Lambda(MethodHandle),
    Read(u16),
    Write(u16),
    New(u16),
}

/// What the methods of one class use.
pub(super) struct Scan {
    /// By pool index.
    pub field_usage: Box<[(u16, Usage)]>,
    uses: Box<[Use]>,
    /// Where each method's uses start, and where the last one's end.
    starts: Box<[u32]>,
}

impl Scan {
    pub fn of(class: &Class) -> Self {
        let mut usages = vec![Usage::empty(); class.pool_len().into()];
        let (mut uses, mut starts) = (Vec::new(), Vec::with_capacity(class.methods.len() + 1));
        starts.push(0);
        for method in class.methods() {
            scan_method(method, &mut usages, &mut uses);
            starts.push(uses.len() as u32);
        }
        let used = (0..=u16::MAX)
            .zip(usages)
            .filter(|(_, usage)| !usage.is_empty());
        Self {
            field_usage: used.collect(),
            uses: uses.into(),
            starts: starts.into(),
        }
    }

    pub fn uses_of(&self, method: Method) -> &[Use] {
        let index = usize::from(method.index);
        &self.uses[self.starts[index] as usize..self.starts[index + 1] as usize]
    }
}

fn scan_method(method: Method, usages: &mut [Usage], uses: &mut Vec<Use>) {
    let class = method.class;
    let mut mark = |index: u16, usage: Usage| {
        if let Some(known) = usages.get_mut(usize::from(index)) {
            *known |= usage;
        }
    };
    let call = |dispatch, index| Use::Call {
        dispatch,
        index,
        is_returned: false,
    };
    // The field whose value is on top of the stack, as far as loads and stores of locals keep it there.
    let (mut loaded, mut previous) = (None, NOP);
    for instruction in method.instructions() {
        let (opcode, index) = (instruction.opcode(), instruction.index());
        let on_top = loaded.take();
        match opcode {
            GETFIELD | GETSTATIC => {
                uses.push(Use::Read(index));
                loaded = Some(index);
            }
            PUTFIELD | PUTSTATIC => {
                let is_own = method.is_initializer()
                    && class
                        .member_ref_parts(index)
                        .is_some_and(|[owner, _]| owner == class.this_class);
                let is_late = !is_own || (opcode == PUTSTATIC) != method.is_static();
                let mut usage = Usage::WRITTEN;
                usage.set(Usage::WRITTEN_LATE, is_late);
                usage.set(Usage::WRITTEN_EARLY, !is_late && previous != ACONST_NULL);
                usage.set(Usage::CLEARED, is_late && previous == ACONST_NULL);
                mark(index, usage);
                uses.push(Use::Write(index));
            }
            IFNULL | IFNONNULL => {
                if let Some(field) = on_top {
                    mark(field, Usage::TESTED);
                }
            }
            DUP | ASTORE | ALOAD | ILOAD_0..=ALOAD_3 | ISTORE_0..=ASTORE_3
                if on_top.is_some() && keeps_top(previous, opcode) =>
            {
                loaded = on_top
            }
            INVOKESTATIC => uses.push(call(Dispatch::Static, index)),
            INVOKESPECIAL => uses.push(call(Dispatch::Special, index)),
            INVOKEVIRTUAL => uses.push(call(Dispatch::Virtual, index)),
            INVOKEINTERFACE => uses.push(call(Dispatch::Interface, index)),
            INVOKEDYNAMIC => {
                uses.extend(Lambda::at(class, index).map(|it| Use::Lambda(it.implementation)))
            }
            NEW => uses.push(Use::New(index)),
            // A cast leaves the value as it is.
            CHECKCAST if previous != ACONST_NULL => continue,
            ARETURN if matches!(previous, INVOKEVIRTUAL..=INVOKEINTERFACE) => {
                if let Some(Use::Call { is_returned, .. }) = uses.last_mut() {
                    *is_returned = true;
                }
            }
            _ => {}
        }
        previous = opcode;
    }
}

/// `dup`, a store, or a load straight after a store.
fn keeps_top(previous: u8, opcode: u8) -> bool {
    let is_store = |opcode| matches!(opcode, ASTORE | ISTORE_0..=ASTORE_3);
    opcode == DUP || is_store(opcode) || is_store(previous)
}
