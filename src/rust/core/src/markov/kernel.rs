//! One step of time: triangular solves with `z - Q` at every point of the contour at once.
//!
//! Each sweep is inlined into a function that is compiled for several instruction sets, and
//! the best that the processor has is chosen at run time.

use super::contour::Contour;
use super::graph::Graph;
use super::lanes::Lanes;
use pulp::{Arch, Simd, WithSimd};

pub struct Kernel<'a> {
    graph: &'a Graph,
    contour: &'static Contour,
    /// Each edge's rate times the length of the step.
    pub rates: Vec<f64>,
    /// For each node, the sum of some rates out of it.
    outflow: Vec<f64>,
    /// `1 / (z + outflow)` for each node.
    inverse: Vec<Lanes>,
    /// The transforms of the probabilities, of their weights in the objective, and of their
    /// derivatives in one coefficient.
    primal: Vec<Lanes>,
    adjoint: Vec<Lanes>,
    tangent: Vec<Lanes>,
    /// For each node, its adjoint paired with its own primal or tangent.
    own: Vec<f64>,
    /// The objective's derivative in each edge's log rate.
    pub slopes: Vec<f64>,
    /// How `slopes` change through the primal when one coefficient does.
    pub bends: Vec<f64>,
}

/// The sweeps over the graph. Each replaces `values`, which has a number per node.
pub enum Sweep<'s> {
    /// Takes new `rates`, and carries probabilities from the start of the step to its end.
    Forward,
    /// Carries the weights of probabilities from the end to the start, and sets `slopes`.
    Backward,
    /// Carries derivatives in the coefficient of these edges to the end, and sets `bends`.
    Tangent(&'s [u32]),
}

struct Call<'c, 'a>(&'c mut Kernel<'a>, Sweep<'c>, &'c mut [f64]);

impl WithSimd for Call<'_, '_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Call(kernel, sweep, values) = self;
        match sweep {
            Sweep::Forward => kernel.forward(simd, values),
            Sweep::Backward => kernel.backward(simd, values),
            Sweep::Tangent(edges) => kernel.tangent(simd, edges, values),
        }
    }
}

impl<'a> Kernel<'a> {
    pub fn new(graph: &'a Graph) -> Self {
        let nodes = graph.nodes.len();
        Self {
            graph,
            contour: Contour::for_depth(graph.depth),
            rates: vec![0.0; graph.sources.len()],
            outflow: vec![0.0; nodes],
            inverse: vec![Lanes::default(); nodes],
            primal: vec![Lanes::default(); nodes],
            adjoint: Vec::new(),
            tangent: Vec::new(),
            own: vec![0.0; nodes],
            slopes: Vec::new(),
            bends: Vec::new(),
        }
    }

    pub fn sweep(&mut self, sweep: Sweep<'_>, values: &mut [f64]) {
        Arch::new().dispatch(Call(self, sweep, values));
    }

    /// The sum of the `rates` out of each node.
    pub fn outflow(&mut self) -> &[f64] {
        self.outflow.fill(0.0);
        for (&source, rate) in self.graph.sources.iter().zip(&self.rates) {
            self.outflow[source as usize] += rate;
        }
        &self.outflow
    }

    #[inline(always)]
    fn edges_into(&self, node: usize) -> std::ops::Range<usize> {
        self.graph.starts[node] as usize..self.graph.starts[node + 1] as usize
    }

    #[inline(always)]
    fn forward<S: Simd>(&mut self, simd: S, values: &mut [f64]) {
        self.outflow();
        let still = self.contour.points.reciprocal(simd, 0.0);
        for (inverse, &outflow) in self.inverse.iter_mut().zip(&self.outflow) {
            let moving = outflow != 0.0;
            *inverse = if moving { self.contour.points.reciprocal(simd, outflow) } else { still };
        }
        for (node, value) in values.iter_mut().enumerate() {
            let edges = self.edges_into(node);
            let mut sum = Lanes::real(*value);
            for (&source, &rate) in self.graph.sources[edges.clone()].iter().zip(&self.rates[edges])
            {
                sum.add(simd, rate, &self.primal[source as usize]);
            }
            sum.multiply(simd, &self.inverse[node]);
            *value = sum.pair(simd, &self.contour.weights);
            self.primal[node] = sum;
        }
    }

    #[inline(always)]
    fn backward<S: Simd>(&mut self, simd: S, values: &mut [f64]) {
        self.adjoint.resize(values.len(), Lanes::default());
        self.tangent.resize(values.len(), Lanes::default());
        self.slopes.resize(self.rates.len(), 0.0);
        self.bends.resize(self.rates.len(), 0.0);
        for (adjoint, &value) in self.adjoint.iter_mut().zip(values.iter()) {
            *adjoint = Lanes::default();
            adjoint.add(simd, value, &self.contour.weights);
        }
        for node in (0..values.len()).rev() {
            let mut adjoint = self.adjoint[node];
            adjoint.multiply(simd, &self.inverse[node]);
            self.adjoint[node] = adjoint;
            self.own[node] = adjoint.pair(simd, &self.primal[node]);
            values[node] = adjoint.pair(simd, &Lanes::real(1.0));
            for edge in self.edges_into(node) {
                let source = self.graph.sources[edge] as usize;
                self.adjoint[source].add(simd, self.rates[edge], &adjoint);
                self.slopes[edge] = adjoint.pair(simd, &self.primal[source]);
            }
        }
        let edges = self.graph.sources.iter().zip(&self.rates);
        for (slope, (&source, rate)) in self.slopes.iter_mut().zip(edges) {
            *slope = rate * (*slope - self.own[source as usize]);
        }
    }

    #[inline(always)]
    fn tangent<S: Simd>(&mut self, simd: S, term: &[u32], values: &mut [f64]) {
        let (sources, rates) = (&self.graph.sources[..], &self.rates[..]);
        let (primal, tangent) = (&self.primal[..], &mut self.tangent[..]);
        let (outflow, own, bends) = (&mut self.outflow[..], &mut self.own[..], &mut self.bends[..]);
        outflow.fill(0.0);
        for &edge in term {
            outflow[sources[edge as usize] as usize] += rates[edge as usize];
        }
        let mut term = term.iter().map(|&edge| edge as usize).peekable();
        let ranges = self.graph.starts.windows(2).map(|ends| ends[0] as usize..ends[1] as usize);
        for (node, (value, edges)) in values.iter_mut().zip(ranges).enumerate() {
            let mut sum = Lanes::real(*value);
            if outflow[node] != 0.0 {
                sum.add(simd, -outflow[node], &primal[node]);
            }
            while let Some(edge) = term.next_if(|&edge| edge < edges.end) {
                sum.add(simd, rates[edge], &primal[sources[edge] as usize]);
            }
            let adjoint = &self.adjoint[node];
            let inflow = sources[edges.clone()].iter().zip(&rates[edges.clone()]);
            for ((&source, &rate), bend) in inflow.zip(&mut bends[edges]) {
                let from = &tangent[source as usize];
                sum.add(simd, rate, from);
                *bend = rate * (adjoint.pair(simd, from) - own[source as usize]);
            }
            sum.multiply(simd, &self.inverse[node]);
            *value = sum.pair(simd, &self.contour.weights);
            own[node] = sum.pair(simd, adjoint);
            tangent[node] = sum;
        }
    }
}
