//! JDK methods that return null or throw in ordinary use, except for certain arguments. A stub cannot
//! say which, because that depends on where the argument came from.

use crate::classfile::{Constant, access};
use crate::ir::{Cfg, Op, Value};
use crate::program::{Method, Program};

/// The system properties that `System.getProperties` documents as always present.
const STANDARD_PROPERTIES: [&str; 7] = [
    "java.",
    "os.",
    "user.",
    "file.",
    "path.separator",
    "line.separator",
    "native.encoding",
];
const OPTIONAL_PROPERTY_FAMILIES: [&str; 8] = [
    "java.security.",
    "java.net.",
    "java.rmi.",
    "java.awt.",
    "java.naming.",
    "java.util.",
    "user.country",
    "user.region",
];

/// The digests and character sets that every Java platform must have.
const REQUIRED_DIGESTS: [&str; 4] = ["MD5", "SHA-1", "SHA1", "SHA-256"];
const REQUIRED_CHARSETS: [&str; 7] = [
    "UTF-8",
    "UTF8",
    "US-ASCII",
    "ISO-8859-1",
    "UTF-16",
    "UTF-16BE",
    "UTF-16LE",
];

/// Whether a call that declares a checked exception is specified not to throw it here.
pub fn is_sure_not_to_throw(program: &Program, cfg: &Cfg, call: Value, callee: Method) -> bool {
    let operands = cfg.operands(call);
    let ends_in_one_of = |names: &[&str]| {
        let last = operands.last().and_then(|&it| literal(cfg, it));
        last.is_some_and(|last| names.iter().any(|name| name.eq_ignore_ascii_case(last)))
    };
    match (callee.class.name(), callee.name()) {
        ("java/lang/Object", "clone") => program.inherits(cfg.class(), "java/lang/Cloneable"),
        ("java/security/MessageDigest", "getInstance") => ends_in_one_of(&REQUIRED_DIGESTS),
        _ => {
            callee
                .declared_exceptions()
                .eq(["java/io/UnsupportedEncodingException"])
                && ends_in_one_of(&REQUIRED_CHARSETS)
        }
    }
}

/// Whether a call that is documented to return null has arguments for which it hardly ever does.
pub fn is_sure_to_succeed(cfg: &Cfg, call: Value) -> bool {
    let (Some(member), operands) = (cfg.member(call), cfg.operands(call)) else {
        return false;
    };
    let made_by = |value: Value| cfg.member(cfg.uncast(value)).map_or("", |maker| maker.name);
    match (member.name, operands) {
        ("getProperty", &[key]) => {
            literal(cfg, key).is_some_and(is_standard_property) || made_by(key).starts_with("next")
        }
        // The key comes from the table's own names, or the method asks the table for its keys.
        ("getProperty" | "getValue" | "getHeaderField", &[table, key]) => {
            let is_converted = matches!(made_by(key), "toString" | "valueOf");
            let source = cfg
                .operands(cfg.uncast(key))
                .first()
                .filter(|_| is_converted);
            made_by(*source.unwrap_or(&key)).starts_with("next")
                || is_asked(cfg, table, &["containsKey"])
        }
        // The position tells of a failure too.
        ("parse" | "parseObject", &[_, _, position]) => {
            is_asked(cfg, position, &["getErrorIndex", "getIndex"])
        }
        // A resource with a fixed name is shipped with the code.
        (
            "getResource"
            | "getResourceAsStream"
            | "getSystemResource"
            | "getSystemResourceAsStream",
            &[.., name],
        ) => !is_chosen_by_caller(cfg, name),
        ("getParent" | "getParentFile" | "getRoot", &[path]) => {
            !is_chosen_by_caller(cfg, path) && !is_path_of_parameter(cfg, path)
        }
        ("getEntry" | "getJarEntry", &[_, name]) => {
            literal(cfg, name).is_none() && !is_chosen_by_caller(cfg, name)
        }
        _ => false,
    }
}

fn is_asked(cfg: &Cfg, object: Value, questions: &[&str]) -> bool {
    let is_same = |&other: &Value| {
        other == object
            || (matches!(cfg[other].op, Op::GetField(_) | Op::GetStatic(_))
                && cfg[other].op == cfg[object].op)
    };
    cfg.insts().any(|(call, _)| {
        cfg.operands(call).first().is_some_and(is_same)
            && cfg
                .member(call)
                .is_some_and(|member| questions.contains(&member.name))
    })
}

fn is_standard_property(name: &str) -> bool {
    let starts = |prefix: &&str| name.starts_with(prefix);
    STANDARD_PROPERTIES.iter().any(starts) && !OPTIONAL_PROPERTY_FAMILIES.iter().any(starts)
}

fn literal<'p>(cfg: &Cfg<'p>, value: Value) -> Option<&'p str> {
    let Op::Constant(index) = cfg[value].op else {
        return None;
    };
    let Constant::String(text) = cfg.class().constant(index)? else {
        return None;
    };
    Some(text)
}

/// A parameter that other classes supply, or a concatenation with one.
fn is_chosen_by_caller(cfg: &Cfg, value: Value) -> bool {
    let is_parameter = |&value: &Value| {
        matches!(cfg[cfg.uncast(value)].op, Op::Parameter(_)) && cfg.this() != Some(value)
    };
    !cfg.method.has(access::PRIVATE)
        && (is_parameter(&value)
            || (matches!(cfg[value].op, Op::Concat(_))
                && cfg.operands(value).iter().any(is_parameter)))
}

/// `new File(name)`, `Path.of(name)` or `file.toPath()`, which have a parent only if the name does.
fn is_path_of_parameter(cfg: &Cfg, path: Value) -> bool {
    let is_parameter =
        |value: Value| matches!(cfg[value].op, Op::Parameter(_)) && cfg.this() != Some(value);
    match (cfg[path].op, cfg.member(path).map(|member| member.name)) {
        (Op::New(_), _) => cfg.insts().any(|(call, _)| {
            matches!(cfg.operands(call), &[object, name] if object == path && is_parameter(name))
                && cfg
                    .member(call)
                    .is_some_and(|member| member.name == "<init>")
        }),
        (Op::Invoke(..), Some("of" | "get" | "toPath" | "toFile")) => {
            let is_empty_array = |&rest: &Value| {
                matches!(cfg[rest].op, Op::NewArray(_))
                    && cfg[cfg.operands(rest)[0]].op == Op::Number(0)
            };
            matches!(cfg.operands(path), [name, rest @ ..] if is_parameter(*name) && rest.iter().all(is_empty_array))
        }
        _ => false,
    }
}
