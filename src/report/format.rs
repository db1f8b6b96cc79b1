//! The kinds of report.

use std::io::{self, Write};
use std::path::Path;

use super::{Look, Palette, Report, SourceLines};
use super::{checkstyle, concise, gitlab, html, json, sarif, statistics, text};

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
        look: Look,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        match self {
            Format::Text => text::write(report, sources, look, out),
            Format::Concise => concise::write(report, sources, look.palette, out),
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
