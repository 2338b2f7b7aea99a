//! Walks through a large space by Metropolis steps. Each chain has its own random numbers and its own
//! store of fits, so the result does not depend on the threads.

use super::laplace::Unfitted;
use super::space::State;
use super::{Averager, Fitted, Visit, Weights};
use crate::numeric::watch::map_all;
use rand::RngExt;
use rand_pcg::Pcg64;
use std::collections::HashMap;
use std::sync::Arc;

pub const CHAINS: usize = 4;
/// The error of a mean comes from this many batches of each chain.
const BATCHES: usize = 5;
/// Sampling stops when the mean log of the number hidden is known to this share of its spread.
const PRECISE: f64 = 0.04;
/// It stops anyway after this many rounds, or this many with so many lists that each step is slow.
const MOST_ROUNDS: (usize, usize) = (14, 3);
const MANY_LISTS: usize = 8;
/// A chain forgets its fits when they hold this many numbers.
const MOST_STORED: usize = 2_000_000;

struct Chain {
    random: Pcg64,
    here: Fitted,
    known: HashMap<State, Result<Fitted, Unfitted>>,
    stored: usize,
    trace: Vec<Arc<Visit>>,
    fitted: usize,
    failed: usize,
}

impl Averager<'_> {
    pub(super) fn sample(&self) -> Weights {
        let round = self.plan.steps.unwrap_or(600 + 15 * self.space.pairs.len());
        let mut chains: Vec<Chain> =
            map_all(0..CHAINS, |number| self.start(number)).into_iter().flatten().collect();
        let is_slow = self.problem.spec.process.lists() >= MANY_LISTS;
        let most_rounds = if is_slow { MOST_ROUNDS.1 } else { MOST_ROUNDS.0 };
        for rounds in 1..=if self.plan.steps.is_some() { 1 } else { most_rounds } {
            if self.reports {
                self.problem.watch.expect(rounds * round * chains.len());
            }
            map_all(&mut chains, |chain| (0..round).for_each(|_| self.step(chain)));
            if self.problem.watch.is_cancelled() || is_precise(&chains) {
                break;
            }
        }
        Weights {
            visits: chains.iter().flat_map(settled).map(|visit| (visit.clone(), 1.0)).collect(),
            fitted: chains.iter().map(|chain| chain.fitted).sum(),
            failed: chains.iter().map(|chain| chain.failed).sum(),
            steps: chains.first().map_or(0, |chain| chain.trace.len()),
        }
    }

    /// The chains start far apart: with few pairs or many, and with people alike or very unlike.
    fn start(&self, number: usize) -> Option<Chain> {
        let (prior, mut random) = (&self.plan.prior, self.stream(number));
        let share = if number % 2 == 0 { 0.0 } else { 0.7 };
        let state = State {
            added: self.space.pairs.iter().copied().filter(|_| random.random_bool(share)).collect(),
            form: if number < CHAINS / 2 { 0 } else { prior.forms.len() - 1 },
            scale: prior.scales.len() / 2,
        };
        let here = self.visit(state, None, f64::NEG_INFINITY).ok()?;
        Some(Chain {
            random,
            here,
            known: HashMap::new(),
            stored: 0,
            trace: Vec::new(),
            fitted: 1,
            failed: 0,
        })
    }

    fn step(&self, chain: &mut Chain) {
        if self.problem.watch.is_cancelled() {
            return;
        }
        let (here, warm) = chain.here.clone();
        let state = self.space.propose(&here.state, &mut chain.random);
        if state != here.state {
            let prior = |state: &State| self.space.log_prior_of_pairs(state);
            // The random number comes first, so that a fit can stop once it has no chance.
            let least = here.laplace.log_evidence + prior(&here.state) - prior(&state)
                + chain.random.random::<f64>().ln();
            let is_open = |known: &Result<Fitted, Unfitted>| matches!(known, Err(Unfitted::AtMost(most)) if *most > least);
            if chain.known.get(&state).is_none_or(is_open) {
                chain.remember(state.clone(), self.visit(state.clone(), Some(&warm), least));
            }
            if let Ok(next) = &chain.known[&state] {
                if next.0.laplace.log_evidence > least {
                    chain.here = next.clone();
                }
            }
        }
        chain.trace.push(chain.here.0.clone());
        self.advance();
    }
}

impl Chain {
    fn remember(&mut self, state: State, result: Result<Fitted, Unfitted>) {
        if self.stored > MOST_STORED {
            self.known.clear();
            self.stored = 0;
        }
        self.stored += result.as_ref().map_or(10, |(_, warm)| warm.size());
        self.failed += usize::from(matches!(result, Err(Unfitted::Failed)));
        self.fitted += usize::from(!matches!(result, Err(Unfitted::Failed)));
        self.known.insert(state, result);
    }
}

/// A chain's first fifth is left out.
fn settled(chain: &Chain) -> &[Arc<Visit>] {
    &chain.trace[chain.trace.len() / 5..]
}

fn is_precise(chains: &[Chain]) -> bool {
    let mean = |values: &[f64]| values.iter().sum::<f64>() / values.len() as f64;
    let variance = |values: &[f64]| {
        let centre = mean(values);
        values.iter().map(|x| (x - centre).powi(2)).sum::<f64>() / (values.len() as f64 - 1.0)
    };
    let (logs, within): (Vec<f64>, Vec<f64>) =
        chains.iter().flat_map(settled).map(|visit| visit.laplace.log_hidden()).unzip();
    let error = |batches: usize| {
        let means: Vec<f64> = logs.chunks_exact((logs.len() / batches).max(1)).map(mean).collect();
        variance(&means) / batches as f64
    };
    let most = PRECISE * PRECISE * (variance(&logs) + mean(&within));
    error(CHAINS * BATCHES) < most && error(CHAINS) < 2.0 * most
}
