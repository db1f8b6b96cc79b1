//! Very busy expressions: those that every path computes before it assigns one of their variables.

use super::{Describe, variables};
use crate::dataflow::{Analysis, Boundary, Direction, Flow, Must};
use crate::ir::{Cfg, Op, Value};
use crate::support::bits::BitSet;
use foldhash::HashMap;

/// Longer expressions are left out, which also bounds the work on a long chain of operators.
const LONGEST_TEXT: usize = 120;

/// Arithmetic on variables and numbers.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Expression {
    text: String,
    slots: Vec<u16>,
}

/// The state holds indexes into `expressions`. The CFG must mark reads.
#[derive(Default)]
pub struct VeryBusyExpressions {
    expressions: Vec<Expression>,
    computed_by: HashMap<Value, usize>,
}

impl VeryBusyExpressions {
    pub fn new(cfg: &Cfg) -> Self {
        let mut analysis = Self::default();
        let mut indexes: HashMap<Expression, usize> = HashMap::default();
        // Several variables can hold one register, so an operand goes by the reads that led to it.
        let mut spellings: HashMap<Value, Vec<Expression>> = HashMap::default();
        for (value, inst) in cfg.insts() {
            let mut take = |operand: Value| spellings.get_mut(&operand)?.pop();
            let (register, text, slots) = match (inst.op, cfg.operands(value)) {
                (Op::Read { slot, .. }, &[read]) => {
                    (read, variables::name(cfg, slot, inst.offset), vec![slot])
                }
                (Op::Number(number), _) => (value, number.to_string(), Vec::new()),
                (Op::Constant(index), _) => (value, cfg.constant_text(index), Vec::new()),
                (Op::Binary(operator), &[left, right]) => {
                    let (Some(right), Some(left)) = (take(right), take(left)) else {
                        continue;
                    };
                    let text = format!("{} {} {}", left.text, operator.symbol(), right.text);
                    if text.len() > LONGEST_TEXT {
                        continue;
                    }
                    let slots = [left.slots, right.slots].concat();
                    let spelling = (value, format!("({text})"), slots.clone());
                    let index = indexes.entry(Expression { text, slots });
                    let index = index.or_insert_with_key(|new| {
                        analysis.expressions.push(new.clone());
                        analysis.expressions.len() - 1
                    });
                    analysis.computed_by.insert(value, *index);
                    spelling
                }
                _ => continue,
            };
            let spelling = Expression { text, slots };
            spellings.entry(register).or_default().push(spelling);
        }
        analysis
    }
}

impl Analysis for VeryBusyExpressions {
    type State = Must;

    const DIRECTION: Direction = Direction::Backward;

    fn boundary(&self, _: &Cfg, _: Boundary) -> Must {
        Must(BitSet::new(self.expressions.len()))
    }

    fn transfer(&self, cfg: &Cfg, inst: Value, Must(busy): &mut Must) -> Flow {
        if let Some(&index) = self.computed_by.get(&inst) {
            busy.insert(index);
        } else if let Op::Store { slot, .. } = cfg[inst].op {
            for index in busy.clone().iter() {
                if self.expressions[index].slots.contains(&slot) {
                    busy.remove(index);
                }
            }
        }
        Flow::Continues
    }
}

impl Describe for VeryBusyExpressions {
    fn describe(&self, _: &Cfg, _: u16, Must(busy): &Must) -> Vec<String> {
        let text = |index: usize| self.expressions[index].text.clone();
        busy.iter().map(text).collect()
    }
}
