//! `init-local` and `flow-type` against the JVM's verifier, on a library with every method changed.

use std::collections::BTreeSet;
use std::fs;

use super::rewrite;
use crate::support::{cached, check, files, maven, project, write};

/// How the verifier's messages start when an operand is unassigned or of the wrong type.
const OPERAND_FAULTS: [&str; 6] = [
    "Bad local variable type",
    "Bad type on operand stack",
    "Bad operand type",
    "Bad return type",
    "Method expects a return value",
    "Method does not expect a return value",
];

#[test]
fn reports_are_rejections_and_rejections_are_reported() {
    let library = maven::jar("corpus", "commons-lang3");
    let mutants = cached(
        (&library, files(&project("tests/flow/tools"))),
        |directory| {
            let verdicts = rewrite("Mutate", &library, &directory.join("classes"));
            write(directory, "verdicts", verdicts);
        },
    );
    let report = check(&[
        &mutants.join("classes"),
        &"--select",
        &"init-local,flow-type",
    ]);
    let mut reported: BTreeSet<String> = (report.findings.iter())
        .map(|it| format!("{}\t{}\t{}", it.class, it.method, it.descriptor))
        .collect();

    let (mut judged, mut faulty, mut missed, mut false_alarms) = (0, 0, Vec::new(), Vec::new());
    let verdicts = fs::read_to_string(mutants.join("verdicts")).unwrap();
    for row in verdicts.lines() {
        let columns: Vec<&str> = row.split('\t').collect();
        let is_reported = reported.remove(&columns[..3].join("\t"));
        if let Some(reason) = columns[4].strip_prefix("rejected: ") {
            let is_operand_fault = OPERAND_FAULTS.iter().any(|it| reason.starts_with(it));
            faulty += usize::from(is_operand_fault);
            missed.extend((is_operand_fault && !is_reported).then_some(row));
        } else if columns[4] == "accepted" {
            false_alarms.extend(is_reported.then_some(row));
        } else {
            continue;
        }
        judged += 1;
    }

    println!("{judged} judged, {faulty} with a faulty operand, missed {missed:#?}");
    assert!(judged >= 2000 && faulty >= 1000 && judged - faulty >= 500);
    assert!(
        false_alarms.is_empty(),
        "the verifier accepts {false_alarms:#?}"
    );
    assert!(reported.is_empty(), "nothing changed in {reported:#?}");
    assert!(missed.len() * 100 <= faulty * 5);
}
