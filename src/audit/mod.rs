//! Checks many archives: each as a program of its own, or together as an application's libraries.

mod application;
mod coordinates;
mod inventory;
mod result;
mod shards;

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

pub use inventory::Inventory;
pub use result::Extent;
pub use shards::{Share, merge};

use crate::engine::{self, Request};
use crate::finding::Skipped;
use crate::input;
use crate::report::{ArtifactSummary, Report};
use crate::support::panics;
use inventory::Archive;
use result::{Audit, require_classes};

/// Checks the archives together, as the libraries of the application at these paths.
pub fn run_with_application(
    inventory: Inventory,
    application: &[PathBuf],
    template: &Request,
) -> Result<Audit, String> {
    let request = Request {
        is_audit: true,
        ends_process: true,
        ..template.clone()
    };
    let archives: Vec<_> = inventory.archives.iter().collect();
    let mut audit = application::check(application, &archives, request)?;
    if audit.extent.is_none() && audit.report.is_complete() && !template.is_partial {
        return Err("no classes found under --app, so nothing would count as reached".to_owned());
    }
    audit.report.skipped.extend(inventory.unreadable);
    if !template.is_partial {
        require_classes(&audit.report)?;
    }
    Ok(audit)
}

/// Checks the archives of `share`, or all of them, each on its own and as `template` says.
pub fn run(
    mut inventory: Inventory,
    share: Option<Share>,
    template: &Request,
) -> Result<Audit, String> {
    let mut audit = Audit::default();
    audit.report.shard = share.map(|share| share.take_from(&mut inventory));
    audit.report.skipped = inventory.unreadable;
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
        let mut audit = Audit::default();
        while let Some(archive) = archives.get(next.fetch_add(1, Ordering::Relaxed)) {
            let checked = panics::contain(|| check(archive, template));
            audit.absorb(checked.unwrap_or_else(|reason| Ok(lost(archive, reason)))?);
            template.progress.advance(archive.size);
        }
        Ok::<_, String>(audit)
    });
    for result in results {
        audit.absorb(result?);
    }
    // Each archive meets the same faults of the class path.
    audit.report.skipped.sort();
    audit.report.skipped.dedup();
    if share.is_none() && !template.is_partial {
        require_classes(&audit.report)?;
    }
    Ok(audit)
}

fn lost(archive: &Archive, reason: String) -> Audit {
    let mut audit = Audit::default();
    audit.report.skipped.push(Skipped {
        artifact: archive.name.clone(),
        entry: None,
        reason,
    });
    audit
}

fn check(archive: &Archive, template: &Request) -> Result<Audit, String> {
    panics::inject(|| &archive.name);
    let request = Request {
        inputs: vec![archive.path.clone()],
        shares_stubs: true,
        is_audit: true,
        progress: Arc::default(),
        ..template.clone()
    };
    if input::holds_libraries(&archive.path) {
        return application::check(std::slice::from_ref(&archive.path), &[archive], request);
    }
    let mut outcome = engine::check(&request)?;
    let mut audit = Audit::default();
    audit.warnings.extend(outcome.warnings.drain(..));
    let mut report = Report::from(outcome);

    // Repositories are full of jars of sources, Javadoc and resources.
    report
        .skipped
        .retain(|part| part.reason != input::NO_CLASSES);
    if report.stats.classes == 0 && report.is_complete() {
        return Ok(audit);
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
    audit.report = report;
    Ok(audit)
}
