//! `jarvet.toml`: the command line's options, and what is too long for a command line.

mod mistakes;

use std::collections::BTreeMap;
use std::env;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use serde::Deserialize;

use crate::analyses::qualifiers::hierarchy::Hierarchy;
use crate::gate::{FailOn, Suppression};
use crate::options::{Assertions, ClassPattern};
use crate::rules::{Confidence, Rule, Selector, Severity};
use crate::support::encoding::read_commented_text;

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

    #[serde(skip)]
    pub warnings: Vec<String>,
}

impl Config {
    /// Reads the given file, or else `jarvet.toml` if there is one.
    pub fn load(given: Option<&Path>) -> Result<Config, String> {
        let Some(path) = given.map(Path::to_owned).or_else(find_default) else {
            return Ok(Config::default());
        };
        let (name, text) = (path.display(), read_commented_text(&path)?);
        let mut config = Config::parse(&text).map_err(|error| format!("{name}:{error}"))?;
        let garbled = mistakes::garbled_values(&text).into_iter();
        config.warnings = garbled.map(|it| format!("{name}: {it}")).collect();
        config.resolve_paths(path.parent().unwrap_or(Path::new("")));
        Ok(config)
    }

    /// An error starts with its line and column.
    fn parse(text: &str) -> Result<Config, String> {
        toml::from_str(text).map_err(|error| mistakes::describe(text, &error))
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

/// The nearest, from the working directory up to the root of its repository.
fn find_default() -> Option<PathBuf> {
    let depth = env::current_dir().map_or(1, |it| it.ancestors().count());
    let mut directory = PathBuf::new();
    for _ in 0..depth {
        let file = directory.join(DEFAULT_FILE);
        if file.symlink_metadata().is_ok() {
            return Some(file);
        }
        if directory.join(".git").exists() {
            break;
        }
        directory.push("..");
    }
    None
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
            (r#"jdk = "C:\users""#, "in single quotes, as in 'C:\\users'"),
            (r#"stubs = ["C:\Program Files"]"#, "in single quotes"),
            ("[suppress]\nclass = 'a.B'", "1:1: write `[[suppress]]`"),
            ("strict =\u{A0}true", "U+00A0 in place of a plain space"),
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
