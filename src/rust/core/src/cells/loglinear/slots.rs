//! The log-linear model's chances, summed into the slots of a table.
//!
//! The chances sum to 1 over the possible cells and the hidden one, so that they can be mixed.

use super::lattice::{sum_subsets, sum_supersets};
use super::symmetric::Symmetric;
use crate::cells::{Cells, EXTRA_SLOTS, HIDDEN, REST};
use crate::numeric::matrix::{Matrix, dot};
use crate::spec::term::{Term, within};

/// With more empty cells than this, a pass over them all costs more than [`Symmetric`] does.
const MANY_EMPTY: usize = 1 << 11;

/// A column of the design matrix.
#[derive(Clone)]
pub enum Column {
    /// 1 in the cells that hold these lists.
    Holds(u32),
    /// A value for each number of lists. A term that is not log-linear has zeros.
    ByTally(Vec<f64>),
}

impl Column {
    fn new(term: Term, lists: usize) -> Self {
        let tallies = 0..=lists as u32;
        match term.target() {
            Term::Lists(mask) => Column::Holds(mask),
            // In one kind of person, a frailty's coefficient is that person's shift.
            Term::AllLists | Term::Frailty(_) => Column::ByTally(tallies.map(f64::from).collect()),
            Term::Tally(tally) => Column::ByTally(tallies.map(|t| tally.at(t)).collect()),
            _ => Column::ByTally(vec![0.0; lists + 1]),
        }
    }

    pub fn at(&self, cell: u32) -> f64 {
        match self {
            Column::Holds(mask) => f64::from(within(*mask, cell)),
            Column::ByTally(values) => values[cell.count_ones() as usize],
        }
    }
}

/// The sums of some values of the cells against any column.
struct Sums {
    margins: Vec<f64>,
    by_tally: Vec<f64>,
}

impl Sums {
    fn new(mut values: Vec<f64>) -> Self {
        let mut by_tally = vec![0.0; values.len().ilog2() as usize + 1];
        for (cell, value) in values.iter().enumerate() {
            by_tally[cell.count_ones() as usize] += value;
        }
        sum_supersets(&mut values);
        Self { margins: values, by_tally }
    }

    fn against(&self, column: &Column) -> f64 {
        match column {
            Column::Holds(mask) => self.margins[*mask as usize],
            Column::ByTally(values) => dot(values, &self.by_tally),
        }
    }
}

pub struct LogLinear<'a> {
    columns: Vec<Column>,
    /// The table's cells, and the other possible ones.
    cells: &'a [u32],
    empty: &'a [u32],
    /// The chance of every set of lists, and of every slot.
    chances: Vec<f64>,
    slots: Vec<f64>,
    /// A quicker way to all but the chance of every set, where the model allows it.
    symmetric: Option<Symmetric<'a>>,
}

impl<'a> LogLinear<'a> {
    pub fn new(lists: usize, terms: &[Term], cells: &'a [u32], empty: &'a [u32]) -> Self {
        let columns: Vec<Column> = terms.iter().map(|&term| Column::new(term, lists)).collect();
        let interacts = |x: &Column| matches!(x, Column::Holds(mask) if mask.count_ones() != 1);
        let all_possible = cells.len() + empty.len() + 1 == 1 << lists;
        let sparse = empty.len() > MANY_EMPTY.max(cells.len());
        let symmetric = (sparse && all_possible && !columns.iter().any(interacts))
            .then(|| Symmetric::new(lists, columns.clone(), cells));
        let slots = vec![0.0; cells.len() + EXTRA_SLOTS];
        Self { columns, cells, empty, chances: vec![0.0; 1 << lists], slots, symmetric }
    }

    /// The hidden cell and those that can be seen.
    fn possible(&self) -> impl Iterator<Item = usize> + use<'a> {
        [0].iter().chain(self.cells).chain(self.empty).map(|&cell| cell as usize)
    }

    /// Each cell's chance times the weight of its slot, with the weights centred on their mean.
    fn weighted(&self, weights: &[f64]) -> Vec<f64> {
        let mean = dot(&self.slots, weights);
        let (own, others) = weights.split_at(self.cells.len());
        let mut values: Vec<f64> = self.chances.iter().map(|p| p * (others[REST] - mean)).collect();
        for (&cell, weight) in self.cells.iter().zip(own).chain([(&0, &others[HIDDEN])]) {
            values[cell as usize] = self.chances[cell as usize] * (weight - mean);
        }
        values
    }
}

impl Cells for LogLinear<'_> {
    fn evaluate(&mut self, theta: &[f64]) -> &[f64] {
        if let Some(symmetric) = &mut self.symmetric {
            self.slots.copy_from_slice(symmetric.evaluate(theta));
            return &self.slots;
        }
        let mut logs = vec![0.0; self.chances.len()];
        let mut by_tally = vec![0.0; logs.len().ilog2() as usize + 1];
        for (column, &value) in self.columns.iter().zip(theta) {
            match column {
                Column::Holds(mask) => logs[*mask as usize] += value,
                Column::ByTally(values) => {
                    let acting = by_tally.iter_mut().zip(values).filter(|(_, x)| **x != 0.0);
                    acting.for_each(|(sum, x)| *sum += value * x);
                }
            }
        }
        sum_subsets(&mut logs);
        let log = |cell: usize| logs[cell] + by_tally[cell.count_ones() as usize];
        let highest = self.possible().map(log).fold(0.0, f64::max);
        self.possible().for_each(|cell| self.chances[cell] = (log(cell) - highest).exp());
        let scale = 1.0 / self.chances.iter().sum::<f64>();
        self.chances.iter_mut().for_each(|chance| *chance *= scale);
        let chance = |&cell: &u32| self.chances[cell as usize];
        let (own, others) = self.slots.split_at_mut(self.cells.len());
        own.iter_mut().zip(self.cells).for_each(|(slot, cell)| *slot = chance(cell));
        (others[REST], others[HIDDEN]) = (self.empty.iter().map(chance).sum(), self.chances[0]);
        &self.slots
    }

    fn pull_back(&mut self, free: &[usize], weights: &[f64], gradient: &mut [f64]) {
        if let Some(symmetric) = &self.symmetric {
            return symmetric.pull_back(free, weights, gradient);
        }
        let sums = Sums::new(self.weighted(weights));
        for (slope, &term) in gradient.iter_mut().zip(free) {
            *slope += sums.against(&self.columns[term]);
        }
    }

    fn differentiate(
        &mut self,
        free: &[usize],
        weights: &[f64],
        scores: &mut Matrix,
        hessian: &mut Matrix,
    ) {
        if let Some(symmetric) = &self.symmetric {
            return symmetric.differentiate(free, weights, scores, hessian);
        }
        let columns: Vec<&Column> = free.iter().map(|&term| &self.columns[term]).collect();
        let against_all =
            |sums: &Sums| -> Vec<f64> { columns.iter().map(|x| sums.against(x)).collect() };
        let means = against_all(&Sums::new(self.chances.clone()));
        let mut unlisted = vec![0.0; self.chances.len()];
        self.empty.iter().for_each(|&cell| unlisted[cell as usize] = self.chances[cell as usize]);
        let rest = against_all(&Sums::new(unlisted));
        scores.reset(self.slots.len(), free.len());
        for (j, column) in columns.iter().enumerate() {
            let scores = scores.column_mut(j);
            scores.iter_mut().zip(&self.slots).for_each(|(score, p)| *score = -p * means[j]);
            for ((score, p), &cell) in scores.iter_mut().zip(&self.slots).zip(self.cells) {
                *score += p * column.at(cell);
            }
            scores[self.cells.len() + REST] += rest[j];
        }
        let weighted = self.weighted(weights);
        let sums = Sums::new(weighted.clone());
        let slopes = against_all(&sums);
        for (j, column) in columns.iter().enumerate() {
            let mut set = |i: usize, product: f64| {
                hessian[(i, j)] = product - means[i] * slopes[j] - means[j] * slopes[i];
                hessian[(j, i)] = hessian[(i, j)];
            };
            if let Column::Holds(mask) = column {
                for (i, other) in columns[..=j].iter().enumerate() {
                    if let Column::Holds(other) = other {
                        set(i, sums.margins[(mask | other) as usize]);
                    }
                }
            } else {
                let times_column = (0..).zip(&weighted).map(|(cell, x)| x * column.at(cell));
                let products = against_all(&Sums::new(times_column.collect()));
                products.into_iter().enumerate().for_each(|(i, product)| set(i, product));
            }
        }
    }

    fn every_cell(&mut self, theta: &[f64]) -> Vec<f64> {
        self.evaluate(theta);
        match &self.symmetric {
            Some(symmetric) => {
                (0..self.chances.len() as u32).map(|c| symmetric.chance(c)).collect()
            }
            None => self.chances.clone(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::spec::term::Tally;

    #[test]
    fn symmetric_sums_agree_with_the_pass_over_every_cell() {
        let cells = [1, 2, 5, 64, 77, 1024, 1027, 2047];
        let empty: Vec<u32> = (1..1 << 12).filter(|cell| !cells.contains(cell)).collect();
        let mut terms: Vec<Term> = (0..12).map(|j| Term::Lists(1 << j)).collect();
        terms.extend([Term::AllLists, Term::Tally(Tally::Darroch), Term::Tally(Tally::Chao(4))]);
        let mut theta: Vec<f64> = (0..12).map(|j| 0.1 * f64::from(j) - 2.0).collect();
        theta.extend([-0.3, 0.2, -0.4]);
        theta[11] = f64::NEG_INFINITY;
        let free = [13, 0, 3, 10, 12, 14];
        let weights: Vec<f64> = (0..10).map(|slot| f64::from(slot).sin()).collect();
        let figures = |symmetric: bool| {
            let mut model = LogLinear::new(12, &terms, &cells, &empty);
            assert!(model.symmetric.is_some());
            model.symmetric.take_if(|_| !symmetric);
            let slots = model.evaluate(&theta).to_vec();
            let (mut scores, mut hessian) = (Matrix::default(), Matrix::zeros(6, 6));
            let mut gradient = [0.0; 6];
            model.pull_back(&free, &weights, &mut gradient);
            model.differentiate(&free, &weights, &mut scores, &mut hessian);
            let every = model.every_cell(&theta);
            [&slots[..], &gradient, scores.values(), hessian.values(), &every].concat()
        };
        for (quick, plain) in figures(true).into_iter().zip(figures(false)) {
            assert!((quick - plain).abs() <= 1e-10 * plain.abs(), "{quick} for {plain}");
        }
    }
}
