//! A loaded class, and cheap handles to its members.

use crate::classfile::bytecode::{self, Instruction};
use crate::classfile::descriptor::{self, Kind, Parameters};
use crate::classfile::{Attributes, ClassFile, Code, Member, access};
use crate::input::Role;
use std::hash::BuildHasher;
use std::ops::Deref;
use std::sync::OnceLock;
use std::sync::atomic::AtomicU64;

/// Classes are numbered in class path order, the same on every run.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ClassId(pub(super) u32);

impl ClassId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct MethodId {
    pub class: ClassId,
    pub index: u16,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FieldId {
    pub class: ClassId,
    pub index: u16,
}

pub(super) struct Ancestry {
    /// The class itself, its superclasses from the nearest, then its interfaces breadth first.
    pub types: Box<[ClassId]>,
    /// How many of `types` are the class and its superclasses.
    pub chain_length: usize,
    pub chain_is_complete: bool,
    pub is_complete: bool,
}

pub struct Class {
    file: ClassFile,
    pub id: ClassId,
    pub role: Role,
    /// An index into `Sources::artifacts`; `None` in the built-in JDK model.
    pub artifact: Option<usize>,
    pub(super) ancestry: OnceLock<Ancestry>,
    /// What each pool entry resolved to.
    pub(super) links: OnceLock<Box<[AtomicU64]>>,
    method_keys: OnceLock<Box<[u32]>>,
}

impl Deref for Class {
    type Target = ClassFile;

    fn deref(&self) -> &ClassFile {
        &self.file
    }
}

/// A method's name and descriptor, hashed once for a search through many classes.
#[derive(Clone, Copy)]
pub struct Selector<'a> {
    pub name: &'a str,
    pub descriptor: &'a str,
    key: u32,
}

impl<'a> Selector<'a> {
    pub fn new(name: &'a str, descriptor: &'a str) -> Self {
        let key = foldhash::fast::FixedState::default().hash_one((name, descriptor)) as u32;
        Self {
            name,
            descriptor,
            key,
        }
    }
}

impl Class {
    pub(super) fn new(file: ClassFile, id: ClassId, role: Role, artifact: Option<usize>) -> Self {
        let (ancestry, links, method_keys) = Default::default();
        Self {
            file,
            id,
            role,
            artifact,
            ancestry,
            links,
            method_keys,
        }
    }

    /// Whether any of the `access` flags is set.
    pub fn has(&self, flags: u16) -> bool {
        self.access & flags != 0
    }

    pub fn is_interface(&self) -> bool {
        self.has(access::INTERFACE)
    }

    /// Whether findings are reported on it.
    pub fn is_checked(&self) -> bool {
        self.role == Role::Checked
    }

    /// Whether it belongs to the JDK: in the model, under `--jdk`, or among the inputs.
    pub fn is_platform(&self) -> bool {
        self.role == Role::Jdk || self.name().starts_with("java/")
    }

    /// Whether it comes from the built-in model, which has summaries in place of code.
    pub fn is_modelled(&self) -> bool {
        self.artifact.is_none()
    }

    /// The name as Java's reflection gives it: `java.util.Map$Entry`.
    pub fn dotted_name(&self) -> String {
        self.name().replace('/', ".")
    }

    pub fn methods(&self) -> impl ExactSizeIterator<Item = Method<'_>> + Clone {
        (0..self.methods.len() as u16).map(|index| Method { class: self, index })
    }

    pub fn fields(&self) -> impl ExactSizeIterator<Item = Field<'_>> + Clone {
        (0..self.fields.len() as u16).map(|index| Field { class: self, index })
    }

    pub fn declared_method(&self, selector: Selector) -> Option<Method<'_>> {
        let keys = self
            .method_keys
            .get_or_init(|| self.methods().map(|method| method.selector().key).collect());
        let same_key = keys
            .iter()
            .zip(0..=u16::MAX)
            .filter(|&(&key, _)| key == selector.key);
        same_key
            .map(|(_, index)| Method { class: self, index })
            .find(|method| {
                method.name() == selector.name && method.descriptor() == selector.descriptor
            })
    }

    pub fn declared_field(&self, name: &str, descriptor: &str) -> Option<Field<'_>> {
        self.fields()
            .find(|field| field.name() == name && field.descriptor() == descriptor)
    }
}

macro_rules! member_handle {
    ($handle:ident, $id:ident, $table:ident) => {
        #[derive(Clone, Copy)]
        pub struct $handle<'p> {
            pub class: &'p Class,
            pub index: u16,
        }

        impl<'p> $handle<'p> {
            #[inline]
            pub fn id(self) -> $id {
                $id {
                    class: self.class.id,
                    index: self.index,
                }
            }

            #[inline]
            pub fn member(self) -> &'p Member {
                &self.class.$table[usize::from(self.index)]
            }

            #[inline]
            pub fn name(self) -> &'p str {
                self.class.member_name(self.member())
            }

            #[inline]
            pub fn descriptor(self) -> &'p str {
                self.class.member_descriptor(self.member())
            }

            /// Whether any of the `access` flags is set.
            #[inline]
            pub fn has(self, flags: u16) -> bool {
                self.member().access & flags != 0
            }

            #[inline]
            pub fn is_static(self) -> bool {
                self.has(access::STATIC)
            }

            pub fn attributes(self) -> Attributes<'p> {
                self.class.member_attributes(self.member())
            }
        }

        impl PartialEq for $handle<'_> {
            fn eq(&self, other: &Self) -> bool {
                self.id() == other.id()
            }
        }

        impl Eq for $handle<'_> {}

        impl std::fmt::Debug for $handle<'_> {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                write!(
                    f,
                    "{}#{} {}",
                    self.class.name(),
                    self.name(),
                    self.descriptor()
                )
            }
        }
    };
}

member_handle!(Method, MethodId, methods);
member_handle!(Field, FieldId, fields);

impl<'p> Method<'p> {
    pub fn selector(self) -> Selector<'p> {
        Selector::new(self.name(), self.descriptor())
    }

    pub fn has_code(self) -> bool {
        self.member().has_code()
    }

    pub fn code(self) -> Option<Code<'p>> {
        self.class.code(self.member())
    }

    /// Empty if it has no code.
    pub(crate) fn instructions(self) -> impl Iterator<Item = Instruction<'p>> {
        bytecode::instructions(self.code().map_or(&[], |code| code.bytes))
    }

    /// Whether it is a constructor or the class initializer.
    #[inline]
    pub fn is_initializer(self) -> bool {
        self.member().is_initializer
    }

    #[inline]
    pub fn is_constructor(self) -> bool {
        self.is_initializer() && self.name().len() == "<init>".len()
    }

    pub fn is_class_initializer(self) -> bool {
        self.is_initializer() && self.name() == "<clinit>"
    }

    /// Whether code outside the package can call it.
    pub fn is_exported(self) -> bool {
        self.has(access::PUBLIC | access::PROTECTED) && self.class.has(access::PUBLIC)
    }

    pub fn parameters(self) -> Parameters<'p> {
        descriptor::parameters(self.descriptor())
    }

    pub fn result_kind(self) -> Kind {
        self.member().kind
    }

    /// The internal names in the `throws` clause.
    pub fn declared_exceptions(self) -> impl Iterator<Item = &'p str> {
        self.attributes()
            .indexes("Exceptions")
            .filter_map(move |index| self.class.class_name(index))
    }
}
