//! Whether Markov chains agree, and how many independent draws they are worth (Vehtari, Gelman,
//! Simpson, Carpenter and Bürkner 2021).

use crate::numeric::matrix::dot;
use std::f64::consts::{SQRT_2, TAU};

/// The diagnostics of one quantity. Each is NaN if the draws are all the same, or too few.
#[derive(Clone, Copy, Debug)]
pub struct Convergence {
    /// The larger of the split R-hats of the ranks, and of the ranks of distances from the median.
    pub rhat: f64,
    /// The effective number of draws of the ranks.
    pub bulk: f64,
    /// The lesser of those for the 5% and 95% quantiles.
    pub tail: f64,
}

impl Convergence {
    /// `draws` holds equally long `chains`, one after another.
    pub fn new(draws: &[f64], chains: usize) -> Self {
        let length = draws.len() / chains;
        let half = length / 2;
        if half < 3 || draws.iter().any(|x| x.is_nan()) {
            return Self { rhat: f64::NAN, bulk: f64::NAN, tail: f64::NAN };
        }
        let mut sorted = draws.to_vec();
        sorted.sort_unstable_by(f64::total_cmp);
        let halves =
            draws.chunks(length).flat_map(|chain| [&chain[..half], &chain[length - half..]]);
        let split: Vec<f64> = halves.flatten().copied().collect();
        let (ranks, median) = (normal_scores(&split), quantile(&sorted, 0.5));
        let distances: Vec<f64> = split.iter().map(|x| (x - median).abs()).collect();
        let of_tail = |share: f64| {
            let limit = quantile(&sorted, share);
            effective(&split.iter().map(|&x| f64::from(x <= limit)).collect::<Vec<_>>(), half)
        };
        Self {
            rhat: rhat(&ranks, half).max(rhat(&normal_scores(&distances), half)),
            bulk: effective(&ranks, half),
            tail: of_tail(0.05).min(of_tail(0.95)),
        }
    }
}

fn quantile(sorted: &[f64], share: f64) -> f64 {
    let place = share * (sorted.len() - 1) as f64;
    let (low, high) = (sorted[place as usize], sorted[place.ceil() as usize]);
    if low == high { low } else { low + place.fract() * (high - low) }
}

/// The normal quantile of each value's rank. Ties share their mean rank.
fn normal_scores(values: &[f64]) -> Vec<f64> {
    let mut order: Vec<(f64, usize)> = values.iter().copied().zip(0..).collect();
    order.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let (mut scores, mut below) = (vec![0.0; values.len()], 0.0);
    for ties in order.chunk_by(|a, b| a.0 == b.0) {
        let rank = below + 0.5 * (ties.len() as f64 + 1.0);
        let score = normal_quantile((rank - 0.375) / (values.len() as f64 + 0.25));
        ties.iter().for_each(|&(_, i)| scores[i] = score);
        below += ties.len() as f64;
    }
    scores
}

/// Halley's steps, from the inverse of a Tukey lambda distribution.
fn normal_quantile(share: f64) -> f64 {
    let mut x = 4.91 * (share.powf(0.14) - (1.0 - share).powf(0.14));
    for _ in 0..if x.abs() < 3.0 { 2 } else { 5 } {
        let step = (0.5 * libm::erfc(-x / SQRT_2) - share) * TAU.sqrt() * (0.5 * x * x).exp();
        x -= step / (1.0 + 0.5 * x * step);
    }
    x
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

/// The sample variance.
pub fn variance(values: &[f64]) -> f64 {
    let centre = mean(values);
    values.iter().map(|x| (x - centre).powi(2)).sum::<f64>() / (values.len() - 1) as f64
}

/// The mean variance within chains, and the estimate of the variance over all of them.
fn variances(values: &[f64], length: usize) -> (f64, f64) {
    let within = mean(&values.chunks(length).map(variance).collect::<Vec<_>>());
    let between = variance(&values.chunks(length).map(mean).collect::<Vec<_>>());
    (within, within * (1.0 - 1.0 / length as f64) + between)
}

fn rhat(values: &[f64], length: usize) -> f64 {
    let (within, overall) = variances(values, length);
    (overall / within).sqrt()
}

/// Sums pairs of autocorrelations for as long as they are positive, making them fall (Geyer 1992).
fn effective(values: &[f64], length: usize) -> f64 {
    let ((within, overall), count) = (variances(values, length), values.len() as f64);
    if values.iter().all(|&x| x == values[0]) {
        return f64::NAN;
    }
    let mut centred = values.to_vec();
    for chain in centred.chunks_mut(length) {
        let centre = mean(chain);
        chain.iter_mut().for_each(|x| *x -= centre);
    }
    let correlation = |lag: usize| {
        let products = centred.chunks(length).map(|chain| dot(&chain[lag..], chain));
        if lag == 0 { 1.0 } else { 1.0 - (within - products.sum::<f64>() / count) / overall }
    };
    let (mut time, mut least) = (-1.0, f64::INFINITY);
    for lag in (0..length - 1).step_by(2) {
        let (even, odd) = (correlation(lag), correlation(lag + 1));
        if even + odd <= 0.0 || (lag > 0 && lag + 5 >= length) {
            time += even.max(0.0);
            break;
        }
        least = least.min(even + odd);
        time += 2.0 * least;
    }
    count / time.max(1.0 / count.log10())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::random::{normals, stream};

    #[test]
    fn an_autoregression_has_its_known_effective_size() {
        let mut draws = normals(80_000, &mut stream(1, 0));
        (1..draws.len()).for_each(|i| draws[i] += 0.8 * draws[i - 1]);
        let convergence = Convergence::new(&draws, 4);
        assert!((convergence.bulk / (80_000.0 / 9.0) - 1.0).abs() < 0.1, "{convergence:?}");
        assert!(convergence.rhat < 1.002);
        draws[..20_000].iter_mut().for_each(|x| *x *= 3.0);
        assert!(Convergence::new(&draws, 4).rhat > 1.1);
    }
}
