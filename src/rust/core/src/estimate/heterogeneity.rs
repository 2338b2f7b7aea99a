//! What a maximum still needs when people differ: Chao's coefficients must not be negative, and
//! latent classes need more starts and a fixed order.

use super::all_strata::Joint;
use super::one_stratum::Fitter;
use crate::numeric::solver::Objective;
use crate::numeric::watch::map_all;
use crate::population::classes::Classes;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

/// A coefficient this close to its bound differs from it only by rounding.
const AT_BOUND: f64 = 1e-9;

impl Joint<'_> {
    /// Takes a maximum to the one that is reported.
    pub fn settle(&mut self) {
        // Not `any`, which would stop at the first stratum.
        while self.fitters.iter_mut().map(Fitter::pin_first_negative).filter(|&p| p).count() > 0 {
            self.follow(false);
        }
        if let Some(classes) = Classes::new(self.fitters[0].terms) {
            if !self.shared.is_empty() {
                self.restart_classes();
            }
            self.order_classes(&classes);
        }
    }

    /// Holds at 0 the coefficients that a fit with these values held there.
    pub fn pin_as(&mut self, theta: &[Vec<f64>]) {
        for (fitter, theta) in self.fitters.iter_mut().zip(theta) {
            fitter.likelihood.pinned = fitter.bounded().filter(|&i| theta[i] == 0.0).collect();
        }
    }

    /// Strata that share coefficients only follow their maxima, which is not enough for classes.
    fn restart_classes(&mut self) {
        map_all(&mut self.fitters, Fitter::restart);
        self.follow(false);
        let (spec, terms) = (self.fitters[0].spec, self.fitters[0].terms);
        if self.shared.iter().any(|&i| terms[i].is_of_class()) {
            let mut random = Pcg64::seed_from_u64(0);
            let mut best = self.solution.clone();
            for _ in 0..spec.restarts {
                self.solve_from(
                    self.start.iter().map(|x| x + random.random_range(-2.0..2.0)).collect(),
                );
                if self.solution.improves_on(&best, 1e-7) {
                    best = self.solution.clone();
                }
            }
            self.solve_from(best.x);
        }
    }

    /// Numbers the classes from the largest down, unless a fixed value tells them apart.
    fn order_classes(&mut self, classes: &Classes) {
        let (spec, terms) = (self.fitters[0].spec, self.fitters[0].terms);
        let mut named = classes.effects.iter().flatten().chain(&classes.shares);
        if named.any(|&i| spec.fixed_value(terms[i]).is_some()) {
            return;
        }
        for (s, fitter) in self.fitters.iter_mut().enumerate() {
            let theta = fitter.likelihood.theta.clone();
            let order = classes.order(&theta);
            if order.is_sorted() {
                continue;
            }
            // The start moves too, since limits are judged by the way from it.
            let relabel = |places: &[usize], values: &mut Vec<f64>| {
                let mut all = theta.clone();
                places.iter().zip(&*values).for_each(|(&i, &value)| all[i] = value);
                let all = classes.relabel(&all, &order);
                *values = places.iter().map(|&i| all[i]).collect();
            };
            relabel(&fitter.likelihood.free, &mut fitter.start);
            relabel(&fitter.likelihood.free, &mut fitter.solution.x);
            if s == 0 {
                relabel(&self.shared, &mut self.start);
                relabel(&self.shared, &mut self.solution.x);
            }
            fitter.likelihood.theta = classes.relabel(&theta, &order);
            fitter.solution.hessian = None;
            fitter.likelihood.value(&fitter.solution.x);
        }
    }
}

impl Fitter<'_> {
    /// The free coefficients that may not be negative.
    fn bounded(&self) -> impl Iterator<Item = usize> {
        self.likelihood.free.iter().copied().filter(|&i| self.terms[i].is_bounded_below())
    }

    /// Holds the first negative one at 0, as Rcapture does, and says whether there was one.
    fn pin_first_negative(&mut self) -> bool {
        let likelihood = &self.likelihood;
        let is_negative =
            |i: &usize| likelihood.theta[*i] < AT_BOUND && !likelihood.pinned.contains(i);
        let Some(first) = self.bounded().find(is_negative) else {
            return false;
        };
        self.likelihood.pinned.push(first);
        self.solution.x.clone_from(&self.start);
        true
    }
}
