//! Weighs every model of a small space.

use super::space::State;
use super::{Averager, Visit, Weights};
use crate::numeric::watch::map_all;
use std::sync::Arc;

impl Averager<'_> {
    pub(super) fn enumerate(&self, structures: Vec<Vec<u32>>) -> Weights {
        let prior = &self.plan.prior;
        let models = structures.len() * prior.forms.len() * prior.scales.len();
        if self.reports {
            self.problem.watch.expect(structures.len());
        }
        let mut visits: Vec<(Arc<Visit>, f64)> =
            map_all(structures, |added| self.weigh_structure(added)).concat();
        let highest = visits.iter().map(|visit| visit.1).fold(f64::NEG_INFINITY, f64::max);
        visits.iter_mut().for_each(|visit| visit.1 = (visit.1 - highest).exp());
        // In this order, evenly spaced draws miss next to nothing.
        visits.sort_by_cached_key(|(visit, _)| (1e9 * visit.laplace.log_hidden().0) as i64);
        Weights { fitted: visits.len(), failed: models - visits.len(), visits, steps: 0 }
    }

    /// The models with these terms and their log weights. Each fit starts from a near one.
    fn weigh_structure(&self, added: Vec<u32>) -> Vec<(Arc<Visit>, f64)> {
        let (prior, mut visits) = (&self.plan.prior, Vec::<(Arc<Visit>, f64)>::new());
        let of_triples = self.space.log_prior_of_triples(&added);
        let mut warm = vec![None; prior.scales.len()];
        for form in 0..prior.forms.len() {
            for scale in 0..prior.scales.len() {
                let state = State { added: added.clone(), form, scale };
                let log_prior = of_triples + self.space.log_prior_of_pairs(&state);
                let near = warm[if form == 0 { scale.saturating_sub(1) } else { scale }].clone();
                if let Ok((visit, next)) = self.visit(state, near.as_deref(), f64::NEG_INFINITY) {
                    let weight = log_prior + visit.laplace.log_evidence;
                    visits.push((visit, weight));
                    warm[scale] = Some(next);
                }
            }
        }
        self.advance();
        visits
    }
}
