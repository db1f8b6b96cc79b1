//! Opens the inputs and the class path in the order in which `java` searches them.

use std::collections::{HashMap, HashSet};
use std::mem;
use std::path::{Path, PathBuf};

use rayon::prelude::*;

use super::directory::real;
use super::open::{Opened, Opener};
use super::{InputOptions, Role, file_names, jdk};

pub fn open_all(
    inputs: &[PathBuf],
    classpath: &[PathBuf],
    jdk: Option<&Path>,
    options: &InputOptions,
) -> Opened {
    let options = &InputOptions {
        release: options.release.or_else(|| jdk::release(jdk?)),
        ..options.clone()
    };
    let opener = Opener::of_given_paths(options);
    let mut known = HashSet::new();
    // Maven puts dependencies of type `pom` on class paths.
    let classpath = (classpath.iter())
        .filter(|path| !file_names::has_extension(&path.to_string_lossy(), "pom"));
    let given: Vec<_> = (inputs.iter().map(|path| (path, Role::Checked)))
        .chain(classpath.map(|path| (path, Role::Classpath)))
        .map(|(path, role)| (real(path), path, role))
        .filter(|(real, ..)| known.insert(real.clone()))
        .collect();
    let open =
        |(real, path, role): &(PathBuf, &PathBuf, Role)| (real.clone(), opener.given(path, *role));
    let mut waiting: HashMap<PathBuf, Opened> = given.par_iter().map(open).collect();

    // Depth first: what a manifest names comes right after its jar, unless it came earlier.
    let mut pending: Vec<PathBuf> = given.iter().rev().map(|it| it.0.clone()).collect();
    let checked = given.iter().filter(|it| it.2 == Role::Checked);
    let checked: HashSet<&PathBuf> = checked.map(|it| &it.0).collect();
    let mut all = Opened::default();
    while let Some(next) = pending.pop() {
        let Some(mut opened) = waiting.remove(&next) else {
            continue;
        };
        let referenced: Vec<_> = (mem::take(&mut opened.referenced).into_iter())
            .map(|path| (real(&path), path))
            .filter(|(real, _)| !checked.contains(real))
            .collect();
        all = all.merge(opened);
        pending.extend(referenced.iter().rev().map(|it| it.0.clone()));
        let new: Vec<_> = (referenced
            .into_iter()
            .filter(|it| known.insert(it.0.clone())))
        .collect();
        waiting.par_extend(
            new.into_par_iter()
                .map(|(real, path)| (real, opener.referenced(&path))),
        );
    }
    match jdk {
        Some(home) => all.merge(opener.jdk(home)),
        None => all,
    }
}
