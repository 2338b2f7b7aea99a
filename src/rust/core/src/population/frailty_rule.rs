//! A whole frailty in one sweep.
//!
//! Where every rate is multiplied by a person's `Z`, the population's chances are the first row of
//! `f(Q) = E exp(Z Q)`. The kernel can take any function that is close to `Re sum w (z - Q)^-1`, so
//! only the weights `w` and the poles `z` differ from those of the exponential.
//!
//! Each band of variances has its own poles, from `tools/derive-contours.R`. The weights are fitted
//! by least squares to the Taylor coefficients of `f`, when a band is first used, and are kept as
//! polynomials in the variance.

use super::frailty;
use crate::cells::markov::{Contour, LARGEST_DECAY, POINTS};
use crate::numeric::matrix::{Matrix, add_scaled, norm};
use crate::spec::term::Frailty;
use faer::c64;
use faer::linalg::solvers::SolveLstsq;
use std::f64::consts::PI;
use std::sync::OnceLock;

/// The rules hold for cells of up to this many lists, and for outflows up to this size.
pub const MOST_LISTS: usize = 9;
pub const LARGEST_OUTFLOW: f64 = 300.0;
/// A lognormal's rule loses digits when people leave the empty set more slowly than this.
pub const LEAST_FIRST_OUTFLOW: f64 = 0.05;

const OUTFLOWS: usize = 48;
const DEGREES: usize = 14;
const RIDGE: f64 = 1e-13;

/// The largest variance of each band, and the shape of its poles.
const GAMMA: [(f64, [f64; 6]); 6] = [
    (0.06, [1.190, 2.292, 1.661, 2.328, 0.523, 0.017]),
    (0.15, [0.997, 0.487, 4.083, 1.358, 0.127, 0.383]),
    (0.35, [0.881, 0.119, 5.621, 0.801, 0.697, 1.074]),
    (0.7, [0.372, -0.709, 6.650, 0.057, 2.439, 1.115]),
    (1.4, [-0.343, -1.485, 8.874, -0.003, 0.531, 2.894]),
    (2.8, [-1.034, -1.241, 7.081, -0.048, 2.788, 3.351]),
];
const LOGNORMAL: [(f64, [f64; 6]); 6] = [
    (0.04, [1.332, 2.601, 1.525, 2.399, 0.416, 0.033]),
    (0.1, [1.065, 0.901, 3.263, 1.695, 0.454, 0.104]),
    (0.2, [0.197, -0.579, 4.924, 1.074, 0.680, -0.089]),
    (0.4, [-1.858, -0.622, 4.747, -0.013, 1.152, -0.075]),
    (0.7, [-3.030, -0.979, 3.818, -0.018, 2.590, 0.200]),
    (1.2, [-4.202, -2.485, 6.103, 0.017, 1.427, 1.458]),
];

static BANDS: [[OnceLock<Band>; 6]; 2] = [const { [const { OnceLock::new() }; 6] }; 2];

/// The rule at this variance, then those of its first two derivatives in the log variance.
/// `None` if the variance is beyond every band.
pub fn rules(form: Frailty, log_variance: f64) -> Option<[Contour; 3]> {
    let (shapes, variance) =
        (if form == Frailty::Gamma { &GAMMA } else { &LOGNORMAL }, log_variance.exp());
    let band = shapes.iter().position(|&(largest, _)| variance <= largest)?;
    let least = band.checked_sub(1).map_or(0.0, |below| shapes[below].0);
    let build = || Band::new(form, (least, shapes[band].0), shapes[band].1);
    Some(BANDS[usize::from(form == Frailty::Gamma)][band].get_or_init(build).at(variance))
}

struct Band {
    middle: f64,
    half_width: f64,
    poles: [c64; POINTS],
    /// A column for each Chebyshev polynomial: the real parts of the weights, then the others.
    weights: Matrix,
}

impl Band {
    fn new(form: Frailty, (least, largest): (f64, f64), shape: [f64; 6]) -> Self {
        let (middle, half_width) = (0.5 * (least + largest), 0.5 * (largest - least));
        let (poles, outflows) = (poles(shape), outflows());
        let scales = scales(form, middle, &outflows);
        let rows = scales.len();
        let mut design = Matrix::zeros(rows + 2 * POINTS, 2 * POINTS);
        for (j, pole) in poles.iter().enumerate() {
            for (i, outflow) in outflows.iter().enumerate() {
                let mut power = c64::new(1.0, 0.0);
                for row in i * (MOST_LISTS + 1)..(i + 1) * (MOST_LISTS + 1) {
                    power /= pole + outflow;
                    design[(row, j)] = power.re / scales[row];
                    design[(row, POINTS + j)] = -power.im / scales[row];
                }
            }
        }
        for j in 0..2 * POINTS {
            design[(rows + j, j)] = RIDGE * norm(design.column(j));
        }
        let mut targets = Matrix::zeros(design.rows(), DEGREES);
        for node in 0..DEGREES {
            let angle = PI * (node as f64 + 0.5) / DEGREES as f64;
            let mut values = taylor(form, middle + half_width * angle.cos(), &outflows);
            values.iter_mut().zip(&scales).for_each(|(value, scale)| *value /= scale);
            for degree in 0..DEGREES {
                let share = if degree == 0 { 1.0 } else { 2.0 } / DEGREES as f64;
                let weight = share * (degree as f64 * angle).cos();
                add_scaled(targets.column_mut(degree), weight, &values);
            }
        }
        let solution = design.view().qr().solve_lstsq(targets.view());
        let weights = Matrix::from_fn(2 * POINTS, DEGREES, |i, j| solution[(i, j)]);
        Self { middle, half_width, poles, weights }
    }

    fn at(&self, variance: f64) -> [Contour; 3] {
        let (x, pace) = ((variance - self.middle) / self.half_width, variance / self.half_width);
        // Each polynomial, with two derivatives in `x`.
        let mut basis = [[1.0, 0.0, 0.0]; DEGREES];
        basis[1] = [x, 1.0, 0.0];
        for n in 2..DEGREES {
            let ([value, slope, bend], before) = (basis[n - 1], basis[n - 2]);
            basis[n] = [
                2.0 * x * value - before[0],
                2.0 * (value + x * slope) - before[1],
                2.0 * (2.0 * slope + x * bend) - before[2],
            ];
        }
        let basis =
            basis.map(|[value, slope, bend]| [value, pace * slope, pace * (slope + pace * bend)]);
        [0, 1, 2].map(|order| {
            let weights = self.weights.times(&basis.map(|orders| orders[order]));
            Contour::from_fn(|j| (self.poles[j], c64::new(weights[j], weights[POINTS + j])))
        })
    }
}

fn poles([start, scale, linear, angle, cubic, high]: [f64; 6]) -> [c64; POINTS] {
    std::array::from_fn(|j| {
        let t = (j as f64 + 0.5) / POINTS as f64;
        let y = linear * t + cubic * t.powi(3) + high * t.powi(8);
        start.exp() + scale.exp() * c64::new((y.cosh() - 1.0) * angle.cos(), y.sinh() * angle.sin())
    })
}

/// Chebyshev points on a scale that is linear near 0 and logarithmic beyond.
fn outflows() -> Vec<f64> {
    let share = |i: usize| 0.5 - 0.5 * (PI * i as f64 / (OUTFLOWS - 1) as f64).cos();
    (0..OUTFLOWS).map(|i| 0.3 * ((LARGEST_OUTFLOW / 0.3).ln_1p() * share(i)).exp_m1()).collect()
}

/// `E Z^m exp(-s Z) / m!` for each outflow `s` and order `m`, the order changing fastest.
fn taylor(form: Frailty, variance: f64, outflows: &[f64]) -> Vec<f64> {
    let mut values = vec![0.0; outflows.len() * (MOST_LISTS + 1)];
    let rows = values.chunks_mut(MOST_LISTS + 1).zip(outflows);
    if form == Frailty::Gamma {
        for (row, outflow) in rows {
            let mut term = (-(variance * outflow).ln_1p() / variance).exp();
            for (m, value) in (0..).map(f64::from).zip(row) {
                *value = term;
                term *= (1.0 + variance * m) / (1.0 + variance * outflow) / (m + 1.0);
            }
        }
        return values;
    }
    let points = frailty::fine_lognormal(variance, MOST_LISTS);
    for (row, outflow) in rows {
        for &(multiplier, weight) in &points {
            let mut term = weight * (-outflow * multiplier).exp();
            for (next, value) in (1..).map(f64::from).zip(row.iter_mut()) {
                *value += term;
                term *= multiplier / next;
            }
        }
    }
    values
}

/// What the error of each Taylor coefficient is measured against. Every path starts at an outflow
/// of at most [`LARGEST_DECAY`], so far beyond that a small absolute error is enough.
fn scales(form: Frailty, variance: f64, outflows: &[f64]) -> Vec<f64> {
    let (mut scales, floor) =
        (taylor(form, variance, outflows), taylor(form, variance, &[LARGEST_DECAY]));
    for (row, outflow) in scales.chunks_mut(MOST_LISTS + 1).zip(outflows) {
        let fall = (1.0 + LARGEST_DECAY) / (1.0 + outflow.max(LARGEST_DECAY));
        let slack = if form == Frailty::Gamma { 1.0 } else { 1.0 + 0.1 / (outflow + 1e-3) };
        for (m, (scale, floor)) in (0..).zip(row.iter_mut().zip(&floor)) {
            *scale = scale.max(floor * fall.powi(m)) * slack.powi(m.min(5));
        }
    }
    scales
}
