//! `jarvet diff`.

use std::path::PathBuf;

use clap::Args;

use super::Context;
use super::gate_args::GateArgs;
use super::program_args::ProgramArgs;
use super::report_args::ReportArgs;
use crate::engine::{self, Request};
use crate::gate::Status;
use crate::input;
use crate::rules::RuleSet;

#[derive(Args)]
pub struct DiffArgs {
    /// The release that callers were written for: an archive, a directory or Maven coordinates
    old: PathBuf,
    /// The release that is to replace it
    new: PathBuf,
    /// Compare the code alone, as though neither release had annotations
    #[arg(long)]
    ignore_annotations: bool,
    #[command(flatten)]
    program: ProgramArgs,
    #[command(flatten)]
    gate: GateArgs,
    #[command(flatten)]
    report: ReportArgs,
}

impl DiffArgs {
    pub(super) fn run(self, context: &Context) -> Result<Status, String> {
        let mut gate = self.gate.gate(&context.config, RuleSet::API)?;
        let mut new = Request {
            qualifiers: Vec::new(),
            ignore_annotations: self.ignore_annotations,
            ..self.program.request(vec![self.new], context)?
        };
        gate.direct(&mut new);
        let old = Request {
            inputs: vec![input::locate(self.old)?],
            ..new.clone()
        };
        let reporter = self.report.reporter(context)?;
        reporter.conclude_outcome(engine::diff(&old, &new)?, gate)
    }
}
