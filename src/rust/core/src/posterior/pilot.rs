//! A short chain within one form, to whose visits that form's surrogate is fitted.

use super::chain::Chain;
use super::state::{Setting, State};
use super::surrogate::{Sample, Surrogate};
use std::sync::Arc;

/// A refit may lower the mean log of the posterior by this much, for the sake of errors that all forms share.
const SMALL_LOSS: f64 = 3.0;
const MOST_REFITS: usize = 5;

/// A state, with the coordinates of the inner parameters.
pub type Visit = (State, Vec<f64>);

/// The log of one form's posterior at each of some visits, and whether its surrogate has settled on them.
#[derive(Default)]
pub struct Heights {
    pub of_visits: Vec<f64>,
    pub has_converged: bool,
}

impl Heights {
    fn mean(&self) -> f64 {
        self.of_visits.iter().sum::<f64>() / self.of_visits.len() as f64
    }
}

/// A chain within one form, and the mean log weight of the models that it has been in.
pub struct Pilot<'t> {
    pub chain: Chain<'t>,
    pub log_weight: f64,
    /// Where it was in its last round.
    pub visited: Vec<Visit>,
}

impl<'t> Pilot<'t> {
    pub fn new(chain: Chain<'t>) -> Self {
        Self { log_weight: chain.state.log_weight(chain.target), chain, visited: Vec::new() }
    }

    pub fn refit(&mut self, steps: usize) {
        let chain = &mut self.chain;
        let (target, form) = (chain.target, chain.state.setting.form);
        self.visited.clear();
        let (mut samples, mut weights): (Vec<Sample>, f64) = (Vec::new(), 0.0);
        for step in (0..steps).take_while(|_| !target.is_cancelled()) {
            chain.step();
            if 3 * step >= steps {
                chain.evaluate_here();
                samples.push(chain.residual.sample(form));
                self.visited.push((chain.state.duplicate(), chain.inner.clone()));
                weights += chain.state.log_weight(target) - chain.excess();
            }
        }
        self.log_weight = weights / samples.len() as f64;
        chain.refit_surrogate(&samples);
    }

    /// Fits the surrogate to visits of any form.
    pub fn refit_to(&mut self, visits: &[&Visit]) -> Option<()> {
        let (form, chain) = (self.chain.state.setting.form, &mut self.chain);
        let sample = |(state, inner): &&Visit| {
            chain.propose_in_own_form(state)?;
            let coordinates = (&chain.proposal.whitening.standard[..], &inner[..]);
            chain.residual.location.move_to(chain.target, &chain.proposal, coordinates);
            Some(chain.residual.sample(form))
                .filter(|sample| sample.iter().all(|s| s.1.is_finite()))
        };
        let samples: Vec<Sample> = visits.iter().map(sample).collect::<Option<_>>()?;
        chain.refit_surrogate(&samples);
        Some(())
    }

    /// Fits the surrogate to visits, again while that raises them much, and not if it lowers them much.
    pub fn converge_on(&mut self, visits: &[Visit]) -> Heights {
        let tolerance = self.chain.target.tolerated_error();
        let mut heights = Heights::default();
        for _ in 0..MOST_REFITS {
            let (before, (earlier, samples)) = (self.chain.surrogates.clone(), self.survey(visits));
            self.chain.refit_surrogate(&samples);
            heights.of_visits = visits.iter().map(|visit| self.height_at(visit)).collect();
            let gain = heights.mean() - earlier.mean();
            if gain < -SMALL_LOSS {
                self.chain.adopt(before);
                return earlier;
            }
            heights.has_converged = gain < tolerance;
            if heights.has_converged || self.chain.target.is_cancelled() {
                break;
            }
        }
        heights
    }

    /// Converges from another form's surrogate instead, and keeps the higher result.
    pub fn restart_from(&mut self, other: Arc<Surrogate>, visits: &[Visit], heights: &mut Heights) {
        let (own, mut borrowed) = (self.chain.surrogates.clone(), self.chain.surrogates.clone());
        borrowed[self.chain.state.setting.form] = Some(other);
        self.chain.adopt(borrowed);
        let again = self.converge_on(visits);
        if again.mean() > heights.mean() {
            *heights = again;
        } else {
            self.chain.adopt(own);
        }
    }

    /// The height of each visit, and a sample at each that has a likelihood.
    fn survey(&mut self, visits: &[Visit]) -> (Heights, Vec<Sample>) {
        let (form, mut samples) = (self.chain.state.setting.form, Vec::new());
        let height = |visit| {
            let height = self.height_at(visit);
            samples.extend(height.is_finite().then(|| self.chain.residual.sample(form)));
            height
        };
        (Heights { of_visits: visits.iter().map(height).collect(), has_converged: false }, samples)
    }

    /// The log of the posterior at a visit of any form, when that is carried into this one.
    fn height_at(&mut self, (state, inner): &Visit) -> f64 {
        let chain = &mut self.chain;
        chain.propose_in_own_form(state).map_or(f64::NEG_INFINITY, |_| {
            let coordinates = (&chain.proposal.whitening.standard[..], &inner[..]);
            chain.proposal.log_weight(chain.target)
                - chain.residual.at(&chain.proposal, coordinates, None)
        })
    }
}

impl Chain<'_> {
    /// Carries a state of any form into the chain's own, as its proposal.
    fn propose_in_own_form(&mut self, state: &State) -> Option<f64> {
        let form = self.state.setting.form;
        let marginal = self.marginal_at(form, &state.setting.marginal.spreads)?;
        self.marginals[form] = Some(marginal.clone());
        self.is_evaluated = false;
        self.proposal.copy_from(state);
        let setting = Setting { form, marginal, scale: state.setting.scale };
        self.proposal.change_setting(self.target, setting, &mut self.scratch, |_, _| true)
    }

    /// Keeps the surrogate that it has if the samples give none.
    pub fn refit_surrogate(&mut self, samples: &[Sample]) {
        let (form, mut surrogates) = (self.state.setting.form, self.surrogates.clone());
        surrogates[form] = Surrogate::new(self.target, form, samples).map(Arc::new);
        self.adopt(surrogates);
    }
}
