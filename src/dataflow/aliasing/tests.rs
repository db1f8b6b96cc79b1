use super::{AliasMatrix, Case, MinimizedSets, PartitionSets, Solver, Truth, Variable};
use fastrand::Rng;
use std::collections::BTreeSet;

enum Statement {
    New(Variable),
    Move(Variable, Variable),
    Merge(Variable, Variable),
    /// Moves the first variable to the second's cluster, if it is in the third's.
    MoveIf(Variable, Variable, Variable),
    Either(Vec<Statement>, Vec<Statement>),
    Repeat(Vec<Statement>),
}

use Statement::*;

fn random_block(random: &mut Rng, variables: &[Variable], depth: u8) -> Vec<Statement> {
    let statement = |random: &mut Rng| {
        let [x, y, z] = [(); 3].map(|()| variables[random.usize(..variables.len())]);
        let kind = random.u8(..if depth == 0 { 6 } else { 9 });
        let mut block = || random_block(random, variables, depth - 1);
        match kind {
            0 => New(x),
            1 | 2 => Move(x, y),
            3 | 4 => Merge(x, y),
            5 => MoveIf(x, y, z),
            6 | 7 => Either(block(), block()),
            _ => Repeat(block()),
        }
    };
    (0..random.usize(1..5)).map(|_| statement(random)).collect()
}

fn execute<S: Solver>(block: &[Statement], state: &mut S) {
    for statement in block {
        match *statement {
            New(x) => state.update(|case| case.isolate(x)),
            Move(x, y) => state.update(|case| case.assign(x, y)),
            Merge(x, y) => state.update(|case| case.merge(x, y)),
            MoveIf(x, y, z) => state.update(|case| {
                let (before, condition) = (case.clone(), case.same(x, z));
                if condition != Truth::Never {
                    case.assign(x, y);
                }
                if condition == Truth::Sometimes {
                    case.cover(&before);
                }
            }),
            Either(ref left, ref right) => {
                let mut other = state.clone();
                execute(left, state);
                execute(right, &mut other);
                state.join(&other);
            }
            Repeat(ref body) => loop {
                let mut again = state.clone();
                execute(body, &mut again);
                if !state.join(&again) {
                    break;
                }
            },
        }
    }
}

fn solve<S: Solver>(block: &[Statement], count: usize) -> S {
    let mut state = S::separate(count);
    execute(block, &mut state);
    state
}

/// The answer for all of a solver's cases.
fn same(state: &impl Solver, x: Variable, y: Variable) -> Truth {
    let answers = state.cases().iter().map(|case| case.same(x, y));
    answers
        .reduce(|all, next| if all == next { all } else { Truth::Sometimes })
        .unwrap()
}

#[test]
fn definite_answers_agree_with_exact_partition_sets() {
    // The variables lie in three words of a matrix row.
    let variables = [0, 1, 2, 63, 64, 129];
    let mut seen = BTreeSet::new();
    for seed in 0..1500 {
        let program = random_block(&mut Rng::with_seed(seed), &variables, 2);
        let exact: PartitionSets = solve(&program, 130);
        let matrix: AliasMatrix = solve(&program, 130);
        let minimized: MinimizedSets = solve(&program, 130);
        for (x, y) in variables.iter().flat_map(|&x| variables.map(|y| (x, y))) {
            let truth = same(&exact, x, y);
            let answers = [same(&matrix, x, y), same(&minimized, x, y)];
            for answer in answers {
                let agrees = answer == truth || answer == Truth::Sometimes;
                assert!(agrees, "seed {seed}, {x} and {y}: {answers:?}, {truth:?}");
            }
            seen.extend((x != y).then_some(answers[0]));
        }
    }
    assert_eq!(seen.len(), 3, "the programs give every answer");
}

#[test]
fn only_the_matrix_doubts_merges_on_different_paths() {
    let (a, b, x, y, unusable) = (0, 1, 2, 3, 4);
    let program = [
        Either(vec![Merge(x, b)], vec![Merge(y, a)]),
        Merge(x, y),
        Merge(a, unusable),
    ];
    fn answer<S: Solver>(program: &[Statement]) -> Truth {
        same(&solve::<S>(program, 5), 1, 4)
    }
    assert_eq!(answer::<AliasMatrix>(&program), Truth::Sometimes);
    assert_eq!(answer::<MinimizedSets>(&program), Truth::Never);
    assert_eq!(answer::<PartitionSets>(&program), Truth::Never);
}

#[test]
fn minimizing_keeps_one_of_exponentially_many_partitions() {
    let optional_merge = |pair: Variable| Either(vec![Merge(2 * pair, 2 * pair + 1)], vec![]);
    let program: Vec<_> = (0..8).map(optional_merge).collect();
    assert_eq!(solve::<PartitionSets>(&program, 16).cases().len(), 256);
    assert_eq!(solve::<MinimizedSets>(&program, 16).cases().len(), 1);
}
