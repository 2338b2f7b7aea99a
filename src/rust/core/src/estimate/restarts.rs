//! Other starts for a likelihood that may have several maxima. They are the same every time, so a
//! fit does not depend on any seed.

use super::one_stratum::Fitter;
use crate::numeric::solver::{Limits, Objective, Stop, minimise};
use crate::spec::term::Term;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

/// Another start replaces a solution only if it is better by more than this.
const BETTER: f64 = 1e-7;
/// A rough solve stops when a step promises less than this.
const ROUGH: f64 = 1e-3;
/// A maximum whose coefficients' variances sum to more than this is doubtful.
const WIDE: f64 = 100.0;

impl Fitter<'_> {
    /// Whether a better maximum than the solution may lie elsewhere.
    pub fn may_have_other_maxima(&self) -> bool {
        let wide = self.solution.variance > WIDE || self.rugged || self.spec.always_restart;
        (self.solution.stop != Stop::Regular || wide) && !self.is_concave()
    }

    /// Tries other starts, and notes whether one fits as well with another size. The first two
    /// trade main effects against pairs, towards nobody hidden and towards very many: rival
    /// maxima mostly lie that way. The rest are random.
    pub fn restart(&mut self) {
        let mut random = Pcg64::seed_from_u64(0);
        let extra = self.rugged && self.solution.stop != Stop::Regular && !self.spec.always_restart;
        let mut maxima = vec![(self.solution.value, self.likelihood.point.log_odds)];
        for lift in [3.0, -2.0].into_iter().take(self.spec.restarts) {
            let shift = |(x, &i): (&f64, &usize)| match self.terms[i] {
                term @ Term::Lists(_) if term.order() <= 2 => {
                    x + lift * f64::from(3 - 2 * term.order() as i32)
                }
                _ => *x,
            };
            maxima.extend(
                self.attempt(self.start.iter().zip(&self.likelihood.free).map(shift).collect()),
            );
        }
        for i in 2..self.spec.restarts * if extra { 5 } else { 1 } {
            let spread = [2.0, 1.0, 3.0][i % 3];
            let shift = |x: &f64| x + random.random_range(-spread..spread);
            maxima.extend(self.attempt(self.start.iter().map(shift).collect()));
        }
        let ceiling = self.solution.value + 100.0 * self.limits.tolerance(self.solution.value);
        let size = |log_odds: f64| log_odds.exp().ln_1p();
        let here = size(self.likelihood.point.log_odds);
        self.rival =
            maxima.iter().any(|&(value, odds)| value < ceiling && (size(odds) - here).abs() > 1e-3);
    }

    /// Most starts of a model with classes end on a boundary, whose last digits take long. So a
    /// start is first taken roughly to its end, and goes on only if that is a new rival.
    fn scout(&mut self, start: Vec<f64>) -> Option<Vec<f64>> {
        let size = |fitter: &Self| fitter.likelihood.point.log_odds.exp().ln_1p();
        let (before, limits) = (size(self), Limits { enough: ROUGH, ..self.limits });
        let rough = minimise(&mut self.likelihood, start, limits);
        let gap = rough.value - self.solution.value;
        let is_known = gap > 0.0 && (size(self) - before).abs() < 0.003;
        if self.solution.stop != Stop::Failed && (is_known || gap > 300.0 * ROUGH) {
            self.solution.hessian = None;
            self.likelihood.value(&self.solution.x);
            return None;
        }
        Some(rough.x)
    }

    /// Solves from another start, and keeps the better solution. Returns the value and log odds
    /// that the start led to, if it converged.
    pub fn attempt(&mut self, mut start: Vec<f64>) -> Option<(f64, f64)> {
        if self.terms.iter().any(|term| term.is_of_class()) {
            start = self.scout(start)?;
        }
        let other = minimise(&mut self.likelihood, start, self.limits);
        let reached =
            (other.stop != Stop::Failed).then_some((other.value, self.likelihood.point.log_odds));
        if other.improves_on(&self.solution, BETTER.max(self.limits.tolerance(other.value))) {
            self.solution = other;
        } else {
            self.solution.hessian = None;
            self.likelihood.value(&self.solution.x);
        }
        reached
    }
}
