//! The explanation of each rule: one text for `jarvet explain`, the reports and `docs/rules.md`.
//!
//! The texts are in `manual/`, a file for each family. A rule's section starts with `## NAME` and a
//! sentence of summary. Its examples follow under `### Failing` and `### Mended`.

use std::fmt::Write;

use super::Rule;

const FAMILIES: [&str; 8] = [
    include_str!("manual/null.md"),
    include_str!("manual/init.md"),
    include_str!("manual/flow.md"),
    include_str!("manual/resource.md"),
    include_str!("manual/own.md"),
    include_str!("manual/type.md"),
    include_str!("manual/link.md"),
    include_str!("manual/api.md"),
];

impl Rule {
    /// The whole explanation with its examples, in Markdown.
    pub fn explanation(self) -> &'static str {
        let mut sections = FAMILIES.iter().flat_map(|text| text.split("\n## "));
        let section = sections.find_map(|section| {
            let (heading, body) = section.split_once('\n')?;
            (heading.trim_start_matches("## ").trim() == self.name()).then_some(body)
        });
        section.expect("every rule has a section").trim()
    }

    /// The explanation without its examples.
    pub fn description(self) -> &'static str {
        let mut parts = self.explanation().split("\n### ");
        parts.next().unwrap_or_default().trim()
    }

    /// One sentence on what the rule finds.
    pub fn summary(self) -> &'static str {
        self.explanation().lines().next().unwrap_or_default()
    }

    /// The section of the manual, with what the tables know about the rule.
    pub fn manual_section(self) -> String {
        let severity = self.default_severity();
        let mut section = format!(
            "## {self}\n\n{}\n\nSeverity: {severity}.\n",
            self.explanation()
        );
        if !self.spotbugs_patterns().is_empty() {
            let patterns = self.spotbugs_patterns().join("`, `");
            let _ = writeln!(section, "\nIn SpotBugs: `{patterns}`.");
        }
        section
    }
}

/// The text of `docs/rules.md`.
pub fn manual() -> String {
    let mut text = include_str!("manual/preface.md").to_owned();
    text += "\n| Rule | Severity | Finds |\n| --- | --- | --- |\n";
    for rule in Rule::ALL {
        let (severity, summary) = (rule.default_severity(), rule.summary());
        let _ = writeln!(text, "| [`{rule}`](#{rule}) | {severity} | {summary} |");
    }
    for rule in Rule::ALL {
        text += "\n";
        text += &rule.manual_section();
    }
    text
}

#[cfg(test)]
mod tests {
    use super::Rule;

    #[test]
    fn every_rule_has_a_summary_and_both_examples() {
        for rule in Rule::ALL {
            assert!(rule.summary().ends_with('.'), "{rule}");
            // GitHub refuses a longer description in SARIF.
            assert!(rule.description().len() <= 1024, "{rule}");
            assert!(rule.explanation().contains("\n### Failing"), "{rule}");
            assert!(rule.explanation().contains("\n### Mended"), "{rule}");
        }
    }
}
