//! What is known of a field from its declaration and from how the program uses it.

use super::scan::Usage;
use crate::classfile::access;
use crate::contracts::{Contracts, FieldContract, Nullness};
use crate::input::Role;
use crate::ir::Kind;
use crate::program::model::FACTS_ATTRIBUTE;
use crate::program::{Class, Field, Method};

pub struct FieldInfo<'p> {
    pub field: Option<Field<'p>>,
    pub contract: FieldContract,
    pub usage: Usage,
    pub is_reference: bool,
    /// Only its class's initializers assign it.
    pub is_stable: bool,
    pub is_volatile: bool,
    /// Non-null by its flags or by the JDK model.
    pub is_constant: bool,
    /// Private, and nothing in sight assigns it or hints that something out of sight does.
    pub is_never_assigned: bool,
}

impl FieldInfo<'_> {
    /// Whether the program treats null as one of the field's values.
    #[inline]
    pub fn is_null_expected(&self) -> bool {
        self.usage.intersects(Usage::NULL_EXPECTED)
            || matches!(
                self.contract.nullness,
                Nullness::Nullable | Nullness::Monotonic
            )
    }

    /// Whether it can be null in some state of its object. Most readers know the state.
    #[inline]
    pub fn may_be_unset(&self) -> bool {
        self.is_null_expected()
            || (self.usage.contains(Usage::WRITTEN_LATE)
                && !self.usage.contains(Usage::WRITTEN_EARLY))
    }

    /// Whether the method is one of those that give the field its first value.
    #[inline]
    pub fn is_initialized_by(&self, method: Method) -> bool {
        self.field.is_some_and(|field| {
            field.class.id == method.class.id
                && field.is_static() == method.is_static()
                && method.is_initializer()
        })
    }
}

impl<'p> FieldInfo<'p> {
    fn unresolved(contract: FieldContract, descriptor: &str) -> Self {
        Self {
            field: None,
            contract,
            usage: Usage::empty(),
            is_reference: Kind::of(descriptor) == Kind::Reference,
            is_stable: false,
            is_volatile: false,
            is_constant: false,
            is_never_assigned: false,
        }
    }

    /// A pool entry of `class` that resolves to nothing.
    pub(super) fn missing(contracts: &'p Contracts<'p>, class: &'p Class, index: u16) -> Self {
        let wanted = class.member_ref(index).unwrap_or_default();
        Self::unresolved(contracts.absent_field(wanted), wanted.descriptor)
    }

    pub(super) fn resolved(contracts: &'p Contracts<'p>, field: Field<'p>, usage: Usage) -> Self {
        let mut info = FieldInfo::unresolved(*contracts.field(field.id()), field.descriptor());
        let has_all_writes_in_sight = field.has(access::PRIVATE)
            && field.class.is_checked()
            && !field.has(access::VOLATILE | access::TRANSIENT);
        (info.field, info.usage) = (Some(field), usage);
        info.is_volatile = field.has(access::VOLATILE);
        info.is_stable = (field.has(access::FINAL) || has_all_writes_in_sight)
            && !usage.contains(Usage::WRITTEN_LATE);
        if info.is_reference {
            let is_literal = || {
                field.is_static()
                    && field.has(access::FINAL)
                    && field.attributes().get("ConstantValue").is_some()
            };
            let is_platform_constant = field.class.role == Role::Jdk
                && field.is_static()
                && field.has(access::FINAL)
                && info.contract.nullness == Nullness::Unspecified;
            info.is_constant = field.has(access::ENUM)
                || is_literal()
                || (field.class.is_modelled() && field.attributes().get(FACTS_ATTRIBUTE).is_some())
                || is_platform_constant;
            info.is_never_assigned = has_all_writes_in_sight
                && !usage.contains(Usage::WRITTEN)
                && !info.is_constant
                && !may_be_set_from_outside(contracts, field);
        }
        if info.is_stable && !field.has(access::FINAL) && !usage.contains(Usage::WRITTEN) {
            info.is_stable = info.is_never_assigned;
        }
        info
    }
}

/// By injection, serialization, native code, or a nestmate that is not among the inputs.
fn may_be_set_from_outside(contracts: &Contracts, field: Field) -> bool {
    let (program, class) = (contracts.program(), field.class);
    let is_annotated = |mut attributes: crate::classfile::Attributes| {
        attributes.any(|(name, _)| name.ends_with("Annotations") && !name.contains("Type"))
    };
    let nest = class
        .attributes()
        .indexes("NestMembers")
        .map(|index| program.resolve_class(class, index));
    field.has(access::SYNTHETIC)
        || is_annotated(field.attributes())
        || class
            .attributes()
            .get("RuntimeVisibleAnnotations")
            .is_some()
        || (!field.is_static()
            && (program.inherits(class, "java/io/Serializable")
                || !program.knows_all_supertypes(class)))
        || class.methods().any(|method| method.has(access::NATIVE))
        || nest
            .into_iter()
            .any(|mate| !mate.is_some_and(Class::is_checked))
}
