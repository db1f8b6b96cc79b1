//! Compares two releases of a library: what no longer links, and which contracts have changed.

use rayon::prelude::*;

use super::analyzed::with_api;
use super::changes::{Changes, Release, Traces};
use super::{binary, contract_changes, surface};
use crate::engine::{Outcome, Request};
use crate::rules::Rule;

pub fn diff(old: &Request, new: &Request) -> Result<Outcome, String> {
    let traces = Traces::default();
    let compares_linkage = (new.rules).contains_any(&[Rule::ApiRemoved, Rule::ApiIncompatible]);
    let (of_new, mut of_old) = with_api(old, |old, old_findings| {
        with_api(new, |new, new_findings| {
            let changes = Changes {
                old: Release {
                    program: old.program,
                    findings: old_findings,
                },
                new: Release {
                    program: new.program,
                    findings: new_findings,
                },
                traces: &traces,
            };
            // Of a release that could not be read, everything would seem removed.
            let has_classes = new.program.checked_classes().len() > 0;
            let classes = old.program.par_checked_classes();
            classes
                .filter(|class| has_classes && surface::is_exported(old.program, class))
                .for_each(|class| {
                    if compares_linkage {
                        binary::compare(&changes, class);
                    }
                    contract_changes::compare(old, new, &changes, class);
                });
        })
    })?;
    let ((), mut outcome) = of_new?;
    // `1.0/lib.jar` and `2.0/lib.jar` go by one name, and their sources must not be mixed up.
    let (old_path, new_path) = (&old.inputs[0], &new.inputs[0]);
    if old_path.is_file() && old_path.file_name() == new_path.file_name() {
        let name = old_path.display().to_string();
        for finding in &mut of_old.findings {
            finding.artifact.clone_from(&name);
        }
        of_old.artifact_paths = [(name, old_path.clone())].into();
    }
    outcome.findings.append(&mut of_old.findings);
    outcome.artifact_paths.append(&mut of_old.artifact_paths);
    outcome.skipped.append(&mut of_old.skipped);
    outcome.stats.suppressed += of_old.stats.suppressed;
    traces.attach(&mut outcome.findings);
    Ok(outcome)
}
