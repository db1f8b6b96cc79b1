//! The options that say what the program is, and how strictly to read it.

use std::path::PathBuf;

use clap::Args;

use super::Context;
use crate::engine::Request;
use crate::input::{self, expand_classpath, expand_inputs};
use crate::options::Assertions;

#[derive(Args)]
#[command(next_help_heading = "The program")]
pub struct ProgramArgs {
    /// Dependencies, never reported on; as for `java`, with `lib/*` and `@argfile` [alias: -cp]
    #[arg(long, alias = "class-path", value_name = "PATHS")]
    classpath: Vec<String>,
    /// Nothing else will be on the class path, so report the classes that are missing
    #[arg(long)]
    complete_classpath: bool,
    /// A stub file, or a directory or jar of them; may be repeated
    #[arg(long, value_name = "PATH")]
    stubs: Vec<PathBuf>,
    /// Use this JDK's classes in place of the built-in model
    #[arg(long, value_name = "HOME")]
    jdk: Option<PathBuf>,
    /// Which version of a multi-release jar to read [default: that of --jdk, or the newest]
    #[arg(long, value_name = "N")]
    release: Option<u32>,
    /// Also check the libraries inside a fat jar, war, ear or aar
    #[arg(long)]
    check_libraries: bool,
}

impl ProgramArgs {
    /// A request with the default rules, from these options and the configuration.
    pub(super) fn request(
        &self,
        inputs: Vec<PathBuf>,
        context: &Context,
    ) -> Result<Request, String> {
        let Context { config, console } = context;
        let configured = config.classpath.iter().map(|path| path.to_string_lossy());
        let mut classpath = Vec::new();
        for paths in self.classpath.iter().map(Into::into).chain(configured) {
            classpath.extend(expand_classpath(&paths, |it| console.warning(it))?);
        }
        Ok(Request {
            inputs: expand_inputs(inputs)
                .into_iter()
                .map(input::locate)
                .collect::<Result<_, _>>()?,
            classpath,
            complete_classpath: self.complete_classpath || config.complete_classpath,
            // Later stubs win.
            stubs: [config.stubs.as_slice(), &self.stubs].concat(),
            jdk: self.jdk.clone().or_else(|| config.jdk.clone()),
            release: self.release.or(config.release),
            check_libraries: self.check_libraries || config.check_libraries,
            strict: config.strict,
            concurrent: config.concurrent,
            assertions: config.assertions,
            qualifiers: config.qualifiers.clone(),
            ..Request::default()
        })
    }
}

#[derive(Args)]
#[command(next_help_heading = "Analysis")]
pub struct ModeArgs {
    /// Sound mode: report whatever cannot be proven safe
    #[arg(long)]
    strict: bool,
    /// Assume that another thread can change a mutable field at any time
    #[arg(long)]
    concurrent: bool,
    /// What to assume about `assert` statements [default: either]
    #[arg(long, value_name = "MODE")]
    assertions: Option<Assertions>,
    /// Read the inputs as though they had no annotations
    #[arg(long)]
    ignore_annotations: bool,
}

impl ModeArgs {
    pub fn apply(&self, request: &mut Request) {
        request.strict |= self.strict;
        request.concurrent |= self.concurrent;
        request.assertions = self.assertions.unwrap_or(request.assertions);
        request.ignore_annotations |= self.ignore_annotations;
    }
}
