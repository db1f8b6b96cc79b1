//! Types and annotations.

use super::lexer::{Kind, unquote};
use super::parser::{MAX_NESTING, Parsed, Parser};
use crate::stubs::annotation::primitive;
use crate::stubs::{AnnotatedType, Annotation, TypeKind, TypeParameter, Value};

impl Parser<'_> {
    pub(super) fn annotations(&mut self) -> Parsed<Vec<Annotation>> {
        let mut annotations = Vec::new();
        while self.at("@") && self.peek_at(1).text != "interface" {
            annotations.push(self.annotation()?);
        }
        Ok(annotations)
    }

    pub(super) fn annotation(&mut self) -> Parsed<Annotation> {
        self.expect("@")?;
        let name = self.dotted_name("an annotation's name")?;
        let mut values = Vec::new();
        if self.eat("(") {
            values = self.list(")", |parser| {
                let mut element = "value";
                if parser.peek_at(1).text == "=" && parser.peek_at(2).text != "=" {
                    element = parser.word("an element's name")?;
                    parser.advance();
                }
                Ok((element.into(), parser.value()?))
            })?;
        }
        Ok(Annotation {
            name: self.resolve(&name),
            values,
        })
    }

    fn value(&mut self) -> Parsed<Value> {
        if self.at("@") {
            return self.nested(Self::annotation).map(Value::Annotation);
        }
        if self.eat("{") {
            if self.peek_at(1).text == "}" {
                self.eat(",");
            }
            return self
                .nested(|parser| parser.list("}", Self::value))
                .map(Value::Array);
        }
        let start = self.position;
        let constant = self.constant()?;
        let end = self.position;
        self.skip_expression()?;
        if self.position == start {
            return Err(self.expected("a value"));
        }
        Ok(if self.position == end {
            constant
        } else {
            Value::Other
        })
    }

    /// The literal or name that an expression starts with.
    fn constant(&mut self) -> Parsed<Value> {
        let sign = if self.eat("-") { -1 } else { 1 };
        Ok(match self.peek().kind {
            Kind::Text => {
                let mut text = unquote(self.advance().text);
                while self.at("+") && self.peek_at(1).kind == Kind::Text {
                    self.advance();
                    text.push_str(&unquote(self.advance().text));
                }
                Value::Str(text.into())
            }
            Kind::Number => {
                let digits = self
                    .advance()
                    .text
                    .trim_end_matches(['l', 'L'])
                    .replace('_', "");
                digits
                    .parse()
                    .map_or(Value::Other, |number: i64| Value::Int(sign * number))
            }
            Kind::Word if self.eat("true") => Value::Bool(true),
            Kind::Word if self.eat("false") => Value::Bool(false),
            Kind::Word => {
                let name = self.dotted_name("a name")?;
                if self.eat(".") && self.eat("class") {
                    Value::Class(self.resolve(&name))
                } else {
                    Value::Enum(name.rsplit('.').next().unwrap_or(&name).into())
                }
            }
            _ => Value::Other,
        })
    }

    pub(super) fn annotated_type(&mut self) -> Parsed<AnnotatedType> {
        let element = self.nested(Self::element_type)?;
        self.dimensions(element)
    }

    fn element_type(&mut self) -> Parsed<AnnotatedType> {
        let mut annotations = self.annotations()?;
        if self.eat("?") {
            let kind = if self.eat("extends") {
                TypeKind::Extends(Box::new(self.annotated_type()?))
            } else if self.eat("super") {
                TypeKind::Super(Box::new(self.annotated_type()?))
            } else {
                TypeKind::Wildcard
            };
            return Ok(AnnotatedType { annotations, kind });
        }
        let first = self.word("a type")?;
        if let Some(code) = primitive(first) {
            return Ok(AnnotatedType {
                annotations,
                kind: TypeKind::Primitive(code),
            });
        }
        if !self.at(".") && self.type_variables.contains(&first) {
            return Ok(AnnotatedType {
                annotations,
                kind: TypeKind::Variable(first.into()),
            });
        }
        let mut name = first.to_owned();
        loop {
            let arguments = if self.eat("<") {
                self.list(">", Self::annotated_type)?
            } else {
                Vec::new()
            };
            if !self.eat(".") {
                let kind = TypeKind::Class {
                    name: self.resolve(&name),
                    arguments,
                    enclosing: Vec::new(),
                };
                return Ok(AnnotatedType { annotations, kind });
            }
            annotations.extend(self.annotations()?);
            name.push('.');
            name.push_str(self.word("a class name")?);
        }
    }

    /// Wraps `element` in the `[]` and `...` ahead, of which the first is the outermost.
    pub(super) fn dimensions(&mut self, element: AnnotatedType) -> Parsed<AnnotatedType> {
        let mut dimensions = Vec::new();
        loop {
            let start = self.position;
            let annotations = self.annotations()?;
            if self.eat("[") {
                self.expect("]")?;
            } else if !self.eat("...") {
                self.position = start;
                break;
            }
            if self.nesting + dimensions.len() >= MAX_NESTING {
                return Err(self.too_deep());
            }
            dimensions.push(annotations);
        }
        Ok(dimensions
            .into_iter()
            .rev()
            .fold(element, |component, annotations| AnnotatedType {
                annotations,
                kind: TypeKind::Array(Box::new(component)),
            }))
    }

    /// Parses `<T extends A & B, U>` if it is ahead, and brings the variables into scope.
    pub(super) fn type_parameters(&mut self) -> Parsed<Vec<TypeParameter>> {
        if !self.eat("<") {
            return Ok(Vec::new());
        }
        self.list(">", |parser| {
            let annotations = parser.annotations()?;
            let name = parser.word("a type parameter")?;
            parser.type_variables.push(name);
            let mut bounds = Vec::new();
            while parser.eat(if bounds.is_empty() { "extends" } else { "&" }) {
                bounds.push(parser.annotated_type()?);
            }
            Ok(TypeParameter {
                name: name.into(),
                annotations,
                bounds,
            })
        })
    }

    /// Types separated by commas, as after `implements` or `throws`.
    pub(super) fn types(&mut self) -> Parsed<Vec<AnnotatedType>> {
        let mut types = vec![self.annotated_type()?];
        while self.eat(",") {
            types.push(self.annotated_type()?);
        }
        Ok(types)
    }
}
