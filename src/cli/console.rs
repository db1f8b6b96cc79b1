//! Messages on standard error, and the choice of colour.

use std::io::{self, Write};
use std::time::Duration;

use anstream::AutoStream;
use anstream::stream::RawStream;
use anstyle::Style;
use clap::ColorChoice;

use crate::report::{Palette, Printable};

#[derive(Clone, Copy)]
pub struct Console {
    color: ColorChoice,
    shows_timings: bool,
}

impl Console {
    pub fn new(color: ColorChoice, shows_timings: bool) -> Console {
        Console {
            color,
            shows_timings,
        }
    }

    pub fn stdout_palette(self) -> Palette {
        self.palette(&io::stdout())
    }

    pub fn error(self, message: &str) {
        self.labelled("error", |palette| palette.error, message);
    }

    pub fn warning(self, message: &str) {
        self.labelled("warning", |palette| palette.warning, message);
    }

    pub fn note(self, message: &str) {
        self.labelled("note", |palette| palette.note, message);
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
