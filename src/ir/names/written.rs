//! Undoes the names that compilers make up.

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
