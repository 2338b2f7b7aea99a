//! Searches that change one term at a time.

use super::{Direction, Searcher, Selection, TIE, first_best};
use crate::estimate::fit::Fit;
use crate::numeric::watch::map_all;
use crate::spec::term::Term;
use std::collections::HashMap;

impl Searcher<'_> {
    pub fn stepwise(&self, start: &[Term], fit: Fit) -> Selection {
        let trials = vec![self.record(start.to_vec(), 0, &fit)];
        let mut selection = Selection { trials, route: vec![0], fit };
        let mut known = HashMap::from([(start.to_vec(), 0)]);
        let phases: &[Direction] = match self.search.direction {
            Direction::BackwardForward => &[Direction::Backward, Direction::Forward],
            ref direction => std::slice::from_ref(direction),
        };
        for &direction in phases {
            while selection.route.len() <= self.search.max_steps
                && !self.problem.watch.is_cancelled()
                && self.step(direction, &mut selection, &mut known)
            {}
        }
        selection
    }

    /// Tries every neighbour, and moves to the best if that pays. From a model that cannot be
    /// chosen, a search that can drop terms walks on even when no neighbour can be either.
    fn step(
        &self,
        direction: Direction,
        selection: &mut Selection,
        known: &mut HashMap<Vec<Term>, usize>,
    ) -> bool {
        let step = selection.route.len();
        let here = selection.trials[selection.route[step - 1]].clone();
        let mut changes = Vec::new();
        if direction != Direction::Forward {
            changes = self.space.removals(&here.terms);
        }
        let removals = changes.len();
        if direction != Direction::Backward {
            changes.extend(self.space.additions(&here.terms));
        }
        let neighbours: Vec<Vec<Term>> =
            changes.iter().map(|&term| toggled(&here.terms, term)).collect();
        let fresh: Vec<Vec<Term>> =
            neighbours.iter().filter(|n| !known.contains_key(*n)).cloned().collect();
        let near = (&here.terms[..], &selection.fit);
        let (tried, fits): (Vec<_>, Vec<_>) =
            map_all(fresh, |terms| self.attempt(terms, step, near)).into_iter().unzip();
        let first_new = selection.trials.len();
        known.extend(tried.iter().map(|trial| trial.terms.clone()).zip(first_new..));
        selection.trials.extend(tried);

        let options: Vec<usize> = neighbours.iter().map(|terms| known[terms]).collect();
        let trials = &selection.trials;
        let pays = |&i: &usize| trials[options[i]].score < here.score - self.search.threshold - TIE;
        let best = first_best(options.iter().map(|&i| trials[i].score)).filter(pays);
        let escape = || {
            let losses = options[..removals].iter().map(|&i| -trials[i].log_likelihood);
            first_best(losses).filter(|_| here.score.is_infinite())
        };
        let Some(next) = best.or_else(escape).map(|i| options[i]) else {
            return false;
        };
        let fit = next.checked_sub(first_new).and_then(|i| fits.into_iter().nth(i));
        selection.fit = fit.unwrap_or_else(|| self.problem.quick_fit(&trials[next].terms, None));
        selection.route.push(next);
        true
    }
}

/// A model with a term added, or dropped if it was there.
fn toggled(terms: &[Term], term: Term) -> Vec<Term> {
    match terms.binary_search(&term) {
        Ok(i) => [&terms[..i], &terms[i + 1..]].concat(),
        Err(i) => [&terms[..i], &[term], &terms[i..]].concat(),
    }
}
