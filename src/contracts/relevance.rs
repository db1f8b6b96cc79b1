//! Which classes need the types inside their methods inferred. Unannotated code needs none.

use super::enclosing::Enclosing;
use super::model::Nullness;
use super::qualified::is_local;
use super::scope::{Implied, Place};
use super::store::Contracts;
use crate::classfile::Attributes;
use crate::program::{Class, Method};
use crate::stubs::{Format, TypeKind};

fn has_type_annotations(mut attributes: Attributes) -> bool {
    attributes.any(|(name, _)| name.ends_with("TypeAnnotations"))
}

impl<'p> Contracts<'p> {
    /// Whether the class, or one whose members it uses, says anything about type arguments or elements, or
    /// has a nullable member that a callback could rely on a test of.
    pub(super) fn uses_annotated_types(&self, class: &'p Class) -> bool {
        *self.facts(class).uses_annotated_types.get_or_init(|| {
            let mut is_seen = vec![false; class.pool_len().into()];
            let members = (1..class.pool_len()).filter(|&index| {
                let owner = class
                    .member_ref_parts(index)
                    .and_then(|[owner, _]| is_seen.get_mut(usize::from(owner)));
                owner.is_some_and(|is_seen| !std::mem::replace(is_seen, true))
            });
            let owners = members.filter_map(|index| self.program.resolve_owner(class, index));
            let in_code = |method: Method| {
                (method.code()).is_some_and(|code| has_type_annotations(code.attributes()))
            };
            let is_relevant = |owner| {
                self.inherits_annotated_types(owner)
                    || (self.gives_null_to_callbacks(owner) && self.has_callbacks(class))
            };
            std::iter::once(class).chain(owners).any(is_relevant)
                || (self.facts(class).may_have_type_annotations && class.methods().any(in_code))
        })
    }

    fn has_callbacks(&self, class: &'p Class) -> bool {
        (class.attributes().get("BootstrapMethods").is_some() || is_local(class))
            && !self.context(class).is_kotlin
    }

    /// The class in which a local or anonymous class is declared.
    pub(super) fn host_of(&self, class: &'p Class) -> Option<&'p Class> {
        let chain = is_local(class).then(|| self.enclosing(class))??;
        chain
            .into_iter()
            .skip(1)
            .find_map(|enclosing| match enclosing {
                Enclosing::Class(host) => Some(host),
                Enclosing::Method(_) => None,
            })
    }

    fn is_plain_platform(&self, class: &Class) -> bool {
        class.is_platform() && self.stubs.user_sources().is_empty()
    }

    /// Whether it has a nullable field or result, or is of the JDK and passes null to a function.
    fn gives_null_to_callbacks(&self, class: &'p Class) -> bool {
        let facts = self.facts(class);
        if !facts.may_have_annotations && facts.method_stubs.is_empty() {
            return false;
        }
        *facts.gives_null_to_callbacks.get_or_init(|| {
            if class.is_platform() {
                let parameters = self.stubbed_methods(class).flat_map(|(_, stub)| &stub.parameters);
                let mut arguments = parameters.flat_map(|it| it.ty.arguments());
                return arguments.any(|it| matches!(&it.kind, TypeKind::Super(passed) if passed.annotations.iter().any(|it| it.simple_name() == "Nullable")));
            }
            let is_nullable = |nullness| matches!(nullness, Nullness::Nullable | Nullness::Monotonic);
            let mut annotated = class.methods().filter(|&it| self.has_annotations(class, it.attributes()));
            class.fields().any(|it| is_nullable(self.field(it.id()).nullness))
                || annotated.any(|it| is_nullable(self.own(it).contract.result))
        })
    }

    fn inherits_annotated_types(&self, class: &'p Class) -> bool {
        if self.is_plain_platform(class) {
            return false;
        }
        *self.facts(class).inherits_annotated_types.get_or_init(|| {
            (self.program.supertypes(class)).any(|parent| self.declares_annotated_types(parent))
        })
    }

    pub(super) fn declares_annotated_types(&self, class: &'p Class) -> bool {
        if self.is_plain_platform(class) {
            return false;
        }
        let facts = self.facts(class);
        *facts.declares_annotated_types.get_or_init(|| {
            let members = class.fields.iter().chain(&class.methods);
            let attributes = members.map(|member| class.member_attributes(member));
            let is_marked = |method: Method<'p>| {
                self.is_annotated(method)
                    && self.own(method).scope.at(Place::Result) == Implied::Marked
            };
            let is_annotated = || {
                let scope = self.context(class).scope;
                scope.at(Place::TypeArgument) != Implied::Unspecified
                    || scope.at(Place::Bound) != Implied::Unspecified
                    || (facts.may_have_type_annotations
                        && attributes
                            .chain([class.attributes()])
                            .any(has_type_annotations))
                    || (facts.may_have_annotations && class.methods().any(is_marked))
            };
            let has_user_stub =
                (facts.entries.iter()).any(|&(format, _)| format != Format::BuiltIn);
            has_user_stub || (!class.is_platform() && is_annotated())
        })
    }
}
