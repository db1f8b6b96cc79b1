//! Whether every element of a new array has been assigned: by an initializer, by a store for each index, or
//! by a loop that counts through it.

use smallvec::SmallVec;

use crate::ir::{Arithmetic, BlockId, Cfg, Comparison, Edge, EdgeKind, Kind, Op, Value};
use crate::support::bits::BitSet;

/// A longer array counts as filled only by an initializer or a loop.
const MOST_SINGLE_STORES: i32 = 16;

pub(super) struct NewArray<'a, 'p> {
    pub(super) cfg: &'a Cfg<'p>,
    pub(super) array: Value,
    pub(super) length: Value,
    /// The array whose elements it starts with.
    pub(super) copied: Option<Value>,
}

/// Whether two registers are read from the same place. That nothing changed it in between is taken on trust.
pub(super) fn is_same(cfg: &Cfg, one: Value, other: Value) -> bool {
    let (mut one, mut other) = (cfg.uncast(one), cfg.uncast(other));
    while one != other {
        match (cfg[one].op, cfg.operands(one), cfg.operands(other)) {
            (op, ..) if op != cfg[other].op => return false,
            (Op::Number(_) | Op::GetStatic(_), ..) => return true,
            (Op::ArrayLength | Op::GetField(_) | Op::Invoke(..), &[ours], &[theirs]) => {
                (one, other) = (cfg.uncast(ours), cfg.uncast(theirs))
            }
            _ => return false,
        }
    }
    true
}

/// Whether nothing in the method can have assigned the element, nor given the array to code that could.
pub(super) fn is_never_stored(cfg: &Cfg, array: Value, index: Value) -> bool {
    let mut users = cfg
        .insts()
        .filter(|&(inst, _)| cfg.operands(inst).contains(&array));
    users.all(|(user, inst)| match (inst.op, cfg.operands(user)) {
        (Op::Store { .. } | Op::ArrayLength | Op::ArrayLoad(_), _) => true,
        (Op::ArrayStore(_), &[_, other, stored]) => {
            stored != array && matches!((cfg[index].op, cfg[other].op), (Op::Number(read), Op::Number(written)) if read != written)
        }
        _ => false,
    })
}

/// The blocks that can be entered from `start` without an edge that `stops`.
fn reached(cfg: &Cfg, start: BlockId, stops: impl Fn(&Edge) -> bool) -> BitSet {
    let (mut seen, mut pending) = (BitSet::new(cfg.block_count()), vec![start]);
    while let Some(block) = pending.pop() {
        let open = cfg.successors(block).iter().filter(|edge| !stops(edge));
        pending.extend(
            open.map(|edge| edge.to)
                .filter(|next| seen.insert(next.index())),
        );
    }
    seen
}

impl NewArray<'_, '_> {
    /// `is_filler` says whether a call that is given the array assigns all of it.
    pub(super) fn is_filled_at(&self, user: Value, is_filler: impl Fn(Value) -> bool) -> bool {
        let cfg = self.cfg;
        if cfg[self.length].op == Op::Number(0) || self.is_length_of_original(self.length) {
            return true;
        }
        let later = cfg.insts().skip(self.array.index());
        let users = later.filter(|&(inst, _)| {
            cfg.operands(inst)
                .iter()
                .any(|&it| cfg.uncast(it) == self.array)
        });
        let (mut stores, mut fillers) = (Vec::new(), Vec::new());
        for (inst, data) in users {
            match data.op {
                Op::ArrayStore(_) if cfg.uncast(cfg.operands(inst)[0]) == self.array => {
                    stores.push(inst)
                }
                Op::Invoke(..) if is_filler(inst) => fillers.push(inst),
                _ => {}
            }
        }
        fillers.contains(&user)
            || (!fillers.is_empty() && self.always_passes(&fillers, user))
            || self.is_each_index_stored(&stores, user)
            || stores
                .iter()
                .any(|&store| self.is_filled_by_loop(store, user))
    }

    fn is_length_of_original(&self, value: Value) -> bool {
        let cfg = self.cfg;
        cfg[value].op == Op::ArrayLength
            && self
                .copied
                .is_some_and(|it| is_same(cfg, it, cfg.operands(value)[0]))
    }

    /// The operand of `value + 1`.
    fn incremented(&self, value: Value) -> Option<Value> {
        match (self.cfg[value].op, self.cfg.operands(value)) {
            (Op::Binary(Arithmetic::Add), &[counter, one]) if self.cfg[one].op == Op::Number(1) => {
                Some(counter)
            }
            _ => None,
        }
    }

    fn is_each_index_stored(&self, stores: &[Value], user: Value) -> bool {
        let cfg = self.cfg;
        let is_stored = |is_index: &dyn Fn(Value) -> bool| {
            let own: SmallVec<[Value; 2]> = stores
                .iter()
                .copied()
                .filter(|&it| is_index(cfg.operands(it)[1]))
                .collect();
            !own.is_empty() && self.always_passes(&own, user)
        };
        match cfg[self.length].op {
            Op::Number(length) if self.is_initializer(stores, length) => {
                stores.last().is_some_and(|&last| last < user)
            }
            Op::Number(length) if length <= MOST_SINGLE_STORES => {
                (0..length).all(|index| is_stored(&|it| cfg[it].op == Op::Number(index)))
            }
            // A copy with room for one more.
            _ => {
                self.incremented(self.length)
                    .is_some_and(|it| self.is_length_of_original(it))
                    && is_stored(&|it| self.is_length_of_original(it))
            }
        }
    }

    /// In `{a, b}` the stores come in order, before anything else can see the array.
    fn is_initializer(&self, stores: &[Value], length: i32) -> bool {
        let cfg = self.cfg;
        let in_order = stores.len() as i64 == i64::from(length)
            && (stores.iter().zip(0..))
                .all(|(&it, index)| cfg[cfg.operands(it)[1]].op == Op::Number(index));
        let end = stores.last().map_or(0, |last| last.index());
        let mut before_end = (self.array.index()..end).map(Value::from_index);
        in_order
            && before_end.all(|it| {
                matches!(cfg[it].op, Op::ArrayStore(_)) || !cfg.operands(it).contains(&self.array)
            })
    }

    /// Whether every path from the array's creation to `user` runs one of these instructions.
    fn always_passes(&self, insts: &[Value], user: Value) -> bool {
        let (cfg, block) = (self.cfg, self.cfg.block_of(user));
        if insts
            .iter()
            .any(|&it| it < user && cfg.block_of(it) == block)
        {
            return true;
        }
        let start = cfg.block_of(self.array);
        let has_run = |edge: &Edge| {
            insts.iter().any(|&it| {
                cfg.block_of(it) == edge.from
                    && !(edge.is_exceptional() && cfg.last_inst(edge.from) == Some(it))
            })
        };
        block != start && !reached(cfg, start, has_run).contains(block.index())
    }

    /// `for (int i = 0; i < array.length; i++) array[i] = ...`, left by its test alone.
    fn is_filled_by_loop(&self, store: Value, user: Value) -> bool {
        let (cfg, counter) = (self.cfg, self.cfg.operands(store)[1]);
        let counts_up = |&it: &Value| {
            if it < counter {
                cfg[it].op == Op::Number(0)
            } else {
                self.incremented(it) == Some(counter)
            }
        };
        if !matches!(cfg[counter].op, Op::Phi { .. })
            || counter < self.array
            || !cfg.operands(counter).iter().all(counts_up)
        {
            return false;
        }
        let (head, storing) = (cfg.block_of(counter), cfg.block_of(store));
        let start = cfg.block_of(self.array);
        let can_skip_store = reached(cfg, head, |edge| {
            (edge.from == storing && !edge.is_exceptional()) || edge.to <= start
        })
        .contains(head.index());
        let block = cfg.block_of(user);
        !can_skip_store
            && block != start
            && !reached(cfg, start, |edge| self.ends_count(edge, counter)).contains(block.index())
    }

    /// Whether the edge is taken once the counter has reached the array's length.
    fn ends_count(&self, edge: &Edge, counter: Value) -> bool {
        let cfg = self.cfg;
        let Some(test) = cfg.last_inst(edge.from) else {
            return false;
        };
        let (Op::Branch(comparison, Kind::Int), &[tested, limit], EdgeKind::Branch(outcome)) =
            (cfg[test].op, cfg.operands(test), edge.kind)
        else {
            return false;
        };
        let is_own_length =
            cfg[limit].op == Op::ArrayLength && cfg.uncast(cfg.operands(limit)[0]) == self.array;
        let holds = if outcome {
            comparison
        } else {
            comparison.negated()
        };
        tested == counter
            && holds == Comparison::GreaterOrEqual
            && (is_own_length || is_same(cfg, limit, self.length))
    }
}
