//! Suppression by annotation: jarvet's own, and SpotBugs' with the meaning that SpotBugs gives it.

use regex_lite::Regex;

use super::scope::{Scope, Scopes};
use crate::analyses::Defect;
use crate::classfile::Attributes;
use crate::contracts::decode_annotations;
use crate::program::Class;
use crate::rules::{Rule, Selector};
use crate::stubs::Annotation;

/// Whether an annotation around the defect hides it. A value that makes no sense adds a warning.
pub fn covers(scopes: &Scopes, defect: &Defect, warnings: &mut Vec<String>) -> bool {
    let method = scopes.program.method(defect.method);
    let class = method.class;
    let enclosing = scopes.around(method).map(|scope| match scope {
        Scope::Method(method) => (method.class, method.attributes()),
        Scope::Class(class) => (class, class.attributes()),
    });
    let fields = (class.fields())
        .filter(|field| mentions(&defect.subject, field.name()))
        .map(|field| (class, field.attributes()));
    let package = (scopes.program)
        .find_class(&format!("{}/package-info", class.package()))
        .map(|info| (info, info.attributes()));
    let mut places = enclosing.chain(fields).chain(package);
    places.any(|(owner, attributes)| is_hidden_at(owner, attributes, defect.rule, warnings))
}

fn mentions(subject: &str, name: &str) -> bool {
    let mut words = subject.split(|c: char| !c.is_alphanumeric() && c != '_' && c != '$');
    words.any(|word| word == name)
}

fn is_hidden_at(
    owner: &Class,
    attributes: Attributes,
    rule: Rule,
    warnings: &mut Vec<String>,
) -> bool {
    let annotations = decode_annotations(owner, attributes).declaration;
    annotations.iter().any(|annotation| {
        let name = annotation.simple_name();
        let hides = match name {
            "SuppressJarvet" => names_rule,
            _ if name.ends_with("SuppressFBWarnings") || name.ends_with("SuppressWarnings") => {
                if annotation.items("value").is_empty() {
                    return true;
                }
                names_spotbugs_pattern
            }
            _ => return false,
        };
        annotation.strings("value").any(|value| {
            hides(annotation, value, rule).unwrap_or_else(|cause| {
                warnings.push(format!("{}: @{name}: {cause}", owner.dotted_name()));
                false
            })
        })
    })
}

fn names_rule(_: &Annotation, value: &str, rule: Rule) -> Result<bool, String> {
    Ok(value.parse::<Selector>()?.members().contains(rule))
}

fn names_spotbugs_pattern(
    annotation: &Annotation,
    value: &str,
    rule: Rule,
) -> Result<bool, String> {
    let mut patterns = rule.spotbugs_patterns().iter();
    let is_category =
        || (rule.spotbugs_categories().iter()).any(|it| it.eq_ignore_ascii_case(value));
    Ok(match annotation.string("matchType") {
        Some("EXACT") => patterns.any(|pattern| *pattern == value),
        Some("REGEX") => {
            let regex = Regex::new(&format!("^(?:{value})$"))
                .map_err(|error| format!("cannot read the expression `{value}`: {error}"))?;
            patterns.any(|pattern| regex.is_match(pattern))
        }
        _ => {
            let is_abbreviation = |pattern: &str| {
                (pattern.split('_').next()).is_some_and(|it| it.eq_ignore_ascii_case(value))
            };
            is_category() || patterns.any(|it| it.starts_with(value) || is_abbreviation(it))
        }
    })
}
