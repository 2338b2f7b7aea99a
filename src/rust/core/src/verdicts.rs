//! Gathers the verdict on each stratum, and on the coefficients that strata share.

use crate::curvature::Curvature;
use crate::diagnosis::{INVOLVED, Limit, Verdict, limits, odds_limit};
use crate::fitter::Fitter;
use crate::joint::{Joint, Local, total};
use crate::matrix::{Matrix, add_scaled, dot, norm};
use crate::solver::Stop;
use crate::term::Term;
use crate::watch::map_all;

impl Joint<'_> {
    /// The verdict on each stratum at the maximum, or `None` where it was not reached.
    /// Without `in_full`, the terms' limits are only good for the status.
    pub fn verdicts(&mut self, terms: &[Term], in_full: bool) -> Vec<Option<Verdict>> {
        let mut verdicts = map_all(&mut self.fitters, |fitter| fitter.verdict(terms, in_full));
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
        let limit = limit.map(|limit| if self.diverges { limit } else { f64::NAN });
        verdict.odds = verdict.odds.or(limit);
    }

    fn limit(&self, link: &[f64]) -> Limit {
        let loadings = self.flat.transposed_times(link);
        let infinity = f64::INFINITY.copysign(dot(&loadings, &self.travel));
        (norm(&loadings) >= INVOLVED).then_some(if self.diverges { infinity } else { f64::NAN })
    }
}

impl Fitter<'_> {
    fn verdict(&mut self, terms: &[Term], in_full: bool) -> Option<Verdict> {
        let mut verdict = match self.solution.stop {
            _ if self.likelihood.seen == 0.0 => {
                Verdict { odds: Some(f64::NAN), ..Verdict::default() }
            }
            Stop::Failed => return None,
            _ if self.existence.is_some() => self.exact_verdict(in_full)?,
            Stop::Regular => Verdict::default(),
            Stop::Level => {
                let local = self.local(&[]);
                self.numerical_verdict(&local.curvature.flat, &local.odds_gradient)
            }
        };
        for (i, &value) in self.likelihood.theta.iter().enumerate() {
            if value.is_infinite() && self.spec.fixed_value(terms[i]).is_none() {
                verdict.add(i, Some(value));
            }
        }
        Some(verdict)
    }
}
