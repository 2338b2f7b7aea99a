//! Runs the chains in rounds, until the size is precise.
//!
//! Every posterior is sampled until its chains agree and are worth [`LEAST_EFFECTIVE`] draws, unless
//! that takes too much work. One that is cheap goes on until its limits have a small relative error.

use super::CHAINS;
use super::chain::Chain;
use super::draws::{Draw, Posterior};
use super::target::Target;
use crate::numeric::convergence::{Convergence, variance};
use crate::numeric::watch::map_all;
use rand_pcg::Pcg64;

/// The steps of the first round, and the same where the strata are so many that each step is slow.
const FIRST_STEPS: usize = 150;
const WIDE_FIRST_STEPS: usize = 100;
const LEAST_EFFECTIVE: f64 = 400.0;
const MOST_RHAT: f64 = 1.015;
/// The same two with so many strata.
const WIDE_LIMITS: (f64, f64) = (1.03, 230.0);
/// The relative error of a limit that is aimed for, and a limit's standard error over the mean's.
const FINE_ERROR: f64 = 0.006;
const LIMIT_FACTOR: f64 = 3.5;
/// In rough nanoseconds over all chains: the work that refining may take, and that settling may.
const FINE_WORK: f64 = 3.2e8;
const MOST_WORK: f64 = 6e10;
const MOST_STEPS: usize = 1 << 18;

/// A chain with the draws that it keeps: those of every `stride`th step.
struct Trace<'t> {
    chain: Chain<'t>,
    random: Pcg64,
    draws: Vec<Draw>,
    steps: usize,
    stride: usize,
}

impl<'t> Target<'t> {
    /// `None` if there is no posterior to sample, or the job was cancelled.
    pub fn sample(&'t self) -> Option<Posterior> {
        let trace = |(number, chain)| {
            let random = self.stream(CHAINS + number);
            Trace { chain, random, draws: Vec::new(), steps: 0, stride: 1 }
        };
        let mut traces: Vec<Trace<'t>> =
            self.warm_up()?.into_iter().enumerate().map(trace).collect();
        let of_whole = if self.is_wide() { WIDE_FIRST_STEPS } else { FIRST_STEPS };
        let first = if self.is_whole() { of_whole } else { self.plan.most_draws };
        let mut next = Some(self.plan.steps.unwrap_or(first));
        while let Some(steps) = next {
            if self.is_whole() {
                self.problem.watch.expect(CHAINS * steps);
            }
            map_all(&mut traces, |trace| trace.extend(steps));
            if self.is_cancelled() {
                return None;
            }
            next = self.plan.steps.is_none().then(|| self.more_steps(&traces)).flatten();
        }
        let steps = traces[0].steps;
        Some(self.posterior(traces.into_iter().flat_map(|trace| trace.draws).collect(), steps))
    }

    /// The steps that each chain should have taken after another round, if there is to be one.
    fn more_steps(&self, traces: &[Trace<'_>]) -> Option<usize> {
        let draws = || traces.iter().flat_map(|trace| &trace.draws);
        let parts = draws().next()?.hidden.len();
        let seen: f64 = self.strata.iter().map(|stratum| stratum.table.seen).sum();
        let logs: Vec<f64> = draws().map(|draw| (seen + draw.unseen(0..parts)).ln()).collect();
        let Convergence { rhat, bulk, tail } = Convergence::new(&logs, CHAINS);
        let (effective, steps) = (bulk.min(tail), traces[0].steps);
        let work: f64 = traces.iter().map(|trace| trace.chain.residual.work).sum();
        // Separate strata share the work that is allowed.
        let share = self.strata.len() as f64 / self.problem.strata.len() as f64;
        let (fine_work, most_work) = (FINE_WORK * share.sqrt(), MOST_WORK * share.sqrt());
        let fine = (variance(&logs) * (LIMIT_FACTOR / FINE_ERROR).powi(2))
            .max(4.0 * LEAST_EFFECTIVE)
            .min(0.7 * (CHAINS * self.plan.most_draws) as f64);
        let to_refine = (fine / effective).min(fine_work / work);
        let (most_rhat, least) =
            if self.is_wide() { WIDE_LIMITS } else { (MOST_RHAT, LEAST_EFFECTIVE) };
        let to_agree = if rhat > most_rhat { 1.3 } else { 0.0 };
        let to_settle = (least / effective).max(to_agree);
        let growth = if to_settle > 1.0 { (1.1 * to_settle).max(1.25) } else { 0.0 }.max(to_refine);
        let growth = growth.min(most_work / work).min(if to_refine > 4.0 { 8.0 } else { 2.5 });
        let is_wanted = growth > 1.2 && effective.is_finite() && steps < MOST_STEPS;
        is_wanted
            .then(|| if self.is_whole() { (growth * steps as f64) as usize } else { 2 * steps })
    }
}

impl Trace<'_> {
    fn extend(&mut self, steps: usize) {
        let (target, plan) = (self.chain.target, self.chain.target.plan);
        while steps.div_ceil(self.stride) > plan.most_draws {
            self.stride *= 2;
            self.draws = std::mem::take(&mut self.draws).into_iter().step_by(2).collect();
            let draws = self.draws.iter_mut().enumerate();
            draws
                .filter(|(i, _)| i % plan.coefficient_stride != 0)
                .for_each(|(_, d)| d.thetas.clear());
        }
        while self.steps < steps && !target.is_cancelled() {
            self.chain.step();
            if self.steps % self.stride == 0 {
                let keeps_coefficients = self.draws.len() % plan.coefficient_stride == 0;
                self.draws.push(self.chain.draw(keeps_coefficients, &mut self.random));
            }
            self.steps += 1;
            if target.is_whole() {
                target.problem.watch.advance();
            }
        }
    }
}
