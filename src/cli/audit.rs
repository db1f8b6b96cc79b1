//! `jarvet audit`.

use std::path::PathBuf;
use std::time::Instant;

use clap::Args;

use super::check::AnalysisArgs;
use super::report_args::ReportArgs;
use super::{Context, progress};
use crate::audit::{self, Inventory, Share};
use crate::gate::Status;
use crate::input::expand_inputs;

#[derive(Args)]
pub struct AuditArgs {
    /// Archives, and directories to search for them
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// The application's own classes; may be repeated. Findings say whether it reaches them
    #[arg(long, value_name = "PATH", conflicts_with = "shard")]
    app: Vec<PathBuf>,
    /// Take every Nth archive, from the Kth on; `jarvet merge` joins the JSON reports
    #[arg(long, value_name = "K/N", conflicts_with_all = ["write_baseline", "prune_baseline"])]
    shard: Option<Share>,
    #[command(flatten)]
    analysis: AnalysisArgs,
    #[command(flatten)]
    report: ReportArgs,
}

impl AuditArgs {
    pub(super) fn run(self, context: &Context) -> Result<Status, String> {
        let started = Instant::now();
        let (mut template, mut gate) = self.analysis.plan(Vec::new(), context)?;
        gate.inputs_are_modules = true;
        template.classpath.extend(self.app);
        let reporter = self.report.reporter(context)?;
        let inventory = Inventory::of(&expand_inputs(self.inputs));
        let (report, warnings) = progress::showing("Auditing", &template.progress, || {
            audit::run(inventory, self.shard, &template)
        })?;
        for warning in &warnings {
            context.console.warning(warning);
        }
        context.console.timings(&[("audit", started.elapsed())]);
        reporter.conclude(report, gate)
    }
}
