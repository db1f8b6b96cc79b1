//! Chooses the lifted code to show with a finding, for readers who have no source.

use crate::finding::CodeLine;
use crate::ir::{Cfg, Op, Value};

const MOST_LINES: usize = 5;
const LINE_CHARS: usize = 120;

/// The instruction at `offset`, after those that make its operands: its neighbours in the
/// listing would leave the registers unexplained.
pub fn excerpt(cfg: &Cfg, offset: u16) -> Vec<CodeLine> {
    let is_placeless = |op| matches!(op, Op::Parameter(_) | Op::Phi { .. } | Op::Undefined);
    let mut candidates = cfg.insts().rev();
    let Some((fault, _)) = candidates.find(|(_, it)| it.offset == offset && !is_placeless(it.op))
    else {
        return Vec::new();
    };
    let mut shown = vec![fault];
    let mut explained = 0;
    while let Some(&value) = shown.get(explained) {
        for &operand in cfg.operands(value) {
            if shown.len() < MOST_LINES && !shown.contains(&operand) {
                shown.push(operand);
            }
        }
        explained += 1;
    }
    shown.sort_by_key(|&value| (value == fault, cfg[value].offset, value));
    shown.into_iter().map(|value| line(cfg, value)).collect()
}

fn line(cfg: &Cfg, value: Value) -> CodeLine {
    let mut text = cfg.display(value);
    if let Some((end, _)) = text.char_indices().nth(LINE_CHARS) {
        text.replace_range(end.., "…");
    }
    CodeLine {
        offset: cfg[value].offset.into(),
        text,
    }
}
