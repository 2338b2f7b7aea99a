//! The chain's chances, summed from its states into the slots of a table.

use super::chain::Chain;
use super::contour::{Contour, LARGEST_DECAY};
use super::graph::{Graph, Node};
use super::propagator::Propagator;
use crate::cells::{Cells, EXTRA_SLOTS, HIDDEN, REST};
use crate::numeric::matrix::{Matrix, largest};
use crate::numeric::watch::Watch;
use crate::spec::Precision;
use crate::spec::process::Process;
use crate::spec::term::Term;

/// A fit has no use for the digits of a probability below `exp(-40)`. A sampler takes each stretch
/// of time in one step, whose absolute error is below 1e-12.
const FIT_DEPTH: f64 = 40.0;
/// Those who never arrive are summed into a slot past the others, which counts for nothing.
const OUTSIDE: usize = EXTRA_SLOTS;

pub struct Markov<'a> {
    process: &'a Process,
    terms: &'a [Term],
    watch: &'a Watch,
    graph: &'a Graph,
    depth: f64,
    propagator: Propagator<'a>,
    segments: Vec<(f64, u32)>,
    /// The slot of each node.
    slots: Vec<usize>,
    /// A number for each slot and for [`OUTSIDE`].
    sums: Vec<f64>,
    node_weights: Vec<f64>,
}

impl<'a> Markov<'a> {
    /// `graph` must lead to every one of the `cells`, which are in order.
    pub fn new(
        process: &'a Process,
        terms: &'a [Term],
        cells: &[u32],
        graph: &'a Graph,
        watch: &'a Watch,
        precision: Precision,
    ) -> Self {
        let listed = cells.len();
        let slot = |node: &Node| match *node {
            Node::Outside => listed + OUTSIDE,
            Node::Elsewhere => listed + REST,
            Node::On(0) | Node::Gone(0) => listed + HIDDEN,
            Node::On(cell) | Node::Gone(cell) => {
                cells.binary_search(&cell).unwrap_or(listed + REST)
            }
        };
        Self {
            process,
            terms,
            watch,
            graph,
            // A class that is always seen is often the limit, and its tiny chances add nothing to
            // those of the others.
            depth: match precision {
                _ if terms.iter().any(|term| term.is_of_class()) => LARGEST_DECAY,
                Precision::Full => FIT_DEPTH,
                Precision::Sampling => LARGEST_DECAY,
            },
            propagator: Propagator::new(graph, terms),
            segments: process.segments(1.0),
            slots: graph.nodes.iter().map(slot).collect(),
            sums: vec![0.0; listed + EXTRA_SLOTS + 1],
            node_weights: Vec::new(),
        }
    }

    /// Moves to these coefficients, and gives the rate out of the empty set and the largest out of
    /// any. `None` if some rate is not of joining a list, or changes in time, or if a cell of
    /// interest has more than `most_lists`.
    pub fn outflows(&mut self, theta: &[f64], most_lists: usize) -> Option<(f64, f64)> {
        let is_open = self.process.exit || self.process.entry || self.segments.len() > 1;
        if is_open || self.graph.depth > most_lists + 2 {
            return None;
        }
        self.propagator.start(theta);
        let outflows = self.propagator.outflows();
        Some((outflows[0], largest(outflows)))
    }

    /// After [`Self::outflows`], evaluates another function of the generator than its exponential.
    pub fn sweep_by(&mut self, rule: &Contour) -> &[f64] {
        self.propagator.run_by(rule);
        sum_into(&self.slots, &self.propagator.mass, &mut self.sums)
    }

    fn weigh_nodes(&mut self, weights: &[f64]) {
        self.node_weights.clear();
        let weight = |&slot: &usize| weights.get(slot).copied().unwrap_or(0.0);
        self.node_weights.extend(self.slots.iter().map(weight));
    }
}

/// Sums a value for each node into `sums`, and returns those of the real slots.
fn sum_into<'s>(slots: &[usize], values: &[f64], sums: &'s mut [f64]) -> &'s [f64] {
    sums.fill(0.0);
    for (&slot, value) in slots.iter().zip(values) {
        sums[slot] += value;
    }
    &sums[..sums.len() - 1]
}

impl Cells for Markov<'_> {
    fn evaluate(&mut self, theta: &[f64]) -> &[f64] {
        self.propagator.start(theta);
        self.propagator.run(&self.segments, self.graph.origin, self.depth, true);
        sum_into(&self.slots, &self.propagator.mass, &mut self.sums)
    }

    fn pull_back(&mut self, free: &[usize], weights: &[f64], gradient: &mut [f64]) {
        self.weigh_nodes(weights);
        self.propagator.pull_back(free, &mut self.node_weights, gradient);
    }

    fn differentiate(
        &mut self,
        free: &[usize],
        weights: &[f64],
        scores: &mut Matrix,
        hessian: &mut Matrix,
    ) {
        self.weigh_nodes(weights);
        scores.reset(self.slots.len().max(weights.len()), free.len());
        self.propagator.differentiate(free, &self.node_weights, scores, hessian, self.watch);
        for j in 0..free.len() {
            let column = scores.column_mut(j);
            let sums = sum_into(&self.slots, column, &mut self.sums);
            column[..sums.len()].copy_from_slice(sums);
        }
    }

    fn every_cell(&mut self, theta: &[f64]) -> Vec<f64> {
        Chain::new(self.process, self.terms, theta).cell_probabilities(1.0)
    }
}
