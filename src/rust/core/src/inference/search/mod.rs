//! The choice of interactions by AIC or BIC.

mod exhaustive;
mod screen;
mod space;
mod stepwise;
mod tree;

pub use tree::ModelCount;

use crate::estimate::fit::Fit;
use crate::estimate::one_stratum::is_rugged;
use crate::estimate::problem::Problem;
use crate::estimate::status::Status;
use crate::spec::Likelihood;
use crate::spec::term::Term;
use space::Space;
use tree::Tree;

/// Scores closer than this are tied, and the model tried first wins.
const TIE: f64 = 1e-6;

/// With fewer lists than this, fitting every model is quick enough.
const MANY_LISTS: usize = 6;
/// A coefficient that has run off towards infinity is brought back to this for the next fit.
const FARTHEST_START: f64 = 12.0;

/// Which models a search tries.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    /// Adds a term at a time.
    Forward,
    /// Drops a term at a time.
    Backward,
    /// Drops while that pays, then adds.
    BackwardForward,
    /// Adds or drops at each step.
    Both,
    /// Tries every hierarchical model.
    Exhaustive,
}

/// What a search minimises.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Criterion {
    /// Each parameter costs 2.
    Aic,
    /// Each parameter costs the log of the number seen.
    Bic,
}

/// The rules of a search.
#[derive(Clone, Debug)]
pub struct Search {
    /// Which models are tried.
    pub direction: Direction,
    /// What is minimised.
    pub criterion: Criterion,
    /// A step must lower the criterion by more than this.
    pub threshold: f64,
    /// Whether a model with an infinite coefficient can be chosen.
    pub allow_boundary: bool,
    /// The most lists in a term that is added.
    pub max_order: u32,
    /// The most steps taken.
    pub max_steps: usize,
    /// Terms that stay. They join the start, so their margins must be among them.
    pub keep: Vec<Term>,
    /// Whether directed terms are added too.
    pub directed: bool,
    /// Whether terms that cannot win a step may go unfitted.
    pub screen: bool,
}

impl Search {
    fn with_kept(&self, start: &[Term]) -> Vec<Term> {
        let mut terms = [start, &self.keep].concat();
        terms.sort();
        terms.dedup();
        terms
    }
}

/// One model that was tried.
#[derive(Clone, Debug)]
pub struct Trial {
    /// Its terms, in order.
    pub terms: Vec<Term>,
    /// The step at which it was first tried; the start's is 0.
    pub step: usize,
    /// The supremum of its log-likelihood.
    pub log_likelihood: f64,
    /// Its number of parameters.
    pub df: usize,
    /// Its size, over the strata that the search compares.
    pub estimate: f64,
    /// The worst status among those strata.
    pub status: Status,
    /// Its criterion, or infinity if it cannot be chosen.
    pub score: f64,
    /// Whether its figures are predicted, and it was not fitted.
    pub screened: bool,
    /// The strata whose status keeps it from being chosen.
    pub vetoes: Vec<usize>,
}

/// The record of a search.
#[derive(Clone, Debug)]
pub struct Selection {
    /// Every model tried, each once.
    pub trials: Vec<Trial>,
    /// The trials that the search stood on, from the start to the chosen one.
    pub route: Vec<usize>,
    /// The fit of the chosen model, without covariances.
    pub fit: Fit,
}

/// A search under way.
struct Searcher<'a> {
    problem: &'a Problem<'a>,
    search: &'a Search,
    space: Space<'a>,
    /// The strata in which a model must have an estimate: those in which the start has one.
    compared: Vec<bool>,
    reports: bool,
    screens: bool,
}

impl Problem<'_> {
    /// Searches from the `start`, whose terms are in order. If no model can be chosen, the
    /// start is returned.
    pub fn select(&self, start: &[Term], search: &Search) -> Selection {
        self.select_reporting(start, search, true)
    }

    /// How many models an exhaustive search would fit.
    pub fn count_models(&self, start: &[Term], search: &Search) -> ModelCount {
        Tree::new(&Space::new(self, &search.with_kept(start), search)).count()
    }

    pub(crate) fn select_reporting(
        &self,
        start: &[Term],
        search: &Search,
        reports: bool,
    ) -> Selection {
        let start = &search.with_kept(start);
        let fit = self.quick_fit(start, None);
        let mut compared: Vec<bool> =
            fit.strata.iter().map(|s| s.status <= Status::Boundary).collect();
        if !compared.contains(&true) {
            compared.fill(true);
        }
        let space = Space::new(self, start, search);
        let screens = search.screen
            && self.strata.iter().all(|s| s.table.inactive == 0 && s.table.portions.is_empty())
            && (self.spec.process.lists() >= MANY_LISTS || self.strata[0].table.people.is_some())
            && search.direction != Direction::Exhaustive
            && self.spec.likelihood != Likelihood::Multinomial
            && !(search.directed
                || self.spec.always_restart
                || start.iter().copied().any(is_rugged));
        let searcher = Searcher { problem: self, search, space, compared, reports, screens };
        match search.direction {
            Direction::Exhaustive => searcher.exhaustive(start, fit),
            _ => searcher.stepwise(start, fit),
        }
    }
}

impl Searcher<'_> {
    /// Fits a model, starting from a neighbour's coefficients if those are sound.
    fn attempt(&self, terms: Vec<Term>, step: usize, (near, fit): (&[Term], &Fit)) -> (Trial, Fit) {
        let carry = |theta: &Vec<f64>| {
            let value = |term| near.binary_search(term).map_or(0.0, |i| theta[i]);
            terms.iter().map(value).collect()
        };
        let mut warm: Vec<Vec<f64>> = fit.theta.iter().map(carry).collect();
        let mut nearest = None;
        if self.screens && !fit.log_likelihood.is_nan() {
            let finite = warm.iter_mut().flatten().filter(|x| x.is_finite() && !fit.regular);
            finite.for_each(|x| *x = x.clamp(-FARTHEST_START, FARTHEST_START));
            nearest = Some(self.problem.nearest_fit(&terms, &warm));
        }
        let fit = (nearest.filter(|fit| fit.status(&self.compared) <= Status::Boundary))
            .unwrap_or_else(|| self.problem.quick_fit(&terms, fit.regular.then_some(&warm)));
        if self.reports {
            self.problem.watch.advance();
        }
        (self.record(terms, step, &fit), fit)
    }

    fn record(&self, terms: Vec<Term>, step: usize, fit: &Fit) -> Trial {
        let failed = fit.log_likelihood.is_nan();
        let status = if failed { Status::Failed } else { fit.status(&self.compared) };
        let worst = if self.search.allow_boundary { Status::Boundary } else { Status::Ok };
        let score = self.penalty() * fit.df as f64 - 2.0 * fit.log_likelihood;
        Trial {
            terms,
            step,
            log_likelihood: fit.log_likelihood,
            df: fit.df,
            estimate: fit.total(&self.compared),
            status,
            score: if status <= worst { score } else { f64::INFINITY },
            screened: false,
            vetoes: (0..fit.strata.len())
                .filter(|&s| self.compared[s] && fit.strata[s].status > worst)
                .collect(),
        }
    }

    /// What each parameter costs.
    fn penalty(&self) -> f64 {
        match self.search.criterion {
            Criterion::Aic => 2.0,
            Criterion::Bic => self.problem.seen().ln(),
        }
    }
}

/// The position of the first score that ties with the least, if that is finite.
fn first_best(scores: impl Iterator<Item = f64> + Clone) -> Option<usize> {
    let least = scores.clone().fold(f64::INFINITY, f64::min);
    scores.into_iter().position(|score| score < least + TIE)
}
