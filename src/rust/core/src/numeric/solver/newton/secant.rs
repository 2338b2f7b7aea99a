//! Limited-memory BFGS corrections to a Hessian that has gone stale.

use crate::numeric::cholesky::Cholesky;
use crate::numeric::matrix::{add_scaled, dot};

/// The steps taken since the Hessian was factored, and how each changed the gradient.
#[derive(Default)]
pub struct Secant {
    /// Each step and then its change, end to end.
    pairs: Vec<f64>,
    /// For each pair, its inverse curvature and a weight used by [`Self::solve`].
    scales: Vec<(f64, f64)>,
}

impl Secant {
    pub fn clear(&mut self) {
        self.pairs.clear();
        self.scales.clear();
    }

    /// Records a step, and says whether the function curved upwards along it.
    pub fn learn(&mut self, step: &[f64], before: &[f64], after: &[f64]) -> bool {
        self.pairs.extend_from_slice(step);
        self.pairs.extend(after.iter().zip(before).map(|(after, before)| after - before));
        let curvature = dot(step, &self.pairs[self.pairs.len() - step.len()..]);
        self.scales.push((1.0 / curvature, 0.0));
        curvature > 0.0
    }

    /// Multiplies a vector by the corrected inverse.
    pub fn solve(&mut self, stale: &Cholesky, vector: &mut [f64]) {
        let size = vector.len();
        let pairs = self.pairs.chunks_exact(2 * size).map(|pair| pair.split_at(size));
        for ((step, change), (scale, weight)) in pairs.clone().zip(&mut self.scales).rev() {
            *weight = *scale * dot(step, vector);
            add_scaled(vector, -*weight, change);
        }
        stale.solve(vector);
        for ((step, change), (scale, weight)) in pairs.zip(&self.scales) {
            add_scaled(vector, weight - scale * dot(change, vector), step);
        }
    }
}
