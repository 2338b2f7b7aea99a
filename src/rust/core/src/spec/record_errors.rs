//! Records that cannot be linked, and records that are not of the population.
//!
//! A person's *true* cell is the set of lists that they are on. Each of their records is unlinkable
//! by chance, and then appears as a person on its list alone; the rest appear together. A false case
//! appears alone too. So the expected counts of the *apparent* cells are linear in the true ones.
//! Vectors here have a place for every set of lists.

use super::process::Process;
use super::table::Table;
use super::term::{Term, members};

/// The rates of both errors.
#[derive(Clone, Debug, Default)]
pub struct ErrorRates {
    /// For each list, the chance that a record cannot be linked.
    pub unlinked: Vec<f64>,
    /// For each list, the chance that a record is not of the population.
    pub false_cases: Vec<f64>,
}

/// A rate that a sampler draws, as a function of the standard normal coefficient of its term.
#[derive(Clone, Debug)]
pub struct UncertainRate {
    /// The lists that have this rate.
    pub lists: u32,
    /// Whether it is of false cases, and not of unlinked records.
    pub is_of_false_cases: bool,
    /// Its logit at evenly spaced coefficients from `-REACH` to `REACH`.
    pub logits: Vec<f64>,
}

/// How a table differs from that of the people.
#[derive(Clone, Debug)]
pub struct RecordErrors {
    /// The rates, for a model that does not have their terms.
    pub rates: ErrorRates,
    /// The rate of each [`Term::ErrorRate`].
    pub uncertain: Vec<UncertainRate>,
}

impl UncertainRate {
    /// The rate stays as it is beyond a coefficient of this size.
    pub const REACH: f64 = 7.0;

    fn at(&self, coefficient: f64) -> f64 {
        let last = self.logits.len() - 1;
        let place = (0.5 + 0.5 * coefficient / Self::REACH).clamp(0.0, 1.0) * last as f64;
        let below = (place as usize).min(last - 1);
        let rise = self.logits[below + 1] - self.logits[below];
        1.0 / (1.0 + (-self.logits[below] - rise * (place - below as f64)).exp())
    }
}

impl RecordErrors {
    /// The cells that somebody can appear in, in order.
    pub fn apparent_cells(&self, process: &Process) -> Vec<u32> {
        let mut rates = self.rates.clone();
        (0..self.uncertain.len()).for_each(|number| self.set(&mut rates, number, 0.0));
        rates.unlinked.iter_mut().filter(|rate| **rate > 0.0).for_each(|rate| *rate = 0.5);
        let mut counts = vec![0.0; 1 << process.lists()];
        process.cells().for_each(|cell| counts[cell as usize] = 1.0);
        rates.apply(&mut counts);
        (1..=process.everything()).filter(|&cell| counts[cell as usize] > 0.0).collect()
    }

    pub(crate) fn terms(&self) -> impl Iterator<Item = Term> {
        (0..self.uncertain.len() as u8).map(Term::ErrorRate)
    }

    /// Gives one uncertain rate the value that goes with this coefficient.
    pub(crate) fn set(&self, rates: &mut ErrorRates, number: usize, coefficient: f64) {
        let rate = &self.uncertain[number];
        let own = if rate.is_of_false_cases { &mut rates.false_cases } else { &mut rates.unlinked };
        let value = rate.at(coefficient);
        members(rate.lists).for_each(|j| own[j] = value);
    }
}

impl ErrorRates {
    /// Turns true counts into expected apparent ones. That of the empty set stays.
    pub(crate) fn apply(&self, counts: &mut [f64]) {
        let (hidden, on_list) = (counts[0], margins(counts));
        self.each_pair(counts, |unlinked, without, with| {
            *without += unlinked * *with;
            *with *= 1.0 - unlinked;
        });
        for (j, on_list) in on_list.into_iter().enumerate() {
            counts[1 << j] += self.strays(j) * on_list;
        }
        counts[0] = hidden;
    }

    /// The inverse of [`Self::apply`].
    pub(crate) fn undo(&self, counts: &mut [f64]) {
        let hidden = counts[0];
        for (j, records) in margins(counts).into_iter().enumerate() {
            counts[1 << j] -= self.strays(j) * records * (1.0 - self.false_cases[j]);
        }
        self.each_pair(counts, |unlinked, without, with| {
            *with /= 1.0 - unlinked;
            *without -= unlinked * *with;
        });
        counts[0] = hidden;
    }

    /// The transpose of [`Self::apply`]: from weights of the apparent cells to those of the true.
    pub(crate) fn pull_back(&self, weights: &mut [f64]) {
        let hidden = std::mem::take(&mut weights[0]);
        let mut of_strays = Vec::with_capacity(weights.len());
        of_strays.push(0.0);
        for j in 0..self.unlinked.len() {
            of_strays.extend_from_within(..);
            of_strays[1 << j..].iter_mut().for_each(|sum| *sum += self.strays(j) * weights[1 << j]);
        }
        self.each_pair(weights, |unlinked, without, with| *with += unlinked * (*without - *with));
        weights.iter_mut().zip(of_strays).for_each(|(weight, strays)| *weight += strays);
        weights[0] = hidden;
    }

    /// How many people each apparent one in this cell stands for. Over all that a listed person
    /// gives rise to, with their share of the false cases, these have the expected sum 1.
    pub(crate) fn people_per_count(&self, cell: u32) -> f64 {
        let odds = |j: usize| self.unlinked[j] / (1.0 - self.unlinked[j]);
        let repeated: f64 = members(cell).map(|j| odds(j) + self.false_cases[j]).sum();
        1.0 - repeated - members(cell).map(|j| -odds(j)).product::<f64>()
    }

    /// For each part of a table, the number of people on some list, without bias under any model.
    pub(crate) fn listed(&self, table: &Table) -> Vec<f64> {
        let Some(people) = &table.people else {
            return vec![table.rows().map(|(cell, y)| y * self.people_per_count(cell)).sum()];
        };
        let mut listed = vec![0.0; table.parts()];
        for entry in &people.entries {
            let part = people.covariates.parts[entry.row as usize] as usize;
            listed[part] += entry.count * self.people_per_count(entry.cell);
        }
        listed
    }

    /// The unlinked and false records of a list, for each person on it.
    fn strays(&self, list: usize) -> f64 {
        self.unlinked[list] + self.false_cases[list] / (1.0 - self.false_cases[list])
    }

    /// For each list with unlinked records, visits its rate and each set without it and with it.
    fn each_pair(&self, values: &mut [f64], visit: impl Fn(f64, &mut f64, &mut f64)) {
        for (j, &unlinked) in self.unlinked.iter().enumerate().filter(|(_, rate)| **rate > 0.0) {
            for block in values.chunks_exact_mut(2 << j) {
                let (without, with) = block.split_at_mut(1 << j);
                without.iter_mut().zip(with).for_each(|(a, b)| visit(unlinked, a, b));
            }
        }
    }
}

/// The sum over the sets that hold each list.
fn margins(counts: &[f64]) -> Vec<f64> {
    let (mut folded, mut margins) = (counts.to_vec(), vec![0.0; counts.len().ilog2() as usize]);
    for (j, margin) in margins.iter_mut().enumerate().rev() {
        let (without, with) = folded[..2 << j].split_at_mut(1 << j);
        *margin = with.iter().sum();
        without.iter_mut().zip(with).for_each(|(a, b)| *a += *b);
    }
    margins
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::matrix::dot;

    const TRUE: [f64; 8] = [50.0, 30.0, 20.0, 9.0, 25.0, 7.0, 4.0, 3.0];

    fn applied() -> (ErrorRates, [f64; 8]) {
        let rates = ErrorRates { unlinked: vec![0.1, 0.0, 0.3], false_cases: vec![0.2, 0.05, 0.0] };
        let mut apparent = TRUE;
        rates.apply(&mut apparent);
        (rates, apparent)
    }

    #[test]
    fn apparent_counts_match_a_sum_by_hand() {
        let (_, apparent) = applied();
        assert!((apparent[0b011] - 0.9 * (9.0 + 0.3 * 3.0)).abs() < 1e-12);
        let alone = 30.0 + 0.1 * 9.0 + (1.0 - 0.9 * 0.7) * 7.0 + 0.1 * 3.0;
        assert!((apparent[0b001] - alone - 49.0 * 0.25).abs() < 1e-12);
    }

    #[test]
    fn inverse_transpose_and_weights_agree_with_the_map() {
        let (rates, apparent) = applied();
        let mut weights: Vec<f64> = (0..8).map(|cell| rates.people_per_count(cell)).collect();
        assert!((dot(&weights, &apparent) - 98.0).abs() < 1e-12);
        rates.pull_back(&mut weights);
        assert!(weights[1..].iter().all(|weight| (weight - 1.0).abs() < 1e-12));
        let mut restored = apparent;
        rates.undo(&mut restored);
        assert!(restored.iter().zip(TRUE).all(|(a, b)| (a - b).abs() < 1e-12));
    }
}
