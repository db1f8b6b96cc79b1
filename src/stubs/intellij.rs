//! IntelliJ's external annotations (`annotations.xml`). An item's name and its annotations' values are
//! Java source, so the `.astub` parser reads them.

use roxmltree::{Document, Node};

use super::error::SyntaxError;
use super::{Annotation, ClassStub, StubFile, astub, internal_name};

/// The format has four levels, and the XML parser recurses on each.
const MAX_NESTING: usize = 32;

/// An item with an error is left out, and the error is added to `skipped`.
pub fn parse(text: &str, skipped: &mut Vec<SyntaxError>) -> Result<StubFile, SyntaxError> {
    check_nesting(text)?;
    let document = Document::parse(text).map_err(|error| {
        let (place, message) = (error.pos(), error.to_string());
        SyntaxError {
            line: place.row,
            column: place.col,
            message: message.replace(&format!(" at {place}"), ""),
        }
    })?;
    let root = document.root_element();
    if !root.has_tag_name("root") {
        return Err(SyntaxError::at(
            text,
            root.range().start,
            "expected `<root>`",
        ));
    }
    let mut file = StubFile::default();
    let (mut line, mut counted) = (1, 0);
    for item in children(root, "item") {
        let start = item.range().start;
        line += text[counted..start].matches('\n').count() as u32;
        counted = start;
        if let Err(message) = add_item(&mut file, item, line) {
            let column = text[..start]
                .chars()
                .rev()
                .take_while(|&it| it != '\n')
                .count() as u32
                + 1;
            skipped.push(SyntaxError {
                line,
                column,
                message,
            });
        }
    }
    Ok(file)
}

fn check_nesting(text: &str) -> Result<(), SyntaxError> {
    let mut depth = 0_usize;
    for (offset, pair) in text.as_bytes().windows(2).enumerate() {
        match pair {
            b"</" | b"/>" => depth = depth.saturating_sub(1),
            [b'<', b'!' | b'?'] => {}
            [b'<', _] if depth == MAX_NESTING => {
                return Err(SyntaxError::at(text, offset, "nested too deeply"));
            }
            [b'<', _] => depth += 1,
            _ => {}
        }
    }
    Ok(())
}

fn children<'a, 'i>(node: Node<'a, 'i>, tag: &'static str) -> impl Iterator<Item = Node<'a, 'i>> {
    node.children().filter(move |child| child.has_tag_name(tag))
}

fn name_of<'a>(node: Node<'a, '_>) -> Result<&'a str, String> {
    node.attribute("name")
        .map(str::trim)
        .ok_or_else(|| format!("`<{}>` needs a `name`", node.tag_name().name()))
}

/// Each item becomes an entry of its own; entries for one member merge when they are applied.
fn add_item(file: &mut StubFile, item: Node, line: u32) -> Result<(), String> {
    let name = name_of(item)?;
    // A `typePath` puts the annotation inside the type, which must not be taken for the type itself.
    let outermost = children(item, "annotation").filter(|node| !node.has_attribute("typePath"));
    let annotations = outermost.map(annotation).collect::<Result<Vec<_>, _>>()?;
    let (owner, member) = name.split_once(' ').unwrap_or((name, ""));
    let owner: Box<str> = internal_name(owner).into();
    if member.is_empty() && !owner.contains(char::is_uppercase) {
        file.packages.push((owner, annotations));
        return Ok(());
    }
    let mut class = match file.classes.pop_if(|last| last.name == owner) {
        Some(class) => class,
        None => ClassStub {
            name: owner,
            line,
            ..ClassStub::default()
        },
    };
    let known_methods = class.methods.len();
    let target = match member {
        "" => Some(&mut class.annotations),
        _ => add_member(&mut class, member, line),
    };
    let added = target.map(|target| target.extend(annotations));
    if added.is_none() {
        class.methods.truncate(known_methods);
    }
    file.classes.push(class);
    added.ok_or_else(|| format!("`{name}` names no class, field, method or parameter"))
}

/// Adds the member, and gives the list that the item's annotations belong in.
fn add_member<'c>(
    class: &'c mut ClassStub,
    member: &str,
    line: u32,
) -> Option<&'c mut Vec<Annotation>> {
    let Some((method, index)) = member.rsplit_once(')') else {
        let typed = if member.contains(' ') {
            format!("{member};")
        } else {
            format!("Object {member};")
        };
        astub::parse_member(&typed, class).ok()?;
        let field = class.fields.last_mut()?;
        field.line = line;
        return Some(&mut field.value.annotations);
    };
    let known = class.methods.len();
    astub::parse_member(&format!("{method});"), class).ok()?;
    let method = class.methods.get_mut(known)?;
    method.line = line;
    Some(match index.trim() {
        "" => &mut method.result.annotations,
        index => {
            &mut method
                .parameters
                .get_mut(index.parse::<usize>().ok()?)?
                .annotations
        }
    })
}

fn annotation(node: Node) -> Result<Annotation, String> {
    let name = name_of(node)?;
    let values: Vec<String> = children(node, "val")
        .filter_map(|val| {
            Some(format!(
                "{} = {}",
                val.attribute("name").unwrap_or("value"),
                val.attribute("val")?
            ))
        })
        .collect();
    astub::parse_annotation(&format!("@{name}({})", values.join(", ")))
        .map_err(|error| format!("in `{name}`: {}", error.message))
}

#[cfg(test)]
mod tests {
    use super::parse;

    #[test]
    fn reads_every_kind_of_item() {
        let text = r#"<root>
          <item name='a.B.C java.util.List&lt;T&gt; find(T, java.lang.String...)'>
            <annotation name="org.jetbrains.annotations.Contract">
              <val val="&quot;null, _ -&gt; null&quot;"/><val name="pure" val="true"/>
            </annotation>
          </item>
          <item name="a.B.C C(int, a.B) 1"><annotation name="x.NotNull"/></item>
          <item name="a.B.C NONE"><annotation name="x.Nullable"/></item>
          <item name="a"><annotation name="x.NullMarked"/></item>
        </root>"#;
        let file = parse(text, &mut Vec::new()).unwrap();
        let [class] = &file.classes[..] else {
            panic!("one class")
        };
        assert_eq!(&*class.name, "a/B$C");
        let contract = class.methods[0].result.find("Contract").unwrap();
        assert_eq!(
            (contract.string("value"), contract.boolean("pure")),
            (Some("null, _ -> null"), Some(true))
        );
        assert_eq!(
            (&*class.methods[1].name, class.methods[1].line),
            ("<init>", 7)
        );
        assert!(
            class.methods[1].parameters[1].has("NotNull") && class.fields[0].value.has("Nullable")
        );
        assert_eq!(&*file.packages[0].0, "a");
    }

    #[test]
    fn errors_name_the_place() {
        let place = |text: &str| {
            let mut skipped = Vec::new();
            let fatal = parse(text, &mut skipped).err();
            fatal.or(skipped.pop()).map(|it| (it.line, it.column))
        };
        assert_eq!(
            place("<root>\n <item name='a.B void f() 0'/></root>"),
            Some((2, 2))
        );
        assert_eq!(place("<root>\n<item></root>"), Some((2, 7)));
        assert_eq!(place(&"<a>".repeat(100_000)), Some((1, 97)));
    }
}
