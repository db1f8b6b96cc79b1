//! How far a long run has come.

use std::sync::atomic::{AtomicUsize, Ordering};

/// Counters that the engine advances and another thread may display.
#[derive(Debug, Default)]
pub struct Progress {
    done: AtomicUsize,
    total: AtomicUsize,
}

impl Progress {
    /// Announces more work, in any unit: methods, usually.
    pub fn add_work(&self, units: usize) {
        self.total.fetch_add(units, Ordering::Relaxed);
    }

    pub fn advance(&self, units: usize) {
        self.done.fetch_add(units, Ordering::Relaxed);
    }

    /// The units done, and the units announced so far.
    pub fn position(&self) -> (usize, usize) {
        (
            self.done.load(Ordering::Relaxed),
            self.total.load(Ordering::Relaxed),
        )
    }
}
