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
use pulp::{Arch, Simd, WithSimd};

/// The workspace of the sweeps over one graph.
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
    /// The time spent in each node, and its derivative in one coefficient.
    stay: Vec<f64>,
    stay_tangent: Vec<f64>,
    /// The weight of each end in the objective.
    end_weights: Vec<f64>,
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
    /// A kernel whose `rates` are all 0.
    pub fn new(graph: &'a Graph) -> Self {
        let nodes = graph.live;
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
            stay: vec![0.0; nodes],
            stay_tangent: vec![0.0; nodes],
            end_weights: Vec::new(),
            slopes: Vec::new(),
            bends: Vec::new(),
        }
    }

    /// Runs a sweep. Each kind needs the one before it to have run with the same rates.
    pub fn sweep(&mut self, sweep: Sweep<'_>, values: &mut [f64]) {
        Arch::new().dispatch(Call(self, sweep, values));
    }

    /// The sum of the `rates` out of each node that is not an end.
    pub fn outflow(&mut self) -> &[f64] {
        self.outflow.fill(0.0);
        for (&source, rate) in self.graph.sources.iter().zip(&self.rates) {
            self.outflow[source as usize] += rate;
        }
        &self.outflow
    }

    #[inline(always)]
    fn forward<S: Simd>(&mut self, simd: S, values: &mut [f64]) {
        self.outflow();
        let (graph, contour) = (self.graph, self.contour);
        let (sources, rates) = (&graph.sources[..], &self.rates[..]);
        let (primal, stay) = (&mut self.primal[..], &mut self.stay[..]);
        for (inverse, &outflow) in self.inverse.iter_mut().zip(&self.outflow) {
            *inverse = contour.points.reciprocal(simd, outflow);
        }
        let mut nodes = values.iter_mut().zip(graph.inflows());
        for (node, (inverse, (value, edges))) in self.inverse.iter().zip(&mut nodes).enumerate() {
            let mut sum = Lanes::real(*value);
            for (&source, &rate) in sources[edges.clone()].iter().zip(&rates[edges]) {
                sum.add(simd, rate, &primal[source as usize]);
            }
            sum.multiply(simd, inverse);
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
        let (graph, contour) = (self.graph, self.contour);
        self.adjoint.resize(graph.live, Lanes::default());
        self.slopes.resize(self.rates.len(), 0.0);
        let (sources, rates, slopes) = (&graph.sources[..], &self.rates[..], &mut self.slopes[..]);
        let (primal, adjoints) = (&self.primal[..], &mut self.adjoint[..]);
        let (values, ends) = values.split_at_mut(graph.live);
        self.end_weights.clear();
        self.end_weights.extend_from_slice(ends);
        let (own, drains) = (&mut self.own[..], &mut self.outflow[..]);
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
        for (node, edges) in graph.inflows().take(graph.live).enumerate().rev() {
            let mut adjoint = adjoints[node];
            adjoint.multiply(simd, &self.inverse[node]);
            adjoints[node] = adjoint;
            own[node] = adjoint.pair(simd, &primal[node]);
            values[node] = adjoint.pair(simd, &Lanes::real(1.0));
            for edge in edges {
                let source = sources[edge] as usize;
                adjoints[source].add(simd, rates[edge], &adjoint);
                slopes[edge] = adjoint.pair(simd, &primal[source]);
            }
        }
        for ((slope, &source), rate) in slopes.iter_mut().zip(sources).zip(rates) {
            *slope = rate * (*slope - own[source as usize]);
        }
    }

    #[inline(always)]
    fn tangent<S: Simd>(&mut self, simd: S, term: &[u32], values: &mut [f64]) {
        let (graph, contour) = (self.graph, self.contour);
        self.tangent.resize(graph.live, Lanes::default());
        self.bends.resize(self.rates.len(), 0.0);
        let (sources, rates, bends) = (&graph.sources[..], &self.rates[..], &mut self.bends[..]);
        let (primal, tangent) = (&self.primal[..], &mut self.tangent[..]);
        let (outflow, own) = (&mut self.outflow[..], &mut self.own[..]);
        let stay = &mut self.stay_tangent[..];
        outflow.fill(0.0);
        for &edge in term {
            outflow[sources[edge as usize] as usize] += rates[edge as usize];
        }
        let mut term = term.iter().map(|&edge| edge as usize).peekable();
        let mut nodes = values.iter_mut().zip(graph.inflows());
        for (node, (adjoint, (value, edges))) in self.adjoint.iter().zip(&mut nodes).enumerate() {
            let mut sum = Lanes::real(*value);
            sum.add(simd, -outflow[node], &primal[node]);
            while let Some(edge) = term.next_if(|&edge| edge < edges.end) {
                sum.add(simd, rates[edge], &primal[sources[edge] as usize]);
            }
            let inflow = sources[edges.clone()].iter().zip(&rates[edges.clone()]);
            for ((&source, &rate), bend) in inflow.zip(&mut bends[edges]) {
                let from = &tangent[source as usize];
                sum.add(simd, rate, from);
                *bend = rate * (adjoint.pair(simd, from) - own[source as usize]);
            }
            sum.multiply(simd, &self.inverse[node]);
            *value = sum.pair(simd, &contour.weights);
            stay[node] = sum.pair(simd, &contour.integral);
            own[node] = sum.pair(simd, adjoint);
            tangent[node] = sum;
        }
        for ((value, edges), weight) in nodes.zip(&self.end_weights) {
            let mut sum = *value;
            while let Some(edge) = term.next_if(|&edge| edge < edges.end) {
                sum += rates[edge] * self.stay[sources[edge] as usize];
            }
            let inflow = sources[edges.clone()].iter().zip(&rates[edges.clone()]);
            for ((&source, &rate), bend) in inflow.zip(&mut bends[edges]) {
                sum += rate * stay[source as usize];
                *bend = rate * (weight * stay[source as usize] - own[source as usize]);
            }
            *value = sum;
        }
    }
}
