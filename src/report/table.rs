//! A table of numbers, with a name at the end of each row.

use std::io::{self, Write};

use super::Palette;

/// Each row has a cell for each heading. A table without rows is left out.
pub fn write(
    headings: &[&str],
    rows: &[Vec<String>],
    palette: Palette,
    out: &mut dyn Write,
) -> io::Result<()> {
    if rows.is_empty() {
        return Ok(());
    }
    let width = |column: usize| {
        let lengths = rows.iter().map(|row| row[column].len());
        lengths.fold(headings[column].len(), usize::max)
    };
    let widths: Vec<_> = (0..headings.len() - 1).map(width).chain([0]).collect();
    let strong = palette.strong;
    writeln!(out, "{strong}{}{strong:#}", aligned(headings, &widths))?;
    for row in rows {
        writeln!(out, "{}", aligned(row, &widths))?;
    }
    Ok(())
}

fn aligned(cells: &[impl AsRef<str>], widths: &[usize]) -> String {
    let cells = cells.iter().zip(widths);
    let padded = cells.map(|(cell, &width)| format!("{:>width$}", cell.as_ref()));
    padded.collect::<Vec<_>>().join("  ")
}
