//! The Checker Framework's `.astub` format: Java source in which bodies, modifiers and members may
//! be left out, and in which one file may hold several packages.

mod declarations;
mod lexer;
mod parser;
mod recovery;
#[cfg(test)]
mod tests;
mod types;

use super::error::SyntaxError;
use super::{Annotation, ClassStub, StubFile};
use parser::{Parsed, Parser};

/// A member or class with an error is left out, and the error is added to `skipped`.
pub fn parse(source: &str, skipped: &mut Vec<SyntaxError>) -> Parsed<StubFile> {
    let mut parser = Parser::new(source)?;
    let outcome = parser.compilation_unit();
    skipped.append(&mut parser.skipped);
    outcome.map(|()| parser.file)
}

/// Adds one member, written as in a stub, to `class`.
pub fn parse_member(source: &str, class: &mut ClassStub) -> Parsed<()> {
    Parser::new(source)?.member(class)
}

/// Whether a stub can use the text as a name.
pub fn is_identifier(text: &str) -> bool {
    let is_reserved = ["class", "interface", "enum", "this"].contains(&text)
        || declarations::MODIFIERS.contains(&text)
        || super::annotation::primitive(text).is_some();
    text.starts_with(|first: char| !first.is_ascii_digit())
        && text.chars().all(lexer::is_word_character)
        && !is_reserved
}

pub fn parse_annotation(source: &str) -> Parsed<Annotation> {
    Parser::new(source)?.annotation()
}
