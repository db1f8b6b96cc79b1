//! What each annotation family's names mean. Annotations go by their simple names, which survive shading.

use super::decode;
use super::model::Nullness;
use super::scope::{Implied, Place, Scope};
use crate::program::{Class, ClassTable, Program};
use crate::stubs::{Annotation, simple_name};

/// How many nicknames of nicknames are followed.
const MAX_ALIAS_DEPTH: usize = 4;

/// What a JSR-305 nickname or default annotation stands for.
#[derive(Clone, Copy, Default)]
struct Alias {
    nullness: Option<Nullness>,
    scope: Scope,
}

pub(super) struct Vocabulary<'p> {
    program: &'p Program,
    aliases: ClassTable<Alias>,
}

impl<'p> Vocabulary<'p> {
    pub(super) fn new(program: &'p Program) -> Self {
        Self {
            program,
            aliases: ClassTable::new(program),
        }
    }

    /// What the annotation says about null; `None` if that is not its subject.
    pub(super) fn nullness(&self, annotation: &Annotation) -> Option<Nullness> {
        nullness_by_name(annotation).or_else(|| self.alias(annotation).nullness)
    }

    /// The defaults that the annotations of one declaration set.
    pub(super) fn scope(&self, annotations: &[Annotation]) -> Scope {
        let (mut is_marked, mut is_unmarked, mut is_foreign) = (false, false, false);
        let mut defaults = Scope::default();
        for annotation in annotations {
            match annotation.simple_name() {
                "NullMarked" => is_marked = true,
                "NullUnmarked" => is_unmarked = true,
                name => is_foreign |= name == "Generated" || is_kotlin_metadata(annotation),
            }
            for annotation in annotation.repeated() {
                let own =
                    defaults_by_name(annotation).unwrap_or_else(|| self.alias(annotation).scope);
                defaults = defaults.within(own);
            }
        }
        match (is_marked, is_unmarked) {
            (true, false) => Scope::everywhere(Implied::Marked),
            (false, true) => Scope::everywhere(Implied::Unspecified),
            // Kotlin states its nullness itself, and a generator knows nothing of the defaults around it.
            _ if is_foreign => defaults.within(Scope::everywhere(Implied::Unspecified)),
            _ => defaults,
        }
    }

    fn alias(&self, annotation: &Annotation) -> Alias {
        self.annotation_class(annotation)
            .map_or_else(Alias::default, |class| {
                *self
                    .aliases
                    .get_or_init(class.id, || self.read_alias(class, MAX_ALIAS_DEPTH))
            })
    }

    fn annotation_class(&self, annotation: &Annotation) -> Option<&'p Class> {
        let is_platform = ["java/", "jdk/", "kotlin/"]
            .iter()
            .any(|start| annotation.name.starts_with(start));
        if is_platform {
            None
        } else {
            self.program.find_class(&annotation.name)
        }
    }

    fn read_alias(&self, class: &Class, depth: usize) -> Alias {
        const MOST_META_ANNOTATIONS: usize = 16;
        let meta = decode::annotations(class, class.attributes()).declaration;
        let named = |name| {
            meta.iter()
                .find(|annotation| annotation.simple_name() == name)
        };
        let defaults = named("TypeQualifierDefault");
        if defaults.is_none() && named("TypeQualifierNickname").is_none() {
            return Alias::default();
        }
        let nullness = meta
            .iter()
            .take(MOST_META_ANNOTATIONS)
            .find_map(|annotation| {
                let deeper = || {
                    self.read_alias(self.annotation_class(annotation)?, depth.checked_sub(1)?)
                        .nullness
                };
                nullness_by_name(annotation).or_else(deeper)
            });
        match (nullness, defaults) {
            (Some(nullness), Some(defaults)) => {
                let places = defaults.strings("value").flat_map(places_named).copied();
                Alias {
                    nullness: None,
                    scope: Scope::of(places, Implied::from(nullness)),
                }
            }
            _ => Alias {
                nullness,
                scope: Scope::default(),
            },
        }
    }
}

pub(super) fn is_kotlin_metadata(annotation: &Annotation) -> bool {
    annotation.name.ends_with("kotlin/Metadata")
}

/// Whether `other`, written in the same place, takes the meaning from a nullness annotation.
pub(super) fn cancels(other: &Annotation, annotation: &Annotation) -> bool {
    let is_jspecify = |it: &Annotation| it.name.starts_with("org/jspecify/");
    match (annotation.simple_name(), other.simple_name()) {
        ("NonNull", _) if is_checker_default(other) => true,
        ("NonNull", "Nullable") | ("Nullable", "NonNull") => {
            is_jspecify(annotation) && is_jspecify(other)
        }
        _ => false,
    }
}

/// The Checker Framework's compiler writes its defaults on every type, these among them, even in code
/// that it has not checked. An author has no reason to.
pub(super) fn is_checker_default(annotation: &Annotation) -> bool {
    matches!(
        annotation.simple_name(),
        "UnknownKeyFor" | "KeyForBottom" | "Initialized"
    )
}

/// `<@Nullable T>` means that every `T` admits null, except to JSpecify, which gives it no meaning.
pub(super) fn makes_uses_nullable(annotation: &Annotation) -> bool {
    annotation.simple_name() == "Nullable" && !annotation.name.starts_with("org/jspecify/")
}

fn nullness_by_name(annotation: &Annotation) -> Option<Nullness> {
    match annotation.string("when") {
        Some("MAYBE" | "NEVER") if annotation.simple_name() == "Nonnull" => {
            Some(Nullness::Nullable)
        }
        Some("UNKNOWN") if annotation.simple_name() == "Nonnull" => Some(Nullness::Unspecified),
        _ => nullness_named(&annotation.name),
    }
}

fn nullness_named(name: &str) -> Option<Nullness> {
    Some(match simple_name(name) {
        // Validation runs later, and the value may be null until then.
        "NotNull" if name.contains("/constraint") => return None,
        "NonNull" | "Nonnull" | "NotNull" | "NonNullDecl" | "NonNullType" | "RecentlyNonNull"
        | "NeverNull" | "OptimizeAsNonNull" => Nullness::NonNull,
        "Nullable"
        | "CheckForNull"
        | "NullableDecl"
        | "NullableType"
        | "RecentlyNullable"
        | "PossiblyNull"
        | "MaybeNull"
        | "AlwaysNull"
        | "NullAllowed"
        | "ProtoMethodMayReturnNull"
        | "ProtoMethodAcceptsNullParameter" => Nullness::Nullable,
        "UnknownNullness"
        | "UnknownNullability"
        | "NullnessUnspecified"
        | "NullUnknown"
        | "UnknownNull" => Nullness::Unspecified,
        "RarelyNull" => Nullness::RarelyNull,
        "PolyNull" => Nullness::Poly,
        "MonotonicNonNull" => Nullness::Monotonic,
        _ => return None,
    })
}

/// The default annotations that are known without their class files.
fn defaults_by_name(annotation: &Annotation) -> Option<Scope> {
    use Place::{Field, Parameter, Result};
    let non_null = |places: &[Place]| Some(Scope::of(places.iter().copied(), Implied::NonNull));
    let chosen = |places: &[Place]| {
        let nullness = annotation.strings("value").find_map(nullness_named)?;
        Some(Scope::of(places.iter().copied(), Implied::from(nullness)))
    };
    match annotation.simple_name() {
        "ParametersAreNonnullByDefault" => non_null(&[Parameter]),
        "ParametersAreNullableByDefault" => Some(Scope::of([Parameter], Implied::Nullable)),
        "ReturnValuesAreNonnullByDefault" | "MethodsReturnNonnullByDefault" => non_null(&[Result]),
        "NonNullApi" => non_null(&[Parameter, Result]),
        "NonNullFields" | "FieldsAreNonnullByDefault" => non_null(&[Field]),
        "NotNullByDefault" => Some(Scope::everywhere(Implied::Marked)),
        "NonNullByDefault" => Some(eclipse_defaults(annotation)),
        "DefaultAnnotation" => chosen(&[Field, Parameter, Result]),
        "DefaultAnnotationForFields" => chosen(&[Field]),
        "DefaultAnnotationForMethods" => chosen(&[Result]),
        "DefaultAnnotationForParameters" => chosen(&[Parameter]),
        "DefaultQualifier" => {
            let locations = annotation
                .strings("locations")
                .chain(annotation.value("locations").is_none().then_some("ALL"));
            let implied = match annotation.strings("value").find_map(nullness_named)? {
                Nullness::NonNull => Implied::Marked,
                other => Implied::from(other),
            };
            Some(Scope::of(
                locations.flat_map(places_named).copied(),
                implied,
            ))
        }
        _ => None,
    }
}

/// The `value` replaces whatever an outer scope set; its first version took a boolean.
fn eclipse_defaults(annotation: &Annotation) -> Scope {
    const USUAL: [&str; 6] = [
        "PARAMETER",
        "RETURN_TYPE",
        "FIELD",
        "TYPE_BOUND",
        "TYPE_ARGUMENT",
        "RECORD_COMPONENT",
    ];
    let is_usual = annotation.value("value").is_none() || annotation.boolean("value") == Some(true);
    let locations = annotation
        .strings("value")
        .chain(USUAL.into_iter().filter(|_| is_usual));
    locations.fold(
        Scope::everywhere(Implied::Unspecified),
        |scope, location| match location {
            "TYPE_PARAMETER" => Scope::of([Place::Bound], Implied::Marked).within(scope),
            "TYPE_BOUND" if scope.at(Place::Bound) == Implied::Unspecified => {
                Scope::of([Place::Bound], Implied::NonNull).within(scope)
            }
            _ => Scope::of(places_named(location).iter().copied(), Implied::Marked).within(scope),
        },
    )
}

/// The places that a constant of `ElementType`, `DefaultLocation` or `TypeUseLocation` stands for.
fn places_named(name: &str) -> &'static [Place] {
    use Place::{Component, Element, Field, Parameter, Result, TypeArgument};
    match name {
        "METHOD" | "RETURN" | "RETURN_TYPE" => &[Result],
        "PARAMETER" => &[Parameter],
        "FIELD" => &[Field],
        "RECORD_COMPONENT" => &[Component],
        "TYPE_ARGUMENT" => &[TypeArgument],
        "ARRAY_CONTENTS" => &[Element],
        "TYPE_USE" | "ALL" | "OTHERWISE" => &[Result, Parameter, Field, TypeArgument, Element],
        _ => &[],
    }
}
