//! The two attributes of a jar's manifest that decide which classes the JVM loads.

use std::path::{Path, PathBuf};

pub const PATH: &str = "META-INF/MANIFEST.MF";

#[derive(Default)]
pub struct Manifest {
    pub multi_release: bool,
    class_path: String,
}

impl Manifest {
    pub fn parse(bytes: &[u8]) -> Manifest {
        // Lines are joined as bytes, because a break can fall inside a character.
        let mut attributes: Vec<Vec<u8>> = Vec::new();
        let lines = bytes.split(|&byte| byte == b'\n');
        let lines = lines.map(|line| line.strip_suffix(b"\r").unwrap_or(line));
        for line in lines.take_while(|line| !line.is_empty()).take(1 << 16) {
            match (line.strip_prefix(b" "), attributes.last_mut()) {
                (Some(continued), Some(attribute)) => attribute.extend_from_slice(continued),
                _ => attributes.push(line.to_vec()),
            }
        }
        let mut manifest = Manifest::default();
        for attribute in &attributes {
            let attribute = String::from_utf8_lossy(attribute);
            let (key, value) = attribute.split_once(':').unwrap_or_default();
            if key.eq_ignore_ascii_case("Multi-Release") {
                manifest.multi_release = value.trim().eq_ignore_ascii_case("true");
            } else if key.eq_ignore_ascii_case("Class-Path") {
                manifest.class_path = value.to_owned();
            }
        }
        manifest
    }

    /// The files that `Class-Path` names, for the jar at `jar`. They need not exist.
    pub fn class_path(&self, jar: &Path) -> Vec<PathBuf> {
        let directory = jar.parent().unwrap_or(Path::new(""));
        let urls = self.class_path.split_ascii_whitespace();
        urls.map(|url| url.strip_prefix("file://").unwrap_or(url))
            .map(|url| percent_decoded(url.strip_prefix("file:").unwrap_or(url)))
            // On Windows such a path would reach out to another host.
            .filter(|path| !matches!(path.as_bytes(), [b'/' | b'\\', b'/' | b'\\', ..]))
            .map(|path| directory.join(path))
            .collect()
    }
}

fn percent_decoded(url: &str) -> String {
    let mut parts = url.split('%');
    let mut bytes = parts.next().unwrap_or_default().as_bytes().to_vec();
    for part in parts {
        let escaped = part.get(..2).and_then(|it| u8::from_str_radix(it, 16).ok());
        bytes.push(escaped.unwrap_or(b'%'));
        bytes.extend_from_slice(&part.as_bytes()[escaped.map_or(0, |_| 2)..]);
    }
    String::from_utf8_lossy(&bytes).into_owned()
}
