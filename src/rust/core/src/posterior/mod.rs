//! The posterior of the size, over the coefficients, the interactions and how people differ.
//!
//! A `target` joins the strata's observations, a `design` from parameters to their coefficients, and
//! a `prior`; `space` holds the terms that may be in or out. The sampler never refits a model. Each
//! form of heterogeneity has one quadratic `surrogate` of the likelihood, under which every model's
//! posterior is a known normal; its `marginal` has the strata's own parameters and the effects
//! integrated out, a `block` at a time. A `state` is a model with standard normal coordinates in that
//! posterior, so any move between models can keep its coordinates, and their `location` is a set of
//! coefficients. The `residual`, the true likelihood less the surrogate, then decides each move by
//! Metropolis's rule. So a poor surrogate costs time, and never accuracy.
//!
//! A `chain` alternates `jump`s between models with `local` and `hamiltonian` moves within one, and
//! an `allocation` of any incomplete records. `warmup` fits the surrogates, from a `start` and a `pilot`
//! for each form and a `weighing` of them, and the `tuning`. `run` goes on until the size is precise, and
//! `draws` is the result. `expected` turns draws back into cells.

mod allocation;
mod block;
mod chain;
mod design;
mod draws;
mod expected;
mod hamiltonian;
mod jump;
mod local;
mod location;
mod marginal;
mod pilot;
mod prior;
mod residual;
mod run;
mod space;
mod start;
mod state;
mod surrogate;
mod target;
mod tuning;
mod warmup;
mod weighing;

pub use design::{Factor, Pooling};
pub use draws::{Draw, Posterior, Weighted};
pub use expected::Coefficients;
pub use prior::{Form, Prior};

use crate::estimate::problem::Problem;
use crate::numeric::watch::map_all;
use crate::spec::Sharing;
use crate::spec::term::Term;
use std::ops::Range;
use target::Target;

/// The number of chains.
pub const CHAINS: usize = 4;

/// What is averaged over, and how.
#[derive(Clone, Debug)]
pub struct Averaging {
    /// The terms that every model has, in order.
    pub kept: Vec<Term>,
    /// What is believed beforehand.
    pub prior: Prior,
    /// How the coefficients that strata do not share are drawn together, if they are.
    pub pooling: Option<Pooling>,
    /// The steps that each chain takes after its warm-up, or `None` to go on until the size is precise.
    pub steps: Option<usize>,
    /// The most draws that a chain keeps. Separate strata keep exactly this many.
    pub most_draws: usize,
    /// One kept draw in this many keeps its coefficients too.
    pub coefficient_stride: usize,
    /// With the data, it decides the result.
    pub seed: u64,
}

impl Problem<'_> {
    /// A posterior for each of these strata, or one for all the problem's strata if they share or
    /// pool coefficients. It is `None` where the likelihood is nowhere found to be positive.
    pub fn average(&self, plan: &Averaging, strata: Range<usize>) -> Vec<Option<Posterior>> {
        let is_separate = self.spec.sharing == Sharing::Nothing && plan.pooling.is_none();
        if !is_separate || self.strata.len() == 1 {
            return vec![Target::new(self, plan, 0..self.strata.len()).sample()];
        }
        self.watch.expect(strata.len());
        map_all(strata, |s| {
            let posterior = Target::new(self, plan, s..s + 1).sample();
            self.watch.advance();
            posterior
        })
    }
}
