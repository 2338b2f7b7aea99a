//! Every hierarchical model, as a tree: a model's children add one term that sorts after its own.

use super::space::Space;
use crate::spec::term::{Term, within};

/// Counting stops after visiting this many models.
const COUNTING_BUDGET: usize = 20_000_000;

/// The number of models in an exhaustive search.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ModelCount {
    /// The number, or a lower bound on it.
    pub models: f64,
    /// Whether it is the number itself.
    pub exact: bool,
}

/// A model is a set of the optional terms, one bit each.
pub type Choice = u128;

pub struct Tree {
    kept: Vec<Term>,
    optional: Vec<Term>,
    /// For each optional term, the earlier ones that it needs and those that exclude it.
    rules: Vec<(Choice, Choice)>,
    /// From this term on, none needs or excludes another.
    loose: usize,
    /// The most optional terms in a model.
    room: usize,
    /// A lower bound on the number of models.
    least: f64,
}

impl Tree {
    pub fn new(space: &Space<'_>) -> Self {
        let is_joint = |term: &Term| matches!(term, Term::Lists(_));
        let (mut layer, directed): (Vec<Term>, Vec<Term>) =
            space.openings(&space.kept).into_iter().partition(is_joint);
        let cost = layer.iter().chain(&directed).map(|&term| space.cost(term)).max().unwrap_or(1);
        let room = space.room(&space.kept) / cost;
        let (mut optional, mut least) = (Vec::new(), subsets(directed.len() / 2, room));
        while !layer.is_empty() {
            least = least.max(subsets(layer.len(), room.saturating_sub(optional.len())));
            optional.append(&mut layer);
            if optional.len() <= Choice::BITS as usize {
                layer = space.openings(&sorted(&space.kept, &optional));
                layer.retain(is_joint);
            }
        }
        let optional = sorted(&optional, &directed);
        let rules: Vec<_> = (0..optional.len().min(Choice::BITS as usize))
            .map(|i| rules(&optional[..i], optional[i]))
            .collect();
        let involved = rules.iter().fold(0, |all, (needs, excludes)| all | needs | excludes);
        let loose = (Choice::BITS - involved.leading_zeros()) as usize;
        Self { kept: space.kept.clone(), optional, rules, loose, room, least }
    }

    pub fn terms(&self, model: Choice) -> Vec<Term> {
        let chosen = (0..self.rules.len()).filter(|i| model >> i & 1 == 1);
        sorted(&self.kept, &chosen.map(|i| self.optional[i]).collect::<Vec<_>>())
    }

    pub fn children(&self, model: Choice) -> impl Iterator<Item = Choice> {
        let has_room = (model.count_ones() as usize) < self.room;
        let later = if has_room { first_after(model)..self.rules.len() } else { 0..0 };
        let fits = move |&i: &usize| self.rules[i].0 & !model == 0 && self.rules[i].1 & model == 0;
        later.filter(fits).map(move |i| model | 1 << i)
    }

    pub fn count(&self) -> ModelCount {
        let mut budget = COUNTING_BUDGET;
        if self.rules.len() < self.optional.len() {
            budget = 0;
        }
        let models = self.count_from(0, &mut budget).max(self.least);
        ModelCount { models, exact: budget > 0 }
    }

    fn count_from(&self, model: Choice, budget: &mut usize) -> f64 {
        if *budget == 0 {
            return 1.0;
        }
        *budget -= 1;
        if first_after(model) >= self.loose {
            return subsets(self.children(model).count(), self.room - model.count_ones() as usize);
        }
        1.0 + self.children(model).map(|child| self.count_from(child, budget)).sum::<f64>()
    }
}

/// A term needs its margins. A direction against list order excludes the other terms of its
/// pair: with either, it is the same model as the symmetric term and the direction along it.
fn rules(earlier: &[Term], term: Term) -> (Choice, Choice) {
    let those = |test: &dyn Fn(u32) -> bool| -> Choice {
        (0..earlier.len()).filter(|&i| test(earlier[i].mask())).map(|i| 1 << i).sum()
    };
    match term {
        Term::Lists(mask) => (those(&|other| within(other, mask)), 0),
        Term::Directed(from, to) if from > to => (0, those(&|other| other == term.mask())),
        _ => (0, 0),
    }
}

fn first_after(model: Choice) -> usize {
    (Choice::BITS - model.leading_zeros()) as usize
}

fn sorted(first: &[Term], second: &[Term]) -> Vec<Term> {
    let mut terms = [first, second].concat();
    terms.sort();
    terms
}

/// The number of ways to choose at most `most` of some items.
fn subsets(items: usize, most: usize) -> f64 {
    let (mut ways, mut sum) = (1.0, 1.0);
    for size in 1..=most.min(items) {
        ways = ways * (items + 1 - size) as f64 / size as f64;
        sum += ways;
    }
    sum.min(f64::MAX)
}
