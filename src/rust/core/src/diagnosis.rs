//! Tells an estimate that exists from one that is infinite or arbitrary.
//!
//! A log-linear model knows the answer exactly. For the others, the solver has run until nothing
//! more could be gained, so the Hessian is flat both along a ridge and towards an infinite
//! coefficient. How far the solver travelled, and probes on either side, tell the two apart.

use crate::fitter::Fitter;
use crate::matrix::{Matrix, add_scaled, largest, norm};
use crate::solver::{Objective, Solution};

/// A coefficient moves with the flat directions if it has this much of a unit step along them.
pub const INVOLVED: f64 = 1e-3;
/// A solver that went this far along flat directions was chasing an infinite coefficient.
const FAR: f64 = 7.0;
/// Odds of being hidden beyond this are on their way to infinity, unless they lie on a ridge.
pub const LARGE_ODDS: f64 = 1e3;
/// Likewise for a number hidden on its way to zero.
pub const FEW_HIDDEN: f64 = 1e-3;

/// What the data say about the estimate, from best to worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    /// An interior maximum.
    Ok,
    /// A coefficient is infinite, and the size is finite.
    Boundary,
    /// The likelihood keeps rising with the size.
    Unbounded,
    /// The likelihood is flat along a ridge.
    Unidentified,
    /// No convergence.
    Failed,
}

/// `None` for a quantity that is finite and unique; otherwise its infinity, or NaN if arbitrary.
pub type Limit = Option<f64>;

/// The limits at a maximum.
#[derive(Clone, Default)]
pub struct Verdict {
    /// Of the log odds of being hidden.
    pub odds: Limit,
    /// Of the terms that have one.
    pub terms: Vec<(usize, f64)>,
    /// Whether different finite coefficients fit equally well.
    pub ridge: bool,
    /// Whether the limit of the log odds is exact, and not judged from where the solver stopped.
    pub exact: bool,
}

impl Verdict {
    pub fn status(&self) -> Status {
        match self.odds {
            Some(f64::INFINITY) => Status::Unbounded,
            Some(odds) if odds.is_nan() => Status::Unidentified,
            _ if self.ridge => Status::Unidentified,
            None if self.terms.is_empty() => Status::Ok,
            _ => Status::Boundary,
        }
    }

    pub fn add(&mut self, term: usize, limit: Limit) {
        self.terms.extend(limit.map(|limit| (term, limit)));
        self.ridge |= limit.is_some_and(f64::is_nan);
    }
}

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
    /// The verdict on a log-linear model. Terms are looked into only if `in_full`.
    pub fn exact_verdict(&self, in_full: bool) -> Option<Verdict> {
        let facts = self.existence.as_ref()?.as_ref().ok()?;
        let mut verdict = Verdict {
            odds: facts.limit(0).ok()?,
            terms: Vec::new(),
            ridge: facts.ridge,
            exact: true,
        };
        for (column, &term) in (1..).zip(&self.own) {
            let brief = facts.redundant.contains(&column).then_some(f64::NAN);
            let limit = if in_full { facts.limit(column).ok()? } else { brief };
            verdict.terms.extend(limit.map(|limit| (term, limit)));
        }
        Some(verdict)
    }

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
