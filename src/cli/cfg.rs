//! `jarvet cfg`.

use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};

use super::Context;
use super::program_args::ProgramArgs;
use crate::engine::{self, AnalysisName};
use crate::gate::Status;
use crate::support::output;

#[derive(Args)]
pub struct CfgArgs {
    /// Class files, directories, and jar, war, ear, aar or jmod files
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// `a.b.C#m`, `a.b.C#m(I)V` for one overload, or `a.b.C` for all its methods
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
}

impl CfgArgs {
    pub(super) fn run(self, context: &Context) -> Result<Status, String> {
        let request = self.program.request(self.inputs, context)?;
        let listings = engine::inspect(&request, &self.method, self.analysis)?;
        let implied = match self.output.as_deref().and_then(Path::extension) {
            Some(extension) if extension == "dot" || extension == "gv" => Format::Dot,
            _ => Format::Text,
        };
        output::write_to(self.output.as_deref(), |out| {
            for (number, listing) in listings.iter().enumerate() {
                if number > 0 {
                    writeln!(out)?;
                }
                match self.format.unwrap_or(implied) {
                    Format::Text => write!(out, "{listing}")?,
                    Format::Dot => write!(out, "{}", listing.dot())?,
                }
            }
            Ok(())
        })?;
        Ok(Status::Passed)
    }
}
