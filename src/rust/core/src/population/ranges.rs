//! Counts of which some are known only within limits. Each of those adds the Poisson probability
//! of its range to the likelihood.
//!
//! The expected number seen is then no longer the table's sum, and is maximised out at every point.
//! The people *seen* are those known to be, the sum of the lower limits, and everybody else counts
//! as hidden. The gradient is that of exact counts at their expected values, and the Hessian is
//! theirs less the information that the ranges withhold.

use super::counts::Counts;
use super::{Model, Point};
use crate::cells::Cells;
use crate::numeric::matrix::add_scaled;
use crate::numeric::poisson_range::Within;
use crate::numeric::solver::Derivatives;
use crate::numeric::special::{logistic, misfit};
use crate::spec::table::Table;

pub struct Ranges<'a, C> {
    table: &'a Table,
    counts: Counts<C>,
    /// At the last point: each range, the expected number seen, and the log odds against that.
    within: Vec<Within>,
    expected: f64,
    log_odds: f64,
}

impl<'a, C: Cells> Ranges<'a, C> {
    pub fn new(table: &'a Table, counts: Counts<C>) -> Self {
        Self { table, counts, within: Vec::new(), expected: 0.0, log_odds: 0.0 }
    }

    /// Sets the expected number seen, and returns how far that exceeds the counts' expected sum.
    fn expect(&mut self, expected: f64) -> f64 {
        let ranges = &self.table.ranges;
        let at =
            |&(slot, range): &(usize, super::Range)| range.at(expected * self.counts.share(slot));
        (self.within, self.expected) = (ranges.iter().map(at).collect(), expected);
        let above = self.within.iter().zip(ranges).map(|(y, (_, range))| y.mean - range.lower);
        expected - self.table.seen - above.sum::<f64>()
    }

    /// The information on the log of the expected number seen.
    fn information(&self) -> f64 {
        let withheld: f64 = self.within.iter().map(|within| within.variance).sum();
        (self.expected - withheld).max(1e-12 * self.expected)
    }

    /// The excess rises with the log of the number, so Newton's steps are kept in a bracket.
    fn maximise_expected(&mut self) {
        let (mut low, mut high) = (self.table.seen.max(1e-9).ln(), f64::INFINITY);
        let mut at = low;
        for _ in 0..100 {
            let excess = self.expect(at.exp());
            let step = -excess / self.information();
            if step.abs() < 1e-13 || step.is_nan() || high - low < 1e-13 {
                return;
            }
            (low, high) = if excess < 0.0 { (at, high) } else { (low, at) };
            let next = at + step.min(1.0);
            at = if low < next && next < high { next } else { 0.5 * (low + high) };
        }
    }

    fn hidden(&self) -> f64 {
        (self.expected - self.table.seen).max(0.0) + self.expected * self.log_odds.exp()
    }

    /// How the log of the number hidden follows that of the expected number seen, and the odds.
    fn leverage(&self) -> (f64, f64) {
        let of_size = 1.0 + self.table.seen / self.hidden();
        (of_size, of_size * logistic(self.log_odds))
    }

    /// Gives the counts the values and the slope with which their gradient is the one wanted.
    fn impute(&mut self, slope: f64) -> f64 {
        let (of_size, of_odds) = self.leverage();
        let pull = slope * of_size / self.information();
        for (&(slot, _), within) in self.table.ranges.iter().zip(&self.within) {
            self.counts.counts[slot] = within.mean - pull * within.variance;
        }
        slope * of_odds
    }
}

impl<C: Cells> Model for Ranges<'_, C> {
    fn evaluate(&mut self, theta: &[f64]) -> Point {
        self.log_odds = self.counts.evaluate(theta).log_odds;
        self.maximise_expected();
        let mean = |slot: usize| self.expected * self.counts.share(slot);
        let mut ranges = self.table.ranges.iter().zip(&self.within).peekable();
        let of_cell = |(slot, &count): (usize, &f64)| match ranges.next_if(|(r, _)| r.0 == slot) {
            Some(((_, range), within)) => range.saturated() - within.log_chance,
            None => misfit(count, mean(slot)),
        };
        let cells: f64 = self.table.counts.iter().enumerate().map(of_cell).sum();
        let sum = cells + mean(self.table.cells.len());
        let log_odds = (self.hidden() / self.table.seen).ln();
        Point { misfit: if sum.is_nan() { f64::INFINITY } else { sum }, log_odds }
    }

    fn gradient(&mut self, free: &[usize], slope: f64, gradient: &mut [f64]) {
        let slope = self.impute(slope);
        self.counts.gradient(free, slope, gradient);
    }

    /// The curvature that `slope` brings is approximate, which costs a profile a step or two.
    fn differentiate(
        &mut self,
        free: &[usize],
        slope: f64,
        out: &mut Derivatives,
        odds: &mut [f64],
    ) {
        let own_slope = self.impute(slope);
        self.counts.differentiate(free, own_slope, out, odds);
        let mut withheld = vec![0.0; free.len()];
        for (&(slot, _), within) in self.table.ranges.iter().zip(&self.within) {
            let score = self.counts.share_score(slot);
            out.hessian.add_outer(-within.variance, &score);
            add_scaled(&mut withheld, within.variance, &score);
        }
        out.hessian.add_outer(-1.0 / self.information(), &withheld);
        let (of_size, of_odds) = self.leverage();
        odds.iter_mut().for_each(|slope| *slope *= of_odds);
        add_scaled(odds, of_size / self.information(), &withheld);
    }

    fn shares(&mut self, theta: &[f64]) -> Vec<f64> {
        self.evaluate(theta);
        let scale = self.expected / self.table.seen;
        self.counts.shares(theta).iter().map(|share| scale * share).collect()
    }
}
