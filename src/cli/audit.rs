//! `jarvet audit`.

use std::path::{Path, PathBuf};
use std::time::Instant;

use clap::Args;

use super::check::AnalysisArgs;
use super::report_args::{ReportArgs, refuse_to_replace_code};
use super::{Context, progress};
use crate::audit::{self, Extent, Inventory, Share};
use crate::finding::Reach;
use crate::gate::{Gate, Status};
use crate::input;
use crate::report::{Report, count};
use crate::support::output;

#[derive(Args)]
pub struct AuditArgs {
    /// Archives, directories to search for them, and Maven coordinates
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// The application's own classes; may be repeated. Findings say whether it reaches them
    #[arg(long, value_name = "PATH", conflicts_with = "shard")]
    app: Vec<PathBuf>,
    /// Hide the findings that the application does not reach
    #[arg(long)]
    reached_only: bool,
    /// Write the library methods that the application reaches to this file, one a line
    #[arg(long, value_name = "FILE")]
    list_reached: Option<PathBuf>,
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
        let (template, mut gate) = self.analysis.plan(self.inputs, context)?;
        gate.reached_only = self.reached_only;
        let application = self.app.into_iter().map(input::locate);
        let application = application.collect::<Result<Vec<_>, _>>()?;
        gate.inputs_are_modules = true;
        let reporter = self.report.reporter(context)?;
        if let Some(file) = &self.list_reached {
            refuse_to_replace_code(file)?;
            output::check_writable(file)?;
        }
        let inventory = Inventory::of(&template.inputs);
        let audit = progress::showing("Auditing", &template.progress, || {
            if application.is_empty() {
                audit::run(inventory, self.shard, &template)
            } else {
                audit::run_with_application(inventory, &application, &template)
            }
        })?;
        for warning in &audit.warnings {
            context.console.warning(warning);
        }
        match audit.extent {
            Some(extent) => {
                context
                    .console
                    .note(&describe(&extent, &audit.report, &gate));
                if let Some(file) = &self.list_reached {
                    write_list(extent.reached, file)?;
                }
            }
            None if self.reached_only || self.list_reached.is_some() => context.console.warning(
                "there is no application to reach anything: give --app, a fat jar or a war",
            ),
            None => {}
        }
        context.console.timings(&[("audit", started.elapsed())]);
        reporter.conclude(audit.report, gate)
    }
}

fn describe(extent: &Extent, report: &Report, gate: &Gate) -> String {
    let mut text = format!(
        "of the {} in its libraries, the application reaches {}",
        count(extent.methods, "method"),
        count(extent.reached.len(), "method")
    );
    if gate.reached_only {
        let findings = report.findings.iter();
        let findings = findings.filter(|it| it.confidence >= gate.confidence);
        let hidden = findings.filter(|it| it.reached_from == Reach::Unreached);
        text += &format!(
            "; --reached-only hides {}",
            count(hidden.count(), "finding")
        );
    }
    if extent.reflective > 0 {
        text += &format!(
            ". It uses reflection in {}: what that loads by a computed name counts as not reached",
            count(extent.reflective, "method")
        );
    }
    text
}

fn write_list(mut methods: Vec<String>, file: &Path) -> Result<(), String> {
    methods.sort();
    methods.dedup();
    output::write_to(Some(file), |out| {
        methods.iter().try_for_each(|it| writeln!(out, "{it}"))
    })
}
