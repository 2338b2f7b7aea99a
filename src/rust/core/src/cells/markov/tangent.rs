//! The sweep that carries derivatives in one coefficient through a step. It only reads the
//! kernel, so that several can run at once.

use super::kernel::Kernel;
use super::lanes::Lanes;
use pulp::{Arch, Simd, WithSimd};

/// The workspace of one such sweep.
#[derive(Default)]
pub struct Tangent {
    /// The derivatives of the kernel's transforms, outflows and times spent in each node.
    transforms: Vec<Lanes>,
    /// Whether each node's is other than 0. A term does nothing to the states before it can act.
    moved: Vec<bool>,
    outflow: Vec<f64>,
    stay: Vec<f64>,
    /// For each node, its adjoint paired with its own tangent.
    own: Vec<f64>,
    /// How the kernel's slopes change through the probabilities when the coefficient does.
    pub bends: Vec<f64>,
}

struct Call<'c, 'a>(&'c mut Tangent, &'c Kernel<'a>, &'c [u32], &'c mut [f64]);

impl Tangent {
    /// Carries `values`, the derivatives in the coefficient of the edges `term`, to the end of the
    /// step, and sets `bends`. The kernel must have swept both ways.
    pub fn sweep(&mut self, kernel: &Kernel<'_>, term: &[u32], values: &mut [f64]) {
        let live = kernel.graph.live;
        self.transforms.resize(live, Lanes::default());
        self.moved.resize(live, false);
        self.stay.resize(live, 0.0);
        self.own.resize(live, 0.0);
        self.bends.resize(kernel.rates.len(), 0.0);
        self.outflow.clear();
        self.outflow.resize(live, 0.0);
        for &edge in term {
            let source = kernel.graph.sources[edge as usize];
            self.outflow[source as usize] += kernel.rates[edge as usize];
        }
        Arch::new().dispatch(Call(self, kernel, term, values));
    }
}

impl WithSimd for Call<'_, '_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Call(work, kernel, term, values) = self;
        let (graph, contour) = (kernel.graph, &kernel.contour);
        let (sources, rates, bends) = (&graph.sources[..], &kernel.rates[..], &mut work.bends[..]);
        let (primal, tangent) = (&kernel.primal[..], &mut work.transforms[..]);
        let (outflow, own, stay) = (&work.outflow[..], &mut work.own[..], &mut work.stay[..]);
        let moved = &mut work.moved[..];
        let mut term = term.iter().map(|&edge| edge as usize).peekable();
        let mut nodes = values.iter_mut().zip(graph.inflows());
        for (node, (adjoint, (value, edges))) in kernel.adjoint.iter().zip(&mut nodes).enumerate() {
            moved[node] = outflow[node] != 0.0
                || *value != 0.0
                || term.peek().is_some_and(|&edge| edge < edges.end)
                || sources[edges.clone()].iter().any(|&source| moved[source as usize]);
            if !moved[node] {
                (stay[node], own[node]) = (0.0, 0.0);
                bends[edges].fill(0.0);
                continue;
            }
            let mut sum = Lanes::real(*value);
            if outflow[node] != 0.0 {
                sum.add(simd, -outflow[node], &primal[node]);
            }
            while let Some(edge) = term.next_if(|&edge| edge < edges.end) {
                sum.add(simd, rates[edge], &primal[sources[edge] as usize]);
            }
            let inflow = sources[edges.clone()].iter().zip(&rates[edges.clone()]);
            for ((&source, &rate), bend) in inflow.zip(&mut bends[edges]) {
                if !moved[source as usize] {
                    *bend = 0.0;
                    continue;
                }
                let from = &tangent[source as usize];
                sum.add(simd, rate, from);
                *bend = rate * (adjoint.pair(simd, from) - own[source as usize]);
            }
            kernel.diagonal.divide(simd, contour, node, &mut sum);
            *value = sum.pair(simd, &contour.weights);
            stay[node] = sum.pair(simd, &contour.integral);
            own[node] = sum.pair(simd, adjoint);
            tangent[node] = sum;
        }
        for ((value, edges), weight) in nodes.zip(&kernel.end_weights) {
            let mut sum = *value;
            while let Some(edge) = term.next_if(|&edge| edge < edges.end) {
                sum += rates[edge] * kernel.stay[sources[edge] as usize];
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
