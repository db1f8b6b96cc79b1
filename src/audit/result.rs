//! What an audit, or a part of one, gives.

use std::collections::BTreeSet;

use crate::report::Report;

#[derive(Default)]
pub struct Audit {
    pub report: Report,
    pub warnings: BTreeSet<String>,
    /// `None` if there was no application.
    pub extent: Option<Extent>,
}

impl Audit {
    pub(super) fn absorb(&mut self, mut other: Audit) {
        self.report.absorb(other.report);
        self.warnings.append(&mut other.warnings);
        if let Some(extent) = other.extent {
            self.extent.get_or_insert_default().absorb(extent);
        }
    }
}

/// How much of their libraries the applications of an audit reach.
#[derive(Default)]
pub struct Extent {
    pub methods: usize,
    /// Each as `a.b.C#m(I)V`.
    pub reached: Vec<String>,
    /// How many reached methods use reflection.
    pub reflective: usize,
}

impl Extent {
    fn absorb(&mut self, mut other: Extent) {
        self.methods += other.methods;
        self.reached.append(&mut other.reached);
        self.reflective += other.reflective;
    }
}

pub(super) fn require_classes(report: &Report) -> Result<(), String> {
    if report.stats.classes == 0 && report.is_complete() {
        return Err("no classes found to check in any archive".to_owned());
    }
    Ok(())
}
