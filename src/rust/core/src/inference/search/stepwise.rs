//! Searches that change one term at a time.

use super::{Direction, Searcher, Selection, TIE, Trial, first_best};
use crate::estimate::fit::Fit;
use crate::estimate::status::Status;
use crate::numeric::watch::map_all;
use crate::population::stratum::Stratum;
use crate::spec::term::Term;
use std::collections::HashMap;

/// After the most promising, terms are fitted this many at a time, whatever the number of threads.
const BATCH: usize = 2;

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
        let is_fresh =
            |&i: &usize| known.get(&neighbours[i]).is_none_or(|&t| selection.trials[t].screened);
        let fresh: Vec<usize> = (0..changes.len()).filter(is_fresh).collect();
        let fresh_changes: Vec<Term> = fresh.iter().map(|&i| changes[i]).collect();
        let mut fits = HashMap::new();
        for (trial, fit) in self.try_changes(&here, &selection.fit, &fresh_changes, step) {
            let place = *known.entry(trial.terms.clone()).or_insert(selection.trials.len());
            fits.insert(place, fit);
            match selection.trials.get_mut(place) {
                Some(earlier) => *earlier = Trial { step: earlier.step, ..trial },
                None => selection.trials.push(trial),
            }
        }

        let options: Vec<usize> = neighbours.iter().map(|terms| known[terms]).collect();
        let trials = &selection.trials;
        let pays = |&i: &usize| trials[options[i]].score < here.score - self.search.threshold - TIE;
        let score = |&i: &usize| if trials[i].screened { f64::INFINITY } else { trials[i].score };
        let best = first_best(options.iter().map(score)).filter(pays);
        let escape = || {
            let losses = options[..removals].iter().map(|&i| -trials[i].log_likelihood);
            first_best(losses).filter(|_| here.score.is_infinite())
        };
        let Some(next) = best.or_else(escape).map(|i| options[i]) else {
            return false;
        };
        let fit = fits.remove(&next).flatten();
        selection.fit = fit.unwrap_or_else(|| self.problem.quick_fit(&trials[next].terms, None));
        selection.route.push(next);
        true
    }

    /// Tries each change. When screening, terms are added in the order of their promise, until none
    /// that is left could win.
    fn try_changes(
        &self,
        here: &Trial,
        fit: &Fit,
        changes: &[Term],
        step: usize,
    ) -> Vec<(Trial, Option<Fit>)> {
        let attempt = |i: usize| {
            let (trial, fit) =
                self.attempt(toggled(&here.terms, changes[i]), step, (&here.terms, fit));
            (trial, Some(fit))
        };
        let removals = changes.partition_point(|term| here.terms.contains(term));
        if !self.screens || here.score.is_infinite() || removals == changes.len() {
            return map_all(0..changes.len(), attempt);
        }
        let mut tried = map_all(0..removals, attempt);
        let mut waiting = Vec::new();
        for (i, prospect) in
            (removals..).zip(self.prospects(&here.terms, fit, &changes[removals..]))
        {
            let cost = self.space.cost(changes[i]);
            let score = |gain: f64| here.score + self.penalty() * cost as f64 - 2.0 * gain;
            let is_empty = |s: &Stratum| !s.table.overlaps(changes[i].mask());
            let has_empty = self.problem.strata.iter().any(is_empty);
            let can_win = self.search.allow_boundary || !has_empty;
            let trial = Trial {
                terms: toggled(&here.terms, changes[i]),
                step,
                log_likelihood: here.log_likelihood + prospect.gain,
                df: here.df + cost,
                estimate: prospect.estimate,
                status: if has_empty { Status::Boundary } else { here.status },
                score: if can_win { score(prospect.gain) } else { f64::INFINITY },
                screened: true,
                vetoes: Vec::new(),
            };
            tried.push((trial, None));
            waiting.push((score(prospect.most_gain()), i));
        }
        waiting.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut bar = here.score - self.search.threshold;
        bar = tried[..removals].iter().fold(bar, |bar, (trial, _)| bar.min(trial.score));
        let (first, later) = waiting.split_at(1);
        for batch in [first].into_iter().chain(later.chunks(BATCH)) {
            let hopeful = batch.iter().filter(|&&(best, _)| best <= bar || best.is_nan());
            for (i, result) in map_all(hopeful.collect::<Vec<_>>(), |&(_, i)| (i, attempt(i))) {
                bar = bar.min(result.0.score);
                tried[i] = result;
            }
        }
        tried
    }
}

/// A model with a term added, or dropped if it was there.
fn toggled(terms: &[Term], term: Term) -> Vec<Term> {
    match terms.binary_search(&term) {
        Ok(i) => [&terms[..i], &terms[i + 1..]].concat(),
        Err(i) => [&terms[..i], &[term], &terms[i..]].concat(),
    }
}
