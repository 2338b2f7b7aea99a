//! Asks the processor for the states that a sweep will soon read.
//!
//! A node's sources lie at as many distances as it has lists, which is more than a processor
//! follows by itself. The request is only a hint, and changes no result.

use super::graph::Graph;
use super::lanes::Lanes;

/// Up to this many nodes the states stay in the caches, and asking for them only costs time.
const CACHED_NODES: usize = 1 << 15;
/// A state takes about as long to come from memory as this many edges take to sweep.
const EDGES_AHEAD: usize = 24;

/// The sources of a graph's edges, or none if it is small.
#[derive(Clone, Copy)]
pub struct Lookahead<'a>(&'a [u32]);

impl<'a> Lookahead<'a> {
    pub fn new(graph: &'a Graph) -> Self {
        Self(if graph.live > CACHED_NODES { &graph.sources } else { &[] })
    }

    /// The source that a forward sweep will need soon after this edge.
    #[inline(always)]
    pub fn after(self, edge: usize) -> Option<usize> {
        self.0.get(edge + EDGES_AHEAD).map(|&source| source as usize)
    }

    /// The source that a backward sweep will need soon after this edge.
    #[inline(always)]
    pub fn before(self, edge: usize) -> Option<usize> {
        self.0.get(edge.wrapping_sub(EDGES_AHEAD)).map(|&source| source as usize)
    }
}

/// Starts loading `states[index]`, on the processors for which `pulp` has the instruction.
#[inline(always)]
#[cfg_attr(not(target_arch = "x86_64"), allow(unused_variables))]
pub fn prefetch(states: &[Lanes], index: usize) {
    #[cfg(target_arch = "x86_64")]
    if let Some(sse) = pulp::core_arch::x86::Sse::try_new() {
        const CACHE_LINE: usize = 64;
        let start = states.as_ptr().wrapping_add(index).cast::<i8>();
        for offset in (0..size_of::<Lanes>()).step_by(CACHE_LINE) {
            sse._mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(start.wrapping_add(offset));
        }
    }
}
