//! The models of an average, their prior probabilities, and the moves between them.
//!
//! Any number of pairs is as likely as any other. A triple can be in a model only with its pairs.

use super::Averaging;
use super::prior::Belief;
use crate::spec::Spec;
use crate::spec::term::{Term, members, within};
use rand::RngExt;
use rand::seq::IndexedRandom;
use rand_pcg::Pcg64;

/// One model.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct State {
    /// The pairs and triples that it adds, in order.
    pub added: Vec<u32>,
    /// Its place among the prior's forms, and among its scales.
    pub form: usize,
    pub scale: usize,
}

pub struct Space<'a> {
    spec: &'a Spec,
    plan: &'a Averaging,
    /// The terms that may be in or out.
    pub pairs: Vec<u32>,
    triples: Vec<u32>,
}

impl<'a> Space<'a> {
    pub fn new(spec: &'a Spec, plan: &'a Averaging) -> Self {
        let process = &spec.process;
        let of_order = |order: u32| -> Vec<u32> {
            let is_open = |&mask: &u32| {
                mask.count_ones() == order
                    && order <= plan.prior.max_order
                    && process.allows_term(Term::Lists(mask))
                    && !plan.kept.contains(&Term::Lists(mask))
            };
            (1..process.everything()).filter(is_open).collect()
        };
        let triples = if plan.prior.triple_odds > 0.0 { of_order(3) } else { Vec::new() };
        Self { spec, plan, pairs: of_order(2), triples }
    }

    /// A model's terms, with what it says of each.
    pub fn model(&self, state: &State) -> Vec<(Term, Belief)> {
        let prior = &self.plan.prior;
        let added = state.added.iter().map(|&mask| Term::Lists(mask));
        let belief = |term: Term| match self.spec.fixed_value(term) {
            Some(value) => (term, Belief::Held(value)),
            None => (term, prior.belief(term, state.scale)),
        };
        let form = prior.forms[state.form].term.map(|(term, value)| (term, Belief::Held(value)));
        self.plan.kept.iter().copied().chain(added).map(belief).chain(form).collect()
    }

    /// The log prior of a model, less the part that its triples bring.
    pub fn log_prior_of_pairs(&self, state: &State) -> f64 {
        let count = state.added.iter().filter(|mask| mask.count_ones() == 2).count() as f64;
        let orderings =
            libm::lgamma(count + 1.0) + libm::lgamma(self.pairs.len() as f64 - count + 1.0);
        orderings + self.plan.prior.forms[state.form].weight.ln()
    }

    pub fn log_prior_of_triples(&self, added: &[u32]) -> f64 {
        let chance = self.plan.prior.triple_chance();
        let of = |triple: u32| if added.contains(&triple) { chance } else { 1.0 - chance };
        self.open_triples(added).map(|triple| of(triple).ln()).sum()
    }

    /// Every set of added terms, if with the forms and scales that makes at most `most` models.
    pub fn structures(&self, most: usize) -> Option<Vec<Vec<u32>>> {
        let most = most / (self.plan.prior.forms.len() * self.plan.prior.scales.len());
        let subsets = |terms: Vec<u32>| {
            let chosen = move |bits: u32| members(bits).map(|i| terms[i]).collect::<Vec<u32>>();
            move |count: usize| (0..1_u32 << count.min(31)).map(chosen)
        };
        let mut structures = Vec::new();
        for pairs in subsets(self.pairs.clone())(self.pairs.len()) {
            let open: Vec<u32> = self.open_triples(&pairs).collect();
            for triples in subsets(open.clone())(open.len()) {
                if structures.len() >= most {
                    return None;
                }
                let mut added = [&pairs[..], &triples].concat();
                added.sort();
                structures.push(added);
            }
        }
        Some(structures)
    }

    /// A neighbour. The chance of proposing it over that of the way back cancels the prior of the
    /// triples, so only [`Self::log_prior_of_pairs`] enters the acceptance.
    pub fn propose(&self, state: &State, random: &mut Pcg64) -> State {
        let (mut next, prior) = (state.clone(), &self.plan.prior);
        let other = |now: usize, count: usize, random: &mut Pcg64| {
            if count > 1 { (now + random.random_range(1..count)) % count } else { now }
        };
        match random.random_range(0..20) {
            0..3 => next.form = other(state.form, prior.forms.len(), random),
            3..5 => next.scale = other(state.scale, prior.scales.len(), random),
            5..7 => {
                let open: Vec<u32> = self.open_triples(&state.added).collect();
                for &triple in open.sample(random, 1 + open.len() / 8) {
                    next.added.retain(|&mask| mask != triple);
                    next.added.extend(random.random_bool(prior.triple_chance()).then_some(triple));
                }
            }
            kind => {
                for &pair in self.pairs.sample(random, if kind < 12 { 2 } else { 1 }) {
                    match next.added.iter().position(|&mask| mask == pair) {
                        Some(i) => drop(next.added.remove(i)),
                        None => next.added.push(pair),
                    }
                }
                if kind == 12 {
                    next.form = other(state.form, prior.forms.len(), random);
                }
                self.renew_triples(&state.added, &mut next.added, random);
            }
        }
        next.added.sort();
        next
    }

    /// Drops the triples that have lost a pair, and draws those that have gained their last.
    fn renew_triples(&self, before: &[u32], added: &mut Vec<u32>, random: &mut Pcg64) {
        let (was_open, open): (Vec<u32>, Vec<u32>) =
            (self.open_triples(before).collect(), self.open_triples(added).collect());
        added.retain(|mask| mask.count_ones() == 2 || open.contains(mask));
        let fresh = open.into_iter().filter(|triple| !was_open.contains(triple));
        added.extend(fresh.filter(|_| random.random_bool(self.plan.prior.triple_chance())));
    }

    /// The triples whose pairs are all among these terms or the kept ones.
    fn open_triples(&self, added: &[u32]) -> impl Iterator<Item = u32> + use<'_> {
        let kept = self.plan.kept.iter().filter(|term| matches!(term, Term::Lists(_)));
        let mut partners: [u32; 32] = std::array::from_fn(|list| 1 << list);
        for pair in kept.map(|term| term.mask()).chain(added.iter().copied()) {
            if pair.count_ones() == 2 {
                members(pair).for_each(|list| partners[list] |= pair);
            }
        }
        let is_open = move |&triple: &u32| members(triple).all(|j| within(triple, partners[j]));
        self.triples.iter().copied().filter(is_open)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::random::stream;
    use crate::{Family, Form, Prior, Process};
    use std::collections::HashMap;

    #[test]
    fn moves_keep_the_prior() {
        let spec = Spec::new(Family::Markov, Process::closed(4));
        let forms = vec![Form { term: None, weight: 1.0 }];
        let prior = Prior {
            rates: (0.0, 1.0),
            scales: vec![1.0],
            triple_odds: 0.3,
            max_order: 3,
            others: 1.0,
            forms,
        };
        let kept = spec.process.base_terms();
        let plan = Averaging { kept, prior, most_enumerated: 0, steps: None, draws: 0, seed: 0 };
        let space = Space::new(&spec, &plan);
        let (mut state, mut random, mut visits) = (State::default(), stream(1, 0), HashMap::new());
        for _ in 0..400_000 {
            let next = space.propose(&state, &mut random);
            let gain = space.log_prior_of_pairs(&next) - space.log_prior_of_pairs(&state);
            if random.random::<f64>().ln() < gain {
                state = next;
            }
            *visits.entry(state.added.clone()).or_insert(0.0) += 1.0 / 400_000.0;
        }
        let structures = space.structures(200).unwrap();
        assert_eq!(structures.len(), 113);
        for added in structures {
            let (triples, share) = (space.log_prior_of_triples(&added), visits[&added]);
            let pairs = space.log_prior_of_pairs(&State { added, ..State::default() });
            let exact = (triples + pairs).exp() / 5040.0;
            assert!((share - exact).abs() < 0.03 * exact.sqrt(), "{share} {exact}");
        }
    }
}
