//! Whether a class must keep the rules that Java's compiler enforces and the JVM does not.

use crate::classfile::Language;
use crate::program::{Class, Method, Program};

/// From this many classes on, what an artifact's classes have or lack is taken as evidence.
const LARGE_ARTIFACT: usize = 32;
/// How many of them are looked at.
const SAMPLE: usize = 512;

pub fn is_java(class: &Class) -> bool {
    class.origin().language == Language::Java
}

/// Whether a Java compiler wrote it and no shrinker has been over it. Shrinkers drop `throws`
/// clauses and stores that nothing reads, and mark fields final by rules of their own.
pub fn keeps_java_rules(program: &Program, class: &Class) -> bool {
    if !is_java(class) || class.is_shrunk() {
        return false;
    }
    let all = program.checked_classes();
    let neighbours = all.filter(|it| it.artifact == class.artifact).take(SAMPLE);
    let is_large = || neighbours.clone().nth(LARGE_ARTIFACT - 1).is_some();
    let is_from_generator = !names_source(class) && neighbours.clone().any(names_source);
    let is_stripped = !class.methods().any(names_locals)
        && !declares_exceptions(class)
        && !neighbours.clone().any(declares_exceptions);
    !((is_from_generator || is_stripped) && is_large())
}

fn names_source(class: &Class) -> bool {
    (class.source_file()).is_some_and(|file| file.ends_with(".java"))
}

fn names_locals(method: Method) -> bool {
    (method.code()).is_some_and(|code| code.local_variables().next().is_some())
}

fn declares_exceptions(class: &Class) -> bool {
    (class.methods()).any(|method| method.declared_exceptions().next().is_some())
}
