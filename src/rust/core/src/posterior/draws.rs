//! What the chains keep, and what a user is told of it.

use super::chain::Chain;
use super::target::Target;
use crate::numeric::convergence::variance;
use crate::numeric::poisson_range::Range;
use crate::numeric::random::{gamma, poisson};
use crate::numeric::watch::map_all;
use crate::population::Unit;
use crate::spec::Precision;
use crate::spec::table::Table;
use crate::spec::term::Term;
use rand::RngExt;
use rand_pcg::Pcg64;
use std::collections::BTreeMap;

/// Only this many of the heaviest models are listed.
const MOST_LISTED: usize = 100;
/// The likelihood is worked out again at full precision for this many draws.
const AUDITED: usize = 8;

/// One draw from the posterior.
#[derive(Clone, Debug, Default)]
pub struct Draw {
    /// Its place among the prior's forms.
    pub form: usize,
    /// Its place among the prior's scales.
    pub scale: usize,
    /// The spreads of pooled coefficients.
    pub spreads: Vec<f64>,
    /// For each part of each stratum, the expected number on no list.
    pub expected: Vec<f64>,
    /// The number on no list, which is Poisson about that.
    pub hidden: Vec<f64>,
    /// If any count has limits or any record is incomplete, the number listed beyond the table's.
    pub unrecorded: Vec<f64>,
    /// The coefficient of each uncertain rate of unlinked or false records.
    pub error_scores: Vec<f64>,
    /// Each stratum's coefficients, if this draw keeps them. They start with [`Posterior::terms`].
    pub thetas: Vec<Vec<f64>>,
    candidates: Vec<u16>,
}

/// A model, summed over the scales of its interactions.
#[derive(Clone, Debug)]
pub struct Weighted {
    /// The terms that it adds to the kept ones, in order.
    pub terms: Vec<Term>,
    /// Its place among the prior's forms.
    pub form: usize,
    /// Its posterior probability.
    pub weight: f64,
    /// The geometric mean of the number that it hides.
    pub hidden: f64,
}

/// The posterior of some strata.
#[derive(Clone, Debug)]
pub struct Posterior {
    /// The kept terms and then the candidates, each with its posterior probability.
    pub terms: Vec<(Term, f64)>,
    /// The heaviest models, heaviest first.
    pub models: Vec<Weighted>,
    /// The number of distinct models among the draws.
    pub visited: usize,
    /// The draws of one chain after another.
    pub draws: Vec<Draw>,
    /// The steps of each chain after its warm-up.
    pub steps: usize,
    /// The standard deviation of the error in the log-likelihood that was sampled.
    pub likelihood_error: f64,
}

impl Draw {
    /// The number that are not known to be listed, in some parts.
    pub(super) fn unseen(&self, parts: std::ops::Range<usize>) -> f64 {
        let unrecorded = self.unrecorded.get(parts.clone()).unwrap_or_default();
        self.hidden[parts].iter().chain(unrecorded).sum()
    }

    /// Under the prior `1 / N`, the expected number listed in a unit of exact counts is a gamma.
    fn add_unit(&mut self, first_part: usize, unit: &Unit<'_>, random: &mut Pcg64) {
        let part = first_part + unit.part;
        let listed = if unit.ranges.is_empty() { gamma(unit.seen, random) } else { unit.listed };
        let expected = listed * unit.odds;
        self.expected[part] += expected;
        self.hidden[part] += poisson(expected, random);
        if !unit.ranges.is_empty() {
            self.unrecorded[part] += unrecorded(unit, random);
        }
    }
}

/// The people beyond a unit's lower limits, given that somebody is listed.
fn unrecorded(unit: &Unit<'_>, random: &mut Pcg64) -> f64 {
    let mut sum = 0.0;
    for (i, &(mut range, mean)) in unit.ranges.iter().enumerate() {
        let lower = range.lower;
        if unit.seen + sum == 0.0 {
            let of_zero = |&(range, mean): &(Range, f64)| -mean - range.at(mean).log_chance;
            let some = |from: usize| -unit.ranges[from..].iter().map(of_zero).sum::<f64>().exp_m1();
            if random.random::<f64>() * some(i) > -of_zero(&unit.ranges[i]).exp_m1() {
                continue;
            }
            range.lower = 1.0;
        }
        sum += range.draw(mean, random.random()) - lower;
    }
    sum
}

impl Chain<'_> {
    /// `random` is apart from the chain's own, so that its path does not depend on what is kept.
    pub fn draw(&mut self, keeps_coefficients: bool, random: &mut Pcg64) -> Draw {
        self.evaluate_here();
        let (strata, setting) = (self.target.strata, &self.state.setting);
        let parts: usize = strata.iter().map(|stratum| stratum.table.parts()).sum();
        let is_open = |table: &Table| !(table.ranges.is_empty() && table.portions.is_empty());
        let is_open = self.target.problem.strata.iter().any(|stratum| is_open(&stratum.table));
        let mut draw = Draw {
            form: setting.form,
            scale: setting.scale,
            spreads: setting.marginal.spreads.clone(),
            expected: vec![0.0; parts],
            hidden: vec![0.0; parts],
            unrecorded: vec![0.0; if is_open { parts } else { 0 }],
            error_scores: (self.target.terms.iter().zip(&self.residual.location.thetas[0]))
                .filter_map(|(term, &score)| matches!(term, Term::ErrorRate(_)).then_some(score))
                .collect(),
            thetas: if keeps_coefficients {
                self.residual.location.thetas.clone()
            } else {
                Vec::new()
            },
            candidates: (0..)
                .zip(&self.state.inside)
                .filter_map(|(i, is)| is.then_some(i))
                .collect(),
        };
        let (mut first_part, mut units) = (0, 0.0);
        let mut portions = self.residual.portions.clone().into_iter();
        for ((model, _), stratum) in self.residual.strata(setting.form).zip(strata) {
            model.units(&mut |unit| {
                draw.add_unit(first_part, &unit, random);
                units += 1.0;
            });
            for (portion, count) in stratum.table.portions.iter().zip(&mut portions) {
                let people = stratum.table.people.as_ref();
                let part = people.map_or(0, |people| people.covariates.parts[portion.row as usize]);
                draw.unrecorded[first_part + part as usize] += count - portion.count;
            }
            first_part += stratum.table.parts();
        }
        self.residual.work += 100.0 * units;
        draw
    }
}

impl Target<'_> {
    pub fn posterior(&self, draws: Vec<Draw>, steps: usize) -> Posterior {
        let share = 1.0 / draws.len() as f64;
        let mut terms: Vec<(Term, f64)> = self.plan.kept.iter().map(|&term| (term, 1.0)).collect();
        terms.extend(self.space.masks.iter().map(|&mask| (Term::Lists(mask), 0.0)));
        let mut models = BTreeMap::new();
        for draw in &draws {
            draw.candidates.iter().for_each(|&i| terms[self.term_of(i.into())].1 += share);
            let sums = models.entry((&draw.candidates, draw.form)).or_insert((0.0, 0.0));
            let hidden: f64 = draw.expected.iter().chain(&draw.unrecorded).sum();
            *sums = (sums.0 + share, sums.1 + share * hidden.ln());
        }
        let (visited, mut models) = (models.len(), Vec::from_iter(models));
        models.sort_by(|a, b| b.1.0.total_cmp(&a.1.0));
        let weighted =
            |&((candidates, form), (weight, logs)): &((&Vec<u16>, usize), (f64, f64))| {
                let mut terms: Vec<Term> =
                    candidates.iter().map(|&i| self.terms[self.term_of(i.into())]).collect();
                terms.sort();
                Weighted { terms, form, weight, hidden: (logs / weight).exp() }
            };
        let models = models.iter().take(MOST_LISTED).map(weighted).collect();
        Posterior { likelihood_error: self.audit(&draws), terms, models, visited, draws, steps }
    }

    /// An error that is the same for every draw does no harm, so only its spread counts.
    fn audit(&self, draws: &[Draw]) -> f64 {
        let kept: Vec<&Draw> = draws.iter().filter(|draw| !draw.thetas.is_empty()).collect();
        let error = |draw: &&Draw| -> f64 {
            let of_stratum = |(stratum, theta): (_, &Vec<f64>)| {
                let misfit =
                    |precision| self.model(stratum, draw.form, precision).evaluate(theta).misfit;
                misfit(Precision::Sampling) - misfit(Precision::Full)
            };
            self.strata.iter().zip(&draw.thetas).map(of_stratum).sum()
        };
        variance(&map_all(kept.iter().step_by(kept.len().div_ceil(AUDITED)), error)).sqrt()
    }
}
