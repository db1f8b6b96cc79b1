//! `jarvet check`.

use std::path::PathBuf;

use clap::Args;

use super::gate_args::GateArgs;
use super::program_args::{ModeArgs, ProgramArgs};
use super::report_args::ReportArgs;
use super::{Context, progress};
use crate::engine::{self, Request};
use crate::gate::{Gate, Status};
use crate::rules::RuleSet;

#[derive(Args)]
pub struct CheckArgs {
    /// Class files, directories, and jar, war, ear, aar or jmod files
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    #[command(flatten)]
    analysis: AnalysisArgs,
    #[command(flatten)]
    report: ReportArgs,
}

impl CheckArgs {
    pub(super) fn run(self, context: &Context) -> Result<Status, String> {
        let (mut request, gate) = self.analysis.plan(self.inputs, context)?;
        request.ends_process = true;
        let reporter = self.report.reporter(context)?;
        let outcome = progress::showing("Checking", &request.progress, || engine::check(&request))?;
        reporter.conclude_outcome(outcome, gate)
    }
}

/// The options that `check` and `audit` share.
#[derive(Args)]
pub struct AnalysisArgs {
    #[command(flatten)]
    program: ProgramArgs,
    #[command(flatten)]
    mode: ModeArgs,
    #[command(flatten)]
    gate: GateArgs,
}

impl AnalysisArgs {
    pub(super) fn plan(
        &self,
        inputs: Vec<PathBuf>,
        context: &Context,
    ) -> Result<(Request, Gate), String> {
        let mut gate = self
            .gate
            .gate(&context.config, RuleSet::ALL.without(RuleSet::API))?;
        let mut request = self.program.request(inputs, context)?;
        self.mode.apply(&mut request);
        gate.direct(&mut request);
        Ok((request, gate))
    }
}
