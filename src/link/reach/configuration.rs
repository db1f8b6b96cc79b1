//! The files through which a program loads classes that its code does not name.

use std::path::PathBuf;

use rayon::prelude::*;

use crate::input::{Resources, Role};
use crate::program::Program;

pub(super) const SERVICES: &str = "META-INF/services/";
/// Outside `META-INF`, only these are taken for configuration.
const EXTENSIONS: [&str; 5] = [".properties", ".xml", ".yml", ".yaml", ".conf"];

pub struct Configuration {
    /// Each with whether it is the application's own.
    sets: Vec<(Resources, bool)>,
}

/// One file, not yet read.
#[derive(Clone, Copy)]
pub(super) struct File<'p> {
    pub path: &'p str,
    pub is_of_application: bool,
    resources: &'p Resources,
    position: usize,
}

impl Configuration {
    /// `without_classes` are the inputs that hold resources alone, and so are no artifacts.
    pub fn of(
        program: &Program,
        is_application: impl Fn(usize) -> bool + Sync,
        without_classes: &[(&PathBuf, bool)],
    ) -> Self {
        let sources = program.sources();
        let of_artifacts = (sources.artifacts().par_iter().enumerate())
            .filter(|(_, artifact)| artifact.role != Role::Jdk)
            .filter_map(|(it, _)| {
                Some((sources.resources(it, may_configure)?, is_application(it)))
            });
        let others = (without_classes.par_iter())
            .filter_map(|&(path, is_own)| Some((Resources::at(path, may_configure)?, is_own)));
        Self {
            sets: of_artifacts.chain(others).collect(),
        }
    }

    pub(super) fn files(&self) -> impl Iterator<Item = File<'_>> {
        self.sets.iter().flat_map(|(resources, is_own)| {
            resources.paths().enumerate().map(|(position, path)| File {
                path,
                is_of_application: *is_own,
                resources,
                position,
            })
        })
    }
}

fn may_configure(path: &str) -> bool {
    if path.contains("META-INF/") {
        !path.ends_with(".class") && !path.ends_with(".MF") && !path.contains("META-INF/maven/")
    } else {
        EXTENSIONS.iter().any(|it| path.ends_with(it))
    }
}

impl File<'_> {
    /// Each word outside `#` comments that could be a class's name, as an internal name.
    pub fn class_names(self) -> Vec<String> {
        let text = self.resources.text(self.position);
        let lines = text.lines().filter_map(|line| line.split('#').next());
        let is_separator = |c: char| !c.is_alphanumeric() && !"._$".contains(c);
        let words = lines.flat_map(|line| line.split(is_separator));
        let is_list = self.path.starts_with(SERVICES);
        (words.filter(|word| word.contains('.') || (is_list && !word.is_empty())))
            .map(|word| word.replace('.', "/"))
            .collect()
    }
}
