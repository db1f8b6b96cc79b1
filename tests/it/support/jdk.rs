//! Finds the JDKs. The unit tests use this file too.

use std::path::PathBuf;
use std::{env, fs};

#[derive(Copy, Clone, Debug, Hash, PartialEq, Eq)]
pub enum Jdk {
    V17 = 17,
    V25 = 25,
}

impl Jdk {
    /// `JAVA17_HOME` or `JAVA25_HOME`, or else a JDK of that version in a usual place.
    pub fn home(self) -> PathBuf {
        let version = self as u32;
        let variable = format!("JAVA{version}_HOME");
        let user = env::home_dir().unwrap_or_default();
        let folders = [
            PathBuf::from("/usr/lib/jvm"),
            PathBuf::from("/Library/Java/JavaVirtualMachines"),
            user.join(".sdkman/candidates/java"),
            user.join(".jdks"),
        ];
        let installed = folders.iter().flat_map(fs::read_dir).flatten().flatten();
        let mut installed: Vec<_> = installed.map(|it| it.path()).collect();
        installed.sort();
        let named = [variable.as_str(), "JAVA_HOME"].map(env::var_os);
        (named.into_iter().flatten().map(PathBuf::from))
            .chain(installed)
            .flat_map(|home| [home.join("Contents/Home"), home])
            .find(|home| {
                let release = fs::read_to_string(home.join("release")).unwrap_or_default();
                release.contains(&format!("JAVA_VERSION=\"{version}"))
                    && (home.join("bin/javac").exists() || home.join("bin/javac.exe").exists())
            })
            .unwrap_or_else(|| panic!("no JDK {version} found: install one, or set {variable}"))
    }
}
