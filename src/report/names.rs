//! Spells classes, methods and places as a Java programmer would.

use crate::classfile::descriptor;
use crate::finding::{Excerpt, Finding, RankReason, Skipped, TraceStep};
use crate::ir::{Written, written_method};

pub const UNREACHED: &str = "no call from the application was found";

/// A place in the code: a finding, or a step on the path to it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Place<'a> {
    /// The finding's artifact, in whose sources jar the file is sought.
    pub artifact: &'a str,
    pub class: &'a str,
    pub method: &'a str,
    pub source_file: Option<&'a str>,
    /// The path in the repository that an earlier run recorded.
    pub path: Option<&'a str>,
    pub line: Option<u32>,
}

impl<'a> Place<'a> {
    pub fn of(finding: &'a Finding) -> Place<'a> {
        Place {
            artifact: &finding.artifact,
            class: &finding.class,
            method: &finding.method,
            source_file: finding.source_file.as_deref(),
            path: finding.path.as_deref(),
            line: finding.line,
        }
    }

    pub fn of_step(finding: &'a Finding, step: &'a TraceStep) -> Place<'a> {
        Place {
            artifact: &finding.artifact,
            class: &step.class,
            method: &step.method,
            source_file: step.source_file.as_deref(),
            path: (finding.path.as_deref()).filter(|_| step.source_file == finding.source_file),
            line: step.line,
        }
    }

    /// Where the path first enters the excerpt.
    pub fn of_excerpt(finding: &'a Finding, excerpt: &'a Excerpt) -> Place<'a> {
        let on_path = excerpt.lines.iter().filter(|it| it.step.is_some());
        Place {
            artifact: &finding.artifact,
            class: &excerpt.class,
            method: &excerpt.method,
            source_file: excerpt.source_file.as_deref(),
            path: None,
            line: on_path.min_by_key(|it| it.step).and_then(|it| it.line),
        }
    }

    /// The line for formats that must have one, counted from 1.
    pub fn line_or_first(self) -> u32 {
        self.line.unwrap_or(1).max(1)
    }

    /// As in a stack trace, which IDEs make a link: `Users.find(Users.java:30)`.
    pub fn frame(self) -> String {
        let file = self.source_file.map(|path| last_part(path, '/'));
        let position = match (file, self.line) {
            (Some(file), Some(line)) => format!("({file}:{line})"),
            (None, Some(line)) => format!("(line {line})"),
            (_, None) => String::new(),
        };
        let class = last_part(self.class, '.');
        match written_method(self.method) {
            Written::Method("") | Written::Accessor => format!("{class}{position}"),
            Written::Method(name) => format!("{class}.{name}{position}"),
            Written::Lambda(Some(host)) => format!("a lambda in {class}.{host}{position}"),
            Written::Lambda(None) => format!("a lambda in {class}{position}"),
        }
    }
}

/// `com.acme.Greeter.greet(int, String[])`, or `a lambda in com.acme.Greeter.greet`.
pub fn member(finding: &Finding) -> String {
    let Finding { class, method, .. } = finding;
    if let Some(host) = &finding.host_method {
        return format!("a lambda in {class}.{host}");
    }
    let method = match written_method(method) {
        Written::Method(name) => name,
        Written::Accessor => "",
        Written::Lambda(_) => return format!("a lambda in {class}"),
    };
    match (method, parameters(&finding.descriptor)) {
        ("", _) => class.clone(),
        ("<clinit>", _) => format!("the static initializer of {class}"),
        ("<init>", Some(parameters)) => format!("new {class}({parameters})"),
        (_, Some(parameters)) => format!("{class}.{method}({parameters})"),
        (_, None) => format!("{class}.{method}"),
    }
}

/// `medium (0.65)`.
pub fn confidence(finding: &Finding) -> String {
    format!("{} ({:.2})", finding.confidence, finding.score.fraction())
}

/// `+0.20 other callers test it`.
pub fn reason(reason: &RankReason) -> String {
    format!("{:+.2} {}", f64::from(reason.points) / 100.0, reason.reason)
}

/// For formats that have no other field for the method, the artifact and the confidence.
pub fn message_with_owner(finding: &Finding) -> String {
    let (message, artifact) = (&finding.message, &finding.artifact);
    let text = format!("{message}, in {} ({artifact})", member(finding));
    if finding.is_ranked() {
        format!("{text}; {} confidence", finding.confidence)
    } else {
        text
    }
}

/// `bad.jar: a/B.class: truncated in the constant pool`.
pub fn skipped(part: &Skipped) -> String {
    match part.entry.as_ref().filter(|entry| **entry != part.artifact) {
        Some(entry) => format!("{}: {entry}: {}", part.artifact, part.reason),
        None => format!("{}: {}", part.artifact, part.reason),
    }
}

/// The simple names of a method descriptor's parameter types; `None` for any other text.
fn parameters(descriptor: &str) -> Option<String> {
    let mut parameters = descriptor::parameters(descriptor);
    let qualified = parameters.by_ref().map(descriptor::source_name);
    let simple: Vec<_> = qualified
        .map(|name| last_part(&name, '.').to_owned())
        .collect();
    parameters.result().map(|_| simple.join(", "))
}

pub fn last_part(name: &str, separator: char) -> &str {
    name.rsplit(separator).next().unwrap_or(name)
}

#[cfg(test)]
mod tests {
    use super::parameters;

    #[test]
    fn descriptors_read_as_java() {
        let spelt = parameters("(I[[Ljava/lang/String;Z)V");
        assert_eq!(spelt.as_deref(), Some("int, String[][], boolean"));
        assert_eq!(parameters("()V").as_deref(), Some(""));
        for malformed in ["", "I", "(", "(L", "(é)V"] {
            assert_eq!(parameters(malformed), None);
        }
    }
}
