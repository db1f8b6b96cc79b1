//! The options that say where reports go, and the last steps of every command that has a gate.

use std::path::{Path, PathBuf};
use std::time::Instant;
use std::{fs, mem};

use clap::{Args, ValueEnum};

use super::Context;
use super::console::Console;
use crate::engine::Outcome;
use crate::gate::{Gate, Status};
use crate::report::{self, Format, Look, Order, Palette, Report, SourceLines, count};
use crate::support::output;

#[derive(Args)]
#[command(next_help_heading = "Reports")]
pub struct ReportArgs {
    /// The format of the report [default: by the extension of --output, or else text]
    #[arg(long, value_name = "FORMAT")]
    format: Option<Format>,
    /// Write the report to a file, in place of standard output
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Write a further report, such as `sarif=jarvet.sarif`; may be repeated
    #[arg(long, value_name = "FORMAT=FILE", value_parser = Destination::parse)]
    report: Vec<Destination>,
    /// The order of the findings [default: score in an audit, or else place]
    #[arg(long, value_name = "ORDER")]
    sort: Option<Order>,
    /// Show how many findings each rule has, in place of the findings
    #[arg(long)]
    statistics: bool,
    /// Where the sources are, for excerpts and for paths in the repository; may be repeated
    #[arg(long, value_name = "DIR")]
    source_root: Vec<PathBuf>,
}

#[derive(Clone)]
struct Destination {
    format: Format,
    /// `None` is standard output.
    file: Option<PathBuf>,
    is_statistics: bool,
}

impl Destination {
    /// Whether it ends with the summary of the run.
    fn has_summary(&self) -> bool {
        self.format == Format::Text && !self.is_statistics
    }

    fn parse(text: &str) -> Result<Destination, String> {
        let (format, file) = (text.split_once('=').filter(|(_, file)| !file.is_empty()))
            .ok_or("expected a format and a file, such as `sarif=jarvet.sarif`")?;
        Ok(Destination {
            format: Format::from_str(format, true)
                .map_err(|_| format!("unknown format `{format}`"))?,
            file: Some(file.into()),
            is_statistics: false,
        })
    }
}

impl ReportArgs {
    /// Finds out, before any work is done, whether its result can be written.
    pub fn reporter(self, context: &Context) -> Result<Reporter, String> {
        let mut destinations = self.report;
        let implied = self.output.as_deref().and_then(Format::of_file);
        let format = self.format.or(implied).unwrap_or(Format::Text);
        if self.statistics && !format.has_statistics() {
            return Err("--statistics needs the format text, concise or json; \
                        --report FORMAT=FILE writes a whole report beside it"
                .to_owned());
        }
        destinations.push(Destination {
            format,
            is_statistics: self.statistics,
            file: self.output.filter(|file| file.as_os_str() != "-"),
        });
        for file in destinations.iter().filter_map(|it| it.file.as_deref()) {
            refuse_to_replace_code(file)?;
            output::check_writable(file)?;
        }
        let mut source_roots = self.source_root;
        source_roots.extend_from_slice(&context.config.source_roots);
        for root in source_roots.iter().filter(|root| !root.is_dir()) {
            let message = format!("the source root {} is not a directory", root.display());
            context.console.warning(&message);
        }
        Ok(Reporter {
            destinations,
            source_roots,
            order: self.sort,
            console: context.console,
        })
    }
}

/// `--output lib/*.jar` is an easy slip, and would destroy the first jar.
pub(super) fn refuse_to_replace_code(file: &Path) -> Result<(), String> {
    let is_code = crate::input::is_class_or_archive(&file.to_string_lossy());
    if is_code && fs::metadata(file).is_ok() {
        return Err(format!(
            "refusing to replace {} with a report",
            file.display()
        ));
    }
    Ok(())
}

pub struct Reporter {
    destinations: Vec<Destination>,
    source_roots: Vec<PathBuf>,
    order: Option<Order>,
    console: Console,
}

impl Reporter {
    /// Prints the analysis's warnings and timings, and then does as [`Self::conclude`].
    pub fn conclude_outcome(&self, outcome: Outcome, gate: Gate) -> Result<Status, String> {
        if outcome.stats.classes == 0 && outcome.skipped.is_empty() {
            let message = "no class is left to check; see --include and --exclude";
            if !gate.is_partial {
                for warning in gate.idle_patterns() {
                    self.console.warning(&warning);
                }
                return Err(message.to_owned());
            }
            self.console.note(message);
        }
        for warning in &outcome.warnings {
            self.console.warning(warning);
        }
        self.console.timings(&outcome.timings);
        self.conclude(outcome.into(), gate)
    }

    /// Applies the gate, and writes the reports and the baseline.
    pub fn conclude(&self, mut report: Report, gate: Gate) -> Result<Status, String> {
        let started = Instant::now();
        report.sort();
        let verdict = gate.judge(&mut report);
        for warning in &verdict.warnings {
            self.console.warning(warning);
        }
        report.rank();
        let is_audit = !report.artifacts.is_empty();
        let usual_order = if is_audit { Order::Score } else { Order::Place };
        report.arrange(self.order.unwrap_or(usual_order));

        self.console
            .print(|palette, out| report::write_skipped(&report, palette, out));
        let sources = self.find_sources(&mut report);
        self.write_reports(&report, &sources)?;
        match verdict.baseline {
            Some(Ok(note)) => self.console.note(&note),
            Some(Err(reason)) => self.console.error(&reason),
            None => {}
        }
        self.console.timings(&[("report", started.elapsed())]);
        // The process is about to end, which frees it all at once.
        mem::forget(report);
        Ok(verdict.status)
    }

    fn find_sources(&self, report: &mut Report) -> SourceLines {
        let shows_source = self.destinations.iter().any(|it| it.format != Format::Json);
        if !shows_source && self.source_roots.is_empty() {
            return SourceLines::default();
        }
        let (sources, warnings) = SourceLines::collect(report, &self.source_roots);
        for warning in &warnings {
            self.console.warning(warning);
        }
        sources.record_paths(report);
        sources
    }

    fn write_reports(&self, report: &Report, sources: &SourceLines) -> Result<(), String> {
        for destination in &self.destinations {
            let Destination { format, file, .. } = destination;
            let look = match file {
                None => self.console.stdout_look(),
                Some(_) => Look::plain(self.console.is_quiet),
            };
            output::write_to(file.as_deref(), |out| {
                // On a terminal these lines come on standard error; a file must stand alone.
                if file.is_some() && format.is_for_terminal() {
                    report::write_skipped(report, Palette::default(), out)?;
                }
                if destination.is_statistics {
                    format.write_statistics(report, look.palette, out)
                } else {
                    format.write(report, sources, look, out)
                }
            })?;
            if report.findings.len() > format.capacity() {
                let kept = count(format.capacity(), "finding");
                let message =
                    format!("a report keeps only the most severe {kept}, its format's limit");
                self.console.warning(&message);
            }
        }
        let needs_summary = |it: &Destination| {
            it.file.is_some() || (it.format.is_for_terminal() && !it.has_summary())
        };
        if self.destinations.iter().all(needs_summary) {
            self.console.summary(report);
        }
        Ok(())
    }
}
