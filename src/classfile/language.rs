//! Where a class came from.

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Language {
    /// Also a class that shows no sign of its language.
    Java,
    Kotlin,
    Scala,
    Groovy,
    Clojure,
    Other,
}

#[derive(Debug, Clone, Copy)]
pub struct Origin {
    pub language: Language,
    /// The class as a whole is annotated as generated.
    pub is_generated: bool,
}
