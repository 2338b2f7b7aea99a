//! The chances of a log-linear model without interactions, with no pass over every cell.
//!
//! A cell's weight is then a product over its lists, times a factor for their number. The cells
//! with each number of lists sum to an elementary symmetric polynomial, which a recurrence gives.

use super::slots::Column;
use crate::cells::{EXTRA_SLOTS, HIDDEN, REST};
use crate::numeric::matrix::{Matrix, dot};
use crate::spec::term::members;

pub struct Symmetric<'a> {
    columns: Vec<Column>,
    cells: &'a [u32],
    /// The log weight of each list, and the log chance that each number of lists adds to those.
    by_list: Vec<f64>,
    by_tally: Vec<f64>,
    slots: Vec<f64>,
}

impl<'a> Symmetric<'a> {
    /// Every cell must be possible, and no column may hold more than one list.
    pub fn new(lists: usize, columns: Vec<Column>, cells: &'a [u32]) -> Self {
        let slots = vec![0.0; cells.len() + EXTRA_SLOTS];
        Self { columns, cells, by_list: vec![0.0; lists], by_tally: vec![0.0; lists + 1], slots }
    }

    pub fn evaluate(&mut self, theta: &[f64]) -> &[f64] {
        self.by_list.fill(0.0);
        self.by_tally.fill(0.0);
        for (column, &value) in self.columns.iter().zip(theta) {
            match column {
                Column::Holds(mask) => self.by_list[mask.trailing_zeros() as usize] += value,
                Column::ByTally(values) => {
                    let acting = self.by_tally.iter_mut().zip(values).filter(|(_, x)| **x != 0.0);
                    acting.for_each(|(sum, x)| *sum += value * x);
                }
            }
        }
        let total = self.log_sums(0).into_iter().fold(f64::NEG_INFINITY, log_add);
        self.by_tally.iter_mut().for_each(|log| *log -= total);
        let (sums, own) = (self.sums(0), self.cells.len());
        for (slot, &cell) in self.cells.iter().enumerate() {
            self.slots[slot] = self.chance(cell);
        }
        let rest = sums[1..].iter().sum::<f64>() - self.slots[..own].iter().sum::<f64>();
        (self.slots[own + REST], self.slots[own + HIDDEN]) = (rest.max(0.0), sums[0]);
        &self.slots
    }

    pub fn chance(&self, cell: u32) -> f64 {
        let lists: f64 = members(cell).map(|j| self.by_list[j]).sum();
        (lists + self.by_tally[cell.count_ones() as usize]).exp()
    }

    pub fn pull_back(&self, free: &[usize], weights: &[f64], gradient: &mut [f64]) {
        let (common, own) = self.centred(weights);
        for (slope, &term) in gradient.iter_mut().zip(free) {
            let column = &self.columns[term];
            *slope += common * self.mean(&[column]) + dot(&own, &self.values(column));
        }
    }

    pub fn differentiate(
        &self,
        free: &[usize],
        weights: &[f64],
        scores: &mut Matrix,
        hessian: &mut Matrix,
    ) {
        let (common, own) = self.centred(weights);
        let columns: Vec<&Column> = free.iter().map(|&term| &self.columns[term]).collect();
        let values: Vec<Vec<f64>> = columns.iter().map(|column| self.values(column)).collect();
        let means: Vec<f64> = columns.iter().map(|column| self.mean(&[column])).collect();
        let slope = |j: usize| common * means[j] + dot(&own, &values[j]);
        let slopes: Vec<f64> = (0..free.len()).map(slope).collect();
        scores.reset(self.slots.len(), free.len());
        for (j, column) in columns.iter().enumerate() {
            let scores = scores.column_mut(j);
            scores.iter_mut().zip(&self.slots).for_each(|(score, p)| *score = -p * means[j]);
            for ((score, p), x) in scores.iter_mut().zip(&self.slots).zip(&values[j]) {
                *score += p * x;
            }
            scores[own.len() + REST] += means[j] - dot(&self.slots[..own.len()], &values[j]);
            let weighted: Vec<f64> = own.iter().zip(&values[j]).map(|(w, x)| w * x).collect();
            for (i, other) in columns[..=j].iter().enumerate() {
                let product = common * self.mean(&[column, other]) + dot(&weighted, &values[i]);
                hessian[(i, j)] = product - means[i] * slopes[j] - means[j] * slopes[i];
                hessian[(j, i)] = hessian[(i, j)];
            }
        }
    }

    /// With the weights centred on their mean: one that all cells share, and each of the table's
    /// cells' chance times what its weight adds to that. Every column is 0 in the hidden cell.
    fn centred(&self, weights: &[f64]) -> (f64, Vec<f64>) {
        let (own, others) = weights.split_at(self.cells.len());
        let extra = own.iter().zip(&self.slots).map(|(weight, p)| p * (weight - others[REST]));
        (others[REST] - dot(&self.slots, weights), extra.collect())
    }

    fn values(&self, column: &Column) -> Vec<f64> {
        self.cells.iter().map(|&cell| column.at(cell)).collect()
    }

    /// The mean over all cells of the product of some columns.
    fn mean(&self, columns: &[&Column]) -> f64 {
        let held = |column: &&Column| if let Column::Holds(mask) = column { *mask } else { 0 };
        let mut sums = self.sums(columns.iter().map(held).fold(0, |all, mask| all | mask));
        for column in columns {
            if let Column::ByTally(values) = column {
                sums.iter_mut().zip(values).for_each(|(sum, x)| *sum *= x);
            }
        }
        sums.iter().sum()
    }

    /// For each number of lists, the chance of the cells that have so many and hold those `held`.
    fn sums(&self, held: u32) -> Vec<f64> {
        self.log_sums(held).into_iter().map(f64::exp).collect()
    }

    fn log_sums(&self, held: u32) -> Vec<f64> {
        let mut logs = vec![f64::NEG_INFINITY; self.by_tally.len()];
        logs[0] = 0.0;
        for (j, weight) in self.by_list.iter().enumerate() {
            let off = if held & 1 << j == 0 { 0.0 } else { f64::NEG_INFINITY };
            for tally in (1..=j + 1).rev() {
                logs[tally] = log_add(logs[tally] + off, logs[tally - 1] + weight);
            }
            logs[0] += off;
        }
        logs.iter().zip(&self.by_tally).map(|(sum, factor)| sum + factor).collect()
    }
}

fn log_add(a: f64, b: f64) -> f64 {
    let (low, high) = if a < b { (a, b) } else { (b, a) };
    if low == f64::NEG_INFINITY { high } else { high + (low - high).exp().ln_1p() }
}
