//! Choices of the user that analyses read.

use std::fmt;
use std::str::FromStr;

use serde::Deserialize;
use wildmatch::WildMatch;

/// What to assume about `assert` statements.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Assertions {
    /// They run, as under `java -ea`
    Enabled,
    /// They are skipped, and prove nothing
    Disabled,
    /// They may or may not run
    #[default]
    Either,
}

/// A package or a class, with everything inside it. `*` stands for any characters.
#[derive(Clone, Debug, Deserialize)]
#[serde(try_from = "String")]
pub struct ClassPattern {
    written: String,
    dotted: WildMatch,
}

impl ClassPattern {
    /// Whether the pattern names this class, a class around it, or a package above it.
    pub fn matches(&self, dotted_name: &str) -> bool {
        let enclosing = dotted_name.match_indices(['.', '$']);
        let mut ends = enclosing.map(|(end, _)| end).chain([dotted_name.len()]);
        ends.any(|end| self.dotted.matches(&dotted_name[..end]))
    }

    /// Whether it is plainly meant for files, and so for no module's classes.
    pub fn is_a_file_path(&self) -> bool {
        const ENDS: [&str; 7] = [
            ".java", ".class", ".jar", ".kt", ".scala", ".groovy", ".clj",
        ];
        const FOLDERS: [&str; 5] = ["src/", "target/", "build/", "./", "/"];
        let written = &self.written;
        written.contains('\\')
            || written.contains("/src/")
            || ENDS.iter().any(|it| written.ends_with(it))
            || FOLDERS.iter().any(|it| written.starts_with(it))
    }

    /// The end of a message which says that the pattern matches nothing.
    pub fn advice(&self) -> &'static str {
        if self.is_a_file_path() || self.written.contains('/') {
            "; write a package or a class, such as `com.acme.generated` or `*Test`, not a path"
        } else if !self.written.contains(['.', '*']) {
            "; a name starts with its package, or with `*.`"
        } else {
            ""
        }
    }
}

impl fmt::Display for ClassPattern {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.written)
    }
}

impl FromStr for ClassPattern {
    type Err = String;

    fn from_str(pattern: &str) -> Result<ClassPattern, String> {
        let dotted = pattern.trim().replace('/', ".");
        match dotted.trim_end_matches('.') {
            "" => Err("expected a package or a class, such as `com.acme`".to_owned()),
            name => Ok(ClassPattern {
                written: pattern.trim().to_owned(),
                dotted: WildMatch::new(name),
            }),
        }
    }
}

impl TryFrom<String> for ClassPattern {
    type Error = String;

    fn try_from(pattern: String) -> Result<ClassPattern, String> {
        pattern.parse()
    }
}

/// The classes to report on. The others are still read, as dependencies are.
#[derive(Clone, Debug, Default)]
pub struct ClassFilter {
    /// Empty means every class.
    pub include: Vec<ClassPattern>,
    pub exclude: Vec<ClassPattern>,
}

impl ClassFilter {
    pub fn is_empty(&self) -> bool {
        self.include.is_empty() && self.exclude.is_empty()
    }

    pub fn admits(&self, dotted_name: &str) -> bool {
        let any = |patterns: &[ClassPattern]| patterns.iter().any(|p| p.matches(dotted_name));
        (self.include.is_empty() || any(&self.include)) && !any(&self.exclude)
    }
}

#[cfg(test)]
mod tests {
    use super::ClassPattern;

    #[test]
    fn patterns_match_whole_names() {
        for (pattern, class, expected) in [
            ("com.acme", "com.acme.web.Page", true),
            ("com/acme/", "com.acme.Page", true),
            ("com.acme.*", "com.acme.web.Page", true),
            ("com.acme", "com.acmetools.Page", false),
            ("com.acme.Page", "com.acme.Page$1", true),
            ("com.acme.Page", "com.acme.Pager", false),
            ("*Test", "com.acme.PageTest$Inner", true),
            ("*.generated", "com.acme.generated.Page", true),
            ("acme", "com.acme.Page", false),
        ] {
            let matches = pattern.parse::<ClassPattern>().unwrap().matches(class);
            assert_eq!(matches, expected, "{pattern} on {class}");
        }
    }
}
