//! The size, averaged over interactions and over how people differ.
//!
//! `prior` says what is believed beforehand, and `space` lists the models and the moves between
//! them. `laplace` gives one model's evidence, and a normal approximation to its log odds of being
//! hidden. A small space is weighed in full by `enumerate`, and a large one by `sample`. `posterior`
//! turns either into weights and draws.

mod enumerate;
mod laplace;
mod posterior;
mod prior;
mod sample;
mod space;

pub use posterior::{Posterior, Weighted};
pub use prior::{Form, Prior};

use crate::estimate::problem::Problem;
use crate::numeric::random::stream;
use crate::numeric::watch::map_all;
use crate::population::stratum::Stratum;
use crate::spec::Sharing;
use crate::spec::term::Term;
use laplace::{Laplace, Unfitted, Warm};
use rand_pcg::Pcg64;
use space::{Space, State};
use std::ops::Range;
use std::sync::Arc;

/// What is averaged over, and how.
#[derive(Clone, Debug)]
pub struct Averaging {
    /// The terms that every model has, in order.
    pub kept: Vec<Term>,
    /// What is believed beforehand.
    pub prior: Prior,
    /// A space of up to this many models is enumerated.
    pub most_enumerated: usize,
    /// The steps that each chain takes, or `None` to go on until the average is precise.
    pub steps: Option<usize>,
    /// The number of draws to return.
    pub draws: usize,
    /// With the data, it decides the result.
    pub seed: u64,
}

/// Strata that have their models in common, on the way to their average.
struct Averager<'a> {
    problem: &'a Problem<'a>,
    strata: &'a [Stratum],
    plan: &'a Averaging,
    space: &'a Space<'a>,
    /// The number of the first stratum.
    first: usize,
    /// Whether progress is counted in this group's fits.
    reports: bool,
}

/// A model and its fit.
struct Visit {
    state: State,
    laplace: Laplace,
}

type Fitted = (Arc<Visit>, Arc<Warm>);

/// Fits with their weights, and how many models could not be fitted.
struct Weights {
    visits: Vec<(Arc<Visit>, f64)>,
    fitted: usize,
    failed: usize,
    /// The steps of each chain, or 0 for an enumeration.
    steps: usize,
}

impl Problem<'_> {
    /// A posterior for each of these strata. If they share coefficients, there is one for all the
    /// problem's strata.
    pub fn average(&self, plan: &Averaging, strata: Range<usize>) -> Vec<Posterior> {
        let space = Space::new(self.spec, plan);
        let groups: Vec<Range<usize>> = match self.spec.sharing {
            Sharing::Nothing => strata.map(|s| s..s + 1).collect(),
            _ => std::iter::once(0..self.strata.len()).collect(),
        };
        let reports = groups.len() == 1;
        self.watch.expect(groups.len());
        map_all(groups, |group| {
            let (first, strata) = (group.start, &self.strata[group]);
            let averager = Averager { problem: self, strata, plan, space: &space, first, reports };
            let weights = match space.structures(plan.most_enumerated) {
                Some(structures) => averager.enumerate(structures),
                None => averager.sample(),
            };
            self.watch.advance();
            averager.posterior(weights)
        })
    }
}

impl Averager<'_> {
    /// Fits a model, from a neighbour's mode if there is one, unless its log evidence is less than
    /// `least`.
    fn visit(&self, state: State, near: Option<&Warm>, least: f64) -> Result<Fitted, Unfitted> {
        let model = self.space.model(&state);
        let fit = |near| Laplace::new(self.problem, self.strata, &model, near, least);
        let (laplace, warm) = match fit(near) {
            Err(Unfitted::Failed) if near.is_some() => fit(None),
            result => result,
        }?;
        Ok((Arc::new(Visit { state, laplace }), Arc::new(warm)))
    }

    /// The group's streams are those of its chains, and last that of its draws.
    fn stream(&self, number: usize) -> Pcg64 {
        stream(self.plan.seed, self.first * (sample::CHAINS + 1) + number)
    }

    fn advance(&self) {
        if self.reports {
            self.problem.watch.advance();
        }
    }
}
