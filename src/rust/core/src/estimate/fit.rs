//! A fit of one set of terms to every stratum.

use crate::estimate::all_strata::{Joint, Local, total};
use crate::estimate::one_stratum::Fitter;
use crate::estimate::parts::PartFit;
use crate::estimate::problem::Problem;
use crate::estimate::status::Status;
use crate::numeric::curvature::Curvature;
use crate::numeric::matrix::{Matrix, dot};
use crate::numeric::solver::Stop;
use crate::numeric::special::stirling_remainder;
use crate::numeric::watch::map_all;
use crate::population::verdict::Verdict;
use crate::population::{HiddenCell, Model};
use crate::spec::Likelihood;
use crate::spec::term::Term;

/// A last step this short leaves the Hessian before it good for standard errors.
const PRECISE: f64 = 1e-8;

/// With more people than this, a stale Hessian can be so far out that a long step looks short.
const MOST_ASSURED: f64 = 1e5;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Care {
    Full,
    Quick,
    Nearest,
}

/// The maximum of the likelihood.
#[derive(Clone, Debug)]
pub struct Fit {
    /// The result in each stratum.
    pub strata: Vec<StratumFit>,
    /// Where the solver stopped in each stratum: a number for each term, even one with no
    /// estimate. It reproduces the fitted cells, and can start another fit.
    pub theta: Vec<Vec<f64>>,
    /// The supremum of the log-likelihood, or NaN if a stratum failed.
    pub log_likelihood: f64,
    /// The number of parameters, with infinite ones and any sizes.
    pub df: usize,
    /// The covariance of the shared coefficients that [`StratumFit::link`] refers to.
    pub shared_covariance: Matrix,
    /// The count of each portion of an incomplete record, stratum by stratum.
    pub portions: Vec<f64>,
    /// Whether every maximum was plainly interior in the coefficients that the solver moved.
    pub(crate) regular: bool,
}

/// The result in one stratum.
#[derive(Clone, Debug)]
pub struct StratumFit {
    /// What the data say about the estimate.
    pub status: Status,
    /// The number seen.
    pub seen: f64,
    /// The people whom they are: as many, unless records are unlinked or false.
    pub listed: f64,
    /// The number hidden: infinite when unbounded, and NaN when there is no estimate.
    pub hidden: f64,
    /// The log odds of being hidden, with the same limits.
    pub log_odds: f64,
    /// The deviance of the cells that can be seen.
    pub deviance: f64,
    /// The estimate of each term: infinite on a boundary, and NaN where it is arbitrary.
    pub coefficients: Vec<f64>,
    /// The covariance of the terms and, last, the log odds, with the shared coefficients held.
    pub within: Matrix,
    /// How those follow each shared coefficient.
    pub link: Matrix,
    /// With covariates, its parts.
    pub parts: Vec<PartFit>,
}

impl Problem<'_> {
    /// Fits the terms. `warm` is the [`Fit::theta`] of a fit of the same terms, to save time.
    pub fn fit(&self, terms: &[Term], warm: Option<&[Vec<f64>]>) -> Fit {
        self.allocating(terms, warm, |problem, warm| problem.complete_fit(terms, warm))
    }

    fn complete_fit(&self, terms: &[Term], warm: Option<&[Vec<f64>]>) -> Fit {
        let (mut joint, mut fit) = self.maximise(terms, warm, Care::Full);
        let locals = joint.locals();
        let flatness = joint.limits.flatness(joint.solution.value);
        let shared = Curvature::new(&total(&locals).hessian, flatness);
        fit.shared_covariance = shared.inverse;
        for ((stratum, fitter), local) in fit.strata.iter_mut().zip(&mut joint.fitters).zip(&locals)
        {
            stratum.parts = fitter.part_fits(local, (&joint.shared, &shared.flat), stratum.hidden);
            stratum.add_covariance(local, &fitter.likelihood.free, &joint.shared);
            fitter.likelihood.pinned.iter().for_each(|&i| stratum.within[(i, i)] = 0.0);
        }
        fit
    }

    /// A fit without covariances, and with coefficients that only [`Self::fit`] can vouch for.
    pub(crate) fn quick_fit(&self, terms: &[Term], warm: Option<&[Vec<f64>]>) -> Fit {
        self.allocating(terms, warm, |problem, warm| problem.maximise(terms, warm, Care::Quick).1)
    }

    /// A quick fit that takes the maximum nearest to `warm`, wherever that lies, and looks no
    /// further.
    pub(crate) fn nearest_fit(&self, terms: &[Term], warm: &[Vec<f64>]) -> Fit {
        self.allocating(terms, Some(warm), |problem, warm| problem.rough_fit(terms, warm))
    }

    /// The nearest maximum with the incomplete records shared out as they are.
    pub(super) fn rough_fit(&self, terms: &[Term], warm: Option<&[Vec<f64>]>) -> Fit {
        self.maximise(terms, warm, Care::Nearest).1
    }

    /// Each stratum's likelihood of these terms.
    pub(crate) fn models<'t>(&'t self, terms: &'t [Term]) -> Vec<Box<dyn Model + 't>> {
        let joint = Joint::new(self, &self.strata, terms, HiddenCell::Unknown);
        joint.fitters.into_iter().map(|fitter| fitter.likelihood.model).collect()
    }

    /// For each stratum, the expected count of every possible cell at a fit's [`Fit::theta`],
    /// per person seen.
    pub fn shares(&self, terms: &[Term], theta: &[Vec<f64>]) -> Vec<Vec<f64>> {
        map_all(self.models(terms).into_iter().zip(theta), |(mut model, theta)| {
            let shares = model.shares(theta);
            self.cells.iter().map(|&cell| shares[cell as usize]).collect()
        })
    }

    /// The status comes from the conditional likelihood. The multinomial one then refines it.
    fn maximise<'t>(
        &'t self,
        terms: &'t [Term],
        warm: Option<&[Vec<f64>]>,
        care: Care,
    ) -> (Joint<'t>, Fit) {
        let mut joint = Joint::new(self, &self.strata, terms, HiddenCell::Unknown);
        let in_full = care == Care::Full;
        joint
            .fitters
            .iter_mut()
            .for_each(|fitter| fitter.accept_local_optimum = care == Care::Nearest);
        if in_full {
            joint.limits.last_step = PRECISE;
            joint.fitters.iter_mut().for_each(|fitter| fitter.limits.last_step = PRECISE);
        } else if joint.shared.is_empty() && !self.is_incomplete() {
            joint.fitters.iter_mut().for_each(|fitter| {
                fitter.limits.assured = fitter.is_concave() && fitter.likelihood.seen < MOST_ASSURED
            });
        }
        joint.maximise(warm);
        joint.settle();
        let mut verdicts = self.verdicts(&mut joint, terms, in_full);
        let likelihood = self.spec.likelihood;
        if likelihood == Likelihood::Multinomial {
            self.refine(&mut joint, terms, &mut verdicts);
        }
        let mut log_likelihood = 0.0;
        let mut strata = Vec::with_capacity(verdicts.len());
        for ((fitter, verdict), data) in joint.fitters.iter().zip(verdicts).zip(&self.strata) {
            let mut stratum = StratumFit::new(fitter, verdict);
            if let Some(errors) = &self.spec.record_errors {
                stratum.listed = errors.rates.listed(&data.table).iter().sum();
            }
            log_likelihood +=
                data.saturated - 0.5 * stratum.deviance + size_part(fitter, likelihood);
            strata.push(stratum);
        }
        let sizes = if likelihood == Likelihood::Conditional { 0 } else { strata.len() };
        let pinned: usize = joint.fitters.iter().map(|f| f.likelihood.pinned.len()).sum();
        let fit = Fit {
            strata,
            theta: joint.fitters.iter().map(|fitter| fitter.likelihood.theta.clone()).collect(),
            log_likelihood,
            df: self.parameters(terms) + sizes - pinned,
            shared_covariance: Matrix::default(),
            portions: Vec::new(),
            regular: joint.is_regular(),
        };
        (joint, fit)
    }
}

impl Joint<'_> {
    fn is_regular(&self) -> bool {
        let stops = self.fitters.iter().map(|fitter| fitter.solution.stop);
        stops.chain([self.solution.stop]).all(|stop| stop == Stop::Regular)
    }
}

/// What turns the Poisson log-likelihood into the chosen one.
fn size_part(fitter: &Fitter<'_>, likelihood: Likelihood) -> f64 {
    match likelihood {
        Likelihood::Poisson => 0.0,
        Likelihood::Conditional => stirling_remainder(fitter.likelihood.seen),
        Likelihood::Multinomial => {
            stirling_remainder(fitter.likelihood.seen) - fitter.size_misfit()
        }
    }
}

impl StratumFit {
    fn new(fitter: &Fitter<'_>, verdict: Option<Verdict>) -> Self {
        let likelihood = &fitter.likelihood;
        let mut fit = Self {
            status: Status::Failed,
            seen: likelihood.seen,
            listed: likelihood.seen,
            hidden: f64::NAN,
            log_odds: f64::NAN,
            deviance: f64::NAN,
            coefficients: vec![f64::NAN; likelihood.theta.len()],
            within: Matrix::default(),
            link: Matrix::default(),
            parts: Vec::new(),
        };
        if let Some(verdict) = verdict {
            fit.status = verdict.status();
            fit.log_odds = verdict.odds.unwrap_or(likelihood.point.log_odds);
            fit.hidden = verdict.odds.map_or_else(|| fitter.hidden(), f64::exp);
            if fit.hidden == 0.0 {
                fit.status = fit.status.max(Status::Boundary);
            }
            fit.deviance = 2.0 * likelihood.point.misfit.max(0.0);
            fit.coefficients.clone_from(&likelihood.theta);
            verdict.terms.iter().rev().for_each(|&(term, limit)| fit.coefficients[term] = limit);
        }
        fit
    }

    fn add_covariance(&mut self, local: &Local, free: &[usize], shared: &[usize]) {
        let odds = self.coefficients.len();
        let inverse = &local.curvature.inverse;
        let with_odds = inverse.times(&local.odds_gradient);
        self.within = Matrix::zeros(odds + 1, odds + 1);
        self.link = Matrix::zeros(odds + 1, shared.len());
        self.within[(odds, odds)] = dot(&with_odds, &local.odds_gradient);
        for (i, &term) in free.iter().enumerate() {
            free.iter()
                .enumerate()
                .for_each(|(j, &other)| self.within[(term, other)] = inverse[(i, j)]);
            self.within[(term, odds)] = with_odds[i];
            self.within[(odds, term)] = with_odds[i];
            (0..shared.len()).for_each(|j| self.link[(term, j)] = local.link[(i, j)]);
        }
        for (j, &term) in shared.iter().enumerate() {
            self.link[(term, j)] = 1.0;
            self.link[(odds, j)] = local.odds_link[j];
        }
    }

    /// The variance of the log odds with the shared coefficients held, and how they follow each.
    pub(crate) fn odds_spread(&self) -> (f64, Vec<f64>) {
        let odds = self.coefficients.len();
        (
            self.within[(odds, odds)],
            (0..self.link.columns()).map(|j| self.link[(odds, j)]).collect(),
        )
    }
}

impl Fit {
    /// The size summed over the strata that are `counted`.
    pub(crate) fn total(&self, counted: &[bool]) -> f64 {
        self.among(counted).map(|stratum| stratum.listed + stratum.hidden).sum()
    }

    /// The worst status among the strata that are `counted`.
    pub(crate) fn status(&self, counted: &[bool]) -> Status {
        self.among(counted).map(|stratum| stratum.status).max().unwrap_or(Status::Failed)
    }

    fn among<'f>(&'f self, counted: &'f [bool]) -> impl Iterator<Item = &'f StratumFit> {
        self.strata.iter().zip(counted).filter_map(|(stratum, &counted)| counted.then_some(stratum))
    }
}
