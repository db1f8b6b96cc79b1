//! Source files and lines, from the debug tables.

use crate::program::{Class, Method};

/// The package's directory and the file's name.
pub fn source_file(class: &Class) -> Option<String> {
    let file = class.source_file()?;
    Some(match class.package() {
        "" => file.to_owned(),
        package => format!("{package}/{file}"),
    })
}

/// A line of the class's own source file.
pub fn line(method: Method, offset: u16) -> Option<u32> {
    let line = method.code()?.line_at(offset)?;
    let map = method.class.attributes().get("SourceDebugExtension");
    let call = map.and_then(|map| inlining_call(&String::from_utf8_lossy(map), line));
    Some(call.unwrap_or(line))
}

/// Kotlin numbers inlined code past the end of the file, and maps it back to the call (JSR 45).
fn inlining_call(source_map: &str, line: u32) -> Option<u32> {
    let (_, stratum) = source_map.split_once("*S KotlinDebug\n")?;
    let (_, rows) = stratum.split_once("*L\n")?;
    rows.lines().find_map(|row| {
        // `CALL[#FILE][,COUNT]:FIRST[,COUNT]`, with the count on either side, by compiler version.
        let (input, output) = row.split_once(':')?;
        let (call, input_count) = start_and_count(input)?;
        let (first, output_count) = start_and_count(output)?;
        (line.checked_sub(first)? < input_count.saturating_mul(output_count)).then_some(call)
    })
}

fn start_and_count(range: &str) -> Option<(u32, u32)> {
    let (start, count) = range.split_once(',').unwrap_or((range, "1"));
    Some((start.split('#').next()?.parse().ok()?, count.parse().ok()?))
}

#[cfg(test)]
mod tests {
    use super::inlining_call;

    #[test]
    fn inlined_lines_lead_to_their_call() {
        let map = "SMAP\nA.kt\nKotlin\n*S Kotlin\n*F\n+ 1 A.kt\nAKt\n*L\n1#1,10:1\n900#2,6:11\n\
                   *S KotlinDebug\n*F\n+ 1 A.kt\nAKt\n*L\n5#1:11,2\n7#1,3:13\n9#1:16\n*E\n";
        let calls = [4, 11, 12, 15, 16, 17].map(|line| inlining_call(map, line));
        assert_eq!(calls, [None, Some(5), Some(5), Some(7), Some(9), None]);
    }
}
