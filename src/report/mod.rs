//! Writes findings for people and for other programs.
//!
//! Every name here comes from a stranger's jar, so each format escapes all that it prints.

mod checkstyle;
mod escape;
mod excerpt;
mod gitlab;
mod graph;
mod html;
mod json;
mod model;
mod names;
mod ranking;
mod sarif;
mod sources;
mod summary;
mod text;

use std::io::{self, Write};

pub use escape::Printable;
pub use json::parse_json;
pub use model::{ArtifactSummary, Report, Shard};
pub use sources::SourceLines;
pub use summary::{count, write_skipped, write_summary};
pub use text::Palette;

/// A kind of report.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    /// For people
    Text,
    /// For scripts, and for `jarvet merge`
    Json,
    /// SARIF 2.1.0, for GitHub code scanning and IDEs
    Sarif,
    /// One page that needs no other file
    Html,
    /// GitLab Code Quality
    Gitlab,
    /// Checkstyle XML, for Jenkins and review bots
    Checkstyle,
}

impl Format {
    /// Only text uses the palette.
    pub fn write(
        self,
        report: &Report,
        sources: &SourceLines,
        palette: Palette,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        match self {
            Format::Text => text::write(report, sources, palette, out),
            Format::Json => json::write(report, out),
            Format::Sarif => sarif::write(report, sources, out),
            Format::Html => html::write(report, sources, out),
            Format::Gitlab => gitlab::write(report, sources, out),
            Format::Checkstyle => checkstyle::write(report, sources, out),
        }
    }

    /// The most findings that the format's readers accept.
    pub fn capacity(self) -> usize {
        match self {
            Format::Sarif => sarif::MAX_RESULTS,
            _ => usize::MAX,
        }
    }
}
