//! From weighted fits to what a user is told: the weight of each term, form and model, and draws of
//! the log odds of being hidden.

use super::{Averager, Visit, Weights, sample};
use crate::numeric::matrix::dot;
use crate::numeric::random::normals;
use crate::spec::term::Term;
use std::collections::BTreeMap;

/// Only this many of the heaviest models are listed.
const MOST_LISTED: usize = 100;

/// A model, summed over the scales of its interactions.
#[derive(Clone, Debug)]
pub struct Weighted {
    /// The terms that it adds to the kept ones, in order.
    pub terms: Vec<Term>,
    /// Its place among the prior's forms.
    pub form: usize,
    /// Its posterior probability.
    pub weight: f64,
    /// The number that it hides.
    pub hidden: f64,
}

/// The average of some strata. It has no draws if no model could be fitted.
#[derive(Clone, Debug, Default)]
pub struct Posterior {
    /// The posterior probability of each term that may be in or out, if it is ever in.
    pub terms: Vec<(Term, f64)>,
    /// That of each of the prior's forms.
    pub forms: Vec<f64>,
    /// That of each of its scales.
    pub scales: Vec<f64>,
    /// The heaviest models, heaviest first.
    pub models: Vec<Weighted>,
    /// For each part, draws of the centre of its log odds, in the order of the chains.
    pub centres: Vec<Vec<f64>>,
    /// Likewise, the standard deviation about that centre, which is independent between parts.
    pub spreads: Vec<Vec<f64>>,
    /// For each part, the variance that the priors set in the models behind its upper limit.
    pub from_prior: Vec<f64>,
    /// How many fits were made.
    pub fitted: usize,
    /// How many models had no mode that could be found, and so no weight.
    pub failed: usize,
    /// The steps of each chain, or 0 for an enumeration.
    pub steps: usize,
}

impl Averager<'_> {
    pub(super) fn posterior(&self, weights: Weights) -> Posterior {
        let Weights { mut visits, fitted, failed, steps } = weights;
        let total: f64 = visits.iter().map(|visit| visit.1).sum();
        visits.iter_mut().for_each(|visit| visit.1 /= total);
        let (prior, parts) = (&self.plan.prior, self.strata.iter().map(|s| s.table.parts()).sum());
        let mut posterior = Posterior {
            forms: vec![0.0; prior.forms.len()],
            scales: vec![0.0; prior.scales.len()],
            centres: vec![Vec::new(); parts],
            spreads: vec![Vec::new(); parts],
            fitted,
            failed,
            steps,
            ..Posterior::default()
        };
        let visits: Vec<(&Visit, f64)> = visits.iter().map(|(v, weight)| (&**v, *weight)).collect();
        posterior.add_weights(&visits);
        posterior.from_prior = variances_from_prior(&visits, parts);
        let (mut random, mut reached, mut drawn) = (self.stream(sample::CHAINS), 0.0, 0);
        for (visit, weight) in visits {
            reached += weight * self.plan.draws as f64;
            while (drawn as f64 + 0.5) < reached {
                posterior.add_draw(visit, &mut |count| normals(count, &mut random));
                drawn += 1;
            }
        }
        posterior
    }
}

impl Posterior {
    fn add_weights(&mut self, visits: &[(&Visit, f64)]) {
        let (mut terms, mut models) = (BTreeMap::new(), BTreeMap::new());
        for &(Visit { state, laplace }, weight) in visits {
            self.forms[state.form] += weight;
            self.scales[state.scale] += weight;
            for &mask in &state.added {
                *terms.entry(Term::Lists(mask)).or_insert(0.0) += weight;
            }
            let sums = models.entry((&state.added, state.form)).or_insert((0.0, 0.0));
            *sums = (sums.0 + weight, sums.1 + weight * laplace.log_hidden().0);
        }
        self.terms = terms.into_iter().collect();
        let mut models: Vec<_> = models.into_iter().filter(|(_, sums)| sums.0 > 1e-300).collect();
        models.sort_by(|a, b| b.1.0.total_cmp(&a.1.0));
        for ((added, form), (weight, logs)) in models.into_iter().take(MOST_LISTED) {
            let mut terms: Vec<Term> = added.iter().map(|&mask| Term::Lists(mask)).collect();
            terms.sort();
            self.models.push(Weighted { terms, form, weight, hidden: (logs / weight).exp() });
        }
    }

    /// Draws what parts have in common, and leaves the rest as a spread.
    fn add_draw(&mut self, visit: &Visit, normals: &mut dyn FnMut(usize) -> Vec<f64>) {
        let strata = &visit.laplace.strata;
        let shared = normals(strata[0][0].shared.len());
        let mut parts = self.centres.iter_mut().zip(&mut self.spreads);
        for stratum in strata {
            let own = (stratum.len() > 1).then(|| normals(stratum[0].own.len()));
            for (odds, (centres, spreads)) in stratum.iter().zip(&mut parts) {
                let (drawn, left) = match &own {
                    Some(own) => (dot(&odds.own, own), 0.0),
                    None => (0.0, dot(&odds.own, &odds.own)),
                };
                centres.push(odds.mean + dot(&odds.shared, &shared) + drawn);
                spreads.push((left + odds.unequal).sqrt());
            }
        }
    }
}

/// A model counts by its weight times its own upper limit.
fn variances_from_prior(visits: &[(&Visit, f64)], parts: usize) -> Vec<f64> {
    let mut sums = vec![(0.0, 0.0); parts];
    for (visit, weight) in visits {
        for (sum, odds) in sums.iter_mut().zip(visit.laplace.strata.iter().flatten()) {
            let spread = (dot(&odds.own, &odds.own) + dot(&odds.shared, &odds.shared)).sqrt();
            let weight = weight * (odds.mean + 2.0 * spread).exp();
            *sum = (sum.0 + weight, sum.1 + weight * odds.from_prior);
        }
    }
    sums.into_iter().map(|(weight, variance)| variance / weight).collect()
}
