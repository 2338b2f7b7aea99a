//! The terms that may be in or out of a model, their prior, and changes to a set of them.
//!
//! Any number of pairs is as likely as any other. A triple can be in a model only with its pairs.

use super::Averaging;
use crate::spec::process::Process;
use crate::spec::term::{Term, members, within};
use rand::RngExt;
use rand::seq::IteratorRandom;
use rand_pcg::Pcg64;

/// With fewer pairs than this, they are only added and removed one at a time.
const FEWEST_FOR_RUNS: usize = 15;

/// The candidates are numbered, the pairs first.
pub struct Space {
    pub masks: Vec<u32>,
    pub pairs: usize,
    /// For each pair, the triples that hold it. For each triple, its pairs that are candidates.
    relatives: Vec<Vec<usize>>,
    triple_odds: f64,
}

/// The candidates that go out of a model and come in.
#[derive(Default)]
pub struct Change {
    pub removed: Vec<usize>,
    pub added: Vec<usize>,
}

impl Space {
    pub fn new(process: &Process, plan: &Averaging) -> Self {
        let prior = &plan.prior;
        let is_kept = |mask: u32| plan.kept.contains(&Term::Lists(mask));
        let of_order = |order: u32| {
            (1..process.everything()).filter(move |&mask| {
                mask.count_ones() == order
                    && order <= prior.max_order
                    && process.allows_term(Term::Lists(mask))
                    && !is_kept(mask)
            })
        };
        let pairs: Vec<u32> = of_order(2).collect();
        let can_have = |pair: u32| pairs.contains(&pair) || is_kept(pair);
        let can_open = |&mask: &u32| members(mask).all(|j| can_have(mask ^ 1 << j));
        let triples = of_order(3).filter(can_open).filter(|_| prior.triple_odds > 0.0);
        let masks: Vec<u32> = pairs.iter().copied().chain(triples).collect();
        let relatives = |&mask: &u32| {
            let is_related =
                |other: u32| other != mask && (within(mask, other) || within(other, mask));
            (0..masks.len()).filter(|&i| is_related(masks[i])).collect()
        };
        let relatives = masks.iter().map(relatives).collect();
        Self { pairs: pairs.len(), masks, relatives, triple_odds: prior.triple_odds }
    }

    /// The log prior of a model, up to a constant.
    pub fn log_prior(&self, inside: &[bool]) -> f64 {
        let of_triple = |i: usize| if inside[i] { self.triple_odds } else { 1.0 };
        let open = (self.pairs..self.masks.len()).filter(|&i| self.is_open(i, inside));
        let of_triples: f64 = open.map(|i| (of_triple(i) / (1.0 + self.triple_odds)).ln()).sum();
        let count = self.count_pairs(inside);
        of_triples + libm::lgamma(count + 1.0) + libm::lgamma(self.pairs as f64 - count + 1.0)
    }

    /// Changes a model, and gives the log of the prior's ratio times that of the proposals.
    pub fn propose(&self, inside: &mut [bool], change: &mut Change, random: &mut Pcg64) -> f64 {
        change.removed.clear();
        change.added.clear();
        let triples = self.masks.len() - self.pairs;
        if triples > 0 && (self.pairs == 0 || random.random_bool(0.4)) {
            let triple = self.pairs + random.random_range(0..triples);
            if !self.is_open(triple, inside) {
                return 0.0;
            }
            change.flip(triple, inside);
            return self.triple_odds.ln() * if inside[triple] { 1.0 } else { -1.0 };
        }
        if self.pairs == 0 {
            return 0.0;
        }
        if self.pairs >= FEWEST_FOR_RUNS && random.random_bool(0.1) {
            self.flip_run(inside, change, random);
            return 0.0;
        }
        let (first, second) =
            (random.random_range(0..self.pairs), random.random_range(0..self.pairs));
        if inside[first] != inside[second] && random.random_bool(0.3) {
            let (out, into) = if inside[first] { (first, second) } else { (second, first) };
            [out, into].into_iter().for_each(|pair| self.flip_pair(pair, inside, change, random));
            return 0.0;
        }
        // A pair is proposed alone unless it is swapped, which depends on how many are unlike it.
        let (count, all) = (self.count_pairs(inside), self.pairs as f64);
        let fewer = if inside[first] { count - 1.0 } else { count };
        let (adding, removing) = (all - 0.3 * fewer, all - 0.3 * (all - fewer - 1.0));
        let of_adding = ((fewer + 1.0) / (all - fewer) * removing / adding).ln();
        self.flip_pair(first, inside, change, random);
        if inside[first] { of_adding } else { -of_adding }
    }

    /// Adds or removes several pairs, so that their number moves quickly where the data say little of
    /// each. The pairs' prior cancels the chance of choosing them.
    fn flip_run(&self, inside: &mut [bool], change: &mut Change, random: &mut Pcg64) {
        let (removes, count) =
            (random.random_bool(0.5), random.random_range(2..=3 + self.pairs / 12));
        let pairs = (0..self.pairs).filter(|&pair| inside[pair] == removes).sample(random, count);
        if pairs.len() == count {
            pairs.into_iter().for_each(|pair| self.flip_pair(pair, inside, change, random));
        }
    }

    /// A pair takes its triples out with it, and brings in those that it opens by their prior, which
    /// therefore cancels.
    fn flip_pair(&self, pair: usize, inside: &mut [bool], change: &mut Change, random: &mut Pcg64) {
        change.flip(pair, inside);
        let chance = self.triple_odds / (1.0 + self.triple_odds);
        for &triple in &self.relatives[pair] {
            let comes = inside[pair] && self.is_open(triple, inside) && random.random_bool(chance);
            if comes != inside[triple] {
                change.flip(triple, inside);
            }
        }
    }

    fn is_open(&self, triple: usize, inside: &[bool]) -> bool {
        self.relatives[triple].iter().all(|&pair| inside[pair])
    }

    fn count_pairs(&self, inside: &[bool]) -> f64 {
        inside[..self.pairs].iter().filter(|&&is_in| is_in).count() as f64
    }
}

impl Change {
    pub fn is_empty(&self) -> bool {
        self.removed.is_empty() && self.added.is_empty()
    }

    pub fn undo(&self, inside: &mut [bool]) {
        self.removed.iter().chain(&self.added).for_each(|&i| inside[i] = !inside[i]);
    }

    fn flip(&mut self, candidate: usize, inside: &mut [bool]) {
        (if inside[candidate] { &mut self.removed } else { &mut self.added }).push(candidate);
        inside[candidate] = !inside[candidate];
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::random::stream;
    use crate::{Normal, Prior};
    use std::collections::HashMap;

    /// The share of steps that a chain with no likelihood spends in each model.
    fn visits(lists: usize, max_order: u32) -> (Space, HashMap<Vec<bool>, f64>) {
        let (process, main_effect) = (Process::closed(lists), Normal::centred(1.0));
        let (scales, forms) = (vec![1.0], Vec::new());
        let prior =
            Prior { main_effect, scales, triple_odds: 0.3, max_order, other_sd: 1.0, forms };
        let (kept, pooling, steps) = (process.base_terms(), None, None);
        let plan = Averaging {
            kept,
            prior,
            pooling,
            steps,
            most_draws: 0,
            coefficient_stride: 1,
            seed: 0,
        };
        let (space, mut random) = (Space::new(&process, &plan), stream(1, 0));
        let (mut inside, mut change) = (vec![false; space.masks.len()], Change::default());
        let mut visits = HashMap::new();
        for _ in 0..2_000_000 {
            if space.propose(&mut inside, &mut change, &mut random) < random.random::<f64>().ln() {
                change.undo(&mut inside);
            }
            *visits.entry(inside.clone()).or_insert(0.0) += 1.0 / 2e6;
        }
        (space, visits)
    }

    #[test]
    fn moves_keep_the_prior() {
        let (space, visits) = visits(4, 3);
        assert_eq!(visits.len(), 113);
        for (inside, share) in visits {
            let exact = space.log_prior(&inside).exp() / 5040.0;
            assert!((share - exact).abs() < 0.015 * exact.sqrt(), "{share} {exact}");
        }
    }

    #[test]
    fn runs_keep_every_number_of_pairs_as_likely() {
        let ((space, visits), mut shares) = (visits(6, 2), [0.0; 16]);
        visits
            .iter()
            .for_each(|(inside, share)| shares[space.count_pairs(inside) as usize] += share);
        assert!(shares.iter().all(|share| (16.0 * share - 1.0).abs() < 0.05), "{shares:?}");
    }
}
