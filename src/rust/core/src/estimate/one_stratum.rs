//! Maximises the likelihood of one stratum over its own coefficients. Any that it shares with other
//! strata stay where [`super::all_strata`] put them.

use super::problem::Problem;
use crate::numeric::normal::Normal;
use crate::numeric::solver::{Limits, Solution, Stop, minimise};
use crate::population::likelihood::TableLikelihood;
use crate::population::size_term::SizeTerm;
use crate::population::stratum::Stratum;
use crate::population::{HiddenCell, Point};
use crate::spec::term::Term;
use crate::spec::{Precision, Spec};

pub struct Fitter<'a> {
    pub spec: &'a Spec,
    pub terms: &'a [Term],
    pub likelihood: TableLikelihood<'a>,
    pub limits: Limits<'a>,
    /// The usual start of the free coefficients.
    pub start: Vec<f64>,
    pub solution: Solution,
    /// Whether a restart found an equally good maximum with another size.
    pub rival: bool,
    /// Whether the model is of a kind that often has several maxima: one with directed terms,
    /// exit, entry or latent classes, or with nobody on some list alone.
    pub rugged: bool,
    /// Whether any maximum that a warm start leads to will do.
    pub accept_local_optimum: bool,
}

impl<'a> Fitter<'a> {
    /// `held` gives the value of each term that this stratum does not estimate alone. With a
    /// `prior` for each term, the maximum is the mode of a posterior.
    ///
    /// When nobody is on all the lists of a term, lowering it moves probability only from empty
    /// cells to others, so without a prior its estimate is minus infinity.
    pub fn new(
        problem: &'a Problem<'a>,
        stratum: &'a Stratum,
        terms: &'a [Term],
        (held, prior): (&[Option<f64>], Option<&[Normal]>),
        hidden: HiddenCell,
    ) -> Self {
        let (spec, table) = (problem.spec, &stratum.table);
        let start = |term: Term| match prior.is_some() || table.overlaps(term.mask()) {
            true => stratum.start(term),
            false => f64::NEG_INFINITY,
        };
        let held = |i: usize| held[i].or(table.is_idle(terms[i]).then_some(0.0));
        let theta: Vec<f64> =
            (0..terms.len()).map(|i| held(i).unwrap_or_else(|| start(terms[i]))).collect();
        let own: Vec<usize> =
            (0..terms.len()).filter(|&i| held(i).is_none() && theta[i].is_finite()).collect();
        let precision = if prior.is_some() { Precision::Sampling } else { Precision::Full };
        let model = stratum.model((spec, problem.watch, precision), terms, (&theta, &own), hidden);
        let mut free = own;
        free.retain(|&term| !model.exact().is_some_and(|exact| exact.is_redundant(term)));
        let likelihood = TableLikelihood {
            model,
            seen: table.seen,
            size_term: SizeTerm::Absent,
            prior: prior.map_or(Vec::new(), |prior| free.iter().map(|&i| prior[i]).collect()),
            free,
            pinned: Vec::new(),
            theta,
            point: Point::default(),
            odds_gradient: Vec::new(),
        };
        let start = likelihood.gather(&likelihood.theta);
        let solution = Solution::unsolved(start.clone(), f64::INFINITY);
        Self {
            spec,
            terms,
            likelihood,
            limits: problem.limits(table.seen),
            start,
            solution,
            rival: false,
            accept_local_optimum: false,
            rugged: stratum.lacks_single || terms.iter().copied().any(is_rugged),
        }
    }

    /// Finds the maximum. A `warm` start, with a value for each term, only saves time: its
    /// result stands if it is beyond doubt, and is forgotten otherwise.
    pub fn maximise(&mut self, warm: Option<&[f64]>) {
        if let Some(warm) = warm {
            let mut start = self.likelihood.gather(warm);
            start
                .iter_mut()
                .zip(&self.start)
                .filter(|(x, _)| !x.is_finite())
                .for_each(|(x, y)| *x = *y);
            self.solution = minimise(&mut self.likelihood, start, self.limits);
            let is_sure = self.solution.stop == Stop::Regular && !self.may_have_other_maxima();
            if is_sure || (self.accept_local_optimum && self.solution.stop != Stop::Failed) {
                return;
            }
        }
        self.solution = minimise(&mut self.likelihood, self.start.clone(), self.limits);
        if self.may_have_other_maxima() {
            self.restart();
        }
    }

    /// Follows the maximum after the size term or a held coefficient has changed. It also tries
    /// the usual start when asked to, or when a coefficient may be stuck far out on a plateau.
    pub fn follow(&mut self, thorough: bool) {
        self.solution = minimise(&mut self.likelihood, self.solution.x.clone(), self.limits);
        let is_regular = self.solution.stop == Stop::Regular
            || (self.limits.enough > 0.0 && self.solution.stop == Stop::Level);
        if (thorough && !self.is_concave()) || !is_regular {
            self.attempt(self.start.clone());
        }
    }

    /// Whether the likelihood is known to have one maximum, and its limits are known exactly.
    pub fn is_concave(&self) -> bool {
        self.likelihood.model.exact().is_some()
    }

    /// The number hidden at the solution.
    pub fn hidden(&self) -> f64 {
        self.likelihood.size_term.hidden(self.likelihood.seen, self.likelihood.point.log_odds)
    }
}

/// Whether a term often gives the likelihood several maxima.
pub fn is_rugged(term: Term) -> bool {
    !matches!(term.target(), Term::Lists(_) | Term::AllLists | Term::Tally(_) | Term::Frailty(_))
}
