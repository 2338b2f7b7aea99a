//! What each term would gain if it were added, from one pass at the current model.
//!
//! A term acts much as a Poisson count does: the gradient is its expected count less its observed
//! one, and the curvature is the expected count. That gives the gain with all else held, which is
//! then raised by the share of the curvature that the other coefficients would take up.

use super::Searcher;
use crate::estimate::fit::Fit;
use crate::numeric::curvature::Curvature;
use crate::numeric::matrix::{Matrix, add_scaled, dot};
use crate::numeric::solver::Derivatives;
use crate::numeric::special::misfit;
use crate::numeric::watch::map_all;
use crate::population::HiddenCell;
use crate::spec::Precision;
use crate::spec::term::Term;

/// A term is fitted if this many times its predicted gain, and this much more, could win the step.
/// The study of screening in `make studies` tests the two.
const SAFETY: (f64, f64) = (1.7, 0.3);
/// No prediction is trusted for a term that keeps less than this share of its curvature.
const LEAST_KEPT: f64 = 0.04;

/// The prediction for one term.
#[derive(Clone, Copy)]
pub struct Prospect {
    /// In the log-likelihood. It is infinite if there is no telling.
    pub gain: f64,
    /// The size, over the strata that the search compares.
    pub estimate: f64,
}

impl Prospect {
    pub fn most_gain(self) -> f64 {
        SAFETY.0 * self.gain + SAFETY.1
    }
}

/// Derivatives in some coefficients, with those before them maximised out.
struct Reduced {
    derivatives: Derivatives,
    /// Each one's curvature with all else held.
    alone: Vec<f64>,
    /// How the number hidden follows each.
    hidden_slopes: Vec<f64>,
}

impl Searcher<'_> {
    pub(super) fn prospects(&self, terms: &[Term], fit: &Fit, additions: &[Term]) -> Vec<Prospect> {
        let (spec, all) = (self.problem.spec, [terms, additions].concat());
        let is_free = |s: usize, i: usize| {
            fit.theta[s][i].is_finite() && spec.fixed_value(terms[i]).is_none()
        };
        let shared: Vec<usize> =
            (0..terms.len()).filter(|&i| spec.shares(terms[i]) && is_free(0, i)).collect();
        let mut groups = map_all(0..self.problem.strata.len(), |s| {
            let own = (0..terms.len()).filter(|&i| !spec.shares(terms[i]) && is_free(s, i));
            let free: Vec<usize> =
                own.chain(shared.clone()).chain(terms.len()..all.len()).collect();
            self.derivatives(s, &all, fit, &free)?
                .reduce(free.len() - shared.len() - additions.len())
        });
        if spec.shares(Term::Lists(0b11)) {
            let sum = groups.into_iter().reduce(|sum, next| Some(sum?.plus(&next?))).flatten();
            groups = vec![sum.and_then(|sum| sum.reduce(shared.len()))];
        }
        let prospect = |j: usize| {
            let mut prospect = Prospect { gain: 0.0, estimate: fit.total(&self.compared) };
            for group in &groups {
                let (gain, change) = group.as_ref().map_or((f64::INFINITY, 0.0), |g| g.prospect(j));
                (prospect.gain, prospect.estimate) =
                    (prospect.gain + gain, prospect.estimate + change);
            }
            let seen = fit.strata.iter().zip(&self.compared).map(|(s, &c)| s.listed * f64::from(c));
            Prospect { estimate: prospect.estimate.max(seen.sum()), ..prospect }
        };
        (0..additions.len()).map(prospect).collect()
    }

    /// `None` if the fit's coefficients alone do not reproduce it.
    fn derivatives(&self, s: usize, all: &[Term], fit: &Fit, free: &[usize]) -> Option<Reduced> {
        let (problem, mut theta) = (self.problem, fit.theta[s].clone());
        theta.resize(all.len(), 0.0);
        let context = (problem.spec, problem.watch, Precision::Full);
        let mut model = problem.strata[s].model(context, all, (&theta, &[]), HiddenCell::Unknown);
        let misfit = model.evaluate(&theta).misfit;
        let (mut derivatives, mut odds) = (Derivatives::default(), vec![0.0; free.len()]);
        derivatives.reset(free.len());
        model.differentiate(free, 0.0, &mut derivatives, &mut odds);
        let hidden = if self.compared[s] { fit.strata[s].hidden } else { 0.0 };
        let is_sound = (2.0 * misfit - fit.strata[s].deviance).abs() < 1e-3
            && derivatives.hessian.is_finite()
            && hidden.is_finite();
        is_sound.then(|| Reduced {
            alone: (0..free.len()).map(|j| derivatives.hessian[(j, j)]).collect(),
            hidden_slopes: odds.iter().map(|slope| hidden * slope).collect(),
            derivatives,
        })
    }
}

impl Reduced {
    fn plus(mut self, other: &Reduced) -> Self {
        self.derivatives.add(1.0, &other.derivatives);
        add_scaled(&mut self.alone, 1.0, &other.alone);
        add_scaled(&mut self.hidden_slopes, 1.0, &other.hidden_slopes);
        self
    }

    /// Maximises out the first coefficients. `None` if they are not at their maximum.
    fn reduce(self, first: usize) -> Option<Self> {
        let Derivatives { gradient, hessian } = &self.derivatives;
        let rest = gradient.len() - first;
        let inverse =
            Curvature::new(&Matrix::from_fn(first, first, |i, j| hessian[(i, j)]), 1e-6).inverse;
        let cross = hessian.view().submatrix(0, first, first, rest);
        let link = Matrix::product(inverse.view(), cross);
        let mut reduced = Matrix::from_fn(rest, rest, |i, j| hessian[(first + i, first + j)]);
        reduced.add(-1.0, &Matrix::product(cross.transpose(), link.view()));
        let follow = |slopes: &[f64]| {
            let mut rest = slopes[first..].to_vec();
            add_scaled(&mut rest, -1.0, &link.transposed_times(&slopes[..first]));
            rest
        };
        (dot(&inverse.times(&gradient[..first]), gradient) < 1e-3).then(|| Self {
            derivatives: Derivatives { gradient: follow(gradient), hessian: reduced },
            alone: self.alone[first..].to_vec(),
            hidden_slopes: follow(&self.hidden_slopes),
        })
    }

    /// One term's gain, and the change that it makes to the number hidden.
    fn prospect(&self, j: usize) -> (f64, f64) {
        let (slope, curvature) = (self.derivatives.gradient[j], self.derivatives.hessian[(j, j)]);
        if slope.abs() < 1e-6 && self.alone[j].abs() < 1e-6 {
            return (0.0, 0.0);
        }
        // A rate can only raise a chance so far, which takes some of the count from the curvature.
        let expected = self.alone[j].max(slope);
        let kept = (curvature + expected - self.alone[j]) / expected;
        if expected <= 0.0 || kept < LEAST_KEPT {
            return (f64::INFINITY, 0.0);
        }
        let step = (-slope / (kept * expected)).clamp(-1.0, 10.0);
        (misfit(expected - slope, expected) / kept, step * self.hidden_slopes[j])
    }
}
