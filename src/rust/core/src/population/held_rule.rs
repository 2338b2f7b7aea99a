//! The one-sweep rule of a frailty whose variance is held, as it is in a sampler.
//!
//! A sampler needs fewer digits than a fit, and visits far larger rates. A light frailty keeps the
//! rule of `frailty_rule`, whose absolute error stays small beyond its largest outflow. A gamma of
//! variance 1 or more does not, since many of its people stay even where the outflow is huge. But it
//! is a mixture of exponential frailties, each of which is one real pole. With shape `a`,
//! `(1 + u)^-a = sin(pi a) / pi` times the integral over `t > 1` of `(t - 1)^-a / (t + u)`.

use super::frailty_rule::rules;
use crate::cells::markov::{Contour, POINTS};
use crate::numeric::curvature::eigen;
use crate::numeric::matrix::Matrix;
use crate::spec::term::Frailty;
use faer::c64;
use std::cell::RefCell;

/// A heavy gamma has a rule for each power of this, up to which its outflows may go.
const RUNG: f64 = 4.0;
const MOST_RUNGS: f64 = 14.0;
/// A thread keeps this many rules.
const MOST_KNOWN: usize = 256;

type Key = (Frailty, f64, f64);

thread_local! {
    static KNOWN: RefCell<Vec<(Key, Option<Contour>)>> = const { RefCell::new(Vec::new()) };
}

/// The rule for outflows up to `largest`, if there is one.
pub fn held_rule(form: Frailty, log_variance: f64, largest: f64) -> Option<Contour> {
    let is_heavy = form == Frailty::Gamma && log_variance > 0.0;
    let rung =
        if is_heavy { ((largest.ln() + log_variance) / RUNG.ln()).ceil().max(1.0) } else { 0.0 };
    if rung > MOST_RUNGS {
        return None;
    }
    let key = (form, log_variance, rung);
    KNOWN.with_borrow_mut(|known| {
        if let Some((_, rule)) = known.iter().find(|(other, _)| *other == key) {
            return *rule;
        }
        let rule = if is_heavy {
            Some(heavy_gamma((-log_variance).exp(), RUNG.powf(rung)))
        } else if form == Frailty::Gamma && log_variance == 0.0 {
            Some(Contour::from_fn(|j| (c64::new(1.0, 0.0), c64::new(f64::from(j == 0), 0.0))))
        } else {
            rules(form, log_variance).map(|rules| rules[0])
        };
        known.truncate(MOST_KNOWN - 1);
        known.push((key, rule));
        rule
    })
}

/// The integral for `u` up to `reach`, in `y = ln(t (1 + reach) / (t + reach))`. Its ends are those
/// of a Jacobi weight, and between them it is smooth.
fn heavy_gamma(shape: f64, reach: f64) -> Contour {
    let (roots, vectors) = eigen(&jacobi_recurrence(shape));
    let length = reach.ln_1p();
    Contour::from_fn(|j| {
        let y = 0.5 * length * (1.0 + roots[j]).max(1e-300);
        let above = (1.0 + reach) * y.exp_m1() / (reach - y.exp_m1());
        let pole = 1.0 + above;
        let ends = (above / y).powf(-shape) * (length - y).powf(1.0 - shape);
        let weight = vectors[(0, j)].powi(2) * ends * pole * (pole + reach) / reach;
        (c64::new(shape * pole, 0.0), c64::new(shape * weight, 0.0))
    })
}

/// Of the polynomials that are orthogonal under `(1 - x)^(shape - 1) (1 + x)^-shape`.
fn jacobi_recurrence(shape: f64) -> Matrix {
    Matrix::from_fn(POINTS, POINTS, |i, j| {
        let n = i.max(j) as f64;
        let twice = if n == 1.0 { 2.0 } else { 1.0 };
        match i.abs_diff(j) {
            0 => (2.0 * shape - 1.0) / (4.0 * n * n - 1.0),
            1 => (twice * (n + shape - 1.0) * (n - shape)).sqrt() / (2.0 * n - 1.0),
            _ => 0.0,
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_heavy_gamma_has_its_laplace_transform() {
        for variance in [1.0, 1.001, 2.0, 4.0, 20.0_f64] {
            for largest in [0.1, 30.0, 1e4] {
                let rule = held_rule(Frailty::Gamma, variance.ln(), largest).unwrap();
                for outflow in [0.0, 0.01 * largest, largest] {
                    let inverse = rule.points.reciprocal(pulp::Scalar, outflow);
                    let exact = (-(variance * outflow).ln_1p() / variance).exp();
                    let error = inverse.pair(pulp::Scalar, &rule.weights) / exact - 1.0;
                    assert!(error.abs() < 1e-6, "{variance} {largest} {outflow}: {error}");
                }
            }
        }
    }
}
