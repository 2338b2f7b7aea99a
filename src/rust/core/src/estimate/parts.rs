//! The sizes of parts of a stratum whose people have covariates.

use super::all_strata::Local;
use super::fit::Fit;
use super::flat_directions::odds_limit;
use super::one_stratum::Fitter;
use super::problem::Problem;
use crate::numeric::matrix::{Matrix, add_scaled, dot, norm};
use crate::population::Part;
use crate::spec::term::Term;

/// One part at the maximum.
#[derive(Clone, Debug)]
pub struct PartFit {
    /// The number seen.
    pub seen: f64,
    /// The number hidden: the sum over those seen of their odds of being so.
    pub hidden: f64,
    /// The sum of the squares of those odds.
    pub squares: f64,
    /// The sum of the five largest.
    pub heaviest: f64,
    /// The variance of the number hidden that comes of estimating the stratum's own coefficients.
    pub within: f64,
    /// How it follows each shared coefficient.
    pub link: Vec<f64>,
}

impl Fitter<'_> {
    /// The parts of a stratum with `whole` hidden. If that is not finite, a part still has a size of
    /// its own where no flat direction moves it. `shared_flat` are those of the shared coefficients.
    pub(super) fn part_fits(
        &mut self,
        local: &Local,
        (shared, shared_flat): (&[usize], &Matrix),
        whole: f64,
    ) -> Vec<PartFit> {
        let free = [&self.likelihood.free, shared].concat();
        let fit = |Part { seen, hidden, squares, heaviest, gradient }| {
            let (own, shared) = gradient.split_at(self.likelihood.free.len());
            let mut link = local.link.transposed_times(own);
            add_scaled(&mut link, 1.0, shared);
            let within = dot(&local.curvature.inverse.times(own), own);
            let moved = norm(&local.curvature.flat.transposed_times(own))
                .hypot(norm(&shared_flat.transposed_times(&link)));
            let hidden = match odds_limit(seen, (hidden / seen).ln(), moved / hidden) {
                _ if whole.is_finite() => hidden,
                None => hidden,
                Some(limit) if whole.is_infinite() => limit.exp(),
                _ => whole,
            };
            PartFit { seen, hidden, squares, heaviest, within, link }
        };
        let parts = self.likelihood.model.parts(&free);
        parts.unwrap_or_default().into_iter().map(fit).collect()
    }
}

impl Problem<'_> {
    /// The size of each part. Where a stratum has no finite size, nor have its parts.
    pub(crate) fn part_sizes(&self, terms: &[Term], fit: &Fit) -> Vec<f64> {
        let mut sizes = Vec::new();
        if self.strata[0].table.people.is_some() {
            let allocated = self.is_incomplete().then(|| self.reallocated(&fit.portions));
            for (((mut model, theta), stratum), data) in allocated
                .as_ref()
                .unwrap_or(self)
                .models(terms)
                .into_iter()
                .zip(&fit.theta)
                .zip(&fit.strata)
                .zip(&self.strata)
            {
                model.evaluate(theta);
                let lacking = if stratum.hidden.is_finite() { 0.0 } else { stratum.hidden };
                let parts = model.parts(&[]).unwrap_or_default();
                let listed = match &self.spec.record_errors {
                    Some(errors) => errors.rates.listed(&data.table),
                    None => parts.iter().map(|part| part.seen).collect(),
                };
                sizes.extend(parts.iter().zip(listed).map(|(part, n)| n + part.hidden + lacking));
            }
        }
        sizes
    }

    /// For each person, given as a stratum, a cell and covariates, the chance of that cell and the
    /// chance of being hidden.
    pub fn chances<'p>(
        &self,
        terms: &[Term],
        theta: &[Vec<f64>],
        people: impl Iterator<Item = (usize, u32, &'p [f64])>,
    ) -> Vec<[f64; 2]> {
        let mut models = self.models(terms);
        let chances = |(s, cell, values): (usize, u32, &[f64])| {
            let shares = models[s].shares_given(&theta[s], values);
            [shares[cell as usize], shares[0]].map(|share| share / (1.0 + shares[0]))
        };
        people.take_while(|_| !self.watch.is_cancelled()).map(chances).collect()
    }
}
