//! Overrides on the class path, whose classes are otherwise read only when something names them.

use super::graph::Graph;
use crate::classfile::access;
use crate::program::{Class, Method};

/// A package with more classes than this is not searched.
const MOST_CLASSES: usize = 256;

impl<'p> Graph<'p> {
    /// The overrides of `method` in the unchecked subtypes of `owner` that share its package, where
    /// a library tends to keep them. It reads every class of that package.
    pub fn overrides_in_package(&self, owner: &'p Class, method: Method<'p>) -> Vec<Method<'p>> {
        let program = self.program;
        let is_neighbour = |name: &&str| {
            let rest = name.strip_prefix(owner.package());
            rest.is_some_and(|it| !it.trim_start_matches('/').contains('/'))
        };
        let mut names: Vec<&str> = program.class_names().filter(is_neighbour).collect();
        names.sort_unstable();
        names.dedup();
        if names.len() > MOST_CLASSES {
            return Vec::new();
        }
        let classes = names
            .into_iter()
            .filter_map(|name| program.find_class(name));
        let namesakes = classes.filter_map(|class| class.declared_method(method.selector()));
        namesakes
            .filter(|&it| it != method && !it.class.is_checked() && !it.has(access::ABSTRACT))
            .filter(|it| program.is_subtype(it.class, owner) == Some(true))
            .collect()
    }
}
