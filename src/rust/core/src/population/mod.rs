//! The likelihood of the people seen in one stratum.
//!
//! A *population* is a weighted set of *components*, each a chain or a log-linear model from
//! [`crate::cells`]. An *observation* is a count of a sum of their cells. Where people differ unseen,
//! `components` lists the kinds of person, from `frailty` or `classes`, and `mixture` sums their
//! cells, which `frail_chain` can often do in one sweep. The observations are exact `counts`, counts
//! within `ranges`, or people with `covariates`. `stratum` puts the pieces together into a
//! [`Model`], which is all that a fit or a sampler sees.

pub mod classes;
mod components;
mod counts;
mod covariates;
mod frail_chain;
mod frailty;
mod frailty_rule;
mod held_rule;
pub mod likelihood;
mod mixture;
mod ranges;
pub mod size_term;
pub mod stratum;
mod sufficient;
pub mod verdict;

use crate::numeric::matrix::Matrix;
use crate::numeric::poisson_range::Range;
use crate::numeric::solver::Derivatives;
use crate::numeric::special::misfit;
use crate::spec::people::Entry;
pub use components::cell_probabilities;
use verdict::Verdict;

/// Whether the hidden cell will be given a count, as it is in a profile.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum HiddenCell {
    Unknown,
    Counted,
}

/// A model of one table at some coefficients.
#[derive(Clone, Copy, Debug, Default)]
pub struct Point {
    /// Half the deviance, with the size at its Poisson maximum.
    pub misfit: f64,
    /// The log odds of being hidden.
    pub log_odds: f64,
}

/// The size of some of the people with covariates.
#[derive(Clone, Debug, Default)]
pub struct Part {
    /// The number seen.
    pub seen: f64,
    /// The sum of their odds of being hidden.
    pub hidden: f64,
    /// The sum of the squares of those odds.
    pub squares: f64,
    /// The sum of the five largest.
    pub heaviest: f64,
    /// The gradient of the number hidden.
    pub gradient: Vec<f64>,
}

/// People who have their coefficients in common: a table, or a row of covariates.
pub struct Unit<'a> {
    /// The part of its stratum that it is in.
    pub part: usize,
    /// The number known to be listed.
    pub seen: f64,
    /// The odds of being on no list.
    pub odds: f64,
    /// Each count that is known only within limits, with its expected value.
    pub ranges: &'a [(Range, f64)],
    /// The expected number listed. It is `seen` if every count is exact.
    pub listed: f64,
    /// The share of those in each of the table's cells is its weight over the total. A grid has none.
    pub weights: &'a [f64],
    pub total: f64,
}

impl<'a> Unit<'a> {
    fn exact(seen: f64, odds: f64, (weights, total): (&'a [f64], f64)) -> Self {
        Self { part: 0, seen, odds, ranges: &[], listed: seen, weights, total }
    }
}

/// A kind of model, bound to its terms and one table.
pub trait Model: Send {
    /// Moves to these coefficients, one per term.
    fn evaluate(&mut self, theta: &[f64]) -> Point;

    /// The gradient alone of [`Self::differentiate`], at far less cost.
    fn gradient(&mut self, free: &[usize], slope: f64, gradient: &mut [f64]);

    /// At the last point evaluated, the derivatives of `misfit + slope * log_odds` in the `free`
    /// coefficients, and the gradient of the log odds alone. The outputs come filled with zeros.
    fn differentiate(
        &mut self,
        free: &[usize],
        slope: f64,
        out: &mut Derivatives,
        odds: &mut [f64],
    );

    /// Moves to these coefficients, adds the misfit's gradient to `gradient`, and gives the misfit.
    fn misfit_and_gradient(&mut self, theta: &[f64], free: &[usize], gradient: &mut [f64]) -> f64 {
        let misfit = self.evaluate(theta).misfit;
        self.gradient(free, 0.0, gradient);
        misfit
    }

    /// At the last point evaluated, Fisher's information in the `free` coefficients, with the cells
    /// that the table does not name taken as one.
    fn information(&mut self, free: &[usize]) -> Matrix;

    /// At the last point evaluated, the expected count in each of the table's cells, then in all
    /// other cells that can be seen, and then in the hidden one.
    fn expected(&mut self) -> Vec<f64>;

    /// Visits each unit at the last point evaluated.
    fn units(&mut self, visit: &mut dyn FnMut(Unit<'_>));

    /// In sampling, takes other counts for the same entries of the table, whose `cells` these are.
    fn recount(&mut self, _entries: &[Entry], _cells: &[u32]) {
        unreachable!("a table with incomplete records has exact counts");
    }

    /// The expected count per person seen of every set of lists, the empty one included.
    fn shares(&mut self, theta: &[f64]) -> Vec<f64>;

    /// The same for people with these values of any covariates.
    fn shares_given(&mut self, theta: &[f64], _values: &[f64]) -> Vec<f64> {
        self.shares(theta)
    }

    /// At the last point evaluated, the parts of a table with covariates.
    fn parts(&mut self, _free: &[usize]) -> Option<Vec<Part>> {
        None
    }

    /// What the pattern of zeros settles before any fitting, for a model whose likelihood is
    /// concave. Such a model has one maximum. Any other must be fitted to learn its limits, and may
    /// need several starts.
    fn exact(&self) -> Option<&dyn Exact> {
        None
    }
}

/// The exact facts about the maximum of a concave likelihood.
pub trait Exact {
    /// Whether a coefficient adds nothing to those before it, so that the solver can leave it be.
    fn is_redundant(&self, term: usize) -> bool;

    /// The limits at the maximum, or `None` if they could not be worked out. Without `in_full`,
    /// those of the terms are only good for the status.
    fn verdict(&self, in_full: bool) -> Option<Verdict>;
}

/// Half the deviance and the total weight, from weights of the cells in which somebody was
/// seen and the summed weight of the other cells that can be seen.
fn weigh(counts: &[f64], weights: &[f64], rest: f64) -> (f64, f64) {
    let total = weights.iter().sum::<f64>() + rest;
    let scale = counts.iter().sum::<f64>() / total;
    let cells = counts.iter().zip(weights);
    let sum = cells.map(|(&y, weight)| misfit(y, weight * scale)).sum::<f64>() + rest * scale;
    (if sum.is_nan() { f64::INFINITY } else { sum }, total)
}
