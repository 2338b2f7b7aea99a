//! The cells of a population as the weighted sum of those of its components.
//!
//! The components take turns in one workspace, so memory does not grow with their number.

use super::components::{Component, Components};
use crate::cells::Cells;
use crate::numeric::matrix::{Matrix, add_scaled, dot};

pub struct Mixture<C> {
    components: Components,
    pub cells: C,
    theta: Vec<f64>,
    chances: Vec<f64>,
    /// One component's derivatives.
    scores: Matrix,
    hessian: Matrix,
}

impl<C: Cells> Mixture<C> {
    pub fn new(components: Components, cells: C) -> Self {
        let (theta, chances, scores, hessian) = Default::default();
        Self { components, cells, theta, chances, scores, hessian }
    }

    /// The places among `free` that act on a component, and the coefficient that each sets.
    fn acting(&self, component: &Component, free: &[usize]) -> (Vec<usize>, Vec<usize>) {
        let target = |(place, &term)| Some((place, self.components.target(component, term)?));
        free.iter().enumerate().filter_map(target).unzip()
    }

    /// A shift that the variance stretches, with its place among the `targets`. Its derivative in
    /// the log variance is half of it.
    fn stretched(&self, component: &Component, targets: &[usize]) -> Option<(usize, f64)> {
        let place = targets.iter().position(|&term| term == self.components.mixing[0]);
        place.zip(component.stretched)
    }

    /// Each mixing coefficient that is free: its number, and its place among `free`.
    fn mixing(&self, free: &[usize]) -> Vec<(usize, usize)> {
        let place = |(m, term)| Some((m, free.iter().position(|other| other == term)?));
        self.components.mixing.iter().enumerate().filter_map(place).collect()
    }
}

impl<C: Cells> Cells for Mixture<C> {
    fn evaluate(&mut self, theta: &[f64]) -> &[f64] {
        self.theta = theta.to_vec();
        self.components.update(theta);
        self.chances = self.components.mean(theta, |own| self.cells.evaluate(own).to_vec());
        &self.chances
    }

    fn pull_back(&mut self, free: &[usize], weights: &[f64], gradient: &mut [f64]) {
        let mixing = self.mixing(free);
        for component in &self.components.all {
            let (places, targets) = self.acting(component, free);
            let own = self.components.coefficients(component, &self.theta);
            let value = dot(self.cells.evaluate(&own), weights);
            let mut slopes = vec![0.0; targets.len()];
            self.cells.pull_back(&targets, weights, &mut slopes);
            if let Some((j, shift)) = self.stretched(component, &targets) {
                slopes[j] *= 0.5 * shift;
            }
            for (&place, slope) in places.iter().zip(slopes) {
                gradient[place] += component.weight * slope;
            }
            for &(m, place) in &mixing {
                gradient[place] += component.weight * component.slopes[m] * value;
            }
        }
    }

    fn differentiate(
        &mut self,
        free: &[usize],
        weights: &[f64],
        scores: &mut Matrix,
        hessian: &mut Matrix,
    ) {
        let mixing = self.mixing(free);
        let mut values = Vec::with_capacity(self.components.all.len());
        scores.reset(weights.len(), free.len());
        for component in &self.components.all {
            let (places, targets) = self.acting(component, free);
            let chances =
                self.cells.evaluate(&self.components.coefficients(component, &self.theta));
            values.push(dot(chances, weights));
            for &(m, place) in &mixing {
                add_scaled(
                    scores.column_mut(place),
                    component.weight * component.slopes[m],
                    chances,
                );
            }
            self.hessian.reset(targets.len(), targets.len());
            self.cells.differentiate(&targets, weights, &mut self.scores, &mut self.hessian);
            if let Some((j, shift)) = self.stretched(component, &targets) {
                self.scores.column_mut(j).iter_mut().for_each(|score| *score *= 0.5 * shift);
                for i in 0..targets.len() {
                    self.hessian[(i, j)] *= 0.5 * shift;
                    self.hessian[(j, i)] *= 0.5 * shift;
                }
                self.hessian[(j, j)] += 0.5 * dot(weights, self.scores.column(j));
            }
            for (j, &place) in places.iter().enumerate() {
                add_scaled(scores.column_mut(place), component.weight, self.scores.column(j));
                for (&other, bend) in places.iter().zip(self.hessian.column(j)) {
                    hessian[(other, place)] += component.weight * bend;
                }
                let slope = component.weight * dot(weights, self.scores.column(j));
                for &(m, other) in &mixing {
                    hessian[(other, place)] += slope * component.slopes[m];
                    hessian[(place, other)] += slope * component.slopes[m];
                }
            }
        }
        let bend = self.components.bend(&values);
        for &(m, place) in &mixing {
            mixing.iter().for_each(|&(n, other)| hessian[(other, place)] += bend[(n, m)]);
        }
    }

    fn every_cell(&mut self, theta: &[f64]) -> Vec<f64> {
        self.components.update(theta);
        self.components.mean(theta, |own| self.cells.every_cell(own))
    }
}
