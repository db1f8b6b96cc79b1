//! The Checker Framework's `.astub` format: Java source in which bodies, modifiers and members may
//! be left out, and in which one file may hold several packages.

mod declarations;
mod lexer;
mod recovery;
#[cfg(test)]
mod tests;
mod types;

use foldhash::HashMap;

use super::error::SyntaxError;
use super::{Annotation, ClassStub, StubFile, internal_name};
use lexer::{Kind, Token};

/// How deeply classes, types and annotation values may nest, all counted together.
const MAX_NESTING: usize = 100;

type Parsed<T> = Result<T, SyntaxError>;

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
        || super::primitive(text).is_some();
    text.starts_with(|first: char| !first.is_ascii_digit())
        && text.chars().all(lexer::is_word_character)
        && !is_reserved
}

pub fn parse_annotation(source: &str) -> Parsed<Annotation> {
    Parser::new(source)?.annotation()
}

struct Parser<'a> {
    source: &'a str,
    tokens: Vec<Token<'a>>,
    position: usize,
    nesting: usize,
    /// The current package's internal name.
    package: String,
    /// Internal names by simple name.
    imports: HashMap<&'a str, String>,
    /// The type variables in scope.
    type_variables: Vec<&'a str>,
    file: StubFile,
    skipped: Vec<SyntaxError>,
}

impl<'a> Parser<'a> {
    fn new(source: &'a str) -> Parsed<Self> {
        Ok(Self {
            source,
            tokens: lexer::tokenize(source)?,
            position: 0,
            nesting: 0,
            package: String::new(),
            imports: HashMap::default(),
            type_variables: Vec::new(),
            file: StubFile::default(),
            skipped: Vec::new(),
        })
    }

    fn peek_at(&self, distance: usize) -> Token<'a> {
        self.tokens[(self.position + distance).min(self.tokens.len() - 1)]
    }

    fn peek(&self) -> Token<'a> {
        self.peek_at(0)
    }

    fn advance(&mut self) -> Token<'a> {
        let token = self.peek();
        self.position += 1;
        token
    }

    fn at(&self, text: &str) -> bool {
        self.peek().text == text
    }

    fn eat(&mut self, text: &str) -> bool {
        let found = self.at(text);
        self.position += usize::from(found);
        found
    }

    fn expect(&mut self, text: &str) -> Parsed<()> {
        if self.eat(text) {
            Ok(())
        } else {
            Err(self.expected(&format!("`{text}`")))
        }
    }

    fn expected(&self, what: &str) -> SyntaxError {
        let token = self.peek();
        let found = match token.kind {
            Kind::End => "the end of the file".to_owned(),
            Kind::Text => "a string".to_owned(),
            Kind::Unclosed => "a quote that never ends".to_owned(),
            _ => format!("`{}`", token.text.escape_debug()),
        };
        SyntaxError::at(
            self.source,
            token.offset,
            format!("expected {what}, found {found}"),
        )
    }

    fn word(&mut self, what: &str) -> Parsed<&'a str> {
        match self.peek().kind {
            Kind::Word => Ok(self.advance().text),
            _ => Err(self.expected(what)),
        }
    }

    /// `a.b.C`, stopping before a `.class` or `.*`.
    fn dotted_name(&mut self, what: &str) -> Parsed<String> {
        let mut name = self.word(what)?.to_owned();
        while self.at(".") && self.peek_at(1).kind == Kind::Word && self.peek_at(1).text != "class"
        {
            self.advance();
            name.push('.');
            name.push_str(self.advance().text);
        }
        Ok(name)
    }

    /// The internal name of a class as the source writes it, as far as the imports reveal it.
    fn resolve(&self, name: &str) -> Box<str> {
        let (first, rest) = name.split_at(name.find('.').unwrap_or(name.len()));
        match self.imports.get(first) {
            Some(imported) if rest.is_empty() => imported.as_str().into(),
            Some(imported) => format!("{imported}{}", rest.replace('.', "$")).into(),
            None => internal_name(name).into(),
        }
    }

    /// Runs `parse` one level deeper.
    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.nesting == MAX_NESTING {
            return Err(self.too_deep());
        }
        self.nesting += 1;
        let result = parse(self);
        self.nesting -= 1;
        result
    }

    fn too_deep(&self) -> SyntaxError {
        let message = format!("nested more than {MAX_NESTING} levels deep");
        SyntaxError::at(self.source, self.peek().offset, message)
    }

    /// Items separated by commas, up to and including `close`.
    fn list<T>(
        &mut self,
        close: &str,
        mut item: impl FnMut(&mut Self) -> Parsed<T>,
    ) -> Parsed<Vec<T>> {
        let mut items = Vec::new();
        while !self.eat(close) {
            items.push(item(self)?);
            if !self.eat(",") && !self.at(close) {
                return Err(self.expected(&format!("`,` or `{close}`")));
            }
        }
        Ok(items)
    }

    /// Skips from an opening bracket past its partner.
    fn skip_brackets(&mut self) -> Parsed<()> {
        let open = self.advance();
        let mut depth = 1_usize;
        while depth > 0 {
            let token = self.advance();
            match token.text {
                "(" | "[" | "{" => depth += 1,
                ")" | "]" | "}" => depth -= 1,
                _ if token.kind == Kind::End => {
                    let message = format!("this `{}` is never closed", open.text);
                    return Err(SyntaxError::at(self.source, open.offset, message));
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// Skips to the comma, semicolon or closing bracket that ends an expression.
    fn skip_expression(&mut self) -> Parsed<()> {
        loop {
            match self.peek().text {
                "," | ";" | ")" | "]" | "}" | "" => return Ok(()),
                "(" | "[" | "{" => self.skip_brackets()?,
                _ if self.peek().kind == Kind::Unclosed => return Err(self.expected("a value")),
                "<" => self.position += self.type_argument_tokens().unwrap_or(1),
                _ => self.position += 1,
            }
        }
    }

    /// How many tokens the `<...>` ahead has, if it can be type arguments and not a comparison.
    fn type_argument_tokens(&self) -> Option<usize> {
        const LOOKAHEAD: usize = 256;
        let mut depth = 0;
        for distance in 0..LOOKAHEAD {
            let token = self.peek_at(distance);
            match token.text {
                "<" => depth += 1,
                ">" if depth == 1 => return Some(distance + 1),
                ">" => depth -= 1,
                "," | "." | "?" | "@" | "[" | "]" => {}
                _ if token.kind == Kind::Word => {}
                _ => return None,
            }
        }
        None
    }
}
