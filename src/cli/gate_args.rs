//! The options that say which findings count.

use std::ffi::OsStr;
use std::path::PathBuf;

use clap::Args;
use clap::builder::{PossibleValue, TypedValueParser};

use crate::config::Config;
use crate::gate::{Baseline, BaselineUpdate, FailOn, Gate};
use crate::options::{ClassFilter, ClassPattern};
use crate::report::Report;
use crate::rules::{Confidence, Rule, RuleSet, Selector, Severity};
use crate::support::output;

#[derive(Args)]
#[command(next_help_heading = "The gate")]
pub struct GateArgs {
    /// Run only these rules or families; `default` and `all` are sets. A note must be named
    #[arg(long, value_name = "LIST", value_delimiter = ',', value_parser = SelectorParser, hide_possible_values = true)]
    select: Vec<Selector>,
    /// Leave out these rules or families
    #[arg(long, value_name = "LIST", value_delimiter = ',', value_parser = SelectorParser, hide_possible_values = true)]
    ignore: Vec<Selector>,
    /// The lowest confidence that is reported [default: medium]
    #[arg(long, value_name = "LEVEL")]
    confidence: Option<Confidence>,
    /// Report only on these packages or classes; `*` is a wildcard
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    include: Vec<ClassPattern>,
    /// Do not report on these packages or classes
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    exclude: Vec<ClassPattern>,
    /// The lowest severity that fails the gate [default: warning]
    #[arg(long, value_name = "SEVERITY")]
    fail_on: Option<FailOn>,
    /// Report only the findings that this baseline lacks
    #[arg(long, value_name = "FILE")]
    baseline: Option<PathBuf>,
    /// Accept every finding, of any confidence: write them to a baseline, and pass
    #[arg(long, value_name = "FILE")]
    write_baseline: Option<PathBuf>,
    /// Remove from the baseline the entries whose faults are gone
    #[arg(long, conflicts_with = "write_baseline")]
    prune_baseline: bool,
    /// List what could not be analyzed, but do not exit with 2 for it
    #[arg(long)]
    allow_incomplete: bool,
    /// The inputs are one module of a larger build, so filters and suppressions may match nothing
    #[arg(long)]
    partial: bool,
}

impl GateArgs {
    /// The policy for a command that can report the rules in `scope`.
    pub fn gate(&self, config: &Config, scope: RuleSet) -> Result<Gate, String> {
        let update = self.update(config)?;
        let include = if self.include.is_empty() {
            &config.include
        } else {
            &self.include
        };
        Ok(Gate {
            rules: self.rules(config, scope)?,
            confidence: self.confidence.unwrap_or(config.confidence),
            filter: ClassFilter {
                include: include.clone(),
                exclude: [config.exclude.as_slice(), &self.exclude].concat(),
            },
            severities: config.severity.clone(),
            suppressions: config.suppress.clone(),
            baseline: self.baseline(config)?,
            update,
            fail_on: self.fail_on.unwrap_or(config.fail_on),
            reached_only: false,
            allow_incomplete: self.allow_incomplete || config.allow_incomplete,
            is_partial: self.partial,
            inputs_are_modules: self.partial,
            ..Gate::default()
        })
    }

    /// The policy for finished reports: their rules stand, notes too, unless `--select` narrows them.
    pub fn gate_over(mut self, config: &Config, report: &Report) -> Result<Gate, String> {
        if self.select.is_empty() {
            self.select = report.rules.iter().copied().map(Selector::Rule).collect();
        }
        self.gate(config, report.rules.iter().copied().collect())
    }

    fn rules(&self, config: &Config, scope: RuleSet) -> Result<RuleSet, String> {
        let raised = config
            .severity
            .iter()
            .filter(|(_, to)| **to > Severity::Note);
        let usual = RuleSet::default().union(raised.map(|(&rule, _)| rule).collect());
        let enabled = |words: &[Selector]| {
            words
                .iter()
                .map(|it| it.enables(usual))
                .collect::<RuleSet>()
        };
        let members = |words: &[Selector]| words.iter().map(|it| it.members()).collect::<RuleSet>();

        // One file serves `check` and `diff`, and its list may be meant for `check` alone.
        let listed = (config.select.as_deref().map(enabled))
            .filter(|listed| scope != RuleSet::API || !listed.intersection(scope).is_empty());
        let selected = if self.select.is_empty() {
            listed.unwrap_or(usual)
        } else {
            enabled(&self.select)
        };
        let is_named = |rule: &Rule| self.select.contains(&Selector::Rule(*rule));
        let ignored: RuleSet = members(&config.ignore)
            .iter()
            .filter(|it| !is_named(it))
            .collect();
        let rules = selected
            .intersection(scope)
            .without(ignored)
            .without(members(&self.ignore));
        if rules.is_empty() {
            return Err(
                "no rule of this command is selected, so it would check nothing".to_owned(),
            );
        }
        Ok(rules)
    }

    fn baseline_path<'a>(&'a self, config: &'a Config) -> Option<&'a PathBuf> {
        let configured = (config.baseline.as_ref()).filter(|_| self.write_baseline.is_none());
        self.baseline.as_ref().or(configured)
    }

    fn baseline(&self, config: &Config) -> Result<Option<(PathBuf, Baseline)>, String> {
        let Some(path) = self.baseline_path(config) else {
            return Ok(None);
        };
        let is_replaced = self.prune_baseline || self.write_baseline.as_ref() == Some(path);
        let baseline = if is_replaced {
            Baseline::read_both_sides(path)?
        } else {
            Baseline::read(path)?
        };
        Ok(Some((path.clone(), baseline)))
    }

    /// Fails now if the baseline could not be written after the run.
    fn update(&self, config: &Config) -> Result<Option<BaselineUpdate>, String> {
        let update = match (&self.write_baseline, self.baseline_path(config)) {
            (Some(path), _) => BaselineUpdate::Write(path.clone()),
            (None, _) if !self.prune_baseline => return Ok(None),
            (None, Some(path)) => BaselineUpdate::Prune(path.clone()),
            (None, None) => return Err("--prune-baseline needs a --baseline".to_owned()),
        };
        Baseline::read_to_replace(update.path())?;
        output::check_writable(update.path())?;
        Ok(Some(update))
    }
}

/// Parses with jarvet's own suggestions, and still gives the names to shell completion.
#[derive(Clone)]
pub struct SelectorParser;

impl TypedValueParser for SelectorParser {
    type Value = Selector;

    fn parse_ref(
        &self,
        command: &clap::Command,
        argument: Option<&clap::Arg>,
        value: &OsStr,
    ) -> Result<Selector, clap::Error> {
        str::parse::<Selector>.parse_ref(command, argument, value)
    }

    fn possible_values(&self) -> Option<Box<dyn Iterator<Item = PossibleValue> + '_>> {
        let names = Selector::all().into_iter();
        Some(Box::new(names.map(|(name, _)| PossibleValue::new(name))))
    }
}
