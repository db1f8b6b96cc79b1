//! The table that ends an audit's text report.

use std::array;
use std::io::{self, Write};

use super::escape::Printable;
use super::names::last_part;
use super::summary::grouped;
use super::{ArtifactSummary, Palette};

const NUMBERS: [&str; 5] = ["Errors", "Warnings", "Notes", "Methods", "Per 1,000"];

pub fn write(rows: &[ArtifactSummary], palette: Palette, out: &mut dyn Write) -> io::Result<()> {
    if rows.is_empty() {
        return Ok(());
    }
    let cells: Vec<_> = rows.iter().map(numbers).collect();
    let widths: [usize; NUMBERS.len()] = array::from_fn(|column| {
        let lengths = cells.iter().map(|row| row[column].len());
        lengths.fold(NUMBERS[column].len(), usize::max)
    });
    let aligned = |cells: [&str; NUMBERS.len()]| {
        let cells = cells.iter().zip(widths);
        cells
            .map(|(cell, width)| format!("{cell:>width$}"))
            .collect::<Vec<_>>()
            .join("  ")
    };
    let Palette { strong, error, .. } = palette;
    writeln!(out, "{strong}{}  Archive{strong:#}", aligned(NUMBERS))?;
    for (row, cells) in rows.iter().zip(&cells) {
        let numbers = aligned(cells.each_ref().map(String::as_str));
        write!(out, "{numbers}  {}", Printable(&title(row)))?;
        if row.skipped > 0 {
            write!(out, " {error}(incomplete){error:#}")?;
        }
        writeln!(out)?;
    }
    writeln!(out)
}

fn numbers(row: &ArtifactSummary) -> [String; NUMBERS.len()] {
    let tally = row.tally;
    let density = 1000.0 * (tally.errors + tally.warnings) as f64 / row.methods.max(1) as f64;
    [
        grouped(tally.errors),
        grouped(tally.warnings),
        grouped(tally.notes),
        grouped(row.methods),
        format!("{density:.1}"),
    ]
}

fn title(row: &ArtifactSummary) -> String {
    match &row.coordinates {
        Some(coordinates) => format!("{} ({coordinates})", last_part(&row.artifact, '/')),
        None => row.artifact.clone(),
    }
}
