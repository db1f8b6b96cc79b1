//! `jarvet infer`.

use std::path::PathBuf;

use clap::Args;

use super::Context;
use super::program_args::ProgramArgs;
use super::report_args::refuse_to_replace_code;
use crate::engine::{self, ApiFormat};
use crate::finding::Finding;
use crate::gate::Status;
use crate::report;
use crate::support::output;

#[derive(Args)]
pub struct InferArgs {
    /// Class files, directories, and jar, war, ear, aar or jmod files
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// The form of the contracts [default: json for an output named *.json, else astub]
    #[arg(long, value_name = "FORMAT")]
    format: Option<ApiFormat>,
    /// Write to this file [default: standard output]
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Infer from the code alone, as though the inputs had no annotations
    #[arg(long)]
    ignore_annotations: bool,
    /// Exit with 0 even if some classes or methods had to be skipped
    #[arg(long)]
    allow_incomplete: bool,
    #[command(flatten)]
    program: ProgramArgs,
}

impl InferArgs {
    pub(super) fn run(self, context: &Context) -> Result<Status, String> {
        let file = self
            .output
            .as_deref()
            .filter(|file| file.as_os_str() != "-");
        if let Some(file) = file {
            refuse_to_replace_code(file)?;
            output::check_writable(file)?;
        }
        let is_json = file.is_some_and(|file| {
            file.extension()
                .is_some_and(|extension| extension == "json")
        });
        let format = self.format.unwrap_or(if is_json {
            ApiFormat::Json
        } else {
            ApiFormat::Astub
        });
        let mut request = self.program.request(self.inputs, context)?;
        request.ignore_annotations = self.ignore_annotations;

        let (inferred, outcome) = engine::infer(&request, format)?;
        outcome
            .warnings
            .iter()
            .for_each(|warning| context.console.warning(warning));
        outcome
            .findings
            .iter()
            .for_each(|conflict| warn_of_conflict(context, conflict));
        let has_classes = outcome.stats.classes > 0;
        let is_trusted =
            outcome.skipped.is_empty() || self.allow_incomplete || context.config.allow_incomplete;
        let report = outcome.into();
        context
            .console
            .print(|palette, out| report::write_skipped(&report, palette, out));
        if !has_classes {
            return Err("no class could be read, so nothing was written".to_owned());
        }
        output::write_to(file, |out| inferred.write(out))?;
        Ok(if is_trusted {
            Status::Passed
        } else {
            Status::Untrusted
        })
    }
}

/// The declaration is written as it stands, and the chain of constraints against it is shown.
fn warn_of_conflict(context: &Context, conflict: &Finding) {
    let place = |class: &str, method: &str, line: Option<u32>| {
        format!(
            "{class}.{method}{}",
            line.map(|line| format!(":{line}")).unwrap_or_default()
        )
    };
    let location = place(&conflict.class, &conflict.method, conflict.line);
    context.console.warning(&format!(
        "a declared contract cannot be satisfied in {location}: {}",
        conflict.message
    ));
    for step in &conflict.trace {
        context.console.note(&format!(
            "{}: {}",
            place(&step.class, &step.method, step.line),
            step.message
        ));
    }
}
