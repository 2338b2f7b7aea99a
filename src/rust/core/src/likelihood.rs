//! What a model must provide, and the objective that is built on it.

use crate::size_term::SizeTerm;
use crate::solver::{Derivatives, Objective};
use crate::special::misfit;
use crate::table::Table;

/// A model of one table at some coefficients.
#[derive(Clone, Copy, Debug, Default)]
pub struct Point {
    /// Half the deviance, with the size at its Poisson maximum.
    pub misfit: f64,
    /// The log odds of being hidden.
    pub log_odds: f64,
}

/// A kind of model, bound to its terms and one table.
pub trait Model: Send {
    /// Moves to these coefficients, one per term.
    fn evaluate(&mut self, theta: &[f64]) -> Point;

    /// At the last point evaluated, the derivatives of `misfit + slope * log_odds` in the `free`
    /// coefficients, and the gradient of the log odds alone. The outputs come filled with zeros.
    fn differentiate(
        &mut self,
        free: &[usize],
        slope: f64,
        out: &mut Derivatives,
        odds: &mut [f64],
    );

    /// The expected count per person seen of every set of lists, the empty one included.
    fn shares(&mut self, theta: &[f64]) -> Vec<f64>;
}

/// Half the deviance and the total weight, from weights of the cells in which somebody was
/// seen and the summed weight of the other cells that can be seen.
pub fn weigh(table: &Table, weights: &[f64], rest: f64) -> (f64, f64) {
    let total = weights.iter().sum::<f64>() + rest;
    let scale = table.seen / total;
    let cells = table.counts.iter().zip(weights);
    let sum = cells.map(|(&y, weight)| misfit(y, weight * scale)).sum::<f64>() + rest * scale;
    (if sum.is_nan() { f64::INFINITY } else { sum }, total)
}

/// Minus the log-likelihood of one table, up to a constant, in its free coefficients.
pub struct TableLikelihood<'a> {
    pub model: Box<dyn Model + 'a>,
    pub seen: f64,
    pub size_term: SizeTerm,
    pub free: Vec<usize>,
    /// Every coefficient at the last point evaluated.
    pub theta: Vec<f64>,
    pub point: Point,
    /// The gradient of the log odds at the last point differentiated.
    pub odds_gradient: Vec<f64>,
}

impl TableLikelihood<'_> {
    /// The free ones among all coefficients.
    pub fn gather(&self, theta: &[f64]) -> Vec<f64> {
        self.free.iter().map(|&i| theta[i]).collect()
    }

    /// Derivatives in any coefficients, free or not.
    pub fn derivatives_in(&mut self, indices: &[usize], out: &mut Derivatives) {
        let binomial = self.size_term.at(self.seen, self.point.log_odds);
        out.reset(indices.len());
        self.odds_gradient.clear();
        self.odds_gradient.resize(indices.len(), 0.0);
        if !indices.is_empty() {
            self.model.differentiate(indices, binomial.slope, out, &mut self.odds_gradient);
            out.hessian.add_outer(binomial.curvature, &self.odds_gradient);
        }
    }
}

impl Objective for TableLikelihood<'_> {
    fn value(&mut self, x: &[f64]) -> f64 {
        for (&i, &value) in self.free.iter().zip(x) {
            self.theta[i] = value;
        }
        self.point = self.model.evaluate(&self.theta);
        self.point.misfit + self.size_term.at(self.seen, self.point.log_odds).value
    }

    fn derivatives(&mut self, out: &mut Derivatives) {
        let free = std::mem::take(&mut self.free);
        self.derivatives_in(&free, out);
        self.free = free;
    }
}
