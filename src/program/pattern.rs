//! Finds the methods that a user names.

use super::{Class, Method, Program};
use crate::classfile::descriptor;
use crate::ir::{Written, written_method};
use crate::support::suggest::did_you_mean;

impl Program {
    /// The methods with code that a name stands for. It may be written as reports and stack traces
    /// write it, or as `a.b.C#m(I)V`. A class stands for all of its methods.
    pub fn methods_named(&self, pattern: &str) -> Result<Vec<Method<'_>>, String> {
        let pattern = pattern.trim();
        let text = pattern.strip_prefix("in ").or(pattern.strip_prefix("at "));
        let text = text.unwrap_or(pattern);
        // Reports put the artifact after the name.
        let text = text.split_once(" (").map_or(text, |(name, _)| name);
        let (path, overload) = text.split_at(text.find('(').unwrap_or(text.len()));
        let lambda_host = path.strip_prefix("a lambda in ");
        let (class, name) = self.class_and_member(lambda_host.unwrap_or(path))?;
        let is_named = |method: &Method| match (lambda_host, written_method(method.name())) {
            (Some(_), Written::Lambda(host)) => host.is_none() || name.is_none() || host == name,
            (Some(_), _) => false,
            (None, _) => name.is_none_or(|name| method.name() == name),
        };
        let named: Vec<Method> = class.methods().filter(is_named).collect();
        let (class_name, name) = (class.dotted_name(), name.unwrap_or_default());
        if named.is_empty() && lambda_host.is_some() {
            return Err(format!("`{class_name}` has no such lambda"));
        }
        if named.is_empty() && !name.is_empty() {
            let hint = did_you_mean(name, class.methods().map(Method::name));
            return Err(format!("`{class_name}` has no method `{name}`{hint}"));
        }
        let mut found = named.clone();
        found.retain(|&method| is_overload(method, overload));
        if found.is_empty() && !overload.is_empty() {
            let known = named
                .iter()
                .map(|&it| format!("({})", parameter_types(it).join(", ")));
            return Err(format!(
                "`{class_name}.{name}` has no overload `{overload}`, only `{}`",
                known.collect::<Vec<_>>().join("`, `")
            ));
        }
        found.retain(|method| method.has_code());
        if found.is_empty() {
            return Err(format!("`{pattern}` has no code: it is abstract or native"));
        }
        Ok(found)
    }

    fn class_and_member<'a>(&self, path: &'a str) -> Result<(&Class, Option<&'a str>), String> {
        let member_of = |class, name| Ok((self.class_named(class)?, Some(name)));
        if let Some(class) = path.strip_prefix("new ") {
            return member_of(class, "<init>");
        }
        if let Some(class) = path.strip_prefix("the static initializer of ") {
            return member_of(class, "<clinit>");
        }
        if let Some((class, name)) = path.split_once('#').or(path.split_once("::")) {
            return member_of(class, name);
        }
        match (self.class_named(path), path.rsplit_once('.')) {
            (Ok(class), _) => Ok((class, None)),
            // What starts with a capital was more likely meant as a class.
            (Err(cause), Some((class, name))) if name.starts_with(char::is_uppercase) => {
                member_of(class, name).map_err(|_| cause)
            }
            (Err(_), Some((class, name))) => member_of(class, name),
            (Err(cause), None) => Err(cause),
        }
    }

    /// Takes a binary or a source name, and one without its package if that is not ambiguous.
    fn class_named(&self, name: &str) -> Result<&Class, String> {
        let exact = self.find_class(&name.replace('.', "/"));
        if let Some(class) = exact.filter(|class| class.artifact.is_some()) {
            return Ok(class);
        }
        let dotted = |name: &str| format!(".{}", name.replace(['/', '$'], "."));
        let wanted = dotted(name);
        let mut alike = self
            .checked_classes()
            .filter(|class| dotted(class.name()).ends_with(&wanted));
        match (alike.next(), alike.next()) {
            (Some(class), None) => Ok(class),
            (Some(one), Some(other)) => Err(format!(
                "`{name}` is ambiguous: it could be `{}` or `{}`",
                one.dotted_name(),
                other.dotted_name()
            )),
            (None, _) => {
                let names: Vec<String> = self.checked_classes().map(Class::dotted_name).collect();
                let hint = did_you_mean(name, names.iter().map(String::as_str));
                Err(format!("the inputs have no class `{name}`{hint}"))
            }
        }
    }
}

/// `text` is empty, the start of a descriptor, `(int, String[])`, or a place: `(Users.java:30)`.
fn is_overload(method: Method, text: &str) -> bool {
    if method.descriptor().starts_with(text) {
        return true;
    }
    let inside = text.trim_start_matches('(').trim_end_matches(')');
    let line = inside.rsplit_once(':').map(|(_, line)| line);
    if let Some(Ok(line)) = line.or(inside.strip_prefix("line ")).map(str::parse) {
        return method.code().is_some_and(|code| code.has_line(line));
    }
    let given = inside
        .split(',')
        .map(|it| simple_type(it.trim()).replace("...", "[]"));
    let declared = parameter_types(method).into_iter();
    given.eq(declared.map(|it| simple_type(&it).to_owned()))
}

/// As reports print them.
fn parameter_types(method: Method) -> Vec<String> {
    let qualified = method.parameters().map(descriptor::source_name);
    let simple = qualified.map(|it| it.rsplit('.').next().unwrap_or_default().to_owned());
    simple.collect()
}

/// Without its package and the classes around it.
fn simple_type(name: &str) -> &str {
    let end = name.trim_end_matches('.').len();
    &name[name[..end].rfind(['.', '$']).map_or(0, |at| at + 1)..]
}
