//! The rules: their names, families and severities.

mod manual;
mod score;
mod select;
mod set;
mod spotbugs;

use std::fmt;

use serde::{Deserialize, Serialize, Serializer};

pub use manual::manual;
pub use score::{Confidence, Score};
pub use select::Selector;
pub use set::RuleSet;
pub use spotbugs::{NullSource, spotbugs_abbreviation};

/// How sure and how serious a finding is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Severity {
    /// For audits; off by default.
    Note,
    /// A feasible path fails.
    Warning,
    /// It fails whenever it is reached, or it breaks a declared contract.
    Error,
}

impl Severity {
    pub fn name(self) -> &'static str {
        match self {
            Severity::Note => "note",
            Severity::Warning => "warning",
            Severity::Error => "error",
        }
    }
}

impl fmt::Display for Severity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

macro_rules! rules {
    ($($variant:ident $name:literal $severity:ident,)*) => {
        /// A kind of fault that jarvet reports.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub enum Rule {
            $($variant,)*
        }

        impl Rule {
            pub const ALL: &[Rule] = &[$(Rule::$variant,)*];

            pub fn name(self) -> &'static str {
                match self {
                    $(Rule::$variant => $name,)*
                }
            }

            /// The usual severity. A check may judge a single finding to be more or less certain.
            pub fn default_severity(self) -> Severity {
                match self {
                    $(Rule::$variant => Severity::$severity,)*
                }
            }
        }
    };
}

rules! {
    NullDereference "null-dereference" Warning,
    NullArgument "null-argument" Warning,
    NullReturn "null-return" Error,
    NullStore "null-store" Error,
    NullOverride "null-override" Error,
    NullContract "null-contract" Error,
    NullLateCheck "null-late-check" Warning,
    NullRedundantCheck "null-redundant-check" Note,
    InitLocal "init-local" Error,
    InitFinal "init-final" Error,
    InitField "init-field" Error,
    InitRead "init-read" Warning,
    InitEscape "init-escape" Note,
    FlowType "flow-type" Error,
    FlowCast "flow-cast" Error,
    FlowCheckedException "flow-checked-exception" Warning,
    FlowCapture "flow-capture" Warning,
    FlowUnreachable "flow-unreachable" Note,
    FlowDeadStore "flow-dead-store" Note,
    ResourceLeak "resource-leak" Warning,
    ResourceLeakOnThrow "resource-leak-on-throw" Note,
    ResourceClosed "resource-closed" Warning,
    OwnUnusable "own-unusable" Error,
    OwnField "own-field" Error,
    OwnModify "own-modify" Error,
    OwnAssign "own-assign" Error,
    OwnExposure "own-exposure" Note,
    TypeMismatch "type-mismatch" Error,
    LinkMissing "link-missing" Error,
    LinkIncompatible "link-incompatible" Error,
    ApiRemoved "api-removed" Error,
    ApiIncompatible "api-incompatible" Error,
    ApiNullness "api-nullness" Warning,
    ApiThrows "api-throws" Warning,
    ApiOwnership "api-ownership" Warning,
}

impl Rule {
    /// The word before the first hyphen of the name.
    pub fn family(self) -> &'static str {
        let name = self.name();
        name.split_once('-').map_or(name, |(family, _)| family)
    }
}

impl fmt::Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl Serialize for Rule {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.name())
    }
}
