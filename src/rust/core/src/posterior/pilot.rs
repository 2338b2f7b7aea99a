//! A short chain within one form, to whose visits that form's surrogate is fitted.

use super::chain::Chain;
use super::state::{Setting, State};
use super::surrogate::{Sample, Surrogate};
use std::sync::Arc;

/// A state, with the coordinates of the inner parameters.
pub type Visit = (State, Vec<f64>);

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

    /// The log of the posterior at a visit of any form, when that is carried into this one.
    pub fn height_at(&mut self, (state, inner): &Visit) -> f64 {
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
