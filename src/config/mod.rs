//! `jarvet.toml`: the command line's options, and what is too long for a command line.

use std::collections::BTreeMap;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use serde::Deserialize;

use crate::analyses::qualifiers::hierarchy::Hierarchy;
use crate::gate::{FailOn, Suppression};
use crate::options::{Assertions, ClassPattern};
use crate::rules::{Confidence, Rule, Selector, Severity};
use crate::support::encoding::read_text;
use crate::support::suggest::nearest;

const DEFAULT_FILE: &str = "jarvet.toml";

/// The settings of a configuration file. Paths are relative to the working directory once loaded.
#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct Config {
    pub classpath: Vec<PathBuf>,
    pub complete_classpath: bool,
    pub stubs: Vec<PathBuf>,
    pub jdk: Option<PathBuf>,
    pub release: Option<u32>,
    pub check_libraries: bool,
    pub threads: Option<NonZeroUsize>,

    pub strict: bool,
    pub concurrent: bool,
    pub assertions: Assertions,
    pub qualifiers: Vec<Hierarchy>,

    pub select: Option<Vec<Selector>>,
    pub ignore: Vec<Selector>,
    pub confidence: Confidence,
    pub severity: BTreeMap<Rule, Severity>,
    pub include: Vec<ClassPattern>,
    pub exclude: Vec<ClassPattern>,
    pub suppress: Vec<Suppression>,

    pub fail_on: FailOn,
    pub allow_incomplete: bool,
    pub baseline: Option<PathBuf>,
    pub source_roots: Vec<PathBuf>,
}

impl Config {
    /// Reads the given file, or else `jarvet.toml` if the working directory has one.
    pub fn load(given: Option<&Path>) -> Result<Config, String> {
        let path = given.unwrap_or(Path::new(DEFAULT_FILE));
        if given.is_none() && path.symlink_metadata().is_err() {
            return Ok(Config::default());
        }
        let mut config = Config::parse(&read_text(path)?)
            .map_err(|error| format!("{}:{error}", path.display()))?;
        config.resolve_paths(path.parent().unwrap_or(Path::new("")));
        Ok(config)
    }

    /// An error starts with its line and column.
    fn parse(text: &str) -> Result<Config, String> {
        toml::from_str(text).map_err(|error: toml::de::Error| {
            let start = error.span().map_or(0, |span| span.start);
            let before = &text[..text.floor_char_boundary(start)];
            let line = before.matches('\n').count() + 1;
            let column = before.chars().rev().take_while(|&c| c != '\n').count() + 1;
            format!("{line}:{column}: {}", reword(error.message()))
        })
    }

    fn resolve_paths(&mut self, directory: &Path) {
        let paths = (self.classpath.iter_mut())
            .chain(&mut self.stubs)
            .chain(&mut self.jdk)
            .chain(&mut self.baseline)
            .chain(&mut self.source_roots);
        for path in paths {
            *path = match path.to_str().and_then(|text| text.strip_prefix('@')) {
                Some(argfile) => format!("@{}", directory.join(argfile).display()).into(),
                None => directory.join(&*path),
            };
        }
    }
}

/// Puts serde's messages in TOML's words, with a suggestion in place of a long list.
fn reword(message: &str) -> String {
    let message = message
        .replacen("unknown field", "unknown key", 1)
        .replacen("missing field", "missing key", 1)
        .replacen("unknown variant", "unknown value", 1)
        .replacen("expected a sequence", "expected a list in brackets", 1);
    let suggestion = message
        .split_once(", expected ")
        .and_then(|(fault, known)| {
            let written = fault.strip_prefix("unknown ")?.split('`').nth(1)?;
            let meant = nearest(written, known.split('`').skip(1).step_by(2))?;
            Some(format!("{fault}; did you mean `{meant}`?"))
        });
    suggestion.unwrap_or(message)
}

#[cfg(test)]
mod tests {
    use super::Config;

    #[test]
    fn mistakes_are_placed_and_mended() {
        for (text, expected) in [
            (
                "\nfail_on = 'note'",
                "2:1: unknown key `fail_on`; did you mean `fail-on`?",
            ),
            (
                "fail-on = 'warn'",
                "1:11: unknown value `warn`; did you mean `warning`?",
            ),
            (
                "select = ['nul']",
                "unknown rule `nul`; did you mean `null`?",
            ),
            ("select = 'null'", "expected a list in brackets"),
            (
                "[severity]\nnull-retrun = 'note'",
                "did you mean `null-return`?",
            ),
            (
                "ignore = ['OS_OPEN_STREAM']",
                "did you mean `resource-leak`?",
            ),
            ("[[suppress]]\nclass = 'a.B'", "missing key `reason`"),
            (
                "[[suppress]]\nclass = 'a.B'\nreason = ' '",
                "needs a `reason`",
            ),
            ("[[suppress]]\nreason = 'r'", "would hide every finding"),
            ("[[suppress]]\nclas = 'a.B'", "did you mean `class`?"),
        ] {
            let error = Config::parse(text).unwrap_err();
            assert!(error.contains(expected), "{text}: {error}");
        }
    }
}
