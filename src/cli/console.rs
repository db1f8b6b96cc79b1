//! Messages on standard error, and the choice of colour.

use std::io::{self, Write};
use std::time::Duration;

use anstream::AutoStream;
use anstream::stream::RawStream;
use anstyle::Style;
use clap::ColorChoice;
use console::Term;

use crate::report::{self, Palette, Printable};

#[derive(Clone, Copy)]
pub struct Console {
    color: ColorChoice,
    shows_timings: bool,
    /// Whether to print nothing but findings, errors and what was skipped.
    pub is_quiet: bool,
}

impl Console {
    pub fn new(color: ColorChoice, shows_timings: bool, is_quiet: bool) -> Console {
        Console {
            color,
            shows_timings,
            is_quiet,
        }
    }

    pub fn stdout_palette(self) -> Palette {
        self.palette(&io::stdout())
    }

    pub fn stdout_look(self) -> report::Look {
        self.look(self.stdout_palette(), &Term::stdout())
    }

    pub fn error(self, message: &str) {
        self.labelled("error", |palette| palette.error, message);
    }

    pub fn warning(self, message: &str) {
        if !self.is_quiet {
            self.labelled("warning", |palette| palette.warning, message);
        }
    }

    pub fn note(self, message: &str) {
        if !self.is_quiet {
            self.labelled("note", |palette| palette.note, message);
        }
    }

    pub fn summary(self, report: &report::Report) {
        if !self.is_quiet {
            self.print(|palette, out| {
                report::write_summary(report, self.look(palette, &Term::stderr()), out)
            });
        }
    }

    /// Prints the phases if `--timings` asked for them.
    pub fn timings(self, phases: &[(&str, Duration)]) {
        for (phase, time) in phases.iter().filter(|_| self.shows_timings) {
            self.print(|_, out| writeln!(out, "{:>9.1} ms  {phase}", time.as_secs_f64() * 1e3));
        }
    }

    /// A failure to write is dropped: there is nowhere left to tell of it.
    pub fn print(self, content: impl FnOnce(Palette, &mut dyn Write) -> io::Result<()>) {
        let mut out = io::BufWriter::new(io::stderr());
        let _ = content(self.palette(&io::stderr()), &mut out);
    }

    fn labelled(self, label: &str, style: fn(Palette) -> Style, message: &str) {
        self.print(|palette, out| {
            let style = style(palette);
            writeln!(out, "{style}{label}:{style:#} {}", Printable(message))
        });
    }

    fn look(self, palette: Palette, stream: &Term) -> report::Look {
        let plain = report::Look::plain(self.is_quiet);
        let size = stream.is_term().then(|| stream.size_checked()).flatten();
        report::Look {
            palette,
            width: size.map_or(plain.width, |(_, columns)| columns.into()),
            ..plain
        }
    }

    fn palette(self, stream: &impl RawStream) -> Palette {
        let coloured = match self.color {
            ColorChoice::Auto => AutoStream::choice(stream) != anstream::ColorChoice::Never,
            choice => choice == ColorChoice::Always,
        };
        // Old Windows consoles must be told to read escape sequences.
        if coloured && anstyle_query::windows::enable_ansi_colors() != Some(false) {
            Palette::COLOURED
        } else {
            Palette::default()
        }
    }
}
