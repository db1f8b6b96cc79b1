//! Checks many archives, each as a program of its own.

mod coordinates;
mod inventory;
mod shards;

use std::collections::BTreeSet;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

pub use inventory::Inventory;
pub use shards::{Share, merge};

use crate::engine::{self, Request};
use crate::input;
use crate::report::{ArtifactSummary, Report};
use inventory::Archive;

/// Checks the archives of `share`, or all of them, as `template` says. Also returns the warnings.
pub fn run(
    mut inventory: Inventory,
    share: Option<Share>,
    template: &Request,
) -> Result<(Report, BTreeSet<String>), String> {
    let mut report = Report {
        shard: share.map(|share| share.take_from(&mut inventory)),
        skipped: inventory.unreadable,
        ..Report::default()
    };
    let mut archives = inventory.archives;
    // Large ones first, so that the threads end together.
    archives.sort_by_key(|archive| std::cmp::Reverse(archive.size));
    template
        .progress
        .add_work(archives.iter().map(|it| it.size).sum());

    // One loop on each thread bounds the archives in memory. With a parallel iterator, a thread
    // that waits within one archive would start another.
    let next = AtomicUsize::new(0);
    let results = rayon::broadcast(|_| {
        let (mut report, mut warnings) = (Report::default(), BTreeSet::new());
        while let Some(archive) = archives.get(next.fetch_add(1, Ordering::Relaxed)) {
            report.absorb(check(archive, template, &mut warnings)?);
            template.progress.advance(archive.size);
        }
        Ok::<_, String>((report, warnings))
    });

    let mut warnings = BTreeSet::new();
    for result in results {
        let (part, more_warnings) = result?;
        report.absorb(part);
        warnings.extend(more_warnings);
    }
    // Each archive meets the same faults of the class path.
    report.skipped.sort();
    report.skipped.dedup();
    if share.is_none() && !template.is_partial {
        require_classes(&report)?;
    }
    Ok((report, warnings))
}

fn require_classes(report: &Report) -> Result<(), String> {
    if report.stats.classes == 0 && report.is_complete() {
        return Err("no classes found to check in any archive".to_owned());
    }
    Ok(())
}

fn check(
    archive: &Archive,
    template: &Request,
    warnings: &mut BTreeSet<String>,
) -> Result<Report, String> {
    let request = Request {
        inputs: vec![archive.path.clone()],
        shares_stubs: true,
        is_audit: true,
        progress: Arc::default(),
        ..template.clone()
    };
    let mut outcome = engine::check(&request)?;
    warnings.extend(outcome.warnings.drain(..));
    let mut report = Report::from(outcome);

    // Repositories are full of jars of sources, Javadoc and resources.
    report
        .skipped
        .retain(|part| part.reason != input::NO_CLASSES);
    if report.stats.classes == 0 && report.is_complete() {
        return Ok(Report::default());
    }
    let artifacts = (report.findings.iter_mut().map(|it| &mut it.artifact))
        .chain(report.skipped.iter_mut().map(|it| &mut it.artifact));
    artifacts.for_each(|artifact| archive.qualify(artifact));
    report.artifact_paths = [(archive.name.clone(), archive.path.clone())].into();
    report.missing = Vec::new();
    report.artifacts.push(ArtifactSummary {
        artifact: archive.name.clone(),
        coordinates: coordinates::of(&archive.path),
        classes: report.stats.classes,
        methods: report.stats.methods,
        skipped: report.skipped.len(),
        ..ArtifactSummary::default()
    });
    Ok(report)
}
