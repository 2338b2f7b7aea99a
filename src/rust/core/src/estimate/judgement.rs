//! Decides, at the maximum, whether each stratum's size and coefficients are finite and unique.
//!
//! Each stratum is judged with the shared coefficients held. If those are themselves infinite or
//! arbitrary, whatever follows them is too.

use crate::estimate::all_strata::{Joint, Local, total};
use crate::estimate::flat_directions::{FEW_HIDDEN, INVOLVED, LARGE_ODDS, limits, odds_limit};
use crate::estimate::one_stratum::Fitter;
use crate::estimate::problem::Problem;
use crate::numeric::curvature::Curvature;
use crate::numeric::matrix::{Matrix, add_scaled, dot, norm};
use crate::numeric::solver::Stop;
use crate::numeric::watch::map_all;
use crate::population::HiddenCell;
use crate::population::size_term::SizeTerm;
use crate::population::verdict::{Limit, Verdict};
use crate::spec::term::Term;

/// With shared coefficients, this many strata at most are put to the test one at a time.
const MOST_TESTED_ALONE: usize = 30;

impl Problem<'_> {
    /// The verdict on each stratum at the joint's maximum, or `None` where it was not reached.
    /// Without `in_full`, the terms' limits are only good for the status.
    ///
    /// A solver can slide to the far end of a ridge. So a size that seems infinite, or to hide
    /// nobody, is arbitrary if a moderate one fits as well.
    pub(crate) fn verdicts(
        &self,
        joint: &mut Joint<'_>,
        terms: &[Term],
        in_full: bool,
    ) -> Vec<Option<Verdict>> {
        let mut verdicts = joint.verdicts(Some(in_full));
        let moderate = |(s, verdict): (usize, &Option<Verdict>)| {
            let limit =
                verdict.as_ref().filter(|v| !v.exact)?.odds.filter(|odds| odds.is_infinite())?;
            let many = 0.1 * LARGE_ODDS * self.strata[s].table.seen;
            Some((s, if limit > 0.0 { many } else { 100.0 * FEW_HIDDEN }))
        };
        let extreme: Vec<(usize, f64)> = verdicts.iter().enumerate().filter_map(moderate).collect();
        let together = !joint.shared.is_empty() && extreme.len() > MOST_TESTED_ALONE;
        for held in extreme.chunks(if together { extreme.len() } else { 1 }) {
            if self.fits_as_well(joint, terms, held) {
                for &(s, _) in held {
                    verdicts[s].iter_mut().for_each(|verdict| verdict.odds = Some(f64::NAN));
                }
            }
        }
        verdicts
    }

    /// Whether the cells fit as well with about these numbers hidden in these strata.
    fn fits_as_well(&self, joint: &Joint<'_>, terms: &[Term], held: &[(usize, f64)]) -> bool {
        let range =
            if joint.shared.is_empty() { held[0].0..held[0].0 + 1 } else { 0..self.strata.len() };
        let mut other = Joint::new(self, &self.strata[range.clone()], terms, HiddenCell::Counted);
        for (copy, fitter) in other.fitters.iter_mut().zip(&joint.fitters[range.clone()]) {
            copy.likelihood.pinned.clone_from(&fitter.likelihood.pinned);
        }
        for &(s, hidden) in held {
            other.fitters[s - range.start].likelihood.size_term = SizeTerm::Held(hidden);
        }
        other.follow(false);
        let is_near = |&(s, hidden): &(usize, f64)| {
            let likelihood = &other.fitters[s - range.start].likelihood;
            (likelihood.point.log_odds - (hidden / likelihood.seen).ln()).abs() < 0.01
        };
        let misfit =
            |fitters: &[Fitter<'_>]| fitters.iter().map(|f| f.likelihood.point.misfit).sum::<f64>();
        let best = misfit(&joint.fitters[range.clone()]);
        held.iter().all(is_near)
            && misfit(&other.fitters) < best + 100.0 * joint.limits.tolerance(best)
    }
}

impl Joint<'_> {
    /// The verdicts from the flat directions alone, whatever a model knows of its limits.
    pub(super) fn flat_verdicts(&mut self) -> Vec<Option<Verdict>> {
        self.verdicts(None)
    }

    /// `exactly` says whether exact limits are wanted in full, if they are wanted.
    fn verdicts(&mut self, exactly: Option<bool>) -> Vec<Option<Verdict>> {
        let mut verdicts = map_all(&mut self.fitters, |fitter| fitter.verdict(exactly));
        match self.solution.stop {
            Stop::Regular => {}
            Stop::Failed => verdicts.fill(None),
            Stop::Level => self.add_shared_limits(&mut verdicts),
        }
        verdicts
    }

    fn add_shared_limits(&mut self, verdicts: &mut [Option<Verdict>]) {
        let locals = self.locals();
        let value = self.solution.value;
        let flat = Curvature::new(&total(&locals).hessian, self.limits.flatness(value)).flat;
        if flat.columns() == 0 {
            return;
        }
        let (solution, start) = (self.solution.clone(), self.start.clone());
        let noise = self.limits.tolerance(value);
        let shared_limits = limits(self, &solution, &start, &flat, noise);
        let mut travel = solution.x;
        add_scaled(&mut travel, -1.0, &start);
        let diverges = shared_limits.iter().flatten().all(|limit| limit.is_infinite());
        let drift = Drift { flat: &flat, travel: flat.transposed_times(&travel), diverges };
        for ((fitter, local), verdict) in self.fitters.iter().zip(&locals).zip(verdicts) {
            if let Some(verdict) = verdict {
                self.shared
                    .iter()
                    .zip(&shared_limits)
                    .for_each(|(&i, &limit)| verdict.add(i, limit));
                drift.spread(fitter, local, verdict);
            }
        }
    }
}

/// How the shared coefficients moved along their flat directions.
struct Drift<'a> {
    flat: &'a Matrix,
    travel: Vec<f64>,
    diverges: bool,
}

impl Drift<'_> {
    /// Adds the limits of what follows the shared coefficients in one stratum.
    fn spread(&self, fitter: &Fitter<'_>, local: &Local, verdict: &mut Verdict) {
        for (row, &term) in fitter.likelihood.free.iter().enumerate() {
            let link: Vec<f64> = (0..local.link.columns()).map(|j| local.link[(row, j)]).collect();
            verdict.add(term, self.limit(&link));
        }
        let loading = norm(&self.flat.transposed_times(&local.odds_link));
        let limit = odds_limit(fitter.likelihood.seen, fitter.likelihood.point.log_odds, loading);
        (verdict.odds, verdict.exact) = (verdict.odds.or(limit), false);
    }

    fn limit(&self, link: &[f64]) -> Limit {
        let loadings = self.flat.transposed_times(link);
        let infinity = f64::INFINITY.copysign(dot(&loadings, &self.travel));
        (norm(&loadings) >= INVOLVED).then_some(if self.diverges { infinity } else { f64::NAN })
    }
}

impl Fitter<'_> {
    fn verdict(&mut self, exactly: Option<bool>) -> Option<Verdict> {
        let mut verdict = match self.solution.stop {
            _ if self.likelihood.seen == 0.0 => {
                Verdict { odds: Some(f64::NAN), ..Verdict::default() }
            }
            Stop::Failed => return None,
            _ if self.is_concave() && exactly.is_some() => {
                self.likelihood.model.exact()?.verdict(exactly?)?
            }
            Stop::Regular => Verdict::default(),
            Stop::Level => {
                let local = self.local(&[]);
                self.numerical_verdict(&local.curvature.flat, &local.odds_gradient)
            }
        };
        verdict.odds = verdict.odds.or(self.rival.then_some(f64::NAN));
        for (i, &value) in self.likelihood.theta.iter().enumerate() {
            if value.is_infinite() && self.spec.fixed_value(self.terms[i]).is_none() {
                verdict.add(i, Some(value));
            }
        }
        Some(verdict)
    }
}
