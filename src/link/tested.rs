//! How often real code tests a library's result for null. `bench/tested-results` counts it.

/// Sorted rows of a method, its percentage, and the number of artifacts behind that.
const TABLE: &str = include_str!("../../jdk-stubs/tested.tsv");

/// The figure for the first of the classes that has one for the method.
pub(super) fn percent<'a>(
    classes: impl IntoIterator<Item = &'a str>,
    name: &str,
    descriptor: &str,
) -> Option<u8> {
    let parameters = &descriptor[..=descriptor.find(')')?];
    let mut methods = (classes.into_iter()).map(|class| [class, ".", name, parameters].concat());
    methods.find_map(|method| find(TABLE, &method))
}

/// A binary search in the text, so that no run pays for reading the table.
fn find(mut rows: &str, method: &str) -> Option<u8> {
    use std::cmp::Ordering::{Equal, Greater, Less};
    while !rows.is_empty() {
        let start = rows[..rows.len() / 2].rfind('\n').map_or(0, |end| end + 1);
        let (row, after) = rows[start..].split_once('\n')?;
        let mut cells = row.split('\t');
        match method.cmp(cells.next()?) {
            Less => rows = &rows[..start],
            Equal => return cells.next()?.parse().ok(),
            Greater => rows = after,
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::{TABLE, find, percent};

    #[test]
    fn every_row_is_found() {
        for row in TABLE.lines() {
            let cells: Vec<_> = row.split('\t').collect();
            assert_eq!(find(TABLE, cells[0]), Some(cells[1].parse().unwrap()));
        }
        assert_eq!(find(TABLE, "a/B.c()"), None);
    }

    #[test]
    fn a_class_without_a_row_takes_that_of_its_parent() {
        let of =
            |classes: &[&str]| percent(classes.iter().copied(), "readLine", "()Ljava/lang/String;");
        assert!(of(&["a/Lines", "java/io/BufferedReader"]) > Some(50));
        assert_eq!(of(&["a/Lines"]), None);
    }
}
