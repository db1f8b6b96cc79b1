//! The command line: a file for each command, and the options that they share.

mod arguments;
mod audit;
mod cfg;
mod check;
mod completions;
mod console;
mod context;
mod diff;
mod explain;
mod gate_args;
mod infer;
mod merge;
mod model;
mod program_args;
mod progress;
mod report_args;

use std::ffi::OsString;
use std::panic::{self, AssertUnwindSafe};
use std::process::ExitCode;

use clap::{ColorChoice, CommandFactory, Parser, Subcommand};

use crate::gate::Status;
use console::Console;
pub use context::Context;
use context::GlobalArgs;

const EXIT_STATUS: &str = "\
Exit status:
  0  the gate passes
  1  findings fail it
  2  the run cannot be trusted: bad usage, or something could not be analyzed";

/// Finds null dereferences, early reads and leaks in JVM bytecode, each with its path.
#[derive(Parser)]
#[command(name = "jarvet", version, after_help = EXIT_STATUS, args_override_self = true)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    global: GlobalArgs,
}

#[derive(Subcommand)]
enum Command {
    /// Analyze the inputs as one program and report findings
    #[command(after_help = EXIT_STATUS)]
    Check(check::CheckArgs),
    /// Analyze each archive on its own and rank them
    #[command(after_help = EXIT_STATUS)]
    Audit(audit::AuditArgs),
    /// Write the inferred contracts as a stub file, or as JSON
    Infer(infer::InferArgs),
    /// Report the contracts that changed between two releases of a library
    #[command(after_help = EXIT_STATUS)]
    Diff(diff::DiffArgs),
    /// Join JSON reports, such as the shards of an audit, into one report
    Merge(merge::MergeArgs),
    /// Show a method's register CFG, and what an analysis finds in it
    Cfg(cfg::CfgArgs),
    /// Say what a rule means, with a failing and a mended example
    Explain(explain::ExplainArgs),
    /// Print a completion script for a shell
    Completions(completions::CompletionsArgs),
    /// Generate the built-in JDK model, for jarvet's own developers
    #[command(hide = true)]
    Model(model::ModelArgs),
}

impl Command {
    fn run(self, global: &GlobalArgs, console: Console) -> Result<Status, String> {
        let context = || Context::start(global, console);
        match self {
            Command::Check(args) => args.run(&context()?),
            Command::Audit(args) => args.run(&context()?),
            Command::Infer(args) => args.run(&context()?),
            Command::Diff(args) => args.run(&context()?),
            Command::Merge(args) => args.run(&context()?),
            Command::Cfg(args) => args.run(&context()?),
            Command::Explain(args) => args.run(console),
            Command::Completions(args) => args.run(Cli::command()),
            Command::Model(args) => args.run(&context()?),
        }
    }
}

/// Runs the `jarvet` command, whose first argument is the program's name.
///
/// It sets up rayon's global thread pool, so a process can call it once.
pub fn run_cli(arguments: impl IntoIterator<Item = OsString>) -> ExitCode {
    let Cli { command, global } = match arguments::expand(arguments) {
        Ok(arguments) => Cli::parse_from(arguments),
        Err(message) => {
            Console::new(ColorChoice::Auto, false, false).error(&message);
            return ExitCode::from(Status::Untrusted as u8);
        }
    };
    let console = Console::new(global.color, global.timings, global.quiet);
    let status = panic::catch_unwind(AssertUnwindSafe(|| command.run(&global, console)))
        .unwrap_or_else(|_| Err("jarvet has a bug; please report the message above".to_owned()))
        .unwrap_or_else(|message| {
            console.error(&message);
            Status::Untrusted
        });
    ExitCode::from(status as u8)
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    #[test]
    fn the_options_are_consistent() {
        super::Cli::command().debug_assert();
    }
}
