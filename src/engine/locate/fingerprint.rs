//! Names a finding by what it is, leaving out all that moves when code is edited and recompiled.
//!
//! Baselines store these values, so a change to the recipe needs a new baseline schema.

use std::collections::HashMap;

use super::scope::{Scope, Scopes};
use crate::analyses::Defect;
use crate::finding::Finding;
use crate::program::Method;
use crate::rules::{Confidence, Rule};
use crate::support::digest::digest;

/// The same for identical faults in one method, until [`number_repeats`] tells them apart.
pub fn of(scopes: &Scopes, defect: &Defect) -> String {
    under(defect.rule, scopes, defect)
}

/// What a leak's fingerprint would be if it were the note about exceptional paths.
pub fn as_note(scopes: &Scopes, defect: &Defect) -> Option<String> {
    (defect.rule == Rule::ResourceLeak).then(|| under(Rule::ResourceLeakOnThrow, scopes, defect))
}

fn under(rule: Rule, scopes: &Scopes, defect: &Defect) -> String {
    let method = scopes.program.method(defect.method);
    let mut parts = vec![rule.name(), &defect.subject, method.class.name()];
    for scope in scopes.around(method) {
        if let Scope::Method(host) = scope {
            parts.extend([host.name(), written_descriptor(host)]);
        }
    }
    let parts: Vec<_> = parts.into_iter().map(without_numbering).collect();
    digest(parts.iter().map(String::as_str))
}

/// Gives the second and later findings with one fingerprint their own, in the order of the source.
/// Those of low confidence come last, as a run may not have looked for them.
pub fn number_repeats(findings: &mut [Finding]) {
    let mut in_order: Vec<_> = findings.iter_mut().collect();
    in_order.sort_by_key(|finding| (finding.confidence == Confidence::Low, finding.line));
    let mut seen: HashMap<String, usize> = HashMap::new();
    for finding in in_order {
        let times = seen.entry(finding.fingerprint.clone()).or_default();
        *times += 1;
        finding.fingerprint = nth_fingerprint(&finding.fingerprint, *times);
    }
}

/// The fingerprint of one of several identical faults, counted from 1.
pub fn nth_fingerprint(first: &str, nth: usize) -> String {
    match nth {
        1 => first.to_owned(),
        _ => digest([first, &nth.to_string()]),
    }
}

/// The constructor of a local class also takes whatever the class happens to capture.
fn written_descriptor(method: Method<'_>) -> &str {
    if method.is_constructor() && method.class.enclosing_method().is_some() {
        return "";
    }
    method.descriptor()
}

/// Drops the numbers that compilers hand out in turn: `Outer$2Local` becomes `Outer$Local`.
fn without_numbering(name: &str) -> String {
    let mut after_dollar = false;
    let is_kept = |c: &char| {
        let is_number = after_dollar && c.is_ascii_digit();
        after_dollar = is_number || *c == '$';
        !is_number
    };
    name.chars().filter(is_kept).collect()
}

#[cfg(test)]
mod tests {
    use super::without_numbering;

    #[test]
    fn only_numbers_after_a_dollar_are_dropped() {
        assert_eq!(without_numbering("a/Utf8$12$3Local2"), "a/Utf8$$Local2");
    }
}
