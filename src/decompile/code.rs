//! The text of expressions, with no more parentheses than they need.

use std::fmt;

use crate::ir::{Arithmetic, Comparison};

/// The middle of a longer expression is left out, which keeps the work linear in a method's size.
const LONGEST: usize = 1_000;

/// How tightly an operator binds.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Precedence {
    Assignment,
    Conditional,
    Or,
    And,
    Bitwise,
    Comparison,
    Shift,
    Additive,
    Multiplicative,
    Unary,
    Primary,
}

#[derive(Clone)]
pub struct Code {
    pub text: String,
    precedence: Precedence,
}

impl fmt::Display for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

impl Code {
    pub fn new(precedence: Precedence, mut text: String) -> Code {
        if text.len() > LONGEST {
            let middle = text.floor_char_boundary(LONGEST / 4)
                ..text.floor_char_boundary(text.len() - LONGEST / 4);
            text.replace_range(middle, " … ");
        }
        Code { text, precedence }
    }

    pub fn primary(text: impl Into<String>) -> Code {
        Code::new(Precedence::Primary, text.into())
    }

    /// The text as an operand that must bind at least this tightly.
    pub fn at(&self, precedence: Precedence) -> String {
        if self.precedence < precedence {
            format!("({self})")
        } else {
            self.text.clone()
        }
    }

    /// `self.member` or `self[index]`.
    pub fn followed_by(&self, suffix: &str) -> Code {
        Code::primary(self.at(Precedence::Primary) + suffix)
    }

    /// `!self`, `-self` or `(Type) self`.
    pub fn after(&self, prefix: &str) -> Code {
        let operand = self.at(Precedence::Unary);
        Code::new(Precedence::Unary, format!("{prefix}{operand}"))
    }

    pub fn infix(&self, symbol: &str, precedence: Precedence, right: &Code) -> Code {
        let is_logical = matches!(precedence, Precedence::Or | Precedence::And);
        let needs_parentheses = |operand: &Code, is_right: bool| match precedence {
            // Few readers know how these rank among themselves.
            Precedence::Bitwise | Precedence::Comparison => operand.precedence <= precedence,
            _ if is_right && !is_logical => operand.precedence <= precedence,
            _ => operand.precedence < precedence,
        };
        let [left, right] = [(self, false), (right, true)].map(|(operand, is_right)| {
            if needs_parentheses(operand, is_right) {
                format!("({operand})")
            } else {
                operand.text.clone()
            }
        });
        Code::new(precedence, format!("{left} {symbol} {right}"))
    }

    pub fn arithmetic(&self, operator: Arithmetic, right: &Code) -> Code {
        use Arithmetic::*;
        let precedence = match operator {
            Add | Subtract => Precedence::Additive,
            Multiply | Divide | Remainder => Precedence::Multiplicative,
            ShiftLeft | ShiftRight | ShiftRightUnsigned => Precedence::Shift,
            And | Or | Xor => Precedence::Bitwise,
        };
        self.infix(operator.symbol(), precedence, right)
    }

    /// `self ? one : other`.
    fn choose(&self, one: &Code, other: &Code) -> Code {
        let [test, one] = [self, one].map(|it| it.at(Precedence::Or));
        let other = other.at(Precedence::Conditional);
        Code::new(Precedence::Conditional, format!("{test} ? {one} : {other}"))
    }
}

/// A test, written both ways: bytecode often jumps on the opposite of what the source says.
#[derive(Clone)]
pub struct Condition {
    pub holds: Code,
    pub fails: Code,
}

impl Condition {
    pub fn comparing(left: &Code, comparison: Comparison, right: &Code) -> Condition {
        let written = |it: Comparison| left.infix(it.symbol(), Precedence::Comparison, right);
        Condition {
            holds: written(comparison),
            fails: written(comparison.negated()),
        }
    }

    pub fn negated(self) -> Condition {
        Condition {
            holds: self.fails,
            fails: self.holds,
        }
    }

    pub fn or(&self, other: &Condition) -> Condition {
        Condition {
            holds: self.holds.infix("||", Precedence::Or, &other.holds),
            fails: self.fails.infix("&&", Precedence::And, &other.fails),
        }
    }
}

/// A value. Bytecode has one kind for `int`, `boolean` and `char`, so its use decides how it reads.
#[derive(Clone)]
pub struct Expression {
    pub code: Code,
    /// The first letter of its descriptor.
    pub letter: u8,
    pub number: Option<i32>,
    /// How it reads as a test, if that differs from `code`.
    test: Option<Box<Condition>>,
}

impl Expression {
    pub fn new(code: Code, descriptor: &str) -> Expression {
        Expression {
            code,
            letter: descriptor.bytes().next().unwrap_or(b'L'),
            number: None,
            test: None,
        }
    }

    pub fn int(number: i32) -> Expression {
        Expression {
            number: Some(number),
            ..Expression::new(Code::primary(number.to_string()), "I")
        }
    }

    pub fn boolean(condition: Condition) -> Expression {
        Expression {
            test: Some(Box::new(condition.clone())),
            ..Expression::new(condition.holds, "Z")
        }
    }

    pub fn is_boolean(&self) -> bool {
        self.letter == b'Z' || self.test.is_some()
    }

    pub fn condition(&self) -> Condition {
        match (&self.test, self.number) {
            (Some(test), _) => (**test).clone(),
            (None, Some(number)) => Condition {
                holds: Code::primary((number != 0).to_string()),
                fails: Code::primary((number == 0).to_string()),
            },
            (None, None) => Condition {
                holds: self.code.clone(),
                fails: self.code.after("!"),
            },
        }
    }

    /// As it reads where a type whose descriptor starts with `letter` is expected.
    pub fn written_as(&self, letter: u8) -> Code {
        let character = self.number.and_then(|it| u8::try_from(it).ok());
        match (letter, character) {
            (b'Z', _) => self.condition().holds,
            (b'C', Some(ascii @ (b' '..=b'~' | b'\t' | b'\n' | b'\r'))) => {
                Code::primary(format!("{:?}", char::from(ascii)))
            }
            _ => self.code.clone(),
        }
    }

    pub fn written_for(&self, descriptor: &str) -> Code {
        self.written_as(descriptor.bytes().next().unwrap_or(b'L'))
    }

    /// `condition ? one : other`.
    pub fn conditional(condition: &Condition, one: &Expression, other: &Expression) -> Expression {
        let fits_boolean = |it: &Expression| it.is_boolean() || matches!(it.number, Some(0 | 1));
        let test = match (one.number, other.number) {
            (Some(1), Some(0)) => Some(condition.clone()),
            (Some(0), Some(1)) => Some(condition.clone().negated()),
            _ if fits_boolean(one) && fits_boolean(other) => {
                let holds = condition
                    .holds
                    .choose(&one.written_as(b'Z'), &other.written_as(b'Z'));
                let fails = holds.after("!");
                Some(Condition { holds, fails })
            }
            _ => None,
        };
        Expression {
            code: condition.holds.choose(&one.code, &other.code),
            letter: one.letter,
            number: None,
            test: test.map(Box::new),
        }
    }
}

/// Where `name` stands in `text` as a whole word.
pub fn occurrences<'a>(text: &'a str, name: &'a str) -> impl Iterator<Item = usize> + 'a {
    let starts = text.match_indices(name).map(|(at, _)| at);
    starts.filter(move |&at| {
        !text[..at].ends_with(is_word_part) && !text[at + name.len()..].starts_with(is_word_part)
    })
}

pub fn mentions(text: &str, name: &str) -> bool {
    occurrences(text, name).next().is_some()
}

pub fn is_word_part(c: char) -> bool {
    c.is_alphanumeric() || matches!(c, '_' | '$')
}
