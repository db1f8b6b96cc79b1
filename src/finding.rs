//! What a run produces, as plain data. These types are the JSON format.

use std::ops::AddAssign;

use serde::{Deserialize, Serialize};

use crate::rules::{Confidence, Rule, Score, Severity};

/// One fault, at one place.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Finding {
    pub rule: Rule,
    pub severity: Severity,
    /// The band of `score`.
    #[serde(default)]
    pub confidence: Confidence,
    #[serde(default)]
    pub score: Score,
    /// Why it has that score.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub ranking: Vec<RankReason>,
    /// Shared by the findings that have one cause.
    #[serde(default)]
    pub cause: String,
    /// It breaks a declaration, and no use of the value is known to fail.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub only_declared: bool,
    pub message: String,
    /// The input that holds the class, as the user named it.
    pub artifact: String,
    /// The binary name with dots: `com.acme.Outer$Inner`.
    pub class: String,
    pub method: String,
    pub descriptor: String,
    /// The name of the method whose source holds this one, if this one is the body of a lambda.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub host_method: Option<String>,
    /// The bytecode offset in the method.
    pub offset: u32,
    /// The package's directory and the `SourceFile` attribute: `com/acme/Outer.java`.
    pub source_file: Option<String>,
    /// The source file's path in the repository, where a source root has it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub path: Option<String>,
    pub line: Option<u32>,
    /// Sixteen hex digits that survive recompilation; unique within an artifact.
    pub fingerprint: String,
    /// For a `resource-leak`: what a baseline that accepted it as `resource-leak-on-throw` holds.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub fingerprint_as_note: Option<String>,
    /// The path from the cause to the fault, in the order of execution.
    pub trace: Vec<TraceStep>,
    /// Whether the application reaches the fault, if the audit has one.
    #[serde(default, skip_serializing_if = "Reach::is_unknown")]
    pub reached_from: Reach,
    /// The instructions of the register CFG around the fault.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub code: Vec<CodeLine>,
    /// For readers who have no source: the finding's method, then others on its path.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub excerpts: Vec<Excerpt>,
}

impl Finding {
    /// False if it was read from a report that has no scores and no causes.
    pub fn is_ranked(&self) -> bool {
        !self.cause.is_empty()
    }
}

/// In JSON the field is absent, null, or a list of steps.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(from = "Option<Vec<TraceStep>>", into = "Option<Vec<TraceStep>>")]
pub enum Reach {
    /// The run had no application.
    #[default]
    Unknown,
    Unreached,
    /// The calls from the application to the finding's method, in order. Never empty.
    Reached(Vec<TraceStep>),
}

impl Reach {
    pub fn is_unknown(&self) -> bool {
        *self == Reach::Unknown
    }

    /// Empty unless it is reached.
    pub fn chain(&self) -> &[TraceStep] {
        match self {
            Reach::Reached(chain) => chain,
            Reach::Unknown | Reach::Unreached => &[],
        }
    }
}

impl From<Option<Vec<TraceStep>>> for Reach {
    fn from(chain: Option<Vec<TraceStep>>) -> Reach {
        chain.map_or(Reach::Unreached, Reach::Reached)
    }
}

impl From<Reach> for Option<Vec<TraceStep>> {
    fn from(reach: Reach) -> Self {
        match reach {
            Reach::Reached(chain) => Some(chain),
            Reach::Unknown | Reach::Unreached => None,
        }
    }
}

/// One thing that raises or lowers a finding's score.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct RankReason {
    /// In hundredths of the score.
    pub points: i32,
    pub reason: String,
}

/// One event on the path to a finding.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct TraceStep {
    pub class: String,
    pub method: String,
    pub source_file: Option<String>,
    pub line: Option<u32>,
    pub offset: u32,
    pub message: String,
}

/// One instruction of the register CFG, as text.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct CodeLine {
    pub offset: u32,
    pub text: String,
}

/// Some statements of one method, rebuilt from its bytecode.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Excerpt {
    pub class: String,
    pub method: String,
    pub source_file: Option<String>,
    /// It is not on the path, but shows how the class calls the finding's method.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_caller: bool,
    pub lines: Vec<ExcerptLine>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct ExcerptLine {
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub line: Option<u32>,
    /// Indented. `...` stands for lines that are left out.
    pub text: String,
    /// The first step of the trace that happens here, counted from 1.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub step: Option<usize>,
    /// Where in `text` the failing expression starts and ends, in characters.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub fault: Option<[usize; 2]>,
}

/// A part of the inputs that could not be analyzed.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Skipped {
    pub artifact: String,
    /// The entry of the archive, or `None` when the whole artifact was lost.
    pub entry: Option<String>,
    pub reason: String,
}

/// The counts of a run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Stats {
    pub classes: usize,
    /// Analyzed methods that have code.
    pub methods: usize,
    /// Classes that the inputs refer to and nothing supplies.
    pub missing_classes: usize,
    /// Classes ignored because an earlier input has the same name.
    pub duplicate_classes: usize,
    /// Findings hidden by an annotation or by the configuration.
    pub suppressed: usize,
    /// Path searches that ran out of budget.
    pub exhausted_searches: usize,
    /// Findings hidden by the baseline.
    pub baselined: usize,
    /// Baseline entries that match no finding.
    pub stale_baseline_entries: usize,
}

impl AddAssign for Stats {
    fn add_assign(&mut self, other: Stats) {
        self.classes += other.classes;
        self.methods += other.methods;
        self.missing_classes += other.missing_classes;
        self.duplicate_classes += other.duplicate_classes;
        self.suppressed += other.suppressed;
        self.exhausted_searches += other.exhausted_searches;
        self.baselined += other.baselined;
        self.stale_baseline_entries += other.stale_baseline_entries;
    }
}
