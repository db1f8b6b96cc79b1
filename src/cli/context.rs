//! The options of every command, and what is set up from them.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::{Args, ColorChoice};

use super::console::Console;
use crate::config::Config;

/// As much as the main thread has on Linux, so that no thread is the first to run out.
const STACK_BYTES: usize = 8 << 20;

#[derive(Args)]
#[command(next_help_heading = "General")]
pub struct GlobalArgs {
    /// The configuration [default: the nearest jarvet.toml, here or above]
    #[arg(long, global = true, value_name = "FILE")]
    config: Option<PathBuf>,
    /// How many threads to use [default: one for each core]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// When to colour text
    #[arg(long, global = true, value_name = "WHEN", default_value_t)]
    pub color: ColorChoice,
    /// Print findings and errors, and no summary or warning
    #[arg(long, short, global = true)]
    pub quiet: bool,
    /// Print the time of each phase on standard error
    #[arg(long, global = true)]
    pub timings: bool,
}

/// What every command that analyzes something starts from.
pub struct Context {
    pub config: Config,
    pub console: Console,
}

impl Context {
    /// Reads the configuration and starts the threads.
    pub fn start(global: &GlobalArgs, console: Console) -> Result<Context, String> {
        let config = Config::load(global.config.as_deref())?;
        for warning in &config.warnings {
            console.warning(warning);
        }
        let threads = (global.threads.map(usize::from)).or(config.threads.map(NonZeroUsize::get));
        rayon::ThreadPoolBuilder::new()
            .num_threads(threads.unwrap_or(0))
            .stack_size(STACK_BYTES)
            .use_current_thread()
            .build_global()
            .map_err(|error| format!("cannot start the threads: {error}"))?;
        Ok(Context { config, console })
    }
}
