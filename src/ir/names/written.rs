//! Undoes the names that compilers make up.

use crate::classfile::descriptor;

/// What a method is in the source.
#[derive(Debug, PartialEq, Eq)]
pub enum Written<'a> {
    Method(&'a str),
    /// The body of a lambda, with the method around it if the name tells.
    Lambda(Option<&'a str>),
    /// It lets a nested class reach a private member.
    Accessor,
}

/// Goes by the names that javac, ecj, Kotlin, Scala and Groovy give.
pub fn written_method(name: &str) -> Written<'_> {
    if name.starts_with("access$") {
        return Written::Accessor;
    }
    let host = (name.strip_prefix("lambda$"))
        .or_else(|| name.strip_prefix("$anonfun$"))
        .or_else(|| Some(name.split_once("$lambda")?.0));
    let Some(host) = host.and_then(|it| it.split('$').next()) else {
        return Written::Method(name);
    };
    Written::Lambda(match host {
        "new" | "_init_" => Some("<init>"),
        "static" => Some("<clinit>"),
        "null" => None,
        _ if host.bytes().all(|it| it.is_ascii_digit()) => None,
        _ => Some(host),
    })
}

/// Whether a field or parameter holds the instance of the enclosing class.
pub fn is_outer_instance(name: &str) -> bool {
    name.starts_with("this$") || name == "$outer"
}

/// A variable, or the field that an inner class keeps a captured variable in.
pub fn written_variable(name: &str) -> &str {
    if is_outer_instance(name) {
        return "outer";
    }
    let name = name.strip_prefix("val$").unwrap_or(name);
    // Kotlin marks the receiver of an extension, and the variables of inlined code.
    if name.starts_with("$this") || name.starts_with("$receiver") {
        return "receiver";
    }
    name.trim_end_matches("$iv")
}

/// A field descriptor as source with imports has it: `Map.Entry[]`.
pub fn written_type(descriptor: &str) -> String {
    let qualified = descriptor::source_name(descriptor);
    written_class(qualified.rsplit('.').next().unwrap_or_default())
}

/// The same for an internal name. An anonymous class keeps its number: `Outer$1`.
pub fn written_class(name: &str) -> String {
    if name.starts_with('[') {
        return written_type(name);
    }
    let mut parts = descriptor::simple_name(name).split('$');
    let mut text = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        let is_member =
            part.starts_with(char::is_uppercase) && text.ends_with(char::is_alphanumeric);
        text.push(if is_member { '.' } else { '$' });
        text.push_str(part);
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lambdas_go_by_the_method_around_them() {
        for name in [
            "lambda$run$0",
            "run$lambda$2",
            "run$lambda-1",
            "$anonfun$run$1",
        ] {
            assert_eq!(written_method(name), Written::Lambda(Some("run")));
        }
        for name in ["lambda$3", "lambda$null$0"] {
            assert_eq!(written_method(name), Written::Lambda(None));
        }
        assert_eq!(written_method("lambda"), Written::Method("lambda"));
    }
}
