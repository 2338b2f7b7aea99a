//! A form's first surrogate, which is taken at the mode of its fullest model, and a typical state under it.

use super::CHAINS;
use super::chain::Chain;
use super::marginal::Marginal;
use super::residual::Residual;
use super::state::{Setting, State};
use super::surrogate::Surrogate;
use super::target::Target;
use crate::estimate::all_strata::Joint;
use crate::numeric::matrix::dot;
use crate::numeric::normal::Normal;
use crate::population::HiddenCell;
use crate::spec::Precision;
use crate::spec::term::Term;
use std::sync::Arc;

/// The first mode of pooled strata has triples only if strata times triples is at most this.
const MOST_POOLED_TRIPLES: usize = 600;

const MOST_NEWTON_STEPS: usize = 12;

impl<'t> Target<'t> {
    /// An error in the log of the posterior that is too small to take a surrogate again for.
    pub fn tolerated_error(&self) -> f64 {
        10.0 + 0.1 * self.strata.len() as f64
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
    pub fn mode(&self, form: usize, near: Option<&[Vec<f64>]>) -> Vec<Vec<f64>> {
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

    /// `first` is the mode under another form.
    pub fn first_chain(&'t self, form: usize, first: &[Vec<f64>]) -> Option<Chain<'t>> {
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
        if chain.recentre() {
            chain.climb_spreads();
            chain.recentre();
        }
        chain.leave_fullest_model();
        Some(chain)
    }
}

impl Chain<'_> {
    /// Pooled strata start at their separate modes, which may be far from their joint one. Newton's
    /// method goes there, by taking the surrogate again at each point. Says whether it had to.
    fn recentre(&mut self) -> bool {
        let form = self.state.setting.form;
        let mut is_at_mode = true;
        for step in 0..MOST_NEWTON_STEPS {
            let is_close = is_at_mode && self.excess().abs() < self.target.tolerated_error();
            if is_close || self.target.plan.pooling.is_none() || self.target.is_cancelled() {
                return step > 0;
            }
            let sample = self.residual.sample(form);
            self.refit_surrogate(&[sample]);
            is_at_mode = self.approach_mode();
        }
        true
    }

    /// Goes to the surrogate's mode, or as far that way as raises the posterior. Says whether it arrived.
    fn approach_mode(&mut self) -> bool {
        let (standard, inner) = (self.state.whitening.standard.clone(), self.inner.clone());
        let energy = 0.5 * (dot(&standard, &standard) + dot(&inner, &inner));
        let before = energy + self.excess();
        for left in [0.0, 0.5, 0.75, 0.9, 0.97, 1.0] {
            self.state.whitening.standard = standard.iter().map(|x| left * x).collect();
            self.inner = inner.iter().map(|x| left * x).collect();
            self.refresh();
            if left * left * energy + self.excess() < before {
                return left == 0.0;
            }
        }
        false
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
