//! Goes on after a syntax error, so that it costs one member or class and not the file.

use super::lexer::{Kind, Token};
use super::parser::{Parsed, Parser};
use crate::stubs::error::SyntaxError;

/// A file with more errors than this is no stub, and finding the place of each takes time.
const MOST_ERRORS: usize = 100;

impl Parser<'_> {
    /// Notes the error in the declaration that begins at the token `start`, and moves past that
    /// declaration.
    pub(super) fn recover(&mut self, start: usize, error: SyntaxError) -> Parsed<()> {
        if !self.lacks_only_semicolon(start) {
            self.position = start;
            self.skip_declaration();
        }
        // Without its `package` line, the rest of the file would describe the wrong classes.
        let loses_package = self.read_since(start).iter().any(|it| it.text == "package");
        if loses_package || self.skipped.len() == MOST_ERRORS {
            return Err(error);
        }
        self.skipped.push(error);
        Ok(())
    }

    fn read_since(&self, start: usize) -> &[Token<'_>] {
        &self.tokens[start..self.position.clamp(start, self.tokens.len())]
    }

    /// Whether a line ended with a method's parameters, and the next one holds no more of it.
    fn lacks_only_semicolon(&self, start: usize) -> bool {
        let read = self.read_since(start);
        let count = |text| read.iter().filter(|token| token.text == text).count();
        read.last()
            .is_some_and(|last| last.text == ")" && last.line < self.peek().line)
            && count("(") == count(")")
    }

    /// Past the next `;` or body, or up to the `}` of the class around.
    fn skip_declaration(&mut self) {
        let start = self.position;
        let mut depth = 0_usize;
        while self.peek().kind != Kind::End {
            if depth == 0 && self.at("}") && self.position > start {
                return;
            }
            let token = self.advance().text;
            match token {
                "{" => depth += 1,
                "}" => depth = depth.saturating_sub(1),
                _ => {}
            }
            // Braces also hold the values of an annotation's element.
            let ends = token == ";" || (token == "}" && !self.at(")") && !self.at(","));
            if depth == 0 && ends {
                return;
            }
        }
    }
}
