//! A Poisson count that is known only to lie within limits.

use super::special::{misfit, stirling_remainder};

/// Beyond this, neighbouring counts are the same double.
const LARGEST_MEAN: f64 = 4e15;

/// Whole numbers, the upper of which may be infinite.
#[derive(Clone, Copy, Debug)]
pub struct Range {
    pub lower: f64,
    pub upper: f64,
}

/// The log of a range's probability, and the mean and variance of a count within it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Within {
    pub log_chance: f64,
    pub mean: f64,
    pub variance: f64,
}

impl Range {
    pub fn at(self, mean: f64) -> Within {
        if mean.is_nan() || mean > LARGEST_MEAN {
            return Within { log_chance: f64::NEG_INFINITY, mean, variance: mean };
        }
        let reach = 9.0 * mean.sqrt() + 40.0;
        if (self.lower == 0.0 || self.lower < mean - reach) && self.upper > mean + reach {
            return Within { log_chance: 0.0, mean, variance: mean };
        }
        let (mode, mut sums) = (self.mode(mean), [0.0; 3]);
        self.visit(mean, |count, weight| {
            let gap = count - mode;
            sums = [sums[0] + weight, sums[1] + weight * gap, sums[2] + weight * gap * gap];
        });
        let shift = sums[1] / sums[0];
        Within {
            log_chance: sums[0].ln() - misfit(mode, mean) - stirling_remainder(mode),
            mean: mode + shift,
            variance: sums[2] / sums[0] - shift * shift,
        }
    }

    /// The most that the log of its probability can be. That is at the geometric mean of its counts.
    pub fn saturated(self) -> f64 {
        if self.lower == 0.0 || self.upper.is_infinite() {
            return 0.0;
        }
        let logs = libm::lgamma(self.upper + 1.0) - libm::lgamma(self.lower);
        self.at((logs / (self.upper - self.lower + 1.0)).exp()).log_chance
    }

    /// A count within the range, from a uniform number.
    pub fn draw(self, mean: f64, uniform: f64) -> f64 {
        let mut total = 0.0;
        self.visit(mean, |_, weight| total += weight);
        let (mut left, mut drawn) = (uniform * total, self.mode(mean));
        self.visit(mean, |count, weight| {
            if left >= 0.0 {
                (left, drawn) = (left - weight, count);
            }
        });
        drawn
    }

    fn mode(self, mean: f64) -> f64 {
        mean.floor().max(self.lower).min(self.upper)
    }

    /// Visits the counts that matter, each with its probability over that of the likeliest.
    fn visit(self, mean: f64, mut visit: impl FnMut(f64, f64)) {
        let (mut count, mut weight) = (self.mode(mean), 1.0);
        while count <= self.upper && weight > 1e-18 {
            visit(count, weight);
            count += 1.0;
            weight *= mean / count;
        }
        (count, weight) = (self.mode(mean), 1.0);
        while count > self.lower && weight > 1e-18 {
            weight *= count / mean;
            count -= 1.0;
            visit(count, weight);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn matches_a_plain_sum() {
        for (lower, upper) in [(0, 4), (1, 4), (3, 3), (20, 400), (0, 400)] {
            for mean in [0.01, 2.5, 30.0_f64] {
                let chance = |y: f64| (y * mean.ln() - mean - libm::lgamma(y + 1.0)).exp();
                let sum = |power| -> f64 {
                    (lower..=upper).map(f64::from).map(|y| y.powi(power) * chance(y)).sum()
                };
                let within = Range { lower: lower.into(), upper: upper.into() }.at(mean);
                let first = sum(1) / sum(0);
                assert!((within.log_chance - sum(0).ln()).abs() < 1e-11);
                assert!((within.mean - first).abs() < 1e-10);
                assert!((within.variance - (sum(2) / sum(0) - first * first)).abs() < 1e-9);
            }
        }
    }
}
