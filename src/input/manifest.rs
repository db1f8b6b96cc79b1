//! The attributes of a jar's manifest that decide which classes the JVM loads.

use std::path::{Component, Path, PathBuf};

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
        for line in lines(bytes)
            .take_while(|line| !line.is_empty())
            .take(1 << 16)
        {
            match (line.strip_prefix(b" "), attributes.last_mut()) {
                (Some(continued), Some(attribute)) => attribute.extend_from_slice(continued),
                _ => attributes.push(line.to_vec()),
            }
        }
        let mut manifest = Manifest::default();
        for attribute in &attributes {
            let attribute = String::from_utf8_lossy(attribute);
            let (key, value) = attribute.split_once(": ").unwrap_or_default();
            if key.eq_ignore_ascii_case("Multi-Release") {
                manifest.multi_release = value.eq_ignore_ascii_case("true");
            } else if key.eq_ignore_ascii_case("Class-Path") {
                manifest.class_path = value.to_owned();
            }
        }
        manifest
    }

    /// The jars and directories that `Class-Path` names and that exist, for the jar at `jar`.
    pub fn class_path(&self, jar: impl FnOnce() -> PathBuf) -> Vec<PathBuf> {
        if self.class_path.is_empty() {
            return Vec::new();
        }
        let jar = jar();
        let directory = jar.parent().unwrap_or(Path::new(""));
        let urls = self.class_path.split_ascii_whitespace();
        urls.filter_map(|url| local_path(url, cfg!(windows)))
            .filter_map(|path| {
                let target = resolve(directory, &path);
                // The JVM tells the two apart by the URL alone.
                let names_directory = matches!(path.rsplit('/').next(), Some("" | "." | ".."));
                let exists = if names_directory {
                    target.is_dir()
                } else {
                    target.is_file()
                };
                exists.then_some(target)
            })
            .collect()
    }
}

/// As on the JVM, a last line with no line break does not count.
fn lines(mut rest: &[u8]) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || {
        let (line, tail) = rest.split_at(memchr::memchr2(b'\r', b'\n', rest)?);
        rest = tail.strip_prefix(b"\r\n").unwrap_or(&tail[1..]);
        Some(line)
    })
}

/// The path in a URL, unless that leads to another host.
fn local_path(url: &str, has_drives: bool) -> Option<String> {
    let path = match url
        .split_once(':')
        .filter(|(scheme, _)| !scheme.contains('/'))
    {
        Some((scheme, path)) if scheme.eq_ignore_ascii_case("file") => path,
        Some(_) => return None,
        None => url,
    };
    let after_host = ["//localhost", "//"]
        .iter()
        .find_map(|host| path.strip_prefix(host).filter(|it| it.starts_with('/')));
    let path = percent_decoded(after_host.unwrap_or(path));
    match path.as_bytes() {
        [b'/' | b'\\', b'/' | b'\\', ..] => None,
        [b'/', b'A'..=b'Z' | b'a'..=b'z', b':', ..] if has_drives => Some(path[1..].to_owned()),
        _ => Some(path),
    }
}

/// As URLs resolve: `..` drops the name before it, even that of a symbolic link.
fn resolve(directory: &Path, path: &str) -> PathBuf {
    let mut resolved = directory.to_owned();
    for component in Path::new(path).components() {
        match component {
            Component::CurDir => {}
            Component::ParentDir => drop(resolved.pop()),
            _ => resolved.push(component),
        }
    }
    resolved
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

#[cfg(test)]
mod tests {
    use super::local_path;

    #[test]
    fn urls_give_local_paths_only() {
        for (url, on_windows) in [
            ("lib/a%20b.jar", Some("lib/a b.jar")),
            ("file:/C:/lib/a.jar", Some("C:/lib/a.jar")),
            ("FILE:///c:/lib/", Some("c:/lib/")),
            ("file://localhost/C:/a.jar", Some("C:/a.jar")),
            ("/C:/a.jar", Some("C:/a.jar")),
            ("file://server/share/a.jar", None),
            ("file:////server/share/a.jar", None),
            ("https://example.com/a.jar", None),
        ] {
            assert_eq!(local_path(url, true).as_deref(), on_windows, "{url}");
        }
        assert_eq!(local_path("file:/C:/a.jar", false).unwrap(), "/C:/a.jar");
    }
}
