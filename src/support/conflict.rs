//! The markers that version control leaves in a file that it could not merge.

/// The number of the line where the first conflict starts.
pub fn first_line(text: &str) -> Option<usize> {
    let index = text.lines().position(|line| line.starts_with("<<<<<<<"))?;
    Some(index + 1)
}

/// The text as our side and as their side has it; `None` without a whole conflict.
pub fn sides(text: &str) -> Option<[String; 2]> {
    first_line(text)?;
    let mut sides = [String::new(), String::new()];
    let mut belongs = [true, true];
    for line in text.split_inclusive('\n') {
        match line.get(..7) {
            Some("<<<<<<<") => belongs = [true, false],
            Some("|||||||") => belongs = [false, false],
            Some("=======") => belongs = [false, true],
            Some(">>>>>>>") => belongs = [true, true],
            _ => {
                for (side, _) in sides.iter_mut().zip(belongs).filter(|it| it.1) {
                    side.push_str(line);
                }
            }
        }
    }
    (belongs == [true, true]).then_some(sides)
}

#[cfg(test)]
mod tests {
    use super::sides;

    #[test]
    fn the_common_ancestor_belongs_to_neither_side() {
        let text = "a\n<<<<<<< HEAD\nb\n||||||| base\nc\n=======\nd\n>>>>>>> other\ne\n";
        assert_eq!(sides(text).unwrap(), ["a\nb\ne\n", "a\nd\ne\n"]);
        assert_eq!(sides("<<<<<<< HEAD\na\n"), None);
    }
}
