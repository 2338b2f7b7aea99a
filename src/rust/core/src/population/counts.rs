//! Exact counts of the cells, as observations of any population.

use super::{Model, Point, Unit, weigh};
use crate::cells::{Cells, HIDDEN, REST};
use crate::numeric::matrix::{Matrix, dot};
use crate::numeric::solver::Derivatives;
use crate::spec::people::Entry;

const LEAST_HIDDEN: f64 = 1e-100;
/// A smaller share is mostly rounding error, and carries no information.
const LEAST_SHARE: f64 = 1e-14;

pub struct Counts<C> {
    /// The count in each of the table's cells, which may be changed before any derivative.
    pub counts: Vec<f64>,
    cells: C,
    /// The chance of each slot, and that of being seen.
    chances: Vec<f64>,
    total: f64,
    /// The objective's derivative in the chance of each slot.
    weights: Vec<f64>,
    /// After derivatives: those of the log chance of each cell, and of being seen.
    scores: Matrix,
    total_score: Vec<f64>,
    weighted_scores: Matrix,
}

impl<C: Cells> Counts<C> {
    pub fn new(counts: Vec<f64>, cells: C) -> Self {
        let (chances, weights, scores, total_score, weighted_scores) = Default::default();
        Self { counts, cells, chances, total: 0.0, weights, scores, total_score, weighted_scores }
    }

    /// At the last point evaluated, the share of those seen who are in one of the table's cells,
    /// or with the number of cells for `slot`, in any other.
    pub fn share(&self, slot: usize) -> f64 {
        self.chances[slot] / self.total
    }

    /// At the last point differentiated, the gradient of the log of a cell's share.
    pub fn share_score(&self, slot: usize) -> Vec<f64> {
        (0..).zip(&self.total_score).map(|(j, total)| self.scores[(slot, j)] - total).collect()
    }

    /// At the last point evaluated, the sum over the slots that can be seen of a weight times the
    /// outer product of a gradient: that of the slot's log share, plus 1 in the free coefficient
    /// numbered `intensity`. `weight` takes the slot and its share.
    pub fn outer_scores(
        &mut self,
        free: &[usize],
        intensity: Option<usize>,
        weight: impl Fn(usize, f64) -> f64,
    ) -> Matrix {
        let (slots, mut product) = (self.counts.len() + 1, Matrix::zeros(free.len(), free.len()));
        self.weights.clear();
        self.weights.resize(self.chances.len(), 0.0);
        self.cells.differentiate(free, &self.weights, &mut self.scores, &mut product);
        let factors = |slot: usize| match self.share(slot) {
            share if share > LEAST_SHARE => (weight(slot, share).sqrt(), 1.0 / self.chances[slot]),
            _ => (0.0, 0.0),
        };
        let factors: Vec<(f64, f64)> = (0..slots).map(factors).collect();
        self.weighted_scores.reset(slots, free.len());
        for j in 0..free.len() {
            let scores = &self.scores.column(j)[..slots];
            let shift = f64::from(intensity == Some(j)) - scores.iter().sum::<f64>() / self.total;
            let column = self.weighted_scores.column_mut(j).iter_mut().zip(scores);
            for ((weighted, score), (root, inverse)) in column.zip(&factors) {
                *weighted = root * (score * inverse + shift);
            }
        }
        Matrix::product(self.weighted_scores.view().transpose(), self.weighted_scores.view())
    }

    /// The odds of being hidden at the last point evaluated.
    pub fn odds(&self) -> f64 {
        self.chances[self.counts.len() + HIDDEN].max(LEAST_HIDDEN) / self.total
    }

    /// The expected count in each slot, when this many people are listed.
    pub fn expected_of(&self, listed: f64) -> Vec<f64> {
        self.chances.iter().map(|chance| listed * chance.max(0.0) / self.total).collect()
    }

    fn per_hidden(&self) -> f64 {
        let hidden = self.chances[self.counts.len() + HIDDEN];
        if hidden > LEAST_HIDDEN { 1.0 / hidden } else { 0.0 }
    }

    /// The objective is `-sum y ln p + (n - slope) ln total + slope ln hidden`. Returns `n`.
    fn weigh_slots(&mut self, slope: f64) -> f64 {
        let seen: f64 = self.counts.iter().sum();
        let per_seen = (seen - slope) / self.total;
        let weight = |(&y, p): (&f64, &f64)| if y == 0.0 { per_seen } else { per_seen - y / p };
        let others = [per_seen, slope * self.per_hidden()];
        self.weights.clear();
        self.weights.extend(self.counts.iter().zip(&self.chances).map(weight).chain(others));
        seen
    }
}

impl<C: Cells> Model for Counts<C> {
    fn evaluate(&mut self, theta: &[f64]) -> Point {
        self.chances.clear();
        self.chances.extend_from_slice(self.cells.evaluate(theta));
        let (cells, others) = self.chances.split_at(self.counts.len());
        let (misfit, total) = weigh(&self.counts, cells, others[REST]);
        self.total = total;
        Point { misfit, log_odds: self.odds().ln() }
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
        let seen = self.weigh_slots(slope);
        let (cells, per_hidden) = (self.counts.len(), self.per_hidden());
        let inverse = |&p: &f64| if p > 1e-300 { 1.0 / p } else { 0.0 };
        let inverses: Vec<f64> = self.chances[..cells].iter().map(inverse).collect();
        let mut hidden_score = vec![0.0; free.len()];
        self.total_score.resize(free.len(), 0.0);
        self.cells.differentiate(free, &self.weights, &mut self.scores, &mut out.hessian);
        self.weighted_scores.reset(cells, free.len());
        for j in 0..free.len() {
            let scores = self.scores.column_mut(j);
            out.gradient[j] = dot(&self.weights, scores);
            self.total_score[j] = scores[..=cells + REST].iter().sum::<f64>() / self.total;
            hidden_score[j] = scores[cells + HIDDEN] * per_hidden;
            odds[j] = hidden_score[j] - self.total_score[j];
            let weighted = self.weighted_scores.column_mut(j).iter_mut().zip(&self.counts);
            for ((score, inverse), (weighted, y)) in scores.iter_mut().zip(&inverses).zip(weighted)
            {
                *score *= inverse;
                *weighted = y * *score;
            }
        }
        let scores = self.scores.view().subrows(0, cells);
        out.hessian.add_product(scores.transpose(), self.weighted_scores.view());
        out.hessian.add_outer(slope - seen, &self.total_score);
        out.hessian.add_outer(-slope, &hidden_score);
    }

    fn information(&mut self, free: &[usize]) -> Matrix {
        let seen = self.counts.iter().sum::<f64>().max(0.0);
        self.outer_scores(free, None, |_, share| seen * share)
    }

    fn expected(&mut self) -> Vec<f64> {
        self.expected_of(self.counts.iter().sum())
    }

    fn units(&mut self, visit: &mut dyn FnMut(Unit<'_>)) {
        visit(Unit::exact(self.counts.iter().sum(), self.odds(), (&self.chances, self.total)));
    }

    fn recount(&mut self, entries: &[Entry], cells: &[u32]) {
        for entry in entries {
            self.counts[cells.partition_point(|&cell| cell < entry.cell)] = entry.count;
        }
    }

    fn shares(&mut self, theta: &[f64]) -> Vec<f64> {
        let chances = self.cells.every_cell(theta);
        let seen: f64 = chances[1..].iter().sum();
        chances.iter().map(|chance| chance / seen).collect()
    }
}
