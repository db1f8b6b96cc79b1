//! How likely a finding is to be a bug worth fixing, on one scale for every rule.

use std::fmt;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// A band of scores.
#[derive(
    Clone,
    Copy,
    Debug,
    Default,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Serialize,
    Deserialize,
    clap::ValueEnum,
)]
#[serde(rename_all = "lowercase")]
pub enum Confidence {
    /// Also findings that something out of jarvet's sight may well prevent
    Low,
    /// Findings that are likely to be true
    #[default]
    Medium,
    /// Only findings that leave little room for doubt
    High,
}

impl Confidence {
    pub fn name(self) -> &'static str {
        match self {
            Confidence::Low => "low",
            Confidence::Medium => "medium",
            Confidence::High => "high",
        }
    }
}

impl fmt::Display for Confidence {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// From 0 to 1, kept in hundredths so that it compares and prints the same everywhere.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Score(u8);

impl Score {
    /// The middle of each band, for the rules that do not weigh evidence.
    pub const HIGH: Score = Score(90);
    pub const MEDIUM: Score = Score(65);
    pub const LOW: Score = Score(25);

    pub const LEAST_MEDIUM: i32 = 50;

    /// A sum of points, held between 0 and 100. `medium` starts at 50, and `high` at 80.
    pub fn from_points(points: i32) -> Score {
        Score(points.clamp(0, 100) as u8)
    }

    pub fn confidence(self) -> Confidence {
        match i32::from(self.0) {
            80.. => Confidence::High,
            Self::LEAST_MEDIUM.. => Confidence::Medium,
            _ => Confidence::Low,
        }
    }

    pub fn fraction(self) -> f64 {
        f64::from(self.0) / 100.0
    }
}

/// For reports that were written without scores.
impl Default for Score {
    fn default() -> Score {
        Score::MEDIUM
    }
}

impl Serialize for Score {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_f64(self.fraction())
    }
}

impl<'de> Deserialize<'de> for Score {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Score, D::Error> {
        let fraction = f64::deserialize(deserializer)?;
        Ok(Score::from_points((fraction * 100.0).round() as i32))
    }
}
