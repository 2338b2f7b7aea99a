//! Every hierarchical model, as a tree: a model's children add one term that sorts after its own.

use super::space::{Space, toggled};
use super::{Searcher, Selection, Trial, first_best};
use crate::fit::Fit;
use crate::term::Term;
use crate::watch::map_all;

/// Counting stops after visiting this many models.
const COUNTING_BUDGET: usize = 200_000;

/// The number of models in an exhaustive search.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ModelCount {
    /// The number, or a lower bound on it.
    pub models: f64,
    /// Whether it is the number itself.
    pub exact: bool,
}

impl Searcher<'_> {
    pub fn exhaustive(&self, start: &[Term], fit: Fit) -> Selection {
        if self.reports {
            self.problem.watch.expect(self.space.count().models as usize);
        }
        let mut trials = self.subtree(self.space.kept.clone(), None, (start, &fit));
        trials.sort_by_key(|trial| trial.df);
        let first = trials.iter().position(|trial| trial.terms == start).unwrap_or_else(|| {
            trials.push(self.record(start.to_vec(), 0, &fit));
            trials.len() - 1
        });
        trials[first].step = 0;
        let is_inside = |trial: &Trial| trial.terms != start || self.space.holds(start);
        let scores = trials.iter().map(|t| if is_inside(t) { t.score } else { f64::INFINITY });
        match first_best(scores).filter(|&best| best != first) {
            Some(best) => {
                let fit = self.problem.quick_fit(&trials[best].terms, None);
                Selection { trials, route: vec![first, best], fit }
            }
            None => Selection { trials, route: vec![first], fit },
        }
    }

    fn subtree(&self, terms: Vec<Term>, last: Option<Term>, near: (&[Term], &Fit)) -> Vec<Trial> {
        if self.problem.watch.is_cancelled() {
            return Vec::new();
        }
        let (trial, fit) = self.attempt(terms, 1, near);
        // Children start from their nearest ancestor with sound coefficients.
        let near = if fit.regular { (&trial.terms[..], &fit) } else { near };
        let children = self.space.children(&trial.terms, last);
        let below =
            map_all(children, |term| self.subtree(toggled(&trial.terms, term), Some(term), near));
        [trial].into_iter().chain(below.into_iter().flatten()).collect()
    }
}

impl Space<'_> {
    /// Both directions of a pair are the same model as its symmetric term and one direction.
    fn children(&self, terms: &[Term], last: Option<Term>) -> Vec<Term> {
        let is_twin = |term: Term| match term {
            Term::Directed(from, to) => {
                let twin = Term::Directed(to, from);
                terms.contains(&twin) && !self.kept.contains(&twin)
            }
            _ => false,
        };
        let mut children = self.additions(terms, last);
        children.retain(|&term| !is_twin(term));
        children
    }

    /// Whether a model is in the tree.
    fn holds(&self, model: &[Term]) -> bool {
        let mut terms = self.kept.clone();
        model.iter().filter(|term| !self.kept.contains(term)).all(|&term| {
            let allowed = self.children(&terms, None).contains(&term);
            terms = toggled(&terms, term);
            allowed
        })
    }

    pub fn count(&self) -> ModelCount {
        let mut budget = COUNTING_BUDGET;
        let models = self.count_below(&self.kept, None, &mut budget);
        let models = if budget > 0 { models } else { models.max(self.widest_layer()) };
        ModelCount { models, exact: budget > 0 }
    }

    fn count_below(&self, terms: &[Term], last: Option<Term>, budget: &mut usize) -> f64 {
        *budget = budget.saturating_sub(1 + terms.len() / 64);
        let children = self.children(terms, last);
        if self.are_leaves(terms, &children) {
            return self.subsets(terms, &children);
        }
        let mut models = 1.0;
        for term in children {
            if *budget > 0 {
                models += self.count_below(&toggled(terms, term), Some(term), budget);
            }
        }
        models
    }

    /// Whether these terms can be added in any combination, and open the way to no other.
    fn are_leaves(&self, terms: &[Term], children: &[Term]) -> bool {
        let mut all = [terms, children].concat();
        all.sort();
        let directed = children.iter().any(|term| matches!(term, Term::Directed(..)));
        !directed
            && (children.is_empty() || self.openings(&all, children.first().copied()).is_empty())
    }

    /// The number of subsets of `additions` for which a model has room.
    fn subsets(&self, terms: &[Term], additions: &[Term]) -> f64 {
        let most = additions.first().map_or(0, |&term| self.room(terms) / self.cost(term));
        let (mut ways, mut sum) = (1.0, 1.0);
        for size in 1..=most.min(additions.len()) {
            ways *= (additions.len() + 1 - size) as f64 / size as f64;
            sum += ways.round();
        }
        sum
    }

    /// A lower bound: all terms up to some order, and any subset of the next.
    fn widest_layer(&self) -> f64 {
        let (mut terms, mut most) = (self.kept.clone(), 1.0_f64);
        loop {
            let mut layer = self.additions(&terms, None);
            layer.retain(|term| matches!(term, Term::Lists(_)));
            most = most.max(self.subsets(&terms, &layer));
            if layer.is_empty() || most > 1e30 {
                return most;
            }
            terms.extend(layer);
            terms.sort();
        }
    }
}
