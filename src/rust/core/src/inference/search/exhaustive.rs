//! The search that fits every model.

use super::tree::{Choice, Tree};
use super::{Searcher, Selection, Trial, first_best};
use crate::estimate::fit::Fit;
use crate::numeric::watch::map_all;
use crate::spec::term::Term;

impl Searcher<'_> {
    /// A start that is not in the tree is recorded too, and stands if no other can be chosen.
    pub fn exhaustive(&self, start: &[Term], fit: Fit) -> Selection {
        let tree = Tree::new(&self.space);
        if self.reports {
            self.problem.watch.expect(tree.count().models as usize);
        }
        let mut trials = self.subtree(&tree, 0, (start, &fit));
        trials.sort_by_key(|trial| trial.df);
        let best = first_best(trials.iter().map(|trial| trial.score));
        let first = trials.iter().position(|trial| trial.terms == start).unwrap_or_else(|| {
            trials.push(self.record(start.to_vec(), 0, &fit));
            trials.len() - 1
        });
        trials[first].step = 0;
        match best.filter(|&best| best != first) {
            Some(best) => {
                let fit = self.problem.quick_fit(&trials[best].terms, None);
                Selection { trials, route: vec![first, best], fit }
            }
            None => Selection { trials, route: vec![first], fit },
        }
    }

    fn subtree(&self, tree: &Tree, model: Choice, near: (&[Term], &Fit)) -> Vec<Trial> {
        if self.problem.watch.is_cancelled() {
            return Vec::new();
        }
        let (trial, fit) = self.attempt(tree.terms(model), 1, near);
        // Children start from their nearest ancestor with sound coefficients.
        let near = if fit.regular { (&trial.terms[..], &fit) } else { near };
        let children: Vec<Choice> = tree.children(model).collect();
        let below = map_all(children, |child| self.subtree(tree, child, near));
        let mut trials = Vec::with_capacity(1 + below.iter().map(Vec::len).sum::<usize>());
        trials.push(trial);
        below.into_iter().for_each(|mut more| trials.append(&mut more));
        trials
    }
}
