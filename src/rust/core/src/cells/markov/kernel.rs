//! One step of time: triangular solves with `z - Q` at every point of the contour at once.
//!
//! Each sweep is inlined into a function that is compiled for several instruction sets, and
//! the best that the processor has is chosen at run time.
//!
//! A node that nobody leaves needs no transform: it gains the rate of each edge into it times the
//! time spent at that edge's source. Such ends take most of the edges of a sparse table.

use super::contour::Contour;
use super::graph::Graph;
use super::lanes::Lanes;
use super::lookahead::{Lookahead, prefetch};
use pulp::{Arch, Simd, WithSimd};

/// Beyond this many nodes, working out an inverse again costs less than fetching it from memory.
const STORED_INVERSES: usize = 1 << 13;

/// The diagonal of `z - Q`.
pub(super) struct Diagonal {
    /// For each node, the sum of the rates out of it.
    outflow: Vec<f64>,
    /// `1 / (z + outflow)` for the first nodes.
    inverse: Vec<Lanes>,
}

impl Diagonal {
    #[inline(always)]
    pub fn divide<S: Simd>(&self, simd: S, contour: &Contour, node: usize, lanes: &mut Lanes) {
        match self.inverse.get(node) {
            Some(inverse) => lanes.multiply(simd, inverse),
            None => lanes.multiply(simd, &contour.points.reciprocal(simd, self.outflow[node])),
        }
    }
}

/// The workspace of the sweeps over one graph.
pub struct Kernel<'a> {
    pub(super) graph: &'a Graph,
    pub(super) contour: Contour,
    rates: Vec<f64>,
    /// Whether the outflows are those of these rates.
    has_outflow: bool,
    pub(super) diagonal: Diagonal,
    /// The transforms of the probabilities, and of their weights in the objective.
    pub(super) primal: Vec<Lanes>,
    pub(super) adjoint: Vec<Lanes>,
    /// For each node, its adjoint paired with its own primal.
    own: Vec<f64>,
    /// The time spent in each node.
    pub(super) stay: Vec<f64>,
    /// The weight of each end in the objective.
    pub(super) end_weights: Vec<f64>,
    /// The objective's derivative in each edge's log rate.
    pub slopes: Vec<f64>,
}

/// The sweeps over the graph. Each replaces `values`, which has a number per node.
pub enum Sweep {
    /// Takes new `rates`, and carries probabilities from the start of the step to its end.
    Forward,
    /// Carries the weights of probabilities from the end to the start, and sets `slopes`.
    Backward,
}

struct Call<'c, 'a>(&'c mut Kernel<'a>, Sweep, &'c mut [f64]);

impl WithSimd for Call<'_, '_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Call(kernel, sweep, values) = self;
        match sweep {
            Sweep::Forward => kernel.forward(simd, values),
            Sweep::Backward => kernel.backward(simd, values),
        }
    }
}

impl<'a> Kernel<'a> {
    /// A kernel whose `rates` are all 0.
    pub fn new(graph: &'a Graph) -> Self {
        let nodes = graph.live;
        Self {
            graph,
            contour: *Contour::for_depth(graph.depth),
            rates: vec![0.0; graph.sources.len()],
            has_outflow: true,
            diagonal: Diagonal {
                outflow: vec![0.0; nodes],
                inverse: vec![Lanes::default(); nodes.min(STORED_INVERSES)],
            },
            primal: vec![Lanes::default(); nodes],
            adjoint: Vec::new(),
            own: vec![0.0; nodes],
            stay: vec![0.0; nodes],
            end_weights: Vec::new(),
            slopes: Vec::new(),
        }
    }

    /// Each edge's rate times the length of the step.
    pub fn rates(&self) -> &[f64] {
        &self.rates
    }

    /// The same, to be changed before a forward sweep.
    pub fn rates_mut(&mut self) -> &mut [f64] {
        self.has_outflow = false;
        &mut self.rates
    }

    /// Runs a sweep. A backward one needs a forward one to have run with the same rates.
    pub fn sweep(&mut self, sweep: Sweep, values: &mut [f64]) {
        Arch::new().dispatch(Call(self, sweep, values));
    }

    /// The sum of the `rates` out of each node that is not an end.
    pub fn outflow(&mut self) -> &[f64] {
        let outflow = &mut self.diagonal.outflow[..];
        if !std::mem::replace(&mut self.has_outflow, true) {
            outflow.fill(0.0);
            for (&source, rate) in self.graph.sources.iter().zip(&self.rates) {
                outflow[source as usize] += rate;
            }
        }
        outflow
    }

    #[inline(always)]
    fn forward<S: Simd>(&mut self, simd: S, values: &mut [f64]) {
        self.outflow();
        let (graph, contour, lookahead) = (self.graph, &self.contour, Lookahead::new(self.graph));
        for (inverse, &outflow) in self.diagonal.inverse.iter_mut().zip(&self.diagonal.outflow) {
            *inverse = contour.points.reciprocal(simd, outflow);
        }
        let (sources, rates) = (&graph.sources[..], &self.rates[..]);
        let (primal, stay) = (&mut self.primal[..], &mut self.stay[..]);
        let mut nodes = values.iter_mut().zip(graph.inflows());
        for (node, (value, edges)) in (0..graph.live).zip(&mut nodes) {
            let mut sum = Lanes::real(*value);
            let inflow = sources[edges.clone()].iter().zip(&rates[edges.clone()]);
            for ((&source, &rate), edge) in inflow.zip(edges) {
                if let Some(coming) = lookahead.after(edge) {
                    prefetch(primal, coming);
                }
                sum.add(simd, rate, &primal[source as usize]);
            }
            self.diagonal.divide(simd, contour, node, &mut sum);
            *value = sum.pair(simd, &contour.weights);
            stay[node] = sum.pair(simd, &contour.integral);
            primal[node] = sum;
        }
        for (value, edges) in nodes {
            *value += edges.map(|edge| rates[edge] * stay[sources[edge] as usize]).sum::<f64>();
        }
    }

    #[inline(always)]
    fn backward<S: Simd>(&mut self, simd: S, values: &mut [f64]) {
        let (graph, contour, lookahead) = (self.graph, &self.contour, Lookahead::new(self.graph));
        self.adjoint.resize(graph.live, Lanes::default());
        self.slopes.resize(self.rates.len(), 0.0);
        let (sources, rates, slopes) = (&graph.sources[..], &self.rates[..], &mut self.slopes[..]);
        let (primal, adjoints) = (&self.primal[..], &mut self.adjoint[..]);
        let (values, ends) = values.split_at_mut(graph.live);
        self.end_weights.clear();
        self.end_weights.extend_from_slice(ends);
        let drains = &mut self.own[..];
        drains.fill(0.0);
        for (weight, edges) in ends.iter().zip(graph.inflows().skip(graph.live)) {
            for edge in edges {
                drains[sources[edge] as usize] += weight * rates[edge];
                slopes[edge] = weight * self.stay[sources[edge] as usize];
            }
        }
        for ((adjoint, &value), &drain) in adjoints.iter_mut().zip(&*values).zip(&*drains) {
            let mut sum = Lanes::default();
            sum.add(simd, value, &contour.weights);
            sum.add(simd, drain, &contour.integral);
            *adjoint = sum;
        }
        let own = drains;
        for (node, edges) in graph.inflows().take(graph.live).enumerate().rev() {
            let mut adjoint = adjoints[node];
            self.diagonal.divide(simd, contour, node, &mut adjoint);
            adjoints[node] = adjoint;
            own[node] = adjoint.pair(simd, &primal[node]);
            values[node] = adjoint.pair(simd, &Lanes::real(1.0));
            for edge in edges {
                if let Some(coming) = lookahead.before(edge) {
                    prefetch(adjoints, coming);
                    prefetch(primal, coming);
                }
                let source = sources[edge] as usize;
                adjoints[source].add(simd, rates[edge], &adjoint);
                slopes[edge] = adjoint.pair(simd, &primal[source]);
            }
        }
        for ((slope, &source), rate) in slopes.iter_mut().zip(sources).zip(rates) {
            *slope = rate * (*slope - own[source as usize]);
        }
    }
}
