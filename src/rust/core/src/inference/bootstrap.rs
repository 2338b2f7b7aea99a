//! Refits, and searches again, on resampled tables.

use crate::estimate::fit::Fit;
use crate::estimate::problem::Problem;
use crate::estimate::status::Status;
use crate::inference::resample::Source;
use crate::inference::search::Search;
use crate::numeric::random::stream;
use crate::numeric::watch::map_all;
use crate::spec::table::Table;
use crate::spec::term::Term;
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
    /// With covariates, the size of each part of each stratum.
    pub parts: Vec<f64>,
    /// The deviance over all strata.
    pub deviance: f64,
}

impl Problem<'_> {
    /// Repeats the analysis on tables drawn from each stratum's source. A replicate depends only on
    /// the seed and its own number.
    pub fn bootstrap(
        &self,
        plan: &Resampling<'_>,
        sources: &[Source<'_>],
        seed: u64,
        replicates: Range<usize>,
    ) -> Vec<Replicate> {
        self.watch.expect(replicates.len());
        let replicate = |number: usize| {
            let mut random = stream(seed, number);
            self.replicate(plan, || sources.iter().map(|source| source.draw(&mut random)).collect())
        };
        map_all(replicates, replicate).into_iter().flatten().collect()
    }

    /// Leaves out one person from each cell with a count in turn, stratum by stratum. The counts
    /// must be exact, and without covariates.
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
                .with_inactive(table.inactive)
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
        let strata = fit.strata.iter().map(|s| (s.listed + s.hidden, s.status)).collect();
        self.watch.advance();
        let total = (fit.total(&counted), fit.status(&counted));
        let deviance = fit.strata.iter().map(|stratum| stratum.deviance).sum();
        let parts = problem.part_sizes(&terms, &fit);
        Some(Replicate { terms, strata, total, parts, deviance })
    }
}
