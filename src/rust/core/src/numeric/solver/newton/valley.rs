//! A solve that drags on is in a narrow, curved valley, which every straight step leaves. So each
//! step is followed by a descent across it to the valley's floor.

use super::Newton;
use crate::numeric::cholesky::Cholesky;
use crate::numeric::matrix::{add_scaled, dot, largest, norm};
use crate::numeric::solver::{Derivatives, Objective};

impl Newton<'_> {
    /// Newton's steps from the trial point, at right angles to the step that led there.
    pub(super) fn descend_across(&mut self, objective: &mut dyn Objective, mut value: f64) -> f64 {
        let (mut local, mut cholesky) = (Derivatives::default(), Cholesky::default());
        for _ in 0..8 {
            if !value.is_finite() {
                break;
            }
            objective.derivatives(&mut local);
            let stiffness = 1e3 * largest(local.hessian.values()) / dot(&self.step, &self.step);
            local.hessian.add_outer(stiffness, &self.step);
            let mut correction = local.gradient.clone();
            if !cholesky.factor(&local.hessian, norm(&local.gradient)) {
                break;
            }
            cholesky.solve(&mut correction);
            if dot(&correction, &local.gradient) < 1e-3 * self.limits.tolerance(self.at.value) {
                break;
            }
            let mut next = self.trial.clone();
            add_scaled(&mut next, -1.0, &correction);
            let lower = objective.value(&next);
            if lower < value {
                (value, self.trial) = (lower, next);
            } else {
                return objective.value(&self.trial);
            }
        }
        value
    }
}
