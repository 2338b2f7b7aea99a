//! Tells a coefficient that runs off to infinity from one that the data leave arbitrary.
//!
//! The solver has run until nothing more could be gained, so the Hessian is flat both along a ridge
//! and towards an infinite coefficient. How far the solver travelled, and probes on either side,
//! tell the two apart. A model that knows its limits exactly needs none of this.

use crate::estimate::one_stratum::Fitter;
use crate::numeric::matrix::{Matrix, add_scaled, largest, norm};
use crate::numeric::solver::{Objective, Solution};
use crate::population::verdict::{Limit, Verdict};

/// A coefficient moves with the flat directions if it has this much of a unit step along them.
pub const INVOLVED: f64 = 1e-3;
/// A solver that went this far along flat directions was chasing an infinite coefficient.
const FAR: f64 = 7.0;
/// Odds of being hidden beyond this are on their way to infinity, unless they lie on a ridge.
pub const LARGE_ODDS: f64 = 1e3;
/// Likewise for a number hidden on its way to zero.
pub const FEW_HIDDEN: f64 = 1e-3;

/// The limit of each coefficient of a solution whose Hessian has these `flat` directions.
pub fn limits(
    objective: &mut dyn Objective,
    solution: &Solution,
    start: &[f64],
    flat: &Matrix,
    noise: f64,
) -> Vec<Limit> {
    let mut travel = solution.x.clone();
    add_scaled(&mut travel, -1.0, start);
    let drift = flat.times(&flat.transposed_times(&travel));
    let went_far = largest(&drift) > FAR;
    let mut limit = |i: usize| {
        let loadings: Vec<f64> = (0..flat.columns()).map(|j| flat[(i, j)]).collect();
        if norm(&loadings) < INVOLVED {
            return None;
        }
        if went_far && (flat.columns() == 1 || drift[i].abs() > 0.5 * FAR) {
            return Some(f64::INFINITY.copysign(drift[i]));
        }
        let direction = flat.times(&loadings);
        let mut is_level = |distance: f64| {
            let mut probe = solution.x.clone();
            add_scaled(&mut probe, distance / norm(&direction), &direction);
            objective.value(&probe) < solution.value + 100.0 * noise
        };
        Some(match (is_level(-FAR), is_level(FAR)) {
            (true, false) => f64::NEG_INFINITY,
            (false, true) => f64::INFINITY,
            _ => f64::NAN,
        })
    };
    let limits = (0..start.len()).map(&mut limit).collect();
    objective.value(&solution.x);
    limits
}

/// The limit of the log odds, judged by their size alone, when they change by `loading` along
/// a unit step in the flat directions.
pub fn odds_limit(seen: f64, log_odds: f64, loading: f64) -> Limit {
    let odds = log_odds.exp();
    if seen * odds < FEW_HIDDEN && (loading >= INVOLVED || seen * odds < 1e-30) {
        Some(f64::NEG_INFINITY)
    } else if loading < INVOLVED {
        None
    } else {
        Some(if odds > LARGE_ODDS { f64::INFINITY } else { f64::NAN })
    }
}

impl Fitter<'_> {
    /// The verdict from the flat directions and the gradient of the log odds at the solution.
    pub fn numerical_verdict(&mut self, flat: &Matrix, odds_gradient: &[f64]) -> Verdict {
        let mut verdict = Verdict::default();
        if flat.columns() == 0 {
            return verdict;
        }
        let noise = self.limits.tolerance(self.solution.value);
        let limits = limits(&mut self.likelihood, &self.solution, &self.start, flat, noise);
        for (&term, limit) in self.likelihood.free.iter().zip(limits) {
            verdict.add(term, limit);
        }
        let loading = norm(&flat.transposed_times(odds_gradient));
        verdict.odds = odds_limit(self.likelihood.seen, self.likelihood.point.log_odds, loading);
        verdict
    }
}
