//! Warnings about annotations in a user's stubs that nearly spell one with a meaning. No compiler
//! checks a stub, so such a slip would otherwise just lose the annotation.

use std::cell::RefCell;

use foldhash::HashMap;

use super::store::Contracts;
use crate::stubs::{Annotation, ClassStub, Source};

/// The names that people write most, of those long enough for a near miss to be no other word.
const COMMON_NAMES: [&str; 31] = [
    "Nullable",
    "NonNull",
    "NotNull",
    "CheckForNull",
    "RarelyNull",
    "PolyNull",
    "MonotonicNonNull",
    "NullMarked",
    "NullUnmarked",
    "NonNullApi",
    "NonNullByDefault",
    "ParametersAreNonnullByDefault",
    "Contract",
    "SideEffectFree",
    "Deterministic",
    "TerminatesExecution",
    "EnsuresNonNull",
    "EnsuresNonNullIf",
    "RequiresNonNull",
    "EnsuresKeyFor",
    "EnsuresKeyForIf",
    "EnsuresCalledMethods",
    "Owning",
    "NotOwning",
    "MustCall",
    "MustCallAlias",
    "MustBeClosed",
    "WillClose",
    "WillNotClose",
    "WillCloseWhenClosed",
    "Borrowed",
];

impl Contracts<'_> {
    /// One line for each entry with such a name, starting with its file and line.
    pub(super) fn misspelt_annotations(&self) -> Vec<String> {
        let corrections = RefCell::new(HashMap::default());
        let mut warnings = Vec::new();
        for source in self.stubs.user_sources() {
            let found = RefCell::new(Vec::new());
            visit_annotations(source, &|line, annotation| {
                let mut corrections = corrections.borrow_mut();
                let name = annotation.simple_name();
                if !corrections.contains_key(name) {
                    corrections.insert(name.to_owned(), self.correction(annotation));
                }
                if let Some(meant) = corrections[name] {
                    found.borrow_mut().push((line, name.to_owned(), meant));
                }
            });
            let mut found = found.into_inner();
            found.sort();
            found.dedup();
            warnings.extend(found.into_iter().map(|(line, name, meant)| {
                let file = &source.name;
                format!(
                    "{file}:{line}: `@{name}` means nothing to jarvet; did you mean `@{meant}`?"
                )
            }));
        }
        warnings
    }

    fn correction(&self, annotation: &Annotation) -> Option<&'static str> {
        let name = annotation.simple_name();
        let is_meant = COMMON_NAMES.contains(&name)
            || self.nullness_of(annotation).is_some()
            || self.program.find_class(&annotation.name).is_some();
        if is_meant {
            return None;
        }
        let lower = name.to_lowercase();
        let edits = |known: &str| strsim::damerau_levenshtein(&lower, &known.to_lowercase());
        let nearest = COMMON_NAMES.into_iter().min_by_key(|known| edits(known))?;
        let most_edits = if nearest.len() < 8 { 1 } else { 2 };
        (edits(nearest) <= most_edits).then_some(nearest)
    }
}

/// Shows `visit` each annotation with the line of its entry.
fn visit_annotations(source: &Source, visit: &dyn Fn(u32, &Annotation)) {
    let at = |line| {
        move |annotation: &Annotation| {
            visit(line, annotation);
            false
        }
    };
    for class in &source.classes {
        let ClassStub {
            line,
            annotations,
            fields,
            methods,
            ..
        } = &**class;
        for annotation in annotations {
            visit(*line, annotation);
        }
        for field in fields {
            field.value.any_annotation(&at(field.line));
        }
        for method in methods {
            for value in method.parameters.iter().chain([&method.result]) {
                value.any_annotation(&at(method.line));
            }
        }
    }
}
