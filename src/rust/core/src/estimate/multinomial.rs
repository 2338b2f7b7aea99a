//! The maximum of the multinomial likelihood, from that of the conditional one.
//!
//! The multinomial's extra factor, the chance of seeing so many, is highest when nobody is hidden.
//! So its maximum can lie there when the conditional one is elsewhere, or runs off to infinity.

use super::all_strata::Joint;
use super::flat_directions::FEW_HIDDEN;
use super::one_stratum::Fitter;
use super::problem::Problem;
use crate::numeric::solver::Stop;
use crate::numeric::special::stirling_remainder;
use crate::population::HiddenCell;
use crate::population::size_term::SizeTerm;
use crate::population::verdict::Verdict;
use crate::spec::term::Term;

/// Another maximum replaces the first only if it is better by more than this.
const BETTER: f64 = 1e-5;

impl<'t> Problem<'t> {
    /// Takes the joint and its verdicts to the multinomial maximum. A ridge stays a ridge, though the
    /// extra factor would pick a point on it.
    pub(super) fn refine(
        &'t self,
        joint: &mut Joint<'t>,
        terms: &'t [Term],
        verdicts: &mut [Option<Verdict>],
    ) {
        for (fitter, verdict) in joint.fitters.iter_mut().zip(&*verdicts) {
            if verdict.as_ref().is_some_and(|verdict| verdict.odds.is_none()) {
                fitter.likelihood.size_term = SizeTerm::Free;
            }
        }
        joint.follow(false);
        for (fitter, verdict) in joint.fitters.iter().zip(verdicts.iter_mut()) {
            let stops = [fitter.solution.stop, joint.solution.stop];
            verdict.take_if(|_| stops.contains(&Stop::Failed));
        }
        for first in [SizeTerm::Free, SizeTerm::Held(0.0)] {
            let mut other = Joint::new(self, &self.strata, terms, HiddenCell::Counted);
            for (copy, fitter) in other.fitters.iter_mut().zip(&joint.fitters) {
                copy.likelihood.pinned.clone_from(&fitter.likelihood.pinned);
            }
            for size_term in [first, SizeTerm::Free] {
                let occupied = other.fitters.iter_mut().filter(|f| f.likelihood.seen > 0.0);
                occupied.for_each(|fitter| fitter.likelihood.size_term = size_term);
                other.follow(false);
            }
            adopt_if_better(joint, other, verdicts);
        }
    }
}

fn adopt_if_better<'t>(
    joint: &mut Joint<'t>,
    mut other: Joint<'t>,
    verdicts: &mut [Option<Verdict>],
) {
    let gains: Vec<f64> = joint
        .fitters
        .iter()
        .zip(&other.fitters)
        .map(|(ours, its)| value(ours) - value(its))
        .collect();
    let together = !joint.shared.is_empty();
    let is_better = |s: usize| if together { gains.iter().sum::<f64>() } else { gains[s] } > BETTER;
    if !(0..gains.len()).any(is_better) || other.solution.stop == Stop::Failed {
        return;
    }
    let found = other.flat_verdicts();
    for (s, (mut fitter, found)) in other.fitters.into_iter().zip(found).enumerate() {
        if let Some((mut found, before)) = found.zip(verdicts[s].as_ref()).filter(|_| is_better(s))
        {
            let is_ridge = before.odds.is_some_and(f64::is_nan);
            let hides_nobody = fitter.hidden() < FEW_HIDDEN && found.odds.is_some();
            found.odds = match is_ridge {
                true => Some(f64::NAN),
                false => {
                    if hides_nobody {
                        Some(f64::NEG_INFINITY)
                    } else {
                        found.odds
                    }
                }
            };
            if is_ridge {
                found.terms.clone_from(&before.terms);
            }
            verdicts[s] = Some(found);
            std::mem::swap(&mut joint.fitters[s], &mut fitter);
        }
    }
    if together {
        joint.solution = other.solution;
    }
}

/// Minus the multinomial log-likelihood, up to a constant.
fn value(fitter: &Fitter<'_>) -> f64 {
    match fitter.solution.stop {
        Stop::Failed => f64::NAN,
        _ => fitter.likelihood.point.misfit + fitter.size_misfit(),
    }
}

impl Fitter<'_> {
    /// Minus the log of the chance of seeing so many. With no bound on the size, that tends to a
    /// Poisson chance.
    pub(super) fn size_misfit(&self) -> f64 {
        let (seen, log_odds) = (self.likelihood.seen, self.likelihood.point.log_odds);
        match self.likelihood.size_term {
            SizeTerm::Absent if seen == 0.0 || seen * log_odds.exp() >= FEW_HIDDEN => {
                stirling_remainder(seen)
            }
            _ => SizeTerm::Free.at(seen, log_odds).value,
        }
    }
}
