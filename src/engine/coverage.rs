//! Records which classes a run checked, so that the gate can tell a mended fault from one that was
//! not looked at, and a filter that works from one that matches nothing.

use std::collections::{BTreeMap, HashSet};
use std::hash::BuildHasher;
use std::mem;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::classfile::tag;
use crate::options::ClassPattern;
use crate::program::{Class, Program};

/// Shared by all the programs of a run. The default records nothing.
#[derive(Debug, Default)]
pub struct Coverage {
    lists_inputs: bool,
    seen: Mutex<Seen>,
}

#[derive(Debug, Default)]
pub struct Seen {
    pub inputs: Vec<CheckedInput>,
    pub unmatched_patterns: Vec<ClassPattern>,
}

/// An archive, directory or class file whose classes were checked.
#[derive(Debug, Default)]
pub struct CheckedInput {
    /// As reports name it.
    pub name: String,
    /// `None` where only a report tells of it.
    pub path: Option<PathBuf>,
    pub classes: Vec<ClassKey>,
    /// Whether anything but the JDK was read beside it.
    pub has_dependencies: bool,
    /// How many of the classes that it refers to were not found.
    pub missing: usize,
    /// Whether nothing of its program was skipped.
    pub is_complete: bool,
}

/// Stands for a class's name, of which an audit may meet millions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ClassKey(u64);

impl ClassKey {
    pub fn of(dotted_name: &str) -> ClassKey {
        ClassKey(foldhash::quality::FixedState::default().hash_one(dotted_name))
    }
}

impl Coverage {
    pub fn new(lists_inputs: bool, patterns: Vec<ClassPattern>) -> Coverage {
        Coverage {
            lists_inputs,
            seen: Mutex::new(Seen {
                inputs: Vec::new(),
                unmatched_patterns: patterns,
            }),
        }
    }

    pub fn take(&self) -> Seen {
        mem::take(&mut self.seen())
    }

    /// Only some of the findings in the inputs under this path are reported.
    pub fn mark_incomplete(&self, path: &Path) {
        for input in &mut self.seen().inputs {
            input.is_complete &= input.path.as_ref().is_none_or(|it| !it.starts_with(path));
        }
    }

    pub(super) fn record(&self, program: &Program, is_complete: bool) {
        if self.lists_inputs {
            let inputs = checked_inputs(program, is_complete);
            self.seen().inputs.extend(inputs);
        }
        self.seen().unmatched_patterns.retain(|pattern| {
            !(program.checked_classes()).any(|class| pattern.matches(&class.dotted_name()))
        });
    }

    fn seen(&self) -> MutexGuard<'_, Seen> {
        self.seen.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn checked_inputs(program: &Program, is_complete: bool) -> Vec<CheckedInput> {
    let mut by_artifact: BTreeMap<usize, Vec<&Class>> = BTreeMap::new();
    for class in program.checked_classes() {
        if let Some(artifact) = class.artifact {
            by_artifact.entry(artifact).or_default().push(class);
        }
    }
    let artifacts = program.sources().artifacts();
    let has_dependencies = artifacts.iter().filter(|it| !it.is_jdk()).count() > 1;
    let input = |(artifact, classes): (usize, Vec<&Class>)| CheckedInput {
        name: artifacts[artifact].name.clone(),
        path: Some(artifacts[artifact].path.clone()),
        classes: (classes.iter().map(|it| ClassKey::of(&it.dotted_name()))).collect(),
        has_dependencies,
        missing: count_missing(program, &classes),
        is_complete,
    };
    by_artifact.into_iter().map(input).collect()
}

fn count_missing(program: &Program, classes: &[&Class]) -> usize {
    let named = classes.iter().flat_map(|class| {
        (1..class.pool_len())
            .filter(|&index| class.tag(index) == Some(tag::CLASS))
            .filter_map(|index| class.class_name(index))
    });
    let missing = named.filter(|name| !name.starts_with('[') && program.lookup(name).is_none());
    missing.collect::<HashSet<_>>().len()
}
