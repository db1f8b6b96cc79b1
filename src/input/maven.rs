//! Inputs that are Maven coordinates, found in the caches of Maven and Gradle. Nothing is fetched.

use std::path::{Path, PathBuf};
use std::{env, fs};

use crate::support::encoding;

const PACKAGINGS: [&str; 4] = ["jar", "war", "aar", "ear"];

/// `group:artifact:version[:classifier]`.
struct Coordinates<'a> {
    group: &'a str,
    artifact: &'a str,
    version: &'a str,
    classifier: Option<&'a str>,
}

/// The file that an input means: itself, unless it is coordinates.
pub fn locate(input: PathBuf) -> Result<PathBuf, String> {
    let plug_in = match input.file_name().and_then(|name| name.to_str()) {
        Some("pom.xml") => Some("Maven plug-in: `mvn compile jarvet:jarvet-maven-plugin:check`"),
        Some("build.gradle" | "build.gradle.kts") => Some("Gradle plug-in"),
        _ => None,
    };
    if let Some(plug_in) = plug_in {
        return Err(format!(
            "{} describes a build, and jarvet reads compiled classes. Give it the classes or the \
             jar, or use the {plug_in} (see docs/gating.md)",
            input.display()
        ));
    }
    let coordinates = input.to_str().and_then(Coordinates::parse);
    match coordinates.filter(|_| input.symlink_metadata().is_err()) {
        Some(coordinates) => coordinates.find(),
        None => Ok(input),
    }
}

impl<'a> Coordinates<'a> {
    fn parse(text: &'a str) -> Option<Self> {
        let is_word = |part: &&str| {
            part.starts_with(|c: char| c.is_ascii_alphanumeric())
                && (part.chars()).all(|c| c.is_ascii_alphanumeric() || "._-+".contains(c))
        };
        let parts: Vec<&str> = text.split(':').collect();
        let (group, artifact, version, classifier) = match parts[..] {
            [group, artifact, version] => (group, artifact, version, None),
            // As `mvn dependency:list` prints them.
            [group, artifact, packaging, version] | [group, artifact, packaging, version, _]
                if PACKAGINGS.contains(&packaging) =>
            {
                (group, artifact, version, None)
            }
            [group, artifact, version, classifier] => (group, artifact, version, Some(classifier)),
            _ => return None,
        };
        parts.iter().all(is_word).then_some(Coordinates {
            group,
            artifact,
            version,
            classifier,
        })
    }

    fn find(&self) -> Result<PathBuf, String> {
        let Self {
            group,
            artifact,
            version,
            classifier,
        } = *self;
        let (maven, gradle) = (maven_repository(), gradle_cache());
        let in_maven = group
            .split('.')
            .fold(maven.clone(), |path, it| path.join(it));
        let mut folders = vec![in_maven.join(artifact).join(version)];
        folders.extend(subfolders(&gradle.join(group).join(artifact).join(version)));
        let suffix = classifier.map(|it| format!("-{it}")).unwrap_or_default();
        let mut files = folders.iter().flat_map(|folder| {
            PACKAGINGS.map(|it| folder.join(format!("{artifact}-{version}{suffix}.{it}")))
        });
        files.find(|file| file.is_file()).ok_or_else(|| {
            let suffix = classifier
                .map(|it| format!(":jar:{it}"))
                .unwrap_or_default();
            format!(
                "{group}:{artifact}:{version} is not in {} or {}, and jarvet downloads nothing. \
                 Fetch it with: mvn dependency:get -Dartifact={group}:{artifact}:{version}{suffix}",
                maven.display(),
                gradle.display()
            )
        })
    }
}

/// Where Maven looks: its options, then the user's settings, then the default.
fn maven_repository() -> PathBuf {
    let home = env::home_dir().unwrap_or_default();
    let of_options = ["MAVEN_ARGS", "MAVEN_OPTS"].iter().find_map(|variable| {
        let options = env::var(variable).ok()?;
        let mut words = options.split_whitespace();
        words.find_map(|it| it.strip_prefix("-Dmaven.repo.local=").map(PathBuf::from))
    });
    let of_settings = || {
        let text = encoding::read_text(&home.join(".m2/settings.xml")).ok()?;
        let settings = roxmltree::Document::parse(&text).ok()?;
        let mut elements = settings.root_element().children();
        let path = elements
            .find(|it| it.has_tag_name("localRepository"))?
            .text()?;
        Some(
            path.trim()
                .replace("${user.home}", &home.to_string_lossy())
                .into(),
        )
    };
    (of_options.or_else(of_settings)).unwrap_or_else(|| home.join(".m2").join("repository"))
}

fn gradle_cache() -> PathBuf {
    let home = env::var_os("GRADLE_USER_HOME").map(PathBuf::from);
    let home = home.unwrap_or_else(|| env::home_dir().unwrap_or_default().join(".gradle"));
    home.join("caches").join("modules-2").join("files-2.1")
}

fn subfolders(folder: &Path) -> Vec<PathBuf> {
    let children = fs::read_dir(folder).into_iter().flatten().flatten();
    let mut children: Vec<_> = children.map(|it| it.path()).collect();
    children.sort();
    children
}

/// `lib-1.0-sources.jar` beside `lib-1.0.jar`. Gradle keeps each in a folder named by its checksum.
pub fn sources_jar(archive: &Path) -> Option<PathBuf> {
    let name = format!("{}-sources.jar", archive.file_stem()?.to_str()?);
    let mut folders = vec![archive.parent()?.to_owned()];
    if archive
        .ancestors()
        .nth(5)
        .is_some_and(|it| it.ends_with("files-2.1"))
    {
        folders.extend(subfolders(archive.ancestors().nth(2)?));
    }
    let mut files = folders.iter().map(|folder| folder.join(&name));
    files.find(|file| file.is_file())
}

/// Whether the entry is one in which Maven records an archive's coordinates.
pub fn is_maven_properties(path: &str) -> bool {
    path.starts_with("META-INF/maven/") && path.ends_with("/pom.properties")
}
