//! Finds the source lines that a report points at, under source roots and in sources jars.

use std::cell::OnceCell;
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::{Component, Path, PathBuf};
use std::{env, fs};

use super::Report;
use super::names::{Place, last_part};
use crate::input;
use crate::support::encoding;

/// Lines shown on each side of a finding.
const CONTEXT: u32 = 2;
/// Generated code can have very long lines.
const LINE_CHARS: usize = 240;
const SOURCE_EXTENSIONS: [&str; 6] = ["java", "kt", "kts", "scala", "groovy", "clj"];

/// The wanted line numbers of each source file.
type Wanted<'a> = BTreeMap<&'a str, BTreeSet<u32>>;

/// The little of each source file that a report shows, by artifact and then by file.
#[derive(Default)]
pub struct SourceLines(HashMap<String, HashMap<String, SourceFile>>);

struct SourceFile {
    /// Relative to the repository; `None` in a sources jar.
    path: Option<String>,
    /// `None` in a sources jar.
    on_disk: Option<PathBuf>,
    lines: BTreeMap<u32, String>,
}

impl SourceLines {
    /// Also returns a warning for each sources jar that cannot be read.
    pub fn collect(report: &Report, roots: &[PathBuf]) -> (SourceLines, Vec<String>) {
        let roots: Vec<_> = roots.iter().map(|root| Root::new(root)).collect();
        let mut sources = SourceLines::default();
        let mut warnings = Vec::new();
        for (artifact, mut wanted) in wanted_lines(report) {
            let files = sources.0.entry(artifact.to_owned()).or_default();
            wanted.retain(|&name, lines| {
                let file = find_under(&roots, name, lines);
                file.map(|file| files.insert(name.to_owned(), file))
                    .is_none()
            });
            if let Some(jar) = report
                .artifact_paths
                .get(artifact)
                .and_then(|it| input::sources_jar(it))
            {
                match read_sources_jar(&jar, &wanted) {
                    Ok(found) => files.extend(found),
                    Err(cause) => warnings.push(format!("{}: {cause}", jar.display())),
                }
            }
        }
        (sources, warnings)
    }

    /// Stores in each finding its path in the repository, for the JSON report.
    pub fn record_paths(&self, report: &mut Report) {
        for finding in &mut report.findings {
            let path = self.file(Place::of(finding)).and_then(|it| it.path.clone());
            finding.path = path.or(finding.path.take());
        }
    }

    /// The best relative path that is known: in the repository, in the package, or of the class.
    pub(super) fn path(&self, place: Place) -> String {
        if let Some(path) = self.file(place).and_then(|file| file.path.clone()) {
            return path;
        }
        let class_file = || format!("{}.class", place.class.replace('.', "/"));
        let claimed =
            (place.path.or(place.source_file)).filter(|it| !last_part(it, '/').is_empty());
        let path = claimed.map_or_else(class_file, str::to_owned);
        let parts = path.split('/').filter(|it| !matches!(*it, "" | "." | ".."));
        parts.collect::<Vec<_>>().join("/")
    }

    /// `a/B.java:12`, or `a/B.class`.
    pub(super) fn position(&self, place: Place) -> String {
        match place.line {
            Some(line) => format!("{}:{line}", self.path(place)),
            None => self.path(place),
        }
    }

    /// The place's file, if a source root has it.
    pub(super) fn on_disk(&self, place: Place) -> Option<&Path> {
        self.file(place)?.on_disk.as_deref()
    }

    pub(super) fn line(&self, place: Place) -> Option<&str> {
        Some(self.file(place)?.lines.get(&place.line?)?)
    }

    /// The place's line and those around it, without their common indentation.
    pub(super) fn excerpt(&self, place: Place) -> Option<Vec<(u32, String)>> {
        self.line(place)?;
        let lines = self.file(place)?.lines.range(around(place.line?));
        let mut lines: Vec<_> = lines
            .map(|(&n, text)| (n, text.replace('\t', "    ")))
            .collect();
        while lines
            .pop_if(|(n, text)| text.is_empty() && Some(*n) != place.line)
            .is_some()
        {}
        let blank = |(n, text): &&(u32, String)| text.is_empty() && Some(*n) != place.line;
        lines.drain(..lines.iter().take_while(blank).count());
        let indent = (lines.iter())
            .filter_map(|(_, text)| text.find(|c| c != ' '))
            .min()?;
        for (_, text) in &mut lines {
            text.drain(..indent.min(text.len()));
        }
        Some(lines)
    }

    fn file(&self, place: Place) -> Option<&SourceFile> {
        self.0.get(place.artifact)?.get(place.source_file?)
    }
}

fn around(line: u32) -> std::ops::RangeInclusive<u32> {
    line.saturating_sub(CONTEXT)..=line.saturating_add(CONTEXT)
}

fn wanted_lines(report: &Report) -> BTreeMap<&str, Wanted<'_>> {
    let mut artifacts: BTreeMap<&str, Wanted> = BTreeMap::new();
    for finding in &report.findings {
        let wanted = artifacts.entry(&finding.artifact).or_default();
        if let Some(file) = &finding.source_file {
            let lines = finding.line.into_iter().flat_map(around);
            wanted.entry(file).or_default().extend(lines);
        }
        for step in finding.trace.iter().chain(finding.reached_from.chain()) {
            if let Some(file) = &step.source_file {
                wanted.entry(file).or_default().extend(step.line);
            }
        }
    }
    artifacts
}

impl SourceFile {
    fn new(path: Option<String>, content: &[u8], wanted: &BTreeSet<u32>) -> SourceFile {
        // An excerpt with a stray character from an old code page is better than none.
        let text = encoding::decode(content)
            .unwrap_or_else(|_| String::from_utf8_lossy(content).into_owned());
        let lines = (1..).zip(text.lines()).filter(|(n, _)| wanted.contains(n));
        let lines = lines.map(|(n, line)| (n, line.trim_end().chars().take(LINE_CHARS).collect()));
        SourceFile {
            path,
            on_disk: None,
            lines: lines.collect(),
        }
    }
}

fn read_sources_jar(jar: &Path, wanted: &Wanted) -> Result<Vec<(String, SourceFile)>, String> {
    // Some sources jars keep a folder above the packages: `jvmMain/`, `src/main/java/`.
    let wanted_as = |entry: &str| {
        let mut starts = [0]
            .into_iter()
            .chain(entry.match_indices('/').map(|(at, _)| at + 1));
        starts.find_map(|start| {
            let name = &entry[start..];
            wanted
                .get_key_value(name)
                .filter(|_| start == 0 || name.contains('/'))
        })
    };
    let mut entries = input::archive_files(jar, |entry| wanted_as(entry).is_some())?;
    // The shallowest entry of a name comes last, and wins.
    entries.sort_by_key(|(entry, _)| std::cmp::Reverse(entry.len()));
    let files = entries.iter().filter_map(|(entry, content)| {
        let (&name, lines) = wanted_as(entry)?;
        Some((name.to_owned(), SourceFile::new(None, content, lines)))
    });
    Ok(files.collect())
}

fn find_under(roots: &[Root], name: &str, lines: &BTreeSet<u32>) -> Option<SourceFile> {
    // The name comes from the class file, and must not lead out of the root.
    let mut parts = Path::new(name).components();
    if !parts.all(|part| matches!(part, Component::Normal(_))) || !is_source(name) {
        return None;
    }
    let direct = |root: &Root| Some(root.directory.join(name)).filter(|file| file.is_file());
    let (root, file) =
        (roots.iter().find_map(|root| Some((root, direct(root)?)))).or_else(|| {
            roots
                .iter()
                .find_map(|root| Some((root, root.search(name)?)))
        })?;
    let content = fs::read(&file).ok()?;
    let source = SourceFile::new(root.relative_path(&file), &content, lines);
    Some(SourceFile {
        on_disk: Some(file),
        ..source
    })
}

fn is_source(name: &str) -> bool {
    SOURCE_EXTENSIONS.contains(&last_part(name, '.'))
}

/// A directory of sources, or any directory above some.
struct Root {
    directory: PathBuf,
    /// What reported paths are relative to.
    base: PathBuf,
    /// The source files below, by file name, shallowest first. Made when a file is first sought.
    index: OnceCell<HashMap<String, Vec<PathBuf>>>,
}

impl Root {
    fn new(given: &Path) -> Root {
        let directory = fs::canonicalize(given).unwrap_or_else(|_| given.to_owned());
        let repository = directory.ancestors().find(|it| it.join(".git").exists());
        let working = env::current_dir().and_then(fs::canonicalize).ok();
        let working = working.as_deref().filter(|it| directory.starts_with(it));
        Root {
            base: repository.or(working).unwrap_or(&directory).to_owned(),
            directory,
            index: OnceCell::new(),
        }
    }

    fn search(&self, name: &str) -> Option<PathBuf> {
        let index = self.index.get_or_init(|| {
            let mut index: HashMap<String, Vec<PathBuf>> = HashMap::new();
            for path in input::directory_files(&self.directory, is_source).0 {
                let file = self.directory.join(&path);
                index
                    .entry(last_part(&path, '/').to_owned())
                    .or_default()
                    .push(file);
            }
            index
        });
        let candidates = index.get(last_part(name, '/'))?;
        let in_package = candidates.iter().find(|file| file.ends_with(name));
        // Kotlin and Scala files need not lie in their package's directory.
        let declares_package = |file: &&PathBuf| {
            let package = name.rsplit_once('/').map(|(it, _)| it.replace('/', "."));
            fs::read_to_string(file).is_ok_and(|text| declared_package(&text) == package.as_deref())
        };
        in_package
            .or_else(|| candidates.iter().find(declares_package))
            .cloned()
    }

    fn relative_path(&self, file: &Path) -> Option<String> {
        let parts = file.strip_prefix(&self.base).ok()?.iter();
        Some(
            parts
                .map(|it| it.to_string_lossy())
                .collect::<Vec<_>>()
                .join("/"),
        )
    }
}

fn declared_package(source: &str) -> Option<&str> {
    let rest = source
        .lines()
        .find_map(|line| line.strip_prefix("package "))?;
    rest.trim_start().split([';', ' ']).next()
}
