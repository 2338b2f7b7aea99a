//! Where a chain is: a model, and coordinates in that model's posterior under the surrogate.

use super::marginal::Marginal;
use super::space::Change;
use super::target::Target;
use crate::numeric::cholesky::Cholesky;
use crate::numeric::matrix::{Matrix, dot};
use crate::numeric::normal::Normal;
use crate::numeric::random::normal;
use crate::numeric::whitening::Whitening;
use rand_pcg::Pcg64;
use std::sync::Arc;

/// The part of a model that a change of terms leaves alone.
#[derive(Clone)]
pub struct Setting {
    /// Places among the prior's forms and scales.
    pub form: usize,
    pub scale: usize,
    /// The surrogate of that form, which has the spreads.
    pub marginal: Arc<Marginal>,
}

pub struct State {
    pub setting: Setting,
    /// Whether each candidate is in the model.
    pub inside: Vec<bool>,
    /// Of the common parameters that are in the model.
    pub whitening: Whitening,
}

/// Memory for changing a setting.
#[derive(Default)]
pub struct Scratch {
    order: Vec<usize>,
    precision: Matrix,
    factor: Cholesky,
    whitening: Whitening,
}

impl Scratch {
    /// Puts parameters in the one order in which every setting is factored.
    fn take_order(&mut self, target: &Target<'_>, parameters: impl Iterator<Item = usize>) {
        self.order.clear();
        self.order.extend(parameters);
        self.order.sort_unstable_by_key(|&i| (!target.is_loose(i), i));
    }
}

impl Setting {
    /// Factors the posterior of the parameters in `scratch.order`, and leaves it at its mean.
    fn whiten(&self, target: &Target<'_>, scratch: &mut Scratch) -> Option<()> {
        let Scratch { order, precision, factor, whitening } = scratch;
        let prior = |i: usize| target.priors[self.scale][i];
        let (loose, coupled) = order.split_at(order.partition_point(|&i| target.is_loose(i)));
        self.marginal.gather(coupled, precision);
        coupled.iter().enumerate().for_each(|(j, &i)| precision[(j, j)] += prior(i).precision());
        factor.factor(precision, 0.0).then_some(())?;
        let loose = loose.iter().map(|&i| self.marginal.information(i, i) + prior(i).precision());
        let linear = |i: usize| self.marginal.linear[i] + prior(i).precision() * prior(i).mean;
        whitening.reset(order, (loose, factor), linear);
        Some(())
    }

    /// The log of the surrogate's evidence for the model that `whitening` has.
    fn log_evidence(&self, target: &Target<'_>, whitening: &Whitening) -> f64 {
        let priors = whitening.order.iter().map(|&i| target.priors[self.scale][i]);
        let narrowing = whitening.log_scale_without(0..0)
            + Normal::log_width(priors)
            + self.marginal.constant.narrowing;
        -self.least(target, whitening) - narrowing
    }

    /// The least that the surrogate and the priors' energy can add up to, in that model.
    pub fn least(&self, target: &Target<'_>, whitening: &Whitening) -> f64 {
        let at_zero = whitening.order.iter().map(|&i| target.priors[self.scale][i].energy(0.0));
        self.marginal.constant.least + at_zero.sum::<f64>() - whitening.fall()
    }

    /// The log of its prior, up to a constant.
    fn log_prior(&self, target: &Target<'_>) -> f64 {
        let spreads = self.marginal.spreads.iter().zip(&target.design.spread_sd);
        let spreads = spreads.filter(|(_, sd)| **sd > 0.0);
        let of_spreads: f64 = spreads.map(|(spread, sd)| -0.5 * (spread / sd).powi(2)).sum();
        target.plan.prior.forms[self.form].weight.ln() + of_spreads
    }
}

impl State {
    /// The mean of a model's posterior under the surrogate.
    pub fn new(target: &Target<'_>, setting: Setting, inside: Vec<bool>) -> Option<Self> {
        let is_in = |&i: &usize| {
            let candidate = i.checked_sub(target.term_of(0)).and_then(|i| inside.get(i));
            target.design.is_common[i] && *candidate.unwrap_or(&true)
        };
        let mut scratch = Scratch::default();
        scratch.take_order(target, (0..target.terms.len()).filter(is_in));
        setting.whiten(target, &mut scratch)?;
        Some(Self { setting, inside, whitening: scratch.whitening })
    }

    pub fn duplicate(&self) -> Self {
        let (setting, inside) = (self.setting.clone(), self.inside.clone());
        let mut copy = Self { setting, inside, whitening: Whitening::default() };
        copy.whitening.copy_from(&self.whitening);
        copy
    }

    pub fn copy_from(&mut self, other: &Self) {
        self.setting.clone_from(&other.setting);
        self.inside.clone_from(&other.inside);
        self.whitening.copy_from(&other.whitening);
    }

    /// The log of the model's posterior probability under the surrogate, up to a constant.
    pub fn log_weight(&self, target: &Target<'_>) -> f64 {
        let of_prior = self.setting.log_prior(target) + target.space.log_prior(&self.inside);
        of_prior + self.setting.log_evidence(target, &self.whitening)
    }

    /// Each common parameter, with 0 for those that are out.
    pub fn parameters(&self, target: &Target<'_>) -> Vec<f64> {
        let mut values = self.whitening.standard.clone();
        self.whitening.unwhiten(&mut values);
        let mut parameters = vec![0.0; target.terms.len()];
        self.whitening.order.iter().zip(values).for_each(|(&i, value)| parameters[i] = value);
        parameters
    }

    /// Makes a change that `inside` already has, if `accepts` the gain in the log evidence, and
    /// otherwise undoes it. Gives the gain of an accepted change.
    pub fn change_terms<'c>(
        &mut self,
        target: &Target<'_>,
        change: &'c Change,
        random: &mut Pcg64,
        accepts: impl Fn(f64) -> bool,
    ) -> Option<f64> {
        let (marginal, whitening) = (&*self.setting.marginal, &mut self.whitening);
        let prior = target.priors[self.setting.scale][target.term_of(0)];
        let terms = |candidates: &'c [usize]| candidates.iter().map(|&i| target.term_of(i));
        let mut gain = (change.removed.len() as f64 - change.added.len() as f64) * prior.sd.ln();
        for term in terms(&change.added) {
            let (variable, least) = ((term, normal(random)), prior.precision());
            let precision = |i: usize| marginal.information(i, term) + f64::from(i == term) * least;
            gain += match target.is_loose(term) {
                true => whitening.push_loose(variable, precision(term), marginal.linear[term]),
                false => whitening.push(variable, precision, (marginal.linear[term], least)),
            };
        }
        gain -= whitening.log_volume_of(terms(&change.removed));
        let is_accepted = accepts(gain);
        let dropped = if is_accepted { &change.removed } else { &change.added };
        terms(dropped).rev().for_each(|term| whitening.remove(term));
        if !is_accepted {
            change.undo(&mut self.inside);
        }
        is_accepted.then_some(gain)
    }

    /// Takes another setting, if `accepts` the gains in the log evidence and the log prior, and then
    /// gives the first. The coordinates are kept, with the parameters in their one order.
    pub fn change_setting(
        &mut self,
        target: &Target<'_>,
        setting: Setting,
        scratch: &mut Scratch,
        accepts: impl FnOnce(f64, f64) -> bool,
    ) -> Option<f64> {
        scratch.take_order(target, self.whitening.order.iter().copied());
        setting.whiten(target, scratch)?;
        let gain = setting.log_evidence(target, &scratch.whitening)
            - self.setting.log_evidence(target, &self.whitening);
        accepts(gain, setting.log_prior(target) - self.setting.log_prior(target)).then_some(())?;
        let sorted = self.whitening.order == scratch.order;
        let parameters = (!sorted).then(|| self.parameters(target));
        std::mem::swap(&mut self.whitening, &mut scratch.whitening);
        if let Some(parameters) = parameters {
            self.setting.whiten(target, scratch).expect("it was factored in another order");
            scratch.whitening.move_to(&parameters);
        }
        self.whitening.standard.clone_from(&scratch.whitening.standard);
        self.setting = setting;
        Some(gain)
    }

    /// Takes another setting with every coefficient as it is, but for those of the kept terms, which
    /// keep their coordinates. Gives the gain in the log density under the surrogate.
    pub fn shift_setting(
        &mut self,
        target: &Target<'_>,
        setting: Setting,
        scratch: &mut Scratch,
    ) -> Option<f64> {
        let (parameters, mut of_prior) = (self.parameters(target), 0.0);
        let gain = self.change_setting(target, setting, scratch, |_, gain| {
            of_prior = gain;
            true
        })?;
        let (new, old) = (&mut self.whitening, &scratch.whitening);
        let first = new.order.len() - new.size();
        let kept = new.order[first..].partition_point(|&term| term < target.term_of(0));
        new.move_to(&parameters);
        new.standard[first..][..kept].copy_from_slice(&old.standard[first..][..kept]);
        let height =
            |x: &Whitening| x.log_scale_without(0..kept) - 0.5 * dot(&x.standard, &x.standard);
        Some(gain + of_prior + height(new) - height(old))
    }
}
