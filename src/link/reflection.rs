//! The fields that the checked classes may reach by reflection.

use crate::classfile::Constant;
use crate::program::{Class, Field, Program};
use foldhash::HashSet;

pub(super) struct Reflected {
    /// The string constants that could be names of fields.
    names: HashSet<Box<str>>,
    /// The packages in which some class lists the fields of a class.
    packages: HashSet<Box<str>>,
}

impl Reflected {
    pub fn in_program(program: &Program) -> Self {
        let strings = |class: &'_ Class| {
            let is_name = |text: &str| {
                text.chars()
                    .all(|it| it.is_alphanumeric() || "_$".contains(it))
            };
            Vec::from_iter(
                (1..class.pool_len()).filter_map(|index| match class.constant(index)? {
                    Constant::String(text) if is_name(text) => Some(Box::from(text)),
                    _ => None,
                }),
            )
        };
        let lists_fields = |class: &&Class| {
            let mut members = (1..class.pool_len()).filter_map(|index| class.member_ref(index));
            members.any(|it| it.descriptor.ends_with(")[Ljava/lang/reflect/Field;"))
        };
        Self {
            names: program.checked_classes().flat_map(strings).collect(),
            packages: (program.checked_classes().filter(lists_fields))
                .map(|it| it.package().into())
                .collect(),
        }
    }

    pub fn may_reach(&self, field: Field) -> bool {
        self.names.contains(field.name()) || self.packages.contains(field.class.package())
    }
}
