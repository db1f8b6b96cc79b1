//! Colours and widths, for the formats that a terminal shows.

use anstyle::{AnsiColor, Style};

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

/// How the formats for a terminal look.
#[derive(Clone, Copy)]
pub struct Look {
    pub palette: Palette,
    /// The columns after which lines are broken.
    pub width: usize,
    /// Whether to leave out all but the findings.
    pub is_quiet: bool,
}

impl Look {
    /// For a file or a pipe, where a whole message on one line suits `grep`.
    pub fn plain(is_quiet: bool) -> Look {
        Look {
            palette: Palette::default(),
            width: usize::MAX,
            is_quiet,
        }
    }
}
