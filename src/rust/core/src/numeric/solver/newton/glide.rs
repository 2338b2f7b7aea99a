//! Cheap steps between Newton steps. A Hessian costs as much as many gradients, so the last one is
//! kept and corrected for as long as that works.

use super::Newton;
use crate::numeric::matrix::{add_scaled, dot, norm};
use crate::numeric::solver::Objective;

const MOST_GLIDES: usize = 24;

impl Newton<'_> {
    /// Goes on with gradients alone while the steps keep shrinking, and says whether they
    /// shrank to nothing.
    pub(super) fn glide(&mut self, objective: &mut dyn Objective, noise: f64) -> bool {
        self.secant.clear();
        let mut gradient = self.local.gradient.clone();
        let mut reach = norm(&self.step);
        for _ in 0..MOST_GLIDES {
            // Since a step was accepted, `trial` holds the point that it left.
            self.step.clone_from(&self.at.x);
            add_scaled(&mut self.step, -1.0, &self.trial);
            if !objective.gradient(&mut gradient)
                || !self.secant.learn(&self.step, &self.local.gradient, &gradient)
            {
                return false;
            }
            std::mem::swap(&mut gradient, &mut self.local.gradient);
            self.step.iter_mut().zip(&self.local.gradient).for_each(|(step, slope)| *step = -slope);
            self.secant.solve(&self.cholesky, &mut self.step);
            let length = norm(&self.step);
            reach *= 0.6;
            if length > reach || self.limits.watch.is_cancelled() {
                return false;
            }
            reach = reach.min(3.0 * length);
            let promised = -0.5 * dot(&self.local.gradient, &self.step);
            let value = self.try_step(objective, 1.0);
            if value < self.at.value + noise {
                self.accept(value);
            } else {
                objective.value(&self.at.x);
                return false;
            }
            if length < self.limits.last_step && promised < 100.0 * noise {
                return true;
            }
        }
        false
    }
}
