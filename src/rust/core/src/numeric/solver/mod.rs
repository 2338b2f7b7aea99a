//! Minimisation: what is minimised, when to stop, and what comes back.

mod newton;

pub use newton::minimise;

use crate::numeric::matrix::{Matrix, add_scaled};
use crate::numeric::watch::Watch;

/// A function to minimise.
pub trait Objective {
    /// The value at `x`: infinite or NaN where there is none.
    fn value(&mut self, x: &[f64]) -> f64;
    /// The derivatives at the last `x` evaluated.
    fn derivatives(&mut self, out: &mut Derivatives);
    /// The gradient alone at the last `x` evaluated, if that is cheap. Says whether it is.
    fn gradient(&mut self, _gradient: &mut [f64]) -> bool {
        false
    }
}

#[derive(Clone, Default)]
pub struct Derivatives {
    pub gradient: Vec<f64>,
    pub hessian: Matrix,
}

impl Derivatives {
    pub fn reset(&mut self, size: usize) {
        self.gradient.clear();
        self.gradient.resize(size, 0.0);
        self.hessian.reset(size, size);
    }

    /// `self += weight * other`.
    pub fn add(&mut self, weight: f64, other: &Derivatives) {
        add_scaled(&mut self.gradient, weight, &other.gradient);
        self.hessian.add(weight, &other.hessian);
    }
}

/// When to stop.
#[derive(Clone, Copy)]
pub struct Limits<'a> {
    /// The number of people, which sets the size of rounding errors.
    pub people: f64,
    pub iterations: usize,
    /// The longest that the last step to a regular minimum may be. Its square is the error left.
    pub last_step: f64,
    /// Whether the minimum is known to be regular, so that no Hessian need confirm it.
    pub assured: bool,
    /// A rough solve stops when a step promises less than this. It is 0 for a full one.
    pub enough: f64,
    pub watch: &'a Watch,
}

impl Limits<'_> {
    /// The least gain that can be told from rounding, at this value of the objective.
    pub fn tolerance(&self, value: f64) -> f64 {
        1e-10_f64.max(1e-13 * value).max(1e-18 * self.people)
    }

    /// The least curvature that can be told from none. It is a standard error of 1,000 on the
    /// log scale for all but enormous tables.
    pub fn flatness(&self, value: f64) -> f64 {
        1e-6_f64.max(1e-13 * self.people).max(100.0 * self.tolerance(value))
    }
}

/// Why the solver stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    /// At a minimum that curves in every direction.
    Regular,
    /// Where nothing more can be gained, though some direction may be flat.
    Level,
    /// Anywhere else.
    Failed,
}

#[derive(Clone)]
pub struct Solution {
    pub x: Vec<f64>,
    pub value: f64,
    pub stop: Stop,
    /// At a regular minimum, the Hessian from before the last step.
    pub hessian: Option<Matrix>,
    /// The trace of that Hessian's inverse.
    pub variance: f64,
}

impl Solution {
    /// A point that is not known to be a minimum.
    pub fn unsolved(x: Vec<f64>, value: f64) -> Self {
        Self { x, value, stop: Stop::Failed, hessian: None, variance: 0.0 }
    }

    /// Whether this is lower by more than `margin`, or has converged where the other is no lower
    /// and has not.
    pub fn improves_on(&self, other: &Solution, margin: f64) -> bool {
        let rescues = other.stop == Stop::Failed && self.stop != Stop::Failed;
        let margin = if rescues { -1e3 * margin } else { margin };
        self.value < other.value - margin || (other.value.is_nan() && self.value.is_finite())
    }
}
