//! A class or array type, and how it relates to others.

use crate::classfile::{access, descriptor};
use crate::program::{Class, Program};
use std::fmt;

const ARRAY_INTERFACES: [&str; 2] = ["java/lang/Cloneable", "java/io/Serializable"];

/// It borrows a name, so it costs nothing to make and its class need not be present.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Type<'p> {
    dimensions: u8,
    is_primitive: bool,
    /// An internal name, or the descriptor of a primitive.
    element: &'p str,
}

impl<'p> Type<'p> {
    pub const OBJECT: Self = Self::class("java/lang/Object");
    pub const THROWABLE: Self = Self::class("java/lang/Throwable");

    pub const fn class(name: &'p str) -> Self {
        Self {
            dimensions: 0,
            is_primitive: false,
            element: name,
        }
    }

    /// From a field descriptor; `None` for a primitive.
    #[inline]
    pub fn parse(descriptor: &'p str) -> Option<Self> {
        let dimensions = descriptor.bytes().position(|byte| byte != b'[')?;
        let element = &descriptor[dimensions..];
        let class = descriptor::class_of(element);
        (class.is_some() || dimensions > 0).then_some(Self {
            dimensions: dimensions.try_into().ok()?,
            is_primitive: class.is_none(),
            element: class.unwrap_or(element),
        })
    }

    /// From the text of a class constant: an internal name, or an array's descriptor.
    #[inline]
    pub fn named(name: &'p str) -> Option<Self> {
        if name.starts_with('[') {
            Self::parse(name)
        } else {
            Some(Self::class(name))
        }
    }

    pub(super) fn primitive_array(letter: u8) -> Option<Self> {
        let descriptors = ["[Z", "[B", "[C", "[S", "[I", "[J", "[F", "[D"];
        let mut descriptors = descriptors.into_iter();
        Self::parse(descriptors.find(|descriptor| descriptor.as_bytes()[1] == letter)?)
    }

    pub fn array(self) -> Option<Self> {
        let dimensions = self.dimensions.checked_add(1)?;
        Some(Self { dimensions, ..self })
    }

    /// What so many array loads give; `None` if that is not a reference.
    pub(super) fn component(self, loads: u8) -> Option<Self> {
        let dimensions = self.dimensions.checked_sub(loads)?;
        (dimensions > 0 || !self.is_primitive).then_some(Self { dimensions, ..self })
    }

    pub fn is_array(self) -> bool {
        self.dimensions > 0
    }

    /// The descriptor of the primitives that the array holds directly.
    pub fn primitive_element(self) -> Option<&'p str> {
        (self.is_primitive && self.dimensions == 1).then_some(self.element)
    }

    /// The internal name, if it is not an array.
    pub fn class_name(self) -> Option<&'p str> {
        (!self.is_array()).then_some(self.element)
    }

    fn element_class(self, program: &Program) -> Option<&Class> {
        program.find_class(self.element)
    }

    /// `None` where a missing class could decide it.
    pub fn is_subtype(self, program: &Program, parent: Type) -> Option<bool> {
        self.relate(parent, |class, parent| {
            program.is_subtype_by_name(class, parent)
        })
    }

    /// The JVM verifier's test, which leaves interfaces to be checked when they are called.
    #[inline]
    pub fn verifies_as(self, program: &Program, parent: Type) -> Option<bool> {
        self.relate(parent, |class, parent| {
            let parent = program.find_class(parent)?;
            if parent.is_interface() {
                return Some(true);
            }
            program.is_subtype(program.find_class(class)?, parent)
        })
    }

    #[inline]
    fn relate(self, parent: Type, classes: impl Fn(&str, &str) -> Option<bool>) -> Option<bool> {
        let to_object = parent.element == Self::OBJECT.element;
        if self == parent {
            Some(true)
        } else if parent.is_primitive || self.dimensions < parent.dimensions {
            Some(false)
        } else if self.dimensions > parent.dimensions {
            Some(to_object || ARRAY_INTERFACES.contains(&parent.element))
        } else if self.is_primitive || to_object {
            Some(!self.is_primitive)
        } else {
            classes(self.element, parent.element)
        }
    }

    /// Whether it is certain that no object has both types.
    pub fn is_disjoint(self, program: &Program, other: Type) -> bool {
        let is_unrelated = self.is_subtype(program, other) == Some(false)
            && other.is_subtype(program, self) == Some(false);
        if !is_unrelated || self.dimensions != other.dimensions {
            return is_unrelated;
        }
        if self.is_primitive || other.is_primitive {
            return true;
        }
        let classes = self
            .element_class(program)
            .zip(other.element_class(program));
        classes.is_some_and(|(one, other)| {
            (!one.is_interface() && !other.is_interface())
                || one.has(access::FINAL)
                || other.has(access::FINAL)
        })
    }

    /// The type itself and its known supertypes.
    pub(super) fn supertypes(self, program: &'p Program) -> Vec<Self> {
        let at = |dimensions: u8, element: &'p str| Self {
            dimensions,
            ..Self::class(element)
        };
        let mut all = vec![self];
        if !self.is_primitive {
            let class = self.element_class(program).into_iter();
            let parents = class.flat_map(|class| program.supertypes(class).skip(1));
            all.extend(parents.map(|parent| at(self.dimensions, parent.name())));
            all.push(at(self.dimensions, Self::OBJECT.element));
        }
        for dimensions in 0..self.dimensions {
            all.push(at(dimensions, Self::OBJECT.element));
            all.extend(ARRAY_INTERFACES.map(|name| at(dimensions, name)));
        }
        all
    }

    /// Leaves out each type that another implies.
    pub(super) fn most_specific(program: &Program, types: &[Self]) -> Vec<Self> {
        let mut kept: Vec<Self> = Vec::new();
        let implies = |one: Self, other: Self| one.is_subtype(program, other) == Some(true);
        for &new in types {
            if !kept.iter().any(|&old| implies(old, new)) {
                kept.retain(|&old| !implies(new, old));
                kept.push(new);
            }
        }
        kept
    }

    /// The name with its package, as Java writes it.
    pub fn qualified_name(self) -> String {
        let element = match self.is_primitive {
            true => descriptor::source_name(self.element),
            false => self.element.replace('/', "."),
        };
        element + &"[]".repeat(self.dimensions.into())
    }

    /// The names of two types, with their packages if nothing else tells them apart.
    pub fn contrast(self, other: Type) -> [String; 2] {
        match [self.to_string(), other.to_string()] {
            [one, two] if one == two && self != other => {
                [self.qualified_name(), other.qualified_name()]
            }
            names => names,
        }
    }
}

/// The name without its package.
impl fmt::Display for Type<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = self.qualified_name();
        f.write_str(name.rsplit_once('.').map_or(&name, |(_, simple)| simple))
    }
}
