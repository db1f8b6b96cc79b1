//! Writes findings for people and for other programs.
//!
//! Every name here comes from a stranger's jar, so each format escapes all that it prints.

mod causes;
mod checkstyle;
mod concise;
mod escape;
mod excerpt;
mod format;
mod gitlab;
mod graph;
mod html;
mod json;
mod line_hash;
mod look;
mod model;
mod names;
mod ranking;
mod sarif;
mod sources;
mod statistics;
mod summary;
mod table;
mod text;
mod wrap;

pub use causes::Order;
pub use escape::{Printable, is_unprintable};
pub use excerpt::numbered_lines;
pub use format::Format;
pub use json::parse_json;
pub use look::{Look, Palette};
pub use model::{ArtifactSummary, Report, Shard};
pub use sources::SourceLines;
pub use summary::{count, write_skipped, write_summary};
