//! The chain as a model of a table.

use super::chain::Chain;
use super::graph::{Graph, Node};
use super::propagator::Propagator;
use crate::likelihood::{Model, Point, weigh};
use crate::matrix::{Matrix, dot};
use crate::process::Process;
use crate::solver::Derivatives;
use crate::table::Table;
use crate::term::Term;
use crate::watch::Watch;

/// A fit has no use for the digits of a probability below `exp(-40)`.
const FIT_DEPTH: f64 = 40.0;
const LEAST_HIDDEN: f64 = 1e-100;

/// Nodes are summed into slots: one for each cell of the table, then these.
const REST: usize = 0;
const HIDDEN: usize = 1;
const OUTSIDE: usize = 2;

pub struct Markov<'a> {
    process: &'a Process,
    terms: &'a [Term],
    table: &'a Table,
    watch: &'a Watch,
    origin: usize,
    propagator: Propagator<'a>,
    segments: Vec<(f64, u32)>,
    slots: Vec<usize>,
    /// The probability in each slot, and that of being seen.
    chances: Vec<f64>,
    total: f64,
    /// The objective's derivative in the probability of each slot, and of each node.
    weights: Vec<f64>,
    node_weights: Vec<f64>,
    /// The derivatives of each node's probability, then overwritten by those of each cell.
    scores: Matrix,
}

impl<'a> Markov<'a> {
    /// `graph` must lead to every cell of the table.
    pub fn new(
        process: &'a Process,
        terms: &'a [Term],
        table: &'a Table,
        graph: &'a Graph,
        watch: &'a Watch,
    ) -> Self {
        let cells = table.cells.len();
        let slot = |node: &Node| match *node {
            Node::Outside => cells + OUTSIDE,
            Node::Elsewhere => cells + REST,
            Node::On(0) | Node::Gone(0) => cells + HIDDEN,
            Node::On(cell) | Node::Gone(cell) => {
                table.cells.binary_search(&cell).unwrap_or(cells + REST)
            }
        };
        Self {
            process,
            terms,
            table,
            watch,
            origin: graph.origin,
            propagator: Propagator::new(graph, terms),
            segments: process.segments(1.0),
            slots: graph.nodes.iter().map(slot).collect(),
            chances: vec![0.0; cells + 3],
            total: 0.0,
            weights: Vec::new(),
            node_weights: Vec::new(),
            scores: Matrix::default(),
        }
    }

    fn per_hidden(&self) -> f64 {
        let hidden = self.chances[self.table.cells.len() + HIDDEN];
        if hidden > LEAST_HIDDEN { 1.0 / hidden } else { 0.0 }
    }

    /// The objective is `-sum y ln p + (n - slope) ln total + slope ln hidden`.
    fn weigh_nodes(&mut self, slope: f64) {
        let per_seen = (self.table.seen - slope) / self.total;
        let observed = self.table.counts.iter().zip(&self.chances);
        let others = [per_seen, slope * self.per_hidden(), 0.0];
        self.weights.clear();
        self.weights.extend(observed.map(|(y, p)| per_seen - y / p).chain(others));
        self.node_weights.clear();
        self.node_weights.extend(self.slots.iter().map(|&slot| self.weights[slot]));
    }
}

fn sum_into(slots: &[usize], values: &[f64], sums: &mut [f64]) {
    sums.fill(0.0);
    for (&slot, value) in slots.iter().zip(values) {
        sums[slot] += value;
    }
}

impl Model for Markov<'_> {
    fn evaluate(&mut self, theta: &[f64]) -> Point {
        self.propagator.start(theta);
        self.propagator.run(&self.segments, self.origin, FIT_DEPTH, true);
        sum_into(&self.slots, &self.propagator.mass, &mut self.chances);
        let (cells, others) = self.chances.split_at(self.table.cells.len());
        let (misfit, total) = weigh(self.table, cells, others[REST]);
        self.total = total;
        Point { misfit, log_odds: (others[HIDDEN].max(LEAST_HIDDEN) / total).ln() }
    }

    fn gradient(&mut self, free: &[usize], slope: f64, gradient: &mut [f64]) {
        self.weigh_nodes(slope);
        self.propagator.pull_back(free, &mut self.node_weights, gradient);
    }

    fn differentiate(
        &mut self,
        free: &[usize],
        slope: f64,
        out: &mut Derivatives,
        odds: &mut [f64],
    ) {
        self.weigh_nodes(slope);
        let (cells, per_hidden) = (self.table.cells.len(), self.per_hidden());
        let observed = self.table.counts.iter().zip(&self.chances);
        let scales: Vec<f64> = observed.map(|(y, p)| y.sqrt() / p).collect();
        let mut sums = vec![0.0; cells + 3];
        let mut total_score = vec![0.0; free.len()];
        let mut hidden_score = vec![0.0; free.len()];
        let (weights, hessian) = (&self.node_weights, &mut out.hessian);
        self.propagator.differentiate(free, weights, &mut self.scores, hessian, self.watch);
        for j in 0..free.len() {
            let tangent = self.scores.column_mut(j);
            sum_into(&self.slots, tangent, &mut sums);
            out.gradient[j] = dot(&self.weights, &sums);
            total_score[j] = sums[..=cells + REST].iter().sum::<f64>() / self.total;
            hidden_score[j] = sums[cells + HIDDEN] * per_hidden;
            odds[j] = hidden_score[j] - total_score[j];
            for ((score, sum), scale) in tangent.iter_mut().zip(&sums).zip(&scales) {
                *score = sum * scale;
            }
        }
        let scores = self.scores.view().subrows(0, cells);
        out.hessian.add_product(scores.transpose(), scores);
        out.hessian.add_outer(slope - self.table.seen, &total_score);
        out.hessian.add_outer(-slope, &hidden_score);
    }

    fn shares(&mut self, theta: &[f64]) -> Vec<f64> {
        let chances = Chain::new(self.process, self.terms, theta).cell_probabilities(1.0);
        let seen: f64 = chances[1..].iter().sum();
        chances.iter().map(|chance| chance / seen).collect()
    }
}
