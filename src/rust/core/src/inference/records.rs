//! Resampling where records are unlinked or false. Apparent people are not independent, so it is
//! the true ones that are drawn, and their records then go wrong afresh.

use crate::numeric::random::{binomial, gamma, poisson};
use crate::spec::people::Entry;
use crate::spec::record_errors::ErrorRates;
use rand_pcg::Pcg64;
use std::collections::BTreeMap;

/// The search for the likeliest true counts stops after this many rounds, or when a round moves
/// fewer people than this.
const MOST_ROUNDS: usize = 1000;
const SETTLED: f64 = 1e-3;

impl ErrorRates {
    /// The true cells of one unit with their weights, from the `fitted` count of every apparent one.
    /// With the `observed` entries, they are the likeliest true counts under no model, by EM.
    pub(super) fn true_entries(
        &self,
        row: u32,
        mut fitted: Vec<f64>,
        observed: Option<&[Entry]>,
    ) -> Vec<Entry> {
        fitted[0] = 0.0;
        let least = 1e-12 * fitted.iter().sum::<f64>();
        let mut counts = fitted;
        self.undo(&mut counts);
        counts.iter_mut().filter(|count| **count < least).for_each(|count| *count = 0.0);
        observed.inspect(|observed| self.deconvolve(&mut counts, observed));
        let occupied = (0..).zip(counts).filter(|&(_, count)| count > 0.0);
        occupied.map(|(cell, count)| Entry::exact(row, cell, count)).collect()
    }

    fn deconvolve(&self, counts: &mut [f64], observed: &[Entry]) {
        let mut appearances = vec![1.0; counts.len()];
        self.pull_back(&mut appearances);
        for _ in 0..MOST_ROUNDS {
            let (mut expected, mut ratios) = (counts.to_vec(), vec![0.0; counts.len()]);
            self.apply(&mut expected);
            for entry in observed.iter().filter(|entry| expected[entry.cell as usize] > 0.0) {
                ratios[entry.cell as usize] = entry.count / expected[entry.cell as usize];
            }
            self.pull_back(&mut ratios);
            let mut moved = 0.0;
            for ((count, ratio), appearances) in counts.iter_mut().zip(ratios).zip(&appearances) {
                let next = *count * ratio / appearances;
                (moved, *count) = (moved + (next - *count).abs(), next);
            }
            if moved < SETTLED {
                return;
            }
        }
    }

    /// The entries that these people appear as, in order.
    pub(super) fn draw_apparent(&self, people: Vec<Entry>, random: &mut Pcg64) -> Vec<Entry> {
        let mut linked: BTreeMap<(u32, u32), f64> = BTreeMap::new();
        for entry in people.iter().filter(|entry| entry.count > 0.0) {
            *linked.entry((entry.row, entry.cell)).or_default() += entry.count;
        }
        let mut alone = Vec::new();
        for (j, (&unlinked, &share)) in self.unlinked.iter().zip(&self.false_cases).enumerate() {
            let on_list = linked.iter().filter(|&(&(_, cell), _)| cell >> j & 1 == 1);
            for ((row, cell), count) in Vec::from_iter(on_list.map(|(&key, &count)| (key, count))) {
                let lost = binomial(count, unlinked, random);
                let false_cases = poisson(gamma(count, random) * share / (1.0 - share), random);
                linked.insert((row, cell), count - lost);
                *linked.entry((row, cell ^ 1 << j)).or_default() += lost;
                alone.push(((row, 1 << j), lost + false_cases));
            }
        }
        alone.into_iter().for_each(|(key, count)| *linked.entry(key).or_default() += count);
        let seen = linked.into_iter().filter(|&((_, cell), _)| cell != 0);
        seen.map(|((row, cell), count)| Entry::exact(row, cell, count)).collect()
    }
}
