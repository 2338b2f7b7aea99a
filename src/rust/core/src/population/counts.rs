//! Exact counts of the cells, as observations of any population.

use super::{Model, Point, weigh};
use crate::cells::{Cells, HIDDEN, REST};
use crate::numeric::matrix::{Matrix, dot};
use crate::numeric::solver::Derivatives;
use crate::spec::table::Table;

const LEAST_HIDDEN: f64 = 1e-100;

pub struct Counts<'a, C> {
    table: &'a Table,
    cells: C,
    /// The chance of each slot, and that of being seen.
    chances: Vec<f64>,
    total: f64,
    /// The objective's derivative in the chance of each slot.
    weights: Vec<f64>,
    scores: Matrix,
}

impl<'a, C: Cells> Counts<'a, C> {
    pub fn new(table: &'a Table, cells: C) -> Self {
        let (chances, weights) = Default::default();
        Self { table, cells, chances, total: 0.0, weights, scores: Matrix::default() }
    }

    fn per_hidden(&self) -> f64 {
        let hidden = self.chances[self.table.cells.len() + HIDDEN];
        if hidden > LEAST_HIDDEN { 1.0 / hidden } else { 0.0 }
    }

    /// The objective is `-sum y ln p + (n - slope) ln total + slope ln hidden`.
    fn weigh_slots(&mut self, slope: f64) {
        let per_seen = (self.table.seen - slope) / self.total;
        let observed = self.table.counts.iter().zip(&self.chances);
        let others = [per_seen, slope * self.per_hidden()];
        self.weights.clear();
        self.weights.extend(observed.map(|(y, p)| per_seen - y / p).chain(others));
    }
}

impl<C: Cells> Model for Counts<'_, C> {
    fn evaluate(&mut self, theta: &[f64]) -> Point {
        self.chances.clear();
        self.chances.extend_from_slice(self.cells.evaluate(theta));
        let (cells, others) = self.chances.split_at(self.table.cells.len());
        let (misfit, total) = weigh(self.table, cells, others[REST]);
        self.total = total;
        Point { misfit, log_odds: (others[HIDDEN].max(LEAST_HIDDEN) / total).ln() }
    }

    fn gradient(&mut self, free: &[usize], slope: f64, gradient: &mut [f64]) {
        self.weigh_slots(slope);
        self.cells.pull_back(free, &self.weights, gradient);
    }

    fn differentiate(
        &mut self,
        free: &[usize],
        slope: f64,
        out: &mut Derivatives,
        odds: &mut [f64],
    ) {
        self.weigh_slots(slope);
        let (cells, per_hidden) = (self.table.cells.len(), self.per_hidden());
        let observed = self.table.counts.iter().zip(&self.chances);
        let scales: Vec<f64> = observed.map(|(y, p)| y.sqrt() / p).collect();
        let mut total_score = vec![0.0; free.len()];
        let mut hidden_score = vec![0.0; free.len()];
        self.cells.differentiate(free, &self.weights, &mut self.scores, &mut out.hessian);
        for j in 0..free.len() {
            let scores = self.scores.column_mut(j);
            out.gradient[j] = dot(&self.weights, scores);
            total_score[j] = scores[..=cells + REST].iter().sum::<f64>() / self.total;
            hidden_score[j] = scores[cells + HIDDEN] * per_hidden;
            odds[j] = hidden_score[j] - total_score[j];
            scores.iter_mut().zip(&scales).for_each(|(score, scale)| *score *= scale);
        }
        let scores = self.scores.view().subrows(0, cells);
        out.hessian.add_product(scores.transpose(), scores);
        out.hessian.add_outer(slope - self.table.seen, &total_score);
        out.hessian.add_outer(-slope, &hidden_score);
    }

    fn shares(&mut self, theta: &[f64]) -> Vec<f64> {
        let chances = self.cells.every_cell(theta);
        let seen: f64 = chances[1..].iter().sum();
        chances.iter().map(|chance| chance / seen).collect()
    }
}
