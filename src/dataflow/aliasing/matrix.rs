//! The alias matrix: a three-valued answer for each pair of variables. Polynomial.

use super::{Case, Solver, Truth, Variable};
use crate::dataflow::Lattice;
use crate::support::bits::ones;
use std::rc::Rc;

/// Two bit sets: the variables that may share the cluster, then those that must.
type Row = Rc<[u64]>;

/// Symmetric, with the diagonal left empty, so that all lone variables share one empty row.
/// Rows are copied on write: the states of a method differ in few of them.
#[derive(Clone)]
pub struct AliasMatrix {
    rows: Rc<[Row]>,
    empty: Row,
}

fn halves(row: &[u64]) -> (&[u64], &[u64]) {
    row.split_at(row.len() / 2)
}

fn get(row: &[u64], column: usize) -> Truth {
    let (may, must) = halves(row);
    let has = |bits: &[u64]| bits[column / 64] >> (column % 64) & 1 != 0;
    match (has(may), has(must)) {
        (_, true) => Truth::Always,
        (true, _) => Truth::Sometimes,
        _ => Truth::Never,
    }
}

fn set(row: &mut [u64], column: usize, truth: Truth) {
    let (word, shift) = (column / 64, column % 64);
    let bits = [
        (word, truth != Truth::Never),
        (word + row.len() / 2, truth == Truth::Always),
    ];
    for (word, is_set) in bits {
        row[word] = row[word] & !(1 << shift) | u64::from(is_set) << shift;
    }
}

impl AliasMatrix {
    fn rows_mut(&mut self) -> &mut [Row] {
        Rc::make_mut(&mut self.rows)
    }

    /// A row with its diagonal entry filled in.
    fn cluster_of(&self, x: usize) -> Row {
        let mut row = self.rows[x].clone();
        set(Rc::make_mut(&mut row), x, Truth::Always);
        row
    }

    /// Replaces a row, and the entries of its column that differ.
    fn replace(&mut self, x: usize, row: Row) {
        if self.rows[x] == row {
            return;
        }
        let ((old_may, old_must), (may, must)) = (halves(&self.rows[x]), halves(&row));
        let differences: Vec<u64> = (0..may.len())
            .map(|word| old_may[word] ^ may[word] | old_must[word] ^ must[word])
            .collect();
        let rows = self.rows_mut();
        for other in ones(&differences) {
            set(Rc::make_mut(&mut rows[other]), x, get(&row, other));
        }
        rows[x] = row;
    }

    /// `A(i,j) ∨= from(i) ∧ to(j)` for every `i` and `j`.
    fn connect(&mut self, from: &[u64], to: &[u64]) {
        let mut row = self.empty.to_vec();
        for i in ones(halves(from).0) {
            let reach = match get(from, i) {
                Truth::Always => to,
                _ => halves(to).0,
            };
            row.copy_from_slice(&self.rows[i]);
            for (ours, theirs) in row.iter_mut().zip(reach) {
                *ours |= theirs;
            }
            set(&mut row, i, Truth::Never);
            if *self.rows[i] != *row {
                self.rows_mut()[i] = row.as_slice().into();
            }
        }
    }
}

impl Case for AliasMatrix {
    fn same(&self, x: Variable, y: Variable) -> Truth {
        get(&self.rows[usize::from(x)], y.into()) | (x == y).into()
    }

    fn isolate(&mut self, x: Variable) {
        self.replace(x.into(), self.empty.clone());
    }

    fn assign(&mut self, x: Variable, y: Variable) {
        if x != y {
            let mut row = self.cluster_of(y.into());
            set(Rc::make_mut(&mut row), x.into(), Truth::Never);
            self.replace(x.into(), row);
        }
    }

    fn merge(&mut self, x: Variable, y: Variable) {
        if self.same(x, y) != Truth::Always {
            let (of_x, of_y) = (self.cluster_of(x.into()), self.cluster_of(y.into()));
            self.connect(&of_x, &of_y);
            self.connect(&of_y, &of_x);
        }
    }

    fn cover(&mut self, other: &Self) {
        self.join(other);
    }
}

impl Lattice for AliasMatrix {
    fn join(&mut self, other: &Self) -> bool {
        if Rc::ptr_eq(&self.rows, &other.rows) {
            return false;
        }
        let mut changed = false;
        let mut joined = self.empty.to_vec();
        let half = joined.len() / 2;
        for (i, theirs) in other.rows.iter().enumerate() {
            let ours = &self.rows[i];
            if Rc::ptr_eq(ours, theirs) {
                continue;
            }
            for word in 0..half {
                joined[word] = ours[word] | theirs[word];
                joined[half + word] = ours[half + word] & theirs[half + word];
            }
            if **ours != *joined {
                self.rows_mut()[i] = match **theirs == *joined {
                    true => theirs.clone(),
                    false => joined.as_slice().into(),
                };
                changed = true;
            }
        }
        changed
    }
}

impl Solver for AliasMatrix {
    type Case = Self;

    fn separate(count: usize) -> Self {
        let empty: Row = vec![0; 2 * count.div_ceil(64)].into();
        Self {
            rows: vec![empty.clone(); count].into(),
            empty,
        }
    }

    fn cases(&self) -> &[Self] {
        std::slice::from_ref(self)
    }

    fn update(&mut self, mut change: impl FnMut(&mut Self)) {
        change(self);
    }

    /// Most updates touch a few rows only.
    fn weight(&self) -> usize {
        self.rows.len().div_ceil(8)
    }
}
