//! Field and method descriptors, read in place.

/// What the JVM can hold in a local or on the stack.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Kind {
    /// Also `boolean`, `byte`, `char` and `short`.
    Int,
    Long,
    Float,
    Double,
    Reference,
    /// No value.
    Void,
}

impl Kind {
    /// The kind of a field descriptor, or of `V`.
    #[inline]
    pub(crate) fn of(descriptor: &str) -> Self {
        match descriptor.as_bytes().first() {
            Some(b'L' | b'[') => Self::Reference,
            Some(b'J') => Self::Long,
            Some(b'F') => Self::Float,
            Some(b'D') => Self::Double,
            Some(b'V') => Self::Void,
            _ => Self::Int,
        }
    }

    /// The kind of a field descriptor, or of a method descriptor's result.
    #[inline]
    pub(crate) fn at_end_of(descriptor: &[u8]) -> Self {
        match descriptor {
            [.., b';'] | [.., b'[', _] => Self::Reference,
            [.., b'J'] => Self::Long,
            [.., b'F'] => Self::Float,
            [.., b'D'] => Self::Double,
            [.., b'V'] => Self::Void,
            _ => Self::Int,
        }
    }

    /// Whether it takes two slots.
    #[inline]
    pub(crate) fn is_wide(self) -> bool {
        matches!(self, Self::Long | Self::Double)
    }
}

/// Eight bytes at a time. Descriptors are too short for `memchr` to repay its set-up.
#[inline]
fn position(wanted: u8, bytes: &[u8]) -> Option<usize> {
    const ONES: u64 = u64::MAX / 255;
    let (words, rest) = bytes.as_chunks::<8>();
    for (number, &word) in words.iter().enumerate() {
        let differences = u64::from_le_bytes(word) ^ (ONES * u64::from(wanted));
        let matches = differences.wrapping_sub(ONES) & !differences & (ONES << 7);
        if matches != 0 {
            return Some(8 * number + matches.trailing_zeros() as usize / 8);
        }
    }
    Some(8 * words.len() + rest.iter().position(|&byte| byte == wanted)?)
}

/// Splits one field descriptor off the front.
#[inline]
fn split_type(text: &str) -> Option<(&str, &str)> {
    let bytes = text.as_bytes();
    let dimensions = bytes.iter().position(|&byte| byte != b'[')?;
    let last = match bytes[dimensions] {
        b'L' => dimensions + position(b';', &bytes[dimensions..])?,
        b'B' | b'C' | b'D' | b'F' | b'I' | b'J' | b'S' | b'Z' => dimensions,
        _ => return None,
    };
    text.split_at_checked(last + 1)
}

/// The parameter descriptors of a method descriptor.
#[derive(Clone)]
pub struct Parameters<'a>(&'a str);

pub fn parameters(method_descriptor: &str) -> Parameters<'_> {
    Parameters(method_descriptor.strip_prefix('(').unwrap_or_default())
}

impl<'a> Parameters<'a> {
    /// The result descriptor, once the parameters are used up; `None` if anything was malformed.
    pub fn result(&self) -> Option<&'a str> {
        self.0.strip_prefix(')').filter(|result| !result.is_empty())
    }
}

impl<'a> Iterator for Parameters<'a> {
    type Item = &'a str;

    #[inline]
    fn next(&mut self) -> Option<&'a str> {
        let (parameter, rest) = split_type(self.0)?;
        self.0 = rest;
        Some(parameter)
    }
}

/// The result descriptor of a method descriptor.
#[inline]
pub fn result(method_descriptor: &str) -> &str {
    let end = match method_descriptor.as_bytes() {
        [parameters @ .., b')', _] => Some(parameters.len()),
        bytes => position(b')', bytes),
    };
    end.and_then(|end| method_descriptor.get(end + 1..))
        .unwrap_or("V")
}

/// The internal name in `Lname;`.
pub fn class_of(descriptor: &str) -> Option<&str> {
    descriptor.strip_prefix('L')?.strip_suffix(';')
}

/// A field descriptor as Java writes it: `[Ljava/lang/String;` is `java.lang.String[]`.
pub fn source_name(descriptor: &str) -> String {
    let element = descriptor.trim_start_matches('[');
    let name = match element {
        "B" => "byte",
        "C" => "char",
        "D" => "double",
        "F" => "float",
        "I" => "int",
        "J" => "long",
        "S" => "short",
        "Z" => "boolean",
        "V" => "void",
        other => class_of(other).unwrap_or(other),
    };
    name.replace('/', ".") + &"[]".repeat(descriptor.len() - element.len())
}

/// An internal name without its package.
pub fn simple_name(class: &str) -> &str {
    class.rsplit_once('/').map_or(class, |(_, name)| name)
}

/// The package of an internal name; empty for the unnamed package.
pub fn package_of(class: &str) -> &str {
    class.rsplit_once('/').map_or("", |(package, _)| package)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn splits_a_method_descriptor() {
        let mut parts = parameters("(J[[La/B;Z)[I");
        assert_eq!(parts.by_ref().collect::<Vec<_>>(), ["J", "[[La/B;", "Z"]);
        assert_eq!(parts.result(), Some("[I"));
        assert_eq!(source_name("[[La/B;"), "a.B[][]");
    }

    #[test]
    fn a_malformed_descriptor_has_no_result() {
        for descriptor in ["", "(", "(La/B)V", "(é)V", "()", "I"] {
            let mut parts = parameters(descriptor);
            parts.by_ref().for_each(drop);
            assert_eq!(parts.result(), None, "{descriptor}");
        }
    }
}
