//! A chain with known rates: its generator, transition matrix and cell probabilities.

use super::graph::{Graph, Node};
use super::propagator::Propagator;
use crate::numeric::matrix::Matrix;
use crate::numeric::watch::{Watch, map_all};
use crate::spec::process::Process;
use crate::spec::term::Term;

/// `exp(-745)` is the least positive double.
const FULL_DEPTH: f64 = 745.0;

/// A process with a value for each of its terms.
pub struct Chain<'a> {
    process: &'a Process,
    terms: &'a [Term],
    theta: &'a [f64],
    graph: Graph,
}

impl<'a> Chain<'a> {
    /// `theta` holds the coefficient of each term.
    pub fn new(process: &'a Process, terms: &'a [Term], theta: &'a [f64]) -> Self {
        Self { process, terms, theta, graph: Graph::whole(process) }
    }

    /// The states, in the order of the matrices' rows.
    pub fn states(&self) -> &[Node] {
        &self.graph.nodes
    }

    /// The generator that is in force just after `time`.
    pub fn generator(&self, time: f64) -> Matrix {
        let size = self.graph.nodes.len();
        let mut propagator = self.propagator();
        let rates = propagator.rates((1.0, self.process.recording(time)));
        let mut generator = Matrix::zeros(size, size);
        for (target, edges) in self.graph.inflows().enumerate() {
            for edge in edges {
                let source = self.graph.sources[edge] as usize;
                generator[(source, target)] += rates[edge];
                generator[(source, source)] -= rates[edge];
            }
        }
        generator
    }

    /// The chance of each state at `time`, in a row for each state at time 0.
    pub fn transitions(&self, time: f64, watch: &Watch) -> Matrix {
        let size = self.graph.nodes.len();
        let segments = self.process.segments(time);
        let rows = map_all(0..size, |first| {
            let mut propagator = self.propagator();
            propagator.mass.fill(0.0);
            propagator.mass[first] = 1.0;
            if !watch.is_cancelled() {
                propagator.run(&segments, first, FULL_DEPTH, false);
            }
            propagator.mass
        });
        Matrix::from_fn(size, size, |i, j| rows[i][j].clamp(0.0, 1.0))
    }

    /// The chance of every set of lists at `time`, for those who have arrived by then.
    pub fn cell_probabilities(&self, time: f64) -> Vec<f64> {
        let mut propagator = self.propagator();
        propagator.run(&self.process.segments(time), self.graph.origin, FULL_DEPTH, false);
        let mut cells = vec![0.0; 1 << self.process.lists()];
        for (node, mass) in self.graph.nodes.iter().zip(&propagator.mass) {
            if let Node::On(cell) | Node::Gone(cell) = *node {
                cells[cell as usize] += mass.clamp(0.0, 1.0);
            }
        }
        let arrived: f64 = cells.iter().sum();
        cells.iter().map(|mass| mass / arrived).collect()
    }

    fn propagator(&self) -> Propagator<'_> {
        let mut propagator = Propagator::new(&self.graph, self.terms);
        propagator.start(self.theta);
        propagator
    }
}
