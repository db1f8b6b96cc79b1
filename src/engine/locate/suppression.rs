//! Suppression by annotation: jarvet's own, and SpotBugs' with the meaning that SpotBugs gives it.

use std::iter;

use regex_lite::Regex;

use super::scope::{Scope, Scopes};
use crate::analyses::Defect;
use crate::classfile::Attributes;
use crate::contracts::decode_annotations;
use crate::program::{Class, Method};
use crate::rules::{NullSource, Rule, Selector, spotbugs_abbreviation};
use crate::stubs::Annotation;

/// Whether an annotation around the defect hides it. A value that makes no sense adds a warning.
pub fn covers(scopes: &Scopes, defect: &Defect, warnings: &mut Vec<String>) -> bool {
    let method = scopes.program.method(defect.method);
    let class = method.class;
    let declared = |owner, attributes: Attributes| {
        (
            owner,
            decode_annotations(owner as &Class, attributes).declaration,
        )
    };
    let enclosing = scopes.around(method).map(|scope| match scope {
        Scope::Method(method) => declared(method.class, method.attributes()),
        Scope::Class(class) => declared(class, class.attributes()),
    });
    let fields = (class.fields())
        .filter(|field| mentions(&defect.subject, field.name()))
        .map(|field| declared(class, field.attributes()));
    let parameter = parameter_of(defect).map(|it| (class, parameter_annotations(method, it)));
    let packages = iter::successors(Some(class.package()), |it| Some(it.rsplit_once('/')?.0));
    let packages = packages.enumerate().filter_map(|(depth, package)| {
        let info = scopes
            .program
            .find_class(&format!("{package}/package-info"))?;
        let (_, mut annotations) = declared(info, info.attributes());
        // Only SpotBugs' reaches the packages below.
        annotations.retain(|it| depth == 0 || is_spotbugs(it));
        Some((info, annotations))
    });
    let mut places = enclosing.chain(fields).chain(parameter).chain(packages);
    places.any(|(owner, annotations)| {
        annotations.iter().any(|annotation| {
            hides(annotation, method, defect, |cause| {
                let name = annotation.simple_name();
                warnings.push(format!("{}: @{name}: {cause}", owner.dotted_name()));
            })
        })
    })
}

fn mentions(subject: &str, name: &str) -> bool {
    let mut words = subject.split(|c: char| !c.is_alphanumeric() && c != '_' && c != '$');
    words.any(|word| word == name)
}

/// The subject of a finding about null starts with where the value comes from.
fn value_of(defect: &Defect) -> &str {
    defect.subject.split(" -> ").next().unwrap_or_default()
}

/// The parameter that the defect is about, where the receiver is number 0.
fn parameter_of(defect: &Defect) -> Option<usize> {
    value_of(defect).strip_prefix("parameter ")?.parse().ok()
}

fn parameter_annotations(method: Method, number: usize) -> Vec<Annotation> {
    let count = method.parameters().count() + usize::from(!method.is_static());
    let tables = decode_annotations(method.class, method.attributes()).parameter_tables;
    // A table may leave out the first parameters, which the compiler added.
    let from_end = count.checked_sub(number + 1);
    let lists = (tables.into_iter()).filter_map(|table| table.into_iter().nth_back(from_end?));
    lists.flatten().collect()
}

fn null_source(class: &Class, defect: &Defect) -> NullSource {
    let mut members = (1..class.pool_len()).filter_map(|index| class.member_ref(index));
    if parameter_of(defect).is_some() {
        NullSource::Parameter
    } else if members.any(|it| it.name == value_of(defect) && it.descriptor.starts_with('(')) {
        NullSource::CallResult
    } else {
        NullSource::Other
    }
}

fn is_spotbugs(annotation: &Annotation) -> bool {
    let name = annotation.simple_name();
    name.ends_with("SuppressFBWarnings") || name.ends_with("SuppressWarnings")
}

fn hides(
    annotation: &Annotation,
    method: Method,
    defect: &Defect,
    mut warn: impl FnMut(String),
) -> bool {
    let is_ours = annotation.simple_name() == "SuppressJarvet";
    if !is_ours && !is_spotbugs(annotation) {
        return false;
    }
    if !is_ours && annotation.items("value").is_empty() {
        return true;
    }
    annotation.strings("value").any(|value| {
        let names_it = if is_ours {
            (value.parse::<Selector>()).map(|it| it.members().contains(defect.rule))
        } else {
            let source = null_source(method.class, defect);
            names_spotbugs_pattern(annotation, value, defect.rule, source)
        };
        names_it.map_err(&mut warn).unwrap_or(false)
    })
}

fn names_spotbugs_pattern(
    annotation: &Annotation,
    value: &str,
    rule: Rule,
    source: NullSource,
) -> Result<bool, String> {
    let (mut patterns, mut groups) = (
        rule.spotbugs_patterns().to_vec(),
        rule.spotbugs_categories().to_vec(),
    );
    if let Some((pattern, category)) = rule.spotbugs_pattern_by_source(source) {
        patterns.push(pattern);
        groups.push(category);
    }
    groups.extend(patterns.iter().map(|it| spotbugs_abbreviation(it)));
    let mut names = patterns.iter().chain(&groups);
    Ok(match annotation.string("matchType") {
        Some("EXACT") => names.any(|name| *name == value),
        Some("REGEX") => {
            let regex = Regex::new(&format!("^(?:{value})$"))
                .map_err(|error| format!("cannot read the expression `{value}`: {error}"))?;
            names.any(|name| regex.is_match(name))
        }
        _ => {
            patterns.iter().any(|it| it.starts_with(value))
                || groups.iter().any(|it| it.eq_ignore_ascii_case(value))
        }
    })
}
