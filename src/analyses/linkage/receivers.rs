//! The faults that depend on the type of a receiver.

use crate::classfile::access;
use crate::dataflow::classic::{FlowType, Type};
use crate::ir::{Cfg, Dispatch, Op, Value};
use crate::link::{Access, Fault, Reference};
use crate::program::{Class, Program};

/// Whether the instruction at `offset` works on an object that need not be of the method's own
/// class, which the verifier refuses for a protected member (JVMS 4.10.1.8).
pub fn is_foreign(program: &Program, cfg: &Cfg, offset: u16) -> bool {
    let own = Type::class(cfg.class().name());
    let is_use = |op| matches!(op, Op::GetField(_) | Op::PutField(_) | Op::Invoke(..));
    let mut uses = cfg
        .insts()
        .filter(|(_, it)| it.offset == offset && is_use(it.op));
    uses.any(|(inst, _)| {
        cfg.operands(inst).first().is_some_and(|&receiver| {
            let types = FlowType::of(cfg, receiver);
            (types.members().iter()).any(|(it, _)| it.verifies_as(program, own) == Some(false))
        })
    })
}

/// The calls of an interface's method on an object whose class is known, and lacks the interface.
/// The verifier takes any object for any interface, so these fail only when they run.
#[inline]
pub fn unimplemented_interfaces<'p>(
    program: &'p Program,
    cfg: &Cfg<'p>,
) -> impl Iterator<Item = (Reference, Fault<'p>)> {
    cfg.insts().filter_map(move |(call, inst)| {
        let Op::Invoke(Dispatch::Interface, index) = inst.op else {
            return None;
        };
        let class = exact_class(program, cfg, *cfg.operands(call).first()?)?;
        let interface = program.resolve_owner(cfg.class(), index)?;
        let reference = Reference {
            offset: inst.offset,
            index,
            access: Access::Invoke(Dispatch::Interface),
        };
        // Which interfaces a JDK class has depends on the release.
        let may_be_inherited = interface.is_modelled()
            && (program.supertypes(class)).any(|it| it.is_modelled() && it.super_class != 0);
        let is_lacking = interface.is_interface()
            && program.is_subtype(class, interface) == Some(false)
            && !may_be_inherited;
        is_lacking.then_some((reference, Fault::NotImplemented(class, interface)))
    })
}

fn exact_class<'p>(program: &'p Program, cfg: &Cfg<'p>, value: Value) -> Option<&'p Class> {
    let class = match cfg[value].op {
        Op::New(index) => program.resolve_class(cfg.class(), index),
        Op::Parameter(0) if cfg.this().is_some() => {
            Some(cfg.class()).filter(|it| it.has(access::FINAL))
        }
        _ => None,
    };
    class.filter(|it| !it.is_modelled())
}
