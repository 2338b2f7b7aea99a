//! The true misfit less the surrogate's, as a function of a state's coordinates.

use super::state::State;
use super::surrogate::{Sample, Surrogate};
use super::target::Target;
use crate::numeric::matrix::add_scaled;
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
    /// Each stratum's coefficients at the last point.
    pub thetas: Vec<Vec<f64>>,
    /// Roughly the nanoseconds spent so far. The clock is never read, so a seed decides the result.
    pub work: f64,
    /// The terms that are not held and may be other than 0, and the place of each among them.
    free: Vec<usize>,
    free_places: Vec<usize>,
    parameters: Vec<f64>,
    slopes: Vec<f64>,
    values: Vec<f64>,
    product: Vec<f64>,
    /// A value for each coupled term.
    coupled: Vec<f64>,
}

impl<'t> Residual<'t> {
    pub fn new(target: &'t Target<'t>) -> Self {
        let (free, parameters, slopes, values, product) = Default::default();
        Self {
            target,
            models: target.kind_of_form.iter().map(|_| Vec::new()).collect(),
            thetas: vec![Vec::new(); target.strata.len()],
            portions: Vec::new(),
            entries: Vec::new(),
            work: 0.0,
            free_places: vec![0; target.terms.len()],
            free,
            parameters,
            slopes,
            values,
            product,
            coupled: vec![0.0; target.coupled.len()],
        }
    }

    /// Each stratum's likelihood under a form, and its coefficients at the last point.
    pub fn strata(
        &mut self,
        form: usize,
    ) -> impl Iterator<Item = (&mut Box<dyn Model + 't>, &Vec<f64>)> {
        self.prepare(form);
        self.models[self.target.kind_of_form[form]].iter_mut().zip(&self.thetas)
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

    /// Sets the coefficients from the state's model, with these coordinates for its whitening and for
    /// the strata's own parameters.
    pub fn locate(&mut self, state: &State, (standard, mut own): (&[f64], &[f64])) {
        let (target, order) = (self.target, &state.whitening.order);
        self.values.clear();
        self.values.extend_from_slice(standard);
        state.whitening.unwhiten(&mut self.values);
        self.parameters.clear();
        self.parameters.resize(target.design.parameters(), 0.0);
        order.iter().zip(&self.values).for_each(|(&i, &value)| self.parameters[i] = value);
        let candidates = target.term_of(0)..target.term_of(state.inside.len());
        let is_free = |&i: &usize| match candidates.contains(&i) {
            true => state.inside[i - candidates.start] || target.design.pooled[i].is_some(),
            false => target.design.held[i].is_none(),
        };
        self.free.clear();
        self.free.extend((0..target.terms.len()).filter(is_free));
        self.free.iter().enumerate().for_each(|(j, &i)| self.free_places[i] = j);
        self.slopes.clear();
        self.slopes.extend(target.blank(state.setting.form));
        self.free.iter().for_each(|&i| self.slopes[i] = self.parameters[i]);
        for (s, block) in state.setting.marginal.blocks.iter().enumerate() {
            let (theta, terms) = (&mut self.thetas[s], &target.design.own[s]);
            theta.clone_from(&self.slopes);
            target.design.effects[s].iter().for_each(|&(j, i)| theta[i] += self.parameters[j]);
            if !terms.is_empty() {
                let standard;
                (standard, own) = own.split_at(terms.len());
                self.coupled.iter_mut().zip(&target.coupled).for_each(|(t, &i)| *t = theta[i]);
                self.values.clear();
                self.values
                    .extend(block.mean(&self.coupled).zip(standard).map(|(mean, e)| mean + e));
                block.factor.backward(&mut self.values);
                terms.iter().zip(&self.values).for_each(|(&i, x)| theta[i] += x);
            }
        }
    }

    /// The residual at some coordinates, or infinity. Any `gradient` has the whitening's first.
    pub fn at(
        &mut self,
        (state, surrogate): (&State, &Surrogate),
        coordinates: (&[f64], &[f64]),
        mut gradient: Option<&mut [f64]>,
    ) -> f64 {
        let (target, form, order) = (self.target, state.setting.form, &state.whitening.order);
        self.locate(state, coordinates);
        self.prepare(form);
        let algebra = state.whitening.size().pow(2) + 6 * coordinates.1.len() * self.coupled.len();
        let each = if gradient.is_some() { GRADIENT_COST } else { 1.0 };
        self.work += each * (target.costs[form] + 0.5 * algebra as f64);
        let (free, slopes) = (&self.free[..], &mut self.slopes);
        slopes.clear();
        slopes.resize(free.len(), 0.0);
        let terms = (&target.places[..], free);
        let mut residual =
            -surrogate.common.value(terms, &self.parameters, slopes, &mut self.product);
        // From here on, `parameters` gathers the gradient, and `product` has a stratum's part of it.
        self.parameters.fill(0.0);
        free.iter().zip(&*slopes).for_each(|(&i, &slope)| self.parameters[i] = slope);
        let mut next = order.len();
        for (s, model) in self.models[target.kind_of_form[form]].iter_mut().enumerate() {
            let (theta, part) = (&self.thetas[s], &surrogate.strata[s]);
            slopes.fill(0.0);
            residual += match gradient {
                _ if free.iter().any(|&i| theta[i].abs() > FARTHEST) => f64::INFINITY,
                Some(_) => model.misfit_and_gradient(theta, free, slopes),
                None => model.evaluate(theta).misfit,
            };
            if !residual.is_finite() {
                return f64::INFINITY;
            }
            if gradient.is_some() {
                free.iter().zip(&*slopes).for_each(|(&i, slope)| self.parameters[i] += slope);
            }
            if part.places.is_empty() {
                continue;
            }
            self.coupled.iter_mut().zip(&target.coupled).for_each(|(x, &i)| *x = theta[i]);
            self.product.fill(0.0);
            residual -= part.value(&self.coupled, gradient.is_some().then_some(&mut self.product));
            let Some(gradient) = gradient.as_deref_mut() else { continue };
            let (block, own) =
                (&state.setting.marginal.blocks[s], &mut gradient[next..][..part.places.len()]);
            next += own.len();
            for ((slope, &i), &place) in own.iter_mut().zip(&target.design.own[s]).zip(&part.places)
            {
                *slope = slopes[self.free_places[i]] + self.product[place];
            }
            block.factor.forward(own);
            own.iter()
                .enumerate()
                .for_each(|(j, x)| add_scaled(&mut self.product, -x, block.link.column(j)));
            target.coupled.iter().zip(&self.product).for_each(|(&i, x)| self.parameters[i] += x);
            for &(effect, i) in &target.design.effects[s] {
                let of_surrogate = target.places[i].map_or(0.0, |place| self.product[place]);
                self.parameters[effect] += slopes[self.free_places[i]] + of_surrogate;
            }
        }
        if let Some(gradient) = gradient {
            gradient.iter_mut().zip(order).for_each(|(slope, &i)| *slope = self.parameters[i]);
            state.whitening.forward(&mut gradient[..order.len()]);
        }
        residual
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
