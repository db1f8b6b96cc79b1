//! Reports `Thread.sleep` while a monitor is held: `cargo run --example held_locks -- app.jar`.

use std::error::Error;

use jarvet::framework::{
    Analysis, BitSet, Boundary, Cfg, Classes, Describe, Flow, Listing, Must, Op, Value, solve,
};

/// The registers whose monitors are held on every path.
struct HeldLocks;

impl Analysis for HeldLocks {
    type State = Must;

    fn boundary(&self, cfg: &Cfg, _: Boundary) -> Must {
        Must(BitSet::new(cfg.value_count()))
    }

    fn transfer(&self, cfg: &Cfg, inst: Value, Must(held): &mut Must) -> Flow {
        match (cfg[inst].op, cfg.operands(inst)) {
            (Op::Lock, [object]) => _ = held.insert(object.index()),
            (Op::Unlock, [object]) => held.remove(object.index()),
            _ => {}
        }
        Flow::Continues
    }
}

impl Describe for HeldLocks {
    fn describe(&self, cfg: &Cfg, offset: u16, Must(held): &Must) -> Vec<String> {
        let locks = cfg
            .insts()
            .filter(|(value, _)| held.contains(value.index()));
        locks.map(|(lock, _)| cfg.describe(lock, offset)).collect()
    }
}

fn is_sleep(cfg: &Cfg, inst: Value) -> bool {
    let callee = cfg.member(inst);
    callee.is_some_and(|callee| (callee.class, callee.name) == ("java/lang/Thread", "sleep"))
}

fn main() -> Result<(), Box<dyn Error>> {
    let classes = Classes::open(std::env::args_os().skip(1))?;
    for method in classes.methods() {
        let cfg = method.lift()?;
        let mut is_reported = false;
        solve(&HeldLocks, &cfg)?.replay(|inst, state| {
            if is_sleep(&cfg, inst) && !state.0.is_empty() {
                let offset = cfg[inst].offset;
                let line = method.line_at(offset).unwrap_or_default();
                let locks = HeldLocks.describe(&cfg, offset, state).join(" and ");
                println!("{method}, line {line}: sleeps while it holds {locks}");
                is_reported = true;
            }
        });
        if is_reported {
            eprintln!("{}", Listing::of(&HeldLocks, &cfg)?);
        }
    }
    Ok(())
}
