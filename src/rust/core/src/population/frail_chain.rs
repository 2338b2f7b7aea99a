//! A chain with a frailty. It takes one sweep wherever `frailty_rule` holds, and is otherwise the
//! mixture of its kinds of person.

use super::frailty_rule::{LARGEST_OUTFLOW, LEAST_FIRST_OUTFLOW, MOST_LISTS, rules};
use super::mixture::Mixture;
use crate::cells::Cells;
use crate::cells::markov::{Contour, LARGEST_DECAY, Markov};
use crate::numeric::matrix::{Matrix, dot};
use crate::spec::term::Frailty;

pub struct FrailChain<'a> {
    mixture: Mixture<Markov<'a>>,
    form: Frailty,
    /// The term of the variance.
    variance: usize,
    /// The rules, if they hold at the last point evaluated.
    rules: Option<[Contour; 3]>,
    /// Whether the chain was last swept by the rule of a derivative.
    disturbed: bool,
    largest_outflow: f64,
}

impl<'a> FrailChain<'a> {
    /// A `coarse` chain uses the rules beyond their largest outflow, where they keep a few digits.
    pub fn new(
        mixture: Mixture<Markov<'a>>,
        (variance, form): (usize, Frailty),
        coarse: bool,
    ) -> Self {
        let largest_outflow = if coarse { f64::INFINITY } else { LARGEST_OUTFLOW };
        Self { mixture, form, variance, rules: None, disturbed: false, largest_outflow }
    }

    fn rules_at(&mut self, theta: &[f64]) -> Option<[Contour; 3]> {
        let (first, largest) = self.mixture.cells.outflows(theta, MOST_LISTS)?;
        let least = if self.form == Frailty::Gamma { 0.0 } else { LEAST_FIRST_OUTFLOW };
        let holds = (least..=LARGEST_DECAY).contains(&first) && largest <= self.largest_outflow;
        holds.then(|| rules(self.form, theta[self.variance]))?
    }

    /// The chain, swept at the last point evaluated, and the rules of the derivatives.
    fn swept(&mut self) -> Option<(&mut Markov<'a>, &[Contour; 3])> {
        let (chain, rules) = (&mut self.mixture.cells, self.rules.as_ref()?);
        if std::mem::take(&mut self.disturbed) {
            chain.sweep_by(&rules[0]);
        }
        Some((chain, rules))
    }
}

impl Cells for FrailChain<'_> {
    fn evaluate(&mut self, theta: &[f64]) -> &[f64] {
        (self.rules, self.disturbed) = (self.rules_at(theta), false);
        match &self.rules {
            Some(rules) => self.mixture.cells.sweep_by(&rules[0]),
            None => self.mixture.evaluate(theta),
        }
    }

    fn pull_back(&mut self, free: &[usize], weights: &[f64], gradient: &mut [f64]) {
        let place = free.iter().position(|&term| term == self.variance);
        let Some((chain, rules)) = self.swept() else {
            return self.mixture.pull_back(free, weights, gradient);
        };
        chain.pull_back(free, weights, gradient);
        if let Some(place) = place {
            gradient[place] += dot(chain.sweep_by(&rules[1]), weights);
            self.disturbed = true;
        }
    }

    fn differentiate(
        &mut self,
        free: &[usize],
        weights: &[f64],
        scores: &mut Matrix,
        hessian: &mut Matrix,
    ) {
        let place = free.iter().position(|&term| term == self.variance);
        let Some((chain, rules)) = self.swept() else {
            return self.mixture.differentiate(free, weights, scores, hessian);
        };
        chain.differentiate(free, weights, scores, hessian);
        if let Some(place) = place {
            scores.column_mut(place)[..weights.len()].copy_from_slice(chain.sweep_by(&rules[1]));
            let mut cross = vec![0.0; free.len()];
            chain.pull_back(free, weights, &mut cross);
            cross[place] = dot(chain.sweep_by(&rules[2]), weights);
            for (i, bend) in cross.into_iter().enumerate() {
                (hessian[(i, place)], hessian[(place, i)]) = (bend, bend);
            }
            self.disturbed = true;
        }
    }

    fn every_cell(&mut self, theta: &[f64]) -> Vec<f64> {
        self.mixture.every_cell(theta)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cells::markov::Graph;
    use crate::population::components::Components;
    use crate::{Process, Term, Watch};
    use rand::{RngExt, SeedableRng};
    use rand_pcg::Pcg64;

    #[test]
    fn one_sweep_gives_the_mixture() {
        let (mut random, mut swept) = (Pcg64::seed_from_u64(1), 0);
        for case in 0..800 {
            let coarse = case >= 400;
            let lists = random.random_range(2..=8);
            let mut process = Process::closed(lists);
            process.absorbing = u32::from(random.random_bool(0.5));
            let form = [Frailty::Gamma, Frailty::LogNormal][case % 2];
            let mut terms = process.base_terms();
            let level = random.random_range(-4.0..0.0);
            let mut theta: Vec<f64> =
                terms.iter().map(|_| level + random.random_range(-1.5..1.0)).collect();
            terms.extend([
                Term::Lists(0b11),
                Term::Lists(0b11 << (lists - 2)),
                Term::Frailty(form),
            ]);
            theta.extend(
                if coarse {
                    [5.0..15.0, -3.0..6.0, -2.1..0.0]
                } else {
                    [-3.0..5.0, -3.0..2.0, -5.0..1.0]
                }
                .map(|span| random.random_range(span)),
            );
            let (cells, watch) = (process.cells().collect::<Vec<_>>(), Watch::default());
            let graph = Graph::whole(&process);
            let chain = Markov::new(&process, &terms, &cells, &graph, &watch);
            let mixture = Mixture::new(Components::new(&terms, lists, false).unwrap(), chain);
            let mut frail = FrailChain::new(mixture, (terms.len() - 1, form), coarse);
            let quick = frail.evaluate(&theta).to_vec();
            swept += usize::from(frail.rules.is_some());
            for (quick, exact) in quick.iter().zip(frail.mixture.evaluate(&theta)) {
                assert!(
                    (quick - exact).abs()
                        <= if coarse { 1e-3 * exact + 1e-7 } else { 1e-7 * exact + 1e-16 },
                    "{case}: {quick} {exact}"
                );
            }
        }
        assert!(swept > 600);
    }
}
