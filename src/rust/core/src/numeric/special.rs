//! Special functions, in forms that stay accurate for counts of any size.

use std::f64::consts::TAU;

/// Past this, the asymptotic series below are good to rounding.
const LARGE: f64 = 20.0;

pub fn logistic(x: f64) -> f64 {
    1.0 / (1.0 + (-x).exp())
}

/// The sum of the logs of positive numbers, with few calls of the logarithm.
pub fn log_product(factors: impl Iterator<Item = f64>) -> f64 {
    let (sum, product) = factors.fold((0.0, 1.0_f64), |(sum, product), factor| {
        let is_safe = (1e-100..1e100).contains(&product);
        if is_safe { (sum, product * factor) } else { (sum + product.ln(), factor) }
    });
    sum + product.ln()
}

/// `ln x! - x ln x + x`.
pub fn stirling_remainder(x: f64) -> f64 {
    if x == 0.0 {
        return 0.0;
    }
    if x < LARGE {
        return libm::lgamma(x + 1.0) - x * x.ln() + x;
    }
    let series = [1.0 / 12.0, -1.0 / 360.0, 1.0 / 1260.0, -1.0 / 1680.0, 1.0 / 1188.0];
    0.5 * (TAU * x).ln() + even_series(&series, x) / x
}

/// `y ln(y / mean) - y + mean`: half the Poisson deviance of one count.
pub fn misfit(y: f64, mean: f64) -> f64 {
    if y == 0.0 {
        return mean;
    }
    let ratio = mean / y;
    y * (ratio - 1.0 - ratio.ln())
}

/// The first derivative of `ln((m + n)! / m!)` in `m`, and minus the second.
pub fn falling_factorial_slopes(m: f64, n: f64) -> (f64, f64) {
    let (mut low, mut first, mut second) = (m + 1.0, 0.0, 0.0);
    while low < LARGE {
        let gap = n / (low * (low + n));
        first += gap;
        second += gap * (1.0 / low + 1.0 / (low + n));
        low += 1.0;
    }
    let high = low + n;
    let gap = n / (low * high);
    let digamma =
        |x: f64| even_series(&[1.0 / 12.0, -1.0 / 120.0, 1.0 / 252.0, -1.0 / 240.0], x) / (x * x);
    let trigamma =
        |x: f64| even_series(&[1.0 / 6.0, -1.0 / 30.0, 1.0 / 42.0, -1.0 / 30.0], x) / (x * x * x);
    first += (n / low).ln_1p() + 0.5 * gap + digamma(low) - digamma(high);
    second += gap * (1.0 + 0.5 / low + 0.5 / high) + trigamma(low) - trigamma(high);
    (first, second)
}

/// `c[0] + c[1] / x^2 + c[2] / x^4 + ...`
fn even_series(coefficients: &[f64], x: f64) -> f64 {
    coefficients.iter().rev().fold(0.0, |sum, c| sum / (x * x) + c)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn slopes_match_the_finite_sums() {
        for m in [0.0, 0.4, 7.0, 19.5, 1e3, 1e13] {
            let (first, second) = falling_factorial_slopes(m, 37.0);
            let sum = |power| (1..=37).map(|i| (m + f64::from(i)).powi(power)).sum::<f64>();
            assert!((first / sum(-1) - 1.0).abs() < 1e-13, "{m}");
            assert!((second / sum(-2) - 1.0).abs() < 1e-13, "{m}");
        }
    }

    #[test]
    fn remainder_matches_a_sum_of_logs() {
        for x in [1_u32, 19, 20, 50] {
            let factorial: f64 = (1..=x).map(|i| f64::from(i).ln()).sum();
            let x = f64::from(x);
            assert!((stirling_remainder(x) - (factorial - x * x.ln() + x)).abs() < 1e-12);
        }
    }
}
