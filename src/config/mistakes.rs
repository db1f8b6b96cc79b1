//! Says what is wrong with a configuration in a user's words, and what to write.

use toml::Value;

use crate::support::suggest::nearest;

const PATH_ADVICE: &str = "in double quotes a backslash starts an escape; write a path in single \
                           quotes, as in 'C:\\users', or with forward slashes";

/// The error, after its line and column.
pub fn describe(text: &str, error: &toml::de::Error) -> String {
    let start = error.span().map_or(0, |span| span.start);
    let before = &text[..text.floor_char_boundary(start)];
    let number = before.matches('\n').count() + 1;
    let column = before.chars().rev().take_while(|&c| c != '\n').count() + 1;
    let line = text.lines().nth(number - 1).unwrap_or_default().trim();
    let message = error.message();
    let is_escape =
        line.contains('\\') && (message.contains("escape") || message.contains("unicode"));
    let message = match list_header(line) {
        Some(name) => format!("write `[[{name}]]`, with two brackets, before each entry"),
        None if is_escape => PATH_ADVICE.to_owned(),
        None if line.starts_with("<<<<<<<") => "the file has a merge conflict".to_owned(),
        None => reword(message) + &lookalike(line, message),
    };
    format!("{number}:{column}: {message}")
}

/// Text from a web page or a word processor has spaces and quotes that only look like TOML's.
fn lookalike(line: &str, message: &str) -> String {
    let is_lookalike = |c: &char| !c.is_ascii() && (c.is_whitespace() || "‘’“”".contains(*c));
    match line.chars().find(is_lookalike) {
        Some(c) if !message.starts_with("unknown") => {
            format!(
                "; the line has U+{:04X} in place of a plain space or quote",
                u32::from(c)
            )
        }
        _ => String::new(),
    }
}

/// The name in `[suppress]`, which is the header of one table where a list of them is meant.
fn list_header(line: &str) -> Option<&str> {
    let name = line.strip_prefix('[')?.split(']').next()?.trim();
    ["suppress", "qualifiers"].contains(&name).then_some(name)
}

/// Puts serde's messages in TOML's words, with a suggestion in place of a long list.
fn reword(message: &str) -> String {
    let message = message
        .replacen("unknown field", "unknown key", 1)
        .replacen("missing field", "missing key", 1)
        .replacen("unknown variant", "unknown value", 1)
        .replacen("expected a sequence", "expected a list in brackets", 1);
    let suggestion = message
        .split_once(", expected ")
        .and_then(|(fault, known)| {
            let written = fault.strip_prefix("unknown ")?.split('`').nth(1)?;
            let meant = nearest(written, known.split('`').skip(1).step_by(2))?;
            Some(format!("{fault}; did you mean `{meant}`?"))
        });
    suggestion.unwrap_or(message)
}

/// About each value that is valid TOML, but not what its author typed, such as `"lib\new"`.
pub fn garbled_values(text: &str) -> Vec<String> {
    let mut warnings = Vec::new();
    if text.contains(['\\', char::REPLACEMENT_CHARACTER])
        && let Ok(table) = text.parse()
    {
        find_garbled("", &Value::Table(table), &mut warnings);
    }
    warnings
}

fn find_garbled(key: &str, value: &Value, warnings: &mut Vec<String>) {
    match value {
        Value::Table(table) => {
            for (key, value) in table.iter().filter(|(key, _)| *key != "reason") {
                find_garbled(key, value, warnings);
            }
        }
        Value::Array(items) => {
            for item in items {
                find_garbled(key, item, warnings);
            }
        }
        Value::String(text) if text.contains(char::is_control) => {
            warnings.push(format!("`{key}` has a control character: {PATH_ADVICE}"));
        }
        Value::String(text) if text.contains(char::REPLACEMENT_CHARACTER) => {
            warnings.push(format!(
                "`{key}` is not valid UTF-8; save the file as UTF-8"
            ));
        }
        _ => {}
    }
}
