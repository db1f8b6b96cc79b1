//! Eclipse's external annotations (`.eea`): one class, each name followed by indented lines with its
//! signature and then the same signature with nullness digits.

use super::error::SyntaxError;
use super::signature::{Signature, drop_absent_bounds};
use super::{Annotated, ClassStub, FieldStub, MethodStub, StubFile, TypeKind};

/// An unindented line, and the last of the indented lines after it.
struct Entry<'a> {
    line: u32,
    heading: &'a str,
    /// With its line and the width of its indentation.
    signature: Option<(&'a str, u32, usize)>,
}

/// A member with an error is left out, and the error is added to `skipped`.
pub fn parse(text: &str, skipped: &mut Vec<SyntaxError>) -> Result<StubFile, SyntaxError> {
    let entries = entries(text);
    let header = entries.first().and_then(|first| {
        let (keyword, name) = first.heading.split_once(' ')?;
        matches!(keyword, "class" | "interface").then_some((name.trim(), first.line))
    });
    let (name, line) = header.ok_or_else(|| SyntaxError {
        line: entries.first().map_or(1, |first| first.line),
        column: 1,
        message: "expected `class` and an internal name".to_owned(),
    })?;
    let mut class = ClassStub {
        name: name.into(),
        line,
        ..ClassStub::default()
    };
    for (index, entry) in entries.iter().enumerate() {
        let is_member = index > 0 && !entry.heading.starts_with("super ");
        match entry.signature {
            Some((written, line, indent)) => {
                let mut signature = Signature::with_nullness_digits(written);
                if add(&mut class, entry, index == 0, written, &mut signature).is_none() {
                    skipped.push(SyntaxError {
                        line,
                        column: (indent + signature.position() + 1) as u32,
                        message: "malformed signature".to_owned(),
                    });
                }
            }
            None if is_member => skipped.push(SyntaxError {
                line: entry.line,
                column: 1,
                message: "this member has no signature line".to_owned(),
            }),
            None => {}
        }
    }
    Ok(StubFile {
        packages: Vec::new(),
        classes: vec![class],
    })
}

fn entries(text: &str) -> Vec<Entry<'_>> {
    let mut entries: Vec<Entry> = Vec::new();
    for (raw, line) in text.lines().zip(1..) {
        let content = raw.split('#').next().unwrap_or(raw).trim();
        match entries.last_mut() {
            _ if content.is_empty() => {}
            Some(entry) if raw.starts_with([' ', '\t']) => {
                let indent = raw.len() - raw.trim_start().len();
                entry.signature = content
                    .split_whitespace()
                    .next()
                    .map(|it| (it, line, indent));
            }
            _ => entries.push(Entry {
                line,
                heading: content,
                signature: None,
            }),
        }
    }
    entries
}

fn add(
    class: &mut ClassStub,
    entry: &Entry,
    is_header: bool,
    written: &str,
    signature: &mut Signature,
) -> Option<()> {
    let Entry { line, heading, .. } = *entry;
    if is_header {
        class.type_parameters = signature.class()?.type_parameters;
        drop_absent_bounds(&mut class.type_parameters);
    } else if let Some(name) = heading.strip_prefix("super ") {
        let arguments = signature.type_arguments()?;
        class.supertypes.push(
            TypeKind::Class {
                name: name.trim().into(),
                arguments,
                enclosing: Vec::new(),
            }
            .into(),
        );
    } else if written.starts_with(['(', '<']) {
        let mut method = signature.method()?;
        drop_absent_bounds(&mut method.type_parameters);
        class.methods.push(MethodStub {
            name: heading.into(),
            line,
            type_parameters: method.type_parameters,
            result: method.result.into(),
            receiver: Vec::new(),
            parameters: method.parameters.into_iter().map(Annotated::from).collect(),
        });
    } else {
        class.fields.push(FieldStub {
            name: heading.into(),
            line,
            value: signature.ty()?.into(),
        });
    }
    Some(())
}

#[cfg(test)]
mod tests {
    use super::parse;

    #[test]
    fn reads_members_and_supertypes() {
        let text = "class a/Box\n <T:Ljava/lang/Object;>\n <1T:Ljava/lang/Object;>\n\nsuper a/Base\n <TT;>\n <T0T;>\n\
                    get\n (La/Key;)[TT;\n (L1a/Key;)[0T1T; # may be absent\nNONE\n La/Box;\n L0a/Box;\nsize\n ()I\n";
        let class = &parse(text, &mut Vec::new()).unwrap().classes[0];
        assert_eq!(
            class.type_parameters[0].annotations[0].simple_name(),
            "NonNull"
        );
        assert_eq!(
            class.supertypes[0].arguments()[0].annotations[0].simple_name(),
            "Nullable"
        );
        assert!(
            class.methods[0].parameters[0].has("NonNull")
                && class.methods[0].result.has("Nullable")
        );
        assert!(class.fields[0].value.has("Nullable"));
        assert_eq!(
            (&*class.methods[1].name, class.methods[1].line),
            ("size", 14)
        );
    }

    #[test]
    fn errors_name_the_place() {
        let place = |text: &str| {
            let mut skipped = Vec::new();
            let fatal = parse(text, &mut skipped).err();
            fatal.or(skipped.pop()).map(|it| (it.line, it.column))
        };
        assert_eq!(place("class a/B\nget\n ()I\n (Q)I\n"), Some((4, 3)));
        assert_eq!(place("class a/B\nget\nsize\n ()I"), Some((2, 1)));
        assert_eq!(place("\nget\n ()I"), Some((2, 1)));
        assert_eq!(place(""), Some((1, 1)));
    }
}
