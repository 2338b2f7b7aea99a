//! The end of a solve that reaches no regular minimum: a ridge, a plateau at infinity or a saddle.

use super::{Newton, RIDGE_SHARE};
use crate::numeric::curvature::{Curvature, eigen};
use crate::numeric::matrix::largest;
use crate::numeric::solver::{Derivatives, Objective, Stop};

impl Newton<'_> {
    /// The step promises nothing. Steps twice in the directions that really curve, to bring the
    /// gradient down to rounding, and with it the curvature along a ridge. A step along the ridge
    /// would follow rounding errors, and leave it. Leaves a saddle too, and gives up where steps
    /// keep failing.
    pub(super) fn settle(
        &mut self,
        objective: &mut dyn Objective,
        damping: f64,
        noise: f64,
    ) -> Option<Stop> {
        self.quiet += 1;
        let Derivatives { gradient, hessian } = &self.local;
        let flatness = self.limits.flatness(self.at.value);
        let stuck = damping > 100.0 * flatness;
        if stuck {
            self.radius = 1.0;
        }
        self.step = if stuck && self.quiet > 1 {
            eigen(hessian).1.column(0).iter().map(|value| 0.05 * value).collect()
        } else {
            let real = Curvature::new(hessian, flatness.max(largest(gradient) / RIDGE_SHARE));
            real.inverse.times(gradient).iter().map(|value| -value).collect()
        };
        let mut scale = 1.0;
        let mut value = self.try_step(objective, scale);
        while scale > 0.0 && (value > self.at.value + noise || value.is_nan()) {
            scale = if scale > 0.1 { 0.25 * scale } else { 0.0 };
            value = self.try_step(objective, scale);
        }
        self.accept(value);
        match self.quiet {
            2.. if !stuck => Some(Stop::Level),
            5.. => Some(Stop::Failed),
            _ => None,
        }
    }
}
