//! `flow-unreachable`: code that no jump leads to, or that lies behind a test of constants.

use crate::analyses::{Context, Defect, Step, javac};
use crate::dataflow::classic::ConstantPropagation;
use crate::dataflow::solve;
use crate::ir::{BlockId, Cfg, LiftError, Op, Value};
use crate::link::code;
use crate::rules::Rule;

pub fn check(cx: &Context, cfg: &Cfg) -> Result<(), LiftError> {
    let mut defects = stranded(cfg);
    defects.extend(behind_constant_tests(cfg)?);
    // Other languages' compilers leave dead code as a matter of course.
    if !defects.is_empty() && javac::is_java(cfg.class()) {
        for defect in defects {
            cx.findings.report(defect);
        }
    }
    Ok(())
}

fn stranded(cfg: &Cfg) -> Vec<Defect> {
    let method = cfg.method.id();
    let defect = |offset: u16| {
        let message = "no jump or handler leads to this code".to_owned();
        let step = Step {
            method,
            offset,
            message: "the code before this always jumps, returns or throws".to_owned(),
        };
        Defect::new(method, offset, Rule::FlowUnreachable, "", message).after([step])
    };
    let ranges = cfg.unreachable.iter().cloned();
    ranges
        .filter_map(|range| code::first_statement(cfg.method, range))
        .map(defect)
        .collect()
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
