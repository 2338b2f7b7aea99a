//! The part of the likelihood that holds the population size.
//!
//! The multinomial likelihood is the likelihood of the cells given that `n` people were seen,
//! times the binomial chance of seeing `n`. That chance depends on the model only through the
//! log odds of being hidden.

use crate::numeric::special::{falling_factorial_slopes, logistic, misfit, stirling_remainder};

/// How the binomial part enters a fit.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum SizeTerm {
    /// Not at all: the conditional likelihood, which has the Poisson one's maximum.
    Absent,
    /// With this many people hidden.
    Held(f64),
    /// With the number hidden that suits the log odds best.
    Free,
}

/// Minus the binomial log-likelihood, with its derivatives in the log odds.
#[derive(Clone, Copy, Debug, Default)]
pub struct Binomial {
    pub value: f64,
    pub slope: f64,
    pub curvature: f64,
}

impl SizeTerm {
    /// The number hidden that goes with these log odds.
    pub fn hidden(self, seen: f64, log_odds: f64) -> f64 {
        match self {
            SizeTerm::Absent => seen * log_odds.exp(),
            SizeTerm::Held(hidden) => hidden,
            SizeTerm::Free => best_hidden(seen, log_odds),
        }
    }

    pub fn at(self, seen: f64, log_odds: f64) -> Binomial {
        if self == SizeTerm::Absent {
            return Binomial::default();
        }
        let hidden = self.hidden(seen, log_odds);
        let size = seen + hidden;
        let (found, missed) = (logistic(-log_odds), logistic(log_odds));
        let mut curvature = size * found * missed;
        if self == SizeTerm::Free && hidden > 0.0 {
            curvature -= found * found / falling_factorial_slopes(hidden, seen).1;
        }
        let remainders =
            stirling_remainder(seen) + stirling_remainder(hidden) - stirling_remainder(size);
        Binomial {
            value: misfit(seen, size * found) + misfit(hidden, size * missed) + remainders,
            slope: seen * missed - hidden * found,
            curvature,
        }
    }
}

/// The derivative of minus the binomial log-likelihood in the number hidden.
pub fn hidden_slope(seen: f64, hidden: f64, log_odds: f64) -> f64 {
    (-log_odds).exp().ln_1p() - falling_factorial_slopes(hidden, seen).0
}

/// The slope is concave and rising, so Newton's steps close in on its root from below.
fn best_hidden(seen: f64, log_odds: f64) -> f64 {
    let mut hidden = (seen * log_odds.exp() - 1.0).max(0.0);
    for _ in 0..50 {
        let curvature = falling_factorial_slopes(hidden, seen).1;
        let step = -hidden_slope(seen, hidden, log_odds) / curvature;
        if step > 1e-14 * (1.0 + hidden) {
            hidden += step;
        } else {
            break;
        }
    }
    hidden
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn held_value_is_the_binomial_probability() {
        let chance = 10.0 * 0.25_f64.powi(3) * 0.75_f64.powi(2);
        let value = SizeTerm::Held(2.0).at(3.0, 3.0_f64.ln()).value;
        assert!((value + chance.ln()).abs() < 1e-13);
    }

    #[test]
    fn derivatives_match_differences() {
        for term in [SizeTerm::Held(0.0), SizeTerm::Held(12.5), SizeTerm::Free] {
            for log_odds in [-7.0, -1.0, 2.0] {
                let at = |shift: f64| term.at(40.0, log_odds + shift);
                let (down, here, up) = (at(-1e-5), at(0.0), at(1e-5));
                assert!(((up.value - down.value) / 2e-5 - here.slope).abs() < 1e-7);
                assert!(((up.slope - down.slope) / 2e-5 - here.curvature).abs() < 1e-7);
            }
        }
    }
}
