//! The profile interval of a sum over strata: the extremes of the sum on a contour of the
//! likelihood. Each round slides along the sum's level towards a better likelihood, then moves
//! out along the ray to the contour again.

use super::surface::Surface;
use crate::numeric::matrix::{add_scaled, dot};

fn hidden(position: &[f64]) -> f64 {
    position.iter().map(|x| x.exp_m1()).sum()
}

impl Surface<'_> {
    /// The limits on the sum, given each stratum's `own` limits.
    pub fn total(&mut self, own: &[[f64; 2]], z: f64) -> [f64; 2] {
        let weights: Vec<f64> = self.centre.iter().map(|x| x.exp()).collect();
        let lower = self.extreme(vec![self.extreme_step(&weights, -z)], -1.0, z);
        let reach = |s: &usize| own[*s][1] - self.centre[*s].exp_m1();
        let widest = (0..own.len()).max_by(|a, b| reach(a).total_cmp(&reach(b))).unwrap_or(0);
        if !own[widest][1].is_finite() {
            return [lower, own[widest][1]];
        }
        // A skewed profile can make it cheapest to put the whole excess in one stratum.
        let mut alone = vec![0.0; own.len()];
        alone[widest] = own[widest][1].ln_1p() - self.centre[widest];
        [lower, self.extreme(vec![alone, self.extreme_step(&weights, z)], 1.0, z)]
    }

    fn extreme(&mut self, steps: Vec<Vec<f64>>, sign: f64, z: f64) -> f64 {
        let score = |position: &[f64]| sign * hidden(position);
        let starts = steps.iter().map(|step| {
            self.go_home();
            self.crossing(step, z)
        });
        let Some(mut best) = starts.max_by(|a, b| score(a).total_cmp(&score(b))) else {
            return f64::NAN;
        };
        let mut stride = 1.0;
        for _ in 0..200 {
            if !hidden(&best).is_normal() || stride < 1e-3 {
                break;
            }
            self.height(&best, false);
            let (slide, gain) = self.slide(&best);
            if gain < 1e-7 || gain.is_nan() {
                break;
            }
            let mut step = best.clone();
            add_scaled(&mut step, stride, &slide);
            add_scaled(&mut step, -1.0, &self.centre);
            let next = self.crossing(&step, z);
            if score(&next) > score(&best) {
                (best, stride) = (next, 1.3 * stride);
            } else {
                stride *= 0.4;
            }
        }
        hidden(&best)
    }

    /// The move that keeps the sum and lowers the surface most, and about twice what it gains.
    /// Strata with nobody hidden stay put when it would take them lower.
    fn slide(&self, position: &[f64]) -> (Vec<f64>, f64) {
        let mut weights: Vec<f64> = position.iter().map(|x| x.exp()).collect();
        let mut slopes = self.slopes();
        loop {
            let (mut slide, downhill) = (self.spread(&weights), self.spread(&slopes));
            let price = dot(&slopes, &slide) / dot(&weights, &slide);
            slide.iter_mut().zip(&downhill).for_each(|(x, down)| *x = price * *x - down);
            let mut blocked = false;
            for s in (0..position.len()).filter(|&s| position[s] == 0.0 && slide[s] < 0.0) {
                blocked |= weights[s] > 0.0;
                (weights[s], slopes[s]) = (0.0, 0.0);
            }
            if !blocked {
                let gain = -dot(&slopes, &slide);
                return (slide, gain);
            }
        }
    }
}
