//! `flow-unreachable`: code that no jump leads to, or that lies behind a test of constants.

use crate::analyses::{Context, Defect, Step, javac};
use crate::classfile::bytecode::{self, Instruction, LocalAccess, opcode::*};
use crate::dataflow::classic::ConstantPropagation;
use crate::dataflow::solve;
use crate::ir::{BlockId, Cfg, LiftError, Op, Value};
use crate::rules::Rule;

pub fn check(cx: &Context, cfg: &Cfg) -> Result<(), LiftError> {
    let mut defects = stranded(cfg);
    defects.extend(behind_constant_tests(cfg)?);
    // Other languages' compilers leave dead code as a matter of course.
    if !defects.is_empty() && javac::is_java(cfg.class()) {
        (defects.into_iter()).for_each(|defect| cx.findings.report(defect));
    }
    Ok(())
}

fn stranded(cfg: &Cfg) -> Vec<Defect> {
    let code = cfg.method.code().map_or(&[][..], |code| code.bytes);
    // Tools overwrite dead code with `nop ... athrow`, and compilers strand jumps and returns.
    let is_filler = |opcode| matches!(opcode, NOP | ATHROW | GOTO | GOTO_W | RETURN);
    let first_of_each = cfg.unreachable.iter().filter_map(|range| {
        let instructions = bytecode::instructions_from(code, range.start.into());
        let mut inside = instructions.take_while(|it| it.offset < range.end);
        // ecj leaves the handler of an empty `try`, which starts by storing the exception.
        let is_handler = |it: &Instruction| matches!(it.local(), Some((_, LocalAccess::Store(_))));
        inside
            .find(|it| !is_filler(it.opcode()))
            .filter(|it| !is_handler(it))
    });
    let defect = |offset: u16| {
        let message = "no jump or handler leads to this code".to_owned();
        Defect::new(cfg.method.id(), offset, Rule::FlowUnreachable, "", message)
    };
    first_of_each.map(|it| defect(it.offset)).collect()
}

fn behind_constant_tests(cfg: &Cfg) -> Result<Vec<Defect>, LiftError> {
    let mut defects = Vec::new();
    if cfg.block_count() == 1 {
        return Ok(defects);
    }
    let solution = solve(&ConstantPropagation, cfg)?;
    let is_reached = |block: BlockId| solution.at_start(block).is_some();
    // A subroutine has a copy for each caller.
    let reached = cfg.blocks().filter(|&block| is_reached(block));
    let mut reached_offsets: Vec<u16> = reached.map(|it| cfg.block_offset(it)).collect();
    reached_offsets.sort_unstable();
    let is_written = |&inst: &Value| cfg[inst].tags.is_empty();
    for edge in cfg.edges() {
        if is_reached(edge.from)
            && reached_offsets
                .binary_search(&cfg.block_offset(edge.to))
                .is_err()
            && let Some(test) = cfg.last_inst(edge.from).filter(is_written)
            && matches!(cfg[test].op, Op::Branch(..) | Op::Switch)
            && let Some(first) = cfg.block_insts(edge.to).next().filter(is_written)
        {
            let message = "a test of constants always skips this code".to_owned();
            let step = Step::at(cfg, test, "this test always has the same result".to_owned());
            defects.push(Defect::at(cfg, first, Rule::FlowUnreachable, "", message).after([step]));
        }
    }
    Ok(defects)
}
