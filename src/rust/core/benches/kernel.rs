//! The arithmetic rate of the tangent sweep, which takes most of a fit's time, beside the rate
//! of bare fused multiply-adds on the same core. A walk over the same memory with next to no
//! arithmetic shows how much of the sweep's time is the memory's.

use ctmcmse_core::{Graph, Kernel, Process, Sweep, Tangent, Term};
use pulp::{Arch, Simd, WithSimd};
use std::hint::black_box;
use std::time::Instant;

const CHAINS: usize = 12;
const ROUNDS: usize = 100_000;

struct MultiplyAdds;

impl WithSimd for MultiplyAdds {
    /// The number of operations done.
    type Output = usize;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> usize {
        let half = simd.splat_f64s(black_box(0.5));
        let mut chains = black_box([half; CHAINS]);
        for _ in 0..ROUNDS {
            for chain in &mut chains {
                *chain = simd.mul_add_e_f64s(*chain, half, half);
            }
        }
        black_box(chains);
        2 * ROUNDS * CHAINS * size_of::<S::f64s>() / size_of::<f64>()
    }
}

/// Billions of operations a second, in the best of several spells.
fn rate(mut job: impl FnMut() -> usize) -> f64 {
    let spell = |_| {
        let (start, mut operations) = (Instant::now(), 0);
        while start.elapsed().as_millis() < 50 {
            operations += (0..8).map(|_| job()).sum::<usize>();
        }
        operations as f64 / start.elapsed().as_nanos() as f64
    };
    (0..5).map(spell).fold(0.0, f64::max)
}

/// Over 16 complex lanes, a scaled sum or a pairing is 64 operations and a product 96.
/// Each edge of the term adds a scaled sum at both of its ends.
fn operations(graph: &Graph, term: &[u32]) -> usize {
    128 * (graph.sources.len() + term.len()) + 288 * graph.live
}

fn sweep_rate(graph: &Graph, term: &[u32]) -> f64 {
    let mut values = vec![1.0; graph.nodes.len()];
    let mut kernel = Kernel::new(graph);
    kernel.rates_mut().fill(0.2);
    kernel.sweep(Sweep::Forward, &mut values);
    kernel.sweep(Sweep::Backward, &mut values);
    let mut tangent = Tangent::default();
    rate(|| {
        values.fill(0.0);
        tangent.sweep(&kernel, term, &mut values);
        operations(graph, term)
    })
}

#[derive(Clone, Copy)]
#[repr(align(64))]
struct CacheLine(u64);

/// The rate that the sweep would have if it took as long as touching its states and edges, with
/// one addition for each cache line.
fn walk_rate(graph: &Graph, term: &[u32]) -> f64 {
    let states = |count| vec![[CacheLine(1); 4]; count];
    let (primal, adjoint) = (states(graph.live), states(graph.live));
    let mut ring = states(graph.reach.next_power_of_two());
    let (rates, wrap) = (vec![1_u64; graph.sources.len()], ring.len() - 1);
    let mut bends = rates.clone();
    let add = |sum: u64, line: &CacheLine| sum.wrapping_add(line.0);
    rate(|| {
        let mut term_edges = term.iter().map(|&edge| edge as usize).peekable();
        for (node, edges) in graph.inflows().enumerate() {
            let mut sum = adjoint[node].iter().fold(0, add);
            while let Some(edge) = term_edges.next_if(|&edge| edge < edges.end) {
                sum = primal[graph.sources[edge] as usize].iter().fold(sum, add);
            }
            for edge in edges {
                bends[edge] =
                    ring[graph.sources[edge] as usize & wrap].iter().fold(rates[edge], add);
            }
            ring[node & wrap].iter_mut().for_each(|line| line.0 = sum);
        }
        black_box(&mut bends);
        operations(graph, term)
    })
}

fn main() {
    let peak = rate(|| Arch::new().dispatch(MultiplyAdds));
    println!("\n== kernel ==\nPeak of one core: {peak:.1} GFLOP/s");
    for lists in [5, 8, 10, 15, 18] {
        let graph = Graph::whole(&Process::closed(lists));
        // A main effect moves every state, so that none is skipped.
        let term = graph.edges_of(Term::Lists(0b1));
        let (sweep, walk) = (sweep_rate(&graph, &term), walk_rate(&graph, &term));
        let (of_peak, of_time) = (100.0 * sweep / peak, 100.0 * sweep / walk);
        print!("{lists:2} lists: {sweep:5.1} GFLOP/s, {of_peak:.0}% of the peak; ");
        println!("the walk takes {of_time:.0}% of its time");
    }
}
