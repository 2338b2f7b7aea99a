//! Latent classes: which coefficient each class uses, and the rule that numbers them.

use crate::spec::term::Term;

/// Where the coefficients of the classes are among the terms.
pub struct Classes {
    /// For each class, its main effects, in the same order.
    pub effects: Vec<Vec<usize>>,
    /// The share of each class after the first.
    pub shares: Vec<usize>,
}

impl Classes {
    /// `None` if the terms have no classes.
    pub fn new(terms: &[Term]) -> Option<Self> {
        let find = |term: Term| terms.iter().position(|&other| other == term);
        let shares: Vec<usize> = (1..).map_while(|class| find(Term::ClassShare(class))).collect();
        if shares.is_empty() {
            return None;
        }
        let first: Vec<usize> = (0..terms.len()).filter(|&i| terms[i].is_main_effect()).collect();
        let list = |i: usize| (terms[i].mask() != 0).then(|| terms[i].mask().ilog2() as u8);
        let later = (1..=shares.len() as u8).map(|class| {
            first.iter().map(|&i| find(Term::ClassEffect(class, list(i))).unwrap_or(i)).collect()
        });
        Some(Self { effects: [first.clone()].into_iter().chain(later).collect(), shares })
    }

    /// The log of each class's share, up to a constant.
    pub fn log_shares(&self, theta: &[f64]) -> Vec<f64> {
        [0.0].into_iter().chain(self.shares.iter().map(|&i| theta[i])).collect()
    }

    /// The classes from the largest to the smallest.
    pub fn order(&self, theta: &[f64]) -> Vec<usize> {
        let shares = self.log_shares(theta);
        let mut order: Vec<usize> = (0..shares.len()).collect();
        order.sort_by(|&a, &b| shares[b].total_cmp(&shares[a]));
        order
    }

    /// The coefficients of the same population, with its classes in this order.
    pub fn relabel(&self, theta: &[f64], order: &[usize]) -> Vec<f64> {
        let (mut relabelled, shares) = (theta.to_vec(), self.log_shares(theta));
        for (effects, &old) in self.effects.iter().zip(order) {
            effects.iter().zip(&self.effects[old]).for_each(|(&i, &j)| relabelled[i] = theta[j]);
        }
        for (&i, &old) in self.shares.iter().zip(&order[1..]) {
            relabelled[i] = shares[old] - shares[order[0]];
        }
        relabelled
    }
}
