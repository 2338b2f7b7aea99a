//! A move of all the coefficients of one model.
//!
//! In the coordinates, the posterior is a standard normal times `exp(-residual)`. The normal's motion
//! is a rotation, which is taken exactly, so only the residual limits the length of a step (Shahbaba,
//! Lan, Johnson and Neal 2014). A quarter turn makes a draw that is nearly independent.

use super::chain::Chain;
use crate::numeric::matrix::{add_scaled, dot};
use crate::numeric::random::normals;
use rand::RngExt;

const MOST_STEPS: f64 = 100.0;
/// A path is given up when its energy has risen by this much.
const DIVERGED: f64 = 200.0;

impl Chain<'_> {
    pub fn hamiltonian_move(&mut self) {
        let (form, common) = (self.state.setting.form, self.state.whitening.order.len());
        let usual = self.tuning.angles[form].size();
        // Tails are often stiffer than the bulk, and need shorter steps now and then.
        let shrink = if self.random.random_bool(0.1) { 0.35 } else { 1.0 };
        let angle = shrink * usual * self.random.random_range(0.75..1.15);
        let steps = (self.random.random_range(1.1..2.1) / usual).round().clamp(1.0, MOST_STEPS);
        let mut position = [&self.state.whitening.standard[..], &self.inner].concat();
        let mut momentum = normals(position.len(), &mut self.random);
        let mut gradient = vec![0.0; position.len()];
        let mut residual_at = |position: &[f64], gradient: &mut [f64]| {
            self.residual.at(&self.state, position.split_at(common), Some(gradient))
        };
        let energy = |position: &[f64], momentum: &[f64], excess: f64| {
            excess + 0.5 * (dot(position, position) + dot(momentum, momentum))
        };
        let mut excess = residual_at(&position, &mut gradient);
        let (start, (sin, cos)) = (energy(&position, &momentum, excess), angle.sin_cos());
        let mut gain = 0.0;
        for _ in 0..steps as usize {
            add_scaled(&mut momentum, -0.5 * angle, &gradient);
            for (x, p) in position.iter_mut().zip(&mut momentum) {
                (*x, *p) = (cos * *x + sin * *p, cos * *p - sin * *x);
            }
            excess = residual_at(&position, &mut gradient);
            add_scaled(&mut momentum, -0.5 * angle, &gradient);
            gain = start - energy(&position, &momentum, excess);
            if gain.is_nan() || gain < -DIVERGED || self.target.is_cancelled() {
                break;
            }
        }
        let (is_accepted, chance) = self.decide(gain);
        if is_accepted {
            self.state.whitening.standard.copy_from_slice(&position[..common]);
            self.inner.copy_from_slice(&position[common..]);
        }
        self.conclude(is_accepted);
        if self.tuning.is_adapting {
            self.tuning.angles[form].update(chance);
        }
    }
}
