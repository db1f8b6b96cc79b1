//! `jarvet completions`.

use clap::{Args, Command};
use clap_complete::{Generator, Shell};

use crate::gate::Status;
use crate::support::output;

#[derive(Args)]
pub struct CompletionsArgs {
    /// The shell that will read the script
    shell: Shell,
}

impl CompletionsArgs {
    pub fn run(self, command: Command) -> Result<Status, String> {
        let mut command = command.bin_name("jarvet");
        command.build();
        output::write_to(None, |out| {
            // Some generators panic on a failed write, which a buffer cannot have.
            let mut script = Vec::new();
            self.shell.try_generate(&command, &mut script)?;
            out.write_all(&script)
        })?;
        Ok(Status::Passed)
    }
}
