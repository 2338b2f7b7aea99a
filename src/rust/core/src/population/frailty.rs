//! A personal effect as a set of points: the trapezoid rule in `u`, the shift of every main effect.
//!
//! The rule converges geometrically for smooth functions, whatever the rates. Its points do not
//! depend on the variance as far as derivatives go: those come from the weights.
//!
//! A Gauss rule has far fewer points, which move with the variance. It defines the normal effect,
//! as in Rcapture.

use crate::numeric::curvature::eigen;
use crate::numeric::matrix::Matrix;
use crate::spec::Precision;
use crate::spec::term::Frailty;

/// The step, in standard deviations of the narrowest integrand, and a depth: points that matter less
/// than `exp(-depth)` to every cell are left out.
fn spacing(precision: Precision) -> (f64, f64) {
    if precision == Precision::Full { (0.85, 27.0) } else { (1.35, 12.0) }
}

/// Below this log variance, people are alike to the last digit.
const LEAST_LOG_VARIANCE: f64 = -40.0;

/// One value of the personal effect.
#[derive(Clone, Copy, Default)]
pub struct Point {
    pub shift: f64,
    /// The log of its weight, up to a constant, with two derivatives in the log variance.
    pub log_weight: f64,
    pub slope: f64,
    pub bend: f64,
}

struct Density {
    form: Frailty,
    /// The variance of `u`, or for a gamma that of the multiplier.
    spread: f64,
    /// The first two derivatives of `spread` in the log variance, over `spread`.
    growth: (f64, f64),
}

impl Density {
    /// Past its largest log variance, a form stays as it is. That bounds the number of points.
    fn new(form: Frailty, log_variance: f64) -> Self {
        let largest = 50.0;
        let variance = log_variance.min(largest).exp();
        let (spread, growth) = if form == Frailty::LogNormal {
            let (spread, slope) = (variance.ln_1p(), variance / (1.0 + variance));
            (spread, (slope / spread, slope / (1.0 + variance) / spread))
        } else {
            (variance, (1.0, 1.0))
        };
        Self { form, spread, growth: if log_variance > largest { (0.0, 0.0) } else { growth } }
    }

    fn mode(&self) -> f64 {
        if self.form == Frailty::LogNormal { -0.5 * self.spread } else { 0.0 }
    }

    fn at(&self, u: f64) -> Point {
        let depth = match self.form {
            Frailty::Gamma => exp_remainder(u),
            _ => 0.5 * u * u,
        } / self.spread;
        let tilt = if self.form == Frailty::LogNormal { -0.5 * u } else { 0.0 };
        let (first, second) = self.growth;
        let bend = depth * (second - 2.0 * first * first);
        Point { shift: u, log_weight: tilt - depth, slope: depth * first, bend }
    }
}

/// `exp(u) - 1 - u`, without cancellation.
fn exp_remainder(u: f64) -> f64 {
    if u.abs() > 0.05 {
        return u.exp_m1() - u;
    }
    let series = (3..=9).rev().fold(1.0, |sum, n| 1.0 + sum * u / f64::from(n));
    0.5 * u * u * series
}

/// The points for people who join at most `lists` lists, the first at a total rate of `rate`.
pub fn points(
    form: Frailty,
    log_variance: f64,
    (lists, rate): (usize, f64),
    precision: Precision,
) -> Vec<Point> {
    if log_variance.is_nan() || log_variance < LEAST_LOG_VARIANCE {
        return vec![Point::default()];
    }
    let (density, lists) = (Density::new(form, log_variance), lists as f64);
    let (step, depth) = spacing(precision);
    let step = step / (1.0 / density.spread + lists + 6.0).sqrt();
    let log_rate = if rate > 0.0 { rate.ln().clamp(-60.0, 60.0) } else { 0.0 };
    // A gamma's left tail is only exponential in `u`. Far out, where next to nobody is seen, the
    // points spread out doubly exponentially.
    let knee = density.spread.ln().min(-log_rate) - 5.0;
    let point = |i: i32| {
        let t = density.mode() + step * f64::from(i);
        let stretch =
            if form == Frailty::Gamma && density.spread > 0.05 { (knee - t).exp() } else { 0.0 };
        let mut point = density.at(t - stretch);
        point.log_weight += stretch.ln_1p();
        point
    };
    // The hidden cell leans furthest to the left, and that of all lists to the right.
    let hidden = |u: f64| -(u + log_rate).exp().min(40.0);
    let on_all = |u: f64| lists * (u + log_rate - 3.0 - lists.ln()).min(0.0);
    let mut points = Vec::with_capacity(64);
    for (first, way, lean) in [(0, 1, &on_all as &dyn Fn(f64) -> f64), (-1, -1, &hidden)] {
        let mut most = f64::NEG_INFINITY;
        for point in (0..).map(|i| point(first + way * i)) {
            let matters = point.log_weight + lean(point.shift);
            most = most.max(matters);
            if matters < most - depth {
                break;
            }
            points.push(point);
        }
    }
    points
}

/// The multipliers and weights of a lognormal, good to rounding for its moments up to `order`.
pub fn fine_lognormal(variance: f64, order: usize) -> Vec<(f64, f64)> {
    let (sigma, step) = (variance.ln_1p().sqrt(), 0.2);
    let normals = (-45..).map(|i| step * f64::from(i));
    let point = |x: f64| {
        let density = (-0.5 * x * x).exp() / std::f64::consts::TAU.sqrt();
        ((sigma * (x - 0.5 * sigma)).exp(), step * density)
    };
    normals.take_while(|&x| x < 9.0 + order as f64 * sigma).map(point).collect()
}

/// The Gauss rule of a standard normal, by Golub and Welsch's method.
pub fn normal_points(points: usize) -> Vec<Point> {
    let recurrence = |i: usize, j: usize| f64::from(i.abs_diff(j) == 1) * (i.max(j) as f64).sqrt();
    let (roots, vectors) = eigen(&Matrix::from_fn(points, points, recurrence));
    let point = |(j, shift): (usize, f64)| Point {
        shift,
        log_weight: 2.0 * vectors[(0, j)].abs().ln(),
        ..Point::default()
    };
    roots.into_iter().enumerate().map(point).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn mean(points: &[Point], function: impl Fn(f64) -> f64) -> f64 {
        let sum = |f: &dyn Fn(f64) -> f64| -> f64 {
            points.iter().map(|point| point.log_weight.exp() * f(point.shift.exp())).sum()
        };
        sum(&function) / sum(&|_| 1.0)
    }

    #[test]
    fn gamma_points_give_the_negative_binomial() {
        for variance in [1e-9, 1e-3, 0.04, 0.06, 0.3, 1.0, 5.0, 100.0, 1e6_f64] {
            for rate in [1e-4, 0.1, 1.0, 5.0] {
                let points = points(Frailty::Gamma, variance.ln(), (6, rate), Precision::Full);
                let mut exact = (-(rate * variance).ln_1p() / variance).exp();
                for events in 0..=6 {
                    let got = mean(&points, |z| z.powi(events) * (-rate * z).exp());
                    assert!((got / exact - 1.0).abs() < 1e-9, "{variance} {rate} {events}");
                    exact *= (1.0 + variance * f64::from(events)) / (1.0 + rate * variance);
                }
            }
        }
    }

    #[test]
    fn normal_points_give_the_moments() {
        assert!((mean(&normal_points(20), |z| z.ln().powi(4)) - 3.0).abs() < 1e-12);
    }

    #[test]
    fn lognormal_points_give_the_moments() {
        for variance in [1e-9, 0.3, 2.0_f64] {
            let points = points(Frailty::LogNormal, variance.ln(), (4, 1e-6), Precision::Full);
            for power in 1..=4 {
                let exact = (1.0 + variance).powi(power * (power - 1) / 2);
                assert!((mean(&points, |z| z.powi(power)) / exact - 1.0).abs() < 1e-9);
            }
        }
    }
}
