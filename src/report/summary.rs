//! The closing lines of a run: what was found, and what was not looked at.

use std::io::{self, Write};

use super::escape::Printable;
use super::model::Tally;
use super::{Look, Palette, Report, causes, names, wrap};

/// Missing classes named in the summary; the JSON report has them all.
const MISSING_SHOWN: usize = 3;

/// One line for each part of the inputs that was not analyzed.
pub fn write_skipped(report: &Report, palette: Palette, out: &mut dyn Write) -> io::Result<()> {
    let colour = palette.error;
    report.skipped.iter().try_for_each(|part| {
        writeln!(
            out,
            "{colour}skipped:{colour:#} {}",
            Printable(&names::skipped(part))
        )
    })
}

pub fn write_summary(report: &Report, look: Look, out: &mut dyn Write) -> io::Result<()> {
    let Look { palette, width, .. } = look;
    let tally = Tally::of(&report.findings);
    let style = match (tally.errors, tally.warnings) {
        (0, 0) if report.is_complete() => palette.good,
        (0, 0) => palette.strong,
        (0, _) => palette.warning,
        _ => palette.error,
    };
    writeln!(out, "{style}{}{style:#}", headline(report))?;
    for remark in remarks(report) {
        let remark = Printable(&remark).to_string();
        let pieces = wrap::pieces(&remark, width.saturating_sub(2), width.saturating_sub(4));
        let lines: Vec<_> = pieces.into_iter().map(|piece| &remark[piece]).collect();
        writeln!(out, "  {}", lines.join("\n    "))?;
    }
    Ok(())
}

/// "1 error and 2 warnings in 120 classes (1,534 methods)."
pub(super) fn headline(report: &Report) -> String {
    let (tally, stats) = (Tally::of(&report.findings), report.stats);
    let kinds = [
        (tally.errors, "error"),
        (tally.warnings, "warning"),
        (tally.notes, "note"),
    ];
    let found: Vec<_> = (kinds.into_iter())
        .filter(|&(number, _)| number > 0)
        .map(|(number, kind)| count(number, kind))
        .collect();
    let found = match found.as_slice() {
        [] if !report.is_complete() && stats.classes == 0 => {
            return "Nothing could be checked.".to_owned();
        }
        [] if !report.is_complete() => "Incomplete, with nothing to report".to_owned(),
        [] if stats.baselined > 0 => "No new findings".to_owned(),
        [] => "No findings".to_owned(),
        [only] => only.clone(),
        [first @ .., last] => format!("{} and {last}", first.join(", ")),
    };
    let (classes, methods) = (
        count(stats.classes, "class"),
        count(stats.methods, "method"),
    );
    match report.artifacts.len() {
        0 => format!("{found} in {classes} ({methods})."),
        archives => format!(
            "{found} in {} ({classes}, {methods}).",
            count(archives, "archive")
        ),
    }
}

/// The overview, and a sentence for each reason why the report is not the whole story.
pub(super) fn remarks(report: &Report) -> Vec<String> {
    let stats = report.stats;
    let missing = format!(
        "not found{}; use --classpath for a fuller check",
        missing_examples(report)
    );
    let remarks = [
        (
            report.skipped.len(),
            "part",
            "of the inputs skipped: this report is incomplete",
        ),
        (stats.suppressed, "finding", "suppressed"),
        (stats.baselined, "finding", "in the baseline"),
        (
            stats.stale_baseline_entries,
            "stale baseline entry",
            "to remove with --prune-baseline",
        ),
        (
            stats.duplicate_classes,
            "duplicate class",
            "ignored: the first of each name was checked",
        ),
        (
            stats.exhausted_searches,
            "path search",
            "ran out of budget, and may have missed a fault",
        ),
        (stats.missing_classes, "referenced class", &missing),
    ];
    let remarks = (remarks.into_iter())
        .filter(|&(number, ..)| number > 0)
        .map(|(number, noun, rest)| format!("{} {rest}.", count(number, noun)));
    overview(report).into_iter().chain(remarks).collect()
}

/// How many fixes the findings call for, and how many concern the application.
fn overview(report: &Report) -> Vec<String> {
    let findings = &report.findings;
    let mut sentences = Vec::new();
    let causes = causes::groups(findings).len();
    if causes < findings.len() {
        sentences.push(format!("They have {}.", count(causes, "cause")));
    }
    if report.knows_reach() {
        let chains = findings.iter().map(|it| it.reached_from.chain());
        let reached = grouped(chains.filter(|it| !it.is_empty()).count());
        sentences.push(format!("The application reaches {reached} of them."));
    }
    sentences
}

fn missing_examples(report: &Report) -> String {
    match report.missing.split_at_checked(MISSING_SHOWN) {
        Some((shown, [_, ..])) => format!(" ({}, ...)", shown.join(", ")),
        _ if report.missing.is_empty() => String::new(),
        _ => format!(" ({})", report.missing.join(", ")),
    }
}

/// "1 class", "1,200 classes".
pub fn count(number: usize, noun: &str) -> String {
    let digits = grouped(number);
    match noun.strip_suffix('y') {
        _ if number == 1 => format!("1 {noun}"),
        Some(stem) => format!("{digits} {stem}ies"),
        None if noun.ends_with(['s', 'h']) => format!("{digits} {noun}es"),
        None => format!("{digits} {noun}s"),
    }
}

pub(super) fn grouped(number: usize) -> String {
    match number {
        0..1000 => number.to_string(),
        _ => format!("{},{:03}", grouped(number / 1000), number % 1000),
    }
}

#[cfg(test)]
mod tests {
    use super::count;

    #[test]
    fn counts_are_grouped_and_agree_with_their_nouns() {
        assert_eq!(count(1, "class"), "1 class");
        assert_eq!(count(1_002_030, "class"), "1,002,030 classes");
        assert_eq!(count(0, "entry"), "0 entries");
        assert_eq!(count(2, "path search"), "2 path searches");
    }
}
