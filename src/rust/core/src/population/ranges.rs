//! One unit's counts, of which some may be known only within limits. Each of those adds the Poisson
//! probability of its range to the likelihood.
//!
//! The expected number listed is then no longer the table's sum. A sampler has a term for it, and a
//! fit maximises it out at every point. The people *seen* are those known to be, the sum of the
//! lower limits, and everybody else counts as hidden. The gradient is that of exact counts at their
//! expected values, and the Hessian is theirs less the information that the ranges withhold.

use super::counts::Counts;
use super::{Model, Point, Range, Unit};
use crate::cells::Cells;
use crate::numeric::matrix::{Matrix, add_scaled};
use crate::numeric::poisson_range::Within;
use crate::numeric::solver::Derivatives;
use crate::numeric::special::{logistic, misfit};

pub struct Ranges<C> {
    /// With no ranges, this is the whole model.
    pub counts: Counts<C>,
    /// The slot and limits of each range, in order, and the most that their log chances can sum to.
    ranges: Vec<(usize, Range)>,
    saturated: f64,
    seen: f64,
    /// The term of the log of the expected number listed, if it has one.
    intensity: Option<usize>,
    /// At the last point: each range, the expected number seen, and the log odds against that.
    within: Vec<Within>,
    expected: f64,
    log_odds: f64,
}

impl<C: Cells> Ranges<C> {
    /// A unit with nobody in any of its `slots`.
    pub fn new(slots: usize, cells: C) -> Self {
        let (ranges, saturated, seen, intensity, within, expected, log_odds) = Default::default();
        let counts = Counts::new(vec![0.0; slots], cells);
        Self { counts, ranges, saturated, seen, intensity, within, expected, log_odds }
    }

    /// Takes the slot and limits of each count. A slot with limits may come only once.
    pub fn observe(
        &mut self,
        counts: impl Iterator<Item = (usize, f64, f64)>,
        intensity: Option<usize>,
    ) {
        self.counts.counts.fill(0.0);
        self.ranges.clear();
        for (slot, lower, upper) in counts {
            self.counts.counts[slot] += lower;
            self.ranges.extend((upper != lower).then_some((slot, Range { lower, upper })));
        }
        self.ranges.sort_by_key(|range| range.0);
        self.saturated = self.ranges.iter().map(|(_, range)| range.saturated()).sum();
        (self.seen, self.intensity) = (self.counts.counts.iter().sum(), intensity);
    }

    /// The model of these counts.
    pub fn model(&mut self) -> &mut dyn Model {
        if self.ranges.is_empty() { &mut self.counts } else { self }
    }

    /// A unit in which nobody is known to be listed is sampled given that somebody is, since the
    /// prior of its size is improper at 0. This gives the log of that chance, given the ranges.
    fn log_chance_of_somebody(&self) -> f64 {
        if self.seen > 0.0 || self.intensity.is_none() {
            return 0.0;
        }
        let of_zero = |(&(slot, _), within): (&(usize, Range), &Within)| {
            -self.expected * self.counts.share(slot) - within.log_chance
        };
        (-self.ranges.iter().zip(&self.within).map(of_zero).sum::<f64>().exp_m1()).ln()
    }

    /// Sets the expected number seen, and returns how far that exceeds the counts' expected sum.
    fn expect(&mut self, expected: f64) -> f64 {
        let ranges = &self.ranges;
        let at = |&(slot, range): &(usize, Range)| range.at(expected * self.counts.share(slot));
        (self.within, self.expected) = (ranges.iter().map(at).collect(), expected);
        let above = self.within.iter().zip(ranges).map(|(y, (_, range))| y.mean - range.lower);
        expected - self.seen - above.sum::<f64>()
    }

    /// The information on the log of the expected number seen.
    fn information_on_size(&self) -> f64 {
        let withheld: f64 = self.within.iter().map(|within| within.variance).sum();
        (self.expected - withheld).max(1e-12 * self.expected)
    }

    /// The excess rises with the log of the number, so Newton's steps are kept in a bracket.
    fn maximise_expected(&mut self) {
        let (mut low, mut high) = (self.seen.max(1e-9).ln(), f64::INFINITY);
        let mut at = low;
        for _ in 0..100 {
            let excess = self.expect(at.exp());
            let step = -excess / self.information_on_size();
            if step.abs() < 1e-13 || step.is_nan() || high - low < 1e-13 {
                return;
            }
            (low, high) = if excess < 0.0 { (at, high) } else { (low, at) };
            let next = at + step.min(1.0);
            at = if low < next && next < high { next } else { 0.5 * (low + high) };
        }
    }

    fn hidden(&self) -> f64 {
        (self.expected - self.seen).max(0.0) + self.expected * self.log_odds.exp()
    }

    /// How the log of the number hidden follows that of the expected number seen, and the odds.
    fn leverage(&self) -> (f64, f64) {
        let of_size = 1.0 + self.seen / self.hidden();
        (of_size, of_size * logistic(self.log_odds))
    }

    /// Gives the counts the values and the slope with which their gradient is the one wanted.
    fn impute(&mut self, slope: f64) -> f64 {
        let (of_size, of_odds) = self.leverage();
        let pull = slope * of_size / self.information_on_size();
        for (&(slot, _), within) in self.ranges.iter().zip(&self.within) {
            self.counts.counts[slot] = within.mean - pull * within.variance;
        }
        slope * of_odds
    }
}

impl<C: Cells> Model for Ranges<C> {
    fn evaluate(&mut self, theta: &[f64]) -> Point {
        self.log_odds = self.counts.evaluate(theta).log_odds;
        match self.intensity {
            Some(term) => _ = self.expect(theta[term].exp()),
            None => self.maximise_expected(),
        }
        let mean = |slot: usize| self.expected * self.counts.share(slot);
        let mut ranges = self.ranges.iter().zip(&self.within).peekable();
        let of_cell = |(slot, &count): (usize, &f64)| match ranges.next_if(|(r, _)| r.0 == slot) {
            Some((_, within)) => -within.log_chance,
            None => misfit(count, mean(slot)),
        };
        let cells: f64 = self.counts.counts.iter().enumerate().map(of_cell).sum();
        let sum =
            self.saturated + cells + mean(self.counts.counts.len()) - self.log_chance_of_somebody();
        let log_odds = (self.hidden() / self.seen).ln();
        Point { misfit: if sum.is_nan() { f64::INFINITY } else { sum }, log_odds }
    }

    fn gradient(&mut self, free: &[usize], slope: f64, gradient: &mut [f64]) {
        let Some(intensity) = self.intensity else {
            let slope = self.impute(slope);
            return self.counts.gradient(free, slope, gradient);
        };
        let somebody = self.log_chance_of_somebody().exp();
        for (&(slot, _), within) in self.ranges.iter().zip(&self.within) {
            self.counts.counts[slot] = within.mean / somebody;
        }
        self.counts.gradient(free, 0.0, gradient);
        if let Some(place) = free.iter().position(|&term| term == intensity) {
            gradient[place] += self.expected - self.counts.counts.iter().sum::<f64>();
        }
    }

    /// For a fit, which has no term for the number listed. The curvature that `slope` brings is
    /// approximate, which costs a profile a step or two.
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
        for (&(slot, _), within) in self.ranges.iter().zip(&self.within) {
            let score = self.counts.share_score(slot);
            out.hessian.add_outer(-within.variance, &score);
            add_scaled(&mut withheld, within.variance, &score);
        }
        out.hessian.add_outer(-1.0 / self.information_on_size(), &withheld);
        let (of_size, of_odds) = self.leverage();
        odds.iter_mut().for_each(|slope| *slope *= of_odds);
        add_scaled(odds, of_size / self.information_on_size(), &withheld);
    }

    /// A range counts as an exact count, blurred by a uniform error of its width.
    fn information(&mut self, free: &[usize]) -> Matrix {
        let (ranges, expected) = (&self.ranges, self.expected);
        let weight = |slot: usize, share: f64| {
            let range = ranges.binary_search_by_key(&slot, |range| range.0).map(|i| ranges[i].1);
            let mean = expected * share;
            let width = range.map_or(0.0, |range| (range.upper - range.lower).min(6.0 * mean));
            mean * mean / (mean + width * width / 12.0)
        };
        let intensity = free.iter().position(|&term| Some(term) == self.intensity);
        self.counts.outer_scores(free, intensity, weight)
    }

    fn expected(&mut self) -> Vec<f64> {
        self.counts.expected_of(self.expected)
    }

    fn units(&mut self, visit: &mut dyn FnMut(Unit<'_>)) {
        let with_mean = |&(slot, range): &(usize, Range)| {
            (range, self.expected * self.counts.share(slot).max(0.0))
        };
        let ranges: Vec<(Range, f64)> = self.ranges.iter().map(with_mean).collect();
        let (seen, listed) = (self.seen, self.expected);
        self.counts.units(&mut |unit| visit(Unit { seen, ranges: &ranges, listed, ..unit }));
    }

    fn shares(&mut self, theta: &[f64]) -> Vec<f64> {
        self.evaluate(theta);
        let scale = self.expected / self.seen;
        self.counts.shares(theta).iter().map(|share| scale * share).collect()
    }
}
