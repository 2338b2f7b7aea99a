//! From a target to chains that are ready to draw.
//!
//! Each form's surrogate starts at the mode of its fullest model. A short pilot chain then samples
//! within that form, and the surrogate is fitted again to what the pilot saw. The chains start from
//! the pilots of forms that lie far apart among the plausible ones.

use super::CHAINS;
use super::chain::{Chain, Surrogates};
use super::marginal::Marginal;
use super::residual::Residual;
use super::state::{Setting, State};
use super::surrogate::{Sample, Surrogate};
use super::target::Target;
use crate::estimate::all_strata::Joint;
use crate::numeric::normal::Normal;
use crate::numeric::watch::map_all;
use crate::population::HiddenCell;
use crate::spec::Precision;
use crate::spec::term::Term;
use std::sync::Arc;

/// The steps of each round of a pilot, of which the first third are not used, and of each chain.
const PILOT_STEPS: [usize; 2] = [15, 30];
const CHAIN_STEPS: usize = 60;
/// A form whose log weight is this far below the best has no second round, and no chain starts in
/// one that is this far below it. Either can still be jumped to.
const HOPELESS: f64 = 40.0;
const IMPLAUSIBLE: f64 = 5.0;
/// Where spreads move, each visit to a form needs a new marginal. So an implausible one is tried less
/// often, by at most this on the log scale.
const MOST_RELUCTANCE: f64 = 6.0;
/// With fewer people than this for each term in each stratum, the forms share this many states.
const FEW_PEOPLE: f64 = 50.0;
const SHARED_STATES: usize = 60;
/// The first mode of pooled strata has triples only if strata times triples is at most this.
const MOST_POOLED_TRIPLES: usize = 600;

/// A state, with the coordinates of the inner parameters.
type Visit = (State, Vec<f64>);

/// A chain within one form, and the mean log weight of the models that it has been in.
struct Pilot<'t> {
    chain: Chain<'t>,
    log_weight: f64,
    /// Where it was in its last round.
    visited: Vec<Visit>,
}

impl<'t> Target<'t> {
    /// `None` if some form has no likelihood anywhere that was tried.
    pub fn warm_up(&'t self) -> Option<Vec<Chain<'t>>> {
        let first = self.mode(self.ranked_forms[0], None);
        let pilots = map_all(&self.ranked_forms, |&form| self.pilot(form, &first));
        let mut pilots: Vec<Pilot<'t>> = pilots.into_iter().collect::<Option<_>>()?;
        let best =
            |pilots: &[Pilot<'_>]| pilots.iter().map(|p| p.log_weight).fold(f64::MIN, f64::max);
        let [first, second] =
            PILOT_STEPS.map(|steps| if self.is_wide() { steps / 2 } else { steps });
        map_all(&mut pilots, |pilot| pilot.refit(first));
        // The errors of each surrogate add up over many strata, and would decide which forms go on.
        let is_weighed = self.is_wide() && self.harmonise(pilots.iter_mut().collect());
        // A pilot's own log weight is that of single models, which are the less likely the more there are.
        let (hopeless, slack) =
            if is_weighed { (HOPELESS / 4.0, 0.0) } else { (HOPELESS, self.space.pairs as f64) };
        let least = best(&pilots) - hopeless - slack;
        let (mut hopeful, others): (Vec<_>, Vec<_>) =
            pilots.iter_mut().partition(|pilot| pilot.log_weight >= least);
        others.into_iter().for_each(|pilot| pilot.log_weight = f64::NEG_INFINITY);
        map_all(&mut hopeful, |pilot| pilot.refit(second));
        self.harmonise(hopeful);
        let mut surrogates: Surrogates = vec![None; pilots.len()];
        let mut tuning = pilots[0].chain.tuning.clone();
        for chain in pilots.iter().map(|pilot| &pilot.chain) {
            let form = chain.state.setting.form;
            surrogates[form].clone_from(&chain.surrogates[form]);
            tuning.angles[form] = chain.tuning.angles[form];
        }
        let least = best(&pilots) - IMPLAUSIBLE - slack;
        if !self.design.spread_sd.is_empty() {
            for pilot in &pilots {
                tuning.reluctance[pilot.chain.state.setting.form] =
                    (pilot.log_weight - least).clamp(-MOST_RELUCTANCE, 0.0);
            }
        }
        pilots.retain(|pilot| pilot.log_weight >= least && pilot.chain.excess().is_finite());
        let starts: Vec<_> = (0..CHAINS)
            .map(|number| {
                let from = &pilots.get(number * pilots.len().checked_sub(1)? / (CHAINS - 1))?.chain;
                let mut own = from.tuning.clone();
                own.angles.clone_from(&tuning.angles);
                own.reluctance.clone_from(&tuning.reluctance);
                Some((from.state.duplicate(), from.inner.clone(), own))
            })
            .collect::<Option<_>>()?;
        drop(pilots);
        Some(map_all(starts.into_iter().enumerate(), |(number, (state, inner, tuning))| {
            let mut chain = Chain::new(self, surrogates.clone(), state, number);
            (chain.inner, chain.tuning) = (inner, tuning);
            chain.refresh();
            (0..if self.is_wide() { CHAIN_STEPS / 4 } else { CHAIN_STEPS })
                .take_while(|_| !self.is_cancelled())
                .for_each(|_| chain.step());
            (chain.tuning.is_adapting, chain.residual.work) = (false, 0.0);
            chain
        }))
    }

    /// With few people, each surrogate has errors that depend on the states that it was fitted to, and a
    /// jump between forms would meet both sets. So all are fitted again to the same states. With many
    /// people the errors are small, and a state of one form may be far from those of another. Says
    /// whether it did.
    fn harmonise(&self, mut pilots: Vec<&mut Pilot<'_>>) -> bool {
        let seen: f64 = self.strata.iter().map(|stratum| stratum.table.seen).sum();
        let visited: Vec<Visit> = pilots.iter_mut().flat_map(|p| p.visited.drain(..)).collect();
        if pilots.len() < 2 || seen >= FEW_PEOPLE * (self.coupled.len() * self.strata.len()) as f64
        {
            return false;
        }
        let most = if self.is_wide() { SHARED_STATES / 4 } else { SHARED_STATES };
        let shared: Vec<_> = visited.iter().step_by(visited.len().div_ceil(most).max(1)).collect();
        map_all(&mut pilots, |pilot| pilot.refit_to(&shared));
        if self.is_wide() {
            weigh_forms(pilots, &shared);
        }
        true
    }

    /// The terms of the first mode, by their numbers.
    fn mode_terms(&self) -> Vec<usize> {
        let triples = self.space.masks.len() - self.space.pairs;
        let has_triples =
            self.plan.pooling.is_none() || triples * self.strata.len() <= MOST_POOLED_TRIPLES;
        let is_wanted = |&i: &usize| match self.terms[i] {
            Term::Intensity(_) | Term::ErrorRate(_) => false,
            term => {
                i < self.term_of(0) || self.places[i].is_some() && (has_triples || term.order() < 3)
            }
        };
        (0..self.terms.len()).filter(is_wanted).collect()
    }

    /// Each stratum's mode under a form, in the terms of [`Self::mode_terms`] and the form's own.
    /// Candidates are shrunk, since most models lack most of them.
    fn mode(&self, form: usize, near: Option<&[Vec<f64>]>) -> Vec<Vec<f64>> {
        let (numbers, prior) = (self.mode_terms(), &self.plan.prior);
        let of_term = |&i: &usize| {
            let (term, all) = (self.terms[i], self.strata.len() as f64);
            let usual = prior.of_term(term, prior.scales.len() / 2);
            match self.design.pooled[i] {
                Some(0) => {
                    Normal { mean: self.strata.iter().map(|s| s.start(term) / all).sum(), sd: 1.0 }
                }
                _ if i < self.term_of(0) => usual,
                _ => Normal::centred(usual.sd.min(1.0) / f64::from(term.order())),
            }
        };
        let own = prior.forms[form].term;
        let terms: Vec<Term> =
            numbers.iter().map(|&i| self.terms[i]).chain(own.map(|t| t.0)).collect();
        let held = numbers.iter().map(|&i| self.design.held[i]).chain(own.map(|t| Some(t.1)));
        let priors: Vec<Normal> = numbers.iter().map(of_term).collect();
        let is_shared = |j: usize| {
            self.design.is_common[numbers[j]] && self.design.pooled[numbers[j]].is_none()
        };
        let beliefs = (&held.collect::<Vec<_>>()[..], &priors[..]);
        let mut thetas = Joint::mode(self.problem, (self.strata, &terms), beliefs, is_shared, near);
        for (stratum, theta) in self.strata.iter().zip(&mut thetas) {
            let mut intensities = Vec::new();
            if !stratum.table.ranges.is_empty() {
                let setting = (self.problem.spec, self.problem.watch, Precision::Sampling);
                let mut model = stratum.model(setting, &terms, (&[], &[]), HiddenCell::Unknown);
                model.evaluate(theta);
                model.units(&mut |unit| {
                    intensities
                        .extend((!unit.ranges.is_empty()).then(|| unit.listed.max(2.0).ln()));
                });
            }
            theta.truncate(numbers.len());
            theta.extend(intensities);
        }
        thetas
    }

    fn pilot(&'t self, form: usize, first: &[Vec<f64>]) -> Option<Pilot<'t>> {
        let mut residual = Residual::new(self);
        let numbers = self.mode_terms().into_iter().chain(self.term_of(self.space.masks.len())..);
        for mode in self.mode(form, Some(first)) {
            let mut theta: Vec<f64> = self.blank(form).collect();
            numbers.clone().zip(mode).for_each(|(i, value)| theta[i] = value);
            residual.location.thetas.push(theta);
        }
        let surrogate = Arc::new(Surrogate::new(self, form, &[residual.sample(form)])?);
        let spreads: Vec<f64> = self.design.spread_sd.iter().map(|sd| 0.5 * sd).collect();
        let marginal = Marginal::new(self, &surrogate, &spreads, None)?.into();
        let setting = Setting { form, scale: self.plan.prior.scales.len() / 2, marginal };
        let inside = (0..self.space.masks.len()).map(|i| self.places[self.term_of(i)].is_some());
        let state = State::new(self, setting, inside.collect())?;
        let mut surrogates = vec![None; self.ranked_forms.len()];
        surrogates[form] = Some(surrogate);
        let mut chain = Chain::new(self, surrogates, state, CHAINS * 2 + form);
        chain.climb_spreads();
        chain.leave_fullest_model();
        Some(Pilot { log_weight: chain.state.log_weight(self), chain, visited: Vec::new() })
    }
}

impl Pilot<'_> {
    fn refit(&mut self, steps: usize) {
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
    fn refit_to(&mut self, visits: &[&Visit]) -> Option<()> {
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
    fn height_at(&mut self, (state, inner): &Visit) -> f64 {
        let chain = &mut self.chain;
        chain.propose_in_own_form(state).map_or(f64::NEG_INFINITY, |_| {
            let coordinates = (&chain.proposal.whitening.standard[..], &inner[..]);
            chain.proposal.log_weight(chain.target)
                - chain.residual.at(&chain.proposal, coordinates, None)
        })
    }
}

/// Weighs each form by its mean chance, given each visit. The residual of many strata is noisy, but its
/// noise at one visit is much the same for all forms.
fn weigh_forms(mut pilots: Vec<&mut Pilot<'_>>, visits: &[&Visit]) {
    let heights: Vec<Vec<f64>> =
        map_all(&mut pilots, |pilot| visits.iter().map(|visit| pilot.height_at(visit)).collect());
    let highest = |i: usize| heights.iter().map(|own| own[i]).fold(f64::MIN, f64::max);
    for (pilot, own) in pilots.into_iter().zip(&heights) {
        pilot.log_weight = (0..visits.len()).map(|i| (own[i] - highest(i)).exp()).sum::<f64>().ln();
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
    fn refit_surrogate(&mut self, samples: &[Sample]) {
        let (form, mut surrogates) = (self.state.setting.form, self.surrogates.clone());
        surrogates[form] = Surrogate::new(self.target, form, samples).map(Arc::new);
        self.adopt(surrogates);
    }

    /// Walks under the surrogate alone to a typical model, as far as that improves the true posterior.
    fn leave_fullest_model(&mut self) {
        let target = self.target;
        let mut best = self.state.log_weight(target) - self.excess();
        let mut start = self.state.duplicate();
        self.proposal.copy_from(&self.state);
        for _ in 0..if target.is_wide() { 3 } else { 8 } {
            (0..target.space.masks.len()).for_each(|_| _ = self.terms_step(1.0));
            self.setting_step(1.0);
            self.state.copy_from(&self.proposal);
            self.state.whitening.standard.fill(0.0);
            self.refresh();
            let height = self.state.log_weight(target) - self.excess();
            if height > best || best.is_nan() {
                best = height;
                start.copy_from(&self.state);
            }
        }
        self.state = start;
        self.refresh();
    }

    /// Moves the spreads to about their mode under the surrogate, by steps that shrink.
    fn climb_spreads(&mut self) {
        let target = self.target;
        let spreads =
            (0..target.design.spread_sd.len()).filter(|&i| target.design.spread_sd[i] > 0.0);
        for (factor, spread) in
            [2.0, 1.4, 1.15_f64].into_iter().flat_map(|x| spreads.clone().map(move |i| (x, i)))
        {
            for factor in [factor, 1.0 / factor] {
                let mut moved = false;
                while self.scale_spread(spread, factor).is_some() {
                    moved = true;
                }
                if moved {
                    break;
                }
            }
        }
        self.refresh();
    }

    /// Multiplies a spread if that raises the density of its log.
    fn scale_spread(&mut self, spread: usize, factor: f64) -> Option<f64> {
        let setting =
            self.with_spread(spread, factor * self.state.setting.marginal.spreads[spread])?;
        let accepts = |gain: f64, of_prior: f64| gain + of_prior + factor.ln() > 0.0;
        self.state.change_setting(self.target, setting, &mut self.scratch, accepts)
    }
}
