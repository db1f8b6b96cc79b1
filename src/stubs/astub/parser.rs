//! The parser's state, and its steps over tokens.

use foldhash::HashMap;

use super::lexer::{self, Kind, Token};
use crate::stubs::error::SyntaxError;
use crate::stubs::{StubFile, internal_name};

/// How deeply classes, types and annotation values may nest, all counted together.
pub(super) const MAX_NESTING: usize = 100;

pub(super) type Parsed<T> = Result<T, SyntaxError>;

pub(super) struct Parser<'a> {
    pub source: &'a str,
    pub tokens: Vec<Token<'a>>,
    pub position: usize,
    pub nesting: usize,
    /// The current package's internal name.
    pub package: String,
    /// Internal names by simple name.
    pub imports: HashMap<&'a str, String>,
    /// The type variables in scope.
    pub type_variables: Vec<&'a str>,
    pub file: StubFile,
    pub skipped: Vec<SyntaxError>,
}

impl<'a> Parser<'a> {
    pub(super) fn new(source: &'a str) -> Parsed<Self> {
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

    pub(super) fn peek_at(&self, distance: usize) -> Token<'a> {
        self.tokens[(self.position + distance).min(self.tokens.len() - 1)]
    }

    pub(super) fn peek(&self) -> Token<'a> {
        self.peek_at(0)
    }

    pub(super) fn advance(&mut self) -> Token<'a> {
        let token = self.peek();
        self.position += 1;
        token
    }

    pub(super) fn at(&self, text: &str) -> bool {
        self.peek().text == text
    }

    pub(super) fn eat(&mut self, text: &str) -> bool {
        let found = self.at(text);
        self.position += usize::from(found);
        found
    }

    pub(super) fn expect(&mut self, text: &str) -> Parsed<()> {
        if self.eat(text) {
            Ok(())
        } else {
            Err(self.expected(&format!("`{text}`")))
        }
    }

    pub(super) fn expected(&self, what: &str) -> SyntaxError {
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

    pub(super) fn word(&mut self, what: &str) -> Parsed<&'a str> {
        match self.peek().kind {
            Kind::Word => Ok(self.advance().text),
            _ => Err(self.expected(what)),
        }
    }

    /// `a.b.C`, stopping before a `.class` or `.*`.
    pub(super) fn dotted_name(&mut self, what: &str) -> Parsed<String> {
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
    pub(super) fn resolve(&self, name: &str) -> Box<str> {
        let (first, rest) = name.split_at(name.find('.').unwrap_or(name.len()));
        match self.imports.get(first) {
            Some(imported) if rest.is_empty() => imported.as_str().into(),
            Some(imported) => format!("{imported}{}", rest.replace('.', "$")).into(),
            None => internal_name(name).into(),
        }
    }

    /// Runs `parse` one level deeper.
    pub(super) fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.nesting == MAX_NESTING {
            return Err(self.too_deep());
        }
        self.nesting += 1;
        let result = parse(self);
        self.nesting -= 1;
        result
    }

    pub(super) fn too_deep(&self) -> SyntaxError {
        let message = format!("nested more than {MAX_NESTING} levels deep");
        SyntaxError::at(self.source, self.peek().offset, message)
    }

    /// Items separated by commas, up to and including `close`.
    pub(super) fn list<T>(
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
    pub(super) fn skip_brackets(&mut self) -> Parsed<()> {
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
    pub(super) fn skip_expression(&mut self) -> Parsed<()> {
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
    pub(super) fn type_argument_tokens(&self) -> Option<usize> {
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
