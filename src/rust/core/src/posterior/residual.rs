//! The true misfit less the surrogate's, as a function of a state's coordinates.
//!
//! The surrogate is never evaluated: with the priors' energy, it is its least value plus half the sum
//! of the squares of the coordinates.

use super::location::{Coordinates, Location};
use super::state::State;
use super::surrogate::Sample;
use super::target::Target;
use crate::numeric::matrix::{add_scaled, dot};
use crate::population::Model;
use crate::spec::Precision;
use crate::spec::people::Entry;

/// A gradient costs about this many likelihoods.
const GRADIENT_COST: f64 = 2.5;

/// One chain's likelihoods, and its memory.
pub struct Residual<'t> {
    target: &'t Target<'t>,
    /// For each kind of form that has been met, each stratum's likelihood.
    models: Vec<Vec<Box<dyn Model + 't>>>,
    /// The count of each portion of an incomplete record, and each stratum's entries with those.
    pub portions: Vec<f64>,
    entries: Vec<Vec<Entry>>,
    /// The last point.
    pub location: Location,
    /// The residual there, up to constants: the part that each stratum's own coordinates change, and
    /// then the rest.
    pub parts: Vec<f64>,
    /// Roughly the nanoseconds spent so far. The clock is never read, so a seed decides the result.
    pub work: f64,
    slopes: Vec<f64>,
}

impl<'t> Residual<'t> {
    pub fn new(target: &'t Target<'t>) -> Self {
        Self {
            target,
            models: target.kind_of_form.iter().map(|_| Vec::new()).collect(),
            portions: Vec::new(),
            entries: Vec::new(),
            location: Location::default(),
            parts: Vec::new(),
            work: 0.0,
            slopes: Vec::new(),
        }
    }

    /// Each stratum's likelihood under a form, and its coefficients at the last point.
    pub fn strata(
        &mut self,
        form: usize,
    ) -> impl Iterator<Item = (&mut Box<dyn Model + 't>, &Vec<f64>)> {
        self.prepare(form);
        self.models[self.target.kind_of_form[form]].iter_mut().zip(&self.location.thetas)
    }

    fn prepare(&mut self, form: usize) {
        let (target, models) = (self.target, &mut self.models[self.target.kind_of_form[form]]);
        if models.is_empty() {
            models.extend(target.strata.iter().map(|s| target.model(s, form, Precision::Sampling)));
            give_entries(target, models, &self.entries);
        }
    }

    /// Takes the counts of all strata's portions.
    pub fn recount(&mut self, portions: Vec<f64>) {
        let mut rest = &portions[..];
        let entries = self.target.strata.iter().map(|stratum| {
            let own;
            (own, rest) = rest.split_at(stratum.table.portions.len());
            if own.is_empty() { Vec::new() } else { stratum.table.entries_with(own) }
        });
        self.entries = entries.collect();
        self.models.iter_mut().for_each(|models| give_entries(self.target, models, &self.entries));
        self.work += 300.0 * portions.len() as f64;
        self.portions = portions;
    }

    /// The residual at some coordinates, or infinity. Any `gradient` has the whitening's first.
    pub fn at(
        &mut self,
        state: &State,
        (standard, inner): Coordinates,
        gradient: Option<&mut [f64]>,
    ) -> f64 {
        let (target, setting, design) = (self.target, &state.setting, &self.target.design);
        self.prepare(setting.form);
        let algebra = state.whitening.size().pow(2) + 2 * inner.len() * target.coupled.len();
        let each = if gradient.is_some() { GRADIENT_COST } else { 1.0 };
        self.work += each * (target.costs[setting.form] + 0.5 * algebra as f64);
        let (location, slopes) = (&mut self.location, &mut self.slopes);
        location.move_to(target, state, (standard, inner));
        let (effects, own) = inner.split_at(design.effect_count());
        let shared = location.shared_energy(target, state)
            - setting.least(target, &state.whitening)
            - 0.5 * (dot(standard, standard) + dot(effects, effects));
        let mut gradient = gradient.map(|all| all.split_at_mut(standard.len() + effects.len()));
        slopes.resize(location.free.len(), 0.0);
        self.parts.clear();
        for (s, model) in self.models[target.kind_of_form[setting.form]].iter_mut().enumerate() {
            let (theta, places) = (&location.thetas[s], design.own_places(s));
            let misfit = match &mut gradient {
                _ if location.free.iter().any(|&i| theta[i].abs() > FARTHEST) => f64::INFINITY,
                None => model.evaluate(theta).misfit,
                Some((_, of_own)) => {
                    slopes.fill(0.0);
                    let misfit = model.misfit_and_gradient(theta, &location.free, slopes);
                    let of_own = &mut of_own[places.clone()];
                    location.gather((target, &setting.marginal), (s, slopes), of_own);
                    misfit
                }
            };
            let own = &own[places];
            let part = misfit + location.own_energy(target, s) - 0.5 * dot(own, own);
            self.parts.push(if part.is_finite() { part } else { f64::INFINITY });
        }
        self.parts.push(if shared.is_finite() { shared } else { f64::INFINITY });
        if let Some((of_shared, of_own)) = gradient {
            location.finish(target, state, of_shared);
            add_scaled(of_shared, -1.0, standard);
            add_scaled(&mut of_shared[standard.len()..], -1.0, effects);
            add_scaled(of_own, -1.0, own);
        }
        self.parts.iter().sum()
    }

    /// The coefficients at the last point, with the gradient in every term that is not held.
    pub fn sample(&mut self, form: usize) -> Sample {
        let free = self.target.free_terms();
        let of_stratum = |(model, theta): (&mut Box<dyn Model + 't>, &Vec<f64>)| {
            let mut gradient = vec![0.0; free.len()];
            let misfit = model.misfit_and_gradient(theta, &free, &mut gradient);
            (theta.clone(), misfit, gradient)
        };
        self.strata(form).map(of_stratum).collect()
    }
}

fn give_entries(target: &Target<'_>, models: &mut [Box<dyn Model + '_>], entries: &[Vec<Entry>]) {
    for ((model, stratum), entries) in models.iter_mut().zip(target.strata).zip(entries) {
        if !entries.is_empty() {
            model.recount(entries, &stratum.table.cells);
        }
    }
}

/// A coefficient beyond this is taken to have no likelihood, since products of rates may overflow.
const FARTHEST: f64 = 300.0;
