//! Refits, and searches again, on resampled tables.

use crate::estimate::fit::Fit;
use crate::estimate::problem::Problem;
use crate::estimate::status::Status;
use crate::inference::search::Search;
use crate::numeric::watch::map_all;
use crate::spec::table::Table;
use crate::spec::term::Term;
use rand::{RngExt, SeedableRng};
use rand_distr::{Binomial, Distribution};
use rand_pcg::Pcg64;
use std::ops::Range;

/// What is done to each new table.
pub struct Resampling<'a> {
    /// The model that is fitted, or that the first search starts from.
    pub start: &'a [Term],
    /// The searches, each from the result of the one before.
    pub searches: &'a [Search],
    /// The estimated number hidden in each stratum. A stratum with no finite one is resampled
    /// without a hidden cell, and left out of the total.
    pub hidden: &'a [f64],
}

/// The result on one new table.
#[derive(Clone, Debug)]
pub struct Replicate {
    /// The model that was fitted or chosen.
    pub terms: Vec<Term>,
    /// The size and status in each stratum.
    pub strata: Vec<(f64, Status)>,
    /// The size and status of the total.
    pub total: (f64, Status),
}

impl Problem<'_> {
    /// Draws each stratum's estimated size from its cells and its hidden cell. The cells have
    /// their counts as weights, or else the fitted `shares` from [`Self::shares`].
    /// A replicate depends only on the seed and its own number.
    pub fn bootstrap(
        &self,
        plan: &Resampling<'_>,
        shares: Option<&[Vec<f64>]>,
        seed: u64,
        replicates: Range<usize>,
    ) -> Vec<Replicate> {
        self.watch.expect(replicates.len());
        let replicate = |number: usize| {
            let mut random = stream(seed, number);
            let resample = |s: usize| {
                let table = &self.strata[s].table;
                let odds =
                    if plan.hidden[s].is_finite() { plan.hidden[s] / table.seen } else { 0.0 };
                let size = (table.seen * (1.0 + odds)).round() as u64;
                let seen = binomial(size, 1.0 / (1.0 + odds), &mut random);
                match shares.map(|shares| &shares[s]).filter(|shares| !shares[0].is_nan()) {
                    Some(shares) => draw(seen, &self.cells, shares, &mut random),
                    None => draw(seen, &table.cells, &table.counts, &mut random),
                }
            };
            self.replicate(plan, || (0..self.strata.len()).map(resample).collect())
        };
        map_all(replicates, replicate).into_iter().flatten().collect()
    }

    /// Leaves out one person from each cell with a count in turn, stratum by stratum.
    pub fn jackknife(&self, plan: &Resampling<'_>) -> Vec<Replicate> {
        let tables = || self.strata.iter().map(|stratum| &stratum.table).enumerate();
        let omissions: Vec<(usize, u32)> = tables()
            .flat_map(|(s, table)| table.cells.iter().map(move |&cell| (s, cell)))
            .collect();
        self.watch.expect(omissions.len());
        let replicate = |omitted: (usize, u32)| {
            let thin = |(s, table): (usize, &Table)| {
                Table::new(
                    table
                        .rows()
                        .map(|(cell, count)| (cell, count - f64::from((s, cell) == omitted))),
                )
            };
            self.replicate(plan, || tables().map(thin).collect())
        };
        map_all(omissions, replicate).into_iter().flatten().collect()
    }

    fn replicate(
        &self,
        plan: &Resampling<'_>,
        tables: impl FnOnce() -> Vec<Table>,
    ) -> Option<Replicate> {
        if self.watch.is_cancelled() {
            return None;
        }
        let problem = Problem::new(self.spec, tables(), self.watch);
        let (mut terms, mut fit): (Vec<Term>, Option<Fit>) = (plan.start.to_vec(), None);
        for search in plan.searches {
            let mut selection = problem.select_reporting(&terms, search, false);
            let chosen = *selection.route.last().expect("a route holds its start");
            (terms, fit) = (selection.trials.swap_remove(chosen).terms, Some(selection.fit));
        }
        let fit = fit.unwrap_or_else(|| problem.quick_fit(&terms, None));
        let counted: Vec<bool> = plan.hidden.iter().map(|hidden| hidden.is_finite()).collect();
        let strata = fit.strata.iter().map(|s| (s.seen + s.hidden, s.status)).collect();
        self.watch.advance();
        Some(Replicate { terms, strata, total: (fit.total(&counted), fit.status(&counted)) })
    }
}

/// Each replicate has its own stream and its own starting state within it.
fn stream(seed: u64, number: usize) -> Pcg64 {
    let mut seeder = Pcg64::seed_from_u64(seed);
    seeder.advance(2 * number as u128);
    Pcg64::new(seeder.random(), number as u128)
}

fn binomial(trials: u64, chance: f64, random: &mut Pcg64) -> u64 {
    Binomial::new(trials, chance.min(1.0)).expect("the chance is within 0 and 1").sample(random)
}

/// A multinomial table, one binomial at a time from the last cell down.
fn draw(mut people: u64, cells: &[u32], weights: &[f64], random: &mut Pcg64) -> Table {
    let mut counts = weights.to_vec();
    (1..counts.len()).for_each(|i| counts[i] += counts[i - 1]);
    for (count, &weight) in counts.iter_mut().zip(weights).rev() {
        let drawn = if weight > 0.0 { binomial(people, weight / *count, random) } else { 0 };
        people -= drawn;
        *count = drawn as f64;
    }
    Table::new(cells.iter().copied().zip(counts))
}
