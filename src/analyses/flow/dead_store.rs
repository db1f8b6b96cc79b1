//! `flow-dead-store`: a computed value that is stored in a variable and never read from it.

use crate::analyses::{Context, Defect, Step, javac};
use crate::dataflow::classic::LiveVariables;
use crate::dataflow::{May, run};
use crate::ir::{self, Cfg, LiftError, Op, Tags, Value};
use crate::link::{CollectionCall, Links};
use crate::program::Method;
use crate::rules::Rule;
use std::collections::BTreeMap;

pub fn check(cx: &Context, method: Method) -> Result<(), LiftError> {
    let cfg = &ir::lift_with_reads(method)?;
    // By offset, since a subroutine's store is dead only if it is so in every copy.
    let mut dead_stores: BTreeMap<u16, Option<(Value, u16)>> = BTreeMap::new();
    run(&LiveVariables, cfg, |inst, May(live)| {
        if let Op::Store { slot, .. } = cfg[inst].op {
            let dead = dead_stores
                .entry(cfg[inst].offset)
                .or_insert(Some((inst, slot)));
            dead.take_if(|_| live.contains(slot.into()));
        }
    })?;
    for (store, slot) in dead_stores.into_values().flatten() {
        // A slot that the table does not name is the compiler's own.
        let name = match cfg.stored_name(slot, cfg[store].offset) {
            Some("_" | "" | "unused" | "ignore" | "ignored") => continue,
            Some(name) => format!("`{name}`"),
            None if cfg.names_locals() => continue,
            None => cfg.describe(store, cfg[store].offset),
        };
        if !is_excused(cx.graph.links(method.class), cfg, store)
            && javac::keeps_java_rules(cx.program, cfg.class())
        {
            let message = format!("the value stored in {name} is never read");
            let subject = cfg
                .member(cfg.uncast(cfg.operands(store)[0]))
                .unwrap_or_default();
            let defect = Defect::at(cfg, store, Rule::FlowDeadStore, subject.name, message);
            let step =
                format!("every path from this store assigns {name} again or leaves it unread");
            cx.findings
                .report(defect.after([Step::at(cfg, store, step)]));
        }
    }
    Ok(())
}

/// Constants are placeholders or were inlined, and the language demands some variables.
fn is_excused(links: Links, cfg: &Cfg, store: Value) -> bool {
    let value = cfg.operands(store)[0];
    let is_copied = Tags::GENERATED | Tags::FINALLY;
    let is_given = matches!(
        cfg[cfg.uncast(value)].op,
        Op::Null | Op::Number(_) | Op::Constant(_) | Op::Caught | Op::ReturnAddress
    );
    is_given
        || cfg[store].tags.intersects(is_copied)
        || is_loop_element(links, cfg, value)
        || is_pattern_binding(cfg, value)
}

/// The variable of `for (T item : items)`.
fn is_loop_element(links: Links, cfg: &Cfg, value: Value) -> bool {
    let is_unboxing = |call: Value| {
        cfg.member(call)
            .is_some_and(|it| it.name.ends_with("Value"))
    };
    let value = cfg.uncast(match cfg.operands(value) {
        &[boxed] if is_unboxing(value) => boxed,
        _ => value,
    });
    let is_unnamed = |inst: Value| cfg.variable_name(inst, cfg[value].offset).is_none();
    match (cfg[value].op, cfg.operands(value)) {
        (Op::ArrayLoad(_), &[_, index]) => {
            matches!(cfg[index].op, Op::Phi { .. }) && is_unnamed(index)
        }
        (Op::Invoke(..), &[iterator]) => {
            let action = links
                .call(cfg, value)
                .and_then(|call| call.callee.collection);
            action == Some(CollectionCall::Next) && is_unnamed(iterator)
        }
        _ => false,
    }
}

/// What a pattern has tested, or a component that a record pattern has taken out.
fn is_pattern_binding(cfg: &Cfg, value: Value) -> bool {
    let value = cfg.uncast(value);
    let is_tested = cfg.insts().any(|(test, inst)| {
        matches!(inst.op, Op::InstanceOf(_) | Op::TypeSwitch(_))
            && cfg.uncast(cfg.operands(test)[0]) == value
    });
    let wraps_failure = |inst: Value| {
        matches!(cfg[inst].op, Op::New(class)
            if cfg.class().class_name(class) == Some("java/lang/MatchException"))
    };
    let handlers = cfg.successors(cfg.block_of(value)).iter();
    let handlers = handlers.filter(|edge| edge.is_exceptional());
    is_tested
        || handlers
            .flat_map(|edge| cfg.block_insts(edge.to))
            .any(wraps_failure)
}
