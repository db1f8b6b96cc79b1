//! What a caller asks of the engine, and what it gets back.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use super::Coverage;
use crate::analyses::nullness::infer::Settings;
use crate::analyses::qualifiers::hierarchy::Hierarchy;
use crate::finding::{Finding, Skipped, Stats};
use crate::options::{Assertions, ClassFilter};
use crate::rules::{Confidence, RuleSet};
use crate::support::progress::Progress;

/// One program to analyze, and how.
#[derive(Clone, Debug, Default)]
pub struct Request {
    pub inputs: Vec<PathBuf>,
    /// Dependencies, with wildcards and argument files already expanded.
    pub classpath: Vec<PathBuf>,
    /// Whether the user says that nothing else will be on the class path.
    pub complete_classpath: bool,
    pub stubs: Vec<PathBuf>,
    /// Whether the stubs are meant for other programs too, and may name classes that this one lacks.
    pub shares_stubs: bool,
    /// The inputs are one module of a build, and the filter may leave no class of it.
    pub is_partial: bool,
    /// A JDK to read in place of the built-in model.
    pub jdk: Option<PathBuf>,
    /// The version to read of multi-release jars.
    pub release: Option<u32>,
    /// Whether the libraries inside a fat jar or war are checked too.
    pub check_libraries: bool,
    pub rules: RuleSet,
    /// Whether findings of low confidence are wanted. They take longer to look for.
    pub confidence: Confidence,
    pub filter: ClassFilter,
    pub strict: bool,
    /// Whether the inputs are someone else's code, whose annotations are not the user's promises.
    pub is_audit: bool,
    pub concurrent: bool,
    pub assertions: Assertions,
    pub ignore_annotations: bool,
    pub qualifiers: Vec<Hierarchy>,
    /// Nothing else will be analyzed, so freeing the program would be a waste of time.
    pub ends_process: bool,
    pub progress: Arc<Progress>,
    pub coverage: Arc<Coverage>,
}

impl Request {
    pub fn settings(&self) -> Settings {
        Settings {
            strict: self.strict,
            concurrent: self.concurrent,
            assertions: self.assertions,
        }
    }
}

/// The result of one analysis.
#[derive(Debug, Default)]
pub struct Outcome {
    pub findings: Vec<Finding>,
    pub skipped: Vec<Skipped>,
    pub stats: Stats,
    /// The names of the missing classes, with dots, sorted.
    pub missing: Vec<String>,
    /// Problems that lose nothing, such as a stub that matches no member.
    pub warnings: Vec<String>,
    /// The file on disk of each artifact that has findings.
    pub artifact_paths: BTreeMap<String, PathBuf>,
    /// The wall time of each phase.
    pub timings: Vec<(&'static str, Duration)>,
}
