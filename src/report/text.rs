//! The report for people, laid out as a compiler's messages are.

use std::io::{self, Write};

use anstyle::{AnsiColor, Style};

use super::escape::Printable;
use super::excerpt::{self, Row};
use super::names::{self, Place};
use super::{Report, SourceLines, ranking, summary};
use crate::finding::Finding;
use crate::rules::Severity;

/// The styles of text, which are all empty without colour.
#[derive(Clone, Copy, Default)]
pub struct Palette {
    pub error: Style,
    pub warning: Style,
    pub note: Style,
    pub good: Style,
    pub strong: Style,
    pub gutter: Style,
    pub faint: Style,
}

impl Palette {
    pub const COLOURED: Palette = Palette {
        error: AnsiColor::Red.on_default().bold(),
        warning: AnsiColor::Yellow.on_default().bold(),
        note: AnsiColor::Cyan.on_default().bold(),
        good: AnsiColor::Green.on_default().bold(),
        strong: Style::new().bold(),
        gutter: AnsiColor::BrightBlue.on_default().bold(),
        faint: Style::new().dimmed(),
    };

    pub fn of(self, severity: Severity) -> Style {
        match severity {
            Severity::Error => self.error,
            Severity::Warning => self.warning,
            Severity::Note => self.note,
        }
    }
}

pub fn write(
    report: &Report,
    sources: &SourceLines,
    palette: Palette,
    out: &mut dyn Write,
) -> io::Result<()> {
    for finding in &report.findings {
        Block::new(finding, sources, palette).write(out)?;
    }
    ranking::write(&report.artifacts, palette, out)?;
    summary::write_summary(report, palette, out)
}

/// The lines of one finding.
struct Block<'a> {
    finding: &'a Finding,
    sources: &'a SourceLines,
    palette: Palette,
    excerpt: Vec<Row>,
    /// The width of the excerpt's labels.
    margin: usize,
}

impl<'a> Block<'a> {
    fn new(finding: &'a Finding, sources: &'a SourceLines, palette: Palette) -> Block<'a> {
        let excerpt = excerpt::rows(finding, sources);
        Block {
            finding,
            sources,
            palette,
            margin: excerpt
                .iter()
                .map(|row| row.label.len())
                .fold(2, usize::max),
            excerpt,
        }
    }

    fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        self.write_heading(out)?;
        self.write_excerpt(out)?;
        self.write_trace(out)?;
        writeln!(out)
    }

    fn write_heading(&self, out: &mut dyn Write) -> io::Result<()> {
        let Finding { rule, severity, .. } = self.finding;
        let Palette { strong, gutter, .. } = self.palette;
        let (colour, margin) = (self.palette.of(*severity), self.margin);
        let message = Printable(&self.finding.message);
        writeln!(
            out,
            "{colour}{severity}[{rule}]{colour:#}{strong}: {message}{strong:#}"
        )?;

        let position = self.sources.position(Place::of(self.finding));
        writeln!(
            out,
            "{:margin$}{gutter}-->{gutter:#} {}",
            "",
            Printable(&position)
        )?;
        let owner = format!(
            "in {} ({})",
            names::member(self.finding),
            self.finding.artifact
        );
        writeln!(out, "{:margin$}    {}", "", Printable(&owner))
    }

    fn write_excerpt(&self, out: &mut dyn Write) -> io::Result<()> {
        let Palette { gutter, faint, .. } = self.palette;
        let (colour, margin) = (self.palette.of(self.finding.severity), self.margin);
        for Row {
            label,
            text,
            is_fault,
        } in &self.excerpt
        {
            write!(out, "{gutter}{label:>margin$} |{gutter:#}")?;
            let text = Printable(text).to_string();
            if *is_fault {
                let code = text.trim_start_matches(' ');
                let indent = text.len() - code.len();
                let marks = "^".repeat(code.chars().count());
                writeln!(out, " {text}")?;
                writeln!(
                    out,
                    "{:margin$} {gutter}|{gutter:#} {:indent$}{colour}{marks}{colour:#}",
                    "", ""
                )?;
            } else if text.is_empty() {
                writeln!(out)?;
            } else {
                writeln!(out, " {faint}{text}{faint:#}")?;
            }
        }
        Ok(())
    }

    fn write_trace(&self, out: &mut dyn Write) -> io::Result<()> {
        let Palette { gutter, faint, .. } = self.palette;
        let margin = self.margin;
        let digits = self.finding.trace.len().to_string().len();
        let mut last_quoted = None;
        for (number, step) in (1..).zip(&self.finding.trace) {
            let place = Place::of_step(self.finding, step);
            let (frame, message) = (place.frame(), Printable(&step.message));
            write!(out, "{:margin$} {gutter}= {number:>digits$}.{gutter:#}", "")?;
            writeln!(out, " {faint}{}:{faint:#} {message}", Printable(&frame))?;
            let line = self.sources.line(place).filter(|_| !self.shows(place));
            if let Some(line) = line.filter(|_| line != last_quoted) {
                let indent = margin + digits + 7;
                let code = line.trim_start().replace('\t', " ");
                writeln!(out, "{:indent$}{faint}{}{faint:#}", "", Printable(&code))?;
            }
            last_quoted = line;
        }
        Ok(())
    }

    /// Whether the excerpt already has the place's line.
    fn shows(&self, place: Place) -> bool {
        let label = place.line.unwrap_or(0).to_string();
        place.source_file == self.finding.source_file.as_deref()
            && self.excerpt.iter().any(|row| row.label == label)
    }
}
