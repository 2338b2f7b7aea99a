//! The hierarchical models that a search may visit.

use super::Search;
use crate::estimate::problem::Problem;
use crate::spec::term::{Term, members, within};

pub struct Space<'a> {
    problem: &'a Problem<'a>,
    search: &'a Search,
    /// The terms of every model, in order.
    pub kept: Vec<Term>,
}

impl<'a> Space<'a> {
    pub fn new(problem: &'a Problem<'a>, start: &[Term], search: &'a Search) -> Self {
        let everything = Term::Lists(problem.spec.process.everything());
        let is_fixed = |term: Term| problem.spec.fixed_value(term).is_some();
        // The term of all lists is only ever fixed, and stands without its margins.
        let anchors: Vec<Term> = (start.iter().copied())
            .filter(|&term| search.keep.contains(&term) || (is_fixed(term) && term != everything))
            .collect();
        let stays = |&term: &Term| {
            !term.is_interaction()
                || is_fixed(term)
                || anchors.iter().any(|&anchor| anchor == term || is_margin(term, anchor))
        };
        Self { problem, search, kept: start.iter().copied().filter(stays).collect() }
    }

    /// The openings for which a model has room.
    pub fn additions(&self, terms: &[Term]) -> Vec<Term> {
        let (mut additions, room) = (self.openings(terms), self.room(terms));
        additions.retain(|&term| room >= self.cost(term));
        additions
    }

    /// The terms that can be dropped from a model, in order.
    pub fn removals(&self, terms: &[Term]) -> Vec<Term> {
        let is_loose = |term: &Term| self.kept.binary_search(term).is_err();
        let is_top =
            |&term: &Term| !terms.iter().any(|&other| is_margin(term, other) && is_loose(&other));
        terms.iter().copied().filter(is_loose).filter(is_top).collect()
    }

    /// How many more parameters the cells can bear.
    pub fn room(&self, terms: &[Term]) -> usize {
        self.problem.capacity().saturating_sub(self.problem.parameters(terms))
    }

    pub fn cost(&self, term: Term) -> usize {
        self.problem.parameters(&[term])
    }

    /// The terms that a model lacks and whose margins it has, in order.
    pub fn openings(&self, terms: &[Term]) -> Vec<Term> {
        let process = &self.problem.spec.process;
        let has = |term: Term| term.is_main_effect() || terms.binary_search(&term).is_ok();
        let mut openings = Vec::new();
        let singles = (0..process.lists()).map(|j| Term::Lists(1 << j));
        for term in singles.chain(terms.iter().copied().filter(|term| term.is_interaction())) {
            let Term::Lists(mask) = term else { break };
            let later = (u32::BITS - mask.leading_zeros()) as usize..process.lists();
            for wider in later.map(|j| mask | 1 << j) {
                let has_margins = || members(wider).all(|j| has(Term::Lists(wider ^ 1 << j)));
                if term.order() < self.search.max_order
                    && wider != process.everything()
                    && has_margins()
                {
                    openings.push(Term::Lists(wider));
                }
            }
        }
        if self.search.directed && self.search.max_order > 1 && process.lists() > 2 {
            let lists = 0..process.lists() as u8;
            let pairs = lists.clone().flat_map(|from| lists.clone().map(move |to| (from, to)));
            openings
                .extend(pairs.filter(|(from, to)| from != to).map(|(a, b)| Term::Directed(a, b)));
        }
        openings.retain(|&term| !has(term) && process.allows_term(term) && self.is_new(term, has));
        openings
    }

    /// A pair of lists has two rates to change, or one if only one can come first. So it takes
    /// any one term, both directions, or the symmetric term and the direction in list order.
    fn is_new(&self, term: Term, has: impl Fn(Term) -> bool) -> bool {
        if term.order() != 2 {
            return true;
        }
        let mask = term.mask();
        let (low, high) = (mask.trailing_zeros() as u8, mask.ilog2() as u8);
        let (along, against) = (Term::Directed(low, high), Term::Directed(high, low));
        let process = &self.problem.spec.process;
        let two_ways = process.allows_term(along) && process.allows_term(against);
        match term {
            Term::Lists(_) => !has(against) && (two_ways || !has(along)),
            _ if term == along => two_ways && !(has(Term::Lists(mask)) && has(against)),
            _ => two_ways && !has(Term::Lists(mask)),
        }
    }
}

fn is_margin(part: Term, whole: Term) -> bool {
    matches!((part, whole), (Term::Lists(part), Term::Lists(whole)) if part != whole && within(part, whole))
}
