//! The files of an installed JDK.

use std::fs;
use std::path::{Path, PathBuf};

pub const IMAGE: &str = "lib/modules";

/// Where a JDK keeps its classes, on macOS and before Java 9 too.
pub fn classes(home: &Path) -> Option<PathBuf> {
    let places = [IMAGE, "jmods", "jre/lib/rt.jar", "lib/rt.jar"];
    let mut candidates = (homes(home).into_iter()).flat_map(|home| places.map(|it| home.join(it)));
    candidates.find(|it| it.exists())
}

/// Its Java version, such as 17.
pub fn release(home: &Path) -> Option<u32> {
    if classes(home)?.ends_with("rt.jar") {
        return Some(8);
    }
    let text =
        (homes(home).iter()).find_map(|home| fs::read_to_string(home.join("release")).ok())?;
    let version = text
        .lines()
        .find_map(|it| it.strip_prefix("JAVA_VERSION=\""))?;
    version
        .split(|it: char| !it.is_ascii_digit())
        .next()?
        .parse()
        .ok()
}

fn homes(home: &Path) -> [PathBuf; 2] {
    [home.to_owned(), home.join("Contents/Home")]
}
