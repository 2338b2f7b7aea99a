//! The sweep that carries derivatives in one coefficient through a step. It only reads the
//! kernel, so that several can run at once.

use super::kernel::Kernel;
use super::lanes::Lanes;
use super::lookahead::{Lookahead, prefetch};
use pulp::{Arch, Simd, WithSimd};

/// The workspace of one such sweep.
#[derive(Default)]
pub struct Tangent {
    /// The derivatives of the kernel's transforms. Only those within the graph's `reach` are read
    /// again, so they are kept in a ring, which is half as long for a full table.
    transforms: Vec<Lanes>,
    /// Whether each node's is other than 0. A term does nothing to the states before it can act.
    moved: Vec<bool>,
    /// The derivatives of each node's outflow, and of the time spent in it.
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
        self.transforms.resize(kernel.graph.reach.next_power_of_two().min(live), Lanes::default());
        self.moved.resize(live, false);
        self.stay.resize(live, 0.0);
        self.own.resize(live, 0.0);
        self.bends.resize(kernel.rates().len(), 0.0);
        self.outflow.clear();
        self.outflow.resize(live, 0.0);
        for &edge in term {
            let source = kernel.graph.sources[edge as usize];
            self.outflow[source as usize] += kernel.rates()[edge as usize];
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
        let (sources, rates, bends) = (&graph.sources[..], kernel.rates(), &mut work.bends[..]);
        let (primal, tangent) = (&kernel.primal[..], &mut work.transforms[..]);
        let (outflow, own, stay) = (&work.outflow[..], &mut work.own[..], &mut work.stay[..]);
        let moved = &mut work.moved[..];
        let (lookahead, wrap) = (Lookahead::new(graph), tangent.len().next_power_of_two() - 1);
        let mut term = term.iter().map(|&edge| edge as usize).peekable();
        let mut nodes = values.iter_mut().zip(graph.inflows());
        for (node, (adjoint, (value, edges))) in kernel.adjoint.iter().zip(&mut nodes).enumerate() {
            moved[node] = outflow[node] != 0.0
                || *value != 0.0
                || term.peek().is_some_and(|&edge| edge < edges.end)
                || sources[edges.clone()].iter().any(|&source| moved[source as usize]);
            if !moved[node] {
                (stay[node], own[node]) = (0.0, 0.0);
                tangent[node & wrap] = Lanes::default();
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
            let inflow =
                sources[edges.clone()].iter().zip(&rates[edges.clone()]).zip(edges.clone());
            for (((&source, &rate), edge), bend) in inflow.zip(&mut bends[edges]) {
                if let Some(coming) = lookahead.after(edge) {
                    prefetch(tangent, coming & wrap);
                }
                // A bounds check between the two sums would push them out of the registers.
                let (from, own) = (&tangent[source as usize & wrap], own[source as usize]);
                sum.add(simd, rate, from);
                *bend = rate * (adjoint.pair(simd, from) - own);
            }
            kernel.diagonal.divide(simd, contour, node, &mut sum);
            *value = sum.pair(simd, &contour.weights);
            stay[node] = sum.pair(simd, &contour.integral);
            own[node] = sum.pair(simd, adjoint);
            tangent[node & wrap] = sum;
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

#[cfg(test)]
mod tests {
    use super::super::propagator::sum_over;
    use super::super::{Graph, Sweep};
    use super::*;
    use crate::spec::process::Process;
    use crate::spec::term::Term;
    use rand::{RngExt, SeedableRng};
    use rand_pcg::Pcg64;

    /// Checks first and second derivatives against differences, with one workspace for all the
    /// terms, so that each finds the ring as the last one left it.
    fn check_terms(graph: &Graph, masks: &[u32], random: &mut Pcg64) {
        const STEP: f64 = 1e-4;
        let rates: Vec<f64> = graph.sources.iter().map(|_| random.random_range(0.1..0.3)).collect();
        let weights: Vec<f64> = graph.nodes.iter().map(|_| random.random()).collect();
        let (mut kernel, mut tangent) = (Kernel::new(graph), Tangent::default());
        for &mask in masks {
            let term = graph.edges_of(Term::Lists(mask));
            let [down, up, here] = [-STEP, STEP, 0.0].map(|shift| {
                kernel.rates_mut().copy_from_slice(&rates);
                term.iter().for_each(|&edge| kernel.rates_mut()[edge as usize] *= shift.exp());
                let mut mass = vec![0.0; weights.len()];
                mass[0] = 1.0;
                kernel.sweep(Sweep::Forward, &mut mass);
                kernel.sweep(Sweep::Backward, &mut weights.clone());
                (mass, sum_over(&term, &kernel.slopes))
            });
            let mut values = vec![0.0; weights.len()];
            tangent.sweep(&kernel, &term, &mut values);
            for (node, value) in values.iter().enumerate() {
                let difference = (up.0[node] - down.0[node]) / (2.0 * STEP);
                assert!((value - difference).abs() < 1e-5 * here.0[node], "{mask} {node}");
            }
            let bend = 2.0 * sum_over(&term, &tangent.bends) + here.1;
            assert!((bend - (up.1 - down.1) / (2.0 * STEP)).abs() < 1e-7, "{mask}");
        }
    }

    #[test]
    fn a_table_too_large_for_the_caches_has_the_right_derivatives() {
        let graph = Graph::whole(&Process::closed(16));
        assert_eq!((graph.live, graph.reach), (1 << 16, 1 << 15));
        check_terms(&graph, &[1, 0b11 << 14, 1 << 15 | 1], &mut Pcg64::seed_from_u64(1));
    }

    #[test]
    fn sparse_tables_have_the_right_derivatives_when_the_ring_wraps() {
        let mut wrapped = 0;
        for case in 0..100 {
            let mut random = Pcg64::seed_from_u64(case);
            let cells: Vec<u32> = (0..20).map(|_| random.random_range(1..128)).collect();
            let graph = Graph::leading_to(&Process::closed(7), cells.into_iter());
            wrapped += usize::from(graph.reach.next_power_of_two() < graph.live);
            check_terms(&graph, &[1, 0b110_0000, 0b11, 0b100_1001], &mut random);
        }
        assert!(wrapped > 50, "{wrapped}");
    }
}
