//! Which fields always hold an object: those that every initializer assigns one before other code
//! can look, and that nothing else assigns.

use super::flow::NullFlow;
use super::{FieldFact, Place, Returns, Summary, Traits};
use crate::classfile::access;
use crate::ir::{Op, Value};

/// Adds what one constructor or class initializer does. `stores` says which store an object.
pub(super) fn add_facts(
    flow: &NullFlow,
    stores: &[(Value, bool)],
    summary: &mut Summary,
    fields: &mut Vec<(Place, FieldFact)>,
) {
    let (view, cfg) = (flow.view, flow.view.cfg);
    let escape = first_escape(flow, summary);
    summary.traits.set(Traits::LEAKS_THIS, escape != usize::MAX);
    let first_fork = cfg
        .blocks()
        .find(|&block| cfg.successors(block).len() > 1)
        .and_then(|block| cfg.last_inst(block))
        .map_or(usize::MAX, Value::index);
    for &(store, is_object) in stores {
        let (Op::PutField(index) | Op::PutStatic(index), [object @ .., stored]) =
            (cfg[store].op, cfg.operands(store))
        else {
            continue;
        };
        let Some(field) = view.field(index).field else {
            continue;
        };
        let place = Place {
            field: field.id(),
            argument: cfg.this().map(|_| 0),
        };
        let is_own = object.first().copied() == cfg.this();
        // javac makes sure that a final field is assigned on every path.
        let is_certain = is_own
            && store.index() < escape
            && (field.has(access::FINAL) || store.index() < first_fork);
        let class = view.exact_class(*stored).map(|class| class.id);
        fields.extend(match (is_object, is_certain) {
            (true, true) => Some((place, FieldFact::Initialized(class))),
            (true, false) if is_own && field.has(access::FINAL) => None,
            _ => Some((place, FieldFact::NotInitialized)),
        });
    }
}

/// The index of the first instruction that lets other code see `this`.
fn first_escape(flow: &NullFlow, summary: &mut Summary) -> usize {
    let cfg = flow.view.cfg;
    let Some(this) = cfg.this() else {
        return usize::MAX;
    };
    for (inst, data) in cfg.insts() {
        let operands = cfg.operands(inst);
        let shown = match (data.op, flow.call(inst)) {
            (
                Op::GetField(_)
                | Op::Store { .. }
                | Op::Read { .. }
                | Op::Branch(..)
                | Op::Lock
                | Op::Unlock
                | Op::InstanceOf(_),
                _,
            ) => continue,
            (Op::PutField(_), _) => &operands[1..],
            (Op::Invoke(..), Some(call)) if operands.first() == Some(&this) => {
                let constructor = call.callee.method.filter(|method| method.is_constructor());
                if constructor.is_some_and(|method| method.class.id == cfg.class().id) {
                    summary.traits |= Traits::DELEGATES;
                }
                let is_known =
                    *call.summary != Summary::UNKNOWN && !call.summary.has(Traits::LEAKS_THIS);
                let is_harmless = (constructor.is_some() && is_known)
                    || call
                        .callee
                        .method
                        .is_some_and(|it| it.class.super_class == 0 && !it.is_overridable());
                if is_harmless {
                    &operands[1..]
                } else {
                    operands
                }
            }
            _ => operands,
        };
        if shown.contains(&this) {
            return inst.index();
        }
    }
    usize::MAX
}

/// The fields that all the initializers of a class agree on.
pub(super) fn combine(initializers: &[&Summary]) -> Summary {
    let mut all: Vec<(Place, FieldFact, usize)> = Vec::new();
    let mut independent = 0;
    for (number, summary) in initializers
        .iter()
        .enumerate()
        .filter(|(_, summary)| summary.returns != Returns::Never)
    {
        independent += usize::from(!summary.has(Traits::DELEGATES));
        let own = summary
            .fields()
            .iter()
            .filter(|(_, fact)| !fact.concerns_callers());
        all.extend(own.map(|&(place, fact)| {
            (
                place,
                if summary.has(Traits::DELEGATES) {
                    FieldFact::NotInitialized
                } else {
                    fact
                },
                number,
            )
        }));
    }
    all.sort_unstable_by_key(|&(place, _, number)| (place, number));
    let agreed = all
        .chunk_by(|left, right| left.0 == right.0)
        .filter_map(|facts| {
            let (place, first, _) = facts[0];
            let is_everywhere =
                facts.chunk_by(|left, right| left.2 == right.2).count() == independent;
            let is_always_object = facts
                .iter()
                .all(|&(_, fact, _)| fact != FieldFact::NotInitialized);
            let fact = if facts.iter().all(|&(_, fact, _)| fact == first) {
                first
            } else {
                FieldFact::Initialized(None)
            };
            (is_everywhere && is_always_object).then_some((place, fact))
        });
    let mut combined = Summary::UNKNOWN;
    combined.set_details(Vec::new(), agreed.collect());
    combined
}
