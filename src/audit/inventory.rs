//! Lists the archives that an audit covers.

use std::collections::{HashMap, HashSet};
use std::fs;
use std::path::{Path, PathBuf};

use crate::finding::Skipped;
use crate::input;

pub struct Archive {
    /// Its path below the input directory, so that it is the same on every machine.
    pub name: String,
    pub path: PathBuf,
    pub size: usize,
}

impl Archive {
    /// Turns the engine's name for this archive, or for one inside it, into the audit's.
    pub fn qualify(&self, artifact: &mut String) {
        if let Some(inner) = self.inner_path(artifact) {
            *artifact = format!("{}{inner}", self.name);
        }
    }

    /// Whether the engine's name is of this archive, or of one inside it.
    pub fn has(&self, artifact: &str) -> bool {
        self.inner_path(artifact).is_some()
    }

    fn inner_path<'a>(&self, artifact: &'a str) -> Option<&'a str> {
        let file_name = self.path.file_name().unwrap_or_default().to_string_lossy();
        (artifact.strip_prefix(&*self.path.to_string_lossy()))
            .or_else(|| artifact.strip_prefix(&*file_name))
            .filter(|inner| inner.is_empty() || inner.starts_with("!/"))
    }

    pub fn is_at(&self, path: &Path) -> bool {
        self.path.file_name() == path.file_name() && real_path(&self.path) == real_path(path)
    }
}

fn real_path(path: &Path) -> PathBuf {
    fs::canonicalize(path).unwrap_or_else(|_| path.to_owned())
}

#[derive(Default)]
pub struct Inventory {
    /// In the order of the inputs, and within a directory by name.
    pub archives: Vec<Archive>,
    pub unreadable: Vec<Skipped>,
}

impl Inventory {
    pub fn of(inputs: &[PathBuf]) -> Inventory {
        let mut inventory = Inventory::default();
        for input in inputs {
            if input.is_dir() {
                inventory.add_directory(input);
            } else {
                let name = input.file_name().unwrap_or(input.as_os_str());
                inventory.add(name.to_string_lossy().into_owned(), input.clone());
            }
        }
        inventory.make_distinct();
        inventory
    }

    fn add(&mut self, name: String, path: PathBuf) {
        let size = fs::metadata(&path).map_or(0, |file| file.len() as usize);
        self.archives.push(Archive { name, path, size });
    }

    fn add_directory(&mut self, directory: &Path) {
        let (mut files, mut problems) = input::directory_files(directory, input::is_wanted_archive);
        files.sort();
        if files.is_empty() && problems.is_empty() {
            let reason = "no archives found; `jarvet check` reads a directory of classes";
            problems.push((String::new(), reason.to_owned()));
        }
        for name in files {
            self.add(name.clone(), directory.join(name));
        }
        self.unreadable
            .extend(problems.into_iter().map(|(entry, reason)| Skipped {
                artifact: directory.display().to_string(),
                entry: (!entry.is_empty()).then_some(entry),
                reason,
            }));
    }

    /// Drops files that were reached twice, and gives the whole path to those that share a name.
    fn make_distinct(&mut self) {
        let mut files = HashSet::new();
        self.archives.retain(|it| files.insert(real_path(&it.path)));
        let mut uses: HashMap<String, usize> = HashMap::new();
        for archive in &self.archives {
            *uses.entry(archive.name.clone()).or_default() += 1;
        }
        for archive in self.archives.iter_mut().filter(|it| uses[&it.name] > 1) {
            archive.name = archive.path.display().to_string();
        }
    }
}
