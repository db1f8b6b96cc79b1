//! `@Contract` clauses, such as `null, _ -> fail; _, !null -> param2`.

use std::ops::Range;

use super::model::{Clause, Condition, Effect};

/// The clauses that make sense for a method whose written parameters are these arguments.
pub(super) fn parse(text: &str, arguments: Range<u8>, has_receiver: bool) -> Vec<Clause> {
    const MOST_CLAUSES: usize = 64;
    let written: Vec<_> = text
        .split(';')
        .take(MOST_CLAUSES)
        .filter_map(|it| clause(it, &arguments, has_receiver))
        .collect();
    let clauses = written
        .iter()
        .enumerate()
        .filter_map(|(index, (conditions, effect))| {
            independent(
                Clause {
                    conditions: conditions.clone(),
                    effect: (*effect)?,
                },
                &written[..index],
            )
        });
    clauses.collect()
}

/// The effect is `None` for `_`, which promises nothing but still hides later clauses.
type Written = (Vec<(u8, Condition)>, Option<Effect>);

fn clause(text: &str, arguments: &Range<u8>, has_receiver: bool) -> Option<Written> {
    let compact: String = text.split_whitespace().collect();
    let (left, right) = compact.split_once("->")?;
    if left.split_terminator(',').count() != arguments.len() {
        return None;
    }
    let mut conditions = Vec::new();
    for (word, argument) in left.split(',').zip(arguments.clone()) {
        let condition = match word {
            "_" => continue,
            "null" => Condition::Null,
            "!null" => Condition::NonNull,
            "true" => Condition::True,
            "false" => Condition::False,
            _ => return None,
        };
        conditions.push((argument, condition));
    }
    let effect = match right {
        "_" => return Some((conditions, None)),
        "null" => Effect::Null,
        "!null" | "new" => Effect::NonNull,
        "true" => Effect::True,
        "false" => Effect::False,
        "fail" => Effect::Fails,
        "this" if has_receiver => Effect::Argument(0),
        _ => Effect::Argument(
            arguments.clone().nth(
                right
                    .strip_prefix("param")?
                    .parse::<usize>()
                    .ok()?
                    .checked_sub(1)?,
            )?,
        ),
    };
    Some((conditions, Some(effect)))
}

/// As written, the first clause that matches decides. This makes a clause true on its own, by adding the
/// negation of each earlier one; `None` where a negation is not one condition.
fn independent(mut clause: Clause, earlier: &[Written]) -> Option<Clause> {
    // A call that fails has no result to be wrong about.
    for (conditions, _) in earlier
        .iter()
        .filter(|(_, it)| *it != Some(clause.effect) && *it != Some(Effect::Fails))
    {
        if conditions.iter().any(|&(argument, condition)| {
            clause.conditions.contains(&(argument, negation(condition)))
        }) {
            continue;
        }
        let mut open = conditions
            .iter()
            .filter(|condition| !clause.conditions.contains(condition));
        let (&(argument, condition), None) = (open.next()?, open.next()) else {
            return None;
        };
        clause.conditions.push((argument, negation(condition)));
    }
    Some(clause)
}

fn negation(condition: Condition) -> Condition {
    match condition {
        Condition::Null => Condition::NonNull,
        Condition::NonNull => Condition::Null,
        Condition::True => Condition::False,
        Condition::False => Condition::True,
    }
}

#[cfg(test)]
mod tests {
    use super::Condition::{NonNull, Null};
    use super::*;

    fn parsed(text: &str) -> Vec<Written> {
        parse(text, 1..3, true)
            .into_iter()
            .map(|clause| (clause.conditions, Some(clause.effect)))
            .collect()
    }

    #[test]
    fn a_later_clause_yields_to_earlier_ones() {
        assert_eq!(
            parsed("!null, _ -> param1; _, !null -> param2; _, _ -> null"),
            [
                (vec![(1, NonNull)], Some(Effect::Argument(1))),
                (vec![(2, NonNull), (1, Null)], Some(Effect::Argument(2))),
                (vec![(1, Null), (2, Null)], Some(Effect::Null)),
            ]
        );
        assert_eq!(parsed("null, null -> null; _, _ -> !null").len(), 1);
        assert_eq!(
            parsed("null, _ -> fail; _, _ -> this")[1],
            (vec![], Some(Effect::Argument(0)))
        );
    }

    #[test]
    fn a_clause_that_does_not_fit_is_dropped() {
        assert_eq!(
            parsed("null -> fail; _, maybe -> true; _, _ -> param3; _, _ -> param0; nonsense"),
            []
        );
        assert_eq!(
            parse("-> fail", 0..0, false),
            [Clause {
                conditions: vec![],
                effect: Effect::Fails
            }]
        );
    }
}
