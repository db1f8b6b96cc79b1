//! A method as a list of actions for each instruction.

use super::actions::Step;
use super::layout::Layout;
use super::lower::Lowering;
use super::variables::Variables;
use crate::analyses::ownership::types::Typing;
use crate::ir::{LiftError, Value};

/// One method, ready for any solver.
pub struct Plan<'a, 'p> {
    pub typing: &'a Typing<'a, 'p>,
    pub layout: &'a Layout<'p>,
    pub variables: Variables,
    steps: Vec<Step>,
    /// Where each instruction's steps start, and where the last one's end.
    starts: Vec<usize>,
}

impl<'a, 'p> Plan<'a, 'p> {
    pub fn new(
        typing: &'a Typing<'a, 'p>,
        layout: &'a Layout<'p>,
        strict: bool,
    ) -> Result<Self, LiftError> {
        let variables = Variables::allocate(typing, layout)?;
        let (mut steps, mut starts) = (Vec::new(), vec![0]);
        for (inst, _) in typing.cfg.insts() {
            let variables = &variables;
            Lowering {
                typing,
                layout,
                variables,
                strict,
                inst,
                steps: &mut steps,
            }
            .run();
            starts.push(steps.len());
        }
        Ok(Self {
            typing,
            layout,
            variables,
            steps,
            starts,
        })
    }

    pub fn steps(&self, inst: Value) -> &[Step] {
        &self.steps[self.starts[inst.index()]..self.starts[inst.index() + 1]]
    }
}
