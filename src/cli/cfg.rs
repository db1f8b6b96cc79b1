//! `jarvet cfg`.

use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};

use super::Context;
use super::program_args::ProgramArgs;
use crate::engine::{self, AnalysisName};
use crate::gate::Status;
use crate::report;
use crate::support::output;

#[derive(Args)]
pub struct CfgArgs {
    /// Class files, directories, and jar, war, ear, aar or jmod files
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// A method as reports print it, such as `a.b.C.m(int)`; `a.b.C.m` for all overloads, or `a.b.C`
    #[arg(long, value_name = "METHOD")]
    method: String,
    /// Show this analysis's state at the start and the end of each block
    #[arg(long, value_name = "NAME")]
    analysis: Option<AnalysisName>,
    /// The form of the graph [default: dot for a .dot or .gv file, or else text]
    #[arg(long, value_name = "FORMAT")]
    format: Option<Format>,
    /// Write to this file [default: standard output]
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    program: ProgramArgs,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Text,
    /// For Graphviz: `jarvet cfg ... --format dot | dot -Tsvg`
    Dot,
    /// The statements as reports show them, in place of the graph
    Java,
}

impl CfgArgs {
    pub(super) fn run(self, context: &Context) -> Result<Status, String> {
        let request = self.program.request(self.inputs, context)?;
        let implied = match self.output.as_deref().and_then(Path::extension) {
            Some(extension) if extension == "dot" || extension == "gv" => Format::Dot,
            _ => Format::Text,
        };
        let graphs = || engine::inspect(&request, &self.method, self.analysis);
        let methods: Vec<String> = match self.format.unwrap_or(implied) {
            Format::Text => graphs()?.iter().map(ToString::to_string).collect(),
            Format::Dot => graphs()?.iter().map(|it| it.dot().to_string()).collect(),
            Format::Java if self.analysis.is_some() => {
                return Err("--analysis needs the format text or dot".to_owned());
            }
            Format::Java => (engine::rebuild(&request, &self.method)?.iter())
                .map(report::numbered_lines)
                .collect(),
        };
        output::write_to(self.output.as_deref(), |out| {
            out.write_all(methods.join("\n").as_bytes())
        })?;
        Ok(Status::Passed)
    }
}
