//! The arithmetic rate of the tangent sweep, which takes most of a fit's time, beside the rate
//! of bare fused multiply-adds on the same core.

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

fn sweep_rate(lists: usize) -> f64 {
    let graph = Graph::whole(&Process::closed(lists));
    // A main effect moves every state, so that none is skipped.
    let term: Vec<u32> = graph.edges_of(Term::Lists(0b1)).to_vec();
    let mut values = vec![1.0; graph.nodes.len()];
    let mut kernel = Kernel::new(&graph);
    kernel.rates.fill(0.2);
    kernel.sweep(Sweep::Forward, &mut values);
    kernel.sweep(Sweep::Backward, &mut values);
    // Over 16 complex lanes, a scaled sum or a pairing is 64 operations and a product 96.
    // Each edge of the term adds a scaled sum at both of its ends.
    let operations = 128 * (graph.sources.len() + term.len()) + 288 * graph.live;
    let mut tangent = Tangent::default();
    rate(|| {
        values.fill(0.0);
        tangent.sweep(&kernel, &term, &mut values);
        operations
    })
}

fn main() {
    let peak = rate(|| Arch::new().dispatch(MultiplyAdds));
    println!("\n== kernel ==\nPeak of one core: {peak:.1} GFLOP/s");
    for lists in [5, 8, 10, 15, 18] {
        let rate = sweep_rate(lists);
        println!("{lists:2} lists: {rate:5.1} GFLOP/s, {:.0}% of the peak", 100.0 * rate / peak);
    }
}
