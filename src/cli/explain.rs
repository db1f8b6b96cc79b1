//! `jarvet explain`.

use std::io::{self, Write};

use clap::Args;

use super::console::Console;
use super::gate_args::SelectorParser;
use crate::gate::Status;
use crate::report::Palette;
use crate::rules::{self, Rule, RuleSet, Selector};
use crate::support::output;

#[derive(Args)]
pub struct ExplainArgs {
    /// A rule to explain, or a family to list [default: list every rule]
    #[arg(value_parser = SelectorParser, hide_possible_values = true)]
    rule: Option<Selector>,
    /// Print the manual of all the rules, in Markdown
    #[arg(long, conflicts_with = "rule")]
    all: bool,
}

impl ExplainArgs {
    pub fn run(self, console: Console) -> Result<Status, String> {
        let palette = console.stdout_palette();
        output::write_to(None, |out| match self.rule.unwrap_or(Selector::All) {
            _ if self.all => out.write_all(rules::manual().as_bytes()),
            Selector::Rule(rule) => explain(rule, palette, out),
            several => list(several.members(), palette, out),
        })?;
        Ok(Status::Passed)
    }
}

fn list(rules: RuleSet, palette: Palette, out: &mut dyn Write) -> io::Result<()> {
    let width = rules
        .iter()
        .map(|rule| rule.name().len())
        .fold(0, usize::max);
    for rule in rules.iter() {
        let severity = rule.default_severity();
        let colour = palette.of(severity);
        writeln!(
            out,
            "{rule:width$}  {colour}{severity:7}{colour:#}  {}",
            rule.summary()
        )?;
    }
    Ok(())
}

/// Prints the rule's Markdown with its headings in bold, and its code indented in place of fences.
fn explain(rule: Rule, palette: Palette, out: &mut dyn Write) -> io::Result<()> {
    let strong = palette.strong;
    let mut in_code = false;
    for line in rule.manual_section().lines() {
        if line.starts_with("```") {
            in_code = !in_code;
        } else if in_code && !line.is_empty() {
            writeln!(out, "    {line}")?;
        } else if line.starts_with('#') {
            writeln!(
                out,
                "{strong}{}{strong:#}",
                line.trim_start_matches(['#', ' '])
            )?;
        } else {
            writeln!(out, "{line}")?;
        }
    }
    Ok(())
}
