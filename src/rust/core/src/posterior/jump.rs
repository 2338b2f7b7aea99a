//! Moves between models.
//!
//! A jump walks some Metropolis steps under the surrogate, which need no likelihood, and the change
//! in the residual then accepts or rejects the whole walk (Liu 2001, section 9.4). Some walks see the
//! surrogate's evidence only faintly, so that a model which it misjudges is still proposed.

use super::chain::Chain;
use super::marginal::Marginal;
use super::state::Setting;
use super::tuning::factoring_cost;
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
        let has_forms = self.surrogates.iter().flatten().count() > 1;
        let has_settings = has_forms || prior.scales.len() > 1;
        if !(space.masks.is_empty() || is_wide && has_settings) {
            let count = space.pairs as f64 / self.tuning.walks[0].size();
            (0..count.round().clamp(1.0, 16.0) as usize).for_each(|_| self.jump(Walk::Terms));
        }
        if has_settings {
            (0..if is_wide { 2 } else { 3 }).for_each(|_| self.jump(Walk::Settings));
        }
        if has_forms && space.pairs > MOST_PAIRS_CARRIED {
            (0..1 + space.pairs / 40).for_each(|_| _ = self.shift_jump());
        }
        if !is_wide || self.random.random_bool(0.25) {
            self.jump(Walk::Faint);
        }
        if !is_wide || self.random.random_bool(0.3) {
            let spreads = self.target.design.spread_sd.iter().enumerate();
            spreads.filter(|(_, sd)| **sd > 0.0).for_each(|(spread, _)| self.spread_jump(spread));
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
        let coordinates = (&self.proposal.whitening.standard[..], &self.inner[..]);
        let excess = self.residual.at(&self.proposal, coordinates, None);
        let decision = self.decide(log_ratio + self.excess() - excess);
        if decision.0 {
            std::mem::swap(&mut self.state, &mut self.proposal);
        }
        self.conclude(decision.0);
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
        let mut screened = 0.0;
        if self.target.ranked_forms.len() == 1 || (scales > 1 && self.random.random_bool(0.3)) {
            setting.scale = self.neighbour(setting.scale, 1).filter(|&scale| scale < scales)?;
        } else {
            (setting, screened) = self.other_form(setting)?;
        }
        self.propose_setting(setting, power, screened)
    }

    /// A change of form that leaves the interactions as they are.
    fn shift_jump(&mut self) -> Option<()> {
        let (setting, screened) = self.other_form(self.state.setting.clone())?;
        self.proposal.copy_from(&self.state);
        self.residual.work += factoring_cost(self.proposal.whitening.size());
        let gain = self.proposal.shift_setting(self.target, setting, &mut self.scratch)?;
        self.settle(gain - screened).0.then_some(())
    }

    /// Most often one whose variance is near. It must first pass Metropolis's rule on the reluctance,
    /// whose log ratio comes with it and must be taken out of the next.
    fn other_form(&mut self, mut setting: Setting) -> Option<(Setting, f64)> {
        let ranked = &self.target.ranked_forms;
        let rank = ranked.iter().position(|&form| form == setting.form)?;
        let rank = match self.random.random_range(0..3) {
            0 => (rank + self.random.random_range(1..ranked.len())) % ranked.len(),
            by => self.neighbour(rank, by)?,
        };
        let form = *ranked.get(rank)?;
        let screened = self.tuning.reluctance[form] - self.tuning.reluctance[setting.form];
        (screened >= 0.0 || self.decide(screened).0).then_some(())?;
        (setting.form, setting.marginal) =
            (form, self.marginal_at(form, &setting.marginal.spreads)?);
        self.marginals[form] = Some(setting.marginal.clone());
        Some((setting, screened))
    }

    fn neighbour(&mut self, place: usize, by: usize) -> Option<usize> {
        if self.random.random_bool(0.5) { Some(place + by) } else { place.checked_sub(by) }
    }

    fn propose_setting(&mut self, setting: Setting, power: f64, screened: f64) -> Option<f64> {
        let least = self.random.random::<f64>().ln() + screened;
        self.residual.work += factoring_cost(self.proposal.whitening.size());
        let accepts = |gain: f64, of_prior: f64| power * gain + of_prior > least;
        self.proposal.change_setting(self.target, setting, &mut self.scratch, accepts)
    }

    pub fn marginal_at(&mut self, form: usize, spreads: &[f64]) -> Option<Arc<Marginal>> {
        let (target, known) = (self.target, self.marginals[form].as_ref());
        if let Some(known) = known.filter(|known| known.spreads == spreads) {
            return Some(known.clone());
        }
        let (surrogate, known) = (self.surrogates[form].as_deref()?, known.map(Arc::as_ref));
        self.residual.work += Marginal::cost(target, spreads, known);
        Marginal::new(target, surrogate, spreads, known).map(Arc::new)
    }

    /// The state's setting with another value of one spread.
    pub fn with_spread(&mut self, spread: usize, value: f64) -> Option<Setting> {
        let mut setting = self.state.setting.clone();
        let mut spreads = setting.marginal.spreads.clone();
        spreads[spread] = value;
        self.marginals[setting.form] = Some(setting.marginal);
        setting.marginal = self.marginal_at(setting.form, &spreads)?;
        Some(setting)
    }

    /// A random walk of one spread, reflected at 0.
    fn spread_jump(&mut self, spread: usize) {
        let step = self.tuning.spreads[spread].size() * normal(&mut self.random);
        let value = (self.state.setting.marginal.spreads[spread] + step).abs();
        let Some(setting) = self.with_spread(spread, value) else { return };
        self.proposal.copy_from(&self.state);
        let is_accepted = self.propose_setting(setting, 1.0, 0.0).is_some() && self.settle(0.0).0;
        if self.tuning.is_adapting {
            self.tuning.spreads[spread].update(f64::from(is_accepted));
        }
    }
}
