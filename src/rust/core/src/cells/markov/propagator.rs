//! Carries probabilities, and their first and second derivatives, through the whole period.

use super::contour::{Contour, LARGEST_DECAY};
use super::graph::Graph;
use super::kernel::{Kernel, Sweep};
use super::tangent::Tangent;
use super::term_edges::TermEdges;
use crate::numeric::matrix::{Matrix, largest};
use crate::numeric::special::logistic;
use crate::numeric::watch::{Watch, map_all, spare_threads};
use crate::spec::term::Term;

/// A thread is worth waking for tangent sweeps over this many edges.
const EDGES_PER_THREAD: usize = 20_000;
/// The threads' workspaces have at most this many nodes between them, which is about 350 MB.
const WORKSPACE_NODES: usize = 1 << 20;
/// A loop over fewer edges than this, on average, is mostly its own overhead.
const FEW_EDGES: usize = 6;

pub struct Propagator<'a> {
    graph: &'a Graph,
    kernel: Kernel<'a>,
    /// One for each thread.
    workspaces: Vec<Tangent>,
    /// The edges of each term.
    edges: TermEdges,
    /// In a small graph, the same as pairs of an edge and a term, which one loop can run through.
    pairs: Vec<(u16, u16)>,
    slopes: Vec<f64>,
    share_term: Option<usize>,
    factors: Vec<f64>,
    /// The share who start outside.
    late: f64,
    /// The length of each step, and the lists that record during it.
    steps: Vec<(f64, u32)>,
    /// The probabilities at the start of each step.
    history: Vec<f64>,
    /// The probability of each node.
    pub mass: Vec<f64>,
}

impl<'a> Propagator<'a> {
    pub fn new(graph: &'a Graph, terms: &[Term]) -> Self {
        let (edges, mut pairs) = (TermEdges::new(graph, terms), Vec::new());
        let count: usize = edges.iter().map(<[u32]>::len).sum();
        if count < FEW_EDGES * terms.len() && graph.sources.len().max(terms.len()) < 1 << 16 {
            pairs.reserve(count);
            for (term, edges) in (0..).zip(edges.iter()) {
                pairs.extend(edges.iter().map(|&edge| (edge as u16, term)));
            }
        }
        Self {
            pairs,
            slopes: Vec::new(),
            graph,
            kernel: Kernel::new(graph),
            workspaces: Vec::new(),
            edges,
            share_term: terms.iter().position(|&term| term == Term::EntryShare),
            factors: Vec::new(),
            late: 0.0,
            steps: Vec::new(),
            history: Vec::new(),
            mass: vec![0.0; graph.nodes.len()],
        }
    }

    /// Takes coefficients, and puts everybody where they are at time 0.
    pub fn start(&mut self, theta: &[f64]) {
        self.factors.clear();
        self.factors
            .extend(theta.iter().map(|&value| if value == 0.0 { 1.0 } else { value.exp() }));
        let logit = self.share_term.map(|i| theta[i]);
        self.late = logit.map_or(0.0, logistic);
        self.mass.fill(0.0);
        self.mass[0] = self.late;
        self.mass[self.graph.origin] = logit.map_or(1.0, |logit| logistic(-logit));
    }

    /// The rate of every edge times the length of a step.
    pub fn rates(&mut self, (length, recording): (f64, u32)) -> &[f64] {
        let rates = self.kernel.rates_mut();
        if recording == u32::MAX {
            rates.fill(length);
        } else {
            for (rate, open) in rates.iter_mut().zip(self.graph.open_edges(recording)) {
                *rate = if open { length } else { 0.0 };
            }
        }
        if !self.pairs.is_empty() {
            let pairs =
                self.pairs.iter().map(|&(edge, term)| (usize::from(edge), usize::from(term)));
            pairs.for_each(|(edge, term)| rates[edge] *= self.factors[term]);
            return rates;
        }
        for (edges, factor) in self.edges.iter().zip(&self.factors).filter(|(_, x)| **x != 1.0) {
            for &edge in edges {
                rates[edge as usize] *= factor;
            }
        }
        rates
    }

    /// Runs through the segments. In the first, every path passes through node `first`.
    /// Probabilities below `exp(-depth)` of their earlier value lose their relative accuracy.
    pub fn run(&mut self, segments: &[(f64, u32)], first: usize, depth: f64, keep: bool) {
        self.steps.clear();
        self.history.clear();
        self.kernel.contour = *Contour::for_depth(self.graph.depth);
        for (i, &(length, recording)) in segments.iter().enumerate() {
            self.rates((length, recording));
            let outflow = self.kernel.outflow();
            let decay = if i == 0 { *outflow.get(first).unwrap_or(&0.0) } else { largest(outflow) };
            let steps = (decay.min(depth) / LARGEST_DECAY).ceil().max(1.0);
            if steps > 1.0 {
                self.kernel.rates_mut().iter_mut().for_each(|rate| *rate /= steps);
            }
            for _ in 0..steps as usize {
                if keep {
                    self.steps.push((length / steps, recording));
                    self.history.extend_from_slice(&self.mass);
                }
                self.kernel.sweep(Sweep::Forward, &mut self.mass);
            }
        }
    }

    /// The rate out of each node that is not an end, over the whole period with every list open.
    pub fn outflows(&mut self) -> &[f64] {
        self.rates((1.0, u32::MAX));
        self.kernel.outflow()
    }

    /// After [`Self::outflows`], takes everybody from the empty set through that period by a rule
    /// other than the exponential's. It counts as a run that kept its history.
    pub fn run_by(&mut self, rule: &Contour) {
        self.kernel.contour = *rule;
        self.steps.clear();
        self.steps.push((1.0, u32::MAX));
        self.mass.fill(0.0);
        self.mass[self.graph.origin] = 1.0;
        self.kernel.sweep(Sweep::Forward, &mut self.mass);
    }

    /// After a run that kept its history: adds to `gradient` the first derivatives of the
    /// probabilities, summed with `weights`, which it uses up.
    pub fn pull_back(&mut self, free: &[usize], weights: &mut [f64], gradient: &mut [f64]) {
        for step in (0..self.steps.len()).rev() {
            if self.steps.len() > 1 {
                self.replay(step);
            }
            self.kernel.sweep(Sweep::Backward, weights);
            self.slopes.clear();
            self.slopes.resize(if self.pairs.is_empty() { 0 } else { self.factors.len() }, 0.0);
            for &(edge, term) in &self.pairs {
                self.slopes[usize::from(term)] += self.kernel.slopes[usize::from(edge)];
            }
            for (slope, &term) in gradient.iter_mut().zip(free) {
                let summed = self.slopes.get(term).copied();
                *slope +=
                    summed.unwrap_or_else(|| sum_over(self.edges.of(term), &self.kernel.slopes));
            }
        }
        if let Some(column) = free.iter().position(|&term| self.share_term == Some(term)) {
            gradient[column] += self.late * weights[0];
        }
    }

    /// After a run that kept its history: writes into `hessian`, which comes as zeros, the second
    /// derivatives of the probabilities, summed with `weights`. Writes their first derivatives
    /// into `tangents`, which comes as zeros with a column for each free coefficient.
    ///
    /// With `x` the transformed probabilities and `a` the adjoint, the second derivative in `i`
    /// and `j` is `a Q_i x_j + a Q_j x_i + a Q_ij x`. So one tangent sweep for each coefficient
    /// gives both orders.
    pub fn differentiate(
        &mut self,
        free: &[usize],
        weights: &[f64],
        tangents: &mut Matrix,
        hessian: &mut Matrix,
        watch: &Watch,
    ) {
        let (nodes, steps) = (weights.len(), self.steps.len());
        let mut pulled = weights.repeat(steps);
        for step in (1..steps).rev() {
            self.replay(step);
            pulled.copy_within(step * nodes..(step + 1) * nodes, (step - 1) * nodes);
            self.kernel.sweep(Sweep::Backward, &mut pulled[(step - 1) * nodes..][..nodes]);
        }
        let share = free.iter().position(|&term| self.share_term == Some(term));
        for (step, weights) in pulled.chunks_mut(nodes).enumerate() {
            if steps > 1 {
                self.replay(step);
            }
            self.kernel.sweep(Sweep::Backward, weights);
            // The likelihood ignores scale, so the start can be taken as (exp(logit), 1).
            if let (0, Some(column)) = (step, share) {
                tangents[(0, column)] = self.late;
                hessian[(column, column)] += 0.5 * self.late * weights[0];
            }
            self.bend(free, tangents, hessian, watch);
        }
        hessian.add_own_transpose();
    }

    /// Carries the tangents through a step, and adds one order of each second derivative to
    /// `halves`. Each thread takes some columns, so the result does not depend on their number.
    fn bend(&mut self, free: &[usize], tangents: &mut Matrix, halves: &mut Matrix, watch: &Watch) {
        if free.is_empty() {
            return;
        }
        let mut workspaces = std::mem::take(&mut self.workspaces);
        workspaces.resize_with(self.threads_for(free.len()), Tangent::default);
        let each = free.len().div_ceil(workspaces.len());
        let columns = tangents.column_groups(each).zip(halves.column_groups(each));
        let parts = workspaces.iter_mut().zip(free.chunks(each)).zip(columns);
        map_all(parts, |((work, terms), (tangents, halves))| {
            for ((&term, tangent), half) in terms.iter().zip(tangents).zip(halves) {
                if watch.is_cancelled() {
                    return;
                }
                work.sweep(&self.kernel, self.edges.of(term), tangent);
                for &edge in self.edges.of(term) {
                    work.bends[edge as usize] += 0.5 * self.kernel.slopes[edge as usize];
                }
                for (value, &other) in half.iter_mut().zip(free) {
                    *value += sum_over(self.edges.of(other), &work.bends);
                }
            }
        });
        self.workspaces = workspaces;
    }

    fn threads_for(&self, sweeps: usize) -> usize {
        let worthwhile = sweeps * self.graph.sources.len() / EDGES_PER_THREAD;
        let affordable = WORKSPACE_NODES / self.graph.live;
        spare_threads().min(worthwhile).min(affordable).max(1)
    }

    fn replay(&mut self, step: usize) {
        if self.steps.iter().any(|&other| other != self.steps[step]) {
            self.rates(self.steps[step]);
        }
        let nodes = self.mass.len();
        let mut mass = self.history[step * nodes..][..nodes].to_vec();
        self.kernel.sweep(Sweep::Forward, &mut mass);
    }
}

/// Four running sums, so that no addition waits for the one before.
#[inline(always)]
pub(super) fn sum_over(edges: &[u32], values: &[f64]) -> f64 {
    let mut sums = [0.0; 4];
    let chunks = edges.chunks_exact(4);
    let rest: f64 = chunks.remainder().iter().map(|&edge| values[edge as usize]).sum();
    for chunk in chunks {
        sums.iter_mut().zip(chunk).for_each(|(sum, &edge)| *sum += values[edge as usize]);
    }
    rest + (sums[0] + sums[1]) + (sums[2] + sums[3])
}
