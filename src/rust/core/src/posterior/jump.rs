//! Moves between models.
//!
//! A jump walks some Metropolis steps under the surrogate, which need no likelihood, and the change
//! in the residual then accepts or rejects the whole walk (Liu 2001, section 9.4). Some walks see the
//! surrogate's evidence only faintly, so that a model which it misjudges is still proposed.

use super::chain::Chain;
use super::design::OWN_SPREADS;
use super::marginal::Marginal;
use super::state::Setting;
use crate::numeric::random::normal;
use rand::RngExt;
use std::sync::Arc;

/// The power of the surrogate's evidence in a walk that distrusts it.
const FAINT: f64 = 0.3;

/// With more pairs than this, carrying them all into another form is seldom accepted.
const MOST_PAIRS_CARRIED: usize = 20;

#[derive(Clone, Copy, PartialEq)]
enum Walk {
    Terms,
    /// Among forms and scales too.
    Settings,
    Faint,
}

impl Chain<'_> {
    /// With many strata, each jump costs as much as a leapfrog step and does less, so there are fewer.
    pub fn jumps(&mut self) {
        let (space, prior) = (&self.target.space, &self.target.plan.prior);
        let is_wide = self.target.is_wide();
        if !space.masks.is_empty() {
            let count = space.pairs as f64 / self.tuning.walks[0].size();
            (0..count.round().clamp(1.0, 16.0) as usize).for_each(|_| self.jump(Walk::Terms));
        }
        if self.surrogates.iter().flatten().count() > 1 || prior.scales.len() > 1 {
            (0..if is_wide { 2 } else { 3 }).for_each(|_| self.jump(Walk::Settings));
        }
        if self.surrogates.iter().flatten().count() > 1 && space.pairs > MOST_PAIRS_CARRIED {
            (0..1 + space.pairs / 40).for_each(|_| _ = self.shift_jump());
        }
        if !is_wide || self.random.random_bool(0.25) {
            self.jump(Walk::Faint);
        }
        for (spread, &sd) in self.target.design.spread_sd.iter().enumerate() {
            if sd > 0.0 && (!is_wide || self.random.random_bool(0.4)) {
                self.spread_jump(spread);
            }
        }
    }

    fn jump(&mut self, walk: Walk) {
        let dial = usize::from(walk != Walk::Terms);
        let (size, power) =
            if walk == Walk::Faint { (1.5, FAINT) } else { (self.tuning.walks[dial].size(), 1.0) };
        let steps = (size + self.random.random::<f64>()) as usize;
        self.proposal.copy_from(&self.state);
        let mut gain = None;
        for _ in 0..steps {
            let of_setting = walk != Walk::Terms && self.random.random_bool(0.6);
            let step = if of_setting { self.setting_step(power) } else { self.terms_step(power) };
            gain = step.map(|step| step + gain.unwrap_or(0.0)).or(gain);
        }
        let chance = gain.map_or(1.0, |gain| self.settle((1.0 - power) * gain).1);
        if self.tuning.is_adapting && walk != Walk::Faint {
            self.tuning.walks[dial].update(chance);
        }
    }

    /// Accepts the proposal or not, by its residual and this log ratio.
    fn settle(&mut self, log_ratio: f64) -> (bool, f64) {
        let proposal = &self.proposal;
        let surrogate = self.surrogates[proposal.setting.form].as_deref().expect("it was proposed");
        let coordinates = (&proposal.whitening.standard[..], &self.own[..]);
        let excess = self.residual.at((proposal, surrogate), coordinates, None);
        let decision = self.decide(log_ratio + self.excess - excess);
        if decision.0 {
            std::mem::swap(&mut self.state, &mut self.proposal);
            self.excess = excess;
        }
        decision
    }

    /// A step of the proposal among terms. Gives the gain in the log evidence if it moved.
    pub fn terms_step(&mut self, power: f64) -> Option<f64> {
        let (space, random) = (&self.target.space, &mut self.random);
        let of_prior = space.propose(&mut self.proposal.inside, &mut self.change, random);
        if self.change.is_empty() {
            return None;
        }
        let least = random.random::<f64>().ln() - of_prior;
        self.residual.work += 150.0 + 0.5 * self.proposal.whitening.size().pow(2) as f64;
        self.proposal.change_terms(self.target, &self.change, random, |gain| power * gain > least)
    }

    /// Likewise to another form, or to the next scale.
    pub fn setting_step(&mut self, power: f64) -> Option<f64> {
        let (mut setting, scales) = (self.proposal.setting.clone(), self.target.priors.len());
        if self.target.ranked_forms.len() == 1 || (scales > 1 && self.random.random_bool(0.3)) {
            setting.scale = self.neighbour(setting.scale, 1).filter(|&scale| scale < scales)?;
        } else {
            setting = self.other_form(setting)?;
        }
        self.propose_setting(setting, power)
    }

    /// A change of form that leaves the interactions as they are.
    fn shift_jump(&mut self) -> Option<()> {
        let setting = self.other_form(self.state.setting.clone())?;
        self.proposal.copy_from(&self.state);
        self.count_factoring();
        let gain = self.proposal.shift_setting(self.target, setting, &mut self.scratch)?;
        self.settle(gain).0.then_some(())
    }

    /// Most often one whose variance is near.
    fn other_form(&mut self, mut setting: Setting) -> Option<Setting> {
        let ranked = &self.target.ranked_forms;
        let rank = ranked.iter().position(|&form| form == setting.form)?;
        let rank = match self.random.random_range(0..3) {
            0 => (rank + self.random.random_range(1..ranked.len())) % ranked.len(),
            by => self.neighbour(rank, by)?,
        };
        setting.form = *ranked.get(rank)?;
        if self.marginals[setting.form].is_none() {
            self.marginals[setting.form] = self.marginal_at(&setting);
        }
        setting.marginal = self.marginals[setting.form].clone()?;
        Some(setting)
    }

    fn neighbour(&mut self, place: usize, by: usize) -> Option<usize> {
        if self.random.random_bool(0.5) { Some(place + by) } else { place.checked_sub(by) }
    }

    fn count_factoring(&mut self) {
        let size = self.proposal.whitening.size() as f64;
        self.residual.work += 500.0 + size * size * (6.0 + size / 30.0);
    }

    fn propose_setting(&mut self, setting: Setting, power: f64) -> Option<f64> {
        let least = self.random.random::<f64>().ln();
        self.count_factoring();
        let accepts = |gain: f64, of_prior: f64| power * gain + of_prior > least;
        self.proposal.change_setting(self.target, setting, &mut self.scratch, accepts)
    }

    pub fn marginal_at(&mut self, setting: &Setting) -> Option<Arc<Marginal>> {
        let surrogate = self.surrogates[setting.form].as_deref()?;
        self.residual.work += (8 * self.own.len() * self.target.coupled.len()) as f64;
        Marginal::new(self.target, surrogate, &setting.spreads).map(Arc::new)
    }

    /// A random walk of one spread, reflected at 0.
    fn spread_jump(&mut self, spread: usize) {
        let mut setting = self.state.setting.clone();
        let step = self.tuning.spreads[spread].size() * normal(&mut self.random);
        setting.spreads[spread] = (setting.spreads[spread] + step).abs();
        if spread < OWN_SPREADS {
            let Some(marginal) = self.marginal_at(&setting) else { return };
            setting.marginal = marginal;
        }
        self.proposal.copy_from(&self.state);
        let is_accepted = self.propose_setting(setting, 1.0).is_some() && self.settle(0.0).0;
        if is_accepted && spread < OWN_SPREADS {
            self.marginals.fill(None);
            self.marginals[self.state.setting.form] = Some(self.state.setting.marginal.clone());
        }
        if self.tuning.is_adapting {
            self.tuning.spreads[spread].update(f64::from(is_accepted));
        }
    }
}
