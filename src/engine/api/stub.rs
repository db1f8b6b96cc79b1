//! `jarvet infer`'s stub file. Every nullness is written out, so it needs no default to be read back.

use std::collections::BTreeSet;
use std::ops::Range;

use rayon::prelude::*;

use super::analyzed::Api;
use crate::classfile::access;
use crate::classfile::descriptor::{self, Kind};
use crate::contracts::{Clause, Condition, Conditions, Effect, Nullness, Purity};
use crate::program::{Class, Field, Method};
use crate::report::is_unprintable;
use crate::stubs::{
    self, Annotated, AnnotatedType, Annotation, PRIMITIVES, TypeKind, TypeParameter, package_of,
    simple_name,
};

const CHECKER: &str = "org/checkerframework/checker/nullness/qual";

pub(super) fn document<'p>(api: &Api<'p>, classes: &[&'p Class]) -> Vec<String> {
    let written: Vec<_> = classes
        .par_iter()
        .filter(|class| is_nameable(class))
        .map(|&class| Writer::class(api, class))
        .collect();
    let imports: BTreeSet<&String> = written.iter().flat_map(|writer| &writer.imports).collect();
    let mut pieces: Vec<String> = imports
        .into_iter()
        .map(|name| format!("import {};\n", name.replace(['/', '$'], ".")))
        .collect();
    let mut package = "";
    for writer in written {
        if package != writer.class.package() {
            package = writer.class.package();
            pieces.push(format!("\npackage {};\n", package.replace('/', ".")));
        }
        pieces.push(writer.text);
    }
    pieces
}

/// Whether other code can name the class, and Java can spell it.
fn is_nameable(class: &Class) -> bool {
    let is_hidden = class
        .nesting()
        .is_some_and(|nesting| nesting.outer.is_none() || nesting.access & access::PRIVATE != 0);
    !is_hidden && !class.has(access::SYNTHETIC | access::MODULE) && is_spellable(class.name())
}

/// A name that would mislead a reader of the file counts as none.
fn is_identifier(name: &str) -> bool {
    stubs::is_identifier(name) && !name.contains(is_unprintable)
}

fn is_spellable(class: &str) -> bool {
    class.split('/').all(is_identifier)
}

fn is_spellable_type(ty: &AnnotatedType) -> bool {
    let is_named_well = match &ty.kind {
        TypeKind::Class { name, .. } | TypeKind::Variable(name) => is_spellable(name),
        _ => true,
    };
    is_named_well && ty.parts().iter().all(is_spellable_type)
}

struct Writer<'a, 'p> {
    api: &'a Api<'p>,
    class: &'p Class,
    /// The internal names of the annotations used.
    imports: BTreeSet<String>,
    /// How many annotations were written, to tell a member that has none.
    count: usize,
    text: String,
}

impl<'a, 'p> Writer<'a, 'p> {
    fn class(api: &'a Api<'p>, class: &'p Class) -> Self {
        let mut writer = Self {
            api,
            class,
            imports: BTreeSet::new(),
            count: 0,
            text: String::new(),
        };
        let declaration = api.contracts.class_declaration(class);
        let keyword = if class.is_interface() {
            "interface"
        } else {
            "class"
        };
        let type_parameters = writer.type_parameters(&declaration.type_parameters);
        let mut text = format!(
            "\n{keyword} {}{type_parameters}",
            descriptor::simple_name(class.name())
        );
        let mut separator = "";
        for (index, supertype) in declaration.supertypes.iter().enumerate() {
            if *supertype != AnnotatedType::class("java/lang/Object")
                && is_spellable_type(supertype)
            {
                separator = match (index, separator) {
                    (0, _) => " extends",
                    (_, "") if class.is_interface() => " extends",
                    (_, "" | " extends") if !class.is_interface() => " implements",
                    _ => ",",
                };
                text += &format!("{separator} {}", writer.part(supertype, &[]));
            }
        }
        text += " {\n";
        let hidden = access::PRIVATE | access::SYNTHETIC;
        for field in class
            .fields()
            .filter(|field| !field.has(hidden) && is_identifier(field.name()))
        {
            text.extend(writer.if_annotated(|writer| writer.field(field)));
        }
        for method in class.methods().filter(|method| {
            !method.has(hidden) && (method.is_constructor() || is_identifier(method.name()))
        }) {
            text.extend(writer.if_annotated(|writer| writer.method(method)));
        }
        Self {
            text: text + "}\n",
            ..writer
        }
    }

    fn if_annotated(&mut self, member: impl FnOnce(&mut Self) -> Option<String>) -> Option<String> {
        let before = self.count;
        member(self).filter(|_| self.count > before)
    }

    fn annotation(&mut self, name: &str) -> String {
        self.count += 1;
        if name.contains('/') && !self.imports.contains(name) {
            self.imports.insert(name.to_owned());
        }
        format!("@{}", simple_name(name))
    }

    /// With a space after it, or empty.
    fn nullness(&mut self, nullness: Nullness) -> String {
        let name = match nullness {
            Nullness::NonNull => "org/jspecify/annotations/NonNull",
            Nullness::Nullable => "org/jspecify/annotations/Nullable",
            Nullness::RarelyNull => "jarvet/qual/RarelyNull",
            Nullness::Poly => &format!("{CHECKER}/PolyNull"),
            Nullness::Monotonic => &format!("{CHECKER}/MonotonicNonNull"),
            Nullness::Parametric | Nullness::Unspecified => return String::new(),
        };
        self.annotation(name) + " "
    }

    fn field(&mut self, field: Field<'p>) -> Option<String> {
        let nullness = self.api.field_nullness(field);
        let ty = self.value(&self.api.contracts.field_declaration(field), nullness)?;
        Some(format!(
            "    {}{ty} {};\n",
            if field.is_static() { "static " } else { "" },
            field.name()
        ))
    }

    fn method(&mut self, method: Method<'p>) -> Option<String> {
        let (contract, ownership) = (
            self.api.contract(method),
            self.api.resources.ownership(method),
        );
        let declaration = self.api.contracts.declaration(method);
        let first = usize::from(!method.is_static());
        let arguments = declaration.written.start + first..declaration.written.end + first;
        let lines = contract
            .conditions
            .as_ref()
            .map(|conditions| self.conditions(conditions, arguments))
            .unwrap_or_default();
        let mut words = Vec::new();
        // Only a default can say that a variable is exactly its argument, or that an element is non-null.
        let has_parts = |value: &Annotated| {
            !value.ty.parts().is_empty() || matches!(value.ty.kind, TypeKind::Variable(_))
        };
        if self.api.contracts.is_null_marked(method)
            && declaration
                .parameters
                .iter()
                .chain([&declaration.result])
                .any(has_parts)
        {
            words.push(self.annotation("org/jspecify/annotations/NullMarked"));
        }
        match contract.purity {
            Purity::Pure => words.push(self.annotation("org/checkerframework/dataflow/qual/Pure")),
            Purity::SideEffectFree => {
                words.push(self.annotation("org/checkerframework/dataflow/qual/SideEffectFree"))
            }
            Purity::Unknown => {}
        }
        words.extend(
            ownership
                .result
                .map(|result| self.annotation(result.annotation())),
        );
        let qualifiers = self.api.qualifiers.of(method);
        let qualifiers_of = |argument| {
            qualifiers
                .iter()
                .filter(move |it| it.argument == argument)
                .map(|it| it.annotation)
        };
        words.extend(qualifiers_of(None).map(|name| self.annotation(name)));
        words.extend(method.is_static().then(|| "static".to_owned()));
        words.extend(
            Some(self.type_parameters(&declaration.type_parameters))
                .filter(|text| !text.is_empty()),
        );
        words.push(match method.is_constructor() {
            true => descriptor::simple_name(self.class.name()).to_owned(),
            false => format!(
                "{} {}",
                self.value(&declaration.result, contract.result)?,
                method.name()
            ),
        });
        let own_variables = declaration.type_parameters.iter().chain(
            &self
                .api
                .contracts
                .class_declaration(self.class)
                .type_parameters,
        );
        let (mut parameters, mut slot) = (Vec::new(), first as u16);
        for (index, (parameter, erased)) in declaration
            .parameters
            .iter()
            .zip(method.parameters())
            .enumerate()
        {
            let name = method
                .code()
                .and_then(|code| code.local_at(slot, 0))
                .map(|local| local.name)
                .filter(|name| is_identifier(name));
            slot = slot.saturating_add(1 + u16::from(Kind::of(erased).is_wide()));
            if !declaration.written.contains(&index) {
                continue;
            }
            let mut parameter = parameter.clone();
            // An enclosing class's variable is out of scope here.
            let element = parameter.ty.element_mut();
            if matches!(&element.kind, TypeKind::Variable(name) if own_variables.clone().all(|it| it.name != *name))
            {
                element.kind =
                    AnnotatedType::class(descriptor::class_of(erased.trim_start_matches('['))?)
                        .kind;
            }
            let owner = ownership
                .parameters
                .get(index)
                .copied()
                .flatten()
                .map(|it| it.annotation());
            let marks: String = qualifiers_of(Some(index + first))
                .chain(owner)
                .map(|name| self.annotation(name) + " ")
                .collect();
            let ty = self.value(&parameter, contract.argument(index + first))?;
            parameters.push(format!(
                "{marks}{ty} {}",
                name.map_or_else(|| format!("p{}", index + 1), str::to_owned)
            ));
        }
        Some(format!(
            "{lines}    {}({});\n",
            words.join(" "),
            parameters.join(", ")
        ))
    }

    /// One line for each.
    fn conditions(&mut self, conditions: &Conditions, arguments: Range<usize>) -> String {
        let mut lines = Vec::new();
        let clauses: Vec<String> = conditions
            .clauses
            .iter()
            .filter_map(|clause| clause_text(clause, &arguments))
            .collect();
        if !clauses.is_empty() {
            lines.push(format!(
                "{}(\"{}\")",
                self.annotation("org/jetbrains/annotations/Contract"),
                clauses.join("; ")
            ));
        }
        for required in &conditions.requires {
            lines.push(format!(
                "{}({:?})",
                self.annotation(&format!("{CHECKER}/RequiresNonNull")),
                required.text
            ));
        }
        for ensured in &conditions.ensures {
            let (name, map) = match &ensured.key_for {
                Some(map) => ("EnsuresKeyFor", format!(", map = {:?}", map.text)),
                None => ("EnsuresNonNull", String::new()),
            };
            let subject = &ensured.subject.text;
            lines.push(match ensured.when {
                Some(result) => format!(
                    "{}(expression = {subject:?}{map}, result = {result})",
                    self.annotation(&format!("{CHECKER}/{name}If"))
                ),
                None => format!(
                    "{}(value = {subject:?}{map})",
                    self.annotation(&format!("{CHECKER}/{name}"))
                ),
            });
        }
        lines.iter().flat_map(|line| ["    ", line, "\n"]).collect()
    }

    fn type_parameters(&mut self, parameters: &[TypeParameter]) -> String {
        let mut written = Vec::new();
        for parameter in parameters
            .iter()
            .filter(|parameter| is_identifier(&parameter.name))
        {
            let bounds = parameter.bounds.iter().filter(|bound| {
                **bound != AnnotatedType::class("java/lang/Object") && is_spellable_type(bound)
            });
            let bounds: Vec<String> = bounds.map(|bound| self.part(bound, &[])).collect();
            let extends = if bounds.is_empty() { "" } else { " extends " };
            written.push(format!("{}{extends}{}", parameter.name, bounds.join(" & ")));
        }
        if written.is_empty() {
            String::new()
        } else {
            format!("<{}>", written.join(", "))
        }
    }

    fn value(&mut self, value: &Annotated, nullness: Nullness) -> Option<String> {
        is_spellable_type(&value.ty).then(|| self.ty(&value.ty, nullness, &value.annotations))
    }

    /// A type inside another, with its declared nullness. `twins` are annotations that meant the whole.
    fn part(&mut self, ty: &AnnotatedType, twins: &[Annotation]) -> String {
        self.ty(ty, self.declared(ty, twins), twins)
    }

    fn declared(&self, ty: &AnnotatedType, twins: &[Annotation]) -> Nullness {
        let mut own = ty
            .annotations
            .iter()
            .filter(|annotation| !twins.contains(annotation));
        own.find_map(|annotation| self.api.contracts.nullness_of(annotation))
            .unwrap_or_default()
    }

    fn ty(&mut self, ty: &AnnotatedType, nullness: Nullness, twins: &[Annotation]) -> String {
        let mark = self.nullness(nullness);
        match &ty.kind {
            TypeKind::Primitive(code) => PRIMITIVES
                .iter()
                .find(|(_, own)| own == code)
                .map_or("void", |(name, _)| name)
                .to_owned(),
            TypeKind::Variable(name) => format!("{mark}{name}"),
            TypeKind::Wildcard => format!("{mark}?"),
            TypeKind::Extends(bound) => format!("{mark}? extends {}", self.part(bound, &[])),
            TypeKind::Super(bound) => format!("{mark}? super {}", self.part(bound, &[])),
            TypeKind::Array(_) => {
                // Java writes the element type first, then the dimensions from the outermost.
                let mut text = self.part(ty.element().0, twins);
                let inner = std::iter::successors(ty.component(), |inner| inner.component())
                    .filter(|it| it.component().is_some());
                let marks: Vec<String> = inner
                    .map(|inner| self.nullness(self.declared(inner, twins)))
                    .collect();
                for mark in [mark].iter().chain(&marks) {
                    text += &if mark.is_empty() {
                        "[]".to_owned()
                    } else {
                        format!(" {mark}[]")
                    };
                }
                text
            }
            TypeKind::Class {
                name, arguments, ..
            } => {
                let arguments: Vec<String> = arguments
                    .iter()
                    .map(|argument| self.part(argument, &[]))
                    .collect();
                let arguments = if arguments.is_empty() {
                    String::new()
                } else {
                    format!("<{}>", arguments.join(", "))
                };
                let (package, simple) = (package_of(name), descriptor::simple_name(name));
                match package.is_empty() || (package == "java/lang" && !simple.contains('$')) {
                    true => format!("{mark}{simple}{arguments}"),
                    false => format!("{}.{mark}{simple}{arguments}", package.replace('/', ".")),
                }
            }
        }
    }
}

/// `None` for a clause about an argument that the source does not have.
fn clause_text(clause: &Clause, arguments: &Range<usize>) -> Option<String> {
    let mut words = vec!["_"; arguments.len()];
    for &(argument, condition) in &clause.conditions {
        *words.get_mut(usize::from(argument).checked_sub(arguments.start)?)? = match condition {
            Condition::Null => "null",
            Condition::NonNull => "!null",
            Condition::True => "true",
            Condition::False => "false",
        };
    }
    let effect = match clause.effect {
        Effect::Null => "null",
        Effect::NonNull => "!null",
        Effect::True => "true",
        Effect::False => "false",
        Effect::Fails => "fail",
        Effect::Argument(0) if arguments.start == 1 => "this",
        Effect::Argument(argument) => &format!(
            "param{}",
            usize::from(argument).checked_sub(arguments.start)? + 1
        ),
    };
    Some(
        format!("{} -> {effect}", words.join(", "))
            .trim_start()
            .to_owned(),
    )
}
