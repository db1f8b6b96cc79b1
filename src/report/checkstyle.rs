//! Checkstyle's XML, which most CI servers and review bots read.

use std::collections::BTreeMap;
use std::io::{self, Write};

use super::escape::Xml;
use super::names::{self, Place};
use super::{Report, SourceLines};
use crate::finding::Finding;
use crate::rules::Severity;

pub fn write(report: &Report, sources: &SourceLines, out: &mut dyn Write) -> io::Result<()> {
    let mut files: BTreeMap<String, Vec<&Finding>> = BTreeMap::new();
    for finding in &report.findings {
        let path = sources.path(Place::of(finding));
        files.entry(path).or_default().push(finding);
    }
    writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    writeln!(out, r#"<checkstyle version="8.0">"#)?;
    for (path, findings) in files {
        writeln!(out, r#"  <file name="{}">"#, Xml(&path))?;
        for finding in findings {
            writeln!(
                out,
                r#"    <error line="{}" severity="{}" message="{}" source="jarvet.{}"/>"#,
                Place::of(finding).line_or_first(),
                severity(finding.severity),
                Xml(&names::message_with_owner(finding)),
                finding.rule,
            )?;
        }
        writeln!(out, "  </file>")?;
    }
    writeln!(out, "</checkstyle>")
}

fn severity(severity: Severity) -> &'static str {
    match severity {
        Severity::Note => "info",
        other => other.name(),
    }
}
