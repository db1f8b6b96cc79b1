//! The report for people, laid out as a compiler's messages are.

use std::fmt::Display;
use std::io::{self, Write};

use anstyle::Style;

use super::escape::Printable;
use super::excerpt::{self, Listing, Row};
use super::names::{self, Place};
use super::{Look, Palette, Report, SourceLines, causes, ranking, summary, wrap};
use crate::finding::{Finding, Reach, TraceStep};

/// How much further than its start a broken line of code goes on.
const CONTINUATION: usize = 4;

pub fn write(
    report: &Report,
    sources: &SourceLines,
    look: Look,
    out: &mut dyn Write,
) -> io::Result<()> {
    for group in causes::groups(&report.findings) {
        Block::new(group[0], sources, look).write(&group[1..], out)?;
    }
    if look.is_quiet {
        return Ok(());
    }
    ranking::write(report, look, out)?;
    summary::write_summary(report, look, out)
}

/// The lines of one finding.
struct Block<'a> {
    finding: &'a Finding,
    sources: &'a SourceLines,
    palette: Palette,
    width: usize,
    listings: Vec<Listing>,
    /// The width of the listings' labels.
    margin: usize,
}

impl<'a> Block<'a> {
    fn new(finding: &'a Finding, sources: &'a SourceLines, look: Look) -> Block<'a> {
        let listings = excerpt::listings(finding, sources);
        let rows = listings.iter().flat_map(|it| &it.rows);
        Block {
            finding,
            sources,
            palette: look.palette,
            width: look.width,
            margin: rows.map(|row| row.label.len()).fold(2, usize::max),
            listings,
        }
    }

    fn write(&self, same_cause: &[&Finding], out: &mut dyn Write) -> io::Result<()> {
        self.write_heading(out)?;
        for listing in &self.listings {
            self.write_listing(listing, out)?;
        }
        self.write_steps(&self.finding.trace, out)?;
        self.write_confidence(out)?;
        self.write_reach(out)?;
        self.write_same_cause(same_cause, out)?;
        writeln!(out)
    }

    fn write_heading(&self, out: &mut dyn Write) -> io::Result<()> {
        let Finding { rule, severity, .. } = self.finding;
        let Palette { strong, gutter, .. } = self.palette;
        let (colour, margin) = (self.palette.of(*severity), self.margin);
        let kind = format!("{severity}[{rule}]");
        let message = self.wrapped(&self.finding.message, kind.len() + 2, margin + 4);
        writeln!(out, "{colour}{kind}{colour:#}{strong}: {message}{strong:#}")?;

        let position = self.sources.position(Place::of(self.finding));
        let position = Printable(&position);
        writeln!(out, "{:margin$}{gutter}-->{gutter:#} {position}", "")?;
        let (member, artifact) = (names::member(self.finding), &self.finding.artifact);
        let owner = self.wrapped(&format!("in {member} ({artifact})"), margin + 4, margin + 7);
        writeln!(out, "{:margin$}    {owner}", "")
    }

    fn write_listing(&self, listing: &Listing, out: &mut dyn Write) -> io::Result<()> {
        if let Some(title) = &listing.title {
            let (gutter, margin) = (self.palette.gutter, self.margin);
            let title = self.wrapped(title, margin + 4, margin + 7);
            writeln!(out, "{:margin$}{gutter}:::{gutter:#} {title}", "")?;
        }
        listing
            .rows
            .iter()
            .try_for_each(|it| self.write_row(it, out))
    }

    fn write_row(&self, row: &Row, out: &mut dyn Write) -> io::Result<()> {
        let Palette { gutter, faint, .. } = self.palette;
        let (colour, margin) = (self.palette.of(self.finding.severity), self.margin);
        let is_context = row.fault.is_none() && !row.is_on_path;
        let style = if is_context { faint } else { Style::new() };
        let [before, fault, after] = row.parts().map(|it| Printable(it).to_string());
        let text = format!("{before}{fault}{after}");
        let fault = before.len()..before.len() + fault.len();

        let room = self.width.saturating_sub(margin + 3);
        let hanging = text.len() - text.trim_start_matches(' ').len() + CONTINUATION;
        let (mut label, mut indent) = (&*row.label, 0);
        for piece in wrap::pieces(&text, room, room.saturating_sub(hanging)) {
            write!(out, "{gutter}{label:>margin$} |{gutter:#}")?;
            match &text[piece.clone()] {
                "" => writeln!(out)?,
                code => writeln!(out, " {}{style}{code}{style:#}", " ".repeat(indent))?,
            }
            let marked = fault.start.max(piece.start)..fault.end.min(piece.end);
            if !marked.is_empty() {
                let blank = " ".repeat(indent + text[piece.start..marked.start].chars().count());
                let marks = "^".repeat(text[marked].chars().count());
                write!(out, "{:margin$} {gutter}|{gutter:#}", "")?;
                writeln!(out, " {blank}{colour}{marks}{colour:#}")?;
            }
            (label, indent) = ("", hanging);
        }
        Ok(())
    }

    fn write_steps(&self, steps: &[TraceStep], out: &mut dyn Write) -> io::Result<()> {
        let faint = self.palette.faint;
        let digits = steps.len().to_string().len();
        let mut last_quoted = None;
        for (number, step) in (1..).zip(steps) {
            let place = Place::of_step(self.finding, step);
            let frame = format!("{}:", place.frame());
            let indent = self.margin + digits + 5;
            let text = self.wrapped(&format!("{frame} {}", step.message), indent, indent + 2);
            let frame = Printable(&frame).to_string();
            let text = match text.strip_prefix(&frame) {
                Some(message) => format!("{faint}{frame}{faint:#}{message}"),
                None => text,
            };
            self.write_note(format_args!("{number:>digits$}."), &text, out)?;
            let line = self.sources.line(place).filter(|_| !self.shows(place));
            if let Some(line) = line.filter(|_| line != last_quoted) {
                let code = line.trim_start().replace('\t', " ");
                let indent = indent + 2;
                let code = self.wrapped(&code, indent, indent + CONTINUATION);
                writeln!(out, "{:indent$}{faint}{code}{faint:#}", "")?;
            }
            last_quoted = line;
        }
        Ok(())
    }

    fn write_confidence(&self, out: &mut dyn Write) -> io::Result<()> {
        if !self.finding.is_ranked() {
            return Ok(());
        }
        self.write_note("confidence:", &names::confidence(self.finding), out)?;
        let (faint, indent) = (self.palette.faint, self.margin + 3);
        for reason in &self.finding.ranking {
            let text = self.wrapped(&names::reason(reason), indent, indent + 6);
            writeln!(out, "{:indent$}{faint}{text}{faint:#}", "")?;
        }
        Ok(())
    }

    fn write_reach(&self, out: &mut dyn Write) -> io::Result<()> {
        match &self.finding.reached_from {
            Reach::Unknown => Ok(()),
            Reach::Unreached => self.write_note("not reached:", names::UNREACHED, out),
            Reach::Reached(chain) => {
                self.write_note("reached:", "from the application, by these calls", out)?;
                self.write_steps(chain, out)
            }
        }
    }

    fn write_same_cause(&self, others: &[&Finding], out: &mut dyn Write) -> io::Result<()> {
        if others.is_empty() {
            return Ok(());
        }
        let number = summary::count(others.len(), "more finding");
        self.write_note("same cause:", &number, out)?;
        let (gutter, margin) = (self.palette.gutter, self.margin);
        for other in others {
            let position = self.sources.position(Place::of(other));
            let position = Printable(&position);
            writeln!(out, "{:margin$}{gutter}-->{gutter:#} {position}", "")?;
            let text = format!("{}[{}]: {}", other.severity, other.rule, other.message);
            let text = self.wrapped(&text, margin + 4, margin + 7);
            writeln!(out, "{:margin$}    {text}", "")?;
        }
        Ok(())
    }

    fn write_note(&self, label: impl Display, text: &str, out: &mut dyn Write) -> io::Result<()> {
        let (gutter, margin) = (self.palette.gutter, self.margin);
        writeln!(out, "{:margin$} {gutter}= {label}{gutter:#} {text}", "")
    }

    /// Printable text that starts in column `start`, and goes on in column `indent` of later lines.
    fn wrapped(&self, text: &str, start: usize, indent: usize) -> String {
        let text = Printable(text).to_string();
        let room = |column: usize| self.width.saturating_sub(column);
        let pieces = wrap::pieces(&text, room(start), room(indent));
        let lines: Vec<_> = pieces.into_iter().map(|piece| &text[piece]).collect();
        lines.join(&format!("\n{:indent$}", ""))
    }

    /// Whether the source lines above already include the place's.
    fn shows(&self, place: Place) -> bool {
        let label = place.line.unwrap_or(0).to_string();
        let listings = self.listings.iter().filter(|it| it.is_source);
        place.source_file == self.finding.source_file.as_deref()
            && listings.flat_map(|it| &it.rows).any(|it| it.label == label)
    }
}
