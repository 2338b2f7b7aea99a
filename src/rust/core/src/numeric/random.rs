//! Random numbers that depend on a seed alone, and not on threads.

use rand::{RngExt, SeedableRng};
use rand_distr::{Binomial, Distribution, Gamma, Poisson, StandardNormal};
use rand_pcg::Pcg64;

/// Whole numbers up to this are exact as doubles.
const EXACT: f64 = (1_u64 << 53) as f64;

/// Each number has its own stream and its own starting state within it.
pub fn stream(seed: u64, number: usize) -> Pcg64 {
    let mut seeder = Pcg64::seed_from_u64(seed);
    seeder.advance(2 * number as u128);
    Pcg64::new(seeder.random(), number as u128)
}

pub fn normal(random: &mut Pcg64) -> f64 {
    StandardNormal.sample(random)
}

/// A gamma of scale 1.
pub fn gamma(shape: f64, random: &mut Pcg64) -> f64 {
    Gamma::new(shape, 1.0).map_or(0.0, |gamma| gamma.sample(random))
}

/// A Poisson count's own spread is negligible long before its mean is too large to sample.
pub fn poisson(mean: f64, random: &mut Pcg64) -> f64 {
    Poisson::new(mean).map_or(mean.round(), |poisson| poisson.sample(random))
}

pub fn normals(count: usize, random: &mut Pcg64) -> Vec<f64> {
    StandardNormal.sample_iter(random).take(count).collect()
}

/// With more trials than a double can count, the Poisson or the normal limit is exact to rounding.
pub fn binomial(trials: f64, chance: f64, random: &mut Pcg64) -> f64 {
    let mean = trials * chance;
    if trials <= EXACT {
        let binomial = Binomial::new(trials as u64, chance.min(1.0));
        binomial.expect("the chance is within 0 and 1").sample(random) as f64
    } else if mean < 1e8 {
        poisson(mean, random)
    } else {
        (mean + (mean * (1.0 - chance)).sqrt() * normal(random)).round()
    }
}

/// Multinomial counts, one binomial at a time from the last weight down.
pub fn multinomial(mut people: f64, weights: &[f64], random: &mut Pcg64) -> Vec<f64> {
    let mut counts = weights.to_vec();
    (1..counts.len()).for_each(|i| counts[i] += counts[i - 1]);
    for (count, &weight) in counts.iter_mut().zip(weights).rev() {
        *count = if weight > 0.0 { binomial(people, weight / *count, random) } else { 0.0 };
        people -= *count;
    }
    counts
}
