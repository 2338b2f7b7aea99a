//! From coordinates to parameters and each stratum's coefficients, and back for a gradient.

use super::marginal::Marginal;
use super::state::State;
use super::target::Target;
use crate::numeric::matrix::add_scaled;
use crate::numeric::normal::Normal;

/// Those of a state's whitening, and those of the inner parameters.
pub type Coordinates<'c> = (&'c [f64], &'c [f64]);

#[derive(Default)]
pub struct Location {
    /// Each stratum's coefficients.
    pub thetas: Vec<Vec<f64>>,
    /// The terms that are not held and may be other than 0, and the place of each among them.
    pub free: Vec<usize>,
    free_places: Vec<usize>,
    /// The common parameter of each term.
    common: Vec<f64>,
    /// The effects and then the coupled common parameters, and the strata's own parameters.
    shared: Vec<f64>,
    own: Vec<f64>,
    own_priors: Vec<Normal>,
    /// A gradient that is being gathered: directly in the free terms, and through the blocks.
    of_free: Vec<f64>,
    of_shared: Vec<f64>,
    /// A value for each coupled term.
    rest: Vec<f64>,
    values: Vec<f64>,
}

impl Location {
    pub fn move_to(&mut self, target: &Target<'_>, state: &State, (standard, inner): Coordinates) {
        let (design, marginal) = (&target.design, &*state.setting.marginal);
        self.values.clear();
        self.values.extend_from_slice(standard);
        state.whitening.unwhiten(&mut self.values);
        zeros(&mut self.common, target.terms.len());
        state.whitening.order.iter().zip(&self.values).for_each(|(&i, &x)| self.common[i] = x);
        self.find_free(target, state);
        self.values.clear();
        self.values.extend(target.blank(state.setting.form));
        self.free.iter().for_each(|&i| self.values[i] = self.common[i]);
        self.thetas.resize(target.strata.len(), Vec::new());
        self.thetas.iter_mut().for_each(|theta| theta.clone_from(&self.values));
        if inner.is_empty() {
            return;
        }
        let (effects, own) = inner.split_at(design.effect_count());
        self.shared.clear();
        self.shared.extend_from_slice(effects);
        self.shared.extend(target.coupled.iter().map(|&i| self.common[i]));
        for (block, places) in marginal.effects.iter().zip(design.effect_places()).rev() {
            let (values, rest) = self.shared[places.start..].split_at_mut(places.len());
            block.unwhiten(values, rest);
        }
        own.clone_into(&mut self.own);
        self.own_priors = target.own_priors(&marginal.spreads);
        for (s, block) in marginal.strata().iter().enumerate() {
            self.find_rest(target, s);
            let (theta, own) = (&mut self.thetas[s], &mut self.own[design.own_places(s)]);
            block.unwhiten(own, &self.rest);
            design.effects[s].iter().for_each(|&(effect, i)| theta[i] += self.shared[effect]);
            design.own[s].iter().zip(own).for_each(|(&i, value)| theta[i] += *value);
        }
    }

    /// The coordinates that the inner parameters have under any marginal.
    pub fn inner_under(&mut self, target: &Target<'_>, marginal: &Marginal) -> Vec<f64> {
        let (design, mut inner) = (&target.design, Vec::new());
        if design.inner_count() == 0 {
            return inner;
        }
        for (block, places) in marginal.effects.iter().zip(design.effect_places()) {
            inner.extend(block.whiten(&self.shared[places.clone()], &self.shared[places.end..]));
        }
        for (s, block) in marginal.strata().iter().enumerate() {
            self.find_rest(target, s);
            inner.extend(block.whiten(&self.own[design.own_places(s)], &self.rest));
        }
        inner
    }

    fn find_free(&mut self, target: &Target<'_>, state: &State) {
        let candidates = target.term_of(0)..target.term_of(state.inside.len());
        let is_free = |&i: &usize| match candidates.contains(&i) {
            true => state.inside[i - candidates.start] || target.design.pooled[i].is_some(),
            false => target.design.held[i].is_none(),
        };
        self.free.clear();
        self.free.extend((0..target.terms.len()).filter(is_free));
        self.free_places.resize(target.terms.len(), 0);
        self.free.iter().enumerate().for_each(|(j, &i)| self.free_places[i] = j);
    }

    /// A stratum's coupled coefficients, without its own parameters.
    fn find_rest(&mut self, target: &Target<'_>, s: usize) {
        self.shared[target.design.effect_count()..].clone_into(&mut self.rest);
        for &(effect, term) in &target.design.effects[s] {
            self.rest[target.coupled_place(term)] += self.shared[effect];
        }
    }

    /// The priors' energy in the common parameters and the effects. It also starts a gradient.
    pub fn shared_energy(&mut self, target: &Target<'_>, state: &State) -> f64 {
        let (priors, mut energy) = (&target.priors[state.setting.scale], 0.0);
        zeros(&mut self.of_free, self.free.len());
        zeros(&mut self.of_shared, self.shared.len());
        for &i in &state.whitening.order {
            energy += priors[i].energy(self.common[i]);
            self.of_free[self.free_places[i]] = priors[i].slope(self.common[i]);
        }
        let effects = target.design.effect_priors(&state.setting.marginal.spreads);
        for (j, (prior, correlation)) in effects.enumerate() {
            let before = j.saturating_sub(target.design.effects_of_level);
            let step = self.shared[j] - correlation * self.shared[before];
            energy += prior.energy(step);
            self.of_shared[j] += prior.slope(step);
            self.of_shared[before] -= correlation * prior.slope(step);
        }
        energy
    }

    /// The priors' energy in a stratum's own parameters.
    pub fn own_energy(&self, target: &Target<'_>, s: usize) -> f64 {
        let own = target.design.own[s].iter().zip(&self.own[target.design.own_places(s)]);
        own.map(|(&i, &value)| self.own_priors[i].energy(value)).sum()
    }

    /// Takes a stratum's `slopes` in the free terms, and sets the `gradient` in its own coordinates.
    pub fn gather(
        &mut self,
        (target, marginal): (&Target<'_>, &Marginal),
        (s, slopes): (usize, &[f64]),
        gradient: &mut [f64],
    ) {
        add_scaled(&mut self.of_free, 1.0, slopes);
        if gradient.is_empty() {
            return;
        }
        let design = &target.design;
        let own = design.own[s].iter().zip(&self.own[design.own_places(s)]);
        for (slope, (&i, &value)) in gradient.iter_mut().zip(own) {
            *slope = slopes[self.free_places[i]] + self.own_priors[i].slope(value);
        }
        self.rest.fill(0.0);
        marginal.strata()[s].pull_back(gradient, &mut self.rest);
        add_scaled(&mut self.of_shared[design.effect_count()..], 1.0, &self.rest);
        for &(effect, i) in &design.effects[s] {
            self.of_shared[effect] +=
                slopes[self.free_places[i]] + self.rest[target.coupled_place(i)];
        }
    }

    /// After every stratum, sets the `gradient` in the whitening's coordinates and then the effects'.
    pub fn finish(&mut self, target: &Target<'_>, state: &State, gradient: &mut [f64]) {
        let (design, order) = (&target.design, &state.whitening.order);
        let (common, effects) = gradient.split_at_mut(order.len());
        common.iter_mut().zip(order).for_each(|(x, &i)| *x = self.of_free[self.free_places[i]]);
        if design.inner_count() > 0 {
            for (block, places) in state.setting.marginal.effects.iter().zip(design.effect_places())
            {
                let (slopes, rest) = self.of_shared[places.start..].split_at_mut(places.len());
                block.pull_back(slopes, rest);
            }
            let (of_effects, of_coupled) = self.of_shared.split_at(effects.len());
            effects.copy_from_slice(of_effects);
            for (slope, &i) in common.iter_mut().zip(order) {
                *slope += target.places[i].map_or(0.0, |place| of_coupled[place]);
            }
        }
        state.whitening.forward(common);
    }
}

fn zeros(values: &mut Vec<f64>, count: usize) {
    values.clear();
    values.resize(count, 0.0);
}
