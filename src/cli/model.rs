//! `jarvet model`.

use std::path::PathBuf;

use clap::Args;

use super::Context;
use crate::engine::{self, Request};
use crate::gate::Status;
use crate::support::output;

#[derive(Args)]
pub struct ModelArgs {
    /// The home directory of a JDK
    #[arg(value_name = "JDK_HOME")]
    home: PathBuf,
    /// Where to write the model
    #[arg(long, short, value_name = "FILE")]
    output: PathBuf,
}

impl ModelArgs {
    pub(super) fn run(self, _: &Context) -> Result<Status, String> {
        output::check_writable(&self.output)?;
        let model = engine::build_model(&Request {
            inputs: vec![self.home],
            ..Request::default()
        })?;
        output::write_to(Some(&self.output), |out| out.write_all(&model))?;
        Ok(Status::Passed)
    }
}
