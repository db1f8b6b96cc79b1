//! Gives defects their names, lines and fingerprints.

use crate::checks::Defect;
use crate::finding::{Finding, TraceStep};
use crate::program::{Class, Program};

pub fn locate(program: &Program, defects: Vec<Defect>) -> Vec<Finding> {
    defects
        .into_iter()
        .map(|defect| finding(program, defect))
        .collect()
}

fn source_file(class: &Class) -> Option<String> {
    let file = class.source_file()?;
    Some(if class.package().is_empty() {
        file.to_owned()
    } else {
        format!("{}/{file}", class.package())
    })
}

fn finding(program: &Program, defect: Defect) -> Finding {
    let method = program.method(defect.method);
    let trace = defect.trace.into_iter().map(|step| {
        let method = program.method(step.method);
        TraceStep {
            class: method.class.dotted_name(),
            method: method.name().to_owned(),
            source_file: source_file(method.class),
            line: method.code().and_then(|code| code.line_at(step.offset)),
            offset: step.offset.into(),
            message: step.message,
        }
    });
    Finding {
        rule: defect.rule,
        severity: defect.severity,
        message: defect.message,
        artifact: method.class.artifact.map_or_else(String::new, |artifact| {
            program.sources().artifacts()[artifact].name.clone()
        }),
        class: method.class.dotted_name(),
        method: method.name().to_owned(),
        descriptor: method.descriptor().to_owned(),
        offset: defect.offset.into(),
        source_file: source_file(method.class),
        line: method.code().and_then(|code| code.line_at(defect.offset)),
        fingerprint: String::new(),
        trace: trace.collect(),
        code: Vec::new(),
        host_method: None,
    }
}
