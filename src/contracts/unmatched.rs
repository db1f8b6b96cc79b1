//! Warnings about the entries of a user's stubs that match nothing, which are usually slips of the hand.

use std::collections::BTreeSet;

use super::matching;
use super::store::Contracts;
use crate::classfile::{access, descriptor};
use crate::program::{Class, Method};
use crate::stubs::{
    AnnotatedType, ClassStub, MethodStub, PRIMITIVES, TypeKind, package_of, simple_name,
};
use crate::support::suggest::{did_you_mean, nearest};

/// Looking for near names is slow, and nobody reads past this many.
const MOST_WARNINGS: usize = 50;

enum Unmatched<'a> {
    Class,
    Field(&'a Class, &'a str),
    Method(&'a Class, &'a MethodStub),
}

impl<'p> Contracts<'p> {
    /// One line for each entry that matches nothing, is misspelt or was left out, starting with its file and line.
    pub fn unmatched_stubs(&self, allows_absent_classes: bool) -> Vec<String> {
        let mut unmatched = Vec::new();
        let mut packages = None;
        for source in self.stubs.user_sources() {
            let start = unmatched.len();
            let mut has_absent_package = false;
            for stub in &source.classes {
                let entries = match self.program.find_class(&stub.name) {
                    Some(class) => self.unmatched_members(class, stub),
                    None if allows_absent_classes => Vec::new(),
                    None => {
                        let (present, used) = packages.get_or_insert_with(|| self.packages());
                        let package = package_of(&stub.name);
                        // Stubs may stand in for a library that is not on the class path. One that is
                        // not used either gets a single warning.
                        let is_wrong = !used.contains(package)
                            && (present.contains(package)
                                || !std::mem::replace(&mut has_absent_package, true));
                        is_wrong
                            .then_some((stub.line, Unmatched::Class))
                            .into_iter()
                            .collect()
                    }
                };
                unmatched.extend(
                    entries
                        .into_iter()
                        .map(|(line, entry)| (&source.name, line, &**stub, entry)),
                );
            }
            unmatched[start..].sort_by_key(|&(_, line, ..)| line);
        }
        let shown = unmatched.iter().take(MOST_WARNINGS);
        let mut warnings: Vec<_> = shown
            .map(|(file, line, stub, entry)| {
                format!("{file}:{line}: {}", self.describe(stub, entry))
            })
            .collect();
        if unmatched.len() > MOST_WARNINGS {
            warnings.push(format!(
                "{} more stub entries match nothing",
                unmatched.len() - MOST_WARNINGS
            ));
        }
        let sources = self.stubs.user_sources().iter();
        let blank = sources.filter(|it| it.classes.is_empty() && it.packages.is_empty());
        let skipped = self.stubs.skipped().iter().map(ToString::to_string);
        let others: Vec<_> = skipped
            .chain(self.misspelt_annotations())
            .chain(blank.map(|source| format!("{}: declares nothing", source.name)))
            .collect();
        let more = others.len().saturating_sub(MOST_WARNINGS);
        warnings.extend(others.into_iter().take(MOST_WARNINGS));
        if more > 0 {
            warnings.push(format!(
                "{more} more stub entries or files are of no use as written"
            ));
        }
        warnings
    }

    /// The packages that are there, and those with a class that is used but missing.
    fn packages(&self) -> (BTreeSet<&'p str>, BTreeSet<&'p str>) {
        let missing = self.program.missing_classes().into_iter();
        (
            self.program.class_names().map(package_of).collect(),
            missing.map(package_of).collect(),
        )
    }

    fn unmatched_members<'s>(
        &self,
        class: &'p Class,
        stub: &'s ClassStub,
    ) -> Vec<(u32, Unmatched<'s>)>
    where
        'p: 's,
    {
        let fields = stub
            .fields
            .iter()
            .filter(|field| !class.fields().any(|real| real.name() == &*field.name));
        let methods = stub.methods.iter().filter(|method| {
            matching::find_method(self.program, class, stub, method).is_none()
                && matching::find_inherited(self.program, class, stub, method).is_none()
        });
        let fields = fields.map(|field| (field.line, Unmatched::Field(class, &field.name)));
        fields
            .chain(methods.map(|method| (method.line, Unmatched::Method(class, method))))
            .collect()
    }

    fn describe(&self, stub: &ClassStub, entry: &Unmatched) -> String {
        let owner = stub.name.replace('/', ".");
        match *entry {
            Unmatched::Class => {
                let simple = descriptor::simple_name(&stub.name);
                let siblings = self
                    .program
                    .class_names()
                    .filter(|name| package_of(name) == package_of(&stub.name));
                let namesakes = self
                    .program
                    .class_names()
                    .filter(|name| descriptor::simple_name(name) == simple);
                let near = nearest(simple, siblings.map(descriptor::simple_name))
                    .map(|near| format!("{}{near}", &stub.name[..stub.name.len() - simple.len()]))
                    .or_else(|| nearest(&stub.name, namesakes).map(str::to_owned));
                let hint = near.map(|near| format!("; did you mean `{}`?", near.replace('/', ".")));
                format!("there is no class `{owner}`{}", hint.unwrap_or_default())
            }
            Unmatched::Field(class, name) => {
                format!(
                    "`{owner}` has no field `{name}`{}",
                    did_you_mean(name, class.fields().map(|field| field.name()))
                )
            }
            Unmatched::Method(class, method) => {
                let written = call_form(
                    &stub.name,
                    &method.name,
                    method.parameters.iter().map(|it| written_name(&it.ty)),
                );
                let methods = || {
                    class
                        .methods()
                        .filter(|method| !method.has(access::SYNTHETIC))
                };
                let name = nearest(&method.name, methods().map(Method::name));
                let overloads = methods()
                    .filter(|real| Some(real.name()) == name)
                    .map(|real| {
                        let parameters = real.parameters().map(|it| {
                            descriptor::source_name(it)
                                .rsplit(['.', '$'])
                                .next()
                                .unwrap_or_default()
                                .to_owned()
                        });
                        call_form(class.name(), real.name(), parameters)
                    });
                let near = overloads.min_by_key(|overload| strsim::levenshtein(overload, &written));
                let hint = near.map(|near| format!("; did you mean `{near}`?"));
                format!(
                    "`{owner}` has no method `{written}`{}",
                    hint.unwrap_or_default()
                )
            }
        }
    }
}

fn call_form(class: &str, method: &str, parameters: impl Iterator<Item = String>) -> String {
    let name = if method == "<init>" {
        simple_name(class)
    } else {
        method
    };
    format!("{name}({})", parameters.collect::<Vec<_>>().join(", "))
}

fn written_name(ty: &AnnotatedType) -> String {
    let (element, dimensions) = ty.element();
    let name = match &element.kind {
        TypeKind::Class { name, .. } | TypeKind::Variable(name) => simple_name(name),
        TypeKind::Primitive(code) => PRIMITIVES
            .iter()
            .find(|(_, own)| own == code)
            .map_or("?", |(name, _)| name),
        _ => "?",
    };
    name.to_owned() + &"[]".repeat(dimensions)
}
