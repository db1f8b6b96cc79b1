//! Packages, classes and members.

use super::lexer::Kind;
use super::parser::{Parsed, Parser};
use crate::stubs::{
    Annotated, AnnotatedType, Annotation, ClassStub, FieldStub, MethodStub, TypeKind,
    internal_name, simple_name,
};

pub(super) const MODIFIERS: [&str; 13] = [
    "public",
    "protected",
    "private",
    "static",
    "final",
    "abstract",
    "native",
    "synchronized",
    "transient",
    "volatile",
    "strictfp",
    "default",
    "sealed",
];

/// Annotations that apply to types alone, by the start of their names. Before a declaration, such an
/// annotation describes the elements of an array, and any other one describes the array.
const TYPE_USE_PACKAGES: [&str; 4] = [
    "org/jspecify/",
    "org/checkerframework/",
    "org/eclipse/jdt/",
    "jarvet/qual/",
];

/// The declaration annotations among [`TYPE_USE_PACKAGES`] that may precede an array type.
const DECLARATION_PREFIXES: [&str; 17] = [
    "Pure",
    "Impure",
    "SideEffect",
    "Deterministic",
    "Terminates",
    "Ensures",
    "Requires",
    "Contract",
    "Assert",
    "Owning",
    "NotOwning",
    "Creates",
    "NullMarked",
    "NullUnmarked",
    "NonNullByDefault",
    "NonNullDecl",
    "NullableDecl",
];

/// Gives each annotation that precedes a type to the declaration or to the element type.
fn annotate(mut ty: AnnotatedType, modifiers: Vec<Annotation>) -> Annotated {
    let (on_type, annotations): (Vec<_>, _) = modifiers.into_iter().partition(|annotation| {
        let (name, simple) = (&*annotation.name, annotation.simple_name());
        let of_type_use_family = match name.contains('/') {
            true => TYPE_USE_PACKAGES
                .iter()
                .any(|package| name.starts_with(package)),
            false => matches!(
                simple,
                "Nullable" | "NonNull" | "PolyNull" | "MonotonicNonNull"
            ),
        };
        of_type_use_family
            && !DECLARATION_PREFIXES
                .iter()
                .any(|start| simple.starts_with(start))
    });
    ty.element_mut().annotations.extend(on_type);
    Annotated { annotations, ty }
}

fn void() -> AnnotatedType {
    TypeKind::Primitive(b'V').into()
}

impl<'a> Parser<'a> {
    pub(super) fn compilation_unit(&mut self) -> Parsed<()> {
        while self.peek().kind != Kind::End {
            if self.eat(";") {
                continue;
            }
            let start = self.position;
            if let Err(error) = self.top_level() {
                self.type_variables.clear();
                self.recover(start, error)?;
            }
        }
        Ok(())
    }

    fn top_level(&mut self) -> Parsed<()> {
        let start = self.position;
        let annotations = self.modifiers()?;
        if self.eat("package") {
            self.package(start)
        } else if self.eat("import") {
            self.import()
        } else if self.at_class() {
            self.class(None, annotations)
        } else if self.eat("module") || (self.eat("open") && self.eat("module")) {
            self.dotted_name("a module's name")?;
            self.body()
        } else {
            Err(self.expected("`package`, `import` or a class"))
        }
    }

    /// The rest of a package declaration whose annotations begin at the token `start`.
    fn package(&mut self, start: usize) -> Parsed<()> {
        self.package = self.dotted_name("a package name")?.replace('.', "/");
        self.expect(";")?;
        while self.eat("import") {
            self.import()?;
        }
        // In a package-info.java the imports come after the annotations that need them.
        let end = std::mem::replace(&mut self.position, start);
        let annotations = self.annotations()?;
        self.position = end;
        if !annotations.is_empty() {
            self.file
                .packages
                .push((self.package.as_str().into(), annotations));
        }
        Ok(())
    }

    fn import(&mut self) -> Parsed<()> {
        let is_module = self.peek_at(1).kind == Kind::Word && self.eat("module");
        self.eat("static");
        let name = self.dotted_name("a name to import")?;
        if self.eat(".") {
            self.expect("*")?;
        } else if !is_module {
            self.imports
                .insert(self.tokens[self.position - 1].text, internal_name(&name));
        }
        self.expect(";")
    }

    /// Skips modifiers and returns the annotations among them.
    fn modifiers(&mut self) -> Parsed<Vec<Annotation>> {
        let mut annotations = self.annotations()?;
        loop {
            if MODIFIERS.contains(&self.peek().text) {
                self.position += 1;
            } else if self.at("non") && self.peek_at(1).text == "-" {
                self.position += 3;
            } else {
                return Ok(annotations);
            }
            annotations.extend(self.annotations()?);
        }
    }

    fn at_class(&self) -> bool {
        match self.peek().text {
            "class" | "interface" | "enum" | "@" => true,
            "record" => self.peek_at(1).kind == Kind::Word,
            _ => false,
        }
    }

    fn class(&mut self, outer: Option<&str>, annotations: Vec<Annotation>) -> Parsed<()> {
        self.eat("@");
        let keyword = self.advance();
        let simple = self.dotted_name("a class name")?.replace('.', "$");
        let name = match outer {
            Some(outer) => format!("{outer}${simple}"),
            None if self.package.is_empty() => simple,
            None => format!("{}/{simple}", self.package),
        };
        let outer_variables = self.type_variables.len();
        let mut class = ClassStub {
            name: name.into(),
            line: keyword.line,
            annotations,
            type_parameters: self.type_parameters()?,
            ..ClassStub::default()
        };
        if keyword.text == "record" && self.eat("(") {
            self.record_components(&mut class)?;
        }
        while self.eat("extends") || self.eat("implements") {
            class.supertypes.extend(self.types()?);
        }
        if self.eat("permits") {
            self.types()?;
        }
        if !self.eat(";") {
            self.expect("{")?;
            if keyword.text == "enum" {
                self.enum_constants(&mut class)?;
            }
            self.members(&mut class)?;
        }
        self.type_variables.truncate(outer_variables);
        self.file.classes.push(class);
        Ok(())
    }

    /// Up to and including the class's `}`.
    fn members(&mut self, class: &mut ClassStub) -> Parsed<()> {
        while !self.eat("}") {
            if self.peek().kind == Kind::End {
                return Err(self.expected(&format!("the `}}` of `{}`", simple_name(&class.name))));
            }
            let (start, methods) = (self.position, class.methods.len());
            let variables = self.type_variables.len();
            if let Err(error) = self.member(class) {
                class.methods.truncate(methods);
                self.type_variables.truncate(variables);
                self.recover(start, error)?;
            }
        }
        Ok(())
    }

    /// A component declares a field, an accessor and a parameter of the canonical constructor.
    fn record_components(&mut self, class: &mut ClassStub) -> Parsed<()> {
        let components = self.list(")", Self::parameter)?;
        let method = |name: &str, result, parameters| MethodStub {
            name: name.into(),
            line: class.line,
            type_parameters: Vec::new(),
            result,
            receiver: Vec::new(),
            parameters,
        };
        for (name, value) in &components {
            class.methods.push(method(name, value.clone(), Vec::new()));
            class.fields.push(FieldStub {
                name: (*name).into(),
                line: class.line,
                value: value.clone(),
            });
        }
        let parameters = components.into_iter().map(|(_, value)| value).collect();
        class
            .methods
            .push(method("<init>", void().into(), parameters));
        Ok(())
    }

    fn enum_constants(&mut self, class: &mut ClassStub) -> Parsed<()> {
        loop {
            let start = self.position;
            let annotations = self.annotations()?;
            let name = self.peek();
            let is_constant = name.kind == Kind::Word
                && name.text != simple_name(&class.name)
                && matches!(self.peek_at(1).text, "," | ";" | "(" | "{" | "}")
                && !MODIFIERS.contains(&name.text);
            if !is_constant {
                self.position = start;
                return Ok(());
            }
            self.advance();
            while self.at("(") || self.at("{") {
                self.skip_brackets()?;
            }
            let value = annotate(AnnotatedType::class(&class.name), annotations);
            class.fields.push(FieldStub {
                name: name.text.into(),
                line: name.line,
                value,
            });
            if !self.eat(",") {
                return Ok(());
            }
        }
    }

    pub(super) fn member(&mut self, class: &mut ClassStub) -> Parsed<()> {
        if self.eat(";") {
            return Ok(());
        }
        let mut annotations = self.modifiers()?;
        if self.at_class() {
            return self.nested(|parser| parser.class(Some(&class.name), annotations));
        }
        // An initializer, or a record's compact constructor.
        if self.at("{") || (self.peek_at(1).text == "{" && self.eat(simple_name(&class.name))) {
            return self.body();
        }
        let class_variables = self.type_variables.len();
        let type_parameters = self.type_parameters()?;
        annotations.extend(self.modifiers()?);
        let is_constructor = self.peek_at(1).text == "(";
        let ty = if is_constructor {
            void()
        } else {
            self.annotated_type()?
        };
        let line = self.peek().line;
        let name = self.word("a member's name")?;
        if self.eat("(") {
            let (receiver, parameters) = self.parameters()?;
            let is_constructor = is_constructor
                && (name == simple_name(&class.name)
                    || class.name.rsplit('/').next() == Some(name));
            class.methods.push(MethodStub {
                name: if is_constructor { "<init>" } else { name }.into(),
                line,
                type_parameters,
                result: annotate(self.dimensions(ty)?, annotations),
                receiver,
                parameters,
            });
            self.method_end()?;
        } else {
            self.position -= 1;
            self.fields(class, &ty, &annotations)?;
        }
        self.type_variables.truncate(class_variables);
        Ok(())
    }

    fn fields(
        &mut self,
        class: &mut ClassStub,
        ty: &AnnotatedType,
        annotations: &[Annotation],
    ) -> Parsed<()> {
        class.fields.extend(self.list(";", |parser| {
            let line = parser.peek().line;
            let name = parser.word("a field's name")?.into();
            let value = annotate(parser.dimensions(ty.clone())?, annotations.to_vec());
            if parser.eat("=") {
                parser.skip_expression()?;
            }
            Ok(FieldStub { name, line, value })
        })?);
        Ok(())
    }

    /// The receiver's annotations and the other parameters, after the opening parenthesis.
    fn parameters(&mut self) -> Parsed<(Vec<Annotation>, Vec<Annotated>)> {
        let (mut receiver, mut parameters) = (Vec::new(), Vec::new());
        for (name, parameter) in self.list(")", Self::parameter)? {
            match name {
                "this" => receiver.extend(parameter.all().cloned()),
                _ => parameters.push(parameter),
            }
        }
        Ok((receiver, parameters))
    }

    /// A parameter and its name, which may be left out.
    fn parameter(&mut self) -> Parsed<(&'a str, Annotated)> {
        let annotations = self.modifiers()?;
        let ty = self.annotated_type()?;
        let mut name = if self.peek().kind == Kind::Word {
            self.advance().text
        } else {
            ""
        };
        while self.eat(".") {
            name = self.word("`this`")?;
        }
        Ok((name, annotate(self.dimensions(ty)?, annotations)))
    }

    fn method_end(&mut self) -> Parsed<()> {
        if self.eat("throws") {
            self.types()?;
        }
        if self.eat("default") {
            self.skip_expression()?;
        }
        self.body()
    }

    fn body(&mut self) -> Parsed<()> {
        match self.peek().text {
            "{" => self.skip_brackets(),
            _ if self.eat(";") => Ok(()),
            _ => Err(self.expected("`;` or a body")),
        }
    }
}
