//! The contracts of fields.

use super::frameworks;
use super::members::provenance;
use super::model::{FieldContract, Nullness, Provenance};
use super::reading::Reading;
use super::scope::Place;
use super::store::Contracts;
use crate::classfile::access;
use crate::program::{Class, Field, FieldId};
use crate::stubs::Annotated;

static UNSPECIFIED_FIELD: FieldContract = FieldContract {
    nullness: Nullness::Unspecified,
    is_injected: false,
    provenance: Provenance::Declared,
};

impl<'p> Contracts<'p> {
    pub fn field(&self, id: FieldId) -> &FieldContract {
        let class = self.program.class(id.class);
        let fields = self
            .facts(class)
            .fields
            .get_or_init(|| self.read_fields(class));
        fields
            .get(usize::from(id.index))
            .unwrap_or(&UNSPECIFIED_FIELD)
    }

    /// Empty if nothing speaks of any field.
    fn read_fields(&self, class: &'p Class) -> Box<[FieldContract]> {
        let context = self.context(class);
        if context.scope.implies_nothing()
            && !(self.is_strict && class.is_checked())
            && !class.fields().any(|field| self.is_field_annotated(field))
        {
            return Box::default();
        }
        let formats = self.facts(class).entries.iter().map(|&(format, _)| format);
        let provenance = provenance(context, formats);
        let is_mapped = self
            .class_annotations(class)
            .iter()
            .any(frameworks::fills_class);
        let read = |field: Field<'p>| {
            if field.has(access::SYNTHETIC) {
                return self.read_synthetic(field);
            }
            let mut contract = match self.annotated_field(field) {
                Some(it) => read_field(self.field_reading(field, &it.annotations), &it, provenance),
                None => FieldContract {
                    nullness: (self.field_reading(field, &[]))
                        .implied_text(generic_type(field), Place::Field),
                    is_injected: false,
                    provenance,
                },
            };
            contract.is_injected |= is_mapped && !field.is_static();
            contract
        };
        class.fields().map(read).collect()
    }

    /// The enclosing instance and the compiler's tables are never null. Only a proof needs to know.
    fn read_synthetic(&self, field: Field) -> FieldContract {
        let is_table = field.is_static() && field.descriptor().starts_with('[');
        let is_set = field.has(access::FINAL) && (is_table || is_outer_instance(field));
        FieldContract {
            nullness: if self.is_strict && is_set {
                Nullness::NonNull
            } else {
                Nullness::Unspecified
            },
            ..FieldContract::default()
        }
    }
}

pub(super) fn is_outer_instance(field: Field) -> bool {
    field.has(access::SYNTHETIC) && field.name().starts_with("this$")
}

pub(super) fn read_field(
    reading: Reading,
    field: &Annotated,
    provenance: Provenance,
) -> FieldContract {
    FieldContract {
        nullness: match reading.value(field, Place::Field) {
            Nullness::Poly => Nullness::Unspecified,
            nullness => nullness,
        },
        is_injected: field.all().any(frameworks::is_injector),
        provenance,
    }
}

fn generic_type(field: Field<'_>) -> &str {
    field
        .attributes()
        .text("Signature")
        .unwrap_or_else(|| field.descriptor())
}
