//! The step: Newton's, unless the Hessian is not positive definite or that step is longer than the
//! radius within which the quadratic model is trusted.

use super::{LEAST_DAMPING, Newton};
use crate::numeric::matrix::norm;

impl Newton<'_> {
    /// Solves `(H + damping I) step = -gradient`, with about the least damping that makes the
    /// matrix positive definite and keeps the step within the radius.
    pub(super) fn find_step(&mut self) -> f64 {
        let mut damping = LEAST_DAMPING;
        loop {
            if !self.cholesky.factor(&self.local.hessian, damping) {
                damping = (4.0 * damping).max(norm(&self.local.gradient) / self.radius);
                continue;
            }
            self.step.clear();
            self.step.extend(self.local.gradient.iter().map(|slope| -slope));
            self.cholesky.solve(&mut self.step);
            let length = norm(&self.step);
            if length > 1.3 * self.radius {
                self.trial.clone_from(&self.step);
                self.cholesky.forward(&mut self.trial);
                let raise = (length / norm(&self.trial)).powi(2) * (length / self.radius - 1.0);
                damping += raise.max(0.1 * damping);
            } else {
                return damping;
            }
        }
    }
}
