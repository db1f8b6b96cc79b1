//! Choices of the user that analyses read.

use serde::Deserialize;

/// What to assume about `assert` statements.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Assertions {
    /// They run, as under `java -ea`
    Enabled,
    /// They are skipped, and prove nothing
    Disabled,
    /// They may or may not run
    #[default]
    Either,
}
