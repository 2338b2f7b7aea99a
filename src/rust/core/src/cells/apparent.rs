//! The cells in which people appear when records are unlinked or false, from those that they are in.
//!
//! A slot then holds an expected count per person, and no longer a chance, since one person may
//! appear several times. The hidden slot keeps its meaning: those who are on no list.

use super::{Cells, EXTRA_SLOTS, HIDDEN, REST};
use crate::numeric::matrix::{Matrix, dot};
use crate::spec::record_errors::{ErrorRates, RecordErrors};
use crate::spec::term::Term;

/// The step of a central difference in the coefficient of an uncertain rate.
const STEP: f64 = 1e-5;

pub struct Apparent<'a> {
    errors: &'a RecordErrors,
    /// The model of the `true_cells`, which are all that can occur, and the cells of the table.
    people: Box<dyn Cells + 'a>,
    true_cells: &'a [u32],
    cells: &'a [u32],
    /// Each uncertain rate that has a term: that term, the rate's number and its coefficient.
    sampled: Vec<(usize, usize, f64)>,
    /// At the last point evaluated: the rates, and the true and apparent slots.
    rates: ErrorRates,
    true_slots: Vec<f64>,
    slots: Vec<f64>,
    /// A value for every set of lists.
    sets: Vec<f64>,
    true_scores: Matrix,
}

impl<'a> Apparent<'a> {
    pub fn new(
        (errors, terms): (&'a RecordErrors, &[Term]),
        people: Box<dyn Cells + 'a>,
        true_cells: &'a [u32],
        cells: &'a [u32],
    ) -> Self {
        let sampled = terms.iter().enumerate().filter_map(|(i, term)| match *term {
            Term::ErrorRate(number) => Some((i, usize::from(number), 0.0)),
            _ => None,
        });
        Self {
            errors,
            people,
            true_cells,
            cells,
            sampled: sampled.collect(),
            rates: errors.rates.clone(),
            true_slots: Vec::new(),
            slots: vec![0.0; cells.len() + EXTRA_SLOTS],
            sets: vec![0.0; 1 << errors.rates.unlinked.len()],
            true_scores: Matrix::default(),
        }
    }

    fn take_rates(&mut self, theta: &[f64]) {
        for (term, number, coefficient) in &mut self.sampled {
            *coefficient = theta[*term];
            self.errors.set(&mut self.rates, *number, *coefficient);
        }
    }

    /// The weights of the true slots that give the same sum as these of the apparent ones.
    fn true_weights(&mut self, weights: &[f64]) -> Vec<f64> {
        let (own, others) = weights.split_at(self.cells.len());
        self.sets.fill(others[REST]);
        self.cells.iter().zip(own).for_each(|(&cell, &weight)| self.sets[cell as usize] = weight);
        self.rates.pull_back(&mut self.sets);
        let of_cells = self.true_cells.iter().map(|&cell| self.sets[cell as usize]);
        of_cells.chain([0.0, others[HIDDEN]]).collect()
    }

    /// For each uncertain rate that is free: its place among `free`, and the slots' derivatives.
    fn rate_scores(&mut self, free: &[usize]) -> Vec<(usize, Vec<f64>)> {
        let cells = (self.true_cells, self.cells);
        let of_rate = |&(term, number, coefficient): &(usize, usize, f64)| {
            let place = free.iter().position(|&other| other == term)?;
            let [up, down] = [STEP, -STEP].map(|step| {
                let (mut rates, mut slots) = (self.rates.clone(), self.slots.clone());
                self.errors.set(&mut rates, number, coefficient + step);
                appear(&rates, cells, &self.true_slots, &mut self.sets, &mut slots);
                slots
            });
            Some((place, up.iter().zip(down).map(|(a, b)| (a - b) / (2.0 * STEP)).collect()))
        };
        self.sampled.iter().filter_map(of_rate).collect()
    }
}

/// From values of the true slots to those of the apparent `slots`. `sets` is scratch.
fn appear(
    rates: &ErrorRates,
    (true_cells, cells): (&[u32], &[u32]),
    true_slots: &[f64],
    sets: &mut [f64],
    slots: &mut [f64],
) {
    sets.fill(0.0);
    true_cells.iter().zip(true_slots).for_each(|(&cell, &value)| sets[cell as usize] = value);
    rates.apply(sets);
    for (slot, &cell) in slots.iter_mut().zip(cells) {
        *slot = std::mem::take(&mut sets[cell as usize]);
    }
    slots[cells.len() + REST] = sets.iter().sum();
    slots[cells.len() + HIDDEN] = true_slots[true_cells.len() + HIDDEN];
}

impl Cells for Apparent<'_> {
    fn evaluate(&mut self, theta: &[f64]) -> &[f64] {
        self.take_rates(theta);
        self.true_slots.clear();
        self.true_slots.extend_from_slice(self.people.evaluate(theta));
        let cells = (self.true_cells, self.cells);
        appear(&self.rates, cells, &self.true_slots, &mut self.sets, &mut self.slots);
        &self.slots
    }

    fn pull_back(&mut self, free: &[usize], weights: &[f64], gradient: &mut [f64]) {
        let true_weights = self.true_weights(weights);
        self.people.pull_back(free, &true_weights, gradient);
        for (place, scores) in self.rate_scores(free) {
            gradient[place] += dot(&scores, weights);
        }
    }

    /// Only a sampler frees a rate, and it asks for no second derivatives. They are left at 0.
    fn differentiate(
        &mut self,
        free: &[usize],
        weights: &[f64],
        scores: &mut Matrix,
        hessian: &mut Matrix,
    ) {
        let true_weights = self.true_weights(weights);
        self.people.differentiate(free, &true_weights, &mut self.true_scores, hessian);
        scores.reset(self.slots.len(), free.len());
        for j in 0..free.len() {
            let (cells, own) = ((self.true_cells, self.cells), self.true_scores.column(j));
            appear(&self.rates, cells, own, &mut self.sets, scores.column_mut(j));
        }
        for (place, own) in self.rate_scores(free) {
            scores.column_mut(place).copy_from_slice(&own);
        }
    }

    fn every_cell(&mut self, theta: &[f64]) -> Vec<f64> {
        self.take_rates(theta);
        let mut counts = self.people.every_cell(theta);
        self.rates.apply(&mut counts);
        counts
    }
}
