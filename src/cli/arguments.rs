//! Prepares the command line for clap: argument files, and `java`'s spelling of the class path.

use std::ffi::OsString;
use std::path::Path;

use crate::support::encoding::read_text;

/// Replaces each `@FILE` by the file's lines. After `--classpath` it stands for a class path.
pub fn expand(arguments: impl IntoIterator<Item = OsString>) -> Result<Vec<OsString>, String> {
    let mut expanded: Vec<OsString> = Vec::new();
    for argument in arguments {
        let may_name_file = expanded.last().is_some_and(|it| !takes_class_path(it));
        let file = argument.to_str().and_then(|it| it.strip_prefix('@'));
        // An input may have a name that starts so.
        match file.filter(|_| may_name_file && !Path::new(&argument).exists()) {
            Some(file) => expanded.extend(read(Path::new(file))?.into_iter().map(long_flag)),
            None => expanded.push(long_flag(argument)),
        }
    }
    Ok(expanded)
}

fn takes_class_path(argument: &OsString) -> bool {
    argument == "--classpath" || argument == "--class-path"
}

/// `java` spells this option with one hyphen, which clap would read as several short options.
fn long_flag(argument: OsString) -> OsString {
    match argument.to_str() {
        Some("-cp" | "-classpath") => "--classpath".into(),
        _ => argument,
    }
}

/// One argument a line, with no quotes or escapes, so that any path can be written as it is.
fn read(file: &Path) -> Result<Vec<OsString>, String> {
    let text = read_text(file)?;
    let mut arguments = Vec::new();
    for (number, line) in (1..).zip(text.lines()) {
        let argument = if Path::new(line).exists() {
            line
        } else {
            line.trim()
        };
        let before_value = argument.split('=').next().unwrap_or_default();
        if argument.starts_with('-') && before_value.contains(char::is_whitespace) {
            return Err(format!(
                "{}:{number}: write one argument a line, or an option as `--name=value`",
                file.display()
            ));
        }
        if !argument.is_empty() {
            arguments.push(argument.into());
        }
    }
    if arguments.is_empty() {
        return Err(format!("{}: the argument file is empty", file.display()));
    }
    Ok(arguments)
}
