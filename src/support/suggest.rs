//! Finds what a misspelt name was meant to be.

/// The candidate nearest to `name`, unless none is near enough to be a slip of the hand.
pub fn nearest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let name = name.to_lowercase();
    let likeness = |candidate: &str| {
        let candidate = candidate.to_lowercase();
        let by_edits = strsim::normalized_damerau_levenshtein(&name, &candidate);
        let abbreviates = name.len() >= 4 && candidate.contains(&name);
        if abbreviates {
            0.5 + by_edits / 2.0
        } else {
            by_edits
        }
    };
    candidates
        .into_iter()
        .map(|candidate| (likeness(candidate), candidate))
        .filter(|&(likeness, _)| likeness >= 0.5)
        .min_by(|a, b| b.0.total_cmp(&a.0))
        .map(|(_, candidate)| candidate)
}

/// The end of an error message: "; did you mean `x`?", or nothing.
pub fn did_you_mean<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> String {
    nearest(name, candidates).map_or_else(String::new, |near| format!("; did you mean `{near}`?"))
}

#[cfg(test)]
mod tests {
    use super::nearest;

    #[test]
    fn suggests_only_near_names() {
        let names = ["fail-on", "null-dereference", "null-return", "select"];
        assert_eq!(nearest("FAIL_ON", names), Some("fail-on"));
        assert_eq!(nearest("null-deref", names), Some("null-dereference"));
        assert_eq!(nearest("dereference", names), Some("null-dereference"));
        assert_eq!(nearest("banana", names), None);
    }
}
