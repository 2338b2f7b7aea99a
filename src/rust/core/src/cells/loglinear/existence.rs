//! Which cells keep a positive expected count at the supremum of the likelihood, and which
//! coefficients that leaves finite (Fienberg and Rinaldo 2012).
//!
//! A cell vanishes when some direction in the coefficients lowers it, raises no cell, and
//! leaves every cell with a count alone. That depends only on which counts are zero.

use super::cone::{Cone, ZERO};
use super::lattice::{sum_subsets, sum_supersets};
use crate::numeric::matrix::{Matrix, add_scaled, dot, largest};

/// The columns of a design matrix: the intercept's empty set, then the set of each free term.
pub struct Design {
    pub lists: usize,
    pub columns: Vec<u32>,
}

pub struct Existence {
    /// The cells with no count that keep a positive expected one.
    pub surviving: Vec<u32>,
    /// The columns that depend on earlier ones, once the other cells have vanished.
    pub redundant: Vec<usize>,
    /// Whether some direction changes no cell at all.
    pub ridge: bool,
    /// The directions that change no surviving cell, and the cone of those that lower the rest.
    null: Vec<Vec<f64>>,
    cone: Cone,
}

impl Existence {
    /// `positive` are the cells with a count, and `empty` the other possible ones.
    pub fn new(design: &Design, positive: &[u32], empty: Vec<u32>) -> Result<Self, microlp::Error> {
        let (redundant, null) = design.null_space(positive.iter());
        if null.is_empty() {
            let cone = Cone::new(0, std::iter::empty());
            return Ok(Self { surviving: empty, redundant, ridge: false, null, cone });
        }
        let rows = design.effects(&null, &empty);
        let mut cone = Cone::new(null.len(), rows.iter().cloned());
        let mut vanishes = vec![false; empty.len()];
        while let Some(direction) = cone.descend()? {
            for (flag, row) in vanishes.iter_mut().zip(&rows) {
                *flag |= dot(row, &direction) <= -ZERO;
            }
        }
        let choose = |wanted: bool| -> Vec<u32> {
            let cells = empty.iter().zip(&vanishes);
            cells.filter_map(|(&cell, &flag)| (flag == wanted).then_some(cell)).collect()
        };
        let (surviving, vanished) = (choose(false), choose(true));
        let (redundant, null) = design.null_space(positive.iter().chain(&surviving));
        let cone = Cone::new(null.len(), design.effects(&null, &vanished).into_iter());
        let ridge =
            !null.is_empty() && !design.null_space(positive.iter().chain(&empty)).1.is_empty();
        Ok(Self { surviving, redundant, ridge, null, cone })
    }

    /// `None` where the coefficient of a column is finite and unique. Otherwise the infinity
    /// that it must go to, or NaN if it can go either way.
    pub fn limit(&self, column: usize) -> Result<Option<f64>, microlp::Error> {
        let function: Vec<f64> = self.null.iter().map(|vector| vector[column]).collect();
        if largest(&function) < ZERO {
            return Ok(None);
        }
        Ok(Some(match self.cone.signs(&function)? {
            (true, false) => f64::NEG_INFINITY,
            (false, true) => f64::INFINITY,
            _ => f64::NAN,
        }))
    }
}

impl Design {
    /// The dependent columns on these cells, and a null vector for each. It eliminates in the
    /// cross-product matrix, whose entries count the cells that hold two columns' lists.
    fn null_space<'c>(&self, cells: impl Iterator<Item = &'c u32>) -> (Vec<usize>, Vec<Vec<f64>>) {
        let mut holding = vec![0.0; 1 << self.lists];
        cells.for_each(|&cell| holding[cell as usize] = 1.0);
        sum_supersets(&mut holding);
        let size = self.columns.len();
        let count = |i: usize, j: usize| holding[(self.columns[i] | self.columns[j]) as usize];
        let mut lower = Matrix::zeros(size, size);
        let mut column = Vec::with_capacity(size);
        let (mut dependent, mut null) = (Vec::new(), Vec::new());
        for j in 0..size {
            column.clear();
            column.extend((j..size).map(|i| count(i, j)));
            for k in 0..j {
                add_scaled(&mut column, -lower[(j, k)], &lower.column(k)[j..]);
            }
            if column[0] > 1e-9 * count(j, j).max(1.0) {
                add_scaled(&mut lower.column_mut(j)[j..], 1.0 / column[0].sqrt(), &column);
                continue;
            }
            let mut vector = vec![0.0; size];
            vector[j] = 1.0;
            for k in (0..j).rev().filter(|&k| lower[(k, k)] > 0.0) {
                vector[k] = -dot(&lower.column(k)[k + 1..], &vector[k + 1..]) / lower[(k, k)];
            }
            dependent.push(j);
            null.push(vector);
        }
        (dependent, null)
    }

    /// For each cell, how its linear predictor changes along each direction.
    fn effects(&self, directions: &[Vec<f64>], cells: &[u32]) -> Vec<Vec<f64>> {
        let mut rows = vec![Vec::with_capacity(directions.len()); cells.len()];
        for direction in directions {
            let mut lattice = vec![0.0; 1 << self.lists];
            for (&column, &value) in self.columns.iter().zip(direction) {
                lattice[column as usize] = value;
            }
            sum_subsets(&mut lattice);
            rows.iter_mut().zip(cells).for_each(|(row, &cell)| row.push(lattice[cell as usize]));
        }
        rows
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn intercept(columns: &[u32], positive: &[u32]) -> (Option<f64>, Existence) {
        let empty = (1..8).filter(|cell| !positive.contains(cell)).collect();
        let design = Design { lists: 3, columns: columns.to_vec() };
        let existence = Existence::new(&design, positive, empty).unwrap();
        (existence.limit(0).unwrap(), existence)
    }

    #[test]
    fn lists_that_never_overlap_hide_infinitely_many() {
        let (limit, existence) = intercept(&[0, 1, 2, 4], &[1, 2, 4]);
        assert_eq!(limit, Some(f64::INFINITY));
        assert!(existence.surviving.is_empty() && !existence.ridge);
    }

    #[test]
    fn a_list_that_holds_everyone_hides_nobody() {
        let (limit, _) = intercept(&[0, 1, 2, 4], &[1, 3, 5, 7]);
        assert_eq!(limit, Some(f64::NEG_INFINITY));
    }

    #[test]
    fn one_overlap_is_enough_for_independent_lists() {
        let (limit, existence) = intercept(&[0, 1, 2, 4], &[1, 2, 3, 4]);
        assert_eq!((limit, existence.surviving.len()), (None, 3));
    }
}
