//! What a run looked at, in a baseline's terms. An entry outside it is never stale.

use std::collections::HashMap;
use std::path::Path;

use super::baseline::{Entry, Origin};
use super::input_name::InputNames;
use crate::engine::{CheckedInput, ClassKey, Request};
use crate::finding::Finding;
use crate::options::{Assertions, ClassFilter};
use crate::report::Report;
use crate::rules::{Rule, RuleSet};

/// In [`Origin::with`]: a class path, or other inputs.
const DEPENDENCIES: &str = "dependencies";

/// The settings of a request that can bring findings about, as [`Origin::with`] names them.
pub fn settings_of(request: &Request) -> Vec<&'static str> {
    let settings = [
        ("strict", request.strict),
        ("concurrent", request.concurrent),
        (
            "assertions=enabled",
            request.assertions == Assertions::Enabled,
        ),
        (
            "assertions=disabled",
            request.assertions == Assertions::Disabled,
        ),
        ("ignore-annotations", request.ignore_annotations),
        ("stubs", !request.stubs.is_empty()),
        ("qualifiers", !request.qualifiers.is_empty()),
        ("complete-classpath", request.complete_classpath),
        ("jdk", request.jdk.is_some()),
    ];
    settings.iter().filter(|it| it.1).map(|it| it.0).collect()
}

/// What finished reports tell of their inputs: the archives of an audit, and no more.
pub fn inputs_of(report: &Report) -> Vec<CheckedInput> {
    let inputs = report.artifacts.iter().map(|it| CheckedInput {
        name: it.artifact.clone(),
        has_dependencies: true,
        missing: report.stats.missing_classes,
        is_complete: it.skipped == 0,
        ..CheckedInput::default()
    });
    inputs.collect()
}

/// What a run looked for, in whatever it checked.
pub struct Search<'a> {
    pub rules: RuleSet,
    pub filter: &'a ClassFilter,
    pub settings: &'a [&'static str],
    pub sees_low_confidence: bool,
    pub inputs_are_modules: bool,
}

pub struct View<'a> {
    search: Search<'a>,
    names: InputNames,
    /// Each with its name in the baseline, in the order of those.
    inputs: Vec<(String, &'a CheckedInput)>,
    /// By index, the inputs that hold each class.
    holders: HashMap<ClassKey, Vec<usize>>,
}

impl<'a> View<'a> {
    pub fn new(search: Search<'a>, checked: &'a [CheckedInput], baseline: &Path) -> View<'a> {
        let names = InputNames::for_baseline(baseline);
        let mut inputs: Vec<_> = checked.iter().map(|it| (names.of(it), it)).collect();
        inputs.sort_by(|a, b| (&a.0, &a.1.name).cmp(&(&b.0, &b.1.name)));
        let mut holders: HashMap<ClassKey, Vec<usize>> = HashMap::new();
        for (index, (_, input)) in inputs.iter().enumerate() {
            for &class in &input.classes {
                holders.entry(class).or_default().push(index);
            }
        }
        View {
            search,
            names,
            inputs,
            holders,
        }
    }

    /// Whether the run would have made the entry's finding, if the fault were still there.
    pub fn covers(&self, entry: &Entry) -> bool {
        let (search, origin) = (&self.search, &entry.origin);
        let has_settings =
            (origin.with.iter()).all(|it| it == DEPENDENCIES || search.settings.contains(&&**it));
        let had_dependencies =
            origin.input.is_none() || origin.with.iter().any(|it| it == DEPENDENCIES);
        let sees_as_much = |input: &CheckedInput| {
            input.is_complete && (!had_dependencies || input.missing <= origin.missing)
        };
        search
            .rules
            .iter()
            .map(Rule::name)
            .any(|it| it == entry.rule)
            && search.filter.admits(&entry.class)
            && (search.sees_low_confidence || !origin.low_confidence)
            && has_settings
            && self.inputs_for(entry).into_iter().any(sees_as_much)
    }

    /// The entry's own input, which also knows that a class is deleted; else those with its class.
    fn inputs_for(&self, entry: &Entry) -> Vec<&CheckedInput> {
        if let Some(name) = &entry.origin.input {
            let own = self.inputs_named(name);
            if !own.is_empty() || self.search.inputs_are_modules {
                return own;
            }
        }
        let outermost = entry.class.split('$').next().unwrap_or_default();
        let holders = self.holding(&entry.class).chain(self.holding(outermost));
        holders.map(|it| it.1).collect()
    }

    fn inputs_named(&self, name: &str) -> Vec<&CheckedInput> {
        let named = |name: &str| {
            let first = self.inputs.partition_point(|it| *it.0 < *name);
            let count = self.inputs[first..].partition_point(|it| it.0 == name);
            self.inputs[first..][..count].iter().map(|it| it.1)
        };
        // A report names an archive by the end of its path.
        let ends = name.match_indices('/').map(|(at, _)| &name[at + 1..]);
        let reported = ends.flat_map(named).filter(|it| it.path.is_none());
        named(name).chain(reported).collect()
    }

    fn holding(&self, class: &str) -> impl Iterator<Item = &(String, &'a CheckedInput)> {
        let indices = self.holders.get(&ClassKey::of(class)).into_iter().flatten();
        indices.map(|&index| &self.inputs[index])
    }

    pub fn entry_for(&self, finding: &Finding) -> Entry {
        let reported = self.names.without_versions(&finding.artifact);
        let is_reported = |it: &&(String, _)| it.0.ends_with(&reported);
        let holder = (self.holding(&finding.class).find(is_reported))
            .or_else(|| self.holding(&finding.class).next());
        let mut origin = Origin {
            input: Some(holder.map_or(&reported, |it| &it.0).clone()),
            with: self
                .search
                .settings
                .iter()
                .map(|&it| it.to_owned())
                .collect(),
            ..Origin::default()
        };
        if holder.is_none_or(|it| it.1.has_dependencies) {
            origin.with.push(DEPENDENCIES.to_owned());
            origin.missing = holder.map_or(0, |it| it.1.missing);
        }
        Entry::of(finding, origin)
    }
}
