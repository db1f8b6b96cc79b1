//! Finds an archive's Maven coordinates.

use std::fs;
use std::path::Path;

use crate::input::{self, Resources};

struct Coordinates {
    group: String,
    artifact: String,
    version: String,
}

/// `group:artifact:version`, from the archive's own `pom.properties` or from the POM beside it.
pub fn of(archive: &Path) -> Option<String> {
    let embedded = Resources::at(archive, input::is_maven_properties);
    let properties = embedded.map_or_else(Vec::new, |it| it.texts());
    choose(archive.file_name()?.to_str()?, &properties, Some(archive))
}

/// As [`of`], for an archive that has been read, and may lie inside another.
pub fn choose(name: &str, properties: &[String], on_disk: Option<&Path>) -> Option<String> {
    let file_name = name.rsplit(['/', '\\']).next()?;
    let mut embedded: Vec<_> = properties.iter().filter_map(|it| parse(it)).collect();
    // A shaded jar also holds the properties of every library that it swallowed.
    let own = (embedded.iter())
        .position(|it| file_name.starts_with(&format!("{}-{}", it.artifact, it.version)));
    let found = match own {
        Some(index) => embedded.swap_remove(index),
        None => (on_disk.and_then(in_repository))
            .or_else(|| embedded.pop().filter(|_| embedded.is_empty()))?,
    };
    Some(format!(
        "{}:{}:{}",
        found.group, found.artifact, found.version
    ))
}

fn parse(properties: &str) -> Option<Coordinates> {
    let property = |key: &str| {
        let mut pairs = properties.lines().filter_map(|line| line.split_once('='));
        let (_, value) = pairs.find(|(name, _)| name.trim() == key)?;
        Some(value.trim().to_owned())
    };
    Some(Coordinates {
        group: property("groupId")?,
        artifact: property("artifactId")?,
        version: property("version")?,
    })
}

/// A repository keeps `ARTIFACT/VERSION/ARTIFACT-VERSION.pom` beside the archive.
fn in_repository(archive: &Path) -> Option<Coordinates> {
    let archive = fs::canonicalize(archive).ok()?;
    let mut directories = archive
        .ancestors()
        .skip(1)
        .map(|it| it.file_name()?.to_str());
    let (version, artifact) = (directories.next()??, directories.next()??);
    let pom = fs::read(archive.with_file_name(format!("{artifact}-{version}.pom"))).ok()?;
    let pom = String::from_utf8_lossy(&pom);
    let document = roxmltree::Document::parse(&pom).ok()?;
    let project = document.root_element();
    let group =
        child(project, "groupId").or_else(|| child(child(project, "parent")?, "groupId"))?;
    Some(Coordinates {
        group: group.text()?.trim().to_owned(),
        artifact: artifact.to_owned(),
        version: version.to_owned(),
    })
}

fn child<'a, 'x>(parent: roxmltree::Node<'a, 'x>, name: &str) -> Option<roxmltree::Node<'a, 'x>> {
    parent
        .children()
        .find(|node| node.tag_name().name() == name)
}
