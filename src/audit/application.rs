//! Audits the libraries of one application together: those of `--app`, or those in a fat jar.

use std::collections::BTreeSet;
use std::path::PathBuf;

use super::coordinates;
use super::inventory::Archive;
use super::result::Audit;
use crate::engine::{self, Part, Request};
use crate::input;
use crate::report::{ArtifactSummary, Report};

/// The class path is the application, and then the archives in their order.
pub fn check(
    application: &[PathBuf],
    archives: &[&Archive],
    template: Request,
) -> Result<Audit, String> {
    // One file may be named in two ways, and is read once.
    let application: Vec<PathBuf> = (application.iter())
        .map(|path| {
            archives
                .iter()
                .find(|it| it.is_at(path))
                .map_or(path, |it| &it.path)
        })
        .cloned()
        .collect();
    let paths = application.iter().chain(archives.iter().map(|it| &it.path));
    let request = Request {
        inputs: paths.cloned().collect(),
        check_libraries: template.check_libraries
            || archives.iter().any(|it| input::holds_libraries(&it.path)),
        ..template
    };
    let (mut outcome, parts) = engine::check_application(&request, &application)?;
    let warnings = BTreeSet::from_iter(outcome.warnings.drain(..));
    let mut report = Report::from(outcome);
    report.missing = Vec::new();
    report.skipped.retain(|it| it.reason != input::NO_CLASSES);
    for skipped in &mut report.skipped {
        if let Some(archive) = archives.iter().find(|it| it.has(&skipped.artifact)) {
            archive.qualify(&mut skipped.artifact);
        }
    }
    (report.stats.classes, report.stats.methods) = (0, 0);

    let mut audit = Audit {
        report,
        warnings,
        extent: None,
    };
    for part in parts {
        let archive = archives.iter().find(|it| it.path == part.artifact.path);
        if archive.is_none() {
            request.coverage.mark_incomplete(&part.artifact.path);
        }
        add_part(&mut audit, part, archive.copied());
    }
    for archive in archives {
        let report = &mut audit.report;
        report
            .artifact_paths
            .insert(archive.name.clone(), archive.path.clone());
        let skipped = report
            .skipped
            .iter()
            .filter(|it| it.artifact == archive.name)
            .count();
        if skipped > 0
            && report
                .artifacts
                .iter()
                .all(|it| it.artifact != archive.name)
        {
            report.artifacts.push(ArtifactSummary {
                artifact: archive.name.clone(),
                skipped,
                ..ArtifactSummary::default()
            });
        }
    }
    Ok(audit)
}

/// `archive` is `None` for an application that is not itself audited.
fn add_part(audit: &mut Audit, mut part: Part, archive: Option<&Archive>) {
    let report = &mut audit.report;
    let mut name = part.artifact.name;
    let is_nested = name.contains("!/");
    if let Some(reached) = &mut part.reached {
        let extent = audit.extent.get_or_insert_default();
        extent.reflective += part.reflective;
        if !part.is_application && archive.is_some() {
            extent.methods += part.methods;
            extent.reached.append(reached);
        }
    }
    match archive {
        Some(archive) => archive.qualify(&mut name),
        // Whether the application links with these libraries is a question about them.
        None => part.findings.retain(|it| it.rule.family() == "link"),
    }
    if part.findings.is_empty() && (archive.is_none() || part.classes == 0) {
        return;
    }
    for finding in &mut part.findings {
        finding.artifact.clone_from(&name);
    }
    report.findings.append(&mut part.findings);
    report.stats.classes += part.classes;
    report.stats.methods += part.methods;
    let on_disk = Some(&*part.artifact.path).filter(|_| !is_nested);
    report.artifacts.push(ArtifactSummary {
        coordinates: coordinates::choose(&name, &part.maven_properties, on_disk),
        classes: part.classes,
        methods: part.methods,
        skipped: report
            .skipped
            .iter()
            .filter(|it| it.artifact == name)
            .count(),
        artifact: name,
        ..ArtifactSummary::default()
    });
}
