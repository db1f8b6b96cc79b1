//! The `[[suppress]]` entries of the configuration.

use serde::Deserialize;
use wildmatch::WildMatch;

use crate::finding::Finding;
use crate::options::ClassPattern;
use crate::rules::{RuleSet, Selector};

/// Hides the findings that match every key given.
#[derive(Clone, Debug, Deserialize)]
#[serde(try_from = "Entry")]
pub struct Suppression(Entry);

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
struct Entry {
    rule: Option<Selector>,
    class: Option<ClassPattern>,
    method: Option<String>,
    artifact: Option<String>,
    fingerprint: Option<String>,
    reason: String,
}

impl TryFrom<Entry> for Suppression {
    type Error = &'static str;

    fn try_from(entry: Entry) -> Result<Suppression, &'static str> {
        if entry.reason.trim().is_empty() {
            return Err("a suppression needs a `reason`");
        }
        let names = [&entry.method, &entry.artifact, &entry.fingerprint];
        if entry.rule.is_none() && entry.class.is_none() && names.iter().all(|it| it.is_none()) {
            return Err("this suppression would hide every finding; \
                        give it a `rule`, `class`, `method`, `artifact` or `fingerprint`");
        }
        Ok(Suppression(entry))
    }
}

impl Suppression {
    /// Whether a run of these rules has looked for all that this is likely to be meant for.
    pub fn is_for(&self, rules: RuleSet) -> bool {
        let usual = RuleSet::default().without(RuleSet::API);
        let meant = self.0.rule.map_or(usual, |it| it.enables(usual));
        !meant.is_empty() && meant.without(rules).is_empty()
    }

    pub fn idle_warning(&self) -> String {
        let Suppression(entry) = self;
        let advice = match (&entry.class, &entry.method) {
            (_, Some(method)) if method.contains(['(', '#', '.']) => {
                "; `method` takes a bare name, such as `run`"
            }
            (Some(class), _) => class.advice(),
            _ => "",
        };
        let reason = &entry.reason;
        format!("the [[suppress]] entry with the reason \"{reason}\" matches no finding{advice}")
    }

    pub fn covers(&self, finding: &Finding) -> bool {
        let Suppression(entry) = self;
        let matches = |pattern: &Option<String>, name: &str| {
            (pattern.as_ref()).is_none_or(|pattern| WildMatch::new(pattern).matches(name))
        };
        let host = finding.host_method.as_deref();
        (entry.rule).is_none_or(|rule| rule.members().contains(finding.rule))
            && (entry.class.as_ref()).is_none_or(|class| class.matches(&finding.class))
            && (matches(&entry.method, &finding.method)
                || host.is_some_and(|host| matches(&entry.method, host)))
            && matches(&entry.artifact, &finding.artifact)
            && (entry.fingerprint.as_ref()).is_none_or(|it| *it == finding.fingerprint)
    }
}
