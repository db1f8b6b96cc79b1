//! The classes under analysis and everything they can see, loaded when first needed.

mod class;
mod dispatch;
mod hierarchy;
mod member;
pub mod model;
mod pattern;
mod platform;
mod resolve;
mod table;

pub use class::{Class, ClassId, Field, FieldId, Method, MethodId, Selector};
pub use member::{Member, spell, spell_with_type};
pub use table::ClassTable;

use crate::classfile::{ClassFile, access, tag};
use crate::input::{Problem, Role, Sources};
use crate::support::panics;
use foldhash::HashMap;
use hashbrown::{HashTable, hash_table::Entry};
use model::Model;
use rayon::prelude::*;
use std::collections::BTreeSet;
use std::hash::BuildHasher;
use std::sync::{Mutex, OnceLock, PoisonError};

pub struct Program {
    sources: Sources,
    model: Model,
    /// One slot for each entry of `sources`, then one for each class of `model`.
    slots: Box<[OnceLock<Option<Box<Class>>>]>,
    by_name: HashTable<(u32, ClassId)>,
    checked: Vec<ClassId>,
    shadowed: Vec<ClassId>,
    /// Each entry that another of its name hides, after that other.
    hidden: OnceLock<Vec<(ClassId, ClassId)>>,
    module_infos: HashMap<usize, ClassId>,
    /// The checked classes that directly extend or implement each class.
    children: HashMap<ClassId, Vec<ClassId>>,
    /// The checked classes, in the order of their packages.
    by_package: OnceLock<Vec<ClassId>>,
    unreadable: Mutex<Vec<(ClassId, String)>>,
}

impl Program {
    /// Reads the checked classes. The built-in JDK model stands in unless the sources hold a JDK.
    pub fn load(sources: Sources) -> Self {
        let has_jdk = sources
            .artifacts()
            .iter()
            .any(|artifact| artifact.role == Role::Jdk);
        let model = if has_jdk {
            Model::EMPTY
        } else {
            Model::built_in()
        };
        let slots = (0..sources.len() + model.len())
            .map(|_| OnceLock::new())
            .collect();
        let mut program = Self {
            by_name: HashTable::with_capacity(sources.len()),
            sources,
            model,
            slots,
            checked: Vec::new(),
            shadowed: Vec::new(),
            hidden: OnceLock::new(),
            module_infos: HashMap::default(),
            children: HashMap::default(),
            by_package: OnceLock::new(),
            unreadable: Mutex::default(),
        };
        let entries = program.sources.len() as u32;
        let checked = (0..entries)
            .take_while(|&entry| program.role_of(ClassId(entry)) == Role::Checked)
            .count() as u32;
        (0..checked)
            .into_par_iter()
            .with_max_len(16)
            .for_each(|entry| {
                program.get(ClassId(entry));
            });
        program.index_names(checked);
        program.index_children();
        program
    }

    fn role_of(&self, id: ClassId) -> Role {
        self.sources.artifacts()[self.sources.artifact_of(id.index())].role
    }

    /// A checked class goes by the name inside it, any other by its path. The first of a name wins.
    fn index_names(&mut self, checked: u32) {
        let mut by_name = std::mem::take(&mut self.by_name);
        let (mut winners, mut shadowed, mut module_infos) =
            (Vec::new(), Vec::new(), HashMap::default());
        let mut order: Vec<ClassId> = (0..self.sources.len() as u32).map(ClassId).collect();
        // Within one artifact, a copy under the wrong path yields to the one that the JVM would load.
        let is_misplaced = |id: ClassId| self.name_of(id) != self.sources.class_name(id.index());
        order[..checked as usize]
            .sort_by_cached_key(|&id| (self.sources.artifact_of(id.index()), is_misplaced(id)));
        for id in order {
            let is_checked = id.0 < checked;
            if is_checked && self.get(id).is_none() {
                continue;
            }
            let name = self.name_of(id);
            if name == "module-info" {
                module_infos
                    .entry(self.sources.artifact_of(id.index()))
                    .or_insert(id);
                continue;
            }
            let key = name_key(name);
            let same = |&(other_key, other): &(u32, ClassId)| {
                other_key == key && self.name_of(other) == name
            };
            match by_name.entry(spread(key), same, |&(key, _)| spread(key)) {
                Entry::Vacant(vacant) => {
                    vacant.insert((key, id));
                    winners.extend(is_checked.then_some(id));
                }
                Entry::Occupied(_) => shadowed.extend(is_checked.then_some(id)),
            }
        }
        (self.by_name, self.checked, self.shadowed, self.module_infos) =
            (by_name, winners, shadowed, module_infos);
    }

    fn index_children(&mut self) {
        let mut children: HashMap<ClassId, Vec<ClassId>> = HashMap::default();
        for class in self.checked_classes() {
            let parents = class
                .super_name()
                .filter(|&name| name != "java/lang/Object")
                .into_iter();
            for parent in parents
                .chain(class.interface_names())
                .filter_map(|name| self.lookup(name))
            {
                children.entry(parent).or_default().push(class.id);
            }
        }
        self.children = children;
    }

    fn name_of(&self, id: ClassId) -> &str {
        match self.slots[id.index()].get() {
            Some(Some(class)) => class.name(),
            _ => self.sources.class_name(id.index()),
        }
    }

    pub fn sources(&self) -> &Sources {
        &self.sources
    }

    /// An upper bound of every `ClassId::index`.
    pub fn class_count(&self) -> usize {
        self.slots.len()
    }

    /// The internal name of every class, read or not, in class path order.
    pub fn class_names(&self) -> impl Iterator<Item = &str> {
        let entries = (0..self.sources.len() as u32).map(|entry| self.name_of(ClassId(entry)));
        entries.chain((0..self.model.len()).filter_map(|class| self.model.name(class)))
    }

    /// Finds a class by its internal name without reading it.
    pub fn lookup(&self, name: &str) -> Option<ClassId> {
        let key = name_key(name);
        let found = self.by_name.find(spread(key), |&(other_key, id)| {
            other_key == key && self.name_of(id) == name
        });
        found.map(|&(_, id)| id).or_else(|| {
            Some(ClassId(
                (self.sources.len() + self.model.find(name)?) as u32,
            ))
        })
    }

    /// `None` if the class is missing or unreadable.
    pub fn find_class(&self, name: &str) -> Option<&Class> {
        self.get(self.lookup(name)?)
    }

    /// Reads the class if need be; `None` if it is unreadable.
    #[inline]
    pub fn get(&self, id: ClassId) -> Option<&Class> {
        self.slots[id.index()]
            .get_or_init(|| self.read(id))
            .as_deref()
    }

    /// The class of an id that came from a loaded `Class`, `Method` or `Field`.
    #[inline]
    pub fn class(&self, id: ClassId) -> &Class {
        self.get(id).expect("the id came from a loaded class")
    }

    #[inline]
    pub fn method(&self, id: MethodId) -> Method<'_> {
        Method {
            class: self.class(id.class),
            index: id.index,
        }
    }

    #[inline]
    pub fn field(&self, id: FieldId) -> Field<'_> {
        Field {
            class: self.class(id.class),
            index: id.index,
        }
    }

    fn read(&self, id: ClassId) -> Option<Box<Class>> {
        if let Some(number) = id.index().checked_sub(self.sources.len()) {
            let file = ClassFile::parse(self.model.read(number)?).ok()?;
            return Some(Box::new(Class::new(file, id, Role::Jdk, None)));
        }
        let role = self.role_of(id);
        let parse = || {
            panics::inject(|| self.sources.class_name(id.index()));
            ClassFile::parse(self.sources.read(id.index())?).map_err(|error| error.to_string())
        };
        match panics::contain(parse).flatten() {
            // A class loader would refuse a class that lies under another's name.
            Ok(file)
                if role != Role::Checked && file.name() != self.sources.class_name(id.index()) =>
            {
                None
            }
            Ok(file) => Some(Box::new(Class::new(
                file,
                id,
                role,
                Some(self.sources.artifact_of(id.index())),
            ))),
            Err(reason) => {
                self.unreadable
                    .lock()
                    .unwrap_or_else(PoisonError::into_inner)
                    .push((id, reason));
                None
            }
        }
    }

    pub fn checked_classes(&self) -> impl ExactSizeIterator<Item = &Class> + Clone {
        self.checked.iter().map(|&id| self.class(id))
    }

    pub fn checked_classes_in(&self, package: &str) -> impl Iterator<Item = &Class> {
        let sorted = self.by_package.get_or_init(|| {
            let mut sorted = self.checked.clone();
            sorted.sort_by_cached_key(|&id| self.class(id).package());
            sorted
        });
        let start = sorted.partition_point(|&id| self.class(id).package() < package);
        let count = sorted[start..].partition_point(|&id| self.class(id).package() == package);
        sorted[start..][..count].iter().map(|&id| self.class(id))
    }

    pub fn par_checked_classes(&self) -> impl IndexedParallelIterator<Item = &Class> {
        self.checked
            .par_iter()
            .with_max_len(16)
            .map(|&id| self.class(id))
    }

    /// Checked classes that are hidden by an earlier class of the same name.
    pub fn shadowed_classes(&self) -> impl ExactSizeIterator<Item = &Class> {
        self.shadowed.iter().map(|&id| self.class(id))
    }

    /// The `module-info` of the artifact that holds `class`.
    pub fn module_of(&self, class: &Class) -> Option<&Class> {
        self.get(*self.module_infos.get(&class.artifact?)?)
            .filter(|module| module.has(access::MODULE))
    }

    /// Where a class was read from, with a reason to list it as skipped.
    pub fn problem(&self, id: ClassId, reason: String) -> Problem {
        let artifact = self.sources.artifacts()[self.sources.artifact_of(id.index())]
            .name
            .clone();
        Problem {
            artifact,
            entry: Some(self.sources.entry_path(id.index()).into_owned()),
            reason,
        }
    }

    /// The archives, and the classes asked for so far, that could not be read.
    pub fn problems(&self) -> Vec<Problem> {
        let mut unreadable = self
            .unreadable
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .clone();
        unreadable.sort();
        let classes = unreadable
            .into_iter()
            .map(|(id, reason)| self.problem(id, reason));
        self.sources
            .problems()
            .iter()
            .cloned()
            .chain(classes)
            .collect()
    }

    /// The classes that checked classes name and nothing supplies.
    pub fn missing_classes(&self) -> BTreeSet<&str> {
        let absent: Vec<&str> = self
            .par_checked_classes()
            .flat_map_iter(|class| {
                (1..class.pool_len())
                    .filter(|&index| {
                        class.tag(index) == Some(tag::CLASS)
                            && self.link_class(class, index).is_none()
                    })
                    .filter_map(|index| class.class_name(index))
                    .filter_map(|name| match name.starts_with('[') {
                        true => {
                            crate::classfile::descriptor::class_of(name.trim_start_matches('['))
                                .filter(|element| self.lookup(element).is_none())
                        }
                        false => Some(name),
                    })
            })
            .collect();
        absent.into_iter().collect()
    }
}

fn name_key(name: &str) -> u32 {
    foldhash::fast::FixedState::default().hash_one(name) as u32
}

/// The table reads both ends of a 64-bit hash.
fn spread(key: u32) -> u64 {
    u64::from(key) << 32 | u64::from(key)
}
