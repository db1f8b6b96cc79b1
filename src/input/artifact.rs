//! What the inputs are made of, and what could not be read of them.

use std::path::PathBuf;

#[derive(Clone, Debug, Default)]
pub struct InputOptions {
    /// The Java release whose view of a multi-release jar is read; else the JDK's, or the newest.
    pub release: Option<u32>,
    /// Also check the libraries nested in a fat jar or war.
    pub check_libraries: bool,
}

/// Why an artifact is in the program, in class path order.
#[derive(Copy, Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Role {
    Checked,
    Classpath,
    Jdk,
}

/// One archive, directory, class file or JDK module that holds classes.
#[derive(Clone, Debug)]
pub struct Artifact {
    /// For reports: `app.jar`, or `app.war!/WEB-INF/lib/x.jar`.
    pub name: String,
    /// The file or directory on disk; the outermost archive for a nested one.
    pub path: PathBuf,
    pub role: Role,
}

impl Artifact {
    pub fn is_jdk(&self) -> bool {
        self.role == Role::Jdk
    }
}

/// Something that could not be read, which makes the run incomplete.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Problem {
    pub artifact: String,
    pub entry: Option<String>,
    pub reason: String,
}

impl std::fmt::Display for Problem {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match &self.entry {
            Some(entry) => write!(f, "{}!/{entry}: {}", self.artifact, self.reason),
            None => write!(f, "{}: {}", self.artifact, self.reason),
        }
    }
}
