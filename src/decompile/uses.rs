//! How each register is used straight from the stack, which decides if it can be written in place.

use std::collections::{HashMap, HashSet};

use crate::ir::{BlockId, Cfg, Kind, Op, Tags, Value};

#[derive(Default)]
pub struct Uses {
    /// The uses up to the first store, after which a variable's name stands for the register.
    counts: HashMap<Value, usize>,
    /// The object that each constructor call completes.
    objects: HashMap<Value, Value>,
    filled_arrays: HashSet<Value>,
    stores_in_expressions: HashSet<Value>,
}

impl Uses {
    /// The blocks are in the order of the code.
    pub fn of(cfg: &Cfg, blocks: &[BlockId]) -> Uses {
        let mut uses = Uses::default();
        let mut stored = HashSet::new();
        // The store of each register that no read has followed yet.
        let mut unread: HashMap<Value, Value> = HashMap::new();
        // How many reads of each register await their use.
        let mut reads: HashMap<Value, usize> = HashMap::new();
        for inst in blocks.iter().flat_map(|&block| cfg.block_insts(block)) {
            let (op, mut operands) = (cfg[inst].op, cfg.operands(inst));
            match (op, operands) {
                (Op::Phi { slot: Some(_) }, _) => continue,
                (Op::Read { .. }, &[held]) => {
                    unread.remove(&held);
                    *reads.entry(held).or_default() += 1;
                    continue;
                }
                (Op::Invoke(..), &[object, ..]) if is_construction(cfg, inst) => {
                    uses.objects.insert(inst, object);
                    operands = &operands[1..];
                }
                (Op::ArrayStore(_), &[array, index, _])
                    if matches!(
                        (cfg[array].op, cfg[index].op),
                        (Op::NewArray(_), Op::Number(_))
                    ) && !stored.contains(&array) =>
                {
                    uses.filled_arrays.insert(array);
                    operands = &operands[1..];
                }
                _ => {}
            }
            let is_shown = !is_hidden_check(cfg, inst);
            for &operand in operands {
                match reads.get_mut(&operand).filter(|waiting| **waiting > 0) {
                    Some(waiting) => *waiting -= 1,
                    None if !is_shown => {}
                    None if stored.contains(&operand) => {
                        uses.stores_in_expressions.extend(unread.remove(&operand));
                    }
                    None => *uses.counts.entry(operand).or_default() += 1,
                }
            }
            if let (Op::Store { .. }, &[value]) = (op, operands) {
                stored.insert(value);
                unread.insert(value, inst);
            }
        }
        uses
    }

    pub fn before_store(&self, value: Value) -> usize {
        self.counts.get(&value).copied().unwrap_or(0)
    }

    pub fn constructed_by(&self, call: Value) -> Option<Value> {
        self.objects.get(&call).copied()
    }

    /// Whether a new array gets its elements before anything else sees it.
    pub fn is_filled(&self, array: Value) -> bool {
        self.filled_arrays.contains(&array)
    }

    /// Whether the stored value is also used at once, as in `(line = next()) != null`.
    pub fn stays_on_stack(&self, store: Value) -> bool {
        self.stores_in_expressions.contains(&store)
    }
}

fn is_construction(cfg: &Cfg, call: Value) -> bool {
    matches!(cfg[cfg.operands(call)[0]].op, Op::New(_))
        && cfg.member(call).is_some_and(|it| it.name == "<init>")
}

/// A call that the compiler added only so that null fails.
pub fn is_hidden_check(cfg: &Cfg, inst: Value) -> bool {
    let is_kotlins = || {
        let callee = cfg.member(inst).unwrap_or_default();
        callee.class == "kotlin/jvm/internal/Intrinsics" && callee.name.starts_with("check")
    };
    cfg[inst].tags.contains(Tags::IMPLICIT_DEREFERENCE)
        || (cfg[inst].kind == Kind::Void && is_kotlins())
}
