//! What a file's name says that it is.

pub fn has_extension(path: &str, extension: &str) -> bool {
    let path = path.as_bytes();
    path.len()
        .checked_sub(extension.len() + 1)
        .is_some_and(|dot| {
            path[dot] == b'.' && path[dot + 1..].eq_ignore_ascii_case(extension.as_bytes())
        })
}

pub fn is_class(path: &str) -> bool {
    has_extension(path.strip_suffix('/').unwrap_or(path), "class")
}

pub fn is_archive(path: &str) -> bool {
    ["jar", "war", "ear", "aar", "jmod"]
        .iter()
        .any(|extension| has_extension(path, extension))
}

/// The resource forks that macOS leaves beside files, under the same extension.
pub fn is_litter(path: &str) -> bool {
    let file = memchr::memrchr(b'/', path.as_bytes()).map_or(path, |slash| &path[slash + 1..]);
    file.starts_with("._") || path.starts_with("__MACOSX/")
}

pub fn is_class_or_archive(path: &str) -> bool {
    is_class(path) || is_archive(path)
}

pub fn is_wanted_archive(path: &str) -> bool {
    is_archive(path) && !is_litter(path)
}
