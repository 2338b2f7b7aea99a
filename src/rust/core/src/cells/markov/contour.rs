//! The exponential as a contour integral: `exp(Q) = Re sum w (z - Q)^-1` over 16 points `z`.
//!
//! The contour wraps the negative real axis, so it holds for rates of any size, equal or not.
//! A path's probability is a divided difference of the exponential at minus the outflows along
//! it. The rule gets that right in relative terms while some outflow on the path is at most
//! [`LARGEST_DECAY`], and so tiny cells keep their digits.

use super::lanes::{Lanes, POINTS};
use faer::c64;
use std::f64::consts::PI;
use std::sync::LazyLock;

/// The most that the slowest state may decay in one step of time.
pub const LARGEST_DECAY: f64 = 5.0;

#[derive(Clone, Copy)]
pub struct Contour {
    pub points: Lanes,
    pub weights: Lanes,
    /// `w / z`, which gives the integral over the step in place of the value at its end.
    pub integral: Lanes,
}

/// Longer paths need a wider contour, which rounds more. Each shape minimises the largest
/// relative error over paths of up to 8, 12 and 22 states: see `tools/derive-contours.R`.
static CONTOURS: LazyLock<[Contour; 3]> = LazyLock::new(|| {
    [
        [6.377, 25.563, 23.333, 10.835, 6.499],
        [7.266, 20.793, 23.354, 14.968, 5.301],
        [10.507, 21.159, 26.726, 14.918, 5.639],
    ]
    .map(Contour::new)
});

impl Contour {
    /// The contour for paths of at most `depth` states.
    pub fn for_depth(depth: usize) -> &'static Contour {
        &CONTOURS[usize::from(depth > 8) + usize::from(depth > 12)]
    }

    /// The midpoint rule on the upper half of `z = a - b t^2 - d t^4 + i (c t + e t^3)`.
    fn new([a, b, c, d, e]: [f64; 5]) -> Self {
        Self::from_fn(|i| {
            let t = (i as f64 + 0.5) / POINTS as f64;
            let z = c64::new(a - b * t * t - d * t.powi(4), c * t + e * t.powi(3));
            let speed = c64::new(-2.0 * b * t - 4.0 * d * t.powi(3), c + 3.0 * e * t * t);
            let power = c64::new(z.im.cos(), z.im.sin()) * z.re.exp();
            (z, power * speed / c64::new(0.0, PI * POINTS as f64))
        })
    }

    /// The rule with this pole and weight at each point.
    pub fn from_fn(at: impl Fn(usize) -> (c64, c64)) -> Self {
        let (mut points, mut weights) = (Lanes::default(), Lanes::default());
        for i in 0..POINTS {
            let (z, weight) = at(i);
            (points.re[i], points.im[i]) = (z.re, z.im);
            (weights.re[i], weights.im[i]) = (weight.re, weight.im);
        }
        let mut integral = points.reciprocal(pulp::Scalar, 0.0);
        integral.multiply(pulp::Scalar, &weights);
        Self { points, weights, integral }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn repeated_poles_give_the_poisson_probabilities() {
        let simd = pulp::Scalar;
        for (depth, tolerance) in [(8, 1e-11), (12, 1e-10), (22, 1e-9)] {
            let contour = Contour::for_depth(depth);
            for rate in [0.0, 0.3, 2.0, LARGEST_DECAY] {
                let inverse = contour.points.reciprocal(simd, rate);
                let (mut power, mut exact) = (inverse, (-rate).exp());
                for poles in 1..=depth {
                    let error = power.pair(simd, &contour.weights) / exact - 1.0;
                    assert!(error.abs() < tolerance, "{depth} {rate} {poles}: {error}");
                    power.multiply(simd, &inverse);
                    exact /= poles as f64;
                }
            }
        }
    }
}
