//! Writes findings for people and for other programs.
//!
//! Every name here comes from a stranger's jar, so each format escapes all that it prints.

mod causes;
mod checkstyle;
mod concise;
mod escape;
mod excerpt;
mod gitlab;
mod graph;
mod html;
mod json;
mod line_hash;
mod model;
mod names;
mod ranking;
mod sarif;
mod sources;
mod statistics;
mod summary;
mod table;
mod text;
mod wrap;

use std::io::{self, Write};
use std::path::Path;

pub use causes::Order;
pub use escape::{Printable, is_unprintable};
pub use excerpt::numbered_lines;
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
    /// One line a finding
    Concise,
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

/// How the formats for a terminal look.
#[derive(Clone, Copy)]
pub struct Style {
    pub palette: Palette,
    /// The columns after which lines are broken.
    pub width: usize,
    /// Whether to leave out all but the findings.
    pub is_quiet: bool,
}

impl Style {
    /// For a file or a pipe, where a whole message on one line suits `grep`.
    pub fn plain(is_quiet: bool) -> Style {
        Style {
            palette: Palette::default(),
            width: usize::MAX,
            is_quiet,
        }
    }
}

impl Format {
    /// The format that a file's name stands for.
    pub fn of_file(file: &Path) -> Option<Format> {
        let name = file.file_name()?.to_string_lossy().to_lowercase();
        match name.rsplit_once('.')?.1 {
            "json" if name.ends_with(".sarif.json") => Some(Format::Sarif),
            "json" => Some(Format::Json),
            "sarif" => Some(Format::Sarif),
            "html" | "htm" => Some(Format::Html),
            "xml" => Some(Format::Checkstyle),
            "txt" => Some(Format::Text),
            _ => None,
        }
    }

    pub fn is_for_terminal(self) -> bool {
        matches!(self, Format::Text | Format::Concise)
    }

    pub fn write(
        self,
        report: &Report,
        sources: &SourceLines,
        style: Style,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        match self {
            Format::Text => text::write(report, sources, style, out),
            Format::Concise => concise::write(report, sources, style.palette, out),
            Format::Json => json::write(report, out),
            Format::Sarif => sarif::write(report, sources, out),
            Format::Html => html::write(report, sources, out),
            Format::Gitlab => gitlab::write(report, sources, out),
            Format::Checkstyle => checkstyle::write(report, sources, out),
        }
    }

    pub fn has_statistics(self) -> bool {
        self.is_for_terminal() || self == Format::Json
    }

    /// The number of findings of each rule.
    pub fn write_statistics(
        self,
        report: &Report,
        palette: Palette,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        match self {
            Format::Json => statistics::write_json(report, out),
            _ => statistics::write_text(report, palette, out),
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
