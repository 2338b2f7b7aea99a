//! Intervals from the multinomial likelihood, profiled over the number hidden.

mod bias;
mod surface;
mod total;

use crate::estimate::all_strata::{self, Joint};
use crate::estimate::fit::Fit;
use crate::estimate::problem::Problem;
use crate::numeric::watch::map_all;
use crate::population::HiddenCell;
use crate::population::size_term::SizeTerm;
use crate::spec::term::Term;
use bias::MANY_STRATA;
use surface::Surface;

/// With shared coefficients, one stratum's profile refits every other up to this many strata.
/// Beyond it, a quadratic in the shared coefficients stands in for them.
const MOST_REFITTED: usize = 30;

/// Lower and upper limits on the number hidden. A limit that cannot be found is NaN.
#[derive(Clone, Debug)]
pub struct Intervals {
    /// For each stratum.
    pub strata: Vec<[f64; 2]>,
    /// For each sum, over those of its strata that have a size.
    pub sums: Vec<[f64; 2]>,
}

impl Problem<'_> {
    /// The limits at which the signed root of the likelihood ratio is `z`. Those of a sum may be
    /// `widened` for its bias.
    pub fn intervals(
        &self,
        terms: &[Term],
        theta: &[Vec<f64>],
        sums: &[Vec<usize>],
        widened: bool,
        z: f64,
    ) -> Intervals {
        let fit = self.fit(terms, Some(theta));
        let count = self.strata.len();
        self.watch.expect(count + sums.len());
        let rest = self.backgrounds(terms, &fit);
        let strata = map_all(0..count, |s| {
            let hidden = fit.strata[s].hidden;
            let surface = (!hidden.is_nan()).then(|| self.stratum_surface(terms, &fit, s, &rest));
            self.watch.advance();
            surface.map_or([f64::NAN; 2], |mut surface| surface.limits(hidden.is_finite(), z))
        });
        let is_many = widened && sums.iter().any(|sum| sum.len() >= MANY_STRATA);
        let unbiased = map_all(0..count, |s| {
            (is_many && fit.strata[s].hidden.is_finite())
                .then(|| self.unbiased_hidden(terms, &fit, s))
        });
        let sums = map_all(sums, |sum| {
            let summed: Vec<usize> =
                sum.iter().copied().filter(|&s| fit.strata[s].hidden.is_finite()).collect();
            self.watch.advance();
            match summed[..] {
                [] => [f64::NAN; 2],
                [s] => strata[s],
                _ => {
                    self.sum_limits(terms, &fit, summed, (&strata, widened.then_some(&unbiased)), z)
                }
            }
        });
        Intervals { strata, sums }
    }

    /// The profile interval of a sum, widened to hold the estimate. With many strata it also holds
    /// a copy of itself that is moved by the bias of its centre.
    fn sum_limits(
        &self,
        terms: &[Term],
        fit: &Fit,
        summed: Vec<usize>,
        (limits, unbiased): (&[[f64; 2]], Option<&[Option<f64>]>),
        z: f64,
    ) -> [f64; 2] {
        let own: Vec<[f64; 2]> = summed.iter().map(|&s| limits[s]).collect();
        let estimate: f64 = summed.iter().map(|&s| fit.strata[s].hidden).sum();
        let joint = self.free_joint(terms, fit, 0..self.strata.len());
        let mut surface = Surface::new(joint, fit, summed.clone(), 0);
        let [lower, upper] = surface.total(&own, z);
        let Some(unbiased) = unbiased else {
            return [lower, upper];
        };
        let unbiased: Option<f64> = summed.iter().map(|&s| unbiased[s]).sum();
        let unbiased = unbiased.filter(|_| summed.len() >= MANY_STRATA);
        let centre: f64 = surface.centre.iter().map(|x| x.exp_m1()).sum();
        let shift = unbiased.map_or(0.0, |unbiased| unbiased - centre);
        let (lower, upper) = (lower + shift.min(0.0), upper + shift.max(0.0));
        // Not `max`, which would turn a limit that was not found into one.
        [if lower < 0.0 { 0.0 } else { lower }, if upper < estimate { estimate } else { upper }]
    }

    /// Twice the fall of one stratum's profile log-likelihood at each number hidden.
    pub fn profile(
        &self,
        terms: &[Term],
        theta: &[Vec<f64>],
        s: usize,
        hidden: &[f64],
    ) -> Vec<f64> {
        let fit = self.fit(terms, Some(theta));
        let mut surface = self.stratum_surface(terms, &fit, s, &self.backgrounds(terms, &fit));
        hidden.iter().map(|hidden| 2.0 * surface.height(&[hidden.ln_1p()], true)).collect()
    }

    /// These strata at their multinomial maximum, or at their conditional one if they have no size.
    fn free_joint<'t>(
        &'t self,
        terms: &'t [Term],
        fit: &Fit,
        range: std::ops::Range<usize>,
    ) -> Joint<'t> {
        let mut joint = Joint::new(self, &self.strata[range.clone()], terms, HiddenCell::Counted);
        joint.pin_as(&fit.theta[range.clone()]);
        joint.solution.x = joint.shared.iter().map(|&i| fit.theta[0][i]).collect();
        for (fitter, s) in joint.fitters.iter_mut().zip(range) {
            fitter.solution.x = fitter.likelihood.gather(&fit.theta[s]);
            if fit.strata[s].hidden.is_finite() {
                fitter.likelihood.size_term = SizeTerm::Free;
            }
        }
        joint
    }

    /// For each stratum, the quadratic that stands in for the others, if one is needed.
    fn backgrounds(&self, terms: &[Term], fit: &Fit) -> Vec<all_strata::Background> {
        if fit.shared_covariance.rows() == 0 || self.strata.len() <= MOST_REFITTED {
            return Vec::new();
        }
        let mut joint = self.free_joint(terms, fit, 0..self.strata.len());
        joint.follow(false);
        let locals = joint.locals();
        let all = all_strata::total(&locals);
        let without = |local: &all_strata::Local| {
            let mut rest = all.clone();
            rest.add(-1.0, &local.outer);
            (joint.solution.x.clone(), rest)
        };
        locals.iter().map(without).collect()
    }

    fn stratum_surface<'t>(
        &'t self,
        terms: &'t [Term],
        fit: &Fit,
        s: usize,
        backgrounds: &[all_strata::Background],
    ) -> Surface<'t> {
        let alone = fit.shared_covariance.rows() == 0 || !backgrounds.is_empty();
        let range = if alone { s..s + 1 } else { 0..self.strata.len() };
        let mut joint = self.free_joint(terms, fit, range.clone());
        joint.background = backgrounds.get(s).cloned();
        Surface::new(joint, fit, vec![s], range.start)
    }
}
