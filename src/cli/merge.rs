//! `jarvet merge`.

use std::path::PathBuf;

use clap::Args;

use super::Context;
use super::gate_args::GateArgs;
use super::report_args::ReportArgs;
use crate::audit;
use crate::gate::Status;
use crate::report::parse_json;
use crate::support::encoding::read_text;

#[derive(Args)]
pub struct MergeArgs {
    /// Reports that `--format json` wrote
    #[arg(required = true, value_name = "REPORT")]
    reports: Vec<PathBuf>,
    #[command(flatten)]
    gate: GateArgs,
    #[command(flatten)]
    report: ReportArgs,
}

impl MergeArgs {
    pub(super) fn run(self, context: &Context) -> Result<Status, String> {
        let mut parts = Vec::new();
        for path in &self.reports {
            let name = path.display().to_string();
            let report =
                parse_json(&read_text(path)?).map_err(|cause| format!("{name}: {cause}"))?;
            parts.push((name, report));
        }
        let report = audit::merge(parts)?;
        let gate = self.gate.gate_over(&context.config, &report)?;
        self.report.reporter(context)?.conclude(report, gate)
    }
}
