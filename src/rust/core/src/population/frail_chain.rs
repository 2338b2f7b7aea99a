//! A chain with a frailty. It takes one sweep wherever a rule holds, and is otherwise the mixture of
//! its kinds of person.

use super::frailty_rule::{LARGEST_OUTFLOW, LEAST_FIRST_OUTFLOW, MOST_LISTS, rules};
use super::held_rule::held_rule;
use super::mixture::Mixture;
use crate::cells::Cells;
use crate::cells::markov::{Contour, LARGEST_DECAY, Markov};
use crate::numeric::matrix::{Matrix, dot};
use crate::spec::Precision;
use crate::spec::term::Frailty;

/// In sampling, the rules serve cells of up to this many lists.
const MOST_SAMPLED_LISTS: usize = 12;

pub struct FrailChain<'a> {
    mixture: Mixture<Markov<'a>>,
    form: Frailty,
    /// The term of the variance.
    variance: usize,
    precision: Precision,
    /// If a rule holds at the last point evaluated: that rule, and at full precision those of its
    /// two derivatives in the log variance.
    rules: Vec<Contour>,
    /// Whether the chain was last swept by the rule of a derivative.
    disturbed: bool,
}

impl<'a> FrailChain<'a> {
    pub fn new(
        mixture: Mixture<Markov<'a>>,
        (variance, form): (usize, Frailty),
        precision: Precision,
    ) -> Self {
        Self { mixture, form, variance, precision, rules: Vec::new(), disturbed: false }
    }

    fn find_rules(&mut self, theta: &[f64]) -> Option<()> {
        self.rules.clear();
        if self.precision == Precision::Sampling {
            let (_, largest) = self.mixture.cells.outflows(theta, MOST_SAMPLED_LISTS)?;
            self.rules.push(held_rule(self.form, theta[self.variance], largest)?);
            return Some(());
        }
        let (first, largest) = self.mixture.cells.outflows(theta, MOST_LISTS)?;
        let least = if self.form == Frailty::Gamma { 0.0 } else { LEAST_FIRST_OUTFLOW };
        let holds = (least..=LARGEST_DECAY).contains(&first) && largest <= LARGEST_OUTFLOW;
        self.rules.extend(holds.then(|| rules(self.form, theta[self.variance]))??);
        Some(())
    }

    /// The chain, swept at the last point evaluated, and the rules of the derivatives.
    fn swept(&mut self) -> Option<(&mut Markov<'a>, &[Contour])> {
        let (chain, rule) = (&mut self.mixture.cells, self.rules.first()?);
        if std::mem::take(&mut self.disturbed) {
            chain.sweep_by(rule);
        }
        Some((chain, &self.rules))
    }
}

impl Cells for FrailChain<'_> {
    fn evaluate(&mut self, theta: &[f64]) -> &[f64] {
        self.disturbed = false;
        match self.find_rules(theta) {
            Some(()) => self.mixture.cells.sweep_by(&self.rules[0]),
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

    /// The chances of every cell in one sweep if a rule holds, and by the full mixture.
    fn both_ways(
        process: &Process,
        (terms, theta): (&[Term], &[f64]),
        precision: Precision,
    ) -> (Vec<f64>, Vec<f64>, bool) {
        let (cells, watch) = (process.cells().collect::<Vec<_>>(), Watch::default());
        let (graph, Term::Frailty(form)) = (Graph::whole(process), terms[terms.len() - 1]) else {
            panic!("the last term is the frailty")
        };
        let mixture = |precision| {
            let chain = Markov::new(process, terms, &cells, &graph, &watch, precision);
            Mixture::new(Components::new(terms, process.lists(), precision).unwrap(), chain)
        };
        let mut frail = FrailChain::new(mixture(precision), (terms.len() - 1, form), precision);
        let quick = frail.evaluate(theta).to_vec();
        (quick, mixture(Precision::Full).evaluate(theta).to_vec(), !frail.rules.is_empty())
    }

    /// The spans are those of the rates' level, two pairs and the log variance.
    fn check(
        precision: Precision,
        spans: [std::ops::Range<f64>; 4],
        (relative, least): (f64, f64),
    ) {
        let (mut random, mut swept) = (Pcg64::seed_from_u64(1), 0);
        for case in 0..400 {
            let lists = random.random_range(2..=8);
            let mut process = Process::closed(lists);
            process.absorbing = u32::from(random.random_bool(0.5));
            let form = [Frailty::Gamma, Frailty::LogNormal][case % 2];
            let mut terms = process.base_terms();
            let level = random.random_range(spans[0].clone());
            let mut theta: Vec<f64> =
                terms.iter().map(|_| level + random.random_range(-1.5..1.0)).collect();
            theta.extend(spans[1..].iter().map(|span| random.random_range(span.clone())));
            let pairs = [Term::Lists(0b11), Term::Lists(0b11 << (lists - 2))];
            terms.extend(pairs.into_iter().chain([Term::Frailty(form)]));
            let (quick, exact, is_swept) = both_ways(&process, (&terms, &theta), precision);
            swept += usize::from(is_swept);
            for (quick, exact) in quick.iter().zip(exact) {
                let is_close = (quick - exact).abs() <= relative * exact + least;
                assert!(is_close, "{case} {theta:?}: {quick} {exact}");
            }
        }
        assert!(swept > 250);
    }

    #[test]
    fn one_sweep_gives_the_mixture() {
        check(Precision::Full, [-4.0..0.0, -3.0..5.0, -3.0..2.0, -5.0..1.0], (1e-7, 1e-16));
    }

    #[test]
    fn a_sampler_keeps_its_digits_at_large_rates_and_variances() {
        check(Precision::Sampling, [-6.0..1.0, -3.0..12.0, -3.0..4.0, -2.1..1.6], (1e-3, 1e-7));
    }
}
