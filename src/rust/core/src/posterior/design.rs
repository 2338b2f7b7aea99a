//! From parameters to each stratum's coefficients.
//!
//! A coefficient is held, or is the sum of up to three kinds of parameter: one that is *common* to
//! all strata, the *effects* of the stratum's levels of some factors, and one that is the stratum's
//! *own*. A shared coefficient has only the first, and a separate one only the last. A pooled one has
//! them all, and its effects and own parts have standard deviations, the *spreads*, that are sampled.
//!
//! The common parameters have the numbers of their terms. The effects and own parts are the *inner*
//! parameters. Effects are numbered by factor, then level, then term, and the *leading* factor, which
//! has the most levels, comes first.

use super::Averaging;
use crate::numeric::normal::Normal;
use crate::population::stratum::Stratum;
use crate::spec::Spec;
use crate::spec::term::Term;
use std::cmp::Reverse;
use std::ops::Range;

/// How strata are drawn together.
#[derive(Clone, Debug)]
pub struct Pooling {
    /// The variables that have effects on the main effects.
    pub factors: Vec<Factor>,
    /// The scales of the half-normal priors of the spreads: of main effects, and of other terms.
    pub spread_sd: [f64; 2],
}

/// A variable that groups the strata.
#[derive(Clone, Debug)]
pub struct Factor {
    /// The level of each stratum.
    pub levels: Vec<usize>,
    /// For each level, the correlation of its effect with that of the level before.
    pub correlations: Vec<f64>,
}

/// The spreads of the strata's own main effects and of their other terms come before the factors'.
pub const OWN_SPREADS: usize = 2;

/// Only the largest strata have pooled interactions of their own: as many as have this number between
/// them, and no fewer than this. A smaller one says next to nothing of them, and would slow every step.
const MOST_OWN_INTERACTIONS: usize = 900;
const LEAST_WITH_OWN_INTERACTIONS: usize = 50;

/// The effect of one level of one factor on one term.
struct Effect {
    spread: usize,
    correlation: f64,
}

pub struct Design {
    /// The value of each term that is held.
    pub held: Vec<Option<f64>>,
    /// Whether each term has a common parameter, if it is in the model.
    pub is_common: Vec<bool>,
    /// For each term, the spread of its own parameters, if they are pooled.
    pub pooled: Vec<Option<usize>>,
    /// For each stratum: the terms that have an own parameter, and each effect with its term.
    pub own: Vec<Vec<usize>>,
    pub effects: Vec<Vec<(usize, usize)>>,
    /// The number of effects of the leading factor and of the others, and the number for one level.
    pub effect_counts: [usize; 2],
    pub effects_of_level: usize,
    /// The scale of each spread's prior, or 0 if it has nothing to act on.
    pub spread_sd: Vec<f64>,
    all_effects: Vec<Effect>,
    /// Where each stratum's own parameters start among those of all, and then their number.
    own_starts: Vec<usize>,
}

impl Design {
    pub fn new(spec: &Spec, plan: &Averaging, terms: &[Term], strata: &[Stratum]) -> Self {
        let held: Vec<Option<f64>> = terms.iter().map(|&term| spec.fixed_value(term)).collect();
        let is_own = |i: usize| held[i].is_none() && strata.len() > 1 && !spec.shares(terms[i]);
        // A stratum says too little of a triple that may be out to have its own.
        let varies =
            |i: usize| is_own(i) && (terms[i].order() < 3 || plan.kept.contains(&terms[i]));
        let is_pooled = |i: usize| plan.pooling.is_some() && varies(i) && !terms[i].is_always_own();
        let spread = |i: usize| is_pooled(i).then(|| usize::from(!terms[i].is_main_effect()));
        let pooled: Vec<Option<usize>> = (0..terms.len()).map(spread).collect();
        let mut sizes: Vec<(f64, usize)> = strata.iter().map(|s| -s.table.seen).zip(0..).collect();
        sizes.sort_by(|a, b| a.0.total_cmp(&b.0));
        let interactions = (0..terms.len()).filter(|&i| varies(i) && terms[i].is_dependence());
        let affordable = MOST_OWN_INTERACTIONS / interactions.count().max(1);
        sizes.truncate(affordable.max(LEAST_WITH_OWN_INTERACTIONS));
        let own = |(s, stratum): (usize, &Stratum)| {
            let is_large = sizes.iter().any(|size| size.1 == s);
            let varies = |i: usize| varies(i) && (is_large || !terms[i].is_dependence());
            let units = stratum.table.ranged_units() as u32;
            let is_used = |i: usize| !matches!(terms[i], Term::Intensity(unit) if unit >= units);
            (0..terms.len()).filter(|&i| varies(i) && is_used(i)).collect()
        };
        let is_common = |i: usize| held[i].is_none() && (is_pooled(i) || !varies(i));
        let mut design = Self {
            is_common: (0..terms.len()).map(is_common).collect(),
            own: strata.iter().enumerate().map(own).collect(),
            effects: vec![Vec::new(); strata.len()],
            effect_counts: [0; 2],
            effects_of_level: pooled.iter().filter(|&&spread| spread == Some(0)).count(),
            spread_sd: Vec::new(),
            all_effects: Vec::new(),
            own_starts: vec![0],
            held,
            pooled,
        };
        for (s, own) in design.own.iter().enumerate() {
            design.own_starts.push(design.own_starts[s] + own.len());
        }
        plan.pooling.iter().for_each(|pooling| design.add_pooling(pooling));
        design.effects.iter_mut().for_each(|effects| effects.sort_by_key(|effect| effect.1));
        design
    }

    fn add_pooling(&mut self, pooling: &Pooling) {
        let sd =
            |kind: usize| f64::from(self.pooled.contains(&Some(kind))) * pooling.spread_sd[kind];
        self.spread_sd =
            [0, 1].into_iter().chain(pooling.factors.iter().map(|_| 0)).map(sd).collect();
        let mut factors: Vec<(usize, &Factor)> = (OWN_SPREADS..).zip(&pooling.factors).collect();
        factors.sort_by_key(|(_, factor)| Reverse(factor.correlations.len()));
        let terms = (0..self.pooled.len()).filter(|&term| self.pooled[term] == Some(0));
        for (rank, (spread, factor)) in factors.into_iter().enumerate() {
            let (first, each) = (self.all_effects.len(), self.effects_of_level);
            for &correlation in &factor.correlations {
                self.all_effects.extend((0..each).map(|_| Effect { spread, correlation }));
            }
            for (effects, level) in self.effects.iter_mut().zip(&factor.levels) {
                effects.extend((first + level * each..).zip(terms.clone()));
            }
            self.effect_counts[rank.min(1)] += self.all_effects.len() - first;
        }
    }

    pub fn effect_count(&self) -> usize {
        self.all_effects.len()
    }

    pub fn inner_count(&self) -> usize {
        self.effect_count() + self.own_starts[self.own.len()]
    }

    /// Those of the leading effects, and those of the others.
    pub fn effect_places(&self) -> [Range<usize>; 2] {
        [0..self.effect_counts[0], self.effect_counts[0]..self.effect_count()]
    }

    /// Those of a stratum's own parameters, among all strata's.
    pub fn own_places(&self, stratum: usize) -> Range<usize> {
        self.own_starts[stratum]..self.own_starts[stratum + 1]
    }

    /// For each effect, a multiple of that of the level before, and the prior of what it adds to that.
    pub fn effect_priors(&self, spreads: &[f64]) -> impl Iterator<Item = (Normal, f64)> {
        self.all_effects.iter().map(|effect| {
            let sd = spreads[effect.spread] * (1.0 - effect.correlation.powi(2)).sqrt();
            (Normal::centred(sd), effect.correlation)
        })
    }
}
