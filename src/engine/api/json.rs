//! `jarvet infer --format json`: one line for each method, and for each field that holds a reference.

use rayon::prelude::*;
use serde::Serialize;

use super::analyzed::Api;
use crate::classfile::access;
use crate::classfile::descriptor::Kind;
use crate::contracts::Nullness;
use crate::program::{Class, Method};

const SCHEMA: u32 = 1;

#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
enum Answer {
    NonNull,
    Nullable,
    Unknown,
}

#[derive(Serialize)]
struct Entry<'a> {
    class: &'a str,
    method: &'a str,
    descriptor: &'a str,
    /// `None` for a primitive or `void`.
    returns: Option<Answer>,
    parameters: Vec<Option<Answer>>,
}

#[derive(Serialize)]
struct FieldEntry<'a> {
    class: &'a str,
    field: &'a str,
    descriptor: &'a str,
    value: Answer,
}

pub(super) fn document<'p>(api: &Api<'p>, classes: &[&'p Class]) -> Vec<String> {
    let mut pieces = vec![format!("{{\"schema\": {SCHEMA}, \"methods\": [")];
    pieces.extend(list(classes, |class, name| {
        let methods = class
            .methods()
            .filter(|method| !method.has(access::SYNTHETIC) && !method.is_class_initializer());
        lines(methods.map(|method| entry(api, name, method)))
    }));
    pieces.push("\n], \"fields\": [".to_owned());
    pieces.extend(list(classes, |class, name| {
        let fields = class.fields().filter(|field| {
            !field.has(access::SYNTHETIC) && Kind::of(field.descriptor()) == Kind::Reference
        });
        lines(fields.map(|field| FieldEntry {
            class: name,
            field: field.name(),
            descriptor: field.descriptor(),
            value: answer(api.field_nullness(field), false),
        }))
    }));
    pieces.push("\n]}\n".to_owned());
    pieces
}

/// Each entry with a comma before it.
fn lines(entries: impl Iterator<Item = impl Serialize>) -> String {
    entries
        .filter_map(|entry| serde_json::to_string(&entry).ok())
        .flat_map(|line| [",\n  ".to_owned(), line])
        .collect()
}

fn list<'p>(
    classes: &[&'p Class],
    lines: impl Fn(&'p Class, &str) -> String + Sync,
) -> Vec<String> {
    let mut pieces: Vec<String> = classes
        .par_iter()
        .map(|class| lines(class, &class.dotted_name()))
        .collect();
    if let Some(first) = pieces.iter_mut().find(|piece| !piece.is_empty()) {
        first.remove(0);
    }
    pieces
}

fn answer(nullness: Nullness, expects_null: bool) -> Answer {
    match nullness {
        Nullness::NonNull => Answer::NonNull,
        Nullness::Nullable | Nullness::RarelyNull | Nullness::Monotonic => Answer::Nullable,
        Nullness::Poly if expects_null => Answer::Nullable,
        Nullness::Poly | Nullness::Parametric | Nullness::Unspecified => Answer::Unknown,
    }
}

fn entry<'a, 'p: 'a>(api: &Api<'p>, class: &'a str, method: Method<'p>) -> Entry<'a> {
    let contract = api.contract(method);
    let mut passes_null_on = false;
    let mut of_parameter = |(ty, number)| {
        let nullness = contract.argument(number);
        let expects_null = nullness == Nullness::Poly && api.expects_null(method, number);
        passes_null_on |= expects_null;
        (Kind::of(ty) == Kind::Reference).then(|| answer(nullness, expects_null))
    };
    let parameters = method
        .parameters()
        .zip(usize::from(!method.is_static())..)
        .map(&mut of_parameter)
        .collect();
    let returns =
        (method.result_kind() == Kind::Reference).then(|| answer(contract.result, passes_null_on));
    Entry {
        class,
        method: method.name(),
        descriptor: method.descriptor(),
        returns,
        parameters,
    }
}
