//! What a value is read from: a register, and the fields and getters that lead on from it.

use smallvec::SmallVec;

use super::model::{Expression, Step};
use crate::ir::{Cfg, Op, Value};
use crate::program::Program;

const MOST_STEPS: usize = 4;

pub(super) type Steps = SmallVec<[Step; 2]>;

#[derive(Clone, Debug, PartialEq)]
pub(super) struct AccessPath {
    /// `None` where the first step is a static field.
    pub(super) root: Option<Value>,
    pub(super) steps: Steps,
}

impl AccessPath {
    pub(super) fn of(program: &Program, cfg: &Cfg, value: Value) -> Self {
        let (mut root, mut steps) = (Some(cfg.uncast(value)), Steps::new());
        while let Some(value) = root.filter(|_| steps.len() < MOST_STEPS)
            && let Some(step) = last_step(program, cfg, value)
        {
            steps.insert(0, step);
            root = cfg
                .operands(value)
                .first()
                .map(|&object| cfg.uncast(object));
        }
        Self { root, steps }
    }

    /// The field that a store assigns.
    pub(super) fn assigned_by(program: &Program, cfg: &Cfg, store: Value) -> Option<Self> {
        let field = program.resolve_field(cfg.class(), cfg[store].op.field_index()?)?;
        let object = cfg.operands(store).first().filter(|_| !field.is_static());
        Some(Self::from(
            program,
            cfg,
            object.copied(),
            &[Step::Field(field.id())],
        ))
    }

    /// What a condition of the method that `call` calls speaks of.
    pub(super) fn named_by(
        program: &Program,
        cfg: &Cfg,
        call: Value,
        expression: &Expression,
    ) -> Option<Self> {
        let start = match expression.argument {
            Some(argument) => Some(*cfg.operands(call).get(usize::from(argument))?),
            None => None,
        };
        Some(Self::from(program, cfg, start, &expression.steps))
    }

    fn from(program: &Program, cfg: &Cfg, start: Option<Value>, steps: &[Step]) -> Self {
        let mut path = match start {
            Some(start) => Self::of(program, cfg, start),
            None => Self {
                root: None,
                steps: Steps::new(),
            },
        };
        path.steps.extend_from_slice(steps);
        path
    }

    /// The steps that lead from `start` to this path.
    pub(super) fn steps_from(&self, start: &Self) -> Option<&[Step]> {
        (self.steps.strip_prefix(&start.steps[..])).filter(|_| self.root == start.root)
    }
}

fn last_step(program: &Program, cfg: &Cfg, value: Value) -> Option<Step> {
    match cfg[value].op {
        Op::GetField(index) | Op::GetStatic(index) => {
            Some(Step::Field(program.resolve_field(cfg.class(), index)?.id()))
        }
        Op::Invoke(dispatch, index)
            if dispatch.has_receiver() && cfg.operands(value).len() == 1 =>
        {
            Some(Step::Getter(
                program.resolve_method(cfg.class(), index)?.id(),
            ))
        }
        _ => None,
    }
}
