//! One line a finding, for editors and `grep`.

use std::io::{self, Write};

use super::escape::Printable;
use super::names::Place;
use super::{Palette, Report, SourceLines};

pub fn write(
    report: &Report,
    sources: &SourceLines,
    palette: Palette,
    out: &mut dyn Write,
) -> io::Result<()> {
    for finding in &report.findings {
        let place = Place::of(finding);
        let (strong, colour) = (palette.strong, palette.of(finding.severity));
        writeln!(
            out,
            "{strong}{}:{}:{strong:#} {colour}{}[{}]{colour:#} {}",
            Printable(&sources.path(place)),
            place.line_or_first(),
            finding.severity,
            finding.rule,
            Printable(&finding.message),
        )?;
    }
    Ok(())
}
